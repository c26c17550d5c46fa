"""The error profile method: the lowest concentration from which one injection is read within the CV limit."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from core.curves.calibration import Calibration
from core.curves.curve import Curve, Points
from core.curves.measurements import Measurements, Summing
from core.data.status import AT_LOWEST, OK, Status
from core.errors import counted, listing
from core.methods.base import FLAT, BatchFactors, Drawing, Figures, Method, no_limit
from core.methods.common.levels import by_level
from core.methods.common.options import MAX_CV, SEED
from core.methods.profile.block import Fitting, Place, ProfileBlock
from core.methods.profile.faults import interference
from core.methods.profile.fitters import Fitters, summing_of
from core.methods.profile.nearest_fit import bend_remark
from core.methods.profile.set_fit import SetFit, SetFits
from core.options import Option
from core.output.plot import number
from core.runtime.arrays import Bools, Floats
from core.runtime.parallel import Pacing

FIT = Option(
    name="fit",
    label="Fit",
    kind=str,
    default="auto",
    help="A straight line, or a power law with a background. 'auto' follows a bend as far as it is clear.",
    choices=("auto", "linear", "power"),
    tolerant=True,
)
CALIBRATE = Option(
    name="calibrate",
    label="Calibrate",
    kind=str,
    default="pooled",
    help="One curve for all runs, or each batch scaled by its own standards. Batches still share the shape and noise.",
    choices=("pooled", "per-batch"),
)
#: The final check looks at all sets if they are at most this many, and fits those that the noise model favours.
_EXHAUSTIVE_SETS = 4096
_LOD_UNSEEN = "the LOD is at or below the lowest standard (no blank has a signal to show how far)"
_FEW_LEVELS = "fewer than three levels of standards have a value"


class Profile(Method):
    title = "Error profile"
    description = (
        "A noise model of all transitions says which sets are worth a fit. The summed signal of a set gets one robust "
        "fit: a straight line, or a power law with a background as far as the bend is clear, and how far single "
        "injections miss it, from the noise floor to the top. The LLOQ is the lowest concentration from which that "
        "error, bias included, stays within the CV limit, up to the top standard or the ULOQ. It is never below the "
        "lowest standard with peaks, and a level that clearly reads wrong ends the range. Of blanks, 5% read above "
        "the LOB; of injections at the LOD, 95% do."
    )
    citation = (
        "LLOQ Optimizer's own method, after the precision profile of Ekins (1983); LOB and LOD as in CLSI EP17-A2"
    )
    revision = 3
    options = (MAX_CV, FIT, CALIBRATE, SEED)
    thorough = True
    leaves_out_faults = True
    seeks_uloq = True
    weighting = "by the fitted error"
    plain_notes = (_LOD_UNSEEN,)
    exhaustive_sets = _EXHAUSTIVE_SETS
    evidence = 1.01
    block = ProfileBlock
    pacing = Pacing(block_size=128, in_threads=True)

    def __init__(
        self, curve: Curve, parameters: Mapping[str, Any], fitting: Fitting | None = None, row: int = 0
    ) -> None:
        """A block gives `fitting`, in whose stack the curve has this row. Without it, the curve is fitted alone."""
        super().__init__(curve, parameters)
        self.max_cv = parameters["max_cv"]
        self._fitting, self._row = fitting or Fitting(Fitters(Measurements.stacked([curve]), parameters)), row
        self._fitters, self._models = self._fitting.fitters, self._fitting.fitters.models
        self._is_usable = self._models.standards.level_count[row] > 0
        self._is_cut_short = curve.is_cut_short
        self._carried_over: list[str] = curve.run_names[self._models.runs_carried_over.get(row, [])].tolist()

    def _place(self, members: Bools) -> Place:
        return self._fitting.place_of(self._row, members)

    def _fit(self, members: Bools) -> SetFit:
        sets, index = self._place(members)
        return sets.fits.each[index]

    def scores(self, sets: Bools) -> Floats:
        return self._fitters.chosen.scores(np.array([self._row]), sets[None])[0]

    def faults(self, chosen: Bools, figures: Figures) -> dict[int, str]:
        sets, index = self._place(chosen)
        return sets.faults[index] if self._is_usable else {}

    def interference(self) -> dict[int, str]:
        return interference(self._models, self._row, self.curve.transitions) if self._is_usable else {}

    def straight_range(self, members: Bools, error: float) -> tuple[float, float]:
        sets, index = self._place(members)
        fit = sets.straight_ranges(error)[index]
        return fit.lloq, fit.uloq if fit.uloq < fit.top else fit.top

    def batch_lloq(self, members: Bools) -> float:
        sets, index = self._place(members)
        return sets.by_batch.each[index].lloq if self._fitters.by_batch.is_possible[self._row] else math.nan

    def batch_factors(self, members: Bools) -> BatchFactors | None:
        if not (self._is_usable and self._fitters.wants_batches):
            return None
        sets, index = self._place(members)
        return BatchFactors(sets.factors[index], sets.uncalibrated[index])

    def best_error(self, members: Bools) -> float:
        sets, index = self._place(members)
        return float(sets.fits.least_cv_limits[index]) if self._is_usable else math.nan

    def figures(self, members: Bools) -> Figures:
        figures = self.unchecked_figures(members)
        sets, index = self._place(members)
        if sets.fits.each[index].has_levels:
            figures.status = self._status(sets.fits, index)
            figures.details["carry_over"] = self._carry_over(members, figures)
            figures.note = "; ".join(filter(None, [*sets.doubts[index], *self._notes(figures)]))
        return figures

    def unchecked_figures(self, members: Bools) -> Figures:
        sets, index = self._place(members)
        fit = sets.fits.each[index]
        if not fit.has_levels:
            return no_limit(_FEW_LEVELS)
        line = sets.lines[index]
        details = {"fit": "linear", "exponent": fit.exponent, "line_lloq": line.lloq}
        if fit is not line:  # signal = power_background + power_scale × concentration ^ exponent
            details |= {"fit": "power", "line_uloq": line.uloq}
            details |= {"power_scale": fit.scale, "power_background": fit.background}
        if self._fitters.wants_batches:
            details["batches"] = fit.batch_count
        ends_at_top = fit.lloq > 0 and math.isnan(fit.uloq) and self._is_cut_short
        return Figures(
            lob=fit.lob,
            lod=fit.lod,
            lloq=fit.lloq,
            uloq=fit.top if ends_at_top else fit.uloq,
            slope=line.scale,
            intercept=line.background,
            details=details,
            calibration=Calibration("line" if fit is line else "power", fit.background, fit.scale, fit.exponent),
        )

    def _carry_over(self, members: Bools, figures: Figures) -> float:
        """The highest concentration that a blank with carry-over reads; NaN without one."""
        if not self._carried_over:
            return math.nan
        blanks = self.points(members, self._models.carried_over[self._row])
        return float(np.fmax.reduce(figures.calibration.read(blanks.y), initial=np.nan))

    def _notes(self, figures: Figures) -> list[str]:
        notes = []
        if math.isnan(figures.lob) and figures.lod > 0:
            notes.append(_LOD_UNSEEN)
        if not figures.details["carry_over"] < figures.lloq:
            notes.append(self._carry_over_note(figures))
        if gaps := int(self._models.gaps[self._row]):
            notes.append(f"{counted(gaps, 'missing peak')} left out, where a large one was expected")
        return notes

    def _carry_over_note(self, figures: Figures) -> str:
        """It is only a remark if those blanks read below the LLOQ, and so hold no sample back."""
        blanks = listing(self.carried_over(figures), 3)
        if not blanks:
            return ""
        reads = figures.details["carry_over"]
        if not (figures.lloq > 0 and reads > 0):
            return f"carry-over in {blanks}"
        side = "below" if reads < figures.lloq else "above"
        return f"carry-over in {blanks} reads up to {number(reads)}, which is {side} the LLOQ"

    def carried_over(self, figures: Figures) -> list[str]:
        return [] if figures.status == FLAT else list(self._carried_over)

    def remarks(self, members: Bools, figures: Figures) -> list[str]:
        fit = self._fit(members)
        if not (figures.lloq > 0 and fit.has_levels):
            return []
        remarks = []
        if fit.exponent != 1:
            remarks.append(bend_remark(figures, self.points(members, self.curve.standards)))
        elif self.parameters["fit"] == "power":
            remarks.append("read off a straight line, since a power law takes four levels")
        if figures.details["carry_over"] < figures.lloq:
            remarks.append(self._carry_over_note(figures))
        if fit.batch_count > 1:
            sets, index = self._place(members)
            factors = sets.fits.batches(index)["factor"]
            remarks.append(f"each batch has its own scale ({factors.min():.2f} to {factors.max():.2f})")
        return list(filter(None, remarks))

    def _status(self, fits: SetFits, index: int) -> Status:
        fit = fits.each[index]
        if fit.lloq > 0:
            return AT_LOWEST if fit.is_at_lowest else OK
        levels_with_peaks = np.count_nonzero(fits.levels(index)["has_peaks"])
        if levels_with_peaks < 2:
            having = "only one level has" if levels_with_peaks else "no level has"
            return Status.no_limit(f"{having} peaks in most runs")
        if not fit.rises:
            return FLAT
        levels = by_level(fits.points(index)["x"], fits.points(index)["signal"])
        precise = levels.sd < self.max_cv / 2 * (levels.mean - levels.mean.min())
        is_bent = np.count_nonzero(precise) >= max(3, levels_with_peaks / 2)
        shape = "the curve is not straight enough" if is_bent else "the scatter is too large"
        reason = f"{shape} to be read within {self.max_cv:.0%} over a range"
        best = fits.least_cv_limits[index]
        if not best < 1:
            return Status.no_limit(reason)
        # Rounded up, so that this CV limit does give a range, and never reads like the one that failed.
        percent = max(math.ceil(100 * best), round(100 * self.max_cv) + 1)
        return Status.no_limit(f"{reason} (that takes a CV limit of {percent}%)")

    def calibration(self, members: Bools, figures: Figures) -> Calibration:
        sets, index = self._place(members)
        return figures.within_limits(self.curve, sets.errors[index] if sets.fits.each[index].lloq > 0 else ())

    @classmethod
    def summing(cls, curve: Measurements, members: Bools) -> Summing:
        return summing_of(curve, members)

    def interval(self, members: Bools) -> tuple[float, float]:
        sets, index = self._place(members)
        return sets.intervals[index]

    def points(self, members: Bools, which: Bools | None = None) -> Points:
        """With non-detections as zeros, over their batch's factor; by default without the blanks that carry over."""
        if which is None:
            which = self.curve.calibrators & ~self._models.carried_over[self._row]
        points = self.curve.but(area=self._fitters.as_read.area[self._row]).points(members, which)
        sets, index = self._place(members)
        return points._replace(y=points.y / sets.factors[index, points.runs])

    def drawing(self, members: Bools) -> Drawing:
        drawing, fit = Drawing(self.drawing_grid()), self._fit(members)
        if not fit.has_levels:
            return drawing
        drawing.fit, drawing.noise_floor, drawing.threshold = fit.signal(drawing.x), fit.background, self.max_cv
        if fit.rises:
            sets, index = self._place(members)
            x, levels = drawing.x[1:], sets.fits.levels(index)
            errors = sets.fits.errors(np.tile(x, (len(sets.fits.records), 1)))[index]
            width = np.append(np.nan, 2 * errors * fit.exponent * (drawing.fit[1:] - fit.background))
            width[~(drawing.x >= fit.lloq) | (drawing.x > fit.uloq)] = np.nan
            drawing.band = drawing.fit - width, drawing.fit + width
            measured = (x >= levels["x"][levels["has_peaks"].argmax()]) & (x <= fit.top)
            drawing.profile, drawing.profile_label = (x[measured], errors[measured]), "One injection"
        return drawing
