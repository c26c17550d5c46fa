"""The table of what is wrong with the experiment, where a fault is kept or left out with one click."""

import numpy as np
from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QHeaderView

from core.findings.finding import Finding
from gui.commands.saving import Saver
from gui.field_names import with_field_names
from gui.state.session import Session
from gui.widgets.table_model import CHECK, DISPLAY, PLAIN, Column, Index, TableModel
from gui.widgets.table_view import TableView

#: The positions of the columns.
LEFT_OUT, KIND, ANALYTE, MESSAGE = range(4)
_LEFT_OUT_TIP = "Untick it to keep these points in the curves. The limits are then computed again."
_MESSAGE_TIP = "Double-click a finding on one analyte to see its curve."
#: Sizing more rows than this to their text would be slow.
_MOST_WRAPPED_ROWS = 300


class _FindingsModel(TableModel):
    """Only what can be left out has a check box."""

    def __init__(self) -> None:
        super().__init__()
        self.has_choice: list[bool] = []

    def flags(self, index: Index) -> Qt.ItemFlag:
        return super().flags(index) if index.isValid() and self.has_choice[self.item_at(index)] else PLAIN

    def data(self, index: Index, role: int = DISPLAY) -> object:
        if role == CHECK and not self.has_choice[self.item_at(index)]:
            return None
        return super().data(index, role)


class FindingsView(TableView):
    """Items are the findings: first those on the whole experiment, then those on single analytes."""

    #: The user asked to see an analyte, by the index of its curve.
    analyte_wanted = Signal(int)

    def __init__(self, session: Session, saver: Saver) -> None:
        self._model = _FindingsModel()
        super().__init__("Findings", self._model, saver)
        self._session = session
        self.findings: list[Finding] = []
        self.setWordWrap(True)
        self.table.ticked.connect(lambda item, left_out: session.leave_out(self.findings[item], left_out))
        self.activated.connect(self._show_analyte)

    def load(self) -> None:
        optimization = self._session.optimization
        found = optimization.findings if optimization else []
        self.findings = sorted(found, key=lambda finding: (finding.analyte != "", not finding.kind.can_be_left_out))
        method_leaves_out = optimization is not None and optimization.method_class.leaves_out_faults
        self._model.has_choice = [method_leaves_out and finding.kind.can_be_left_out for finding in self.findings]
        scroll_position = self.verticalScrollBar().value()
        wraps = len(self.findings) <= _MOST_WRAPPED_ROWS
        modes = QHeaderView.ResizeMode
        self.verticalHeader().setSectionResizeMode(modes.ResizeToContents if wraps else modes.Fixed)
        self.table.fill(_columns(self.findings))
        self.fit_columns(max_letters=16)
        self.setColumnHidden(ANALYTE, wraps)  # a whole message names it
        self.verticalScrollBar().setValue(scroll_position)

    def _show_analyte(self, index: Index) -> None:
        optimization = self._session.optimization
        analyte = self.findings[self.table.item_at(index)].analyte
        if optimization is not None and analyte in optimization.curves.names:
            self.analyte_wanted.emit(optimization.curves.names.index(analyte))


def _columns(findings: list[Finding]) -> list[Column]:
    messages = [with_field_names(finding.message) for finding in findings]
    return [
        Column("Left out", np.array([finding.left_out for finding in findings], np.bool_), _LEFT_OUT_TIP),
        Column("Finding", np.array([finding.kind.title for finding in findings], object)),
        Column("Analyte", np.array([finding.analyte for finding in findings], object)),
        Column("What was found", np.array(messages, object), _MESSAGE_TIP),
    ]
