"""Readings as the tables of the commands. Each picks its columns, and words the first objection in its own way.

Concentrations and limits are those of the sample before its dilution; the range is tested on what was injected.
"""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from core.analyses.quantification.ion_ratios import WORST_COLUMNS, worst_columns
from core.analyses.quantification.objections import ABOVE, BELOW, EXPLORING, REPORTING, WITHIN_RANGE, flags, statuses
from core.analyses.quantification.readings import Readings
from core.data.experiment import Experiment
from core.data.sample_types import TYPE_TITLES
from core.runtime.arrays import Bools, Floats, Ints

Columns = dict[str, np.ndarray]
_REPORTED_DIGITS = 4
_NUMBERS = ("normalized_area", "reading", "nominal", "dilution_factor", "ion_ratio_deviation", "lloq", "uloq")
_TEXTS = ("analyte", "batch", "replicate", "sample_type", "ion_ratio", "ion_ratio_qualifier", "batch_verdict")
_OF_THE_VENDOR = ("vendor_concentration", "signal_to_noise", "vendor_flags")
_NO_ROWS = {
    **dict.fromkeys(_NUMBERS, np.empty(0)),
    **dict.fromkeys(_TEXTS, np.empty(0, object)),
    "excluded": np.empty(0, np.bool_),
    **dict.fromkeys(("bits", "result"), np.empty(0, np.int64)),
}


def run_columns(readings: Readings, which: Bools) -> Columns:
    """What every table starts from, for the runs in `which`."""
    curve, count = readings.curve, np.count_nonzero(which)
    dilution = curve.dilution[which]
    return {
        "analyte": np.full(count, curve.name, object),
        "batch": np.full(count, curve.batch, object),
        "replicate": curve.run_names[which],
        "sample_type": TYPE_TITLES[curve.sample_type[which]],
        "result": curve.results[which],
        "excluded": curve.excluded[which],
        "normalized_area": readings.signal[which],
        "reading": readings.concentration[which] * dilution,
        "nominal": readings.nominal[which] * dilution,
        "dilution_factor": dilution,
        "lloq": readings.range.low[which] * dilution,
        "uloq": readings.range.high[which] * dilution,
        **worst_columns(curve, readings.ion_ratios, which),
        "bits": readings.bits[which],
    }


def joined(blocks: Sequence[Columns]) -> Columns:
    """One below the other, which empties them. Without any, there are the columns of `run_columns`."""
    return {name: np.concatenate([own.pop(name) for own in blocks]) for name in list(blocks[0])} if blocks else _NO_ROWS


def _picked(runs: Columns, names: Iterable[str]) -> Columns:
    return {name: runs[name] for name in names}


def rounded(values: Floats, digits: int) -> Floats:
    """To significant digits, which leaves few distinct values to put in words. They are above 0."""
    steps = 10.0 ** (np.floor(np.log10(values)) - digits + 1)
    return np.asarray(np.round(values / steps) * steps)


def accuracy(runs: Columns) -> np.ndarray:
    return runs["reading"] / np.where(runs["nominal"] > 0, runs["nominal"], np.nan)


def exploring_table(runs: Columns) -> pd.DataFrame:
    """That of `optimize` and `fit`, with every reading that there is."""
    status = statuses(runs["bits"], EXPLORING)
    in_range = [words for words in (WITHIN_RANGE, *EXPLORING) if words.startswith(WITHIN_RANGE)]
    return pd.DataFrame(
        {
            **_picked(runs, ("analyte", "replicate", "sample_type", "excluded", "normalized_area")),
            "concentration": runs["reading"],
            "nominal_concentration": runs["nominal"],
            "accuracy": accuracy(runs),
            "in_range": pd.Series(status).isin(in_range).to_numpy(),
            "status": status,
            **_picked(runs, WORST_COLUMNS),
            "flags": flags(runs["bits"]),
        }
    )


def reporting_columns(runs: Columns) -> Columns:
    """Those of `validate` and `quantify`, which give a concentration only within the range."""
    status = statuses(runs["bits"], REPORTING)
    is_within, is_below, is_above = (status == words for words in (WITHIN_RANGE, BELOW, ABOVE))
    read = np.where(is_within | is_below | is_above, runs["reading"], np.nan)
    reported = np.full(len(status), "", object)
    for which, sign, values in ((is_within, "", read), (is_below, "< ", runs["lloq"]), (is_above, "> ", runs["uloq"])):
        codes, distinct = pd.factorize(rounded(values[which], _REPORTED_DIGITS))
        reported[which] = np.array([f"{sign}{value:.{_REPORTED_DIGITS}g}" for value in distinct.tolist()], object)[
            codes
        ]
    return {
        **_picked(runs, ("analyte", "batch", "replicate", "sample_type")),
        "concentration": np.where(is_within, read, np.nan),
        "reported": reported,
        "status": status,
        "read_concentration": read,
        "nominal_concentration": runs["nominal"],
        "batch_verdict": runs["batch_verdict"],
        **_picked(runs, WORST_COLUMNS),
        "flags": flags(runs["bits"]),
    }


def vendor_columns(experiment: Experiment, results: Ints) -> Columns:
    """What the program that wrote the input said of these results. There is a column only where it said anything."""
    stated = experiment.results.filter(_OF_THE_VENDOR)
    return {
        name: column.to_numpy(object if name == "vendor_flags" else float)[results]
        for name, column in stated.items()
        if name == "vendor_flags" or column.notna().any()
    }


def ion_ratio_columns(readings: Readings) -> Columns:
    """A row for each qualifier in each unknown and QC."""
    curve, ratios, expected = readings.curve, readings.ion_ratios, readings.signature.ratios
    runs = np.flatnonzero(curve.samples)
    deviation = ratios.deviation[:, runs].T.ravel()
    return {
        "analyte": np.full(len(deviation), curve.name, object),
        "batch": np.full(len(deviation), curve.batch, object),
        "replicate": curve.run_names[runs].repeat(len(expected.qualifiers)),
        "quantifier": np.full(len(deviation), curve.transitions[expected.quantifier], object),
        "qualifier": np.tile(curve.transitions[expected.qualifiers], len(runs)),
        "ratio": ratios.ratio[:, runs].T.ravel(),
        "reference": np.tile(expected.ratio, len(runs)),
        "deviation": deviation,
        "verdict": ratios.verdicts[:, runs].T.ravel(),
    }
