"""Compare each run's ion ratios with the standards'. An interference that the curve never showed changes them."""

from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from core.curves.curve import Curve
from core.curves.measurements import Measurements
from core.runtime.arrays import Bools, Floats, Ints, Texts

PASS, FAIL, NOT_ASSESSED = "pass", "fail", "not assessed"
WORST_COLUMNS = ("ion_ratio", "ion_ratio_deviation", "ion_ratio_qualifier")
#: A value that lies exactly on a limit passes, in spite of rounding.
SLACK = 1 + 1e-9
_VERDICTS = np.array([NOT_ASSESSED, PASS, FAIL], object)
#: Of the samples that scatter as the standards did, this share may fail in any of their qualifiers.
_BY_CHANCE = 0.03
#: The standards that show the scatter at the LLOQ lie within this factor of the lowest.
_NEAR = 4.0


class ExpectedRatios(NamedTuple):
    """The quantifier and the Q qualifiers, as positions in the curve.

    Attributes
    ----------
    ratio : (Q,) float
        Each qualifier's area ÷ the quantifier's.
    scatter : (Q, 2) float, or None
        The standards' own deviation from that, at the LLOQ and far above it. Without it, the window alone decides.
    """

    quantifier: int
    qualifiers: Ints
    ratio: Floats
    scatter: Floats | None = None


class IonRatios(NamedTuple):
    """Those of Q qualifiers in a curve's R runs.

    Attributes
    ----------
    ratio : (Q, R) float
        The qualifier's area ÷ the quantifier's.
    deviation : (Q, R) float
        ratio ÷ the expected one - 1; NaN where it is not assessed.
    window : (Q, R) float
        The deviation that is allowed.
    """

    qualifiers: Ints
    ratio: Floats
    deviation: Floats
    window: Floats

    @property
    def fails(self) -> Bools:
        return np.abs(self.deviation) > self.window * SLACK

    @property
    def verdicts(self) -> Texts:
        return _VERDICTS[~np.isnan(self.deviation) * (1 + self.fails)]


def _ratios(curve: Curve, quantifier: int, qualifiers: Ints) -> Floats:
    if not len(qualifiers):
        return np.empty((0, len(curve.x)))
    area = np.where(curve.truncated, np.nan, np.fmax(curve.area, 0))
    return np.asarray(area.take(qualifiers, axis=0) / np.where(area[quantifier] > 0, area[quantifier], np.nan))


def expected_ratios(stack: Measurements, members: Bools, standards: Bools) -> list[ExpectedRatios]:
    """Each curve's means in these runs. The strongest of `members` is the quantifier, and the others qualify it.

    If it is alone, all the rest do. A lab's qualifiers always do.
    """
    curves, count = members.shape
    if not count:
        return [ExpectedRatios(-1, np.zeros(0, int), np.zeros(0))] * curves
    area = np.where(standards[:, None] & ~stack.truncated, np.fmax(stack.area, 0), 0)
    quantifiers = np.where(members, area.sum(axis=2), -1).argmax(axis=1)
    qualifies = members | stack.qualifiers | (members.sum(axis=1, keepdims=True) < 2)
    qualifies[np.arange(curves), quantifiers] = False
    of_quantifier = area[np.arange(curves), quantifiers, None]
    ratio = area / np.where(of_quantifier > 0, of_quantifier, np.inf)
    counts = np.count_nonzero(ratio, axis=2)
    means = ratio.sum(axis=2) / np.where(counts, counts, np.nan)
    each = zip(quantifiers.tolist(), qualifies, means, strict=True)
    return [ExpectedRatios(quantifier, own.nonzero()[0], mean[own]) for quantifier, own, mean in each]


def ion_ratios(curve: Curve, expected: ExpectedRatios, times_lloq: Floats, window: float) -> IonRatios:
    """`times_lloq` is each run's concentration ÷ the LLOQ. From 1 on, a qualifier must have a peak."""
    ratio = _ratios(curve, expected.quantifier, expected.qualifiers)
    deviation = np.where((ratio > 0) | (times_lloq >= 1), ratio / expected.ratio[:, None] - 1, np.nan)
    windows = np.full(ratio.shape, window)
    if expected.scatter is not None:
        at_lloq, far_above = expected.scatter.T[:, :, None] ** 2
        # As with counted ions, the variance falls with the concentration.
        scatter = np.sqrt(far_above + (at_lloq - far_above) / np.fmax(times_lloq, 1))
        windows = np.fmax(windows, scatter * NormalDist().inv_cdf(1 - _BY_CHANCE / 2 / max(len(ratio), 1)))
    return IonRatios(expected.qualifiers, ratio, deviation, windows)


def scatter_of(deviation: Floats, times_lloq: Floats) -> Floats:
    """For `ExpectedRatios`, from the (Q, N) deviations of N standards within the range."""
    squares = np.minimum(deviation**2, 1)  # one wrong peak must not excuse all others
    is_counted, squares = squares >= 0, np.fmax(squares, 0)
    is_near = times_lloq <= _NEAR * min(times_lloq.tolist(), default=np.inf)
    sides = np.array([~is_near, is_near, is_near * times_lloq]).T
    (far_squares, _, near_squares), (far_count, near_count, near_times) = (squares @ sides).T, (is_counted @ sides).T
    far_above = far_squares / np.maximum(far_count, 1)
    at_lloq = far_above + np.maximum(near_squares - far_above * near_times, 0) / np.maximum(near_count, 1)
    return np.sqrt([at_lloq, far_above]).T


def worst_columns(curve: Curve, ratios: IonRatios, which: Bools) -> dict[str, np.ndarray]:
    """For the runs in `which`, the columns that a table of samples has on the qualifier that is farthest off."""
    runs = np.flatnonzero(which)
    verdicts, names = np.full(len(runs), NOT_ASSESSED, object), np.full(len(runs), "", object)
    deviation = np.full(len(runs), np.nan)
    if len(ratios.qualifiers):
        excess = np.abs(ratios.deviation[:, runs]) / np.maximum(ratios.window[:, runs], 1e-9)
        farthest = np.fmax(excess, -1).argmax(axis=0)
        verdicts, deviation = ratios.verdicts[farthest, runs], ratios.deviation[farthest, runs]
        names = np.where(np.isnan(deviation), "", curve.transitions[ratios.qualifiers[farthest]])
    return dict(zip(WORST_COLUMNS, (verdicts, deviation, names), strict=True))
