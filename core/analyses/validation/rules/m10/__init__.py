"""ICH M10 for chromatographic assays."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from core.analyses.validation.assessment import Assessment, Batch, Check, Verdict, conclusion, in_words
from core.analyses.validation.criteria import SAME_LEVEL, StatedRange
from core.analyses.validation.injections import Injections
from core.analyses.validation.rules.m10 import accuracy, blanks, study_batch, trials
from core.analyses.validation.rules.m10.standards import calibrated_batch
from core.analyses.validation.rules.m10.widest_range import widest
from core.analyses.validation.study import Study
from core.data.purposes import Purpose
from core.data.sample_types import SampleType
from core.errors import listing

TITLE = "ICH M10"
CITATION = "ICH guideline M10, Bioanalytical method validation and study sample analysis (2022), section 3"
DESCRIPTION = (
    "Standards must read within {usual} ({at_lloq} at the LLOQ); at least 75% of them, at six levels. QCs at four "
    "levels, five times in each of three batches, must have a mean within {usual} and a CV of at most {usual} "
    "({at_lloq} at the LLOQ), in each batch and over all. One batch may miss that by 2.5 points if the overall "
    "within-run figures meet it. The between-batch CV is that of all values. Blanks may have 20% of the response at "
    "the LLOQ. Selectivity and the matrix effect in six lots, stability and dilution are judged where runs have that "
    "purpose. Reanalysis is not assessed."
)
OPTIONS = ("fit", "weighting", "range", "ranges", "tolerance")
#: A pass says if these were not assessed. A dilution matters only if samples had one.
_EXPECTED = (Purpose.SELECTIVITY, Purpose.MATRIX_EFFECT, Purpose.STABILITY)


def assess(study: Study) -> Iterator[Assessment]:
    return study.each_analyte(partial(widest, _assess) if study.parameters["range"] == "auto" else _assess)


def _assess(injections: Injections) -> Assessment:
    read = np.full(len(injections.x), np.nan)
    for_accuracy: list[Batch] = []
    routine: list[Batch] = []
    batches, checks = [], []
    for name, runs in injections.batches():
        is_for_accuracy = accuracy.is_designed_for_it(injections, runs)
        batch, calibration = calibrated_batch(injections, name, runs, keeps_its_ends=is_for_accuracy)
        read[runs] = injections.read(batch.calibration, runs)
        batches.append(batch)
        (for_accuracy if is_for_accuracy else routine).append(batch)
        checks += [calibration, *blanks.checks(injections, batch)]
        checks += study_batch.accept(injections, batch, calibration, read, is_routine=not is_for_accuracy)

    calibrated = [batch for batch in for_accuracy or batches if (batch.runs & injections.standards).any()]
    if rejected := _outweighed_rejections(injections, batches, for_accuracy):
        checks = [check._replace(aside=check.batch in rejected) for check in checks]
        checks.append(_rejections_listed(rejected))
        # One with a sound curve stays even if its QCs reject its samples, or poor QCs would never count.
        for batch in batches:
            batch.is_left_out = batch.calibration_verdict is Verdict.FAIL
        calibrated = [batch for batch in calibrated if not batch.is_left_out]
    shown = accuracy.assess(injections, calibrated, read)
    tried = trials.assess(injections, batches, routine, read, _EXPECTED, StatedRange(shown.lloq, shown.uloq))
    for batch in batches:
        study_batch.allow_dilutions(injections, batch, tried.most_dilution)
    checks += [*shown.checks, *blanks.presence(injections, calibrated), *tried.checks]
    checks += [
        *trials.of_diluted_samples(injections, batches),
        *study_batch.checks_over_batches(injections, routine, read),
    ]
    verdict, reason = conclusion(checks if injections.spiked.any() else _of_a_plain_curve(injections, checks))
    if verdict is Verdict.PASS:
        _hold_to_range(batches, shown)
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
        trials=tried.trials,
        most_dilution=float(np.fmax(tried.most_dilution, injections.undiluted)),
    )


def _hold_to_range(batches: Sequence[Batch], shown: accuracy.Shown) -> None:
    """A batch's standards may reach further than the QCs have shown, but its samples do not."""
    for batch in batches:
        lloq = shown.lloq if batch.lloq * SAME_LEVEL < shown.lloq else batch.lloq
        uloq = shown.uloq if batch.uloq > shown.uloq * SAME_LEVEL else batch.uloq
        batch.lloq, batch.uloq = (lloq, uloq) if lloq < uloq else (np.nan, np.nan)


def _outweighed_rejections(
    injections: Injections, batches: Sequence[Batch], for_accuracy: Sequence[Batch]
) -> dict[str, str]:
    """Each rejected batch's reason by its name, if the verdict can rest on the others; otherwise they fail it.

    That takes three accepted batches for accuracy and precision, and more accepted batches than rejected ones.
    """
    rejected = {batch.name: batch.reason for batch in batches if batch.verdict is Verdict.FAIL}
    accepted = [batch for batch in batches if batch.verdict is not Verdict.FAIL and batch.calibration.exists]
    showing = [
        batch
        for batch in for_accuracy
        if batch.calibration_verdict is Verdict.PASS and (batch.runs & injections.qcs).any()
    ]
    return rejected if len(showing) >= accuracy.LEAST_BATCHES and len(accepted) > len(rejected) else {}


def _rejections_listed(rejected: dict[str, str]) -> Check:
    named = listing((f"{name or 'the runs without a batch'} ({reason})" for name, reason in rejected.items()), 3)
    remark = f"{'batch' if len(rejected) == 1 else 'batches'} rejected: {named}"
    return Check("rejected batches", Verdict.NOT_ASSESSED, listing(rejected, len(rejected)), aside=True, remark=remark)


def _of_a_plain_curve(injections: Injections, checks: list[Check]) -> list[Check]:
    """Without QCs there is no validation to fail. What would fail is still said."""
    failed = in_words([check for check in checks if check.verdict is Verdict.FAIL])
    remark = f"its curve alone misses the criteria ({failed})" if failed else ""
    has_others = (injections.outside & (injections.curve.sample_type == SampleType.QC)).any()
    lack = "it lacks QCs within its range" if has_others else "it lacks QCs at known concentrations"
    return [Check("design", Verdict.NOT_ASSESSED, lack, essential=True, remark=remark)]
