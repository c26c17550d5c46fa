"""What the user should know of a quantification, each thing once for all analytes."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from core.analyses.arguments import NO_SPIKE_WARNING
from core.analyses.quantification.assay import AssayAnalyte
from core.analyses.quantification.assay_curves import AssayCurves
from core.analyses.quantification.matching import ABSENT
from core.analyses.quantification.objections import Objection, has
from core.analyses.samples.batch_reading import ReadBatch
from core.analyses.samples.options import RESCALE, STORED
from core.analyses.validation.assessment import Verdict
from core.analyses.validation.criteria import GUIDELINE
from core.curves.curve import Curve
from core.curves.settings import CurveSettings
from core.data.sample_types import SampleType
from core.errors import counted, listing
from core.findings.endogenous import endogenous_warnings

if TYPE_CHECKING:
    from core.analyses.samples.quantification import Quantification

#: A batch whose signals differ from the assay's by more than this factor may have other limits too.
_USUAL_FACTOR = 2.0
_MOST_PROBLEMS = 10
_SAME_AMOUNT = 1e-6
#: A curve leaves these runs out, but here they are samples, or show the carry-over.
_USED_HERE = ("(no concentration)", f"type {SampleType.SOLVENT.title})", f"type {SampleType.DOUBLE_BLANK.title})")


def spike_remark(entry: AssayAnalyte, curve: Curve, settings: CurveSettings) -> str:
    """A warning on the amount of internal standard, with {} for the analytes; empty if there is none."""
    amounts = curve.reference_concentration[curve.samples]
    if entry.reverse and entry.reference_concentration > 0 and np.isnan(amounts).any():
        return "The input does not say how much label was spiked, so the assay's amount is taken for {}."
    if not entry.reverse and (np.abs(amounts / entry.reference_concentration - 1) > _SAME_AMOUNT).any():
        return "The samples hold another amount of internal standard than the curve did. That is allowed for in {}."
    if settings.reference_concentration and not (entry.reverse or entry.reference_concentration > 0):
        return "--reference-concentration has no effect on {}, since the assay does not know its curve's amount."
    return ""


def input_warnings(quantification: Quantification, curves: AssayCurves) -> list[str]:
    experiment, plan = quantification.experiment, curves.as_measured.plan
    warnings = [*experiment.warnings, *plan.warnings]
    warnings += [text for text in plan.run_warnings if not any(kind in text for kind in _USED_HERE)]
    is_analyte = experiment.results["analyte"].isin([own.row for own in quantification.panel if own.batches])
    for kind, noun in ((SampleType.STANDARD, "standards"), (SampleType.QC, "QCs")):
        lacks_amount = (experiment.sample_types == kind) & np.isnan(experiment.concentrations)
        if len(runs := experiment.results["run"][lacks_amount & is_analyte].unique()):
            warnings.append(f"These {noun} have no concentration: {listing(experiment.runs['name'].iloc[runs])}.")

    unmatched = [own for own in quantification.panel if own.problem and not own.entry.problem]
    warnings += [f"{own.entry.name} is not read: {own.problem}." for own in unmatched[:_MOST_PROBLEMS]]
    if len(unmatched) > _MOST_PROBLEMS:
        warnings.append(f"The table of matches says why {len(unmatched) - _MOST_PROBLEMS:,} more are not read.")
    if without := [own.entry.name for own in quantification.panel if own.entry.problem]:
        warnings.append(f"The assay has no range for {counted(len(without), 'analyte')}: {listing(without)}.")
    if unproven := [own.entry.name for own in quantification.panel if own.entry.verdict == Verdict.NOT_ASSESSED.value]:
        warnings.append(f"The assay's validation was too small for a verdict on {listing(unproven)}.")
    others = experiment.analytes["name"].drop([own.row for own in quantification.analytes], errors="ignore")
    if len(others):
        warnings.append(f"Not in the assay, and so not read: {listing(others)}.")

    lacks_some = any(own.row == ABSENT for own in quantification.analytes)
    if any(own.normalization.kind == "median" for own in quantification.assay.divisors) and (len(others) or lacks_some):
        warnings.append(
            "The assay equalizes medians, and this input has other analytes than its curve had. The medians then "
            "differ, which only the batch's own standards or calibrators correct."
        )
    if np.isnan(experiment.run_order).all():
        warnings.append(
            "The runs have no acquisition times or order, so carry-over from the run before is not checked."
        )
    return warnings


def batch_warnings(quantification: Quantification) -> list[str]:
    batches = [own for analyte in quantification.panel for own in analyte.batches]

    def warn(applies: Callable[[ReadBatch], object], text: str) -> list[str]:
        """`text` has {} for the analytes, each with its batches if there are several."""
        found = defaultdict(list)
        for own in filter(applies, batches):
            found[own.readings.curve.name].append(own.batch.name or "runs without a batch")
        several = len(quantification.batch_names) > 1
        named = (f"{name} ({listing(names, 3)})" if several else name for name, names in found.items())
        return [text.format(listing(named, 5))] if found else []

    warnings = warn(
        lambda own: not own.mode and own.batch.verdict is not Verdict.FAIL,
        "Not read, for lack of standards within the assay's range: {}. Add calibrators, or set --calibrate to stored.",
    )
    warnings += warn(lambda own: own.batch.verdict is Verdict.FAIL, "Rejected: {}. The table of batches says why.")
    warnings += warn(
        lambda own: not 1 / _USUAL_FACTOR <= own.factor <= _USUAL_FACTOR and own.mode,
        "The scale factor is outside 0.5 to 2 for {}. The sensitivity differs from the assay's, so the limits may too. "
        "Check the calibrators, and their unit.",
    )
    warnings += warn(
        lambda own: own.mode == RESCALE and np.count_nonzero(own.batch.accepted) == 1,
        "One calibrator alone sets the scale of {}. Nothing shows if it is wrong.",
    )
    warnings += warn(
        lambda own: abs(own.retention_shift) > own.readings.signature.allowed_shift,
        "The standards elute at other times than the assay's for {}. Samples are held against the standards.",
    )
    warnings += warn(
        lambda own: ((own.readings.curve.x > 0) & np.isnan(own.injections.x)).any(),
        "Some QCs lie outside the assay's range, and are not judged, for {}.",
    )
    warnings += warn(
        lambda own: own.injections.limits != GUIDELINE,
        "Other acceptance limits than those of ICH M10 apply to {}, as they did in the assay's validation.",
    )
    warnings += warn(
        lambda own: own.readings.rejections[Objection.BEYOND_DILUTION].any(),
        "Some samples are diluted more than was validated, and get no result, for {}. Add QCs of that dilution.",
    )
    if quantification.mode == STORED:
        warnings.append(
            "The samples are read off the assay's stored curve. Nothing corrects a change of sensitivity since then, "
            "and the intervals allow only for a small one."
        )
    return warnings + _on_amounts(quantification, batches)


def _on_amounts(quantification: Quantification, batches: list[ReadBatch]) -> list[str]:
    """Those of the internal standard, and of the analyte in the matrix."""
    settings = quantification.settings
    reverse = (own.readings for own in batches if own.readings.curve.reverse)
    warnings = [NO_SPIKE_WARNING] if any(has(own.bits, Objection.NO_SPIKE).any() for own in reverse) else []
    by_kind = defaultdict(list)
    for analyte in quantification.panel:
        if analyte.spike_remark:
            by_kind[analyte.spike_remark].append(analyte.entry.name)
    warnings += [text.format(listing(names, 5)) for text, names in by_kind.items()]
    endogenous = {own.readings.curve.name: own.readings.curve for own in batches if own.readings.curve.endogenous.level}
    return warnings + endogenous_warnings(list(endogenous.values()), settings.endogenous)
