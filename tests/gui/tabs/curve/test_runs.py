"""The table of one analyte's runs."""

import numpy as np
import pytest

from gui.tabs.curve.details import RUNS
from tests.support.builders import one_signal, saved


def test_a_runs_accuracy_is_its_reading_over_its_concentration(user, tmp_path):
    x = np.repeat([0, 1, 2, 5, 10, 20, 50, 100.0], 3)
    found = np.tile([0.95, 1, 1.05], 8)
    source = saved(one_signal(x, 100 * x * found + 200 + np.tile([1, 0, -1], 8)), tmp_path / "curve.csv")
    curve = user.open(source).curve
    curve.details.tabs.setCurrentIndex(RUNS)
    accuracy = curve.runs.table.frame()["Accuracy"].to_numpy(float)
    assert accuracy[x > 0] == pytest.approx(found[x > 0], abs=0.02)
    assert np.isnan(accuracy[x == 0]).all()
