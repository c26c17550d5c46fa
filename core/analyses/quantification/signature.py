"""What the standards show of an analyte's peak, apart from its size. A wrong peak in a sample differs from it."""

import math
from typing import NamedTuple

import numpy as np

from core.analyses.quantification.ion_ratios import ExpectedRatios, expected_ratios
from core.curves.curve import Curve
from core.curves.measurements import Measurements
from core.findings.points import MEDIAN_DEVIATION
from core.runtime.arrays import Bools, Floats, median

#: A reference is lost below the first share of its usual area, and weak below the second.
_LOST_SHARE, _WEAK_SHARE = 0.1, 0.4
_LEAST_RUNS = 3
#: A time may be off by this share of itself (CLSI C62), by this many minutes, and by this many SDs of the standards.
_RETENTION_SHARE, _RETENTION_MINUTES, _RETENTION_SDS = 0.025, 0.1, 4.0


class Signature(NamedTuple):
    """
    Attributes
    ----------
    retention_time, retention_spread
        The quantifier's median time in minutes, and the standards' robust SD around it; NaN without times.
    reference_area
        The median area of what the signal is divided by; NaN without an internal standard.
    carry_over_share
        The share of a run that the blank after it showed; NaN if no blank is known to follow a high run.
    """

    ratios: ExpectedRatios
    retention_time: float = math.nan
    retention_spread: float = math.nan
    reference_area: float = math.nan
    carry_over_share: float = math.nan

    @property
    def allowed_shift(self) -> float:
        """In minutes."""
        return max(_RETENTION_MINUTES, _RETENTION_SHARE * self.retention_time, _RETENTION_SDS * self.retention_spread)

    @classmethod
    def of(cls, curve: Curve, members: Bools, standards: Bools, ratios: ExpectedRatios | None = None) -> "Signature":
        """From these runs, which are sound and within the range. `ratios` are theirs, if they are known already."""
        if ratios is None:
            (ratios,) = expected_ratios(Measurements.stacked([curve]), members[None], standards[None])
        time = spread = reference_area = math.nan
        if curve.retention is not None:
            times = retention_times(curve, ratios.quantifier)[standards]
            time = median(times)
            spread = median(np.abs(times - time)) / MEDIAN_DEVIATION
        if curve.reference is not None or curve.divides_by_standard:
            reference_area = median(curve.reference_areas(members)[standards])
        return cls(ratios, time, spread, reference_area)


def retention_times(curve: Curve, quantifier: int) -> Floats:
    """Shape (R,); NaN where a run has no peak or no time."""
    if curve.retention is None or quantifier < 0:
        return np.full(len(curve.x), np.nan)
    return np.where((curve.area[quantifier] > 0) & ~curve.repaired, curve.retention[quantifier].astype(float), np.nan)


class FaultyReferences(NamedTuple):
    lost: Bools
    weak: Bools


def faulty_references(share: Floats, of_own_standards: bool) -> FaultyReferences:
    """From each run's share of the expected area.

    Unless its own standards say what to expect, a whole batch may be less sensitive, and none of it lost for that.
    """
    usual = 1.0 if of_own_standards or len(share) < _LEAST_RUNS else min(median(share), 1.0)
    lost = share < _LOST_SHARE * usual
    return FaultyReferences(lost, weak=(share < _WEAK_SHARE) & ~lost)
