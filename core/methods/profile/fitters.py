"""How the sets of a stack of curves are fitted: with one curve for all runs, or with a factor for each batch."""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from core.curves.measurements import Measurements, Summing
from core.methods.profile.model import NoiseModels, with_rows
from core.methods.profile.records_kernel import Standards
from core.methods.profile.set_fit import SetFitter, rules_of
from core.methods.profile.warm_up import FITTING
from core.runtime.arrays import Bools, Floats, Ints, in_order, ranks_among

#: For each choice of `fit`, the χ² up to which a bend is put down to chance.
_BEND_CHANCE = {"auto": 3.0, "linear": math.inf, "power": 0.0}
#: Without an internal standard or stated series, a run of another series adds this share of the replicates' variance.
_NEW_SERIES = 0.6
#: Batches get a factor each only if this many standards are left over to show the curve and its noise.
_SPARE_STANDARDS = 4


def summing_of(curves: Measurements, members: Bools) -> Summing:
    """A transition that no standard shows must not void the samples either."""
    summed = curves.summing(members, missing_as_zero=True).summed
    return Summing(summed, required=summed & ((curves.area > 0) & curves.calibrators[..., None, :]).any(axis=-1))


class WithFactors(NamedTuple):
    """A fitter with a factor for each group of runs, and the curves that have enough standards for that."""

    fitter: SetFitter
    is_possible: Bools

    @property
    def has_several(self) -> Bools:
        return self.is_possible & (self.fitter.rules["batch_count"] > 1)


class Fitters:
    """The noise models of a stack of curves, and the fitters that rest on them."""

    def __init__(self, stack: Measurements, parameters: Mapping[str, Any]) -> None:
        FITTING.begin()
        self.stack, self.models = stack, NoiseModels(stack, parameters["seed"])
        self._rules = {"max_cv": float(parameters["max_cv"]), "bend_chance": _BEND_CHANCE[parameters["fit"]]}
        self.wants_batches = parameters["calibrate"] == "per-batch"

    def _with_factors(self, groups: Ints) -> WithFactors:
        models = self.models
        group_of, _, counts = ranks_among(models.along_runs(groups), models.in_use)
        standards = np.count_nonzero(models.in_use & (models.along_runs(self.stack.x) > 0), axis=1)
        is_possible = models.usable & ((counts == 1) | (standards - counts >= _SPARE_STANDARDS))
        group_of = group_of * models.in_use * is_possible[:, None]
        rules = rules_of(len(counts), batch_count=np.where(is_possible, counts, 1), **self._rules)
        first = WithFactors(SetFitter(models, rules, group_of), is_possible)
        if not len(rows := np.flatnonzero(first.has_several)):
            return first
        batches = first.fitter.fit(rows, self.stack.everything[rows]).space.batches
        factors = in_order(batches["factor"], group_of[rows])
        were_found = (factors > 0).all(axis=1)
        without = models.standards_without(rows[were_found], factors[were_found])
        return first._replace(fitter=SetFitter(models, rules, group_of, without))

    @cached_property
    def by_batch(self) -> WithFactors:
        return self._with_factors(self.stack.batch_numbers)

    @cached_property
    def is_per_batch(self) -> Bools:
        return self.by_batch.is_possible if self.wants_batches else np.zeros(len(self.stack.x), np.bool_)

    @cached_property
    def chosen(self) -> SetFitter:
        """The one that the options ask for."""
        return self._by_batch_where(self.is_per_batch)

    @cached_property
    def for_validation(self) -> SetFitter:
        """A validation calibrates each batch."""
        return self._by_batch_where(self.by_batch.is_possible)

    def _by_batch_where(self, is_wanted: Bools) -> SetFitter:
        """The other curves are pooled."""
        if not is_wanted.any():
            return self._pooled
        by_batch, (pooled,) = self.by_batch.fitter, (~is_wanted).nonzero()
        if not len(pooled):
            return by_batch
        standards = with_rows(by_batch.standards, pooled, Standards(*(own[pooled] for own in self.models.standards)))
        rules = by_batch.rules.copy()
        rules[pooled] = self._pooled.rules[pooled]
        return SetFitter(self.models, rules, by_batch.batch_of * is_wanted[:, None], standards)

    @cached_property
    def _pooled(self) -> SetFitter:
        """What a run of another series adds is measured between stated series and between stated batches."""
        stack, models = self.stack, self.models
        differ = (models.along_runs(stack.series != stack.batch_numbers) & models.in_use).any(axis=1)
        shift = np.full(len(differ), -np.inf)
        if stack.series_are_stated or differ.any():
            shift = self._shifts(self.by_batch, differ | stack.series_are_stated)
        if stack.series_are_stated and differ.any():  # the larger one counts
            shift = np.maximum(shift, self._shifts(self._with_factors(stack.series), differ))
        share = np.where(shift == -np.inf, _NEW_SERIES if stack.normalization == "none" else 0.0, 0.0)
        rules = rules_of(len(shift), series_variance=np.maximum(shift, 0), series_share=share, **self._rules)
        return SetFitter(models, rules, np.zeros_like(models.runs))

    def _shifts(self, groups: WithFactors, are_stated: Bools) -> Floats:
        """-inf where there is none to measure."""
        shifts = np.full(len(are_stated), -np.inf)
        if len(rows := np.flatnonzero(groups.has_several & are_stated)):
            fits = groups.fitter.fit(rows, self.stack.everything[rows])
            # The standards miss their own mean by (1 − 1/k) of the variance of k series, and a new one by (1 + 1/k).
            shifts[rows] = 2 * fits.records["between_batches"] / fits.batch_counts
        return shifts

    @cached_property
    def as_read(self) -> Measurements:
        """The stack with its non-detections as zeros."""
        stack, models = self.stack, self.models
        if not np.isnan(stack.area).any():
            return stack
        area, (curves, runs) = stack.area.copy(), models.in_use.nonzero()
        area[curves[:, None], models.order[curves], models.runs[curves, runs, None]] = models.filled[curves, runs]
        summing = summing_of(stack, stack.everything)
        optional = summing.summed & ~summing.required
        area[optional] = np.nan_to_num(area[optional])
        return stack.but(area=area)
