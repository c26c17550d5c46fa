"""How a later batch is calibrated, and accepted or rejected."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import skyline_tool
from tests.core.analyses.samples.batches import (
    QCS,
    STANDARDS,
    TRUTH,
    UNKNOWNS,
    assay,
    changed,
    curve,
    measured,
    unknowns,
)

TWO = [("cal10", "standard", 10), ("cal50", "standard", 50)]
ROUTINE = [*STANDARDS, *QCS[:3], *UNKNOWNS, *QCS[3:]]


def read(table, **options):
    return skyline_tool.quantify(assay(), table, **options)


@pytest.mark.parametrize(("calibrators", "mode"), [(STANDARDS, "standards"), (STANDARDS[:3], "rescale")])
def test_a_fall_of_sensitivity_is_corrected_and_named(calibrators, mode):
    result = read(measured([*calibrators, *UNKNOWNS], sensitivity=0.4))
    assert unknowns(result)["concentration"].tolist() == pytest.approx(TRUTH, rel=0.02)
    assert result.batches[["calibrated_by", "scale_factor"]].to_numpy().tolist() == [[mode, pytest.approx(0.4, 0.02)]]
    assert any("outside 0.5 to 2" in warning for warning in result.warnings)


def test_samples_alone_are_refused_unless_the_stored_curve_is_asked_for():
    alone = measured(UNKNOWNS, sensitivity=0.8)
    with pytest.raises(skyline_tool.InputError, match=r"no standards or calibrators.*--calibrate to stored"):
        read(alone)
    result = read(alone, calibrate="stored")
    assert unknowns(result)["concentration"].tolist() == pytest.approx(0.8 * np.array(TRUTH), rel=0.02)
    assert any("stored curve" in warning for warning in result.warnings)


def test_a_batch_without_calibrators_does_not_borrow_another_ones():
    first = measured([*TWO, *UNKNOWNS]).assign(batch="first")
    second = measured([("t1", "unknown", 7)]).assign(batch="second")
    result = read(pd.concat([first, second]))
    assert unknowns(result)["status"].tolist() == ["within range"] * 4 + ["not read: its batch has too few standards"]
    assert any("A (second)" in warning for warning in result.warnings)


OPTIONS = [
    {},
    {"normalization": "median"},
    {"normalization": "tic"},
    {"normalization": "simple_ratio"},
    {"normalization": "surrogate:C"},
    {"normalization": "none", "fit": "power"},
    {"method": "regression", "fit": "quadratic"},
    {"method": "regression", "fit": "log_log"},
    {"method": "skyline", "normalization": "none"},
]


@pytest.mark.parametrize("options", OPTIONS, ids=str)
def test_samples_read_alone_get_the_numbers_that_optimize_gave(options, tmp_path):
    table = curve([*UNKNOWNS, ("high", "unknown", 500)], analytes=("A", "B"), exponent=0.9, reference=True, matrix=0.1)
    table = pd.concat(
        [table, table[table["analyte"] == "A"].assign(analyte="C", area=lambda own: own["reference_area"])]
    )
    size = 1 + table["Injection Order"] % 5 / 50 + (table["sample_type"] == "unknown") / 5
    table = table.assign(area=table["area"] * size, reference_area=table["reference_area"] * size, TicArea=1e6 * size)
    table["Dilution Factor"] = np.where(table["replicate"] == "s2", 10, 1)
    optimized = skyline_tool.optimize(table, validate=False, **options)
    alone = table[table["sample_type"] == "unknown"].iloc[::-1]
    found = skyline_tool.quantify(optimized.save_assay(tmp_path / "assay.json"), alone, calibrate="stored").samples
    both = optimized.samples.merge(found, on=["analyte", "replicate"]).query("analyte != 'C'")
    assert both["in_range_x"].any()
    assert both["in_range_x"].tolist() == both["in_range_y"].tolist()
    has_range = both["status_x"] != "no range"
    np.testing.assert_allclose(both["read_concentration"][has_range], both["concentration_x"][has_range], rtol=1e-9)


@pytest.mark.parametrize("options", [{"fit": "power"}, {"method": "regression", "fit": "log_log"}], ids=str)
def test_standards_are_fitted_in_the_stored_form(options):
    bent = skyline_tool.optimize(curve(exponent=0.8), validate=False, **options)
    result = skyline_tool.quantify(bent, measured([*STANDARDS, *UNKNOWNS], exponent=0.8, sensitivity=1.5))
    assert unknowns(result)["concentration"].tolist() == pytest.approx(TRUTH, rel=0.01)


def test_the_weighting_of_a_regression_is_kept():
    table = measured([*STANDARDS, *UNKNOWNS], cv=0.03, seed=1)
    own = skyline_tool.optimize(table, method="regression", weighting="1/x").samples
    found = skyline_tool.quantify(assay(method="regression", weighting="1/x"), table).samples
    np.testing.assert_allclose(found["read_concentration"], own["concentration"])


def test_the_range_is_where_the_standards_and_the_assay_overlap():
    beyond = [("cal500", "standard", 500), ("s5", "unknown", 200)]
    result = read(measured([*STANDARDS[2:], *beyond, *UNKNOWNS]))
    assert result.batches[["lloq", "uloq"]].to_numpy().tolist() == [[5, 100]]
    samples = unknowns(result)
    assert samples.loc[["s1", "s2", "s5"], "status"].tolist() == ["< LLOQ", "within range", "> ULOQ"]
    assert samples.loc[["s1", "s5"], "concentration"].isna().all()
    assert result.calibration.set_index("replicate").loc["cal500", "reason"] == "it lies outside the assay's range"


def test_a_standard_below_the_lloq_carries_the_range_down_to_it():
    table = curve()
    table["area"] += np.random.default_rng(2).normal(size=len(table)) * 300
    noisy = skyline_tool.optimize(table, validate=False)
    (lloq,) = noisy.analytes["optimized_lloq"]
    assert lloq > 1
    assert lloq not in (2, 5)
    assert skyline_tool.quantify(noisy, measured([*STANDARDS, *UNKNOWNS])).batches["lloq"].tolist() == [lloq]
    # The guideline knows no anchor points.
    assert skyline_tool.quantify(noisy, measured(ROUTINE)).batches["lloq"].isin([2, 5]).all()


def test_a_bad_standard_is_rejected_with_its_reason():
    result = read(changed(measured(ROUTINE), "cal10", by=1.5))
    rejected = result.calibration.query("status == 'rejected'")
    assert rejected["replicate"].tolist() == ["cal10"]
    assert unknowns(result)["concentration"].tolist() == pytest.approx(TRUTH)
    assert result.batches["verdict"].tolist() == ["pass"]


@pytest.mark.parametrize("options", [{}, {"method": "regression", "weighting": "1/x2"}], ids=str)
def test_a_high_lowest_standard_does_not_push_out_its_sound_neighbour(options):
    result = skyline_tool.quantify(assay(**options), changed(measured(ROUTINE), "cal1", by=1.5))
    rejected = result.calibration.query("status == 'rejected'")
    assert rejected[["replicate", "reason"]].to_numpy().tolist() == [["cal1", "it read +50.0% off, and 20% is allowed"]]
    assert result.results["A"].tolist() == ["< LLOQ", "7.00", "30.0", "60.0"]


def test_a_batch_of_qcs_alone_is_judged_and_names_those_that_fail():
    result = read(changed(measured([*STANDARDS, *QCS]), "qc40_2", by=0.8))
    assert result.batches["verdict"].tolist() == ["pass"]
    assert result.calibration.query("status == 'fails'")["reason"].tolist() == [
        "it read -20.0% off, and 15% is allowed"
    ]
    assert result.results.empty


def test_one_bad_calibrator_of_three_does_no_harm_but_of_two_gives_no_number():
    three = changed(measured([*TWO, ("cal20", "standard", 20), *UNKNOWNS]), "cal10", by=3)
    assert unknowns(read(three))["concentration"].tolist() == pytest.approx(TRUTH, rel=0.02)
    result = read(three[three["replicate"] != "cal20"])
    assert set(unknowns(result)["status"]) == {"rejected batch"}
    assert result.batches["reason"].tolist() == ["calibration: its 2 calibrators disagree"]


@pytest.mark.parametrize("mode", ["standards", "rescale", "stored"])
@pytest.mark.parametrize(
    ("off", "verdict"),
    [
        ((), "pass"),
        (("qc3_1", "qc40_1"), "pass"),
        (("qc3_1", "qc3_2"), "fail"),
        (("qc3_1", "qc40_1", "qc80_2"), "fail"),
    ],
)
def test_two_thirds_of_the_qcs_must_pass_and_half_at_each_level(mode, off, verdict):
    table = measured(ROUTINE)
    for run in off:
        table = changed(table, run, by=1.2)
    result = read(table, calibrate=mode)
    assert result.batches["verdict"].tolist() == [verdict]
    assert unknowns(result)["concentration"].isna().tolist() == [verdict == "fail"] * 4
    assert (result.results["A"] == "rejected batch").tolist() == [verdict == "fail"] * 4


def test_a_batch_without_qcs_is_read_but_not_called_accepted():
    result = read(measured([*STANDARDS, *UNKNOWNS]))
    assert result.batches["verdict"].tolist() == ["not assessed"]
    assert unknowns(result)["in_range"].all()


def test_a_failing_dilution_qc_rejects_only_the_diluted_samples():
    table = measured([*ROUTINE, ("diluted", "unknown", 50), ("dqc", "qc", 70)])
    table["Dilution Factor"] = np.where(table["replicate"].isin(["diluted", "dqc"]), 10, 1)
    sound, failing = (unknowns(read(changed(table, "dqc", "concentration", to=x))) for x in (700, 500))
    assert sound.loc["diluted", "concentration"] == pytest.approx(500)
    assert failing["status"].tolist() == ["within range"] * 4 + ["rejected dilution"]


@pytest.mark.parametrize("calibrators", [STANDARDS, TWO], ids=["standards", "rescale"])
def test_nine_intervals_in_ten_hold_the_truth(calibrators):
    analytes = tuple(f"A{number}" for number in range(40))
    truth = np.geomspace(2, 70, 15)
    runs = [*calibrators, *((f"s{at}", "unknown", x) for at, x in enumerate(truth))]
    optimized = skyline_tool.optimize(curve(analytes=analytes, cv=0.1, reference=True), validate=False)
    samples = unknowns(skyline_tool.quantify(optimized, measured(runs, analytes, cv=0.1, reference=True, seed=1)))
    assert (
        0.86
        < pd.Series(np.tile(truth, len(analytes)), samples.index).between(samples["low"], samples["high"]).mean()
        < 0.96
    )


@given(st.floats(0.05, 20), st.permutations(range(len(ROUTINE) * 3)), st.sampled_from(["standards", "rescale"]))
def test_neither_the_sensitivity_nor_the_order_of_rows_matters(sensitivity, order, mode):
    table = measured(ROUTINE, cv=0.02)
    other = table.assign(area=table["area"] * sensitivity).iloc[order]
    first, second = (unknowns(read(own, calibrate=mode)).sort_index() for own in (table, other))
    columns = ["concentration", "low", "high", "status", "flags"]
    pd.testing.assert_frame_equal(first[columns], second[columns])
    assert (first["low"] < first["concentration"]).all()
    assert (first["concentration"] < first["high"]).all()


def test_files_that_name_the_same_batch_are_said_to_be_calibrated_together(tmp_path):
    paths = [tmp_path / "march.csv", tmp_path / "april.csv"]
    for path in paths:
        runs = [(f"{name} {path.stem}", kind, x) for name, kind, x in [*TWO, *UNKNOWNS]]
        measured(runs).assign(batch="plate 1").to_csv(path, index=False)
    assert any("same batch (plate 1)" in warning for warning in read(paths).warnings)


def test_runs_without_a_batch_are_called_so():
    table = changed(measured([*TWO, *UNKNOWNS]).assign(batch="first"), "s2", "batch", to="")
    assert any("A (runs without a batch)" in warning for warning in read(table).warnings)


def test_qcs_without_a_concentration_are_named():
    result = read(changed(measured(ROUTINE), "qc3_1", "concentration", to=np.nan))
    assert "These QCs have no concentration: qc3_1." in result.warnings


def test_an_analyte_has_a_row_for_a_batch_that_lacks_it():
    first = measured([*TWO, *UNKNOWNS], ("A", "B")).assign(batch="first")
    second = measured([("c", "standard", 10), ("t", "unknown", 7)]).assign(batch="second")
    batches = skyline_tool.quantify(assay(("A", "B")), pd.concat([first, second])).batches
    assert batches.set_index(["analyte", "batch"]).loc[("B", "second"), "reason"].startswith("not read")


def test_a_line_through_two_standards_shows_no_errors_and_is_no_assay():
    line = skyline_tool.optimize(measured(TWO, cv=0.02), method="regression", validate=False)
    with pytest.raises(skyline_tool.InputError, match="too few standards"):
        skyline_tool.quantify(line, measured([*STANDARDS, *UNKNOWNS]))
