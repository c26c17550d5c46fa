"""An assay's curve, fitted again to a batch's standards, and the errors to expect of the new curve."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from core.curves.calibration import NO_CURVE, Calibration
from core.curves.fitting import POWERS, weighted_line, weighted_polynomial, weights
from core.runtime.arrays import Floats

#: The assay's errors count as much as this many of the batch's own standards.
_PRIOR_STANDARDS = 4.0
#: A standard this many errors off is an outlier, and says no more of the others' scatter than one just within.
OUTLIER = 3.0


class Refit(NamedTuple):
    """The stored form with the stored exponent.

    Attributes
    ----------
    anchors, anchor_signals
        Standards below the range, which hold the low end of the fit but are not judged.
    """

    stored: Calibration
    weighting: str
    anchors: Floats = np.empty(0)
    anchor_signals: Floats = np.empty(0)

    @property
    def terms(self) -> int:
        return 3 if self.stored.form == "quadratic" else 2

    def calibrate(self, x: Floats, signal: Floats) -> Calibration:
        stored = self.stored
        if len(set(x.tolist())) < self.terms:
            return NO_CURVE
        x, signal = np.append(x, self.anchors), np.append(signal, self.anchor_signals)
        weight = weights(x, self.weighting, signal) if self.weighting else self._weights(x)
        if stored.form == "log_log":
            line = weighted_line(np.log(x), np.log(signal), weight)
            return replace(stored, scale=float(np.exp(line.intercept)), exponent=float(line.slope))
        powers = POWERS["quadratic" if stored.form == "quadratic" else "linear"]
        fit = weighted_polynomial(x**stored.exponent, signal, weight, powers).polynomial
        return replace(stored, background=fit.background, scale=fit.scale, quadratic=fit.quadratic, r2=fit.r2)

    def _weights(self, x: Floats) -> Floats:
        return np.asarray((self.stored.error_at(x) * self.stored.slope_at(x)) ** -2.0)

    def leverage(self, x: Floats, at: Floats) -> Floats:
        """The variance of the curve through standards `x`, as a share of that of one injection at each of `at`."""
        both = np.concatenate([at, x, self.anchors])
        shape = (both / both.max()) ** self.stored.exponent
        design = np.vander(shape, self.terms) * np.sqrt(self._weights(both))[:, None]
        wanted, fitted = design[: len(at)], design[len(at) :]
        return np.asarray((wanted.T * np.linalg.solve(fitted.T @ fitted, wanted.T)).sum(axis=0))


def with_batch_errors(
    fitted: Calibration, x: Floats, read: Floats, terms: int, leverage: Floats | float
) -> Calibration:
    """The assay's errors, moved toward the scatter of the batch's own standards and widened by the fit's.

    `leverage` runs along the errors.
    """
    misses = np.minimum(np.abs(read - x) / fitted.error_at(x), OUTLIER)
    freedom = _PRIOR_STANDARDS + len(x) - terms
    variance = (_PRIOR_STANDARDS + np.nansum(misses**2)) / freedom
    known, relative = np.array(fitted.errors).T
    errors = relative * np.sqrt(variance * (1 + leverage))
    return replace(fitted, errors=tuple(zip(known.tolist(), errors.tolist(), strict=True)))
