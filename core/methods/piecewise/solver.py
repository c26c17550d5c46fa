"""loqculate's iterative model, `piecewise_wls`, and its fit by SciPy's bounded solver."""

import math

import numpy as np

from core.methods.common.levels import by_level
from core.methods.common.resampling import spawned_generators, varying_rows
from core.methods.piecewise.base import Piecewise
from core.methods.piecewise.shape import Shape, Shapes, root_weights
from core.methods.piecewise.start import Start, from_top_two_levels
from core.runtime.arrays import Floats
from core.runtime.parallel import Pacing

# The solver's variables are the fields of `Start`: slope, intercept and gap.
_LOWER_BOUNDS = Start(slope=0, intercept=-np.inf, gap=0)
#: Where the slope and the gap start if the data would put them on or beyond their bounds.
_SMALL_SLOPE = 1e-6
_SMALL_GAP = 1e-5
_RELATIVE_STEP = math.sqrt(np.finfo(float).eps)
#: No step, and then a step in each variable.
_PROBES = np.vstack([np.zeros(3), np.eye(3)])


class PiecewiseSolver(Piecewise):
    title = "Piecewise, iterative (loqculate)"
    description = (
        "The model, LOD and LOQ of piecewise_cf, but fitted by an iterative solver that starts from the line through "
        "the top two levels. It is slower, and its resamples often end in another minimum, so it gives fewer LOQs."
    )
    pacing = Pacing(block_size=1)

    def fit(self, x: Floats, y: Floats) -> Shape | None:
        return solve(x, y, as_original=False)

    def refit(self, x: Floats, y: Floats, shape: Shape) -> Shapes:
        generators = spawned_generators(self.parameters["seed"], self.parameters["resamples"])
        return Shapes.of(self.fit(x[drawn], y[drawn]) for drawn in varying_rows(generators, y))


def solve(x: Floats, y: Floats, as_original: bool) -> Shape | None:
    """Fit a floor and a line. The result is a local minimum, so the start and the solver are part of the method.

    Parameters
    ----------
    x, y : (N,) arrays
        Concentrations and signals.
    as_original
        Follow the script of 2020, which keeps an unconverged fit. loqculate's own model falls back on the start.

    Returns
    -------
    Shape or None
        None if there are fewer than two levels.
    """
    from scipy.optimize import least_squares  # SciPy is slow to load

    levels = by_level(x, y)
    if len(levels.x) < 2:
        return None
    start = np.array(_within_bounds(from_top_two_levels(levels), as_original))
    root_weight = root_weights(x)

    def residuals(variables: Floats) -> Floats:
        slope, intercept, gap = variables
        return (np.maximum(intercept + gap, slope * x + intercept) - y) * root_weight

    def jacobian(variables: Floats) -> Floats:
        """SciPy's own forward differences, all three in one pass."""
        signs = np.where(variables >= 0, 1, -1)
        stepped = variables + _RELATIVE_STEP * signs * np.maximum(1, np.abs(variables))
        steps = stepped - variables  # as they are after rounding
        probes = variables + _PROBES * steps
        at_probes = residuals(probes.T[:, :, None])
        return (at_probes[1:] - at_probes[0]).T / steps

    try:
        with np.errstate(all="ignore"):
            result = least_squares(residuals, start, jacobian, bounds=(_LOWER_BOUNDS, np.inf), max_nfev=5000)
        solution = result.x if as_original or result.success else start
    except (ValueError, np.linalg.LinAlgError):
        solution = start
    slope, intercept, gap = solution.tolist()
    return Shape(slope, intercept, floor=intercept + gap)


def _within_bounds(start: Start, as_original: bool) -> Start:
    slope = start.slope if start.slope > 0 else _SMALL_SLOPE
    gap = start.gap
    if as_original or gap <= 0:
        gap = max(gap, _SMALL_GAP)
    return Start(slope, start.intercept, gap)
