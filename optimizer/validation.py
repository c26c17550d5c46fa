"""A validation of the transitions that an optimization marks, with the user's exclusions and repairs."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from core.analyses.validation.validation import Validation
from core.data.experiment import Experiment
from core.peaks.repairs import with_repairs
from optimizer.optimization import Optimization
from optimizer.review.marks import marks_of


def validation_of(optimization: Optimization, options: Mapping[str, Any]) -> Validation:
    """Not yet run. `options` overrule those that the optimization holds."""
    experiment, stated = _as_reviewed(optimization), optimization.validation
    chosen_here: frozenset[str] = frozenset()
    if stated.as_optimized is not False:
        marks, transitions = marks_of(optimization), experiment.transitions
        experiment = replace(experiment, transitions=transitions.assign(quantitative=marks.after))
        dropped_any = experiment.any_transition((marks.decided & ~marks.after) | (marks.before != marks.after))
        chosen_here = frozenset(experiment.analytes["name"][dropped_any])
    validation = Validation(experiment, optimization.curves.settings, stated.flat | dict(options), chosen_here)
    validation.study.has_qualifiers = optimization.curves.plan.has_qualifiers
    return validation


def _as_reviewed(optimization: Optimization) -> Experiment:
    """What findings leave out is back in, since the rules have rejections of their own."""
    experiment = optimization.experiment
    excluded = experiment.results["excluded"].to_numpy(copy=True)
    reasons = np.full(len(excluded), "", object)
    reasons[:] = experiment.results.get("exclusion_reason", "")
    for index, edit in optimization.edits.items():
        results = optimization.curves[index].results
        for choice in edit.runs:
            excluded[results[choice.run]] = choice.excluded
            reasons[results[choice.run]] = choice.reason
    if repairs := [repair for edit in optimization.edits.values() for repair in edit.repairs]:
        warning = f"The areas of {len(repairs):,} peak groups are those of repairs that were made in this tool."
        experiment = replace(with_repairs(experiment, repairs), warnings=(*experiment.warnings, warning))
    return replace(
        experiment, results=experiment.results.assign(excluded=excluded, exclusion_reason=pd.Categorical(reasons))
    )
