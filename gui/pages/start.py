"""What the window shows before anything is open."""

from pathlib import Path

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QWidget

from core.version import PRODUCT
from gui.widgets.controls import button, label
from gui.widgets.icons import product_icon
from gui.widgets.layout import Stretch, column, panel, row

_ABOUT = (
    "Finds the transitions that give each peptide or molecule its lowest limit of quantification.\n\n"
    "Open or drop a Skyline document or report of a dilution curve, or a saved project. Tables from DIA-NN, "
    "Spectronaut, EncyclopeDIA and the software of Agilent, Sciex, Shimadzu, Thermo and Waters are read too.\n\n"
    "To read a later batch of samples, open the assay.json that was exported with the curve's results."
)


class StartPage(QWidget):
    open_wanted = Signal()
    demo_wanted = Signal()
    validation_wanted = Signal()
    #: The path of a recent file.
    file_wanted = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self.open_button = button("Open…", self.open_wanted.emit)
        self.demo_button = button("Try the Simulated Demo", self.demo_wanted.emit)
        self.validation_button = button("Try a Simulated Validation", self.validation_wanted.emit)
        self._recent_title = label("Recent files", bold=True)
        self.recent = QListWidget()
        self.recent.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.recent.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.recent.setSpacing(2)
        self.recent.itemClicked.connect(self._pick)
        self.recent.itemActivated.connect(self._pick)
        self._lay_out()

    def _lay_out(self) -> None:
        for large_button in (self.open_button, self.demo_button, self.validation_button):
            large_button.setMinimumHeight(2 * large_button.fontMetrics().height() + 8)
        logo = label()
        logo.setPixmap(product_icon().pixmap(QSize(56, 56), self.devicePixelRatioF()))
        content = column(
            row(logo, Stretch(label(PRODUCT, size=2, bold=True))),
            label(_ABOUT, wrap=True),
            row(self.open_button, self.demo_button, self.validation_button),
            self._recent_title,
            self.recent,
        )
        content.setSpacing(14)
        card = panel(content)
        card.setFixedWidth(48 * self.fontMetrics().horizontalAdvance("M"))
        self.setLayout(column(Stretch(), row(Stretch(), card, Stretch()), Stretch()))

    def list_recent(self, paths: list[Path]) -> None:
        self.recent.clear()
        for path in paths:
            item = QListWidgetItem(f"{path.name}   ({path.parent})", self.recent)
            item.setData(Qt.ItemDataRole.UserRole, str(path))
        self.recent.setVisible(bool(paths))
        self._recent_title.setVisible(bool(paths))

    def _pick(self, item: QListWidgetItem) -> None:
        self.file_wanted.emit(Path(item.data(Qt.ItemDataRole.UserRole)))
