"""How much of a run shows in the next one."""

import math

import numpy as np

from core.curves.calibration import Calibration
from core.curves.curve import Curve
from core.data.sample_types import IS_WITHOUT_ANALYTE
from core.runtime.arrays import Floats

#: Carry-over matters from this share of a reading, which is also what ICH M10 allows at the LLOQ.
MATTERS = 0.2
#: Where no blank shows the share, it is taken to be what M10 allows, but no less and no more than is usual.
_LEAST_SHARE, _MOST_SHARE = 0.001, 0.01


def in_the_run_before(curve: Curve, amounts: Floats) -> Floats:
    """Of `amounts` along the runs, that of the run before each one; NaN where the order is not known."""
    before = np.full(len(amounts), np.nan)
    timed = np.flatnonzero(~np.isnan(curve.order))
    sequence = timed[curve.order[timed].argsort(kind="stable")]
    before[sequence[1:]] = amounts[sequence[:-1]]
    return before


def measured_share(curve: Curve, calibration: Calibration, read: Floats, before: Floats) -> float:
    """By the blanks that follow a run of at least half the top of the range; NaN if there is none."""
    washes = IS_WITHOUT_ANALYTE[curve.sample_type] & (before >= calibration.upper_end / 2) & ~np.isnan(read)
    if not washes.any():
        return math.nan
    return max(float(read[washes] @ before[washes] / (before[washes] @ before[washes])), 0.0)


def assumed_share(calibration: Calibration) -> float:
    if not calibration.upper_end > 0:
        return math.nan
    if calibration.carry_over > 0:  # that blank most likely followed the top standard
        return calibration.carry_over / np.fmax(calibration.top, calibration.uloq)
    return min(max(MATTERS * calibration.lloq / calibration.upper_end, _LEAST_SHARE), _MOST_SHARE)
