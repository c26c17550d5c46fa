"""What every method is: bound to one curve, it gives the figures of merit of any set of its transitions.

In the shapes below, T counts the curve's transitions, R its runs, and S the sets that are asked about.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, NamedTuple

import numpy as np

from core.curves.calibration import NO_CURVE, Calibration
from core.curves.curve import Curve, Points
from core.curves.measurements import Measurements, Summing
from core.data.status import OK, Outcome, Status
from core.methods.block import Block
from core.options import Option
from core.output.column_titles import choice_title
from core.runtime.arrays import Bools, Floats
from core.runtime.parallel import Pacing

FLAT = Status.no_limit("the curve is flat: the signal does not rise clearly with the concentration")
DRAWING_POINTS = 160
#: Lines are drawn down to the lowest standard divided by this.
_DRAWING_REACH = 30


@dataclass(slots=True)
class Figures:
    """The figures of merit of one set of transitions.

    Limits are injected concentrations, in the input's unit. NaN is no value: either the method does not define that
    figure, or `status` says why this curve lacks it.

    Attributes
    ----------
    lob
        Limit of blank: the highest concentration that a blank is expected to read.
    lod
        Limit of detection.
    lloq, uloq
        Lower and upper limit of quantification.
    slope
        Of the calibration line, in signal per unit of concentration. The signal is the set's summed peak area,
        normalized as the curve says.
    intercept
        The line's signal at a concentration of zero.
    status
        Whether the limits can be used, and if not, why.
    note
        Remarks for the user, joined by '; '.
    details
        What else the method reports, by the name of its column in the result files.
    calibration
        The curve that signals are read off; by default that line. `Method.calibration` adds its range.
    """

    lob: float = math.nan
    lod: float = math.nan
    lloq: float = math.nan
    uloq: float = math.nan
    slope: float = math.nan
    intercept: float = math.nan
    status: Status = OK
    note: str = ""
    details: dict[str, Any] = field(default_factory=dict)
    calibration: Calibration = NO_CURVE

    def __post_init__(self) -> None:
        if not (self.calibration.exists or math.isnan(self.slope)):
            self.calibration = Calibration("line", self.intercept, self.slope)

    @classmethod
    def of_polynomial(cls, calibration: Calibration, **figures: Any) -> "Figures":
        """With the slope and intercept of a line or a quadratic."""
        return cls(slope=calibration.scale, intercept=calibration.background, calibration=calibration, **figures)

    def within_limits(self, curve: Curve, errors: tuple[tuple[float, float], ...] = ()) -> Calibration:
        """The calibration with these limits as its range, and with these errors."""
        return replace(
            self.calibration,
            lloq=self.lloq,
            uloq=self.uloq,
            doubtful=self.status.outcome is Outcome.DOUBTFUL,
            top=curve.top_standard,
            carry_over=self.details.get("carry_over", math.nan),
            errors=errors or self.calibration.errors,
        )

    def limit(self, name: str) -> float:
        """The limit that an objective or `Method.limits` names: 'lod' or 'lloq'."""
        return getattr(self, name)


def no_limit(reason: str, **figures: Any) -> Figures:
    """Figures whose status gives this reason for a missing limit, with any values that do exist."""
    return Figures(status=Status.no_limit(reason), **figures)


def rises(x: Floats, y: Floats) -> bool:
    """Whether the slope of y on x is three standard errors or more; with up to three points, whether it is positive."""
    x_centred = x - x.sum() / len(x)
    y_centred = y - y.sum() / len(y)
    cross_product = float(x_centred @ y_centred)
    if cross_product <= 0:
        return False
    if len(x) <= 3:
        return True
    # The slope's t² is r²(n − 2) / (1 − r²), so t < 3 is r²(n + 7) < 9. This form never divides.
    product_of_squares = float(x_centred @ x_centred) * float(y_centred @ y_centred)
    within_noise = cross_product**2 * (len(x) + 7) < 9 * product_of_squares
    return not within_noise


def doubted(figures: Figures, x: Floats, y: Floats) -> Figures:
    """Mark limits from a signal that does not rise. Several published rules never look, and we keep their numbers."""
    if figures.status == OK and not rises(x, y):
        figures.status = Status.doubtful("the signal does not rise clearly with the concentration")
    return figures


class BatchFactors(NamedTuple):
    """Along a curve's runs, if each batch has a scale of its own.

    Attributes
    ----------
    factor
        What a run's signal is divided by before it is read.
    uncalibrated
        The runs that cannot be read, because their batch has too few standards.
    """

    factor: Floats
    uncalibrated: Bools


@dataclass
class Drawing:
    """What a method adds to the plots of one set. None and NaN leave a part out.

    Attributes
    ----------
    x : (N,)
        The concentrations at which the lines are given.
    fit : (N,)
        The fitted signal.
    band : pair of (N,)
        The lower and the upper edge of the band around the fit.
    resamples : (resamples, N)
        The fit to each resample of the runs.
    noise_floor
        The signal without any analyte.
    profile : pair of (M,)
        Concentrations, and the relative errors there (0.2 is 20%) that the method holds against `threshold`.
    profile_label
        What kind of error the profile shows, for the legend.
    threshold
        The largest relative error that the method accepts.
    """

    x: Floats = field(default_factory=lambda: np.empty(0))
    fit: Floats | None = None
    band: tuple[Floats, Floats] | None = None
    resamples: Floats | None = None
    noise_floor: float = math.nan
    profile: tuple[Floats, Floats] | None = None
    profile_label: str = "CV"
    threshold: float = math.nan


class Method:
    """A rule that gives figures of merit, bound to one curve.

    To add one, subclass this, fill in `title`, `description` and `figures`, and add a line to the registry in
    `core.methods`. Everything else has a default. One instance is asked about many sets, so work that they share
    belongs in `__init__`.

    Parameters
    ----------
    curve
        The analyte's areas and concentrations. It must not be changed.
    parameters
        The value of each of `options` by name, as `core.methods.parameters_of` gives them.

    Attributes
    ----------
    title
        The name that users see.
    description
        How the limits are computed, for the help pane and the report.
    citation
        What to cite for the method.
    revision
        Raised whenever a change gives other limits for the same input and options. Every result records it.
    limits
        The limits that it defines, of 'lod' and 'lloq'. Only these can be the objective; the last is the default.
    options
        What the user can set. Each becomes a flag, an argument of the API and a field in the window.
    missing_as_zero
        Whether a missing peak is a non-detection (area 0). Otherwise it leaves the run out.
    zoomed_plot
        Whether `fit` also plots the low end on its own.
    thorough
        Whether the final check and the cross-validation run unless the user says otherwise. A thorough method also
        falls back on the original set, even without the final check, unless the chosen one is better.
    leaves_out_faults
        Whether the runs and levels that are found at fault are left out. A method that follows another program keeps
        them, so that its numbers stay that program's.
    seeks_uloq
        Whether it checks the range up to the top standard, so that no ULOQ means that the range holds up to there.
    plain_notes
        Notes that only inform. Any other flags the analyte for a check.
    exhaustive_sets
        The final check looks at every allowed set if there are at most this many.
    evidence
        The factor by which dropping one transition must lower the limit in the final check; 1.01 asks for 1%.
    block
        What answers for many curves at once.
    pacing
        How its analytes are spread over the processors.
    """

    title: ClassVar[str]
    description: ClassVar[str]
    citation: ClassVar[str] = ""
    revision: ClassVar[int] = 1
    limits: ClassVar[tuple[str, ...]] = ("lod", "lloq")
    options: ClassVar[tuple[Option, ...]] = ()
    missing_as_zero: ClassVar[bool] = False
    zoomed_plot: ClassVar[bool] = False
    thorough: ClassVar[bool] = False
    leaves_out_faults: ClassVar[bool] = False
    seeks_uloq: ClassVar[bool] = False
    plain_notes: ClassVar[tuple[str, ...]] = ()
    exhaustive_sets = 64
    evidence: ClassVar[float] = 1.0
    block: ClassVar[type[Block]] = Block
    pacing: ClassVar[Pacing] = Pacing(block_size=16)

    def __init__(self, curve: Curve, parameters: Mapping[str, Any]) -> None:
        self.curve = curve
        self.parameters = parameters

    @classmethod
    def settle(cls, parameters: dict[str, Any]) -> dict[str, Any]:
        """Fill in the parameters whose defaults depend on others, and return them all."""
        return parameters

    def figures(self, members: Bools) -> Figures:
        """The figures of merit of one set.

        Parameters
        ----------
        members : (T,) bool
            The transitions whose areas are summed. At least one is true.

        Returns
        -------
        Figures
            Where the data allow no limit, return `no_limit(reason)`. An exception is reported as an error of this
            analyte, and the others go on.
        """
        raise NotImplementedError

    def unchecked_figures(self, members: Bools) -> Figures:
        """The numbers of `figures`, which is all that scoring needs, without the checks that only add notes."""
        return self.figures(members)

    def drawing(self, members: Bools) -> Drawing:
        """What to add to the plots of the set `members`; by default, its calibration."""
        calibration, x = self.unchecked_figures(members).calibration, self.drawing_grid()
        return Drawing(x, fit=calibration.signal(x) if calibration.exists else None)

    @property
    def weighting(self) -> str:
        """That of the fit, in a user's words; empty if there is no fit."""
        return choice_title(self.parameters.get("weighting", ""))

    def calibration(self, members: Bools, figures: Figures) -> Calibration:
        """The curve of these figures with its range, and with its errors if the method has a model of them."""
        return figures.within_limits(self.curve)

    @classmethod
    def summing(cls, curve: Measurements, members: Bools) -> Summing:
        """How `points` sums a sample's peaks, in a form that holds without these standards."""
        return curve.summing(members, cls.missing_as_zero)

    def scores(self, sets: Bools) -> Floats:
        """The limits of many sets at once. The search spends its time here, so override this to make it faster.

        Parameters
        ----------
        sets : (S, T) bool
            One set in each row. There may be none.

        Returns
        -------
        (S, 4) float
            The columns LOD and LLOQ hold the limits, NaN where there is none. LOD_RANK and LLOQ_RANK hold the values
            by which sets are compared: lower is better, and inf is worst. By default these are the limits, but a
            method may also grade the sets that have none.
        """
        limits = np.empty((len(sets), 2))
        for row, members in enumerate(sets):
            figures = self.unchecked_figures(members)
            limits[row] = figures.lod, figures.lloq
        ranks = np.where(limits > 0, limits, np.inf)
        return np.hstack([limits, ranks])

    def faults(self, chosen: Bools, figures: Figures) -> dict[int, str]:
        """What is wrong with the transitions that were left out, if the method can tell.

        Parameters
        ----------
        chosen : (T,) bool
            The set that was kept.
        figures
            Those of `chosen`.

        Returns
        -------
        dict
            By a transition's position, the words that follow 'dropped: ' in its reason.
        """
        return {}

    def interference(self) -> dict[int, str]:
        """By position, worst first, the transitions with clear evidence of interference, and that evidence in words."""
        return {}

    def remarks(self, members: Bools, figures: Figures) -> list[str]:
        """What the user should know of a set's figures, though there is nothing to check."""
        return []

    def carried_over(self, figures: Figures) -> list[str]:
        """The names of the blanks that these figures do not count as noise, because they hold analyte."""
        return []

    def straight_range(self, members: Bools, error: float) -> tuple[float, float]:
        """The range in which one injection reads off a straight line within this error; NaN if there is none."""
        return math.nan, math.nan

    def batch_lloq(self, members: Bools) -> float:
        """The LLOQ if each batch brings its own standards; NaN if there is none, or if the method cannot tell."""
        return math.nan

    def batch_factors(self, members: Bools) -> BatchFactors | None:
        """None if all runs are read off one curve."""
        return None

    def best_error(self, members: Bools) -> float:
        """The smallest relative error of one injection at any level with peaks; NaN if none can be read."""
        x, y, _ = self.points(members, self.curve.standards & (self.curve.x > 0))
        squared_errors = (self.unchecked_figures(members).calibration.read(y) / x - 1) ** 2
        levels = [level for level in np.unique(x) if (y[x == level] > 0).all()]
        return float(np.sqrt(np.fmin.reduce([squared_errors[x == level].mean() for level in levels], initial=np.nan)))

    def interval(self, members: Bools) -> tuple[float, float]:
        """The lower and the upper end of a 95% interval for the set's LLOQ; NaN for an end that is not known."""
        return math.nan, math.nan

    def tables(self, members: Bools) -> dict[str, dict[str, Any]]:
        """Further tables on a set that `fit` writes: by file stem, the columns by name."""
        return {}

    def points(self, members: Bools, which: Bools | None = None) -> Points:
        """The concentration and the signal of a set, in the runs that have a signal.

        Parameters
        ----------
        members : (T,) bool
            The transitions whose areas are summed.
        which : (R,) bool, optional
            The runs to look at; by default the standards and blanks that are not excluded.
        """
        if which is None:
            which = self.curve.calibrators
        return self.curve.points(members, which, self.missing_as_zero)

    def signal(self, members: Bools) -> Floats:
        """Shape (R,): that of `points` in every run; NaN where there is none."""
        signal = np.full(len(self.curve.x), np.nan)
        points = self.points(members, np.isnan(signal))
        signal[points.runs] = points.y
        return signal

    def drawing_grid(self) -> Floats:
        """Concentrations from 0 to the top standard that look smooth on linear and on log axes."""
        x = self.curve.x[self.curve.standards & (self.curve.x > 0)]
        if not len(x):
            return np.empty(0)
        return np.append(0.0, np.geomspace(x.min() / _DRAWING_REACH, x.max(), DRAWING_POINTS))
