"""One analyte's calibration data, ready for a method: areas, concentrations and the run divisors."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from core.curves.measurements import Measurements
from core.data.sample_types import SampleType
from core.data.status import Status
from core.runtime.arrays import Bools, Floats, Ints, Texts

# NumPy compares an array with a plain int several times faster than with an enum.
_UNKNOWN = int(SampleType.UNKNOWN)
_QC = int(SampleType.QC)
#: A 90% interval reaches this many SDs to each side.
Z90 = 1.645
#: The fields of a Curve whose last axis runs along the runs.
_PER_RUN = (
    "runs",
    "results",
    "series",
    "batch_numbers",
    "lost_reference",
    "collapsed",
    "off_level",
    "stray",
    "weak_reference",
    "stray_peak",
    "repaired",
    "run_names",
    "x",
    "sample_type",
    "excluded",
    "reported",
    "dilution",
    "signal_to_noise",
    "order",
    "reference_concentration",
    "retention",
    "divisor",
    "file_names",
    "area",
    "truncated",
    "reference",
)


class Points(NamedTuple):
    """The usable runs of a curve. All three have the shape (points,).

    Attributes
    ----------
    x
        The concentration, in the analyte's unit.
    y
        The signal: an area, or a ratio.
    runs
        Each point's position among the curve's runs.
    """

    x: Floats
    y: Floats
    runs: Ints


class Endogenous(NamedTuple):
    """How much of the analyte the standards' matrix holds by itself, and the standard error of that."""

    level: float = 0.0
    error: float = 0.0

    @property
    def interval(self) -> tuple[float, float]:
        """90%, as for a reading."""
        return max(self.level - Z90 * self.error, 0.0), self.level + Z90 * self.error


NOT_ENDOGENOUS = Endogenous()


@dataclass(eq=False, kw_only=True)
class Curve(Measurements):
    """One analyte's T candidate transitions, measured in R runs, with all that is known of them. Treat it as read-only.

    The runs are all that the analyte has, samples included; `standards` and `blanks` pick those of the calibration.
    A set of transitions is a boolean array of shape (T,), called `members` throughout.

    Attributes
    ----------
    name : str
        Its name in the results: the analyte's, with the batch if batches are kept apart.
    analyte : int
        Its row of `Experiment.analytes`.
    rows : ndarray of int, shape (T,)
        The candidates' rows of `Experiment.transitions`.
    runs, run_names : ndarray, shape (R,)
        The rows of `Experiment.runs`, and their names. In an isotopolog curve each run comes once per label.
    results : ndarray of int, shape (R,)
        The rows of `Experiment.results`.
    unselective : dict
        By name, the candidates that are unselective ions, and why in words.
    lost_reference, collapsed, off_level : ndarray of bool, shape (R,)
        The runs that are left out for such a finding.
    stray : ndarray of bool, shape (R,)
        The injections that were found to be far from their replicates. They are not left out.
    weak_reference : ndarray of bool, shape (R,)
        The samples whose reference was found to be weak.
    stray_peak, repaired : ndarray of bool, shape (R,)
        The runs whose peak lies at the wrong time, and those whose peak has been integrated again here.
    kept_faults : str
        The findings that could be left out but are not, in a few words.
    shared_variance : float
        The squared CV that all analytes of a run were found to share; 0 without such a finding.
    endogenous : Endogenous
        What the standards' matrix was found to hold of the analyte; 0 without such a finding.
    reported : ndarray of bool, shape (R,)
        False for a non-detection that the input left out or imputed.
    dilution : ndarray of float, shape (R,)
        The sample dilution factor, which `x` already allows for.
    signal_to_noise : ndarray of float, shape (R,)
        As the input states it; NaN if it does not.
    order : ndarray of float, shape (R,)
        A later injection has a larger number; NaN if it is not known.
    reference_concentration : ndarray of float, shape (R,)
        How much of the internal standard was added, in the analyte's unit; NaN if unstated. In a reverse curve it is
        what the unknowns hold of the label.
    retention : ndarray of float, shape (T, R), or None
        The peaks' times in minutes, if the input has any.
    divides_by_standard : bool
        Whether that is the area of an internal standard, and not the size of the whole run.
    internal_standard_concentration : float
        That of the label or surrogate which is divided by, in the analyte's unit; 1 if there is none or it is unstated.
    batch : str
        Empty if batches are pooled.
    unit : str
        That of the concentrations; empty if it is not known.
    file_names : ndarray of str, shape (R,), or None
        Only for input from Skyline, whose runs loqculate sorts by them.
    problem : Status or None
        Why this is no curve to work on.
    note : str
        A remark for the results.
    flagged : bool
        The note holds something to check.
    reverse : bool
        A labelled form was diluted, so an unknown's own amount is told by its ratio to that form.
    fixed : bool
        Its one signal stands for transitions that are not to be chosen among.
    mismatch : str
        Why its batches should not have been pooled; empty if they may be.
    """

    name: str
    analyte: int
    rows: Ints
    runs: Ints
    run_names: Texts
    results: Ints
    lost_reference: Bools
    collapsed: Bools
    off_level: Bools
    stray: Bools
    weak_reference: Bools
    stray_peak: Bools
    repaired: Bools
    reported: Bools
    dilution: Floats
    signal_to_noise: Floats
    order: Floats
    reference_concentration: Floats
    retention: Floats | None = None
    divides_by_standard: bool = False
    internal_standard_concentration: float = 1.0
    batch: str = ""
    unit: str = ""
    file_names: Texts | None = None
    problem: Status | None = None
    note: str = ""
    flagged: bool = False
    reverse: bool = False
    fixed: bool = False
    mismatch: str = ""
    kept_faults: str = ""
    shared_variance: float = 0.0
    endogenous: Endogenous = NOT_ENDOGENOUS
    unselective: dict[str, str] = field(default_factory=dict)

    @property
    def top_standard(self) -> float:
        """Its concentration; 0 without standards."""
        return max(self.x[self.standards].tolist(), default=0.0)

    @property
    def unknowns(self) -> Bools:
        return np.asarray(self.sample_type == _UNKNOWN)

    @property
    def samples(self) -> Bools:
        """The unknowns and QCs."""
        return (self.sample_type == _UNKNOWN) | (self.sample_type == _QC)

    @property
    def is_cut_short(self) -> bool:
        """Whether top levels are left out for a finding, so that the range is known to end below them."""
        left_out = (self.collapsed | self.off_level) & self.excluded
        return bool(np.count_nonzero(left_out) and self.x[left_out].max() > self.top_standard)

    @property
    def concentration_label(self) -> str:
        """The title of a plot's axis."""
        return f"Concentration ({self.unit})" if self.unit else "Concentration"

    @property
    def signal_label(self) -> str:
        """The title of a plot's axis."""
        return "Peak area" if self.normalization == "none" else f"Peak area, {self.normalization}"

    def signal(self, members: Bools, missing_as_zero: bool = False) -> Floats:
        """The normalized summed area of a set in each run, by Skyline's rules.

        Parameters
        ----------
        members : ndarray of bool, shape (T,)
            The transitions to sum.
        missing_as_zero
            A missing peak of the analyte is a non-detection, and voids nothing.

        Returns
        -------
        ndarray of float, shape (R,)
            An area, or a ratio if the curve is normalized; NaN in a run that has none.
        """
        if self.reference is None and self.divisor is None and members.any():  # the usual case, quickly
            total = self.area[members].sum(axis=0)
            if math.isfinite(total.sum()) and np.count_nonzero(self.truncated) == 0:
                return total
        return self.summed_signal(self.summing(members, missing_as_zero))

    def reference_areas(self, members: Bools) -> Floats:
        """Shape (R,): the summed area of the internal standard; 0 without a peak, and NaN if there is none."""
        if self.reference is not None:
            return np.asarray(np.fmax(self.reference[members], 0).sum(axis=0))
        if self.divisor is not None and self.divides_by_standard:
            return np.fmax(self.divisor, 0)
        return np.full(len(self.x), np.nan)

    def points(self, members: Bools, which: Bools, missing_as_zero: bool = False) -> Points:
        """The points of a set, in run order. Runs without a signal are left out.

        Parameters
        ----------
        members, missing_as_zero
            As for `signal`.
        which : ndarray of bool, shape (R,)
            The runs to use, such as `standards`.
        """
        y = self.signal(members, missing_as_zero)
        runs = np.flatnonzero(which & ~np.isnan(y))
        return Points(self.x[runs], y[runs], runs)

    def with_excluded(self, excluded: Bools) -> "Curve":
        """A copy in which these runs, and no others, are excluded."""
        return self.but(excluded=excluded)

    def in_runs(self, runs: Ints) -> "Curve":
        """The same curve with only the runs at these positions among its own."""
        return self.but(**{name: values[..., runs] for name, values in self._per_run().items()})

    def with_runs_of(self, other: "Curve") -> "Curve":
        """This curve with the runs of another of as many transitions, in the experiment's order."""
        joined = {name: np.concatenate([own, getattr(other, name)], axis=-1) for name, own in self._per_run().items()}
        both = self.but(**joined)
        return both.in_runs(np.argsort(both.runs, kind="stable"))

    def _per_run(self) -> dict[str, np.ndarray]:
        arrays = {name: getattr(self, name) for name in _PER_RUN}
        return {name: values for name, values in arrays.items() if values is not None}
