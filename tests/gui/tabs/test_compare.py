"""One analyte by several methods."""

import numpy as np
from PySide6.QtCore import Qt

import skyline_tool
from gui.pages.analyte_model import ULOQ


def test_the_comparison_equals_the_commands(user, source):
    workspace = user.open(source)
    tab = workspace.compare
    workspace.tabs.setCurrentWidget(tab)
    tab.set_choice.setCurrentText("All transitions")
    tab.methods.findItems("Regression", Qt.MatchFlag.MatchStartsWith)[0].setCheckState(Qt.CheckState.Checked)
    user.settle()
    shown = tab.view.table.frame()
    names = skyline_tool.methods().set_index("title")["method"]
    expected = skyline_tool.compare(source, methods=names[shown["Method"]]).figures
    assert len(shown) == 5
    np.testing.assert_array_equal(
        shown[["LOD", "LLOQ"]], expected[expected["peptide"] == tab.name.text()][["LOD", "LOQ"]]
    )


def test_a_range_up_to_the_top_standard_reads_as_in_the_table_of_analytes(user, source):
    workspace = user.open(source)
    user.trigger("compare")
    user.settle()
    uloq = next(column for column in workspace.compare.view.table.columns if column.title.startswith("ULOQ"))
    assert uloq.text(0) == workspace.analytes.model.columns[ULOQ].text(0)
    assert uloq.text(0).startswith("≥")
