"""Taking only some of the changes."""

from dataclasses import replace

import numpy as np
import pytest

from optimizer.export.analyte_texts import edits_text, status_text
from optimizer.review.history import Review
from optimizer.review.marks import marks_of
from optimizer.review.scope import Scope, as_taken, expected_to_help
from tests.support.builders import NOISY, optimized, report

REPORT = report(3, mix=NOISY)


def without_gain(optimization, *indices):
    for index in indices:
        optimization.results[index] = replace(optimization.results[index], validated_gain=0.9)
    return optimization


def test_a_change_without_a_gain_is_held_back_unless_the_user_asked_for_it():
    optimization = without_gain(optimized(REPORT), 0, 1)
    assert expected_to_help(optimization).held_back == [0, 1]
    review = Review(optimization)
    review.apply(review.pin(1, {min(optimization.finished[1].chosen_rows)}, inside=True))
    assert expected_to_help(without_gain(optimization, 1)).held_back == [0]
    assert expected_to_help(without_gain(optimized(REPORT, max_transitions=3), 0, 1)).held_back == []


@pytest.mark.parametrize("scope", [Scope([1, 2]), Scope(held_back=[0])])
def test_an_analyte_that_is_not_taken_has_the_marks_and_the_limit_of_the_input(scope):
    """Those are not its original ones, since the input has already dropped a transition."""
    marked = REPORT.copy()
    is_dropped = marked["FragmentIon"] == marked["FragmentIon"].iloc[-1]
    marked.loc[is_dropped, ["Quantitative", "TransitionResultIsQuantitative"]] = "False"
    optimization = optimized(marked)
    whole = optimization.finished[0]
    taken = as_taken(optimization, scope, jobs=1)
    left = taken.finished[0]
    np.testing.assert_array_equal(marks_of(taken).after, marks_of(optimization, [1, 2]).after)
    assert left.optimized.lloq == pytest.approx(optimized(REPORT[~is_dropped]).finished[0].original.lloq, rel=1e-3)
    assert left.optimized.lloq not in (whole.original.lloq, whole.optimized.lloq)
    assert "not taken" in left.note
    assert "by hand" not in left.note
    assert status_text(taken, 0).endswith("not taken")
    assert "edited" not in status_text(taken, 0)
    assert not edits_text(taken, 0)
    assert optimization.finished[0] is whole
    assert not optimization.edits
    assert not any("taken" in warning for warning in optimization.warnings)


def test_one_that_has_no_quantitative_transition_in_the_input_has_no_limit():
    marked = REPORT.copy()
    marked.loc[marked["Peptide"] == marked["Peptide"].iloc[0], "Quantitative"] = "False"
    taken = as_taken(optimized(marked), Scope([1]), jobs=1)
    left = taken.finished[0]
    assert str(left.optimized.status).startswith("no limit")
    assert not left.chosen.any()
    assert not marks_of(taken).after[left.rows].any()
