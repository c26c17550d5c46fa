"""The error profile method: the lowest concentration from which one injection is read within the CV limit."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from core.curves.calibration import Calibration
from core.curves.curve import Curve, Points, Summing
from core.data.status import AT_LOWEST, OK, Status
from core.errors import counted, listing
from core.methods.base import FLAT, LLOQ_RANK, LOD_RANK, BatchFactors, Drawing, Figures, Method, no_limit
from core.methods.common.levels import by_level
from core.methods.common.options import MAX_CV, SEED
from core.methods.profile.doubts import doubts
from core.methods.profile.fitters import Fitters
from core.methods.profile.interference import interference
from core.methods.profile.model import NoiseModel
from core.methods.profile.nearest_fit import bend_remark
from core.methods.profile.reasons import faults
from core.methods.profile.set_fit import SetFit
from core.methods.profile.warm_up import FITTING
from core.options import Option
from core.output.plot import number
from core.runtime.arrays import Bools, Floats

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
_EXHAUSTIVE_SETS, _SHORTLIST = 4096, 6
#: Where a calibration stores its errors: at these shares of the LLOQ, and of the way from there to the top.
_BELOW_THE_LLOQ, _ERROR_GRID = np.array([0.01, 0.1, 0.3]), np.linspace(0, 1, 13)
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

    def __init__(self, curve: Curve, parameters: Mapping[str, Any]) -> None:
        super().__init__(curve, parameters)
        FITTING.begin()
        self.max_cv = parameters["max_cv"]
        self.model = NoiseModel(curve, parameters["seed"])
        self._fitters = Fitters(curve, self.model, parameters) if self.model.usable else None

    def _fit(self, members: Bools) -> SetFit | None:
        """None if the set has a signal at too few levels."""
        fit = self._fitters and self._fitters.chosen.fit(members)
        return fit if fit and fit.has_levels else None

    @cached_property
    def _unpaired(self) -> Bools:
        reference = self.curve.reference
        return ~np.asarray(self.curve.everything if reference is None else (reference > 0).any(1))

    def scores(self, sets: Bools) -> Floats:
        if not self._fitters:
            return np.tile([np.nan, np.nan, np.inf, np.inf], (len(sets), 1))
        return self._fitters.chosen.scores(sets)

    def resampled(self, sets: Bools) -> Floats | None:
        """Only the ranks change: by as much as the noise model's limits do."""
        if not self.model.usable:
            return None
        expected = self.model.expected_limits(sets, self.max_cv)
        with np.errstate(invalid="ignore"):
            changes = self.model.expected_limits(sets, self.max_cv, resampled=True) / expected
        scores = np.tile(self.scores(sets), (len(changes), 1, 1))
        scores[..., [LOD_RANK, LLOQ_RANK]] *= changes
        return scores

    def shortlist(self, sets: Bools, objective: str) -> Bools:
        """The best by the noise model, and the best with and without each transition."""
        if len(sets) <= _SHORTLIST or not self.model.usable:
            return sets
        limits = self.model.expected_limits(sets, self.max_cv)[0, :, self.limits.index(objective)]
        best_first = (limits / self.evidence ** sets.sum(axis=1)).argsort(kind="stable")
        in_order = sets[best_first]
        places = np.concatenate([np.arange(_SHORTLIST), in_order.argmax(axis=0), in_order.argmin(axis=0)])
        return sets[np.unique(best_first[places])]

    def tie_order(self) -> list[int]:
        return self.model.order.tolist()

    def silent(self) -> list[int]:
        order = self.model.order
        return order[self._unpaired[order] | ~(self.model.filled > 0).any(0)].tolist()

    def faults(self, chosen: Bools, figures: Figures) -> dict[int, str]:
        if not self.model.usable or chosen.all():
            return {}
        return faults(self.model, chosen, figures.lloq, self._unpaired)

    def interference(self) -> dict[int, str]:
        return interference(self.model, self.curve.transitions) if self.model.usable else {}

    def straight_range(self, members: Bools, error: float) -> tuple[float, float]:
        if not self._fitters:
            return math.nan, math.nan
        fitter = self._fitters.by_batch or self._fitters.chosen  # a validation calibrates each batch
        fit = fitter.but(max_cv=error, bend_chance=math.inf).fit(members)
        return fit.lloq, float(np.fmin(fit.uloq, fit.top))

    def batch_lloq(self, members: Bools) -> float:
        by_batch = self._fitters and self._fitters.by_batch
        return by_batch.fit(members).lloq if by_batch else math.nan

    def batch_factors(self, members: Bools) -> BatchFactors | None:
        if not (self._fitters and self._fitters.wants_batches):
            return None
        return BatchFactors(self._fitters.factors(members), self._fitters.uncalibrated(members))

    def best_error(self, members: Bools) -> float:
        return self._fitters.chosen.least_cv_limit(members) if self._fitters else math.nan

    def figures(self, members: Bools) -> Figures:
        figures = self.unchecked_figures(members)
        if self._fitters and (fit := self._fit(members)):
            figures.status = self._status(members, fit)
            figures.details["carry_over"] = self._carry_over(members, figures)
            figures.note = "; ".join(filter(None, [*doubts(self._fitters, members), *self._notes(figures)]))
        return figures

    def unchecked_figures(self, members: Bools) -> Figures:
        if not (self._fitters and (fit := self._fit(members))):
            return no_limit(_FEW_LEVELS)
        line = self._fitters.line(members)
        details = {"fit": "linear", "exponent": fit.exponent, "line_lloq": line.lloq}
        if fit is not line:  # signal = power_background + power_scale × concentration ^ exponent
            details |= {"fit": "power", "line_uloq": line.uloq}
            details |= {"power_scale": fit.scale, "power_background": fit.background}
        if self._fitters.wants_batches:
            details["batches"] = len(fit.batches)
        ends_at_top = fit.lloq > 0 and math.isnan(fit.uloq) and self.curve.is_cut_short
        return Figures(
            lob=float(fit.record["lob"]),
            lod=float(fit.record["lod"]),
            lloq=fit.lloq,
            uloq=fit.top if ends_at_top else fit.uloq,
            slope=line.scale,
            intercept=line.background,
            details=details,
            calibration=Calibration("line" if fit is line else "power", fit.background, fit.scale, fit.exponent),
        )

    def _carry_over(self, members: Bools, figures: Figures) -> float:
        """The highest concentration that a blank with carry-over reads; NaN without one."""
        if not len(self.model.carried_over):
            return math.nan
        blanks = np.isin(np.arange(len(self.curve.x)), self.model.carried_over)
        return float(np.fmax.reduce(figures.calibration.read(self.points(members, blanks).y), initial=np.nan))

    def _notes(self, figures: Figures) -> list[str]:
        notes = []
        if math.isnan(figures.lob) and figures.lod > 0:
            notes.append(_LOD_UNSEEN)
        if not figures.details["carry_over"] < figures.lloq:
            notes.append(self._carry_over_note(figures))
        if self.model.gaps:
            notes.append(f"{counted(self.model.gaps, 'missing peak')} left out, where a large one was expected")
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
        return [] if figures.status == FLAT else self.curve.run_names[self.model.carried_over].tolist()

    def remarks(self, members: Bools, figures: Figures) -> list[str]:
        if not (figures.lloq > 0 and (fit := self._fit(members))):
            return []
        remarks = []
        if fit.exponent != 1:
            remarks.append(bend_remark(figures, self.points(members, self.curve.standards)))
        elif self.parameters["fit"] == "power":
            remarks.append("read off a straight line, since a power law takes four levels")
        if figures.details["carry_over"] < figures.lloq:
            remarks.append(self._carry_over_note(figures))
        if len(factors := fit.batches["factor"]) > 1:
            remarks.append(f"each batch has its own scale ({factors.min():.2f} to {factors.max():.2f})")
        return list(filter(None, remarks))

    def _status(self, members: Bools, fit: SetFit) -> Status:
        if fit.lloq > 0:
            return AT_LOWEST if fit.record["solved_lloq"] <= fit.levels["x"][0] else OK
        levels_with_peaks = np.count_nonzero(fit.levels["has_peaks"])
        if levels_with_peaks < 2:
            having = "only one level has" if levels_with_peaks else "no level has"
            return Status.no_limit(f"{having} peaks in most runs")
        if not fit.rises:
            return FLAT
        levels = by_level(fit.points["x"], fit.points["signal"])
        precise = levels.sd < self.max_cv / 2 * (levels.mean - levels.mean.min())
        is_bent = np.count_nonzero(precise) >= max(3, levels_with_peaks / 2)
        shape = "the curve is not straight enough" if is_bent else "the scatter is too large"
        reason = f"{shape} to be read within {self.max_cv:.0%} over a range"
        best = self.best_error(members)
        if not best < 1:
            return Status.no_limit(reason)
        # Rounded up, so that this CV limit does give a range, and never reads like the one that failed.
        percent = max(math.ceil(100 * best), round(100 * self.max_cv) + 1)
        return Status.no_limit(f"{reason} (that takes a CV limit of {percent}%)")

    def calibration(self, members: Bools, figures: Figures) -> Calibration:
        calibration, fit = super().calibration(members, figures), self._fit(members)
        if not (fit and fit.lloq > 0):
            return calibration
        x = fit.lloq * (fit.top / fit.lloq) ** _ERROR_GRID
        x = np.append(fit.lloq * _BELOW_THE_LLOQ, x)
        return replace(calibration, errors=tuple(zip(x.tolist(), fit.errors(x).tolist(), strict=True)))

    @classmethod
    def summing(cls, curve: Curve, members: Bools) -> Summing:
        """A transition that no standard shows must not void the samples either."""
        summed = curve.summing(members, missing_as_zero=True).summed
        return Summing(summed, required=summed & (curve.area[:, curve.calibrators] > 0).any(axis=1))

    def interval(self, members: Bools) -> tuple[float, float]:
        fit = self._fit(members)
        return fit.interval if fit and fit.lloq > 0 else (math.nan, math.nan)

    def points(self, members: Bools, which: Bools | None = None) -> Points:
        """With non-detections as zeros, over their batch's factor; by default without the blanks that carry over."""
        if which is None:
            which = self.curve.calibrators
            which[self.model.carried_over] = False
        points = self._as_read.points(members, which)
        return points._replace(y=points.y / self._fitters.factors(members)[points.runs]) if self._fitters else points

    @cached_property
    def _as_read(self) -> Curve:
        area = self.curve.area.copy()
        area[self.model.order, self.model.runs[:, None]] = self.model.filled
        summing = self.summing(self.curve, self.curve.everything)
        optional = summing.summed & ~summing.required
        area[optional] = np.nan_to_num(area[optional])
        return self.curve.but(area=area)

    def drawing(self, members: Bools) -> Drawing:
        drawing = Drawing(self.drawing_grid())
        if not (fit := self._fit(members)):
            return drawing
        drawing.fit, drawing.noise_floor, drawing.threshold = fit.signal(drawing.x), fit.background, self.max_cv
        if fit.rises:
            x = drawing.x[1:]
            errors = fit.errors(x)
            width = np.append(np.nan, 2 * errors * fit.exponent * (drawing.fit[1:] - fit.background))
            width[~(drawing.x >= fit.lloq) | (drawing.x > fit.uloq)] = np.nan
            drawing.band = drawing.fit - width, drawing.fit + width
            measured = (x >= fit.levels["x"][fit.levels["has_peaks"].argmax()]) & (x <= fit.top)
            drawing.profile, drawing.profile_label = (x[measured], errors[measured]), "One injection"
        return drawing
