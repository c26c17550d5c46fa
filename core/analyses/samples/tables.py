"""A quantification's tables. Every analyte of the panel has a row for every sample, also where it was not read."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from core.analyses.quantification.matching import ABSENT
from core.analyses.quantification.objections import WITHIN_RANGE
from core.analyses.quantification.tables import Columns, accuracy, joined, reporting_table
from core.analyses.samples.batch_reading import ReadBatch
from core.analyses.samples.sendable import results
from core.analyses.validation.assessment import Verdict
from core.analyses.validation.tables import batch_row, calibration_columns, sample_columns, stacked
from core.curves.curve import NOT_ENDOGENOUS
from core.data.sample_types import TYPE_TITLES
from core.findings.endogenous import endogenous_columns

if TYPE_CHECKING:
    from core.analyses.samples.quantification import Quantification

_NOT_READ = "not read: "
_SAMPLE_COLUMNS = [
    *("analyte", "replicate", "batch", "sample_type", "concentration", "read_concentration", "low", "high", "unit"),
    *("in_range", "status", "flags", "reported", "dilution_factor", "protein", "nominal_concentration", "accuracy"),
    *("normalized_area", "batch_verdict", "calibrated_by", "scale_factor"),
    *("ion_ratio", "ion_ratio_deviation", "ion_ratio_qualifier", "retention_shift", "reference_share"),
]
_BATCH_COLUMNS = ["analyte", "batch", "verdict", "lloq", "uloq", "reason", "calibrated_by", "scale_factor"]


def _sample_columns(own: ReadBatch, position: int) -> Columns:
    readings, curve = own.readings, own.readings.curve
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
    runs = joined([_sample_columns(own, at) for at, analyte in enumerate(panel) for own in analyte.batches])
    table = reporting_table(runs)
    is_read = table["read_concentration"].notna()
    table = table.assign(
        **{name: runs[name] for name in _SAMPLE_COLUMNS if name in runs and name not in table},
        in_range=table["status"] == WITHIN_RANGE,
        accuracy=np.where(is_read, accuracy(runs), np.nan),
    )
    table.loc[~is_read, ["low", "high"]] = np.nan
    table.index = pd.MultiIndex.from_arrays([runs["position"], runs["run"]], names=["position", "run"])
    if unread := _unread_rows(quantification, table.index):
        table = pd.concat([table, *unread])
    table = table.sort_index()
    positions = table.index.get_level_values("position")
    table["unit"] = np.array([analyte.unit for analyte in panel], object)[positions]
    table["protein"] = np.array([analyte.entry.identity.protein for analyte in panel], object)[positions]
    return table[_SAMPLE_COLUMNS]


def _unread_rows(quantification: Quantification, read: pd.MultiIndex) -> list[pd.DataFrame]:
    """For each analyte, the samples that others have and it has not; nothing if there are none."""
    experiment, panel = quantification.experiment, quantification.panel
    types = pd.Series(experiment.sample_types).groupby(experiment.results["run"]).min()
    types = types[types.index.isin(read.get_level_values("run"))]
    wanted = pd.MultiIndex.from_product([range(len(panel)), types.index], names=read.names)
    lacking = wanted[~wanted.isin(read)] if len(wanted) > len(read) else wanted[:0]
    if not len(lacking):
        return []
    positions, runs = (lacking.get_level_values(name) for name in read.names)
    reasons = np.array([_NOT_READ + (own.problem or "the input has no result for this run") for own in panel], object)
    of_runs = experiment.runs.iloc[runs]
    rows = {
        "analyte": np.array([own.entry.name for own in panel], object)[positions],
        "replicate": of_runs["name"].to_numpy(object),
        "batch": of_runs["batch"].to_numpy(object),
        "sample_type": TYPE_TITLES[types[runs]],
        "dilution_factor": of_runs["dilution_factor"].to_numpy(),
        "in_range": False,
        "status": reasons[positions],
        "flags": reasons[positions],
        **dict.fromkeys(("reported", "calibrated_by", "ion_ratio_qualifier"), ""),
        **dict.fromkeys(("batch_verdict", "ion_ratio"), Verdict.NOT_ASSESSED.value),
    }
    return [pd.DataFrame(rows, lacking)]


def batches(quantification: Quantification) -> pd.DataFrame:
    rows: list[dict[str, Any]] = []
    levels = []
    for analyte in quantification.panel:
        for own in analyte.batches:
            of_curve = {"calibrated_by": own.mode, "scale_factor": own.factor, "retention_shift": own.retention_shift}
            exponent = own.batch.calibration.exponent if own.batch.calibration.exists else np.nan
            rows.append({"analyte": analyte.entry.name, **batch_row(own.batch), **of_curve, "exponent": exponent})
            levels.append(own.readings.curve.endogenous)
        unread = {"verdict": Verdict.NOT_ASSESSED.value, "reason": _NOT_READ + analyte.problem, "calibrated_by": ""}
        for name in quantification.batch_names if analyte.problem else ():
            rows.append({"analyte": analyte.entry.name, "batch": name, **unread})
            levels.append(NOT_ENDOGENOUS)
    table = pd.DataFrame(rows).astype({"accepted": "Int64", "rejected": "Int64"})
    table = table[[*_BATCH_COLUMNS, *table.columns.drop(_BATCH_COLUMNS)]]
    return table.assign(**endogenous_columns(levels))


def _calibration_columns(own: ReadBatch) -> Columns:
    columns = calibration_columns(own.injections, own.batch, own.spiked_read)
    runs = np.flatnonzero(~own.readings.curve.unknowns)
    columns["nominal"] = own.readings.curve.x[runs]
    for run, reason in own.unused.items():
        at = runs.searchsorted(run)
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
