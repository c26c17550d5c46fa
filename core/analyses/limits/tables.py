"""The tables and the summary of `fit` and `compare`."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from core.analyses.limits.fitting import Fit, MethodSetup
from core.analyses.quantification.ion_ratios import WORST_COLUMNS
from core.analyses.quantification.readings import Calibrated, off_own_standards
from core.analyses.quantification.tables import exploring_table, joined, run_columns
from core.curves.curve_set import CurveSet, portions
from core.curves.measurements import Measurements
from core.data.status import Outcome
from core.errors import counted
from core.findings.screening import Screening

_LIMIT_COLUMNS = ("LOD", "LOQ", "LOB", "ULOQ")
_LIMIT_TITLES = {"lod": "LOD", "lloq": "LOQ"}


def figures_table(
    names: Sequence[str], setups: Mapping[str, MethodSetup], fits: Mapping[str, Sequence[Fit]]
) -> pd.DataFrame:
    """A row per curve and method, sorted by the curve's name, in loqculate's columns. A missing limit is NaN.

    Parameters
    ----------
    names
        Those of the curves.
    setups, fits
        By the name of each method: its parameters, and its fit of each curve.
    """
    parameters = {method: _parameters_text(setup) for method, setup in setups.items()}
    rows = []
    for index in sorted(range(len(names)), key=lambda index: names[index]):
        for method in setups:
            rows.append(_figures_row(names[index], method, setups[method], parameters[method], fits[method][index]))
    return pd.DataFrame(rows)


def _parameters_text(setup: MethodSetup) -> str:
    return " ".join(f"{name}={value}" for name, value in setup.parameters.items())


def _figures_row(name: str, method: str, setup: MethodSetup, parameters: str, fit: Fit) -> dict[str, object]:
    figures = fit.figures
    return {
        "peptide": name,
        "LOD": figures.lod,
        "LOQ": figures.lloq,
        "slope": figures.slope,
        "intercept_linear": figures.intercept,
        "intercept_noise": math.nan,  # methods that have one give it in their details
        "LOB": figures.lob,
        "ULOQ": figures.uloq,
        "method": method,
        "status": str(figures.status),
        "note": figures.note,
        "parameters": parameters,
        "LOQ_low": fit.interval.low,
        "LOQ_high": fit.interval.high,
        "method_revision": setup.method_class.revision,
        **figures.details,
    }


def with_infinite_limits(figures: pd.DataFrame) -> pd.DataFrame:
    """The figures table as loqculate writes it, with inf for a limit that does not exist."""
    return figures.fillna(dict.fromkeys(_LIMIT_COLUMNS, math.inf))


def detail_tables(screening: Screening, fits: Sequence[Fit]) -> dict[str, pd.DataFrame]:
    """From a detailed fit of each curve: `runs`, and the method's own tables."""

    def calibrated(index: int) -> Calibrated:
        curve, fit = screening.curve(index), fits[index]
        signal = np.full(len(curve.x), np.nan) if fit.signal is None else fit.signal
        return Calibrated(curve, curve.marked & (fit.signal is not None), fit.calibration, fit.batch_factors, signal)

    runs, blocks = [], defaultdict(list)
    for some in portions(range(len(fits))):
        for readings in off_own_standards(list(map(calibrated, some)), Measurements.summing, screening.curves.settings):
            runs.append(run_columns(readings, np.ones(len(readings.signal), np.bool_)))
    for curve_name, fit in zip(screening.curves.names, fits, strict=True):
        for name, columns in fit.tables.items():
            blocks[name].append(pd.DataFrame({"peptide": curve_name, **columns}))
    own_tables = {name: pd.concat(parts, ignore_index=True) for name, parts in blocks.items()}
    return {"runs": exploring_table(joined(runs)).drop(columns=list(WORST_COLUMNS)), **own_tables}


def fits_summary(curves: CurveSet, setups: Mapping[str, MethodSetup], fits: Mapping[str, Sequence[Fit]]) -> str:
    """A line on the input, and one on each method."""
    lines = [f"{curves.experiment.source.name}: {counted(len(curves), 'analyte')}. {curves.description}"]
    if any("calibrate" in setup.parameters for setup in setups.values()):
        lines[0] += f" Replicate series: {curves.assumed_series}."
    for method, setup in setups.items():
        counts = _counts(setup.method_class.limits, fits[method])
        lines.append(f"{method}: {', '.join(counts)}.")
    return "\n".join(lines)


def _counts(limits: Sequence[str], fits: Sequence[Fit]) -> list[str]:
    counts = []
    for limit in limits:
        found = sum(fit.figures.limit(limit) > 0 for fit in fits)
        counts.append(f"{found:,} with an {_LIMIT_TITLES[limit]}")
    outcomes = Counter(fit.figures.status.outcome for fit in fits)
    for outcome in (Outcome.DOUBTFUL, Outcome.ERROR):
        if outcomes[outcome]:
            counts.append(f"{outcomes[outcome]:,} {outcome.value}")
    return counts
