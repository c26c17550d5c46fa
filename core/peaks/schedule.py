"""When each analyte elutes, as far as the input knows, and how wide a window it needs."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from core.data.chromatogram import PeakTimes
from core.data.experiment import Experiment
from core.peaks.precursors import find_precursors

#: Of a measured time in minutes. It hides the noise of single precision.
_DECIMALS = 3
#: A peak shows its analyte's time if it has at least this share of the largest one's size.
_STRONG = 0.1
#: The drift is this quantile of such peaks' distance from their analyte's time.
_DRIFT_QUANTILE = 0.9
#: Each side of a window allows for so many times the drift, since a column ages, and for at least so many minutes.
_DRIFTS, _LEAST_MARGIN = 2.0, 0.25
#: In minutes, where the input does not show them.
_USUAL_WIDTH, _USUAL_WINDOW = 0.5, 3.0


class Schedule(NamedTuple):
    """By analyte, in minutes. `basis` says what the windows rest on, in words that follow 'they are'.

    `is_assumed` if the input lacks a part of that.
    """

    time: pd.Series
    window: pd.Series
    basis: str
    is_assumed: bool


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


def measured_schedule(experiment: Experiment) -> Schedule:
    """Each window is its analyte's peak width, with room on both sides for the drift that all the runs show."""
    stated = input_schedule(experiment)
    peaks = pd.DataFrame() if experiment.times is None else _strong_peaks(experiment, experiment.times)
    if peaks.empty:
        is_assumed = bool(stated["window"].isna().any())
        basis = "as in the input" if not is_assumed else "assumed, since the input has no peaks' times"
        return Schedule(stated["time"], stated["window"].fillna(_USUAL_WINDOW), basis, is_assumed)
    by_analyte = peaks.groupby("analyte")
    usual = by_analyte["time"].median().reindex(stated.index)
    drift = (peaks["time"] - by_analyte["time"].transform("median")).abs().quantile(_DRIFT_QUANTILE)
    widths = (peaks["end"] - peaks["start"]).groupby(peaks["analyte"]).median().reindex(stated.index)
    basis = f"from a drift of {drift:.2f} min and the peaks' widths"
    if is_assumed := bool(widths.isna().all()):
        widths[:], basis = _USUAL_WIDTH, f"from a drift of {drift:.2f} min and peaks taken as {_USUAL_WIDTH:g} min wide"
    # An explicit time may lie beside the peaks, and the window is centred on it.
    is_explicit = experiment.any_transition((experiment.transitions["explicit_time"] > 0).to_numpy())
    margin = max(_DRIFTS * drift, _LEAST_MARGIN) + (stated["time"] - usual).abs().where(is_explicit).fillna(0)
    window = np.ceil(10 * (widths.fillna(widths.median()) + 2 * margin) - 1e-3) / 10
    return Schedule(stated["time"], window.astype(float).round(1), basis, is_assumed)


def _strong_peaks(experiment: Experiment, times: PeakTimes) -> pd.DataFrame:
    peaks = find_precursors(experiment, times).peaks
    peaks = peaks[(peaks["time"] > 0) & (peaks["median_share"] > 0)]
    return peaks[peaks["median_share"] >= _STRONG * peaks.groupby("precursor")["median_share"].transform("max")]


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
