import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import skyline_tool
from core.curves.fitting import weights
from core.methods import method_class, parameters_of
from core.methods.skyline import kernel
from core.methods.skyline.method import uniforms
from core.methods.skyline.points_kernel import Peaks, WeightedPoints, set_points
from tests.support import skyline_twin
from tests.support.builders import curves_of, one_signal, table

TIES = ["S_perfect_line", "S_two_levels"]
TRIALS = [f"{trial}_{limit}" for trial in ("single", "accepted", "rejected") for limit in ("lod", "lloq")]
LIMITS = ["original_lod", "original_lloq", "optimized_lod", "optimized_lloq"]


def test_the_generator_gives_the_published_dotnet_values():
    draws = (uniforms(0, 1000) * 2147483647).round()
    assert draws[[0, 1, 2, 999]].tolist() == [1559595546, 1755192844, 1649316166, 1297201354]
    assert round(uniforms(42, 1)[0] * 2147483647) == 1434747710


@settings(max_examples=15)
@given(st.integers(0, 999), st.sampled_from(["none", "1/x", "1/x2"]), st.sampled_from([0.1, 0.2]), st.integers(0, 9))
def test_the_kernel_equals_its_numpy_twin(seed, weighting, max_cv, draws):
    curve = curves_of(table(1, seed))[0]
    parameters = parameters_of("skyline", {"weighting": weighting, "max_cv": max_cv, "seed": draws})
    found = method_class("skyline")(curve, parameters).figures(curve.everything)
    x, y, _ = curve.points(curve.everything, curve.standards)
    expected = skyline_twin.limits(x, y, weights(x, weighting), max_cv, draws)
    np.testing.assert_allclose([found.lod, found.lloq], expected, rtol=1e-8)


def test_every_resamples_fit_equals_the_twins():
    x = np.repeat([1.0, 2, 4, 8, 16, 32], 3)
    y = np.maximum(100 * x, 500) * np.random.default_rng(0).normal(1, 0.1, len(x))
    bootstrap = kernel.Bootstrap(uniforms(0, kernel.MOST_RESAMPLES * len(x)), max_cv=0.2)
    found = kernel.evaluate(WeightedPoints(x, y, 1 / x), bootstrap).resample_fits
    draws = skyline_twin.drawn_rows(len(x), seed=0)[: len(found)]
    wanted = [skyline_twin.bilinear(x[drawn], y[drawn], 1 / x[drawn]) for drawn in draws]
    assert len(found) >= 37
    np.testing.assert_allclose(found.tolist(), wanted, rtol=1e-8)


@pytest.mark.parametrize(
    ("is_ratio", "tolerates_gaps", "signals"),
    [(False, False, [20, 30]), (False, True, [20, 10, 30]), (True, True, [10, 10, 15])],
)
def test_a_set_is_summed_and_divided_by_skylines_rules(is_ratio, tolerates_gaps, signals):
    area = np.array([[10.0, 20, 30], [30, np.nan, 30], [999, 999, 999]])
    peaks = Peaks(area, np.full((3, 3), 2.0), np.arange(1.0, 4), np.ones(3), is_ratio, tolerates_gaps)
    assert set_points(np.array([True, True, False]), peaks).y.tolist() == signals


def as_ours(values):
    """Skyline's 'no limit' is the largest double."""
    return values.where(values < 1e300).to_numpy(float)


def read_exactly(path):
    """pandas' own parser may be off in the last digit."""
    return pd.read_csv(path, converters=dict.fromkeys([*LIMITS, *TRIALS], lambda text: float(text or "nan")))


def assert_same_sets_and_limits(result, wanted, run):
    found = result.analytes.set_index("analyte").loc[wanted.index]
    np.testing.assert_allclose(found[LIMITS], as_ours(wanted[LIMITS]), rtol=1e-9, err_msg=run)
    assert found["status"][found["optimized_lloq"].isna()].str.startswith("no limit").all()
    kept = result.transitions.query("quantitative").groupby("analyte")["transition"].agg(set)
    assert kept[wanted.index].tolist() == [set(text.split(";")) for text in wanted["chosen"]], run


def assert_same_trace(result, trace, run):
    wanted = trace.set_index(["analyte", "transition"])
    found = result.transitions.set_index(["analyte", "transition"]).loc[wanted.index]
    assert found["rank"].tolist() == wanted["rank"].tolist()
    np.testing.assert_allclose(found[TRIALS], as_ours(wanted[TRIALS]), rtol=1e-9, err_msg=run)


@pytest.mark.parametrize("name", ["synthetic", "cptac"])
def test_every_reference_run_gives_skylines_sets_limits_and_trace(reference, name):
    folder = reference / "skyline"
    runs = read_exactly(folder / "runs.csv").query("dataset == @name and reference_candidates == 0 and combine == 0")
    source = pd.read_csv(folder / f"{name}_input.csv", dtype=str)
    analytes = read_exactly(folder / f"{name}_analytes.csv").query("analyte not in @TIES")
    analytes = analytes[analytes["analyte"] != "S_blanks_only"]  # no standards, so no result
    traces = read_exactly(folder / f"{name}_transitions.csv")
    assert len(runs) >= 3
    for run in runs.itertuples():
        result = skyline_tool.optimize(
            source.assign(sample_type="Standard") if run.zero_concentration == "standard" else source,
            method="skyline",
            min_transitions=run.min_transitions,
            objective={"LOQ": "lloq", "LOD": "lod"}[run.objective],
            weighting=run.weighting,
            normalization=run.normalization,
        )
        wanted = analytes[analytes["run"] == run.run].set_index("analyte")
        assert_same_sets_and_limits(result, wanted, run.run)
        assert_same_trace(result, traces.query("run == @run.run and analyte in @wanted.index"), run.run)


@pytest.mark.parametrize(
    ("run", "weighting"), [("min5_loq_wx2", "1/x2"), ("min5_loq_wx", "1/x"), ("min5_loq_w1", "none")]
)
def test_the_posters_curve(reference, run, weighting):
    wanted = pd.read_csv(reference / "skyline/poster_fits.csv").query("run == @run and set == 'original'")
    found = skyline_tool.fit(reference / "skyline/poster_input.csv", method="skyline", weighting=weighting).figures
    np.testing.assert_allclose(found[["LOD", "LOQ", "slope"]], as_ours(wanted[["lod", "lloq", "slope"]]), rtol=1e-9)


def test_a_set_that_is_worse_than_the_original_is_flagged():
    found = skyline_tool.optimize(table(60, transitions=8), method="skyline", weighting="none").analytes
    worse = found[found["optimized_lloq"] > found["original_lloq"]]
    assert len(worse)
    assert worse["note"].str.contains("worse than the original").all()


def test_a_constant_signal_keeps_skylines_number_but_is_called_doubtful():
    found = skyline_tool.fit(one_signal(np.repeat([1.0, 2, 4, 8], 3), 50.0), method="skyline").figures.iloc[0]
    assert found["LOQ"] == 8
    assert found["status"].startswith("doubtful")


def test_a_signal_that_wanders_without_a_clear_rise_is_doubtful():
    x = np.repeat([1.0, 2, 4, 8, 16], 3)
    y = np.repeat([60, 70, 130, 130, 120], 3) + np.tile([-2, 0, 2], 5)
    found = skyline_tool.fit(one_signal(x, y), method="skyline").figures.iloc[0]
    assert found["LOQ"] > 0
    assert found["status"] == "doubtful: the signal does not rise clearly with the concentration"
