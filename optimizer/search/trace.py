"""The record of how a set was chosen. Transitions are positions in the curve."""

from dataclasses import dataclass, field
from enum import IntEnum
from typing import NamedTuple

from core.methods.scores import NO_SCORE, Score


class SearchStep(IntEnum):
    """The steps that take transitions in or out, numbered as users know them. The first step only ranks."""

    START = 2
    ADD = 3
    FILL = 4
    REFINE = 5
    #: The input's marks are put back, for want of a gain.
    HOLD_BACK = 6


class Trial(NamedTuple):
    """A set that was tried, with its transitions in the order in which they joined."""

    score: Score
    transitions: tuple[int, ...]


NO_TRIAL = Trial(NO_SCORE, ())


@dataclass(slots=True)
class Trace:
    """How a set came about.

    Attributes
    ----------
    singles
        The score of each transition on its own.
    order
        The transitions, best first.
    chosen
        The set so far, in the order in which its transitions joined.
    accepted, rejected
        By transition, the trial that it completed and that was kept, or given up. One that was rejected and then
        filled up the minimum count can be in both.
    step
        By transition, the step that last decided on it.
    refined
        The final score, for each transition that the fifth step took in or out.
    crowded_out
        The transitions that would have helped, had the maximum count allowed them.
    before
        For each transition that the third step tried, the score of the set without it.
    interference
        The transitions that were dropped without a gain, each with the evidence of its interference.
    unselective
        The marked ions that were dropped without a gain, for being unselective.
    """

    singles: list[Score]
    order: list[int]
    chosen: list[int] = field(default_factory=list)
    accepted: dict[int, Trial] = field(default_factory=dict)
    rejected: dict[int, Trial] = field(default_factory=dict)
    step: dict[int, SearchStep] = field(default_factory=dict)
    refined: dict[int, Score] = field(default_factory=dict)
    crowded_out: list[int] = field(default_factory=list)
    before: dict[int, Score] = field(default_factory=dict)
    interference: dict[int, str] = field(default_factory=dict)
    unselective: list[int] = field(default_factory=list)
