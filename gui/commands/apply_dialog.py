"""Apply Optimization: show what will change in Skyline before anything does, with a tick for each kind."""

from collections.abc import Sequence
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QLineEdit, QListWidget, QListWidgetItem, QRadioButton, QWidget

from core.errors import counted
from gui.commands.saving import Saver
from gui.state.skyline_link import Offer, Preview
from gui.widgets import dialogs
from gui.widgets.controls import button, label
from gui.widgets.layout import Stretch, column, row
from gui.widgets.table_model import Column, TableModel
from gui.widgets.table_view import TableView
from optimizer.optimization import Optimization

_PARTLY = "Without all of the usual changes, Skyline's curves will differ from those shown here."


class ApplyDialog(QDialog):
    """Once it is accepted, `ticked` and `folder` are what to hand to the preview."""

    def __init__(
        self, parent: QWidget, preview: Preview, optimization: Optimization, selected: list[int], saver: Saver
    ) -> None:
        super().__init__(parent)
        self._preview = preview
        self._optimization = optimization
        self._selected = selected
        self._offers: Sequence[Offer] = []
        #: The ticks that the user has set or removed, by title. They outlast a change of analytes.
        self._choices: dict[str, bool] = {}
        self.all_analytes = QRadioButton(f"All {counted(len(optimization.results), 'analyte')}")
        self.selected_analytes = QRadioButton(f"The {len(selected):,} selected")
        self.selected_analytes.setEnabled(bool(selected))
        # One analyte is selected by merely looking at it.
        if len(selected) > 1:
            self.selected_analytes.setChecked(True)
        else:
            self.all_analytes.setChecked(True)
        self.kinds = QListWidget()
        self.kinds.setAccessibleName("What to apply")
        self.about_kind = label(wrap=True)
        self.cautions = label(wrap=True, bold=True)
        self.view = TableView("Changes", TableModel(), saver)
        self.folder_field = QLineEdit(str(saver.folder))
        self.apply_button = button("Apply in Skyline" if preview.is_live else "Save for Skyline", self.accept)
        self.apply_button.setDefault(True)
        self._lay_out()
        self.all_analytes.toggled.connect(self._plan)
        self.kinds.currentRowChanged.connect(self._show_changes)
        self.kinds.itemChanged.connect(self._remember_tick)
        self.folder_field.textChanged.connect(self._follow_ticks)
        self._plan()

    def _lay_out(self) -> None:
        self.setWindowTitle("Apply Optimization")
        layout = column(
            row(self.all_analytes, self.selected_analytes, Stretch()),
            self.kinds,
            self.about_kind,
            Stretch(self.view),
            self.cautions,
            *([label(self._preview.notice, wrap=True)] if self._preview.notice else []),
            row(label("Save the changes, and files that take them back, in:"), Stretch()),
            row(Stretch(self.folder_field), button("Browse…", self._browse)),
            row(Stretch(), button("Cancel", self.reject), self.apply_button),
            margin=10,
        )
        self.setLayout(layout)
        self.resize(720, 600)

    @property
    def folder(self) -> Path:
        return Path(self.folder_field.text().strip())

    @property
    def ticked(self) -> list[Offer]:
        return [offer for offer in self._offers if self._is_ticked(offer)]

    @property
    def _indices(self) -> list[int] | None:
        return None if self.all_analytes.isChecked() else self._selected

    def _can_be_ticked(self, offer: Offer) -> bool:
        """A file of marks is worth having even if none changes, since the document's may no longer be the input's."""
        return not offer.obstacle and (offer.count > 0 or (offer is self._offers[0] and not self._preview.is_live))

    def _is_ticked(self, offer: Offer) -> bool:
        return self._can_be_ticked(offer) and self._choices.get(offer.title, offer.is_usual)

    def _browse(self) -> None:
        folder = dialogs.folder_to_use(self, "Save the changes in", self.folder)
        if folder is not None:
            self.folder_field.setText(str(folder))

    def _plan(self) -> None:
        current = max(self.kinds.currentRow(), 0)
        self.kinds.clear()
        self._offers = self._preview.offers(self._indices)
        for offer in self._offers:
            state = "not possible" if offer.obstacle else counted(offer.count, "change") if offer.count else "no change"
            item = QListWidgetItem(f"{offer.title} ({state})")
            item.setCheckState(Qt.CheckState.Checked if self._is_ticked(offer) else Qt.CheckState.Unchecked)
            if not self._can_be_ticked(offer):  # it can still be selected, to read why
                item.setFlags(item.flags() & ~Qt.ItemFlag.ItemIsUserCheckable)
                item.setForeground(self.palette().placeholderText())
            self.kinds.addItem(item)
        self.kinds.setFixedHeight(self.kinds.sizeHintForRow(0) * len(self._offers) + 2 * self.kinds.frameWidth() + 2)
        self.kinds.setCurrentRow(current)
        self._follow_ticks()

    def _show_changes(self, position: int) -> None:
        if position < 0:
            return
        offer = self._offers[position]
        table = offer.preview()
        self.view.table.fill([] if offer.obstacle else [Column(name, table[name].to_numpy(object)) for name in table])
        self.view.fit_columns(max_letters=28)
        self.about_kind.setText(offer.obstacle or f"{offer.title} that will change:")

    def _remember_tick(self, item: QListWidgetItem) -> None:
        self._choices[self._offers[self.kinds.row(item)].title] = item.checkState() == Qt.CheckState.Checked
        self.kinds.setCurrentItem(item)
        self._follow_ticks()

    def _follow_ticks(self) -> None:
        self.apply_button.setEnabled(bool(self.ticked) and self.folder.is_absolute())
        results = self._optimization.finished
        flagged = sum(results[index].flagged for index in self._indices or range(len(results)))
        cautions = [f"Flagged to check: {counted(flagged, 'analyte')}."] if flagged else []
        if self._preview.is_live and not any(offer.count for offer in self._offers if offer.is_usual):
            cautions.insert(0, "None of the usual changes is left to send.")
        unticked = [offer for offer in self._offers if self._can_be_ticked(offer) and not self._is_ticked(offer)]
        cautions += [offer.caution for offer in self._offers if not any(offer is other for other in unticked)]
        if any(offer.is_usual and offer.count for offer in unticked):
            cautions.append(_PARTLY)
        self.cautions.setText("\n".join(filter(None, cautions)))
