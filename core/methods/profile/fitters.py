"""How a curve's sets are fitted: with one curve for all runs, or with a factor for each batch."""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from core.curves.curve import Curve
from core.methods.profile.model import NoiseModel
from core.methods.profile.set_fit import SetFit, SetFitter
from core.methods.profile.set_kernel import Rules
from core.runtime.arrays import Bools, Floats, Ints

#: For each choice of `fit`, the χ² up to which a bend is put down to chance.
_BEND_CHANCE = {"auto": 3.0, "linear": math.inf, "power": 0.0}
#: Without an internal standard or stated series, a run of another series adds this share of the replicates' variance.
_NEW_SERIES = 0.6
#: Batches get a factor each only if this many standards are left over to show the curve and its noise.
_SPARE_STANDARDS = 4


class Fitters:
    """The fitters of one curve, whose noise model must be usable."""

    def __init__(self, curve: Curve, model: NoiseModel, parameters: Mapping[str, Any]) -> None:
        self._curve, self._model = curve, model
        self._rules = Rules(float(parameters["max_cv"]), _BEND_CHANCE[parameters["fit"]])
        self.wants_batches = parameters["calibrate"] == "per-batch"

    def _with_factors(self, groups: Ints) -> SetFitter | None:
        runs = self._model.runs
        group_of = np.unique(groups[runs]).searchsorted(groups[runs])
        if group_of.any() and np.count_nonzero(self._curve.x[runs]) - group_of.max() - 1 < _SPARE_STANDARDS:
            return None
        first = SetFitter(self._model, self._rules, group_of)
        if not (group_of.any() and np.all((factors := first.fit(self._curve.everything).batches["factor"]) > 0)):
            return first
        return SetFitter(self._model, self._rules, group_of, self._model.standards_without(factors[group_of]))

    @cached_property
    def by_batch(self) -> SetFitter | None:
        """With a factor for each batch; None if the batches have too few standards."""
        return self._with_factors(self._curve.batch_numbers)

    @property
    def is_per_batch(self) -> bool:
        return self.wants_batches and self.by_batch is not None

    @cached_property
    def chosen(self) -> SetFitter:
        """The one that the options ask for."""
        if self.wants_batches and self.by_batch:
            return self.by_batch
        return SetFitter(self._model, self._rules_for_another_series(), np.zeros_like(self._model.runs))

    def _rules_for_another_series(self) -> Rules:
        """The shift is measured between stated series and between stated batches, and the larger one counts."""
        curve, runs = self._curve, self._model.runs
        if np.array_equal(curve.series[runs], curve.batch_numbers[runs]):
            stated = [self.by_batch] if curve.series_are_stated else []
        else:
            stated = [self.by_batch, self._with_factors(curve.series) if curve.series_are_stated else None]
        # The standards miss their own mean by (1 − 1/k) of the variance of k series, and a new one by (1 + 1/k).
        shifts = [
            2 * float(fitter.fit(curve.everything).record["between_batches"]) / fitter.batch_count
            for fitter in stated
            if fitter and fitter.batch_count > 1
        ]
        if shifts:
            return self._rules._replace(series_variance=max(shifts))
        return self._rules._replace(series_share=_NEW_SERIES if curve.normalization == "none" else 0.0)

    @cached_property
    def _straight(self) -> SetFitter:
        return self.chosen.but(bend_chance=math.inf)

    def line(self, members: Bools) -> SetFit:
        """The chosen fit if it is straight, and otherwise the straight line in its place."""
        fit = self.chosen.fit(members)
        return fit if fit.exponent == 1 else self._straight.fit(members)

    def _along_runs(self, of_batches: Floats, without_standards: float) -> Floats:
        numbers = self._curve.batch_numbers
        fitted = np.unique(numbers[self._model.runs])
        position = np.minimum(fitted.searchsorted(numbers), len(fitted) - 1)
        return np.where(fitted[position] == numbers, of_batches[position], without_standards)

    def factors(self, members: Bools) -> Floats:
        """What each run's signal is divided by before it is read."""
        if not (self.is_per_batch and (fit := self.chosen.fit(members)).has_levels):
            return np.ones(len(self._curve.x))
        return self._along_runs(fit.batches["factor"], without_standards=1.0)

    def uncalibrated(self, members: Bools) -> Bools:
        """The runs of a batch whose own standards do not tell its factor to within the CV limit."""
        numbers = self._curve.batch_numbers
        if not self.is_per_batch:
            return self.wants_batches & ~np.isin(numbers, numbers[self._curve.standards & (self._curve.x > 0)])
        batches = self.chosen.fit(members).batches
        information = batches["information"] if len(batches) > 1 else np.full(1, np.inf)
        return self._along_runs(information, without_standards=0.0) < self._rules.max_cv**-2
