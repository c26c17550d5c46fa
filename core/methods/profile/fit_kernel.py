"""One robust fit to the summed signal of a set: its curve, its batches' factors, and how far injections miss it.

Each step is a smooth function of the signals, and their number is fixed, so that a small change in the areas makes a
small change in the fit. docs/error-profile.md has the equations.
"""

from typing import NamedTuple, TypeAlias

import numpy as np

from core.methods.profile.expected_kernel import Expected
from core.methods.profile.noise_kernel import TINY, USUAL_CV
from core.methods.profile.records_kernel import COUNTING, FLOOR, PROPORTIONAL, TOP, Record, Records, Space
from core.runtime.compiled import subroutine

#: The steps in which the exponent and the batches are free, and all steps.
#: Drawn toward 1 from the start, either would pass for noise.
_FREE_STEPS, _STEPS = 7, 14
#: Misses follow Student's t with this many degrees of freedom. Normal scatter gives it this share of its variance.
_FREEDOM, _SQUARED_SCALE = 6.0, 0.766
#: How many observations' worth of the noise model's value each term gets.
PRIOR_FREEDOM = 1.0
#: The noise model's straight lines take a bend for noise at the low end, so there its value is at most this many terms.
_MOST_PRIOR = 3.0
#: The terms that grow with the signal are approached from above, or the first steps would take scatter for strays.
_START_CV, _START_TOP = 0.15, 0.3
LOWEST_EXPONENT, HIGHEST_EXPONENT = 0.5, 1.6
#: The prior SD of the exponent and of a batch's factor, both around 1.
_PRIOR_SD = 0.4
#: How many batches' worth of the usual CV the variance between them gets.
_BATCH_PRIOR = 0.3
_LEAST_LEVELS_TO_BEND = 4
#: The next injection varies more than an estimate from few says, by this many parts in its degrees of freedom. The
#: upper terms rest on many runs, and need that only where they hold the shift between a few series.
_LOW_ALLOWANCE, _HIGH_ALLOWANCE = 1.0, 3.0
#: A value for each of the four terms of the variance.
ByTerm: TypeAlias = tuple[float, float, float, float]


class Moments(NamedTuple):
    """Weighted sums around the means, of the power and of the signal's change with the exponent."""

    mean_power: float
    mean_bend: float
    #: The slope of the bend on the power.
    tilt: float
    #: On the exponent, with the background and the scale free: the curvature of the log likelihood, and its slope.
    information: float
    pull: float


#: Stands in until a bend is sought.
_STRAIGHT = Moments(mean_power=0.0, mean_bend=0.0, tilt=0.0, information=1.0, pull=0.0)


@subroutine
def term_factors(fit: Record, power: float) -> ByTerm:
    """What each of the four terms is multiplied by."""
    net = abs(fit.scale) * power
    return 1.0, net, (net + max(fit.background, 0.0)) ** 2, (net * power) ** 2


@subroutine
def _fitted(level: Record, fit: Record) -> float:
    return fit.background + fit.scale * level.power


@subroutine
def _bend(level: Record, fit: Record) -> float:
    """How the fitted signal changes with the exponent."""
    return fit.scale * level.power * level.log_share


@subroutine
def _start(space: Space, expected: Expected, from_below: bool, fit: Record) -> None:
    """From the noise model's line. The floor starts at what the lowest third of the runs miss it by.

    `from_below`, the miss at the top starts so large that only those runs count at first.
    """
    points, levels, terms, batches = space
    fit.background, fit.scale, fit.exponent = expected.background, expected.slope * fit.top + TINY, 1.0
    for index in range(len(levels)):
        level = levels[index]
        level.power = level.x / fit.top
        level.log_share = np.log(level.power) if level.x > 0 else 0.0
    low, squares = len(points) // 3 + 1, 0.0
    for index in range(len(points)):
        point = points[index]
        point.signal = point.measured
        squares += (point.signal - fit.background - fit.scale * (point.x / fit.top)) ** 2 if index < low else 0.0
    for index in range(len(batches)):
        batches[index].factor, batches[index].variance = 1.0, 0.0
    fit.between_batches = _PRIOR_SD**2
    low_power = points[low].x / fit.top
    terms[FLOOR].usual, terms[COUNTING].usual = expected.floor, expected.counting
    terms[PROPORTIONAL].usual, terms[TOP].usual = min(expected.shared + expected.own, 1.0), 0.0
    terms[FLOOR].variance = expected.floor + squares / low + TINY
    terms[COUNTING].variance = expected.counting + _START_CV**2 * fit.scale * low_power
    terms[PROPORTIONAL].variance, terms[TOP].variance = _START_CV**2, _START_TOP**2
    if from_below:
        terms[TOP].variance /= max(low_power, 1e-6) ** 2


@subroutine
def term_parts(terms: Records, fit: Record, power: float) -> ByTerm:
    """What each of the four terms adds to the variance of an injection."""
    floor, counting, proportional, top = term_factors(fit, power)
    return (
        terms[FLOOR].variance * floor,
        terms[COUNTING].variance * counting,
        terms[PROPORTIONAL].variance * proportional,
        terms[TOP].variance * top,
    )


@subroutine
def _weigh(points: Records, levels: Records, terms: Records, fit: Record) -> None:
    """Step 1. A point's weight is its precision, lowered the farther it misses."""
    for index in range(len(levels)):
        level = levels[index]
        floor, counting, proportional, top = term_parts(terms, fit, level.power)
        level.variance = floor + counting + proportional + top
        fitted, tolerance = _fitted(level, fit), _FREEDOM * _SQUARED_SCALE * level.variance
        weight = weighted_signal = 0.0
        for run in range(level.start, level.stop):
            point = points[run]
            point.weight = point.say * ((_FREEDOM + 1) * _SQUARED_SCALE) / (tolerance + (point.signal - fitted) ** 2)
            weight += point.weight
            weighted_signal += point.weight * point.signal
        level.weight, level.weighted_signal = weight, weighted_signal


@subroutine
def _fit_batches(points: Records, levels: Records, batches: Records, fit: Record) -> None:
    """Step 2. Each batch's factor, drawn toward 1 as far as the batches agree, and the variance between them."""
    count = len(batches)
    for index in range(count):
        batches[index].information = batches[index].pull = 0.0
    for index in range(len(levels)):
        fitted = _fitted(levels[index], fit)
        for run in range(levels[index].start, levels[index].stop):
            point, batch = points[run], batches[points[run].batch]
            batch.information += point.weight * fitted * fitted
            batch.pull += point.weight * fitted * (point.signal - fitted)
    mean_log = squares = freedom = 0.0
    for index in range(count):
        batch = batches[index]
        batch.variance = 1 / (batch.information + 1 / fit.between_batches)
        step = (batch.pull - np.log(batch.factor) / fit.between_batches) * batch.variance
        batch.factor *= np.exp(min(max(step, -_PRIOR_SD), _PRIOR_SD))
        mean_log += np.log(batch.factor) / count
    for index in range(count):
        batch = batches[index]
        batch.factor /= np.exp(mean_log)
        squares += np.log(batch.factor) ** 2
        freedom += batch.information * batch.variance * (1 - 1 / count)
    fit.between_batches = (squares + _BATCH_PRIOR * USUAL_CV**2) / (freedom + _BATCH_PRIOR)
    for index in range(len(levels)):
        level = levels[index]
        level.weighted_signal = 0.0
        for run in range(level.start, level.stop):
            point = points[run]
            point.signal = point.measured / batches[point.batch].factor
            level.weighted_signal += point.weight * point.signal


@subroutine
def _moments(levels: Records, fit: Record) -> Moments:
    weight = mean_power = mean_bend = 0.0
    for index in range(len(levels)):
        level = levels[index]
        weight += level.weight
        mean_power += level.weight * level.power
        mean_bend += level.weight * _bend(level, fit)
    mean_power, mean_bend = mean_power / weight, mean_bend / weight
    power_power = power_bend = bend_bend = power_residual = bend_residual = 0.0
    for index in range(len(levels)):
        level = levels[index]
        power, bend = level.power - mean_power, _bend(level, fit) - mean_bend
        weighted_residual = level.weighted_signal - level.weight * _fitted(level, fit)
        power_power += level.weight * power * power
        power_bend += level.weight * power * bend
        bend_bend += level.weight * bend * bend
        power_residual += power * weighted_residual
        bend_residual += bend * weighted_residual
    tilt = power_bend / power_power
    information = max(bend_bend - tilt * power_bend, 0.0) + 1 / _PRIOR_SD**2
    pull = bend_residual - tilt * power_residual - (fit.exponent - 1) / _PRIOR_SD**2
    return Moments(mean_power, mean_bend, tilt, information, pull)


@subroutine
def _move_exponent(levels: Records, moments: Moments, chance: float, fit: Record) -> float:
    """Step 3. A Newton step, then drawn toward 1: wholly if its χ² is within `chance`, and hardly if far beyond.

    Returns the share of the bend that is kept.
    """
    exponent = min(max(fit.exponent + moments.pull / moments.information, LOWEST_EXPONENT), HIGHEST_EXPONENT)
    chi_square = (exponent - 1) ** 2 * moments.information
    kept = 1 - (chance / chi_square) ** 2 if chi_square > chance else 0.0
    fit.exponent = 1 + kept * (exponent - 1)
    for index in range(len(levels)):
        level = levels[index]
        level.power = np.exp(fit.exponent * level.log_share) if level.x > 0 else 0.0
    return kept


@subroutine
def _fit_line(levels: Records, fit: Record) -> None:
    """Step 4. The background and the scale, by weighted least squares on the powers."""
    weight = mean_power = mean_signal = power_power = power_signal = 0.0
    for index in range(len(levels)):
        level = levels[index]
        weight += level.weight
        mean_power += level.weight * level.power
        mean_signal += level.weighted_signal
    mean_power, mean_signal = mean_power / weight, mean_signal / weight
    for index in range(len(levels)):
        level = levels[index]
        power_power += level.weight * (level.power - mean_power) ** 2
        power_signal += (level.power - mean_power) * (level.weighted_signal - level.weight * mean_signal)
    fit.scale = power_signal / power_power
    fit.background = mean_signal - fit.scale * mean_power
    fit.mean_power, fit.mean_variance, fit.scale_variance = mean_power, 1 / weight, 1 / power_power


@subroutine
def curve_variance(fit: Record, power: float) -> float:
    return fit.mean_variance + (power - fit.mean_power) ** 2 * fit.scale_variance


@subroutine
def _update_terms(space: Space, moments: Moments, bend_kept: float, fit: Record) -> None:
    """Step 5. The same fixed point as for the noise model, with a far miss counting for less than its square.

    A point's leverage is the share of its miss that the fit has followed, and so hidden.
    """
    points, levels, terms, batches = space
    own_factors, exponent_variance = 1 - 1 / len(batches), bend_kept / moments.information
    squares = freedom = (0.0, 0.0, 0.0, 0.0)
    for index in range(len(levels)):
        level = levels[index]
        bend = _bend(level, fit) - moments.mean_bend - moments.tilt * (level.power - moments.mean_power)
        of_curve = curve_variance(fit, level.power) + exponent_variance * bend * bend
        fitted, tolerance = _fitted(level, fit), _FREEDOM * _SQUARED_SCALE * level.variance
        level_squares = level_freedom = 0.0
        for run in range(level.start, level.stop):
            point = points[run]
            of_batch = own_factors * fitted * fitted * batches[point.batch].variance
            point.leverage = min(point.weight * (of_curve + of_batch), 0.95)
            free, square = 1 - point.leverage, (point.signal - fitted) ** 2
            level_squares += point.say * free * square / (tolerance * free + square)
            level_freedom += point.say * free
        parts, precision = term_parts(terms, fit, level.power), 1 / level.variance
        squares = _plus(squares, parts, precision * level_squares * (_FREEDOM + 1))
        freedom = _plus(freedom, parts, precision * level_freedom)
    for term in range(len(squares)):
        own = terms[term]
        own.freedom = freedom[term]
        usual = min(own.usual, _MOST_PRIOR * own.variance) if term <= COUNTING else own.usual
        own.variance = (own.variance * squares[term] + PRIOR_FREEDOM * usual) / (own.freedom + PRIOR_FREEDOM) + TINY


@subroutine
def _plus(sums: ByTerm, parts: ByTerm, factor: float) -> ByTerm:
    return (
        sums[FLOOR] + factor * parts[FLOOR],
        sums[COUNTING] + factor * parts[COUNTING],
        sums[PROPORTIONAL] + factor * parts[PROPORTIONAL],
        sums[TOP] + factor * parts[TOP],
    )


@subroutine
def _to_expect(term: Record, parts: float) -> float:
    term.allowance = term.variance * parts / (term.freedom + PRIOR_FREEDOM + 1)
    return term.variance + term.allowance


@subroutine
def fit_curve(space: Space, expected: Expected, bend_chance: float, from_below: bool, fit: Record) -> None:
    """Fill in the curve and the variances of `fit`, whose `top` and `levels` are known.

    A bend whose χ² is within `bend_chance` is not followed; if that is infinite, none is sought.
    `from_below`, the fit is a straight line that starts at the low levels, and leaves the top to miss it.
    """
    points, levels, terms, batches = space
    _start(space, expected, from_below, fit)
    moments, bend_kept = _STRAIGHT, 0.0
    may_bend = bend_chance < np.inf and not from_below and fit.levels >= _LEAST_LEVELS_TO_BEND
    for step in range(_STEPS):
        _weigh(points, levels, terms, fit)
        if len(batches) > 1:
            if step < _FREE_STEPS:  # or a batch with few standards would pass for strays
                fit.between_batches = _PRIOR_SD**2
            _fit_batches(points, levels, batches, fit)
        if may_bend and step > 0 and (bend_kept > 0 or step < _FREE_STEPS):
            moments = _moments(levels, fit)
            bend_kept = _move_exponent(levels, moments, 0.0 if step < _FREE_STEPS else bend_chance, fit)
        _fit_line(levels, fit)
        _update_terms(space, moments, bend_kept, fit)
    fit.floor = _to_expect(terms[FLOOR], _LOW_ALLOWANCE)
    fit.counting = _to_expect(terms[COUNTING], _LOW_ALLOWANCE)
    high_allowance = _HIGH_ALLOWANCE if len(batches) == 1 else 0.0
    fit.proportional = _to_expect(terms[PROPORTIONAL], high_allowance)
    fit.top_miss = _to_expect(terms[TOP], high_allowance)
    for index in range(len(batches)):  # a batch's own factor is known from its share of the standards only
        fit.proportional += batches[index].variance * (1 - 1 / len(batches)) / len(batches)
    weakest = 1.0
    for index in range(len(batches)):
        weakest = min(weakest, batches[index].factor)
    # The noise at the low end need not fall with a batch's response, and the limits must hold for every batch.
    fit.floor /= weakest**2
    fit.counting /= weakest
