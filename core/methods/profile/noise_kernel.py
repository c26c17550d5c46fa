"""One step in fitting an analyte's noise model to all its transitions together.

The model and each formula are in docs/error-profile.md. The variances are approximate restricted maximum likelihood
estimates, by the fixed-point steps of Fellner (Technometrics 1986, 28, 51) and Schall (Biometrika 1991, 78, 719),
each shrunk toward a usual value.
"""

from typing import NamedTuple

import numpy as np

from core.methods.profile.records_kernel import Record, Records
from core.runtime.arrays import Floats, Ints
from core.runtime.compiled import subroutine

#: Keeps weights finite on noise-free data.
TINY = 1e-20
#: How many observations' worth of the usual value each variance gets.
FLOOR_PRIOR, RESPONSE_PRIOR, COUNTING_PRIOR = 1.0, 2.0, 0.1
INJECTION_PRIOR, RECOVERY_PRIOR, MATRIX_PRIOR = 0.5, 0.3, 0.3
USUAL_CV = 0.05
#: The injection's CV is approached from above. From below, the cap on single runs would hold it down.
START_CV = 0.2
#: One run counts as at most this many variances of the injection; a stray one raises the error around its own level.
#: Normal scatter keeps this share of its variance under that cap (Huber's proposal 2).
STRAY_SQUARE, KEPT_BY_CAP = 3.0, 0.857
#: The variance of what a zero hides, as a share of the squared threshold.
_HIDDEN = 0.05
#: A spike is a rise by more than this share of the signal, and this many variances, so it could come at any level.
_SPIKE_SHARE, _SPIKE_VARIANCES = 0.3, 5.0
#: How a step treats the lines: keep them; fit each to its own areas; or to the areas less the run's factors.
KEEP_LINES, FIT_SINGLY, FIT_JOINTLY = range(3)


class Symmetric(NamedTuple):
    """A 2 × 2 matrix over a run's two factors: the one on its signals, and the one on its backgrounds."""

    signal: float
    both: float
    background: float


class Pair(NamedTuple):
    """One number for each of a run's two factors."""

    signal: float
    background: float


class RunFactors(NamedTuple):
    """What one run's areas say of its two factors."""

    prior: Symmetric
    posterior: Symmetric
    #: How far each factor is from 1.
    estimate: Pair
    #: The estimate divided by the prior covariance: the slope of the run's log likelihood.
    pull: Pair
    #: The curvature of that log likelihood.
    information: Symmetric


@subroutine
def filled(area: float, expected: float, threshold: float) -> float:
    """A zero stands for anything below the smallest area that was reported."""
    return min(max(expected, 0.0), 0.8 * threshold) if area == 0 else area


@subroutine
def lower_median(values: Floats) -> float:
    """By counting, since there are few values and a subroutine may not allocate."""
    for index in range(len(values)):
        below = same = 0
        for other in range(len(values)):
            below += values[other] < values[index]
            same += values[other] == values[index]
        if below <= (len(values) - 1) // 2 < below + same:
            return values[index]
    return np.nan


@subroutine
def _clear_sums(work: Records) -> None:
    for t in range(len(work)):
        sums = work[t]
        sums.weight = sums.weight_x = sums.weight_xx = sums.weight_y = sums.weight_xy = 0.0
        sums.floor_squares = sums.floor_freedom = sums.response_squares = sums.response_freedom = sums.spikes = 0.0


@subroutine
def _add_point(sums: Record, weight: float, x: float, y: float) -> None:
    sums.weight += weight
    sums.weight_x += weight * x
    sums.weight_xx += weight * x * x
    sums.weight_y += weight * y
    sums.weight_xy += weight * x * y


@subroutine
def _solve_lines(transitions: Records, work: Records) -> None:
    """Each transition's weighted least-squares line through the points that were added."""
    for t in range(len(transitions)):
        own, sums = transitions[t], work[t]
        sums.mean_variance = 1 / sums.weight if sums.weight > 0 else 0.0
        sums.mean_x = sums.weight_x * sums.mean_variance
        spread = sums.weight_xx - sums.mean_x * sums.weight_x
        sums.slope_variance = 1 / spread if spread > 1e-12 * sums.weight_xx else 0.0
        own.slope = (sums.weight_xy - sums.mean_x * sums.weight_y) * sums.slope_variance
        own.background = sums.weight_y * sums.mean_variance - own.slope * sums.mean_x


@subroutine
def start_model(
    area: Floats, level_of: Ints, levels: Records, transitions: Records, shared: Record, work: Records
) -> None:
    """First guesses, from lines that weigh the low levels most. `area` is runs × transitions, lowest level first."""
    runs = len(area)
    knee = max(levels[level_of[runs // 3]].x, levels[1].x)
    _clear_sums(work)
    for run in range(runs):
        amount = levels[level_of[run]].amount
        for t in range(len(transitions)):
            if not np.isnan(area[run, t]):
                _add_point(work[t], 1 / (amount + knee), amount, area[run, t])
    _solve_lines(transitions, work)

    total_slope = 0.0
    for t in range(len(transitions)):
        own = transitions[t]
        squares = count = 0.0
        for run in range(runs):
            x = levels[level_of[run]].x
            if x <= knee and not np.isnan(area[run, t]):
                squares += (area[run, t] - own.slope * x - own.background) ** 2
                count += 1
        own.floor = squares / max(count, 1) + TINY
        own.response = 0.03**2
        total_slope += max(own.slope, 0.0)
        work[t].mean_variance = work[t].slope_variance = 0.0  # these weights were no precisions
    shared.counting = USUAL_CV**2 * knee * total_slope + TINY
    shared.injection, shared.matrix = START_CV**2, USUAL_CV**2
    shared.recovery = USUAL_CV**2 * knee


@subroutine
def _weigh_run(
    area: Floats, run: int, amount: float, transitions: Records, shared: Record, work: Records
) -> tuple[Symmetric, Pair]:
    """Step 1. Leave each transition's precision and residual in `work`.

    Returns the precision-weighted products of the signals and backgrounds with each other, and with the residuals.
    """
    signal_signal = signal_background = background_background = signal_residual = background_residual = 0.0
    for t in range(len(transitions)):
        own = transitions[t]
        signal, background = own.slope * amount, max(own.background, 0.0)
        precision = residual = 0.0
        if not np.isnan(area[run, t]):
            ions, expected = max(signal, 0.0), signal + own.background
            precision = 1 / (own.floor + ions * (shared.counting + own.response * ions))
            residual = filled(area[run, t], expected, shared.threshold) - expected
        work[t].precision, work[t].residual = precision, residual
        signal_signal += precision * signal * signal
        signal_background += precision * signal * background
        background_background += precision * background * background
        signal_residual += precision * signal * residual
        background_residual += precision * background * residual
    products = Symmetric(signal_signal, signal_background, background_background)
    return products, Pair(signal_residual, background_residual)


@subroutine
def _estimate_factors(products: Symmetric, residuals: Pair, shared: Record, inverse_x: float) -> RunFactors:
    """Step 2. The 2 × 2 inverses are written out through determinants, which stay exact where the data are silent."""
    recovery = shared.recovery * inverse_x
    prior = Symmetric(shared.injection + recovery, shared.injection, shared.injection + shared.matrix)
    prior_determinant = shared.injection * shared.matrix + recovery * prior.background
    data_determinant = max(products.signal * products.background - products.both * products.both, 0.0)
    scale = 1 / (
        1
        + prior.signal * products.signal
        + 2 * prior.both * products.both
        + prior.background * products.background
        + prior_determinant * data_determinant
    )
    posterior = Symmetric(
        (prior.signal + prior_determinant * products.background) * scale,
        (prior.both - prior_determinant * products.both) * scale,
        (prior.background + prior_determinant * products.signal) * scale,
    )
    estimate = Pair(
        posterior.signal * residuals.signal + posterior.both * residuals.background,
        posterior.both * residuals.signal + posterior.background * residuals.background,
    )
    pull = Pair(
        (prior.background * estimate.signal - prior.both * estimate.background) / prior_determinant,
        (prior.signal * estimate.background - prior.both * estimate.signal) / prior_determinant,
    )
    information = Symmetric(
        (products.signal + data_determinant * prior.background) * scale,
        (products.both - data_determinant * prior.both) * scale,
        (products.background + data_determinant * prior.signal) * scale,
    )
    return RunFactors(prior, posterior, estimate, pull, information)


@subroutine
def _add_shared_evidence(
    factors: RunFactors, weight: float, inverse_x: float, runs: int, level: Record, evidence: Record
) -> None:
    """Step 3. What the run says of the variances of the injection, the recovery and the matrix, and of its level."""
    pull, information = factors.pull, factors.information
    free = 1 - level.leverage
    taken = (1 - free) / information.signal if information.signal > 0 else 0.0  # by the level's own amount
    on_injection = information.signal + 2 * information.both + information.background
    expected_square = max(on_injection - taken * (information.signal + information.both) ** 2, 0.0)
    capped_square = min((pull.signal + pull.background) ** 2, STRAY_SQUARE * expected_square)
    evidence.injection_squares += weight * capped_square / KEPT_BY_CAP
    evidence.injection_freedom += weight * expected_square
    evidence.recovery_squares += weight * pull.signal**2 * inverse_x
    evidence.recovery_freedom += weight * free * information.signal * inverse_x
    evidence.matrix_squares += weight * pull.background**2
    evidence.matrix_freedom += weight * (information.background - taken * information.both**2) * (1 - 1 / runs)
    level.pull += weight * pull.signal
    level.information += weight * information.signal


@subroutine
def _add_own_evidence(
    own: Record, sums: Record, factors: RunFactors, amount: float, weight: float, hidden: float, evidence: Record
) -> float:
    """Step 4. What the run says of one transition's own variances. Returns its noise, once the factors are out."""
    signal, background, precision = own.slope * amount, max(own.background, 0.0), sums.precision
    ions, posterior = max(signal, 0.0), factors.posterior
    noise = sums.residual - factors.estimate.signal * signal - factors.estimate.background * background
    line_leverage = precision * (sums.mean_variance + (amount - sums.mean_x) ** 2 * sums.slope_variance)
    factor_leverage = precision * (
        posterior.signal * signal * signal
        + 2 * posterior.both * signal * background
        + posterior.background * background * background
    )
    squares = weight * precision * precision * (noise * noise + hidden)
    freedom = weight * precision * max((1 - factor_leverage) * (1 - min(line_leverage, 0.9)), 0.0)
    sums.floor_squares += squares
    sums.floor_freedom += freedom
    sums.response_squares += squares * ions * ions
    sums.response_freedom += freedom * ions * ions
    evidence.counting_squares += squares * ions
    evidence.counting_freedom += freedom * ions
    if noise > _SPIKE_SHARE * ions and precision:
        beyond_chance = max(noise * noise - _SPIKE_VARIANCES / precision, 0.0)
        sums.spikes += weight * beyond_chance * (1 - own.floor * precision)
    return noise


@subroutine
def _add_to_line(
    own: Record, sums: Record, prior: Symmetric, amount: float, weight: float, noise: float, lines: int
) -> None:
    """Step 5. Jointly, the run's factors are taken out of the area; singly, they only lower its weight."""
    signal, background = own.slope * amount, max(own.background, 0.0)
    expected = signal + own.background
    if lines == FIT_JOINTLY:
        _add_point(sums, weight * sums.precision, amount, expected + noise)
    elif lines == FIT_SINGLY and sums.precision:
        variance = (
            1 / sums.precision
            + prior.signal * signal * signal
            + 2 * prior.both * signal * background
            + prior.background * background * background
        )
        _add_point(sums, weight / variance, amount, expected + sums.residual)


@subroutine
def _shrunk(variance: float, squares: float, freedom: float, usual: float, prior_freedom: float) -> float:
    """The next estimate of a variance, with `prior_freedom` observations of the usual one added."""
    return (variance * variance * squares + prior_freedom * usual) / (variance * freedom + prior_freedom) + TINY


@subroutine
def _update_variances(
    transitions: Records, shared: Record, work: Records, evidence: Record, runs: int, second_level: float
) -> None:
    """Step 6."""
    usual_floor, usual_response = lower_median(transitions["floor"]), lower_median(transitions["response"])
    for t in range(len(transitions)):
        own, sums = transitions[t], work[t]
        own.spikes = sums.spikes / runs
        # A clean transition among interfered ones must not be pulled up to their floor, hence the cap.
        capped_floor = min(usual_floor, 2 * own.floor)
        own.floor = _shrunk(own.floor, sums.floor_squares, sums.floor_freedom, capped_floor, FLOOR_PRIOR)
        own.response = _shrunk(
            own.response, sums.response_squares, sums.response_freedom, usual_response, RESPONSE_PRIOR
        )
    shared.counting = _shrunk(
        shared.counting, evidence.counting_squares, evidence.counting_freedom, shared.counting, COUNTING_PRIOR
    )
    shared.injection = _shrunk(
        shared.injection, evidence.injection_squares, evidence.injection_freedom, USUAL_CV**2, INJECTION_PRIOR
    )
    shared.recovery = _shrunk(
        shared.recovery, evidence.recovery_squares, evidence.recovery_freedom, 1e-6 * second_level, RECOVERY_PRIOR
    )
    shared.matrix = _shrunk(shared.matrix, evidence.matrix_squares, evidence.matrix_freedom, 1e-6, MATRIX_PRIOR)


@subroutine
def _move_amounts(levels: Records) -> None:
    """Step 7. One Newton step for each level whose amount is free."""
    for index in range(len(levels)):
        level = levels[index]
        if level.leeway > 0:
            prior_precision = 1 / level.leeway
            information, pull = level.information / level.amount**2, level.pull / level.amount
            step = (pull - prior_precision * (level.amount - level.x)) / (information + prior_precision)
            level.amount = max(level.amount + step, 0.02 * level.x)
            level.leverage = information / (information + prior_precision) / level.runs


@subroutine
def _clear_evidence(evidence: Record, levels: Records) -> None:
    evidence.counting_squares = evidence.injection_squares = evidence.recovery_squares = evidence.matrix_squares = 0.0
    evidence.counting_freedom = evidence.injection_freedom = evidence.recovery_freedom = evidence.matrix_freedom = 0.0
    for index in range(len(levels)):
        levels[index].pull = levels[index].information = 0.0


@subroutine
def improve_model(
    area: Floats,
    run_weights: Floats,
    level_of: Ints,
    levels: Records,
    transitions: Records,
    shared: Record,
    work: Records,
    evidence_space: Records,
    lines: int,
) -> None:
    """One step for every variance, and as `lines` says for the lines and the amounts.

    `evidence_space` is an array of one record, since a bare record would not keep its memory alive.
    """
    runs, evidence = len(area), evidence_space[0]
    _clear_sums(work)
    _clear_evidence(evidence, levels)
    for run in range(runs):
        level, weight = levels[level_of[run]], run_weights[run]
        amount, inverse_x = level.amount, 1 / level.x if level.x > 0 else 0.0
        products, residuals = _weigh_run(area, run, amount, transitions, shared, work)
        factors = _estimate_factors(products, residuals, shared, inverse_x)
        _add_shared_evidence(factors, weight, inverse_x, runs, level, evidence)
        for t in range(len(transitions)):
            hidden = _HIDDEN * shared.threshold**2 if area[run, t] == 0 else 0.0
            noise = _add_own_evidence(transitions[t], work[t], factors, amount, weight, hidden, evidence)
            _add_to_line(transitions[t], work[t], factors.prior, amount, weight, noise, lines)
    _update_variances(transitions, shared, work, evidence, runs, levels[1].x)
    if lines != KEEP_LINES:
        _solve_lines(transitions, work)
    if lines == FIT_JOINTLY:
        _move_amounts(levels)
