"""The noise models of a stack of curves, each fitted to all its transitions, and what they expect of any set."""

from functools import lru_cache

import numpy as np

from core.curves.measurements import Measurements
from core.methods.common.ordering import data_order
from core.methods.profile.areas_kernel import divide_by_reference, fill_non_detections
from core.methods.profile.expected_kernel import expected_limits
from core.methods.profile.model_kernel import carry_over, fit_models, resample_models
from core.methods.profile.records_kernel import Standards
from core.runtime.arrays import Bools, Floats, Ints, in_order

RESAMPLES = 20


@lru_cache(maxsize=64)
def _run_weights(seed: int, runs: int) -> Floats:
    """Rubin's Bayesian bootstrap, which never loses a whole level."""
    draws = np.random.default_rng(seed).exponential(size=(RESAMPLES, runs))
    return draws / draws.mean(1, keepdims=True)


def with_rows(whole: Standards, rows: Ints, part: Standards) -> Standards:
    """A copy in which these curves are those of `part`."""
    merged = Standards(*(own.copy() for own in whole))
    for own, new in zip(merged, part, strict=True):
        own[rows] = new
    return merged


class NoiseModels:
    """Everything is held in data order and scaled to a largest area of 1, so neither can change a result.

    Every array has a leading axis of curves, and `rows` are positions along it.

    Attributes
    ----------
    order, runs
        Each curve's transitions and runs, in the order of the tables.
    in_use
        Along `runs`, those that calibrate. They come first.
    carried_over
        Along the curve's own runs, those that are left out as blanks with carry-over.
    runs_carried_over
        The same as positions in data order, by the row of each curve that has any.
    filled
        Runs × transitions, as measured, but with the non-detections as 0; NaN in the runs that are not in use.
    gaps
        How many missing peaks are no non-detections.
    standards
        The areas and the models, as the fit of a set takes them.
    """

    def __init__(self, stack: Measurements, seed: int) -> None:
        self._stack, self._seed = stack, seed
        self.order, self.runs, counts = data_order(stack)
        self.in_use = np.arange(self.runs.shape[1]) < counts[:, None]
        self.carried_over = np.zeros(stack.x.shape, np.bool_)
        self.filled = np.empty((*self.runs.shape, self.order.shape[1]))
        self.gaps = np.zeros(len(counts), int)
        self.standards = self._fit(np.arange(len(counts)))
        found = carry_over(self.standards)
        rows = np.flatnonzero(found.any(axis=1))
        self.runs_carried_over = {row: self.runs[row, found[row]] for row in rows.tolist()}
        if len(rows):
            self.carried_over[found.nonzero()[0], self.runs[found]] = True
            still_in_use = self.in_use & ~found
            used_first = np.argsort(~still_in_use, axis=1, kind="stable")
            self.runs, self.in_use = in_order(self.runs, used_first), in_order(still_in_use, used_first)
            self.standards = with_rows(self.standards, rows, self._fit(rows))

    def _fit(self, rows: Ints) -> Standards:
        stack, in_use = self._stack, self.in_use[rows]
        runs = rows[:, None], self.runs[rows]
        cells = rows[:, None, None], self.order[rows, None, :], self.runs[rows, :, None]
        x, counts = stack.x[runs], in_use.sum(axis=1)
        area = np.ascontiguousarray(stack.area[cells], float)
        area[~in_use] = np.nan
        self.gaps[rows] = fill_non_detections(area, x, counts)
        self.filled[rows] = area
        partners: Floats = np.empty((len(rows), 0, 0))
        means: Floats = np.zeros(1)
        variances = means
        if stack.reference is not None:
            partners = np.ascontiguousarray(stack.reference[cells], float)
            means, variances = divide_by_reference(area, partners, counts)
        elif stack.divisor is not None:
            area /= stack.divisor[runs][:, :, None]
        if not stack.tolerates_gaps and stack.truncated.any():
            area[stack.truncated[cells]] = np.nan
        scale = np.fmax.reduce(np.abs(area), axis=(1, 2), initial=0.0)
        scale[scale == 0] = 1.0
        standards = fit_models(area / scale[:, None, None], x, counts)._replace(partners=partners, area_scale=scale)
        standards.transitions["reference"], standards.transitions["reference_variance"] = means, variances
        return standards

    @property
    def usable(self) -> Bools:
        """Whether there are enough levels for a model."""
        return self.standards.level_count > 0

    @property
    def unpaired(self) -> Bools:
        """Along the curves' own transitions: those without a partner in a ratio."""
        reference = self._stack.reference
        return ~np.asarray(self._stack.everything if reference is None else (reference > 0).any(axis=2))

    def in_table_order(self, rows: Ints, members: Bools) -> Bools:
        """Sets (rows, T) or (rows, S, T) along the curves' own transitions, along those of the tables."""
        return np.ascontiguousarray(in_order(members, self.order[rows]))

    def along_runs(self, values: np.ndarray) -> np.ndarray:
        """From along the curves' own runs, to along those of the tables."""
        return in_order(values, self.runs)

    def standards_without(self, rows: Ints, run_factors: Floats) -> Standards:
        """The same areas, with models for these curves that do not take these factors on their runs for noise."""
        own = Standards(*(whole[rows] for whole in self.standards))
        x = self.along_runs(self._stack.x)[rows]
        fit = fit_models(own.area / run_factors[:, :, None], x, own.run_count)
        for name in ("reference", "reference_variance"):
            fit.transitions[name] = own.transitions[name]
        refitted = own._replace(transitions=fit.transitions, shared=fit.shared, hidden=fit.hidden, hides=fit.hides)
        return with_rows(self.standards, rows, refitted)

    def expected_limits(
        self, rows: Ints, sets: Bools, max_cv: float, objective: str, resampled: bool = False
    ) -> Floats:
        """Rows × versions × sets: the LOD or the LLOQ by the fit, or by each of its resamples. NaN for an empty set.

        `sets` is rows × sets × transitions, in the order of the tables.
        """
        standards = self.standards
        if resampled:
            weights = np.zeros((len(rows), RESAMPLES, self.runs.shape[1]))
            for own, count in zip(weights, standards.run_count[rows].tolist(), strict=True):
                own[:, :count] = _run_weights(self._seed, count)
            transitions, shared = resample_models(rows, standards, weights)
        else:
            transitions, shared = standards.transitions[rows][:, None], standards.shared[rows][:, None]
        limits = np.full((*shared.shape, sets.shape[1]), np.nan)
        versions = np.ascontiguousarray(transitions), np.ascontiguousarray(shared)
        expected_limits(rows, sets, standards, *versions, float(max_cv), objective == "lod", limits)
        return limits
