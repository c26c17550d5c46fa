"""assay.json: it opens whole in every later release, and anything else is refused in words."""

import json
from pathlib import Path

import pytest
from hypothesis import given

import skyline_tool
from core.analyses.quantification.assay_file import assay_writer, parse_assay
from core.errors import InputError
from tests.conftest import ROOT
from tests.core.analyses.samples.batches import STANDARDS, UNKNOWNS, assay, measured, unknowns
from tests.support.builders import damaged, saved

FIXTURE = ROOT / "tests/fixtures/simulated_assay_version_1.json"
BATCH = measured([*STANDARDS, *UNKNOWNS], ["A", "B", "C"], reference=True, exponent=0.9, sensitivity=0.8)


def test_the_fixture_of_format_1_reads_what_it_did():
    samples = unknowns(skyline_tool.quantify(FIXTURE, BATCH, calibrate="stored")).loc["s3"].set_index("analyte")
    assert samples[["low", "concentration", "high"]].round(3).to_numpy().tolist() == [
        [21.433, 23.378, 25.71],
        [16.319, 17.004, 17.688],
        [14.589, 17.034, 20.465],
    ]


def test_an_assay_is_written_as_it_was_read(tmp_path):
    assay_writer(parse_assay(FIXTURE.read_bytes(), "a.json"))(tmp_path / "again.json")
    again, first = (json.loads(path.read_text("utf-8")) for path in (tmp_path / "again.json", FIXTURE))
    assert again | {"program_version": ""} == first | {"program_version": ""}


def test_optimize_writes_the_assay_that_quantify_reads(lloq, tmp_path):
    assay(("A", "B")).write(tmp_path / "curve")
    written = json.loads((tmp_path / "curve/assay.json").read_text("utf-8"))
    assert (written["format"], written["format_version"]) == ("lloq-assay", 1)
    days = [saved(measured([*STANDARDS, *UNKNOWNS], ["A", "B"], size), tmp_path / f"day{size}.csv") for size in (1, 2)]
    project = assay(("A", "B")).save(tmp_path / "a.lloq")
    for number, source in enumerate((tmp_path / "curve/assay.json", project)):
        out = tmp_path / f"out{number}"
        status, summary, _ = lloq("quantify", source, *days, "--out", out, "--no-report", "--no-workbook")
        assert status == 0
        assert "8 samples in 2 batches" in summary
        header, first, *_, last = (out / "results.csv").read_text().splitlines()
        assert header == "replicate,batch,dilution_factor,unit,flags,A,B"
        assert (first.split(",")[1:], last.split(",")[-1]) == (["day1", "1.0", "", "", "1.50", "1.50"], "60.0")
        assert json.loads((out / "run.json").read_text())["other_inputs"][-1]["name"] == source.name


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: text.replace('"format_version": 1', '"format_version": 2'), "a.json was saved by a newer"),
        (lambda text: text[:-200], "a.json is damaged"),
        (lambda text: text.replace('"scale"', '"slope"'), r"analytes\[0\].calibration.scale is missing"),
        (lambda text: text.replace('"summed": true', '"summed": "yes"'), r"transitions\[0\].summed is not what"),
        (lambda text: text.replace('"summed": true', '"summed": false'), "A lacks a range, a transition"),
        (lambda text: text.replace('{"name": "B"', '{"name": "A"'), "two analytes have the same name"),
        (lambda text: BATCH.to_csv(), "a.json is not an assay"),
    ],
)
def test_an_assay_that_cannot_be_used_is_refused_with_the_reason(change, message, lloq, tmp_path):
    path = tmp_path / "a.json"
    path.write_text(change(FIXTURE.read_text("utf-8")), "utf-8")
    with pytest.raises(InputError, match=message):
        skyline_tool.quantify(path, BATCH)
    assert lloq("quantify", path, saved(BATCH, tmp_path / "batch.csv"), "--out", tmp_path / "out")[0] == 2


@given(damaged(FIXTURE.read_bytes()))
def test_damage_gives_a_message_or_results_and_never_a_traceback(tmp_path_factory, content):
    path = Path(tmp_path_factory.mktemp("assay"), "a.json")
    path.write_bytes(content)
    try:
        outcome = skyline_tool.quantify(path, BATCH).summary()
    except InputError as error:
        outcome = str(error)
    assert "a.json" in outcome or "the data frame" in outcome


def test_medians_that_an_earlier_release_equalized_in_another_way_are_not_read():
    project = skyline_tool.open_project(FIXTURE.with_name("simulated_version_2.lloq"))
    experiment = project._analysis.optimization.curves.experiment
    samples = skyline_tool.quantify(project, experiment, calibrate="stored").samples.set_index("analyte")
    assert "earlier release" in samples.loc["NONEK", "status"]
    assert samples["read_concentration"].drop("NONEK").tolist() == pytest.approx([30] * 5, rel=0.05)
