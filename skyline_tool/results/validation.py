"""What `validate` returns."""

from typing import Any

from core.analyses.validation.validation import Validation
from skyline_tool.results.base import WithAssay, WithReport, WithWorkbook, table


class ValidationResult(WithReport, WithWorkbook, WithAssay):
    """Each analyte's verdict and the evidence for it, as `validate` returns them.

    A verdict is 'pass', 'fail' or 'not assessed'. Concentrations are in the input's unit, and errors are fractions.

    Attributes
    ----------
    verdicts : DataFrame
        A row for each analyte. `lloq` and `uloq` are NaN unless it passes.
    qc_levels, qc_batches : DataFrame
        A row for each analyte and QC level: over all batches, and in each.
    ranges : DataFrame
        A row for each analyte, with the range, fit and weighting that it was judged with. `validate` takes it back.
    trials : DataFrame
        A row for each lot, condition or factor and level of the runs that test selectivity, the matrix effect,
        stability or a dilution.
    batches, checks : DataFrame
        A row for each analyte and batch, and for each rule that was applied to it.
    calibration : DataFrame
        A row for each standard, QC and blank, with the reason for each rejection and exclusion.
    samples, ion_ratios : DataFrame
        A row for each unknown and QC, and for each of its qualifiers.
    repeatability : DataFrame
        With the rules 'cptac', a row for each transition and for their sum. Its CVs are in percent.
    settings : dict
        Every setting as it was used.
    warnings : list of str
        What to know about the input, the options and the last `write`.
    """

    _analysis: Validation

    verdicts = table("verdicts")
    qc_levels = table("qc_levels")
    qc_batches = table("qc_batches")
    ranges = table("ranges")
    trials = table("trials")
    batches = table("batches")
    checks = table("checks")
    calibration = table("calibration")
    samples = table("samples")
    ion_ratios = table("ion_ratios")
    repeatability = table("repeatability")

    @property
    def settings(self) -> dict[str, Any]:
        """Every setting as it was used."""
        return self._analysis.resolved
