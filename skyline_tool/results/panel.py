"""What `panel` returns."""

from pathlib import Path
from typing import Any

from core.output.result_folder import OptionalOutput
from optimizer.panel.panel import Panel
from skyline_tool.link.transition_list import panel_list_outputs
from skyline_tool.results.base import WithAssay, WithReport, table


class PanelResult(WithReport, WithAssay):
    """The analytes to go on measuring, as `panel` returns them.

    Attributes
    ----------
    panel : DataFrame
        A row for each analyte, with `in_panel` and the `reason`. `retention_time` and `window` are in minutes, and
        the window is the whole width.
    proteins : DataFrame
        A row for each protein or molecule list, with the `reason` if none of its analytes is in the panel.
    proven : bool
        Whether no other panel covers more proteins, or as many with more analytes, or has lower limits.
    settings : dict
        Every setting as it was used.
    warnings : list of str
        What to know about the input, the options and the last `write`.
    """

    _analysis: Panel

    panel = table("panel")
    proteins = table("proteins")

    @property
    def proven(self) -> bool:
        """Whether the solver proved the optimum within its time."""
        return self._analysis.is_proven

    @property
    def settings(self) -> dict[str, Any]:
        """Every setting as it was used."""
        return self._analysis.resolved

    def _extra(self, folder: Path) -> list[OptionalOutput]:
        return panel_list_outputs(self._analysis, folder)
