"""What `fit` and `compare` return."""

from functools import cached_property
from pathlib import Path

import pandas as pd

from core.analyses.limits.fits import Fits
from core.findings.tables import findings_table
from core.runtime.parallel import Progress, no_progress
from skyline_tool.results.base import Result, StrPath


class FitResult(Result):
    """Figures of merit with the transitions as they are marked, as `fit` and `compare` return them.

    Attributes
    ----------
    figures : DataFrame
        A row for each analyte and method. `LOB`, `LOD`, `LOQ` and `ULOQ` are in the unit of the input's
        concentrations, and `slope` is signal per that unit. A limit that does not exist is NaN here, although
        figuresofmerit.csv has inf for it.
    tables : dict of str to DataFrame
        After `fit`, 'runs' holds every run's signal, calculated concentration and accuracy, and some methods add
        'bands' or 'levels'. After `compare` it is empty.
    findings : DataFrame
        A row for each fault of the experiment, with a `message` and whether its points are `left_out`.
    warnings : list of str
        What to know about the input, the options and the last `write`.
    """

    _analysis: Fits

    @cached_property
    def figures(self) -> pd.DataFrame:
        """The table of figuresofmerit.csv or comparison.csv."""
        return self._analysis.table()

    @cached_property
    def tables(self) -> dict[str, pd.DataFrame]:
        """The other tables of `fit`, by the names of their files."""
        return self._analysis.other_tables()

    @cached_property
    def findings(self) -> pd.DataFrame:
        """The table of findings.csv."""
        return findings_table(self._analysis.findings)

    def write_plots(self, folder: StrPath, format: str = "png", *, progress: Progress = no_progress) -> list[Path]:
        """Write each analyte's plots to files that are named after it.

        Parameters
        ----------
        folder : path
            It is made if it does not exist.
        format : {'png', 'pdf'}, default 'png'
            The kind of file.
        progress : callable, optional
            As in `optimize`.

        Returns
        -------
        list of Path
            The files. If one cannot be written, `OutputError` is raised.
        """
        from core.analyses.limits.plot_files import write_plots

        paths = write_plots(self._analysis, Path(folder), format, progress)
        self._own_files += [path.absolute() for path in paths]
        return paths
