"""The shift of one run along its gradient."""

import numpy as np
import pandas as pd
import pytest

from core.peaks.alignment import run_shifts


def shifts(usual, offsets):
    peaks = pd.DataFrame({"usual": usual, "time": usual + offsets, "target": np.arange(len(usual))})
    return run_shifts(peaks.assign(run=0, width=0.3, strength=1.0)).to_numpy()


def test_no_peak_vouches_for_itself():
    usual = np.append(np.linspace(10, 20, 8), 40)
    drift = 0.03 * usual
    assert shifts(usual, drift + 0.15 * (usual == 40))[-1] == pytest.approx(drift[-1], abs=0.03)


@pytest.mark.parametrize("count", [30, 3000])
def test_a_drift_of_many_widths_from_one_peak_to_the_next_is_followed(count):
    usual = np.linspace(10, 60, count)
    drift = 0.4 * (usual - 30) + np.sin(usual / 10)
    assert shifts(usual, drift) == pytest.approx(drift, abs=0.15)


def test_peaks_at_random_times_do_not_align_a_run():
    offsets = np.random.default_rng(0).uniform(-3, 3, 100)
    assert np.isnan(shifts(np.linspace(10, 60, 100), offsets)).all()


def test_a_slight_bend_is_not_carried_far_beyond_its_peaks():
    usual = np.append(np.linspace(10, 35, 7), 95)
    bend = np.where(usual < 95, 0.03 * ((usual - 22.5) / 12.5) ** 2, np.nan)
    assert shifts(usual, 0.02 * usual + bend)[-1] == pytest.approx(0.02 * 95, abs=0.02)
