"""The panes at the side of the window: settings, help and warnings."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDockWidget, QMainWindow, QMenu, QPlainTextEdit, QTextBrowser, QWidget

from core.methods import REGISTRY, method_class
from gui import help_texts
from gui.field_names import with_field_names
from gui.state.session import Session
from gui.widgets.controls import menu_text, tooltip
from gui.window.settings_panel import SettingsPanel
from optimizer.export.files import all_warnings


class Docks:
    """One is shown at a time, as a small screen has room for no more. Each is named by the widget that it holds."""

    def __init__(self, window: QMainWindow, session: Session) -> None:
        self._session = session
        self.settings = SettingsPanel(session)
        self.help = QTextBrowser()
        self.warnings = QPlainTextEdit()
        self.warnings.setReadOnly(True)
        self._docks: dict[QWidget, QDockWidget] = {}
        self._add(window, "Settings", self.settings)
        self._add(window, "Help", self.help)
        self._add(window, "Warnings", self.warnings)

    def _add(self, window: QMainWindow, title: str, content: QWidget) -> None:
        dock = QDockWidget(title, window)
        dock.setWidget(content)
        window.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, dock)
        dock.hide()
        self._docks[content] = dock

    def show(self, wanted: QWidget) -> None:
        self.describe()
        for content, dock in self._docks.items():
            dock.setVisible(content is wanted)

    def offer_methods(self, menu: QMenu) -> None:
        """The menu is filled when it first opens, since the titles load every method."""

        def fill() -> None:
            if menu.isEmpty():
                menu.setToolTipsVisible(True)
                for name in REGISTRY:
                    method = method_class(name)
                    action = menu.addAction(f"{menu_text(method.title)}…", partial(self._set_up_method, name))
                    action.setToolTip(tooltip(method.description))

        menu.aboutToShow.connect(fill)

    def _set_up_method(self, name: str) -> None:
        self.show(self.settings)
        self.settings.choose_method(name)

    def hide(self) -> None:
        for dock in self._docks.values():
            dock.hide()

    def toggle(self, content: QWidget) -> None:
        if self._docks[content].isVisible():
            self.hide()
        else:
            self.show(content)

    def describe(self) -> None:
        """Fill in the help on the method, and the warnings."""
        optimization = self._session.optimization
        if optimization is None:
            return
        self.help.setHtml(help_texts.page(optimization.method_class))
        self.warnings.setPlainText(with_field_names("\n\n".join(all_warnings(optimization))) or "There are none.")
