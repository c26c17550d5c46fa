"""What unselective ions mean for a search: which are left out, what keeping one costs, and when a set rests on them."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from core.curves.curve import Curve
from core.curves.measurements import Measurements
from core.errors import listing
from core.methods.block import Block
from core.output.plot import number
from core.runtime.arrays import Bools, Floats
from optimizer.search.advice import Advice
from optimizer.search.goal import Goal, Goals
from optimizer.search.sets import as_members

#: The factor by which a signal that is wholly unselective must lower the limit. Luck alone can give that much.
_WHOLE_SIGNAL = 1.5
#: And that for each such ion, since one with little signal of its own can bring much of the next matrix's.
_EACH_ION = 1.05
#: Unselective ions are worth a remark if they give more than this share of a set's signal.
_MOST_SHARE = 0.5
NEEDS_OTHER_IONS = "Measure other fragments, or pin in an unselective ion that you have checked in the matrix."


def handicaps(block: Block, goals: Goals, sets: Bools) -> Floats | float:
    """The factor on the limit of each set. A method that follows another program has no such preference."""
    if not (block.kind.thorough and goals.unselective.any()):
        return 1.0
    counts = np.count_nonzero(sets & goals.unselective[:, None], axis=2)
    return np.asarray(_WHOLE_SIGNAL ** _unselective_shares(block.stack, goals.unselective, sets) * _EACH_ION**counts)


def _unselective_shares(curves: Measurements, unselective: Bools, sets: Bools) -> Floats:
    """Of each set's area in the standards; 0 for a set without any."""
    strengths = np.where(curves.standards[..., None, :], np.fmax(curves.area, 0), 0).sum(axis=-1)
    areas = sets * strengths[..., None, :]
    totals = areas.sum(axis=-1)
    return np.asarray((areas * unselective[..., None, :]).sum(axis=-1) / np.where(totals > 0, totals, 1))


def has_selective_ions(curve: Curve, goal: Goal) -> bool:
    """Whether any that is not pinned out has a signal in the standards."""
    usable = np.asarray((curve.area[:, curve.standards] > 0).any(axis=1))
    usable[[*goal.unselective, *goal.pinned_out, *goal.silent]] = False
    return bool(usable.any())


def selective_only(curve: Curve, goal: Goal) -> Goal:
    """The goal with its unselective ions left out, even below the minimum count, unless nothing would be left."""
    if not (goal.unselective and has_selective_ions(curve, goal)):
        return goal
    return replace(goal, pinned_out=goal.pinned_out.union(goal.unselective))


class Reliance(NamedTuple):
    """Of a set whose signal is mostly that of unselective ions.

    Attributes
    ----------
    ions, share
        Their names, and their share of the set's signal.
    limit_without
        The limit that the optimizer finds among the selective ions; NaN if they give none, None if there are none.
    """

    ions: list[str]
    share: float
    limit_without: float | None = None

    @property
    def is_notable(self) -> bool:
        """Whether only those ions give a limit."""
        return self.limit_without is None or math.isnan(self.limit_without)

    def note(self, objective: str) -> str:
        share = "over 99%" if 0.99 < self.share < 1 else f"{self.share:.0%}"
        rests = f"{share} of the signal is from unselective ions ({listing(self.ions, 4)})"
        if self.limit_without is None:
            return f"{rests}, and no selective ion can take their place"
        if math.isnan(self.limit_without):
            return f"{rests}, and selective ions alone give no {objective.upper()}"
        return f"{rests}, and with selective ions alone the {objective.upper()} is {number(self.limit_without)}"

    def advice(self, can_follow: bool) -> Advice:
        """`can_follow` is false where the user's ticks would overrule the setting."""
        check = "Check these ions in blanks of other lots of the matrix"
        if self.limit_without is None:
            return Advice(f"{check}, or measure longer fragments.")
        return Advice(f"{check}, or use selective ions only.", {"ions": "selective"} if can_follow else {})


def reliance_of(curve: Curve, goal: Goal, chosen: Bools) -> Reliance | None:
    """None unless they give most of the signal. The limit without them is left to the caller."""
    kept = [transition for transition in goal.unselective if chosen[transition]]
    if not kept:
        return None
    share = float(_unselective_shares(curve, as_members(len(chosen), goal.unselective), chosen[None])[0])
    return Reliance(curve.transitions[kept].tolist(), share) if share > _MOST_SHARE else None
