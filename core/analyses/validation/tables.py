"""A validation's tables. Each function gives the rows of some assessments, so that a report can ask for one."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from core.analyses.validation.assessment import Assessment, Batch, Level, Verdict
from core.analyses.validation.samples import WITHIN_RANGE, BatchSamples, Columns
from core.data.sample_types import SampleType
from core.runtime.arrays import Bools

if TYPE_CHECKING:
    from core.analyses.validation.validation import Validation

_LEVEL_COLUMNS = ["nominal", "n", "mean", "bias", "within_cv", "between_cv", "tolerance_low", "tolerance_high"]
_SAMPLE_COLUMNS = ["replicate", "sample_type", "concentration", "reported", "status", "ion_ratio"]
_TYPE_TITLES = np.array([kind.title for kind in SampleType], object)

Some = Sequence[Assessment]
MakeTable = Callable[["Validation", Some], pd.DataFrame]


def _table(rows: Iterable[dict[str, Any]], columns: list[str]) -> pd.DataFrame:
    """`columns` are those of a table without rows."""
    rows = list(rows)
    return pd.DataFrame(rows) if rows else pd.DataFrame(columns=columns)


def verdicts(validation: Validation, assessments: Some) -> pd.DataFrame:
    units = dict(zip(validation.experiment.analytes["name"], validation.units.by_analyte, strict=True))
    return pd.DataFrame(
        {
            "analyte": own.name,
            "rules": validation.parameters["rules"],
            "verdict": own.verdict.value,
            "lloq": own.lloq,
            "uloq": own.uloq,
            "reason": own.reason,
            "candidate_lloq": own.candidate_lloq,
            "unit": units[own.name],
            "transitions": ", ".join(own.injections.curve.transitions[own.injections.curve.marked])
            if own.injections
            else "",
            "normalization": own.injections.curve.normalization if own.injections else "",
            "chosen_on_these_data": own.name in validation.chosen_here,
        }
        for own in assessments
    )


def _level_row(level: Level, columns: list[str]) -> dict[str, Any]:
    figures = {name: getattr(level, name) for name in columns}
    return {**figures, "verdict": level.verdict.value, "level": level.level, "reason": level.reason}


def qc_levels(validation: Validation, assessments: Some) -> pd.DataFrame:
    rows = ({"analyte": own.name, **_level_row(level, _LEVEL_COLUMNS)} for own in assessments for level in own.levels)
    return _table(rows, ["analyte", *_LEVEL_COLUMNS, "verdict", "level", "reason"])


def qc_batches(validation: Validation, assessments: Some) -> pd.DataFrame:
    columns = ["batch", *_LEVEL_COLUMNS[:5]]
    rows = ({"analyte": own.name, **_level_row(level, columns)} for own in assessments for level in own.batch_levels)
    return _table(rows, ["analyte", *columns, "verdict", "level", "reason"])


def _each_batch(validation: Validation, assessments: Some) -> Iterator[tuple[str, BatchSamples]]:
    return ((own.name, batch) for own in assessments for batch in validation.samples_of(own))


def _batch_row(batch: Batch) -> dict[str, Any]:
    return {
        "batch": batch.name,
        "verdict": batch.verdict.value,
        "lloq": batch.lloq,
        "uloq": batch.uloq,
        "reason": batch.reason,
        "calibration": batch.calibration_verdict.value,
        "accepted": int(batch.accepted.sum()),
        "rejected": len(batch.rejections),
        **batch.calibration._asdict(),
        "candidate_lloq": batch.candidate_lloq,
    }


def batches(validation: Validation, assessments: Some) -> pd.DataFrame:
    rows = (
        {"analyte": name, **_batch_row(own.batch), "confirmation_limit": own.confirmation_limit()}
        for name, own in _each_batch(validation, assessments)
    )
    return _table(rows, ["analyte", "batch", "verdict", "lloq", "uloq", "reason"])


def checks(validation: Validation, assessments: Some) -> pd.DataFrame:
    rows = (
        {
            "analyte": own.name,
            "check": check.name,
            "batch": check.batch,
            "verdict": check.verdict.value,
            "detail": check.detail,
        }
        for own in assessments
        for check in own.checks
    )
    return _table(rows, ["analyte", "check", "batch", "verdict", "detail"])


def _by_batch(
    validation: Validation, assessments: Some, columns_of: Callable[[BatchSamples], Columns], names: list[str]
) -> pd.DataFrame:
    blocks = []
    for analyte, own in _each_batch(validation, assessments):
        columns = columns_of(own)
        count = len(columns["replicate"])
        blocks.append(
            {"analyte": np.full(count, analyte, object), "batch": np.full(count, own.batch.name, object), **columns}
        )
    if not blocks:
        return pd.DataFrame(columns=["analyte", "batch", *names])
    return pd.DataFrame({name: np.concatenate([block[name] for block in blocks]) for name in blocks[0]})


def _run_columns(own: BatchSamples) -> Columns:
    injections, curve = own.injections, own.injections.curve
    runs = np.flatnonzero(own.batch.runs & ~injections.unknowns)
    status, reason = np.full(len(curve.x), "counted", object), np.full(len(curve.x), "", object)
    status[own.batch.accepted] = "accepted"
    for run in np.flatnonzero(own.batch.runs & injections.qcs & np.isnan(own.read)).tolist():
        status[run], reason[run] = "fails", injections.why_unread(run)
    for run, why in own.batch.rejections.items():
        status[run], reason[run] = "rejected", why
    is_unused = ~(injections.standards | injections.qcs | injections.blanks)
    status[is_unused], reason[is_unused] = "not used", "it has no concentration, or its sample type is not known"
    status[curve.excluded], reason[curve.excluded] = "excluded", "by the user, here or in the input"
    return {
        "replicate": curve.run_names[runs],
        "sample_type": _TYPE_TITLES[curve.sample_type[runs]],
        "nominal": injections.x[runs],
        "signal": injections.signal[runs],
        "read": own.read[runs],
        "error": own.read[runs] / np.where(injections.x[runs] > 0, injections.x[runs], np.nan) - 1,
        "status": status[runs],
        "reason": reason[runs],
    }


def calibration(validation: Validation, assessments: Some) -> pd.DataFrame:
    """Every run but the unknowns, with each rejection and exclusion."""
    return _by_batch(validation, assessments, _run_columns, ["replicate", "status", "reason"])


def samples(validation: Validation, assessments: Some) -> pd.DataFrame:
    return _by_batch(validation, assessments, BatchSamples.columns, _SAMPLE_COLUMNS)


def ion_ratios(validation: Validation, assessments: Some) -> pd.DataFrame:
    return _by_batch(validation, assessments, BatchSamples.ion_ratio_columns, ["replicate", "qualifier", "verdict"])


def repeatability(validation: Validation, assessments: Some) -> pd.DataFrame:
    rows = ({"analyte": own.name, **row} for own in assessments for row in own.repeatability)
    return _table(rows, ["analyte", "transition"])


def failing(table: pd.DataFrame) -> Bools:
    """The rows to point out. An ion ratio outside the range is mostly noise."""
    fails = table.filter(["verdict", "status"]).isin([Verdict.FAIL.value, "rejected", "fails"]).any(axis=1)
    if "ion_ratio" in table:
        fails |= (table["ion_ratio"] == Verdict.FAIL.value) & (table["status"] == WITHIN_RANGE)
    return fails.to_numpy(bool)


#: By the stems of their files.
TABLES = {
    table.__name__: table
    for table in (verdicts, qc_levels, qc_batches, batches, checks, calibration, samples, ion_ratios, repeatability)
}
