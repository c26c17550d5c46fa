"""One thing that is wrong with an experiment, in a plain sentence, and the points that it concerns."""

import math
from dataclasses import dataclass
from enum import Enum


class Kind(Enum):
    LOST_REFERENCE = "lost_reference"
    WEAK_REFERENCE = "weak_reference"
    OFF_LEVEL = "off_level"
    COLLAPSED_TOP = "collapsed_top"
    STRAY_INJECTION = "stray_injection"
    CARRY_OVER = "carry_over"
    SHARED_SCATTER = "shared_scatter"
    SERIES_SHIFT = "series_shift"
    STRAY_PEAK = "stray_peak"
    ENDOGENOUS = "endogenous"
    CONSTANT = "constant"

    @property
    def title(self) -> str:
        return self.value.replace("_", " ").capitalize().replace("Carry over", "Carry-over")

    @property
    def can_be_left_out(self) -> bool:
        """Only where there is evidence apart from the point's own miss of the curve."""
        return self in (Kind.LOST_REFERENCE, Kind.OFF_LEVEL, Kind.COLLAPSED_TOP)


@dataclass(frozen=True)
class Finding:
    """
    Attributes
    ----------
    analyte, replicate, concentration
        What it is about; empty or NaN where it is not about one.
    results
        The rows of the experiment's results that it concerns. Where that is whole curves, one row of each.
    variance
        The squared CV of the scatter that the analytes share, or the variance of an endogenous `concentration`.
    """

    kind: Kind
    message: str
    analyte: str = ""
    replicate: str = ""
    concentration: float = math.nan
    results: tuple[int, ...] = ()
    variance: float = 0.0
    left_out: bool = False

    @property
    def key(self) -> str:
        """Tells it from the others, and stays the same when other settings change."""
        level = "" if math.isnan(self.concentration) else f"{self.concentration:.6g}"
        return "|".join((self.kind.value, self.analyte, self.replicate, level))
