"""A tab that computes only while it is shown."""

from PySide6.QtCore import QTimer
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget


class LazyTab(QWidget):
    """Connect signals to `outdate`, and fill in `refresh`. Many changes within `delay_ms` cost one refresh."""

    def __init__(self, delay_ms: int = 0) -> None:
        super().__init__()
        self._outdated = True
        self._timer = QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.setInterval(delay_ms)
        self._timer.timeout.connect(self._refresh_if_outdated)

    def refresh(self) -> None:
        """Bring the tab up to date with the session."""
        raise NotImplementedError

    def outdate(self) -> None:
        """Refresh soon if the tab is shown, and otherwise when it next is."""
        self._outdated = True
        if self.isVisible() and not self._timer.isActive():
            self._timer.start()

    def catch_up(self) -> None:
        """As `outdate`, without the delay."""
        self._outdated = True
        if self.isVisible():
            self._refresh_if_outdated()

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._refresh_if_outdated()
        self.shown_again()

    def shown_again(self) -> None:
        """Follow what needs no computing, such as a change of the current analyte."""

    def _refresh_if_outdated(self) -> None:
        if self._outdated:
            self._outdated = False
            self.refresh()
