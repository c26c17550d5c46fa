"""The best choice of analytes under a cap on the load, by integer programming.

It covers the most proteins; of such choices it has the most analytes; and of those, the least cost.
"""

import time
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from core.runtime.arrays import Bools, Floats, Ints, as_codes, occurrence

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
    """It `is_proven` if no choice has more proteins, or as many and more analytes, or as many of both for less cost."""

    chosen: Bools
    is_proven: bool


def select(problem: Problem, seconds: float, with_cost: bool = True) -> Selection:
    """Within about so much time. With none, the choice is only a good one."""
    unlimited = _best_of_each_protein(problem)
    if problem.loads(unlimited).max(initial=0) <= problem.cap:
        return Selection(unlimited, is_proven=True)
    deadline = time.monotonic() + seconds
    best = max((_filled(problem, problem.fixed, order) for order in _orders(problem)), key=problem.merit)
    is_proven = problem.merit(best)[:2] == problem.merit(unlimited)[:2]
    if seconds and not is_proven:
        found, is_proven = _solved(problem, deadline)
        best = max(best, _filled(problem, found, _orders(problem)[0]), key=problem.merit)
    if seconds and with_cost and is_proven:
        found, is_proven = _solved(problem, deadline, at_least=best)
        best = max(best, found, key=problem.merit)
    return Selection(_with_cheaper(problem, best) if with_cost else best, is_proven)


def _best_of_each_protein(problem: Problem) -> Bools:
    """The choice without a cap."""
    order = np.lexsort((problem.cost, ~problem.fixed))
    place = np.empty(len(order), np.int64)
    place[order] = occurrence(problem.protein[order])
    return np.asarray(problem.fixed | (place < problem.per_protein))


def _orders(problem: Problem) -> list[Ints]:
    """In which to try the analytes. Ending early leaves the most room, and so does being slight."""
    first, stop = problem.spans
    return [np.lexsort((problem.cost, stop, size)) for size in (problem.load, problem.load * (stop - first))]


def _filled(problem: Problem, start: Bools, order: Ints) -> Bools:
    """`start` with whatever still fits, first for the proteins that have nothing."""
    chosen, loads, counts = start.copy(), problem.loads(start), problem.counts(start)
    first, stop = problem.spans
    for most in (1, np.inf):
        for at in order[~chosen[order]].tolist():
            protein, window = problem.protein[at], slice(first[at], stop[at])
            if (
                counts[protein] < min(most, problem.quotas[protein])
                and loads[window].max() + problem.load[at] <= problem.cap
            ):
                chosen[at] = True
                counts[protein] += 1
                loads[window] += problem.load[at]
    return chosen


def _with_cheaper(problem: Problem, start: Bools) -> Bools:
    """Each analyte that is left out takes the place of a costlier one of its protein, where it fits."""
    chosen, loads, (first, stop) = start.copy(), problem.loads(start), problem.spans
    for at in sorted(np.flatnonzero(~start), key=lambda at: problem.cost[at]):
        costlier = (
            chosen & ~problem.fixed & (problem.protein == problem.protein[at]) & (problem.cost > problem.cost[at])
        )
        for other in sorted(np.flatnonzero(costlier), key=lambda other: -problem.cost[other]):
            after = loads.copy()
            after[first[other] : stop[other]] -= problem.load[other]
            after[first[at] : stop[at]] += problem.load[at]
            if after.max() <= problem.cap:
                chosen[[at, other]], loads = (True, False), after
                break
    return chosen


def _solved(problem: Problem, deadline: float, at_least: Bools | None = None) -> Selection:
    """The most proteins and then analytes; or else the least cost with as many of both as `at_least` has.

    The variables say whether each analyte is chosen, and then whether each protein is covered.
    """
    from scipy import sparse  # it takes long to load, and most panels need no solver
    from scipy.optimize import Bounds, LinearConstraint, milp

    count, proteins = len(problem.load), len(problem.quotas)
    analytes, is_analyte = np.arange(count), np.arange(count + proteins) < count
    members = sparse.csr_array((np.ones(count), (problem.protein + 1, analytes)), (proteins + 1, count))[1:]
    # A covered protein's first analyte is counted apart, which also keeps the others within its quota.
    limits = [LinearConstraint(sparse.hstack([members, -sparse.eye(proteins)]), 0, problem.quotas - 1)]

    first, stop = problem.spans
    moments = np.concatenate([np.arange(*span) for span in zip(first, stop, strict=True)])
    is_tight = problem.loads(np.ones(count, np.bool_))[moments] > problem.cap
    rows, columns = as_codes(moments[is_tight]), analytes.repeat(stop - first)[is_tight]
    # Counting in whole multiples of the commonest load as well tells the solver what the cap cannot hold.
    for unit in {1, int(np.bincount(problem.load).argmax())}:
        loads = sparse.csr_array((problem.load[columns] // unit, (rows, columns)), (rows.max() + 1, count + proteins))
        limits.append(LinearConstraint(loads, ub=problem.cap // unit))

    objective, gap = np.where(is_analyte, -1.0, -1.0 - count), 0.0
    if at_least is not None:
        objective, gap = np.append(problem.cost, np.zeros(proteins)), _COST_GAP
        limits.append(LinearConstraint(np.array([~is_analyte, is_analyte], float), lb=problem.merit(at_least)[:2]))
    result = milp(
        objective,
        constraints=limits,
        integrality=1,
        bounds=Bounds(np.append(problem.fixed, np.zeros(proteins)), 1),
        options={"time_limit": max(deadline - time.monotonic(), 0.01), "mip_rel_gap": gap},
    )
    return Selection(problem.fixed if result.x is None else result.x[:count] > 0.5, is_proven=result.status == 0)
