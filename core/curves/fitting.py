"""Weighted least squares, for one set of weights or for many resamples at once."""

from typing import NamedTuple

import numpy as np

from core.curves.calibration import NO_CURVE, Calibration
from core.runtime.arrays import Floats

#: The powers of x in each fit that is a polynomial.
POWERS = {"linear": (0, 1), "through_zero": (1,), "quadratic": (0, 1, 2)}


class Lines(NamedTuple):
    """A line for each row of weights. For a single row, both fields are scalars."""

    slope: Floats
    intercept: Floats


class PolynomialFit(NamedTuple):
    polynomial: Calibration
    #: For each point, how strongly it pulls the curve toward itself, from 0 to 1.
    leverage: Floats


def weights(x: Floats, weighting: str, y: Floats | None = None) -> Floats:
    """The weight of each point. That of a zero is infinite.

    Parameters
    ----------
    x : (N,) array
        Concentrations.
    weighting
        'none', '1/x', '1/x2', '1/y' or '1/y2'.
    y : (N,) array
        Signals, which only the last two weightings need.
    """
    if weighting == "none":
        return np.ones(len(x))
    by_signal = weighting in ("1/y", "1/y2")
    size = np.abs(y if by_signal and y is not None else x)
    with np.errstate(divide="ignore", over="ignore"):
        if weighting in ("1/x2", "1/y2"):
            return 1 / (size * size)
        return 1 / size


def weighted_line(x: Floats, y: Floats, weight: Floats) -> Lines:
    """Fit a line for each row of weights.

    Parameters
    ----------
    x, y : (N,) arrays
        The points.
    weight : (N,) or (resamples, N) array
        A point of weight 0 is left out.

    Returns
    -------
    Lines
        NaN where the weight lies on fewer than two distinct x.
    """
    with np.errstate(all="ignore"):
        total = weight.sum(axis=-1, keepdims=True)
        mean_x = (weight * x).sum(axis=-1, keepdims=True) / total
        mean_y = (weight * y).sum(axis=-1, keepdims=True) / total
        sum_xy = (weight * (x - mean_x) * (y - mean_y)).sum(axis=-1)
        sum_xx = (weight * (x - mean_x) ** 2).sum(axis=-1)
        slope = sum_xy / sum_xx
    highest_x = np.where(weight > 0, x, -np.inf).max(axis=-1, initial=-np.inf)
    lowest_x = np.where(weight > 0, x, np.inf).min(axis=-1, initial=np.inf)
    slope = np.where(highest_x > lowest_x, slope, np.nan)
    return Lines(slope, intercept=mean_y[..., 0] - slope * mean_x[..., 0])


def weighted_polynomial(x: Floats, y: Floats, weight: Floats, powers: tuple[int, ...]) -> PolynomialFit:
    """Fit a polynomial of at most the second degree.

    Parameters
    ----------
    x, y, weight : (N,) arrays
        The points and their finite weights.
    powers
        The powers of x to fit, out of 0, 1 and 2. The other coefficients are 0.

    Returns
    -------
    PolynomialFit
        Without a curve if the points do not determine the curve.
    """
    # A curve through the origin learns nothing from points at 0.
    informative_x = x if 0 in powers else x[x != 0]
    if len(np.unique(informative_x)) < len(powers):
        return PolynomialFit(NO_CURVE, np.full(len(x), np.nan))

    scale = np.abs(x).max()  # keeps the columns comparable in any unit
    exponents = np.array(powers)
    root_weight = np.sqrt(weight)
    design = (x / scale)[:, None] ** exponents * root_weight[:, None]
    target = y * root_weight
    orthogonal, triangular = np.linalg.qr(design)
    projected = orthogonal.T @ target
    coefficients = np.zeros(3)
    coefficients[exponents] = np.linalg.solve(triangular, projected) / scale**exponents
    background, slope, quadratic = coefficients.tolist()
    total = weight @ (y - weight @ y / weight.sum()) ** 2
    r2 = float(1 - np.sum((target - orthogonal @ projected) ** 2) / total) if total > 0 else np.nan
    polynomial = Calibration("quadratic" if 2 in powers else "line", background, slope, quadratic=quadratic, r2=r2)
    return PolynomialFit(polynomial, leverage=(orthogonal * orthogonal).sum(axis=1))


class Model(NamedTuple):
    """A key of `POWERS`, and a weighting."""

    fit: str
    weighting: str

    def calibrate(self, x: Floats, signal: Floats) -> Calibration:
        """`x` is above 0."""
        return weighted_polynomial(x, signal, weights(x, self.weighting), POWERS[self.fit]).polynomial
