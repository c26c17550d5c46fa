"""The editable replicate table, for data that lack concentrations or sample types."""

from collections.abc import Callable

import pandas as pd
from PySide6.QtCore import Signal
from PySide6.QtGui import QKeySequence, QUndoCommand, QUndoStack
from PySide6.QtWidgets import QAbstractItemView, QApplication, QWidget

from core.data import replicate_table as replicates
from core.data.experiment import Experiment
from core.data.replicate_table import EDITABLE
from core.data.sample_types import SampleType
from core.errors import InputError, counted
from core.readers.maps.concentrations import apply_map
from core.readers.maps.name_guessing import guess_from_names
from core.readers.maps.replicate_entry import Cell, entered, pasted
from gui.commands.saving import Saver
from gui.field_names import with_field_names
from gui.pages.dilution_dialog import DilutionDialog
from gui.pages.replicate_model import (
    CONCENTRATION_COLUMN,
    SHOWN,
    TYPE_COLUMN,
    ReplicatesModel,
    ReplicatesView,
    SampleTypeDelegate,
)
from gui.state import task_keys
from gui.state.session import Session
from gui.widgets import dialogs
from gui.widgets.controls import button, label
from gui.widgets.layout import Stretch, column, row
from gui.widgets.table_view import TableView
from gui.widgets.typed_numbers import decimal_mark
from optimizer.project.recovery import TypedTable

_MOST_LETTERS = 45
_ADVICE = (
    "Give each standard its concentration; 0 makes it a blank. Type, or paste from Excel: a column of values, "
    "or names with their values in any order."
)


class _Change(QUndoCommand):
    def __init__(self, show: Callable[[pd.DataFrame], None], before: pd.DataFrame, after: pd.DataFrame) -> None:
        super().__init__("entry")
        self._show, self._before, self._after = show, before, after

    def undo(self) -> None:
        self._show(self._before)

    def redo(self) -> None:
        self._show(self._after)


class ReplicatesPage(QWidget):
    """It works on a copy of the table, which reaches the session when the user clicks Optimize."""

    #: The user is done and changed nothing.
    left = Signal()

    def __init__(self, session: Session, saver: Saver) -> None:
        super().__init__()
        self._session = session
        self._saver = saver
        self._experiment: Experiment | None = None
        self._table = pd.DataFrame()
        #: Whether the table holds work that closing would lose.
        self.edited = False
        self.history = QUndoStack(self)
        self._model = ReplicatesModel()
        self._model.typed.connect(self._enter_in_cell)
        self.heading = label(size=1.3, bold=True)
        self.advice = label(wrap=True)
        self.summary = label(wrap=True)
        self.view = self._make_view()
        self.guess = button("Guess from Names", self._guess)
        self.load_map = button("Load a Map…", self._load_map)
        self.cancel = button("Cancel", self._leave)
        self.optimize = button("Optimize", self._optimize)
        self.optimize.setDefault(True)
        paste = button("Paste", self.paste)
        self.fill = button(
            "Fill a Dilution Series…", self._fill_series, "Into the selected runs, or from the cursor down"
        )
        buttons = row(paste, self.fill, self.load_map, self.guess, Stretch(self.summary), self.cancel, self.optimize)
        self.setLayout(column(self.heading, self.advice, self.view, buttons, margin=12))

    def _make_view(self) -> TableView:
        view = ReplicatesView("Replicates", self._model, self._saver, sortable=False)
        view.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectItems)
        view.setItemDelegateForColumn(TYPE_COLUMN, SampleTypeDelegate(self))
        view.add_action("Paste", self.paste, QKeySequence.StandardKey.Paste)
        view.add_action("Clear", lambda: self._enter_in_selection(""), QKeySequence.StandardKey.Delete)
        return view

    def offer(self, experiment: Experiment, *, lacks_standards: bool = False) -> None:
        """Show the runs of `experiment`, with the cursor on the first concentration."""
        source = experiment.source
        if lacks_standards:
            self.heading.setText(f"{source.name} needs standards at two or more concentrations")
        else:
            self.heading.setText(f"{source.name}: replicates")
        if lacks_standards and source.is_skyline:
            self.advice.setText(f"{_ADVICE}\n{replicates.SKYLINE_HINT}")
        else:
            self.advice.setText(_ADVICE)
        self._experiment = experiment
        self.history.clear()
        self._show(replicates.replicate_table(experiment))
        self.view.fit_columns(max_letters=_MOST_LETTERS)
        room_for_any_type = 12 * self.fontMetrics().horizontalAdvance("N")
        self.view.setColumnWidth(TYPE_COLUMN, max(self.view.columnWidth(TYPE_COLUMN), room_for_any_type))
        self.view.setCurrentIndex(self._model.index(0, CONCENTRATION_COLUMN))
        self.view.setFocus()

    @property
    def unapplied(self) -> TypedTable | None:
        return TypedTable(self._experiment, self._table) if self.edited and self._experiment is not None else None

    def take_up(self, table: pd.DataFrame) -> None:
        """Show what the user typed earlier for the experiment on offer."""
        self._change(lambda: table)

    def _show(self, table: pd.DataFrame, remark: str = "") -> None:
        self._table = table
        self._model.show(table)
        in_use = replicates.columns_in_use(table)
        for name in EDITABLE:
            self.view.setColumnHidden(SHOWN.index(name), name not in in_use)
        for name in {replicates.PURPOSE, replicates.LOT}.intersection(in_use):
            self.view.widen_to(SHOWN.index(name), [text[:_MOST_LETTERS] for text in table[name].unique()])
        self.view.widen_numbers()
        self.summary.setText(f"{_count_of_standards(table)} {remark}")

    def _change(self, make_table: Callable[[], pd.DataFrame], remark: str = "") -> None:
        """Show the table that `make_table` gives, or else say why it refuses."""
        try:
            table = make_table()
            self.history.push(_Change(self._show, self._table, table))
            self._show(table, with_field_names(remark))
            self.edited = True
        except InputError as error:
            dialogs.tell(self, str(error), problem=True)

    def _table_with(self, cells: list[Cell]) -> pd.DataFrame:
        has_decimal_comma = decimal_mark() == ","
        return entered(self._table, cells, has_decimal_comma)

    def _enter_in_cell(self, run: int, name: str, text: str) -> None:
        self._change(lambda: self._table_with([Cell(run, name, text)]))

    def _enter_in_selection(self, text: str) -> None:
        cells: list[Cell] = []
        for index in self.view.selectedIndexes():
            name = SHOWN[index.column()]
            if name in EDITABLE:
                cells.append(Cell(index.row(), name, text))
        self._change(lambda: self._table_with(cells))

    def paste(self) -> None:
        """A block of cells starts at the selection's top left corner. A single value fills the selection."""
        text = QApplication.clipboard().text().rstrip("\r\n")
        if "\t" in text or "\n" in text:
            self._paste_block(text)
        elif text:
            self._enter_in_selection(text)

    def _paste_block(self, text: str) -> None:
        selected = self.view.selectedIndexes() or [self.view.currentIndex()]
        top = max(min(index.row() for index in selected), 0)
        left = SHOWN[min(index.column() for index in selected)]
        self._change(lambda: self._table_with(pasted(self._table, text, top, left)))

    def _fill_series(self) -> None:
        rows = sorted({index.row() for index in self.view.selectedIndexes()})
        if len(rows) < 2:
            rows = list(range(max(self.view.currentIndex().row(), 0), len(self._table)))
        dialog = DilutionDialog(self, len(rows))

        def fill() -> None:
            values = (repr(value) for value in dialog.series)
            cells = [Cell(row, replicates.CONCENTRATION, value) for row, value in zip(rows, values, strict=True)]
            self._change(lambda: entered(self._table, cells))

        dialog.accepted.connect(fill)
        dialog.finished.connect(dialog.deleteLater)
        dialog.open()

    def _guess(self) -> None:
        guessed = guess_from_names(self._table)
        if guessed.equals(self._table):
            self._show(guessed, "The names suggest nothing more.")
        else:
            self._change(lambda: guessed, "Guessed from the names: check every row.")

    def _load_map(self) -> None:
        if self._experiment is None:
            return
        path = dialogs.file_to_open(self, "Load a concentration map", self._saver.folder, dialogs.TABLES)
        if path is None:
            return
        unmapped = replicates.with_replicate_table(self._experiment, self._table)

        def done(mapped: Experiment) -> None:
            new_warnings = mapped.warnings[len(unmapped.warnings) :]
            self._experiment = mapped
            self._change(lambda: replicates.replicate_table(mapped), " ".join(new_warnings))

        self._session.tasks.start(task_keys.READ_MAP, lambda _: apply_map(unmapped, path), done, "Reading the map")

    def may_discard(self) -> bool:
        """Ask the user, if the table has changes that are not applied."""
        if not self.edited:
            return True
        return dialogs.confirm(self, "Your changes to the replicate table are not applied.", "Discard")

    def _leave(self) -> None:
        if self.may_discard():
            self.edited = False
            self.left.emit()

    def _optimize(self) -> None:
        self.optimize.setFocus()  # ends an edit in progress
        if self._experiment is not None:
            experiment = replicates.with_replicate_table(self._experiment, self._table)
            self._session.configure(self._session.options, experiment, table_edited=self.edited)


def _count_of_standards(table: pd.DataFrame) -> str:
    types = table[replicates.TYPE]
    concentrations = table[replicates.CONCENTRATION]
    standards = concentrations[(types == SampleType.STANDARD.title) & (concentrations > 0)]
    levels = counted(standards.nunique(), "level")
    blank_count = (types == SampleType.BLANK.title).sum()
    return f"{counted(len(standards), 'standard')} at {levels}, {counted(blank_count, 'blank')}."
