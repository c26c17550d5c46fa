"""Bring a project of format 1 or 2 up to today's.

Format 1 holds the data and the results but no plan of the curves, so the plan is made again here by the rules that
format 1 was saved under. The results then lie beside the curves that they came from.
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from core.curves.calibration import NO_CURVE, Calibration
from core.curves.curve_set import CurveSet
from core.curves.medians import median_factors
from core.curves.normalization import Normalization
from core.curves.plan import CurvePlan
from core.curves.planning import plan_curves
from core.curves.run_choices import RunChoice
from core.curves.settings import CurveSettings
from core.data.experiment import Experiment, Source
from core.data.replicate_table import (
    AS_READ,
    ASSUMED,
    TYPE,
    VARIES,
    replicate_table,
    with_input_on_record,
    with_targets_on_record,
)
from core.data.sample_types import SampleType, plain
from core.data.status import Status
from core.findings.screening import Screening
from core.methods.base import Figures
from core.readers.assembly.adducts import find_adduct
from core.readers.assembly.analytes import analyte_kinds
from core.readers.assembly.transitions import whole_charge
from core.readers.headers import ACQUISITION
from core.runtime.arrays import Bools
from optimizer.optimization import Optimization
from optimizer.project.format import require
from optimizer.project.saved_edits import restored_repairs
from optimizer.project.saved_results import SavedResult

#: The names of sample types that format 1 knew. Any other was of an unknown type, whose runs stayed out of the curves.
_SAMPLE_TYPES = frozenset(
    "unknown sample samples studysample biologicalsample 不明 未知 standard std calibrationstandard calibrator "
    "calibrant calibration cal 標準 标准 qualitycontrol qc pooledqc referenceqc qcpool 质量控制 blank matrixblank zero "
    "ブランク 空白 solvent solventblank 溶媒 溶剂 doubleblank ダブルブランク 双空白".split()
) | {""}
#: Skyline's "none" in Japanese and Chinese, the only translated normalization that format 1 knew.
_NO_NORMALIZATION = ("なし", "无")
_ADDED_ANALYTE_TEXTS = ("external_standard", "unit", "formula", "inchikey", "cas", "hmdb", "inchi", "smiles")


def upgraded_experiment(experiment: Experiment) -> Experiment:
    """With the columns that format 1 lacks."""
    transitions = experiment.transitions.assign(product_formula="")
    for ion in ("precursor", "product"):
        charges = transitions[f"{ion}_charge"]
        transitions[f"{ion}_adduct"] = charges.map(find_adduct)
        transitions[f"{ion}_charge"] = charges.map(lambda text: whole_charge(text, text))
    analytes = experiment.analytes.assign(**dict.fromkeys(_ADDED_ANALYTE_TEXTS, ""))
    has_peptide = (analytes["peptide"] != "").to_numpy()
    analytes["kind"] = analyte_kinds(analytes, transitions, has_peptide)
    runs = experiment.runs.assign(
        other_name="", sample_name="", series="", acquired="", replicate_number="", global_standard_area=np.nan
    )
    recorded = with_input_on_record(replace(experiment, analytes=analytes, transitions=transitions, runs=runs))
    return _marked_as_assumed(recorded, np.ones(len(runs), np.bool_))


def with_whole_record(experiment: Experiment) -> Experiment:
    """Format 2 kept no record of exclusions and multipliers, nor of the type of a run with only explicit amounts."""
    table, runs, results = replicate_table(experiment), experiment.runs, experiment.results
    states_type = runs.index.isin(results["run"][results["sample_type"] != ""]) & experiment.source.is_skyline
    lacks_type = table[VARIES] & (table[TYPE] != "") & states_type
    runs = runs.assign(**{AS_READ[TYPE]: runs[AS_READ[TYPE]].mask(lacks_type, table[TYPE])})
    return _marked_as_assumed(with_targets_on_record(replace(experiment, runs=runs)), lacks_type.to_numpy())


def _marked_as_assumed(experiment: Experiment, runs: Bools) -> Experiment:
    """For every analyte, and for these runs. Only Skyline's input is ever compared with its record."""
    if not experiment.source.is_skyline:
        return experiment
    analytes = experiment.analytes.assign(**{ASSUMED: True})
    return replace(experiment, analytes=analytes, runs=experiment.runs.assign(**{ASSUMED: runs}))


def with_acquisition(transitions: pd.DataFrame) -> pd.DataFrame:
    """A project of any format may lack the columns that only a transition list uses."""
    unknown = {"precursor_sequence": "", **dict.fromkeys(ACQUISITION, np.nan)}
    return transitions.assign(**{name: value for name, value in unknown.items() if name not in transitions})


def plan_as_saved(
    experiment: Experiment, settings: CurveSettings, saved_results: list[SavedResult | None]
) -> CurvePlan:
    """The plan that gives the curves which `saved_results` came from."""
    as_understood = _as_understood(experiment)
    plan = plan_curves(as_understood, settings, judge_references=False)
    plan.has_qualifiers = plan.batches_stand_alone = False
    # Format 1 did not merge concentrations that differ only by rounding.
    plan.results.concentration = as_understood.concentrations
    plan.warnings = [warning for warning in plan.warnings if "count as one level" not in warning]
    _keep_medians_of_all_areas(plan, as_understood)
    _keep_own_ratios_paired(plan, as_understood)
    _follow_results(plan, CurveSet(experiment, settings, plan), saved_results)
    _treat_reverse_curves_as_forward(plan, as_understood)
    return plan


def keep_straight(optimization: Optimization, saved_results: list[SavedResult | None]) -> None:
    """In format 1 the method `profile` knew only the straight line."""
    settings = optimization.settings
    optimization.settings = replace(settings, options={**settings.options, "fit": "linear"})
    optimization.parameters["fit"] = "linear"
    for saved in saved_results:
        if saved is not None and saved["trials"] is not None:
            for figures in (saved["original"], saved["optimized"]):
                figures["details"].update(fit="linear", exponent=1.0, line_lloq=figures["lloq"])


def with_run_choices(saved_edits: Mapping[str, Any], screening: Screening) -> dict[str, Any]:
    """Formats 1 and 2 named the runs whose exclusion was the opposite of what the input and the findings said."""
    upgraded = {}
    for index, edit in saved_edits.items():
        repairs = edit.get("repairs", [])  # format 1 has none
        excluded = screening.curve(int(index), restored_repairs(repairs)).excluded
        require(set(edit["toggled_runs"]).issubset(range(len(excluded))), "edit")
        runs = [RunChoice(run, not excluded[run])._asdict() for run in edit["toggled_runs"]]
        upgraded[index] = {**edit, "runs": runs, "repairs": repairs, "in_panel": None, "standard": None}
    return upgraded


def add_revisions(
    saved_results: list[SavedResult | None], method: str, format_version: int
) -> list[SavedResult | None]:
    """Formats 1 and 2 held revisions 1 and 2 of `profile`, the first of any other method, and no expected gains."""
    added = {"method_revision": format_version if method == "profile" else 1, "expected_gain": None, "batch_lloq": None}
    return [None if saved is None else {**saved, **added} for saved in saved_results]


def add_calibration(optimization: Optimization, index: int) -> None:
    """Formats 1 and 2 held each sample's reading. Its calibration is rebuilt from the figures, without a new fit."""
    result, curve = optimization.results[index], optimization.curve(index)
    assert result is not None
    for figures in (result.original, result.optimized):
        figures.calibration = _calibration_of(figures, optimization.parameters.get("fit"))
    result.calibration = result.optimized.within_limits(curve) if result.searched else NO_CURVE


def _calibration_of(figures: Figures, fit: str | None) -> Calibration:
    details = figures.details
    if details.get("fit") == "power":
        return Calibration("power", details["power_background"], details["power_scale"], details["exponent"])
    if fit == "log_log":
        return Calibration("log_log", background=0.0, scale=math.exp(figures.intercept), exponent=figures.slope)
    if details.get("quadratic"):
        return replace(figures.calibration, form="quadratic", quadratic=details["quadratic"])
    return figures.calibration


def _as_understood(experiment: Experiment) -> Experiment:
    """Without the names of sample types and normalizations that were not known."""
    types = experiment.results["sample_type"].astype(object)
    known_type = types.map({name: plain(name) in _SAMPLE_TYPES for name in set(types)})
    results = experiment.results.assign(sample_type=pd.Categorical(types.where(known_type, "Other")))

    normalizations = experiment.analytes["normalization"]
    starts_in_english = normalizations.str.match(r"[\x00-\x7f]{3}")
    translated_ratio = normalizations.str.endswith(("比率", "の比"))
    known_normalization = (starts_in_english | normalizations.isin(_NO_NORMALIZATION)) & ~translated_ratio
    analytes = experiment.analytes.assign(normalization=normalizations.where(known_normalization, ""))
    return replace(experiment, analytes=analytes, results=results)


def _keep_medians_of_all_areas(plan: CurvePlan, experiment: Experiment) -> None:
    """Format 1 took a run's median over every label, and had no rules of Skyline's for it."""
    median = Normalization("median")
    if median in plan.divisors:
        plain_table = replace(experiment, source=Source(experiment.source.name), document={"internal_standards": []})
        plan.divisors[median] = median_factors(plain_table)


def _keep_own_ratios_paired(plan: CurvePlan, experiment: Experiment) -> None:
    """The document's `simple_ratios` did not reach an analyte with a method of its own."""
    if experiment.document.get("simple_ratios") != "true" or plan.choice.reason == "as stated":
        return
    has_own_ratio = experiment.analytes["normalization"].str.match(r"(?i)ratio")
    for analyte in np.flatnonzero(has_own_ratio).tolist():
        normalization = plan.analytes.normalization[analyte]
        if normalization.kind == "simple_ratio":
            plan.analytes.normalization[analyte] = replace(normalization, kind="ratio")
            rows = experiment.transitions_of(analyte)
            plan.transitions.protected[rows] &= ~plan.transitions.marked[rows]


def _follow_results(plan: CurvePlan, curves: CurveSet, saved_results: list[SavedResult | None]) -> None:
    """The saved results show which transitions were candidates, and which analytes were passed over."""
    require(len(saved_results) == len(curves), "number of results")
    for analyte, saved in zip(curves.analytes.tolist(), saved_results, strict=True):
        if saved is None:
            continue
        own = curves.experiment.transitions_of(analyte)
        require(all(own.start <= row < own.stop for row in saved["rows"]), "result")
        plan.transitions.candidate[own] = False
        plan.transitions.candidate[saved["rows"]] = True
        status_text = str(saved["original"]["status"])
        if saved["trials"] is not None:
            plan.analytes.problem[analyte] = None
        elif _was_decided_by_the_plan(status_text):
            plan.analytes.problem[analyte] = Status.parse(status_text)


def _was_decided_by_the_plan(status_text: str) -> bool:
    """Whether the analyte never reached a method. Format 1 tells this only by its wording, which is fixed for good."""
    return status_text.startswith(("skipped", "no limit: the input lacks")) or status_text.endswith("to divide by")


def _treat_reverse_curves_as_forward(plan: CurvePlan, experiment: Experiment) -> None:
    """Format 1 read unknowns off a reverse curve as off any other, so its numbers come with a warning."""
    has_unknowns = (experiment.sample_types == SampleType.UNKNOWN).any()
    if plan.analytes.reverse.any() and has_unknowns:
        plan.warnings.append(
            "This is a reverse curve, so the concentrations saved for its unknowns are those of the labelled standard, "
            "not of the endogenous analyte. Do not use them."
        )
    plan.analytes.reverse[:] = False
