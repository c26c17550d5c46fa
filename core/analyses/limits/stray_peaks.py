"""How much a curve's limit rests on peaks that were integrated at the wrong time."""

import math
from typing import NamedTuple

import numpy as np

from core.errors import counted
from core.methods.base import Figures, Method
from core.output.plot import number
from core.runtime.arrays import Bools

#: The runs that decide an LLOQ are those up to this multiple of it.
_DECIDING = 2.0
#: Below the LLOQ, wrong peaks are common. They are worth a check if it moves by this factor without them.
_NOTABLE_FACTOR = 2.0
#: An LLOQ that moves by less than this share has not moved.
_SAME = 0.05


class StrayPeakEffect(NamedTuple):
    """
    Attributes
    ----------
    stray
        How many standards and blanks in the curve have a stray peak.
    deciding, stray_deciding
        How many lie at or below twice the LLOQ, and how many of those have one. Without an LLOQ, all count.
    lloq, lloq_without
        The set's LLOQ, and that without these runs; NaN where there is none.
    """

    stray: int
    deciding: int
    stray_deciding: int
    lloq: float
    lloq_without: float

    @property
    def share(self) -> float:
        return self.stray_deciding / self.deciding if self.deciding else 0.0

    @property
    def is_notable(self) -> bool:
        if math.isnan(self.lloq):
            return self.lloq_without > 0
        return not self.lloq / _NOTABLE_FACTOR < self.lloq_without < self.lloq * _NOTABLE_FACTOR

    def __str__(self) -> str:
        where = f"stray peaks in {counted(self.stray, 'run')}"
        if abs(self.lloq_without / self.lloq - 1) < _SAME:
            return f"{where}, with little effect on the LLOQ"
        if self.lloq_without > 0:
            return f"{where}, without which the LLOQ would be {number(self.lloq_without)}"
        return f"{where}, without which there would be no LLOQ" if self.lloq > 0 else where


def stray_peak_effect(method: Method, members: Bools, figures: Figures) -> StrayPeakEffect | None:
    """None if no standard or blank of the curve has a stray peak."""
    curve = method.curve
    if not curve.stray_peak.any() or "lloq" not in method.limits:
        return None
    stray = curve.stray_peak & curve.calibrators
    if not stray.any():
        return None
    deciding = curve.calibrators & ~(curve.x > _DECIDING * figures.lloq)
    without = type(method)(curve.with_excluded(curve.excluded | stray), method.parameters)
    return StrayPeakEffect(
        stray=int(np.sum(stray)),
        deciding=int(np.sum(deciding)),
        stray_deciding=int(np.sum(stray & deciding)),
        lloq=figures.lloq,
        lloq_without=without.unchecked_figures(members).lloq,
    )
