"""Skyline's ordinary calibration view: a regression, an LOD from the blanks, and an LOQ by CV and bias."""

import math
from typing import NamedTuple

import numpy as np

from core.curves.calibration import Calibration
from core.curves.fitting import POWERS, weighted_line, weighted_polynomial, weights
from core.data.status import Status
from core.methods.base import Drawing, Figures, doubted, no_limit
from core.methods.common.checked import CheckedMethod
from core.methods.common.levels import by_level, lowest_from_top
from core.methods.common.options import SEED
from core.methods.regression.options import OPTIONS
from core.methods.skyline.method import SkylineBootstrap
from core.runtime.arrays import Bools, Floats

_PROFILE_LABELS = {"both": "CV or bias", "cv": "CV", "bias": "Bias"}


class _LevelErrors(NamedTuple):
    """The levels above 0, and each one's error as a share of its limit: up to 1 passes, and inf is no number."""

    x: Floats
    share_of_limit: Floats


class Regression(CheckedMethod):
    title = "Regression (Skyline's calibration view)"
    description = (
        "The calibration curve as Skyline fits it, following the document's settings where they are known. The LOD is "
        "the mean of the blanks plus 2 or 3 SDs read off the curve, or the turning point of a bilinear fit. The LOQ is "
        "the lowest level from which every level's CV and bias are within their limits."
    )
    citation = "Skyline: MacLean et al., Bioinformatics 2010, 26, 966; Pino et al., Mass Spectrom. Rev. 2020, 39, 229"
    options = OPTIONS

    def unchecked_figures(self, members: Bools) -> Figures:
        x, y = self._usable_standards(members)
        fitted = self._fit(members, x, y) if len(x) else None
        if fitted is None or not math.isfinite(fitted.slope):
            return no_limit("too few standards have a value for this fit")

        figures = Figures(slope=fitted.slope, intercept=fitted.intercept, calibration=fitted.calibration)
        figures.details.update(fitted.details)
        figures.details["n_points"] = len(x)
        figures.details["r2"] = self._r_squared(fitted, x, y)
        figures.details["relative_standard_error"] = self._relative_standard_error(fitted, x, y)
        lod_note = self._add_lod(figures, members, x)
        figures.lloq = self._loq(fitted, x, y)
        if math.isnan(figures.lloq):
            figures.status = Status.no_limit("the top level fails the CV or bias limit")
        figures.note = "; ".join(filter(None, [lod_note, *self._fit_notes(len(x))]))
        return doubted(figures, x, y)

    def rule_notes(self, members: Bools, figures: Figures) -> list[str]:
        if not self._loq_is_bootstrapped():
            return []
        # The bootstrap's grid starts at its own LOD, not at the one reported here.
        bootstrap = self._bootstrap()
        return bootstrap.rule_notes(members, bootstrap.unchecked_figures(members))

    def drawing(self, members: Bools) -> Drawing:
        figures = self.figures(members)
        if math.isnan(figures.slope):
            return Drawing()
        rule = self.parameters["loq_rule"]
        threshold = self.parameters["max_bias"] if rule == "bias" else self.parameters["max_cv"]
        x, y = self._usable_standards(members)
        errors = self._level_errors(figures, x, y)
        grid = self.drawing_grid()
        return Drawing(
            x=grid,
            fit=self._signal(figures, grid),
            noise_floor=figures.details.get("intercept_noise", math.nan),
            profile=(errors.x, errors.share_of_limit * threshold),
            profile_label=_PROFILE_LABELS[rule],
            threshold=threshold,
        )

    def _usable_standards(self, members: Bools) -> tuple[Floats, Floats]:
        """x and y of the standards that this fit can take."""
        x, y, _ = self.points(members, self.curve.standards)
        if self.parameters["fit"] == "bilinear":
            return x, y
        if self.parameters["fit"] == "log_log":
            usable = (x > 0) & (y > 0)
        else:
            usable = np.isfinite(weights(x, self.parameters["weighting"]))
        return x[usable], y[usable]

    def _fit(self, members: Bools, x: Floats, y: Floats) -> Figures:
        form = self.parameters["fit"]
        if form == "bilinear":
            return self._bootstrap().unchecked_figures(members)
        weight = weights(x, self.parameters["weighting"])
        if form == "log_log":
            line = weighted_line(np.log(x), np.log(y), weight)
            slope, intercept = float(line.slope), float(line.intercept)
            calibration = Calibration("log_log", background=0.0, scale=float(np.exp(intercept)), exponent=slope)
            return Figures(slope=slope, intercept=intercept, calibration=calibration)
        polynomial = weighted_polynomial(x, y, weight, POWERS[form]).polynomial
        figures = Figures.of_polynomial(polynomial)
        if form == "quadratic":
            figures.details["quadratic"] = polynomial.quadratic
        return figures

    def _bootstrap(self) -> SkylineBootstrap:
        parameters = {
            "weighting": self.parameters["weighting"],
            "max_cv": self.parameters["max_cv"],
            "seed": SEED.default,
        }
        return SkylineBootstrap(self.curve, parameters)

    def _signal(self, figures: Figures, x: Floats) -> Floats:
        """The fitted signal at each concentration."""
        # A bilinear curve is flat below its turning point. np.fmax passes over the NaN of any other fit.
        turning_point = figures.details.get("turning_point", math.nan)
        return figures.calibration.signal(np.fmax(x, turning_point))

    def _r_squared(self, fitted: Figures, x: Floats, y: Floats) -> float:
        """Unweighted, on the scale of the fit."""
        observed = y
        predicted = self._signal(fitted, x)
        if self.parameters["fit"] == "log_log":
            observed = np.log(observed)
            predicted = np.log(predicted)
        total_squares = ((observed - observed.mean()) ** 2).sum()
        if total_squares == 0:
            return math.nan
        return float(1 - ((observed - predicted) ** 2).sum() / total_squares)

    def _relative_standard_error(self, fitted: Figures, x: Floats, y: Floats) -> float:
        """The SD of the standards' readings about their concentrations, as a fraction of those."""
        form = self.parameters["fit"]
        terms = len(POWERS[form]) if form in POWERS else 2
        above_zero = x > 0
        freedom = above_zero.sum() - terms
        if freedom <= 0:
            return math.nan
        errors = fitted.calibration.read(y[above_zero]) / x[above_zero] - 1
        return math.sqrt(errors @ errors / freedom)

    def _add_lod(self, figures: Figures, members: Bools, x: Floats) -> str:
        """Put the LODs of all three rules in the details, and set the chosen one. Returns a note on it, or ""."""
        blanks = self.points(members, self.curve.blanks).y
        at_2_sd = at_3_sd = math.nan
        if len(blanks) >= 2:
            responses = blanks.mean() + np.array([2, 3]) * blanks.std(ddof=1)
            at_2_sd, at_3_sd = figures.calibration.read(responses).tolist()
        turning_point = figures.details.get("turning_point", math.nan)
        turns = not math.isnan(turning_point)
        figures.details["lod_blank_2sd"] = at_2_sd
        figures.details["lod_blank_3sd"] = at_3_sd
        figures.details["lod_turning_point"] = turning_point if turns else float(x.min())

        rule = self.parameters["lod_rule"]
        lod = figures.details[f"lod_{rule}"]
        if math.isnan(lod) or (lod <= 0 and not self.parameters["as_published"]):
            if len(blanks) < 2:
                return "no LOD: fewer than two blanks have a value"
            return "no LOD: the blanks read at or below 0"
        figures.lod = lod
        if rule == "turning_point" and not turns:
            return "the LOD is only the lowest standard: the fit has no turning point"
        return ""

    def _loq_is_bootstrapped(self) -> bool:
        return self.parameters["fit"] == "bilinear" and self.parameters["loq_rule"] == "cv"

    def _loq(self, fitted: Figures, x: Floats, y: Floats) -> float:
        if self._loq_is_bootstrapped():
            return fitted.lloq
        errors = self._level_errors(fitted, x, y)
        return lowest_from_top(errors.x, errors.share_of_limit <= 1)

    def _level_errors(self, fitted: Figures, x: Floats, y: Floats) -> _LevelErrors:
        """Each level's CV, its bias or the worse of the two, as the LOQ's rule asks."""
        levels = by_level(x[x > 0], y[x > 0])
        cv = np.where(levels.counts > 1, np.abs(levels.cv), 0)
        bias = np.abs(1 - fitted.calibration.read(levels.mean) / levels.x)
        cv_share = cv / self.parameters["max_cv"]
        bias_share = bias / self.parameters["max_bias"]
        by_rule = {"cv": cv_share, "bias": bias_share, "both": np.maximum(cv_share, bias_share)}
        share = by_rule[self.parameters["loq_rule"]]
        return _LevelErrors(levels.x, np.where(np.isnan(share), np.inf, share))

    def _fit_notes(self, fitted_count: int) -> list[str]:
        notes = []
        standards = int(self.curve.standards.sum())
        left_out = standards - fitted_count
        if left_out > 0:
            notes.append(
                f"{left_out} of {standards} standards left out for missing peaks, or zeros that the fit cannot take"
            )
        if self.parameters["fit"] == "log_log":
            notes.append("slope and intercept are those of ln(signal) on ln(concentration)")
        return notes
