"""Make an analyte's areas ready for the noise model. Tables are runs × transitions, lowest level first."""

import numpy as np

from core.methods.profile.noise_kernel import lower_median
from core.runtime.arrays import Floats
from core.runtime.compiled import in_place_kernel, subroutine

#: A missing peak is a gap, not a non-detection, if it should be this many times the smallest that was found.
_GAP = 10.0
_REWEIGHTINGS = 4
#: A partner with less than this share of the largest one's area may be mere baseline, which looks steady.
_FAINT = 0.05


@in_place_kernel
def fill_non_detections(area: Floats, x: Floats) -> int:
    """Turn the missing peaks that were too small to find into zeros. Return how many gaps remain."""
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


def divide_by_reference(area: Floats, reference: Floats) -> tuple[Floats, Floats]:
    """Divide both tables by each run's reference factor, in which noisy partners count little.

    Returns the mean of each transition's reference, and its variance.
    """
    means, weights, next_means, squared_cvs, of_strong = np.zeros((5, area.shape[1]))
    _divide_by_reference(area, reference, means, weights, next_means, squared_cvs, of_strong)
    return means, squared_cvs * means**2


@in_place_kernel
def _divide_by_reference(
    area: Floats,
    reference: Floats,
    means: Floats,
    weights: Floats,
    next_means: Floats,
    squared_cvs: Floats,
    of_strong: Floats,
) -> None:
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
