"""What the result says about a choice: reasons, trials, notes and flags."""

import math

import numpy as np
import pytest

from core.analyses.quantification.readings import Calibrated, off_own_standards
from core.curves.settings import CurveSettings
from core.data.sample_types import SampleType
from core.data.status import Status
from core.methods.base import Figures
from optimizer.edits import Edit
from tests.optimizer.written import CURVE, block_with, name_of, result_of, written_with


def test_the_reasons_of_the_four_steps():
    assert result_of({"0": 0.5, "01": 0.4, "012": math.nan}).reasons == [
        "kept: among the best on its own",
        "kept: adding it lowers the LLOQ",
        "dropped: with it there is no LLOQ",
        "dropped: adding it does not lower the LLOQ",
    ]


def test_the_reasons_of_pins_ticks_and_the_maximum():
    edit = Edit(pinned_in=frozenset({0}), pinned_out=frozenset({1}), ticked=frozenset({0, 3}))
    assert result_of({"02": 0.1}, edit=edit, max_transitions=1).reasons == [
        "pinned in",
        "pinned out",
        "dropped: the maximum count is reached",
        "kept by hand",
    ]


def test_the_reasons_of_the_fifth_step_and_the_methods_own_diagnosis():
    method = written_with(faults=lambda *_: {3: "an interference"})
    assert result_of({"0": 0.5, "12": 0.1}, method, refine=True).reasons == [
        "dropped in the final check: the set is better without it",
        "kept in the final check: the set is no better without it",
        "kept in the final check: the set is no better without it",
        "dropped: an interference",
    ]


def test_each_trial_is_recorded_under_its_transition_and_name():
    lloqs = {"0": 0.7, "1": 0.5, "2": 0.6, "3": 0.8, "12": 0.4, "012": 0.45, "123": 0.55, "23": 0.1}
    result = result_of({name: Figures(lod=lloq / 2, lloq=lloq) for name, lloq in lloqs.items()}, refine=True)
    wanted = {
        "single": [0.7, 0.5, 0.6, 0.8],
        "accepted": [math.nan, 0.5, 0.4, math.nan],
        "rejected": [0.45, math.nan, math.nan, 0.55],
        "refined": [math.nan, 0.1, math.nan, 0.1],
    }
    for trial, limits in wanted.items():
        np.testing.assert_array_equal(result.trial_limits(trial, "lloq"), limits)
        np.testing.assert_array_equal(result.trial_limits(trial, "lod"), np.divide(limits, 2))
    assert result.ranks.tolist() == [3, 1, 2, 4]
    assert (result.trial_sets[2].accepted, result.trial_sets[0].rejected) == ((1, 2), (1, 2, 0))


@pytest.mark.parametrize(
    ("limit", "note"),
    [
        (0.5, "worse than the original: the LLOQ rises from 0.2 to 0.5"),
        (math.nan, "worse than the original, which has an LLOQ of 0.2"),
        (0.2, ""),
    ],
)
def test_a_result_that_is_worse_than_the_original_is_flagged(limit, note):
    result = result_of({"0123": 0.2, "0": limit}, edit=Edit(pinned_out=frozenset({1, 2, 3})))
    assert (result.note, result.flagged) == (note, bool(note))


def test_ticking_below_the_minimum_is_flagged_but_a_curve_with_too_few_is_only_noted():
    ticked = result_of({}, edit=Edit(ticked=frozenset({0})), min_transitions=2)
    assert (ticked.note, ticked.flagged) == ("fewer than 2 transitions are kept; the set was edited by hand", True)
    short = result_of({}, min_transitions=5)
    assert (short.note, short.flagged) == ("only 4 of the 5 transitions asked for", False)


@pytest.mark.parametrize(
    ("figures", "curve", "flagged"),
    [
        (Figures(lloq=0.1, note="for your information"), CURVE, False),
        (Figures(lloq=0.1, note="carry-over"), CURVE, True),
        (Figures(lloq=0.1, status=Status.doubtful("flat")), CURVE, True),
        (Figures(lloq=0.1), CURVE.but(flagged=True), True),
    ],
)
def test_the_doubts_of_the_method_and_the_curve_flag_the_analyte(figures, curve, flagged):
    method = written_with(plain_notes=("for your information",))
    assert result_of({"0": figures}, method, curve=curve).flagged == flagged


@pytest.mark.parametrize(("before", "after", "improved"), [(0.5, 0.2, True), (0.2, 0.2, False), (math.nan, 0.2, True)])
def test_a_lower_limit_or_a_first_one_is_an_improvement(before, after, improved):
    assert result_of({"0123": before, "0": after}).improved("lloq") == improved


@pytest.mark.parametrize(("silent", "least", "wanted"), [([0], 3, "123"), ([0, 1], 3, "123"), ([0, 1, 2, 3], 1, "0")])
def test_silent_transitions_stay_out_as_far_as_others_remain(silent, least, wanted):
    result = result_of({}, written_with(block=block_with(silent=lambda _: [silent])), min_transitions=least)
    assert name_of(result.chosen) == wanted
    assert "pinned out" not in result.reasons


def test_with_every_transition_pinned_out_nothing_is_chosen():
    result = result_of({}, edit=Edit(pinned_out=frozenset(range(4))))
    assert str(result.optimized.status) == "no limit: every transition is pinned out"
    assert (result.searched, result.flagged) == (False, True)


def test_an_error_is_flagged_and_a_refusal_is_not():
    failed = result_of({}, written_with(figures=lambda *_: 1 / 0))
    refused = result_of({}, curve=CURVE.but(problem=Status.skipped("a decoy")))
    assert (failed.searched, failed.flagged) == (False, True)
    assert (refused.searched, refused.flagged, str(refused.optimized.status)) == (False, False, "skipped: a decoy")


def test_the_interval_and_the_samples_are_those_of_the_chosen_set():
    curve = CURVE.but(sample_type=np.append(CURVE.sample_type[:-1], SampleType.UNKNOWN))
    method = written_with(interval=lambda _, members: (0.0, float(members.sum())))
    result = result_of({"1": Figures(lloq=0.1, slope=4.0, intercept=0.0)}, method, curve=curve)
    assert result.interval.high == 1
    (readings,) = off_own_standards(
        [Calibrated(curve, result.chosen, result.calibration)], method.summing, CurveSettings()
    )
    assert readings.concentration[curve.samples].tolist() == [curve.area[1, -1] / 4]
