"""What all results have."""

import os
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path

import pandas as pd

from core.output.analysis import Analysis, write_analysis
from core.output.files import write_files
from core.output.result_folder import OptionalOutput
from core.runtime.parallel import Progress, no_progress

StrPath = str | os.PathLike[str]


def table(name: str) -> cached_property[pd.DataFrame]:
    """A result's attribute for one of its analysis' tables."""

    def make(result: "Result") -> pd.DataFrame:
        return result._analysis.tables[name]()

    make.__doc__ = f"The table of {name}.csv."
    return cached_property(make)


class Result:
    """What all results have: warnings, a summary, and writing to a folder. It only forwards to its analysis."""

    def __init__(self, analysis: Analysis, own_files: Sequence[Path] = ()) -> None:
        self._analysis = analysis
        #: Files that were written from this result one by one, or that it was opened from. They are not left over.
        self._own_files = [path.absolute() for path in own_files]
        #: The warnings of the last `write`.
        self._folder_warnings: list[str] = []

    @property
    def warnings(self) -> list[str]:
        """What to know about the input, the options and the last `write`."""
        return [*self._analysis.warnings, *self._folder_warnings]

    def summary(self) -> str:
        """Describe in a few lines what was found, as the command line does."""
        return self._analysis.summary()

    def write(self, folder: StrPath) -> list[Path]:
        """Write the result files that the command line writes.

        Afterwards, `warnings` also names optional files that could not be made, and files of earlier runs.

        Parameters
        ----------
        folder : path
            It is made if it does not exist. Results of the same name are replaced.

        Returns
        -------
        list of Path
            The files that were written.

        Raises
        ------
        OutputError
            If the tables cannot be written, the disk is full, or an earlier file cannot be replaced.
        """
        written = write_analysis(self._analysis, Path(folder), (), self._extra(Path(folder)), self._own_files)
        self._folder_warnings = written.warnings
        if written.failure is not None:
            raise written.failure
        return written.paths

    def _extra(self, folder: Path) -> list[OptionalOutput]:
        """The files for Skyline."""
        return []

    def _write_document(self, name: str, path: StrPath, progress: Progress = no_progress) -> Path:
        writer = self._analysis.documents[name].writer(self._analysis, progress)
        write_files({Path(path): writer}, self._analysis.source.paths)
        self._own_files.append(Path(path).absolute())
        return Path(path)


class WithReport(Result):
    def write_report(self, path: StrPath, *, progress: Progress = no_progress) -> Path:
        """Write the PDF: a summary, then each analyte.

        Parameters
        ----------
        path : path
            The file to write or replace.
        progress : callable, optional
            As in `optimize`.

        Returns
        -------
        Path
            The file. If it cannot be written, `OutputError` is raised.
        """
        return self._write_document("report", path, progress)


class WithWorkbook(Result):
    def write_workbook(self, path: StrPath, *, progress: Progress = no_progress) -> Path:
        """Write an Excel workbook with a sheet for each table, and one for the settings.

        Parameters
        ----------
        path : path
            The .xlsx file to write or replace.
        progress : callable, optional
            As in `optimize`.

        Returns
        -------
        Path
            The file. If it cannot be written, `OutputError` is raised.
        """
        return self._write_document("workbook", path, progress)


class WithAssay(Result):
    def save_assay(self, path: StrPath) -> Path:
        """Write the assay, with which `quantify` reads later batches. `write` includes it as assay.json.

        Parameters
        ----------
        path : path
            The .json file to write or replace.

        Returns
        -------
        Path
            The file. If it cannot be written, `OutputError` is raised.
        """
        return self._write_document("assay", path)
