"""Skyline's Surrogate External Standard: an analyte's samples are read off another analyte's standards."""

import numpy as np

from core.curves.curve import Curve


def calibrated_by(own: Curve, surrogate: Curve) -> Curve:
    """A curve of one fixed signal: the surrogate's in the standards and blanks, and the analyte's in the samples.

    Each keeps its marked transitions and its normalization. No choice is offered, since dropping a transition of
    either would change the response that the two are taken to share.
    """
    samples = _signal_only(own).in_runs(np.flatnonzero(own.samples))
    calibrators = _signal_only(surrogate).in_runs(np.flatnonzero(~surrogate.samples))
    return samples.with_runs_of(calibrators)


def _signal_only(curve: Curve) -> Curve:
    signal = curve.but(tolerates_gaps=True).signal(curve.marked)
    return curve.but(
        transitions=np.array(["as marked"], object),
        rows=curve.rows[curve.marked][:1],
        marked=np.ones(1, np.bool_),
        area=signal[None],
        truncated=np.zeros((1, len(signal)), np.bool_),
        retention=None,
        reference=None,
        divisor=None,
        fixed=True,
    )
