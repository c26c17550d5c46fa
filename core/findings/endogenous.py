"""Analyte that the standards' matrix holds by itself. A curve takes it for background, so samples read too low by it.

Interference and noise raise single transitions. The analyte raises each by the same concentration.
"""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from core.curves.curve import NOT_ENDOGENOUS, Curve, Endogenous
from core.curves.curve_set import CurveSet, portions
from core.curves.fitting import weighted_line
from core.curves.measurements import Measurements, stackable
from core.curves.settings import STANDARD_ADDITION, SURROGATE_MATRIX
from core.errors import listing
from core.findings.finding import Finding, Kind
from core.findings.points import Points
from core.output.plot import amount, number
from core.runtime.arrays import Bools, Floats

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
    for indices in portions(_with_a_steady_floor(points)):
        some = {index: curves[index] for index in indices}
        used = {index: own.with_excluded(own.excluded | ~sound[own.results]) for index, own in some.items()}
        for index, found in sorted(endogenous_levels(used).items()):
            curve = some[index]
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
    return endogenous_levels({0: curve}).get(0, NOT_ENDOGENOUS)


def endogenous_levels(curves: Mapping[int, Curve]) -> dict[int, Endogenous]:
    """Of those that have one, by standard addition: where the line through the low standards and the blanks is 0."""
    found = {}
    for keys in stackable({key: curve for key, curve in curves.items() if not curve.reverse and curve.area.size}):
        x, areas, in_use = _standards_and_blanks(Measurements.stacked([curves[key] for key in keys]))
        agreeing = _agreeing(x, areas, _weights(x, areas.sum(axis=1), in_use))
        for row in np.flatnonzero(agreeing.sum(axis=1) >= min(2, areas.shape[1])).tolist():
            runs, steady = in_use[row], _STEADY if areas.shape[1] > 1 else _STEADY_ALONE
            if level := _clear_level(x[row, runs], areas[row, agreeing[row]][:, runs], steady):
                found[keys[row]] = level
    return found


def _standards_and_blanks(stack: Measurements) -> tuple[Floats, Floats, Bools]:
    """The concentrations and the normalized areas, which are 0 in all but the runs in use; and those runs."""
    divisor = np.full(stack.x.shape, 1.0 if stack.normalization == "none" else np.nan)
    if stack.divisor is not None:
        divisor = stack.divisor
    elif stack.reference is not None:
        divisor = np.fmax(stack.reference, 0).sum(axis=1)
    in_use = stack.calibrators & (divisor > 0)
    areas = np.fmax(stack.area, 0) / np.where(in_use, divisor, np.inf)[:, None]
    return np.where(in_use, stack.x, 0.0), areas, in_use


def _clear_level(x: Floats, areas: Floats, steady: float) -> Endogenous | None:
    """From one curve's transitions that agree."""
    signal = areas.sum(axis=0)
    (weight,) = _weights(x[None], signal[None], np.ones((1, len(x)), np.bool_))
    if not weight.any():
        return None
    found = _estimate(x, signal, weight)
    is_clear = found.level > max(_STANDARD_ERRORS * found.error, _MATTERS * x[x > 0].min())
    return found if is_clear and _floor_cv(x, areas, weight, found.level) <= steady else None


def _weights(x: Floats, signal: Floats, in_use: Bools) -> Floats:
    """Curves × runs, for errors in proportion to the total concentration; 0 unless the line rises from above 0."""
    levels = [np.zeros((len(x), 1))]
    for _ in range(_LEAST_LEVELS):
        levels.append(x.min(axis=1, keepdims=True, where=x > levels[-1], initial=np.inf))
    in_use, level = in_use & (levels[-1] < np.inf), levels[1]
    for _ in range(3):
        weight = (in_use & (x <= np.maximum(_REACH * level, levels[-1]))) / (x + level) ** 2
        slope, intercept = (own[:, None] for own in weighted_line(x, signal, weight))
        rises = (slope > 0) & (intercept > 0)
        in_use, level = in_use & rises, np.divide(intercept, slope, out=np.ones(rises.shape), where=rises)
    return np.asarray(weight * rises)


def _agreeing(x: Floats, areas: Floats, weight: Floats) -> Bools:
    """The most transitions that show one level, if over a third do. Interference only adds, so none may show less."""
    curves, count = np.arange(len(x)), areas.shape[1]
    slopes, intercepts = weighted_line(x[:, None], areas, weight[:, None])
    levels = np.divide(intercepts, slopes, out=np.full(slopes.shape, np.nan), where=slopes > 0)
    agree = (levels[:, :, None] < levels[:, None] * _AGREE) & (levels[:, :, None] > levels[:, None] / _AGREE)
    usual = np.lexsort((levels, -agree.sum(axis=2)))[:, 0]
    strong = slopes >= np.median(slopes, axis=1, keepdims=True)
    is_contradicted = (strong & (levels < levels[curves, usual, None] / _AGREE**2)).any(axis=1)
    agreeing = agree[curves, usual]
    return np.asarray(agreeing & ((3 * agreeing.sum(axis=1) > count) & ~is_contradicted)[:, None])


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
