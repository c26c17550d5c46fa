"""How a set's signal is summed, what another series adds to its variance, and how sets are ranked."""

import itertools

import numpy as np
import pytest

from core.methods.scores import LLOQ_RANK
from tests.core.methods.profile import plain
from tests.core.methods.profile.curves import X, areas
from tests.core.methods.profile.sets import both_fits, everything, fitter, model_of, x_of
from tests.support.builders import one_signal, table

SETS = np.array([[1, 1, 1, 1], [1, 0, 1, 0], [0, 1, 1, 1], [0, 0, 0, 1]], bool)
TOP_RUN = "Std_100fmol_2"


def without_peak(source, column):
    return source.assign(**{column: source[column].mask(source.eval(f"transition == 't0' & replicate == '{TOP_RUN}'"))})


@pytest.mark.parametrize("members", SETS, ids=str)
def test_a_set_is_fitted_to_its_own_sum_from_its_own_part_of_the_model(members):
    model = model_of(table(1, 0, transitions=4))
    summed = model.area[:, members[model.order]].sum(axis=1)
    fit, wanted = fitter(model).fit(members), plain.fit_curve(x_of(model), summed, plain.expected(model, members))
    np.testing.assert_allclose(fit.points["measured"], summed)
    np.testing.assert_allclose(fit.errors(fit.levels["x"]), wanted.error(fit.levels["x"]), rtol=1e-6)


def test_a_gap_voids_its_run_only_for_the_sets_that_hold_it():
    fits = fitter(model_of(without_peak(table(1, 0, [()], 4), "area")))
    assert [len(fits.fit(members).points) for members in SETS] == [32, 32, 33, 33]


@pytest.mark.parametrize("missing", ["area", "reference_area"])
def test_with_a_reference_the_signal_is_the_ratio_of_the_complete_pairs(missing):
    source = without_peak(table(1, 0, [("reference",)], 4), missing)
    model = model_of(source)
    sums = (
        source[source["transition"].isin(["t0", "t2"])].dropna().groupby("replicate")[["area", "reference_area"]].sum()
    )
    fit = fitter(model).fit(SETS[1])
    ratios = fit.points["measured"] * model.area_scale / fit.record["reference"]
    np.testing.assert_allclose(np.sort(ratios), np.sort(sums["area"] / sums["reference_area"]))


def test_a_zero_has_as_much_say_as_its_level_has_peaks():
    y = areas()
    y[[0, 1, 2, 3, 4, 6]] = 0
    points = both_fits(model_of(one_signal(X, y)))[0].points
    assert points["say"][points["measured"] == 0] == pytest.approx(np.array([0.3, 0.3, 0.3, 1.3, 1.3, 2.3]) / 3.3)
    assert (points["say"][points["measured"] > 0] == 1).all()


def test_a_set_with_a_signal_at_two_levels_has_no_limits():
    model = model_of(one_signal(X, areas()))
    model.area[x_of(model) > 2] = np.nan
    np.testing.assert_array_equal(fitter(model).scores(everything(model)[None]), [[np.nan, np.nan, np.inf, np.inf]])


def test_the_variance_between_series_adds_to_the_proportional_term():
    model = model_of(one_signal(X, areas()))
    fit = fitter(model, series_variance=0.01).fit(everything(model))
    assert fit.record["proportional"] == pytest.approx(both_fits(model)[1].next_terms[2] + 0.01)


@pytest.mark.parametrize(("models_cv", "is_less"), [(0.01, True), (0.5, False)])
def test_an_unknown_series_adds_a_share_of_the_lesser_of_the_models_squared_cv_and_the_term(models_cv, is_less):
    model = model_of(one_signal(X, areas()))
    model.fit.shared["injection"], model.transitions["response"] = models_cv**2, 0
    term = both_fits(model)[1].next_terms[2]
    fit = fitter(model, series_share=0.8).fit(everything(model))
    assert fit.record["proportional"] == pytest.approx(term + 0.8 * (models_cv**2 if is_less else term))


@pytest.mark.parametrize(("faults", "has_uloq"), [(("noisy interference",), False), (("saturation",), True)])
def test_a_rank_is_a_third_the_sets_own_lloq_and_two_thirds_the_expected_one(faults, has_uloq):
    model = model_of(table(1, 1, [faults], 4))
    fit, wanted = both_fits(model, chance=np.inf)
    lloq, top = plain.solved_range(wanted, 0.2)
    expected_lloq = model.expected_limits(SETS[:1], 0.2)[0]
    assert (top < 1) == has_uloq
    assert fit.record["lloq_rank"] == pytest.approx((lloq * np.sqrt(1 / top)) ** (1 / 3) * expected_lloq ** (2 / 3))


def test_a_set_without_a_range_ranks_behind_one_with_a_range_whatever_the_model_expects():
    model = model_of(table(1, 0, [()], 4))
    model.area[:, model.order == 0] *= np.resize([0.2, 1, 5], (33, 1))
    model.transitions["floor"][model.order != 0] *= 3
    scores = fitter(model).scores(np.array([[1, 0, 0, 0], [0, 1, 0, 0]], bool))
    assert np.isnan(scores[:, 1]).tolist() == [True, False]
    assert 1000 * scores[1, LLOQ_RANK] < scores[0, LLOQ_RANK] < np.inf


@pytest.mark.parametrize("batches", [1, 3])
def test_a_sets_score_does_not_depend_on_the_sets_fitted_before_it(batches):
    model = model_of(without_peak(table(1, 0, [("noisy interference", "bend")], 4), "area"))
    alone = [fitter(model, batch=model.runs % batches).scores(members[None])[0] for members in SETS]
    np.testing.assert_array_equal(fitter(model, batch=model.runs % batches).scores(SETS), alone)


def test_a_remembered_score_is_that_of_the_same_set_however_many_have_come_since():
    model = model_of(table(1, 0, [("noisy interference",)], 7))
    sets = np.array(list(itertools.product([False, True], repeat=7))[1:])
    fits = fitter(model)
    first = fits.scores(sets)
    np.testing.assert_array_equal(fits.scores(sets[::-1])[::-1], first)
    assert len(np.unique(first[:, LLOQ_RANK])) == len(sets)
