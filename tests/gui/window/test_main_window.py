"""Open, review, edit, undo, export, save and reopen."""

import numpy as np
import pandas as pd
import pytest
from PySide6.QtWidgets import QApplication, QSplitter

import skyline_tool
from gui.commands.handing_over import Export
from gui.commands.opening import Request
from gui.pages.analyte_model import OPTIMIZED
from gui.tabs.curve.transitions import QUANTITATIVE
from gui.window.theme import THEMES
from tests.gui.commands.way_out import hand_over
from tests.gui.user import LEFT


def shown_lloq(workspace, row=0):
    return workspace.analytes.model.frame()["Optimized LLOQ"][row]


def test_open_edit_undo_export_save_and_reopen(user, source, tmp_path):
    user.choose(source)
    user.click(user.window.start.open_button)
    workspace = user.window.workspace
    expected = skyline_tool.optimize(source).analytes
    np.testing.assert_array_equal(workspace.analytes.model.frame()["Optimized LLOQ"], expected["optimized_lloq"])

    user.click_cell(workspace.curve.transitions, 5, QUANTITATIVE)
    edited = shown_lloq(workspace)
    assert edited > expected["optimized_lloq"][0]
    assert user.window.isWindowModified()
    user.press(workspace.analytes.view, "Z", control=True)
    assert shown_lloq(workspace) == expected["optimized_lloq"][0]
    user.tool("redo")
    assert shown_lloq(workspace) == edited

    hand_over(user, tmp_path / "out", Export.TABLES)
    exported = pd.read_csv(tmp_path / "out/analytes.csv")
    assert exported["optimized_lloq"][0] == pytest.approx(edited)
    assert exported["edited"][0]
    assert len(pd.read_csv(tmp_path / "out/skyline_annotations.csv")) == 36

    user.choose(tmp_path / "mine.lloq")
    user.press(workspace.analytes.view, "S", control=True)
    assert not user.window.isWindowModified()
    assert user.window.close()
    source.unlink()
    recent = user.launch().start.recent
    user.qtbot.mouseClick(recent.viewport(), LEFT, pos=recent.visualItemRect(recent.item(0)).center())
    user.settle()
    assert shown_lloq(user.window.workspace) == edited
    user.trigger("reset")
    user.settle()
    assert shown_lloq(user.window.workspace) == expected["optimized_lloq"][0]


def test_edits_are_not_discarded_unasked(user, source, tmp_path):
    user.click_cell(user.open(source).curve.transitions, 5, QUANTITATIVE)
    user.will_answer("Cancel")
    assert not user.window.close()
    user.will_answer("Cancel")
    user.open(source)
    assert user.session.optimization.edits
    user.choose(tmp_path / "kept.lloq")
    user.will_answer("Save…")
    user.open(source)
    assert not user.session.optimization.edits
    assert skyline_tool.open_project(tmp_path / "kept.lloq").analytes["edited"][0]


def test_plots_and_tables_are_copied_and_saved(user, source, tmp_path):
    workspace = user.open(source)
    user.press(workspace.analytes.view, "C", control=True)
    header, line = QApplication.clipboard().text().splitlines()
    assert header.split("\t")[OPTIMIZED] == "Optimized LLOQ"
    assert float(line.split("\t")[OPTIMIZED]) == shown_lloq(workspace)
    user.use_plot_menu(workspace.curve.shares, "Copy Plot")
    assert QApplication.clipboard().pixmap().width() > 100
    QApplication.clipboard().clear()
    user.choose(tmp_path / "table.csv")
    workspace.curve.transitions.save()
    user.settle()
    assert (tmp_path / "table.csv").read_bytes().startswith(b"Quantitative,Transition")
    user.choose(source)
    workspace.analytes.view.save()
    assert "is an input" in user.read_message()


def test_an_unexpected_error_is_a_dialog_that_names_the_log(user, monkeypatch):
    monkeypatch.setattr(Request, "read", lambda *_: 1 / 0)
    user.open()
    assert "lloq.log" in user.read_message()
    assert user.window.start.open_button.isEnabled()


def test_it_fits_a_small_screen_and_remembers_its_layout_and_theme(user, source):
    workspace = user.open(source)
    user.tool("settings")
    assert user.window.minimumSizeHint().width() <= 1366
    assert user.window.minimumSizeHint().height() <= 700
    user.tool("settings")
    workspace.findChild(QSplitter, "curve").setSizes([900, 300])
    user.window.menus.submenus["theme"].actions()[THEMES.index("Dark")].trigger()
    user.settle()
    assert workspace.curve.calibration.backgroundBrush().color().lightness() < 60
    user.window.close()
    user.launch()
    top, bottom = user.open(source).findChild(QSplitter, "curve").sizes()
    assert top > 2 * bottom
    assert user.window.menus.submenus["theme"].actions()[THEMES.index("Dark")].isChecked()
