"""One analyte's noise model, fitted to all its transitions, and what it expects of any set of them."""

from functools import cached_property, lru_cache

import numpy as np

from core.curves.curve import Curve
from core.methods.common.ordering import data_order
from core.methods.profile.areas_kernel import divide_by_reference, fill_non_detections
from core.methods.profile.expected_kernel import expected_limits
from core.methods.profile.model_kernel import carry_over, fit_model, resample_model
from core.methods.profile.records_kernel import Records
from core.methods.profile.set_kernel import LEAST_LEVELS, Standards
from core.runtime.arrays import Bools, Floats

RESAMPLES = 20
_NO_PARTNERS: Floats = np.empty((0, 0))


@lru_cache(maxsize=64)
def _run_weights(seed: int, runs: int) -> Floats:
    """Rubin's Bayesian bootstrap, which never loses a whole level."""
    draws = np.random.default_rng(seed).exponential(size=(RESAMPLES, runs))
    return draws / draws.mean(1, keepdims=True)


class NoiseModel:
    """Everything is held in data order and scaled to a largest area of 1, so neither can change a result.

    Attributes
    ----------
    usable
        Whether there are enough levels. Without them only `order`, `runs`, `filled` and `gaps` exist.
    order, runs
        The curve's transitions and runs, in the order of the tables.
    carried_over
        The curve's runs that are left out as blanks with carry-over.
    filled
        Runs × transitions, as measured, but with the non-detections as 0.
    area
        The same, normalized and scaled; NaN is a gap or a truncated peak.
    area_scale
        What turns a slope of the tables into one of the curve's signal.
    fit
        The fitted model.
    standards
        The areas and the model, as the fit of a set takes them.
    """

    def __init__(self, curve: Curve, seed: int) -> None:
        self.seed = seed
        self.order, self.runs = data_order(curve, curve.calibrators.nonzero()[0])
        self.carried_over = self.runs[:0]
        self._fit(curve)
        if self.usable and curve.x[self.runs[0]] == 0:
            found = carry_over(self.area, self.fit.level_of, self.transitions)
            if np.count_nonzero(found):
                self.runs, self.carried_over = self.runs[~found], self.runs[found]
                self._fit(curve)

    def _fit(self, curve: Curve) -> None:
        x, cells = curve.x[self.runs], (self.order, self.runs[:, None])
        self.usable = len({*x.tolist()} - {0.0}) >= LEAST_LEVELS
        self.area = area = curve.area[cells]
        self.gaps = fill_non_detections(area, x)
        self.filled = area.copy()
        if not self.usable:
            return
        partners = _NO_PARTNERS
        means: Floats = np.zeros(len(self.order))
        variances = means
        if curve.reference is not None:
            partners = curve.reference[cells]
            means, variances = divide_by_reference(area, partners)
        elif curve.divisor is not None:
            area /= curve.divisor[self.runs, None]
        if not curve.tolerates_gaps:
            area[curve.truncated[cells]] = np.nan
        self.area_scale = float(np.fmax.reduce(np.abs(area), None, initial=0.0)) or 1.0
        area /= self.area_scale
        self.fit = fit = fit_model(area, x)
        self.transitions = fit.transitions[0]
        self.transitions["reference"], self.transitions["reference_variance"] = means, variances
        self.standards = Standards(area, partners, fit.level_of, fit.levels, self.transitions, fit.shared, fit.hidden)

    def standards_without(self, run_factors: Floats) -> Standards:
        """The same areas, with a model that does not take these factors on the runs for noise."""
        fit = fit_model(self.area / run_factors[:, None], self.fit.levels["x"][self.fit.level_of])
        for name in ("reference", "reference_variance"):
            fit.transitions[0][name] = self.transitions[name]
        return self.standards._replace(transitions=fit.transitions[0], shared=fit.shared, hidden=fit.hidden)

    @cached_property
    def _resamples(self) -> tuple[Records, Records]:
        """The transitions and what they share, with a row for each resample."""
        fit, weights = self.fit, _run_weights(self.seed, len(self.runs))
        transitions, shared = fit.transitions.repeat(RESAMPLES + 1, 0), fit.shared.repeat(RESAMPLES + 1)
        resample_model(self.area, weights, fit.level_of, fit.levels.copy(), transitions, shared)
        return transitions[:RESAMPLES], shared[:RESAMPLES]

    def expected_limits(self, sets: Bools, max_cv: float, resampled: bool = False) -> Floats:
        """The LOD and the LLOQ of each set (versions × sets × 2), by the fit or by each of its resamples.

        `sets` is sets × transitions, in the curve's order.
        """
        transitions, shared = self._resamples if resampled else (self.fit.transitions, self.fit.shared)
        limits = np.empty((len(shared), len(sets), 2))
        expected_limits(sets.take(self.order, 1), transitions, shared, self.fit.hidden, self.fit.levels, max_cv, limits)
        return limits
