"""The table of analytes, with its search and filter."""

import pandas as pd
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QComboBox, QLineEdit, QWidget

from core.runtime.arrays import Bools
from gui.commands.saving import Saver
from gui.commands.ticks import DROP, KEEP, NAME, TickView
from gui.pages.analyte_model import FILTERS, GAIN, MZ, OPTIMIZED, ORIGINAL, PROTEIN, STATUS, UNIT, AnalytesModel
from gui.pages.protein_list import ProteinList
from gui.state import task_keys
from gui.state.session import Session
from gui.widgets.controls import label
from gui.widgets.layout import Pane, Stretch, column, row, split_column
from gui.widgets.table_model import UNSORTED
from gui.widgets.table_view import NO_ITEM

_ANSWER_FIRST = (NAME, ORIGINAL, OPTIMIZED, GAIN, STATUS, KEEP, DROP)


class AnalytesPanel(QWidget):
    """Its current row and the session's current analyte follow each other."""

    def __init__(self, session: Session, saver: Saver) -> None:
        super().__init__()
        self._session = session
        #: For each curve, the text in which the search looks.
        self._search_texts = pd.Series([], dtype=object)
        self.model = AnalytesModel()
        self.view = TickView("Analytes", self.model, session, saver)
        self.view.horizontalHeader().setSectionsMovable(True)
        self.search = QLineEdit()
        self.search.setPlaceholderText("Search analytes and proteins (Ctrl+F)")
        self.search.setClearButtonEnabled(True)
        self.filter = QComboBox()
        self.filter.addItems(FILTERS)
        self.filter.setAccessibleName("Filter")
        self.count = label()
        self.by_protein = QCheckBox("By protein")
        self.proteins = ProteinList(session, saver)
        self.proteins.hide()
        tables = split_column("proteins", Pane(self.proteins, percent=58), Pane(self.view, percent=42))
        self.setLayout(column(row(Stretch(self.search), self.by_protein, self.filter, self.count), Stretch(tables)))
        self._connect_signals()

    def _connect_signals(self) -> None:
        self.search.textChanged.connect(self._filter_and_select)
        self.search.returnPressed.connect(self.view.setFocus)
        self.filter.currentIndexChanged.connect(self._filter_and_select)
        self.by_protein.toggled.connect(self.proteins.setVisible)
        self.by_protein.toggled.connect(self._apply_filter)
        self.proteins.listed.connect(self._apply_filter)
        self.proteins.view.chosen.connect(self._follow_proteins)
        self.proteins.view.horizontalHeader().sortIndicatorChanged.connect(self._follow_proteins)
        self.view.chosen.connect(self._follow_view)
        self.model.modelReset.connect(self._mark_current)
        self._session.replaced.connect(self._load)
        self._session.results_changed.connect(self._update_rows)
        self._session.current_changed.connect(self._follow_session)
        self._session.tasks.ended.connect(self._task_ended)

    def selected(self) -> list[int]:
        """The indices of the selected curves."""
        return self.view.selected().tolist()

    def listed(self) -> list[int]:
        """The indices of the curves that the search and the filter let through."""
        return self.model.items.tolist()

    def list_all(self) -> None:
        """In the input's order."""
        self.filter.setCurrentIndex(0)
        self.view.sortByColumn(UNSORTED, Qt.SortOrder.AscendingOrder)

    def list_worst_first(self, filter_name: str) -> None:
        self.search.clear()
        self.filter.setCurrentText(filter_name)
        self.view.sortByColumn(STATUS, Qt.SortOrder.AscendingOrder)

    def step(self, rows: int) -> None:
        """Go so many rows down, or up if negative, but not past the ends."""
        items = self.model.items
        if len(items) == 0:
            return
        cursor = self.view.currentIndex()
        wanted_row = cursor.row() + rows if cursor.isValid() else 0
        nearest_row = min(max(wanted_row, 0), len(items) - 1)
        self._session.select(int(items[nearest_row]))

    def _load(self) -> None:
        optimization = self._session.optimization
        self.model.show(optimization)
        if optimization is None:
            self._search_texts = pd.Series([], dtype=object)
        else:
            names, proteins = self.model.columns[NAME].values, self.model.columns[PROTEIN].values
            self._search_texts = pd.Series(names + "\n" + proteins).str.casefold()
            self._fit_columns()
            self.by_protein.setHidden(self.model.columns[PROTEIN].is_empty)
            self.by_protein.setChecked(self.by_protein.isChecked() and not self.by_protein.isHidden())
        self.search.clear()
        self._apply_filter()

    def _fit_columns(self) -> None:
        """Names are whole unless they would take over half of the table."""
        header = self.view.horizontalHeader()
        for place, shown in enumerate(_ANSWER_FIRST):
            header.moveSection(header.visualIndex(shown), place)
        self.view.fit_columns(max_letters=26)
        self.view.hide_if_empty(PROTEIN, MZ, UNIT)
        letter = self.fontMetrics().horizontalAdvance("N")
        self.view.setColumnWidth(PROTEIN, min(self.view.columnWidth(PROTEIN), 14 * letter))

    def _update_rows(self, indices: list[int]) -> None:
        self.model.update(indices)
        self.view.widen_numbers()
        self.view.widen_to(STATUS, {self.model.columns[STATUS].values[index] for index in indices})

    def _found(self) -> Bools:
        """Along the curves: those that the search and the filter let through."""
        wanted = self.search.text().strip().casefold()
        found: Bools = self._search_texts.str.contains(wanted, regex=False).to_numpy(bool)
        return found & self.model.passes[self.filter.currentText()]

    def _apply_filter(self) -> None:
        found = self._found()
        if self.by_protein.isChecked():
            self.proteins.list_only(found)
        self._list(found)

    def _list(self, found: Bools) -> None:
        self.model.filter(self.proteins.narrowed(found) if self.by_protein.isChecked() else found)
        shown = len(self.model.items)
        total = len(found)
        self.count.setText(f"{total:,}" if shown == total else f"{shown:,} of {total:,}")

    def _filter_and_select(self) -> None:
        self._apply_filter()
        self._select_a_listed_one()

    def _follow_proteins(self) -> None:
        self._list(self._found())
        self._select_a_listed_one()

    def _select_a_listed_one(self) -> None:
        """If the current analyte is hidden, the first one that is left takes its place."""
        if len(self.model.items) > 0 and self._session.current not in self.model.items:
            self._session.select(int(self.model.items[0]))

    def _task_ended(self, key: str) -> None:
        """Sort and filter again once the rows have filled in."""
        is_filtered = self.filter.currentText() != "All"
        is_sorted_by_results = self.view.horizontalHeader().sortIndicatorSection() > NAME
        if key == task_keys.OPTIMIZE and (is_filtered or is_sorted_by_results):
            self._apply_filter()

    def _follow_view(self) -> None:
        if self.view.current() != NO_ITEM:
            self._session.select(self.view.current())

    def _follow_session(self) -> None:
        if self.by_protein.isChecked() and self.proteins.follow_current():
            self._list(self._found())
        if self.view.current() != self._session.current:
            self._mark_current()

    def _mark_current(self) -> None:
        self.view.select([self._session.current], current=self._session.current)
