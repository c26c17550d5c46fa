"""Why a range should be checked before it is used. Each doubt is a note for the chemist, by the fit's position."""

import math

import numpy as np

from core.errors import listing
from core.methods.common.checks import is_nearly_constant, nearly_constant
from core.methods.profile.fitters import Fitters
from core.methods.profile.set_fit import SetFits
from core.output.plot import number
from core.runtime.arrays import Bools, Ints

#: An LLOQ is loose if it moves by more than this factor between CV limits that are a little narrower and wider.
_LOOSE = 2.0
#: One injection contradicts a range if it misses the CV limit by this share; up to so many replicates divide that.
_CONTRADICTS, _REPLICATES = 0.75, 3
_POOLED = "the batches are pooled, since they have too few standards for a scale each"


def doubts(fitters: Fitters, rows: Ints, fits: SetFits, by_batch: SetFits) -> list[list[str]]:
    """Those of each of `fits`, which are of these rows of the stack. A fit without a range has none."""
    has_range = fits.records["lloq"] > 0
    too_few = has_range & fitters.wants_batches & ~fitters.by_batch.is_possible[rows]
    pools_several = has_range & (fitters.by_batch.has_several & ~fitters.is_per_batch)[rows]
    found: list[list[str]] = [[] for _ in rows]
    for notes in (
        _loose_lloqs(fits, has_range),
        *_contradicting_levels(fits, has_range),
        _constant_signals(fits, has_range),
        dict.fromkeys(_where(too_few), _POOLED),
        _shifts_between_series(by_batch, pools_several),
    ):
        for index, note in notes.items():
            found[index].append(note)
    return found


def _where(which: Bools | np.bool_) -> list[int]:
    positions: list[int] = np.flatnonzero(which).tolist()
    return positions


def _loose_lloqs(fits: SetFits, has_range: Bools) -> dict[int, str]:
    """An error profile that lies flat near the CV limit crosses it nowhere in particular."""

    def note(index: int) -> str:
        (low, high), max_cv = fits.intervals[index].tolist(), fits.max_cv[index]
        start = number(low)
        between = f"between {start} and {number(high)}" if high > 0 else f"anywhere from {start} up, or not exist"
        is_flat = fits.records["best_error"][index] > max_cv / 2
        reason = f"the error stays near the {max_cv:.0%} limit" if is_flat else "few standards tell the error there"
        return f"the LLOQ is uncertain: it may lie {between}, as {reason}"

    wider, narrower = fits.lloqs_at_near_limits
    is_firm = (fits.intervals[:, 1] > 0) & (narrower <= _LOOSE * wider)
    return {index: note(index) for index in _where(has_range & ~is_firm)}


def _contradicting_levels(fits: SetFits, has_range: Bools) -> tuple[dict[int, str], dict[int, str]]:
    """Replicated levels that read far off: within the range, and beside it where they have cut it short."""
    levels, max_cv, counted = fits.space.levels, fits.max_cv[:, None], fits.is_level & has_range[:, None]
    lloq, uloq = fits.records["lloq"][:, None], fits.records["uloq"][:, None]
    x, miss, counts = levels["x"], np.abs(levels["mean_miss"]), levels["stop"] - levels["start"]
    in_range = counted & (x >= lloq) & ~(x > uloq)
    off = in_range & (miss > max_cv * (1 + _CONTRADICTS / np.clip(counts, 1, _REPLICATES)))
    # A wrong level raises the fitted error around it, so sound replicates below it count as well.
    is_sound = counted & (counts >= _REPLICATES) & (miss + levels["miss_sd"] < max_cv / 2)
    could_pass = (levels["error"] <= max_cv) | ((is_sound.cumsum(axis=1) > 0) & (x < lloq))
    cuts = counted & (levels["clear_miss"] > max_cv) & (levels["has_peaks"] > 0) & could_pass

    def notes(start: str, which: Bools) -> dict[int, str]:
        def named(own: np.ndarray) -> str:
            return listing((f"{number(level['x'])} reads {1 + level['mean_miss']:.0%}" for level in own), 3)

        return {index: f"{start} the level {named(levels[index][which[index]])}" for index in _where(which.any(axis=1))}

    return notes("within the range,", off), notes("the range is cut short where", cuts)


def _constant_signals(fits: SetFits, has_range: Bools) -> dict[int, str]:
    means, x = (np.where(fits.is_level, fits.space.levels[name], np.nan) for name in ("mean_signal", "x"))
    least, most = np.fmin.reduce(means, axis=1), np.fmax.reduce(means, axis=1)
    with np.errstate(all="ignore"):
        span = np.fmax.reduce(x, axis=1) / np.fmin.reduce(x, axis=1)
    is_constant = has_range & is_nearly_constant(least, most, span)
    levels = {index: fits.levels(index) for index in _where(is_constant)}
    return {index: nearly_constant(own["x"], own["mean_signal"]) for index, own in levels.items()}


def _shifts_between_series(by_batch: SetFits, has_series: Bools) -> dict[int, str]:
    """A curve is the mean of its series, so a new one lies farther from it than they do.

    In `by_batch`, each series has a factor of its own.
    """
    variance, best_error, max_cv = by_batch.records["between_batches"], by_batch.records["best_error"], by_batch.max_cv
    in_another = np.sqrt(variance * (1 + 1 / by_batch.batch_counts) + best_error**2)
    return {
        index: f"its series differ by a CV of {math.sqrt(variance[index]):.0%}, so a run of another may read over "
        f"{max_cv[index]:.0%} off (calibrate each batch)"
        for index in _where(has_series & (in_another > max_cv) & (max_cv > best_error))
    }
