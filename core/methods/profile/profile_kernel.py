"""A set's error profile, and where it would cross the CV limit if it were a little lower or higher."""

import numpy as np

from core.methods.profile.fit_kernel import PRIOR_FREEDOM, term_factors, term_parts
from core.methods.profile.range_kernel import relative_error, variance_at
from core.methods.profile.records_kernel import CROSSINGS, TERMS, Record, Records, Space
from core.runtime.arrays import Floats
from core.runtime.compiled import in_place_kernel, subroutine

_Z95 = 1.96
_GRID_POINTS = 121
#: A CV limit is near another if it is narrower or wider by this factor.
NEAR_LIMIT = 1.1


@in_place_kernel
def relative_errors(fits: Records, x: Floats, errors: Floats) -> None:
    """Fill in those of one injection at a row of concentrations above 0 for each fit."""
    for row in range(len(fits)):
        fit = fits[row]
        for index in range(x.shape[1]):
            errors[row, index] = relative_error(fit, (x[row, index] / fit.top) ** fit.exponent)


@subroutine
def _set_shares(terms: Records, fit: Record, power: float, shares: Floats) -> None:
    """Each term's, of the variance of an injection."""
    floor, counting, proportional, top = parts = term_parts(terms, fit, power)
    for term in range(len(parts)):
        shares[term] = parts[term] / (floor + counting + proportional + top)


@subroutine
def _invert(matrix: Floats) -> None:
    """In place, by Gauss-Jordan elimination, as a subroutine may not allocate. It is positive definite."""
    for pivot in range(len(matrix)):
        scale, matrix[pivot, pivot] = 1 / matrix[pivot, pivot], 1.0
        for column in range(len(matrix)):
            matrix[pivot, column] *= scale
        for row in range(len(matrix)):
            if row != pivot:
                factor, matrix[row, pivot] = matrix[row, pivot], 0.0
                for column in range(len(matrix)):
                    matrix[row, column] -= factor * matrix[pivot, column]


@subroutine
def _set_covariance(space: Space, fit: Record, shares: Floats, covariance: Floats) -> None:
    """Half that of the terms' logarithms, from the information that the points hold on them."""
    for index in range(int(fit.blanks + fit.levels)):
        level, freedom = space.levels[index], 0.0
        for run in range(level.start, level.stop):
            freedom += space.points[run].say * (1 - space.points[run].leverage)
        _set_shares(space.terms, fit, level.power, shares)
        for row in range(len(shares)):
            for column in range(len(shares)):
                covariance[row, column] += freedom * shares[row] * shares[column]
    for term in range(len(shares)):
        covariance[term, term] += PRIOR_FREEDOM
    _invert(covariance)


@subroutine
def _first_within(errors: Floats, max_cv: float, lowest: float, end: float) -> float:
    """The concentration at which errors along the grid first fall to the limit."""
    for index in range(len(errors)):
        if errors[index] <= max_cv:
            back = (max_cv - errors[index]) / (errors[index - 1] - errors[index]) if index else 0.0
            return lowest * (end / lowest) ** ((index - back) / (len(errors) - 1))
    return np.nan


@subroutine
def _set_errors(
    terms: Records, fit: Record, power: float, step: float, shares: Floats, covariance: Floats, errors: Floats
) -> None:
    """Along a grid of powers: as fitted, and at the two ends of the interval.

    The allowance stands for the same doubt as the interval, which therefore leaves it out.
    """
    for index in range(errors.shape[1]):
        _set_shares(terms, fit, power, shares)
        factors, variance, log_variance = term_factors(fit, power), variance_at(fit, power), 0.0
        for row in range(len(factors)):
            variance -= terms[row].allowance * factors[row]
            for column in range(len(factors)):
                log_variance += shares[row] * covariance[row, column] * shares[column] / 2
        error, doubt = np.sqrt(variance) / (fit.scale * fit.exponent * power), np.exp(_Z95 * np.sqrt(log_variance))
        errors[0, index], errors[1, index], errors[2, index] = relative_error(fit, power), error / doubt, error * doubt
        power *= step


def crossings(fits: Records, spaces: Space, max_cv: Floats) -> Records:
    """A record of the type CROSSINGS for each fit, from its lowest level with peaks to the end of its range."""
    found, covariances = np.full(len(fits), np.nan, CROSSINGS), np.zeros((len(fits), TERMS, TERMS))
    _find_crossings(fits, spaces, max_cv, np.empty(TERMS), covariances, np.empty((3, _GRID_POINTS)), found)
    return found


@in_place_kernel
def _find_crossings(
    fits: Records,
    spaces: Space,
    max_cvs: Floats,
    shares: Floats,
    covariances: Floats,
    errors: Floats,
    crossings: Records,
) -> None:
    for row in range(len(fits)):
        fit, max_cv, found = fits[row], max_cvs[row], crossings[row]
        if not fit.lloq > 0:
            continue
        space = Space(spaces.points[row], spaces.levels[row], spaces.terms[row], spaces.batches[row])
        first = int(fit.blanks)
        while not space.levels[first].has_peaks:
            first += 1
        lowest, end = space.levels[first].x, fit.uloq if fit.uloq < fit.top else fit.top
        step = (end / lowest) ** (fit.exponent / (_GRID_POINTS - 1))
        _set_covariance(space, fit, shares, covariances[row])
        _set_errors(space.terms, fit, space.levels[first].power, step, shares, covariances[row], errors)
        found.as_fitted = _first_within(errors[0], max_cv, lowest, end)
        found.wider = _first_within(errors[0], max_cv * NEAR_LIMIT, lowest, end)
        found.narrower = _first_within(errors[0], max_cv / NEAR_LIMIT, lowest, end)
        found.low = _first_within(errors[1], max_cv, lowest, end)
        found.high = _first_within(errors[2], max_cv, lowest, end)
