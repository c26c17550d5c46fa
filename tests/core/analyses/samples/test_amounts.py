"""Reverse curves, other amounts of internal standard, and analytes that the matrix holds by itself."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import skyline_tool
from core.curves.curve import NOT_ENDOGENOUS
from core.findings.endogenous import _floor_cv, endogenous_level
from tests.core.analyses.samples.batches import (
    QCS,
    SLOPES,
    STANDARDS,
    TRUTH,
    UNKNOWNS,
    curve,
    measured,
    unknowns,
)
from tests.support.builders import curves_of

SPIKE = 20
NET = "net of an endogenous level"


def reverse(table):
    """The standards' heavy areas follow the concentration. In the unknowns the light ones do, beside a spike."""
    is_unknown = table["sample_type"] == "unknown"
    constant = SPIKE * table["transition"].map(SLOPES)
    heavy = table.assign(area=table["area"].mask(is_unknown, constant), **{"Isotope Label Type": "heavy"})
    light = table.assign(area=table["area"].where(is_unknown, constant), **{"Isotope Label Type": "light"})
    return pd.concat([light, heavy], ignore_index=True)


REVERSE = reverse(curve([*UNKNOWNS, ("low", "unknown", 0.2), ("high", "unknown", 300)]))
STATED = {
    "option": (REVERSE, {"reference_concentration": SPIKE}),
    "IS Spike": (REVERSE.assign(**{"IS Spike": SPIKE}), {}),
    "Internal Standard Concentration": (REVERSE.assign(**{"Internal Standard Concentration": SPIKE}), {}),
    "the option overrules": (REVERSE.assign(**{"IS Spike": 1}), {"reference_concentration": SPIKE}),
    "simple ratio": (REVERSE, {"reference_concentration": SPIKE, "normalization": "simple_ratio"}),
}


@pytest.mark.parametrize("how", STATED)
def test_a_reverse_curves_samples_are_the_ratio_times_the_spike_within_its_range(how):
    table, options = STATED[how]
    optimized = skyline_tool.optimize(table, validate=False, **options)
    on_samples = {name: value for name, value in options.items() if name != "normalization"}
    alone = skyline_tool.quantify(optimized, table[table["sample_type"] == "unknown"], **on_samples)
    for result in (optimized, alone, skyline_tool.validate(table, weighting="1/x2", **options)):
        samples = unknowns(result)
        assert samples["concentration"].tolist()[:4] == pytest.approx(TRUTH, rel=0.05)
        assert samples["status"].str.startswith("within range").tolist() == [True] * 4 + [False] * 2
        assert samples["flags"].tolist()[:5] == [""] * 4 + ["below the LLOQ"]


def test_without_the_spiked_amount_there_is_no_number_but_a_way_to_one():
    optimized = skyline_tool.optimize(REVERSE, validate=False)
    for result in (optimized, skyline_tool.quantify(optimized, REVERSE)):
        assert unknowns(result)["concentration"].isna().all()
        assert any("--reference-concentration" in warning for warning in result.warnings)


def test_the_light_amount_of_a_reverse_curve_is_not_taken_for_the_samples_spike():
    standards = skyline_tool.optimize(reverse(curve()).assign(**{"IS Spike": 25}), validate=False)
    assert unknowns(skyline_tool.quantify(standards, reverse(measured(UNKNOWNS))))["concentration"].isna().all()


def test_each_sample_has_its_own_spike_and_a_lost_one_gives_no_number():
    table = reverse(measured(UNKNOWNS)).assign(**{"IS Spike": float(SPIKE)})
    heavy = table["Isotope Label Type"] == "heavy"
    table.loc[table["replicate"] == "s2", "IS Spike"] *= 2
    table.loc[heavy, "area"] *= table["replicate"].map({"s1": 1, "s2": 2, "s3": 0.01, "s4": 1})
    samples = unknowns(skyline_tool.quantify(skyline_tool.optimize(reverse(curve()), validate=False), table))
    assert samples["concentration"].tolist() == pytest.approx([1.5, 7, np.nan, 60], nan_ok=True)
    assert samples["flags"].tolist() == ["", "", "lost reference", ""]


def test_twice_the_internal_standard_does_not_halve_a_stored_reading():
    optimized = skyline_tool.optimize(curve(reference=True), validate=False, reference_concentration=10)
    doubled = measured(UNKNOWNS, reference=True)
    doubled["reference_area"] *= 2
    result = skyline_tool.quantify(optimized, doubled, calibrate="stored", reference_concentration=20)
    assert unknowns(result)["concentration"].tolist() == pytest.approx(TRUTH, rel=0.02)
    assert any("another amount of internal standard" in warning for warning in result.warnings)


def in_matrix(level, samples=(30, 45, 90), **how):
    """The unknowns hold these totals."""
    runs = [(f"s{at}", "unknown", total - level) for at, total in enumerate(samples)]
    return curve(runs, matrix=level, reference=True, **how)


@pytest.mark.parametrize("analyse", [skyline_tool.optimize, skyline_tool.validate, "quantify"])
def test_an_endogenous_level_is_said_on_every_row_or_else_added(analyse):
    table = in_matrix(20)
    if analyse == "quantify":
        optimized = skyline_tool.optimize(table, validate=False)
        net, total = (skyline_tool.quantify(optimized, table, endogenous=how) for how in (None, "standard-addition"))
        levels = total.batches
    else:
        net, total = (analyse(table, endogenous=how) for how in (None, "standard-addition"))
        levels = total.analytes if analyse is skyline_tool.optimize else total.verdicts
    assert unknowns(net)["concentration"].tolist() == pytest.approx([10, 25, 70], abs=2)
    assert unknowns(net)["flags"].tolist() == [NET] * 3
    assert unknowns(total)["concentration"].tolist() == pytest.approx([30, 45, 90], rel=0.04)
    assert unknowns(total)["flags"].tolist() == [""] * 3
    ((low, level, high),) = levels[["endogenous_low", "endogenous_level", "endogenous_high"]].to_numpy()
    assert 18.5 < low < level < high < 21.5


def test_the_finding_gives_the_level_and_survives_a_project(tmp_path):
    optimized = skyline_tool.optimize(in_matrix(20), validate=False, endogenous="standard-addition")
    for result in (optimized, skyline_tool.open_project(optimized.save(tmp_path / "a.lloq"))):
        (finding,) = result.findings.itertuples()
        assert (finding.kind, finding.concentration) == ("endogenous", pytest.approx(20, rel=0.03))
        assert "by its own ion ratios" in finding.message
        assert unknowns(result)["concentration"].tolist() == pytest.approx([30, 45, 90], rel=0.04)


def test_a_sample_like_the_matrix_has_a_total_and_one_far_below_it_has_none():
    result = skyline_tool.optimize(in_matrix(20, samples=(19.5, 5, 115)), endogenous="standard-addition")
    assert unknowns(result)["status"].tolist() == ["within range", "below the LLOQ", "within range"]


@pytest.mark.parametrize("backgrounds", [{"y7": 20_000}, {"y7": 5000, "y6": 5000, "y5": 5000}])
def test_interference_is_not_taken_for_the_analyte(backgrounds):
    table = curve(UNKNOWNS, reference=True)
    table["area"] += table["transition"].map(backgrounds).fillna(0)
    result = skyline_tool.optimize(table, validate=False, endogenous="standard-addition")
    assert "endogenous" not in set(result.findings["kind"])
    assert unknowns(result)["concentration"].tolist() == pytest.approx(TRUTH, rel=0.05)


def test_standards_in_another_lot_of_the_matrix_bring_their_own_level():
    optimized = skyline_tool.optimize(in_matrix(20), validate=False, endogenous="standard-addition")
    for level in (35, 0):
        batch = measured([*STANDARDS, ("s", "unknown", 50 - level)], matrix=level, reference=True)
        assert unknowns(skyline_tool.quantify(optimized, batch))["concentration"].tolist() == pytest.approx([50], 0.02)


def test_with_a_surrogate_matrix_the_qcs_are_judged_net_of_their_own():
    spiked = [(name, kind, x + 8) for name, kind, x in [*QCS, ("unspiked", "qc", 0)]]
    table = measured([*STANDARDS, *spiked[:3], *UNKNOWNS, *spiked[3:]], reference=True)
    table.loc[table["sample_type"] == "qc", "concentration"] -= 8
    optimized = skyline_tool.optimize(curve(reference=True), validate=False)
    assert skyline_tool.quantify(optimized, table).batches["verdict"].tolist() == ["fail"]
    for result in (
        skyline_tool.quantify(optimized, table, endogenous="surrogate-matrix"),
        skyline_tool.validate(table, endogenous="surrogate-matrix"),
    ):
        assert result.batches["verdict"].tolist() == ["pass"]
        assert unknowns(result)["concentration"].tolist() == pytest.approx(TRUTH)
        assert result.samples["nominal_concentration"].iloc[0] == pytest.approx(11)


@given(st.integers(0, 10_000), st.floats(0, 200), st.floats(0.01, 0.8))
def test_any_scatter_gives_a_level_or_none(seed, matrix, cv):
    found = endogenous_level(curves_of(curve(matrix=matrix, cv=cv, seed=seed))[0])
    assert found == NOT_ENDOGENOUS or found.level > 4 * found.error > 0


def test_a_transition_that_falls_with_the_concentration_is_no_evidence():
    x = np.array([0, 0, 1, 1, 2, 2.0])
    assert np.isnan(_floor_cv(x, np.array([10 + x, 10 - 2 * x]), np.ones(6), level=10))
