"""Runs read off a calibration, with every objection to each. All commands read their samples here."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from core.analyses.quantification import carry_over
from core.analyses.quantification.ion_ratios import SLACK, IonRatios, expected_ratios, ion_ratios
from core.analyses.quantification.objections import Objection, Objections, as_bits
from core.analyses.quantification.signature import Signature, faulty_references, retention_times
from core.curves.calibration import Calibration
from core.curves.curve import Z90, Curve
from core.curves.measurements import Measurements, Summing, stackable
from core.curves.settings import STANDARD_ADDITION, SURROGATE_MATRIX, CurveSettings
from core.data.sample_types import SampleType
from core.methods.base import BatchFactors
from core.runtime.arrays import Bools, Floats

#: By standard addition, a total is reported down to this share of the matrix's own level.
_OF_THE_MATRIX = 0.8
#: Below this a peak is not even detected, by the usual convention.
_LEAST_SIGNAL_TO_NOISE = 3.0


class Bounds(NamedTuple):
    low: Floats
    high: Floats


@dataclass
class Readings:
    """Every array runs along the curve's runs. Concentrations are those injected, and NaN where there is none.

    Attributes
    ----------
    signal
        The normalized sum by `summing`, on the scale of `calibration`.
    signature
        What the peaks are held against.
    rejections
        The objections that others have found, such as a batch's rules.
    """

    curve: Curve
    summing: Summing
    signal: Floats
    calibration: Calibration
    signature: Signature
    settings: CurveSettings
    rejections: Objections = field(default_factory=dict)

    @cached_property
    def spiked(self) -> Bools:
        """The samples of a reverse curve. They hold a known amount of the label, and the natural form is sought."""
        curve = self.curve
        if not curve.reverse:
            return np.zeros(len(curve.x), np.bool_)
        return curve.unknowns if curve.standards.any() else curve.samples

    @cached_property
    def _as_measured(self) -> Curve:
        """The curve with the two labels' parts swapped in the spiked runs."""
        curve, spiked = self.curve, self.spiked
        if curve.reference is None or not spiked.any():
            return curve
        area, reference = np.where(spiked, curve.reference, curve.area), np.where(spiked, curve.area, curve.reference)
        return curve.but(area=area, reference=reference)

    @cached_property
    def _responses(self) -> tuple[Floats, Floats]:
        """The summed areas of what is sought, and of what it is held against."""
        curve, summed = self.curve, self.summing.summed
        own, reference = np.fmax(curve.area[summed], 0).sum(axis=0), curve.reference_areas(summed)
        return np.where(self.spiked, reference, own), np.where(self.spiked, own, reference)

    @cached_property
    def reference_share(self) -> Floats:
        """The internal standard's area as a share of the expected one."""
        expected = np.full(len(self.signal), self.signature.reference_area)
        expected[self.spiked] *= self.calibration.signal(self.curve.reference_concentration[self.spiked])
        return self._responses[1] / np.where(expected > 0, expected, np.nan)

    @cached_property
    def _faulty_references(self) -> tuple[Bools, Bools]:
        lost, weak = self.curve.lost_reference.copy(), self.curve.weak_reference.copy()
        if self.spiked.any():
            share = self.reference_share[self.spiked]
            lost[self.spiked], weak[self.spiked] = faulty_references(share, of_own_standards=False)
        return lost, weak

    @cached_property
    def added(self) -> Floats:
        """The matrix's own level in the runs whose concentration is a total by standard addition; 0 in the others."""
        level = self.curve.endogenous.level if self.settings.endogenous == STANDARD_ADDITION else 0.0
        return level * self.curve.unknowns

    @cached_property
    def _off_the_curve(self) -> Floats:
        return self.calibration.read(self.signal)

    @cached_property
    def concentration(self) -> Floats:
        read = self._off_the_curve + self.added
        if self.spiked.any():
            by_ratio = self.curve.reference_concentration / np.where(self.signal > 0, self.signal, np.nan)
            read = np.where(self.spiked, by_ratio, read)
        # Without a peak there is nothing to read, wherever the line's intercept would put a signal of 0.
        unread = self._faulty_references[0] | (self.signal == 0) | self.rejections.get(Objection.UNCALIBRATED, False)
        return np.where(unread, np.nan, read)

    @cached_property
    def nominal(self) -> Floats:
        """With a surrogate matrix, a QC also holds what the unspiked QCs of its matrix do."""
        return self.curve.x + unspiked_level(self.curve, self.concentration, self.settings)

    @cached_property
    def range(self) -> Bounds:
        calibration, added = self.calibration, self.added
        return Bounds(np.maximum(calibration.lloq, _OF_THE_MATRIX * added), calibration.upper_end + added)

    @cached_property
    def interval(self) -> Bounds:
        """90%: from the concentration whose errors reach up to the reading, to the one whose errors reach down."""
        read, added = self.concentration, self.added
        of_level = self.curve.endogenous.error * (added > 0)
        low = high = read
        for _ in range(4):
            low = read - Z90 * np.hypot(self.calibration.error_at(low - added), of_level)
            high = read + Z90 * np.hypot(self.calibration.error_at(high - added), of_level)
        # Above the range the signal may flatten, and nothing says how far.
        return Bounds(np.maximum(low, 0), np.where(read > self.range.high * SLACK, np.nan, np.maximum(high, 0)))

    @cached_property
    def ion_ratios(self) -> IonRatios:
        with np.errstate(all="ignore"):
            times_lloq = self.concentration / self.range.low
        return ion_ratios(self._as_measured, self.signature.ratios, times_lloq, self.settings.ion_ratio_window)

    @cached_property
    def retention_shift(self) -> Floats:
        """In minutes, later than expected."""
        return retention_times(self.curve, self.signature.ratios.quantifier) - self.signature.retention_time

    @cached_property
    def _before(self) -> Floats:
        """What the run before each one held of what is sought."""
        curve = self.curve
        amounts = np.fmax(self.concentration, curve.x)
        return carry_over.in_the_run_before(curve, np.where(self.spiked == curve.reverse, amounts, np.nan))

    @cached_property
    def carry_over_share(self) -> float:
        """As the blanks show it, here or else in the signature's standards; NaN if none does."""
        if np.isnan(self.curve.order).all():
            return self.signature.carry_over_share
        read = np.where(self._responses[0] == 0, 0.0, self.concentration)
        own = carry_over.measured_share(self.curve, self.calibration, read, self._before)
        return self.signature.carry_over_share if np.isnan(own) else own

    @cached_property
    def bits(self) -> np.ndarray:
        """Every run's objections, for `objections.statuses` and `objections.flags`."""
        return as_bits({**self._on_the_signal(), **self._on_the_range(), **self._on_the_peak(), **self.rejections})

    def _on_the_signal(self) -> Objections:
        curve, (response, reference), (lost, weak) = self.curve, self._responses, self._faulty_references
        spike = np.where(self.spiked, curve.reference_concentration, np.nan)
        is_summed = self.summing.summed.any()
        is_unread = np.isnan(self.signal) & is_summed
        return {
            Objection.EXCLUDED: curve.excluded & ~curve.lost_reference,
            Objection.NO_SPIKE: self.spiked & np.isnan(spike),
            Objection.SPIKE_OUT_OF_RANGE: (spike * SLACK < self.range.low) | (spike > self.range.high * SLACK),
            Objection.LOST_REFERENCE: lost,
            Objection.NO_REFERENCE: (reference == 0) & ~lost & is_summed,
            Objection.WEAK_REFERENCE: weak,
            Objection.NO_PEAK: (self.signal == 0) | (is_unread & (response == 0)),
            Objection.NO_SIGNAL: is_unread & (response != 0) & (reference != 0) & ~lost,
            Objection.ENDOGENOUS: curve.samples & (curve.endogenous.level > 0 and self.settings.endogenous is None),
        }

    def _on_the_range(self) -> Objections:
        calibration, read, added = self.calibration, self.concentration, self.added
        off_curve = np.isnan(self._off_the_curve) & (np.abs(self.signal) > 0) & ~self.spiked
        off_curve &= calibration.has_range
        is_high = self.signal > calibration.signal(np.array(calibration.lloq))
        return {
            Objection.NO_RANGE: np.full(len(read), not calibration.has_range),
            Objection.OFF_CURVE: off_curve,
            Objection.BELOW_LLOQ: (read * SLACK < self.range.low) | (off_curve & ~is_high & calibration.exists),
            Objection.LIKE_A_BLANK: read <= calibration.carry_over + added,
            Objection.ABOVE_ULOQ: (read > (calibration.uloq + added) * SLACK) | (off_curve & is_high),
            Objection.ABOVE_TOP: read > (calibration.top + added) * SLACK,
        }

    def _on_the_peak(self) -> Objections:
        curve, required = self.curve, self.summing.required
        lacks = np.isnan(curve.area[required]) | curve.truncated[required]
        if curve.reference is not None:
            lacks |= np.isnan(curve.reference[required])
        share = self.carry_over_share
        carried = self._before * (carry_over.assumed_share(self.calibration) if np.isnan(share) else share)
        is_quantified = self.concentration >= self.range.low
        return {
            Objection.MISSING_TRANSITION: lacks.any(axis=0) & (self._responses[0] > 0),
            Objection.LOW_SIGNAL_TO_NOISE: (curve.signal_to_noise < _LEAST_SIGNAL_TO_NOISE) & (self._responses[0] > 0),
            Objection.ION_RATIO: np.asarray(self.ion_ratios.fails.any(axis=0)),
            Objection.RETENTION: np.abs(self.retention_shift) > self.signature.allowed_shift,
            Objection.CARRY_OVER: is_quantified & (carried > carry_over.MATTERS * self.concentration),
        }


def unspiked_level(curve: Curve, read: Floats, settings: CurveSettings) -> Floats:
    """In each QC, the mean of the QCs of concentration 0, if the standards are in a surrogate matrix. Otherwise 0."""
    qcs = curve.sample_type == SampleType.QC
    unspiked = qcs & (curve.x == 0) & ~curve.excluded & ~np.isnan(read)
    if settings.endogenous != SURROGATE_MATRIX or not unspiked.any():
        return np.zeros(len(read))
    return qcs * read[unspiked].mean()


class Calibrated(NamedTuple):
    """A curve that holds the standards which its calibration rests on.

    Attributes
    ----------
    signal
        The method's own, which may fill in the standards' missing peaks. In a sample it is that of the summing.
    """

    curve: Curve
    members: Bools
    calibration: Calibration
    batches: BatchFactors | None = None
    signal: Floats | None = None


def off_own_standards(
    calibrated: Sequence[Calibrated], summing_of: Callable[[Measurements, Bools], Summing], settings: CurveSettings
) -> list[Readings]:
    """`summing_of` is the method's rule for the sum of a set."""
    readings = {}
    for rows in stackable({row: own.curve for row, own in enumerate(calibrated)}):
        alike = [calibrated[row] for row in rows]
        stack = Measurements.stacked([own.curve for own in alike])
        summing = summing_of(stack, np.array([own.members for own in alike]))
        lloq, uloq = np.array([(own.calibration.lloq, own.calibration.uloq) for own in alike]).T[:, :, None]
        in_range = stack.standards & (stack.x >= lloq) & ~(stack.x > uloq)
        signals, ratios = stack.summed_signal(summing), expected_ratios(stack, summing.summed, in_range)
        for at, (curve, _, calibration, batches, signal) in enumerate(alike):
            if signal is None:
                signal = signals[at] / batches.factor if batches else signals[at]
            own = Summing(summing.summed[at], summing.required[at])
            signature = Signature.of(curve, own.summed, in_range[at], ratios[at])
            rejections = {Objection.UNCALIBRATED: batches.uncalibrated} if batches else {}
            readings[rows[at]] = Readings(curve, own, signal, calibration, signature, settings, rejections)
    return [readings[row] for row in range(len(calibrated))]
