"""How much earlier or later than usual each run elutes along its gradient, judged by the analytes that agree on it."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from core.runtime.arrays import Floats, Ints

#: A run is aligned if this many analytes, and this share of those with a peak, agree on its drift; or its only two.
_LEAST_ANALYTES, _LEAST_SHARE = 3, 0.3
#: Peaks agree within this many of their usual widths, which is the `reach` below.
_AGREE = 0.75
#: A shift of this many reaches counts as large, and a gradient as at least this many long.
_LARGE_SHIFT, _SHORTEST_GRADIENT = 4.0, 20.0
#: More landmarks than this cost time, and tell no more about a smooth curve.
_MOST_LANDMARKS = 1000

#: A drift is a sum of terms: a shift, a slope, and sines with these numbers of half waves along the gradient.
_HALF_WAVES = np.arange(1, 11)
#: Penalties on the square of a term. That on a sine grows with the square of its curvature, as in a spline.
_FREE, _HELD = 1e-3, 1e9
_SHIFT_ONLY = np.array([_FREE, _HELD, *_HELD * _HALF_WAVES**4])
#: A line, a stiff curve and a supple one.
_SHAPES = [np.array([_FREE, _FREE, *stiffness * _HALF_WAVES**4]) for stiffness in (_HELD, 1e-2, 1e-3)]
_REFITS = 4
#: A suppler drift must be worth this many agreeing landmarks, since it is less sure beyond the last one.
_LEAST_GAIN = 0.5


class _Drift(NamedTuple):
    """A run's shift along the gradient, fitted to its landmarks. All is in minutes.

    Attributes
    ----------
    coefficients : (terms,)
    residuals : (landmarks,)
        How far each lies from the drift.
    misses : (landmarks,)
        How far each lies from the drift of the others, so that no peak vouches for itself.
    """

    coefficients: Floats
    residuals: Floats
    misses: Floats


def median_shifts(peaks: pd.DataFrame) -> pd.Series:
    """A first guess at `run_shifts`. It needs no agreement, so it works while the usual times are still rough."""
    offsets = (peaks["time"] - peaks["usual"]).groupby([peaks["run"], peaks["target"]]).median()
    return peaks["run"].map(offsets.groupby("run").median())


def run_shifts(peaks: pd.DataFrame) -> pd.Series:
    """Each peak's shift in minutes, as the other targets in its run foretell it; NaN in a run that cannot be aligned.

    `peaks` has the columns `run`, `target`, `time`, `strength`, and the `usual` time and `width` of its precursor.
    """
    shifts = np.full(len(peaks), np.nan)
    offset = (peaks["time"] - peaks["usual"]).to_numpy()
    usual, width, target, strength = (peaks[name].to_numpy() for name in ("usual", "width", "target", "strength"))
    for rows in peaks.groupby("run").indices.values():
        seen = rows[~np.isnan(offset[rows])]
        landmarks = seen[_landmarks(target[seen], strength[seen])]
        if len(landmarks) < 2:
            continue
        reach = _AGREE * float(np.median(width[landmarks]))
        first = usual[landmarks].min()
        length = max(usual[landmarks].max() - first, _SHORTEST_GRADIENT * reach)
        drift = _agreed_drift(_terms((usual[landmarks] - first) / length), offset[landmarks], reach)
        if drift is None:
            continue
        own_pull = np.zeros(target[rows].max() + 1)
        own_pull[target[landmarks]] = drift.misses - drift.residuals
        shifts[rows] = _terms((usual[rows] - first) / length) @ drift.coefficients - own_pull[target[rows]]
    return pd.Series(shifts, peaks.index)


def _landmarks(target: Ints, strength: Floats) -> Ints:
    """Which of a run's peaks vote: each target's strongest, however many labels, charges and listings it has."""
    by_strength = np.argsort(-strength, kind="stable")
    strongest = by_strength[np.unique(target[by_strength], return_index=True)[1]]
    return strongest[:: 1 + len(strongest) // _MOST_LANDMARKS]


def _terms(position: Floats) -> Floats:
    """Shape (peaks, terms), for positions along the gradient from 0 to 1."""
    return np.column_stack([np.ones(len(position)), position, np.sin(np.pi * np.outer(position, _HALF_WAVES))])


def _agreed_drift(terms: Floats, offsets: Floats, reach: float) -> _Drift | None:
    """The simplest drift that no suppler one clearly beats; None if too few landmarks agree with it."""
    from_shared = offsets - _most_shared(offsets, reach)
    best = drift = _fit(terms, offsets, _agreement(from_shared, reach), _SHIFT_ONLY)
    agrees = np.abs(from_shared) < reach
    for penalties in _SHAPES:
        drift = _refit(drift, terms, offsets, penalties, reach)
        gains = _agreement(drift.misses, reach) - _agreement(best.misses, reach)
        # By chance, the sum of the gains is about as large as their norm, which one landmark alone never exceeds.
        if gains.sum() > np.hypot(np.linalg.norm(gains), _LEAST_GAIN):
            best, agrees = drift, np.abs(drift.misses) < reach
    needed = max(min(_LEAST_ANALYTES, len(offsets)), _LEAST_SHARE * len(offsets))
    return best if agrees.sum() >= needed else None


def _most_shared(offsets: Floats, reach: float) -> float:
    """The median of the offsets within `reach` of each other that have most votes, since most may be wrong.

    A vote for no shift counts twice as much as one for a very large shift, as wrong peaks can agree too.
    """
    ordered = np.sort(offsets)
    ends = ordered.searchsorted(ordered + reach, "right")
    votes = ends - np.arange(len(ordered))
    smallness = 1 / (1 + (ordered / (_LARGE_SHIFT * reach)) ** 2)
    first = int((votes * (1 + smallness)).argmax())
    return float(np.median(ordered[first : ends[first]]))


def _refit(drift: _Drift, terms: Floats, offsets: Floats, penalties: Floats, reach: float) -> _Drift:
    """With another shape. It first heeds all that the old one missed by a usual amount, and then ever closer peaks."""
    widest = max(3 * float(np.median(np.abs(drift.misses))), reach)
    for narrowed in np.linspace(0, 1, _REFITS):
        scale = widest * (reach / widest) ** narrowed
        drift = _fit(terms, offsets, _agreement(drift.residuals, scale), penalties)
    return drift


def _agreement(distances: Floats, scale: float) -> Floats:
    """1 at no distance, a sixteenth at `scale`, and next to nothing far beyond."""
    return (1 + (distances / scale) ** 2) ** -4


def _fit(terms: Floats, offsets: Floats, weights: Floats, penalties: Floats) -> _Drift:
    """Penalized least squares, in which the leverage tells what leaving a landmark out would do."""
    weighted = terms.T * weights
    influence = np.linalg.inv(weighted @ terms + np.diag(penalties)) @ weighted
    coefficients = influence @ offsets
    residuals = offsets - terms @ coefficients
    leverage = (terms.T * influence).sum(axis=0)
    return _Drift(coefficients, residuals, misses=residuals / (1 - leverage))
