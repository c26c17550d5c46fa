"""The view of a TableModel: selection by item, and copy and save."""

import heapq
from collections.abc import Callable, Iterable

import numpy as np
from PySide6.QtCore import QItemSelection, QItemSelectionModel, Qt, Signal
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QAbstractItemView, QApplication, QTableView

from core.output.plot import number
from core.output.text import clipboard_text, csv_writer
from core.runtime.arrays import Bools
from gui.widgets.file_saver import FileSaver
from gui.widgets.table_model import UNSORTED, Column, TableModel

#: The current item of a table that has none.
NO_ITEM = -1
_Flag = QItemSelectionModel.SelectionFlag
_SAMPLED_ROWS = 40
_CELL_PADDING_PIXELS = 13


class TableView(QTableView):
    """A table with a menu to copy and save it. Its methods take and give the model's items, never rows.

    Parameters
    ----------
    name
        What a screen reader calls it, and the stem of the file that it is saved as.
    model
        It is kept as `table`.
    saver
        Carries out 'Save Table…'.
    sortable
        Whether a click on a header sorts.
    """

    #: The user changed the selection or the current row; `select` does not emit it.
    chosen = Signal()

    def __init__(self, name: str, model: TableModel, saver: FileSaver, *, sortable: bool = True) -> None:
        super().__init__()
        self.table = model
        self._name = name
        self._saver = saver
        self._selecting = False
        self.setModel(model)
        model.setParent(self)
        self.setAccessibleName(name)
        self._set_up_cells()
        self._set_up_headers()
        self.setSortingEnabled(sortable)
        self._set_up_menu()
        self.selectionModel().selectionChanged.connect(self._announce_choice)
        self.selectionModel().currentRowChanged.connect(self._announce_choice)

    def _set_up_cells(self) -> None:
        self.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.setHorizontalScrollMode(QAbstractItemView.ScrollMode.ScrollPerPixel)
        self.setAlternatingRowColors(True)
        self.setWordWrap(False)
        self.setTabKeyNavigation(False)

    def _set_up_headers(self) -> None:
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)
        header = self.horizontalHeader()
        header.setStretchLastSection(True)
        header.setDefaultSectionSize(self.fontMetrics().horizontalAdvance("Status") + 16)
        header.setHighlightSections(False)  # it would ask every selected row at each repaint
        header.setSortIndicator(UNSORTED, Qt.SortOrder.AscendingOrder)
        header.sortIndicatorChanged.connect(self._make_room_for_arrow)

    def _make_room_for_arrow(self, position: int) -> None:
        if 0 <= position < len(self.table.columns):
            needed = self._width_for(self.table.columns[position].title.split("\n")) + self.fontMetrics().height()
            self.setColumnWidth(position, max(self.columnWidth(position), needed))

    def _set_up_menu(self) -> None:
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        self.add_action("Copy", lambda: self.copy(self.selected()), QKeySequence.StandardKey.Copy)
        self.add_action("Copy Table", lambda: self.copy(self.table.items))
        self.add_action("Save Table…", self.save)

    def add_action(self, text: str, slot: Callable[[], object], keys: QKeySequence.StandardKey | str = "") -> None:
        """Add an entry to the context menu. Its `keys` work while the table has the focus."""
        action = QAction(text, self)
        action.setShortcuts(QKeySequence.listFromString(keys) if isinstance(keys, str) else keys)
        action.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
        action.triggered.connect(lambda: slot())  # without Qt's `checked` argument
        self.addAction(action)

    def add_separator(self) -> None:
        line = QAction(self)
        line.setSeparator(True)
        self.addAction(line)

    def _announce_choice(self) -> None:
        if not self._selecting:
            self.chosen.emit()

    def fit_columns(self, max_letters: int = 22) -> None:
        """Size the columns to their titles, first rows and longest texts. The last takes any room that is left."""
        max_width = max_letters * self.fontMetrics().horizontalAdvance("N")
        first_items = self.table.items[:_SAMPLED_ROWS]
        for position, column in enumerate(self.table.columns):
            texts = [column.text(item) for item in first_items]
            if column.holds_text:
                texts += heapq.nlargest(_SAMPLED_ROWS, map(str, column.values), key=len)
            is_last = position == len(self.table.columns) - 1
            width = self._width_for(texts)
            if width > max_width:
                width = max_width // 2 if is_last else max_width
            self.setColumnWidth(position, max(width, self._width_for(column.title.split("\n"))))
        self.widen_numbers()
        self._make_room_for_arrow(self.horizontalHeader().sortIndicatorSection())

    def hide_if_empty(self, *positions: int) -> None:
        for position in positions:
            self.setColumnHidden(position, self.table.columns[position].is_empty)

    def widen_numbers(self) -> None:
        """Make room for every number, since one that is cut off reads as another number."""
        for position, column in enumerate(self.table.columns):
            if column.holds_floats and np.isfinite(column.values).any():
                self.widen_to(position, [_widest_sign(column) + text for text in _longest_numbers(column)])

    def widen_to(self, position: int, texts: Iterable[str]) -> None:
        self.setColumnWidth(position, max(self.columnWidth(position), self._width_for(texts)))

    def height_for(self, text: str, position: int) -> int:
        """Of a row in which this text is wrapped to the width of this column."""
        metrics, room = self.fontMetrics(), max(self.columnWidth(position) - _CELL_PADDING_PIXELS, 1)
        wrapped = metrics.boundingRect(0, 0, room, 0, Qt.TextFlag.TextWordWrap.value, text).height()
        return self.verticalHeader().defaultSectionSize() + max(wrapped - metrics.height(), 0)

    def full_height(self) -> int:
        """With every row in sight."""
        return self.horizontalHeader().sizeHint().height() + self.verticalHeader().length() + 2 * self.frameWidth()

    def _width_for(self, texts: Iterable[str]) -> int:
        metrics = self.fontMetrics()
        return max((metrics.horizontalAdvance(text) for text in texts), default=0) + _CELL_PADDING_PIXELS

    def current(self) -> int:
        """The item with the keyboard's cursor, or `NO_ITEM`."""
        index = self.currentIndex()
        return self.table.item_at(index) if index.isValid() else NO_ITEM

    def selected(self) -> np.ndarray:
        """The selected items, from the top."""
        is_selected = np.zeros(len(self.table.items), np.bool_)
        selection = self.selectionModel().selection()
        for position in range(selection.count()):
            block = selection.at(position)
            is_selected[block.top() : block.bottom() + 1] = True
        return self.table.items[is_selected]

    def select(self, items: Iterable[int], current: int | None = None) -> None:
        """Select just these items, and move the keyboard's cursor to the item `current` if it is shown."""
        selection = self._selection_of(np.isin(self.table.items, list(items)))
        self._selecting = True
        try:
            self.selectionModel().select(selection, _Flag.ClearAndSelect)
            for row in np.flatnonzero(self.table.items == current).tolist():
                column = max(self.currentIndex().column(), 0)
                self.selectionModel().setCurrentIndex(self.table.index(row, column), _Flag.NoUpdate)
        finally:
            self._selecting = False

    def _selection_of(self, wanted_rows: Bools) -> QItemSelection:
        """Neighbouring rows form one block, since Qt is slow with many blocks."""
        edges = np.flatnonzero(np.diff(wanted_rows, prepend=False, append=False))
        last_column = len(self.table.columns) - 1
        selection = QItemSelection()
        for start, stop in edges.reshape(-1, 2).tolist():
            selection.select(self.table.index(start, 0), self.table.index(stop - 1, last_column))
        return selection

    def copy(self, items: np.ndarray) -> None:
        QApplication.clipboard().setText(clipboard_text(self.table.frame(items)))

    def save(self) -> None:
        frame = self.table.frame()
        self._saver.save_as(f"{self._name.lower()}.csv", "CSV (*.csv)", lambda _path, _progress: csv_writer(frame))


def _widest_sign(column: Column) -> str:
    return "" if column.signs is None else max(column.signs.tolist(), default="")


def _longest_numbers(column: Column) -> list[str]:
    """A few texts as long as any in a column of floats, found without formatting every value."""
    values = column.values[np.isfinite(column.values)]
    if column.style:
        return [column.style.format(values.min()), column.style.format(values.max())]
    if len(values) <= _SAMPLED_ROWS:
        return [number(value) for value in values]
    exponents = np.unique(np.log10(np.abs(values[values != 0])) // 1)
    sign = -1 if values.min() < 0 else 1
    # One number of each order of magnitude, with all three digits in use.
    return [number(example) for example in sign * 8.88 * 10**exponents]
