"""One analyte's runs as a validation needs them: their batch, their place in the sequence, and their responses."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from core.analyses.quantification.readings import unspiked_level
from core.analyses.validation.criteria import GUIDELINE, WHOLE, Limits, StatedRange
from core.curves.calibration import Calibration
from core.curves.curve import Curve
from core.curves.fitting import Model
from core.curves.measurements import Summing
from core.curves.settings import CurveSettings
from core.data.experiment import Experiment
from core.data.purposes import Purpose
from core.data.sample_types import IS_WITHOUT_ANALYTE, SampleType
from core.runtime.arrays import Bools, Floats, Ints, Texts

#: Concentrations that agree to this many digits are one level.
_DIGITS = 6


@dataclass
class Injections:
    """Every array runs along the curve's runs.

    Attributes
    ----------
    summing
        How its marked transitions make its signal.
    batch : int
        A position in `batch_names`.
    day : float
        The day of acquisition; NaN if unknown.
    experiment
        It has what else is known of the curve's runs.
    stated
        Standards and QCs outside this range are not used. Its fit and weighting are filled in.
    """

    curve: Curve
    summing: Summing
    settings: CurveSettings
    batch_names: Texts
    batch: Ints
    day: Floats
    experiment: Experiment
    stated: StatedRange = WHOLE
    limits: Limits = GUIDELINE

    @property
    def model(self) -> Model:
        return Model(self.stated.fit, self.stated.weighting)

    @cached_property
    def purpose(self) -> Ints:
        """Values of Purpose."""
        return self.experiment.purposes[self.curve.runs]

    @property
    def stated_purpose(self) -> Texts:
        return np.asarray(self.experiment.runs["purpose"].to_numpy(object)[self.curve.runs])

    @property
    def lot(self) -> Texts:
        return np.asarray(self.experiment.runs["lot"].to_numpy(object)[self.curve.runs])

    @property
    def exclusion_reasons(self) -> Texts:
        """For the runs that are excluded."""
        stated = self.experiment.results.get("exclusion_reason")
        reasons = (
            np.full(len(self.x), "", object) if stated is None else stated.iloc[self.curve.results].to_numpy(object)
        )
        return np.where(reasons == "", "by the user, here or in the input; no reason is given", reasons)

    @cached_property
    def response(self) -> Floats:
        """The raw sum of the marked transitions."""
        return np.asarray(np.fmax(self.curve.area[self.curve.marked], 0).sum(axis=0))

    @cached_property
    def standard_response(self) -> Floats:
        """That of the internal standard's; NaN if there is none."""
        return self.curve.reference_areas(self.curve.marked)

    @cached_property
    def signal(self) -> Floats:
        """The normalized sum; NaN without a peak, or without its internal standard."""
        is_read = (self.response > 0) & ~self.curve.lost_reference
        return np.where(is_read, self.curve.summed_signal(self.summing), np.nan)

    def read(self, calibration: Calibration, runs: Bools) -> Floats:
        """What these runs read of what was spiked into them."""
        read = np.where(runs, calibration.read(self.signal), np.nan)
        return (read - unspiked_level(self.curve, read, self.settings))[runs]

    @cached_property
    def x(self) -> Floats:
        """The nominal concentration, equal for all runs of a level."""
        distinct, position = np.unique(self.curve.x, return_inverse=True)
        first_of_level: dict[str, float] = {}
        return np.array([first_of_level.setdefault(f"{x:.{_DIGITS}g}", x) for x in distinct.tolist()])[position]

    def _counted(self, sample_type: SampleType) -> Bools:
        return np.asarray(self.curve.sample_type == int(sample_type)) & ~self.curve.excluded

    @cached_property
    def outside(self) -> Bools:
        """The standards and QCs outside the stated range."""
        return (self.x > 0) & ~self.curve.unknowns & ~self.stated.holds(self.x)

    @cached_property
    def standards(self) -> Bools:
        return self._counted(SampleType.STANDARD) & (self.x > 0) & ~self.outside

    @property
    def prepared_levels(self) -> Floats:
        """Those of all its standards, whatever the stated range."""
        return np.unique(self.x[self._counted(SampleType.STANDARD) & (self.x > 0)])

    @cached_property
    def spiked(self) -> Bools:
        """The QCs of any purpose that have a concentration within the stated range."""
        return self._counted(SampleType.QC) & (self.x > 0) & ~self.outside

    @cached_property
    def qcs(self) -> Bools:
        """Those that show accuracy and precision, or a dilution."""
        is_for_dilution = (self.purpose == Purpose.DILUTION) & self.diluted
        return self.spiked & ((self.purpose == Purpose.ACCURACY) | is_for_dilution)

    @cached_property
    def tested(self) -> Bools:
        """The runs that have a purpose of their own, and so are read like samples."""
        is_standard = self.curve.sample_type == int(SampleType.STANDARD)
        return (self.purpose != Purpose.ACCURACY) & ~(is_standard & (self.x > 0)) & ~self.curve.excluded

    @cached_property
    def blanks(self) -> Bools:
        without_analyte = IS_WITHOUT_ANALYTE[self.curve.sample_type] & ~self.curve.excluded
        return without_analyte | (self._counted(SampleType.STANDARD) & (self.x == 0))

    @cached_property
    def diluted(self) -> Bools:
        """More than any standard."""
        return self.curve.dilution > self.undiluted

    @cached_property
    def undiluted(self) -> float:
        """The dilution factor that the standards vouch for."""
        return float(self.curve.dilution[self._counted(SampleType.STANDARD) & (self.x > 0)].max(initial=1.0))

    def batches(self) -> list[tuple[str, Bools]]:
        """Each one's name and runs."""
        return [(self.batch_names[number], self.batch == number) for number in np.unique(self.batch).tolist()]

    def why_unread(self, run: int) -> str:
        if self.standard_response[run] == 0:
            return "no internal standard"
        if self.curve.lost_reference[run]:
            return "its internal standard has under a tenth of its usual area"
        if np.isnan(self.signal[run]):
            return "no peak" if self.response[run] == 0 else "a missing or truncated peak"
        return "the curve does not reach its signal"
