"""Which replicate series each standard and blank belongs to: one pass through the levels, or one day."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from core.data.acquisition import acquisition_days
from core.data.sample_types import SampleType
from core.runtime.arrays import Bools, Floats, Ints, Texts

NO_SERIES = -1
_STANDARD, _BLANK = int(SampleType.STANDARD), int(SampleType.BLANK)
_SAMPLES = (int(SampleType.UNKNOWN), int(SampleType.QC))


class Series(NamedTuple):
    """The series of some standards and blanks, numbered from 0, and what told them, in a user's words."""

    numbers: Ints
    source: str
    is_guessed: bool = False


class RunGroups(NamedTuple):
    """How the runs of a curve belong together. The arrays run along them all.

    Attributes
    ----------
    series
        That of each standard and blank; NO_SERIES for other runs, or if nothing tells.
    batches
        Runs with the same number are calibrated together, if each batch is calibrated anew.
    description
        Such as '3 from the run names'; empty if there are no series.
    are_stated
        Whether more than the runs' names tell the series.
    """

    series: Ints
    batches: Ints
    description: str
    are_stated: bool


class SeriesFinder:
    """`find_series` for curve after curve. Most have the same runs at the same levels, so answers are kept."""

    def __init__(self, runs: pd.DataFrame) -> None:
        self._runs = runs
        self._known: dict[bytes, RunGroups] = {}
        self._last: tuple[bytes, RunGroups] | None = None

    def of(self, runs: Ints, x: Floats, sample_type: Ints) -> RunGroups:
        """For a curve whose runs are these rows of the experiment's table."""
        asked, last = runs.tobytes() + x.tobytes() + sample_type.tobytes(), self._last
        if last and last[0] == asked:
            return last[1]
        calibrators = ((sample_type == _STANDARD) | (sample_type == _BLANK)) & (x >= 0)
        levels = np.where(calibrators, np.sort(x[calibrators]).searchsorted(x), NO_SERIES)
        key = runs.tobytes() + levels.tobytes() + sample_type.tobytes()
        if key not in self._known:
            self._known[key] = _groups(self._runs.iloc[runs], x, calibrators, np.isin(sample_type, _SAMPLES))
        self._last = asked, self._known[key]
        return self._known[key]


def _groups(runs: pd.DataFrame, x: Floats, calibrators: Bools, samples: Bools) -> RunGroups:
    series, description, are_stated = np.full(len(runs), NO_SERIES), "", False
    if calibrators.any() and (found := find_series(x[calibrators], runs[calibrators])):
        series[calibrators], are_stated = found.numbers, not found.is_guessed
        description = f"{len(np.unique(found.numbers))} from {found.source}"
    for column in ("batch", "series"):
        stated = runs[column].to_numpy(object)
        is_known = column == "batch" or (stated[calibrators | samples] != "").all()
        if is_known and len(set(stated[calibrators | samples])) > 1:
            return RunGroups(series, _numbered(stated), description, are_stated)
    # Guessed series stand in for batches, unless there are samples, which nothing assigns to one.
    return RunGroups(series, np.zeros_like(series) if samples.any() else series, description, are_stated)


def find_series(x: Floats, runs: pd.DataFrame) -> Series | None:
    """Along `x` and the rows of `runs`; None if nothing tells them.

    A column of series comes first, then the batch, the order of acquisition, and the runs' names.
    """
    level = np.unique(x, return_inverse=True)[1]
    if 2 * np.count_nonzero(np.bincount(level) > 1) <= level.max() + 1:
        return None
    for column in ("series", "batch"):
        stated = runs[column].to_numpy(object)
        if (stated != "").all() and _spans_levels(numbers := _numbered(stated), level):
            return Series(numbers, f"the column {column.title()}")
    orders = {
        "the acquisition times": acquisition_days(runs["acquired"]),
        "the run order": runs["order"].to_numpy(float),
    }
    for source, order in orders.items():
        passes = None if np.isnan(order).any() else _passes(order, level)
        if passes is not None:
            return Series(passes, source)
    named = _from_names(runs["name"].to_numpy(object), level)
    return None if named is None else Series(named, "the run names", is_guessed=True)


def _numbered(labels: Texts) -> Ints:
    return np.unique(labels.astype(str), return_inverse=True)[1]


def _spans_levels(series: Ints, level: Ints) -> bool:
    """Two series or more, which mostly cover the same levels. Otherwise leaving one out leaves out levels."""
    series_per_level = np.bincount(np.unique(np.column_stack([level, series]), axis=0)[:, 0])
    return bool(2 * np.count_nonzero(series_per_level > 1) > len(series_per_level))


def _passes(order: Floats, level: Ints) -> Ints | None:
    """Each level's first injection, then each one's second, and so on, if they were acquired in such passes."""
    rank = pd.Series(order).groupby(level).rank(method="first").to_numpy(int) - 1
    counts = np.bincount(level)
    regular = counts[level] == np.bincount(counts).argmax()  # blanks are often injected more often
    spans = pd.Series(order[regular]).groupby(rank[regular]).agg(["min", "max"])
    if len(spans) < 2 or (spans["min"].to_numpy()[1:] < spans["max"].to_numpy()[:-1]).any():
        return None
    return np.maximum(np.searchsorted(spans["min"].to_numpy(), order, side="right") - 1, 0)


def _from_names(names: Texts, level: Ints) -> Ints | None:
    """By a part of the name that recurs from level to level (_1, _2, _3), or that counts the injections."""
    parts = [re.findall(r"\d+|[^\W\d_]+", name) for name in names]
    depth = min(map(len, parts))
    columns = [
        np.array([own[position].lstrip("0") for own in parts], object)
        for position in (*range(-1, -depth - 1, -1), *range(depth))
    ]
    most_replicates = np.bincount(level).max()
    for column in columns:
        series = _numbered(column)
        recurs = np.bincount(series)[series] > 1
        if series.max() <= most_replicates and recurs.mean() > 0.6 and _spans_levels(series, level):
            return series
    for column in columns:
        if len(set(column)) == len(column) and all(part.isdecimal() or not part for part in column):
            passes = _passes(np.array([float(part or 0) for part in column]), level)
            if passes is not None:
                return passes
    return None
