"""Freeze what an analysis has learned of its curves as an assay."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np

from core.analyses.quantification.assay import Assay, AssayAnalyte, AssayTransition, Divisor, Standard
from core.analyses.quantification.errors import with_errors
from core.analyses.quantification.identities import identities_of, ions_of
from core.analyses.quantification.ion_ratios import scatter_of
from core.analyses.quantification.readings import Readings
from core.curves.curve_set import CurveSet
from core.curves.medians import internal_standards, median_factors
from core.curves.normalization import Normalization, run_sizes, standards_of
from core.curves.plan import NONE
from core.runtime.arrays import median


class AssayBuilder:
    def __init__(self, curves: CurveSet) -> None:
        self._curves, self._experiment, self._plan = curves, curves.experiment, curves.plan
        self._identities, self._ion = identities_of(curves.experiment), ions_of(curves.experiment)
        self._labels = curves.experiment.transitions["label"].tolist()

    def unreadable(self, name: str, analyte: int, problem: str) -> AssayAnalyte:
        unit = self._curves.units.by_analyte[analyte]
        return AssayAnalyte(name, self._identities[analyte], problem=problem, unit=unit)

    def analyte(self, readings: Readings, weighting: str) -> AssayAnalyte:
        """From the readings of a whole curve that has a range."""
        curve, signature, plans = readings.curve, readings.signature, self._plan.analytes
        if curve.fixed or plans.isotopologs[curve.analyte]:
            kind = "another analyte's standards" if curve.fixed else "its own isotopologs"
            return self.unreadable(curve.name, curve.analyte, f"it is calibrated by {kind}, which an assay cannot hold")
        normalization = plans.normalization[curve.analyte]
        if normalization.kind == "median" and not self._medians_are_current:
            problem = "an earlier release equalized its medians in another way; optimize the curve's input again"
            return self.unreadable(curve.name, curve.analyte, problem)
        rows, transitions = self._experiment.transitions_of(curve.analyte), self._plan.transitions
        is_simple = normalization.kind == "simple_ratio"
        references = np.flatnonzero(transitions.reference[rows] & transitions.marked[rows]) if is_simple else ()
        standards = curve.standards & (curve.x > 0)
        calibration = with_errors(readings.calibration, curve.x[standards], readings.concentration[standards])
        if not calibration.errors:
            return self.unreadable(curve.name, curve.analyte, "its range has too few standards to show their errors")
        amounts = curve.reference_concentration[curve.unknowns if curve.reverse else standards]
        return AssayAnalyte(
            name=curve.name,
            identity=self._identities[curve.analyte],
            transitions=self._transitions(readings),
            label=self._labels[curve.rows[0]],
            normalization=normalization,
            reference_ions=tuple(self._ion(rows.start + at) for at in references),
            reverse=curve.reverse,
            unit=curve.unit,
            calibration=calibration,
            weighting=weighting,
            endogenous=curve.endogenous,
            retention_time=signature.retention_time,
            retention_spread=signature.retention_spread,
            reference_area=signature.reference_area,
            carry_over_share=readings.carry_over_share,
            reference_concentration=readings.settings.reference_concentration or median(amounts),
        )

    @cached_property
    def _medians_are_current(self) -> bool:
        """A project keeps the factors that it was made with, but a later batch's are worked out by today's rule."""
        saved = (factors for own, factors in self._plan.divisors.items() if own.kind == "median")
        return all(np.allclose(own, median_factors(self._experiment), rtol=1e-4, equal_nan=True) for own in saved)

    def _transitions(self, readings: Readings) -> tuple[AssayTransition, ...]:
        """Those in the sum, and those that qualify it."""
        curve, (summed, required), expected = readings.curve, readings.summing, readings.signature.ratios
        if curve.reference is not None:  # a transition without a partner adds nothing to a ratio
            summed = summed & (self._plan.transitions.partner[curve.rows] != NONE)
        calibration = readings.calibration
        in_range = curve.standards & (curve.x >= calibration.lloq) & (curve.x <= calibration.upper_end)
        scatter = scatter_of(readings.ion_ratios.deviation[:, in_range], curve.x[in_range] / calibration.lloq)
        of_qualifier = dict(
            zip(expected.qualifiers.tolist(), np.column_stack([expected.ratio, scatter]).tolist(), strict=True)
        )
        transitions = []
        for at, (row, is_summed) in enumerate(zip(curve.rows.tolist(), summed.tolist(), strict=True)):
            is_quantifier, is_qualifier = at == expected.quantifier, at in of_qualifier
            if is_summed or is_quantifier or is_qualifier:
                parts = is_summed, is_summed and bool(required[at]), is_quantifier, is_qualifier
                transitions.append(AssayTransition(self._ion(row), *parts, *of_qualifier.get(at, ())))
        return tuple(transitions)

    def assay(self, analytes: Iterable[AssayAnalyte], provenance: dict[str, Any]) -> Assay:
        settings = self._curves.settings.on_samples
        del settings["reference_concentration"]  # each analyte has its own
        return Assay(tuple(analytes), tuple(map(self._divisor, self._plan.divisors)), settings, provenance)

    def _divisor(self, normalization: Normalization) -> Divisor:
        experiment = self._experiment
        if not normalization.to_standard:
            anchor = median(run_sizes(experiment, normalization) / self._plan.divisors[normalization])
            labels = sorted(internal_standards(experiment)) if normalization.kind == "median" else []
            return Divisor(normalization, anchor=anchor, labels=tuple(labels))
        transitions = experiment.transitions
        summed = transitions[standards_of(experiment, normalization) & transitions["quantitative"]]
        standards = (
            Standard(self._identities[analyte], label, tuple(self._ion(row) for row in rows))
            for (analyte, label), rows in summed.groupby(["analyte", "label"]).groups.items()
        )
        return Divisor(normalization, tuple(standards))
