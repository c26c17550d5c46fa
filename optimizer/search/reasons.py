"""Why each transition is in or out, in plain words."""

import math
import sys
from collections.abc import Mapping

from core.runtime.arrays import Bools
from optimizer.search.goal import Goal
from optimizer.search.trace import SearchStep, Trace

_KEPT: dict[int, str] = {
    SearchStep.START: "kept: among the best on its own",
    SearchStep.FILL: "kept: needed for the minimum count",
    SearchStep.REFINE: "kept in the final check: the set is no better without it",
    SearchStep.HOLD_BACK: "kept: no other set lowers the {limit}",
}
_QUALIFIER_SUMMED = "a qualifier, now quantitative: it gives a better {limit}"
_QUALIFIER_LEFT = "left as a qualifier: summing it gains too little"
#: The words that mark a reason as resting on the user, a setting or the kind of ion, and not on a limit.
_RULINGS = (
    *("by hand", "pinned", "maximum count", "external standard"),
    *("as unselective", "qualifier", "the lab quantifies", "interference"),
)


def reasons(trace: Trace, goal: Goal, chosen: Bools, faults: Mapping[int, str]) -> list[str]:
    """A reason for each transition of the curve.

    Parameters
    ----------
    goal
        As the user stated it, so that only the user's pins are called pins.
    chosen : (transitions,) bool
        The final set, which differs from the trace's where the user ticked.
    faults
        What speaks against a transition, by its position.
    """
    texts, barred = [], goal.barred
    for transition, kept in enumerate(chosen.tolist()):
        if kept != trace.chosen[transition]:
            text = "kept by hand" if kept else "dropped by hand"
        elif transition in barred:
            text = f"left out as unselective: {goal.unselective[transition]}"
        elif goal.is_pinned(transition):
            text = "pinned in" if kept else "pinned out"
        elif transition in goal.qualifiers:
            text = (_QUALIFIER_SUMMED if kept else _QUALIFIER_LEFT).format(limit=goal.objective.upper())
        elif kept and goal.qualifiers:
            text = "kept: the lab quantifies with it"
        elif kept and trace.step[transition] == SearchStep.ADD:
            text = _why_added(trace, goal, transition)
        elif kept:
            text = _KEPT[trace.step[transition]].format(limit=goal.objective.upper())
        else:
            text = _why_dropped(trace, goal, transition, faults.get(transition, ""))
        texts.append(sys.intern(text))  # a million transitions share a few texts
    return texts


def in_todays_words(reason: str) -> str:
    """Projects of format 1 call the final check by its number."""
    return reason.replace(" in step 5:", " in the final check:")


def is_by_hand(reason: str) -> bool:
    return reason.endswith("by hand")


def ruling_in(reason: str) -> str:
    """The reason, less its 'kept: ' or 'dropped: ', if it holds whatever the other transitions are; else empty."""
    is_ruling = any(words in reason for words in _RULINGS)
    return reason.removeprefix("kept: ").removeprefix("dropped: ") if is_ruling else ""


def _why_added(trace: Trace, goal: Goal, transition: int) -> str:
    """A method may rank sets by more than their limit, so the reason is read from the limits themselves."""
    limit = goal.objective.upper()
    before, after = trace.before[transition], trace.accepted[transition]
    if math.isnan(after):
        return f"kept: adding it lowers the error, though there is no {limit}"
    if math.isnan(before):
        return f"kept: adding it gives an {limit}"
    if after < before:
        return f"kept: adding it lowers the {limit}"
    return (
        "kept: its signal outweighs its noise" if after > before else f"kept: it lowers the error at the same {limit}"
    )


def _why_dropped(trace: Trace, goal: Goal, transition: int, fault: str) -> str:
    limit = goal.objective.upper()
    if transition in trace.without_gain.interference:
        return "dropped: interference (high background)"
    if transition in trace.without_gain.unselective:
        return f"dropped as unselective, at no cost to the {limit}: {goal.unselective[transition]}"
    if trace.step[transition] == SearchStep.HOLD_BACK:
        return f"left out as it was: no set with it lowers the {limit}"
    if trace.step[transition] == SearchStep.REFINE:
        return f"dropped in the final check: {fault or 'the set is better without it'}"
    if trace.crowded_out[transition]:
        return "dropped: the maximum count is reached"
    if fault:
        return f"dropped: {fault}"
    with_it = trace.rejected[transition]
    if math.isnan(with_it):
        return f"dropped: with it there is no {limit}"
    if with_it < trace.before[transition]:
        return "dropped: with it the range ends sooner"
    return f"dropped: adding it does not lower the {limit}"
