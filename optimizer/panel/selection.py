"""The best choice of analytes under a cap on the load, as three integer programs in a row.

It covers the most proteins; of such choices it has the most analytes; and of those, the least cost.
"""

import time
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from core.runtime.arrays import Bools, Floats, Ints, occurrence

#: The cost only ranks choices that are otherwise equal, so it is solved to within this share.
_COST_GAP = 1e-3


@dataclass(frozen=True)
class Problem:
    """Every array runs along the analytes that may be chosen.

    Attributes
    ----------
    start, end
        Its window. Windows that only touch count as overlapping.
    load
        What it adds to the instrument's work within that.
    protein
        A number from 0; -1 for an analyte that covers none and counts against no limit, such as a standard.
    cost
        From 0 to 1. The lower is preferred.
    fixed
        It is chosen in any case. Together these must be within the cap.
    """

    start: Floats
    end: Floats
    load: Ints
    protein: Ints
    cost: Floats
    fixed: Bools
    per_protein: float = np.inf
    cap: float = np.inf

    @cached_property
    def moments(self) -> Floats:
        """The times at which the load can peak: the last start before each end."""
        starts = np.unique(self.start)
        return np.unique(starts[starts.searchsorted(self.end, "right") - 1])

    @cached_property
    def spans(self) -> tuple[Ints, Ints]:
        """The first of the moments in each window, and the one after its last."""
        return self.moments.searchsorted(self.start), self.moments.searchsorted(self.end, "right")

    def loads(self, chosen: Bools) -> Floats:
        """At each of the moments."""
        (first, stop), size = self.spans, len(self.moments) + 1
        changes = np.bincount(first, self.load * chosen, size) - np.bincount(stop, self.load * chosen, size)
        return changes.cumsum()[:-1]

    def counts(self, chosen: Bools) -> Ints:
        """Of each protein."""
        return np.bincount(self.protein[chosen & (self.protein >= 0)], minlength=self.protein.max(initial=-1) + 1)

    @cached_property
    def quotas(self) -> Floats:
        """The most analytes of each protein, which its fixed ones can raise."""
        return np.maximum(self.per_protein, self.counts(self.fixed))

    def merit(self, chosen: Bools) -> tuple[int, int, float]:
        """Higher is better, in this order."""
        return int(np.count_nonzero(self.counts(chosen))), int(chosen.sum()), -float(self.cost @ chosen)


class Selection(NamedTuple):
    """It `is_proven` if no choice has more proteins, or as many and more analytes."""

    chosen: Bools
    is_proven: bool


def select(problem: Problem, seconds: float, with_cost: bool = True) -> Selection:
    """Within about so much time. With none, the choice is only a good one."""
    unlimited = _best_of_each_protein(problem)
    if problem.loads(unlimited).max(initial=0) <= problem.cap:
        return Selection(unlimited, is_proven=True)
    best, proofs = _filled(problem, problem.fixed), []
    program, deadline = _Program(problem), time.monotonic() + seconds
    stages = 2 + with_cost if seconds else 0
    for stage in range(stages):
        merit = problem.merit(best)
        if stage == 0 and merit[0] == problem.merit(unlimited)[0]:
            proofs.append(True)
            continue
        found, is_optimal = program.solve(stage, merit, (deadline - time.monotonic()) / (stages - stage))
        proofs.append(is_optimal)
        if found is not None:
            best = max(best, _filled(problem, found), key=problem.merit)
    return Selection(best, is_proven=proofs[:2] == [True, True])


def _best_of_each_protein(problem: Problem) -> Bools:
    """The choice without a cap."""
    order = np.lexsort((problem.cost, ~problem.fixed))
    place = np.empty(len(order), np.int64)
    place[order] = occurrence(problem.protein[order])
    return np.asarray(problem.fixed | (place < problem.per_protein))


def _filled(problem: Problem, start: Bools) -> Bools:
    """`start` with whatever still fits: in rounds of one analyte for each protein, the slightest and earliest first."""
    chosen, loads, counts = start.copy(), problem.loads(start), problem.counts(start)
    first, stop = problem.spans
    waiting = [at for at in np.lexsort((problem.cost, stop, problem.load * (stop - first))).tolist() if not start[at]]
    for most in (1, 2, np.inf):
        for at in waiting:
            protein, window = problem.protein[at], slice(first[at], stop[at])
            has_turn = not chosen[at] and counts[protein] < min(most, problem.quotas[protein])
            if has_turn and loads[window].max() + problem.load[at] <= problem.cap:
                chosen[at] = True
                counts[protein] += 1
                loads[window] += problem.load[at]
    return chosen


class _Program:
    """The variables say whether each analyte is chosen, whether each protein is covered, and each moment's load.

    A load is the one before plus what starts less what has ended, which keeps the matrix sparse.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        sizes = [len(problem.load), len(problem.quotas), len(problem.moments)]
        self._kind = np.repeat(range(3), sizes)

    def solve(self, stage: int, merit: tuple[int, int, float], seconds: float) -> tuple[Bools | None, bool]:
        """The best in one part of the merit, without losing any of the parts before; and whether it is proven so."""
        from scipy import sparse  # it takes long to load, and most panels need no solver
        from scipy.optimize import Bounds, LinearConstraint, milp

        problem, kind = self._problem, self._kind
        count, proteins, moments = np.bincount(kind, minlength=3).tolist()
        analytes, (first, stop) = np.arange(count), problem.spans
        starts, ends = (sparse.csr_array((problem.load, (at, analytes)), (moments + 1, count)) for at in (first, stop))
        steps = sparse.eye(moments) - sparse.eye(moments, k=-1)
        members = sparse.csr_array((np.ones(count), (problem.protein + 1, analytes)), (proteins + 1, count))[1:]
        rows = sparse.bmat([[(ends - starts)[:-1], None, steps], [members, -sparse.eye(proteins), None]], "csr")
        # A covered protein's first analyte is counted apart, which also keeps the others within its quota.
        limits = [
            LinearConstraint(rows, 0, np.append(np.zeros(moments), problem.quotas - 1)),
            *(LinearConstraint(kind == 1 - earlier, lb=merit[earlier]) for earlier in range(stage)),
        ]
        objectives = (-1.0 * (kind == 1), -1.0 * (kind == 0), np.append(problem.cost, np.zeros(proteins + moments)))
        lowest = np.append(problem.fixed, np.zeros(proteins + moments))
        result = milp(
            objectives[stage],
            constraints=limits,
            integrality=kind < 2,
            bounds=Bounds(lowest, np.where(kind == 2, problem.cap, 1)),
            options={"time_limit": max(seconds, 0.01), "mip_rel_gap": _COST_GAP if stage == 2 else 0},
        )
        return None if result.x is None else result.x[:count] > 0.5, result.status == 0
