"""Checks of limits against the curve that gave them. Each returns a note for the chemist, or "" if all is well."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from core.methods.base import Figures, rises
from core.methods.common.levels import Levels, by_level, first_window, lowest_from_top
from core.runtime.arrays import Floats

#: A signal that changes by less than this factor over all standards may only drift with the run order or the matrix.
_DRIFT = 1.5
#: A floor must reach this many times a limit. Nearer the limit, the rise may be too small to see.
_FLOOR_REACH = 1.5
#: On a floor, the signal gains less than this share of what the whole curve's slope would give.
_FLOOR_GAIN = 0.25
#: A floor ends beyond this many times the lowest standard. Closer levels often read alike by chance.
_FLOOR_WIDTH = 2.0
#: One level alone must miss its limit by this factor: the CV of a few replicates often misses it narrowly by chance.
_CLEAR_MISS = 1.5
#: A grid misleads if a finer one lowers the LOQ by this factor.
_COARSE = 2.0
_FINE_GRID_POINTS = 50
#: The finer grid starts no lower than the LOQ divided by this.
_FINE_GRID_SPAN = 1000


def _rounded(concentration: float, digits: int = 4) -> str:
    return np.format_float_positional(concentration, digits, fractional=False, trim="-")


def is_nearly_constant(least: Floats | float, most: Floats | float, span: Floats | float) -> Any:
    """From the least and the largest mean signal of levels that span this factor. Less is asked of a narrow curve."""
    return (least > 0) & (most < _DRIFT * least) & (most < span**0.5 * least)


def nearly_constant(x: Floats, mean_signals: Floats) -> str:
    """Whether the ascending levels `x` differ so little that a drift explains it, however precise the rise is."""
    means = mean_signals.tolist()
    if len(x) < 2 or not is_nearly_constant(min(means), max(means), span := float(x[-1] / x[0])):
        return ""
    change = max(means) / min(means)
    return (
        f"the signal changes by only {change - 1:.0%} while the concentration rises {_rounded(span, digits=3)}-fold "
        "(check that this analyte was diluted)"
    )


def floor_end(x: Floats, y: Floats, levels: Levels) -> float:
    """The highest level up to which the signal stays flat; NaN if it rises from the lowest level, or never."""
    if len(levels.x) < 3:
        return math.nan
    span = levels.x - levels.x[0]
    # The largest rise so far, so that a level that falls back does not pass for a floor.
    gain = np.maximum.accumulate(levels.mean - np.minimum.accumulate(levels.mean))
    slope = gain[-1] / span[-1]
    flat = (gain < _FLOOR_GAIN * slope * span) & (levels.x > _FLOOR_WIDTH * levels.x[0])
    if not np.count_nonzero(flat):
        return math.nan
    end = math.nan
    for level, is_flat in zip(levels.x, flat, strict=True):
        # Losses at the low end also flatten a curve, but leave a clear rise. It takes four points to tell.
        so_far = x <= level
        if so_far.sum() > 3 and rises(x[so_far], y[so_far]):
            break
        if is_flat:
            end = float(level)
    return end


def limits_on_floor(figures: Figures, x: Floats, y: Floats, levels: Levels, advice: str) -> str:
    """Whether the standards `x`, `y` with these `levels` have a flat floor that reaches far above a limit."""
    end = floor_end(x, y, levels)
    limits = {"LOD": figures.lod, "LOQ": figures.lloq}
    names = [name for name, limit in limits.items() if 0 < limit * _FLOOR_REACH < end]
    if not names:
        return ""
    verb = "is" if len(names) == 1 else "are"
    return f"the signal is flat up to {_rounded(end)}, so the {' and '.join(names)} {verb} too low ({advice})"


def loq_below_lod(figures: Figures) -> str:
    # A difference that the note's three digits would not show is none.
    if not figures.lloq * 1.01 < figures.lod:
        return ""
    lloq = _rounded(figures.lloq, digits=3)
    lod = _rounded(figures.lod, digits=3)
    return f"the LOQ of {lloq} is below the LOD of {lod} (quantify only from the LOD up)"


def first_grid_step(
    lloq: float, start: float, step: float, cv_at: Callable[[Floats], Floats], max_cv: float, advice: str
) -> str:
    """Whether the LOQ is the first step of an even grid, and a finer search finds one far below it.

    Later steps need no check, since each is under twice the one before.

    Parameters
    ----------
    lloq
        The limit that was found on the grid.
    start
        The grid's lowest concentration, which is the LOD.
    step
        The distance between its points.
    cv_at
        Gives the bootstrap CV at any concentrations.
    max_cv
        The CV limit, as a fraction.
    advice
        What to try with this method.
    """
    if not math.isclose(lloq, start + step) or start * _COARSE >= lloq:
        return ""
    fine_grid = np.geomspace(max(start, lloq / _FINE_GRID_SPAN), lloq, _FINE_GRID_POINTS)
    cv = cv_at(fine_grid)
    finer_lloq = lowest_from_top(fine_grid, (cv >= 0) & (cv <= max_cv))
    if not finer_lloq * _COARSE < lloq:
        return ""
    return (
        "the LOQ is only the first step of the search grid: "
        f"the bootstrap CV already passes at {_rounded(finer_lloq, digits=2)} ({advice})"
    )


def higher_levels_fail(name: str, failing: Floats, failure: str, advice: str) -> str:
    """The note on the ascending concentrations `failing`, which lie above the limit called `name`."""
    if not len(failing):
        return ""
    shown = [_rounded(level) for level in failing]
    where = " and ".join(shown) if len(shown) < 3 else f"{len(shown)} concentrations from {shown[0]} to {shown[-1]}"
    return f"higher levels fail: above the {name}, {failure} at {where} ({advice})"


def scatter_above(name: str, start: float, levels: Levels, max_cv: float) -> str:
    """Whether replicates above `start` miss the CV limit at several levels, or clearly at one."""
    cv = np.abs(levels.cv)
    fails = (levels.x > start) & (cv > max_cv)
    if not fails.any():
        return ""
    worst = cv[fails].max()
    if fails.sum() == 1 and worst < _CLEAR_MISS * max_cv:
        return ""
    size = f"{worst:.0%}" if fails.sum() == 1 else f"up to {worst:.0%}"
    failure = f"the replicates' CV is {size}"
    return higher_levels_fail(name, levels.x[fails], failure, "check those runs, or try the method profile")


def scatter_above_bootstrap_loq(lloq: float, x: Floats, y: Floats, max_cv: float) -> str:
    """`scatter_above` for an LOQ from the CV of a fitted mean.

    Just above such an LOQ, single injections scatter more by definition. So the check starts where two levels in a
    row pass, or at the LOQ if none do. The replicates' CV is not this LOQ's criterion, so it takes a clear miss.
    """
    quantified = x >= lloq
    levels = by_level(x[quantified], y[quantified])
    cv = np.abs(levels.cv)
    clear_misses = levels.x[cv >= _CLEAR_MISS * max_cv]
    if not len(clear_misses):
        return ""
    precise_from = first_window(levels.x, cv <= max_cv, window=2)
    start = lloq if math.isnan(precise_from) else precise_from
    if clear_misses[-1] <= start:
        return ""
    return scatter_above("LOQ", start, levels, max_cv)
