"""What a set of rules finds for one analyte. Concentrations are those injected, and errors are fractions."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from enum import Enum
from typing import Any, NamedTuple

import numpy as np

from core.analyses.quantification.ion_ratios import SLACK
from core.analyses.quantification.objections import Objection, Objections
from core.analyses.quantification.readings import Readings
from core.analyses.quantification.signature import Signature
from core.analyses.validation.criteria import StatedRange
from core.analyses.validation.injections import Injections
from core.curves.calibration import Calibration
from core.data.purposes import Purpose
from core.errors import listing
from core.runtime.arrays import Bools, Floats

MEETS = "meets these numerical criteria"
#: Starts the reason of a standard or a decoy.
SKIPPED = "it is no analyte, but "


class Verdict(Enum):
    PASS = "pass"
    FAIL = "fail"
    NOT_ASSESSED = "not assessed"

    @classmethod
    def of(cls, passes: object) -> "Verdict":
        return cls.PASS if passes else cls.FAIL


def within(error: Any, limit: Any) -> Any:
    """For numbers or arrays. NaN is within no limit."""
    return abs(error) <= limit * SLACK


class Check(NamedTuple):
    """One rule's outcome, for one batch or for all.

    Attributes
    ----------
    essential
        A pass needs it to be assessed.
    aside
        The verdict does not rest on it, as on one of a rejected batch.
    remark
        A pass says this too.
    """

    name: str
    verdict: Verdict
    detail: str
    batch: str = ""
    essential: bool = False
    aside: bool = False
    remark: str = ""


def in_words(checks: list[Check]) -> str:
    """Of a rule that holds in several batches, only the first is spelled out."""
    by_name: dict[str, list[Check]] = {}
    for check in checks:
        by_name.setdefault(check.name, []).append(check)
    parts = []
    for name, (first, *others) in by_name.items():
        place = f" in batch {first.batch}" if first.batch else ""
        also = f" (also in {listing(other.batch for other in others)})" if others else ""
        parts.append(f"{name}{place}: {first.detail}{also}")
    return "; ".join(parts)


def conclusion(checks: Iterable[Check]) -> tuple[Verdict, str]:
    """Any failure fails, and then any essential check that is not assessed decides. The text says which."""
    checks = list(checks)
    remarks = [check.remark for check in checks if check.remark]
    verdict, reason = _decided([check for check in checks if not check.aside])
    return verdict, "; ".join([reason, *remarks])


def _decided(checks: list[Check]) -> tuple[Verdict, str]:
    failed = [check for check in checks if check.verdict is Verdict.FAIL]
    if failed:
        return Verdict.FAIL, in_words(failed)
    open_checks = [check for check in checks if check.verdict is Verdict.NOT_ASSESSED]
    lacking = [check for check in open_checks if check.essential]
    if lacking:
        return Verdict.NOT_ASSESSED, in_words(lacking)
    names = ", ".join(dict.fromkeys(check.name for check in open_checks))
    return Verdict.PASS, f"{MEETS}; not assessed: {names}" if names else MEETS


@dataclass
class Level:
    """The QCs of one concentration, in one batch or in all. Which between-batch CV this is depends on the rules."""

    nominal: float
    n: int
    mean: float = math.nan
    bias: float = math.nan
    within_cv: float = math.nan
    between_cv: float = math.nan
    tolerance_low: float = math.nan
    tolerance_high: float = math.nan
    verdict: Verdict = Verdict.NOT_ASSESSED
    reason: str = ""
    #: Such as 'low'.
    level: str = ""
    batch: str = ""
    #: How far the bias, or the tolerance limits, may lie from nominal.
    limit: float = math.nan


@dataclass
class Trial:
    """The runs of one purpose that are judged together, such as those of one lot at one level.

    `level` has their figures. For blanks, which have none, `interference` is their highest response as a share of
    that at the LLOQ.
    """

    purpose: Purpose
    condition: str
    level: Level
    interference: float = math.nan


@dataclass
class Batch:
    """
    Attributes
    ----------
    runs, accepted : (R,) bool
        Its runs among the analyte's, and the standards that are in its fit.
    rejections
        Why each other standard is not, by its position among the analyte's runs.
    lowest, highest
        The range that it was meant to have, before any standard was rejected.
    lloq, uloq
        The range within which its samples get a concentration.
    has_too_few_levels
        Its rules ask for more standards, so its curve vouches for nothing.
    is_left_out
        Its curve is rejected, and its QCs are not in the figures.
    judges_single_qcs
        Each of its QCs is held to the limit, as in a batch of samples. Otherwise only their means and CVs are.
    rejects_diluted
        Its diluted samples get none.
    most_dilution
        Nor do those that are diluted more than this; NaN if no QC has tested a dilution.
    """

    name: str
    runs: Bools
    accepted: Bools
    calibration: Calibration
    rejections: dict[int, str] = field(default_factory=dict)
    calibration_verdict: Verdict = Verdict.NOT_ASSESSED
    verdict: Verdict = Verdict.NOT_ASSESSED
    reason: str = ""
    lowest: float = math.nan
    highest: float = math.nan
    lloq: float = math.nan
    uloq: float = math.nan
    candidate_lloq: float = math.nan
    has_too_few_levels: bool = False
    is_left_out: bool = False
    judges_single_qcs: bool = False
    rejects_diluted: bool = False
    most_dilution: float = math.nan

    def holds(self, x: Floats) -> Bools:
        """The concentrations that it reads without extrapolating."""
        return StatedRange(self.lloq, self.uloq).holds(x) & (self.lloq > 0)

    def objections(self, injections: Injections) -> Objections:
        """What its verdict says against each of its runs."""
        is_rejected = np.full(np.count_nonzero(self.runs), self.verdict is Verdict.FAIL)
        diluted = (injections.diluted & injections.curve.unknowns)[self.runs]
        return {
            Objection.BEYOND_DILUTION: diluted & (injections.curve.dilution[self.runs] > self.most_dilution * SLACK),
            Objection.REJECTED_BATCH: is_rejected,
            Objection.NO_RANGE: ~is_rejected & (not self.lloq > 0),
            Objection.REJECTED_DILUTION: injections.diluted[self.runs] & self.rejects_diluted,
        }

    def readings(self, injections: Injections, has_failed: bool = False) -> Readings:
        """Its runs, read off its curve and held against its accepted standards. `has_failed` is of the analyte."""
        curve = injections.curve.in_runs(np.flatnonzero(self.runs))
        standards = (self.accepted & (injections.x >= np.nan_to_num(self.lloq)))[self.runs]
        untested = (injections.diluted & injections.curve.unknowns)[self.runs] & math.isnan(self.most_dilution)
        return Readings(
            curve.but(batch=self.name),
            injections.summing,
            injections.signal[self.runs],
            replace(self.calibration, lloq=self.lloq, uloq=self.uloq),
            Signature.of(curve, curve.marked, standards),
            injections.settings,
            {
                **self.objections(injections),
                Objection.UNTESTED_DILUTION: untested,
                Objection.FAILED_VALIDATION: curve.unknowns & (has_failed and self.verdict is not Verdict.FAIL),
            },
        )


def runs_of(injections: Injections, batches: Iterable[Batch]) -> Bools:
    return np.asarray(np.logical_or.reduce([np.zeros(len(injections.x), np.bool_), *(own.runs for own in batches)]))


@dataclass
class Assessment:
    """
    Attributes
    ----------
    lloq, uloq
        The range that is shown; NaN unless the verdict is a pass.
    candidate_lloq
        What the data at hand suggest, whatever the verdict.
    levels, batch_levels
        Over all batches, and in each.
    injections, read
        The analyte's runs, and the concentration that each reads off its batch's curve; None without curves.
    trials
        Those of every purpose but accuracy and precision.
    most_dilution
        The highest dilution factor that is shown to hold.
    range_is_chosen
        The range of `injections` was chosen on these data.
    repeatability
        The rows of a table that only these rules have.
    """

    name: str
    verdict: Verdict
    reason: str
    lloq: float = math.nan
    uloq: float = math.nan
    candidate_lloq: float = math.nan
    checks: list[Check] = field(default_factory=list)
    batches: list[Batch] = field(default_factory=list)
    levels: list[Level] = field(default_factory=list)
    batch_levels: list[Level] = field(default_factory=list)
    injections: Injections | None = None
    read: Floats | None = None
    trials: list[Trial] = field(default_factory=list)
    most_dilution: float = 1.0
    range_is_chosen: bool = False
    repeatability: list[dict[str, Any]] = field(default_factory=list)
