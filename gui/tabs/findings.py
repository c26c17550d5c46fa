"""The table of what is wrong with the experiment, where a fault is kept or left out with one click."""

from typing import NamedTuple

import numpy as np
from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QHeaderView

from core.findings.finding import Finding
from core.findings.groups import FindingGroup, grouped
from gui.commands.saving import Saver
from gui.field_names import with_field_names
from gui.state.session import Session
from gui.widgets.table_model import CHECK, DISPLAY, PLAIN, Column, Index, TableModel
from gui.widgets.table_view import NO_ITEM, TableView

#: The positions of the columns.
LEFT_OUT, TITLE, MESSAGE = range(3)
_LEFT_OUT_TIP = "Untick it to keep these points in the curves. The limits are then computed again."
_TITLE_TIP = "Worst first. Click a group to see its members."
_MESSAGE_TIP = "Double-click a finding on one analyte to see its curve."
_CLOSED, _OPEN, _INDENT = "► ", "▼ ", " " * 6
#: Sizing more rows than this to their text would be slow.
_MOST_WRAPPED_ROWS = 300


class _Row(NamedTuple):
    """A group, or one member of the open group above it."""

    group: FindingGroup
    title: str
    has_choice: bool


class _FindingsModel(TableModel):
    """Only what can be left out has a check box. It is half ticked if only some of a group are left out."""

    def __init__(self) -> None:
        super().__init__()
        self.rows: list[_Row] = []

    def flags(self, index: Index) -> Qt.ItemFlag:
        return super().flags(index) if index.isValid() and self.rows[self.item_at(index)].has_choice else PLAIN

    def data(self, index: Index, role: int = DISPLAY) -> object:
        if role == CHECK and index.column() == LEFT_OUT:
            group, _, has_choice = self.rows[self.item_at(index)]
            if not has_choice:
                return None
            if 0 < group.left_out < len(group.findings):
                return Qt.CheckState.PartiallyChecked
        return super().data(index, role)


class FindingsView(TableView):
    """A row for each group, worst first. One with several members opens to a row for each."""

    #: The user asked to see an analyte, by the index of its curve.
    analyte_wanted = Signal(int)

    def __init__(self, session: Session, saver: Saver) -> None:
        self._model = _FindingsModel()
        super().__init__("Findings", self._model, saver, sortable=False)
        self._session = session
        self.findings: list[Finding] = []
        self._open_titles: set[str] = set()
        self.setWordWrap(True)
        self.table.ticked.connect(self._leave_out)
        self.clicked.connect(self._on_click)
        self.activated.connect(self._show_analyte)

    def load(self) -> None:
        optimization = self._session.optimization
        self.findings = optimization.findings if optimization else []
        self._fill()

    def _fill(self) -> None:
        optimization = self._session.optimization
        method_leaves_out = optimization is not None and optimization.method_class.leaves_out_faults
        rows = []
        for group in grouped(self.findings):
            has_choice = method_leaves_out and group.kind.can_be_left_out
            if len(group.findings) == 1:
                rows.append(_Row(group, group.title, has_choice))
            elif group.title in self._open_titles:
                rows.append(_Row(group, _OPEN + group.title, has_choice))
                rows += [_member(finding, has_choice) for finding in group.findings]
            else:
                rows.append(_Row(group, _CLOSED + group.title, has_choice))
        scroll_position = self.verticalScrollBar().value()
        modes = QHeaderView.ResizeMode
        wraps = len(rows) <= _MOST_WRAPPED_ROWS
        self.verticalHeader().setSectionResizeMode(modes.ResizeToContents if wraps else modes.Fixed)
        self._model.rows = rows
        self.table.fill(_columns(rows))
        self.fit_columns(max_letters=30)
        self.setColumnHidden(LEFT_OUT, not any(row.has_choice for row in rows))
        self.verticalScrollBar().setValue(scroll_position)

    def _leave_out(self, item: int, left_out: bool) -> None:
        self._session.leave_out(self._model.rows[item].group.findings, left_out)

    def _on_click(self, index: Index) -> None:
        if index.isValid() and index.column() != LEFT_OUT:
            self._open_or_close(self.table.item_at(index))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter) and self.current() != NO_ITEM:
            self._open_or_close(self.current())
        super().keyPressEvent(event)

    def _open_or_close(self, item: int) -> None:
        group = self._model.rows[item].group
        if len(group.findings) > 1:
            self._open_titles ^= {group.title}
            self._fill()
            self.select([item], current=item)

    def _show_analyte(self, index: Index) -> None:
        optimization = self._session.optimization
        finding, *others = self._model.rows[self.table.item_at(index)].group.findings
        if optimization is not None and not others and finding.analyte in optimization.curves.names:
            self.analyte_wanted.emit(optimization.curves.names.index(finding.analyte))


def _member(finding: Finding, has_choice: bool) -> _Row:
    return _Row(FindingGroup((finding,)), _INDENT + (finding.analyte or finding.replicate), has_choice)


def _columns(rows: list[_Row]) -> list[Column]:
    left_out = [row.group.left_out == len(row.group.findings) for row in rows]
    return [
        Column("Left out", np.array(left_out, np.bool_), _LEFT_OUT_TIP),
        Column("Finding", np.array([row.title for row in rows], object), _TITLE_TIP),
        Column("What was found", np.array([with_field_names(row.group.message) for row in rows], object), _MESSAGE_TIP),
    ]
