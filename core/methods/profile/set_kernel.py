"""Sum each set of transitions, fit the sum, and find its limits."""

from typing import NamedTuple

import numpy as np

from core.methods.profile.expected_kernel import Expected, expected_lloq, expected_lod, expected_of
from core.methods.profile.fit_kernel import fit_curve
from core.methods.profile.model_kernel import FLATTENS
from core.methods.profile.range_kernel import clear_limits, find_limits
from core.methods.profile.records_kernel import Record, Records
from core.runtime.arrays import Bools, Floats, Ints
from core.runtime.compiled import in_place_kernel, subroutine

LEAST_LEVELS = 3
#: A level without any peak counts as about this many injections.
_ZERO = 0.3


class Standards(NamedTuple):
    """A curve's standards and blanks, lowest first, with their noise model."""

    #: Runs × transitions. `partners` is empty without a reference label.
    area: Floats
    partners: Floats
    level_of: Ints
    levels: Records
    transitions: Records
    #: An array of one record.
    shared: Records
    hidden: Floats


class Rules(NamedTuple):
    max_cv: float
    #: The χ² up to which a bend is put down to chance.
    bend_chance: float
    #: What a run of another series adds to the proportional variance: as measured, or as a share of the scatter.
    series_variance: float = 0.0
    series_share: float = 0.0


class Space(NamedTuple):
    """What the fit of one set works in, and leaves its details in."""

    points: Records
    terms: Records
    batches: Records
    levels: Records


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
def _gather_points(members: Bools, standards: Standards, batch_of: Ints, points: Records, fit: Record) -> None:
    """The runs that have a signal. Sets how many points and levels of standards there are, and the top."""
    fit.reference = 0.0 if len(standards.partners) else 1.0
    for t in range(len(members)):
        fit.reference += members[t] * standards.transitions[t].reference
    count, fit.levels, fit.top = 0, 0, 0.0
    for run in range(len(batch_of)):
        signal = _signal(members, standards, run, fit.reference)
        if not np.isnan(signal):
            point = points[count]
            point.x, point.measured, point.batch = standards.levels[standards.level_of[run]].x, signal, batch_of[run]
            fit.levels += point.x > fit.top
            count, fit.top = count + 1, point.x
    fit.points = count


@subroutine
def _give_says(points: Records) -> None:
    """A zero only says that the signal was too small to find, so it counts about as far as its level has peaks."""
    start = peaks = 0
    for stop in range(1, len(points) + 1):
        peaks += points[stop - 1].measured != 0
        if stop == len(points) or points[stop].x > points[start].x:
            for index in range(start, stop):
                points[index].say = 1.0 if points[index].measured else (peaks + _ZERO) / (stop - start + _ZERO)
            start, peaks = stop, 0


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
def _fit_set(points: Records, expected: Expected, rules: Rules, space: Space, fit: Record) -> None:
    """A curve whose top flattens is also fitted from below, and the fit with the wider range is kept."""
    from_below = rules.bend_chance > 0 and _top_flattens(points)
    width_from_below = 0.0
    for turn in range(3):
        clear_limits(fit)
        fit_curve(points, space.terms, space.batches, expected, rules.bend_chance, from_below, fit)
        scatter = min(expected.shared + expected.own, fit.proportional)  # without what whole levels miss by
        fit.proportional += rules.series_variance + rules.series_share * scatter
        find_limits(points, space.terms, space.levels[: int(fit.levels)], rules.max_cv, fit)
        if from_below and turn == 0:
            from_below, width_from_below = False, _width(fit) if fit.uloq > 0 else 0.0
        elif not from_below and width_from_below > _width(fit):
            from_below = True  # once more, since `space` must hold the fit that is kept
        else:
            return


@in_place_kernel
def fit_sets(sets: Bools, standards: Standards, batch_of: Ints, rules: Rules, space: Space, fits: Records) -> None:
    """Fill in a row of `fits` for each set. `space` is left with the details of the last."""
    for index in range(len(sets)):
        members, fit = sets[index], fits[index]
        clear_limits(fit)
        _gather_points(members, standards, batch_of, space.points, fit)
        if fit.levels < LEAST_LEVELS:
            continue
        points = space.points[: int(fit.points)]
        _give_says(points)
        expected = expected_of(members, standards.transitions, standards.shared[0])
        _fit_set(points, expected, rules, space, fit)
        # The set whose own sum looks best is partly the luckiest, so the noise model has most of the say.
        model_lloq = expected_lloq(expected, members, standards.hidden, standards.levels, rules.max_cv)
        fit.lloq_rank = np.cbrt(fit.lloq_rank * model_lloq**2)
        fit.lod_rank = np.cbrt(fit.lod_rank * expected_lod(expected) ** 2)
