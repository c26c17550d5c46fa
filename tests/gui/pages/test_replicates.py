"""Concentrations and sample types that the data lack are typed, pasted, guessed or mapped."""

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication

from core.data.replicate_table import LOT, PURPOSE
from gui.pages.replicate_model import CONCENTRATION_COLUMN, SHOWN, TYPE_COLUMN
from tests.support.builders import report, saved

REPORT = report(2)
RUNS = REPORT[["ReplicateName", "SampleType", "AnalyteConcentration"]].drop_duplicates()


@pytest.fixture
def bare(user, tmp_path):
    """The replicate table of a Skyline report without standards."""
    user.open(saved(REPORT.assign(SampleType="Unknown", AnalyteConcentration=np.nan), tmp_path / "bare.csv"))
    assert user.window.pages.currentWidget() is user.window.replicates
    assert "Document Grid" in user.window.replicates.advice.text()
    return user.window.replicates


@pytest.mark.parametrize("how", ["guess", "paste", "map"])
def test_missing_concentrations_are_filled_in(user, bare, tmp_path, how):
    if how == "paste":
        QApplication.clipboard().setText("\r\n".join(RUNS["AnalyteConcentration"].fillna(0).astype(str)))
        user.press(bare.view, "V", control=True)
        QApplication.clipboard().clear()
    else:
        user.choose(saved(RUNS, tmp_path / "map.csv"))
        user.click(bare.guess if how == "guess" else bare.load_map)
    assert bare.summary.text().startswith("30 standards at 10 levels, 3 blanks")
    user.click(bare.optimize)
    assert user.session.optimization.curves[0].x.tolist() == RUNS["AnalyteConcentration"].fillna(0).tolist()
    assert user.session.result.optimized.lloq > 0
    assert user.session.unsaved


def test_typing_into_the_replicate_table(user, bare):
    for text in ("2,5", "lots"):
        bare.view.edit(bare.view.model().index(4, CONCENTRATION_COLUMN))
        editor = bare.view.viewport().focusWidget()
        user.qtbot.keyClicks(editor, text)
        user.qtbot.keyClick(editor, Qt.Key.Key_Return)
        user.settle()
    assert "must be a number" in user.read_message()
    assert bare.view.table.frame().iloc[4, [TYPE_COLUMN, CONCENTRATION_COLUMN]].tolist() == ["Standard", 2.5]
    user.click(bare.optimize)
    assert "two or more concentrations" in user.read_message()


def test_a_qc_brings_the_columns_for_its_purpose_and_lot(user, bare):
    model, purpose = bare.view.model(), SHOWN.index(PURPOSE)
    user.click(bare.guess)
    assert bare.view.isColumnHidden(purpose)
    model.setData(model.index(4, TYPE_COLUMN), "Quality Control")
    assert not bare.view.isColumnHidden(purpose)
    model.setData(model.index(4, purpose), "stability")
    model.setData(model.index(4, SHOWN.index(LOT)), "007")
    user.click(bare.optimize)
    assert user.session.optimization.experiment.runs.loc[4, ["purpose", "lot"]].tolist() == ["stability", "007"]
