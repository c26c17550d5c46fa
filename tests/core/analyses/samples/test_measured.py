"""Assays from measured curves read the series that they have not seen."""

import pandas as pd
import pytest

import skyline_tool
from benchmarks import intervals


def test_two_series_of_the_tripletof_read_the_third_from_a_file_of_its_own(data, lloq, tmp_path):
    folder = data / "msqc1-dilution"
    report, levels = pd.read_csv(folder / "TRIPLETOF.csv"), pd.read_csv(folder / "concentrations_TRIPLETOF.csv")
    is_third = report["Replicate Name"].str.endswith("_3")
    report[~is_third].to_csv(tmp_path / "curve.csv", index=False)
    report[is_third].to_csv(tmp_path / "third.csv", index=False)
    levels.to_csv(tmp_path / "curve_map.csv", index=False)
    levels[levels["Analyte Concentration"].isin([0.2, 2])].to_csv(tmp_path / "calibrators.csv", index=False)
    curve = (
        "optimize",
        tmp_path / "curve.csv",
        "--concentrations",
        tmp_path / "curve_map.csv",
        "--out",
        tmp_path / "a",
    )
    assert lloq(*curve)[0] == 0

    third = ("quantify", tmp_path / "a/assay.json", tmp_path / "third.csv", "--no-report", "--out", tmp_path / "b")
    assert lloq(*third)[0] == 2
    assert lloq(*third, "--concentrations", tmp_path / "calibrators.csv")[0] == 0
    samples = pd.read_csv(tmp_path / "b/samples.csv").query("in_range")
    true = samples["replicate"].map(levels.set_index("Replicate Name")["Analyte Concentration"])
    assert len(samples) > 20
    assert (samples["concentration"] / true).between(0.8, 1.2).mean() > 0.85


def test_the_crp_peptide_in_plasma_is_endogenous(data):
    folder = data / "cptac-study7-site56"
    result = skyline_tool.optimize(
        folder / "site56-7.1-skyline-data.csv", folder / "concentrations.csv", validate=False
    )
    found = result.findings.query("kind == 'endogenous'")
    assert found[["analyte", "concentration"]].to_numpy().tolist() == [["CRP.ESDTSYVSLK", pytest.approx(3, abs=0.3)]]


@pytest.mark.corpus
def test_nine_intervals_in_ten_hold_the_truth(data):
    readings = intervals.left_out_readings(intervals.experiments(), "profile")
    coverage = readings["true"].between(readings["low"], readings["high"]).groupby(readings["mode"]).mean()
    assert coverage.between(0.85, 0.95).tolist() == [True] * 3
