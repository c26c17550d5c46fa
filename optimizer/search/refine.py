"""The final check: swap, drop and add until no allowed set is better. Exhaustive where that is cheap."""

import math
from dataclasses import dataclass

import numpy as np

from core.methods.base import Method
from core.methods.scores import Scores, score_sets
from core.runtime.arrays import Bools, Floats
from optimizer.search.goal import Goal
from optimizer.search.selectivity import handicaps
from optimizer.search.sets import as_members, every_set, neighbours
from optimizer.search.trace import SearchStep, Trace


@dataclass
class Search:
    """Every set that was tried.

    Attributes
    ----------
    sets : (sets, transitions) bool
    scores
        Those of the sets.
    costs : (sets,) float
        What the search lowers; see `costs_of`. It is inf for a set whose limit is worse than `original_limit`.
    original_limit
        That of the original set; NaN if it has none, or if it has more transitions than are allowed.
    """

    sets: Bools
    scores: Scores
    costs: Floats
    original_limit: float

    @property
    def best(self) -> int:
        """The row of the lowest cost. Of equal ones, the first that was tried wins."""
        return int(self.costs.argmin())

    @property
    def best_set(self) -> Bools:
        return self.sets[self.best]


def refine(method: Method, goal: Goal, trace: Trace, explore: bool = True) -> Search:
    """Replace the trace's set by the best one found, and record the change as step 5.

    Without `explore`, the only other set that is tried is the original.
    """
    start = as_members(len(trace.order), trace.chosen)
    candidates = every_set(method, goal) if explore else None
    found = search(method, goal, start, candidates, explore)
    best = found.best_set
    changed = [transition for transition in trace.order if best[transition] != start[transition]]
    if changed:
        kept = [transition for transition in trace.chosen if best[transition]]
        added = [transition for transition in changed if best[transition]]
        trace.chosen = kept + added
        trace.step.update(dict.fromkeys(changed, SearchStep.REFINE))
        trace.refined = dict.fromkeys(changed, found.scores.row(found.best))
    return found


def search(method: Method, goal: Goal, start: Bools | None, candidates: Bools | None, explore: bool = True) -> Search:
    """Look for the best set. The original, as far as the pins leave it, is tried too where it is allowed.

    Parameters
    ----------
    start : (transitions,) bool or None
        The result of the four steps.
    candidates : (sets, transitions) bool or None
        The other sets to try.
    explore
        Whether to walk downhill from the better of `start` and the original, if there are no `candidates`.
    """
    found = _try_given_sets(method, goal, start, candidates)
    if explore and candidates is None:
        _walk_downhill(method, goal, found)
    return found


def costs_of(method: Method, goal: Goal, sets: Bools, scores: Scores) -> Floats:
    """Each set's value to rank by, raised for each unselective ion that it keeps and each change to the original.

    `scores`, and so the costs, may have a leading axis of resamples. A rank that is not a number costs inf.
    """
    ranks = np.fmin(scores.rank(goal.objective), np.inf) * handicaps(method, goal, sets)
    if method.evidence == 1:
        return ranks
    changes = (sets != method.curve.original).sum(axis=1)
    return ranks * method.evidence**changes


def _never_worse_costs(method: Method, goal: Goal, sets: Bools, scores: Scores, original_limit: float) -> Floats:
    """A method's ranks need not follow its limits, so a set can rank better than the original and yet be worse."""
    costs = costs_of(method, goal, sets, scores)
    if math.isnan(original_limit):
        return costs
    return np.where(scores.limit(goal.objective) <= original_limit, costs, np.inf)


def _original_set(method: Method, goal: Goal) -> Bools | None:
    """With the pins followed; None if that leaves too few transitions or too many."""
    original = method.curve.original
    original[list(goal.pinned_in)] = True
    original[list(goal.pinned_out)] = False
    least, most = goal.sizes(len(original))
    return original if least <= original.sum() <= most else None


def _try_given_sets(method: Method, goal: Goal, start: Bools | None, candidates: Bools | None) -> Search:
    original = _original_set(method, goal)
    # A tie goes to the first. A thorough method wants evidence against the original; for the others, the final check
    # must improve on the fourth.
    if method.thorough or start is None:
        in_order = [original, start, candidates]
        original_row = 0
    else:
        in_order = [start, original, candidates]
        original_row = 1
    sets = np.vstack([part for part in in_order if part is not None])
    scores = score_sets(method, sets)
    original_limit = math.nan if original is None else scores.row(original_row).limit(goal.objective)
    return Search(sets, scores, _never_worse_costs(method, goal, sets, scores, original_limit), original_limit)


def _walk_downhill(method: Method, goal: Goal, found: Search) -> None:
    """Move to the best neighbour until none is better. Swaps are many, so they wait until no single change helps."""
    while True:
        if _try_neighbours(method, goal, found, swapping=False):
            continue
        if not _try_neighbours(method, goal, found, swapping=True):
            return


def _try_neighbours(method: Method, goal: Goal, found: Search, swapping: bool) -> bool:
    """Add the neighbours of the best set to `found`, and say whether one of them is better."""
    best_before = found.best
    sets = neighbours(method, goal, found.best_set, swapping)
    scores = score_sets(method, sets)
    found.sets = np.vstack([found.sets, sets])
    found.scores = Scores(np.vstack([found.scores.array, scores.array]))
    found.costs = np.append(found.costs, _never_worse_costs(method, goal, sets, scores, found.original_limit))
    return found.best != best_before
