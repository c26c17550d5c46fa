"""The plots of all analytes."""

import skyline_tool
from gui.commands.opening import Request
from gui.widgets import dialogs
from tests.gui.user import LEFT


def test_clicking_a_point_of_the_overview_selects_its_analyte(user, source):
    workspace = user.open(source)
    workspace.tabs.setCurrentWidget(workspace.overview)
    user.settle()
    plot = workspace.overview.gains
    layer = next(layer for layer in plot.shown.layers if layer.label.startswith("Lower"))
    user.qtbot.mouseClick(plot.viewport(), LEFT, pos=plot.pixel_of(layer.x[-1], layer.y[-1]))
    assert user.session.current == layer.ids[-1] > 0


def test_it_opens_first_and_its_tiles_list_what_they_count(user, source):
    user.window.open(Request(source))
    user.settle()
    workspace = user.window.workspace
    assert workspace.tabs.currentWidget() is workspace.overview
    user.wait(lambda: workspace.overview.tiles["With a limit"].figure == "4 of 6")
    workspace.analytes.search.setText("no such name")
    user.click(workspace.overview.tiles["No limit"])
    assert workspace.analytes.model.items.tolist() == [2, 5]
    assert workspace.tabs.currentWidget() is workspace.curve
    assert "does not respond" in workspace.curve.heading.notice.words.text()


def test_a_unit_is_set_without_losing_results_or_history_and_is_saved(user, workspace, monkeypatch, tmp_path):
    user.exclude(5)
    result = user.session.result
    monkeypatch.setattr(dialogs, "ask_for_text", lambda *_: "pmol/L")
    typed = user.window.docks.settings.method_form.fields["max_cv"]
    typed.setText("30")
    user.click(workspace.unit)
    assert user.window.docks.settings.method_form.fields["max_cv"].text() == "30"
    assert user.session.result is result
    assert user.session.review.undo_label == "exclude"
    assert workspace.curve.calibration.shown.x.label == "Concentration (pmol/L)"
    assert "Optimized LLOQ (pmol/L)" in workspace.analytes.model.frame()
    user.window.docks.settings._optimize_again()
    user.settle()
    user.choose(tmp_path / "p.lloq")
    user.tool("save")
    assert set(skyline_tool.open_project(tmp_path / "p.lloq").analytes["unit"]) == {"pmol/L"}
