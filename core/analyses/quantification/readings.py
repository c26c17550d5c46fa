"""Runs read off a fitted curve: their signal, and the concentration that it stands for."""

from typing import NamedTuple

import numpy as np

from core.curves.curve import Curve
from core.data.sample_types import SampleType
from core.methods.base import Figures, Method
from core.runtime.arrays import Bools, Floats

# NumPy compares an array with a plain integer much faster than with an enum's member.
_UNKNOWN = int(SampleType.UNKNOWN)
_QC = int(SampleType.QC)


class Readings(NamedTuple):
    """Signal and injected concentration of some runs of a curve; NaN where there is none."""

    signal: Floats
    concentration: Floats


def every_run(curve: Curve) -> Bools:
    return np.ones(len(curve.x), np.bool_)


def sample_runs(curve: Curve) -> Bools:
    """The unknowns and QCs."""
    return (curve.sample_type == _UNKNOWN) | (curve.sample_type == _QC)


def unreadable_runs(curve: Curve) -> Bools:
    """In a reverse curve's unknown, the ratio falls as the endogenous amount rises, so it would read upside down."""
    return (curve.sample_type == _UNKNOWN) & curve.reverse


def read_runs(method: Method, members: Bools, figures: Figures, which: Bools) -> Readings | None:
    """Read some runs off the curve of one set.

    Parameters
    ----------
    members : (transitions,) bool
        The set whose areas are summed.
    figures
        What `method` found for that set.
    which : (runs,) bool
        The runs to read.

    Returns
    -------
    Readings or None
        A value for each run in `which`; None if it has none.
    """
    if not which.any():
        return None
    points = method.points(members, which)
    signal_by_run = np.full(len(which), np.nan)
    signal_by_run[points.runs] = points.y
    signal = signal_by_run[which]
    concentration = method.concentration(figures, signal)
    unreadable = unreadable_runs(method.curve) | method.curve.lost_reference | method.uncalibrated(members)
    # Without a peak there is nothing to read, wherever the line's intercept would put a signal of 0.
    return Readings(signal, np.where(unreadable[which] | (signal == 0), np.nan, concentration))
