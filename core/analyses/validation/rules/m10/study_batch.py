"""Whether a batch's QCs allow its samples to be reported."""

from collections.abc import Sequence

import numpy as np

from core.analyses.validation.assessment import Batch, Check, Verdict, conclusion, runs_of, within
from core.analyses.validation.criteria import SAME_LEVEL, percent
from core.analyses.validation.injections import Injections
from core.analyses.validation.rules.m10.accuracy import figures, misses
from core.errors import counted
from core.runtime.arrays import Bools, Floats

_LEAST_LEVELS, _SAMPLES_PER_QC = 3, 20


def accept(injections: Injections, batch: Batch, calibration: Check, read: Floats, is_routine: bool) -> list[Check]:
    """Give the batch its verdict. One with samples needs its QCs too, whose checks are returned.

    A routine batch without samples has runs of another purpose, and any QCs that it has answer for those.
    """
    has_qcs = (batch.runs & injections.qcs & ~injections.diluted).any()
    needs_qcs = (batch.runs & injections.curve.unknowns).any() or (is_routine and has_qcs)
    on_qcs = qc_checks(injections, batch, read) if needs_qcs and calibration.verdict is not Verdict.FAIL else []
    own = [calibration._replace(essential=True), *on_qcs]
    batch.verdict, batch.reason = conclusion(check._replace(batch="") for check in own)
    if batch.verdict is Verdict.FAIL:
        batch.lloq = batch.uloq = np.nan
    # A batch of samples that is too small says nothing against the method.
    return [check._replace(essential=False) for check in on_qcs]


def qc_checks(injections: Injections, batch: Batch, read: Floats) -> list[Check]:
    """Also sets `batch.judges_single_qcs` and `batch.rejects_diluted`."""
    if np.isnan(batch.lowest):
        return []
    batch.judges_single_qcs = True
    qcs = batch.runs & injections.qcs
    found = [_of_qcs(injections, batch, qcs & ~injections.diluted, read)]
    if (batch.runs & injections.curve.unknowns).any():
        found += [_bracketing(injections, batch, qcs), _placing(injections, batch, qcs, read)]
    if (qcs & injections.diluted).any():
        found.append(_of_diluted_qcs(injections, batch, qcs & injections.diluted, read))
    return found


def _of_diluted_qcs(injections: Injections, batch: Batch, qcs: Bools, read: Floats) -> Check:
    """Each factor on its own, or the QCs of one that holds would carry one that does not."""
    factors = injections.curve.dilution
    for factor in np.unique(factors[qcs]).tolist():
        if miss := _failing_share(injections, batch, qcs & (factors == factor), read):
            batch.rejects_diluted = True
            detail = f"they are rejected: diluted {factor:g}-fold, {miss}"
            return Check("diluted samples", Verdict.NOT_ASSESSED, detail, batch.name)  # the other samples stand
    return Check("diluted samples", Verdict.PASS, "their QCs pass", batch.name)


def allow_dilutions(injections: Injections, batch: Batch, validated: float) -> None:
    """Its samples may be diluted as far as was `validated`, which may be NaN, or as its own QCs show to hold."""
    own = batch.runs & injections.qcs & injections.diluted
    own &= batch.holds(injections.x)
    passed = own.any() and batch.judges_single_qcs and not batch.rejects_diluted
    batch.most_dilution = float(np.fmax(validated, injections.curve.dilution[own].max() if passed else np.nan))


def qc_limits(injections: Injections, batch: Batch, x: Floats) -> Floats:
    return injections.limits.at(x < batch.lowest * SAME_LEVEL)


def _failing_share(injections: Injections, batch: Batch, qcs: Bools, read: Floats) -> str:
    """Empty if two thirds of the QCs pass, and half at each level."""
    x = injections.x[qcs]
    passes = within(read[qcs] / x - 1, qc_limits(injections, batch, x))
    allowed = percent(injections.limits.usual)
    if 3 * passes.sum() < 2 * len(x):
        return f"{_only(passes)} of {counted(len(x), 'QC')} read within {allowed}, and two thirds must"
    for level in np.unique(x).tolist():
        own = passes[x == level]
        if 2 * own.sum() < len(own):
            return f"{_only(own)} of {counted(len(own), 'QC')} at {level:.4g} read within {allowed}, and half must"
    return ""


def _only(passes: Bools) -> str:
    return f"only {passes.sum()}" if passes.any() else "none"


def _of_qcs(injections: Injections, batch: Batch, qcs: Bools, read: Floats) -> Check:
    def check(verdict: Verdict, detail: str) -> Check:
        return Check("QCs of the samples", verdict, detail, batch.name, essential=True)

    if miss := _failing_share(injections, batch, qcs, read):
        return check(Verdict.FAIL, miss)
    levels, counts = np.unique(injections.x[qcs], return_counts=True)
    needed = levels[(levels > batch.lowest * SAME_LEVEL) & (levels < batch.highest * SAME_LEVEL)]
    if ((needed * SAME_LEVEL < batch.lloq) | (needed > batch.uloq * SAME_LEVEL)).any():
        return check(
            Verdict.FAIL, f"the range that is left, {batch.lloq:.4g} to {batch.uloq:.4g}, does not hold them all"
        )
    samples = int(np.sum(batch.runs & injections.curve.unknowns))
    if np.count_nonzero((counts >= 2) & batch.holds(levels)) < _LEAST_LEVELS:
        where = "" if batch.holds(levels).all() else " within its range"
        return check(Verdict.NOT_ASSESSED, f"it lacks {_LEAST_LEVELS} levels in duplicate{where}")
    if _SAMPLES_PER_QC * counts.sum() < samples:
        return check(Verdict.NOT_ASSESSED, f"{counts.sum()} are fewer than 5% of its {samples} samples")
    return check(Verdict.PASS, f"two thirds of its {counts.sum()} QCs pass, and half at each level")


def _bracketing(injections: Injections, batch: Batch, qcs: Bools) -> Check:
    of_qcs, of_samples = injections.curve.order[qcs], injections.curve.order[batch.runs & injections.curve.unknowns]
    if np.isnan(injections.curve.order[batch.runs]).any():
        return Check("bracketing", Verdict.NOT_ASSESSED, "the runs have no acquisition times or order", batch.name)
    if len(of_qcs) and of_qcs.min() <= of_samples.min() and of_samples.max() <= of_qcs.max():
        return Check("bracketing", Verdict.PASS, "QCs come before and after the samples", batch.name)
    return Check(
        "bracketing", Verdict.NOT_ASSESSED, "it lacks a QC before or after the samples", batch.name, essential=True
    )


def _placing(injections: Injections, batch: Batch, qcs: Bools, read: Floats) -> Check:
    """The guideline asks for other QC levels in later batches, and does not reject this one."""
    samples = read[batch.runs & injections.curve.unknowns & ~np.isnan(read)]
    levels = np.unique(injections.x[qcs])
    among = np.count_nonzero((levels >= samples.min(initial=np.inf)) & (levels <= samples.max(initial=0)))
    verdict = Verdict.PASS if among >= 2 else Verdict.NOT_ASSESSED
    return Check("QC levels among the samples", verdict, f"{among} lie within their range, and 2 should", batch.name)


def checks_over_batches(injections: Injections, batches: Sequence[Batch], read: Floats) -> list[Check]:
    """The QCs of all accepted batches of samples together."""
    accepted = [batch for batch in batches if batch.verdict is Verdict.PASS]
    if len(accepted) < 2:
        return []
    found = []
    qcs = injections.qcs & ~injections.diluted & runs_of(injections, accepted)
    for nominal in np.unique(injections.x[qcs]).tolist():
        own = read[qcs & (injections.x == nominal)]
        level = figures(own, nominal, injections.limits.usual)
        if miss := misses(own, level, np.nan_to_num(level.within_cv)):
            detail = f"{miss}; that calls for an investigation"
            found.append(Check(f"study QCs at {nominal:.4g}", Verdict.NOT_ASSESSED, detail))
    return found
