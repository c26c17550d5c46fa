"""Ask for the range, fit and weighting of some analytes."""

import math
from collections.abc import Sequence

from PySide6.QtWidgets import QComboBox, QDialog, QDialogButtonBox, QFormLayout, QWidget

from core.analyses.validation.criteria import StatedRange
from core.analyses.validation.options import FIT
from core.errors import listing
from core.methods.common.options import WEIGHTING
from core.output.column_titles import choice_title
from core.output.plot import with_unit
from gui.widgets.controls import label

_Button = QDialogButtonBox.StandardButton
_AS_OTHERS = "As for the other analytes"


class RangeDialog(QDialog):
    """The ends are chosen among `levels`, since a range ends at a standard that was prepared."""

    def __init__(
        self, parent: QWidget, names: Sequence[str], levels: Sequence[float], unit: str, stated: StatedRange
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("Set the Range")
        self.lloq = _ends("The lowest standard", levels, stated.lloq)
        self.uloq = _ends("The highest standard", levels, stated.uloq)
        self.fit = _choices(FIT.choices, stated.fit)
        self.weighting = _choices(WEIGHTING.choices, stated.weighting)
        self.problem = label(wrap=True)
        self.buttons = QDialogButtonBox(_Button.Ok | _Button.Cancel)
        form = QFormLayout(self)
        form.addRow(label(f"For {listing(names)}. Standards and QCs outside the range are not used.", wrap=True))
        form.addRow(with_unit("LLOQ", unit), self.lloq)
        form.addRow(with_unit("ULOQ", unit), self.uloq)
        form.addRow(FIT.label, self.fit)
        form.addRow(WEIGHTING.label, self.weighting)
        form.addRow(self.problem)
        form.addRow(self.buttons)
        self.lloq.currentIndexChanged.connect(self._check)
        self.uloq.currentIndexChanged.connect(self._check)
        self.buttons.accepted.connect(self.accept)
        self.buttons.rejected.connect(self.reject)

    @property
    def stated(self) -> StatedRange:
        lloq, uloq = (box.currentData() or math.nan for box in (self.lloq, self.uloq))
        return StatedRange(lloq, uloq, self.fit.currentData(), self.weighting.currentData())

    def _check(self) -> None:
        is_empty = self.stated.lloq >= self.stated.uloq
        self.problem.setText("The LLOQ must be below the ULOQ." if is_empty else "")
        self.buttons.button(_Button.Ok).setEnabled(not is_empty)


def _ends(unstated: str, levels: Sequence[float], stated: float) -> QComboBox:
    box = QComboBox()
    box.addItem(unstated, None)
    for level in sorted({*levels, stated} if stated > 0 else levels):  # a table may have stated another number
        box.addItem(f"{level:g}", level)
        if level == stated:
            box.setCurrentIndex(box.count() - 1)
    return box


def _choices(choices: Sequence[str], stated: str) -> QComboBox:
    box = QComboBox()
    box.addItem(_AS_OTHERS, "")
    for choice in choices:
        box.addItem(choice_title(choice), choice)
    box.setCurrentIndex(box.findData(stated))
    return box
