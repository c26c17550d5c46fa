import numpy as np
import pandas as pd
import pytest

from core.curves.series import find_series

X = np.repeat([1.0, 2, 5, 10], 3)
SERIES = np.tile([0, 1, 2], 4)
#: The position of each run if the levels are injected in three passes.
IN_PASSES = 4 * SERIES + np.repeat(range(4), 3)


def runs(**columns):
    unrelated_names = [f"run{letter}" for letter in "abcdefghijkl"]
    return pd.DataFrame({"name": unrelated_names, "series": "", "batch": "", "acquired": "", "order": np.nan} | columns)


@pytest.mark.parametrize(
    "columns",
    [
        {"series": [f"day {number}" for number in SERIES], "batch": [f"B{2 - number}" for number in SERIES]},
        {"batch": [f"B{number}" for number in SERIES]},
        {"acquired": [f"{day + 1}/3/2024 10:00" for day in IN_PASSES]},
        {"order": IN_PASSES},
        {"name": [f"Std{x:g}_rep{number + 1}" for x, number in zip(X, SERIES, strict=True)]},
        {"name": [f"{'ABC'[number]}-{x:g}fmol" for x, number in zip(X, SERIES, strict=True)]},
        {"name": [f"curve_{position + 7:03d}" for position in IN_PASSES]},
    ],
    ids=["series before batch", "batch", "time", "order", "suffix", "prefix", "running number"],
)
def test_series_are_told_by(columns):
    assert find_series(X, runs(**columns)).numbers.tolist() == SERIES.tolist()


@pytest.mark.parametrize(
    "columns",
    [{}, {"batch": np.where(X < 5, "low", "high")}, {"order": np.arange(12)}, {"name": list(map(str, range(12)))}],
    ids=["nothing", "batches of levels", "replicates in a row", "numbers in a row"],
)
def test_series_are_not_made_up(columns):
    assert find_series(X, runs(**columns)) is None
