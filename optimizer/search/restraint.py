"""No change without a gain: the input's marks stay unless the limit falls, or an ion is interfered or unselective."""

import math

from core.methods.base import Method
from core.methods.scores import score_set
from core.runtime.arrays import Bools
from optimizer.search.goal import Goal
from optimizer.search.sets import as_members
from optimizer.search.trace import SearchStep, Trace

#: A smaller gain on the standards is mostly luck.
_LEAST_GAIN = 1.1


def hold_back(method: Method, goal: Goal, trace: Trace) -> None:
    """Put the marked set in place of the trace's, where that is hardly better. `goal` is as the user stated it."""
    marked = method.curve.marked.copy()
    marked[list(goal.pinned_in)] = True
    marked[list(goal.pinned_out)] = False
    found = as_members(len(marked), trace.chosen)
    if not goal.allows(marked[None])[0]:
        return
    kept = marked
    if (found != marked).any():
        if _LEAST_GAIN * _limit(method, found, goal) < _limit(method, marked, goal):
            return
        kept, trace.interference = _without_interference(method, goal, marked)
    as_marked = [transition for transition in goal.unselective if kept[transition]]
    if as_marked and not goal.qualifiers:  # no qualifier takes the quantifier's place without a gain
        kept = _more_selective(method, goal, kept, found, _limit(method, marked, goal))
        trace.unselective = [transition for transition in as_marked if not kept[transition]]
    if kept is found or (kept is marked and (found == marked).all()):  # the trace already tells how it came about
        return
    changed = [transition for transition in trace.order if kept[transition] != found[transition]]
    trace.chosen = [transition for transition in trace.order if kept[transition]]
    trace.step.update(dict.fromkeys([*changed, *trace.refined], SearchStep.HOLD_BACK))
    trace.refined = {}


def _without_interference(method: Method, goal: Goal, marked: Bools) -> tuple[Bools, dict[int, str]]:
    """The set less its clearly interfered transitions, as far as that costs nothing, and the evidence against each."""
    marked_limit = _limit(method, marked, goal)
    kept, dropped = marked, {}
    for transition, evidence in method.interference().items():
        without = kept.copy()
        without[transition] = False
        if kept[transition] and goal.allows(without[None])[0] and _limit(method, without, goal) <= marked_limit:
            kept = without
            dropped[transition] = evidence
    return kept, dropped


def _more_selective(method: Method, goal: Goal, marked: Bools, found: Bools, highest_limit: float) -> Bools:
    """The part of `marked` that does without unselective ions, or without one kind of them, at no cost to the range."""

    def costs_nothing(members: Bools) -> bool:
        if not (goal.allows(members[None])[0] and _limit(method, members, goal) <= highest_limit < math.inf):
            return False
        return _upper_limit(method, members) >= _upper_limit(method, marked)

    unselective = as_members(len(marked), list(goal.unselective))
    if costs_nothing(marked & ~unselective):
        return marked & ~unselective
    if not (found & (unselective | ~marked)).any() and costs_nothing(found):
        return found
    for kind in sorted(set(goal.unselective.values())):
        of_kind = as_members(len(marked), [ion for ion, why in goal.unselective.items() if why == kind])
        if (marked & of_kind).any() and costs_nothing(marked & ~of_kind):
            marked = marked & ~of_kind
    return marked


def _limit(method: Method, members: Bools, goal: Goal) -> float:
    limit = score_set(method, members).limit(goal.objective)
    return math.inf if math.isnan(limit) else limit


def _upper_limit(method: Method, members: Bools) -> float:
    uloq = method.unchecked_figures(members).uloq
    return math.inf if math.isnan(uloq) else uloq
