"""A run's chromatogram, its repair, and the levels side by side."""

import pytest
from PySide6.QtCore import Qt

from gui.tabs.curve.details import CHROMATOGRAM
from gui.widgets.plot_figure import FigureDialog
from gui.widgets.plot_style import layer_pen
from tests.gui.user import LEFT
from tests.support.builders import saved
from tests.support.skyd import crowded

CASE = crowded(4, mix=[(), (), ("noisy interference", "reference")])
STRAY = int(CASE.is_wrong[0, 3:].argmax()) + 3


@pytest.fixture
def tab(user, tmp_path):
    (tmp_path / "curve.skyd").write_bytes(CASE.skyd)
    reading = {"chromatograms": tmp_path / "curve.skyd"}
    return user.open(saved(CASE.report, tmp_path / "curve.csv"), reading=reading).curve


def click_point(user, tab, run):
    layer = [layer for layer in tab.calibration.shown.layers if layer.ids is not None and run in layer.ids][-1]
    position = layer.ids.tolist().index(run)
    user.qtbot.mouseClick(
        tab.calibration.viewport(), LEFT, pos=tab.calibration.pixel_of(layer.x[position], layer.y[position])
    )
    user.settle()


def spans(plot):
    return [layer.text for layer in plot.shown.layers if layer.kind == "span"]


def test_a_click_shows_the_run_where_one_more_repairs_it(user, tab):
    click_point(user, tab, STRAY)
    view = tab.details.shown
    assert view is tab.details.chromatogram
    assert spans(view.analyte) == ["Stray", "Proposed"]
    assert not view.restore.isVisible()
    user.click(view.repair)
    assert not view.repair.isVisible()
    assert spans(view.analyte) == ["Repaired", "Before"]
    assert view.run.currentText().endswith("(repaired)")
    assert "Peaks repaired in" in tab.heading.notice.words.text()
    user.tool("undo")
    assert spans(view.analyte) == ["Stray", "Proposed"]


def test_repair_all_is_one_step(user, tab):
    tab.details.tabs.setCurrentIndex(CHROMATOGRAM)
    user.settle()
    user.click(tab.details.chromatogram.repair_all)
    assert sum(len(edit.repairs) for edit in user.session.optimization.edits.values()) == CASE.is_wrong.sum()
    user.tool("undo")
    assert user.session.optimization.edits == {}


def test_a_dragged_boundary_is_an_edit_and_an_impossible_one_goes_back(user, tab):
    click_point(user, tab, 32)
    start, end = tab.details.chromatogram.analyte.lines
    position, area = end.value(), user.session.optimization.curve(0).area[:, 32].sum()
    end.setValue(position - 0.12)
    end.sigPositionChangeFinished.emit(end)
    user.settle()
    assert user.session.optimization.curve(0).area.sum(axis=0).min() < 0.9 * area
    assert end.value() == pytest.approx(position - 0.12, abs=0.011)
    end.setValue(start.value())
    end.sigPositionChangeFinished.emit(end)
    assert "two points" in user.read_message()
    user.settle()
    assert end.value() == pytest.approx(position - 0.12, abs=0.011)
    user.click(tab.details.chromatogram.restore)
    assert end.value() == position


def test_dropped_transitions_are_dotted_or_hidden_in_both_labels_and_at_every_level(user, tab):
    user.session.select(2)
    tab.details.tabs.setCurrentIndex(CHROMATOGRAM)
    user.click(tab.details.by_level)
    user.settle()
    dropped = (~user.session.result.chosen).tolist()
    assert any(dropped)
    assert [layer.faint for layer in tab.details.levels.plot.shown.layers if layer.kind == "line"] == dropped * 11
    user.qtbot.mouseClick(tab.details.levels.plot.viewport(), LEFT, pos=tab.details.levels.plot.pixel_of(2, 50))
    user.settle()
    assert tab.details.chromatogram.run.currentText() == "Std_1fmol_1"
    for plot in (tab.details.chromatogram.analyte, tab.details.chromatogram.reference):
        assert [layer.faint for layer in plot.shown.layers if layer.kind == "line"] == dropped
    out = next(layer for layer in tab.details.chromatogram.analyte.shown.layers if layer.label.endswith("(out)"))
    assert layer_pen(out).style() == Qt.PenStyle.DotLine
    user.click(tab.details.hide_dropped)
    kept = [False] * dropped.count(False)
    for plot in (tab.details.chromatogram.analyte, tab.details.chromatogram.reference):
        assert [layer.faint for layer in plot.shown.layers if layer.kind == "line"] == kept
    user.click(tab.details.by_level)
    assert [layer.faint for layer in tab.details.levels.plot.shown.layers if layer.kind == "line"] == kept * 11


def test_a_report_can_be_given_its_chromatograms(user, tmp_path):
    (tmp_path / "curve.skyd").write_bytes(CASE.skyd)
    tab = user.open(saved(CASE.report, tmp_path / "curve.csv")).curve
    assert not tab.details.tabs.isTabVisible(CHROMATOGRAM)
    user.choose(tmp_path / "curve.skyd")
    user.use_plot_menu(tab.calibration, "Locate Chromatograms")
    user.settle()
    assert tab.details.tabs.isTabVisible(CHROMATOGRAM)
    assert not tab.locate.isVisible()
    click_point(user, tab, STRAY)
    assert spans(tab.details.chromatogram.analyte) == ["Stray", "Proposed"]


def test_a_saved_chromatogram_is_titled_with_its_analyte_and_run(user, tab):
    click_point(user, tab, STRAY)
    curve = user.session.optimization.curve(0)
    tab.details.chromatogram.analyte.save()
    dialog = user.window.findChild(FigureDialog)
    assert dialog.title.text() == f"{curve.name} in {curve.run_names[STRAY]}: Chromatogram"
    dialog.reject()
    user.click(tab.details.by_level)
    assert tab.details.levels.plot.shown.subject == curve.name
