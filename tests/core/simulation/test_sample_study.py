"""The demo's later batches, read with the demo's assay, against what the samples truly held."""

import pandas as pd
import pytest

import skyline_tool
from core.simulation import sample_study as planted
from core.simulation.demo import demo_simulation
from skyline_tool.cli.main import run


@pytest.fixture(scope="module")
def study():
    return planted.sample_study(demo_simulation().analytes)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    assert run(["quantify", "--demo", "--out", str(folder), "--no-report", "--no-workbook"]) == 0
    return folder


@pytest.fixture(scope="module")
def unknowns(folder, study):
    samples = pd.read_csv(folder / "samples.csv").fillna({"flags": ""}).query("sample_type == 'Unknown'")
    samples = samples.set_index(["analyte", "replicate"])
    return samples.assign(truth=study.truth.stack().reindex(samples.index))


def test_the_function_gives_the_same_samples_each_time(study):
    assert skyline_tool.demo("samples").equals(study.report)


def test_most_results_are_plain_and_right(unknowns, folder):
    plain = unknowns[unknowns["in_range"] & (unknowns["flags"] == "")]
    accuracy = plain["concentration"] / plain["truth"]
    assert len(plain) > 0.75 * len(unknowns)
    assert accuracy.median() == pytest.approx(1, abs=0.02)
    assert accuracy.between(0.8, 1.2).mean() > 0.97
    assert plain["truth"].between(plain["low"], plain["high"]).mean() > 0.9
    assert unknowns["scale_factor"].median() == pytest.approx(0.6, abs=0.07)
    assert "Simulated samples" in (folder / "run.json").read_text(encoding="utf-8")


def test_a_high_sample_carries_over_and_is_read_after_its_dilution(unknowns, study):
    own = unknowns.loc[study.truth.index[planted.STICKY_ANALYTE]]
    assert own.loc[planted.HIGH_SAMPLE, "status"] == "> ULOQ"
    following = own.iloc[own.index.get_loc(planted.HIGH_SAMPLE) + 1]
    assert "carry-over" in following["flags"]
    assert following["concentration"] > 1.2 * following["truth"]
    assert own.loc[planted.DILUTED_SAMPLE, "concentration"] == pytest.approx(350, rel=0.15)


def test_only_the_wrong_peak_has_another_time(unknowns, study):
    shifted = unknowns[unknowns["flags"].str.contains("retention time")]
    assert shifted.index.tolist() == [(study.truth.index[planted.WRONG_PEAK_ANALYTE], planted.WRONG_PEAK_SAMPLE)]
    assert "ion ratio" in shifted["flags"].item()


def test_only_the_unstable_analyte_loses_a_batch(folder, study):
    rejected = pd.read_csv(folder / "batches.csv").query("verdict == 'fail'")[["analyte", "batch"]]
    assert rejected.to_numpy().tolist() == [[study.truth.index[planted.UNSTABLE_ANALYTE], planted.UNSTABLE_BATCH]]


@pytest.mark.parametrize("arguments", [("--demo", "assay.json"), ("assay.json",), ()])
def test_the_command_takes_the_demo_or_both_files(lloq, tmp_path, arguments):
    status, _, message = lloq("quantify", *arguments, "--out", tmp_path)
    assert status == 2
    assert "Name the assay" in message
