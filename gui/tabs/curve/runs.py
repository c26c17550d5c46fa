"""The current analyte's runs as the plotted set reads them, where standards and blanks can be excluded."""

import numpy as np
from PySide6.QtCore import Qt

from core.data.sample_types import TYPE_TITLES, SampleType
from core.methods.plots import SetView
from core.output.plot import with_unit
from core.runtime.arrays import Floats, Texts
from gui import help_texts
from gui.commands.saving import Saver
from gui.state.session import Session
from gui.widgets.table_model import CHECK, DISPLAY, PLAIN, Column, Index, TableModel
from gui.widgets.table_view import TableView
from optimizer.export.plots import AnalytePlots

#: The positions of the columns.
EXCLUDE, REPLICATE, SAMPLE_TYPE, CONCENTRATION, SIGNAL, READS, ACCURACY, NOTE = range(8)


class _RunsModel(TableModel):
    """Only standards and blanks have a check box."""

    def _calibrates(self, index: Index) -> bool:
        sample_type = self.columns[SAMPLE_TYPE].values[self.item_at(index)]
        return sample_type in (SampleType.STANDARD.title, SampleType.BLANK.title)

    def flags(self, index: Index) -> Qt.ItemFlag:
        if index.isValid() and self._calibrates(index):
            return super().flags(index)
        return PLAIN

    def data(self, index: Index, role: int = DISPLAY) -> object:
        if role == CHECK and not self._calibrates(index):
            return None
        return super().data(index, role)


class RunsView(TableView):
    """Items are the curve's runs."""

    def __init__(self, session: Session, saver: Saver) -> None:
        super().__init__("Runs", _RunsModel(), saver)
        self._session = session
        self.setTextElideMode(Qt.TextElideMode.ElideMiddle)  # the names of runs differ at their ends
        self.table.ticked.connect(lambda run, _: self.toggle(run))

    def toggle(self, run: int) -> None:
        """Exclude this run from the current analyte's curve, or include it again."""
        index = self._session.current
        self._session.edit(lambda review: review.toggle_run(index, run))

    def load(self, plots: AnalytePlots | None) -> None:
        """Show the runs behind `plots`, and keep the cursor and the scroll position."""
        if plots is None or plots.view is None:
            self.table.fill([])
            return
        current = self.current()
        scroll_position = self.verticalScrollBar().value()
        self.table.fill(_columns(plots.view, plots.signal, plots.reads, plots.sample_notes))
        self.fit_columns(max_letters=30)
        self.select([current], current=current)
        self.verticalScrollBar().setValue(scroll_position)


def _columns(view: SetView, signal: Floats, reads: Floats, sample_notes: Texts) -> list[Column]:
    curve = view.curve
    tips = help_texts.COLUMNS
    accuracy = reads / np.where(curve.x > 0, curve.x, np.nan)
    notes = np.where(np.isnan(signal), "no value: a missing or truncated peak", "").astype(object)
    notes[curve.samples] = sample_notes
    notes[curve.samples & curve.excluded] = "excluded"
    notes[view.points.runs[~view.used]] = "not in the fit"
    notes[curve.stray] = "far from its replicates"
    notes[curve.repaired] = "its peak is repaired"
    notes[curve.stray_peak] = "its peak lies at the wrong time"
    notes[curve.off_level] = "its level is off in most analytes"
    notes[curve.collapsed] = "its level has collapsed"
    notes[curve.lost_reference] = "its reference is lost"
    return [
        Column("Exclude", curve.excluded, "Leave this run out of this analyte's curve."),
        Column("Replicate", curve.run_names),
        Column("Sample Type", TYPE_TITLES[curve.sample_type]),
        Column(curve.concentration_label, curve.x),
        Column("Signal", signal, curve.signal_label),
        Column(with_unit("Reads", curve.unit), reads, tips["Reads"]),
        Column("Accuracy", accuracy, tips["Accuracy"], style="{:.0%}"),
        Column("Note", notes),
    ]
