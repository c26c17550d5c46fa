"""Apply and Export: show what will change before anything does, with a tick for each kind of change and each file."""

import itertools
import os
from collections.abc import Sequence
from pathlib import Path

import pandas as pd
from PySide6.QtCore import QSize, Qt
from PySide6.QtWidgets import QCheckBox, QDialog, QLineEdit, QListWidget, QListWidgetItem, QRadioButton, QWidget

from core.errors import counted, listing
from core.output.files import file_stems
from gui.commands.handing_over import Export, HandOver, Order
from gui.commands.saving import Saver, input_stem
from gui.state.skyline_link import Offer
from gui.widgets import dialogs
from gui.widgets.controls import button, label
from gui.widgets.layout import Stretch, column, panel, row
from gui.widgets.table_model import Column, TableModel
from gui.widgets.table_view import TableView
from optimizer.review.concerns import needs_look
from optimizer.review.scope import Scope, changed_marks_table, expected_to_help, has_changed_marks

_PARTLY = "Without all of the usual changes, Skyline's curves will differ from those shown here."
_FIRST_SIZE = QSize(1000, 560)


class ApplyDialog(QDialog):
    """Once it is accepted, `order` is what to carry out.

    Parameters
    ----------
    selected, listed
        The curves that are selected in the table, and those that its filter shows.
    warning
        Why the changes may not suit the user's document. With one, none of them is ticked at first.
    """

    def __init__(
        self, parent: QWidget, results: HandOver, selected: list[int], listed: list[int], saver: Saver, warning: str
    ) -> None:
        super().__init__(parent)
        self._results, self._preview, self._optimization = results, results.preview, results.optimization
        self._warning = warning
        experiment = self._optimization.experiment
        self._obstacle = results.skyline.obstacle(self._optimization)
        self._has_document = experiment.has_locators or experiment.source.is_skyline
        self._offers: Sequence[Offer] = []
        #: The cautions of the kinds that are not listed, such as that of changes which no import can make.
        self._remarks: list[str] = []
        #: The ticks that the user has set or removed, by title. They outlast a change of analytes.
        self._choices: dict[str, bool] = {}
        self._scopes: dict[QRadioButton, Scope] = {}
        self._make_scopes(selected, listed)
        self.kinds = QListWidget()
        self.kinds.setAccessibleName("What to apply")
        self.exports = self._make_exports()
        self.about_kind = label(wrap=True, bold=True)
        self.cautions = label(wrap=True)
        self.view = TableView("Changes", TableModel(), saver)
        self.folder_field = QLineEdit(str(_new_folder(saver.folder, f"{input_stem(experiment.source)} results")))
        self.folder_field.setAccessibleName("Folder")
        self.apply_button = button("", self.accept)
        self.apply_button.setDefault(True)
        self._lay_out()
        for radio in self._scopes:
            radio.toggled.connect(lambda is_checked: self._plan() if is_checked else None)
        for box in self.exports.values():
            box.toggled.connect(self._follow_ticks)
        self.kinds.currentRowChanged.connect(self._show_changes)
        self.kinds.itemChanged.connect(self._remember_tick)
        self.folder_field.textChanged.connect(self._follow_ticks)
        self._plan()

    def _make_scopes(self, selected: list[int], listed: list[int]) -> None:
        """Each says how many analytes get new marks. One that can only be the same as the first is hidden."""
        changed, total = has_changed_marks(self._optimization), len(self._optimization.results)

        def radio(text: str, scope: Scope, applies: bool) -> QRadioButton:
            count = int((changed & scope.with_new_marks(self._optimization)).sum())
            made = QRadioButton(f"{text} ({counted(count, 'analyte') if count else 'no new marks'})", self)
            made.setHidden(not applies)
            self._scopes[made] = scope
            return made

        helping = expected_to_help(self._optimization)
        self.all_analytes = radio("All changes", Scope(), True)
        self.helped_analytes = radio("Only those expected to help", helping, bool(helping.held_back))
        self.helped_analytes.setToolTip(
            "Those that should lower the limit on new runs too, and those that you asked for."
        )
        self.listed_analytes = radio(f"Only in the {_rows(listed, 'listed')}", Scope(listed), 0 < len(listed) < total)
        is_some = 0 < len(selected) < total
        self.selected_analytes = radio(f"Only in the {_rows(selected, 'selected')}", Scope(selected), is_some)
        # One analyte is selected by merely looking at it.
        (self.selected_analytes if is_some and len(selected) > 1 else self.all_analytes).setChecked(True)

    def _make_exports(self) -> dict[Export, QCheckBox]:
        """If no document can take the marks, a list for a new one is ticked, or else the workbook."""
        has_mz = self._optimization.experiment.has_mz
        offered = {Export.KEPT_LIST: has_mz, Export.FULL_LIST: has_mz and bool(self._obstacle)}
        boxes = {export: QCheckBox(export.value) for export in Export if offered.get(export, True)}
        if self._obstacle:
            boxes[Export.KEPT_LIST if has_mz else Export.WORKBOOK].setChecked(True)
        return boxes

    def _lay_out(self) -> None:
        self.setWindowTitle("Apply and Export")
        scopes = column(label("Take", bold=True), *self._scopes, Stretch())
        files = column(label("Save", bold=True), *self.exports.values(), Stretch())
        self._for_skyline = panel(column(label("Change in Skyline", bold=True), self.kinds))
        choices = column(scopes, self._for_skyline, files, Stretch())
        choices.setSpacing(12)
        for group in (scopes, files):
            group.setSpacing(3)
        changes = panel(column(self.about_kind, Stretch(self.view)))
        sides = row(choices, Stretch(changes))
        sides.setSpacing(16)
        layout = column(
            sides,
            self.cautions,
            row(label("Folder:"), Stretch(self.folder_field), button("Browse…", self._browse)),
            row(Stretch(), button("Cancel", self.reject), self.apply_button),
            margin=10,
        )
        layout.setStretch(0, 1)
        self.setLayout(layout)
        self.resize(_FIRST_SIZE.boundedTo(self.screen().availableSize() * 0.92))

    @property
    def order(self) -> Order:
        scope = next(scope for radio, scope in self._scopes.items() if radio.isChecked())
        declined = [own.title for own in self._unticked if own.is_usual and own.count]
        exports = [export for export, box in self.exports.items() if box.isChecked()]
        return Order(scope, self.ticked, declined, exports, Path(self.folder_field.text().strip()))

    @property
    def ticked(self) -> list[Offer]:
        return [offer for offer in self._offers if self._is_ticked(offer)]

    @property
    def _unticked(self) -> list[Offer]:
        return [offer for offer in self._offers if self._can_be_ticked(offer) and not self._is_ticked(offer)]

    def _can_be_ticked(self, offer: Offer) -> bool:
        """A file of marks can be worth having even if none changes: the document's may no longer be the input's."""
        is_file_of_marks = offer is self._offers[0] and not self._preview.is_live and not offer.is_empty
        return not offer.obstacle and (offer.count > 0 or is_file_of_marks)

    def _is_ticked(self, offer: Offer) -> bool:
        at_first = offer.is_usual and offer.count > 0 and self._has_document and not self._warning
        return self._can_be_ticked(offer) and self._choices.get(offer.title, at_first)

    def _browse(self) -> None:
        current = self.order.folder
        folder = dialogs.folder_to_use(self, "Save the files in", current if current.is_dir() else current.parent)
        if folder is not None:
            self.folder_field.setText(str(folder))

    def accept(self) -> None:
        order = self.order
        earlier = self._results.at_risk(order)
        if not earlier or dialogs.confirm(self, f"{order.folder} already holds {listing(earlier)}.", "Replace"):
            super().accept()

    def _plan(self) -> None:
        """List the marks, and each other kind that has something to change."""
        self.kinds.clear()
        marks, *others = self._preview.offers(*self.order.scope)
        self._offers = [marks, *(own for own in others if own.count and (own.is_usual or not own.obstacle))]
        self._remarks = [own.caution for own in others if not own.count]
        for offer in self._offers:
            state = "not possible" if offer.obstacle else f"{offer.count:,}" if offer.count else "no change"
            item = QListWidgetItem(f"{offer.title} ({state})")
            item.setCheckState(Qt.CheckState.Checked if self._is_ticked(offer) else Qt.CheckState.Unchecked)
            if not self._can_be_ticked(offer):  # it can still be selected, to read why
                item.setFlags(item.flags() & ~Qt.ItemFlag.ItemIsUserCheckable)
                item.setForeground(self.palette().placeholderText())
            self.kinds.addItem(item)
        frame = 2 * self.kinds.frameWidth() + 2
        self.kinds.setFixedHeight(self.kinds.sizeHintForRow(0) * len(self._offers) + frame)
        self.kinds.setMinimumWidth(self.kinds.sizeHintForColumn(0) + frame)
        self._for_skyline.setHidden(bool(self._obstacle) and len(self._offers) == 1)
        self.kinds.setCurrentRow(0)
        self._follow_ticks()

    def _show_changes(self, position: int) -> None:
        if position < 0:
            return
        offer = self._offers[position]
        if position == 0 and self._obstacle:  # the marks still decide what the files hold
            table = changed_marks_table(self._optimization, self.order.scope)
            about = _about(counted(len(table), "transition"), table)
        else:
            table = pd.DataFrame() if offer.obstacle else offer.preview()
            about = offer.obstacle or _about(offer.counted, table)
        self.view.table.fill([Column(name, table[name].to_numpy(object)) for name in table])
        self.view.fit_columns(max_letters=22)
        self.about_kind.setText(about)

    def _remember_tick(self, item: QListWidgetItem) -> None:
        self._choices[self._offers[self.kinds.row(item)].title] = item.checkState() == Qt.CheckState.Checked
        self.kinds.setCurrentItem(item)
        self._follow_ticks()

    def _follow_ticks(self) -> None:
        order = self.order
        self.apply_button.setEnabled(bool(order.offers or order.exports) and order.folder.is_absolute())
        self.apply_button.setText("Apply in Skyline" if self._preview.is_live and order.offers else "Save the Files")
        unticked = self._unticked
        cautions = [self._warning, self._obstacle, self._to_check(order.scope)]
        cautions += [own.caution for own in self._offers if not (own.obstacle or any(own is off for off in unticked))]
        cautions += self._remarks if self._has_document else []
        cautions.append(_PARTLY if order.offers and order.declined else "")
        cautions.append("" if self._obstacle else self._preview.notice)
        self.cautions.setText("\n".join(filter(None, cautions)))

    def _to_check(self, scope: Scope) -> str:
        changing = has_changed_marks(self._optimization) & scope.with_new_marks(self._optimization)
        count = sum(needs_look(self._optimization, index) for index in changing.nonzero()[0].tolist())
        return f"Of the analytes with new marks, {count:,} {'needs' if count == 1 else 'need'} a look." if count else ""


def _rows(indices: Sequence[int], kind: str) -> str:
    return f"{kind} row" if len(indices) == 1 else f"{len(indices):,} {kind} rows"


def _about(what: str, table: pd.DataFrame) -> str:
    """Such as '12 transitions of 5 analytes will change'."""
    if table.empty:
        return "No mark will change"
    of_analytes = f" of {counted(table['Analyte'].nunique(), 'analyte')}" if "Analyte" in table else ""
    return f"{what}{of_analytes} will change"


def _new_folder(parent: Path, name: str) -> Path:
    """One that does not exist yet, so that the files of two exports are not mixed."""
    stem = file_stems([name])[0]
    folders = (parent / (stem if number == 1 else f"{stem} {number}") for number in itertools.count(1))
    return next(folder for folder in folders if not os.path.exists(folder))
