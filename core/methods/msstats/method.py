"""MSstatsLOBD's linear and nonlinear methods, with the resampling loop as its paper describes it."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

import numpy as np

from core.curves.fitting import weighted_line
from core.data.status import Status
from core.methods.base import Drawing, Figures, doubted
from core.methods.common import checks
from core.methods.common.checked import CheckedMethod
from core.methods.common.levels import Levels, by_level
from core.methods.common.options import AS_PUBLISHED, GRID_POINTS, RESAMPLES, SEED
from core.methods.common.resampling import drawn_counts
from core.methods.msstats.kernel import HingeSearch, SortedRows, fit_hinges
from core.options import Option
from core.runtime.arrays import Bools, Floats

if TYPE_CHECKING:
    from core.methods.msstats.band import Band

#: An SD under this share of its level's mean is rounding, not scatter.
_ROUNDING = 1e-12
ALPHA = Option(
    name="alpha",
    label="Alpha",
    kind=float,
    default=0.05,
    help="The rate of false positives and of false negatives.",
    low=0,
    high=1,
    exclusive=True,
)
CHANGE_POINT_RESAMPLES = Option(
    name="change_point_resamples",
    label="Change point resamples",
    kind=int,
    default=30,
    help="Inner resamples that test each change point.",
    low=1,
    high=10_000,
    aliases=("num_changepoint_samples",),
)
FIT_TRIES = Option(
    name="fit_tries",
    label="Tries per fit",
    kind=int,
    default=30,
    help="Random starts before a fit is given up.",
    low=1,
    high=1000,
    aliases=("max_iter",),
)


class _Variances(NamedTuple):
    """The variance of one injection at each level that has replicates."""

    x: Floats
    variance: Floats
    #: Whether some level's replicates were equal, so that it took another's variance.
    borrowed: bool

    def at(self, x: Floats) -> Floats:
        return np.interp(x, self.x, self.variance)


class _Fit(NamedTuple):
    """The sorted points with their weights, the signal that blanks stay under, and the band of the resamples."""

    x: Floats
    y: Floats
    weight: Floats
    noise_bound: float
    band: "Band"
    borrowed_variance: bool


class MsstatsLinear(CheckedMethod):
    title = "Prediction band, linear (MSstatsLOBD)"
    description = (
        "The blanks give an upper bound of the noise. Lines, weighted by each level's variance, are fitted to "
        "resamples. The LOB is where their mean crosses the bound, and the LOD where the lower edge of their "
        "prediction band does. There is no LOQ. It needs two or more blanks that differ."
    )
    citation = "Galitzine et al., Mol. Cell. Proteomics 2018, 17, 913 (doi:10.1074/mcp.RA117.000322)"
    weighting = "1/variance of each level"
    limits = ("lod",)
    zoomed_plot = True
    options: ClassVar[tuple[Option, ...]] = (
        ALPHA,
        replace(RESAMPLES, default=500, low=1),
        GRID_POINTS,
        SEED,
        AS_PUBLISHED,
    )

    def curves(self, x: Floats, y: Floats, weight: Floats, counts: Floats, grid: Floats) -> Floats:
        """Fit each resample.

        Parameters
        ----------
        x, y, weight : (N,) arrays
            The standards and blanks, by ascending concentration.
        counts : (resamples, N) array
            How often each resample draws each of them.
        grid : (G,) array
            Concentrations.

        Returns
        -------
        (resamples, G) array
            The fitted signals; a row of NaN for a resample that has no fit.
        """
        lines = weighted_line(x, y, counts * weight)
        return lines.slope[:, None] * grid + lines.intercept[:, None]

    def unchecked_figures(self, members: Bools) -> Figures:
        return self._figures_of(self._fit(members))

    def figures(self, members: Bools) -> Figures:
        # The checks need the band, which is too slow to fit twice.
        fit = self._fit(members)
        figures = self._figures_of(fit)
        return self.checked(members, figures, self._lod_notes(fit, figures.lod))

    def tables(self, members: Bools) -> dict[str, dict[str, Any]]:
        fit = self._fit(members)
        if isinstance(fit, Status):
            return {}
        band = fit.band
        columns = {
            "CONCENTRATION": band.grid,
            "MEAN": band.curves.mean(axis=0),
            "LOW": band.quantile(band.alpha),
            "UP": band.quantile(1 - band.alpha),
        }
        return {"bands": columns}

    def drawing(self, members: Bools) -> Drawing:
        fit = self._fit(members)
        if isinstance(fit, Status):
            return Drawing()
        band = fit.band
        return Drawing(
            x=band.grid,
            fit=band.curves.mean(axis=0),
            band=(band.quantile(band.alpha), band.quantile(1 - band.alpha)),
            noise_floor=fit.noise_bound,
        )

    def _fit(self, members: Bools) -> _Fit | Status:
        """The fit, or why there is none."""
        from core.methods.msstats.band import Band  # SciPy is slow to load

        points = self.points(members)
        levels = by_level(points.x, points.y)
        order = np.lexsort((points.y, points.x))
        x, y = points.x[order], points.y[order]
        blanks = y[x == 0]
        refusal = self._refusal(blanks, levels)
        if refusal is not None:
            return refusal

        variances = _variances(levels, blanks)
        weight = 1 / variances.at(x)
        grid = self._grid(levels.x)
        counts = drawn_counts(self.parameters["seed"], self.parameters["resamples"], len(x))
        curves = self.curves(x, y, weight, counts, grid)
        fitted = ~np.isnan(curves[:, 0])
        if not fitted.any():
            return Status.no_limit("no resample could be fitted")
        band = Band(grid, curves[fitted], sd=np.sqrt(variances.at(grid)), alpha=self.parameters["alpha"])
        return _Fit(x, y, weight, self._noise_bound(blanks), band, variances.borrowed)

    def _refusal(self, blanks: Floats, levels: Levels) -> Status | None:
        """Why these data cannot be fitted; None if they can. The blanks are the first of the levels."""
        if len(blanks) < 2:
            return Status.no_limit("fewer than two blanks have a value")
        if blanks.min() == blanks.max():
            return Status.no_limit("the blanks are all equal, so they show no noise")
        if len(levels.x) < 2:
            return Status.no_limit("no standard has a value")
        if self.parameters["as_published"] and levels.x[-1] < 9:
            return Status.no_limit("the published grid needs a top standard of 9 or more")
        if (levels.counts > 1).sum() < 2:
            return Status.no_limit("no level of standards has replicates to give its variance")
        return None

    def _noise_bound(self, blanks: Floats) -> float:
        """The signal that a new blank exceeds with a chance of alpha."""
        from scipy.special import stdtrit

        # The package counts equal blanks once.
        count = len(np.unique(blanks)) if self.parameters["as_published"] else len(blanks)
        students_t = stdtrit(count - 1, 1 - self.parameters["alpha"])
        return float(blanks.mean() + students_t * blanks.std(ddof=1) * math.sqrt(1 + 1 / count))

    def _grid(self, levels: Floats) -> Floats:
        """The levels, which start with 0, and concentrations between them in even steps of the logarithm."""
        steps = self.parameters["grid_points"]
        top = levels[-1]
        if self.parameters["as_published"]:
            # The package steps through log(x + 10), but ends at log(top + 1).
            logs = math.log(10) + np.arange(steps + 1) * math.log1p(top) / steps
            between = np.exp(logs[logs <= math.log1p(top)]) - 10
        else:
            lowest_standard = levels[1]
            between = np.geomspace(lowest_standard / 100, top, steps)[:-1]
        return np.union1d(levels, between)

    def _figures_of(self, fit: _Fit | Status) -> Figures:
        if isinstance(fit, Status):
            return Figures(status=fit)
        published = self.parameters["as_published"]
        lob = fit.band.lob(fit.noise_bound, first_crossing=published)
        lod = fit.band.lod(fit.noise_bound, first_crossing=published)
        notes = []
        if lob.why_missing:
            notes.append(f"no LOB: the mean curve {lob.why_missing}")
        if fit.borrowed_variance:
            notes.append("levels with equal replicates were given the smallest variance of the others")
        details = {"noise_bound": fit.noise_bound, "n_resamples": len(fit.band.curves)}
        figures = Figures(lob=lob.value, lod=lod.value, note="; ".join(notes), details=details)
        if lod.why_missing:
            figures.status = Status.no_limit(f"the prediction band {lod.why_missing}")
        if published:
            # The package writes 0 for no crossing.
            figures.lob = 0.0 if math.isnan(lob.value) else lob.value
            figures.lod = 0.0 if math.isnan(lod.value) else lod.value
        slope, intercept = self._line_above(figures.lod, fit)
        return doubted(replace(figures, slope=slope, intercept=intercept), fit.x, fit.y)

    def _line_above(self, lod: float, fit: _Fit) -> tuple[float, float]:
        """Slope and intercept of the standards above the LOD."""
        weight = fit.weight
        if self.parameters["as_published"]:
            # The package takes the weight of level j from grid point j.
            level_of = np.unique(fit.x).searchsorted(fit.x)
            weight = fit.band.sd[level_of] ** -2
        line = weighted_line(fit.x, fit.y, np.where(fit.x > lod, weight, 0.0))
        return float(line.slope), float(line.intercept)

    def _lod_notes(self, fit: _Fit | Status, lod: float) -> list[str]:
        # Only the published rule stops at the first crossing; its LOD of 0 stands for none.
        if isinstance(fit, Status) or not self.parameters["as_published"] or lod == 0:
            return []
        grid = fit.band.grid
        failing = grid[(grid > lod) & ~fit.band.clears(fit.noise_bound)]
        failure = "the prediction band falls back into the noise"
        return [checks.higher_levels_fail("LOD", failing, failure, "try without --as-published")]


class MsstatsNonlinear(MsstatsLinear):
    title = "Prediction band, nonlinear (MSstatsLOBD)"
    description = (
        "As msstats_linear, but each resample is fitted by a flat part at the blanks' mean and a line from a change "
        "point on, where further resampling shows that change point to lie inside the range; else by a line."
    )
    options = (
        ALPHA,
        replace(RESAMPLES, default=2000, low=1),
        GRID_POINTS,
        CHANGE_POINT_RESAMPLES,
        FIT_TRIES,
        SEED,
        AS_PUBLISHED,
    )

    def curves(self, x: Floats, y: Floats, weight: Floats, counts: Floats, grid: Floats) -> Floats:
        rows = SortedRows(
            x=x,
            y=y,
            weight=weight,
            level_of=np.unique(x).searchsorted(x),
            order_by_x=np.arange(len(x), dtype=np.intp),
            order_by_y=y.argsort(kind="stable"),
        )
        search = HingeSearch(
            change_point_resamples=self.parameters["change_point_resamples"],
            fit_tries=self.parameters["fit_tries"],
            seed=self.parameters["seed"],
        )
        hinges = fit_hinges(rows, y[x == 0], counts, search)[:, None]
        hinged = hinges["floor"] + hinges["slope"] * np.maximum(grid - hinges["knot"], 0)
        straight = super().curves(x, y, weight, counts, grid)
        return np.where(np.isnan(hinges["floor"]), straight, hinged)


def _variances(levels: Levels, blanks: Floats) -> _Variances:
    """A level with equal replicates would get an infinite weight, so it takes the smallest variance of the others."""
    replicated = levels.counts > 1
    variance = levels.sd[replicated] ** 2
    equal = variance <= (_ROUNDING * np.abs(levels.mean[replicated])) ** 2
    variance[equal] = variance[~equal].min(initial=blanks.var(ddof=1))
    return _Variances(levels.x[replicated], variance, borrowed=bool(equal.any()))
