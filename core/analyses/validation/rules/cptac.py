"""Experiment 2 of the CPTAC Assay Portal: the repeatability of area ratios at three levels over five days."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from core.analyses.validation.assessment import Assessment, Check, Level, Verdict, conclusion, within
from core.analyses.validation.study import Study
from core.analyses.validation.variance import sample_sd
from core.curves.labels import find_label
from core.data.experiment import REFERENCE_LABEL, Experiment
from core.data.purposes import Purpose
from core.data.sample_types import SampleType
from core.errors import InputError, listing
from core.runtime.arrays import Bools, Floats, Ints, as_codes

TITLE = "CPTAC repeatability"
CITATION = "Whiteaker et al., Nat Methods 11 (2014) 703, CPTAC Assay Portal; computed as the portal's scripts do"
DESCRIPTION = (
    "At a low, a medium and a high level, in triplicate on five days, the ratio of the summed transitions to their "
    "internal standard must have a total CV of at most 20%. The within-batch CV is the portal's intra-day CV. The "
    "between-batch CV is its total, √(intra² + inter²), which is about 1.3 times the true CV. No curve is used, and "
    "bias is not tested."
)
OPTIONS: tuple[str, ...] = ()
LEVELS = ("low", "medium", "high")
_LIMIT, _DAYS, _REPLICATES = 0.2, 5, 3
_SUM = "sum"


class _Design(NamedTuple):
    """Along the experiment's results. `level` is a position in LEVELS, or -1 for a run that takes no part."""

    level: Ints
    day: Ints
    number: Ints


def assess(study: Study) -> Iterator[Assessment]:
    experiment, design = study.experiment, _design(study)
    analyte_label, reference_label = _labels(study, design)
    study.resolved = {"analyte_label": analyte_label, "reference_label": reference_label}
    for analyte, name in enumerate(experiment.analytes["name"]):
        yield _assess(experiment, analyte, name, design, (analyte_label, reference_label))


def _design(study: Study) -> _Design:
    experiment = study.experiment
    runs, results = experiment.runs, experiment.results
    run = results["run"].to_numpy()
    level = np.where(results["excluded"] | (experiment.purposes[run] != Purpose.ACCURACY), -1, _levels(experiment))
    if (level < 0).all():
        raise InputError(
            f"{experiment.source.name} has no runs at a low, medium and high level. Add the column Exp2 SampleGroup, "
            "or give QCs at three concentrations."
        )
    stated_days = next((runs[name] for name in ("series", "batch") if (runs[name] != "").any()), None)
    day = as_codes(np.floor(study.experiment.run_days) if stated_days is None else stated_days.to_numpy(object))[run]
    table = pd.DataFrame(
        {"analyte": results["analyte"], "level": level, "day": day, "order": study.experiment.run_order[run]}
    )
    if (runs["replicate_number"] == "").all():
        number = table.sort_values("order", kind="stable").groupby(["analyte", "level", "day"]).cumcount().sort_index()
        return _Design(level, day, number.to_numpy())
    table["number"] = as_codes(runs["replicate_number"].to_numpy(object))[run]
    repeated = table.duplicated(["analyte", "level", "day", "number"], keep=False).to_numpy() & (level >= 0)
    if repeated.any():
        names = listing(dict.fromkeys(runs["name"].to_numpy()[run[repeated]]))
        raise InputError(
            f"{experiment.source.name}: {names} have the same day, level and Replicate Number. Renumber them."
        )
    return _Design(level, day, table["number"].to_numpy())


def _levels(experiment: Experiment) -> Ints:
    """By the sample group's first letter; or else an analyte's lowest, middle and highest QC concentration."""
    results = experiment.results
    for column in ("group", "condition"):
        stated = experiment.runs[column].str[:1].str.lower().map({name[0]: at for at, name in enumerate(LEVELS)})
        if stated.nunique() == len(LEVELS):
            return stated.fillna(-1).to_numpy(int)[results["run"]]
    is_qc = (experiment.sample_types == SampleType.QC) & (experiment.concentrations > 0)
    rank = pd.Series(experiment.concentrations).where(is_qc).groupby(results["analyte"]).rank(method="dense")
    top = rank.groupby(results["analyte"]).transform("max")
    return np.select([rank == 1, (rank == top) & (top > 2), rank == top // 2 + 1], [0, 2, 1], -1)


def _labels(study: Study, design: _Design) -> tuple[str, str]:
    """Those of the analyte and of the internal standard. Unless stated, the latter is the one that varies least."""
    experiment, settings = study.experiment, study.settings
    labels = experiment.labels
    if len(labels) < 2:
        raise InputError(f"{experiment.source.name} has no internal standard's areas, which these rules divide by.")
    stated = [text and find_label(experiment, text) for text in (settings.analyte_label, settings.reference_label)]
    for text, found in zip((settings.analyte_label, settings.reference_label), stated, strict=True):
        if text and found is None:
            raise InputError(f"{experiment.source.name} has no label '{text}'. It has {listing(labels)}.")
    free = [label for label in labels if label not in stated or not label]
    reference = stated[1] or (
        REFERENCE_LABEL if REFERENCE_LABEL in free else min(free, key=lambda label: _rise(experiment, design, label))
    )
    others = [label for label in labels if label != reference]
    if not stated[0] and len(others) > 1:
        raise InputError(f"{experiment.source.name} has the labels {listing(labels)}. Name one with --analyte-label.")
    return stated[0] or others[0], reference


def _rise(experiment: Experiment, design: _Design, label: str) -> float:
    """How much the label's area usually differs between the levels, as a logarithm."""
    in_label, rises = (experiment.transitions["label"] == label).to_numpy(), []
    for analyte in range(len(experiment.analytes)):
        total = np.nansum(
            experiment.block(experiment.area, analyte)[in_label[experiment.transitions_of(analyte)]], axis=0
        )
        level = design.level[experiment.results_of(analyte)]
        means = [total[level == at].mean() for at in np.unique(level[level >= 0])]
        if len(means) > 1 and min(means) > 0:
            rises.append(math.log(max(means) / min(means)))
    return float(np.median(rises)) if rises else math.inf


def _assess(experiment: Experiment, analyte: int, name: str, design: _Design, labels: tuple[str, str]) -> Assessment:
    transitions = experiment.transitions.iloc[experiment.transitions_of(analyte)].reset_index(drop=True).reset_index()
    own, references = (transitions[(transitions["label"] == label) & transitions["quantitative"]] for label in labels)
    pairs = own.merge(references[["pair", "index"]], on="pair", suffixes=("", "_of_reference"))
    if pairs.empty:
        return Assessment(name, Verdict.NOT_ASSESSED, "it has no quantitative transition with an internal standard")
    results = experiment.results_of(analyte)
    runs = _Design(*(values[results] for values in design))
    area = experiment.block(experiment.area, analyte)
    assessment = Assessment(name, Verdict.NOT_ASSESSED, "")
    for charge, of_charge in pairs.groupby("precursor_charge", sort=False):
        signal, reference = area[of_charge["index"]], area[of_charge["index_of_reference"]]
        has_ratio = ~np.isnan(signal) & (reference > 0)
        signal, reference = np.where(has_ratio, signal, 0), np.where(has_ratio, reference, 0)
        with np.errstate(invalid="ignore"):
            ratios = np.vstack([signal / reference, signal.sum(axis=0) / reference.sum(axis=0)])
        for transition, ratio in zip([*of_charge["name"], _SUM], ratios, strict=True):
            assessment.repeatability.append({"transition": transition, "precursor_charge": charge, **_row(ratio, runs)})
        suffix = f" of the charge {charge}" if pairs["precursor_charge"].nunique() > 1 else ""
        for at, level_name in enumerate(LEVELS):
            nominal = experiment.concentrations[results][runs.level == at]
            level = _level(
                assessment.repeatability[-1], level_name, ~np.isnan(ratios[-1]) & (runs.level == at), runs.day
            )
            level.nominal = float(np.median(nominal)) if len(nominal) else math.nan
            level.level += suffix
            assessment.levels.append(level)
            assessment.checks.append(Check(f"{level.level} level", level.verdict, level.reason, essential=True))
    is_unused_qc = (experiment.sample_types[results] == SampleType.QC) & (runs.level < 0)
    levels_in_use = experiment.concentrations[results][runs.level >= 0]
    for other in np.setdiff1d(experiment.concentrations[results][is_unused_qc], levels_in_use).tolist():
        if other > 0:
            assessment.checks.append(Check(f"QCs at {other:.4g}", Verdict.NOT_ASSESSED, "the rules have three levels"))
    assessment.verdict, assessment.reason = conclusion(assessment.checks)
    _add_range(assessment)
    return assessment


def _mean_cv(ratio: Floats, groups: Ints) -> float:
    """In percent, rounded as the portal does. A group of one value is skipped."""
    values = (ratio[groups == group] for group in np.unique(groups))
    cvs = [100 * sample_sd(own) / own.mean() for own in values if len(own) > 1 and own.mean() > 0]
    return round(float(np.mean(cvs)), 1) if cvs else math.nan


def _row(ratio: Floats, runs: _Design) -> dict[str, Any]:
    row: dict[str, Any] = {}
    for at, name in enumerate(LEVELS):
        own = (runs.level == at) & ~np.isnan(ratio)
        intra, inter = _mean_cv(ratio[own], runs.day[own]), _mean_cv(ratio[own], runs.number[own])
        total = round(math.hypot(intra, inter), 1)
        row |= {f"{name}_intra_cv": intra, f"{name}_inter_cv": inter, f"{name}_total_cv": total}
        row[f"{name}_count"] = int(own.sum())
    return row


def _level(row: dict[str, Any], name: str, has_ratio: Bools, day: Ints) -> Level:
    level = Level(math.nan, row[f"{name}_count"], level=name, limit=_LIMIT)
    level.within_cv, level.between_cv = (round(row[f"{name}_{kind}_cv"] / 100, 3) for kind in ("intra", "total"))
    full_days = int(np.sum(np.unique(day[has_ratio], return_counts=True)[1] >= _REPLICATES))
    if full_days < _DAYS or math.isnan(level.between_cv):
        level.reason = f"it has {_REPLICATES} replicates on {full_days} of the {_DAYS} days that it needs"
    else:
        level.verdict = Verdict.of(within(level.between_cv, _LIMIT))
        level.reason = f"the total CV is {level.between_cv:.1%}, and {_LIMIT:.0%} is allowed"
    return level


def _add_range(assessment: Assessment) -> None:
    """The guidance's LLOQ is the lowest level that passes, here together with all above it."""
    nominal = np.array([level.nominal for level in assessment.levels])
    failing = nominal[[level.verdict is not Verdict.PASS for level in assessment.levels]]
    passing = nominal[nominal > failing.max(initial=0)]
    assessment.candidate_lloq = float(passing.min()) if len(passing) else math.nan
    if assessment.verdict is Verdict.PASS:
        assessment.lloq, assessment.uloq = float(nominal.min()), float(nominal.max())
