"""What the piecewise methods share: the LOD of a fitted shape, and a bootstrap LOQ on a grid."""

import math
from dataclasses import replace
from typing import ClassVar, NamedTuple

import numpy as np

from core.data.status import Status
from core.methods.base import Drawing, Figures, doubted, no_limit
from core.methods.common import checks
from core.methods.common.checked import CheckedMethod
from core.methods.common.citations import LOQCULATE
from core.methods.common.levels import first_window
from core.methods.common.limit import Limit
from core.methods.common.options import AS_PUBLISHED, GRID_POINTS, MAX_CV, RESAMPLES, SEED, SLIDING_WINDOW
from core.methods.common.resampling import curve_cv
from core.methods.common.row_order import ordered_points
from core.methods.piecewise.options import MIN_LINEAR_POINTS, MIN_NOISE_POINTS, STD_MULT
from core.methods.piecewise.shape import LEAST_WEIGHTED, Shape, Shapes, above_noise, noise_sd
from core.options import Option
from core.runtime.arrays import Bools, Floats

#: An LOD under this share of the lowest standard is 0 but for rounding.
_NEGLIGIBLE_LOD = 1e-6
_MOST_DRAWN_RESAMPLES = 100


class Rows(NamedTuple):
    """The standards and blanks as they are fitted. Multiply `x` by `unit` to get the input's concentrations."""

    x: Floats
    y: Floats
    unit: float


class _Bootstrap(NamedTuple):
    """The resamples' fits, and the CV of their signals along a grid in the input's unit."""

    shapes: Shapes
    grid: Floats
    cv: Floats


class _Evaluation(NamedTuple):
    """The figures of a set and what led to them, as far as the work got. The shapes' x is in `unit`."""

    figures: Figures
    unit: float
    shape: Shape | None = None
    bootstrap: _Bootstrap | None = None


class Piecewise(CheckedMethod):
    """Subclasses fill in `fit` and `refit`. Every x and limit in the methods to override is in the unit of `rows`."""

    citation = LOQCULATE
    weighting = "1/x"
    missing_as_zero = True
    options: ClassVar[tuple[Option, ...]] = (
        MAX_CV,
        STD_MULT,
        RESAMPLES,
        SLIDING_WINDOW,
        GRID_POINTS,
        MIN_NOISE_POINTS,
        MIN_LINEAR_POINTS,
        replace(SEED, default=42),
        AS_PUBLISHED,
    )

    def fit(self, x: Floats, y: Floats) -> Shape | None:
        """The shape of these points; None if they have too few levels."""
        raise NotImplementedError

    def refit(self, x: Floats, y: Floats, shape: Shape) -> Shapes:
        """The shape of each usable resample of the points, whose own fit is `shape`."""
        raise NotImplementedError

    def rows(self, members: Bools) -> Rows:
        """The weights depend on the unit of x, so by default the top standard is 1."""
        published = self.parameters["as_published"]
        points = ordered_points(self, members, as_loqculate=published)
        top = float(points.x.max(initial=0.0))
        unit = 1.0 if published or top == 0 else top
        return Rows(points.x / unit, points.y, unit)

    def lod(self, x: Floats, y: Floats, shape: Shape, std_mult: float) -> Limit:
        """Where a rising `shape` is `std_mult` SDs above its floor, if the points support that."""
        noise_points = (x < shape.floor_end).sum()
        if noise_points < max(self.parameters["min_noise_points"], 2):  # an SD needs two
            return Limit.missing("too few points lie on the noise floor")
        lod = above_noise(x, y, shape, std_mult)
        if lod < _NEGLIGIBLE_LOD * x[x > 0].min() and not self.parameters["as_published"]:
            return Limit.missing("the blanks show no noise, so the LOD would be 0")
        levels_above = len(np.unique(x[x > lod]))
        if not lod <= x.max() or levels_above < self.parameters["min_linear_points"]:
            return Limit.missing("too few levels lie above the noise")
        return Limit(lod)

    def uloq(self, x: Floats, y: Floats, shape: Shape, lod: float) -> float:
        """NaN for a method without a plateau."""
        return math.nan

    def grid_start(self, x: Floats, y: Floats, shape: Shape, lod: float) -> float:
        """The lowest concentration at which the LOQ is sought."""
        if self.parameters["as_published"]:
            # loqculate starts at the LOD for 2 SDs, whatever was asked for.
            return self.lod(x, y, shape, std_mult=2.0).value
        return lod

    def loq(self, grid: Floats, cv: Floats) -> float:
        """The grid point that the bootstrap CV at each makes the LOQ; NaN if none does."""
        passes = cv <= self.parameters["max_cv"]
        if not self.parameters["as_published"]:
            passes &= cv >= 0
        return first_window(grid[grid > 0], passes[grid > 0], self.parameters["sliding_window"])

    def unchecked_figures(self, members: Bools) -> Figures:
        return self._evaluate(members).figures

    def figures(self, members: Bools) -> Figures:
        # The checks need the resamples, which are too slow to fit twice.
        evaluation = self._evaluate(members)
        notes = [*self._loq_notes(members, evaluation), self._unit_note(evaluation.unit)]
        return self.checked(members, evaluation.figures, notes)

    def _unit_note(self, unit: float) -> str:
        """Only the published fits take the concentrations unscaled."""
        x = self.curve.x[self.curve.standards]
        if unit != 1 or not ((x > 0) & (x < LEAST_WEIGHTED)).any():
            return ""
        return (
            f"as published, concentrations below {LEAST_WEIGHTED:g} all get the same weight, so the limits depend on "
            "the unit (state them in a smaller one, such as nM)"
        )

    def drawing(self, members: Bools) -> Drawing:
        evaluation = self._evaluate(members)
        if evaluation.shape is None:
            return Drawing()
        x = self.drawing_grid()
        drawing = Drawing(
            x=x,
            fit=evaluation.shape.signal(x / evaluation.unit),
            noise_floor=evaluation.shape.floor,
            profile_label="Bootstrap CV",
            threshold=self.parameters["max_cv"],
        )
        bootstrap = evaluation.bootstrap
        if bootstrap is None:
            return drawing
        resamples = bootstrap.shapes.signals(x / evaluation.unit, _MOST_DRAWN_RESAMPLES)
        return replace(drawing, resamples=resamples, profile=(bootstrap.grid, bootstrap.cv))

    def _evaluate(self, members: Bools) -> _Evaluation:
        x, y, unit = self.rows(members)
        enough_points = len(x) >= 3 and x.min() < x.max()
        shape = self.fit(x, y) if enough_points else None
        if shape is None:
            return _Evaluation(no_limit("too few levels or points for this fit"), unit)
        figures = Figures(slope=shape.slope / unit, intercept=shape.intercept, details={"intercept_noise": shape.floor})

        if shape.slope > 0:
            lod = self.lod(x, y, shape, self.parameters["std_mult"])
        else:
            lod = Limit.missing("the line does not rise")
        if lod.why_missing:
            figures.status = Status.no_limit(lod.why_missing)
            return _Evaluation(figures, unit, shape)
        uloq = self.uloq(x, y, shape, lod.value)
        figures.lod = lod.value * unit
        figures.uloq = uloq * unit
        figures.details |= {"noise_sd": noise_sd(x, y, shape), "n_points": len(x)}

        grid_end = min(x.max(), uloq) if uloq > 0 else x.max()
        grid = np.linspace(self.grid_start(x, y, shape, lod.value), grid_end, self.parameters["grid_points"])
        resampled = self.refit(x, y, shape)
        cv = curve_cv(resampled.signals(grid))
        loq = self.loq(grid, cv)
        if loq < grid[-1]:
            figures.lloq = loq * unit
        else:
            figures.status = Status.no_limit("the bootstrap CV stays above the limit")
        return _Evaluation(doubted(figures, x, y), unit, shape, _Bootstrap(resampled, grid * unit, cv))

    def _loq_notes(self, members: Bools, evaluation: _Evaluation) -> list[str]:
        lloq = evaluation.figures.lloq
        bootstrap = evaluation.bootstrap
        if math.isnan(lloq) or bootstrap is None:
            return []
        max_cv = self.parameters["max_cv"]
        grid = bootstrap.grid
        failing = grid[(grid > lloq) & (bootstrap.cv > max_cv)]
        points = self.points(members)

        def cv_at(concentrations: Floats) -> Floats:
            return curve_cv(bootstrap.shapes.signals(concentrations / evaluation.unit))

        return [
            checks.first_grid_step(lloq, grid[0], grid[1] - grid[0], cv_at, max_cv, "try more --grid-points"),
            checks.higher_levels_fail("LOQ", failing, "the bootstrap CV is over the limit", "try the method profile"),
            checks.scatter_above_bootstrap_loq(lloq, points.x, points.y, max_cv),
        ]
