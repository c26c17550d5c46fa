"""One robust fit to the summed signal of a set: its curve, its batches' factors, and how far injections miss it.

Each step is a smooth function of the signals, and their number is fixed, so that a small change in the areas makes a
small change in the fit. docs/error-profile.md has the equations.
"""

from typing import NamedTuple

import numpy as np

from core.methods.profile.expected_kernel import Expected
from core.methods.profile.noise_kernel import TINY, USUAL_CV
from core.methods.profile.records_kernel import COUNTING, FLOOR, PROPORTIONAL, TOP, Record, Records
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


class Moments(NamedTuple):
    """Weighted sums around the means, of the power and of the signal's change with the exponent."""

    weight: float
    mean_power: float
    mean_bend: float
    power_power: float
    #: The slope of the bend on the power.
    tilt: float
    #: On the exponent, with the background and the scale free: the curvature of the log likelihood, and its slope.
    information: float
    pull: float


@subroutine
def term_factors(fit: Record, power: float) -> tuple[float, float, float, float]:
    """What each of the four terms is multiplied by."""
    net = abs(fit.scale) * power
    return 1.0, net, (net + max(fit.background, 0.0)) ** 2, (net * power) ** 2


@subroutine
def _residual(point: Record, fit: Record) -> float:
    return point.signal - fit.background - fit.scale * point.power


@subroutine
def _bend(point: Record, fit: Record) -> float:
    """How the fitted signal changes with the exponent."""
    return fit.scale * point.power * point.log_share


@subroutine
def _start(
    points: Records, terms: Records, batches: Records, expected: Expected, from_below: bool, fit: Record
) -> None:
    """From the noise model's line. The floor starts at what the lowest third of the runs miss it by.

    `from_below`, the miss at the top starts so large that only those runs count at first.
    """
    fit.background, fit.scale, fit.exponent = expected.background, expected.slope * fit.top + TINY, 1.0
    low, squares = len(points) // 3 + 1, 0.0
    for index in range(len(points)):
        point = points[index]
        point.power, point.signal = point.x / fit.top, point.measured
        point.log_share = np.log(point.power) if point.x > 0 else 0.0
        squares += _residual(point, fit) ** 2 if index < low else 0.0
    for index in range(len(batches)):
        batches[index].factor, batches[index].variance = 1.0, 0.0
    fit.between_batches = _PRIOR_SD**2
    terms[FLOOR].usual, terms[COUNTING].usual = expected.floor, expected.counting
    terms[PROPORTIONAL].usual, terms[TOP].usual = min(expected.shared + expected.own, 1.0), 0.0
    terms[FLOOR].variance = expected.floor + squares / low + TINY
    terms[COUNTING].variance = expected.counting + _START_CV**2 * fit.scale * points[low].power
    terms[PROPORTIONAL].variance, terms[TOP].variance = _START_CV**2, _START_TOP**2
    if from_below:
        terms[TOP].variance /= max(points[low].power, 1e-6) ** 2


@subroutine
def _weigh(points: Records, terms: Records, fit: Record) -> None:
    """Step 1. A point's weight is its precision, lowered the farther it misses."""
    for index in range(len(points)):
        point, factors = points[index], term_factors(fit, points[index].power)
        point.variance = 0.0
        for term in range(len(factors)):
            point.variance += terms[term].variance * factors[term]
        point.weight = (_FREEDOM + 1) / (_FREEDOM * point.variance + _residual(point, fit) ** 2 / _SQUARED_SCALE)
        point.weight *= point.say


@subroutine
def _fit_batches(points: Records, batches: Records, fit: Record) -> None:
    """Step 2. Each batch's factor, drawn toward 1 as far as the batches agree, and the variance between them."""
    count = len(batches)
    for index in range(count):
        batches[index].information = batches[index].pull = 0.0
    for index in range(len(points)):
        point, batch = points[index], batches[int(points[index].batch)]
        fitted = fit.background + fit.scale * point.power
        batch.information += point.weight * fitted * fitted
        batch.pull += point.weight * fitted * _residual(point, fit)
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
    for index in range(len(points)):
        points[index].signal = points[index].measured / batches[int(points[index].batch)].factor


@subroutine
def _moments(points: Records, fit: Record) -> Moments:
    weight = mean_power = mean_bend = 0.0
    for index in range(len(points)):
        point = points[index]
        weight += point.weight
        mean_power += point.weight * point.power
        mean_bend += point.weight * _bend(point, fit)
    mean_power, mean_bend = mean_power / weight, mean_bend / weight
    power_power = power_bend = bend_bend = power_residual = bend_residual = 0.0
    for index in range(len(points)):
        point = points[index]
        power, bend, residual = point.power - mean_power, _bend(point, fit) - mean_bend, _residual(point, fit)
        power_power += point.weight * power * power
        power_bend += point.weight * power * bend
        bend_bend += point.weight * bend * bend
        power_residual += point.weight * power * residual
        bend_residual += point.weight * bend * residual
    tilt = power_bend / power_power
    information = max(bend_bend - tilt * power_bend, 0.0) + 1 / _PRIOR_SD**2
    pull = bend_residual - tilt * power_residual - (fit.exponent - 1) / _PRIOR_SD**2
    return Moments(weight, mean_power, mean_bend, power_power, tilt, information, pull)


@subroutine
def _move_exponent(points: Records, moments: Moments, chance: float, fit: Record) -> float:
    """Step 3. A Newton step, then drawn toward 1: wholly if its χ² is within `chance`, and hardly if far beyond.

    Returns the share of the bend that is kept.
    """
    exponent = min(max(fit.exponent + moments.pull / moments.information, LOWEST_EXPONENT), HIGHEST_EXPONENT)
    chi_square = (exponent - 1) ** 2 * moments.information
    kept = 1 - (chance / chi_square) ** 2 if chi_square > chance else 0.0
    fit.exponent = 1 + kept * (exponent - 1)
    for index in range(len(points)):
        point = points[index]
        point.power = np.exp(fit.exponent * point.log_share) if point.x > 0 else 0.0
    return kept


@subroutine
def _fit_line(points: Records, fit: Record) -> None:
    """Step 4. The background and the scale, by weighted least squares on the powers."""
    weight = mean_power = mean_signal = power_power = power_signal = 0.0
    for index in range(len(points)):
        point = points[index]
        weight += point.weight
        mean_power += point.weight * point.power
        mean_signal += point.weight * point.signal
    mean_power, mean_signal = mean_power / weight, mean_signal / weight
    for index in range(len(points)):
        point = points[index]
        power_power += point.weight * (point.power - mean_power) ** 2
        power_signal += point.weight * (point.power - mean_power) * (point.signal - mean_signal)
    fit.scale = power_signal / power_power
    fit.background = mean_signal - fit.scale * mean_power
    fit.mean_power, fit.mean_variance, fit.scale_variance = mean_power, 1 / weight, 1 / power_power


@subroutine
def curve_variance(fit: Record, power: float) -> float:
    return fit.mean_variance + (power - fit.mean_power) ** 2 * fit.scale_variance


@subroutine
def _set_leverages(points: Records, batches: Records, moments: Moments, bend_kept: float, fit: Record) -> None:
    """The share of each point's miss that the fit has followed, and so hidden."""
    own_factors = 1 - 1 / len(batches)
    for index in range(len(points)):
        point = points[index]
        bend = _bend(point, fit) - moments.mean_bend - moments.tilt * (point.power - moments.mean_power)
        variance = curve_variance(fit, point.power) + bend_kept * bend * bend / moments.information
        fitted = fit.background + fit.scale * point.power
        variance += own_factors * fitted * fitted * batches[int(point.batch)].variance
        point.leverage = min(point.weight * variance, 0.95)


@subroutine
def _update_terms(points: Records, terms: Records, fit: Record) -> None:
    """Step 5. The same fixed point as for the noise model, with a far miss counting for less than its square."""
    for term in range(len(terms)):
        terms[term].squares = terms[term].freedom = 0.0
    for index in range(len(points)):
        point, factors = points[index], term_factors(fit, points[index].power)
        precision, free = 1 / point.variance, 1 - point.leverage
        square = _residual(point, fit) ** 2 * precision
        square *= (_FREEDOM + 1) / (_FREEDOM * _SQUARED_SCALE + square / free)
        for term in range(len(factors)):
            share = point.say * terms[term].variance * factors[term] * precision
            terms[term].squares += share * square
            terms[term].freedom += share * free
    for term in range(len(terms)):
        own = terms[term]
        usual = min(own.usual, _MOST_PRIOR * own.variance) if term in (FLOOR, COUNTING) else own.usual
        own.variance = (own.variance * own.squares + PRIOR_FREEDOM * usual) / (own.freedom + PRIOR_FREEDOM) + TINY


@subroutine
def _to_expect(term: Record, parts: float) -> float:
    term.allowance = term.variance * parts / (term.freedom + PRIOR_FREEDOM + 1)
    return term.variance + term.allowance


@subroutine
def fit_curve(
    points: Records,
    terms: Records,
    batches: Records,
    expected: Expected,
    bend_chance: float,
    from_below: bool,
    fit: Record,
) -> None:
    """Fill in the curve and the variances of `fit`, whose `top` and `levels` are known.

    A bend whose χ² is within `bend_chance` is not followed; if that is infinite, none is sought.
    `from_below`, the fit is a straight line that starts at the low levels, and leaves the top to miss it.
    """
    _start(points, terms, batches, expected, from_below, fit)
    bend_kept = 0.0
    may_bend = bend_chance < np.inf and not from_below and fit.levels >= _LEAST_LEVELS_TO_BEND
    for step in range(_STEPS):
        _weigh(points, terms, fit)
        if len(batches) > 1:
            if step < _FREE_STEPS:  # or a batch with few standards would pass for strays
                fit.between_batches = _PRIOR_SD**2
            _fit_batches(points, batches, fit)
        moments = _moments(points, fit)
        if may_bend and step > 0 and (bend_kept > 0 or step < _FREE_STEPS):
            bend_kept = _move_exponent(points, moments, 0.0 if step < _FREE_STEPS else bend_chance, fit)
        _fit_line(points, fit)
        _set_leverages(points, batches, moments, bend_kept, fit)
        _update_terms(points, terms, fit)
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
