"""A curve plan as the JSON and the tables that a project file holds, and back."""

from collections.abc import Mapping
from dataclasses import asdict, fields
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from core.curves.labels import LabelChoice
from core.curves.normalization import KINDS, Normalization
from core.curves.plan import NONE, AnalytePlans, CurvePlan, ResultPlans, TransitionPlans
from core.data.experiment import Experiment
from core.data.sample_types import SampleType
from core.data.status import Status
from optimizer.project.format import require

PLAN_TABLES = ("plan_analytes", "plan_transitions", "plan_results")


class SavedPlan(NamedTuple):
    """A plan's entry in the project's header, and its `PLAN_TABLES` by name."""

    header: dict[str, Any]
    tables: Mapping[str, pd.DataFrame]


def saved_plan(plan: CurvePlan) -> SavedPlan:
    # The header lists each distinct normalization once, and the analytes refer to it by its position.
    distinct = list(dict.fromkeys(plan.analytes.normalization))
    position = {normalization: index for index, normalization in enumerate(distinct)}
    header = {
        "choice": asdict(plan.choice),
        "ms_level": plan.ms_level,
        "normalizations": [
            {**asdict(normalization), "divisors": plan.divisors.get(normalization)} for normalization in distinct
        ],
        "warnings": plan.warnings,
        "run_warnings": plan.run_warnings,
        "has_qualifiers": plan.has_qualifiers,
        "batches_stand_alone": plan.batches_stand_alone,
    }
    analytes = dict(vars(plan.analytes))
    analytes["normalization"] = [position[normalization] for normalization in plan.analytes.normalization]
    analytes["problem"] = [str(problem or "") for problem in plan.analytes.problem]
    tables = {
        "plan_analytes": pd.DataFrame(analytes),
        "plan_transitions": pd.DataFrame(vars(plan.transitions)),
        "plan_results": pd.DataFrame(vars(plan.results)),
    }
    return SavedPlan(header, tables)


def restored_plan(saved: SavedPlan, experiment: Experiment) -> CurvePlan:
    """Raises if the plan does not fit the experiment."""
    header = saved.header
    normalizations = []
    divisors = {}
    for entry in header["normalizations"]:
        normalization = _normalization(entry)
        normalizations.append(normalization)
        if entry["divisors"] is not None:
            divisors[normalization] = np.array(entry["divisors"], float).reshape(len(experiment.runs))

    analytes = _columns(saved.tables["plan_analytes"], AnalytePlans, len(experiment.analytes))
    analytes["normalization"] = [normalizations[position] for position in analytes["normalization"]]
    analytes["problem"] = np.array([Status.parse(text) if text else None for text in analytes["problem"]], object)
    transitions = _columns(saved.tables["plan_transitions"], TransitionPlans, len(experiment.transitions))
    results = _columns(saved.tables["plan_results"], ResultPlans, len(experiment.results))
    choice = dict(header["choice"])
    choice["normalization"] = _normalization(choice["normalization"])

    plan = CurvePlan(
        choice=LabelChoice(**choice),
        ms_level=str(header["ms_level"]),
        analytes=AnalytePlans(**analytes),
        transitions=TransitionPlans(**transitions),
        results=ResultPlans(**results),
        divisors=divisors,
        warnings=[str(warning) for warning in header["warnings"]],
        run_warnings=[str(warning) for warning in header["run_warnings"]],
        # Format 2 has neither.
        has_qualifiers=bool(header.get("has_qualifiers")),
        batches_stand_alone=bool(header.get("batches_stand_alone")),
    )
    _check_row_numbers(plan, experiment)
    return plan


def _normalization(entry: Mapping[str, Any]) -> Normalization:
    require(entry["kind"] in KINDS, "normalization")
    return Normalization(entry["kind"], str(entry["label"]), str(entry["name"]))


def _columns(table: pd.DataFrame, record: type, length: int) -> dict[str, Any]:
    """A column of `table` for each field of the dataclass `record`."""
    require(len(table) == length, "length of the plan")
    return {item.name: table[item.name].to_numpy(copy=True) for item in fields(record)}


def _check_row_numbers(plan: CurvePlan, experiment: Experiment) -> None:
    analyte = experiment.transitions["analyte"].to_numpy()
    partner = plan.transitions.partner
    require(((partner == NONE) | (analyte[partner] == analyte)).all(), "partner")
    calibrant = plan.analytes.calibrant
    require(((calibrant >= NONE) & (calibrant < len(calibrant))).all(), "external standard")
    require(np.isin(plan.results.sample_type, list(SampleType)).all(), "sample type")
