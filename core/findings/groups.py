"""The findings by kind and run, worst first, so that one cause takes one line."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from core.errors import counted, listing
from core.findings.finding import Finding, Kind

#: What each kind means, and what to do, worst first: what changes every limit, then single ones, then none.
_MEANINGS = {
    Kind.OFF_LEVEL: "These levels do not fit the others. Check how they were made.",
    Kind.COLLAPSED_TOP: "The signal falls at the top. Check that the peak is in its window and integrated.",
    Kind.LOST_REFERENCE: "The reference is all but gone, so the ratio means nothing. Check the spike and the peak.",
    Kind.SERIES_SHIFT: "The replicate series differ. Calibrate each batch, or use an internal standard.",
    Kind.SHARED_SCATTER: "All analytes of a run scatter together, which no choice of transitions removes.",
    Kind.ENDOGENOUS: "The standards' matrix seems to hold these analytes by itself.",
    Kind.CARRY_OVER: "These blanks show more than the lowest standard. If they follow high standards, add washes.",
    Kind.STRAY_INJECTION: "These lie far from their replicates. Check the peak, and exclude the run if it is wrong.",
    Kind.STRAY_PEAK: "These peaks were integrated at the wrong time.",
    Kind.WEAK_REFERENCE: "The reference is weak in these samples. If less was added, they read too high.",
    Kind.CONSTANT: "These have the same peak at every level, so they count as standards.",
}
#: A run gets a group of its own if it has more than this share of the points of its kind, and several.
_STANDS_OUT, _SEVERAL = 1 / 3, 3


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
    def message(self) -> str:
        """That of its only finding, or what its findings have in common."""
        return self.findings[0].message if len(self.findings) == 1 else _MEANINGS[self.kind]

    @property
    def left_out(self) -> int:
        """How many of its findings are."""
        return sum(finding.left_out for finding in self.findings)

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
    for kind in _MEANINGS:
        own = [finding for finding in findings if finding.kind is kind]
        # Each wrong level has its own evidence, and bears on every limit.
        parts = [[finding] for finding in own] if kind is Kind.OFF_LEVEL else _by_run(own)
        groups += [FindingGroup(tuple(part)) for part in parts if part]
    return groups


def _by_run(findings: list[Finding]) -> list[list[Finding]]:
    """Those of each run that stands out, and then all others, the worst run first."""
    by_run: dict[str, list[Finding]] = {}
    for finding in findings:
        by_run.setdefault(finding.replicate, []).append(finding)
    runs = sorted(by_run.values(), key=_size, reverse=True)
    whole = _size(findings)
    apart = [own for own in runs if _size(own) >= _SEVERAL and _size(own) > _STANDS_OUT * whole]
    return [*apart, [finding for own in runs[len(apart) :] for finding in own]]


def _size(findings: list[Finding]) -> int:
    """One finding can concern many analytes."""
    return sum(max(len(finding.results), 1) for finding in findings)
