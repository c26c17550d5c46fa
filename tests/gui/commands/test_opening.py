"""Opening the demo, a dropped file and measured data."""

import pytest
from PySide6.QtCore import QMimeData, QPoint, QPointF, Qt, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QApplication

from gui.commands.opening import Request
from optimizer import optimization
from tests.core.data.test_pooling import instrument
from tests.gui.user import LEFT, NO_MODIFIER
from tests.support.builders import saved


def test_a_dropped_file_opens_and_a_bad_one_leaves_it_open(user, source, tmp_path):
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(str(source))])
    copy = Qt.DropAction.CopyAction
    QApplication.sendEvent(user.window, QDragEnterEvent(QPoint(9, 9), copy, data, LEFT, NO_MODIFIER))
    QApplication.sendEvent(user.window, QDropEvent(QPointF(9, 9), copy, data, LEFT, NO_MODIFIER))
    user.settle()
    (tmp_path / "b.csv").write_text("")
    user.open(tmp_path / "b.csv")
    assert "b.csv is empty" in user.read_message()
    assert len(user.session.optimization.finished) == 6


@pytest.mark.parametrize(("answer", "curves"), [("Separate Batches", 4), ("Pool Anyway", 2), ("Cancel", 0)])
def test_two_instruments_are_not_pooled_unasked(user, tmp_path, answer, curves):
    first, second = (
        saved(instrument(name, count, 0).drop(columns="batch"), tmp_path / f"{name}.csv")
        for name, count in (("orbi", 5), ("trap", 3))
    )
    user.will_answer(answer)
    user.window.open(Request(first, further_batches=(second,)))
    user.settle()
    assert len(user.session.optimization.curves if user.session.optimization else ()) == curves


def test_rows_fill_in_cancel_stops_and_the_rest_can_follow(user, monkeypatch):
    gate = user.hold(optimization, "optimize_curves", lambda *arguments: arguments[-1][-1].curve.analyte > 0)
    user.qtbot.mouseClick(user.window.start.demo_button, LEFT)
    user.wait(lambda: user.session.result)
    assert not user.window.menus.actions["apply"].isEnabled()
    user.click(user.window.status.cancel)
    statuses = user.window.workspace.analytes.model.frame()["Status"]
    assert statuses[0] == "ok"
    assert statuses[59] == "waiting"
    gate.open()
    user.click(user.window.workspace.resume)
    assert user.window.menus.actions["apply"].isEnabled()


@pytest.mark.parametrize(
    ("pattern", "concentrations", "said"),
    [
        ("asyn-15n-srm/*.tsv", "concentrations.csv", "Analyte label: heavy"),
        ("cptac-prm/raw_data.csv", None, "ratio to light"),
        ("uti-bacteria-srm/*_Eco_Export*", "concentrations_Eco.csv", "Normalization: none"),
        ("sky-documents/PRM*", None, "each label is a level"),
    ],
)
def test_measured_curves_can_be_stepped_through_on_every_tab(user, data, pattern, concentrations, said):
    path = next(data.glob(pattern))
    map_path = path.with_name(concentrations) if concentrations else None
    workspace = user.open(path, reading={"concentrations": map_path})
    assert said in workspace.basis.text()
    for tab in (workspace.overview, workspace.validation, workspace.compare, workspace.linearity, workspace.curve):
        workspace.tabs.setCurrentWidget(tab)
        for _ in range(3):
            user.press(workspace.analytes.view, "Down")
            assert not user.window.grab().isNull()
    assert workspace.curve.heading.name.text() == user.session.result.name
