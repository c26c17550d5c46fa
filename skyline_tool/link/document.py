"""Ask the open Skyline document for its settings, its report and single columns, and have it import files."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from core.data.experiment import Experiment
from core.errors import InputError
from core.readers.read import read_experiment
from core.readers.sky.document import annotation_names, document_settings
from core.readers.skyd.store import SkydFile
from core.runtime.parallel import Progress
from skyline_tool.link.clients import Client, JsonClient, connect
from skyline_tool.link.errors import LinkError, RefusedError
from skyline_tool.link.views import RUNS, TRANSITIONS, View

UNSAVED_NAME = "Skyline document"
NO_SETTINGS = "The document's quantification settings were not read, so check the normalization."
_BASE_SECONDS = 45.0
_SECONDS_PER_PEAK = 3e-4


class Outline(NamedTuple):
    """What decides where a change lands: the open file, which transition each locator is, and which run each name."""

    path: Path | None
    transitions: list[list[str]]
    runs: list[list[str]]


def seconds_allowed(experiment: Experiment) -> float:
    """How long Skyline may take to export or change a document of this size."""
    return _BASE_SECONDS + _SECONDS_PER_PEAK * len(experiment.area)


@contextmanager
def open_document(connection: str, like: Experiment, progress: Progress) -> Iterator["OpenDocument"]:
    """Raises LinkError if Skyline does not answer. `like` tells the size to expect."""
    client, path = connect(connection, progress)
    with tempfile.TemporaryDirectory(prefix="lloq-", ignore_cleanup_errors=True) as folder:
        yield OpenDocument(client, path, Path(folder), seconds_allowed(like), progress)


class OpenDocument:
    """Skyline's document as it is now. What has been read of it is kept until `forget`.

    Parameters
    ----------
    path
        Where it is saved; None if it never was.
    folder
        For the files that pass to and from Skyline.
    seconds
        How long Skyline may take for one export or change.

    Attributes
    ----------
    remarks
        What Skyline has printed about imports that it did not refuse.
    """

    def __init__(self, client: Client, path: Path | None, folder: Path, seconds: float, progress: Progress) -> None:
        self.client, self.path = client, path
        self.remarks: list[str] = []
        self._folder, self._seconds, self._progress = folder, seconds, progress
        self._tables: dict[View, pd.DataFrame] = {}

    def forget(self) -> None:
        self._tables.clear()
        for name in ("report", "_report_file", "_settings_file", "molecule_annotations"):
            vars(self).pop(name, None)

    def _new_file(self, name: str) -> Path:
        """An export that writes nothing must not be mistaken for the one before."""
        path = self._folder / name
        path.unlink(missing_ok=True)
        return path

    @cached_property
    def _report_file(self) -> Path:
        path = self._new_file("report.csv")
        self.client.export_report(path, self._seconds, self._progress)
        return path

    @cached_property
    def report(self) -> Experiment:
        try:
            return self.described(read_experiment(self._report_file, progress=self._progress))
        except InputError as error:
            raise LinkError(f"Skyline's report cannot be read: {error}") from error

    def described(self, report: Experiment) -> Experiment:
        """A report of this document, with its name, and its settings and chromatograms if they can be had."""
        settings, warning = self._settings()
        return replace(
            report,
            source=replace(report.source, name=self.path.name if self.path else UNSAVED_NAME),
            document=report.document | settings,
            chromatograms=report.chromatograms or (SkydFile.of_document(self.path) if self.path else None),
            warnings=(*report.warnings, warning) if warning else report.warnings,
        )

    def _settings(self) -> tuple[dict[str, Any], str]:
        """Those of quantification, and a warning. The legacy pipe cannot give them, but the saved document can."""
        try:
            if isinstance(self.client, JsonClient):
                return document_settings(self._settings_file), ""
            if self.path is None:
                return {}, f"{NO_SETTINGS} This version of Skyline gives them only for a saved document."
            saved = document_settings(self.path)
            return saved, f"The quantification settings are those last saved in {self.path.name}." if saved else ""
        except (RefusedError, InputError) as error:
            return {}, f"{NO_SETTINGS} {error}"

    @cached_property
    def _settings_file(self) -> Path:
        path = self._new_file("settings.xml")
        self.client.call("GetDocumentSettings", str(path), progress=self._progress)
        return path

    def table(self, view: View) -> pd.DataFrame:
        """As text, without repeated rows. If Skyline cannot make the view, its columns come from the full report."""
        if view not in self._tables:
            table = self._exported(view)
            if table is None:
                table = _text_table(self._report_file, view).reindex(columns=list(view.columns), fill_value="")
            self._tables[view] = table.drop_duplicates()
        return self._tables[view]

    def _exported(self, view: View) -> pd.DataFrame | None:
        path = self._new_file("view.csv")
        try:
            self.client.export_view(view, path, self._seconds, self._progress)
        except RefusedError:
            return None
        table = _text_table(path, view)
        return table if len(table.columns) == len(view.columns) else None

    @property
    def outline(self) -> Outline:
        transitions = self.table(TRANSITIONS)[["TransitionLocator", "PrecursorMz", "ProductMz"]]
        runs = self.table(RUNS)[["ReplicateName", "FileName", "SampleName"]]
        return Outline(self.path, transitions.to_numpy().tolist(), runs.to_numpy().tolist())

    @property
    def annotation_names(self) -> set[str]:
        """Those that the document has enabled, for any kind of target."""
        return annotation_names(self._settings_file)

    @cached_property
    def molecule_annotations(self) -> pd.DataFrame:
        """As text, by locator, under headers such as annotation_LLOQ."""
        path = self._new_file("annotations.csv")
        # Without the properties Skyline writes no file if none of the annotations is for molecules.
        wanted = ("--exp-annotations-include-object=Molecule", "--exp-annotations-include-properties")
        self._run(f"--exp-annotations={path}", *wanted)
        try:
            table = pd.read_csv(path, dtype=str, keep_default_na=False, index_col="ElementLocator")
        except (OSError, ValueError) as error:
            raise LinkError("Skyline did not export its annotations, so they cannot be checked.") from error
        return table[~table.index.duplicated()]

    def define_number_annotation(self, name: str) -> None:
        """For peptides and molecules. One of that name that the document has is left as the user defined it."""
        if name not in self.annotation_names:
            self._run(f"--annotation-name={name}", "--annotation-targets=peptide", "--annotation-type=number")

    def _run(self, *arguments: str) -> None:
        if not isinstance(self.client, JsonClient):
            raise LinkError("This version of Skyline takes no commands from a tool.")
        self.client.run_command(list(arguments), self._seconds, self._progress)

    def import_properties(self, text: str) -> None:
        self.client.import_properties(text, self._seconds, self._progress)

    def import_boundaries(self, text: str) -> None:
        path = self._new_file("boundaries.tsv")
        path.write_bytes(text.encode())
        if printed := self.client.import_boundaries(path, self._seconds, self._progress):
            self.remarks.append(printed)


def _text_table(path: Path, view: View) -> pd.DataFrame:
    """Those of the view's columns that the file has."""
    try:
        return pd.read_csv(path, dtype=object, keep_default_na=False, usecols=lambda name: name in view.columns)
    except (OSError, ValueError) as error:
        raise LinkError(f"Skyline's report cannot be read: {error}") from error
