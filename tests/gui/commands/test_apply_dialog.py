"""Apply and Export without a live Skyline: what is written, and what the user is told to do with it."""

import json

import pandas as pd
import pytest
from PySide6.QtCore import Qt

import skyline_tool
from core.errors import CancelledError
from gui.commands.apply_dialog import ApplyDialog
from gui.commands.handing_over import Export
from optimizer.review.marks import marks_of
from tests.gui.commands.way_out import filled_dialog, hand_over, names_in
from tests.support.builders import report, saved, table

MARKS = {"skyline_annotations.csv", "skyline_annotations_restore.csv"}


def test_at_first_only_the_marks_are_saved_in_a_new_folder_with_the_menu_that_imports_them(user, workspace, tmp_path):
    for name in ("curve results", "curve results 2"):
        user.tool("apply")
        user.click(next(own for own in user.window.findChildren(ApplyDialog) if own.isVisible()).apply_button)
        marks = tmp_path / name / "skyline_annotations.csv"
        assert f"File > Import > Annotations and pick {marks}" in user.read_message()
        assert names_in(tmp_path / name) == MARKS


def test_each_tick_gives_its_files_and_none_is_empty(user, workspace, tmp_path):
    out = tmp_path / "out"
    dialog = filled_dialog(user, out)
    dialog.kinds.item(0).setCheckState(Qt.CheckState.Unchecked)
    assert not dialog.apply_button.isEnabled()
    for export in (Export.WORKBOOK, Export.REPORT, Export.TABLES):
        user.click(dialog.exports[export])
    user.click(dialog.apply_button)
    assert "Import" not in user.read_message()
    assert names_in(out) - {"findings.csv"} == {
        *("results.xlsx", "report.pdf", "analytes.csv", "transitions.csv", "run.json")
    }
    assert all(len(pd.read_csv(path)) for path in out.glob("*.csv"))
    assert (out / "report.pdf").read_bytes().startswith(b"%PDF")


def test_every_file_agrees_with_the_listed_rows_that_were_taken(user, workspace, source, tmp_path):
    out, whole = tmp_path / "out", skyline_tool.optimize(source).analytes.set_index("analyte")
    taken, left = whole.index[whole["optimized_lloq"] < whole["original_lloq"]][:2]
    user.qtbot.keyClicks(workspace.analytes.search, taken)
    user.wait(lambda: len(workspace.analytes.listed()) == 1)
    dialog = filled_dialog(user, out, Export.TABLES, Export.WORKBOOK, Export.KEPT_LIST)
    user.click(dialog.listed_analytes)
    shown = dialog.view.table.frame()
    user.click(dialog.apply_button)
    assert "only some of the changes" in user.read_message()

    marks = pd.read_csv(out / "skyline_annotations.csv")
    transitions = pd.read_csv(out / "transitions.csv")
    dropped = transitions[~transitions["quantitative"]]
    assert set(dropped["analyte"]) == set(shown["Analyte"]) == {taken}
    assert set(dropped["locator"]) == set(marks["ElementLocator"][~marks["property_Quantitative"]])
    assert len(pd.read_csv(out / "skyline_transition_list.csv")) == len(transitions) - len(shown)
    expected = pytest.approx([whole["optimized_lloq"][taken], whole["original_lloq"][left]])
    assert pd.read_csv(out / "analytes.csv", index_col="analyte")["optimized_lloq"][[taken, left]].tolist() == expected
    summary = pd.read_excel(out / "results.xlsx", index_col="Analyte")
    assert summary.filter(regex="^LLOQ").iloc[:, 0][[taken, left]].tolist() == expected
    assert "Only some changes were taken" in json.loads((out / "run.json").read_text("utf-8"))["warnings"][0]
    assert not user.session.optimization.edits


def test_only_the_changes_that_are_expected_to_help_are_taken(user, workspace, tmp_path):
    changed = [result for result in user.session.optimization.finished if result.improved("lloq")]
    changed[0].validated_gain = 0.9
    dialog = filled_dialog(user, tmp_path / "out")
    assert changed[0].name in set(dialog.view.table.frame()["Analyte"])
    user.click(dialog.helped_analytes)
    assert set(dialog.view.table.frame()["Analyte"]) == {result.name for result in changed[1:]}
    user.click(dialog.apply_button)
    user.read_message()
    assert changed[0].name not in (tmp_path / "out/skyline_annotations.csv").read_text("utf-8")


def test_the_files_say_which_kind_of_change_was_not_taken(user, workspace, tmp_path):
    user.exclude(4)
    dialog = filled_dialog(user, tmp_path / "out", Export.TABLES)
    dialog.kinds.item(1).setCheckState(Qt.CheckState.Unchecked)
    user.click(dialog.apply_button)
    user.read_message()
    assert "skyline_exclusions.csv" not in names_in(tmp_path / "out")
    assert "not taken: Excluded standards" in (tmp_path / "out/run.json").read_text("utf-8")


def test_without_locators_it_shows_the_changes_and_saves_a_list_for_a_new_document(user, source, tmp_path):
    report = pd.read_csv(source).drop(columns=["TransitionLocator"])
    user.open(saved(report, tmp_path / "plain.csv"))
    dialog = filled_dialog(user, tmp_path / "out")
    assert "Transition Locator" in dialog.cautions.text()
    assert len(dialog.view.table.frame()) == len(marks_of(user.session.optimization).changed) > 0
    user.click(dialog.apply_button)
    assert "File > Import > Transition List and pick skyline_transition_list.csv" in user.read_message()
    assert names_in(tmp_path / "out") == {"skyline_transition_list.csv"}


def test_without_mz_values_too_it_saves_the_workbook(user, tmp_path):
    user.open(saved(table(2), tmp_path / "generic.csv"))
    assert "Import" not in hand_over(user, tmp_path / "out")
    assert names_in(tmp_path / "out") == {"results.xlsx"}


def test_it_goes_on_without_a_file_that_cannot_be_made(user, workspace, tmp_path, monkeypatch):
    monkeypatch.setattr("skyline_tool.link.transition_list.transition_lists", lambda *_: 1 / 0)
    message = hand_over(user, tmp_path / "out", Export.KEPT_LIST, Export.WORKBOOK)
    assert "The results lack the transition list" in message
    assert "Import > Transition List" not in message
    assert names_in(tmp_path / "out") == MARKS | {"results.xlsx"}


def test_after_a_cancel_it_still_says_what_to_import(user, workspace, tmp_path, monkeypatch):
    def cancelled(*_):
        raise CancelledError("Cancelled.")

    monkeypatch.setattr("optimizer.export.workbook.summary_sheet", cancelled)
    message = hand_over(user, tmp_path / "out", Export.WORKBOOK)
    assert "File > Import > Annotations" in message
    assert "You cancelled" in message


def test_it_asks_before_it_replaces_a_result_and_never_replaces_a_way_back(user, workspace, tmp_path):
    out = tmp_path / "out"
    hand_over(user, out, Export.TABLES)
    for name in ("results.xlsx", "skyline_annotations_restore.csv"):
        (out / name).write_text("earlier")
    dialog = filled_dialog(user, out, Export.WORKBOOK)
    user.will_answer("Cancel")
    user.click(dialog.apply_button)
    assert (out / "results.xlsx").read_text() == "earlier"
    user.will_answer("Replace")
    user.click(dialog.apply_button)
    message = user.read_message()
    assert "import skyline_annotations_restore_2.csv" in message
    assert "not from this run: analytes.csv" in message
    assert (out / "results.xlsx").read_bytes().startswith(b"PK")
    assert (out / "skyline_annotations_restore.csv").read_text() == "earlier"


def test_no_table_replaces_the_input(user, source, tmp_path):
    content = source.read_bytes()
    user.open(source.rename(tmp_path / "transitions.csv"))
    user.will_answer("Replace")
    assert "transitions.csv is an input" in hand_over(user, tmp_path, Export.TABLES)
    assert (tmp_path / "transitions.csv").read_bytes() == content


def test_long_names_do_not_cut_off_what_a_mark_becomes(user, tmp_path):
    frame = report(2, 3, [("noisy interference",)], 6)
    frame["FragmentIon"] += "LONG" * 8
    user.open(saved(frame, tmp_path / "long.csv"))
    view = filled_dialog(user, tmp_path / "out").view
    view.grab()  # lays the columns out
    becomes = list(view.table.frame()).index("Becomes")
    assert view.columnWidth(becomes) >= view.sizeHintForColumn(becomes)
