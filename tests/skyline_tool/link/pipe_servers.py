"""Serve a stand-in on message-mode pipes: real ones on Windows, and elsewhere an imitation of the system's calls."""

import contextlib
import sys
import threading
from dataclasses import dataclass, field
from types import SimpleNamespace

from skyline_tool.link import pipes


@dataclass
class Server:
    """`fault` is 'silent' or 'cut', and strikes the requests that hold `at`. While `busy` is above 0, so is the
    pipe.
    """

    answer: object
    fault: str = ""
    at: bytes = b""
    busy: int = 0
    requests: list = field(default_factory=list)

    def reply(self, request):
        """None for silence."""
        self.requests.append(request)
        fault = self.fault if self.at in request else ""
        if fault == "silent":
            return None
        reply = self.answer(request)
        return reply[: len(reply) // 2] if fault == "cut" else reply


def _error(code):
    error = OSError(code, f"Windows error {code}")
    error.winerror = code
    return error


class Imitation:
    GENERIC_READ = GENERIC_WRITE = OPEN_EXISTING = FILE_FLAG_OVERLAPPED = PIPE_READMODE_MESSAGE = 1

    def __init__(self, servers):
        self.servers, self.open = servers, 0

    def CreateFile(self, path, *_):  # noqa: N802
        if (server := self.servers.get(path.removeprefix("\\\\.\\pipe\\"))) is None:
            raise _error(2)
        if server.busy:
            server.busy -= 1
            raise _error(231)
        self.open += 1
        return SimpleNamespace(server=server, reply=None, cut=False)

    def SetNamedPipeHandleState(self, *_):  # noqa: N802
        pass

    def WriteFile(self, handle, request, overlapped):  # noqa: N802
        handle.reply = handle.server.reply(request)
        handle.cut = handle.server.fault == "cut" and handle.server.at in request
        return SimpleNamespace(event=True, GetOverlappedResult=lambda wait: (0, 0)), 0

    def ReadFile(self, handle, size, overlapped):  # noqa: N802
        if handle.reply is None:
            return SimpleNamespace(event=False, cancel=lambda: None), 997
        if not handle.reply:
            raise _error(109)
        part, handle.reply = handle.reply[:size], handle.reply[size:]
        status = 234 if handle.reply or handle.cut else 0
        return SimpleNamespace(event=True, GetOverlappedResult=lambda wait: (0, status), getbuffer=lambda: part), status

    def WaitForMultipleObjects(self, events, every, milliseconds):  # noqa: N802
        return 0 if events[0] else threading.Event().wait(milliseconds / 1000) or 258

    def CloseHandle(self, handle):  # noqa: N802
        self.open -= 1


def _serve_for_real(name, server, ready, stop):
    import _winapi as system

    path, mode = rf"\\.\pipe\{name}", system.PIPE_TYPE_MESSAGE | system.PIPE_READMODE_MESSAGE
    while not stop.is_set():
        handle = system.CreateNamedPipe(
            path, system.PIPE_ACCESS_DUPLEX | system.FILE_FLAG_OVERLAPPED, mode, 1, 4096, 4096, 0, 0
        )

        def finish(operation):
            while system.WaitForMultipleObjects([operation.event], False, 20) == 258:
                if stop.is_set():
                    operation.cancel()
                    raise BrokenPipeError
            return operation.GetOverlappedResult(True)[1]

        def read(handle=handle):
            message, status = b"", 234
            while status == 234:
                status = finish(operation := system.ReadFile(handle, 65536, overlapped=True)[0])
                message += operation.getbuffer()
            return message

        with contextlib.suppress(OSError):
            if server.busy:  # another client holds the only instance
                other = system.CreateFile(path, system.GENERIC_READ, 0, 0, system.OPEN_EXISTING, 0, 0)
                ready.set()
                while server.busy and not stop.wait(0.05):
                    server.busy -= 1
                system.CloseHandle(other)
            else:
                connection = system.ConnectNamedPipe(handle, overlapped=True)
                ready.set()
                finish(connection)
                if (reply := server.reply(read())) is not None:
                    finish(system.WriteFile(handle, reply, overlapped=True)[0])
                if not (server.fault == "cut" and server.at in server.requests[-1]):
                    read()  # until the client hangs up
        system.CloseHandle(handle)


@contextlib.contextmanager
def serving(servers):
    """`servers` are by pipe name."""
    if sys.platform != "win32":
        pipes.system = imitation = Imitation(servers)
        try:
            yield
        finally:
            pipes.system = None
        assert imitation.open == 0
        return
    stop, threads = threading.Event(), []
    for name, server in servers.items():
        threads.append(threading.Thread(target=_serve_for_real, args=(name, server, ready := threading.Event(), stop)))
        threads[-1].start()
        assert ready.wait(10)
    try:
        yield
    finally:
        stop.set()
        for thread in threads:
            thread.join()
