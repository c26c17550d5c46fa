import math
from dataclasses import replace
from functools import partial
from types import SimpleNamespace

import numpy as np
import pytest

from benchmarks.scoring import true_lloqs
from core.curves.measurements import Measurements
from core.curves.series import NO_SERIES
from core.methods.base import Figures, Method
from core.simulation.simulation import simulate
from core.simulation.tables import generic_table
from optimizer.edits import Edit
from optimizer.search.cross_validation import expected_gain, replicate_series, validated_gains
from optimizer.search.goal import Goal, Goals
from tests.optimizer.written import CURVE, UNLISTED_LIMIT, name_of, result_of
from tests.support.builders import optimized

DID_NOT_HOLD = "the gain did not hold on left-out replicates"
#: Nothing tells its series.
UNNAMED = CURVE.but(series=np.full(len(CURVE.x), NO_SERIES))


class Reading(Method):
    """Its fits read signals as `read` says."""

    def unchecked_figures(self, members):
        figures = self.figures(members)
        return replace(figures, calibration=SimpleNamespace(exists=True, read=partial(self.read, figures)))


class Trained(Reading):
    """Has one table of limits for the whole curve, and one for a curve that lacks a series.

    Every run reads as the limit of its set, and the limit of such readings is their mean. So the validated gain is the
    gain in the second table.
    """

    def figures(self, members):
        if len(members) == 1:
            return Figures(lloq=np.nanmean(self.curve.area))
        limits = self.parameters["training" if self.curve.excluded.any() else "whole"]
        return Figures(lloq=limits.get(name_of(members), UNLISTED_LIMIT))

    def read(self, figures, signal):
        return np.full(len(signal), figures.lloq)


def validated_gain(method, goal, is_changed=True):
    block = method.block(type(method), method.parameters, [method.curve])
    return validated_gains(block, Goals.of([goal], 4), refined=False, is_changed=np.array([is_changed]))[0]


def series_of(curve):
    return replicate_series(Measurements.stacked([curve]))[0]


def validated(whole, training, **settings):
    return result_of({"whole": whole, "training": training}, Trained, validate=True, **settings)


def test_each_run_is_read_by_a_fit_that_saw_neither_it_nor_an_excluded_run():
    curve = CURVE.with_excluded(np.arange(len(CURVE.x)) == 7)
    # Each run's area is its position, in every transition, so a signal tells which run it came from.
    curve.area = np.tile(np.arange(len(curve.x), dtype=float), (4, 1))
    read = []

    class Watched(Reading):
        def figures(self, members):
            return Figures(lloq=0.5, slope=float(members.sum()))

        def read(self, figures, signal):
            runs = (signal / figures.slope).astype(int)
            assert self.curve.excluded[[7, *runs]].all()
            read.extend(runs.tolist())
            return signal

    validated_gain(Watched(curve, {}), Goal())
    once_by_each_set = np.flatnonzero(curve.calibrators).repeat(2)
    assert sorted(read) == once_by_each_set.tolist()


def test_the_set_is_chosen_again_without_the_left_out_runs():
    result = validated(whole={"0": 0.1}, training={"0": 0.6, "2": 0.3})
    assert (result.gain("lloq"), result.validated_gain) == pytest.approx((9, 3))


@pytest.mark.parametrize(("refine", "gain"), [(False, 3), (True, 9)])
def test_the_fifth_step_is_validated_only_if_it_is_used(refine, gain):
    result = validated(whole={"0": 0.1}, training={"0": 0.3, "23": 0.1}, refine=refine)
    assert result.validated_gain == pytest.approx(gain)


@pytest.mark.parametrize(
    ("optimized_limit", "original_limit_in_training", "warned"),
    [(0.5, 0.4, True), (0.5, 0.6, False), (0.7, 0.4, True)],
    ids=["a large gain that fails", "a large gain that holds", "a small gain that fails"],
)
def test_a_gain_that_does_not_hold_is_flagged(optimized_limit, original_limit_in_training, warned):
    result = validated(whole={"0": optimized_limit}, training={"0": 0.5, "0123": original_limit_in_training})
    assert (result.note, result.flagged) == (DID_NOT_HOLD if warned else "", warned)


def test_a_gain_that_does_not_hold_is_no_improvement():
    result = validated(whole={"0": 0.3}, training={"0": 0.5, "0123": 0.4})
    assert (result.lowered("lloq"), result.improved("lloq")) == (True, False)


@pytest.mark.parametrize(
    ("gain", "left_out", "expected"),
    [(1.5, math.nan, 1.5**0.5), (1.5, 1.0, 1.5**0.25), (1.5, 9.0, 1.5), (1.0, 1.0, 1.0), (0.5, math.nan, 0.5)],
    ids=["half of this one is luck", "no gain when left out", "never more than seen", "no change", "a loss"],
)
def test_the_expected_gain(gain, left_out, expected):
    assert expected_gain(gain, left_out) == pytest.approx(expected)


def test_the_expected_gain_is_what_the_chosen_sets_truly_gain():
    simulation = simulate(40, 2, [(), ("steady interference",)], 7)
    logs, rng = [], np.random.default_rng(0)
    for analyte, result in zip(simulation.analytes, optimized(generic_table(simulation)).finished, strict=True):
        if result.gain("lloq") > 1:
            before, after = true_lloqs(analyte, np.array([np.ones(7, bool), result.chosen]), 0.005, rng)
            logs.append(np.log([result.expected_gain, before / after]))
    expected, true = np.exp(np.mean(logs, axis=0))
    assert expected == pytest.approx(true, rel=0.1)


@pytest.mark.parametrize(("training", "gain"), [({"0": 0.25, "0123": math.nan}, 4), ({"0": 0.25}, 3.6)])
def test_a_side_without_a_limit_counts_as_the_top_standard(training, gain):
    class LimitOrNone(Trained):
        def figures(self, members):
            unread = len(members) == 1 and np.isnan(self.curve.area).all()
            return Figures() if unread else super().figures(members)

    method = LimitOrNone(CURVE, {"training": training})
    assert validated_gain(method, Goal(min_transitions=1)) == pytest.approx(gain)


def test_a_set_that_is_the_original_is_not_fitted_again():
    assert validated_gain(Method(CURVE, {}), Goal(), is_changed=False) == 1  # which has no figures to give


def test_a_set_ticked_by_hand_is_not_validated():
    result = validated(whole={"0": 0.1}, training={"0": 0.1}, edit=Edit(ticked=frozenset({1})))
    assert math.isnan(result.validated_gain)


def test_dealt_series_have_one_run_of_each_level_and_none_is_the_high_one():
    series = series_of(UNNAMED)
    strongest = CURVE.area[CURVE.area.max(axis=1).argmax()]
    series_of_highest = set()
    for level in np.unique(CURVE.x):
        at_level = level == CURVE.x
        assert sorted(series[at_level]) == [0, 1, 2]
        series_of_highest.add(series[at_level][strongest[at_level].argmax()])
    assert series_of_highest == {0, 1, 2}


@pytest.mark.parametrize(("full_levels", "possible"), [(2, False), (3, True)])
def test_dealing_needs_three_replicates_at_most_levels(full_levels, possible):
    four_levels = UNNAMED.in_runs(np.argsort(CURVE.x, kind="stable")[:12])
    excluded = np.zeros(12, np.bool_)
    excluded[3 * full_levels :: 3] = True
    assert (series_of(four_levels.with_excluded(excluded)) != NO_SERIES).any() == possible


@pytest.mark.parametrize("normalization", [{"divisor": np.full(len(CURVE.x), 10.0)}, {"reference": CURVE.area}])
def test_readings_are_not_normalized_a_second_time(normalization):
    signals = []

    class Watched(Trained):
        def figures(self, members):
            if len(members) == 1:
                signals.append(np.nanmean(self.curve.signal(members)))
            return super().figures(members)

    method = Watched(CURVE.but(**normalization), {"training": {"0": 0.3}})
    validated_gain(method, Goal(min_transitions=1))
    assert signals == pytest.approx([UNLISTED_LIMIT, 0.3])


def test_a_run_that_could_not_be_read_does_not_count_as_a_reading_of_zero():
    class MeanReading(Trained):
        missing_as_zero = True

        def figures(self, members):
            return Figures(lloq=self.points(members).y.mean()) if len(members) == 1 else super().figures(members)

        def read(self, figures, signal):
            is_unread = (np.arange(len(signal)) == 0) & (figures.lloq == 0.3)
            return np.where(is_unread, np.nan, figures.lloq)

    method = MeanReading(CURVE, {"training": {"0": 0.3}})
    assert validated_gain(method, Goal(min_transitions=1)) == pytest.approx(UNLISTED_LIMIT / 0.3)


def test_a_thorough_method_falls_back_on_the_original_in_validation_too():
    class Thorough(Trained):
        thorough = True

    method = Thorough(CURVE, {"training": {"0": 0.5, "0123": 0.25}})
    assert validated_gain(method, Goal(min_transitions=1)) == pytest.approx(1)
