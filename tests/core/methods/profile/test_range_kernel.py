"""The limits that follow from a fit, against plain NumPy."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.simulation.analytes import LEVELS
from tests.core.methods.profile import plain
from tests.core.methods.profile.curves import X, areas, some
from tests.core.methods.profile.sets import both_fits, everything, fitter, model_of
from tests.support.builders import one_signal, table

faults = st.lists(st.sampled_from(["noisy interference", "spikes", "zeros", "saturation", "bend"]), max_size=2)
models = st.builds(
    lambda seed, faults, replicates: model_of(table(1, seed, [tuple(faults)], 3, np.repeat(LEVELS, replicates))),
    st.integers(0, 10_000),
    faults,
    st.integers(1, 4),
)


def checked(y, x=X, **rules):
    """The kernels' fit, once its range is found to be that of the equations."""
    fit, wanted = both_fits(model_of(one_signal(x, y)), **rules)
    assert_same_range(fit, wanted)
    return fit


def assert_same_range(fit, wanted):
    lloq, top = plain.solved_range(wanted, fit.max_cv)
    limits = [lloq, np.maximum(lloq, wanted.x[wanted.x > 0][0]), top if top < wanted.x.max() else np.nan]
    np.testing.assert_allclose([fit.record["solved_lloq"], fit.lloq, fit.uloq], limits, rtol=1e-5)


@some
@given(models)
def test_each_level_is_read_by_the_equations(model):
    fit, wanted = both_fits(model)
    levels = plain.levels(wanted)
    np.testing.assert_array_equal(fit.levels["x"], levels.x)
    np.testing.assert_array_equal(fit.levels["has_peaks"], levels.has_peaks)
    np.testing.assert_allclose(fit.levels["clear_miss"], levels.clear_miss, rtol=1e-5)
    assert fit.record["best_error"] == pytest.approx(wanted.error(levels.x[levels.has_peaks]).min())


@some
@given(models, st.floats(0.1, 0.3), st.sampled_from([3.0, np.inf]))
def test_the_range_follows_the_equations(model, max_cv, chance):
    assert_same_range(*both_fits(model, max_cv, chance))


@pytest.mark.parametrize("exponent", [0.8, 1, 1.25])
@pytest.mark.parametrize("seed", range(3))
def test_the_lob_and_the_lod_follow_the_equations(seed, exponent):
    fit, wanted = both_fits(model_of(one_signal(X, areas(seed, X**exponent, floor=50))))
    assert (fit.record["lob"], fit.record["lod"]) == pytest.approx(plain.detection_limits(wanted))


def test_the_lob_is_at_least_what_a_signal_of_zero_reads():
    fit = checked(np.where(X < 5, 0, areas(cv=0.002, floor=1, background=-300)), chance=np.inf)
    assert fit.record["lob"] == pytest.approx(-fit.background / fit.scale)


def test_without_blanks_an_lod_below_the_standards_is_given_as_the_lowest_and_has_no_lob():
    x = X[X >= 5]
    record = checked(areas(x=x), x).record
    assert record["lod"] == 5
    assert np.isnan(record["lob"])


def test_between_two_levels_the_lloq_is_where_the_error_is_the_cv_limit():
    fit = checked(areas(floor=100))
    assert 2 < fit.lloq < 5
    assert fit.errors(np.array([fit.lloq])) == pytest.approx(0.2)


def test_where_peaks_vanish_the_limits_are_the_first_level_with_peaks_in_most_runs():
    y = areas(cv=0.01, floor=1, background=0)
    y[:8] = 0  # one peak is left at the level 2
    fit = checked(y)
    assert (fit.record["lod"], fit.lloq) == (5, 5)


def test_a_straight_line_through_a_saturating_curve_ends_between_two_levels():
    fit = checked(areas(x=X / (1 + (X / 80) ** 2)), chance=np.inf)
    assert fit.lloq == 1
    assert 10 < fit.uloq < 50


@pytest.mark.parametrize(("wrong_level", "keeps_the_low_end"), [(2**4, False), (2**6, True)])
def test_of_two_stretches_the_low_one_wins_unless_it_is_far_narrower(wrong_level, keeps_the_low_end):
    x = np.repeat(2.0 ** np.arange(17), 3)
    fit = checked(areas(x=x, cv=0.02, floor=1) * np.where(x == wrong_level, 1.6, 1), x)
    assert (fit.uloq < wrong_level) == keeps_the_low_end
    assert (fit.lloq > wrong_level) != keeps_the_low_end


def test_the_lloq_is_raised_above_what_far_lower_standards_read():
    x = np.repeat([0, 0.1, 0.2, 0.3, 0.5, 1, 2, 5, 10, 20, 50, 100], 3)
    y = areas(x=x, cv=0.01)
    y[3] += 3000  # a wrong peak
    fit = checked(y, x)
    read = (y[3:6] - fit.background) / fit.scale
    assert fit.lloq == pytest.approx(read.mean() + read.std(ddof=1))


def test_one_passing_level_is_no_range():
    fit = checked(areas(cv=0, floor=1300, background=8000), chance=np.inf)
    assert np.count_nonzero(fit.errors(fit.levels["x"]) <= 0.2) == 1
    assert np.isnan(fit.lloq)
    assert fit.rises


@pytest.mark.parametrize("slope", [0, -1])
def test_a_flat_or_falling_signal_has_no_limits_and_no_rank(slope):
    model = model_of(one_signal(X, areas(x=slope * X, background=20_000)))
    fit = fitter(model).fit(everything(model))
    assert np.isnan([fit.record[limit] for limit in ("lob", "lod", "lloq", "uloq")]).all()
    assert fit.record["lloq_rank"] == fit.record["lod_rank"] == np.inf
