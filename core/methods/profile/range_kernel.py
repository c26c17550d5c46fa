"""The limits that follow from a set's fit: where the error of one injection stays within the CV limit.

Concentrations are worked with as powers, (x ÷ top) ^ exponent, on which the curve is a straight line.
"""

from typing import NamedTuple

import numpy as np

from core.methods.profile.fit_kernel import curve_variance, term_factors
from core.methods.profile.records_kernel import Record, Records
from core.runtime.compiled import subroutine

_ONE_SIDED_95 = 1.645
#: A level's miss is put down to chance up to this many standard errors.
_CHANCE = 2.0
#: Next to no injection lies this many SDs from its level's mean.
_CLEAR = 3.0
#: Limits are solved down to this share of the lowest standard, so that sets which all pass there can be ranked.
_REACH = 0.01
_HALVINGS, _SETTLED = 40, 1e-13
#: A curve without a range is flat unless its scale is this many standard errors, and this share of its background.
_RESPONDS, _LEAST_RISE = 3.0, 0.5
#: And it has an LOD from this many.
_DETECTS = 5.0
#: A factor on the rank of a set without a range, so that it is behind every set that has one.
_NO_RANGE = 1e27


class Stretch(NamedTuple):
    """The first and the last of some levels in a row."""

    first: int
    last: int


@subroutine
def variance_at(fit: Record, power: float) -> float:
    """Of the next injection's signal around the curve."""
    floor, counting, proportional, top = term_factors(fit, power)
    variance = fit.floor * floor + fit.counting * counting + fit.proportional * proportional + fit.top_miss * top
    return variance + curve_variance(fit, power)


@subroutine
def error_at(fit: Record, power: float) -> float:
    """The root mean square error of one injection, as a power."""
    return np.sqrt(variance_at(fit, power)) / abs(fit.scale)


@subroutine
def relative_error(fit: Record, power: float) -> float:
    """The same, as a share of the concentration."""
    return error_at(fit, power) / (fit.exponent * power)


@subroutine
def _as_share(fit: Record, power: float) -> float:
    return power if fit.exponent == 1 else power ** (1 / fit.exponent)  # most curves are straight, and powers slow


@subroutine
def _concentration(fit: Record, power: float) -> float:
    return fit.top * _as_share(fit, power)


@subroutine
def _shared_miss(points: Records) -> float:
    """The largest miss that more than half of these injections have to one side."""
    shared = 0.0
    for index in range(len(points)):
        miss, as_far = points[index].miss, 0
        for other in range(len(points)):
            as_far += points[other].miss * miss >= miss * miss
        if 2 * as_far > len(points):
            shared = max(shared, abs(miss))
    return shared


@subroutine
def _replicate_cv(terms: Records, fit: Record, power: float) -> float:
    """By the noise model, since the fitted error also holds the misses that are to be judged against it."""
    factors, variance = term_factors(fit, power), 0.0
    for term in range(len(factors)):
        variance += min(terms[term].usual, terms[term].variance) * factors[term]
    return np.sqrt(variance) / (abs(fit.scale) * fit.exponent * power)


@subroutine
def _read_level(points: Records, terms: Records, fit: Record, level: Record) -> None:
    count, power = len(points), level.power
    peaks = signals = total = squares = misses = squared_misses = 0.0
    for index in range(count):
        point = points[index]
        read = (point.signal - fit.background) / fit.scale
        point.miss = _as_share(fit, max(read / power, 0.0)) - 1
        peaks += point.measured > 0
        signals += point.signal
        total += read
        squares += read * read
        misses += point.miss
        squared_misses += point.miss**2
    level.has_peaks, level.error = 2 * peaks > count, relative_error(fit, power)
    level.mean_signal, level.mean_miss = signals / count, misses / count
    level.miss_sd = np.sqrt(max(squared_misses - misses * misses / count, 0.0) / (count - 1))
    replicate_cv = _replicate_cv(terms, fit, power)
    level.clear_miss = _shared_miss(points) - _CHANCE * replicate_cv / np.sqrt(count)
    level.low_power = total / count * (1 - _CLEAR * replicate_cv)
    level.high_power = total / count + np.sqrt(max(squares - total * total / count, 0.0) / max(count - 1, 1))


@subroutine
def _widest_stretch(levels: Records, max_cv: float) -> Stretch:
    """Of two or more levels in a row that pass; `first` is -1 if there is none. The width is √top ÷ bottom."""
    best, widest, first = Stretch(-1, -1), 0.0, 0
    for index in range(len(levels)):
        level = levels[index]
        if not (level.has_peaks and level.clear_miss <= max_cv and level.error <= max_cv):
            first = index + 1
        elif index > first and np.sqrt(level.x) / levels[first].x > widest:
            best, widest = Stretch(first, index), np.sqrt(level.x) / levels[first].x
    return best


@subroutine
def _crossing(fit: Record, passes: float, beyond: float, max_cv: float) -> float:
    """The power between these two at which the error reaches the limit; `beyond` if it does not."""
    for _ in range(_HALVINGS):
        middle = np.sqrt(passes * beyond)
        if variance_at(fit, middle) <= (max_cv * fit.exponent * fit.scale * middle) ** 2:
            passes = middle
        else:
            beyond = middle
    return passes


@subroutine
def _end(fit: Record, inside: Record, outside: Record, max_cv: float) -> float:
    """Where a range ends between a level that passes and its neighbour that does not."""
    if not outside.has_peaks:
        return inside.x
    beyond = outside.power
    if outside.clear_miss > max_cv:
        share = (max_cv - inside.clear_miss) / (outside.clear_miss - inside.clear_miss)
        beyond = inside.power * (outside.power / inside.power) ** share
    return _concentration(fit, _crossing(fit, inside.power, beyond, max_cv))


@subroutine
def _above_false_readings(levels: Records, fit: Record, lloq: float) -> float:
    """Raise a limit that standards far below it read into, as they do where a wrong peak is integrated."""
    raised = lloq
    for index in range(len(levels)):
        level = levels[index]
        if level.x < lloq / 2 and level.high_power > 0:
            raised = max(raised, _concentration(fit, level.high_power))
    return raised


@subroutine
def _below_the_plateau(levels: Records, last: int, fit: Record, top: float) -> float:
    """Lower a ULOQ that the levels above it read into, since any sample on a plateau reads the same."""
    for index in range(last + 1, len(levels)):
        if levels[index].low_power > levels[last - 1].power:
            top = min(top, _concentration(fit, levels[index].low_power))
    return top


@subroutine
def _blanks_scatter(points: Records) -> bool:
    different = 0
    for index in range(1, len(points)):
        different += points[index].x == 0 and points[index].signal != points[0].signal
    return different > 0


@subroutine
def _set_detection_limits(points: Records, levels: Records, fit: Record) -> None:
    """As in CLSI EP17: 5% of blanks read above the LOB, and 95% of injections at the LOD do."""
    least_reading = -fit.background / fit.scale
    lob = lod = max(_ONE_SIDED_95 * error_at(fit, 0.0), least_reading)
    for _ in range(_HALVINGS):
        lod, last = min(lob + _ONE_SIDED_95 * error_at(fit, lod), 1.0), lod
        if abs(lod - last) <= _SETTLED * lod:
            break
    lowest = 0
    while lowest < len(levels) and not levels[lowest].has_peaks:
        lowest += 1
    if lod == 1 or lowest == len(levels):
        return
    fit.lob, fit.lod = _concentration(fit, lob), _concentration(fit, lod)
    if lowest:
        fit.lod = max(fit.lod, levels[lowest].x)
    fit.lod_rank = fit.lod
    if fit.lod < levels[0].x and not _blanks_scatter(points):  # nothing vouches for the noise below the standards
        fit.lob, fit.lod = np.nan, levels[0].x


@subroutine
def clear_limits(fit: Record) -> None:
    fit.lod = fit.lloq = fit.lob = fit.uloq = fit.solved_lloq = fit.best_error = np.nan
    fit.own_background = fit.own_scale = np.nan
    fit.lod_rank = fit.lloq_rank = np.inf


@subroutine
def find_limits(points: Records, terms: Records, levels: Records, max_cv: float, fit: Record) -> None:
    """Read the `levels` of standards, and fill in the limits of `fit`, which come cleared.

    A flat curve keeps its infinite ranks.
    """
    for index in range(len(levels)):
        level = levels[index]
        _read_level(points[level.start : level.stop], terms, fit, level)
        if level.has_peaks and not fit.best_error <= level.error:
            fit.best_error = level.error
    if not fit.scale > 0:
        return
    first, last = _widest_stretch(levels, max_cv)
    standard_errors = fit.scale / np.sqrt(fit.scale_variance)
    if first < 0 and not (standard_errors > _RESPONDS and fit.scale > _LEAST_RISE * fit.background):
        return
    fit.lloq_rank = _NO_RANGE * fit.top * (fit.best_error / max_cv) ** 3 if fit.best_error > 0 else np.inf
    if first >= 0 or standard_errors > _DETECTS:
        _set_detection_limits(points, levels, fit)
    if first < 0:
        return

    if first == 0:
        lloq = _concentration(fit, _crossing(fit, levels[0].power, _REACH * levels[0].power, max_cv))
    else:
        lloq = _end(fit, levels[first], levels[first - 1], max_cv)
    lloq = _above_false_readings(levels, fit, max(lloq, fit.lod_rank))
    top = fit.top if last == len(levels) - 1 else _end(fit, levels[last], levels[last + 1], max_cv)
    top = _below_the_plateau(levels, last, fit, top)
    if lloq <= levels[last - 1].x:
        fit.solved_lloq, fit.lloq = lloq, max(lloq, levels[0].x)
        fit.uloq = top if last < len(levels) - 1 else np.nan
        fit.lloq_rank = lloq * np.sqrt(fit.top / top)  # a limit that is bought with the top of the range must pay
