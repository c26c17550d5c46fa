"""An experiment's peaks as Skyline picks them: one pair of boundaries for each precursor and run."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from core.data.chromatogram import PeakTimes
from core.data.experiment import Experiment
from core.runtime.arrays import Floats, Ints, as_codes, group, offsets

#: About this many peaks are copied at a time, to save memory.
_BLOCK_PEAKS = 100_000


class Precursors(NamedTuple):
    """
    Attributes
    ----------
    of_transition : (transitions,) int
        The number of each transition's precursor.
    peaks : DataFrame
        A row for each precursor in each of its analyte's runs, by precursor: `precursor`, `analyte`, `result`, `run`,
        `area` (the sum), `median_share` (of a transition's area in all runs), `start`, `end`, and `time`, which is
        their middle or else the transitions' median apex.
    first_peak : (precursors + 1,) int
        Where each precursor's rows of `peaks` start.
    """

    of_transition: Ints
    peaks: pd.DataFrame
    first_peak: Ints

    def peaks_of(self, precursor: int) -> pd.DataFrame:
        """In the order of its analyte's results."""
        return self.peaks.iloc[self.first_peak[precursor] : self.first_peak[precursor + 1]]


def find_precursors(experiment: Experiment, times: PeakTimes) -> Precursors:
    transitions = experiment.transitions
    names = (transitions[column].to_numpy(object) for column in ("label", "precursor_charge", "precursor_adduct"))
    analyte_of_transition = transitions["analyte"].to_numpy()
    groups = group(analyte_of_transition, *map(as_codes, names))
    analytes = analyte_of_transition[groups.first]
    run_counts = np.diff(experiment.result_offsets)[analytes]
    first_peak = offsets(run_counts)

    columns = {name: np.full(first_peak[-1], np.nan) for name in ("area", "median_share", "start", "end", "time")}
    for precursors, positions in _blocks(experiment, groups.numbers, run_counts):
        area, retention, start, end = (flat[positions] for flat in (experiment.area, *times))
        area = np.fmax(area, 0)
        rows = first_peak[precursors, None] + np.arange(area.shape[-1])
        columns["area"][rows] = area.sum(axis=0)
        columns["median_share"][rows] = _median_share(area)
        columns["start"][rows] = np.fmin.reduce(start)
        columns["end"][rows] = np.fmax.reduce(end)
        columns["time"][rows] = _median_apex(area, retention)

    owner = np.arange(len(analytes), dtype=np.int32).repeat(run_counts)
    result = np.arange(len(owner)) + (experiment.result_offsets[analytes] - first_peak[:-1])[owner]
    run = experiment.results["run"].to_numpy()[result]
    peaks = pd.DataFrame({"precursor": owner, "analyte": analytes[owner], "result": result, "run": run})
    peaks = peaks.assign(**columns)
    has_boundaries = peaks["start"] < peaks["end"]
    peaks[["start", "end"]] = peaks[["start", "end"]].where(has_boundaries)
    peaks["time"] = ((peaks["start"] + peaks["end"]) / 2).fillna(peaks["time"])
    return Precursors(groups.numbers, peaks, first_peak)


def _blocks(experiment: Experiment, precursor_of_transition: Ints, run_counts: Ints) -> Iterator[tuple[Ints, Ints]]:
    """Precursors with equally many transitions and runs, and where their peaks lie in the experiment's flat arrays.

    The positions have the shape (transitions, precursors, runs).
    """
    first_position = offsets(run_counts[precursor_of_transition])
    by_precursor = precursor_of_transition.argsort(kind="stable")
    transition_counts = np.bincount(precursor_of_transition)
    first_transition = offsets(transition_counts)
    shapes = pd.DataFrame({"transitions": transition_counts, "runs": run_counts})
    for (transition_count, run_count), alike in shapes.groupby(["transitions", "runs"]).indices.items():
        if not run_count:
            continue
        for precursors in np.array_split(alike, 1 + len(alike) * transition_count * run_count // _BLOCK_PEAKS):
            transitions = by_precursor[first_transition[precursors] + np.arange(transition_count)[:, None]]
            yield precursors, first_position[transitions][..., None] + np.arange(run_count)


def _median_share(area: Floats) -> Floats:
    """Of a trace's area in all runs. Unlike the sum, it does not rise with an interference in one trace."""
    total = area.sum(axis=-1, keepdims=True)
    return _median_trace(area / np.where(total > 0, total, np.nan))


def _median_apex(area: Floats, retention: Floats) -> Floats:
    """Every trace has one vote, since the largest may be an interference. It decides only between two."""
    # Reports write 0 for the time of a peak that is not there, and a boundary for that of a trace without area.
    has_apex = retention > 0
    has_area = has_apex & (area > 0)
    has_vote = np.where(has_area.any(axis=0), has_area, has_apex)
    apexes = np.where(has_vote, retention, np.nan)
    largest = np.where(has_vote, area, -1).argmax(axis=0, keepdims=True)
    return np.where(has_vote.sum(axis=0) > 2, _median_trace(apexes), np.take_along_axis(apexes, largest, axis=0)[0])


def _median_trace(values: Floats) -> Floats:
    """The median along the first axis, without NaNs. np.nanmedian is slower, and warns where there are only NaNs."""
    ordered = np.sort(values, axis=0)
    count = np.sum(~np.isnan(values), axis=0)
    middle = np.stack([(count - 1) // 2, count // 2])
    return np.take_along_axis(ordered, middle, axis=0).mean(axis=0)
