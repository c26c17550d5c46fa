"""Result columns as people read them: titles, units and digits. The CSV files keep their names and precision."""

import math
import re

import pandas as pd

from core.output.plot import number, with_unit

_WORDS = {word.lower(): word for word in ("LLOQ", "ULOQ", "LOD", "LOB", "LOQ", "CV", "QC", "SHA256", "MS")}
_WORDS |= {"r2": "R²", "mz": "m/z"}
_TITLES = {
    "n": "n",
    "n_transitions": "Transitions",
    "n_precursors": "Precursors",
    "n_analytes": "Analytes",
    "n_with_lloq": "With an LLOQ",
    "n_in_panel": "In the panel",
    "retention_time": "Time (min)",
    "window": "Window (min)",
    "max_lloq": "Highest LLOQ",
    "max_concurrent": "At one time",
    "n_chosen": "Transitions kept",
    "optimized_lloq_low": "LLOQ interval, from",
    "optimized_lloq_high": "LLOQ interval, to",
    "optimized_line_lloq": "LLOQ off a straight line",
    "optimized_line_uloq": "ULOQ off a straight line",
    "within_cv": "CV within batches",
    "between_cv": "CV between batches",
    "read": "Reads",
    "batch_lloq": "Per-batch LLOQ",
    "lloq_interval": "95% interval",
    "max_cv": "CV limit",
    "min_transitions": "Minimum transitions",
    "max_transitions": "Maximum transitions",
    "refine": "Final check",
    "validate": "Validate the gain",
    "keep_non_quantitative": "Skip non-quantitative transitions",
    "ion_ratio_qualifier": "Farthest qualifier",
    "low": "90% interval, from",
    "high": "90% interval, to",
    "reference_share": "Internal standard, of the expected",
    "retention_shift": "Retention shift (min)",
    "endogenous_low": "Endogenous 90% interval, from",
    "endogenous_high": "Endogenous 90% interval, to",
    "reference_concentration": "Internal standard concentration",
    "in_input": "Name in the input",
    "is_read": "Read",
    "signal_to_noise": "S/N",
    "vendor_concentration": "Vendor's result",
    "vendor_flags": "Vendor's flags",
    "interference": "Of the LLOQ's response",
}
_CHOICES = {
    "1/x2": "1/x²",
    "1/y2": "1/y²",
    "m10": "ICH M10",
    "accuracy-profile": "Accuracy profile",
    "cptac": "CPTAC",
    "tic": "total ion current",
    "log_log": "linear in log space",
    "blank_2sd": "blank + 2 SD",
    "blank_3sd": "blank + 3 SD",
    "simple_ratio": "simple ratio",
    "global_standards": "global standards",
    "through_zero": "through zero",
    "turning_point": "turning point",
    "lloq": "LLOQ",
    "lod": "LOD",
}
_CONCENTRATION = re.compile(r"(^|_)(lloq|uloq|lod|lob|concentration|nominal|tolerance|qc_(low|medium|high))(_|$)")
_CONCENTRATIONS = (
    *("mean", "read", "confirmation_limit", "optimized_carry_over", "reported"),
    *("low", "high", "endogenous_level", "endogenous_low", "endogenous_high"),
)
_SHARES = (
    *("bias", "within_cv", "between_cv", "cv", "error", "deviation", "ion_ratio_deviation", "accuracy"),
    *("best_error", "keep_frequency", "stray_peak_share", "max_cv", "max_bias", "ion_ratio_window", "beta", "limit"),
    *("reference_share", "interference", "tolerance"),
)
#: A reviewer works the concentrations out again from these, which takes six digits.
_TO_RECALCULATE = {"slope", "intercept", "quadratic", "signal"}
_DECIMALS = {"r2": 4, "retention_shift": 2}
_PERCENTAGES = re.compile(r"_(intra|inter|total)_cv$")


def title(column: str, unit: str = "") -> str:
    """Such as 'Optimized LLOQ (ng/mL)'."""
    words = " ".join(_WORDS.get(word, word) for word in column.split("_"))
    text = _TITLES.get(column, words if words.startswith("m/z") else words[:1].upper() + words[1:])
    if _PERCENTAGES.search(column):
        return with_unit(text, "%")
    return with_unit(text, unit) if is_concentration(column) else text


def is_concentration(column: str) -> bool:
    if column.startswith("n_") or is_share(column):
        return False
    return column in _CONCENTRATIONS or bool(_CONCENTRATION.search(column))


def choice_title(choice: str) -> str:
    """Such as '1/x²' for '1/x2'. Any other text, which may be the user's, stays as it is."""
    return _CHOICES.get(choice, choice)


def is_share(column: str) -> bool:
    return column in _SHARES


def _decimals(column: str) -> int:
    """0 for a column that has significant digits instead."""
    return 4 if column.endswith("_mz") else _DECIMALS.get(column, 0)


def cell_text(column: str, value: object) -> str:
    if value is pd.NA:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if not isinstance(value, float):
        return str(value)
    if is_share(column):
        return "" if math.isnan(value) else f"{value:.1%}"
    if column in _TO_RECALCULATE and not math.isnan(value):
        return f"{value:.6g}"
    decimals = _decimals(column)
    return f"{value:.{decimals}f}" if decimals and not math.isnan(value) else number(value)


def excel_format(column: str, value: float) -> str:
    """The cell keeps its full value, and shows about four digits of it."""
    if is_share(column):
        return "0.0%"
    if decimals := _decimals(column):
        return "0." + "0" * decimals
    if value == int(value) and abs(value) < 1e9:
        return "#,##0"
    magnitude = math.floor(math.log10(abs(value)))
    if not -5 <= magnitude < 9:
        return "0.00E+00"
    return "#,##0" if magnitude >= 3 else "0.0" + "#" * max(2 - magnitude, 0)
