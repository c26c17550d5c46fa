"""When each analyte elutes, as far as the input knows."""

import numpy as np
import pandas as pd

from core.data.chromatogram import PeakTimes
from core.data.experiment import Experiment
from core.peaks.precursors import find_precursors

#: Of a measured time in minutes. It hides the noise of single precision.
_DECIMALS = 3


def input_schedule(experiment: Experiment) -> pd.DataFrame:
    """A row for each analyte: its retention `time` and the whole width of its `window`, in minutes; NaN if unknown.

    The time is the explicit one, or else the measured one. The window is only ever the explicit one.
    """
    transitions = experiment.transitions
    stated = transitions[["explicit_time", "explicit_window", "average_time"]]
    stated = stated.where(np.isfinite(stated) & (stated > 0)).groupby(transitions["analyte"]).first()
    # Skyline's average comes last, since the stray peaks of blanks are in it.
    measured = _measured_times(experiment).reindex(stated.index).fillna(stated["average_time"])
    time = stated["explicit_time"].fillna(measured.round(_DECIMALS))
    return pd.DataFrame({"time": time, "window": stated["explicit_window"]})


def _measured_times(experiment: Experiment) -> pd.Series:
    """By analyte, the median apex of its peaks. Each counts by its size, since the small ones may be noise."""
    if experiment.times is None:
        return pd.Series(dtype=float)
    peaks = find_precursors(experiment, _apexes_only(experiment.times)).peaks
    peaks = peaks[(peaks["time"] > 0) & (peaks["median_share"] > 0)].sort_values("time")
    weights = peaks.groupby("analyte")["median_share"]
    later_half = peaks[weights.cumsum() >= weights.transform("sum") / 2]
    return later_half.groupby("analyte")["time"].first()


def _apexes_only(times: PeakTimes) -> PeakTimes:
    """The middle of a tailing peak lies after its apex, so it stands in only where the apex is unknown."""
    apex = np.where(times.retention > 0, times.retention, (times.start + times.end) / 2)
    unknown = np.broadcast_to(np.nan, apex.shape)
    return PeakTimes(retention=apex, start=unknown, end=unknown)
