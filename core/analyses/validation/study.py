"""What a set of rules is given: the experiment, its batches, and the settings."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from core.analyses.arguments import unused_point_options
from core.analyses.quantification.signature import FaultyReferences
from core.analyses.validation.assessment import SKIPPED, Assessment, Verdict
from core.analyses.validation.criteria import SAME_LEVEL, WHOLE, Limits, StatedRange
from core.analyses.validation.injections import Injections
from core.curves.curve import Curve
from core.curves.curve_set import CurveSet
from core.curves.fitting import Model
from core.curves.planning import plan_curves
from core.curves.settings import CurveSettings
from core.data.experiment import Experiment
from core.data.purposes import Purpose
from core.data.sample_types import SampleType
from core.data.status import Outcome
from core.errors import listing
from core.findings.endogenous import endogenous_level, endogenous_warnings
from core.findings.points import Points
from core.findings.references import lost_references

#: A curve leaves these runs out, but a validation has a use for them.
_USED_HERE = tuple(f"(sample type {kind.title})" for kind in (SampleType.SOLVENT, SampleType.DOUBLE_BLANK))


class Study:
    """`parameters` has a value for every option of the validation, and `ranges` those of some analytes, by name."""

    def __init__(
        self,
        experiment: Experiment,
        settings: CurveSettings,
        parameters: Mapping[str, Any],
        ranges: Mapping[str, StatedRange],
        limits: Limits,
    ) -> None:
        self.experiment, self.parameters, self.ranges, self.limits = experiment, parameters, ranges, limits
        # Qualifiers must be among a curve's transitions, and batches are told apart here.
        self.settings = replace(settings, separate_batches=False, keep_non_quantitative=False)
        self.model = Model(parameters["fit"], parameters["weighting"])
        self.warnings = [*experiment.warnings, *experiment.time_warnings]
        #: An optimization's marks on the experiment would pass for qualifiers, so it says whether its input had any.
        self.has_qualifiers = experiment.has_qualifiers
        #: The labels and the normalization that were used, by the names of their options.
        self.resolved: dict[str, Any] = {}
        if unknown := dict.fromkeys(experiment.runs["purpose"][experiment.purposes == Purpose.OTHER]):
            known = listing(kind.title for kind in Purpose if kind is not Purpose.OTHER)
            self.warnings.append(f"QCs with the purpose {listing(unknown)} are not judged. The purposes are {known}.")
        self.batch, names = pd.factorize(self._batch_names())
        self.batch_names = np.asarray(names, object)

    def _batch_names(self) -> pd.Series:
        runs, types = self.experiment.runs, self.experiment.sample_types
        if (runs["batch"] != "").any() or (runs["series"] == "").any():
            return runs["batch"]
        series = runs["series"].to_numpy()[self.experiment.results["run"]]
        if set(series[types == SampleType.STANDARD]) == set(series) == set(series[types == SampleType.QC]):
            self.warnings.append("No run has a batch, so each replicate series counts as one.")
            return runs["series"]
        return runs["batch"]

    @cached_property
    def curves(self) -> CurveSet:
        """The method is fixed before it is validated, so an internal standard is not dropped for being unsteady."""
        plan = plan_curves(self.experiment, self.settings, judge_references=False)
        curves = CurveSet(self.experiment, self.settings, replace(plan, has_qualifiers=self.has_qualifiers))
        self.warnings += [text for text in plan.run_warnings if not any(kind in text for kind in _USED_HERE)]
        self.warnings += [text for text in plan.warnings if text not in self.warnings]
        self.warnings += unused_point_options(curves)
        used = ("normalization", "normalization_reason", "analyte_label", "reference_label", "ms_level")
        self.resolved = {name: curves.resolved[name] for name in used}
        return curves

    def each_analyte(self, assess: Callable[[Injections], Assessment]) -> Iterator[Assessment]:
        """For rules that read concentrations off curves."""
        lost, weak = self._faulty_references()
        endogenous, between_levels = [], []
        for curve in self.curves:
            if curve.problem is not None or not curve.marked.any():
                reason = curve.problem.reason if curve.problem else "it has no quantitative transition"
                is_skipped = curve.problem is not None and curve.problem.outcome is Outcome.SKIPPED
                yield Assessment(curve.name, Verdict.NOT_ASSESSED, f"{SKIPPED}{reason}" if is_skipped else reason)
                continue
            curve.lost_reference, curve.weak_reference = lost[curve.results], weak[curve.results]
            curve.endogenous = endogenous_level(curve.with_excluded(curve.excluded | curve.lost_reference))
            endogenous += [curve] if curve.endogenous.level else []
            batch, day = self.batch[curve.runs], np.floor(self.experiment.run_days[curve.runs])
            summing, stated = curve.summing(curve.marked), self._range_of(curve)
            injections = Injections(
                curve, summing, self.settings, self.batch_names, batch, day, self.experiment, stated, self.limits
            )
            between_levels += [curve.name] if _ends_between_levels(injections) else []
            yield assess(injections)
        if between_levels:
            self.warnings.append(
                f"A range ends at a standard that was prepared, so that of {listing(between_levels)} is narrower "
                "than you stated."
            )
        self.warnings += endogenous_warnings(endogenous, self.settings.endogenous)

    def _range_of(self, curve: Curve) -> StatedRange:
        stated = self.ranges.get(curve.name, WHOLE)
        return stated._replace(fit=stated.fit or self.model.fit, weighting=stated.weighting or self.model.weighting)

    def _faulty_references(self) -> FaultyReferences:
        """Along the experiment's results."""
        found, points = FaultyReferences(*np.zeros((2, len(self.experiment.results)), np.bool_)), Points.of(self.curves)
        for finding in lost_references(points) if len(points.standards) else ():
            (found.lost if finding.kind.can_be_left_out else found.weak)[list(finding.results)] = True
        return found


def _ends_between_levels(injections: Injections) -> bool:
    levels, stated = injections.x[injections.standards], injections.stated
    return bool(
        levels.min(initial=np.inf) > stated.lloq * SAME_LEVEL or levels.max(initial=0) * SAME_LEVEL < stated.uloq
    )
