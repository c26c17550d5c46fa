"""The findings by kind and run, worst first, so that one cause takes one line."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from core.errors import counted, listing
from core.findings.finding import Finding, Kind

#: What changes every limit comes first, then what changes single ones, then what is only good to know.
_WORST_FIRST = (
    Kind.OFF_LEVEL,
    Kind.COLLAPSED_TOP,
    Kind.LOST_REFERENCE,
    Kind.SERIES_SHIFT,
    Kind.SHARED_SCATTER,
    Kind.ENDOGENOUS,
    Kind.CARRY_OVER,
    Kind.STRAY_INJECTION,
    Kind.STRAY_PEAK,
    Kind.WEAK_REFERENCE,
    Kind.CONSTANT,
)
#: A kind that is found in more runs than this gets no group for each, but only for those that stand out.
_MOST_RUNS = 3
#: A run stands out if it has this share of its kind's results, and several of them.
_STANDS_OUT, _SEVERAL = 0.2, 3


class FindingGroup(NamedTuple):
    """Findings of one kind: those of one run or level, or those that are scattered over many."""

    findings: tuple[Finding, ...]

    @property
    def kind(self) -> Kind:
        return self.findings[0].kind

    @property
    def title(self) -> str:
        """Such as 'Lost reference in B_2: 31 analytes'."""
        analytes = {finding.analyte for finding in self.findings}
        who = "" if "" in analytes else min(analytes) if len(analytes) == 1 else counted(len(analytes), "analyte")
        return ": ".join(filter(None, [f"{self.kind.title} {self._where}".strip(), who]))

    @property
    def _where(self) -> str:
        runs = {finding.replicate for finding in self.findings} - {""}
        if runs:
            return f"in {min(runs) if len(runs) == 1 else counted(len(runs), 'run')}"
        levels = sorted({own.concentration for own in self.findings if not math.isnan(own.concentration)})
        if levels and self.kind is not Kind.ENDOGENOUS:
            return f"at {listing((f'{level:.4g}' for level in levels), 3)}"
        return ""


def grouped(findings: Sequence[Finding]) -> list[FindingGroup]:
    """Each finding is in one group. Keeping one or leaving it out changes neither the groups nor their order."""
    groups = []
    for kind in _WORST_FIRST:
        groups += _of_one_kind([finding for finding in findings if finding.kind is kind])
    return groups


def _of_one_kind(findings: list[Finding]) -> list[FindingGroup]:
    by_place: dict[str, list[Finding]] = {}
    for finding in findings:
        by_place.setdefault(finding.key if finding.kind is Kind.OFF_LEVEL else finding.replicate, []).append(finding)
    places = sorted(by_place.values(), key=_size, reverse=True)
    if len(places) <= _MOST_RUNS or findings[0].kind is Kind.OFF_LEVEL:
        return [FindingGroup(tuple(own)) for own in places]
    least = max(_SEVERAL, _STANDS_OUT * _size(findings))
    apart = [own for own in places if _size(own) >= least]
    scattered = [finding for own in places[len(apart) :] for finding in own]
    return [FindingGroup(tuple(own)) for own in (*apart, scattered) if own]


def _size(findings: list[Finding]) -> int:
    return sum(max(len(finding.results), 1) for finding in findings)
