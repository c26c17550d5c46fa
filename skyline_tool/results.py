"""What the public functions return: tables, a summary, warnings, and ways to write them."""

import os
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from core.output import Writer, write_files
from core.work import Progress, no_progress
from optimizer import tables
from optimizer.files import all_warnings, result_writers
from optimizer.fit import Fits
from optimizer.project import project_writer
from optimizer.run import Optimization
from skyline_tool.annotations import skyline_writers

if TYPE_CHECKING:
    from core.linearity.assessment import Assessment

StrPath = str | os.PathLike[str]


class OptimizeResult:
    """The tables have the columns of the result files; a limit that does not exist is NaN."""

    def __init__(self, optimization: Optimization) -> None:
        self._optimization = optimization

    @cached_property
    def analytes(self) -> pd.DataFrame:
        return tables.analytes_table(self._optimization)

    @cached_property
    def transitions(self) -> pd.DataFrame:
        return tables.transitions_table(self._optimization)

    @cached_property
    def samples(self) -> pd.DataFrame:
        return tables.samples_table(self._optimization)

    @property
    def settings(self) -> dict[str, Any]:
        return self._optimization.resolved

    @property
    def warnings(self) -> list[str]:
        return all_warnings(self._optimization)

    def summary(self) -> str:
        return tables.summary(self._optimization)

    def write(self, folder: StrPath) -> list[Path]:
        """The result files, with those for Skyline."""
        return self._write(
            result_writers(self._optimization, Path(folder)) | skyline_writers(self._optimization, Path(folder))
        )

    def write_report(self, path: StrPath, *, progress: Progress = no_progress) -> Path:
        """A PDF: the summary, then a page for each analyte."""
        from optimizer.report import report_writer

        return self._write({Path(path): report_writer(self._optimization, progress)})[0]

    def write_workbook(self, path: StrPath, *, progress: Progress = no_progress) -> Path:
        from optimizer.workbook import workbook_writer

        return self._write({Path(path): workbook_writer(self._optimization, progress)})[0]

    def save(self, path: StrPath) -> Path:
        """A project file, which the window and `open_project` open without the report."""
        return self._write({Path(path): project_writer(self._optimization)})[0]

    def _write(self, writers: dict[Path, Writer]) -> list[Path]:
        return write_files(writers, self._optimization.experiment.source.paths)


class FitResult:
    """`figures` has a row per analyte and method; a limit that does not exist is NaN."""

    def __init__(self, fits: Fits) -> None:
        self._fits = fits

    @cached_property
    def figures(self) -> pd.DataFrame:
        return self._fits.table()

    @cached_property
    def tables(self) -> dict[str, pd.DataFrame]:
        """After `fit`: 'runs', and the method's own ('bands' or 'levels')."""
        return self._fits.other_tables()

    @property
    def warnings(self) -> list[str]:
        return list(self._fits.warnings)

    def summary(self) -> str:
        return self._fits.summary()

    def write(self, folder: StrPath) -> list[Path]:
        return write_files(self._fits.writers(Path(folder)), self._fits.curves.experiment.source.paths)

    def write_plots(self, folder: StrPath, format: str = "png", *, progress: Progress = no_progress) -> list[Path]:
        """A file for each analyte, as 'png' or 'pdf'."""
        from optimizer.plot_files import write_plots

        return write_plots(self._fits, Path(folder), format, progress)


class LinearityResult:
    """Tables per curve, per standard and per sample, and the feature table with only values in range."""

    def __init__(self, assessment: "Assessment") -> None:
        from core.linearity import tables

        self._assessment, self._tables = assessment, tables

    @cached_property
    def curves(self) -> pd.DataFrame:
        return self._assessment.curves.copy()

    @cached_property
    def standards(self) -> pd.DataFrame:
        return self._tables.standards_table(self._assessment)

    @cached_property
    def samples(self) -> pd.DataFrame:
        return self._tables.samples_table(self._assessment)

    @cached_property
    def filtered(self) -> pd.DataFrame:
        return self._tables.filtered_table(self._assessment)

    @property
    def warnings(self) -> list[str]:
        return list(self._assessment.warnings)

    def summary(self) -> str:
        return self._tables.linearity_summary(self._assessment)

    def write(self, folder: StrPath) -> list[Path]:
        writers = self._tables.linearity_writers(self._assessment, Path(folder))
        return write_files(writers, self._assessment.experiment.source.paths)

    def write_report(self, path: StrPath, *, progress: Progress = no_progress) -> Path:
        from core.linearity.report import report_writer

        return write_files(
            {Path(path): report_writer(self._assessment, progress)}, self._assessment.experiment.source.paths
        )[0]
