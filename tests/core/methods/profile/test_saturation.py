"""Curves whose top flattens: the straight part keeps its range, and nothing on the plateau is in it."""

import numpy as np
import pandas as pd
import pytest

import skyline_tool
from tests.core.methods.profile.curves import first_row
from tests.support.builders import one_signal

X = np.repeat([0, 1, 2, 5, 10, 20, 50, 100, 200, 500, 1000.0], 3)


def saturating(response, x=X, seed=0):
    rng = np.random.default_rng(seed)
    return one_signal(x, 100 * response(x) * rng.lognormal(0, 0.05, len(x)) + rng.normal(5, 1, len(x)))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("response", [lambda x: np.minimum(x, 20), lambda x: x / (1 + x / 50)], ids=["hard", "soft"])
def test_a_curve_that_saturates_early_keeps_its_straight_part(response, seed):
    row = first_row(saturating(response, seed=seed))
    assert row["optimized_lloq"] <= 2
    assert 10 < row["optimized_uloq"] < 50


def test_no_sample_on_a_plateau_is_in_range():
    x = np.append(np.repeat([0, 0.1, 1, 10, 100, 1000.0], 3), np.full(10, 5000))
    source = saturating(lambda x: np.minimum(x, 100), x)
    is_sample = source["concentration"] == 5000
    source = pd.concat(
        [source[~is_sample].assign(sample_type="standard"), source[is_sample].assign(concentration=np.nan)]
    )
    samples = skyline_tool.optimize(source.fillna({"sample_type": "unknown"})).samples
    assert samples["status"].tolist() == ["above the ULOQ"] * 10
