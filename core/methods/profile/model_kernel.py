"""Drive the noise model: fit it, find blanks with carry-over, and refit it to resamples.

One curve's `area` is always runs × transitions, lowest level first. 0 is a non-detection and NaN a gap.
"""

import numpy as np

from core.methods.profile.noise_kernel import (
    FIT_JOINTLY,
    FIT_SINGLY,
    KEEP_LINES,
    filled,
    improve_model,
    lower_median,
    start_model,
)
from core.methods.profile.records_kernel import EVIDENCE, LEAST_LEVELS, WORK, Records, Standards, no_standards, of_curve
from core.runtime.arrays import Bools, Floats, Ints
from core.runtime.compiled import in_place_kernel, subroutine

_STEPS_SINGLY, _STEPS, _STEPS_PER_RESAMPLE = 4, 10, 2
#: The prior SD of a level's amount, relative to its concentration.
_LEEWAY = 0.4
#: A top level flattens if its response per concentration is below this share of the usual one.
FLATTENS = 0.8


@subroutine
def _free_amounts(area: Floats, level_of: Ints, levels: Records, totals: Floats, responses: Floats) -> None:
    """Let a level's amount leave its concentration if replicates show the noise, or if the top clearly flattens."""
    for run in range(len(area)):
        levels[level_of[run]].runs += 1
        for t in range(area.shape[1]):
            if not np.isnan(area[run, t]):
                totals[level_of[run]] += area[run, t]
    responses[0] = np.inf
    for index in range(1, len(levels)):
        rise = totals[index] / levels[index].runs - totals[0] / levels[0].runs
        responses[index] = rise / (levels[index].x - levels[0].x)
    usual, flattens = lower_median(responses), True
    for index in range(len(levels) - 1, -1, -1):
        level = levels[index]
        flattens = flattens and index > len(levels) // 2 and responses[index] < FLATTENS * usual
        level.amount = level.x
        if flattens and usual > 0:  # start on the plateau, or its miss would pass for noise at the low end
            level.amount *= max(responses[index] / usual, 0.02)
        if flattens or level.runs > 1:
            level.leeway = (_LEEWAY * level.x) ** 2


@subroutine
def _smallest_peak(area: Floats) -> float:
    smallest = 0.0
    for run in range(area.shape[0]):
        for t in range(area.shape[1]):
            if area[run, t] > 0 and not 0 < smallest < area[run, t]:
                smallest = area[run, t]
    return smallest


def fit_models(area: Floats, x: Floats, run_count: Ints) -> Standards:
    """`area` is curves × runs × transitions. Of each curve, so many runs are in use, and their `x` ascend."""
    curves, runs, count = area.shape
    standards = no_standards(curves, runs, count)._replace(area=area, run_count=run_count.astype(np.int64))
    work, evidence = np.zeros(count, WORK), np.zeros(1, EVIDENCE)
    _fit_each(standards, np.ascontiguousarray(x), np.ones(runs), work, evidence, np.zeros((curves, 2, runs)))
    return standards


@in_place_kernel
def _fit_each(
    standards: Standards, x: Floats, run_weights: Floats, work: Records, evidence: Records, spare: Floats
) -> None:
    for row in range(len(x)):
        level_count = 0
        for run in range(standards.run_count[row]):
            level_count += run == 0 or x[row, run] > x[row, run - 1]
            standards.level_of[row, run] = level_count - 1
            standards.levels[row, level_count - 1].x = x[row, run]
        if level_count < LEAST_LEVELS or level_count - (x[row, 0] == 0) < LEAST_LEVELS:
            continue
        standards.level_count[row] = level_count
        own = of_curve(standards, row)
        area, level_of, levels, transitions, shared = own.area, own.level_of, own.levels, own.transitions, own.shared[0]
        _free_amounts(area, level_of, levels, spare[row, 0], spare[row, 1][:level_count])
        shared.threshold = _smallest_peak(area)
        start_model(area, level_of, levels, transitions, shared, work)
        for step in range(_STEPS):
            # Fitted jointly from the start, a bad first line would be excused by the run factors and never mend.
            lines = FIT_SINGLY if step < _STEPS_SINGLY else FIT_JOINTLY
            improve_model(area, run_weights, level_of, levels, transitions, shared, work, evidence, lines)
        standards.hides[row] = _add_hidden(own)


@subroutine
def _add_hidden(own: Standards) -> bool:
    """Returns whether the zeros hide anything."""
    hides = False
    for t in range(len(own.transitions)):
        for run in range(len(own.area)):
            if own.area[run, t] == 0:
                level, line = own.levels[own.level_of[run]], own.transitions[t]
                hidden = filled(0.0, line.slope * level.amount + line.background, own.shared[0].threshold)
                own.hidden[t, own.level_of[run]] += hidden / level.runs
                hides = hides or hidden != 0
    return hides


@subroutine
def _variance_of_lowest_standards(reading: Floats, level_of: Ints) -> tuple[float, float]:
    """The mean reading at level 1, and the pooled variance of the readings at levels 1 and 2."""
    first_mean = squares = freedom = 0.0
    for level in range(1, 3):
        count = total = total_squares = 0.0
        for run in range(len(reading)):
            if level_of[run] == level and not np.isnan(reading[run]):
                count += 1
                total += reading[run]
                total_squares += reading[run] ** 2
        squares = squares + total_squares - total**2 / count
        freedom += count - 1
        if level == 1:
            first_mean = total / count
    return first_mean, squares / max(freedom, 1.0)


@subroutine
def _share_that_rises(area: Floats, run: int, transitions: Records, concentration: float) -> float:
    """The share of the transitions, by their sensitivity, that show more than this concentration would give."""
    rising = total = 0.0
    for t in range(len(transitions)):
        own = transitions[t]
        slope = max(own.slope, 0.0)
        sensitivity = slope / np.sqrt(own.floor)
        total += sensitivity
        if area[run, t] - own.background > slope * concentration:
            rising += sensitivity
    return rising / total


def carry_over(standards: Standards) -> Bools:
    """Curves × runs: the blanks that show clearly more analyte than the lowest standard does."""
    found = np.zeros(standards.level_of.shape, np.bool_)
    _find_each(standards, np.zeros(found.shape), found)
    return found


@in_place_kernel
def _find_each(standards: Standards, readings: Floats, found: Bools) -> None:
    for row in range(len(found)):
        own = of_curve(standards, row)
        if own.level_count and own.levels[0].x == 0:
            _find_carry_over(own.area, own.level_of, own.transitions, readings[row][: own.run_count], found[row])


@subroutine
def _find_carry_over(area: Floats, level_of: Ints, transitions: Records, reading: Floats, found: Bools) -> None:
    runs = len(area)
    information = 0.0
    for t in range(len(transitions)):
        own = transitions[t]
        weight = max(own.slope, 0.0) / own.floor
        information += weight * own.slope
        for run in range(runs):
            reading[run] += weight * (area[run, t] - own.background)
    for run in range(runs):
        reading[run] /= information
    lowest_standard, scatter = _variance_of_lowest_standards(reading, level_of)
    margin = 3 * np.sqrt(max(scatter, 1 / information))
    for run in range(runs):
        if level_of[run] == 0 and reading[run] - lowest_standard > margin:
            # Analyte raises every transition. A rise in few of them is a spike, which must count as noise.
            halfway = (reading[run] + lowest_standard) / 2
            found[run] = _share_that_rises(area, run, transitions, halfway) > 0.6


def resample_models(rows: Ints, standards: Standards, weights: Floats) -> tuple[Records, Records]:
    """These curves' variances, estimated again for each of their rows of run `weights` (rows × resamples × runs).

    Returns the transitions and what they share, each with the first two axes of `weights`.
    """
    versions = weights.shape[1] + 1  # the last is spare
    transitions = standards.transitions[rows][:, None].repeat(versions, 1)
    shared = standards.shared[rows][:, None].repeat(versions, 1)
    work, evidence = np.zeros((len(rows), transitions.shape[2]), WORK), np.zeros(1, EVIDENCE)
    _resample_each(rows, standards, weights, standards.levels[rows], transitions, shared, work, evidence)
    return transitions[:, :-1], shared[:, :-1]


@in_place_kernel
def _resample_each(
    rows: Ints,
    standards: Standards,
    weights: Floats,
    spare_levels: Records,
    transitions: Records,
    shared: Records,
    work: Records,
    evidence: Records,
) -> None:
    spare = weights.shape[1]
    for index in range(len(rows)):
        own = of_curve(standards, rows[index])
        levels = spare_levels[index][: own.level_count]
        for turn in range(spare + 1 if own.level_count else 0):
            # The first turn only leaves the lines' leverages in `work`, and spoils the spare copy.
            version, resample = (spare, 0) if turn == 0 else (turn - 1, turn - 1)
            run_weights, varied, common = weights[index, resample], transitions[index, version], shared[index, version]
            lines = FIT_SINGLY if turn == 0 else KEEP_LINES
            for _ in range(_STEPS_PER_RESAMPLE):
                improve_model(own.area, run_weights, own.level_of, levels, varied, common, work[index], evidence, lines)
