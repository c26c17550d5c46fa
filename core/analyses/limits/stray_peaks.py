"""How much a curve's limit rests on peaks that were integrated at the wrong time."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from core.errors import counted
from core.methods.block import Block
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


def stray_peak_effects(block: Block, members: Bools, lloqs: Sequence[float]) -> dict[int, StrayPeakEffect]:
    """By the position of each curve whose standards or blanks have a stray peak. `lloqs` are those of the sets."""
    stack = block.stack
    stray = np.array([method.curve.stray_peak for method in block.methods]) & stack.calibrators
    rows, cleaned = block.without(stray & ("lloq" in block.kind.limits))
    if cleaned is None:
        return {}
    deciding = stack.calibrators & ~(stack.x > _DECIDING * np.array(lloqs)[:, None])
    return {
        row: StrayPeakEffect(
            stray=int(np.sum(stray[row])),
            deciding=int(np.sum(deciding[row])),
            stray_deciding=int(np.sum(stray[row] & deciding[row])),
            lloq=lloqs[row],
            lloq_without=without.lloq,
        )
        for row, without in zip(rows, cleaned.limits(members[rows]), strict=True)
    }
