"""ICH M10 for chromatographic assays."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from core.analyses.validation.assessment import Assessment, Verdict, conclusion
from core.analyses.validation.injections import Injections
from core.analyses.validation.rules.m10 import accuracy, blanks, study_batch
from core.analyses.validation.rules.m10.standards import calibrated_batch
from core.analyses.validation.study import Study
from core.curves.fitting import Model

TITLE = "ICH M10"
CITATION = "ICH guideline M10, Bioanalytical method validation and study sample analysis (2022), section 3"
DESCRIPTION = (
    "Standards must read within 15% (20% at the LLOQ); at least 75% of them, at six levels. QCs at four levels, five "
    "times in each of three batches, must have a mean within 15% and a CV of at most 15% (20% at the LLOQ), in each "
    "batch and over all. The between-batch CV is that of all values. Blanks may have 20% of the response at the LLOQ. "
    "Selectivity and the matrix effect in six lots, stability and reanalysis are not assessed."
)
OPTIONS = ("fit", "weighting")


def assess(study: Study) -> Iterator[Assessment]:
    return study.each_analyte(partial(_assess, study.model))


def _assess(model: Model, injections: Injections) -> Assessment:
    read = np.full(len(injections.x), np.nan)
    batches, for_accuracy, checks = [], [], []
    for name, runs in injections.batches():
        is_for_accuracy = accuracy.is_designed_for_it(injections, runs)
        batch, calibration = calibrated_batch(injections, name, runs, model, keeps_its_ends=is_for_accuracy)
        read[runs] = injections.read(batch.calibration, runs)
        batches.append(batch)
        for_accuracy += [batch] if is_for_accuracy else []
        checks += [calibration, *blanks.checks(injections, batch)]
        checks += study_batch.accept(injections, batch, calibration, read)

    calibrated = [batch for batch in for_accuracy or batches if (batch.runs & injections.standards).any()]
    shown = accuracy.assess(injections, calibrated, read)
    checks += [*shown.checks, *study_batch.checks_over_batches(injections, batches, for_accuracy, read)]
    verdict, reason = conclusion(checks)
    candidates = [batch.candidate_lloq for batch in calibrated] or [np.nan]
    return Assessment(
        injections.curve.name,
        verdict,
        reason,
        lloq=shown.lloq if verdict is Verdict.PASS else np.nan,
        uloq=shown.uloq if verdict is Verdict.PASS else np.nan,
        candidate_lloq=float(np.max(candidates)),
        checks=checks,
        batches=batches,
        levels=shown.levels,
        batch_levels=shown.batch_levels,
        injections=injections,
        read=read,
    )
