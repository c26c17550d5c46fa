"""The object that the window is handed: it opens Skyline's report, and applies the results to the document."""

import contextlib
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from core.data.experiment import Experiment
from core.errors import CancelledError, LloqError
from core.output.result_folder import OptionalOutput
from core.runtime.parallel import Progress, no_progress
from optimizer.optimization import Optimization
from optimizer.panel.panel import Panel
from skyline_tool.link.applied_so_far import AppliedSoFar
from skyline_tool.link.changes.marks import marks_obstacle
from skyline_tool.link.clients import Client, JsonClient, checked_connection, describe_connection
from skyline_tool.link.document import NO_SETTINGS, UNSAVED_NAME, open_document
from skyline_tool.link.errors import LinkError
from skyline_tool.link.preview import FilePreview, LivePreview
from skyline_tool.link.transition_list import list_steps, panel_list_outputs, transition_list_output

_SELECTION_SECONDS = 1


class Skyline:
    """The Skyline that started the tool, if any did.

    Parameters
    ----------
    connection
        The GUID that Skyline passes as $(SkylineConnection). Without one, changes are saved as files for the user
        to import.

    Attributes
    ----------
    document
        The path of the document that was open at the start. It is None before `with_settings`, and for a document
        that was never saved.
    """

    def __init__(self, connection: str | None = None) -> None:
        self._connection = checked_connection(connection) if connection else None
        self._client: Client | None = None
        self._so_far = AppliedSoFar()
        self.document: Path | None = None

    @property
    def can_select(self) -> bool:
        """Whether `select` does anything, which takes the JSON-RPC pipe."""
        return isinstance(self._client, JsonClient)

    def with_settings(self, experiment: Experiment, progress: Progress = no_progress) -> Experiment:
        """The report from the Tools menu, with the document's name, settings and chromatograms if they can be had."""
        warnings = experiment.warnings
        if self._connection is not None:
            try:
                with open_document(self._connection, experiment, progress) as document:
                    self._client, self.document = document.client, document.path
                    return document.described(experiment)
            except LinkError as error:
                warnings = (*warnings, f"{NO_SETTINGS} {error}")
        return replace(experiment, source=replace(experiment.source, name=UNSAVED_NAME), warnings=warnings)

    def select(self, locator: str, progress: Progress = no_progress) -> None:
        """Select a target in Skyline. This is a courtesy: if Skyline is busy or gone, nothing happens."""
        if self._client is not None and self.can_select:
            with contextlib.suppress(LinkError):
                self._client.call("SetSelectedElement", locator, seconds=_SELECTION_SECONDS, progress=progress)

    def describe_connection(self, progress: Progress) -> str:
        return describe_connection(self._connection, progress)

    def obstacle(self, optimization: Optimization) -> str:
        """Why the marks cannot go back to a document, with the fix; empty if they can."""
        return marks_obstacle(optimization.experiment)

    def list_output(self, optimization: Optimization, folder: Path, kept: bool, full: bool) -> OptionalOutput:
        return transition_list_output(optimization, folder, kept, full)

    def list_steps(self, written: Sequence[Path]) -> list[str]:
        return list_steps(written)

    def panel_outputs(self, panel: Panel, folder: Path) -> list[OptionalOutput]:
        """The transition list that goes with an exported panel."""
        return panel_list_outputs(panel, folder)

    def file_preview(self, optimization: Optimization) -> FilePreview:
        """What could be changed in the input, whatever is open in Skyline."""
        return FilePreview(optimization, self._so_far)

    def preview(self, optimization: Optimization, progress: Progress = no_progress) -> FilePreview | LivePreview:
        """What could be changed in the document as it is now; or in the input, if Skyline cannot be asked."""
        if self._connection is None:
            return self.file_preview(optimization)
        try:
            return LivePreview(optimization, self._so_far, self._connection, progress)
        except CancelledError:
            raise
        except (LloqError, OSError) as error:
            return FilePreview(optimization, self._so_far, str(error))
