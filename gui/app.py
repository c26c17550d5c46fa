"""Start Qt, show the window, and turn any error in a slot into a dialog and a line in the log."""

import signal
import sys
from collections.abc import Mapping
from types import TracebackType
from typing import Any

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication

from core.runtime.log import start_log
from core.version import PRODUCT
from gui.commands.opening import Request
from gui.state.skyline_link import SkylineLink
from gui.window import theme
from gui.window.main_window import MainWindow
from gui.window.preferences import Preferences


def run_window(
    skyline: SkylineLink, request: Request | None, options: Mapping[str, Any], jobs: int | None, fresh: bool
) -> int:
    """Show the window until the user closes it, and return the exit status.

    Parameters
    ----------
    skyline
        The way to Skyline, connected or not.
    request
        What to open at once, if anything.
    options
        The settings from the command line, with which every file that is opened starts.
    jobs
        How many analytes to compute at once; None leaves that to the machine.
    fresh
        Whether to forget the saved layout.
    """
    start_log()
    application = QApplication.instance() or QApplication(sys.argv[:1])
    application.setApplicationName(PRODUCT)
    preferences = Preferences(fresh)
    theme.apply(preferences.theme)
    window = MainWindow(skyline, preferences, options, jobs)

    def report(_kind: type[BaseException], error: BaseException, _traceback: TracebackType | None) -> None:
        window.show_error(error)

    sys.excepthook = report
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Qt's loop would hold Ctrl-C back
    window.show()
    QTimer.singleShot(0, lambda: window.begin(request))
    return application.exec()
