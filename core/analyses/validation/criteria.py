"""What a laboratory states before it validates: its acceptance limits, and each analyte's range and curve."""

import math
from typing import NamedTuple

import numpy as np

from core.runtime.arrays import Bools, Floats

#: QCs come from a stock of their own, and people round what they type. Within this factor, two levels are one.
SAME_LEVEL = 1.05
_MORE_AT_LLOQ = 0.05


class Limits(NamedTuple):
    """How far a standard or QC may be off, and how much QCs may scatter, as shares."""

    usual: float

    @property
    def at_lloq(self) -> float:
        return round(self.usual + _MORE_AT_LLOQ, 12)

    def at(self, is_lloq: Bools | bool) -> Floats:
        return np.where(is_lloq, self.at_lloq, self.usual)


#: Those of ICH M10 for chromatography.
GUIDELINE = Limits(0.15)


def percent(limit: float) -> str:
    return f"{100 * limit:.4g}%"


class StatedRange(NamedTuple):
    """An end that is NaN is that of the standards. An empty fit or weighting is that of the whole validation."""

    lloq: float = math.nan
    uloq: float = math.nan
    fit: str = ""
    weighting: str = ""

    @property
    def is_stated(self) -> bool:
        return bool(self.lloq > 0 or self.uloq > 0 or self.fit or self.weighting)

    def holds(self, x: Floats) -> Bools:
        return ~(x * SAME_LEVEL <= self.lloq) & ~(x >= self.uloq * SAME_LEVEL)


WHOLE = StatedRange()
