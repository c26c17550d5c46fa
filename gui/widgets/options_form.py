"""A form for any list of options, so that a new method needs no widget code."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QComboBox, QFormLayout, QLabel, QLineEdit, QWidget

from core.errors import InputError
from core.options import Option
from core.output.column_titles import choice_title
from gui.widgets.controls import tooltip
from gui.widgets.layout import Stretch, column, panel, row
from gui.widgets.typed_numbers import number_text, percent_text, typed_number

Field = QCheckBox | QComboBox | QLineEdit
#: In letters. A longer label would leave its column of fields too narrow.
_LONGEST_LINE = 22


@dataclass(frozen=True)
class Typed:
    """The text of a field as the user left it, which may be no valid value yet."""

    text: str


@dataclass(frozen=True)
class Unstated:
    """What a list calls an option that is left alone, where 'auto' would promise that something is worked out."""

    text: str


def _as_text(value: object, option: Option) -> str:
    if value is None:
        return "none"
    if isinstance(value, Typed | Unstated):
        return value.text
    if isinstance(value, bool):
        return "on" if value else "off"
    if isinstance(value, float):
        return percent_text(value) if option.is_share else number_text(value)
    return choice_title(str(value))


def _understood(option: Option, given: Any) -> Any:
    """`given` as the analysis reads it: '1/X' is '1/x'. What the option does not allow stays as it is."""
    if given is None or isinstance(given, Typed) or given in option.choices:
        return given
    try:
        return option.checked(given)
    except InputError:
        return given


class OptionsForm(QWidget):
    """An option that is left alone stays unstated, so it goes on following its default or the Skyline document."""

    changed = Signal()

    def __init__(self, in_a_row: bool = False) -> None:
        super().__init__()
        self._in_a_row = in_a_row
        self._titles: dict[str, QLabel] = {}
        #: By the option's name.
        self.fields: dict[str, Field] = {}
        self._options: dict[str, Option] = {}
        self._hidden: set[str] = set()
        self._rows = QWidget()
        self._layout = column(self._rows)
        self.setLayout(self._layout)

    def offer(self, options: Iterable[Option], given: Mapping[str, Any], resolved: Mapping[str, Any]) -> None:
        """Replace the form's rows.

        Parameters
        ----------
        options
            Each gets a row.
        given
            The stated values by name, or what `entries` returned.
        resolved
            What unstated options come to, where that is not their default.
        """
        self._options = {option.name: option for option in options}
        self.fields, self._hidden = {}, set()
        for name, option in self._options.items():
            stated = _understood(option, given.get(name))
            field = self._field(option, stated, resolved.get(name, option.default))
            field.setToolTip(tooltip(option.help))
            field.setAccessibleName(option.label)
            field.setMinimumWidth(3 * self.fontMetrics().height())
            title = QLabel(option.label)
            title.setToolTip(tooltip(option.help))
            self._titles[name], self.fields[name] = title, field
        self._replace_rows()

    def _replace_rows(self) -> None:
        old_rows = self._rows
        pairs = [(self._titles[name], field) for name, field in self.fields.items()]
        if self._in_a_row:
            self._rows = panel(row(*(widget for pair in pairs for widget in pair), Stretch()))
        else:
            form = QFormLayout()
            form.setContentsMargins(4, 4, 4, 4)
            form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
            for title, field in pairs:
                if isinstance(field, QCheckBox):  # its own text leaves the other fields more room
                    field.setText(title.text())
                    form.addRow(field)
                else:
                    title.setWordWrap(len(title.text()) > _LONGEST_LINE)
                    form.addRow(title, field)
            self._rows = panel(form)
        self._layout.addWidget(self._rows)
        old_rows.hide()
        old_rows.deleteLater()

    def show_only(self, names: Collection[str]) -> None:
        """The other options count as unstated."""
        self._hidden = self.fields.keys() - names
        for name, field in self.fields.items():
            field.setVisible(name in names)
            self._titles[name].setVisible(name in names and self._titles[name].parent() is not None)

    def _field(self, option: Option, stated: Any, automatic: Any) -> Field:
        """`stated` is None for an unstated option, which then comes to `automatic`."""
        if option.kind is bool and option.default is not None:
            return self._check_box(option.default if stated is None else stated)
        if option.kind is bool or option.choices:
            return self._combo_box(option, stated, automatic)
        return self._line_edit(option, stated, automatic)

    def _check_box(self, checked: object) -> QCheckBox:
        box = QCheckBox()
        box.setChecked(bool(checked))
        box.toggled.connect(self.changed)
        return box

    def _combo_box(self, option: Option, stated: Any, automatic: Any) -> QComboBox:
        combo = QComboBox()
        if not self._in_a_row:
            combo.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
            combo.setMinimumContentsLength(6)
        is_fixed = option.default is not None and option.from_document is None and automatic == option.default
        if not is_fixed:
            text = _as_text(automatic, option)
            combo.addItem(text if isinstance(automatic, Unstated) else f"auto ({text})", None)
        for choice in option.choices or (True, False):
            is_unstated = is_fixed and choice == option.default and stated != choice
            combo.addItem(_as_text(choice, option), None if is_unstated else choice)
        shown = option.default if stated is None and is_fixed else stated
        if shown is not None:
            # A value that is not on offer is shown too. It is then used or refused, but never replaced.
            if combo.findText(_as_text(shown, option)) < 0:
                combo.addItem(_as_text(shown, option), shown)
            combo.setCurrentText(_as_text(shown, option))
        combo.currentIndexChanged.connect(self.changed)
        return combo

    def _line_edit(self, option: Option, stated: Any, automatic: Any) -> QLineEdit:
        line = QLineEdit("" if stated is None else _as_text(stated, option))
        line.setPlaceholderText(_as_text(automatic, option))
        if self._in_a_row:
            line.setMaximumWidth(4 * self.fontMetrics().height())
        line.textChanged.connect(self.changed)
        return line

    def show_automatic(self, resolved: Mapping[str, Any]) -> None:
        """Say what the unstated lists have come to, without replacing the rows."""
        for name, field in self.fields.items():
            if isinstance(field, QComboBox) and field.currentText().startswith("auto (") and name in resolved:
                field.setItemText(0, f"auto ({_as_text(resolved[name], self._options[name])})")

    def entries(self) -> dict[str, Any]:
        """What each field holds, unchecked, to `offer` again. It is None where the option is unstated."""
        entries: dict[str, Any] = {}
        for name, field in self.fields.items():
            if isinstance(field, QCheckBox):
                is_default = field.isChecked() == self._options[name].default
                entries[name] = None if is_default else field.isChecked()
            elif isinstance(field, QComboBox):
                entries[name] = field.currentData()
            else:
                text = field.text().strip()
                entries[name] = Typed(text) if text else None
        return entries

    def values(self) -> dict[str, Any]:
        """The stated options. Raises an InputError for a number that is ambiguous or out of range."""
        values: dict[str, Any] = {}
        for name, entry in self.entries().items():
            if name in self._hidden:
                continue
            if isinstance(entry, Typed):
                values[name] = typed_number(entry.text, self._options[name])
            elif entry is not None:
                values[name] = entry
        return values
