"""The final check: swap, drop and add until no allowed set is better. Exhaustive where that is cheap."""

import numpy as np

from core.methods.block import Block, are_sets
from core.methods.scores import LIMIT, RANK
from core.runtime.arrays import Bools, Ints
from optimizer.search.goal import Goals
from optimizer.search.selectivity import handicaps
from optimizer.search.sets import Candidates, every_set, in_turn, neighbours
from optimizer.search.trace import SearchStep, Traces


class Search:
    """Look for each curve's best set. The original, as far as the pins leave it, is tried too where it is allowed.

    Parameters
    ----------
    start : (curves, transitions) bool
        The result of the four steps; empty where it is not to be tried.
    candidates
        The other sets to try. Where they are not exhaustive, the search walks downhill from the better of `start`
        and the original. With None, it tries only those two.

    Attributes
    ----------
    sets : (curves, sets, transitions) bool
        Every set that was tried.
    prices : (curves, sets) float
        The factor for each unselective ion that a set keeps, and for each change to the original.
    costs : (curves, sets) float
        What the search lowers: the rank times the price. It is inf if the rank is not a number, or if the limit is
        worse than the original's, since a method's ranks need not follow its limits.
    """

    def __init__(self, block: Block, goals: Goals, start: Bools, candidates: Candidates | None) -> None:
        self._block, self._goals = block, goals
        original = goals.with_pins(block.stack.original)
        self._bar = block.score(original)[:, LIMIT[goals.objective], None]
        # A tie goes to the first. A thorough method wants evidence against the original; for the others, the final
        # check must improve on the fourth step.
        given = np.stack([original, start] if block.kind.thorough else [start, original], axis=1)
        sets = given if candidates is None else np.hstack([given, candidates.sets])
        self.sets, self.prices, self.costs = sets[:, :0], np.empty((len(block), 0)), np.empty((len(block), 0))
        self._try(in_turn(sets, are_sets(sets)))
        if candidates is not None:
            self._walk_downhill(np.flatnonzero(~candidates.are_exhaustive))

    @property
    def best_sets(self) -> Bools:
        """Of equally good ones, the first that was tried wins."""
        return self.sets[np.arange(len(self.sets)), self.costs.argmin(axis=1)]

    def _try(self, sets: Bools) -> None:
        block, objective = self._block, self._goals.objective
        changes = np.count_nonzero(sets != block.stack.original[:, None], axis=2)
        prices = handicaps(block, self._goals, sets) * block.kind.evidence**changes
        scores = block.scores(sets)
        is_no_worse = (scores[..., LIMIT[objective]] <= self._bar) | np.isnan(self._bar)
        costs = np.where(is_no_worse, np.fmin(scores[..., RANK[objective]], np.inf) * prices, np.inf)
        self.sets = np.hstack([self.sets, sets])
        self.prices, self.costs = np.hstack([self.prices, prices]), np.hstack([self.costs, costs])

    def _walk_downhill(self, rows: Ints) -> None:
        """Move to the best neighbour until none is better. Swaps are many, so they wait until nothing else helps."""
        while len(rows):
            has_moved = self._try_neighbours(rows, swapping=False)
            if not has_moved.all():
                has_moved[~has_moved] = self._try_neighbours(rows[~has_moved], swapping=True)
            rows = rows[has_moved]

    def _try_neighbours(self, rows: Ints, swapping: bool) -> Bools:
        """Says for each of these curves whether one of the best set's neighbours is better."""
        lowest_cost = self.costs[rows].min(axis=1)
        found = neighbours(self._block.take(rows), self._goals.take(rows), self.best_sets[rows], swapping)
        sets = np.zeros((len(self.sets), *found.shape[1:]), np.bool_)
        sets[rows] = found
        self._try(sets)
        return np.asarray(self.costs[rows].min(axis=1) < lowest_cost)


def refine(block: Block, goals: Goals, traces: Traces, explore: bool = True) -> Search:
    """Replace the traces' sets by the best ones found, and record the changes as step 5.

    Without `explore`, the only other set that is tried is the original.
    """
    found = Search(block, goals, traces.chosen, every_set(block, goals) if explore else None)
    best = found.best_sets
    changed = best != traces.chosen
    traces.chosen, traces.step[changed] = best, SearchStep.REFINE
    traces.refined[changed] = block.score(best)[changed.nonzero()[0]]
    return found
