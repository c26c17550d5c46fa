import itertools
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from optimizer.edits import Edit
from tests.optimizer.written import Written, name_of, result_of, with_tie_order, written_with

SETS = ["".join(part) for size in range(1, 5) for part in itertools.combinations("0123", size)]
EXHAUSTIVE_OR_WALKING = pytest.mark.parametrize("exhaustive_sets", [64, 0])


def refined(limits, method=Written, **settings):
    return name_of(result_of(limits, method, refine=True, **settings).chosen)


@given(st.lists(st.floats(0.01, 0.99), min_size=15, max_size=15), st.integers(1, 4), st.sets(st.integers(0, 1)))
def test_the_fifth_step_finds_the_best_allowed_set(values, least, pinned):
    limits = dict(zip(SETS, values, strict=True))
    allowed = [name for name in SETS if len(name) >= least and pinned <= set(map(int, name))]
    chosen = refined(limits, min_transitions=least, edit=Edit(pinned_in=frozenset(pinned)))
    assert limits[chosen] == min(limits[name] for name in allowed)


@EXHAUSTIVE_OR_WALKING
@pytest.mark.parametrize("thorough", [False, True])
@pytest.mark.parametrize("limit", [0.6, math.nan])
def test_a_set_that_ranks_best_is_refused_if_its_limit_is_worse_than_the_original(exhaustive_sets, thorough, limit):
    method = written_with(ranks={"012": 0.1}, exhaustive_sets=exhaustive_sets, thorough=thorough)
    assert refined({"0123": 0.5, "012": limit}, method) == "0123"


def test_any_limit_is_welcome_if_the_original_has_none():
    assert refined({"0123": math.nan, "12": 0.8}) == "12"


def test_the_original_is_no_bar_if_the_maximum_count_forbids_it():
    assert refined({"0123": 0.1, "12": 0.5}, max_transitions=2) == "12"


def test_the_walk_swaps_where_no_single_change_helps_and_then_goes_on():
    limits = {"0": 0.5, "01": 0.4, "12": 0.3, "123": 0.2}
    assert refined(limits, written_with(exhaustive_sets=0)) == "123"


@EXHAUSTIVE_OR_WALKING
def test_better_sets_that_break_a_pin_or_a_count_are_not_taken(exhaustive_sets):
    method = written_with(exhaustive_sets=exhaustive_sets)
    limits = {"0": 0.1, "01": 0.5, "012": 0.1, "03": 0.1, "12": 0.1}
    pins = Edit(pinned_in=frozenset({0}), pinned_out=frozenset({3}))
    assert refined(limits, method, edit=pins, min_transitions=2, max_transitions=2) == "01"


@pytest.mark.parametrize(("limit", "wanted"), [(0.45, "0123"), (0.40, "01")])
def test_each_dropped_transition_must_earn_the_methods_evidence(limit, wanted):
    assert refined({"0123": 0.5, "01": limit}, written_with(evidence=1.1)) == wanted


@pytest.mark.parametrize(("thorough", "wanted"), [(True, "0123"), (False, "0")])
def test_only_a_thorough_method_gives_a_tie_to_the_original(thorough, wanted):
    assert refined({"0": 0.5, "0123": 0.5}, written_with(thorough=thorough)) == wanted


def test_of_equally_good_sets_the_larger_is_kept():
    assert refined({"0": 0.5, "12": 0.1, "123": 0.1}) == "123"


def test_without_the_fifth_step_a_thorough_method_tries_the_original_and_nothing_else():
    result = result_of({"0": 0.5, "0123": 0.3, "123": 0.1}, written_with(thorough=True), refine=False)
    assert name_of(result.chosen) == "0123"


def test_a_rank_that_is_not_a_number_never_wins():
    assert refined({"0": 0.5}, written_with(ranks={"23": math.nan})) == "0"


def test_the_original_that_must_not_be_beaten_lacks_what_is_pinned_out():
    limits = {"0123": 0.1, "012": 0.3, "12": 0.6}
    assert refined(limits, written_with(ranks={"12": 0.01}), edit=Edit(pinned_out=frozenset({3}))) == "012"


@pytest.mark.parametrize(("order", "wanted"), [([0, 1, 2, 3], "12"), ([3, 0, 2, 1], "23")])
def test_equally_good_sets_of_one_size_follow_the_methods_tie_order(order, wanted):
    assert refined({"0": 0.5, "12": 0.1, "23": 0.1}, with_tie_order(order)) == wanted


@EXHAUSTIVE_OR_WALKING
def test_pins_overrule_the_maximum_count(exhaustive_sets):
    method = written_with(exhaustive_sets=exhaustive_sets)
    result = result_of({"012": 0.1}, method, Edit(pinned_in=frozenset({0, 1})), refine=True, max_transitions=1)
    assert (name_of(result.chosen), result.searched) == ("01", True)
