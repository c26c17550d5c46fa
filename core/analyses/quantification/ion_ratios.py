"""Compare each run's ion ratios with the standards'. An interference that the curve never showed changes them."""

from typing import NamedTuple

import numpy as np

from core.curves.curve import Curve
from core.runtime.arrays import Bools, Floats, Ints, Texts

PASS, FAIL, NOT_ASSESSED = "pass", "fail", "not assessed"
WORST_COLUMNS = ("ion_ratio", "ion_ratio_deviation", "ion_ratio_qualifier")
#: A value that lies exactly on a limit passes, in spite of rounding.
SLACK = 1 + 1e-9


class ExpectedRatios(NamedTuple):
    """The quantifier and the Q qualifiers, as positions in the curve, and each qualifier's area ÷ the quantifier's."""

    quantifier: int
    qualifiers: Ints
    ratio: Floats


class IonRatios(NamedTuple):
    """Those of Q qualifiers in a curve's R runs.

    Attributes
    ----------
    ratio : (Q, R) float
        The qualifier's area ÷ the quantifier's.
    deviation : (Q, R) float
        ratio ÷ the expected one - 1; NaN where it is not assessed.
    """

    qualifiers: Ints
    ratio: Floats
    deviation: Floats


def _whole_areas(curve: Curve) -> Floats:
    return np.where(curve.truncated, np.nan, np.fmax(curve.area, 0))


def _ratios(area: Floats, quantifier: int, qualifiers: Ints) -> Floats:
    if not len(qualifiers):
        return area[:0]
    return np.asarray(area[qualifiers] / np.where(area[quantifier] > 0, area[quantifier], np.nan))


def expected_ratios(curve: Curve, members: Bools, standards: Bools) -> ExpectedRatios:
    """The means in these runs. The strongest of `members` is the quantifier, and the others qualify it.

    If it is alone, all the rest do.
    """
    area = _whole_areas(curve)[:, standards]
    strength = np.where(members, np.nansum(area, axis=1), -1)
    quantifier = int(strength.argmax()) if len(strength) else -1
    others = members if members.sum() > 1 else curve.everything
    qualifiers = np.flatnonzero(others & (np.arange(len(members)) != quantifier))
    ratio = _ratios(area, quantifier, qualifiers)
    with np.errstate(invalid="ignore"):
        return ExpectedRatios(
            quantifier, qualifiers, np.where(ratio > 0, ratio, 0).sum(axis=1) / (ratio > 0).sum(axis=1)
        )


def ion_ratios(curve: Curve, expected: ExpectedRatios, quantifiable: Bools) -> IonRatios:
    """`quantifiable` marks the runs at or above the LLOQ, in which a qualifier must have a peak."""
    ratio = _ratios(_whole_areas(curve), expected.quantifier, expected.qualifiers)
    deviation = np.where((ratio > 0) | quantifiable, ratio / expected.ratio[:, None] - 1, np.nan)
    return IonRatios(expected.qualifiers, ratio, deviation)


def verdicts(deviation: Floats, window: float) -> Texts:
    outcomes = np.array([NOT_ASSESSED, PASS, FAIL], object)
    return outcomes[~np.isnan(deviation) * (1 + (np.abs(deviation) > window * SLACK))]


def worst_qualifiers(curve: Curve, ratios: IonRatios, which: Bools) -> tuple[Floats, Texts]:
    """For the runs in `which`, the deviation and the name of the qualifier that is farthest off."""
    deviation = np.full(np.count_nonzero(which), np.nan)
    names = np.full(len(deviation), "", object)
    if len(ratios.qualifiers):
        farthest = np.nan_to_num(np.abs(ratios.deviation[:, which]), nan=-1).argmax(axis=0)
        deviation = ratios.deviation[farthest, np.flatnonzero(which)]
        names = np.where(np.isnan(deviation), "", curve.transitions[ratios.qualifiers[farthest]])
    return deviation, names
