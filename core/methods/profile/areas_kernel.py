"""Make areas ready for the noise model. Tables are runs × transitions, lowest level first.

What Python calls takes a leading axis of curves, and how many runs of each are in use.
"""

import numpy as np

from core.methods.profile.noise_kernel import lower_median
from core.runtime.arrays import Floats, Ints
from core.runtime.compiled import in_place_kernel, subroutine

#: A missing peak is a gap, not a non-detection, if it should be this many times the smallest that was found.
_GAP = 10.0
_REWEIGHTINGS = 4
#: A partner with less than this share of the largest one's area may be mere baseline, which looks steady.
_FAINT = 0.05


def fill_non_detections(area: Floats, x: Floats, run_count: Ints) -> Ints:
    """Turn the missing peaks that were too small to find into zeros. Return how many gaps remain."""
    gaps = np.zeros(len(area), np.int64)
    _fill_each(area, x, run_count, gaps)
    return gaps


@in_place_kernel
def _fill_each(area: Floats, x: Floats, run_count: Ints, gaps: Ints) -> None:
    for row in range(len(area)):
        gaps[row] = _fill(area[row][: run_count[row]], x[row])


@subroutine
def _fill(area: Floats, x: Floats) -> int:
    runs, transitions = area.shape
    gaps = 0
    for t in range(transitions):
        smallest, top_x, top_area = np.inf, 0.0, 0.0
        for run in range(runs):
            if area[run, t] > 0:
                smallest = min(smallest, area[run, t])
                if x[run] > top_x or (x[run] == top_x and area[run, t] < top_area):
                    top_x, top_area = x[run], area[run, t]
        for run in range(runs):
            if np.isnan(area[run, t]):
                if top_area * x[run] > _GAP * smallest * top_x > 0:
                    gaps += 1
                else:
                    area[run, t] = 0.0
    return gaps


@subroutine
def _run_factor(reference: Floats, run: int, means: Floats, weights: Floats) -> float:
    """The weighted mean of a run's reference areas, each relative to its own mean."""
    total = total_weight = 0.0
    for t in range(len(means)):
        if means[t] > 0 and not np.isnan(reference[run, t]):
            total += weights[t] * reference[run, t] / means[t]
            total_weight += weights[t]
    return total / total_weight if total > 0 else np.nan


def divide_by_reference(area: Floats, reference: Floats, run_count: Ints) -> tuple[Floats, Floats]:
    """Divide both tables by each run's reference factor, in which noisy partners count little.

    Returns the mean of each transition's reference, and its variance.
    """
    (means, squared_cvs), work = np.zeros((2, len(area), area.shape[2])), np.zeros((3, area.shape[2]))
    _divide_each(area, reference, run_count, means, squared_cvs, work)
    return means, squared_cvs * means**2


@in_place_kernel
def _divide_each(
    area: Floats, reference: Floats, run_count: Ints, means: Floats, squared_cvs: Floats, work: Floats
) -> None:
    for row in range(len(area)):
        _divide(area[row][: run_count[row]], reference[row], means[row], squared_cvs[row], work)


@subroutine
def _divide(area: Floats, reference: Floats, means: Floats, squared_cvs: Floats, work: Floats) -> None:
    weights, next_means, of_strong = work[0], work[1], work[2]
    runs, transitions = area.shape
    for step in range(_REWEIGHTINGS):
        for t in range(transitions):
            total = squares = count = 0.0
            for run in range(runs):
                value = reference[run, t] / (_run_factor(reference, run, means, weights) if step else 1.0)
                if not np.isnan(value):
                    total += value
                    squares += value * value
                    count += 1
            next_means[t] = total / max(count, 1)
            squared_cvs[t] = max(squares * count / total**2 - 1, 0.0) if total > 0 else 1.0
        faint, strong = 0.0, 0
        for t in range(transitions):
            faint = max(faint, _FAINT * next_means[t])
        for t in range(transitions):
            if next_means[t] >= faint:
                of_strong[strong] = squared_cvs[t]
                strong += 1
        usual = lower_median(of_strong[:strong]) + 1e-8
        for t in range(transitions):
            means[t] = next_means[t]
            weights[t] = 1 / (squared_cvs[t] + usual) if next_means[t] >= faint else 0.0
    for run in range(runs):
        factor = _run_factor(reference, run, means, weights)
        for t in range(transitions):
            area[run, t] /= factor
            reference[run, t] /= factor
