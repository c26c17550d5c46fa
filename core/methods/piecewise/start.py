"""Where the iterative fits start. They end in local minima, so the start is part of each method."""

from typing import NamedTuple

from core.curves.fitting import weighted_line
from core.methods.common.levels import Levels
from core.methods.piecewise.shape import root_weights
from core.runtime.arrays import Floats


class Start(NamedTuple):
    """A line, and the height of the floor above the line's intercept."""

    slope: float
    intercept: float
    gap: float


def from_top_two_levels(levels: Levels) -> Start:
    """The line through the top two levels, with the floor at the lowest level."""
    slope = (levels.mean[-1] - levels.mean[-2]) / (levels.x[-1] - levels.x[-2])
    intercept = levels.mean[-1] - slope * levels.x[-1]
    return Start(slope, intercept, _gap(levels.mean[0], intercept))


def from_upper_levels(x: Floats, y: Floats, levels: Levels) -> Start:
    """The line fitted to all but the lowest two levels, with the floor at the mean of those two."""
    upper = x > levels.x[1]
    line = weighted_line(x[upper], y[upper], root_weights(x[upper]) ** 2)
    intercept = float(line.intercept)
    return Start(float(line.slope), intercept, _gap(y[~upper].mean(), intercept))


def _gap(floor: float, intercept: float) -> float:
    if floor > intercept:
        return floor - intercept
    return 1.05 * intercept - intercept
