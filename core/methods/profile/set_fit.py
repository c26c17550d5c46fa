"""The fit of one set of transitions, and what it says of itself: its error profile, and how sure its LLOQ is."""

import math
from functools import cached_property

import numpy as np

from core.methods.profile.fit_kernel import PRIOR_FREEDOM
from core.methods.profile.model import NoiseModel
from core.methods.profile.records_kernel import BATCH, FIT, POINT, SET_LEVEL, TERM, Record, Records
from core.methods.profile.set_kernel import LEAST_LEVELS, Rules, Space, Standards, fit_sets
from core.methods.profile.warm_up import FITTING
from core.runtime.arrays import Bools, Floats, Ints

_TERMS = ("floor", "counting", "proportional", "top_miss")
_Z95 = 1.96
_WIDEST_CV = 1.0
_GRID = np.linspace(0, 1, 121)


class SetFitter:
    """Fits sets of one curve under one set of rules.

    Parameters
    ----------
    batch_of : (runs,) int
        Along the model's runs. Those with the same number share a factor; the numbers count from 0 without a gap.
    standards
        The model's own, unless others are given.
    """

    def __init__(self, model: NoiseModel, rules: Rules, batch_of: Ints, standards: Standards | None = None) -> None:
        self.model, self.rules, self.batch_of = model, rules, batch_of.astype(np.uint32)
        self.standards = standards or model.standards
        self.batch_count = int(batch_of.max()) + 1
        self._fits: dict[bytes, SetFit] = {}

    def _new_space(self) -> Space:
        runs = len(self.batch_of)
        return Space(
            np.zeros(runs, POINT),
            np.zeros(len(_TERMS), TERM),
            np.zeros(self.batch_count, BATCH),
            np.zeros(len(self.model.fit.levels), SET_LEVEL),
        )

    def _fit(self, sets: Bools, space: Space) -> Records:
        FITTING.wait()
        fits = np.zeros(len(sets), FIT)
        fit_sets(sets.take(self.model.order, 1), self.standards, self.batch_of, self.rules, space, fits)
        return fits

    def scores(self, sets: Bools) -> Floats:
        """As `Method.scores`."""
        return self._fit(sets, self._new_space()).view(np.float64).reshape(len(sets), FIT.itemsize // 8)[:, :4]

    def fit(self, members: Bools) -> "SetFit":
        key = members.tobytes()
        if key not in self._fits:
            space = self._new_space()
            (record,) = self._fit(members[None], space)
            self._fits[key] = SetFit(record, space, self.model, members, self.rules.max_cv)
        return self._fits[key]

    def least_cv_limit(self, members: Bools) -> float:
        """For a set without a range: the least CV limit that gives one; beyond 100%, the error at the best level."""

        def has_range(max_cv: float) -> bool:
            return self.but(max_cv=max_cv).fit(members).lloq > 0

        at_best_level = float(self.fit(members).record["best_error"])
        fails, passes = max(self.rules.max_cv, at_best_level), _WIDEST_CV
        if not (at_best_level < passes and has_range(passes)):
            return max(at_best_level, passes)
        while passes > 1.01 * fails:
            middle = math.sqrt(fails * passes)
            fails, passes = (fails, middle) if has_range(middle) else (middle, passes)
        return passes

    def but(self, **rules: float) -> "SetFitter":
        return SetFitter(self.model, self.rules._replace(**rules), self.batch_of, self.standards)


class SetFit:
    """signal = background + scale × (concentration ÷ top) ^ exponent, with the error of one injection read off it.

    Attributes
    ----------
    record
        Of the type FIT.
    points, levels, batches
        The runs with a signal, the levels of standards among them, and the batches.
    """

    def __init__(self, record: Record, space: Space, model: NoiseModel, members: Bools, max_cv: float) -> None:
        self.record, self._terms, self.batches = record, space.terms, space.batches
        self.points, self.levels = space.points[: int(record["points"])], space.levels[: int(record["levels"])]
        self.lloq, self.uloq = float(record["lloq"]), float(record["uloq"])
        self.top, self.exponent = float(record["top"]), float(record["exponent"])
        self._model, self._members, self.max_cv = model, members, max_cv

    @property
    def has_levels(self) -> bool:
        return len(self.levels) >= LEAST_LEVELS

    @property
    def rises(self) -> bool:
        return bool(self.record["lloq_rank"] < math.inf)

    @property
    def background(self) -> float:
        """In the curve's own signal."""
        return float(self.record["background"] * self._model.area_scale / self.record["reference"])

    @property
    def scale(self) -> float:
        """The signal above the background at a concentration of 1. For a straight line, it is the slope."""
        return float(self.record["scale"] * self._model.area_scale / self.record["reference"] / self.top**self.exponent)

    def signal(self, x: Floats) -> Floats:
        return self.background + self.scale * x**self.exponent

    def _term_factors(self, power: Floats) -> Floats:
        """Powers × terms, as `fit_kernel.term_factors`."""
        net = self.record["scale"] * power
        total = net + max(self.record["background"], 0.0)
        return np.array([np.ones(len(power)), net, total**2, (net * power) ** 2]).T

    def errors(self, x: Floats, with_allowance: bool = True) -> Floats:
        """The root mean square error of one injection at these concentrations above 0, as a share of them."""
        record, power = self.record, (x / self.top) ** self.exponent
        terms = np.array([record[term] for term in _TERMS])
        variance = self._term_factors(power) @ (terms if with_allowance else terms - self._terms["allowance"])
        variance += record["mean_variance"] + (power - record["mean_power"]) ** 2 * record["scale_variance"]
        return np.sqrt(variance) / (record["scale"] * self.exponent * power)

    @cached_property
    def _grid(self) -> Floats:
        """From the lowest level with peaks to the end of the range."""
        lowest = self.levels["x"][self.levels["has_peaks"].argmax()]
        return lowest * (np.fmin(self.uloq, self.top) / lowest) ** _GRID

    def _log_error_sd(self) -> Floats:
        """Along the grid, from the information that the points hold on the four terms."""

        def shares(power: Floats) -> Floats:
            parts = self._term_factors(power) * self._terms["variance"]
            return parts / parts.sum(axis=1, keepdims=True)

        of_points, on_grid = shares(self.points["power"]), shares((self._grid / self.top) ** self.exponent)
        information = (
            of_points.T * self.points["say"] * (1 - self.points["leverage"])
        ) @ of_points + PRIOR_FREEDOM * np.eye(len(_TERMS))
        return np.sqrt((on_grid.T * np.linalg.solve(information, on_grid.T)).sum(axis=0) / 2)

    def _first_within(self, errors: Floats) -> float:
        """Where errors along the grid first fall to the limit; NaN if they never do."""
        passes = errors <= self.max_cv
        index = int(passes.argmax())
        if index == 0:
            return float(self._grid[0]) if passes[0] else math.nan
        share = (errors[index - 1] - self.max_cv) / (errors[index - 1] - errors[index])
        return float(self._grid[index - 1] * (self._grid[index] / self._grid[index - 1]) ** share)

    def _around_lloq(self, errors: Floats, factor: Floats | float) -> tuple[float, float]:
        """The LLOQ if these errors were smaller by this factor, and if larger; NaN if there would then be none."""
        low = self._first_within(errors / factor)
        high = self._first_within(errors * factor)
        return min(low, self.lloq), max(high, self.lloq)

    @cached_property
    def interval(self) -> tuple[float, float]:
        """95% for the LLOQ, which must exist. The allowance stands for the same doubt, so it is left out here."""
        errors = self.errors(self._grid, with_allowance=False)
        low, high = self._around_lloq(errors, np.exp(_Z95 * self._log_error_sd()))
        x = self._model.fit.levels["x"]
        below = int(np.count_nonzero(x < self.lloq)) - 1
        # Peaks vanish somewhere between two levels, and no smooth error can say where.
        if below >= 0 and x[below] > 0 and self._has_zeros(below):
            low, high = min(low, float(x[below])), max(high, float(x[below + 1]))
        return low, high

    def _has_zeros(self, level: int) -> bool:
        model = self._model
        return bool((model.area[model.fit.level_of == level][:, self._members[model.order]] == 0).any())

    def lloqs_at_near_limits(self, factor: float) -> tuple[float, float]:
        """The LLOQ, which must exist, at a CV limit that is wider by this factor, and at one that is narrower."""
        errors = self.errors(self._grid)
        wider, narrower = self._around_lloq(errors, factor)
        # Where something other than the error holds the LLOQ up, a wider limit does not lower it.
        return (self.lloq if self.lloq > factor * self._first_within(errors) else wider), narrower
