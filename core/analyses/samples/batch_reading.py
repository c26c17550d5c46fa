"""One analyte in one batch: calibrate it, judge it by its QCs, and read its samples."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from core.analyses.quantification.assay import AssayAnalyte
from core.analyses.quantification.objections import Objection
from core.analyses.quantification.readings import Readings
from core.analyses.quantification.signature import Signature, faulty_references, retention_times
from core.analyses.samples.calibrating import BatchCalibration, calibrate, in_range
from core.analyses.samples.options import STANDARDS
from core.analyses.validation.assessment import Batch, Check, Verdict, conclusion
from core.analyses.validation.criteria import GUIDELINE, Limits
from core.analyses.validation.injections import Injections
from core.analyses.validation.rules.m10.study_batch import allow_dilutions, qc_checks
from core.curves.curve import NOT_ENDOGENOUS, Curve, Endogenous
from core.curves.settings import CurveSettings
from core.data.experiment import Experiment
from core.findings.endogenous import endogenous_level
from core.runtime.arrays import Bools, Floats, median

_NO_SIGNAL = np.zeros(1)
_OUT_OF_RANGE = "it lies outside the assay's range"


class ReadBatch(NamedTuple):
    """
    Attributes
    ----------
    injections
        Its runs. A QC outside the assay's range has no concentration here, and so is not judged.
    spiked_read
        What each run reads of what was spiked into it.
    mode, factor
        As in `BatchCalibration`.
    retention_shift
        Of its standards, against the assay's, in minutes.
    """

    injections: Injections
    batch: Batch
    readings: Readings
    spiked_read: Floats
    mode: str
    factor: float
    retention_shift: float

    @property
    def unused(self) -> dict[int, str]:
        """By position, why a standard or QC with a concentration is not judged."""
        curve, injections = self.readings.curve, self.injections
        is_idle = injections.standards & ~self.batch.accepted
        is_idle[list(self.batch.rejections)] = False
        if self.mode not in ("", STANDARDS) and not self.batch.accepted.any():
            return dict.fromkeys(np.flatnonzero(is_idle).tolist(), "the assay's curve is taken as it is")
        is_idle |= (curve.x > 0) & np.isnan(injections.x) & ~curve.excluded
        return dict.fromkeys(np.flatnonzero(is_idle).tolist(), _OUT_OF_RANGE)


def read_batch(
    entry: AssayAnalyte, curve: Curve, experiment: Experiment, mode: str | None, settings: CurveSettings
) -> ReadBatch:
    """`curve` has the runs of one batch, and is changed."""
    summing = entry.summing
    _allow_for_other_spike(entry, curve)
    reference_area = _judge_references(entry, curve)
    injections = _injections(entry, curve, experiment, settings)
    calibrated = calibrate(entry, injections, mode)
    batch = calibrated.batch
    curve.endogenous = _endogenous(entry, curve, calibrated)

    # Times move from column to column, so the batch's own standards say what to expect.
    stored = entry.signature
    time = median(retention_times(curve, stored.ratios.quantifier)[batch.accepted & (curve.x >= batch.lloq)])
    signature: Signature = stored._replace(reference_area=reference_area)
    if not np.isnan(time):
        signature = signature._replace(retention_time=time)
    readings = Readings(curve, summing, injections.signal, batch.calibration, signature, settings)
    spiked_read = readings.concentration - np.nan_to_num(readings.nominal - curve.x)
    _judge(injections, batch, calibrated.check, spiked_read)
    if entry.most_dilution > 0:
        allow_dilutions(injections, batch, entry.most_dilution)
    rejections = dict(batch.objections(injections))
    if not batch.calibration.exists:  # which says more than that it has no range
        rejections[Objection.UNCALIBRATED] = rejections[Objection.NO_RANGE]
        rejections[Objection.NO_RANGE] = np.zeros(len(curve.x), np.bool_)
    readings = replace(readings, rejections=rejections)
    shift = time - stored.retention_time
    return ReadBatch(injections, batch, readings, spiked_read, calibrated.mode, calibrated.factor, shift)


def _allow_for_other_spike(entry: AssayAnalyte, curve: Curve) -> None:
    """Twice the internal standard halves a ratio. A reverse curve's samples fall back on the assay's amount."""
    amounts = curve.reference_concentration
    if entry.reverse:
        curve.reference_concentration = np.where(np.isnan(amounts), entry.reference_concentration, amounts)
        return
    times_as_much = np.nan_to_num(amounts / entry.reference_concentration, nan=1.0)
    if curve.reference is not None:
        curve.reference = curve.reference / times_as_much
    elif curve.divisor is not None:
        curve.divisor = curve.divisor / times_as_much


def _judge_references(entry: AssayAnalyte, curve: Curve) -> float:
    """Mark the lost and the weak ones, and return the area to expect: that of the standards, or else the assay's."""
    areas = curve.reference_areas(curve.marked)
    usual = median(areas[curve.standards & (areas > 0)])
    has_standards = usual > 0
    if not has_standards:
        usual = entry.reference_area
    held: Bools = curve.standards if entry.reverse else curve.standards | curve.samples
    curve.lost_reference, curve.weak_reference = np.zeros((2, len(areas)), np.bool_)
    curve.lost_reference[held], curve.weak_reference[held] = faulty_references(areas[held] / usual, has_standards)
    return usual


def _injections(entry: AssayAnalyte, curve: Curve, experiment: Experiment, settings: CurveSettings) -> Injections:
    def of(own: Curve) -> Injections:
        one_batch = np.zeros(len(own.x), np.int64)
        names = np.array([own.batch], object)
        return Injections(own, entry.summing, settings, names, one_batch, own.order, experiment, limits=limits)

    limits = Limits(entry.tolerance) if entry.tolerance > 0 else GUIDELINE
    injections = of(curve)
    beyond = injections.qcs & ~in_range(injections, entry.calibration)
    return of(replace(curve, x=np.where(beyond, np.nan, curve.x))) if beyond.any() else injections


def _endogenous(entry: AssayAnalyte, curve: Curve, calibrated: BatchCalibration) -> Endogenous:
    """Standards of its own may be in another lot of the matrix, which moves the point where the signal would be 0."""
    if calibrated.mode != STANDARDS:
        return entry.endogenous
    calibration = calibrated.batch.calibration
    if not entry.endogenous.level:
        if not -calibration.read(_NO_SIGNAL)[0] > calibration.lloq / 2:  # so low a background is not worth the fit
            return NOT_ENDOGENOUS
        is_sound = calibrated.batch.accepted | curve.blanks
        return endogenous_level(curve.with_excluded(curve.excluded | curve.lost_reference | ~is_sound))
    level = entry.endogenous.level + float(entry.calibration.read(_NO_SIGNAL)[0] - calibration.read(_NO_SIGNAL)[0])
    error = float(calibration.error_at(_NO_SIGNAL)[0]) / np.sqrt(2)
    return Endogenous(level, error) if level > 2 * error else NOT_ENDOGENOUS


def _judge(injections: Injections, batch: Batch, calibration: Check, read: Floats) -> None:
    """By ICH M10 on study batches, as far as the batch has QCs."""
    checks = [calibration]
    if batch.calibration.exists and injections.qcs.any():
        checks += qc_checks(injections, batch, read)
    elif batch.calibration.exists:
        checks.append(Check("QCs", Verdict.NOT_ASSESSED, "it has none that can be judged", essential=True))
    batch.verdict, batch.reason = conclusion(check._replace(batch="") for check in checks)
    if batch.verdict is Verdict.FAIL:
        batch.lloq = batch.uloq = np.nan
