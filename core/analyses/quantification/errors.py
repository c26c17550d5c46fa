"""The error of one injection, for a calibration whose method has no model of it."""

from dataclasses import replace

import numpy as np

from core.curves.calibration import Calibration
from core.runtime.arrays import Floats

_GRID = np.linspace(0, 1, 13)
#: A level counts as if it had scattered by at least this share.
_LEAST_ERROR = 0.005
_LEAST_STANDARDS = 3


def with_errors(calibration: Calibration, x: Floats, read: Floats) -> Calibration:
    """From how its standards `x` read, as a constant error beside a proportional one."""
    inside = (x * 1.001 >= calibration.lloq) & (x <= calibration.upper_end * 1.001) & ~np.isnan(read)
    if calibration.errors or np.count_nonzero(inside) < _LEAST_STANDARDS:
        return calibration
    x, squares = x[inside], (read[inside] / x[inside] - 1) ** 2

    def terms(at: Floats) -> Floats:
        return np.array([(x.min() / at) ** 2, np.ones(len(at))])

    variances = np.full(2, squares.mean() + _LEAST_ERROR**2)
    for _ in range(20):  # each term takes its share of each miss, which is the EM algorithm
        parts = variances[:, None] * terms(x)
        shares = parts / parts.sum(axis=0)
        variances *= (shares @ (squares / parts.sum(axis=0)) + 1) / (shares.sum(axis=1) + 1)
    # The fit has taken up two degrees of freedom, and the next injection meets its error too.
    freedom = len(x) - 2
    widening = np.sqrt((len(x) + 2) / freedom) * (1 + 1.2 / freedom)
    grid = calibration.lloq / 10 * (10 * calibration.upper_end / calibration.lloq) ** _GRID
    errors = widening * np.sqrt(variances @ terms(grid) + _LEAST_ERROR**2)
    return replace(calibration, errors=tuple(zip(grid.tolist(), errors.tolist(), strict=True)))
