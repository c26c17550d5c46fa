"""The record of how sets were chosen. Transitions are positions in the curve."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import IntEnum
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from core.methods.scores import LIMIT, LLOQ, LOD, no_scores
from core.runtime.arrays import Bools, Floats, Ints
from optimizer.search.result import TRIAL_COLUMNS, TrialSets


class SearchStep(IntEnum):
    """The steps that take transitions in or out, numbered as users know them. The first step only ranks."""

    START = 2
    ADD = 3
    FILL = 4
    REFINE = 5
    #: The input's marks are put back, for want of a gain.
    HOLD_BACK = 6


class WithoutGain(NamedTuple):
    """The marked transitions that were dropped without a gain: with evidence of interference, and as unselective."""

    interference: Mapping[int, str] = MappingProxyType({})
    unselective: tuple[int, ...] = ()


class Trace(NamedTuple):
    """One curve's part of `Traces`, along its transitions. Of a trial it has the objective's limit, or inf for none."""

    chosen: list[bool]
    step: list[int]
    before: list[float]
    accepted: list[float]
    rejected: list[float]
    crowded_out: list[bool]
    without_gain: WithoutGain


@dataclass
class Trials:
    """For each curve and transition, a set that it completed: its score, and how many had joined before it.

    That is -1 where there was no such trial.
    """

    scores: Floats
    joined_before: Ints

    @classmethod
    def none(cls, curves: int, count: int) -> "Trials":
        return cls(no_scores(curves, count), np.full((curves, count), -1))

    def record(self, which: Bools, transitions: Ints, scores: Floats, joined_before: Ints) -> None:
        """All four run along the curves."""
        cells = np.flatnonzero(which), transitions[which]
        self.scores[cells], self.joined_before[cells] = scores[which], joined_before[which]


@dataclass
class Traces:
    """How the sets of N curves with T transitions each came about.

    Attributes
    ----------
    singles : (N, T, 4)
        The score of each transition on its own.
    order : (N, T)
        The transitions, best first.
    chosen : (N, T)
        The set so far.
    joined : (N, T)
        The transitions of the four steps' set, in the order in which they joined.
    step : (N, T)
        By transition, the step that last decided on it; 0 if none did.
    accepted, rejected
        The trials that were kept, and given up. A transition that was rejected and then filled up the minimum count
        can have both.
    before, refined : (N, T, 4)
        For each transition that the third step tried, the score of the set without it; and the final score, for each
        that the fifth step took in or out.
    crowded_out : (N, T)
        The transitions that would have helped, had the maximum count allowed them.
    without_gain
        By the row of each curve that has such transitions.
    """

    singles: Floats
    order: Ints
    without_gain: dict[int, WithoutGain] = field(default_factory=dict)

    def __post_init__(self) -> None:
        shape = self.order.shape
        self.chosen, self.crowded_out = np.zeros(shape, np.bool_), np.zeros(shape, np.bool_)
        self.joined, self.step = np.zeros(shape, int), np.zeros(shape, int)
        self.accepted, self.rejected = Trials.none(*shape), Trials.none(*shape)
        self.before, self.refined = no_scores(*shape), no_scores(*shape)

    @property
    def sizes(self) -> Ints:
        return np.count_nonzero(self.chosen, axis=1)

    def join(self, which: Bools, transitions: Ints, step: SearchStep) -> None:
        """Add a transition to the sets of these curves. Both run along all curves."""
        rows, joining = np.flatnonzero(which), transitions[which]
        self.joined[rows, self.sizes[which]] = joining
        self.chosen[rows, joining], self.step[rows, joining] = True, step

    def each(self, objective: str) -> list[Trace]:
        limit, was_rejected = LIMIT[objective], self.rejected.joined_before >= 0
        rejected = np.where(was_rejected, self.rejected.scores[..., limit], math.inf)
        columns = self.chosen, self.step, self.before[..., limit], self.accepted.scores[..., limit], rejected
        without_gain = [self.without_gain.get(row, _NONE_DROPPED) for row in range(len(self.order))]
        return list(map(Trace, *(own.tolist() for own in (*columns, self.crowded_out)), without_gain))

    @property
    def trial_limits(self) -> Floats:
        """For each curve, `AnalyteResult.trials`."""
        trials = {
            "single": self.singles,
            "accepted": self.accepted.scores,
            "rejected": self.rejected.scores,
            "refined": self.refined,
        }
        columns = {f"{name}_lod": own[..., LOD] for name, own in trials.items()}
        columns |= {f"{name}_lloq": own[..., LLOQ] for name, own in trials.items()}
        return np.stack([columns[name] for name in TRIAL_COLUMNS], axis=-1)

    @property
    def trial_sets(self) -> list[dict[int, TrialSets]]:
        """For each curve, `AnalyteResult.trial_sets`."""
        each = zip(
            *(own.tolist() for own in (self.joined, self.accepted.joined_before, self.rejected.joined_before)),
            strict=True,
        )
        return [
            {
                transition: TrialSets(
                    (*joined[: accepted[transition]], transition) if accepted[transition] >= 0 else (),
                    (*joined[: rejected[transition]], transition) if rejected[transition] >= 0 else (),
                )
                for transition in range(len(joined))
            }
            for joined, accepted, rejected in each
        ]


_NONE_DROPPED = WithoutGain()
