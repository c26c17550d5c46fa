"""What a choice gains on injections that it never saw."""

import math

import numpy as np

from core.curves.measurements import Measurements
from core.curves.series import NO_SERIES
from core.methods.block import Block
from core.methods.common.ordering import data_order
from core.methods.scores import LIMIT
from core.runtime.arrays import Bools, Floats, Ints, in_order, ranks_among
from optimizer.search.goal import Goals
from optimizer.search.refine import Search
from optimizer.search.sets import every_set
from optimizer.search.steps import four_steps

_SERIES = 3
#: The most that luck adds to a gain, as a factor (docs/figures.md).
_LUCK = 1.5


def validated_gains(block: Block, goals: Goals, refined: bool, is_changed: Bools) -> Floats:
    """Original limit ÷ optimized limit, where each injection is read with a set and a line found without its series.

    The readings form a curve of one signal, whose limit the same method gives. A side without a limit counts as the top
    standard. The gain is NaN if neither has one, or if there are too few replicates.

    Parameters
    ----------
    refined
        Whether the choice includes the final check.
    is_changed
        Whether each curve's chosen set differs from the original. If not, there is no gain to doubt.
    """
    series = replicate_series(block.stack)
    has_series = series.max(axis=1) != NO_SERIES
    gains = np.where(has_series, 1.0, np.nan)
    if len(rows := np.flatnonzero(has_series & is_changed)):
        block = block.take(rows)
        readings = _left_out_readings(block, goals.take(rows), refined, series[rows])
        limits = _limits_of_readings(block, readings, goals.objective)
        before, after = np.where(limits > 0, limits, block.top_standards)
        gains[rows] = np.where((limits > 0).any(axis=0), before / after, np.nan)
    return gains


def expected_gain(gain: float, validated: float) -> float:
    """The gain to expect on new runs, from that on the standards and the validated one, which may be NaN.

    The first is steady but holds the luck of the set that won, which is most of a small gain and little of a large one.
    The second is fair but noisy. So the luck is taken out of the first, and the two are averaged.
    """
    if not gain > 1:
        return gain
    without_luck = gain ** (math.log(gain) / (math.log(gain) + math.log(_LUCK)))
    return without_luck if math.isnan(validated) else min(math.sqrt(without_luck * validated), gain)


def replicate_series(stack: Measurements) -> Ints:
    """Curves × runs: the fold (0 to 2) of each standard and blank; -1 for other runs, or with too few replicates.

    Whole series are left out where the input tells them, since a day's drift would otherwise be learned with the rest.
    """
    known = np.where(stack.calibrators, stack.series, NO_SERIES)
    ranks = ranks_among(known, stack.standards & (known != NO_SERIES))
    series = np.where(known == NO_SERIES, NO_SERIES, ranks.below % np.clip(ranks.total, 1, _SERIES)[:, None])
    if len(untold := np.flatnonzero(ranks.total < 2)):
        series[untold] = _dealt_series(stack.take(untold))
    return series


def _dealt_series(stack: Measurements) -> Ints:
    """There are none unless most levels have three replicates.

    Replicates are dealt out by their areas, rotating from level to level, so that no series is the high one
    and neither names nor row order matter.
    """
    _, runs, counts = data_order(stack)
    position, x = np.arange(runs.shape[1]), in_order(stack.x, runs)
    in_use = position < counts[:, None]
    starts_level = in_use & (np.diff(x, prepend=-1) != 0)
    level = starts_level.cumsum(axis=1) - 1
    place_in_level = position - np.maximum.accumulate(position * starts_level, axis=1)
    full_levels = np.count_nonzero(in_use & (place_in_level == _SERIES - 1), axis=1)
    is_dealt = in_use & (2 * full_levels > starts_level.sum(axis=1))[:, None]
    series = np.full(stack.x.shape, NO_SERIES)
    np.put_along_axis(series, runs, np.where(is_dealt, (place_in_level + level) % _SERIES, NO_SERIES), 1)
    return series


def _left_out_readings(block: Block, goals: Goals, refined: bool, series: Ints) -> Floats:
    """With the original and with the chosen set (2 × curves × runs). Each fold is one more curve of a block."""
    curve, fold = (np.arange(_SERIES) <= series.max(axis=1, keepdims=True)).nonzero()
    whole, left_out = block.take(curve), series[curve] == fold[:, None]
    trained = whole.but(excluded=whole.stack.excluded | left_out)
    readings = np.full((2, *series.shape), np.nan)
    folds, runs = left_out.nonzero()
    for side, members in enumerate((whole.stack.original, _choose(trained, goals.take(curve), refined))):
        unseen = np.where(left_out, whole.signals(members), np.nan)
        readings[side, curve[folds], runs] = trained.read(members, unseen)[left_out]
    return readings


def _choose(block: Block, goals: Goals, refined: bool) -> Bools:
    """The optimizer's sets, found more cheaply, since no trace is kept."""
    candidates, thorough = every_set(block, goals) if refined else None, block.kind.thorough
    start = np.zeros(goals.pinned_in.shape, np.bool_)
    # A thorough method's ties go to the original, so among all sets it does not need the four steps.
    rows = np.flatnonzero(~candidates.are_exhaustive) if candidates and thorough else np.arange(len(block))
    if len(rows):
        start[rows] = four_steps(block.take(rows), goals.take(rows)).chosen
    return Search(block, goals, start, candidates).best_sets if refined or thorough else start


def _limits_of_readings(block: Block, readings: Floats, objective: str) -> Floats:
    """Of curves whose only signal is the concentration that each run read. `readings` is sides × curves × runs."""
    sides = block.take(np.tile(np.arange(len(block)), len(readings)))
    area = readings.reshape(len(sides), 1, -1)
    only_signal = np.ones((len(sides), 1), np.bool_)
    of_readings = sides.but(
        transitions=sides.stack.transitions[:, :1],
        marked=only_signal,
        area=area,
        truncated=np.zeros(area.shape, np.bool_),
        excluded=np.isnan(area[:, 0]),
        reference=None,
        divisor=None,
        internal_standard_concentration=1.0,
    )
    return of_readings.score(only_signal)[:, LIMIT[objective]].reshape(len(readings), -1)
