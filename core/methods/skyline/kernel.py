"""Skyline's LOD and bootstrap LLOQ of a set of transitions.

The fit and the LOD keep Skyline's order of arithmetic. The resamples only decide which grid point is the
LLOQ, so they take quicker sums, and fall back on the exact ones when candidates nearly tie.
"""

import sys
from typing import NamedTuple

import numpy as np

from core.methods.common.records import Records, float_record
from core.methods.scores import LLOQ, LLOQ_RANK, LOD, LOD_RANK
from core.methods.skyline.fit_kernel import NO_FIT, Fit, exact_fit, next_level, signal_at
from core.methods.skyline.points_kernel import Peaks, WeightedPoints, set_points
from core.methods.skyline.quick_fit_kernel import LEVEL, SPLIT, quick_fit
from core.runtime.arrays import Bools, Floats, Ints
from core.runtime.compiled import kernel, subroutine

#: What Skyline gives in place of a limit.
NO_LIMIT = sys.float_info.max
GRID_POINTS = 100
MOST_RESAMPLES = 100
#: From this resample on, the LLOQ is looked at after each.
_FIRST_LOOK = 12
#: Resampling stops once the LLOQ has moved by less than `_STEADY_CHANGE` of itself at so many looks in a row.
_STEADY_LOOKS = 26
_STEADY_CHANGE = 0.001

_FIT = float_record(*Fit._fields)


class Bootstrap(NamedTuple):
    """How the standards are resampled and judged.

    Attributes
    ----------
    uniforms
        Random numbers in [0, 1): at least `MOST_RESAMPLES` for each standard.
    max_cv
        The CV limit, as a fraction.
    """

    uniforms: Floats
    max_cv: float


class Grid(NamedTuple):
    """Even steps from the LOD to the top standard, and the resamples' fitted signals at each.

    Attributes
    ----------
    x : (GRID_POINTS,) array
        The concentrations.
    mean, squares : (GRID_POINTS,) arrays
        The mean of the signals, and the sum of their squared deviations from it.
    """

    x: Floats
    mean: Floats
    squares: Floats


class Evaluation(NamedTuple):
    """What Skyline finds for one set. Concentrations are in the unit of the points' x.

    Attributes
    ----------
    lod, lloq
        `NO_LIMIT` if there is none. Without an LOD, the other fields mean nothing.
    noise_sd
        The SD of the signals on the floor; 0 if there are fewer than two.
    fit
        The fit of the points themselves.
    resample_fits
        A record with the fields of `Fit` for each resample that was drawn.
    grid
        Where the LLOQ was sought.
    """

    lod: float
    lloq: float
    noise_sd: float
    fit: Fit
    resample_fits: Records
    grid: Grid


class _Workspace(NamedTuple):
    """The arrays that every resample's quick fit reuses."""

    levels: Records  # all of the points' levels
    level_of: Ints  # each point's row in `levels`
    drawn_levels: Records  # the levels that the resample has
    splits: Records


@kernel
def score_sets(sets: Bools, peaks: Peaks, bootstrap: Bootstrap) -> Floats:
    """`Method.scores` for sets × transitions. The values to rank by are the limits as Skyline compares them."""
    scores = np.empty((len(sets), 4))
    for row in range(len(sets)):
        found = evaluate(set_points(sets[row], peaks), bootstrap)
        scores[row, LOD] = found.lod if found.lod < NO_LIMIT else np.nan
        scores[row, LLOQ] = found.lloq if found.lloq < NO_LIMIT else np.nan
        scores[row, LOD_RANK] = found.lod
        scores[row, LLOQ_RANK] = found.lloq
    return scores


@kernel
def evaluate(points: WeightedPoints, bootstrap: Bootstrap) -> Evaluation:
    """Fit the points, find their LOD, and resample them until the LLOQ is steady."""
    count = len(points.x)
    resample_fits = np.empty(MOST_RESAMPLES, _FIT)
    grid = Grid(x=np.zeros(GRID_POINTS), mean=np.zeros(GRID_POINTS), squares=np.zeros(GRID_POINTS))
    fit = exact_fit(points)
    noise_sd = _noise_sd(points, fit)
    if count == 0 or np.isnan(noise_sd):
        return Evaluation(NO_LIMIT, NO_LIMIT, np.nan, NO_FIT, resample_fits[:0], grid)

    levels = np.empty(count, LEVEL)
    level_of = np.empty(count, np.uint32)
    level_count = _find_levels(points, levels, level_of)
    levels = levels[:level_count]
    top = levels[-1].x
    lod = _lod(fit, noise_sd, levels)
    for i in range(GRID_POINTS):
        grid.x[i] = lod + (top - lod) * i / (GRID_POINTS - 1)

    workspace = _Workspace(levels, level_of, np.empty(level_count, LEVEL), np.empty(level_count + 1, SPLIT))
    drawn_points = WeightedPoints(np.empty(count), np.empty(count), np.empty(count))
    resamples = _resample(points, bootstrap, workspace, drawn_points, grid, resample_fits)
    lloq = _lowest_passing(grid, resamples, bootstrap.max_cv, NO_LIMIT)
    if lloq < lod:
        lloq = lod
    return Evaluation(lod, lloq, noise_sd, fit, resample_fits[:resamples], grid)


@subroutine
def _noise_sd(points: WeightedPoints, fit: Fit) -> float:
    count = 0
    sum_y = 0.0
    for i in range(len(points.x)):
        if points.x[i] <= fit.turning_point:
            count += 1
            sum_y += points.y[i]
    if count < 2:
        return 0.0
    # The deviations would sum to 0 but for rounding, which their sum corrects.
    deviations = squares = 0.0
    for i in range(len(points.x)):
        if points.x[i] <= fit.turning_point:
            deviation = points.y[i] - sum_y / count
            deviations += deviation
            squares += deviation * deviation
    return np.sqrt((squares - deviations * deviations / count) / (count - 1))


@subroutine
def _find_levels(points: WeightedPoints, levels: Records, level_of: Ints) -> int:
    """Fill in the x and weight of each level, and each point's level. Returns the number of levels."""
    level_count = 0
    x = next_level(points.x, -np.inf)
    while x < np.inf:
        levels[level_count].x = x
        for i in range(len(points.x)):
            if points.x[i] == x:
                level_of[i] = level_count
                levels[level_count].weight = points.weight[i]
        level_count += 1
        x = next_level(points.x, x)
    return level_count


@subroutine
def _lod(fit: Fit, noise_sd: float, levels: Records) -> float:
    """Where the line is one SD above the floor, kept between the lowest standard above 0 and the top one."""
    top = levels[-1].x
    lowest = levels[0].x
    if lowest <= 0 and len(levels) > 1:
        lowest = levels[1].x
    if fit.slope == 0:
        return top
    floor = 0.0 if fit.turning_point == -np.inf else signal_at(fit, fit.turning_point)
    lod = (floor + noise_sd - fit.intercept) / fit.slope
    if lod > top:
        return top
    if lod < lowest:
        return lowest
    return lod


@subroutine
def _resample(
    points: WeightedPoints,
    bootstrap: Bootstrap,
    workspace: _Workspace,
    drawn_points: WeightedPoints,
    grid: Grid,
    fits: Records,
) -> int:
    """Fit resamples until the LLOQ is steady, and add each to `grid` and `fits`. Returns how many it took."""
    count = len(points.x)
    top = workspace.levels[-1].x
    previous_lloq = top
    steady_looks = 0
    resamples = 0
    while resamples < MOST_RESAMPLES and steady_looks < _STEADY_LOOKS:
        uniforms = bootstrap.uniforms[resamples * count : (resamples + 1) * count]
        fit = _fit_resample_quickly(points.y, uniforms, workspace)
        if np.isnan(fit.slope):
            fit = _fit_resample_exactly(points, uniforms, drawn_points)
        fits[resamples].slope = fit.slope
        fits[resamples].intercept = fit.intercept
        fits[resamples].turning_point = fit.turning_point
        resamples += 1
        _add_to_grid(grid, fit, resamples)

        if resamples >= _FIRST_LOOK:
            lloq = _lowest_passing(grid, resamples, bootstrap.max_cv, top)
            is_steady = lloq >= 0 and abs(lloq - previous_lloq) / lloq < _STEADY_CHANGE
            steady_looks = steady_looks + 1 if is_steady else 0
            previous_lloq = lloq
    return resamples


@subroutine
def _fit_resample_quickly(y: Floats, uniforms: Floats, workspace: _Workspace) -> Fit:
    levels = workspace.levels
    for k in range(len(levels)):
        levels[k].count = 0.0
        levels[k].sum_y = 0.0
        levels[k].sum_yy = 0.0
    for i in range(len(y)):
        drawn = np.uint32(uniforms[i] * len(y))
        level = levels[workspace.level_of[drawn]]
        level.count += 1
        level.sum_y += y[drawn]
        level.sum_yy += y[drawn] * y[drawn]
    drawn_count = 0
    for k in range(len(levels)):
        if levels[k].count > 0:
            workspace.drawn_levels[np.uint32(drawn_count)] = levels[k]
            drawn_count += 1
    return quick_fit(workspace.drawn_levels[:drawn_count], workspace.splits)


@subroutine
def _fit_resample_exactly(points: WeightedPoints, uniforms: Floats, drawn_points: WeightedPoints) -> Fit:
    count = len(points.x)
    for i in range(count):
        drawn = int(uniforms[i] * count)
        drawn_points.x[i] = points.x[drawn]
        drawn_points.y[i] = points.y[drawn]
        drawn_points.weight[i] = points.weight[drawn]
    return exact_fit(drawn_points)


@subroutine
def _add_to_grid(grid: Grid, fit: Fit, resamples: int) -> None:
    """Welford's update of the mean and the squares. `resamples` includes this one."""
    for i in range(GRID_POINTS):
        deviation = signal_at(fit, grid.x[i]) - grid.mean[i]
        step = deviation * (1 / resamples)
        grid.mean[i] += step
        grid.squares[i] += deviation * step * (resamples - 1)


@subroutine
def _lowest_passing(grid: Grid, resamples: int, max_cv: float, if_top_fails: float) -> float:
    """The lowest grid point from which the CV passes all the way up."""
    bound = max_cv * max_cv * (resamples - 1)
    highest_failing = -1
    # Without a branch or an early exit, this loop tests several points per instruction.
    for i in range(GRID_POINTS):
        mean = grid.mean[i]
        fails = (mean <= 0) | (grid.squares[i] > bound * mean * mean)
        highest_failing = max(highest_failing, i if fails else -1)
    if highest_failing == GRID_POINTS - 1:
        return if_top_fails
    return grid.x[highest_failing + 1]
