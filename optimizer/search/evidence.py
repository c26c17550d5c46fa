"""Why this transition? The final set with it and without it, what follows from that, and how sure that is."""

import math
from enum import Enum
from typing import NamedTuple

from core.methods.base import Figures, Method
from core.runtime.arrays import Bools
from core.runtime.parallel import Progress, no_progress
from optimizer.search.goal import Goal
from optimizer.search.reasons import is_by_hand, ruling_in
from optimizer.search.result import AnalyteResult

#: The factors by which two limits must differ to look different in three digits, and to matter.
_SHOWS, _MATTERS = 1.01, 1.1
#: The share of resamples that must agree with the choice.
_SURE, _LIKELY = 0.9, 0.7


class Certainty(Enum):
    SURE = "sure"
    LIKELY = "likely"
    UNSURE = "unsure"
    HARDLY_MATTERS = "hardly matters"
    NO_CHOICE = "no choice"
    YOUR_CHOICE = "your choice"
    NOT_TESTED = "not tested"
    #: There is no limit with it or without it.
    NO_LIMIT = ""


class Evidence(NamedTuple):
    """What speaks for or against one transition, while all the others stay as they are chosen.

    Attributes
    ----------
    with_it, without_it
        The limit that the search lowers; NaN if there is none.
    reason
        Why it is in or out. Unlike the reason of the step that decided on it, this is about these two limits.
    """

    with_it: float
    without_it: float
    reason: str
    certainty: Certainty


class _Pair(NamedTuple):
    """The figures of the final set with one transition and without it."""

    with_it: Figures
    without_it: Figures
    objective: str

    @property
    def limits(self) -> tuple[float, float]:
        return self.with_it.limit(self.objective), self.without_it.limit(self.objective)

    @property
    def gain(self) -> float:
        """How many times lower the limit is with it: inf or 0 if only one side has a limit, NaN if neither has."""
        with_it, without_it = (math.inf if math.isnan(limit) else limit for limit in self.limits)
        if with_it == 0:
            return math.inf if without_it else 1.0
        gain = without_it / with_it
        return 1.0 if 1 / _SHOWS < gain < _SHOWS else gain


def with_and_without(chosen: Bools, transition: int) -> tuple[Bools, Bools]:
    with_it, without_it = chosen.copy(), chosen.copy()
    with_it[transition], without_it[transition] = True, False
    return with_it, without_it


def weigh(method: Method, goal: Goal, result: AnalyteResult, progress: Progress = no_progress) -> list[Evidence]:
    """The evidence on each transition of a curve that was searched. `goal` is as the user stated it."""
    chosen, count = result.chosen, len(result.chosen)
    # An earlier release may have saved another limit, which could not be compared with those of today.
    final = method.unchecked_figures(chosen)
    faults = method.faults(chosen, final)
    evidence = []
    for transition, kept in enumerate(chosen.tolist()):
        progress("Weighing the transitions", transition, count)
        with_it, without_it = with_and_without(chosen, transition)
        if kept:
            pair = _Pair(final, method.unchecked_figures(without_it) if without_it.any() else Figures(), goal.objective)
            reason = _why_kept(pair, goal, result)
        else:
            pair = _Pair(method.unchecked_figures(with_it), final, goal.objective)
            reason = _why_dropped(pair, faults.get(transition, ""), goal.unselective.get(transition, ""))
        reason = ruling_in(result.reasons[transition]) or reason
        evidence.append(Evidence(*pair.limits, reason, _certainty(pair, method, goal, result, transition)))
    return evidence


def _is_at_minimum(goal: Goal, result: AnalyteResult) -> bool:
    return bool(result.chosen.sum() <= goal.min_transitions)


def _why_kept(pair: _Pair, goal: Goal, result: AnalyteResult) -> str:
    limit = goal.objective.upper()
    if result.chosen.sum() == 1:
        return "the only one kept"
    if pair.gain == math.inf:
        return f"without it there is no {limit}"
    if pair.gain >= _MATTERS:
        return f"lowers the {limit}"
    if _is_at_minimum(goal, result):
        return f"needed for the minimum of {goal.min_transitions}"
    if math.isnan(pair.gain):
        return f"no {limit} with it or without it"
    if pair.gain > 1:
        return f"lowers the {limit} a little"
    if pair.gain == 1:
        return "does no harm"
    if pair.gain > 1 / _MATTERS:
        return "dropping it gains too little"
    if _ends_sooner(pair.without_it, pair.with_it):
        return "without it the range ends sooner"
    return f"kept, though the {limit} is lower without it"


def _why_dropped(pair: _Pair, fault: str, unselective: str) -> str:
    limit = pair.objective.upper()
    if pair.gain > 1:
        if _ends_sooner(pair.with_it, pair.without_it):
            return "with it the range ends sooner"
        if unselective:
            return f"gains too little for {unselective}"
        return "adding it gains too little" if pair.gain < _MATTERS else f"dropped, though the {limit} is lower with it"
    if fault:
        return fault
    if math.isnan(pair.gain):
        return f"no {limit} with it or without it"
    if pair.gain == 0:
        return f"with it there is no {limit}"
    return f"raises the {limit}" if pair.gain < 1 else f"does not lower the {limit}"


def _ends_sooner(one: Figures, other: Figures) -> bool:
    """A range without a ULOQ holds up to the top standard."""
    return one.uloq > 0 and other.lloq > 0 and not other.uloq <= one.uloq


def _certainty(pair: _Pair, method: Method, goal: Goal, result: AnalyteResult, transition: int) -> Certainty:
    kept = bool(result.chosen[transition])
    if goal.is_pinned(transition) or is_by_hand(result.reasons[transition]):
        return Certainty.YOUR_CHOICE
    if method.curve.fixed or (kept and len(result.chosen) - len(goal.pinned_out) <= goal.min_transitions):
        return Certainty.NO_CHOICE
    if math.isnan(pair.gain):
        return Certainty.NO_LIMIT
    # At the minimum count the rival is not the set without it, but one with another in its place.
    if not (kept and _is_at_minimum(goal, result)):
        if 1 / _MATTERS < pair.gain < _MATTERS:
            return Certainty.HARDLY_MATTERS
        if kept != (pair.gain > 1):
            return Certainty.UNSURE
    # The resamples repeat the optimizer's choice, so they say nothing about a set made by hand.
    if result.keep_frequency is None or any(map(is_by_hand, result.reasons)):
        return Certainty.NOT_TESTED
    if kept != method.curve.original[transition] and result.validated_gain <= 1:
        return Certainty.UNSURE
    frequency = float(result.keep_frequency[transition])
    agreement = round(frequency if kept else 1 - frequency, 9)
    return Certainty.SURE if agreement >= _SURE else Certainty.LIKELY if agreement >= _LIKELY else Certainty.UNSURE
