"""A table that reads its cells from arrays, sorts by value and filters by a mask."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt, Signal
from PySide6.QtGui import QBrush, QColor

from core.output.plot import number
from core.runtime.arrays import Bools
from gui.widgets.controls import tooltip

Index = QModelIndex | QPersistentModelIndex
ROOT = QModelIndex()
#: In place of a column to sort by.
UNSORTED = -1

# Looking up one of Qt's enums costs more than answering for a cell, so it is done once.
DISPLAY = Qt.ItemDataRole.DisplayRole
EDIT = Qt.ItemDataRole.EditRole
TIP = Qt.ItemDataRole.ToolTipRole
CHECK = Qt.ItemDataRole.CheckStateRole
ALIGN = Qt.ItemDataRole.TextAlignmentRole
COLOUR = Qt.ItemDataRole.ForegroundRole
PLAIN = Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable
_CHECKABLE = PLAIN | Qt.ItemFlag.ItemIsUserCheckable
_LEFT = (Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter).value
_RIGHT = (Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter).value


@dataclass
class Column:
    """One column of a table.

    Attributes
    ----------
    title
        The header, which may have two lines.
    values
        Shape (items,). Booleans show as check boxes.
    tip
        The header's tooltip.
    style
        The format of floats, such as '{:.0%}'. By default they get three significant digits.
    signs
        Shape (items,). What stands before each number, such as '≤ '.
    missing
        What stands in the place of NaN.
    """

    title: str
    values: np.ndarray
    tip: str = ""
    style: str = ""
    signs: np.ndarray | None = None
    missing: str = ""

    @cached_property
    def holds_floats(self) -> bool:
        return self.values.dtype.kind == "f"

    @cached_property
    def holds_numbers(self) -> bool:
        return self.values.dtype.kind in "fi"

    @cached_property
    def holds_booleans(self) -> bool:
        return self.values.dtype.kind == "b"

    @cached_property
    def holds_text(self) -> bool:
        return self.values.dtype.kind == "O"

    def put(self, item: int, value: object, sign: str = "") -> None:
        self.values[item] = value
        if self.signs is not None:
            self.signs[item] = sign

    @property
    def is_empty(self) -> bool:
        return bool(np.isnan(self.values).all() if self.holds_floats else self.holds_text and (self.values == "").all())

    def text(self, item: int) -> str:
        value = self.values[item]
        if self.holds_floats:
            if np.isnan(value):
                return self.missing
            sign = "" if self.signs is None else self.signs[item]
            return sign + (self.style.format(value) if self.style else number(value))
        return "" if self.holds_booleans else str(value)

    def sorted_items(self, ascending: bool) -> np.ndarray:
        """Numbers go by value with NaN last, and text ignores case. Ties keep their order."""
        keys = pd.Series(self.values)
        if keys.dtype.kind not in "fib":  # floats, integers, booleans
            keys = keys.astype(str).str.casefold()
        return keys.sort_values(ascending=ascending, kind="stable").index.to_numpy()


class TableModel(QAbstractTableModel):
    """A table over arrays. An *item* is a position in those arrays, and a *row* is a position on screen.

    Attributes
    ----------
    columns
        All of one length.
    items
        Shape (rows,). The item in each row, after sorting and filtering.
    """

    #: A check box was clicked: its item, the state asked for, and its column. The owner decides what comes of it.
    ticked = Signal(int, bool, int)

    def __init__(self) -> None:
        super().__init__()
        self.columns: list[Column] = []
        self.items = np.empty(0, int)
        self._shown: Bools | None = None
        self._sort_column = UNSORTED
        self._ascending = True

    def fill(self, columns: Sequence[Column]) -> None:
        """Replace the content. The sorting stays and the filter goes."""
        self.beginResetModel()
        self.columns = list(columns)
        self._shown = None
        self._arrange()
        self.endResetModel()

    def filter(self, shown: Bools) -> None:
        """Show only the items for which `shown`, of shape (items,), is true."""
        self.beginResetModel()
        self._shown = shown
        self._arrange()
        self.endResetModel()

    def sort(self, column: int, order: Qt.SortOrder = Qt.SortOrder.AscendingOrder) -> None:
        self.beginResetModel()
        self._sort_column = column
        self._ascending = order == Qt.SortOrder.AscendingOrder
        self._arrange()
        self.endResetModel()

    def _arrange(self) -> None:
        if not self.columns:
            self.items = np.arange(0)
        elif 0 <= self._sort_column < len(self.columns):
            self.items = self.columns[self._sort_column].sorted_items(self._ascending)
        else:
            self.items = np.arange(len(self.columns[0].values))
        if self._shown is not None:
            self.items = self.items[self._shown[self.items]]

    def refresh(self, items: Sequence[int] | None = None) -> None:
        """Show the changed values of these items, or all. Rows stay put, so that none jumps from under the cursor."""
        changed = self.items if items is None else items
        rows = np.flatnonzero(np.isin(self.items, changed)).tolist()
        if len(rows) == 1:  # Qt repaints the whole table for any range, but one cell for one cell
            for column in range(len(self.columns)):
                cell = self.index(rows[0], column)
                self.dataChanged.emit(cell, cell)
        elif rows:
            top_left = self.index(rows[0], 0)
            bottom_right = self.index(rows[-1], len(self.columns) - 1)
            self.dataChanged.emit(top_left, bottom_right)

    def frame(self, items: np.ndarray | None = None) -> pd.DataFrame:
        """The values of these items, or of all that are shown, at full precision."""
        if items is None:
            items = self.items
        return pd.DataFrame({column.title.replace("\n", " "): column.values[items] for column in self.columns})

    def item_at(self, index: Index) -> int:
        return int(self.items[index.row()])

    def colour(self, item: int, column: int) -> QColor | QBrush | None:
        """The colour of a cell's text, for subclasses to choose. None is the usual one."""
        return None

    def tip(self, item: int, column: int) -> str:
        """A cell's tooltip. By default it is the text of a text cell, which may be cut off."""
        return self.columns[column].text(item) if self.columns[column].holds_text else ""

    def rowCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else len(self.items)

    def columnCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else len(self.columns)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = DISPLAY) -> Any:
        if role not in (DISPLAY, TIP, ALIGN):
            return None
        if orientation != Qt.Orientation.Horizontal or section >= len(self.columns):
            return None
        column = self.columns[section]
        if role == ALIGN:
            return _RIGHT if column.holds_numbers else _LEFT
        if role == TIP:
            return tooltip(column.tip)
        return column.title

    def flags(self, index: Index) -> Qt.ItemFlag:
        if index.isValid() and self.columns[index.column()].holds_booleans:
            return _CHECKABLE
        return PLAIN

    def data(self, index: Index, role: int = DISPLAY) -> Any:
        # Qt asks for many roles in every cell that it paints, so nothing is looked up before the role is known.
        if role in (DISPLAY, EDIT):
            return self.columns[index.column()].text(self.item_at(index))
        if role == ALIGN:
            return _RIGHT if self.columns[index.column()].holds_numbers else None
        if role == CHECK:
            return self._check_state(index)
        if role == COLOUR:
            return self.colour(self.item_at(index), index.column())
        if role == TIP:
            return tooltip(self.tip(self.item_at(index), index.column()))
        return None

    def _check_state(self, index: Index) -> Qt.CheckState | None:
        column = self.columns[index.column()]
        if not column.holds_booleans:
            return None
        return Qt.CheckState.Checked if column.values[self.item_at(index)] else Qt.CheckState.Unchecked

    def setData(self, index: Index, value: Any, role: int = EDIT) -> bool:
        if role != CHECK:
            return False
        self.ticked.emit(self.item_at(index), Qt.CheckState(value) == Qt.CheckState.Checked, index.column())
        return True
