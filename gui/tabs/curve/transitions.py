"""The current analyte's transitions in rank order: why each is in or out, or the steps that chose them."""

from functools import partial

import numpy as np
from PySide6.QtCore import QModelIndex, Signal
from PySide6.QtGui import QBrush
from PySide6.QtWidgets import QApplication

from core.methods.standard_span import StandardSpan
from core.runtime.arrays import Bools
from gui.commands.saving import Saver
from gui.state import task_keys
from gui.state.session import Session
from gui.tabs.curve import transition_columns as columns
from gui.tabs.curve.transition_columns import QUANTITATIVE
from gui.widgets.table_model import TableModel
from gui.widgets.table_view import NO_ITEM, TableView
from optimizer.export.plots import transition_evidence
from optimizer.search.evidence import Evidence

#: A reason's column is at least so wide.
_LEAST_LETTERS = 18


class _TransitionsModel(TableModel):
    """The names of transitions that are not quantitative are grey."""

    def colour(self, item: int, column: int) -> QBrush | None:
        if self.columns[QUANTITATIVE].values[item] or column not in (columns.TRANSITION, columns.MZ):
            return None
        return QApplication.palette().placeholderText()


class TransitionsView(TableView):
    """Items are the curve's transitions. Ticking and pinning are edits.

    None is selected at first, and the optimized set is plotted. A selection is plotted in its place.
    """

    #: The set to plot has changed.
    members_changed = Signal()
    #: The evidence has come, and the rows have their heights.
    filled = Signal()

    def __init__(self, session: Session, saver: Saver) -> None:
        super().__init__("Transitions", _TransitionsModel(), saver, sortable=False)
        self._session = session
        self._shows_steps = False
        self.table.sort(columns.RANK)
        self.setWordWrap(True)
        self.add_separator()
        self.add_action("Tick or Untick", self._toggle_current, "Space")
        self.add_action("Pin In", partial(self._pin_selected, inside=True), "I")
        self.add_action("Pin Out", partial(self._pin_selected, inside=False), "O")
        self.add_action("Unpin", partial(self._pin_selected, inside=None), "U")
        self.add_action("Select None", lambda: self.show_members(np.zeros(0, np.bool_)), "Esc")
        self.table.ticked.connect(self._tick)
        self.clicked.connect(self._show_set_behind)
        self.chosen.connect(self.members_changed)
        self.horizontalHeader().sectionResized.connect(self._fit_rows)

    @property
    def members(self) -> Bools:
        """Shape (transitions,). The set to plot."""
        selected = np.isin(np.arange(len(self.table.items)), self.selected())
        if selected.any() or not self.table.columns:
            return selected
        return self.table.columns[QUANTITATIVE].values.copy()

    def select_set(self, original: bool) -> None:
        """Select the rows of the original set, or of the optimized one."""
        optimization, result = self._session.optimization, self._session.result
        if optimization is not None and result is not None:
            self.show_members(optimization.curves[self._session.current].original if original else result.chosen)

    def show_members(self, members: Bools) -> None:
        self.select(np.flatnonzero(members))
        self.members_changed.emit()

    def show_steps(self, shows_steps: bool) -> None:
        """The columns of the search's steps take the place of those of the evidence."""
        self._shows_steps = shows_steps
        self._fit()

    def load(self, *, same_analyte: bool) -> None:
        """Show the current result. For the `same_analyte`, the cursor and the scroll position stay."""
        review, result, index = self._session.review, self._session.result, self._session.current
        self._session.tasks.drop(task_keys.EVIDENCE)
        if review is None or result is None:
            self.table.fill([])
            self.members_changed.emit()
            return
        current = self.current()
        scroll_position = self.verticalScrollBar().value()
        self.table.fill(columns.of(review, index, result))
        self._fit()
        if same_analyte:
            self.select([], current=current)
        self.verticalScrollBar().setValue(scroll_position if same_analyte else 0)
        self.members_changed.emit()
        if result.searched:
            work = partial(transition_evidence, review.optimization, index, result, review.edit_of(index))
            self._session.tasks.start(task_keys.EVIDENCE, work, partial(self._show_evidence, result.span))

    def _show_evidence(self, span: StandardSpan, evidence: list[Evidence]) -> None:
        columns.put_evidence(self.table.columns, evidence, span)
        self.table.refresh()
        self._fit()
        self.filled.emit()

    def _fit(self) -> None:
        """The reason comes last in both views, and takes the room that is left."""
        if not self.table.columns:
            return
        hidden = columns.OF_EVIDENCE if self._shows_steps else columns.OF_STEPS
        for position, column in enumerate(self.table.columns):
            self.setColumnHidden(position, position in hidden or (position in columns.OPTIONAL and column.is_empty))
        self.fit_columns(max_letters=24)
        for position in (columns.WHY, columns.STEP):
            self.setColumnWidth(position, _LEAST_LETTERS * self.fontMetrics().averageCharWidth())
        self._fit_rows()

    def _fit_rows(self) -> None:
        """A reason that is too long for its line gets more lines."""
        if not self.table.columns:
            return
        position = columns.STEP if self._shows_steps else columns.WHY
        for row, item in enumerate(self.table.items.tolist()):
            self.setRowHeight(row, self.height_for(self.table.columns[position].text(item), position))

    def _toggle_current(self) -> None:
        if self.current() != NO_ITEM:
            self._tick(self.current(), not self.table.columns[QUANTITATIVE].values[self.current()])

    def _tick(self, item: int, quantitative: bool) -> None:
        result = self._session.result
        if result is None or result.trials is None:
            return
        index = self._session.current
        rows = {int(result.rows[item])}
        self._session.edit(lambda review: review.tick(index, rows, quantitative))

    def _pin_selected(self, inside: bool | None) -> None:
        """The selected transitions, or else the one under the keyboard's cursor."""
        result = self._session.result
        items = self.selected().tolist() or ([] if self.current() == NO_ITEM else [self.current()])
        if result is None or len(items) == 0:
            return
        index = self._session.current
        rows = set(result.rows[items].tolist())
        self._session.edit(lambda review: review.pin(index, rows, inside))

    def _show_set_behind(self, cell: QModelIndex) -> None:
        """A click on a limit plots the set that gave it. With Ctrl or Shift, a click only changes the selection."""
        result = self._session.result
        if result is None or QApplication.keyboardModifiers():
            return
        members = columns.set_behind(result, self.table.item_at(cell), cell.column())
        if members.any() and cell.data():
            self.show_members(members)
