"""Skyline has no power law with a background, so find which of its own fits reads a bent curve best."""

import numpy as np

from core.curves.curve import Points
from core.methods.base import Figures
from core.output.plot import number
from core.runtime.arrays import Floats

#: A standard that is read worse than this, or not at all, counts as this much.
_WORST_READING = 0.5
#: A fit with a third parameter must read the standards this much better.
_THIRD_PARAMETER = 1.1
#: Limits within this share of each other are much the same.
_SAME_LLOQ = 0.1


def bend_remark(figures: Figures, standards: Points) -> str:
    """What a user of Skyline should know of an LLOQ that was read off a power law; empty if nothing."""
    details = figures.details
    bend = f"read off a power law (exponent {details['exponent']:.2f})"
    line_lloq, line_uloq = details["line_lloq"], details["line_uloq"]
    ends_sooner = line_uloq < np.nan_to_num(figures.uloq, nan=np.inf)
    if abs(line_lloq / figures.lloq - 1) < _SAME_LLOQ and not ends_sooner:
        is_straight = round(details["exponent"], 2) == 1
        return "" if is_straight else f"{bend}, where a straight line gives much the same LLOQ"
    line = f"an LLOQ of {number(line_lloq)}" if line_lloq > 0 else "no LLOQ"
    if ends_sooner:
        line += f" and a ULOQ of {number(line_uloq)}"
    x, y, _ = standards
    in_range = (x >= figures.lloq) & ~(x > figures.uloq) & (y > 0)
    nearest = nearest_fit(x[in_range], y[in_range])
    return f"{bend}, where a straight line gives {line}; Skyline's nearest fit is {nearest}"


def nearest_fit(x: Floats, y: Floats) -> str:
    """Its name in Skyline's settings. `x` and `y` are the standards in the range, all above 0."""
    if len(np.unique(x)) < 3:
        return "Linear with 1/(x*x) weights"
    x, y = x / x.max(), y / y.max()
    with np.errstate(all="ignore"):
        errors = {
            "Linear with 1/(x*x) weights": _error(x, _read_off_line(x, y)),
            "Linear in Log Space": _error(x, _read_in_log_space(x, y)),
            "Quadratic with 1/(x*x) weights": _THIRD_PARAMETER * _error(x, _read_off_quadratic(x, y)),
        }
    return min(errors, key=errors.__getitem__)


def _error(x: Floats, read: Floats) -> float:
    return float(np.fmin(np.abs(read / x - 1), _WORST_READING).mean())


def _weighted_fit(x: Floats, y: Floats, degree: int) -> Floats:
    """The coefficients, highest power first, with weights 1/x²."""
    return np.linalg.lstsq(np.vander(x, degree + 1) / x[:, None], y / x, rcond=None)[0]


def _read_off_line(x: Floats, y: Floats) -> Floats:
    slope, intercept = _weighted_fit(x, y, 1)
    return (y - intercept) / slope


def _read_in_log_space(x: Floats, y: Floats) -> Floats:
    slope, intercept = np.polyfit(np.log(x), np.log(y), 1)
    return np.exp((np.log(y) - intercept) / slope)


def _read_off_quadratic(x: Floats, y: Floats) -> Floats:
    curvature, slope, intercept = _weighted_fit(x, y, 2)
    return 2 * (y - intercept) / (slope + np.sqrt(slope**2 + 4 * curvature * (y - intercept)))
