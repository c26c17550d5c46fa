"""A validation as an assay, which holds later batches to its ranges and dilutions."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from core.analyses.quantification.assay import Assay, AssayAnalyte
from core.analyses.quantification.assay_builder import AssayBuilder
from core.analyses.quantification.errors import with_errors
from core.analyses.validation.assessment import SKIPPED, Assessment, Verdict, runs_of
from core.analyses.validation.criteria import GUIDELINE

if TYPE_CHECKING:
    from core.analyses.validation.validation import Validation


def assay_of(validation: Validation) -> Assay:
    builder = AssayBuilder(validation.study.curves)
    analytes = (_analyte(builder, own, at) for at, own in enumerate(validation.assessments))
    return builder.assay(analytes, validation.record())


def _analyte(builder: AssayBuilder, assessment: Assessment, analyte: int) -> AssayAnalyte:
    """One that is not assessed is read within the range that its accepted batches share, and says so."""
    injections, name = assessment.injections, assessment.name
    accepted = [batch for batch in assessment.batches if batch.lloq > 0]
    if injections is None or assessment.read is None:
        return replace(
            builder.unreadable(name, analyte, assessment.reason), standard=assessment.reason.startswith(SKIPPED)
        )
    if assessment.verdict is Verdict.FAIL:
        return builder.unreadable(name, analyte, f"it failed its validation ({assessment.reason})")
    lloq, uloq = assessment.lloq, assessment.uloq
    if assessment.verdict is not Verdict.PASS and accepted:
        lloq, uloq = max(batch.lloq for batch in accepted), min(batch.uloq for batch in accepted)
    if not (accepted and lloq < uloq):
        return builder.unreadable(name, analyte, "its validation has no accepted range")

    middle = np.array(math.sqrt(lloq * uloq))
    typical = sorted(accepted, key=lambda batch: float(batch.calibration.slope_at(middle)))[len(accepted) // 2]
    # QCs were not in the fits, so they show best how far a sample may be off.
    known = np.logical_or.reduce([batch.accepted for batch in accepted])
    known |= injections.qcs & runs_of(injections, accepted)
    calibration = replace(typical.calibration, lloq=lloq, uloq=uloq, top=uloq)
    calibration = with_errors(calibration, injections.x[known], assessment.read[known])
    readings = replace(typical.readings(injections), calibration=calibration)
    return replace(
        builder.analyte(readings, injections.model.weighting),
        verdict=assessment.verdict.value,
        most_dilution=assessment.most_dilution,
        tolerance=math.nan if injections.limits == GUIDELINE else injections.limits.usual,
    )
