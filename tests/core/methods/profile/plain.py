"""The fit of a set and its limits in plain NumPy, as docs/error-profile.md writes them.

What that page leaves out, such as the start values, is taken from the kernels and marked "Not in the doc".
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq


class Expected(NamedTuple):
    slope: float
    background: float
    floor: float
    counting: float
    shared: float
    own: float


def expected(model, members):
    """The noise model, summed over a set. `members` is in the curve's order."""
    own, shared = model.transitions[members[model.order]], model.fit.shared[0]
    slopes, background = np.maximum(own["slope"], 0), np.maximum(own["background"], 0).sum()
    squared_cv = own["response"] @ slopes**2 / slopes.sum() ** 2
    if own["reference"].any():
        squared_cv += own["reference_variance"].sum() / own["reference"].sum() ** 2
    floor = (own["floor"] + own["spikes"]).sum() + shared["matrix"] * background**2
    counting = shared["counting"] + shared["recovery"] * slopes.sum()
    return Expected(slopes.sum(), background, floor, counting, shared["injection"], squared_cv)


def says(x, y):
    same_level = x[:, None] == x
    return np.where(y != 0, 1.0, (same_level @ (y != 0).astype(float) + 0.3) / (same_level.sum(axis=1) + 0.3))


@dataclass
class Fit:
    """The runs `x` with the signals `y`, which are divided by their batches' `factors`, and what was fitted to them."""

    x: np.ndarray
    y: np.ndarray
    background: float
    scale: float
    exponent: float = 1.0
    #: Floor, counting, proportional and top: as fitted, their priors, and those of the next injection.
    terms: np.ndarray = None
    priors: np.ndarray = None
    next_terms: np.ndarray = None
    #: Of the background and the scale.
    covariance: np.ndarray = None
    leverage: np.ndarray = None
    factors: np.ndarray = None
    between_batches: float = 0.4**2

    def z(self, x):
        return (x / self.x.max()) ** self.exponent

    def x_at(self, z):
        return self.x.max() * z ** (1 / self.exponent)

    def fitted(self):
        return self.background + self.scale * self.z(self.x)

    def parts(self, z):
        """What each term is multiplied by, along the last axis."""
        net = abs(self.scale) * z
        return np.stack([np.ones_like(net), net, (net + max(self.background, 0)) ** 2, (net * z) ** 2], axis=-1)

    def curve_variance(self, z):
        return self.covariance[0, 0] + 2 * self.covariance[0, 1] * z + self.covariance[1, 1] * z**2

    def error_in_z(self, z):
        return np.sqrt(self.parts(z) @ self.next_terms + self.curve_variance(z)) / self.scale

    def error(self, x):
        return self.error_in_z(self.z(x)) / (self.exponent * self.z(x))


def _start(x, y, model, from_below):
    """Not in the doc, but for the priors."""
    fit, low = Fit(x, y, model.background, model.slope * x.max()), len(x) // 3 + 1
    floor = model.floor + ((y - fit.fitted())[:low] ** 2).mean()
    fit.terms = np.array([floor, model.counting + 0.15**2 * model.slope * x[low], 0.15**2, 0.3**2])
    if from_below:
        fit.terms[3] /= fit.z(x[low]) ** 2
    fit.priors = np.array([model.floor, model.counting, min(model.shared + model.own, 1), 0])
    return fit


def _move_factors(fit, weight, batch):
    """Step 2. Returns the variance of each factor."""
    fitted, logarithms = fit.fitted(), np.log(fit.factors)
    information = np.bincount(batch, weight * fitted**2)
    pull = np.bincount(batch, weight * fitted * (fit.y - fitted)) - logarithms / fit.between_batches
    variance = 1 / (information + 1 / fit.between_batches)
    # Not in the doc: a step is at most 0.4, the factors are centred, and their variance has a prior.
    logarithms += np.clip(pull * variance, -0.4, 0.4)
    logarithms -= logarithms.mean()
    freedom = information @ variance * (1 - 1 / len(variance))
    fit.factors, fit.between_batches = np.exp(logarithms), (logarithms @ logarithms + 0.3 * 0.05**2) / (freedom + 0.3)
    return variance


def _design(fit):
    """How the fitted signals change with the background, the scale and the exponent."""
    z = fit.z(fit.x)
    return np.column_stack([np.ones(len(z)), z, fit.scale * z * np.log(np.where(fit.x > 0, fit.x / fit.x.max(), 1))])


def _move_exponent(fit, weight, covariance, chance):
    """Step 3. Returns the share of the bend that is kept."""
    gradient = _design(fit).T @ (weight * (fit.y - fit.fitted())) - [0, 0, (fit.exponent - 1) / 0.4**2]
    bend = np.clip(fit.exponent + covariance[2] @ gradient, 0.5, 1.6) - 1
    kept = max(1 - (chance / (bend**2 / covariance[2, 2])) ** 2, 0)
    fit.exponent = 1 + kept * bend
    return kept


def fit_curve(x, measured, model, chance=3.0, batch=None, from_below=False):
    """`x` ascends, `model` is what is `expected` of the set, and a χ² within `chance` is no bend."""
    batch = np.zeros(len(x), int) if batch is None else batch
    fit, say, count = _start(x, measured, model, from_below), says(x, measured), batch.max() + 1
    fit.factors, factor_variance, kept = np.ones(count), np.zeros(count), 0.0
    may_bend = chance < np.inf and not from_below and len(np.unique(x[x > 0])) >= 4
    for step in range(1, 15):
        variance = fit.parts(fit.z(x)) @ fit.terms
        weight = 7 * say / (6 * variance + (fit.y - fit.fitted()) ** 2 / 0.766)
        if count > 1:
            if step < 8:
                fit.between_batches = 0.4**2
            factor_variance = _move_factors(fit, weight, batch)
            fit.y = measured / fit.factors[batch]
        covariance = np.linalg.inv(_design(fit).T * weight @ _design(fit) + np.diag([0, 0, 0.4**-2]))
        if may_bend and step > 1 and (step < 8 or kept > 0):  # not in the doc: the first step is skipped
            kept = _move_exponent(fit, weight, covariance, chance if step >= 8 else 0.0)

        line = _design(fit)[:, :2]
        fit.covariance = np.linalg.inv(line.T * weight @ line)
        fit.background, fit.scale = fit.covariance @ line.T @ (weight * fit.y)

        # Not in the doc: the leverage counts the line, the bend as far as it is kept, and the batch's factor.
        followed = fit.curve_variance(fit.z(x)) + kept * (_design(fit) @ covariance[2]) ** 2 / covariance[2, 2]
        followed += (1 - 1 / count) * fit.fitted() ** 2 * factor_variance[batch]
        fit.leverage = h = np.minimum(weight * followed, 0.95)

        a = say[:, None] * fit.terms * fit.parts(fit.z(x)) / variance[:, None]
        q = (fit.y - fit.fitted()) ** 2 / variance
        f = (1 - h) @ a
        priors = np.append(np.minimum(fit.priors, 3 * fit.terms)[:2], fit.priors[2:])
        fit.terms = (fit.terms * (7 * q / (6 * 0.766 + q / (1 - h)) @ a) + priors) / (f + 1)
    fit.next_terms = fit.terms * (1 + np.array([1, 1, 3, 3] if count == 1 else [1, 1, 0, 0]) / (f + 2))
    fit.next_terms[:2] /= min(fit.factors.min(), 1) ** np.array([2, 1])
    fit.next_terms[2] += factor_variance.mean() * (1 - 1 / count)
    return fit


class Levels(NamedTuple):
    x: np.ndarray
    has_peaks: np.ndarray
    #: What most injections miss by to one side, less 2 standard errors of replicates.
    clear_miss: np.ndarray
    #: What the mean + 1 SD reads.
    high: np.ndarray
    #: What the mean − 3 SDs of replicates reads.
    low: np.ndarray


def levels(fit):
    rows = []
    for x in np.unique(fit.x[fit.x > 0]):
        y = fit.y[fit.x == x]
        read = (y - fit.background) / fit.scale
        misses, most = np.sort(fit.x_at(np.maximum(read, 0)) / x - 1), len(y) // 2 + 1
        # Not in the doc: replicates vary by the lesser of each term and its prior.
        sd = np.sqrt(fit.parts(fit.z(x)) @ np.minimum(fit.terms, fit.priors))
        standard_error = sd / (fit.scale * fit.exponent * fit.z(x)) / np.sqrt(len(y))
        clear_miss = max(misses[-most], -misses[most - 1], 0) - 2 * standard_error
        high = read.mean() + (read.std(ddof=1) if len(y) > 1 else 0)
        low = read.mean() * (1 - 3 * standard_error * np.sqrt(len(y)))
        rows.append((x, np.count_nonzero(y > 0) >= most, clear_miss, fit.x_at(max(high, 0)), fit.x_at(max(low, 0))))
    return Levels(*map(np.array, zip(*rows, strict=True)))


def detection_limits(fit):
    """The LOB and the LOD, which is not below the first level with peaks if a lower one has none."""
    lob = max(1.645 * fit.error_in_z(0.0), -fit.background / fit.scale)
    grid = np.geomspace(lob, 1, 50)  # the error may grow again toward the top
    detected = grid[grid > lob + 1.645 * fit.error_in_z(grid)][0]
    lod = brentq(lambda z: z - lob - 1.645 * fit.error_in_z(z), 0, detected, xtol=1e-15)
    own = levels(fit)
    return fit.x_at(lob), max(fit.x_at(lod), 0 if own.has_peaks[0] else own.x[own.has_peaks][0])


def _crossing(fit, inside, outside, max_cv):
    if fit.error(outside) <= max_cv:
        return outside
    return brentq(lambda x: fit.error(x) - max_cv, inside, outside, xtol=1e-15)


def _end(fit, own, inside, outside, max_cv):
    if not own.has_peaks[outside]:
        return own.x[inside]
    pair = [inside, outside]
    miss_crosses = np.exp(np.interp(max_cv, own.clear_miss[pair], np.log(own.x[pair])))
    return _crossing(fit, own.x[inside], miss_crosses if own.clear_miss[outside] > max_cv else own.x[outside], max_cv)


def solved_range(fit, max_cv):
    """The LLOQ before it is held to the lowest standard, and the ULOQ or the top standard. NaN without a range."""
    own = levels(fit)
    passes = own.has_peaks & (fit.error(own.x) <= max_cv) & (own.clear_miss <= max_cv)
    stretches = [(first, last) for last in range(len(passes)) for first in range(last) if all(passes[first : last + 1])]
    if not stretches:
        return np.nan, np.nan
    first, last = max(stretches, key=lambda ends: np.sqrt(own.x[ends[1]]) / own.x[ends[0]])
    if first:
        lloq = _end(fit, own, first, first - 1, max_cv)
    else:  # not in the doc: how far down it is solved
        lloq = _crossing(fit, own.x[0], fit.x_at(0.01 * fit.z(own.x[0])), max_cv)
    lloq = max(lloq, detection_limits(fit)[1])
    lloq = own.high[own.x < lloq / 2].max(initial=lloq)
    if lloq > own.x[last - 1]:
        return np.nan, np.nan
    top = own.x[-1] if last == len(passes) - 1 else _end(fit, own, last, last + 1, max_cv)
    above = own.low[last + 1 :]
    return lloq, above[above > own.x[last - 1]].min(initial=top)


def kept_fit(x, y, model, max_cv, chance, batch):
    """The usual fit; or that from below, if the top flattens and it has a ULOQ and the wider range."""

    def width(fit):
        lloq, top = solved_range(fit, max_cv)
        return np.nan_to_num(np.sqrt(top) / max(lloq, x[x > 0][0]))

    usual, rises = fit_curve(x, y, model, chance, batch), (y[1:] - y[0]) / np.maximum(x[1:] - x[0], 1e-300)
    if chance == 0 or not rises[-1] < 0.8 * rises[len(x) // 3]:
        return usual
    from_below = fit_curve(x, y, model, chance, batch, from_below=True)
    is_kept = solved_range(from_below, max_cv)[1] < x[-1] and width(from_below) > width(usual)
    return from_below if is_kept else usual
