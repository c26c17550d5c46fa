"""The current analyte's transitions in rank order, with the trace of their choice."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import QModelIndex, Signal
from PySide6.QtGui import QBrush
from PySide6.QtWidgets import QApplication

from core.runtime.arrays import Bools
from gui import help_texts
from gui.commands.saving import Saver
from gui.state.session import Session
from gui.widgets.table_model import Column, TableModel
from gui.widgets.table_view import NO_ITEM, TableView
from optimizer.edits import Edit
from optimizer.review.history import Review
from optimizer.search.reasons import in_todays_words
from optimizer.search.result import TRIAL_COLUMNS, AnalyteResult

#: The positions of the columns.
QUANTITATIVE, TRANSITION, MZ, SINGLE, PIN, REASON, RANK, ACCEPTED, REJECTED, REFINED, RESAMPLES = range(11)


class _TransitionsModel(TableModel):
    """Transitions that are not quantitative are grey."""

    def colour(self, item: int, column: int) -> QBrush | None:
        if self.columns[QUANTITATIVE].values[item]:
            return None
        return QApplication.palette().placeholderText()


class TransitionsView(TableView):
    """Items are the curve's transitions. Ticking and pinning are edits.

    None is selected at first, and the optimized set is plotted. A selection is plotted in its place.
    """

    #: The set to plot has changed.
    members_changed = Signal()
    cursor_moved = Signal()

    def __init__(self, session: Session, saver: Saver) -> None:
        super().__init__("Transitions", _TransitionsModel(), saver, sortable=False)
        self._session = session
        self._shows_original = False
        self.table.sort(RANK)
        self.add_action("Tick or Untick", self._toggle_current, "Space")
        self.add_action("Pin In", self.pin_in, "I")
        self.add_action("Pin Out", self.pin_out, "O")
        self.add_action("Unpin", self.unpin, "U")
        self.add_action("Plot the Optimized Set", lambda: self.show_set(original=False), "Esc")
        self.table.ticked.connect(self._tick)
        self.clicked.connect(self._show_set_behind)
        self.chosen.connect(self._follow_selection)

    @property
    def members(self) -> Bools:
        """Shape (transitions,). The set to plot."""
        selected = np.isin(np.arange(len(self.table.items)), self.selected())
        if selected.any() or not self.table.columns:
            return selected
        if self._shows_original and (review := self._session.review):
            return review.optimization.curves[self._session.current].original
        return self.table.columns[QUANTITATIVE].values.copy()

    def _follow_selection(self) -> None:
        self._shows_original = False
        self.members_changed.emit()
        self.cursor_moved.emit()

    def show_set(self, original: bool) -> None:
        self.select([])
        self._shows_original = original
        self.members_changed.emit()
        self.cursor_moved.emit()

    def show_members(self, members: Bools) -> None:
        self.select(np.flatnonzero(members))
        self.members_changed.emit()

    def load(self, *, same_analyte: bool) -> None:
        """Show the current result. For the `same_analyte`, the cursor and the scroll position stay."""
        review = self._session.review
        result = self._session.result
        if review is None or result is None:
            self.table.fill([])
            self.members_changed.emit()
            return
        current = self.current()
        scroll_position = self.verticalScrollBar().value()
        self.table.fill(_columns(review, self._session.current, result))
        self.fit_columns(max_letters=30)
        self.hide_if_empty(MZ, REFINED, RESAMPLES, PIN)
        if same_analyte:
            self.select([], current=current)
        self.verticalScrollBar().setValue(scroll_position if same_analyte else 0)
        self.show_set(original=False)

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

    def pin_in(self) -> None:
        self._pin_selected(inside=True)

    def pin_out(self) -> None:
        self._pin_selected(inside=False)

    def unpin(self) -> None:
        self._pin_selected(inside=None)

    def to_pin(self) -> list[int]:
        """The selected transitions, or else the one under the keyboard's cursor."""
        return self.selected().tolist() or ([] if self.current() == NO_ITEM else [self.current()])

    def _pin_selected(self, inside: bool | None) -> None:
        result = self._session.result
        items = self.to_pin()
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
        items = _set_behind(result, self.table.item_at(cell), cell)
        if items:
            self.show_members(np.isin(np.arange(len(result.rows)), items))


def _set_behind(result: AnalyteResult, item: int, cell: QModelIndex) -> Sequence[int]:
    """The transitions whose limit a cell shows; none for a cell that shows no limit of a set."""
    if item not in result.trial_sets:
        return ()
    accepted, rejected = result.trial_sets[item]
    if cell.column() == ACCEPTED:
        return accepted
    if cell.column() == REJECTED:
        return rejected
    if cell.column() == REFINED and cell.data():
        return np.flatnonzero(result.chosen).tolist()
    return ()


def _columns(review: Review, index: int, result: AnalyteResult) -> list[Column]:
    tips = help_texts.COLUMNS
    objective = review.optimization.objective
    no_numbers = np.full(len(result.rows), np.nan)

    def trial_column(trial: str) -> Column:
        position = TRIAL_COLUMNS.index(f"{trial.lower()}_{objective}")
        limits = no_numbers if result.trials is None else result.trials[:, position]
        signs = np.array([result.span.sign_of(limit) for limit in limits], object)
        return Column(f"{trial}\n{objective.upper()}", limits, tips[trial], signs=signs)

    own = review.optimization.experiment.transitions.iloc[result.rows]
    ranks = no_numbers if result.ranks is None else result.ranks.astype(float)
    keep_frequency = no_numbers if result.keep_frequency is None else result.keep_frequency
    edit = review.edit_of(index)
    pins = [_pin_text(edit, row) for row in result.rows.tolist()]
    reasons = result.reasons or [str(result.optimized.status)] * len(result.rows)
    return [
        Column("Quantitative", result.chosen, "Untick a transition to leave it out of the summed area."),
        Column("Transition", own["name"].to_numpy(object)),
        Column("Product\nm/z", own["product_mz"].to_numpy(float), style="{:.4f}"),
        trial_column("Single"),
        Column("Pin", np.array(pins, object), tips["Pin"]),
        Column("Reason", np.array([in_todays_words(reason) for reason in reasons], object)),
        Column("Rank", ranks, tips["Rank"], style="{:.0f}"),
        trial_column("Accepted"),
        trial_column("Rejected"),
        trial_column("Refined"),
        Column("Kept in\nresamples", keep_frequency, tips["Resamples"], style="{:.0%}"),
    ]


def _pin_text(edit: Edit, row: int) -> str:
    if row in edit.pinned_in:
        return "in"
    if row in edit.pinned_out:
        return "out"
    return ""
