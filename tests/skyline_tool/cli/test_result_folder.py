"""What a folder holds after a second run, and after an optional output has failed."""

import errno
import json
import os
from pathlib import Path

import pytest

import skyline_tool
from core.analyses.limits import plot_files
from core.output.earlier_results import RESULT_NAME
from core.runtime.parallel import no_progress
from skyline_tool.link.skyline import Skyline
from tests.support.builders import optimized, report, saved, table

QUICK = ("--method", "regression")
EVERYTHING = ("--report", "--workbook", "--project")
LISTS = {"skyline_transition_list.csv", "skyline_transition_list_all.csv"}
TABLES = {"analytes.csv", "transitions.csv", "samples.csv", "findings.csv", "assay.json", "run.json"}
ANNOTATIONS, RESTORE = "skyline_annotations.csv", "skyline_annotations_restore.csv"


@pytest.fixture
def located(tmp_path):
    return saved(report(2, mix=[("noisy interference",)]), tmp_path / "located.csv")


@pytest.fixture
def generic(tmp_path):
    return saved(table(2), tmp_path / "generic.csv")


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


def names(folder):
    return set(os.listdir(folder))


def record(folder):
    return json.loads((folder / "run.json").read_text("utf-8"))


def line_with(text, words):
    return next(line for line in text.splitlines() if words in line)


def fail_with(error):
    def fail(*_, **__):
        raise error

    return fail


def test_a_second_run_removes_what_it_supersedes_and_names_what_cannot_be_made_again(lloq, located, generic, out):
    lloq("optimize", located, "--out", out, *QUICK, *EVERYTHING)
    status, _, error = lloq("optimize", generic, "--out", out, *QUICK)
    assert status == 0
    assert names(out) == {*TABLES, "project.lloq", RESTORE}
    assert f"report.pdf, results.xlsx, {ANNOTATIONS}, skyline_transition_list.csv" in line_with(error, "Removed")
    assert f"project.lloq, {RESTORE}" in line_with(error, "not from this run")
    assert record(out)["earlier_files"] == ["project.lloq", RESTORE]


def test_the_same_run_again_gives_the_same_folder_and_no_warning(lloq, located, out):
    lloq("optimize", located, "--out", out, *QUICK, *EVERYTHING)
    first = {path.name: path.read_bytes() for path in out.iterdir()}
    assert "Warning" not in lloq("optimize", located, "--out", out, *QUICK, *EVERYTHING).error
    assert {path.name: path.read_bytes() for path in out.iterdir()} == first
    assert set(record(out)["files"]) == set(first) - {"run.json"}


def test_a_file_that_the_user_changed_is_named_and_kept(lloq, located, generic, out):
    lloq("optimize", located, "--out", out, *QUICK)
    (out / ANNOTATIONS).write_text("my own marks")
    error = lloq("optimize", generic, "--out", out, *QUICK).error
    assert (out / ANNOTATIONS).read_text() == "my own marks"
    assert ANNOTATIONS in line_with(error, "not from this run")


@pytest.mark.parametrize("earlier", ["", "[]", "{", '{"program": "LLOQ Optimizer", "command": "optimize"}'])
def test_without_a_usable_record_earlier_results_are_only_named(lloq, located, generic, out, earlier):
    lloq("optimize", located, "--out", out, *QUICK)
    (out / "run.json").write_text(earlier)
    status, _, error = lloq("optimize", generic, "--out", out, *QUICK)
    assert status == 0
    assert ANNOTATIONS in names(out)
    assert ANNOTATIONS in line_with(error, "not from this run")


def test_an_earlier_result_that_is_now_the_input_stays(lloq, generic, out):
    lloq("fit", generic, "--out", out, *QUICK)
    source = out / "bands.csv"
    source.write_bytes(generic.read_bytes())
    listed = record(out) | {"files": {"bands.csv": record(out)["input"]["sha256"]}}
    (out / "run.json").write_text(json.dumps(listed))
    assert "bands.csv" not in lloq("fit", source, "--out", out, *QUICK).error
    assert source.exists()


def test_a_record_cannot_name_a_file_outside_its_folder(lloq, generic, located, out):
    lloq("fit", generic, "--out", out, *QUICK)
    listed = record(out) | {"files": {"../generic.csv": record(out)["input"]["sha256"]}}
    (out / "run.json").write_text(json.dumps(listed))
    lloq("fit", located, "--out", out, *QUICK)
    assert generic.exists()


def test_fit_removes_the_tables_and_plots_of_another_method(lloq, generic, out):
    lloq("fit", generic, "--out", out, "--method", "cv_empirical", "--plot", "png")
    assert {"levels.csv"} < names(out)
    lloq("fit", generic, "--out", out, *QUICK, "--plot", "png")
    assert not [name for name in names(out) if name == "levels.csv" or name.endswith("_cv.png")]
    assert len(list(out.glob("*.png"))) == 2


def test_the_results_of_another_command_are_named_in_every_later_run_and_kept(lloq, generic, out):
    lloq("fit", generic, "--out", out, *QUICK, "--plot", "png")
    fitted = names(out)
    for _ in range(2):
        left_over = line_with(lloq("optimize", generic, "--out", out, *QUICK).error, "not from this run")
        assert all(name in left_over for name in fitted - {"run.json", "findings.csv"})
    assert fitted < names(out)


def test_every_result_is_known_by_its_name(lloq, located, out):
    lloq("optimize", located, "--out", out, *QUICK, *EVERYTHING)
    lloq("fit", located, "--out", out, "--method", "cv_empirical")
    lloq("compare", located, "--out", out, "--methods", "regression", "--plot", "n")
    lloq("linearity", located, "--out", out)
    assert [name for name in names(out) if not RESULT_NAME.fullmatch(name)] == ["run.json"]


def test_a_program_keeps_the_files_that_it_wrote_first(lloq, generic, out):
    lloq("optimize", generic, "--out", out, *QUICK, "--workbook")
    result = skyline_tool.optimize(generic, method="regression")
    result.write_workbook(out / "results.xlsx")
    result.write(out)
    assert "results.xlsx" in names(out)
    assert result.warnings == []


def test_a_project_that_was_saved_since_is_kept_as_a_copy(lloq, generic, out):
    lloq("optimize", generic, "--out", out, *QUICK, "--project")
    reviewed = skyline_tool.optimize(generic, method="regression", min_transitions=1).save(out / "project.lloq")
    content = reviewed.read_bytes()
    assert "project_earlier_1.lloq" in lloq("optimize", generic, "--out", out, *QUICK, "--project").error
    assert (out / "project_earlier_1.lloq").read_bytes() == content != (out / "project.lloq").read_bytes()


def test_export_keeps_the_way_back_that_apply_saved(lloq, located, tmp_path, out):
    optimization, skyline = optimized(located, method="regression"), Skyline()
    preview = skyline.preview(optimization)
    plan = preview.offers()
    preview.apply(plan[:1], out, no_progress)
    way_back = (out / RESTORE).read_bytes()
    applied = report(2, mix=[("noisy interference",)])
    applied["Quantitative"] = applied["TransitionLocator"].map(plan[0].after["property_Quantitative"])
    assert not applied["Quantitative"].all()
    source = saved(applied, tmp_path / "applied.csv")
    for _ in range(2):
        error = lloq("optimize", source, "--out", out, *QUICK).error
        assert "import skyline_annotations_restore_2.csv" in error
    assert (out / RESTORE).read_bytes() == way_back
    assert len(list(out.glob("*restore*"))) == 2


@pytest.mark.parametrize(
    ("broken", "title", "missing"),
    [
        ("skyline_tool.link.transition_list.transition_lists", "the transition list", LISTS),
        ("skyline_tool.link.changes.marks.marks_of", "the quantitative marks for Skyline", {ANNOTATIONS, RESTORE}),
        ("optimizer.analysis.project_writer", "the project", {"project.lloq"}),
        ("core.output.workbook._fill", "the workbook", {"results.xlsx"}),
        ("optimizer.export.report._analyte", "the PDF report", {"report.pdf"}),
    ],
)
def test_an_output_that_cannot_be_made_is_a_warning(lloq, located, out, monkeypatch, broken, title, missing):
    monkeypatch.setattr(broken, fail_with(ValueError("the cause")))
    status, summary, error = lloq("optimize", located, "--out", out, *QUICK, *EVERYTHING)
    optional = {ANNOTATIONS, RESTORE, *LISTS, "project.lloq", "results.xlsx", "report.pdf"}
    assert status == 0
    assert "2 analytes" in summary
    assert names(out) == (TABLES | optional) - missing
    assert "the cause" in line_with(error, f"Warning: The results lack {title}.")
    assert "the cause" in record(out)["warnings"][-1]


def test_a_plot_that_cannot_be_drawn_costs_no_other(lloq, generic, out, monkeypatch):
    really_plot = plot_files._plots

    def fail_for_the_first(fits, index):
        if index == 0:
            raise ValueError("the cause")
        return really_plot(fits, index)

    monkeypatch.setattr(plot_files, "_plots", fail_for_the_first)
    status, _, error = lloq("fit", generic, "--out", out, *QUICK, "--plot", "png")
    assert status == 0
    assert "The results lack the plots of" in error
    assert len(list(out.glob("*.png"))) == 1


def test_the_linear_ranges_do_without_their_pdf(lloq, generic, out):
    (out / "linearity.pdf").mkdir(parents=True)
    status, _, error = lloq("linearity", generic, "--out", out)
    assert status == 0
    assert "A folder has that name" in error
    assert "curves.csv" in names(out)


def test_a_full_disk_fails_after_the_rest_was_tried(lloq, generic, out, monkeypatch):
    monkeypatch.setattr("core.output.workbook._write", fail_with(OSError(errno.ENOSPC, "No space left on device")))
    status, summary, error = lloq("optimize", generic, "--out", out, *QUICK, *EVERYTHING)
    assert status == 1
    assert "2 analytes" in summary
    assert error.count("The disk is full") == 1
    assert error.splitlines()[-1].startswith("Error: The results lack the workbook.")
    assert names(out) == {*TABLES, "project.lloq", "report.pdf"}


def test_old_marks_that_cannot_be_replaced_are_a_failure(located, out, monkeypatch):
    result = skyline_tool.optimize(located, method="regression")
    result.write(out)
    really_open = Path.open

    def held_by_excel(path, mode="r", *more, **named):
        if path.name == ANNOTATIONS and "+" in mode:
            raise PermissionError(errno.EACCES, "Permission denied")
        return really_open(path, mode, *more, **named)

    monkeypatch.setattr(Path, "open", held_by_excel)
    with pytest.raises(skyline_tool.OutputError, match=r"skyline_annotations\.csv.*Excel"):
        result.write(out)
    assert ANNOTATIONS in record(out)["earlier_files"]
    assert "skyline_transition_list.csv" in record(out)["files"]


def test_a_run_that_is_stopped_in_its_pdf_leaves_no_old_marks(lloq, located, generic, out, monkeypatch):
    lloq("optimize", located, "--out", out, *QUICK, "--report")
    monkeypatch.setattr("optimizer.export.report._analyte", fail_with(KeyboardInterrupt()))
    with pytest.raises(KeyboardInterrupt):
        lloq("optimize", generic, "--out", out, *QUICK, "--report")
    assert ANNOTATIONS not in names(out)
    assert record(out)["earlier_files"] == ["report.pdf", RESTORE]


def test_a_reviewed_project_outlives_being_the_input_in_its_own_folder(lloq, tmp_path):
    source, project = saved(report(1), tmp_path / "in.csv"), tmp_path / "out/project.lloq"
    reviewed = skyline_tool.optimize(source, pin_out=["y3+"]).save(project).read_bytes()
    for opened in (project, source):
        assert lloq("optimize", opened, "--out", project.parent, "--project").status == 0
    assert project.with_name("project_earlier_1.lloq").read_bytes() == reviewed
