"""Faults that hide from the plain rules, and sound experiments that look like faults."""

import numpy as np
import pandas as pd
import pytest

import skyline_tool

LEVELS = (0.1, 0.3, 1, 3, 10, 30, 100)


def tight_curves(held=lambda x, series: x, reference=None, levels=(0, *LEVELS), series=3, samples=(), background=10):
    """Four analytes with a CV of 4%. `held` gives what a run really holds, and `reference` its share of the spike.

    For a sample, the series is its name and x its true concentration.
    """
    rng = np.random.default_rng(0)
    runs = [(f"c{x:g}_r{number + 1}", x, x, number) for number in range(series) for x in levels]
    runs += [(name, np.nan, x, name) for name, x in samples]
    rows = []
    for analyte in "ABCD":
        for name, nominal, x, number in runs:
            amount = held(x, number) * rng.lognormal(0, 0.04)
            for ion in range(1, 5):
                area = max(1000 / ion * amount * rng.lognormal(0, 0.02) + rng.normal(background, background / 2), 0)
                row = {"analyte": analyte, "transition": f"y{ion}", "replicate": name, "concentration": nominal}
                if reference:
                    row["reference_area"] = 1e4 / ion * reference(x, number) * rng.lognormal(0, 0.02)
                rows.append({**row, "area": area})
    return skyline_tool.optimize(pd.DataFrame(rows), validate=False)


def found(result, kind, column="concentration"):
    return result.findings[result.findings["kind"] == kind][column].tolist()


@pytest.mark.parametrize("background", [0, 10])
def test_an_empty_level_between_sound_ones_is_off(background):
    result = tight_curves(lambda x, _: 0 if x == 3 else x, background=background)
    assert found(result, "off_level") == [3]
    assert result.analytes["optimized_lloq"].tolist() == [0.1] * 4


def test_the_levels_below_a_wrong_dilution_step_are_off():
    result = tight_curves(lambda x, _: x / 2 if x <= 1 else x)
    assert found(result, "off_level") == [0.1, 0.3, 1]
    assert result.analytes["optimized_fit"].tolist() == ["linear"] * 4


def test_a_top_level_that_is_left_out_ends_the_range():
    result = tight_curves(lambda x, _: min(x, 45), samples=[("high", 90)])
    assert "saturates" in found(result, "off_level", "message")[0]
    assert result.analytes["optimized_uloq"].tolist() == [30] * 4
    assert not result.samples["in_range"].any()


def test_without_blanks_a_background_is_no_wrong_level():
    findings = tight_curves(lambda x, _: x + 0.02, levels=(0.01, 1, 3, 10, 30, 100)).findings
    assert set(findings["kind"]) == {"endogenous"}  # it has the analyte's own ion ratios


def test_the_top_of_a_narrow_curve_can_collapse():
    result = tight_curves(lambda x, _: x * (x < 60), levels=(0, 10, 15, 20, 30, 40, 60, 80))
    assert set(found(result, "collapsed_top")) == {60, 80}


@pytest.mark.parametrize(
    ("series", "failed", "runs"),
    [(2, [(3, 1)], ["c3_r2"]), (3, [(100, 1), (100, 2)], ["c100_r2", "c100_r3"])],
    ids=["one of two", "two of three"],
)
def test_the_neighbouring_levels_tell_which_injections_failed(series, failed, runs):
    result = tight_curves(lambda x, number: 0 if (x, number) in failed else x, series=series)
    assert found(result, "stray_injection", "replicate") == runs  # one finding for all four analytes
    assert result.analytes["flagged"].all()


def test_a_reference_that_is_suppressed_with_the_analyte_is_not_lost():
    result = tight_curves(
        lambda x, _: x / (1 + x / 60),
        lambda x, _: 1 / (1 + x / 60),
        levels=(0, *LEVELS, 300, 1000),
        samples=[("high", 800)],
    )
    assert result.findings.empty
    assert result.samples["concentration"].tolist() == pytest.approx([800] * 4, rel=0.15)


def test_a_sample_with_a_weak_reference_is_read_and_says_so():
    result = tight_curves(reference=lambda _, name: 0.15 if name == "short" else 1, samples=[("short", 5), ("full", 5)])
    assert found(result, "weak_reference", "replicate") == ["short"]
    assert result.samples["status"].tolist()[:2] == ["within range, but its reference is weak", "within range"]
    assert result.samples["in_range"].all()


def test_series_that_each_have_a_range_lead_to_calibrating_each_batch():
    result = tight_curves(lambda x, number: x * (1, 1.6, 0.6)[number])
    assert result.analytes["advice"].str.contains("calibrate per batch.").all()
    assert "4 analytes would get an LLOQ or a much lower one; set --calibrate to per-batch" in result.summary()
    assert result.summary().splitlines()[-1].startswith("Next curve: other levels would not help")


def test_skylines_nearest_fit_to_a_pure_power_law_is_in_log_space():
    result = tight_curves(lambda x, _: x**0.8, levels=(0, 0.1, 1, 10, 100, 1000))
    assert result.analytes["note"].str.endswith("Skyline's nearest fit is Linear in Log Space").all()


def test_no_analyte_without_a_range_has_a_best_error_within_the_limit():
    assert (tight_curves(lambda x, _: 10 / (x + 0.1)).analytes["best_error"] > 0.2).all()
