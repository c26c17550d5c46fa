"""The sets that a search can try. One is a (transitions,) bool array, and a block's are (curves, sets, transitions).

A curve that has fewer sets than another has empty ones after its own.
"""

import math
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from core.methods.block import Block, are_sets
from core.runtime.arrays import Bools, Ints, in_order
from optimizer.search.goal import Goals

#: Listing subsets takes a row for each of all 2ⁿ, however few of them have an allowed size.
_MOST_FREE_TRANSITIONS = 16
#: The place of a set that `in_turn` is to leave out.
_NEVER = 2


class Candidates(NamedTuple):
    """The sets that the method finds worth a try. Unless they are out of all that are allowed, a curve has none."""

    sets: Bools
    are_exhaustive: Bools


def as_members(count: int, transitions: Iterable[int]) -> Bools:
    """The set of the transitions at these positions, on a curve that has `count`."""
    members = np.zeros(count, np.bool_)
    for transition in transitions:  # for so few, quicker than indexing with a list
        members[transition] = True
    return members


def in_turn(sets: Bools, first: Bools, then: Bools | bool = False) -> Bools:
    """Of each curve's sets, those in `first` and then those in `then`, which are both (curves, sets)."""
    turn = np.where(first, 0, np.where(then, 1, _NEVER)).astype(np.uint8)
    taken = turn.argsort(axis=1, kind="stable")[:, : np.count_nonzero(turn != _NEVER, axis=1).max()]
    cells = np.arange(len(sets))[:, None], taken
    return np.asarray(sets[cells] & (turn[cells] != _NEVER)[:, :, None])


def every_set(block: Block, goals: Goals) -> Candidates:
    """Out of all allowed sets, for the curves that have few enough to look at."""
    order = block.tie_orders()
    pinned_in, pinned_out, unselective = (
        in_order(own, order) for own in (goals.pinned_in, goals.pinned_out, goals.unselective)
    )
    asked = zip(map(bytes, pinned_in), map(bytes, pinned_out), goals.least.tolist(), goals.most.tolist(), strict=True)
    allowed = [_allowed_sets(*own, block.kind.exhaustive_sets) for own in asked]
    sets = _padded(allowed)
    promising = block.promising(sets, goals.objective)
    selective: Bools | bool = False
    if unselective.any():  # the method knows nothing of ions, so the sets with the fewest such get a list of their own
        counts = np.where(are_sets(sets), (sets & unselective[:, None]).sum(axis=2), sets.shape[2])
        have_fewest = (counts == counts.min(axis=1, keepdims=True, initial=sets.shape[2]))[:, :, None]
        selective = block.promising(sets & have_fewest, goals.objective)
    return Candidates(
        _in_curve_order(in_turn(sets, promising, selective), order), np.array(list(map(len, allowed))) > 0
    )


def neighbours(block: Block, goals: Goals, around: Bools, swapping: bool) -> Bools:
    """The allowed sets that add or drop one transition; if `swapping`, those that exchange one for another."""
    order = block.tie_orders()
    around, free = (in_order(own, order) for own in (around, ~(goals.pinned_in | goals.pinned_out)))
    each_alone, found = np.eye(order.shape[1], dtype=np.bool_), []
    for members, is_free in zip(around, free, strict=True):
        changes = each_alone[is_free]
        if swapping:
            drops, additions = each_alone[is_free & members], each_alone[is_free & ~members]
            changes = (drops[:, None] | additions[None, :]).reshape(-1, len(members))
        found.append(members ^ changes)
    sets = goals.of_allowed_size(_padded(found))
    return _in_curve_order(in_turn(sets, block.promising(sets, goals.objective)), order)


def _padded(sets: Sequence[Bools]) -> Bools:
    padded = np.zeros((len(sets), max(map(len, sets)), sets[0].shape[1]), np.bool_)
    for row, own in enumerate(sets):
        padded[row, : len(own)] = own
    return padded


def _in_curve_order(sets: Bools, tie_orders: Ints) -> Bools:
    return in_order(sets, tie_orders.argsort(axis=1))


@lru_cache(maxsize=256)
def _allowed_sets(pinned_in: bytes, pinned_out: bytes, least: int, most: int, most_sets: int) -> Bools:
    """There are none if they are too many. In a tie, the larger wins, then that of earlier transitions."""
    pinned = np.frombuffer(pinned_in, np.bool_)
    (free,) = (~(pinned | np.frombuffer(pinned_out, np.bool_))).nonzero()
    free_sizes = range(max(least - sum(pinned_in), 0), most - sum(pinned_in) + 1)
    if len(free) > _MOST_FREE_TRANSITIONS or sum(math.comb(len(free), size) for size in free_sizes) > most_sets:
        return np.zeros((0, len(pinned)), np.bool_)
    numbers = np.arange(2 ** len(free))[::-1]
    sets = np.tile(pinned, (len(numbers), 1))
    sets[:, free] = (numbers[:, None] >> np.arange(len(free))[::-1]) & 1
    largest_first = sets[np.argsort(-sets.sum(axis=1), kind="stable")]
    sizes = largest_first.sum(axis=1)
    return np.asarray(largest_first[(least <= sizes) & (sizes <= most)])
