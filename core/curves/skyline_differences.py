"""Warn where Skyline's calibration curves will have other points than ours."""

import numpy as np

from core.curves.plan import CurvePlan
from core.data.experiment import Experiment
from core.data.sample_types import SampleType
from core.errors import counted, listing


def differences_from_skyline(experiment: Experiment, plan: CurvePlan) -> list[str]:
    if not experiment.source.is_skyline:
        return []
    return [*_other_labels(experiment, plan), *_ignored_exclusions(experiment, plan)]


def _other_labels(experiment: Experiment, plan: CurvePlan) -> list[str]:
    """Skyline sums every label that is neither an internal standard nor the reference. We read one."""
    if "internal_standards" not in experiment.document:
        return []
    standards = experiment.document["internal_standards"]
    transitions = plan.transitions
    is_standard = experiment.transitions["label"].isin(standards).to_numpy()
    in_skyline = transitions.marked & ~transitions.reference & ~is_standard
    here = transitions.marked & transitions.candidate
    has_curve = np.array([problem is None for problem in plan.analytes.problem])
    differs = experiment.any_peak(in_skyline != here) & has_curve & ~plan.analytes.isotopologs
    if not differs.any():
        return []
    return [
        f"Skyline's curves will differ for {counted(int(differs.sum()), 'analyte')} "
        f"({listing(experiment.analytes['name'][differs], 3)}). One label is read here, but Skyline sums all that are "
        f"no internal standard, and the document's internal standard type is {listing(standards) or 'none'}. "
        "To make them agree, set every label but the analyte's as that type in Skyline's settings."
    ]


def _ignored_exclusions(experiment: Experiment, plan: CurvePlan) -> list[str]:
    """Skyline heeds Exclude From Calibration only in a standard, and not in an isotopolog curve."""
    results = experiment.results
    in_isotopolog_curve = plan.analytes.isotopologs[results["analyte"]]
    is_blank = experiment.sample_types == SampleType.BLANK
    ignored = results["excluded"].to_numpy() & (is_blank | in_isotopolog_curve)
    if not ignored.any():
        return []
    names = experiment.runs["name"].iloc[np.unique(results["run"][ignored])]
    return [
        "Skyline ignores the exclusion of a blank, or of a run in an isotopolog curve, so its limits may differ. "
        f"Left out here only: {listing(names)}."
    ]
