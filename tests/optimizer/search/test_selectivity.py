"""What the search makes of unselective ions."""

import json
import math

import numpy as np
import pytest

import skyline_tool
from core.curves.ions import MS1, SHORT_FRAGMENT
from core.errors import InputError
from core.methods.base import Figures
from optimizer.edits import Edit
from tests.optimizer.written import CURVE, Written, result_of, written_with
from tests.support.builders import table

THOROUGH = written_with(thorough=True, evidence=1.01)


def curve_with(unselective, areas=(1, 1, 1, 1)):
    """`unselective` gives the reasons by position."""
    area = np.outer(areas, np.ones(len(CURVE.x)))
    return CURVE.but(area=area, unselective={CURVE.transitions[position]: why for position, why in unselective.items()})


#: The first transition is an MS1 ion with nearly all of the signal.
WITH_MS1 = curve_with({0: MS1}, areas=(97, 1, 1, 1))


def by_default(limits, curve=WITH_MS1, **more):
    return result_of(limits, THOROUGH, curve=curve, **{"refine": True, "min_transitions": 3} | more)


def kept(result):
    return np.flatnonzero(result.chosen).tolist()


@pytest.mark.parametrize(("with_it", "expected"), [(0.4, [1, 2, 3]), (0.3, [0, 1, 2])])
def test_an_unselective_signal_must_gain_more_than_luck_would(with_it, expected):
    assert kept(by_default({"123": 0.5, "012": with_it})) == expected


def test_an_ion_with_little_signal_must_gain_less():
    faint = curve_with({0: SHORT_FRAGMENT}, areas=(1, 33, 33, 33))
    assert kept(by_default({"123": 0.5, "012": 0.45}, faint)) == [0, 1, 2]
    result = by_default({"123": 0.5, "012": 0.49}, faint)
    assert result.reasons[0].endswith(f"it gains too little for {SHORT_FRAGMENT}")


def test_a_method_that_follows_another_program_has_no_preference():
    result = result_of({"123": 0.5, "012": 0.49}, curve=WITH_MS1, refine=True, min_transitions=3)
    assert kept(result) == [0, 1, 2]
    assert "unselective" not in result.note


def test_marked_ions_are_dropped_with_a_reason_if_that_costs_nothing():
    result = by_default({"0123": 0.5, "123": 0.5})
    assert result.reasons[0] == f"dropped as unselective, at no cost to the LLOQ: {MS1}"
    assert "dropped as unselective" in result.note
    assert not result.flagged


@pytest.mark.parametrize("without", [0.51, Figures(lod=0.5, lloq=0.5, uloq=0.8)])
def test_marked_ions_stay_if_the_limit_or_the_range_would_suffer(without):
    assert by_default({"0123": 0.5, "123": without}).chosen.all()


def test_one_kind_of_ion_is_dropped_where_the_other_is_needed():
    both = curve_with({0: MS1, 1: SHORT_FRAGMENT}, areas=(97, 1, 1, 1))
    method = written_with(thorough=True, shortlist=lambda _, sets, objective: sets[:1])
    result = result_of({"0123": 0.1, "023": 0.1, "0": 0.2, "01": 0.15, "012": 0.12}, method, curve=both, refine=True)
    assert kept(result) == [0, 2, 3]


def test_selective_sets_are_tried_though_the_method_does_not_shortlist_them():
    method = written_with(thorough=True, shortlist=lambda _, sets, objective: sets[:1])
    result = result_of({"0": 0.4, "123": 0.45}, method, curve=WITH_MS1, refine=True)
    assert kept(result) == [1, 2, 3]


@pytest.mark.parametrize("best", ["012", "0123"])
def test_a_limit_that_only_they_give_is_flagged(best, monkeypatch):
    monkeypatch.setattr("optimizer.search.analyte.validated_gains", lambda *_: np.array([2.0]))
    result = by_default({best: 0.1, "123": math.nan}, validate=True)
    assert result.advised_settings == {"ions": "selective"}
    assert "selective ions alone give no LLOQ" in result.note
    assert result.flagged


def test_the_advice_gives_the_limit_that_the_note_states():
    alone = 0.25
    limits = {"0123": 0.1, "123": alone}
    result = by_default(limits)
    assert not result.flagged
    assert "97% of the signal is from unselective ions" in result.note
    assert f"with selective ions alone the LLOQ is {alone}" in result.note
    followed = by_default(limits, **result.advised_settings)
    assert (followed.original.lloq, followed.optimized.lloq, followed.flagged) == (0.1, alone, False)
    assert f"without its unselective ions the LLOQ rises from 0.1 to {alone}" in followed.note


def test_a_minor_share_of_the_signal_gets_no_note():
    assert by_default({"0123": 0.1}, curve_with({0: SHORT_FRAGMENT})).note == ""


@pytest.mark.parametrize("method", [Written, THOROUGH])
def test_selective_keeps_fewer_than_the_minimum_and_says_so(method):
    result = result_of({}, method, curve=curve_with({0: MS1, 1: SHORT_FRAGMENT}), ions="selective", min_transitions=3)
    assert result.reasons[:2] == [f"left out as unselective: {why}" for why in (MS1, SHORT_FRAGMENT)]
    assert result.note == "only 2 of the 3 transitions asked for, as the others are unselective"


@pytest.mark.parametrize("method", [Written, THOROUGH])
def test_an_analyte_without_a_selective_signal_keeps_its_limit_and_is_flagged(method):
    curve = curve_with({0: MS1}, areas=(1, 0, 0, 0))
    result = result_of({"0": 0.1}, method, curve=curve, ions="selective")
    assert (result.optimized.lloq, result.flagged, result.advised_settings) == (0.1, True, {})
    assert "no selective ion can take their place" in result.note


def test_a_limit_that_is_lost_with_them_is_flagged():
    result = by_default({"123": math.nan, "max_cv": 0.5}, ions="selective")
    assert result.flagged
    assert "an LLOQ of 0.9 with its unselective ions" in result.note
    assert result.advice.startswith("Measure other fragments")


@pytest.mark.parametrize(
    ("edit", "reason"),
    [(Edit(pinned_in=frozenset({0})), "pinned in"), (Edit(ticked=frozenset({0, 1, 2})), "kept by hand")],
)
def test_the_users_pin_or_tick_wins(edit, reason):
    result = by_default({}, edit=edit, ions="selective")
    assert result.reasons[0] == reason
    assert "ions" not in result.advised_settings


def test_the_setting_reaches_the_files_and_the_project(tmp_path):
    source = table(1, mix=[()], transitions=4).replace({"transition": {"t0": "y2_1", "t1": "y7_1"}})
    result = skyline_tool.optimize(source, ions="selective")
    assert result.transitions["reason"][0] == f"left out as unselective: {SHORT_FRAGMENT}"
    result.write(tmp_path / "out")
    assert '"ions": "selective"' in json.dumps(json.loads((tmp_path / "out/run.json").read_text("utf-8")))
    assert skyline_tool.open_project(result.save(tmp_path / "p.lloq")).settings["ions"] == "selective"
    with pytest.raises(InputError, match="--ions"):
        skyline_tool.optimize(source, ions="some")


def test_the_ion_channel_limits_rest_on_precursors(data):
    rows = skyline_tool.optimize(data / "ion-channel-prm/generic.csv", validate=False).analytes
    assert rows["advice"].str.contains("use selective ions only").all()
    assert rows["note"].str.contains("selective ions alone give no LLOQ").all()
