"""Why a range should be checked before it is used. Each doubt is a note for the chemist, or empty."""

import math

import numpy as np

from core.errors import listing
from core.methods.common.checks import nearly_constant
from core.methods.common.levels import by_level
from core.methods.profile.fitters import Fitters
from core.methods.profile.set_fit import SetFit
from core.output.plot import number
from core.runtime.arrays import Bools

#: An LLOQ is loose if it moves by more than this factor between CV limits that are this factor narrower and wider.
_LOOSE, _NEAR_LIMIT = 2.0, 1.1
#: One injection contradicts a range if it misses the CV limit by this share; up to so many replicates divide that.
_CONTRADICTS, _REPLICATES = 0.75, 3


def doubts(fitters: Fitters, members: Bools) -> list[str]:
    fit = fitters.chosen.fit(members)
    if math.isnan(fit.lloq):
        return []
    standards = fit.points[fit.points["x"] > 0]
    found = [_loose_lloq(fit), _contradicting_levels(fit), nearly_constant(standards["x"], standards["signal"])]
    if fitters.by_batch is None and fitters.wants_batches:
        found.append("the batches are pooled, since they have too few standards for a scale each")
    elif fitters.by_batch and fitters.by_batch.batch_count > 1 and not fitters.is_per_batch:
        found.append(_shift_between_series(fitters.by_batch.fit(members)))
    return found


def _loose_lloq(fit: SetFit) -> str:
    """An error profile that lies flat near the CV limit crosses it nowhere in particular."""
    low, high = fit.interval
    wider, narrower = fit.lloqs_at_near_limits(_NEAR_LIMIT)
    if high > 0 and narrower <= _LOOSE * wider:
        return ""
    between = (
        f"between {number(low)} and {number(high)}" if high > 0 else f"anywhere from {number(low)} up, or not exist"
    )
    is_flat = fit.record["best_error"] > fit.max_cv / 2
    reason = f"the error stays near the {fit.max_cv:.0%} limit" if is_flat else "few standards tell the error there"
    return f"the LLOQ is uncertain: it may lie {between}, as {reason}"


def _contradicting_levels(fit: SetFit) -> str:
    """Replicated levels that read far off: within the range, or beside it where they have cut it short."""
    standards, max_cv = fit.points[fit.points["x"] > 0], fit.max_cv
    levels = by_level(standards["x"], standards["miss"])
    in_range = (levels.x >= fit.lloq) & ~(levels.x > fit.uloq)
    off = in_range & (np.abs(levels.mean) > max_cv * (1 + _CONTRADICTS / np.minimum(levels.counts, _REPLICATES)))
    # A wrong level raises the fitted error around it, so sound replicates below it count as well.
    is_sound = (levels.counts >= _REPLICATES) & (np.abs(levels.mean) + levels.sd < max_cv / 2)
    could_pass = (fit.errors(levels.x) <= max_cv) | ((is_sound.cumsum() > 0) & (levels.x < fit.lloq))
    cuts = (fit.levels["clear_miss"] > max_cv) & (fit.levels["has_peaks"] > 0) & could_pass

    def named(which: Bools) -> str:
        misses = zip(levels.x[which], levels.mean[which], strict=True)
        return listing((f"{number(x)} reads {1 + miss:.0%}" for x, miss in misses), 3)

    notes = [f"within the range, the level {named(off)}" if off.any() else ""]
    notes.append(f"the range is cut short where the level {named(cuts)}" if cuts.any() else "")
    return "; ".join(filter(None, notes))


def _shift_between_series(by_batch: SetFit) -> str:
    """A curve is the mean of its series, so a new one lies farther from it than they do.

    `by_batch` is the fit in which each of two or more series has a factor of its own.
    """
    variance, best_error, max_cv = by_batch.record["between_batches"], by_batch.record["best_error"], by_batch.max_cv
    if not math.sqrt(variance * (1 + 1 / len(by_batch.batches)) + best_error**2) > max_cv > best_error:
        return ""
    return (
        f"its series differ by a CV of {math.sqrt(variance):.0%}, so a run of another may read over {max_cv:.0%} off "
        "(calibrate each batch)"
    )
