"""The curve that every piecewise method fits: a noise floor, a line, and perhaps a plateau."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from core.runtime.arrays import Floats

_LARGEST_ROOT_WEIGHT = 1000.0
#: Below this concentration, every point has the weight of a blank.
LEAST_WEIGHTED = _LARGEST_ROOT_WEIGHT**-2
_EPSILON = 2.0**-52


class Shape(NamedTuple):
    """y = min(plateau, max(floor, slope·x + intercept)). A curve that does not saturate has an infinite plateau."""

    slope: float
    intercept: float
    floor: float
    plateau: float = math.inf

    def signal(self, x: Floats) -> Floats:
        return np.minimum(self.plateau, np.maximum(self.floor, self.slope * x + self.intercept))

    def concentration(self, signal: float) -> float:
        """Where the line reaches `signal`."""
        return (signal - self.intercept) / self.slope

    @property
    def floor_end(self) -> float:
        """The concentration at which the line leaves the floor."""
        return self.concentration(self.floor)

    @property
    def plateau_start(self) -> float:
        """The concentration at which the line meets the plateau; inf if it never does."""
        return self.concentration(self.plateau) if self.slope > 0 else math.inf


class Shapes(NamedTuple):
    """The fields of `Shape` as arrays, with an entry for each resample."""

    slope: Floats
    intercept: Floats
    floor: Floats
    plateau: Floats

    @classmethod
    def of(cls, fits: Iterable[Shape | None]) -> "Shapes":
        """Gather the fits that succeeded."""
        rows = np.array([fit for fit in fits if fit is not None]).reshape(-1, len(cls._fields))
        return cls(*rows.T)

    def signals(self, x: Floats, most: int | None = None) -> Floats:
        """Resamples × concentrations; of the first `most` resamples, if that is given."""
        slope, intercept, floor, plateau = (field[:most, None] for field in self)
        return np.minimum(plateau, np.maximum(floor, slope * x + intercept))


def root_weights(x: Floats) -> Floats:
    """What residuals are multiplied by: 1/√x, and 1000 for a blank."""
    return np.minimum(1 / (np.sqrt(x) + _EPSILON), _LARGEST_ROOT_WEIGHT)


def noise_sd(x: Floats, y: Floats, shape: Shape) -> float:
    """The SD of the signals on the floor; NaN if there are fewer than two."""
    noise = y[x < shape.floor_end]
    return float(noise.std(ddof=1)) if len(noise) > 1 else math.nan


def above_noise(x: Floats, y: Floats, shape: Shape, std_mult: float) -> float:
    """The concentration at which the line is `std_mult` SDs above the floor: the LOD, before any guard."""
    return shape.concentration(shape.floor + std_mult * noise_sd(x, y, shape))
