"""Ask which column is what, beside the top of the table."""

from collections.abc import Callable

from PySide6.QtWidgets import (
    QAbstractItemView,
    QApplication,
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QLineEdit,
    QTableWidget,
    QTableWidgetItem,
    QWidget,
)

from core.readers.column_guesses import ROLES, column_flags
from gui.field_names import with_field_names
from gui.state.named_columns import ColumnChoice
from gui.widgets.controls import button, label, tooltip
from gui.widgets.layout import Stretch, column, row

_SHOWN_ROWS = 50
_NEEDED = ("analyte", "replicate", "area")
_GUESSED = "The headers of {} do not tell which column is what. Check these guesses. Each row must be one peak."
_CHOSEN = "This is what you chose for the headers of {}."
_REMEMBERED = " Your choice is remembered for every table with the same headers."


def ask_for_columns(parent: QWidget, choice: ColumnChoice, then: Callable[[ColumnChoice], object]) -> None:
    """Cancel does nothing."""
    dialog = ColumnsDialog(parent.window(), choice)
    dialog.accepted.connect(lambda: then(ColumnChoice(choice.preview, dialog.roles)))
    dialog.finished.connect(dialog.deleteLater)
    dialog.open()


class ColumnsDialog(QDialog):
    def __init__(self, parent: QWidget, choice: ColumnChoice) -> None:
        super().__init__(parent)
        self.setWindowTitle("Which Column Is What?")
        self._preview = preview = choice.preview
        self.boxes = {key: self._make_box(key, choice.roles.get(key, "")) for key in ROLES}
        form = QFormLayout()
        for key, box in self.boxes.items():
            form.addRow(label(ROLES[key].title, bold=key in _NEEDED), box)
        self.table = self._make_table()
        self.heading = label((_GUESSED if choice.is_guess else _CHOSEN).format(preview.name) + _REMEMBERED, wrap=True)
        self.remark = label(wrap=True, bold=True)
        self.flags = QLineEdit(readOnly=True)
        self.copy = button("Copy", lambda: QApplication.clipboard().setText(self.flags.text()))
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.read = buttons.addButton("Read", QDialogButtonBox.ButtonRole.AcceptRole)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        flags = row(label("On the command line"), Stretch(self.flags), self.copy, buttons)
        self.setLayout(column(self.heading, row(form, Stretch(self.table)), self.remark, flags, margin=12))
        self.resize(parent.width() * 9 // 10, self.sizeHint().height())
        self._follow_boxes()
        # With nothing to name, the guesses would only meet the same refusal.
        if choice.problem and not (choice.is_guess and self.flags.text()):
            self.remark.setText(with_field_names(choice.problem))

    @property
    def roles(self) -> dict[str, str]:
        return {key: box.currentData() for key, box in self.boxes.items() if box.currentData()}

    def _make_box(self, key: str, chosen: str) -> QComboBox:
        box = QComboBox()
        box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        box.setMinimumContentsLength(18)
        box.addItem("(none)", "")
        for name in self._preview.cells:
            box.addItem(name, name)
        box.setCurrentIndex(max(box.findData(chosen), 0))
        box.currentIndexChanged.connect(lambda _: self._take_column(key))
        return box

    def _make_table(self) -> QTableWidget:
        columns = [cells[:_SHOWN_ROWS] for cells in self._preview.cells.values()]
        table = QTableWidget(len(columns[0]), len(columns))
        table.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        table.setTabKeyNavigation(False)
        table.verticalHeader().hide()
        table.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)
        for position, cells in enumerate(columns):
            for line, cell in enumerate(cells):
                table.setItem(line, position, QTableWidgetItem(cell[:60]))
        return table

    def _take_column(self, key: str) -> None:
        """A column has one role."""
        name = self.boxes[key].currentData()
        for other, box in self.boxes.items():
            if name and other != key and box.currentData() == name:
                box.setCurrentIndex(0)
        self._follow_boxes()

    def _follow_boxes(self) -> None:
        roles = self.roles
        columns = self._preview.columns_to_name(roles)
        in_effect = self._preview.roles_under(columns)
        titles = {name: ROLES[key].title for key, name in in_effect.items()}
        for position, name in enumerate(self._preview.cells):
            item = QTableWidgetItem(f"{name[:40]}\n" + (f"= {titles[name]}" if name in titles else ""))
            font = item.font()
            font.setBold(name in titles)
            item.setFont(font)
            item.setToolTip(tooltip(name))
            self.table.setHorizontalHeaderItem(position, item)
        self.table.resizeColumnsToContents()
        self.flags.setText(column_flags(columns))
        self.flags.setCursorPosition(0)
        remarks = [f"Choose the column for “{ROLES[key].title}”." for key in _NEEDED if key not in in_effect]
        self.read.setEnabled("area" in in_effect)  # some layouts do without the others
        remarks += [
            f"'{name}' is still read as “{ROLES[key].title}”, by its header. To leave it out, rename it in the file."
            for key, name in in_effect.items()
            if key not in roles
        ]
        self.remark.setText(" ".join(remarks))
