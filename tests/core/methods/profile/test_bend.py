"""The power law: when it is taken, what it reads, and what is said of the straight line."""

import numpy as np
import pytest

import skyline_tool
from core.methods.base import Figures
from core.methods.profile.nearest_fit import bend_remark, nearest_fit
from tests.support.builders import one_signal, table

X = np.repeat([0, 0.1, 0.3, 1, 3, 10, 30, 100], 3)


def bent(exponent, background=20.0):
    y = (background + 1000 * X**exponent) * np.random.default_rng(0).normal(1, 0.03, len(X))
    source = one_signal(X, y, sample_type="standard")
    source.loc[len(X)] = ["A", "t", "sample", np.nan, background + 1000 * 20**exponent, "unknown"]
    return source


def first_row(source, **options):
    return skyline_tool.optimize(source, **options).analytes.iloc[0]


@pytest.mark.parametrize("exponent", [0.75, 0.9, 1.15, 1.3])
def test_a_bend_is_followed_and_samples_are_read_off_it(exponent):
    result = skyline_tool.optimize(bent(exponent))
    row = result.analytes.iloc[0]
    assert row["optimized_fit"] == "power"
    assert row["optimized_exponent"] == pytest.approx(exponent, abs=0.015)
    assert result.samples["concentration"][0] == pytest.approx(20, rel=0.04)


def test_a_power_laws_background_is_taken_off_a_sample():
    source = bent(0.8, background=300.0)
    source.loc[len(X), "area"] = 300 + 1000 * 0.5**0.8
    result = skyline_tool.optimize(source)
    assert result.analytes["optimized_fit"][0] == "power"
    assert result.samples["concentration"][0] == pytest.approx(0.5, rel=0.04)


@pytest.mark.parametrize("exponent", [0.75, 0.9, 1.15, 1.3, 1.5])
def test_a_bend_does_not_raise_the_lloq_of_a_precise_curve(exponent):
    assert first_row(bent(exponent))["optimized_lloq"] == 0.1


def test_slope_intercept_and_line_lloq_are_those_of_the_straight_line():
    power, line = first_row(bent(0.8)), first_row(bent(0.8), fit="linear")
    assert (line["optimized_fit"], line["optimized_exponent"]) == ("linear", 1)
    for name in ("optimized_slope", "optimized_intercept", "optimized_line_lloq"):
        assert power[name] == line[name]
    assert line["optimized_line_lloq"] == line["optimized_lloq"]
    assert f"a straight line gives an LLOQ of {line['optimized_lloq']:.3g}" in power["note"]


@pytest.mark.parametrize(
    ("response", "setting"),
    [
        (lambda x: x**0.8, "Linear in Log Space"),
        (lambda x: 5 + x, "Linear with"),
        (lambda x: 5 + x - x**2 / 400, "Quadratic"),
    ],
)
def test_the_nearest_skyline_setting_is_the_one_that_reads_best(response, setting):
    x = np.geomspace(1, 100, 8)
    assert nearest_fit(x, response(x)).startswith(setting)


def test_straight_curves_keep_the_line_unless_a_power_law_is_asked_for():
    source = table(60, 0, [(), ("noisy interference",)])
    assert (skyline_tool.fit(source).figures["fit"] == "linear").mean() > 0.92
    assert (skyline_tool.fit(source, fit="power").figures["fit"] == "power").all()


def test_the_fit_flag_reaches_the_method(lloq, tmp_path):
    bent(0.8).to_csv(tmp_path / "bent.csv", index=False)
    assert lloq("optimize", tmp_path / "bent.csv", "--out", tmp_path, "--fit", "linear")[0] == 0
    assert ",linear,1.0," in (tmp_path / "analytes.csv").read_text()


def test_a_bend_too_slight_to_print_gets_no_remark():
    def remark(exponent):
        figures = Figures(lloq=1.0, details={"exponent": exponent, "line_lloq": 1.0, "line_uloq": np.nan})
        return bend_remark(figures, None)

    assert remark(1.004) == ""
    assert remark(1.02).startswith("read off a power law (exponent 1.02)")
