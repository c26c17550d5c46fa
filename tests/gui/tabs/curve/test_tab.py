"""What is plotted for one analyte, and the edits that are made there."""

from itertools import combinations

import numpy as np
from PySide6.QtWidgets import QAbstractButton

from core.output.plot import ORANGE
from gui.tabs.curve import tab, transitions
from gui.tabs.curve.details import RUNS, STEPS
from gui.tabs.curve.runs import EXCLUDE
from gui.tabs.curve.transition_columns import QUANTITATIVE, REJECTED, SINGLE, TRANSITION, WHY, WITH, WITHOUT
from gui.window.settings_panel import SettingsPanel
from tests.gui.gate import let_threads_end
from tests.gui.user import CONTROL
from tests.support.builders import report, saved


def plotted(workspace):
    return [layer.label for layer in workspace.curve.calibration.shown.layers if layer.kind == "points"]


def plotted_lloq(workspace):
    return next(layer.x[0] for layer in workspace.curve.calibration.shown.layers if layer.text.startswith("LLOQ"))


def test_the_limit_with_it_or_without_it_is_that_of_its_plot_and_of_the_tick(user, workspace):
    grid, before = workspace.curve.transitions, user.session.result.optimized.lloq
    last = grid.table.frame().iloc[5]
    assert (last["Quantitative"], last["How sure"], last["LLOQ without it"]) == (False, "Sure", before)
    user.click_cell(grid, 0, WITHOUT)
    assert plotted_lloq(workspace) == grid.table.frame()["LLOQ without it"][0] != before
    user.click_cell(grid, 5, WITH)
    assert plotted_lloq(workspace) == last["LLOQ with it"] > before
    user.click_cell(grid, 5, QUANTITATIVE)
    assert user.session.result.optimized.lloq == last["LLOQ with it"]
    assert grid.table.frame().loc[5, ["How sure", "Why"]].tolist() == ["Your choice", "Kept by hand"]


def test_nine_transitions_are_in_sight_on_a_small_screen_and_a_long_reason_wraps(user, tmp_path):
    curve = user.open(saved(report(1, 3, [("noisy interference",)], 9), tmp_path / "c.csv")).curve
    grid = curve.transitions
    assert grid.verticalScrollBar().maximum() == grid.horizontalScrollBar().maximum() == 0
    assert not any(button.isVisible() for button in curve.details.findChildren(QAbstractButton))
    one_line = grid.rowHeight(0)
    grid.table.columns[WHY].put(grid.table.items[0], "a long reason " * 12)
    grid.setColumnWidth(TRANSITION, 200)
    assert grid.rowHeight(0) >= grid.sizeHintForRow(0) > one_line


def test_the_slow_evidence_of_the_last_analyte_does_not_replace_that_of_this_one(user, workspace):
    gate = user.hold(transitions, "transition_evidence", lambda _optimization, index, *_: index == 1)
    user.session.select(1)
    user.wait(gate.reached.is_set)
    assert workspace.curve.transitions.table.columns[WITH].text(0) == ""
    user.session.select(3)
    user.settle()
    shown = workspace.curve.transitions.table.frame()
    gate.open()
    let_threads_end()
    user.settle()
    assert workspace.curve.transitions.table.frame().equals(shown)


def test_the_note_is_a_list(user, workspace):
    user.session.select(2)
    user.settle()
    lines = workspace.curve.heading.notice.words.text().splitlines()
    assert len(lines) > 1
    assert all(line.startswith("• ") for line in lines)


def test_selection_links_and_limit_cells_decide_what_is_plotted(user, source):
    workspace = user.open(source)
    grid = workspace.curve.transitions
    result = user.session.result
    assert plotted(workspace) == ["Original (6)", f"Optimized ({result.chosen.sum()})"]
    user.click(workspace.curve.heading.original)
    assert plotted(workspace) == ["Original (6)"]
    assert len(grid.selected()) == 6
    assert grid.isColumnHidden(SINGLE)
    workspace.curve.details.tabs.setCurrentIndex(STEPS)
    assert grid.isColumnHidden(WITH)
    user.click_cell(grid, 1, SINGLE)
    assert plotted(workspace)[1] == "Selected (1)"
    user.click_cell(grid, 4, TRANSITION, CONTROL)
    assert plotted(workspace)[1] == "Selected (2)"
    user.click_cell(grid, 5, REJECTED)
    assert plotted_lloq(workspace) == grid.table.frame()["Rejected LLOQ"][5]
    user.click(workspace.curve.heading.optimized)
    assert sorted(grid.selected()) == np.flatnonzero(result.chosen).tolist()
    assert plotted(workspace)[1].startswith("Optimized")
    user.press(grid, "Escape")
    assert not len(grid.selected())
    user.press(grid, "E")
    assert (workspace.curve.profile.isVisible(), workspace.curve.shares.isVisible()) == (True, False)
    user.press(grid, "L")
    assert not workspace.curve.calibration.shown.x.log
    assert not user.session.optimization.edits


def test_pinning_and_excluding_a_standard(user, source):
    curve = user.open(source).curve
    user.click_cell(curve.transitions, 0, TRANSITION)
    best = curve.transitions.current()
    user.press(curve.transitions, "O")
    assert not user.session.result.chosen[best]
    assert "pinned" in user.session.result.reasons[best]

    points = curve.calibration.shown.layers[-1]
    pixel = curve.calibration.pixel_of(points.x[-1], points.y[-1])
    point = curve.calibration.point_at(pixel)
    assert point.name.startswith("Std_100fmol")
    user.use_plot_menu(curve.calibration, "Exclude Std_100fmol", pixel)
    user.settle()
    assert user.session.optimization.curve(0).excluded.sum() == 1
    assert plotted(user.window.workspace)[-1] == "Not in the fit"
    curve.details.tabs.setCurrentIndex(RUNS)
    user.click_cell(curve.runs, int(point.layer.ids[point.position]), EXCLUDE)
    assert not user.session.optimization.curve(0).excluded.any()


def test_the_last_transition_cannot_be_unticked(user, source):
    grid = user.open(source).curve.transitions
    for row in np.flatnonzero(grid.table.frame()["Quantitative"]):
        user.click_cell(grid, int(row), QUANTITATIVE)
    assert "At least one" in user.read_message()
    assert user.session.result.chosen.sum() == 1


def test_the_slow_plots_of_the_last_analyte_do_not_replace_those_of_this_one(user, workspace):
    gate = user.hold(tab, "analyte_plots", lambda _optimization, index, *_: index == 1)
    user.session.select(1)
    user.wait(gate.reached.is_set)
    user.session.select(3)
    user.settle()
    shown = workspace.curve.calibration.shown
    gate.open()
    let_threads_end()
    user.settle()
    assert workspace.curve.calibration.shown is shown


def test_a_bare_pin_drops_nothing_and_one_key_reaches_the_transitions(user, workspace):
    curve, chosen = workspace.curve, user.session.result.chosen.copy()
    next(action for action in curve.transitions.actions() if action.text() == "Pin Out").trigger()
    user.settle()
    assert not user.session.optimization.edits
    user.press(workspace.analytes.view, "Return")
    assert curve.transitions.hasFocus()
    user.press(curve.transitions, "O")
    assert len(user.session.optimization.edits[0].pinned_out) == 1
    user.trigger("undo")
    user.settle()
    user.press(curve.transitions, "Space")
    assert (user.session.result.chosen != chosen).sum() == 1
    user.trigger("switch")
    assert workspace.analytes.view.hasFocus()


def test_the_equation_and_each_levels_accuracy_are_those_of_the_results(user, workspace):
    curve, figures = workspace.curve, user.session.result.optimized
    assert curve.details.fit.text().startswith(f"y = {float(f'{figures.slope:.4g}'):,g} x")
    assert "R² 0.9" in curve.details.fit.text()
    curve.details.tabs.setCurrentIndex(RUNS)
    user.click(curve.details.by_level)
    levels = curve.details.accuracy.table.frame()
    assert levels["n"].tolist() == [3] * 10
    assert (levels["Range"] == "in range").tolist() == (levels["Nominal"] >= figures.lloq).tolist()
    assert (
        curve.details.accuracy.table.failing.tolist()
        == ((levels["CV"] > 0.2) | ((levels["Accuracy"] - 1).abs() > 0.2)).tolist()
    )


def test_the_button_beside_the_advice_follows_it(user, tmp_path):
    frame = report(1, 3, [()], 4)
    runs = frame["ReplicateName"].nunique()
    frame["Area"] *= np.tile(np.resize([0.75, 1, 1.25, 1, 1.25, 0.75, 1.25, 0.75, 1], runs), 4)
    heading = user.open(saved(frame, tmp_path / "c.csv")).curve.heading
    assert "With a CV limit of" in heading.notice.words.text()
    user.click(heading.notice.button)
    assert user.session.result.optimized.lloq > 0
    assert "With a CV limit of" not in heading.notice.words.text()


def test_the_button_calibrates_each_batch(user, tmp_path):
    frame = report(1, 3, [()], 3)
    frame["Area"] *= frame["ReplicateName"].str[-1].map({"1": 1.0, "2": 1.6, "3": 0.6})
    heading = user.open(saved(frame, tmp_path / "c.csv")).curve.heading
    promised = user.session.result.batch_lloq
    assert heading.notice.button.text() == "Calibrate Each Batch"
    user.click(heading.notice.button)
    assert user.session.result.optimized.lloq == promised
    assert "Each batch has its own scale" in heading.notice.words.text()


def test_the_button_leaves_out_unselective_ions(user, tmp_path):
    frame = report(1, 3, [()], 3)
    frame["FragmentIon"] = frame["FragmentIon"].replace({"y3": "y1", "y4": "y2"})
    frame.loc[frame["FragmentIon"] == "y5", "Area"] /= 100
    heading = user.open(saved(frame, tmp_path / "c.csv")).curve.heading
    assert heading.notice.button.text() == "Use Selective Ions for All"
    user.click(heading.notice.button)
    assert user.session.result.chosen.tolist() == [True, False, False]
    assert user.window.findChild(SettingsPanel).choice_form.values()["ions"] == "selective"


def test_labels_and_legends_lie_above_the_plot_and_apart(user, workspace):
    plot = workspace.curve.calibration
    plot.grab()
    areas = [area for _, _, area, _ in plot.header.labels]
    assert len(areas) >= 3
    assert not any(one.intersected(other).width() > 1e-6 for one, other in combinations(areas, 2))
    assert plot.header.geometry().bottom() <= plot.plotItem.vb.geometry().top()


def test_figures_that_do_not_fit_beside_the_limits_get_a_second_line(user, workspace):
    figures = workspace.curve.heading.figures
    user.window.resize(1000, 660)
    user.wait(lambda: figures.fontMetrics().horizontalAdvance(figures.text()) > figures.width())
    user.wait(lambda: figures.height() >= figures.heightForWidth(figures.width()) > figures.fontMetrics().lineSpacing())
    assert figures.text().split(" · ")[-1].startswith("LOD\N{NO-BREAK SPACE}")


def test_a_set_by_hand_is_told_once_and_its_caveat_is_not_coloured_as_needing_a_look(user, workspace, monkeypatch):
    told, heading = [], workspace.curve.heading
    while user.session.result.chosen.sum() > 2:
        ticks = workspace.curve.transitions.table.frame()["Quantitative"].to_numpy()
        user.click_cell(workspace.curve.transitions, int(np.flatnonzero(ticks)[-1]), QUANTITATIVE)
    monkeypatch.setattr(heading.notice, "tell", lambda text, colour, _: told.extend([text, colour]))
    heading.load()
    assert user.session.result.flagged
    assert not workspace.analytes.model.passes["Needs a look"][user.session.current]
    assert told[0].count("by hand") == 1
    assert told[1] == ORANGE
