"""One message to a Windows named pipe and one back, never waiting past a deadline."""

import sys
import time
from collections.abc import Callable
from typing import Any

from core.errors import LloqError

#: The operating system's pipe calls; None where there are no named pipes.
system: Any = None
if sys.platform == "win32":
    import _winapi

    system = _winapi

#: No .NET string or array is longer.
MAX_REPLY_BYTES = 2**31
#: Skyline makes its pipe anew for each client, so it can be missing for a moment.
ABSENT_SECONDS = 0.7
_TURN_SECONDS = 0.05
_READ_BYTES = 2**20
_NOT_FOUND, _BUSY, _MORE_DATA, _WAIT_TIMEOUT = 2, 231, 234, 258


class LinkError(LloqError):
    """Skyline could not be reached, or did not do what was asked."""


class NoPipeError(LinkError):
    """Nothing listens under this name."""


def exchange(name: str, request: bytes, seconds: float, pulse: Callable[[], None] = lambda: None) -> bytes:
    """Connect, send `request` in one write, and return the reply. `pulse` is called while waiting, and may raise."""
    if system is None:
        raise NoPipeError("Skyline's connection exists on Windows only.")
    deadline = time.monotonic() + seconds

    def finish(operation: Any) -> int:
        """Wait for an overlapped read or write, and return its status."""
        try:
            while system.WaitForMultipleObjects([operation.event], False, int(1000 * _TURN_SECONDS)) == _WAIT_TIMEOUT:
                pulse()
                if time.monotonic() > deadline:
                    raise LinkError(f"Skyline did not answer within {seconds:.0f} s. It may be showing a dialog.")
        except BaseException:
            operation.cancel()
            raise
        return operation.GetOverlappedResult(True)[1]

    handle = _connect(rf"\\.\pipe\{name}", deadline, pulse)
    try:
        system.SetNamedPipeHandleState(handle, system.PIPE_READMODE_MESSAGE, None, None)
        finish(system.WriteFile(handle, request, overlapped=True)[0])
        reply, status = bytearray(), _MORE_DATA
        while status == _MORE_DATA:
            operation = system.ReadFile(handle, _READ_BYTES, overlapped=True)[0]
            status = finish(operation)
            reply += operation.getbuffer()
            if len(reply) > MAX_REPLY_BYTES:
                raise LinkError("Skyline's answer is larger than any that it can give.")
        return bytes(reply)
    except OSError as error:
        raise LinkError("Skyline closed the connection before it had answered.") from error
    finally:
        system.CloseHandle(handle)


def _connect(path: str, deadline: float, pulse: Callable[[], None]) -> int:
    access, seen = system.GENERIC_READ | system.GENERIC_WRITE, time.monotonic()
    while True:
        try:
            return system.CreateFile(path, access, 0, 0, system.OPEN_EXISTING, system.FILE_FLAG_OVERLAPPED, 0)
        except OSError as error:
            code, now = getattr(error, "winerror", None), time.monotonic()
            if code == _BUSY:
                seen = now
                if now > deadline:
                    raise LinkError("Skyline is busy with another tool.") from error
            elif code != _NOT_FOUND:
                raise LinkError(f"Skyline's connection cannot be opened ({error.strerror}).") from error
            elif now > seen + ABSENT_SECONDS:
                raise NoPipeError("The Skyline that started this tool is no longer running.") from error
        pulse()
        time.sleep(_TURN_SECONDS)
