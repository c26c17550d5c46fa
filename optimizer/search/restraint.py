"""No change without a gain: the input's marks stay unless the limit falls, or a transition is clearly interfered."""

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
    if (found == marked).all() or not goal.allows(marked[None])[0]:
        return
    marked_limit = _limit(method, marked, goal)
    if _LEAST_GAIN * _limit(method, found, goal) < marked_limit:
        return

    for transition, evidence in method.interference().items():
        without = marked.copy()
        without[transition] = False
        if marked[transition] and goal.allows(without[None])[0] and _limit(method, without, goal) <= marked_limit:
            marked = without
            trace.interference[transition] = evidence
    changed = [transition for transition in trace.order if marked[transition] != found[transition]]
    trace.chosen = [transition for transition in trace.order if marked[transition]]
    trace.step.update(dict.fromkeys([*changed, *trace.refined], SearchStep.HOLD_BACK))
    trace.refined = {}


def _limit(method: Method, members: Bools, goal: Goal) -> float:
    limit = score_set(method, members).limit(goal.objective)
    return math.inf if math.isnan(limit) else limit
