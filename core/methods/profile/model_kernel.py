"""Drive the noise model: fit it, find blanks with carry-over, and refit it to resamples.

`area` is always runs × transitions, lowest level first. 0 is a non-detection and NaN a gap.
"""

from typing import NamedTuple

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
from core.methods.profile.records_kernel import EVIDENCE, LEVEL, SHARED, TRANSITION, WORK, Records
from core.runtime.arrays import Bools, Floats, Ints
from core.runtime.compiled import in_place_kernel, subroutine

_STEPS_SINGLY, _STEPS, _STEPS_PER_RESAMPLE = 4, 10, 2
#: The prior SD of a level's amount, relative to its concentration.
_LEEWAY = 0.4
#: A top level flattens if its response per concentration is below this share of the usual one.
FLATTENS = 0.8


class FittedModel(NamedTuple):
    """`transitions` and `shared` have a leading axis of versions: here only the fit itself."""

    #: Transitions × levels: the mean area that the zeros are expected to hide.
    hidden: Floats
    level_of: Ints
    levels: Records
    transitions: Records
    shared: Records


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


def fit_model(area: Floats, x: Floats) -> FittedModel:
    """Fit runs at two or more levels, whose concentrations `x` ascend."""
    runs, count = area.shape
    level_of, levels = np.zeros(runs, np.uint32), np.zeros(runs, LEVEL)
    transitions, shared = np.zeros((1, count), TRANSITION), np.zeros(1, SHARED)
    work, evidence, spare = np.zeros(count, WORK), np.zeros(1, EVIDENCE), np.zeros((3, runs))
    hidden = np.zeros((count, runs))
    level_count = _fit_model(area, x, level_of, levels, transitions[0], shared, work, evidence, spare, hidden)
    return FittedModel(hidden, level_of, levels[:level_count], transitions, shared)


@in_place_kernel
def _fit_model(
    area: Floats,
    x: Floats,
    level_of: Ints,
    levels: Records,
    transitions: Records,
    shared_space: Records,
    work: Records,
    evidence: Records,
    spare: Floats,
    hidden: Floats,
) -> int:
    """All but `area` and `x` come as zeros. Returns how many of `levels` are used."""
    runs, count = area.shape
    run_weights, totals, responses, shared = spare[0], spare[1], spare[2], shared_space[0]
    level_count = 0
    for run in range(runs):
        level_count += run == 0 or x[run] > x[run - 1]
        level_of[run] = level_count - 1
        levels[level_count - 1].x = x[run]
        run_weights[run] = 1.0
    levels = levels[:level_count]
    _free_amounts(area, level_of, levels, totals, responses[:level_count])

    shared.threshold = _smallest_peak(area)
    start_model(area, level_of, levels, transitions, shared, work)
    for step in range(_STEPS):
        # Fitted jointly from the start, a bad first line would be excused by the run factors and never mend.
        lines = FIT_SINGLY if step < _STEPS_SINGLY else FIT_JOINTLY
        improve_model(area, run_weights, level_of, levels, transitions, shared, work, evidence, lines)

    for t in range(count):
        for run in range(runs):
            if area[run, t] == 0:
                level = levels[level_of[run]]
                expected = transitions[t].slope * level.amount + transitions[t].background
                hidden[t, level_of[run]] += filled(area[run, t], expected, shared.threshold) / level.runs
    return level_count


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


def carry_over(area: Floats, level_of: Ints, transitions: Records) -> Bools:
    """The blanks that show clearly more analyte than the lowest standard does. Level 0 must be the blanks."""
    found = np.zeros(len(area), np.bool_)
    _find_carry_over(area, level_of, transitions, np.zeros(len(area)), found)
    return found


@in_place_kernel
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


def resample_model(
    area: Floats, weights: Floats, level_of: Ints, levels: Records, transitions: Records, shared: Records
) -> None:
    """Estimate the variances again for each row of run `weights`.

    `transitions` and `shared` have a copy of the fit for each row, and one more at the end. `levels` is a copy too.
    """
    work, evidence = np.zeros(transitions.shape[1], WORK), np.zeros(1, EVIDENCE)
    _resample_model(area, weights, level_of, levels, transitions, shared, work, evidence)


@in_place_kernel
def _resample_model(
    area: Floats,
    weights: Floats,
    level_of: Ints,
    levels: Records,
    transitions: Records,
    shared: Records,
    work: Records,
    evidence: Records,
) -> None:
    spare = len(weights)
    for turn in range(spare + 1):
        # The first turn only leaves the lines' leverages in `work`, and spoils the spare copy.
        version, row = (spare, 0) if turn == 0 else (turn - 1, turn - 1)
        lines = FIT_SINGLY if turn == 0 else KEEP_LINES
        for _ in range(_STEPS_PER_RESAMPLE):
            improve_model(
                area, weights[row], level_of, levels, transitions[version], shared[version], work, evidence, lines
            )
