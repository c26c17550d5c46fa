"""The sets that a search can try. One set is a (transitions,) bool array, and several are the rows of a matrix."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from core.methods.base import Method
from core.runtime.arrays import Bools
from optimizer.search.goal import Goal

#: Listing subsets takes a row for each of all 2ⁿ, however few of them have an allowed size.
_MOST_FREE_TRANSITIONS = 16


def as_members(count: int, transitions: Sequence[int]) -> Bools:
    """The set of the transitions at these positions, on a curve that has `count`."""
    members = np.zeros(count, np.bool_)
    for transition in transitions:  # for so few, quicker than indexing with a list
        members[transition] = True
    return members


def every_set(method: Method, goal: Goal) -> Bools | None:
    """All allowed sets that the method finds worth a try, or None if they are too many to look at."""
    count = len(method.curve.transitions)
    free = [transition for transition in method.tie_order() if not goal.is_pinned(transition)]
    if len(free) > _MOST_FREE_TRANSITIONS:
        return None
    sizes = goal.sizes(count)
    least_free = max(sizes.least - len(goal.pinned_in), 0)
    most_free = sizes.most - len(goal.pinned_in)
    number_of_sets = sum(math.comb(len(free), size) for size in range(least_free, most_free + 1))
    if number_of_sets > method.exhaustive_sets:
        return None

    subsets = _subsets(len(free), least_free, most_free)
    if len(free) == count:  # without pins, the columns only need to go back into the curve's order
        return _shortlist(method, goal, subsets.take(np.argsort(free), axis=1))
    sets = np.zeros((len(subsets), count), np.bool_)
    sets[:, list(goal.pinned_in)] = True
    sets[:, free] = subsets
    return _shortlist(method, goal, sets)


def _shortlist(method: Method, goal: Goal, sets: Bools) -> Bools:
    """The method knows nothing of ions, so the sets with the fewest unselective ones get a list of their own."""
    promising = method.shortlist(sets, goal.objective)
    if not goal.unselective or len(promising) == len(sets):
        return promising
    counts = sets[:, list(goal.unselective)].sum(axis=1)
    if counts.min() == counts.max():
        return promising
    both = np.vstack([promising, method.shortlist(sets[counts == counts.min()], goal.objective)])
    _, first_rows = np.unique(both, axis=0, return_index=True)
    return both[np.sort(first_rows)]


@lru_cache(maxsize=64)
def _subsets(count: int, least: int, most: int) -> Bools:
    """The subsets with `least` to `most` of `count` items. In a tie, the larger wins, then that of earlier items."""
    numbers = np.arange(2**count)[::-1]
    bit_of_item = np.arange(count)[::-1]
    subsets = ((numbers[:, None] >> bit_of_item) & 1).astype(np.bool_)
    largest_first = subsets[np.argsort(-subsets.sum(axis=1), kind="stable")]
    sizes = largest_first.sum(axis=1)
    return largest_first[(least <= sizes) & (sizes <= most)]


def neighbours(method: Method, goal: Goal, members: Bools, swapping: bool) -> Bools:
    """The allowed sets that add or drop one transition; if `swapping`, those that exchange one for another."""
    count = len(members)
    order = np.array(method.tie_order())
    changes = np.eye(count, dtype=np.bool_)[order]
    if swapping:
        drops = changes[members[order]]
        additions = changes[~members[order]]
        changes = (drops[:, None] | additions[None, :]).reshape(-1, count)
    sets = members ^ changes
    return method.shortlist(sets[goal.allows(sets)], goal.objective)
