"""The method of Skyline's authors, with their choices reproduced and the odd ones pointed out."""

import math
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np

from core.curves.curve import Curve
from core.curves.fitting import weights
from core.data.status import OK, Status
from core.methods.base import Drawing, Figures, doubted, no_limit
from core.methods.common import checks
from core.methods.common.checked import CheckedMethod
from core.methods.common.options import MAX_CV, SEED, WEIGHTING
from core.methods.common.records import Records
from core.methods.common.resampling import curve_cv
from core.methods.scores import LLOQ, LOD
from core.methods.skyline import kernel
from core.methods.skyline.points_kernel import Peaks, set_points
from core.runtime.arrays import Bools, Floats
from core.runtime.parallel import Pacing

_MODULUS = 2147483647
_SEED_OFFSET = 161803398
#: The state has this many numbers. As in .NET, they are counted from 1.
_STATE_SIZE = 55


class SkylineBootstrap(CheckedMethod):
    title = "Skyline's bilinear bootstrap"
    description = (
        "A flat noise floor and a rising line are fitted to the standards. The LOD is where the line reaches the floor "
        "plus one SD of the noise points. The standards are then resampled up to 100 times; the LLOQ is the lowest of "
        "100 evenly spaced concentrations from which the fitted curves agree within the CV limit. That is the CV of "
        "the fitted mean signal, not of one injection, and bias is not tested."
    )
    citation = (
        "Skyline's transition optimizer (ProteoWizard/pwiz, commit 49d6364c), after Pino et al., J. Proteome "
        "Res. 2020, 19, 1147"
    )
    options = (MAX_CV, WEIGHTING, SEED)
    pacing = Pacing(block_size=64)

    def __init__(self, curve: Curve, parameters: Mapping[str, Any]) -> None:
        super().__init__(curve, parameters)
        # Skyline fits concentration ÷ internal standard concentration; we report in the input's unit.
        self._unit = curve.internal_standard_concentration
        self._peaks = _peaks_of_standards(curve, self._unit, parameters["weighting"])
        draws = uniforms(parameters["seed"], kernel.MOST_RESAMPLES * len(self._peaks.x))
        self._bootstrap = kernel.Bootstrap(draws, parameters["max_cv"])

    def scores(self, sets: Bools) -> Floats:
        scores = kernel.score_sets(sets, self._peaks, self._bootstrap)
        if self._unit != 1:
            scores[:, [LOD, LLOQ]] *= self._unit
        return scores

    def unchecked_figures(self, members: Bools) -> Figures:
        points = set_points(members, self._peaks)
        if not len(points.x):
            return no_limit("every standard has a missing or truncated peak")
        found = kernel.evaluate(points, self._bootstrap)
        if not found.lod < kernel.NO_LIMIT:
            return no_limit("the fit is not a number (a reference area or a weighted concentration is 0)")

        figures = Figures(
            lod=found.lod * self._unit,
            lloq=found.lloq * self._unit if found.lloq < kernel.NO_LIMIT else math.nan,
            slope=found.fit.slope / self._unit,
            intercept=found.fit.intercept,
            status=_status(found, points.x),
            details=self._floor_details(found) | {"n_points": len(points.x), "n_resamples": len(found.resample_fits)},
        )
        standards = len(self._peaks.x)
        left_out = standards - len(points.x)
        if left_out > 0:
            figures.note = f"{left_out} of {standards} standards left out for missing or truncated peaks"
        return doubted(figures, points.x, points.y)

    def rule_notes(self, members: Bools, figures: Figures) -> list[str]:
        if math.isnan(figures.lloq):
            return []
        points = set_points(members, self._peaks)
        x = points.x * self._unit
        max_cv = self.parameters["max_cv"]
        grid_step = (x.max() - figures.lod) / (kernel.GRID_POINTS - 1)

        def cv_at(concentrations: Floats) -> Floats:
            found = kernel.evaluate(points, self._bootstrap)
            return curve_cv(self._signals(found.resample_fits, concentrations))

        advice = "exclude the top standards, or try the method profile"
        return [
            checks.first_grid_step(figures.lloq, figures.lod, grid_step, cv_at, max_cv, advice),
            checks.scatter_above_bootstrap_loq(figures.lloq, x, points.y, max_cv),
        ]

    def floor_advice(self) -> str:
        # With 1/x² the lowest standards outweigh the rest, and a plain line through them wins.
        if self.parameters["weighting"] == "1/x2":
            return "try the weighting 1/x, or the method profile"
        return super().floor_advice()

    def drawing(self, members: Bools) -> Drawing:
        found = kernel.evaluate(set_points(members, self._peaks), self._bootstrap)
        if not found.lod < kernel.NO_LIMIT:
            return Drawing()
        x = self.drawing_grid()
        [fitted] = self._signals(np.array([found.fit], found.resample_fits.dtype), x)
        grid = found.grid
        with np.errstate(all="ignore"):
            sd = np.sqrt(grid.squares / (len(found.resample_fits) - 1))
            cv = np.where(grid.mean > 0, sd / grid.mean, np.nan)
        return Drawing(
            x=x,
            fit=fitted,
            resamples=self._signals(found.resample_fits, x),
            noise_floor=fitted[0] if found.fit.turning_point >= 0 else math.nan,
            profile=(grid.x * self._unit, cv),
            profile_label="Bootstrap CV",
            threshold=self.parameters["max_cv"],
        )

    def _floor_details(self, found: kernel.Evaluation) -> dict[str, Any]:
        fit = found.fit
        if fit.turning_point == -math.inf:  # a plain line has no floor
            return {"turning_point": math.nan, "intercept_noise": math.nan, "noise_sd": math.nan}
        return {
            "turning_point": fit.turning_point * self._unit,
            "intercept_noise": fit.turning_point * fit.slope + fit.intercept,
            "noise_sd": found.noise_sd,
        }

    def _signals(self, fits: Records, x: Floats) -> Floats:
        """Fits × concentrations; `x` is in the input's unit."""
        column = fits[:, None]
        with np.errstate(all="ignore"):
            return np.maximum(x / self._unit, column["turning_point"]) * column["slope"] + column["intercept"]


def _peaks_of_standards(curve: Curve, unit: float, weighting: str) -> Peaks:
    """The standards as the kernels take them, with concentrations in `unit`."""
    runs = curve.standards.nonzero()[0]
    area = curve.area.take(runs, axis=1).astype(float, copy=False)
    divisor = np.ones(area.shape)
    if curve.reference is not None:
        divisor[:] = curve.reference.take(runs, axis=1)
    elif curve.divisor is not None:
        divisor[:] = curve.divisor[runs]
    area[np.isnan(divisor)] = np.nan
    if not curve.tolerates_gaps:
        area[curve.truncated.take(runs, axis=1)] = np.nan
    x = curve.x[runs] / unit
    return Peaks(
        area=area,
        divisor=divisor,
        x=x,
        weight=weights(x, weighting),
        is_ratio=curve.reference is not None,
        tolerates_gaps=curve.tolerates_gaps,
    )


def _status(found: kernel.Evaluation, x: Floats) -> Status:
    """The status of a set that has an LOD, with standards at `x`."""
    fit = found.fit
    if not found.lloq < kernel.NO_LIMIT:
        return Status.no_limit("the bootstrap CV is above the limit at the top standard")
    if not (fit.slope > 0 and math.isfinite(fit.slope) and math.isfinite(fit.intercept)):
        return Status.doubtful("the fitted curve does not rise")
    if found.lloq == x.max():
        return Status.doubtful("the LLOQ is the top standard")
    return OK


@lru_cache(maxsize=16)
def uniforms(seed: int, count: int) -> Floats:
    """The first `count` draws in [0, 1) of the .NET Framework's seeded generator (Knuth's subtractive method).

    Skyline restarts it for every evaluation, so they are drawn once.
    """
    state = _seeded_state(seed)
    draws = []
    for step in range(count):
        here = 1 + step % _STATE_SIZE
        ahead = 1 + (step + 21) % _STATE_SIZE
        state[here] = (state[here] - state[ahead]) % _MODULUS
        draws.append(state[here])
    return np.array(draws, float) * (1.0 / _MODULUS)


def _seeded_state(seed: int) -> list[int]:
    state = [0] * (_STATE_SIZE + 1)
    previous = _SEED_OFFSET - abs(seed)
    state[_STATE_SIZE] = previous
    value = 1
    for step in range(1, _STATE_SIZE):
        state[21 * step % _STATE_SIZE] = value
        previous, value = value, (previous - value) % _MODULUS
    # Four rounds of mixing.
    for _ in range(4):
        for here in range(1, _STATE_SIZE + 1):
            ahead = 1 + (here + 30) % _STATE_SIZE
            state[here] = (state[here] - state[ahead]) % _MODULUS
    return state
