"""What the search on one curve is after: the limit to lower, and the sets that are allowed."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from core.curves.curve import Curve
from core.methods.base import Method
from core.runtime.arrays import Bools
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
    """

    objective: str = "lloq"
    min_transitions: int = 3
    max_transitions: int = _NO_MAXIMUM
    pinned_in: frozenset[int] = frozenset()
    pinned_out: frozenset[int] = frozenset()
    unselective: Mapping[int, str] = field(default_factory=dict)
    qualifiers: frozenset[int] = frozenset()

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

    def allows(self, sets: Bools) -> Bools:
        """Which rows of `sets`, which is (sets, transitions), keep to the counts and the pins."""
        least, most = self.sizes(sets.shape[1])
        sizes = sets.sum(axis=1)
        has_all_pinned_in = sets[:, list(self.pinned_in)].all(axis=1)
        has_any_pinned_out = sets[:, list(self.pinned_out)].any(axis=1)
        return (least <= sizes) & (sizes <= most) & has_all_pinned_in & ~has_any_pinned_out


def stated_goal(curve: Curve, choice: Choice, edit: Edit) -> Goal:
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
    )


def without_silent(goal: Goal, method: Method) -> Goal:
    """The goal with the transitions that have no signal pinned out, as far as the minimum count allows."""
    silent = [transition for transition in method.silent() if not goal.is_pinned(transition)]
    available = len(method.curve.transitions) - len(goal.pinned_out)
    spare = available - goal.min_transitions
    nothing_else_left = len(silent) >= available
    if not silent or spare <= 0 or nothing_else_left:
        return goal
    return replace(goal, pinned_out=goal.pinned_out.union(silent[:spare]))
