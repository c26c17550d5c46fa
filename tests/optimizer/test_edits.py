import numpy as np
import pytest

from core.curves.run_choices import RunChoice, with_choices
from core.errors import InputError
from optimizer.edits import Edit, pin_edits
from tests.support.builders import curves_of, table

SOURCE = table(2, transitions=3).replace({"transition": {"t2": "y3 [-18]"}})
CURVES = curves_of(SOURCE)


def test_a_pin_names_a_transition_of_every_analyte_or_of_one():
    assert pin_edits(CURVES, ["t0", "SIM000001:t*"], "*0:y3 [-18]") == {
        0: Edit(pinned_in=frozenset({0}), pinned_out=frozenset({2})),
        1: Edit(pinned_in=frozenset({3, 4})),
    }


def test_a_transition_cannot_be_pinned_both_ways():
    with pytest.raises(InputError, match="SIM000001:t0 is pinned both in and out"):
        pin_edits(CURVES, ["t0"], ["SIM000001:*"])


def test_a_choice_overrules_the_input_and_may_agree_with_it():
    curve = CURVES[0].with_excluded(np.isin(np.arange(len(CURVES[0].x)), [3, 4]))
    edited = with_choices(curve, [RunChoice(3, True), RunChoice(4, False), RunChoice(5, True), RunChoice(6, False)])
    assert np.flatnonzero(edited.excluded).tolist() == [3, 5]
