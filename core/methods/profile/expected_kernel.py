"""What the noise model expects of a set of transitions, without a look at their sum."""

from typing import NamedTuple

import numpy as np

from core.methods.profile.records_kernel import Record, Records, Standards, of_curve
from core.runtime.arrays import Bools, Floats, Ints
from core.runtime.compiled import in_place_kernel, subroutine

#: For ranking, the scatter that no set can remove takes at most this share of the squared CV limit.
_MOST_SHARED = 0.5
#: And a set with no room left under the limit keeps a little, so that it still has a rank.
_LEAST_ROOM = 0.1
#: The mean square of what zeros hide, as a multiple of its squared mean: about half the injections lose a peak.
_ZEROS = 2.0
_ZERO_STEPS = 4
#: The LOD is about this many SDs of a blank.
_DETECTED = 3.29


class Expected(NamedTuple):
    """A set's line, and the variance of its sum: floor + counting × net + (shared + own) × (net + background)²."""

    slope: float
    background: float
    floor: float
    counting: float
    #: The squared CV that all transitions share, and that of these transitions and their partners.
    shared: float
    own: float


@subroutine
def expected_of(members: Bools, transitions: Records, shared: Record) -> Expected:
    slope = background = floor = response = reference = reference_variance = 0.0
    for t in range(len(members)):
        own, counts = transitions[t], members[t]  # a product is quicker here than a branch
        rising = max(own.slope, 0.0)
        slope += counts * rising
        background += counts * max(own.background, 0.0)
        floor += counts * (own.floor + own.spikes)
        response += counts * own.response * rising**2
        reference += counts * own.reference
        reference_variance += counts * own.reference_variance
    squared_cv = response / slope**2 if slope > 0 else 0.0
    squared_cv += reference_variance / reference**2 if reference > 0 else 0.0
    floor += shared.matrix * background**2
    counting = shared.counting + shared.recovery * slope
    return Expected(slope, background, floor, counting, shared.injection, squared_cv)


@subroutine
def _hidden_at(x: float, members: Bools, hidden: Floats, levels: Records) -> float:
    """The area that the set's zeros hide at a concentration, between the levels on either side."""
    above = 1
    while above < len(levels) - 1 and levels[above].x < x:
        above += 1
    share = min(max((x - levels[above - 1].x) / (levels[above].x - levels[above - 1].x), 0.0), 1.0)
    total = 0.0
    for t in range(len(members)):
        total += members[t] * (share * hidden[t, above] + (1 - share) * hidden[t, above - 1])
    return total


@subroutine
def _reaching(floor: float, rise: float, room: float) -> float:
    """The net signal at which floor + rise × net takes up room × net²."""
    return (rise + np.sqrt(rise * rise + 4 * room * floor)) / (2 * room)


@subroutine
def expected_lod(expected: Expected) -> float:
    blank_variance = expected.floor + expected.shared * expected.background**2
    return _DETECTED * (np.sqrt(blank_variance) + _DETECTED / 4 * expected.counting) / expected.slope


@subroutine
def expected_lloq(expected: Expected, members: Bools, own: Standards, max_cv: float) -> float:
    """It is infinite for a set that does not rise."""
    if not expected.slope > 0:
        return np.inf
    limit = max_cv * max_cv
    room = limit - min(expected.shared, _MOST_SHARED * limit) - expected.own
    room = max(room, _LEAST_ROOM * limit / (1 + expected.own / limit) ** 2)
    floor = expected.floor + expected.shared * expected.background**2
    rise = expected.counting + 2 * expected.shared * expected.background
    lloq = _reaching(floor, rise, room) / expected.slope
    # Zeros raise the limit, and hide less up there, so each step goes half the way.
    for _ in range(_ZERO_STEPS if own.hides else 0):
        lost = _ZEROS * _hidden_at(lloq, members, own.hidden, own.levels) ** 2
        lloq = np.sqrt(lloq * _reaching(floor + lost, rise, room) / expected.slope)
    return lloq


@subroutine
def size_of(members: Bools) -> int:
    size = 0
    for t in range(len(members)):
        size += members[t]
    return size


@in_place_kernel
def expected_limits(
    rows: Ints,
    sets: Bools,
    standards: Standards,
    transitions: Records,
    shared: Records,
    max_cv: float,
    of_detection: bool,
    limits: Floats,
) -> None:
    """Fill in `limits` (rows × versions × sets) with the LOD or the LLOQ by each version of each curve's model."""
    for curve in range(len(rows)):
        own = of_curve(standards, rows[curve])
        for index in range(sets.shape[1] if own.level_count else 0):
            members = sets[curve, index]
            for version in range(shared.shape[1] if size_of(members) else 0):
                expected = expected_of(members, transitions[curve, version], shared[curve, version])
                limit = expected_lod(expected) if of_detection else expected_lloq(expected, members, own, max_cv)
                limits[curve, version, index] = limit


def promising(sets: Bools, limits: Floats, evidence: float, best: int) -> Bools:
    """Curves × sets: those among a curve's `best`, and its best with and without each transition.

    Each transition that a set has lowers its limit by the factor `evidence`. Of equal sets, the first counts.
    """
    found, leaders = np.zeros(limits.shape, np.bool_), np.full((len(sets), 2, sets.shape[2]), -1, np.int64)
    _mark_promising(sets, limits.copy(), evidence ** np.arange(sets.shape[2] + 1.0), best, leaders, found)
    return found


@in_place_kernel
def _mark_promising(sets: Bools, costs: Floats, by_size: Floats, best: int, leaders: Ints, found: Bools) -> None:
    """`leaders` is for the best set without each transition, and the best with it."""
    for curve in range(len(sets)):
        cost, leader = costs[curve], leaders[curve]
        for index in range(len(cost)):
            members = sets[curve, index]
            size = size_of(members)
            cost[index] = (np.inf if np.isnan(cost[index]) else cost[index] / by_size[size]) if size else np.nan
            for t in range(len(members) if size else 0):
                side = np.uint8(members[t])
                if leader[side, t] < 0 or cost[index] < cost[np.uint64(leader[side, t])]:
                    leader[side, t] = index
        for _ in range(best):
            _mark_the_next(cost, found[curve])
        for t in range(sets.shape[2]):
            for index in (leader[0, t], leader[1, t]):
                if index >= 0:
                    found[curve, index] = True


@subroutine
def _mark_the_next(costs: Floats, found: Bools) -> None:
    """The one of least cost that is not marked yet. An empty set costs NaN."""
    leader, least = -1, np.inf
    for index in range(len(costs)):
        if (costs[index] < least or (leader < 0 and costs[index] == least)) and not found[index]:
            leader, least = index, costs[index]
    if leader >= 0:
        found[leader] = True
