"""A batch's calibration: rejecting the standards that miss it, one at a time, and counting what is left."""

from typing import NamedTuple, Protocol

import numpy as np

from core.analyses.quantification.ion_ratios import SLACK
from core.analyses.validation.assessment import Batch, Check, Verdict, within
from core.analyses.validation.criteria import percent
from core.analyses.validation.injections import Injections
from core.analyses.validation.variance import sample_sd
from core.curves.calibration import NO_CURVE, Calibration
from core.errors import counted, listing
from core.runtime.arrays import Bools, Floats

LEAST_LEVELS = 6
#: Two errors that differ by less are printed alike.
_SAME_ERROR = 0.0005


class Model(Protocol):
    def calibrate(self, x: Floats, signal: Floats) -> Calibration: ...


class Standards:
    """Those of one batch, and which are still accepted. With `keeps_its_ends`, it fails if its range shrinks.

    `leeway` is the error that each may have in any case, as a share, if that is more than the guideline allows.
    """

    def __init__(
        self, injections: Injections, runs: Bools, model: Model, keeps_its_ends: bool, leeway: Floats | float = 0.0
    ) -> None:
        self.which, self.runs = runs, np.flatnonzero(runs)
        self._injections, self._model, self.keeps_its_ends = injections, model, keeps_its_ends
        self.x, self._signal = injections.x[runs], injections.signal[runs]
        self.levels, self._level, self._sizes = np.unique(self.x, return_inverse=True, return_counts=True)
        self._limit = np.maximum(injections.limits.at(self._level == 0), leeway)
        self.accepted = ~np.isnan(self._signal)
        self.rejections = {int(run): injections.why_unread(run) for run in self.runs[~self.accepted]}
        self.calibration = NO_CURVE
        self.errors = np.full(len(self.x), np.nan)
        self._reject()

    def _reject(self) -> None:
        self.calibration, self.errors = self._fit(self.accepted)
        judged_by: dict[int, float] = {}
        while self.calibration.exists and not (self.failure or within(self.errors, self._limit)[self.accepted].all()):
            trials = {worst: self._fit(self._without(worst)) for worst in self._suspects()}
            worst = min(trials, key=lambda suspect: self._misfit(suspect, trials[suspect][1]))
            # It is judged by the curve of the others, since it may have pulled their common one toward itself.
            judged_by[worst] = trials[worst][1][worst] if trials[worst][0].exists else self.errors[worst]
            self.accepted = self._without(worst)
            self.calibration, self.errors = trials[worst]
        # A curve that has failed is not fitted again, but a standard that misses it is not accepted for that.
        if self.failure:
            misses = self.accepted & ~within(self.errors, self._limit)
            judged_by |= {standard: self.errors[standard] for standard in np.flatnonzero(misses).tolist()}
            self.accepted = self.accepted & ~misses
        self.rejections |= {int(self.runs[at]): self._why_rejected(at, error) for at, error in judged_by.items()}

    def _why_rejected(self, standard: int, error: float) -> str:
        if np.isnan(error):
            return "the curve does not reach its signal" if self.calibration.exists else "too few are left for a curve"
        when = "" if abs(error - self.errors[standard]) < _SAME_ERROR else " when it was rejected"
        return f"it read {error:+.1%} off{when}, and {percent(self._limit[standard])} is allowed"

    def _fit(self, which: Bools) -> tuple[Calibration, Floats]:
        """With the error of every standard."""
        calibration = self._model.calibrate(self.x[which], self._signal[which])
        return calibration, calibration.read(self._signal) / self.x - 1

    def _without(self, standard: int) -> Bools:
        return self.accepted & (np.arange(len(self.x)) != standard)

    def _excess(self, errors: Floats) -> Floats:
        return np.nan_to_num(np.abs(errors), nan=1e9) / self._limit

    def _suspects(self) -> list[int]:
        """The worst two, and the worst at each end, where one can hide. Of equals, the lower and then the later."""
        lateness = np.nan_to_num(self._injections.curve.order[self.runs])
        positions = np.arange(len(self.x))
        ranked = np.lexsort((-positions, -lateness, self.x, -self._excess(self.errors).round(9)))
        ranked = ranked[self.accepted[ranked]]
        ends = [ranked[self.x[ranked].argmin()], ranked[self.x[ranked].argmax()]]
        return list(dict.fromkeys(map(int, [*ranked[:2], *ends])))

    def _misfit(self, suspect: int, errors: Floats) -> tuple[bool, float]:
        """How bad the curve without `suspect` is. One that it reads within its limit is the last to be rejected."""
        excess = self._excess(errors)
        return bool(excess[suspect] <= SLACK), round(float(np.sum(excess[self._without(suspect)] ** 2)), 9)

    @property
    def counting(self) -> Bools:
        """The levels of which at least half is accepted."""
        return 2 * np.bincount(self._level, self.accepted) >= self._sizes

    @property
    def failure(self) -> str:
        """Why the counts can no longer pass; empty if they can."""
        accepted, counting = int(self.accepted.sum()), self.counting
        if 4 * accepted < 3 * len(self.x):
            return f"only {accepted} of {len(self.x)} standards are accepted, and 75% must be"
        if counting.sum() < LEAST_LEVELS <= len(self.levels):
            return f"only {counted(int(counting.sum()), 'level')} are left, and {LEAST_LEVELS} must be"
        if self.keeps_its_ends and not counting[0]:
            return f"the lowest level, {self.levels[0]:.4g}, is rejected"
        if self.keeps_its_ends and not self.accepted[self._level == len(self.levels) - 1].any():
            return f"the highest level, {self.levels[-1]:.4g}, is rejected"
        return ""


class Calibrated(NamedTuple):
    batch: Batch
    check: Check


def calibrated_batch(injections: Injections, name: str, runs: Bools, keeps_its_ends: bool) -> Calibrated:
    if not (runs & injections.standards).any():
        batch = Batch(name, runs, np.zeros(len(runs), np.bool_), NO_CURVE)
        return Calibrated(batch, Check("calibration", Verdict.NOT_ASSESSED, "it has no standards", name))
    standards = Standards(injections, runs & injections.standards, injections.model, keeps_its_ends)
    calibrated = batch_of(standards, name, runs)
    calibrated.batch.candidate_lloq = _candidate_lloq(injections, standards)
    return calibrated


def batch_of(standards: Standards, name: str, runs: Bools) -> Calibrated:
    accepted = np.zeros(len(runs), np.bool_)
    accepted[standards.runs] = standards.accepted
    batch = Batch(name, runs, accepted, standards.calibration, standards.rejections)
    batch.lowest, batch.highest = standards.levels[[0, -1]].tolist()
    batch.calibration_verdict, detail = _judge(standards)
    batch.has_too_few_levels = len(standards.levels) < LEAST_LEVELS
    keeps_its_ends = standards.keeps_its_ends
    if batch.calibration_verdict is not Verdict.FAIL and standards.calibration.exists:
        in_range = standards.levels if keeps_its_ends else standards.levels[standards.counting]
        batch.lloq, batch.uloq = float(in_range[0]), float(in_range[-1])
    return Calibrated(batch, Check("calibration", batch.calibration_verdict, detail, name, essential=keeps_its_ends))


def _judge(standards: Standards) -> tuple[Verdict, str]:
    if standards.failure:
        return Verdict.FAIL, standards.failure
    if len(standards.levels) < LEAST_LEVELS:
        return Verdict.NOT_ASSESSED, f"it has {counted(len(standards.levels), 'level')}, and needs {LEAST_LEVELS}"
    detail = f"{standards.accepted.sum()} of {len(standards.x)} standards are accepted"
    weak = standards.levels[~standards.counting]
    if len(weak):
        detail += f", but under half of those at {listing(f'{x:.4g}' for x in weak)}"
    return Verdict.PASS, detail


def _candidate_lloq(injections: Injections, of_batch: Standards) -> float:
    """The lowest level that passes as the LLOQ once those below it are dropped; NaN if none does."""
    limit = injections.limits.at_lloq
    for lowest in of_batch.levels[: 1 - LEAST_LEVELS].tolist():
        standards = of_batch
        if lowest > of_batch.levels[0] or of_batch.rejections:
            standards = Standards(
                injections, of_batch.which & (injections.x >= lowest), injections.model, keeps_its_ends=True
            )
        if not standards.failure and _replicates_pass(standards.errors[standards.x == lowest], limit):
            return lowest
    return np.nan


def _replicates_pass(errors: Floats, limit: float) -> bool:
    if len(errors) < 2:
        return True
    cv = sample_sd(errors) / (1 + errors.mean())
    return within(np.abs(errors).mean(), limit) and within(cv, limit)
