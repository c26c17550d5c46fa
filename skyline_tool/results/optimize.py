"""What `optimize` and `open_project` return."""

from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from core.findings.tables import findings_table
from core.output.files import Writer
from core.output.result_folder import OptionalOutput
from core.runtime.parallel import Progress, no_progress
from optimizer.export import tables
from optimizer.export.files import all_warnings, result_writers
from optimizer.export.summary import summary
from optimizer.optimization import Optimization
from optimizer.project.write import project_writer
from skyline_tool.link.files import skyline_outputs
from skyline_tool.results.base import Result, StrPath


class OptimizeResult(Result):
    """The chosen transitions and their limits, as `optimize` and `open_project` return them.

    The tables have the columns of the result files. Limits and concentrations are in the unit of the input's
    concentrations. A limit that does not exist is NaN, and the column `status` says why.

    Attributes
    ----------
    analytes : DataFrame
        A row for each analyte, or for each analyte and batch with `separate_batches`. It holds the original and the
        optimized limits. `gain` is their ratio, so 2 means that the limit was halved, and `expected_gain` is what to
        expect of it on new runs.
    transitions : DataFrame
        A row for each transition, with its new mark in `quantitative` and the `reason` for it.
    samples : DataFrame
        A row for each analyte in each unknown and QC, read off the optimized curve. `accuracy` is the found ÷ the
        nominal concentration, so 1 is exact.
    findings : DataFrame
        A row for each fault of the experiment, with a `message` and whether its points are `left_out`.
    settings : dict
        Every setting as it was used, defaults included.
    warnings : list of str
        What to know about the input, the options and the last `write`.
    """

    def __init__(self, optimization: Optimization) -> None:
        super().__init__(optimization.experiment.source)
        self._optimization = optimization

    @cached_property
    def analytes(self) -> pd.DataFrame:
        """The table of analytes.csv."""
        return tables.analytes_table(self._optimization)

    @cached_property
    def transitions(self) -> pd.DataFrame:
        """The table of transitions.csv."""
        return tables.transitions_table(self._optimization)

    @cached_property
    def samples(self) -> pd.DataFrame:
        """The table of samples.csv."""
        return tables.samples_table(self._optimization)

    @cached_property
    def findings(self) -> pd.DataFrame:
        """The table of findings.csv."""
        return findings_table(self._optimization.findings)

    @property
    def settings(self) -> dict[str, Any]:
        """Every setting as it was used."""
        return self._optimization.resolved

    def summary(self) -> str:
        """Say in a few lines how many analytes have a limit, how many improved, and by how much."""
        return summary(self._optimization)

    def write_report(self, path: StrPath, *, progress: Progress = no_progress) -> Path:
        """Write a PDF with the summary, then a page for each analyte.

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
        from optimizer.export.report import report_writer

        return self._write_file(path, report_writer(self._optimization, progress))

    def write_workbook(self, path: StrPath, *, progress: Progress = no_progress) -> Path:
        """Write an Excel workbook with the sheets Analytes, Transitions, Samples, Findings and Settings.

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
        from optimizer.export.workbook import workbook_writer

        return self._write_file(path, workbook_writer(self._optimization, progress))

    def save(self, path: StrPath) -> Path:
        """Write a project, which the window and `open_project` open without the report.

        Parameters
        ----------
        path : path
            The .lloq file to write or replace.

        Returns
        -------
        Path
            The file. If it cannot be written, `OutputError` is raised.
        """
        return self._write_file(path, project_writer(self._optimization))

    def _analysis_warnings(self) -> list[str]:
        return all_warnings(self._optimization)

    def _table_writers(self, folder: Path) -> dict[Path, Writer]:
        return result_writers(self._optimization, folder)

    def _optional_outputs(self, folder: Path) -> list[OptionalOutput]:
        return skyline_outputs(self._optimization, folder)
