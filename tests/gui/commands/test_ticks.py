"""Keeping and dropping analytes, and marking standards."""

import pandas as pd
from PySide6.QtCore import Qt

from gui.commands.opening import Request
from gui.commands.ticks import DROP, KEEP, NAME
from gui.pages.analyte_model import STATUS
from optimizer import optimization
from tests.gui.user import CONTROL
from tests.skyline_tool.link.pipe_servers import Server, serving
from tests.skyline_tool.link.stand_in import GUID, PIPES, Document


def ticks(user):
    return {index: edit.in_panel for index, edit in user.session.optimization.edits.items()}


def use_menu(user, view, text):
    next(action for action in view.actions() if action.text() == text).trigger()
    user.settle()


def test_a_tick_goes_for_the_selection_as_one_step_and_computes_nothing(user, workspace, monkeypatch):
    view, model = workspace.analytes.view, workspace.analytes.model
    user.click_cell(view, 3, NAME, CONTROL)
    monkeypatch.setattr(optimization, "optimize_curves", lambda *_: 1 / 0)
    monkeypatch.setattr("gui.tabs.curve.tab.analyte_plots", lambda *_: 1 / 0)
    statuses = model.frame()["Status"].tolist()
    user.click_cell(view, 3, DROP)
    assert ticks(user) == {0: False, 3: False}
    assert model.index(3, NAME).data(Qt.ItemDataRole.FontRole).strikeOut()
    assert model.index(1, NAME).data(Qt.ItemDataRole.FontRole) is None
    assert model.frame()["Status"].tolist() == statuses
    user.tool("undo")
    assert ticks(user) == {}
    user.tool("redo")
    user.click_cell(view, 1, KEEP)
    assert ticks(user) == {0: False, 1: True, 3: False}
    user.click_cell(view, 1, DROP)
    assert model.frame().loc[1, ["Keep", "Drop"]].tolist() == [False, True]
    user.click_cell(view, 1, DROP)
    assert ticks(user) == {0: False, 3: False}
    assert user.window.isWindowModified()


def test_the_keyboard_keeps_drops_and_takes_back(user, workspace):
    view = workspace.analytes.view
    user.press(view, "A", control=True)
    user.press(view, "Delete")
    assert ticks(user) == dict.fromkeys(range(6), False)
    user.press(view, "K", control=True)
    assert ticks(user) == dict.fromkeys(range(6), True)
    user.press(view, "U", control=True)
    assert ticks(user) == {}
    user.press(view, "Z", control=True)
    assert ticks(user) == dict.fromkeys(range(6), True)
    user.click_cell(view, 4, NAME)
    for _ in range(view.horizontalHeader().visualIndex(KEEP)):
        user.press(view, "Right")
    user.press(view, "Space")
    assert ticks(user) == dict.fromkeys([0, 1, 2, 3, 5], True)


def test_a_row_that_is_not_computed_takes_no_tick(user, source):
    gate = user.hold(optimization, "optimize_curves")
    user.window.open(Request(source))
    user.wait(gate.reached.is_set)
    view = user.window.workspace.analytes.view
    assert view.table.index(0, DROP).data(Qt.ItemDataRole.CheckStateRole) is None
    next(action for action in view.actions() if action.text() == "Drop").trigger()
    gate.open()
    user.settle()
    assert ticks(user) == {}


def test_a_standard_counts_as_no_failure(user, workspace):
    analytes, overview = workspace.analytes, workspace.overview
    user.click_cell(analytes.view, 2, NAME)
    use_menu(user, analytes.view, "Mark as Standard")
    assert analytes.model.columns[STATUS].values[2] == "standard"
    assert analytes.model.passes["No limit"].nonzero()[0].tolist() == [5]
    workspace.tabs.setCurrentWidget(overview)
    assert "There is no LLOQ for 1 of 5 analytes." in overview.look.headline.text() + overview.look.details.text()
    assert overview.counts.shown.y.label == "Analytes (of 5)"
    use_menu(user, analytes.view, "Mark as Analyte")
    assert user.session.optimization.edits == {}
    assert analytes.model.columns[STATUS].values[2] == "no limit"


def test_dropping_changes_nothing_that_is_sent_to_skyline(user, source):
    def to_send():
        preview = user.window._skyline_link.preview(user.session.optimization.snapshot())
        assert preview.is_live
        return [(offer.title, offer.preview().to_csv()) for offer in preview.offers(None) if offer.count]

    document = Document(pd.read_csv(source, dtype=str, keep_default_na=False))
    user.launch(GUID)
    with serving({PIPES["json"]: Server(document.answer_json)}):
        view = user.open(source, from_skyline=True).analytes.view
        before = to_send()
        user.press(view, "A", control=True)
        user.press(view, "Delete")
        assert len(ticks(user)) == 6
        assert to_send() == before != []
