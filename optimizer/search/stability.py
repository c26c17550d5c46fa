"""How stable a choice is when the runs are resampled."""

import numpy as np

from core.methods.block import Block, are_sets
from core.runtime.arrays import Bools, Floats
from optimizer.search.goal import Goals
from optimizer.search.refine import Search

#: How many of the best sets with a transition, and of the best without it, are resampled.
_RIVALS = 3


def keep_frequencies(block: Block, goals: Goals, found: Search) -> list[Floats | None]:
    """For each transition, the share of resamples in which the best sets with it beat the best sets without it.

    A tie goes to the set that was chosen. None if every set of a curve costs inf, or if the method does not resample.
    """
    if not block.resamples:
        return [None] * len(block)
    chosen, is_set = found.best_sets, are_sets(found.sets)
    has_a_best = found.costs.min(axis=1) < np.inf
    had_a_choice = (is_set & (found.sets != chosen[:, None]).any(axis=2)).any(axis=1)
    frequencies = chosen.astype(float)
    if len(rows := np.flatnonzero(has_a_best & had_a_choice)):
        best_first = rows[:, None], np.lexsort((~is_set[rows], found.costs[rows]))
        sets, prices = found.sets[best_first], found.prices[best_first]
        frequencies[rows] = _shares_kept(block.take(rows), goals.objective, sets, prices)
    return [own if is_known else None for own, is_known in zip(frequencies, has_a_best.tolist(), strict=True)]


def _shares_kept(block: Block, objective: str, best_first: Bools, prices: Floats) -> Floats:
    # Curves × (with it, without it) × transitions × sets.
    sides = np.stack([best_first, ~best_first & best_first.any(axis=2, keepdims=True)], axis=1).swapaxes(2, 3)
    is_rival = sides & (sides.cumsum(axis=3) <= _RIVALS)
    is_needed = is_rival.any(axis=(1, 2))
    needed = np.arange(len(block))[:, None], np.argsort(~is_needed, axis=1, kind="stable")[:, : is_needed.sum(1).max()]
    ranks = block.resampled_ranks(best_first[needed] & is_needed[needed][:, :, None], objective)
    costs = np.fmin(ranks.swapaxes(1, 2) * prices[needed][:, :, None], np.inf)  # curves × sets × resamples

    curve, side, transition, place = is_rival.nonzero()
    best = np.full((*is_rival.shape[:3], _RIVALS, costs.shape[2]), np.inf)
    rival = is_rival.cumsum(axis=3)[is_rival] - 1
    best[curve, side, transition, rival] = costs[curve, is_needed.cumsum(axis=1)[curve, place] - 1]
    best_with, best_without = best.min(axis=3).swapaxes(0, 1)
    kept = np.where(best_with == best_without, best_first[:, 0, :, None], best_with < best_without)
    return np.asarray(kept.mean(axis=2))
