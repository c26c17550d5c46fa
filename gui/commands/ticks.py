"""Keep or drop analytes, and mark them as standards, from any table that lists them."""

from collections.abc import Iterable
from functools import partial
from typing import Any

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication

from gui import help_texts
from gui.commands.saving import Saver
from gui.state.session import Session
from gui.widgets.table_model import CHECK, COLOUR, DISPLAY, Column, Index, TableModel
from gui.widgets.table_view import TableView
from optimizer.edits import NO_EDIT
from optimizer.optimization import Optimization
from optimizer.review.history import Review, Step
from optimizer.review.roles import standard_kind

#: The positions of the first columns.
NAME, KEEP, DROP = range(3)
_FONT = Qt.ItemDataRole.FontRole


class TickModel(TableModel):
    """A table whose first columns are `first_columns`. With neither tick, the panel decides.

    Attributes
    ----------
    curves
        For each item, the index of its curve.
    """

    def __init__(self) -> None:
        super().__init__()
        self.curves = np.empty(0, int)
        self._is_computed = np.empty(0, np.bool_)
        self._struck_out = QApplication.font()
        self._struck_out.setStrikeOut(True)

    def first_columns(self, names: np.ndarray, curves: np.ndarray) -> list[Column]:
        self.curves, self._is_computed = curves, np.zeros(len(curves), np.bool_)
        ticks = [
            Column(title, np.zeros(len(curves), np.bool_), help_texts.COLUMNS[title]) for title in ("Keep", "Drop")
        ]
        return [Column("Analyte", names), *ticks]

    def read_ticks(self, optimization: Optimization, items: Iterable[int]) -> None:
        for item in items:
            index = int(self.curves[item])
            stated = optimization.edits.get(index, NO_EDIT).in_panel
            self.columns[KEEP].values[item] = stated is True
            self.columns[DROP].values[item] = stated is False
            self._is_computed[item] = optimization.results[index] is not None

    def data(self, index: Index, role: int = DISPLAY) -> Any:
        if role in (COLOUR, _FONT) and self.columns[DROP].values[self.item_at(index)]:
            if role == COLOUR:
                return QApplication.palette().placeholderText()
            return self._struck_out if index.column() == NAME else None
        if role == CHECK and not self._is_computed[self.item_at(index)]:
            return None
        return super().data(index, role)

    def tip(self, item: int, column: int) -> str:
        return self.columns[column].tip if column in (KEEP, DROP) else super().tip(item, column)


class TickView(TableView):
    """A tick in a selected row goes for the whole selection, as one edit."""

    def __init__(self, name: str, model: TickModel, session: Session, saver: Saver) -> None:
        super().__init__(name, model, saver)
        self._ticks, self._session = model, session
        self.setTextElideMode(Qt.TextElideMode.ElideRight)
        self.add_separator()
        self.add_action("Keep", lambda: self._keep(self.selected(), True), "Ctrl+K")
        self.add_action("Drop", lambda: self._keep(self.selected(), False), "Del; Ctrl+D")
        self.add_action("Leave to the Panel", lambda: self._keep(self.selected(), None), "Ctrl+U")
        self.add_separator()
        self.add_action("Mark as Standard", partial(self._mark, True))
        self.add_action("Mark as Analyte", partial(self._mark, False))
        self.add_separator()
        model.ticked.connect(self._tick)

    def _tick(self, item: int, is_ticked: bool, column: int) -> None:
        selected = self.selected()
        self._keep(selected if item in selected else np.array([item]), column == KEEP if is_ticked else None)

    def _keep(self, items: np.ndarray, in_panel: bool | None) -> None:
        if indices := self._computed(items):
            self._session.edit(lambda review: review.keep(indices, in_panel))

    def _mark(self, is_standard: bool) -> None:
        if indices := self._computed(self.selected()):
            self._session.edit(partial(_marked, indices, is_standard))

    def _computed(self, items: np.ndarray) -> list[int]:
        """A step holds its curves' results, so undoing one that came before them would lose them."""
        optimization = self._session.optimization
        if optimization is None:
            return []
        analytes, indices = optimization.curves.analytes, self._ticks.curves[items]
        waiting = analytes[[result is None for result in optimization.results]]
        computed: list[int] = indices[~np.isin(analytes[indices], waiting)].tolist()
        return computed


def _marked(indices: list[int], is_standard: bool, review: Review) -> Step:
    """A mark that only says what the input or the data do is no edit."""
    unedited = review.optimization.snapshot()
    unedited.edits = {}
    agreeing = {index for index in indices if bool(standard_kind(unedited, index)) == is_standard}
    marked = review.mark_standard(set(indices) - agreeing, is_standard)
    return Step(marked.label, marked.states | review.mark_standard(agreeing, None).states)
