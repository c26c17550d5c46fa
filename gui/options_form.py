"""A form for any list of options, so that a new method needs no widget code."""

from collections.abc import Iterable, Mapping
from typing import Any, cast

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QBoxLayout, QCheckBox, QComboBox, QFormLayout, QLabel, QLineEdit, QWidget

from core.options import Option
from gui.widgets import column, tooltip


def _word(value: object) -> str:
    return {True: "on", False: "off"}[value] if isinstance(value, bool) else "none" if value is None else str(value)


class OptionsForm(QWidget):
    """An option that is left alone stays unstated, so it goes on following its default or the Skyline document."""

    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.fields: dict[str, QCheckBox | QComboBox | QLineEdit] = {}
        self._options: dict[str, Option] = {}
        self._rows = QWidget()
        self.setLayout(column(self._rows))

    def offer(self, options: Iterable[Option], given: Mapping[str, Any], resolved: Mapping[str, Any]) -> None:
        """`resolved` holds what unstated options come to, where that is not their default."""
        old, self._rows = self._rows, QWidget()
        cast(QBoxLayout, self.layout()).addWidget(self._rows)
        old.hide()
        old.deleteLater()
        form = QFormLayout(self._rows)
        form.setContentsMargins(4, 4, 4, 4)
        form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        self._options, self.fields = {option.name: option for option in options}, {}
        for name, option in self._options.items():
            self.fields[name] = field = self._field(option, given.get(name), resolved.get(name, option.default))
            title = QLabel(option.label)
            for widget in (title, field):
                widget.setToolTip(tooltip(option.help))
            field.setAccessibleName(option.label)
            field.setMinimumWidth(4 * self.fontMetrics().height())
            form.addRow(title, field)

    def _field(self, option: Option, given: Any, usual: Any) -> QCheckBox | QComboBox | QLineEdit:
        if option.kind is bool and option.default is not None:
            box = QCheckBox()
            box.setChecked(bool(option.default if given is None else given))
            box.toggled.connect(self.changed)
            return box
        if option.kind is bool or option.choices:
            combo = QComboBox()
            combo.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
            combo.setMinimumContentsLength(6)
            combo.addItem(f"auto ({_word(usual)})", None)
            for choice in option.choices or (True, False):
                combo.addItem(_word(choice), choice)
            combo.setCurrentIndex(max(combo.findText(_word(given)), 0) if given is not None else 0)
            combo.currentIndexChanged.connect(self.changed)
            return combo
        line = QLineEdit("" if given is None else str(given))
        line.setPlaceholderText(_word(usual))
        line.textChanged.connect(self.changed)
        return line

    def values(self) -> dict[str, Any]:
        """The stated options, unchecked."""
        values: dict[str, Any] = {}
        for name, field in self.fields.items():
            if isinstance(field, QCheckBox):
                values[name] = None if field.isChecked() == self._options[name].default else field.isChecked()
            else:
                values[name] = (
                    field.currentData()
                    if isinstance(field, QComboBox)
                    else field.text().strip().replace(",", ".") or None
                )
        return {name: value for name, value in values.items() if value is not None}
