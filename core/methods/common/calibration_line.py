"""The calibration curve of the measure package, on which `blank_sd` and `calibration` rest."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from core.curves.calibration import Calibration
from core.curves.fitting import weighted_polynomial, weights
from core.methods.base import Drawing
from core.methods.common.checked import CheckedMethod
from core.methods.common.citations import MEASURE
from core.methods.common.options import WEIGHTING
from core.options import Option
from core.runtime.arrays import Bools, Floats

_MOST_STUDENTIZED = 2.5
_MOST_COOKS_DISTANCE = 1
#: A zero, whose weight would be infinite, gets this many times the largest other weight.
_WEIGHT_OF_ZERO = 10

LINE_OPTIONS = (
    replace(WEIGHTING, default="none", choices=(*WEIGHTING.choices, "1/y", "1/y2")),
    Option(
        name="fit",
        label="Fit",
        kind=str,
        default="linear",
        help="The calibration curve's form.",
        choices=("linear", "quadratic"),
    ),
    Option(name="through_zero", label="Through zero", kind=bool, default=False, help="Fit no intercept."),
    Option(
        name="fit_blanks", label="Fit the blanks too", kind=bool, default=None, help="By default only as published."
    ),
    Option(
        name="remove_outliers",
        label="Remove outliers",
        kind=str,
        default="none",
        help="Refit without points whose studentized residual exceeds 2.5, or whose Cook's distance exceeds 1.",
        choices=("none", "studentized", "cook"),
    ),
)


class Line(NamedTuple):
    """A fitted calibration curve, which may be quadratic.

    Attributes
    ----------
    polynomial
        The curve.
    sigma
        The residual SD at weight 1, in units of the signal.
    x, y, weight : (N,) arrays
        The points that were fitted.
    squares, leverage : (N,) arrays
        Each point's weighted squared residual, and its leverage.
    """

    polynomial: Calibration
    sigma: float
    x: Floats
    y: Floats
    weight: Floats
    squares: Floats
    leverage: Floats


class LineMethod(CheckedMethod):
    """A method that rests on this curve. Its options must include `LINE_OPTIONS`, `k_lod` and `as_published`."""

    citation = MEASURE

    @classmethod
    def settle(cls, parameters: dict[str, Any]) -> dict[str, Any]:
        settled = dict(parameters)
        if settled["fit_blanks"] is None:
            settled["fit_blanks"] = settled["as_published"]
        if settled["k_lod"] is None:
            settled["k_lod"] = 3.0 if settled["as_published"] else 3.3
        return settled

    def line(self, members: Bools) -> Line | None:
        """The curve of a set; None if its points do not determine one."""
        runs = self.curve.calibrators if self.parameters["fit_blanks"] else self.curve.standards
        x, y, _ = self.points(members, runs)
        weight = weights(x, self.parameters["weighting"], y)
        largest_weight = weight[np.isfinite(weight)].max(initial=0.0)
        weight = np.where(np.isinf(weight), _WEIGHT_OF_ZERO * largest_weight, weight)

        powers = self._powers()
        line = _fit(x, y, weight, powers)
        if line is None or self.parameters["remove_outliers"] == "none":
            return line
        kept = ~_outliers(line, len(powers), self.parameters["remove_outliers"])
        refitted = _fit(x[kept], y[kept], weight[kept], powers)
        return line if refitted is None else refitted

    def _powers(self) -> tuple[int, ...]:
        lowest = 1 if self.parameters["through_zero"] else 0
        highest = 2 if self.parameters["fit"] == "quadratic" else 1
        return tuple(range(lowest, highest + 1))

    def drawing(self, members: Bools) -> Drawing:
        line = self.line(members)
        grid = self.drawing_grid()
        if line is None:
            return Drawing(x=grid)
        return Drawing(x=grid, fit=line.polynomial.signal(grid))


def _fit(x: Floats, y: Floats, weight: Floats, powers: tuple[int, ...]) -> Line | None:
    freedom = len(x) - len(powers)
    if len(x) < 3 or freedom < 1 or (weight == 0).any():
        return None
    polynomial, leverage = weighted_polynomial(x, y, weight, powers)
    if not polynomial.exists:
        return None
    squares = weight * (y - polynomial.signal(x)) ** 2
    sigma = math.sqrt(squares.sum() / freedom)
    return Line(polynomial, sigma, x=x, y=y, weight=weight, squares=squares, leverage=leverage)


def _outliers(line: Line, terms: int, rule: str) -> Bools:
    """Which points the rule 'cook' or 'studentized' removes from a curve with so many coefficients."""
    freedom = len(line.x) - terms
    with np.errstate(all="ignore"):
        standardized_square = line.squares / (line.sigma**2 * (1 - line.leverage))
        if rule == "cook":
            cooks_distance = standardized_square * line.leverage / (terms * (1 - line.leverage))
            return cooks_distance > _MOST_COOKS_DISTANCE
        # The test of the externally studentized residual, squared and multiplied out.
        return standardized_square * (freedom - 1) > _MOST_STUDENTIZED**2 * (freedom - standardized_square)
