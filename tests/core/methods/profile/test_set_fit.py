"""What a fit says of itself: its error profile and the interval of its LLOQ, against plain NumPy."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq

from tests.core.methods.profile import plain
from tests.core.methods.profile.curves import X, areas
from tests.core.methods.profile.sets import both_fits, everything, fitter, model_of
from tests.support.builders import one_signal, table

GRID = np.geomspace(0.001, 1, 10)


@pytest.mark.parametrize("batches", [1, 3])
@pytest.mark.parametrize("fault", ["noisy interference", "zeros", "saturation", "bend"])
def test_the_errors_follow_the_equations(fault, batches):
    model = model_of(table(1, 0, [(fault,)], 3))
    fit, wanted = both_fits(model, batch=model.runs % batches)
    np.testing.assert_allclose(fit.errors(GRID), wanted.error(GRID), rtol=1e-6)


@pytest.mark.parametrize("seed", range(3))
def test_the_interval_is_the_lloq_with_the_error_1_96_of_its_sds_lower_and_higher(seed):
    fit, wanted = both_fits(model_of(one_signal(X, areas(seed, floor=80, background=500))))
    wanted.next_terms = wanted.terms  # not in the doc: it is without the growth for the next injection

    def shares(x):
        parts = wanted.parts(wanted.z(x)) * wanted.terms
        return parts / parts.sum(axis=-1, keepdims=True)

    # Twice the information on the terms' logarithms, with one observation's worth for each prior.
    freedom = plain.says(wanted.x, wanted.y) * (1 - wanted.leverage)
    information = shares(wanted.x).T * freedom @ shares(wanted.x) + np.eye(4)

    def over_limit(x, sds):
        log_error_sd = np.sqrt(shares(x) @ np.linalg.solve(information / 2, shares(x))) / 2
        return wanted.error(x) * np.exp(sds * log_error_sd) - 0.2

    assert fit.interval == pytest.approx([brentq(over_limit, 1, 50, (sds,)) for sds in (-1.96, 1.96)], rel=1e-3)


def test_where_peaks_vanish_the_interval_reaches_down_to_the_level_without_them():
    y = np.where(X < 5, 0, areas(cv=0.01, floor=1, background=0))
    assert both_fits(model_of(one_signal(X, y)))[0].interval == (2, 5)


def test_the_least_cv_limit_gives_a_range_and_one_2_percent_narrower_does_not():
    model = model_of(one_signal(X, areas(cv=0.3)))
    (least,) = fitter(model).fit(everything(model)).fits.least_cv_limits
    assert fitter(model, least).fit(everything(model)).lloq > 0
    assert np.isnan(fitter(model, least / 1.02).fit(everything(model)).lloq)


def test_the_interval_spans_the_levels_between_which_a_transitions_peaks_vanish():
    x = np.repeat([0, 1, 3, 30, 100, 300.0], 3)
    weak = one_signal(x, np.where(x > 3, 0.01 * x, 0), transition="weak")
    strong = one_signal(x, areas(x=x, floor=200))
    low, high = fitter(model_of(pd.concat([strong, weak]))).fit(np.ones(2, bool)).interval
    assert (low, high) == (3, 30)
