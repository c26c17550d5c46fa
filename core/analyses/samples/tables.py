"""A quantification's tables. Every analyte of the panel has a row for every sample, also where it was not read."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from core.analyses.quantification.ion_ratios import SLACK
from core.analyses.quantification.matching import ABSENT
from core.analyses.quantification.tables import Columns, accuracy, joined, reporting_columns
from core.analyses.samples.batch_reading import ReadBatch
from core.analyses.samples.sendable import results
from core.analyses.validation.assessment import Verdict
from core.analyses.validation.rules.m10.study_batch import qc_limits
from core.analyses.validation.tables import batch_row, calibration_columns, sample_columns, stacked
from core.curves.curve import NOT_ENDOGENOUS
from core.findings.endogenous import endogenous_columns

if TYPE_CHECKING:
    from core.analyses.samples.quantification import Quantification

_INDEX = ["position", "run"]
_ROWS_AT_A_TIME = 50_000
_NOT_READ = "not read: "
_SAMPLE_COLUMNS = [
    *("analyte", "replicate", "batch", "sample_type", "concentration", "read_concentration", "low", "high", "unit"),
    *("in_range", "status", "flags", "reported", "dilution_factor", "protein", "nominal_concentration", "accuracy"),
    *("normalized_area", "batch_verdict", "calibrated_by", "scale_factor"),
    *("ion_ratio", "ion_ratio_deviation", "ion_ratio_qualifier", "retention_shift", "reference_share"),
]
_BATCH_COLUMNS = ["analyte", "batch", "verdict", "lloq", "uloq", "reason", "calibrated_by", "scale_factor"]


def _sample_columns(own: ReadBatch, position: int) -> Columns:
    # A copy, so that what it works out on the way is not kept for every analyte.
    readings, curve = replace(own.readings), own.readings.curve
    which = curve.samples
    count, dilution = np.count_nonzero(which), curve.dilution[which]
    return sample_columns(readings, own.batch) | {
        "position": np.full(count, position),
        "run": curve.runs[which],
        "low": readings.interval.low[which] * dilution,
        "high": readings.interval.high[which] * dilution,
        "calibrated_by": np.full(count, own.mode, object),
        "scale_factor": np.full(count, own.factor),
        "retention_shift": readings.retention_shift[which],
        "reference_share": readings.reference_share[which],
    }


def samples(quantification: Quantification) -> pd.DataFrame:
    """The unknowns and QCs, by analyte and then in the input's order of runs. The index holds those two positions."""
    panel = quantification.panel
    read = [(position, own) for position, analyte in enumerate(panel) for own in analyte.batches]
    # In parts, since a large study's table would otherwise need several times its own memory.
    step = 1 + _ROWS_AT_A_TIME * len(quantification.batch_names) // len(quantification.experiment.runs)
    table = pd.concat([_read_rows(read[start : start + step]) for start in range(0, len(read), step)])
    if len(unread := _unread_rows(quantification, table)):
        table = pd.concat([table, unread])
    table = table.set_index(_INDEX).sort_index()
    positions = table.index.get_level_values("position")
    of_analytes = pd.DataFrame([(own.unit, own.entry.identity.protein) for own in panel], columns=["unit", "protein"])
    return table.assign(**{name: own.array.take(positions) for name, own in of_analytes.items()})[_SAMPLE_COLUMNS]


def _read_rows(batches: Sequence[tuple[int, ReadBatch]]) -> pd.DataFrame:
    """Each batch comes with its analyte's position in the panel."""
    columns = joined([_sample_columns(own, position) for position, own in batches])
    columns |= reporting_columns(columns) | {"accuracy": accuracy(columns)}
    columns["in_range"] = ~np.isnan(columns["concentration"])
    for name in ("low", "high", "accuracy"):
        columns[name][np.isnan(columns["read_concentration"])] = np.nan
    return pd.DataFrame({name: columns[name] for name in (*_INDEX, *_SAMPLE_COLUMNS) if name in columns}, copy=False)


def _unread_rows(quantification: Quantification, read: pd.DataFrame) -> pd.DataFrame:
    """For each analyte, the samples that others have and it has not."""
    panel = quantification.panel
    is_read = np.zeros((len(panel), len(quantification.experiment.runs)), np.bool_)
    is_read[read["position"], read["run"]] = True
    positions, runs = np.nonzero(is_read.any(axis=0) & ~is_read)
    reasons = np.array([_NOT_READ + (own.problem or "the input has no result for this run") for own in panel], object)
    of_runs = read[["run", "replicate", "batch", "sample_type", "dilution_factor"]].drop_duplicates("run")
    unread = of_runs.set_index("run").loc[runs].reset_index()
    return unread.assign(
        position=positions,
        analyte=np.array([own.entry.name for own in panel], object)[positions],
        in_range=False,
        **dict.fromkeys(("status", "flags"), reasons[positions]),
        **dict.fromkeys(("reported", "calibrated_by", "ion_ratio_qualifier"), ""),
        **dict.fromkeys(("batch_verdict", "ion_ratio"), Verdict.NOT_ASSESSED.value),
    )


def batches(quantification: Quantification) -> pd.DataFrame:
    rows: list[dict[str, Any]] = []
    levels = []
    for analyte in quantification.panel:
        for own in analyte.batches:
            of_curve = {"calibrated_by": own.mode, "scale_factor": own.factor, "retention_shift": own.retention_shift}
            exponent = own.batch.calibration.exponent if own.batch.calibration.exists else np.nan
            rows.append({"analyte": analyte.entry.name, **batch_row(own.batch), **of_curve, "exponent": exponent})
            levels.append(own.readings.curve.endogenous)
        reason = _NOT_READ + (analyte.problem or "the input has no result for this batch")
        unread = {"verdict": Verdict.NOT_ASSESSED.value, "reason": reason, "calibrated_by": ""}
        read = {own.batch.name for own in analyte.batches}
        for name in (name for name in quantification.batch_names if name not in read):
            rows.append({"analyte": analyte.entry.name, "batch": name, **unread})
            levels.append(NOT_ENDOGENOUS)
    table = pd.DataFrame(rows).astype({"accepted": "Int64", "rejected": "Int64"})
    table = table[[*_BATCH_COLUMNS, *table.columns.drop(_BATCH_COLUMNS)]]
    return table.assign(**endogenous_columns(levels))


def _calibration_columns(own: ReadBatch) -> Columns:
    columns = calibration_columns(own.injections, own.batch, own.spiked_read)
    runs = np.flatnonzero(~own.readings.curve.unknowns)
    columns["nominal"] = own.readings.curve.x[runs]
    limits = qc_limits(own.batch, columns["nominal"])
    for at in np.flatnonzero(own.injections.qcs[runs] & (np.abs(columns["error"]) > limits * SLACK)).tolist():
        columns["status"][at] = "fails"
        columns["reason"][at] = f"it read {columns['error'][at]:+.1%} off, and {limits[at]:.0%} is allowed"
    for run, reason in own.unused.items():
        at = int(runs.searchsorted(run))
        columns["status"][at], columns["reason"][at] = "not used", reason
    return columns


def calibration(quantification: Quantification) -> pd.DataFrame:
    """Every standard, QC and blank, with each rejection and exclusion."""
    blocks = (_calibration_columns(own) for analyte in quantification.panel for own in analyte.batches)
    return stacked(blocks, ["replicate", "status", "reason"])


def matches(quantification: Quantification) -> pd.DataFrame:
    """A row for each analyte of the assay, and then for each other one of the input."""
    names = quantification.experiment.analytes["name"]
    rows = [
        {
            "analyte": own.entry.name,
            "in_input": "" if own.row == ABSENT else names.iat[own.row],
            "read": bool(own.batches),
            "reason": own.problem,
            "transitions": ", ".join(each.identity.name for each in own.entry.transitions if each.summed),
            "lloq": own.entry.calibration.lloq,
            "uloq": own.entry.calibration.upper_end,
            "unit": own.unit,
        }
        for own in quantification.analytes
    ]
    others = names.drop([own.row for own in quantification.analytes], errors="ignore")
    unknown = {"read": False, "reason": "it is not in the assay", "analyte": "", "transitions": "", "unit": ""}
    return pd.DataFrame([*rows, *({"in_input": name, **unknown} for name in others)])


#: By the stems of their files. The quantification itself keeps that of the samples.
TABLES = {table.__name__: table for table in (results, batches, calibration, matches)}
