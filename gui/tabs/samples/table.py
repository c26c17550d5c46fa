"""The table to send, with the samples' names fixed at its side and each flagged value marked."""

from typing import Any

import numpy as np
import pandas as pd
from PySide6.QtCore import QItemSelectionModel, Qt, Signal
from PySide6.QtGui import QColor, QFont
from PySide6.QtWidgets import QAbstractItemView

from core.analyses.quantification.objections import BELOW
from core.analyses.samples.quantification import Quantification
from core.analyses.samples.sendable import Sendable, results
from core.data.sample_types import SampleType
from core.output.plot import GREY, ORANGE, VERMILION, amount, number
from gui.widgets.colours import shade
from gui.widgets.controls import tooltip
from gui.widgets.file_saver import FileSaver
from gui.widgets.table_model import ALIGN, DISPLAY, TIP, Column, Index, TableModel
from gui.widgets.table_view import TableView

#: Before a flagged value, for those who cannot tell its colour.
FLAG = "⚑ "
_NOT_READ = "not read"
_BACKGROUND, _FONT = Qt.ItemDataRole.BackgroundRole, Qt.ItemDataRole.FontRole
_RIGHT = (Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter).value
_LONGEST_NAME = 32


class _SamplesModel(TableModel):
    """Items are the unknowns, and columns the analytes of the panel. `current` is the column that is in bold."""

    def __init__(self) -> None:
        super().__init__()
        self.current = -1
        self.flagged = np.zeros((0, 0), np.bool_)

    def load(self, quantification: Quantification, table: Sendable) -> None:
        self._quantification, self._table = quantification, table
        samples = quantification.samples
        unknowns = samples.index[samples["sample_type"] == SampleType.UNKNOWN.title]
        self._runs = np.unique(unknowns.get_level_values("run"))
        self.flagged, cells = table.flags != "", table.cells
        cells[self.flagged] = FLAG + cells[self.flagged]
        for status in set(table.statuses[np.isnan(table.values)].tolist()):
            if status.startswith(_NOT_READ):  # the reason is in the tooltip
                cells[cells == status] = _NOT_READ
        self.fill(
            [
                Column(f"{own.analyte}\n({own.unit})" if own.unit else own.analyte, cells[:, at], own.protein)
                for at, own in enumerate(table.analytes.itertuples())
            ]
        )

    def frame(self, items: np.ndarray | None = None) -> pd.DataFrame:
        """As results.csv has them, so that no copy loses a flag."""
        return results(self._quantification).iloc[self.items if items is None else items]

    def colour(self, item: int, column: int) -> QColor | None:
        if not np.isnan(self._table.values[item, column]):
            return None
        return shade(GREY if self.columns[column].values[item] in (BELOW, _NOT_READ) else VERMILION)

    def tip(self, item: int, column: int) -> str:
        row = self._quantification.samples.loc[(column, self._runs[item])]
        lines = [f"{row.analyte} in {row.replicate}"]
        if row.in_range:
            interval = f" (90% interval {number(row.low)} to {number(row.high)})" if row.high > 0 else ""
            lines.append(amount(row.concentration, row.unit) + interval)
        lines.append(f"Status: {row.status}")
        if row["flags"] and row["flags"] != row.status:
            lines.append(f"Flags: {row['flags']}")
        if row.dilution_factor != 1:
            lines.append(f"Dilution factor: {row.dilution_factor:g}, which is allowed for")
        return "\n".join(lines)

    def data(self, index: Index, role: int = DISPLAY) -> Any:
        if role == ALIGN:
            return _RIGHT
        if role == _BACKGROUND:
            return shade(ORANGE, alpha=0.35) if self.flagged[self.item_at(index), index.column()] else None
        return super().data(index, role)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = DISPLAY) -> Any:
        if orientation == Qt.Orientation.Vertical:
            if role not in (DISPLAY, TIP) or section >= len(self.items):
                return None
            return (
                self._sample_name(section, is_whole=False) if role == DISPLAY else tooltip(self._sample_name(section))
            )
        if role == _FONT and section == self.current:
            font = QFont()
            font.setBold(True)
            return font
        return _RIGHT if role == ALIGN else super().headerData(section, orientation, role)

    def _sample_name(self, item: int, is_whole: bool = True) -> str:
        name, batch, dilution = (self._table.runs[own].iat[item] for own in ("replicate", "batch", "dilution_factor"))
        if not is_whole:
            name, batch = _shortened(name, _LONGEST_NAME), _shortened(batch, _LONGEST_NAME // 2)
        prefix = f"{batch}: " if len(self._quantification.batch_names) > 1 else ""
        return prefix + name + (f" (×{dilution:g})" if dilution != 1 else "")


def _shortened(name: str, letters: int) -> str:
    """Names of runs differ at either end."""
    return name if len(name) <= letters else f"{name[: letters // 2 - 1]}…{name[-letters // 2 :]}"


class SamplesTable(TableView):
    #: The user went to this column.
    analyte_chosen = Signal(int)

    def __init__(self, saver: FileSaver) -> None:
        self._model = _SamplesModel()
        self._is_following = False
        super().__init__("Results", self._model, saver, sortable=False)
        self.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectItems)
        # A number that is cut off at its left reads as another number.
        self.setHorizontalScrollMode(QAbstractItemView.ScrollMode.ScrollPerItem)
        self.verticalHeader().show()
        self.verticalHeader().setHighlightSections(False)
        self.horizontalHeader().setStretchLastSection(False)
        self.horizontalHeader().sectionClicked.connect(self.analyte_chosen)
        self.selectionModel().currentChanged.connect(self._follow_cursor)

    def load(self, quantification: Quantification, table: Sendable) -> None:
        """Analytes for which the assay has no range are named in a warning, and get no room here."""
        self._model.load(quantification, table)
        self.fit_columns(max_letters=24)
        for position, entry in enumerate(own.entry for own in quantification.panel):
            self.setColumnHidden(position, bool(entry.problem))
            self.widen_to(position, [entry.name + "N" * (1 + len(entry.name) // 8)])  # room for it in bold

    @property
    def has_flags(self) -> bool:
        return bool(self._model.flagged.any())

    def mark(self, column: int) -> None:
        """Bring the current analyte into sight. There is none at -1."""
        self._model.current = column
        self.horizontalHeader().viewport().update()
        if column >= 0 and self.currentIndex().column() != column:
            cursor = self._model.index(max(self.currentIndex().row(), 0), column)
            self._is_following = True
            self.selectionModel().setCurrentIndex(cursor, QItemSelectionModel.SelectionFlag.Clear)
            self._is_following = False
            self.scrollTo(cursor)

    def go_to_next_flag(self) -> None:
        """Analyte by analyte, and from the last one back to the first."""
        rows, cursor = self._model.rowCount(), self.currentIndex()
        places = np.flatnonzero(self._model.flagged.T)
        later = places[places > cursor.column() * rows + cursor.row()]
        column, row = divmod(int((later if len(later) else places)[0]), rows)
        self.setCurrentIndex(self._model.index(row, column))
        self.scrollTo(self.currentIndex(), QAbstractItemView.ScrollHint.PositionAtCenter)

    def _follow_cursor(self, cursor: Index) -> None:
        if cursor.isValid() and not self._is_following:
            self.analyte_chosen.emit(cursor.column())
