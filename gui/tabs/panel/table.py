"""Each analyte's part in the panel, with the user's ticks."""

import numpy as np
import pandas as pd
from PySide6.QtGui import QBrush
from PySide6.QtWidgets import QApplication

from gui.commands.saving import Saver
from gui.commands.ticks import TickModel, TickView
from gui.field_names import with_field_names
from gui.state.session import Session
from gui.widgets.table_model import Column
from gui.widgets.table_view import NO_ITEM

#: The positions of the columns that follow the ticks.
IN_PANEL, REASON, PROTEIN, TRANSITIONS, TIME, WINDOW = range(3, 9)
_NUMBERS = {TRANSITIONS: "n_transitions", TIME: "retention_time", WINDOW: "window"}


class _PanelModel(TickModel):
    def colour(self, item: int, column: int) -> QBrush | None:
        return None if self.columns[IN_PANEL].values[item] == "yes" else QApplication.palette().placeholderText()


class PanelTable(TickView):
    """Items are the experiment's analytes. The rows stay while there is no panel, so that ticks can be taken back."""

    def __init__(self, session: Session, saver: Saver) -> None:
        self._model = _PanelModel()
        super().__init__("Panel", self._model, session, saver)
        self.chosen.connect(self._follow_selection)
        self._model.modelReset.connect(self._mark_current)
        session.replaced.connect(self._list_analytes)
        session.results_changed.connect(self._read_ticks)
        session.current_changed.connect(self._mark_current)

    def _list_analytes(self) -> None:
        optimization = self._session.optimization
        if optimization is None:
            self._model.fill([])
            return
        analytes = optimization.experiment.analytes
        count, first_curves = len(analytes), np.unique(optimization.curves.analytes, return_index=True)[1]
        self._model.fill(
            [
                *self._model.first_columns(analytes["name"].to_numpy(object), first_curves),
                Column("In panel", np.full(count, "", object)),
                Column("Reason", np.full(count, "", object)),
                Column("Protein", analytes["protein"].to_numpy(object)),
                Column("Transitions", np.full(count, np.nan), "In all labels, with the qualifiers.", "{:.0f}"),
                Column("Time (min)", np.full(count, np.nan), style="{:.2f}"),
                Column("Window (min)", np.full(count, np.nan), style="{:g}"),
            ]
        )
        self._model.read_ticks(optimization, range(count))
        self.fit_columns(max_letters=24)
        self.hide_if_empty(PROTEIN)

    def _read_ticks(self, indices: list[int]) -> None:
        if optimization := self._session.optimization:
            self._model.read_ticks(optimization, optimization.curves.analytes[indices].tolist())
            self._model.refresh()

    def show_choice(self, table: pd.DataFrame | None) -> None:
        """From `panel_table`. With None, what the last panel said is wiped."""
        columns = self._model.columns
        if not columns:
            return
        for position, name in _NUMBERS.items():
            columns[position].values[:] = np.nan if table is None else table[name]
        if table is None:
            columns[IN_PANEL].values[:] = columns[REASON].values[:] = ""
        else:
            reasons = {reason: with_field_names(reason) for reason in table["reason"].unique()}
            columns[IN_PANEL].values[:] = np.where(table["in_panel"], "yes", "no")
            columns[REASON].values[:] = table["reason"].map(reasons)
            self.widen_to(REASON, [max(reasons.values(), key=len)])
            self.hide_if_empty(TIME, WINDOW)
        self._model.refresh()

    def _current_analyte(self) -> int:
        optimization = self._session.optimization
        return int(optimization.curves.analytes[self._session.current]) if optimization else NO_ITEM

    def _follow_selection(self) -> None:
        if self.current() not in (NO_ITEM, self._current_analyte()):
            self._session.select(int(self._model.curves[self.current()]))

    def _mark_current(self) -> None:
        analyte = self._current_analyte()
        if self.current() != analyte:
            self.select([analyte], current=analyte)
