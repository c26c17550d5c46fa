"""Ask for the laboratory's own lines on the first page of a validation's report."""

from collections.abc import Mapping
from typing import NamedTuple

from PySide6.QtWidgets import QDialog, QDialogButtonBox, QGridLayout, QLineEdit, QWidget

from core.analyses.validation.options import USUAL_TITLE_FIELDS
from gui.widgets.controls import label
from gui.widgets.layout import column

_Button = QDialogButtonBox.StandardButton
_SPARE_LINES = 3
_HINT = "You can rename a field, or remove it by deleting its name. One without a text is a line to fill in by hand."


class _Line(NamedTuple):
    name: QLineEdit
    text: QLineEdit


class TitleDialog(QDialog):
    def __init__(self, parent: QWidget, fields: Mapping[str, str]) -> None:
        super().__init__(parent)
        self.setWindowTitle("The Report's Title Fields")
        given = fields or dict.fromkeys(USUAL_TITLE_FIELDS, "")
        pairs = [*given.items(), *[("", "")] * _SPARE_LINES]
        self.lines = [_Line(QLineEdit(name), QLineEdit(text)) for name, text in pairs]
        self.problem = label(wrap=True)
        self.buttons = QDialogButtonBox(_Button.Ok | _Button.Cancel)
        grid = QGridLayout()
        grid.setColumnStretch(1, 1)
        for position, line in enumerate(self.lines):
            line.name.setPlaceholderText("Another field")
            for side, entry in enumerate(line):
                grid.addWidget(entry, position, side)
                entry.textChanged.connect(self._check)
        self.setLayout(column(label(_HINT, wrap=True), grid, self.problem, self.buttons, margin=10))
        self.setMinimumWidth(30 * self.fontMetrics().height())
        self.lines[0].text.setFocus()
        self.buttons.accepted.connect(self.accept)
        self.buttons.rejected.connect(self.reject)

    @property
    def fields(self) -> dict[str, str]:
        return {name: line.text.text().strip() for line in self.lines if (name := line.name.text().strip())}

    def _check(self) -> None:
        filled = [line for line in self.lines if (line.name.text() + line.text.text()).strip()]
        loses_text = len(self.fields) < len(filled)
        self.problem.setText("Each field needs a name of its own." if loses_text else "")
        self.buttons.button(_Button.Ok).setEnabled(not loses_text)
