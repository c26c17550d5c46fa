"""No change without a gain: the input's marks stay unless the limit falls, or an ion is interfered or unselective."""

import math
from collections.abc import Sequence

import numpy as np

from core.methods.base import Method
from core.methods.block import Block
from core.methods.scores import LIMIT, no_scores
from core.runtime.arrays import Bools
from optimizer.search.goal import Goal, Goals
from optimizer.search.sets import as_members
from optimizer.search.trace import SearchStep, Traces, WithoutGain

#: A smaller gain on the standards is mostly luck.
_LEAST_GAIN = 1.1


def hold_back(block: Block, stated: Sequence[Goal], traces: Traces) -> None:
    """Put the marked set in place of the traces', where that is hardly better.

    A method that follows another program does so only to spare a lab's qualifiers.
    """
    goals, found = Goals.of(stated, traces.order.shape[1]), traces.chosen
    holds_back = np.array([block.kind.thorough or bool(goal.qualifiers) for goal in stated])
    marked = goals.with_pins(block.stack.marked) & holds_back[:, None]
    holds_back = marked.any(axis=1)
    both = np.stack([found & holds_back[:, None], marked], axis=1)
    found_limit, marked_limit = np.fmin(block.scores(both)[..., LIMIT[goals.objective]], math.inf).T
    differs = (found != marked).any(axis=1)
    has_gain = differs & (_LEAST_GAIN * found_limit < marked_limit)
    for row in np.flatnonzero(holds_back & ~has_gain & (differs | goals.unselective.any(axis=1))).tolist():
        method, goal, own = block.method(row), stated[row], found[row].copy()
        kept = marked[row]
        kept, interference = (
            _without_interference(method, goal, kept, marked_limit[row]) if differs[row] else (kept, {})
        )
        unselective = [transition for transition in goal.unselective if kept[transition]]
        if unselective and not goal.qualifiers:  # no qualifier takes the quantifier's place without a gain
            kept = _more_selective(method, goal, kept, own, marked_limit[row])
        traces.without_gain[row] = WithoutGain(interference, tuple(ion for ion in unselective if not kept[ion]))
        if kept is not own:  # or the trace already tells how it came about
            was_refined = traces.step[row] == SearchStep.REFINE
            is_put_back = (kept != own) | (was_refined & (differs[row] or (kept != own).any()))
            traces.step[row, is_put_back], traces.chosen[row] = SearchStep.HOLD_BACK, kept
            traces.refined[row, is_put_back] = no_scores()


def _without_interference(
    method: Method, goal: Goal, marked: Bools, marked_limit: float
) -> tuple[Bools, dict[int, str]]:
    """The set less its clearly interfered transitions, as far as that costs nothing, and the evidence against each."""
    kept, dropped = marked, {}
    for transition, evidence in method.interference().items():
        without = kept.copy()
        without[transition] = False
        if kept[transition] and goal.allows(without) and _limit(method, without, goal) <= marked_limit:
            kept = without
            dropped[transition] = evidence
    return kept, dropped


def _more_selective(method: Method, goal: Goal, marked: Bools, found: Bools, highest_limit: float) -> Bools:
    """The part of `marked` that does without unselective ions, or without one kind of them, at no cost to the range."""

    def costs_nothing(members: Bools) -> bool:
        if not (goal.allows(members) and _limit(method, members, goal) <= highest_limit < math.inf):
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
    limit = float(method.scores(members[None])[0, LIMIT[goal.objective]])
    return math.inf if math.isnan(limit) else limit


def _upper_limit(method: Method, members: Bools) -> float:
    uloq = method.unchecked_figures(members).uloq
    return math.inf if math.isnan(uloq) else uloq
