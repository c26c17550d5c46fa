"""The error of one injection, for a calibration whose method has no model of it."""

from dataclasses import replace

import numpy as np

from core.curves.calibration import Calibration
from core.methods.common.levels import Levels, by_level
from core.runtime.arrays import Floats

_GRID = np.linspace(0, 1, 13)
#: A level counts as if it had scattered by at least this share.
_LEAST_ERROR = 0.005
_LEAST_STANDARDS = 3


def with_errors(calibration: Calibration, x: Floats, read: Floats) -> Calibration:
    """From how its standards `x` read, as a constant error beside a proportional one."""
    if calibration.errors:
        return calibration
    inside = (x * 1.001 >= calibration.lloq) & (x <= calibration.upper_end * 1.001) & ~np.isnan(read)
    if np.count_nonzero(inside) < _LEAST_STANDARDS:
        return calibration
    x, squares = x[inside], (read[inside] / x[inside] - 1) ** 2
    lowest = x.min()
    constant, proportional = _variances(by_level((lowest / x) ** 2, squares), squares.sum() / len(x) + _LEAST_ERROR**2)
    # The fit has taken up two degrees of freedom, and the next injection meets its error too.
    freedom = len(x) - 2
    widening = np.sqrt((len(x) + 2) / freedom) * (1 + 1.2 / freedom)
    grid = calibration.lloq / 10 * (10 * calibration.upper_end / calibration.lloq) ** _GRID
    errors = widening * np.sqrt(constant * (lowest / grid) ** 2 + proportional + _LEAST_ERROR**2)
    return replace(calibration, errors=tuple(zip(grid.tolist(), errors.tolist(), strict=True)))


def _variances(levels: Levels, start: float) -> tuple[float, float]:
    """The constant and the proportional one. `levels` has the squared misses, by the factor on the constant one."""
    constant = proportional = float(start)
    each = list(zip(levels.x.tolist(), levels.counts.tolist(), levels.mean.tolist(), strict=True))
    for _ in range(20):  # each term takes its share of each miss, which is the EM algorithm
        of_constant = of_proportional = constant_count = proportional_count = 1.0
        for factor, count, square in each:
            variance = constant * factor + proportional
            share = count * proportional / variance
            of_constant += (count - share) * square / variance
            of_proportional += share * square / variance
            constant_count, proportional_count = constant_count + count - share, proportional_count + share
        constant, proportional = (
            constant * of_constant / constant_count,
            proportional * of_proportional / proportional_count,
        )
    return constant, proportional
