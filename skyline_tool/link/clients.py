"""The calls that we make on Skyline, over its JSON-RPC pipe or its legacy one."""

import json
import re
from abc import ABC, abstractmethod
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from core.errors import InputError
from core.runtime.parallel import Progress, no_progress
from core.version import PRODUCT
from skyline_tool.link import pipes
from skyline_tool.link.errors import LinkError, NoPipeError, RefusedError
from skyline_tool.link.nrbf.read import decode
from skyline_tool.link.nrbf.write import encode_call
from skyline_tool.link.views import View

#: Our reports, the newest first. The report gets a new name whenever its columns change.
REPORTS = ("LLOQ Input v3", "LLOQ Input v2", "LLOQ Input v1")
#: For calls that Skyline answers from memory.
QUICK_SECONDS = 4.0

#: Only the JSON pipe takes more than text.
Argument = str | list[str] | dict[str, object]

_GUID = re.compile(r"[0-9a-fA-F]{8}(-?[0-9a-fA-F]{4}){3}-?[0-9a-fA-F]{12}")
#: Each connection carries one request, so all can have the same id.
_REQUEST_ID = 1
#: Skyline makes legacy calls by reflection, which wraps the exception that says something in this one.
_WRAPPER_EXCEPTION = "System.Reflection.TargetInvocationException"
#: A damaged reply can hold an exception that is its own cause.
_MOST_NESTED_EXCEPTIONS = 8
_MOST_CHARACTERS_QUOTED = 600
#: A command that fails answers like any other. Only such a line tells, in one of Skyline's three languages.
_COMMAND_ERROR = re.compile(r"(?:^|\t)((?:Error|エラー|错误)\s*[:：].*)", re.MULTILINE | re.DOTALL)


def checked_connection(text: str) -> str:
    if not _GUID.fullmatch(text):
        raise InputError(f"--connection takes the GUID that Skyline gives as $(SkylineConnection), not '{text}'.")
    return text


class Client(ABC):
    """What both pipes can do. Every call connects anew, as Skyline serves one client at a time.

    Parameters
    ----------
    connection
        The GUID that Skyline passes to a tool as $(SkylineConnection).
    """

    def __init__(self, connection: str) -> None:
        self._connection = checked_connection(connection)

    def call(
        self, method: str, *arguments: Argument, seconds: float | None = None, progress: Progress = no_progress
    ) -> Any:
        """Run one of Skyline's methods and return its result, or raise `LinkError`.

        Parameters
        ----------
        method, *arguments
            The name that Skyline has for it, and its arguments.
        seconds
            How long to wait for the answer; QUICK_SECONDS by default.
        progress
            Called while waiting, so that the user can cancel.
        """
        request = self._encode_request(method, arguments)
        on_wait = partial(progress, "Waiting for Skyline", 0, 0)
        reply = pipes.exchange(self._pipe_name(), request, seconds or QUICK_SECONDS, on_wait)
        return self._decode_reply(reply)

    def document_path(self, progress: Progress = no_progress) -> Path | None:
        """None if the document was never saved."""
        path = self.call("GetDocumentPath", progress=progress)
        return Path(path) if path and isinstance(path, str) else None

    def import_properties(self, text: str, seconds: float, progress: Progress) -> None:
        """Have Skyline import the text of an annotations file."""
        result = self.call("ImportProperties", text, seconds=seconds, progress=progress)
        if isinstance(result, dict) and False in (result.get("completed"), result.get("Completed")):
            raise LinkError("Skyline opened a dialog instead of finishing the import. Answer it there.")

    def export_report(self, path: Path, seconds: float, progress: Progress) -> None:
        """Write our report of the document as it is now; an older one if this Skyline has only that."""
        refusals = []
        for report in REPORTS:
            try:
                return self._export(report, path, seconds, progress)
            except RefusedError as refusal:
                refusals.append(refusal)
        raise refusals[0]

    @abstractmethod
    def export_view(self, view: View, path: Path, seconds: float, progress: Progress) -> None:
        """Write a few columns of the document as it is now."""

    @abstractmethod
    def import_boundaries(self, path: Path, seconds: float, progress: Progress) -> str:
        """Have Skyline import a file of peak boundaries. It skips rows that it cannot place, and may say so."""

    @abstractmethod
    def _export(self, report: str, path: Path, seconds: float, progress: Progress) -> None: ...

    @abstractmethod
    def _pipe_name(self) -> str: ...

    @abstractmethod
    def _encode_request(self, method: str, arguments: tuple[Argument, ...]) -> bytes: ...

    @abstractmethod
    def _decode_reply(self, reply: bytes) -> Any:
        """The call's result. An error that Skyline reports is raised."""


class JsonClient(Client):
    """The JSON-RPC pipe of Skyline-daily."""

    def export_view(self, view: View, path: Path, seconds: float, progress: Progress) -> None:
        """GetReportFromDefinitionRows would cut long locators, and compute all rows anew for every 100 kB."""
        self.call(
            "ExportReportFromDefinition", view.selection, str(path), "invariant", seconds=seconds, progress=progress
        )

    def import_boundaries(self, path: Path, seconds: float, progress: Progress) -> str:
        return self.run_command([f"--import-peak-boundaries={path}"], seconds, progress)

    def run_command(self, arguments: list[str], seconds: float, progress: Progress) -> str:
        """Run SkylineCmd's arguments on the open document, and return what it printed. An error is raised."""
        printed = str(self.call("RunCommandSilent", arguments, seconds=seconds, progress=progress) or "")
        if error := _COMMAND_ERROR.search(printed):
            raise _refusal(error[1])
        return printed.strip()[:_MOST_CHARACTERS_QUOTED]

    def _export(self, report: str, path: Path, seconds: float, progress: Progress) -> None:
        self.call("ExportReport", report, str(path), "invariant", seconds=seconds, progress=progress)
        if not path.exists():
            raise LinkError("Skyline wrote no report.")

    def _pipe_name(self) -> str:
        return f"SkylineMcpJson-{self._connection.replace('-', '')}"

    def _encode_request(self, method: str, arguments: tuple[Argument, ...]) -> bytes:
        request = {"jsonrpc": "2.0", "id": _REQUEST_ID, "method": method, "params": arguments}
        return json.dumps(request).encode()

    def _decode_reply(self, reply: bytes) -> Any:
        try:
            answer = json.loads(reply)
        except (ValueError, RecursionError) as error:
            raise LinkError("Skyline's answer is cut short or not understood.") from error
        if not isinstance(answer, dict) or answer.get("jsonrpc") != "2.0":
            raise LinkError("Skyline's answer is not JSON-RPC.")
        problem = answer.get("error")
        if problem is not None:
            raise _refusal(problem.get("message") if isinstance(problem, dict) else problem)
        if answer.get("id") != _REQUEST_ID:
            raise LinkError("Skyline answered another question.")
        return answer.get("result")


class LegacyClient(Client):
    """The pipe of the released Skyline, which carries .NET's binary format."""

    def export_view(self, view: View, path: Path, seconds: float, progress: Progress) -> None:
        self._save(self.call("GetReportFromDefinition", view.xml, seconds=seconds, progress=progress), path)

    def import_boundaries(self, path: Path, seconds: float, progress: Progress) -> str:
        self.call("ImportPeakBoundaries", path.read_text("utf-8"), seconds=seconds, progress=progress)
        return ""

    def _export(self, report: str, path: Path, seconds: float, progress: Progress) -> None:
        self._save(self.call("GetReport", PRODUCT, report, seconds=seconds, progress=progress), path)

    @staticmethod
    def _save(report: object, path: Path) -> None:
        if not isinstance(report, str):
            raise LinkError("Skyline sent no report.")
        path.write_bytes(report.encode("utf-8"))

    def _pipe_name(self) -> str:
        return self._connection

    def _encode_request(self, method: str, arguments: tuple[Argument, ...]) -> bytes:
        return encode_call(method, [str(argument) for argument in arguments])

    def _decode_reply(self, reply: bytes) -> Any:
        answer = decode(reply)
        if not isinstance(answer, dict) or "ReturnValue" not in answer or "Exception" not in answer:
            raise LinkError("Skyline's answer is not a RemoteResponse.")
        if answer["Exception"] is not None:
            raise _refusal(_exception_message(answer["Exception"]))
        return answer["ReturnValue"]


def _exception_message(exception: object) -> object:
    """The first message in a .NET exception and its causes that is not a wrapper's."""
    message = None
    for _ in range(_MOST_NESTED_EXCEPTIONS):
        if message or not isinstance(exception, dict):
            break
        if exception.get("ClassName") != _WRAPPER_EXCEPTION:
            message = exception.get("Message")
        exception = exception.get("InnerException")
    return message


def _refusal(message: object) -> LinkError:
    if not isinstance(message, str):
        return RefusedError("Skyline said: an error without text")
    return RefusedError(f"Skyline said: {message.strip()[:_MOST_CHARACTERS_QUOTED]}")


class Connected(NamedTuple):
    """A client that Skyline has answered, and the path of its document; None if that was never saved."""

    client: Client
    document_path: Path | None


def connect(connection: str, progress: Progress = no_progress) -> Connected:
    """Use the first pipe that answers. Early dailies have a JSON pipe of another dialect, so any error moves on."""
    errors = []
    for client in (JsonClient(connection), LegacyClient(connection)):
        try:
            return Connected(client, client.document_path(progress))
        except LinkError as error:
            errors.append(error)
    # The error of a pipe that exists says more than the absence of the other.
    from_existing_pipes = [error for error in errors if not isinstance(error, NoPipeError)]
    raise from_existing_pipes[0] if from_existing_pipes else errors[0]


def describe_connection(connection: str | None, progress: Progress) -> str:
    """It only asks, and names no document. Raises `LinkError` if Skyline does not answer."""
    if connection is None:
        return "not tried, since Skyline did not start the tool"
    client, path = connect(connection, progress)
    pipe = "JSON-RPC" if isinstance(client, JsonClient) else "legacy"
    return f"it answers on the {pipe} pipe, and its document is {'saved' if path else 'not yet saved'}"
