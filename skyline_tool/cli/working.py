"""The frame around a command's long work: the log, the output folder, progress and signals."""

import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from core.output.files import check_folder
from core.runtime.log import start_log
from core.runtime.parallel import Progress
from skyline_tool.cli.progress import ProgressBar, ProgressLines

#: How a process is asked to end: by a job scheduler, by a closed terminal, or by Ctrl-Break on Windows.
_ENDING_SIGNALS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)]


@contextmanager
def working(folder: Path | None) -> Iterator[Progress]:
    """Give the progress callback for work whose results go to `folder`, or nowhere if that is None."""
    start_log()
    with _output_folder(folder), closing(ProgressBar()) as bar, _ending_like_ctrl_c():
        yield bar if sys.stderr.isatty() else ProgressLines()


@contextmanager
def _output_folder(folder: Path | None) -> Iterator[None]:
    """Check the folder before any work is done, and leave no new, empty one behind."""
    if folder is None:
        yield
        return
    is_new = not folder.exists()
    check_folder(folder)
    try:
        yield
    finally:
        if is_new:
            with suppress(OSError):  # it holds results, or another run has removed it
                folder.rmdir()


@contextmanager
def _ending_like_ctrl_c() -> Iterator[None]:
    """Turn the ending signals into KeyboardInterrupt, so that unfinished files are cleared away."""
    handled = []
    if threading.current_thread() is threading.main_thread():  # no other may set a handler
        # A signal that is ignored, as under nohup, stays so.
        handled = [number for number in _ENDING_SIGNALS if signal.getsignal(number) == signal.SIG_DFL]
    for number in handled:
        signal.signal(number, signal.default_int_handler)
    try:
        yield
    finally:
        for number in handled:
            signal.signal(number, signal.SIG_DFL)
