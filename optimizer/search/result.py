"""What the optimizer made of one curve."""

import math
from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple

import numpy as np

from core.analyses.limits.fitting import NO_INTERVAL, Interval
from core.analyses.limits.stray_peaks import StrayPeakEffect
from core.curves.calibration import NO_CURVE, Calibration
from core.findings.effects import StrayEffect
from core.methods.base import BatchFactors, Figures
from core.methods.standard_span import NO_STANDARDS, StandardSpan
from core.runtime.arrays import Bools, Floats, Ints
from optimizer.search.qc_levels import NO_QC_LEVELS, QcLevels

#: A smaller gain would not be noticed.
_NOTICEABLE = 1.05


#: The columns of `AnalyteResult.trials`: the limits of the trials that decided on a transition, NaN for a trial that
#: was not made or had none. Project files store them by position, so their order is part of the format.
TRIAL_COLUMNS = tuple(
    f"{trial}_{limit}" for trial in ("single", "accepted", "rejected", "refined") for limit in ("lod", "lloq")
)


class TrialSets(NamedTuple):
    """The sets behind one transition's accepted and rejected limits, as positions in the curve; empty if none."""

    accepted: tuple[int, ...]
    rejected: tuple[int, ...]


@dataclass(slots=True)
class AnalyteResult:
    """What the optimizer made of one curve of T transitions. Project files store every field under its name.

    Attributes
    ----------
    name
        The curve's.
    rows : (T,) int
        The rows of the curve's transitions in the experiment's table.
    chosen : (T,) bool
        The transitions that stay quantitative.
    original, optimized
        The figures of the curve's original set, and of the chosen one.
    note
        Warnings and remarks, joined by '; '.
    flagged
        Whether there is something to check before the numbers are used.
    interval
        That of the optimized LLOQ.
    validated_gain
        The gain on left-out replicates; NaN if it was not, or could not be, measured.
    expected_gain
        The gain to expect on new runs; NaN unless both limits exist, or if the method cannot tell.
    batch_lloq
        The LLOQ of the chosen set if each batch brings its own standards.
    method_revision
        That of the method when it gave these figures.
    ranks : (T,) int or None
        Each transition's rank on its own, from 1 for the best.
    trials : (T, 8) float or None
        A row of `TRIAL_COLUMNS` for each transition; `trial_limits` gives a column by name. If None, nothing was chosen
        and the input's marks stand.
    trial_sets
        By a transition's position, the sets behind its trials.
    reasons
        Why each transition is in or out.
    keep_frequency : (T,) float or None
        The share of resamples, from 0 to 1, in which each transition would be kept.
    calibration, batch_factors
        What samples are read with: the optimized curve with its range, and each batch's scale if it has its own.
    best_error
        Without an LLOQ, the smallest relative error of one injection at any level.
    advice
        What to do about a missing limit, or about a minimum count that forbids any choice.
    levels_to_add
        The concentrations that the next curve should have, if this one does not bracket the LLOQ.
    stray_effect
        What its stray injections cost, if it has any.
    carried_over
        The blanks that do not count as noise, because they hold analyte.
    stray_peaks
        How much the LLOQ rests on stray peaks, if the curve has any.
    unrepaired_lloq
        If peaks are repaired, the optimized LLOQ without that.
    qc_levels
        The levels to take into a validation.
    advised_settings
        The settings that would follow the advice, if any would.
    span
        The lowest and the top standard in the fit.
    """

    name: str
    rows: Ints
    chosen: Bools
    original: Figures
    optimized: Figures
    note: str = ""
    flagged: bool = False
    interval: Interval = NO_INTERVAL
    validated_gain: float = math.nan
    expected_gain: float = math.nan
    batch_lloq: float = math.nan
    method_revision: int = 1
    ranks: Ints | None = None
    trials: Floats | None = None
    trial_sets: dict[int, TrialSets] = field(default_factory=dict)
    reasons: list[str] = field(default_factory=list)
    keep_frequency: Floats | None = None
    calibration: Calibration = NO_CURVE
    batch_factors: BatchFactors | None = None
    best_error: float = math.nan
    advice: str = ""
    levels_to_add: list[float] = field(default_factory=list)
    stray_effect: StrayEffect | None = None
    carried_over: list[str] = field(default_factory=list)
    stray_peaks: StrayPeakEffect | None = None
    unrepaired_lloq: float = math.nan
    qc_levels: QcLevels = NO_QC_LEVELS
    advised_settings: dict[str, Any] = field(default_factory=dict)
    span: StandardSpan = NO_STANDARDS

    @property
    def searched(self) -> bool:
        """Whether a set was chosen. Otherwise the status of `optimized` says why not."""
        return self.trials is not None

    @property
    def chosen_rows(self) -> frozenset[int]:
        """The chosen transitions, as rows of the experiment's table."""
        return frozenset(self.rows[self.chosen].tolist())

    def trial_limits(self, trial: str, limit: str) -> Floats:
        """Each transition's 'lod' or 'lloq' in its 'single', 'accepted', 'rejected' or 'refined' trial."""
        if self.trials is None:
            return np.full(len(self.rows), np.nan)
        return self.trials[:, TRIAL_COLUMNS.index(f"{trial}_{limit}")]

    def gain(self, objective: str) -> float:
        """Original limit ÷ optimized limit; NaN unless both exist."""
        after = self.optimized.limit(objective)
        return self.original.limit(objective) / after if after > 0 else math.nan

    def headline_gain(self, objective: str) -> float:
        """The gain to expect; where that is not known, the one on the standards."""
        return self.expected_gain if self.expected_gain > 0 else self.gain(objective)

    def improved(self, objective: str) -> bool:
        """Whether the limit is lowered, and is expected to be so on new runs too."""
        return self.lowered(objective) and not (self.validated_gain <= 1 or self.expected_gain < _NOTICEABLE)

    def lowered(self, objective: str) -> bool:
        """Whether the limit is lower than it was, or exists only now."""
        before = self.original.limit(objective)
        after = self.optimized.limit(objective)
        return after < before or (math.isnan(before) and not math.isnan(after))


class Provisional(AnalyteResult):
    """One that has its set and its limits, but not yet what resampling says of them. It is never saved or written."""

    __slots__ = ()

    def to_finish(self) -> AnalyteResult:
        """A copy that is of the final kind."""
        return AnalyteResult(**{own.name: getattr(self, own.name) for own in fields(self)})


def is_final(result: AnalyteResult | None) -> bool:
    return result is not None and not isinstance(result, Provisional)
