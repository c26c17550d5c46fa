"""The first screen, and the tabs that are on offer."""

import skyline_tool
from core.methods import REGISTRY
from gui.commands.opening import Request
from gui.widgets import dialogs
from optimizer import optimization
from tests.gui.user import LEFT
from tests.support.builders import NOISY, report, saved


def test_clicking_a_point_of_the_overview_selects_its_analyte(user, source):
    workspace = user.open(source)
    workspace.tabs.setCurrentWidget(workspace.overview)
    user.settle()
    plot = workspace.overview.gains
    layer = next(layer for layer in plot.shown.layers if layer.label.startswith("Lower"))
    user.qtbot.mouseClick(plot.viewport(), LEFT, pos=plot.pixel_of(layer.x[-1], layer.y[-1]))
    assert user.session.current == layer.ids[-1] > 0


def first_screen(user, path=None, **how):
    user.window.open(Request(path, **how))
    user.settle()
    overview = user.window.workspace.overview
    user.wait(overview.next_step.isVisible)
    return overview


def titles(tabs):
    return [tabs.tabText(position) for position in range(tabs.count()) if tabs.isTabVisible(position)]


def test_it_opens_on_the_answer_whose_button_lists_what_to_look_at(user, source):
    overview, workspace = first_screen(user, source), user.window.workspace
    assert overview.change.headline.text().startswith("Change the transitions of")
    assert overview.look.headline.text() == "Look at 1 analyte before you use its limit."
    assert overview.look.button.text() == "Look at It"
    assert "There is no LLOQ for 2 of 6 analytes." in overview.look.details.text()
    workspace.analytes.search.setText("no such name")
    user.click(overview.look.button)
    assert workspace.analytes.model.items.tolist() == [1]
    assert workspace.tabs.currentWidget() is workspace.curve
    assert user.session.current == 1


def test_if_no_limit_needs_a_look_the_button_lists_those_without_one(user, tmp_path):
    overview = first_screen(user, saved(report(2, 3, [("noisy interference",), ("flat",)], 6), tmp_path / "two.csv"))
    assert overview.look.headline.text() == "There is no LLOQ for 1 of 2 analytes."
    user.click(overview.look.button)
    assert user.window.workspace.analytes.model.items.tolist() == [1]


def test_with_nothing_to_choose_there_is_a_button_and_no_scatter(user, tmp_path):
    overview = first_screen(user, saved(report(4, 3, NOISY, 3), tmp_path / "three.csv"))
    assert overview.change.headline.text().startswith("There is nothing to choose")
    assert not overview.gains.isVisible()
    user.click(overview.change.button)
    user.wait(lambda: overview.change.headline.text().startswith("Change the transitions"))
    assert user.session.optimization.choice.min_transitions < 3
    assert overview.gains.isVisible()


def test_while_it_computes_it_gives_no_answer_and_not_the_last_files(user, source, tmp_path):
    overview = first_screen(user, source)
    gate = user.hold(optimization, "optimize_curves")
    user.window.open(Request(saved(report(2), tmp_path / "next.csv")))
    user.wait(gate.reached.is_set)
    assert overview.change.headline.text() == "Computing: 0 of 2 analytes are done."
    assert not any(view.isVisible() for view in (overview.look, overview.next_step, overview.gains))
    assert overview.counts.shown.message == "Computing…"


def test_only_the_tabs_that_apply_are_shown(user, source):
    path = ["Curve", "Transitions", "Panel", "Samples"]
    user.open(demo="validation")
    tabs = user.window.workspace.tabs
    assert titles(tabs) == [*path, "Validation"]
    user.trigger("compare")
    workspace = user.open(source)
    assert titles(tabs) == path
    user.trigger("linearity")
    assert titles(tabs) == [*path, "Linear Range"]
    assert tabs.currentWidget() is workspace.linearity
    tabs.tabCloseRequested.emit(tabs.currentIndex())
    assert titles(tabs) == path
    assert tabs.currentWidget() is workspace.overview


def test_a_rarer_method_is_taken_from_the_menu(user, workspace):
    panel, menu = user.window.docks.settings, user.window.menus.submenus["methods"]
    assert panel.method.count() == 2
    menu.aboutToShow.emit()
    menu.actions()[list(REGISTRY).index("blank_sd")].trigger()
    user.click(panel.apply)
    assert user.session.optimization.settings.method == "blank_sd"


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


def test_the_next_file_is_listed_in_its_own_order(user, source, tmp_path):
    user.click(first_screen(user, source).look.button)
    first_screen(user, saved(report(4, 3, [(), ("flat",)]), tmp_path / "next.csv"))
    assert user.window.workspace.analytes.model.items.tolist() == [0, 1, 2, 3]


def test_the_first_analyte_to_be_shown_is_not_a_standard(user, tmp_path):
    frame = report(3)
    frame["StandardType"] = frame["Peptide"].map({frame["Peptide"].iloc[0]: "iRT"})
    first_screen(user, saved(frame, tmp_path / "irt.csv"))
    assert user.session.current == 1
    assert user.session.result.searched
