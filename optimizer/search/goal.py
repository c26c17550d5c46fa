"""What the search on a curve is after: the limit to lower, and the sets that are allowed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from core.curves.curve import Curve
from core.runtime.arrays import Bools, Ints
from optimizer.edits import Edit
from optimizer.settings import Choice

_NO_MAXIMUM = 1 << 30


class SizeRange(NamedTuple):
    """How many transitions a set may have, both ends included."""

    least: int
    most: int


@dataclass(frozen=True, slots=True)
class Goal:
    """What to lower, and which sets are allowed.

    Attributes
    ----------
    objective
        'lod' or 'lloq'.
    min_transitions, max_transitions
        The counts that the user asked for. `sizes` gives those that can be had.
    pinned_in, pinned_out
        The transitions that every set must have, and that none may have, as positions in the curve.
    unselective
        By position, the unselective ions that the user has not pinned, and why they are so.
    qualifiers
        The positions of the lab's qualifiers, which are summed only for a gain.
    silent
        Those in which the method sees no signal, in its tie order.
    """

    objective: str = "lloq"
    min_transitions: int = 3
    max_transitions: int = _NO_MAXIMUM
    pinned_in: frozenset[int] = frozenset()
    pinned_out: frozenset[int] = frozenset()
    unselective: Mapping[int, str] = field(default_factory=dict)
    qualifiers: frozenset[int] = frozenset()
    silent: tuple[int, ...] = ()

    @property
    def barred(self) -> frozenset[int]:
        """The ions that are among `pinned_out` for being unselective."""
        return self.pinned_out.intersection(self.unselective)

    def is_pinned(self, transition: int) -> bool:
        return transition in self.pinned_in or transition in self.pinned_out

    def sizes(self, count: int) -> SizeRange:
        """The sizes allowed on a curve of `count` transitions. Pins overrule the minimum and the maximum."""
        available = count - len(self.pinned_out)
        most = max(min(self.max_transitions, available), len(self.pinned_in))
        return SizeRange(least=min(self.min_transitions, most), most=most)

    def allows(self, members: Bools) -> bool:
        """Whether a set keeps to the counts and the pins."""
        least, most = self.sizes(len(members))
        keeps_pins = all(members[own] for own in self.pinned_in) and not any(members[own] for own in self.pinned_out)
        return least <= int(np.count_nonzero(members)) <= most and keeps_pins

    def without_silent(self, count: int) -> "Goal":
        """With the transitions that have no signal pinned out, as far as the minimum count allows."""
        silent = [transition for transition in self.silent if not self.is_pinned(transition)]
        available = count - len(self.pinned_out)
        spare = available - self.min_transitions
        nothing_else_left = len(silent) >= available
        if not silent or spare <= 0 or nothing_else_left:
            return self
        return replace(self, pinned_out=self.pinned_out.union(silent[:spare]))


class Goals(NamedTuple):
    """Those of a block's curves, as arrays along them. `least` and `most` are their `sizes`."""

    objective: str
    min_transitions: Ints
    max_transitions: Ints
    least: Ints
    most: Ints
    pinned_in: Bools
    pinned_out: Bools
    unselective: Bools

    @classmethod
    def of(cls, goals: Sequence[Goal], count: int) -> "Goals":
        """On curves of `count` transitions."""
        counts = np.array([(goal.min_transitions, goal.max_transitions, *goal.sizes(count)) for goal in goals])
        pinned_in, pinned_out, unselective = np.zeros((3, len(goals), count), np.bool_)
        for row, goal in enumerate(goals):
            if goal.pinned_in or goal.pinned_out or goal.unselective:
                pinned_in[row, list(goal.pinned_in)] = pinned_out[row, list(goal.pinned_out)] = True
                unselective[row, list(goal.unselective)] = True
        asked_least, asked_most, least, most = counts.T
        return cls(goals[0].objective, asked_least, asked_most, least, most, pinned_in, pinned_out, unselective)

    def take(self, rows: Ints) -> "Goals":
        return self._replace(**{name: getattr(self, name)[rows] for name in self._fields if name != "objective"})

    def of_allowed_size(self, sets: Bools) -> Bools:
        """`sets` is (curves, sets, transitions). Those with too few transitions or too many become empty."""
        sizes = np.count_nonzero(sets, axis=2)
        return sets & ((self.least[:, None] <= sizes) & (sizes <= self.most[:, None]))[:, :, None]

    def with_pins(self, members: Bools) -> Bools:
        """A set of each curve with the pins followed; empty where that is not allowed."""
        return self.of_allowed_size(((members | self.pinned_in) & ~self.pinned_out)[:, None])[:, 0]


def stated_goal(curve: Curve, choice: Choice, edit: Edit, silent: tuple[int, ...] = ()) -> Goal:
    """The goal as the user's settings and pins state it. The minimum count never asks for a qualifier."""
    rows = curve.rows.tolist()
    least = choice.min_transitions
    return Goal(
        objective=choice.objective,
        min_transitions=min(least, int(curve.original.sum())) if curve.has_qualifiers else least,
        max_transitions=choice.max_transitions or len(rows),
        pinned_in=frozenset(position for position, row in enumerate(rows) if row in edit.pinned_in),
        pinned_out=frozenset(position for position, row in enumerate(rows) if row in edit.pinned_out),
        unselective={
            position: curve.unselective[name]
            for position, (row, name) in enumerate(zip(rows, curve.transitions, strict=True))
            if name in curve.unselective and row not in edit.pinned_in and row not in edit.pinned_out
        },
        qualifiers=frozenset(curve.qualifiers.nonzero()[0].tolist()),
        silent=silent,
    )
