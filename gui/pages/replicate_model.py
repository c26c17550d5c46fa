"""The cells of the replicate table, its view, and the editor of its sample types."""

from typing import Any

import numpy as np
import pandas as pd
from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QAbstractItemDelegate, QAbstractItemView, QComboBox, QStyledItemDelegate, QWidget

from core.data import replicate_table as replicates
from core.data.replicate_table import EDITABLE
from core.data.sample_types import SampleType
from gui.widgets.table_model import DISPLAY, EDIT, PLAIN, Column, Index, TableModel
from gui.widgets.table_view import TableView

#: The names of the columns, from the left.
SHOWN = (replicates.NAME, *EDITABLE, replicates.FILE)
TYPE_COLUMN = SHOWN.index(replicates.TYPE)
CONCENTRATION_COLUMN = SHOWN.index(replicates.CONCENTRATION)


class ReplicatesModel(TableModel):
    """Items are the runs. The table is never sorted, so an item is also a row."""

    #: Row, column name and text. The owner checks them, and shows the table that results.
    typed = Signal(int, str, str)

    def __init__(self) -> None:
        super().__init__()
        self._varies_by_analyte = np.empty(0, np.bool_)

    def show(self, table: pd.DataFrame) -> None:
        """A table of as many rows as the last one keeps the selection and the cursor."""
        self._varies_by_analyte = table[replicates.VARIES].to_numpy()
        columns = [Column(name, table[name].to_numpy(), style="{:.10g}") for name in SHOWN]
        if len(table) == len(self.items):
            self.columns = columns
            self.refresh()
        else:
            self.fill(columns)

    def flags(self, index: Index) -> Qt.ItemFlag:
        if index.isValid() and SHOWN[index.column()] in EDITABLE:
            return PLAIN | Qt.ItemFlag.ItemIsEditable
        return PLAIN

    def data(self, index: Index, role: int = DISPLAY) -> Any:
        value = super().data(index, role)
        is_empty = role == DISPLAY and not value
        if is_empty and index.column() in (TYPE_COLUMN, CONCENTRATION_COLUMN) and self._varies_by_analyte[index.row()]:
            return "(by analyte)"
        return value

    def setData(self, index: Index, value: Any, role: int = EDIT) -> bool:
        if value != self.data(index, EDIT):
            self.typed.emit(index.row(), SHOWN[index.column()], value)
        return True


class ReplicatesView(TableView):
    """Enter moves down, as in a spreadsheet, whether or not a cell is being edited."""

    def keyPressEvent(self, event: QKeyEvent) -> None:
        is_editing = self.state() == QAbstractItemView.State.EditingState
        if event.key() not in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            super().keyPressEvent(event)
        elif not is_editing:  # the editor passes the key on before it closes
            self._move_down()

    def closeEditor(self, editor: QWidget, hint: QAbstractItemDelegate.EndEditHint) -> None:
        super().closeEditor(editor, hint)
        if hint == QAbstractItemDelegate.EndEditHint.SubmitModelCache:
            self._move_down()

    def _move_down(self) -> None:
        below = self.currentIndex().siblingAtRow(self.currentIndex().row() + 1)
        if below.isValid():
            self.setCurrentIndex(below)


class SampleTypeDelegate(QStyledItemDelegate):
    """Edits a sample type in a drop-down list."""

    def createEditor(self, parent: QWidget, *_: Any) -> QWidget:
        combo = QComboBox(parent)
        combo.addItems([kind.title for kind in SampleType if kind is not SampleType.OTHER])
        combo.activated.connect(lambda: self.commitData.emit(combo))
        return combo
