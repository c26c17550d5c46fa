import contextlib

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.curves.curve_set import CurveSet
from core.curves.run_choices import RunChoice
from core.curves.settings import CurveSettings
from core.errors import InputError
from core.findings.finding import Kind
from core.readers.load import load
from core.simulation.demo import demo_report
from optimizer.edits import Edit
from optimizer.export.tables import analytes_table, transitions_table
from optimizer.optimization import Optimization
from optimizer.review.history import Review, carried_edits
from tests.support.builders import curves_of, excluded_runs, optimized, table
from tests.support.small_reports import rows

SOURCE = table(1)
EDITS = st.one_of(
    st.tuples(st.just("tick"), st.sets(st.integers(0, 4), min_size=1), st.booleans()),
    st.tuples(st.just("pin"), st.sets(st.integers(0, 4), min_size=1), st.sampled_from([True, False, None])),
    st.tuples(st.just("toggle_run"), st.integers(0, 32)),
)


@given(st.lists(EDITS, max_size=5))
@pytest.mark.thorough
def test_edits_equal_a_fresh_run_and_undo_and_redo_retrace_them(edits):
    optimization = optimized(SOURCE)
    review = Review(optimization)
    start = transitions_table(optimization)
    for name, *arguments in edits:
        with contextlib.suppress(InputError):
            review.apply(getattr(review, name)(0, *arguments))
    end = transitions_table(optimization)
    pd.testing.assert_frame_equal(
        end, transitions_table(Optimization(optimization.curves, edits=optimization.edits).run())
    )
    while review.undo_label:
        review.undo()
    pd.testing.assert_frame_equal(transitions_table(optimization), start)
    assert not optimization.edits
    while review.redo_label:
        review.redo()
    pd.testing.assert_frame_equal(transitions_table(optimization), end)


def test_a_set_ticked_by_hand_says_so_and_claims_no_validation():
    optimization = optimized(SOURCE)
    review = Review(optimization)
    review.apply(review.tick(0, set(range(5)), True))
    row = analytes_table(optimization).iloc[0]
    assert (row["edited"], row["gain"], pd.isna(row["validated_gain"])) == (True, 1, True)
    assert "edited by hand" in row["note"]
    with pytest.raises(InputError, match="At least one"):
        review.tick(0, set(range(5)), False)


@pytest.fixture
def review():
    return Review(optimized(SOURCE, method="regression"))


def test_ticking_back_to_the_optimizers_set_leaves_no_edit(review):
    row = min(review.optimization.results[0].chosen_rows)
    review.apply(review.tick(0, {row}, False))
    assert row not in review.edit_of(0).ticked
    review.apply(review.tick(0, {row}, True))
    assert not review.optimization.edits


def test_the_latest_pin_or_tick_overrules_those_before_it(review):
    review.apply(review.pin(0, {0, 1}, True))
    review.apply(review.pin(0, {1}, False))
    assert review.edit_of(0) == Edit(pinned_in=frozenset({0}), pinned_out=frozenset({1}))
    review.apply(review.tick(0, {0}, False))
    assert review.edit_of(0).pinned_in == set()
    review.apply(review.pin(0, {1}, None))
    assert not review.optimization.edits


def test_the_last_transition_cannot_be_pinned_out(review):
    with pytest.raises(InputError, match="must stay free or pinned in"):
        review.pin(0, set(range(5)), False)


def test_a_new_edit_ends_what_could_be_redone(review):
    review.apply(review.toggle_run(0, 5))
    review.undo()
    assert review.redo_label == "exclude"
    review.apply(review.pin(0, {0}, True))
    assert (review.undo_label, review.redo_label) == ("pin", "")


def test_a_snapshot_is_not_reached_by_later_edits(review):
    snapshot = review.optimization.snapshot()
    before = snapshot.results[0]
    review.apply(review.toggle_run(0, 5))
    assert not snapshot.edits
    assert snapshot.results[0] is before


def test_edits_are_carried_over_only_to_a_curve_with_their_transitions_and_runs(review):
    review.apply(review.pin(0, {4}, True))
    old = review.optimization
    assert carried_edits(old, Optimization(curves_of(SOURCE))) == old.edits
    assert carried_edits(old, Optimization(curves_of(SOURCE[SOURCE["transition"] != "t4"]))) == {}
    fewer_runs = Optimization(curves_of(SOURCE[SOURCE["replicate"] != "Blank_1"]))
    assert carried_edits(old, fewer_runs) == old.edits
    review.apply(review.toggle_run(0, 5))
    assert excluded_runs(carried_edits(old, fewer_runs)[0]) == {4}
    review.apply(review.toggle_run(0, 0))
    assert carried_edits(old, fewer_runs) == {}


@pytest.mark.parametrize(("kept_runs", "position"), [("abcd", 6), ("bcd", 4)])
def test_an_isotopolog_curves_excluded_point_is_carried_in_its_own_label(kept_runs, position):
    levels = {"light": 1, "medium": 10, "heavy": 100}
    source = pd.concat(
        rows(label=label, slopes=(10 * level,), constant=True, Precursor_Concentration=level)
        for label, level in levels.items()
    )
    review = Review(optimized(source, method="regression"))
    review.apply(review.toggle_run(0, 6, "a spike"))
    new = Optimization(curves_of(source[source["Replicate"].isin(list(kept_runs))], keep_faults=True))
    new.edits = carried_edits(review.optimization, new)
    assert new.edits[0].runs == {RunChoice(position, True, "a spike")}
    assert new.curve(0).run_names[new.curve(0).excluded].tolist() == ["c (medium)"]


def test_ticking_a_transition_takes_back_its_pin_out(review):
    review.apply(review.pin(0, {1}, False))
    review.apply(review.tick(0, {1}, True))
    assert review.edit_of(0).pinned_out == set()


def test_a_reset_takes_back_every_edit_and_can_be_undone(review):
    review.apply(review.pin(0, {1}, False))
    review.apply(review.toggle_run(0, 5))
    edited = review.edit_of(0)
    assert review.apply(review.reset([0])) == [0]
    assert not review.optimization.edits
    assert review.apply(review.reset([0])) == []
    review.undo()
    assert review.edit_of(0) == edited


def test_an_exclusion_by_hand_outlasts_a_finding_that_is_left_out_and_kept_again():
    demo = load(demo_report())

    def with_faults(kept, earlier=None):
        new = Optimization(CurveSet(demo, CurveSettings(keep_faults=kept)))
        new.edits = carried_edits(earlier, new) if earlier else {}
        return new

    review = Review(with_faults(kept=True))
    (finding,) = (own for own in review.optimization.screening.findings if own.kind is Kind.COLLAPSED_TOP)
    index = review.optimization.curves.names.index(finding.analyte)
    run = review.optimization.curves[index].results.tolist().index(finding.results[0])
    review.apply(review.toggle_run(index, run))
    kept_again = with_faults(True, with_faults(False, review.optimization))
    assert kept_again.curve(index).excluded.nonzero()[0].tolist() == [run]


def test_an_untick_optimizes_its_curve_once(monkeypatch):
    review, calls = Review(optimized(SOURCE)), []
    compute = review.optimization.compute_each
    monkeypatch.setattr(review.optimization, "compute_each", lambda edits: calls.append(edits) or compute(edits))
    review.tick(0, {min(review.optimization.results[0].chosen_rows)}, False)
    assert len(calls) == 1
