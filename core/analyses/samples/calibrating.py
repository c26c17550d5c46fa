"""One analyte's curve in one batch: from its own standards, from a few calibrators, or as the assay has it."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from core.analyses.quantification.assay import AssayAnalyte
from core.analyses.samples.options import RESCALE, STANDARDS, STORED
from core.analyses.samples.refitting import OUTLIER, Refit, with_batch_errors
from core.analyses.validation.assessment import Batch, Check, Verdict
from core.analyses.validation.criteria import SAME_LEVEL
from core.analyses.validation.injections import Injections
from core.analyses.validation.rules.m10.standards import Standards, batch_of
from core.curves.calibration import NO_CURVE, Calibration
from core.errors import counted
from core.runtime.arrays import Bools, distinct, median

#: A reverse curve's samples need no calibrators, since each holds its own.
BY_SPIKE = "spike"
_LEAST_LEVELS = 4
#: What a stored curve's errors gain, for the change from one series to the next that is usual (docs/figures.md).
_DRIFT, _DRIFT_OF_A_RATIO = 0.1, 0.05


class BatchCalibration(NamedTuple):
    """
    Attributes
    ----------
    batch
        Its calibration has the batch's range and errors; there is none if it is not calibrated.
    check
        What the standards showed.
    mode
        How it was calibrated; empty if it was not.
    factor
        The batch's sensitivity ÷ the assay's, in the middle of the range.
    """

    batch: Batch
    check: Check
    mode: str = ""
    factor: float = math.nan


def in_range(injections: Injections, stored: Calibration) -> Bools:
    x = injections.x
    return (x * SAME_LEVEL >= stored.lloq) & (x <= stored.upper_end * SAME_LEVEL)


def calibrate(entry: AssayAnalyte, injections: Injections, mode: str | None) -> BatchCalibration:
    """`injections` are those of one batch. Without a `mode`, its standards decide."""
    stored = entry.calibration
    calibrators = injections.standards & in_range(injections, stored)
    levels = len(distinct(injections.x[calibrators]))
    if mode == STORED or (entry.reverse and not levels):
        check = Check("calibration", Verdict.NOT_ASSESSED, "the assay's curve is taken as it is")
        drift = _DRIFT_OF_A_RATIO if entry.normalization.to_standard else _DRIFT
        errors = tuple((x, math.hypot(error, drift)) for x, error in stored.errors)
        batch = _batch(injections, replace(stored, errors=errors), np.zeros(len(calibrators), np.bool_))
        return BatchCalibration(batch, check, mode or BY_SPIKE, 1.0)
    refit = Refit(stored, entry.weighting)
    if not levels or (mode == STANDARDS and levels < refit.terms):
        found = f"only {counted(levels, 'level')} of standards" if levels else "no standard"
        detail = f"it has {found} within the assay's range, {stored.lloq:.4g} to {stored.upper_end:.4g}"
        return _uncalibrated(injections, Verdict.NOT_ASSESSED, detail)
    if mode == STANDARDS or (mode is None and levels >= _LEAST_LEVELS):
        return _by_standards(refit, injections, calibrators, is_regulated=bool(entry.verdict or injections.qcs.any()))
    return _rescaled(stored, injections, calibrators)


def _batch(injections: Injections, calibration: Calibration, accepted: Bools) -> Batch:
    batch = Batch(injections.curve.batch, np.ones(len(accepted), np.bool_), accepted, calibration)
    batch.lowest, batch.highest = batch.lloq, batch.uloq = calibration.lloq, calibration.upper_end
    return batch


def _uncalibrated(injections: Injections, verdict: Verdict, detail: str) -> BatchCalibration:
    batch = _batch(injections, NO_CURVE, np.zeros(len(injections.x), np.bool_))
    batch.calibration_verdict = verdict
    return BatchCalibration(batch, Check("calibration", verdict, detail, essential=True))


def _rescaled(stored: Calibration, injections: Injections, calibrators: Bools) -> BatchCalibration:
    """The median needs no rejections, as long as most calibrators agree with it."""
    usable = calibrators & (injections.signal > 0)
    x, signal = injections.x[usable], injections.signal[usable]
    factor = median(signal / stored.signal(x))
    if not factor > 0:
        return _uncalibrated(
            injections, Verdict.FAIL, f"in its calibrator, {injections.why_unread(int(calibrators.argmax()))}"
        )
    calibration = stored.rescaled(factor)
    read = calibration.read(signal)
    agrees = np.abs(read - x) <= np.maximum(injections.limits.usual * x, OUTLIER * stored.error_at(x))
    if 2 * agrees.sum() <= len(x):
        found = _uncalibrated(injections, Verdict.FAIL, f"its {len(x)} calibrators disagree")
        found.batch.rejections = dict.fromkeys(np.flatnonzero(usable).tolist(), "the calibrators disagree")
        return found
    # A median of several values is less precise than their mean.
    of_factor = np.mean((stored.error_at(x) / x) ** 2) / len(x) * (1 if len(x) < 3 else np.pi / 2)
    leverage = of_factor / np.array(stored.errors)[:, 1] ** 2
    batch = _batch(injections, with_batch_errors(calibration, x, read, 1, leverage), usable)
    batch.rejections = {run: injections.why_unread(run) for run in np.flatnonzero(calibrators & ~usable).tolist()}
    detail = f"{counted(len(x), 'calibrator')} scale the assay's curve by {factor:.3g}"
    return BatchCalibration(batch, Check("calibration", Verdict.NOT_ASSESSED, detail), RESCALE, factor)


def _by_standards(refit: Refit, injections: Injections, calibrators: Bools, is_regulated: bool) -> BatchCalibration:
    """With QCs, or a validated assay, the guideline applies: its limits, no anchors, and a range between standards.

    Otherwise only a standard far beyond the assay's errors is rejected.
    """
    stored, x, signal = refit.stored, injections.x, injections.signal
    anchors = (
        np.zeros(len(x), np.bool_) if is_regulated else _anchors(refit, injections, calibrators & ~np.isnan(signal))
    )
    refit = refit._replace(anchors=x[anchors], anchor_signals=signal[anchors])
    leeway = 0.0 if is_regulated else OUTLIER * stored.error_at(x[calibrators]) / x[calibrators]
    standards = Standards(injections, calibrators, refit, keeps_its_ends=False, leeway=leeway)
    batch, check = batch_of(standards, injections.curve.batch, np.ones(len(x), np.bool_))
    if not (batch.lloq > 0 and batch.calibration.scale > 0):
        batch.calibration, batch.calibration_verdict = NO_CURVE, Verdict.FAIL
        detail = standards.failure or "its standards give no rising curve"
        return BatchCalibration(batch, Check("calibration", Verdict.FAIL, detail))
    # A standard beyond the assay's range carries the batch's to the very end of that.
    if anchors.any() and batch.lloq == batch.lowest:
        batch.lloq = batch.lowest = stored.lloq
    if not is_regulated and (x[injections.standards] > batch.highest).any() and batch.uloq == batch.highest:
        batch.uloq = batch.highest = stored.upper_end
    batch.accepted |= anchors
    fitted = x[batch.accepted & ~anchors]
    leverage = refit.leverage(fitted, at=np.array(stored.errors)[:, 0])
    read = batch.calibration.read(signal[batch.accepted])
    calibration = with_batch_errors(batch.calibration, x[batch.accepted], read, refit.terms, leverage)
    batch.calibration = replace(calibration, lloq=batch.lloq, uloq=batch.uloq, top=math.nan)
    middle = np.sqrt(np.array(batch.lloq * batch.uloq))
    return BatchCalibration(batch, check, STANDARDS, float(calibration.slope_at(middle) / stored.slope_at(middle)))


def _anchors(refit: Refit, injections: Injections, usable: Bools) -> Bools:
    """The standards of the next level below the range, as far as they agree with the curve of those within it."""
    stored, x, signal = refit.stored, injections.x, injections.signal
    below = injections.standards & (x * SAME_LEVEL < stored.lloq)
    anchors = below & (x == x[below].max(initial=0.0)) & (signal > 0)
    first = refit.calibrate(x[usable], signal[usable]) if anchors.any() else NO_CURVE
    if not first.exists:
        return np.zeros(len(x), np.bool_)
    at = x[anchors]
    allowed = OUTLIER * stored.error_at(at) * np.sqrt(1 + refit.leverage(x[usable], at))
    anchors[anchors] = np.abs(first.read(signal[anchors]) - at) <= allowed
    return anchors
