"""Choose the sets of a block: the four steps, the final check, and no change without a gain."""

from collections.abc import Sequence
from typing import NamedTuple

from core.methods.block import Block
from core.methods.scores import LIMIT
from optimizer.search.goal import Goal, Goals
from optimizer.search.refine import Search, refine
from optimizer.search.restraint import hold_back
from optimizer.search.steps import four_steps
from optimizer.search.trace import Traces
from optimizer.settings import Choice


class Chosen(NamedTuple):
    #: Those that were searched with: as stated, but without the silent transitions.
    goals: Goals
    traces: Traces
    #: The sets that the final check tried, if it ran.
    search: Search | None


def choose(block: Block, stated: Sequence[Goal], choice: Choice) -> Chosen:
    count = block.stack.marked.shape[1]
    goals = Goals.of([goal.without_silent(count) for goal in stated], count)
    traces = four_steps(block, goals)
    found = refine(block, goals, traces, explore=choice.refine) if choice.refine or block.kind.thorough else None
    hold_back(block, stated, traces)
    return Chosen(goals, traces, found)


def limits_reached(block: Block, stated: Sequence[Goal], choice: Choice) -> list[float]:
    """The objective's limit of the set that would be chosen for each curve."""
    limits: list[float] = block.score(choose(block, stated, choice).traces.chosen)[:, LIMIT[choice.objective]].tolist()
    return limits
