"""What `quantify` returns."""

from typing import Any

from core.analyses.samples.quantification import Quantification
from skyline_tool.results.base import WithReport, WithWorkbook, table


class QuantifyResult(WithReport, WithWorkbook):
    """Samples that were read with an assay, as `quantify` returns them.

    Concentrations are in the assay's unit, and are those of the samples before their dilution.

    Attributes
    ----------
    samples : DataFrame
        A row for each analyte in each unknown and QC. `concentration` is NaN outside the range, `low` and `high` are
        a 90% interval, and `flags` has every objection.
    results : DataFrame
        The table to send, as text: a row for each unknown, and a column for each analyte.
    batches : DataFrame
        A row for each analyte and batch, with how it was calibrated and its `verdict`.
    calibration : DataFrame
        A row for each standard, QC and blank, with the reason for each rejection and exclusion.
    matches : DataFrame
        A row for each analyte of the assay or of the input, with the reason if it was not read.
    settings : dict
        Every setting as it was used.
    warnings : list of str
        What to know about the input, the options and the last `write`.
    """

    _analysis: Quantification

    samples = table("samples")
    results = table("results")
    batches = table("batches")
    calibration = table("calibration")
    matches = table("matches")

    @property
    def settings(self) -> dict[str, Any]:
        """Every setting as it was used."""
        return self._analysis.resolved
