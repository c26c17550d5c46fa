"""A few sentences behind a coloured bar, with a button that acts on them."""

from PySide6.QtCore import QRect, Qt, QTimer, Signal
from PySide6.QtGui import QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QFrame, QScrollArea, QWidget

from gui.widgets.colours import shade
from gui.widgets.controls import button, label
from gui.widgets.layout import Stretch, row

_BAR_PIXELS = 4


class Notice(QWidget):
    """Most texts fit its least height, so the plots below seldom jump from one analyte to the next.

    Text of more than `most_lines` scrolls.
    """

    acted = Signal()

    def __init__(self, most_lines: int = 6, least_lines: int = 2) -> None:
        super().__init__()
        self._most_lines, self._least_lines = most_lines, least_lines
        self._colour = ""
        self._refit = QTimer(self, singleShot=True)
        self._refit.timeout.connect(self._fit_height)
        self.words = label(wrap=True)
        self.words.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.button = button("", self.acted.emit)
        scroll = QScrollArea()
        scroll.setWidget(self.words)
        scroll.setWidgetResizable(True)
        scroll.setFrameShape(QFrame.Shape.NoFrame)
        scroll.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        scroll.viewport().setAutoFillBackground(False)
        self.words.setAutoFillBackground(False)
        layout = row(Stretch(scroll), self.button)
        layout.setContentsMargins(_BAR_PIXELS + 6, 1, 4, 1)
        self.setLayout(layout)
        self._fit_height()

    def tell(self, text: str, colour: str = "", action: str = "") -> None:
        self._colour = colour
        self.words.setText(text)
        self.button.setText(action)
        self.button.setVisible(bool(action))
        self._fit_height()
        self.update()

    def _fit_height(self) -> None:
        line = self.fontMetrics().lineSpacing()
        room = self.width() - _BAR_PIXELS - 12 - (self.button.sizeHint().width() + 8 if self.button.text() else 0)
        needed = self.words.heightForWidth(max(room, 1))
        self.setFixedHeight(min(max(needed, self._least_lines * line), self._most_lines * line) + 6)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._refit.start()  # the layouts around it ignore a change of height while they resize it

    def paintEvent(self, event: QPaintEvent) -> None:
        paint_bar(QPainter(self), self.rect(), self._colour)


def paint_bar(painter: QPainter, area: QRect, colour: str) -> None:
    """A tint with a bar at its left; nothing without a colour."""
    if colour:
        painter.fillRect(area, shade(colour, alpha=0.09))
        painter.fillRect(0, 0, _BAR_PIXELS, area.height(), shade(colour))
