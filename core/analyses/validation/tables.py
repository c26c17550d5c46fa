"""A validation's tables. Each function gives the rows of some assessments, so that a report can ask for one."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from core.analyses.quantification.ion_ratios import SLACK
from core.analyses.quantification.objections import WITHIN_RANGE
from core.analyses.quantification.readings import Readings
from core.analyses.quantification.tables import (
    Columns,
    ion_ratio_columns,
    joined,
    reporting_columns,
    run_columns,
    vendor_columns,
)
from core.analyses.validation.assessment import Assessment, Batch, Level, Verdict, within
from core.analyses.validation.criteria import percent
from core.analyses.validation.injections import Injections
from core.analyses.validation.rules.m10.study_batch import qc_limits
from core.curves.curve import NOT_ENDOGENOUS
from core.data.purposes import Purpose
from core.data.sample_types import TYPE_TITLES
from core.findings.endogenous import endogenous_columns
from core.runtime.arrays import Bools, Floats, Ints, Texts

if TYPE_CHECKING:
    from core.analyses.validation.validation import Validation

_LEVEL_COLUMNS = ["nominal", "n", "mean", "bias", "within_cv", "between_cv", "tolerance_low", "tolerance_high"]

Some = Sequence[Assessment]
MakeTable = Callable[["Validation", Some], pd.DataFrame]


def _table(rows: Iterable[dict[str, Any]], columns: list[str]) -> pd.DataFrame:
    """`columns` are those of a table without rows."""
    rows = list(rows)
    return pd.DataFrame(rows) if rows else pd.DataFrame(columns=columns)


def verdicts(validation: Validation, assessments: Some) -> pd.DataFrame:
    units = dict(zip(validation.experiment.analytes["name"], validation.units.by_analyte, strict=True))
    levels = [own.injections.curve.endogenous if own.injections else NOT_ENDOGENOUS for own in assessments]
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
            "chosen_on_these_data": own.name in validation.chosen_here or own.range_is_chosen,
        }
        for own in assessments
    ).assign(**endogenous_columns(levels))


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


def trials(validation: Validation, assessments: Some) -> pd.DataFrame:
    columns = ["batch", *_LEVEL_COLUMNS[:4]]
    rows = (
        {
            "analyte": own.name,
            "purpose": trial.purpose.title,
            "condition": trial.condition,
            **{name: getattr(trial.level, name) for name in columns},
            "cv": trial.level.within_cv,
            "interference": trial.interference,
            "verdict": trial.level.verdict.value,
            "reason": trial.level.reason,
        }
        for own in assessments
        for trial in own.trials
    )
    return _table(rows, ["analyte", "purpose", "condition", *columns, "cv", "interference", "verdict", "reason"])


def ranges(validation: Validation, assessments: Some) -> pd.DataFrame:
    """What each analyte was judged with, as `--ranges` takes it."""
    units = dict(zip(validation.experiment.analytes["name"], validation.units.by_analyte, strict=True))
    rows = []
    for own in assessments:
        if own.injections and own.injections.standards.any():
            levels, model = own.injections.x[own.injections.standards], own.injections.model
            ends = {"lloq": levels.min(), "uloq": levels.max()}
            more = {"unit": units[own.name], "chosen_on_these_data": own.range_is_chosen}
            rows.append({"analyte": own.name, **ends, **model._asdict(), **more})
    return _table(rows, ["analyte", "lloq", "uloq", "fit", "weighting", "unit", "chosen_on_these_data"])


class _ReadBatch(NamedTuple):
    injections: Injections
    batch: Batch
    readings: Readings


def _each_batch(validation: Validation, assessments: Some) -> Iterator[_ReadBatch]:
    for own in assessments:
        if own.injections:
            yield from map(partial(_ReadBatch, own.injections), own.batches, validation.readings_of(own))


def batch_row(batch: Batch) -> dict[str, Any]:
    calibration = batch.calibration
    return {
        "batch": batch.name,
        "verdict": batch.verdict.value,
        "lloq": batch.lloq,
        "uloq": batch.uloq,
        "reason": batch.reason,
        "calibration": batch.calibration_verdict.value,
        "accepted": int(batch.accepted.sum()),
        "rejected": len(batch.rejections),
        "intercept": calibration.background,
        "slope": calibration.scale,
        "quadratic": calibration.quadratic if calibration.exists else np.nan,
        "r2": calibration.r2,
    }


def _confirmation_limit(own: _ReadBatch) -> float:
    """The level from which every standard's ion ratios stay within the window; NaN without qualifiers."""
    x, standards = own.injections.x[own.batch.runs], own.injections.standards[own.batch.runs]
    deviation = own.readings.ion_ratios.deviation
    outside = standards & ~within(deviation, own.readings.settings.ion_ratio_window).all(axis=0)
    confirmed = x[standards & (x > x[outside].max(initial=0))]
    return float(confirmed.min()) if len(confirmed) and len(deviation) else np.nan


def batches(validation: Validation, assessments: Some) -> pd.DataFrame:
    rows = (
        {
            "analyte": own.injections.curve.name,
            **batch_row(own.batch),
            "candidate_lloq": own.batch.candidate_lloq,
            "confirmation_limit": _confirmation_limit(own),
        }
        for own in _each_batch(validation, assessments)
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


def stacked(blocks: Iterable[Columns], names: list[str]) -> pd.DataFrame:
    """`names` are the further columns of a table without rows."""
    blocks = list(blocks)
    return pd.DataFrame(joined(blocks)) if blocks else pd.DataFrame(columns=["analyte", "batch", *names])


class _Statuses(NamedTuple):
    status: Texts
    reason: Texts


def _statuses(injections: Injections, batch: Batch, read: Floats, error: Floats) -> _Statuses:
    """Along all the analyte's runs. A later rule overrules an earlier one."""
    curve = injections.curve
    status, reason = np.full(len(curve.x), "counted", object), np.full(len(curve.x), "", object)
    status[batch.accepted] = "accepted"
    for run in np.flatnonzero(batch.runs & injections.spiked & np.isnan(read)).tolist():
        status[run], reason[run] = (
            "fails",
            injections.why_unread(run) if batch.calibration.exists else "it has no curve",
        )
    if batch.judges_single_qcs:
        limits = qc_limits(injections, batch, injections.x)
        for run in np.flatnonzero(batch.runs & injections.qcs & (np.abs(error) > limits * SLACK)).tolist():
            status[run], reason[run] = "fails", f"it read {error[run]:+.1%} off, and {percent(limits[run])} is allowed"
    for run, why in batch.rejections.items():
        status[run], reason[run] = "rejected", why
    is_blank = injections.blanks | ((injections.purpose == Purpose.SELECTIVITY) & ~(injections.x > 0))
    for is_unused, why in (
        (
            ~(injections.standards | injections.spiked | is_blank),
            "it has no concentration, or its sample type is not known",
        ),
        (injections.spiked & (injections.purpose == Purpose.OTHER), "its purpose is not known"),
        (injections.spiked & (injections.purpose == Purpose.SELECTIVITY), "selectivity is judged on blanks"),
        (injections.spiked & batch.is_left_out, "its batch is rejected"),
        (injections.tested & ~injections.qcs & (batch.verdict is Verdict.FAIL), "its batch is rejected"),
        (injections.outside, "it lies outside the analyte's range"),
    ):
        status[is_unused], reason[is_unused] = "not used", why
    status[curve.excluded], reason[curve.excluded] = "excluded", injections.exclusion_reasons[curve.excluded]
    return _Statuses(status, reason)


def calibration_columns(injections: Injections, batch: Batch, read: Floats) -> Columns:
    """Every run of a batch but the unknowns, with each rejection and exclusion. `read` runs along all the runs."""
    curve = injections.curve
    runs = np.flatnonzero(batch.runs & ~curve.unknowns)
    error = read / np.where(injections.x > 0, injections.x, np.nan) - 1
    status, reason = _statuses(injections, batch, read, error)
    stated = {"purpose": injections.stated_purpose, "lot": injections.lot} if injections.experiment.has_purposes else {}
    return {
        "analyte": np.full(len(runs), curve.name, object),
        "batch": np.full(len(runs), batch.name, object),
        "replicate": curve.run_names[runs],
        "sample_type": TYPE_TITLES[curve.sample_type[runs]],
        "nominal": injections.x[runs],
        "signal": injections.signal[runs],
        "read": read[runs],
        "error": error[runs],
        "status": status[runs],
        "reason": reason[runs],
        **{name: texts[runs] for name, texts in stated.items()},
    }


def calibration(validation: Validation, assessments: Some) -> pd.DataFrame:
    blocks = (
        calibration_columns(own.injections, batch, own.read)
        for own in assessments
        for batch in own.batches
        if own.injections and own.read is not None
    )
    return stacked(blocks, ["replicate", "status", "reason"])


def calibration_results(own: Assessment) -> Ints:
    """The row of the experiment's results that each row of its `calibration` stands for."""
    if own.injections is None or own.read is None:
        return np.empty(0, int)
    curve = own.injections.curve
    return np.array([row for batch in own.batches for row in curve.results[batch.runs & ~curve.unknowns]], int)


def sample_columns(readings: Readings, batch: Batch) -> Columns:
    columns = run_columns(readings, readings.curve.samples)
    return columns | {"batch_verdict": np.full(len(columns["bits"]), batch.verdict.value, object)}


def samples(validation: Validation, assessments: Some) -> pd.DataFrame:
    blocks = [sample_columns(own.readings, own.batch) for own in _each_batch(validation, assessments)]
    runs = joined(blocks)
    return pd.DataFrame(reporting_columns(runs) | vendor_columns(validation.experiment, runs["result"]))


def ion_ratios(validation: Validation, assessments: Some) -> pd.DataFrame:
    blocks = (ion_ratio_columns(own.readings) for own in _each_batch(validation, assessments))
    return stacked(blocks, ["replicate", "qualifier", "verdict"])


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
    for table in (
        *(verdicts, ranges, qc_levels, qc_batches, trials, batches, checks),
        *(calibration, samples, ion_ratios, repeatability),
    )
}
