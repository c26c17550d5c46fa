"""The final set with and without each transition, and the words that follow from it."""

import math
from dataclasses import replace

import numpy as np
import pytest

from core.methods.base import Figures
from optimizer.edits import NO_EDIT, Edit
from optimizer.search.evidence import weigh
from optimizer.search.goal import stated_goal
from optimizer.settings import Settings
from tests.optimizer.written import CURVE, Written, result_of, written_with

#: The search keeps the first two.
LIMITS = {"0": 0.5, "1": 0.6, "01": 0.2, "012": 0.4, "013": 0.21}


def evidence(limits=LIMITS, then=None, method=Written, edit=NO_EDIT, least=1, **fields):
    """The set is chosen by `limits`, and weighed with those of `then` in their place."""
    result = replace(result_of(limits, method, edit, min_transitions=least), **fields)
    goal = stated_goal(CURVE, Settings(min_transitions=least).choice, edit)
    return weigh(method(CURVE, limits | (then or {})), goal, result)


def certainties(**arguments):
    return [own.certainty.value for own in evidence(**arguments)]


def test_each_has_the_limit_of_the_final_set_with_it_and_without_it():
    assert [own[:3] for own in evidence()] == [
        (0.2, 0.6, "lowers the LLOQ"),
        (0.2, 0.5, "lowers the LLOQ"),
        (0.4, 0.2, "raises the LLOQ"),
        (0.21, 0.2, "raises the LLOQ"),
    ]


@pytest.mark.parametrize(
    ("then", "reason"),
    [
        ({"1": math.nan}, "without it there is no LLOQ"),
        ({"1": 0.21}, "lowers the LLOQ a little"),
        ({"1": 0.2001}, "does no harm"),
        ({"1": 0.19}, "dropping it gains too little"),
        ({"1": Figures(lloq=0.1, uloq=0.5)}, "without it the range ends sooner"),
        ({"1": 0.1}, "kept, though the LLOQ is lower without it"),
        ({"1": math.nan, "01": math.nan}, "no LLOQ with it or without it"),
    ],
)
def test_the_reason_to_keep_agrees_with_the_two_limits(then, reason):
    assert evidence(then=then)[0].reason == reason


@pytest.mark.parametrize(
    ("with_it", "reason"),
    [
        (math.nan, "with it there is no LLOQ"),
        (0.2, "does not lower the LLOQ"),
        (0.19, "adding it gains too little"),
        (Figures(lloq=0.1, uloq=0.5), "with it the range ends sooner"),
        (0.1, "dropped, though the LLOQ is lower with it"),
    ],
)
def test_the_reason_to_drop_agrees_with_the_two_limits(with_it, reason):
    assert evidence(then={"012": with_it})[2].reason == reason


def test_a_fault_is_the_reason_unless_the_transition_would_help():
    method = written_with(faults=lambda *_: {2: "noisy", 3: "noisy"})
    reasons = [own.reason for own in evidence(then={"013": 0.19}, method=method)]
    assert reasons[2:] == ["noisy", "adding it gains too little"]


def test_one_that_harms_but_fills_the_minimum_says_so():
    limits = {"0": 0.1, "1": 0.6, "01": 0.2}
    second = evidence(limits, least=2, keep_frequency=np.array([1, 1, 0, 0]))[1]
    assert second[:3] == (0.2, 0.1, "needed for the minimum of 2")
    assert second.certainty.value == "sure"


def test_the_only_one_has_no_limit_without_it():
    only = evidence({"0": 0.1})[0]
    assert math.isnan(only.without_it)
    assert only.reason == "the only one kept"


def test_certainty_is_the_share_of_resamples_that_agree():
    assert certainties(keep_frequency=np.array([0.9, 0.7, 0.35, 0])) == ["sure", "likely", "unsure", "hardly matters"]
    assert certainties(keep_frequency=np.array([0.85, 0.65, 0.1, 0]))[:3] == ["likely", "unsure", "sure"]
    assert certainties()[:3] == ["not tested"] * 3


def test_nothing_is_sure_against_the_limits_or_the_left_out_replicates():
    agreed = np.array([1, 1, 0, 0])
    assert certainties(then={"1": 0.1}, keep_frequency=agreed)[0] == "unsure"
    assert certainties(keep_frequency=agreed, validated_gain=0.9)[:3] == ["sure", "sure", "unsure"]


def test_the_users_choices_and_forced_ones_claim_no_certainty():
    agreed = np.array([1, 1, 0, 0])
    by_hand = evidence(edit=Edit(pinned_in=frozenset({0}), ticked=frozenset({0, 1, 2})), keep_frequency=agreed)
    assert [own.certainty.value for own in by_hand[:3]] == ["your choice", "not tested", "your choice"]
    assert (by_hand[0].reason, by_hand[2].reason) == ("pinned in", "kept by hand")
    assert certainties(least=4, keep_frequency=np.ones(4)) == ["no choice"] * 4
