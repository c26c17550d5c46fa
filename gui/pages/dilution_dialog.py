"""Ask how a dilution series was made."""

from itertools import cycle, islice

from PySide6.QtWidgets import QComboBox, QDialog, QDialogButtonBox, QFormLayout, QLineEdit, QSpinBox, QWidget

from core.errors import InputError, counted, listing
from core.options import Option
from gui.field_names import with_field_names
from gui.widgets.controls import label
from gui.widgets.typed_numbers import typed_number

_TOP = Option("top", "Top concentration", float, None, "", low=0, exclusive=True)
_FACTOR = Option("factor", "Dilution factor", float, None, "", low=1, exclusive=True)


class DilutionDialog(QDialog):
    """`series` has a concentration for each of `count` runs once the entries can be used."""

    def __init__(self, parent: QWidget, count: int) -> None:
        super().__init__(parent)
        self.setWindowTitle(f"Fill a Dilution Series into {counted(count, 'Run')}")
        self._count = count
        self.series: list[float] = []
        self.top, self.factor = QLineEdit(), QLineEdit("2")
        self.repeats = QSpinBox(minimum=1, maximum=count)
        self.levels = QSpinBox(minimum=1, maximum=count, value=count)
        self.order = QComboBox()
        self.order.addItems(["The lowest level", "The top level"])
        self.preview = label(wrap=True)
        self.preview.setMinimumHeight(3 * self.fontMetrics().lineSpacing())
        self.buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel)
        form = QFormLayout(self)
        form.addRow(_TOP.label, self.top)
        form.addRow(_FACTOR.label, self.factor)
        form.addRow("Runs in a row at each level", self.repeats)
        form.addRow("Levels, before it starts again", self.levels)
        form.addRow("The first run has", self.order)
        form.addRow(self.preview)
        form.addRow(self.buttons)
        self.repeats.valueChanged.connect(lambda repeats: self.levels.setValue(-(-count // repeats)))
        for changed in (self.top.textChanged, self.factor.textChanged, self.order.currentIndexChanged):
            changed.connect(self._follow_entries)
        for box in (self.repeats, self.levels):
            box.valueChanged.connect(self._follow_entries)
        self.buttons.accepted.connect(self.accept)
        self.buttons.rejected.connect(self.reject)
        self._follow_entries()

    def _follow_entries(self) -> None:
        try:
            top, factor = typed_number(self.top.text().strip(), _TOP), typed_number(self.factor.text().strip(), _FACTOR)
        except InputError as error:
            self.series = []
            self.preview.setText(with_field_names(str(error)) if self.top.text() else "")
        else:
            is_rising = self.order.currentIndex() == 0
            self.series = dilution_series(
                top, factor, self.levels.value(), self.repeats.value(), is_rising, self._count
            )
            self.preview.setText(listing((f"{value:.4g}" for value in self.series), 18))
        self.buttons.button(QDialogButtonBox.StandardButton.Ok).setEnabled(bool(self.series))


def dilution_series(top: float, factor: float, levels: int, repeats: int, is_rising: bool, count: int) -> list[float]:
    """For `count` runs: each level `repeats` times in a row, and all of it again until every run has one."""
    falling = [float(f"{top * factor**-step:.10g}") for step in range(levels)]
    one_pass = [value for value in (falling[::-1] if is_rising else falling) for _ in range(repeats)]
    return list(islice(cycle(one_pass), count))
