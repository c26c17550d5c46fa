"""One run at a time writes its results into a folder. The system lets go of the lock however the process ends."""

import contextlib
import errno
import os
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from core.errors import OutputError
from core.runtime.parallel import Progress, no_progress

_NAME = ".lloq-writing.lock"
_PATIENCE_SECONDS = 30.0
_PAUSE_SECONDS = 0.05
#: What a lock that is held gives, on Linux and macOS, and on Windows.
_HELD = (errno.EAGAIN, errno.EACCES)
#: Windows refuses to open a file in the moment in which it is being deleted.
_TRIES_TO_OPEN = 3


@contextlib.contextmanager
def sole_writer(folder: Path, progress: Progress = no_progress) -> Iterator[None]:
    """Wait for any other run that is writing there. Raises OutputError if that takes too long."""
    path = folder / _NAME
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while (handle := _opened(path)) and not _holds(handle, path):
        handle.close()
        if time.monotonic() > deadline:
            raise OutputError(
                f"Another run is writing its results to {folder}. Let it finish, or choose another output folder."
            )
        progress("Waiting for another run in the folder", 0, 0)
        time.sleep(_PAUSE_SECONDS)
    try:
        yield
    finally:
        if handle:
            _release(handle, path)


def _opened(path: Path) -> BinaryIO | None:
    """None if the folder takes no files, which writing the results then explains."""
    for _ in range(_TRIES_TO_OPEN):
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            return path.open("ab")
        except OSError:
            time.sleep(_PAUSE_SECONDS)
    return None


def _holds(handle: BinaryIO, path: Path) -> bool:
    """Try to take the lock. A drive that knows no locks must still take results."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(handle.fileno(), msvcrt.LK_NBLCK, 1)
            return True
        import fcntl

        fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
        # The last holder may have removed this file since it was opened.
        return os.path.samestat(os.fstat(handle.fileno()), path.stat())
    except FileNotFoundError:
        return False
    except OSError as error:
        return error.errno not in _HELD


def _release(handle: BinaryIO, path: Path) -> None:
    """Windows removes no file that anyone has open. Elsewhere, only the holder may remove it."""
    if sys.platform == "win32":
        handle.close()
    with contextlib.suppress(OSError):
        path.unlink()
    handle.close()
