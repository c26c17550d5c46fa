"""What `optimize` and `open_project` return."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from core.output.result_folder import OptionalOutput
from optimizer.analysis import Optimized
from skyline_tool.link.files import skyline_outputs
from skyline_tool.results.base import StrPath, WithAssay, WithReport, WithWorkbook, table


class OptimizeResult(WithReport, WithWorkbook, WithAssay):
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

    _analysis: Optimized

    analytes = table("analytes")
    transitions = table("transitions")
    samples = table("samples")
    findings = table("findings")

    def __init__(self, analysis: Optimized, own_files: Sequence[Path] = ()) -> None:
        super().__init__(analysis, own_files)
        self._optimization = analysis.optimization

    @property
    def settings(self) -> dict[str, Any]:
        """Every setting as it was used."""
        return self._optimization.resolved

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
        return self._write_document("project", path)

    def _extra(self, folder: Path) -> list[OptionalOutput]:
        return skyline_outputs(self._optimization, folder)
