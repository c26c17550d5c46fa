"""The fits of sets of transitions, and what they say of themselves: the error profile, and how sure the LLOQ is."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from core.methods.profile.model import NoiseModels
from core.methods.profile.profile_kernel import NEAR_LIMIT, crossings, relative_errors
from core.methods.profile.records_kernel import FIT, LEAST_LEVELS, RULES, Records, Space, Standards
from core.methods.profile.set_kernel import Known, fit_sets
from core.methods.profile.warm_up import FITTING
from core.methods.scores import no_scores
from core.runtime.arrays import Bools, Floats, Ints, in_order

_WIDEST_CV = 1.0
#: The scores of this many sets of a curve are remembered, which is about as many as its searches try.
_REMEMBERED = 64


def rules_of(curves: int, **rules: float | np.ndarray) -> Records:
    """A record of the type RULES for each curve, by default with one batch."""
    records = np.zeros(curves, RULES)
    for name, value in ({"batch_count": 1} | rules).items():
        records[name] = value
    return records


class SetFitter:
    """Fits sets of a stack of curves, each curve under its own rules. `rows` are positions in the stack.

    Parameters
    ----------
    batch_of : (curves, runs) int
        Along the models' runs. Those with the same number share a factor; the numbers count from 0 without a gap.
    standards
        The models' own, unless others are given.
    """

    def __init__(self, models: NoiseModels, rules: Records, batch_of: Ints, standards: Standards | None = None) -> None:
        self.models, self.rules, self.batch_of = models, rules, np.ascontiguousarray(batch_of, np.uint32)
        self.standards = standards or models.standards

    def but(self, **changes: Floats | float) -> "SetFitter":
        rules = self.rules.copy()
        for name, value in changes.items():
            rules[name] = value
        return SetFitter(self.models, rules, self.batch_of, self.standards)

    @cached_property
    def _known(self) -> Known:
        return Known.with_room(len(self.rules), _REMEMBERED, self.models.order.shape[1])

    def _fit(self, rows: Ints, sets: Bools, known: Known) -> tuple[Floats, Records, Space]:
        FITTING.wait()
        levels, batches = self.standards.level_count.max(), self.rules["batch_count"].max()
        space = Space.with_room(len(rows), self.batch_of.shape[1], max(levels, 1), batches)
        scores, fits = no_scores(*sets.shape[:2]), np.zeros(len(rows), FIT)
        in_tables = self.models.in_table_order(rows, sets)
        fit_sets(rows, in_tables, self.standards, self.batch_of, self.rules, known, space, fits, scores)
        return scores, fits, space

    def scores(self, rows: Ints, sets: Bools) -> Floats:
        """As `Block.scores`."""
        return self._fit(rows, sets, self._known)[0]

    def fit(self, rows: Ints, members: Bools) -> "SetFits":
        """Of one set for each of these curves."""
        _, records, space = self._fit(rows, members[:, None], Known.with_room(len(self.rules), 0, 0))
        return SetFits(self, rows, members, records, space)


class SetFit(NamedTuple):
    """The figures of one fit: signal = background + scale × concentration ^ exponent, in the curve's own signal."""

    has_levels: bool
    rises: bool
    lob: float
    lod: float
    lloq: float
    uloq: float
    is_at_lowest: bool
    top: float
    background: float
    scale: float
    exponent: float
    batch_count: int

    def signal(self, x: Floats) -> Floats:
        return self.background + self.scale * x**self.exponent


class SetFits:
    """One set's fit for each of some curves. Every array has a leading axis along these, and so does `index`.

    Attributes
    ----------
    records
        Of the type FIT.
    space
        The details: the runs with a signal, their levels, the terms and the batches.
    """

    def __init__(self, fitter: SetFitter, rows: Ints, members: Bools, records: Records, space: Space) -> None:
        self._fitter, self._rows, self._members = fitter, rows, members
        self.records, self.space = records, space
        self.max_cv, self.batch_counts = fitter.rules["max_cv"][rows], fitter.rules["batch_count"][rows].astype(int)

    @cached_property
    def each(self) -> list[SetFit]:
        records = self.records
        lowest = np.where(self.is_level, self.space.levels["x"], np.inf).min(axis=1)
        columns = {name: records[name] for name in ("lob", "lod", "lloq", "uloq", "top", "exponent")} | {
            "has_levels": records["levels"] >= LEAST_LEVELS,
            "rises": records["lloq_rank"] < np.inf,
            "is_at_lowest": records["solved_lloq"] <= lowest,
            "background": records["own_background"],
            "scale": records["own_scale"],
            "batch_count": self.batch_counts,
        }
        return list(map(SetFit, *(columns[name].tolist() for name in SetFit._fields)))

    @cached_property
    def is_level(self) -> Bools:
        """Along the levels of `space`: those of standards."""
        position = np.arange(self.space.levels.shape[1]) - self.records["blanks"][:, None]
        return (position >= 0) & (position < self.records["levels"][:, None])

    def levels(self, index: int) -> Records:
        return self.space.levels[index][self.is_level[index]]

    def points(self, index: int) -> Records:
        return self.space.points[index, : int(self.records["points"][index])]

    def batches(self, index: int) -> Records:
        return self.space.batches[index, : self.batch_counts[index]]

    def errors(self, x: Floats) -> Floats:
        """The root mean square error of one injection at these concentrations (fits, M) above 0, as a share of them."""
        errors = np.empty(x.shape)
        relative_errors(self.records, np.ascontiguousarray(x), errors)
        return errors

    @cached_property
    def _crossings(self) -> Records:
        return crossings(self.records, self.space, self.max_cv)

    @cached_property
    def intervals(self) -> Floats:
        """Shape (fits, 2): 95% for the LLOQ; NaN for an end at which there would be none, and without an LLOQ."""
        lloq, standards, rows = self.records["lloq"], self._fitter.standards, self._rows
        low, high = np.minimum(self._crossings["low"], lloq), np.maximum(self._crossings["high"], lloq)
        # Peaks vanish somewhere between two levels, and no smooth error can say where.
        x = standards.levels["x"][rows]
        is_below = (x > 0) & (x < lloq[:, None])
        x_below = np.where(is_below, x, 0).max(axis=1, initial=0)
        x_above = np.where(x >= lloq[:, None], x, np.inf).min(axis=1, initial=np.inf)
        at_that_level = in_order(is_below & (x == x_below[:, None]), standards.level_of[rows])
        members = self._fitter.models.in_table_order(rows, self._members)
        vanish = ((standards.area[rows] == 0) & at_that_level[:, :, None] & members[:, None]).any(axis=(1, 2))
        return np.where(vanish, [np.minimum(low, x_below), np.maximum(high, x_above)], [low, high]).T

    @property
    def lloqs_at_near_limits(self) -> tuple[Floats, Floats]:
        """The LLOQs at a CV limit that is a little wider, and at one that is a little narrower."""
        lloq, found = self.records["lloq"], self._crossings
        # Where something other than the error holds the LLOQ up, a wider limit does not lower it.
        wider = np.where(lloq > NEAR_LIMIT * found["as_fitted"], lloq, np.minimum(found["wider"], lloq))
        return wider, np.maximum(found["narrower"], lloq)

    @cached_property
    def least_cv_limits(self) -> Floats:
        """For a set without a range: the least CV limit that gives one; beyond 100%, the error at the best level."""

        def has_range(which: Ints, max_cv: Floats) -> Bools:
            max_cvs = self._fitter.rules["max_cv"].copy()
            max_cvs[self._rows[which]] = max_cv
            return self._fitter.but(max_cv=max_cvs).fit(self._rows[which], self._members[which]).records["lloq"] > 0

        at_best_level = self.records["best_error"]
        fails, passes = np.fmax(self.max_cv, at_best_level), np.maximum(at_best_level, _WIDEST_CV)
        which = np.flatnonzero((at_best_level < _WIDEST_CV) & np.isnan(self.records["lloq"]))
        which = which[has_range(which, passes[which])]
        while len(which := which[passes[which] > 1.01 * fails[which]]):
            middle = np.sqrt(fails[which] * passes[which])
            is_enough = has_range(which, middle)
            passes[which[is_enough]], fails[which[~is_enough]] = middle[is_enough], middle[~is_enough]
        return passes
