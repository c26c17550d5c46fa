"""Small inputs with known right results, and the faults of public experiments."""

import pytest

import skyline_tool


@pytest.fixture
def case(shared):
    return lambda name, **options: skyline_tool.optimize(shared / f"cases/curves/{name}.csv", **options)


def left_out(result, column):
    return result.findings[result.findings["left_out"]][column].tolist()


@pytest.mark.parametrize(
    ("name", "runs"),
    [("control", []), ("standard-lost-in-one-low-run", ["c0.1_r2"]), ("standard-lost-in-one-blank", ["c0_r2"])],
)
def test_a_lost_standard_costs_nothing(case, name, runs):
    result = case(name)
    assert left_out(result, "replicate") == runs
    assert result.analytes["optimized_lloq"].tolist() == [0.1]
    assert "carry-over" not in result.analytes["note"][0]


def test_top_levels_without_analyte(case):
    result = case("top-levels-without-analyte")
    assert left_out(result, "concentration") == [30, 100]
    assert result.analytes.loc[0, ["optimized_lloq", "optimized_uloq"]].tolist() == [0.1, 10]


def test_two_levels_made_wrong(case):
    result = case("two-levels-made-wrong")
    assert left_out(result, "concentration") == [0.4, 0.6]
    assert result.analytes["optimized_lloq"].tolist() == [0.02] * 3
    assert case("two-levels-made-wrong", keep_faults=True).analytes["optimized_lloq"].between(0.65, 1.2).all()


def test_the_kinase_curves_two_wrong_levels_decide_no_limit(data):
    result = skyline_tool.optimize(data / "kinase-prm-reverse/reverse.csv", validate=False)
    assert result.findings.query("kind == 'off_level'")["concentration"].tolist() == [0.5, 0.75]
    assert (result.analytes["optimized_lloq"] < 0.45).sum() >= 40


def test_the_synuclein_curve(data):
    folder = data / "asyn-15n-srm"
    result = skyline_tool.optimize(next(folder.glob("*.tsv")), folder / "concentrations.csv")
    assert result.findings.query("kind == 'stray_injection'")["replicate"].tolist() == ["05-1"]
    without_limit = result.analytes[result.analytes["optimized_lloq"].isna()]
    assert without_limit["n_chosen"].tolist() == without_limit["n_transitions"].tolist() == [9, 9]
    assert (without_limit["optimized_lod"] < 5 * without_limit["optimized_lob"]).all()


def test_the_serum_curve(data):
    source = skyline_tool.read(data / "cptac-prm/raw_data.csv")
    analytes = skyline_tool.optimize(source, validate=False).analytes.set_index("analyte")
    assert analytes.loc["NGSLFAFR", ["optimized_lod", "optimized_lloq"]].tolist() == [0.288, 0.288]
    assert analytes.loc["IYSGILNLSDITK", "optimized_lloq"] < 7.2
    assert analytes.loc["DIENFNSTQK", "advice"].startswith("With a minimum of")
    assert analytes.loc["NGSLFAFR", "advice"] == ""  # a lower minimum would gain nothing
    raw = skyline_tool.optimize(source, validate=False, normalization="none")
    assert "shared_scatter" in set(raw.findings["kind"])
    assert raw.analytes["advice"].str.contains("internal standard").mean() > 0.9


def test_irt_peptides_are_standards_and_keep_their_transitions(data):
    folder = data / "msqc1-dilution"
    result = skyline_tool.optimize(folder / "QExactiveHF.csv", folder / "concentrations_QExactiveHF.csv")
    constant = result.analytes[:10]
    assert set(constant["status"]) == {"skipped: an iRT standard"}
    assert constant["optimized_lod"].isna().all()
    assert (constant["n_chosen"] == constant["n_transitions"]).all()


def test_the_calibration_document_is_told_what_its_minimum_costs(data):
    advice = skyline_tool.optimize(data / "sky-documents/CalibrationTest.sky.zip").analytes["advice"][0]
    assert advice.startswith("With a minimum of 1 transition the LLOQ would be")
