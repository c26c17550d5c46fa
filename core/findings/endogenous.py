"""Analyte that the standards' matrix holds by itself. A curve takes it for background, so samples read too low by it.

Interference and noise raise single transitions. The analyte raises each by the same concentration.
"""

import math
from collections.abc import Sequence

import numpy as np

from core.curves.curve import NOT_ENDOGENOUS, Curve, Endogenous
from core.curves.curve_set import CurveSet
from core.curves.fitting import weighted_line
from core.curves.settings import STANDARD_ADDITION, SURROGATE_MATRIX
from core.errors import listing
from core.findings.finding import Finding, Kind
from core.findings.points import Points
from core.output.plot import amount, number
from core.runtime.arrays import Bools, Floats, distinct, median

#: A peak is as steady as this from run to run, and noise is not. One transition alone must show it more clearly.
_STEADY, _STEADY_ALONE = 0.2, 0.12
#: Transitions agree on a level within the usual window on ion ratios.
_AGREE = 1.3
#: The line is fitted up to this many times the level, since a bend higher up would move its intercept.
_REACH, _LEAST_LEVELS = 20.0, 3
#: A level matters from this share of the lowest standard, as a blank's response does in ICH M10.
_MATTERS = 0.2
_STANDARD_ERRORS = 4.0
_REMEDIES = {
    None: "Samples are read net of it, so they are too low by as much. For totals, set --endogenous to "
    "standard-addition. If it comes with the internal standard, they are right.",
    STANDARD_ADDITION: "It is added to the unknowns' readings.",
    SURROGATE_MATRIX: "A surrogate matrix should hold none. Unless it comes with the internal standard, samples are "
    "too low by as much.",
}


def endogenous_analytes(curves: CurveSet, points: Points) -> list[Finding]:
    """`points` are without those that are at fault."""
    findings, sound = [], np.zeros(len(curves.experiment.results), np.bool_)
    sound[points.table["result"][~points.table["above_lowest"]]] = True
    for index in _with_a_steady_floor(points):
        curve = curves[index]
        found = endogenous_level(curve.with_excluded(curve.excluded | ~sound[curve.results]))
        if found.level:
            message = _message(curve, found, curves.settings.endogenous)
            results = (int(curve.results[0]),)
            findings.append(Finding(Kind.ENDOGENOUS, message, curve.name, "", found.level, results, found.error**2))
    return findings


def _with_a_steady_floor(points: Points) -> list[int]:
    """A quick look at all curves, which spares most of them the fit."""
    table = points.table
    table = table[(table["standard"] | table["blank"]) & ~table["above_lowest"] & table["signal"].notna()]
    lowest = table[table["x"] == table.groupby("curve")["x"].transform("min")].groupby("curve")["signal"]
    is_steady = (lowest.min() > 0) & ~(lowest.std() > 2 * _STEADY * lowest.mean())
    return list(is_steady.index[is_steady])


def endogenous_warnings(curves: Sequence[Curve], handling: str | None) -> list[str]:
    """For an analysis without findings. These curves have an endogenous level."""
    if not curves:
        return []
    others = f" The same holds for {listing(curve.name for curve in curves[1:])}." if curves[1:] else ""
    return [_message(curves[0], curves[0].endogenous, handling) + others]


def endogenous_columns(levels: Sequence[Endogenous]) -> dict[str, Floats]:
    """For a table with a row for each. There are none unless some level was found."""
    values = np.array([(own.level, *own.interval) if own.level else (math.nan,) * 3 for own in levels])
    names = ("endogenous_level", "endogenous_low", "endogenous_high")
    return dict(zip(names, values.T, strict=True)) if any(own.level for own in levels) else {}


def _message(curve: Curve, found: Endogenous, handling: str | None) -> str:
    low, high = found.interval
    size = f"{amount(found.level, curve.unit)} (90% interval {number(low)} to {number(high)})"
    if len(curve.transitions) > 1:
        seen = f"The standards' matrix holds {size} of {curve.name}, by its own ion ratios: it is endogenous."
    else:
        seen = (
            f"The standards' matrix has a steady signal like {size} of {curve.name}. It may be endogenous; "
            "only a second transition could tell it from an interference."
        )
    return f"{seen} {_REMEDIES[handling]}"


def endogenous_level(curve: Curve) -> Endogenous:
    """By standard addition: where the line through the low standards and the blanks reaches a signal of 0."""
    everything = curve.everything
    divisor = curve.reference_areas(everything) if curve.divisor is None else curve.divisor
    divisor = divisor if curve.normalization != "none" else np.ones(len(curve.x))
    runs = curve.calibrators & (divisor > 0)
    x, areas = curve.x[runs], np.fmax(curve.area[:, runs], 0) / divisor[runs]
    levels = distinct(x[x > 0])
    if curve.reverse or len(levels) < _LEAST_LEVELS:
        return NOT_ENDOGENOUS
    weight = _weights(x, areas.sum(axis=0), levels)
    if weight is None:
        return NOT_ENDOGENOUS
    agreeing = _agreeing(x, areas, weight)
    if np.count_nonzero(agreeing) < min(2, len(areas)):
        return NOT_ENDOGENOUS
    signal = areas[agreeing].sum(axis=0)
    weight = _weights(x, signal, levels)
    if weight is None:
        return NOT_ENDOGENOUS
    found = _estimate(x, signal, weight)
    is_steady = _floor_cv(x, areas[agreeing], weight, found.level) <= (_STEADY if len(areas) > 1 else _STEADY_ALONE)
    is_clear = found.level > max(_STANDARD_ERRORS * found.error, _MATTERS * levels[0])
    return found if is_steady and is_clear else NOT_ENDOGENOUS


def _weights(x: Floats, signal: Floats, levels: Floats) -> Floats | None:
    """For errors in proportion to the total concentration; None unless the line rises from above 0."""
    level = float(levels[0])
    for _ in range(3):
        weight = (x <= max(_REACH * level, levels[_LEAST_LEVELS - 1])) / (x + level) ** 2
        line = weighted_line(x, signal, weight)
        if not (line.slope > 0 and line.intercept > 0):
            return None
        level = float(line.intercept / line.slope)
    return np.asarray(weight)


def _agreeing(x: Floats, areas: Floats, weight: Floats) -> Bools:
    """The most transitions that show one level, if over a third do. Interference only adds, so none may show less."""
    lines = weighted_line(x, areas, np.broadcast_to(weight, areas.shape))
    with np.errstate(all="ignore"):
        levels = np.where(lines.slope > 0, lines.intercept / lines.slope, np.nan)
    agree = (levels[:, None] < levels * _AGREE) & (levels[:, None] > levels / _AGREE)
    usual = np.lexsort((levels, -agree.sum(axis=1)))[0]
    strong = lines.slope >= median(lines.slope)
    is_contradicted = (strong & (levels < levels[usual] / _AGREE**2)).any()
    return np.asarray(agree[usual] & (3 * agree[usual].sum() > len(levels)) & ~is_contradicted)


def _estimate(x: Floats, signal: Floats, weight: Floats) -> Endogenous:
    line = weighted_line(x, signal, weight)
    slope, level = float(line.slope), float(line.intercept / line.slope)
    miss = signal / slope - level - x
    freedom = np.count_nonzero(weight) - 2
    mean_x = weight @ x / weight.sum()
    leverage = 1 / weight.sum() + (level + mean_x) ** 2 / (weight @ (x - mean_x) ** 2)
    # The factor is near Student's t ÷ z for a 90% interval.
    error = math.sqrt(weight @ miss**2 / freedom * leverage) * (1 + 1.2 / freedom)
    return Endogenous(level, error)


def _floor_cv(x: Floats, areas: Floats, weight: Floats, level: float) -> float:
    """That of single transitions, the strong ones above all, where the level is most of the signal; NaN if unknown."""
    slopes = weighted_line(x, areas, np.broadcast_to(weight, areas.shape)).slope
    on_floor = x <= level
    freedom = np.count_nonzero(on_floor) - 1
    if not (freedom > 0 and (slopes > 0).all()):
        return math.nan
    misses = areas[:, on_floor] / np.outer(slopes, x[on_floor] + level) - 1
    return math.sqrt(slopes @ (misses**2).sum(axis=1) / slopes.sum() / freedom)
