"""Sum each set of transitions, fit the sum, and find its limits."""

from typing import NamedTuple

import numpy as np

from core.methods.profile.expected_kernel import Expected, expected_lloq, expected_lod, expected_of, size_of
from core.methods.profile.fit_kernel import fit_curve
from core.methods.profile.model_kernel import FLATTENS
from core.methods.profile.range_kernel import clear_limits, find_limits
from core.methods.profile.records_kernel import (
    LEAST_LEVELS,
    Record,
    Records,
    Space,
    Standards,
    of_curve,
)
from core.methods.scores import LLOQ, LLOQ_RANK, LOD, LOD_RANK
from core.runtime.arrays import Bools, Floats, Ints
from core.runtime.compiled import in_place_kernel, subroutine

#: A level without any peak counts as about this many injections.
_ZERO = 0.3


class Known(NamedTuple):
    """For each curve, the last sets that were fitted, their scores, and how many there have been."""

    sets: Bools
    scores: Floats
    fitted: Ints

    @classmethod
    def with_room(cls, curves: int, sets: int, transitions: int) -> "Known":
        return cls(
            np.zeros((curves, sets, transitions), np.bool_), np.empty((curves, sets, 4)), np.zeros(curves, np.int64)
        )


@subroutine
def _signal(members: Bools, standards: Standards, run: int, mean_reference: float) -> float:
    """The summed area; or the ratio of the complete pairs, times the set's mean reference."""
    area = reference = 0.0
    for t in range(len(members)):
        if not members[t]:
            continue
        if not len(standards.partners):
            area += standards.area[run, t]
        elif not np.isnan(standards.area[run, t] + standards.partners[run, t]):
            area += standards.area[run, t]
            reference += standards.partners[run, t]
    if not len(standards.partners):
        return area
    return area * mean_reference / reference if reference > 0 else np.nan


@subroutine
def _gather_points(members: Bools, standards: Standards, batch_of: Ints, space: Space, fit: Record) -> None:
    """The runs that have a signal, and their levels. Sets how many there are, and the top."""
    fit.reference = 0.0 if len(standards.partners) else 1.0
    for t in range(len(members)):
        fit.reference += members[t] * standards.transitions[t].reference
    count = level_count = 0
    fit.top = fit.blanks = 0.0
    for run in range(standards.run_count):
        signal = _signal(members, standards, run, fit.reference)
        if np.isnan(signal):
            continue
        point = space.points[count]
        point.x, point.measured, point.batch = standards.levels[standards.level_of[run]].x, signal, batch_of[run]
        if count == 0 or point.x > fit.top:
            space.levels[level_count].x, space.levels[level_count].start = point.x, count
            fit.blanks += point.x == 0
            level_count += 1
        count, fit.top = count + 1, point.x
        space.levels[level_count - 1].stop = count
    fit.points, fit.levels = count, level_count - fit.blanks


@subroutine
def _give_says(points: Records, levels: Records) -> None:
    """A zero only says that the signal was too small to find, so it counts about as far as its level has peaks."""
    for index in range(len(levels)):
        start, stop, peaks = levels[index].start, levels[index].stop, 0
        for run in range(start, stop):
            peaks += points[run].measured != 0
        for run in range(start, stop):
            points[run].say = 1.0 if points[run].measured else (peaks + _ZERO) / (stop - start + _ZERO)


@subroutine
def _top_flattens(points: Records) -> bool:
    """Whether the top run rises less, per concentration, than the run a third of the way up."""
    lowest, low, top = points[0], points[len(points) // 3 + 1], points[len(points) - 1]
    rise_at_top = (top.measured - lowest.measured) / (top.x - lowest.x)
    return rise_at_top < FLATTENS * (low.measured - lowest.measured) / (low.x - lowest.x)


@subroutine
def _width(fit: Record) -> float:
    return np.sqrt(fit.uloq if fit.uloq > 0 else fit.top) / fit.lloq if fit.lloq > 0 else 0.0


@subroutine
def _fit_set(space: Space, expected: Expected, rules: Record, fit: Record) -> None:
    """A curve whose top flattens is also fitted from below, and the fit with the wider range is kept."""
    from_below = rules.bend_chance > 0 and _top_flattens(space.points)
    width_from_below = 0.0
    for turn in range(3):
        clear_limits(fit)
        fit_curve(space, expected, rules.bend_chance, from_below, fit)
        scatter = min(expected.shared + expected.own, fit.proportional)  # without what whole levels miss by
        fit.proportional += rules.series_variance + rules.series_share * scatter
        find_limits(space.points, space.terms, space.levels[int(fit.blanks) :], rules.max_cv, fit)
        if from_below and turn == 0:
            from_below, width_from_below = False, _width(fit) if fit.uloq > 0 else 0.0
        elif not from_below and width_from_below > _width(fit):
            from_below = True  # once more, since `space` must hold the fit that is kept
        else:
            return


@subroutine
def _judge(members: Bools, standards: Standards, batch_of: Ints, rules: Record, space: Space, fit: Record) -> None:
    _gather_points(members, standards, batch_of, space, fit)
    if fit.levels < LEAST_LEVELS:
        return
    points, levels = space.points[: int(fit.points)], space.levels[: int(fit.blanks + fit.levels)]
    _give_says(points, levels)
    expected = expected_of(members, standards.transitions, standards.shared[0])
    _fit_set(Space(points, levels, space.terms, space.batches), expected, rules, fit)
    # The set whose own sum looks best is partly the luckiest, so the noise model has most of the say.
    fit.lloq_rank = np.cbrt(fit.lloq_rank * expected_lloq(expected, members, standards, rules.max_cv) ** 2)
    fit.lod_rank = np.cbrt(fit.lod_rank * expected_lod(expected) ** 2)
    fit.own_background = fit.background * standards.area_scale / fit.reference
    fit.own_scale = fit.scale * standards.area_scale / fit.reference / fit.top**fit.exponent


@subroutine
def _position(members: Bools, sets: Bools) -> int:
    """-1 if it is not among them."""
    for index in range(len(sets)):
        t = 0
        while t < len(members) and sets[index, t] == members[t]:
            t += 1
        if t == len(members):
            return index
    return -1


@in_place_kernel
def fit_sets(
    rows: Ints,
    sets: Bools,
    standards: Standards,
    batch_of: Ints,
    rules: Records,
    known: Known,
    spaces: Space,
    fits: Records,
    scores: Floats,
) -> None:
    """Fill in the `scores` of `sets`, which is rows × sets × transitions. Those of an empty set are left as they are.

    For each of these curves, `fits` and `spaces` are left with the last set that was not yet `known`.
    """
    room = known.sets.shape[1]
    for curve in range(len(rows)):
        row, fit = rows[curve], fits[curve]
        own, batches = of_curve(standards, row), spaces.batches[curve][: rules[row].batch_count]
        space = Space(spaces.points[curve], spaces.levels[curve], spaces.terms[curve], batches)
        clear_limits(fit)
        for index in range(sets.shape[1] if own.level_count else 0):
            members, score = sets[curve, index], scores[curve, index]
            if not size_of(members):
                continue
            position = _position(members, known.sets[row][: known.fitted[row]])
            if position >= 0:
                _copy(known.scores[row, position], score)
                continue
            clear_limits(fit)
            _judge(members, own, batch_of[row], rules[row], space, fit)
            score[LOD], score[LLOQ], score[LOD_RANK], score[LLOQ_RANK] = fit.lod, fit.lloq, fit.lod_rank, fit.lloq_rank
            if room:
                _copy(members, known.sets[row, known.fitted[row] % room])
                _copy(score, known.scores[row, known.fitted[row] % room])
                known.fitted[row] += 1


@subroutine
def _copy(values: np.ndarray, into: np.ndarray) -> None:
    """Assigning to a slice would take seconds to compile."""
    for index in range(len(values)):
        into[index] = values[index]
