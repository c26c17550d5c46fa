"""Every public input goes through every command, and ends in results or in a refusal that names the true cause."""

import re

import numpy as np
import openpyxl
import pandas as pd
import pytest

import skyline_tool
from core.output.files import write_files
from optimizer.export.report import report_writer
from optimizer.project.read import open_project
from tests.support.common_sense import assert_common_sense
from tests.support.corpus import INPUTS

CURVES = [one for one in INPUTS if not one.refusal]
REFUSED = [one for one in INPUTS if one.refusal]
#: A page takes a quarter of a second, so beyond this many analytes only one of each kind is drawn.
MOST_PAGES = 10


def path_of(one):
    return one.path


def arguments(data, one):
    return [data / one.path, *(["--concentrations", data / one.map] if one.map else [])]


def read_table(path):
    return pd.read_csv(path, keep_default_na=False, na_values=[""])


def test_every_public_file_is_listed(data):
    files = {path.relative_to(data).as_posix() for path in data.rglob("*") if path.is_file()}
    notes = {name for name in files if name.endswith((".md", "LICENSE"))}
    assert files - notes == {name for one in INPUTS for name in (one.path, one.map) if name}
    folders = {path.name for path in data.iterdir() if path.is_dir()}
    assert folders == {one.path.split("/")[0] for one in INPUTS}


@pytest.mark.corpus
@pytest.mark.parametrize("command", ["optimize", "fit", "linearity"])
@pytest.mark.parametrize("one", REFUSED, ids=path_of)
def test_a_file_without_a_readable_curve_is_refused_for_that(data, lloq, tmp_path, one, command):
    status, _, errors = lloq(command, *arguments(data, one), "--out", tmp_path)
    assert status == 2
    assert re.search(rf"{re.escape(one.path.split('/')[-1])}.*{one.refusal}", errors)


@pytest.mark.corpus
@pytest.mark.parametrize("one", CURVES, ids=path_of)
def test_optimize_writes_everything_and_its_project_reopens(data, lloq, tmp_path, one):
    whole_report = ["--report"] if one.analytes <= MOST_PAGES else []
    outputs = ["--workbook", "--project", *whole_report, "--jobs", 1]
    status, _, errors = lloq("optimize", *arguments(data, one), "--out", tmp_path, *outputs)
    assert status == 0, errors
    assert not re.search("could not|was not written|unexpected", errors, re.IGNORECASE)
    analytes, transitions = read_table(tmp_path / "analytes.csv"), read_table(tmp_path / "transitions.csv")
    assert len(analytes) == one.analytes
    assert set(transitions["analyte"]) == set(analytes["analyte"])
    assert not analytes["status"].str.startswith("error").any()
    assert (analytes["optimized_lloq"].notna() != analytes["status"].str.match("no limit|skipped")).all()
    assert (tmp_path / "skyline_transition_list.csv").exists() == ("precursor_mz" in transitions)
    assert openpyxl.load_workbook(tmp_path / "results.xlsx")["Analytes"].max_row > one.analytes

    reopened = skyline_tool.open_project(tmp_path / "project.lloq")
    assert_common_sense(reopened)
    reopened.write(tmp_path / "again")
    for name in ("analytes.csv", "transitions.csv", "samples.csv", "findings.csv"):
        assert (tmp_path / "again" / name).read_bytes() == (tmp_path / name).read_bytes()
    project = open_project(tmp_path / "project.lloq")
    kinds = analytes["status"].str.replace(r"[\d.]+", "", regex=True).drop_duplicates().index[:MOST_PAGES].tolist()
    for index in kinds:
        np.testing.assert_equal(project.compute(index).optimized.lloq, project.results[index].optimized.lloq)
    if not whole_report:
        write_files({tmp_path / "report.pdf": report_writer(project, indices=kinds)})
    assert (tmp_path / "report.pdf").read_bytes().rstrip().endswith(b"%%EOF")
    if analytes["optimized_lloq"].notna().any():
        assert_a_panel_reads_its_own_input(reopened, skyline_tool.read(data / one.path, one.map and data / one.map))


def assert_a_panel_reads_its_own_input(optimized, experiment):
    panel = skyline_tool.panel(optimized, per_protein=30)
    assert panel.panel["analyte"].tolist() == optimized.analytes["analyte"].tolist()
    assert (panel.panel["reason"] != "").all()
    chosen = panel.panel.query("in_panel and not standard")["analyte"]
    stored, refitted = (skyline_tool.quantify(panel, experiment, calibrate=mode) for mode in ("stored", None))
    assert set(refitted.matches.query("read")["analyte"]) >= set(chosen)
    both = stored.samples.query("in_range").merge(optimized.samples.query("in_range"), on=["analyte", "replicate"])
    np.testing.assert_allclose(both["concentration_x"], both["concentration_y"])


@pytest.mark.corpus
@pytest.mark.parametrize("one", CURVES, ids=path_of)
def test_fit_and_linearity_give_every_analyte_a_row(data, lloq, tmp_path, one):
    status, _, errors = lloq("fit", *arguments(data, one), "--out", tmp_path / "fit", "--jobs", 1)
    assert status == 0, errors
    figures = read_table(tmp_path / "fit/figuresofmerit.csv")
    assert len(figures) == one.analytes
    assert not figures["status"].str.startswith("error").any()
    pdf = "--report" if one.analytes <= MOST_PAGES else "--no-report"
    status, _, errors = lloq("linearity", *arguments(data, one), "--out", tmp_path / "linearity", pdf)
    assert status == 0, errors
    assert set(read_table(tmp_path / "linearity/curves.csv")["compound"]) == set(figures["peptide"])


@pytest.mark.corpus
@pytest.mark.parametrize("one", CURVES, ids=path_of)
def test_peaks_are_judged_wherever_there_are_times(data, lloq, tmp_path, one):
    status, _, errors = lloq("peaks", *arguments(data, one), "--out", tmp_path)
    if status == 0:
        assert read_table(tmp_path / "peaks.csv")["analyte"].nunique() == one.analytes
    else:
        assert (status, "has no peak times" in errors) == (2, True)


@pytest.mark.corpus
@pytest.mark.parametrize("rules", ["m10", "accuracy-profile"])
@pytest.mark.parametrize("one", CURVES, ids=path_of)
def test_a_validation_gives_every_analyte_a_verdict(data, lloq, tmp_path, one, rules):
    files = [] if one.analytes <= 4 else ["--no-report", "--no-workbook"]
    status, _, errors = lloq("validate", *arguments(data, one), "--out", tmp_path, "--rules", rules, *files)
    assert status == 0, errors
    assert not re.search("could not|was not written|unexpected", errors, re.IGNORECASE)
    verdicts = read_table(tmp_path / "verdicts.csv")
    assert len(verdicts) == one.analytes
    assert (verdicts["lloq"].notna() == (verdicts["verdict"] == "pass")).all()
    assert verdicts["reason"].notna().all()
