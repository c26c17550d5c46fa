"""The fits, level statistics and orders that several methods share."""

import numpy as np
import pytest

from core.curves.calibration import Calibration
from core.curves.fitting import weighted_line, weighted_polynomial, weights
from core.curves.measurements import Measurements
from core.methods.common.levels import by_level, first_window, lowest_from_top
from core.methods.common.ordering import data_order
from core.methods.common.resampling import curve_cv
from tests.support.builders import curves_of, table

X = np.array([1.0, 2, 4, 8, 16])
Y = np.array([12.0, 19, 45, 78, 170])


@pytest.mark.parametrize(
    ("weighting", "wanted"), [("none", 1), ("1/x", 1 / 2), ("1/x2", 1 / 4), ("1/y", 1 / 5), ("1/y2", 1 / 25)]
)
def test_each_weighting(weighting, wanted):
    assert weights(np.array([2.0]), weighting, np.array([-5.0])).tolist() == [wanted]


def test_each_row_of_weights_gets_its_own_line_unless_it_has_one_level():
    lines = weighted_line(X, Y, np.array([1 / X, [0, 0, 3, 0, 0]]))
    assert [lines.slope[0], lines.intercept[0]] == pytest.approx(np.polyfit(X, Y, 1, w=X**-0.5))
    assert np.isnan(lines.slope[1])


def test_a_weighted_quadratic_equals_numpys():
    fit = weighted_polynomial(X, Y, 1 / X, powers=(0, 1, 2))
    found = fit.polynomial
    assert [found.quadratic, found.scale, found.background] == pytest.approx(np.polyfit(X, Y, 2, w=X**-0.5))
    assert fit.leverage.sum() == pytest.approx(3)


def test_a_quadratic_is_read_on_its_rising_branch_and_not_above_its_top():
    curve = Calibration("quadratic", background=0, scale=10, quadratic=-1)
    np.testing.assert_allclose(curve.read(np.array([16.0, 26])), [2, np.nan])


def test_a_level_with_one_signal_has_no_sd():
    levels = by_level(np.array([2.0, 1, 2, 2]), np.array([8.0, 5, 10, 12]))
    assert levels.counts.tolist() == [1, 3]
    np.testing.assert_allclose(levels.cv, [np.nan, 0.2])


def test_the_two_rules_differ_when_a_higher_level_fails():
    passes = np.array([False, True, True, False, True])
    assert first_window(X, passes, window=2) == 2
    assert np.isnan(first_window(X, passes, window=3))
    assert lowest_from_top(X, passes) == 16
    assert np.isnan(lowest_from_top(X, ~passes))


def test_the_cv_of_curves_is_infinite_where_their_mean_is_zero():
    assert curve_cv(np.array([[8.0, -1], [10, 0], [12, 1]])).tolist() == [0.2, np.inf]


@pytest.mark.parametrize("ceiling", [np.inf, 5e4])
def test_the_data_order_ignores_the_inputs_order_even_if_the_largest_areas_tie(ceiling):
    def ordered_areas(curve):
        order = data_order(Measurements.stacked([curve]))
        return curve.area[np.ix_(order.transitions[0], order.runs[0])]

    curve = curves_of(table(1))[0]
    curve = curve.but(area=np.minimum(curve.area, ceiling))
    backward = curve.but(area=curve.area[::-1]).in_runs(np.arange(len(curve.x))[::-1])
    np.testing.assert_array_equal(ordered_areas(backward), ordered_areas(curve))
    assert (np.diff(np.nanmax(ordered_areas(curve), axis=1)) <= 0).all()
