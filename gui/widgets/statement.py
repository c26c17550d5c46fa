"""A headline behind a coloured bar, with a few lines below it and a button that acts on it."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from PySide6.QtCore import Qt
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from gui.widgets.controls import button, label
from gui.widgets.layout import Stretch, column, panel, row
from gui.widgets.notice import paint_bar


class Offer(NamedTuple):
    """A button's text, and what it does."""

    text: str = ""
    act: Callable[[], object] = lambda: None


NO_OFFER = Offer()


class StatementView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._colour, self._offer = "", NO_OFFER
        self.headline = label(wrap=True, bold=True, size=1.1)
        self.details = label(wrap=True)
        self.button = button("", lambda: self._offer.act())
        for words in (self.headline, self.details):
            words.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        lines = column(self.headline, self.details)
        lines.setSpacing(1)
        layout = row(Stretch(panel(lines)), self.button)
        layout.setContentsMargins(12, 4, 6, 4)
        self.setLayout(layout)

    def say(self, headline: str, details: Sequence[str], colour: str, offer: Offer = NO_OFFER) -> None:
        self._colour, self._offer = colour, offer
        self.headline.setText(headline)
        self.details.setText("\n".join(details))
        self.details.setVisible(bool(details))
        self.button.setText(offer.text)
        self.button.setVisible(bool(offer.text))
        self.show()
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        paint_bar(QPainter(self), self.rect(), self._colour)
