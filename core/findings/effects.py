"""What only a method's results can add to the findings: what strays cost, and blanks that it took for carry-over."""

import math
import statistics
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple, Protocol

from core.errors import counted
from core.findings.finding import Finding, Kind
from core.findings.injections import carry_over_finding
from core.output.plot import number

#: A limit that moves by less than this share has not moved.
_SAME = 0.05


class StrayEffect(NamedTuple):
    """An analyte's limits with its stray injections and without them; NaN where there is none."""

    runs: tuple[str, ...]
    lloq: float
    lloq_without: float
    uloq: float
    uloq_without: float

    def __str__(self) -> str:
        without = "Without it" if len(self.runs) == 1 else f"Without its {len(self.runs)} stray injections"
        if math.isnan(self.lloq_without):
            return f"{without} there would {'still ' if math.isnan(self.lloq) else ''}be no LLOQ."
        if math.isnan(self.lloq):
            return f"{without} there would be an LLOQ, of {number(self.lloq_without)}."
        other, own = number(self.lloq_without), number(self.lloq)
        outcome = f"still be {own}" if other == own else f"be {other}; it is {own}"
        sentence = f"{without} the LLOQ would {outcome}."
        return f"{sentence} The range would not end at {number(self.uloq)}." if self.cuts_the_range else sentence

    @property
    def cuts_the_range(self) -> bool:
        return self.uloq > 0 and self.lloq_without > 0 and not self.uloq_without < (1 + _SAME) * self.uloq

    @property
    def costs_anything(self) -> bool:
        return self.cuts_the_range or (self.lloq_without > 0 and not self.lloq < (1 + _SAME) * self.lloq_without)


class Effects(Protocol):
    """The part of one curve's result that bears on the findings."""

    stray_effect: StrayEffect | None
    #: The names of the blanks that the method did not count as noise.
    carried_over: list[str]


def with_effects(findings: Sequence[Finding], effects: Mapping[str, Effects]) -> list[Finding]:
    """`effects` is by the name of the curve."""
    strays = {name: effect.stray_effect for name, effect in effects.items() if effect.stray_effect}
    completed = []
    for finding in findings:
        cost = _cost(finding, strays) if finding.kind is Kind.STRAY_INJECTION else ""
        completed.append(replace(finding, message=f"{finding.message} {cost}") if cost else finding)
    return completed + _further_carry_over(findings, effects)


def _cost(finding: Finding, strays: Mapping[str, StrayEffect]) -> str:
    if finding.analyte:
        return str(strays.get(finding.analyte, ""))
    costly = [effect for effect in strays.values() if finding.replicate in effect.runs and effect.costs_anything]
    if not costly:
        return ""
    usual = number(statistics.median(effect.lloq_without for effect in costly))
    without = "Without it" if all(len(effect.runs) == 1 for effect in costly) else "Without their stray injections"
    return f"{without}, {counted(len(costly), 'analyte')} would have a wider range, with a median LLOQ of {usual}."


def _further_carry_over(findings: Sequence[Finding], effects: Mapping[str, Effects]) -> list[Finding]:
    """A noise model sees less carry-over than the areas alone can show."""
    known = {finding.replicate for finding in findings if finding.kind is Kind.CARRY_OVER}
    analytes_by_blank = defaultdict(list)
    for name, effect in effects.items():
        for blank in effect.carried_over:
            if blank not in known:
                analytes_by_blank[blank].append(name)
    return [carry_over_finding(blank, analytes) for blank, analytes in analytes_by_blank.items()]
