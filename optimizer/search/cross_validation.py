"""What a choice gains on injections that it never saw."""

import math

import numpy as np

from core.curves.curve import Curve, Points
from core.curves.series import NO_SERIES
from core.methods.base import Method
from core.methods.common.ordering import data_order
from core.methods.scores import score_set
from core.runtime.arrays import Bools, Floats, Ints
from optimizer.search.goal import Goal
from optimizer.search.refine import search
from optimizer.search.sets import as_members, every_set
from optimizer.search.steps import four_steps

_SERIES = 3
#: The most that luck adds to a gain, as a factor (docs/figures.md).
_LUCK = 1.5


def validated_gain(method: Method, goal: Goal, refined: bool, changed: bool = True) -> float:
    """Original limit ÷ optimized limit, where each injection is read with a set and a line found without its series.

    The readings form a curve of one signal, whose limit the same method gives. A side without a limit counts as the top
    standard. The gain is NaN if neither has one, or if there are too few replicates.

    Parameters
    ----------
    refined
        Whether the choice includes the final check.
    changed
        Whether the chosen set differs from the original. If not, there is no gain to doubt.
    """
    curve = method.curve
    series = replicate_series(curve)
    if series is None:
        return math.nan
    if not changed:
        return 1.0
    original_points = method.points(curve.original)
    original_readings = np.full(len(curve.x), np.nan)
    optimized_readings = np.full(len(curve.x), np.nan)
    for number in range(series.max() + 1):
        left_out = series == number
        trained = _on_curve(method, curve.with_excluded(curve.excluded | left_out))
        chosen = _choose(trained, goal, refined)
        _read_left_out(trained, curve.original, original_points, left_out, into=original_readings)
        _read_left_out(trained, chosen, method.points(chosen), left_out, into=optimized_readings)
    original_limit = _limit_of_readings(method, original_readings, goal.objective)
    optimized_limit = _limit_of_readings(method, optimized_readings, goal.objective)
    if not (original_limit > 0 or optimized_limit > 0):
        return math.nan
    top_standard = float(curve.x[curve.standards].max())
    before, after = (limit if limit > 0 else top_standard for limit in (original_limit, optimized_limit))
    return before / after


def expected_gain(gain: float, validated: float) -> float:
    """The gain to expect on new runs, from that on the standards and the validated one, which may be NaN.

    The first is steady but holds the luck of the set that won, which is most of a small gain and little of a large one.
    The second is fair but noisy. So the luck is taken out of the first, and the two are averaged.
    """
    if not gain > 1:
        return gain
    without_luck = gain ** (math.log(gain) / (math.log(gain) + math.log(_LUCK)))
    return without_luck if math.isnan(validated) else min(math.sqrt(without_luck * validated), gain)


def replicate_series(curve: Curve) -> Ints | None:
    """The fold (0 to 2) of each standard and blank, -1 for other runs; None if there are too few replicates.

    Whole series are left out where the input tells them, since a day's drift would otherwise be learned with the rest.
    """
    known = np.where(curve.calibrators, curve.series, NO_SERIES)
    numbers = np.unique(known[curve.standards & (known != NO_SERIES)])
    if len(numbers) < 2:
        return _dealt_series(curve)
    return np.where(known == NO_SERIES, NO_SERIES, numbers.searchsorted(known) % min(_SERIES, len(numbers)))


def _dealt_series(curve: Curve) -> Ints | None:
    """None unless most levels have three replicates.

    Replicates are dealt out by their areas, rotating from level to level, so that no series is the high one
    and neither names nor row order matter.
    """
    _, runs = data_order(curve, np.flatnonzero(curve.calibrators))
    x = curve.x[runs]
    level_starts = np.flatnonzero(np.append(True, x[1:] != x[:-1]))
    level_sizes = np.diff(level_starts, append=len(x))
    full_levels = np.count_nonzero(level_sizes >= _SERIES)
    if full_levels <= len(level_sizes) / 2:
        return None
    level = np.repeat(np.arange(len(level_sizes)), level_sizes)
    place_in_level = np.arange(len(runs)) - level_starts[level]
    series = np.full(len(curve.x), NO_SERIES)
    series[runs] = (place_in_level + level) % _SERIES
    return series


def _on_curve(method: Method, curve: Curve) -> Method:
    """The same method and parameters, bound to another curve."""
    return type(method)(curve, method.parameters)


def _choose(method: Method, goal: Goal, refined: bool) -> Bools:
    """The optimizer's set, found more cheaply, since no trace is kept."""
    candidates = every_set(method, goal) if refined else None
    if candidates is not None and method.thorough:  # its ties go to the original, so the four steps are not needed
        return search(method, goal, None, candidates).best_set
    start = as_members(len(method.curve.transitions), four_steps(method, goal).chosen)
    if refined or method.thorough:
        return search(method, goal, start, candidates, explore=refined).best_set
    return start


def _read_left_out(trained: Method, members: Bools, points: Points, left_out: Bools, into: Floats) -> None:
    """Read a set's `points` in the left-out runs off the trained line. `left_out` and `into` run along all runs."""
    unseen = left_out[points.runs]
    into[points.runs[unseen]] = trained.unchecked_figures(members).calibration.read(points.y[unseen])


def _limit_of_readings(method: Method, readings: Floats, objective: str) -> float:
    """The limit of a curve whose only signal is the concentration that each run read."""
    curve = method.curve.but(
        transitions=method.curve.transitions[:1],
        marked=np.ones(1, np.bool_),
        area=readings[None],
        truncated=np.zeros((1, len(readings)), np.bool_),
        excluded=np.isnan(readings),
        reference=None,
        divisor=None,
        internal_standard_concentration=1.0,
    )
    return score_set(_on_curve(method, curve), curve.everything).limit(objective)
