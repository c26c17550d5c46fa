"""Apply and Export with a live Skyline, and the selection in Skyline."""

import pandas as pd
import pytest
from PySide6.QtCore import Qt

from gui.commands.apply_dialog import ApplyDialog
from gui.commands.handing_over import Export
from tests.gui.commands.way_out import filled_dialog, names_in
from tests.skyline_tool.link.pipe_servers import Server, serving
from tests.skyline_tool.link.stand_in import GUID, PIPES, Document


def test_apply_shows_the_changes_then_sends_and_confirms_them(user, source, tmp_path):
    document = Document(pd.read_csv(source, dtype=str, keep_default_na=False))
    user.launch(GUID)
    with serving({PIPES["json"]: Server(document.answer_json)}):
        user.click_cell(user.open(source, from_skyline=True).analytes.view, 3, 0)
        assert document.selected.endswith(user.session.result.name)
        user.tool("apply")
        dialog = user.window.findChild(ApplyDialog)
        user.click(dialog.selected_analytes)
        dialog.folder_field.setText(str(tmp_path))
        changes = dialog.view.table.frame()
        assert set(changes["Analyte"]) == {user.session.result.name}
        assert document.imports == 0
        user.click(dialog.apply_button)
        assert f"confirmed the changes: {len(changes)} transitions" in user.read_message()
    assert list(document.marks().values()).count(False) == len(changes)


def test_each_kind_has_its_own_tick_and_preview(user, source, tmp_path):
    document = Document(pd.read_csv(source, dtype=str, keep_default_na=False))
    document.quantification = 'qualitative_ion_ratio_threshold="30"'
    user.launch(GUID)
    with serving({PIPES["json"]: Server(document.answer_json)}):
        user.open(source, from_skyline=True).curve.runs.toggle(4)
        user.settle()
        user.tool("apply")
        dialog = user.window.findChild(ApplyDialog)
        dialog.folder_field.setText(str(tmp_path))
        assert [offer.title for offer in dialog.ticked] == ["Quantitative marks", "Excluded standards"]
        assert "qualifier ions" in dialog.cautions.text()
        dialog.kinds.item(0).setCheckState(Qt.CheckState.Unchecked)
        assert "qualifier ions" not in dialog.cautions.text()
        dialog.kinds.setCurrentRow(1)
        assert dialog.view.table.frame().iloc[0, 1:].tolist() == ["Std_0.5fmol_2", "included", "excluded"]
        user.click(dialog.apply_button)
        assert "confirmed the changes: 1 exclusion." in user.read_message()
    assert all(document.marks().values())


def test_results_that_are_out_of_date_are_read_again_with_the_edits(user, source, tmp_path):
    document = Document(pd.read_csv(source, dtype=str, keep_default_na=False))
    user.launch(GUID)
    with serving({PIPES["json"]: Server(document.answer_json)}):
        user.open(source, from_skyline=True)
        user.exclude(4)
        lloq = user.session.result.optimized.lloq
        document.report["AnalyteConcentration"] = pd.to_numeric(document.report["AnalyteConcentration"]) * 10
        user.will_answer("Read Again")
        user.tool("apply")
        assert user.window.findChild(ApplyDialog) is None
        assert user.session.result.optimized.lloq == pytest.approx(10 * lloq)
        user.tool("apply")
        dialog = user.window.findChild(ApplyDialog)
        assert [offer.title for offer in dialog.ticked] == ["Quantitative marks", "Excluded standards"]
        dialog.reject()
    assert document.imports == 0


def test_results_of_another_document_can_be_exported_but_not_sent(user, source, tmp_path):
    document = Document(pd.read_csv(source, dtype=str, keep_default_na=False))
    user.launch(GUID)
    with serving({PIPES["json"]: Server(document.answer_json)}):
        user.open(source, from_skyline=True)
        document.report["AnalyteConcentration"] = pd.to_numeric(document.report["AnalyteConcentration"]) * 10
        user.will_answer("Export Only…")
        dialog = filled_dialog(user, tmp_path / "out", Export.WORKBOOK)
        assert "does not match these results" in dialog.cautions.text()
        user.click(dialog.apply_button)
        assert "import" not in user.read_message()
    assert names_in(tmp_path / "out") == {"results.xlsx"}
    assert document.imports == 0


def test_a_file_that_fails_does_not_hide_what_skyline_confirmed(user, source, tmp_path, monkeypatch):
    monkeypatch.setattr("gui.commands.handing_over.table_writers", lambda *_, **__: 1 / 0)
    document = Document(pd.read_csv(source, dtype=str, keep_default_na=False))
    user.launch(GUID)
    with serving({PIPES["json"]: Server(document.answer_json)}):
        user.open(source, from_skyline=True)
        user.click(filled_dialog(user, tmp_path / "out", Export.TABLES).apply_button)
        message = user.read_message()
    assert message.startswith("Skyline confirmed the changes")
    assert "were not saved" in message


def test_no_file_is_saved_if_the_document_changed_under_the_preview(user, source, tmp_path):
    document = Document(pd.read_csv(source, dtype=str, keep_default_na=False))
    user.launch(GUID)
    with serving({PIPES["json"]: Server(document.answer_json)}):
        user.open(source, from_skyline=True)
        dialog = filled_dialog(user, tmp_path / "out", Export.WORKBOOK)
        document.report.loc[document.report["FragmentIon"] == "y3", "Quantitative"] = "False"
        user.click(dialog.apply_button)
        assert "No file was saved" in user.read_message()
    assert not (tmp_path / "out").exists()
