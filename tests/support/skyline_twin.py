"""Skyline's LOD and LLOQ in plain NumPy: slow and readable, to test the compiled kernel against."""

from typing import NamedTuple

import numpy as np

from core.methods.skyline.method import uniforms


class Fit(NamedTuple):
    slope: float
    intercept: float
    turning_point: float = -np.inf

    def signal(self, x):
        return np.maximum(x, self.turning_point) * self.slope + self.intercept


def line(x, y, weight):
    """The weighted line; None if there is only one level."""
    if len(set(x)) < 2:
        return None
    mean_x = np.average(x, weights=weight)
    mean_y = np.average(y, weights=weight)
    slope = np.sum(weight * (x - mean_x) * (y - mean_y)) / np.sum(weight * (x - mean_x) ** 2)
    return Fit(slope, mean_y - slope * mean_x)


def floor_and_line(x, y, weight, level):
    """A floor up to `level` and a line above it; None unless that rises from a concentration of 0 or more."""
    above = x > level
    fit = line(x[above], y[above], weight[above])
    if fit is None or fit.slope <= 0:
        return None
    turning_point = (y[~above].mean() - fit.intercept) / fit.slope
    return fit._replace(turning_point=turning_point) if turning_point >= 0 else None


def mean_square_error(fit, x, y, weight):
    on_floor = x <= fit.turning_point
    if on_floor.sum() > 1:
        weight = np.where(on_floor, weight[on_floor].min(), weight)
    return np.average((fit.signal(x) - y) ** 2, weights=weight)


def bilinear(x, y, weight):
    """The best of the plain line, a floor up to each level, and the flat curve, whose error is unweighted."""
    candidates = [line(x, y, weight), *(floor_and_line(x, y, weight, level) for level in np.unique(x))]
    errors = {fit: mean_square_error(fit, x, y, weight) for fit in candidates if fit is not None}
    errors[Fit(0.0, y.mean(), x.max())] = y.var()
    return min(errors, key=errors.get)


def lod(fit, x, y):
    if fit.slope == 0:
        return x.max()
    noise = y[x <= fit.turning_point]
    noise_sd = noise.std(ddof=1) if len(noise) > 1 else 0
    floor = fit.signal(fit.turning_point) if fit.turning_point > -np.inf else 0
    return np.clip((floor + noise_sd - fit.intercept) / fit.slope, x[x > 0].min(), x.max())


def drawn_rows(count, seed):
    """The rows that each of the 100 resamples draws."""
    return (uniforms(seed, 100 * count) * count).astype(int).reshape(100, count)


def lowest_passing(grid, curves, max_cv):
    """The lowest grid point from which the CV passes all the way up; NaN if the top one fails."""
    mean = np.mean(curves, axis=0)
    fails = (mean <= 0) | (np.std(curves, axis=0, ddof=1) > max_cv * mean)
    if fails[-1]:
        return np.nan
    return grid[np.flatnonzero(fails).max(initial=-1) + 1]


def limits(x, y, weight, max_cv=0.2, seed=0):
    """The LOD and the LLOQ."""
    detection_limit = lod(bilinear(x, y, weight), x, y)
    grid = np.linspace(detection_limit, x.max(), 100)
    curves = []
    previous = x.max()
    steady_looks = 0
    for drawn in drawn_rows(len(x), seed):
        curves.append(bilinear(x[drawn], y[drawn], weight[drawn]).signal(grid))
        if len(curves) < 12:
            continue
        current = np.nan_to_num(lowest_passing(grid, curves, max_cv), nan=x.max())
        steady_looks = steady_looks + 1 if abs(current - previous) / current < 0.001 else 0
        previous = current
        if steady_looks == 26:
            break
    return detection_limit, lowest_passing(grid, curves, max_cv)
