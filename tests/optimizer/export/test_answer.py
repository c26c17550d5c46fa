"""The three statements of the first screen."""

from dataclasses import replace

import numpy as np
import pytest

from optimizer.export.answer import answer, written_answer
from optimizer.export.overview import has_changed_limits, overview_plots
from optimizer.review.history import Review
from optimizer.review.scope import Scope, as_taken
from tests.support.builders import NOISY, one_signal, optimized, table


@pytest.fixture(scope="module")
def mixed():
    """Three analytes with an interference, three clean ones, and three without a signal."""
    return optimized(table(9, 3, [("noisy interference",), (), ("flat",)], 6))


def test_it_recommends_the_changes_that_help_with_their_expected_gain(mixed):
    helped = [result for result in mixed.finished if result.improved("lloq")]
    expected = np.nanmedian([result.expected_gain for result in helped])
    said = answer(mixed)
    assert len(helped) >= 3
    assert said.change.headline == (
        f"Change the transitions of {len(helped)} of 9 analytes. Expect a {expected:.1f}-fold lower LLOQ."
    )
    assert "There is no LLOQ for 3 of 9 analytes." in " ".join([said.look.headline, *said.look.details])
    assert said.next_step.headline == "Next, apply the changes, and export the results."


def test_marks_that_cannot_go_back_are_not_to_be_applied(mixed):
    step = answer(mixed, "They cannot go back.").next_step
    assert step.headline == "Next, export the results."
    assert step.details[0] == "They cannot go back."


def test_a_gain_that_was_not_cross_validated_is_not_promised():
    change = answer(optimized(table(2, 3, NOISY, 6), method="skyline")).change
    assert "These standards give" in change.headline
    assert "Expect less gain on new runs." in change.details


def test_without_a_choice_that_is_the_headline_and_its_setting_gives_one():
    source = table(4, 3, NOISY, 3)
    stuck = optimized(source)
    change = answer(stuck).change
    assert change.headline == "There is nothing to choose: each analyte has 3 transitions, and the minimum is 3."
    assert not has_changed_limits(stuck)
    assert len(overview_plots(stuck)[1].layers) == 1
    freed = optimized(source, **change.settings)
    assert answer(freed).change.headline.startswith("Change the transitions of")
    assert has_changed_limits(freed)


def test_one_transition_offers_no_lower_minimum():
    x = np.repeat([0.0, 1, 2, 5, 10, 20, 50], 3)
    change = answer(optimized(one_signal(x, 100 * x + np.tile([1.0, 3, 5], 7)))).change
    assert change.headline == "There is nothing to choose: each analyte has one transition."
    assert not change.settings


def test_without_any_limit_nothing_is_to_be_applied():
    said = answer(optimized(table(2, 3, [("flat",)], 6)))
    assert said.look.headline == "There is no LLOQ for 2 of 2 analytes."
    assert said.next_step.headline == "Next, follow the analytes' advice, and measure the curve again."


def test_a_setting_that_many_need_is_the_next_step_and_gives_them_limits():
    source = table(4, 3, [()], 4)
    strict = optimized(source, options={"max_cv": 0.005})
    step = answer(strict).next_step
    assert step.headline == "Next, allow a CV of 25%, if your purpose permits it."
    assert np.isfinite(optimized(source, options=step.settings).limits()[1]).all()


def test_an_edit_that_makes_a_limit_worse_needs_a_look():
    optimization = optimized(table(1, 3, [()], 6))
    result = optimization.finished[0]
    review = Review(optimization)
    *better, worst = result.rows[np.argsort(result.ranks)].tolist()
    review.apply(review.tick(0, {worst}, True))
    review.apply(review.tick(0, set(better), False))
    said = answer(optimization)
    assert said.change.headline == f"Changing the transitions of {result.name} is not expected to lower an LLOQ."
    assert said.look.headline == "Look at 1 analyte before you use its limit."


def with_results(optimization, indices, **changes):
    copy = optimization.snapshot()
    for index in indices:
        copy.results[index] = replace(copy.results[index], **changes)
    return copy


def test_the_legend_of_the_scatter_counts_as_the_headline_does(mixed):
    helped = [index for index, result in enumerate(mixed.finished) if result.improved("lloq")]
    doubted = with_results(mixed, helped[:1], validated_gain=0.9)
    change = answer(doubted).change
    ids = {layer.label.split(" (")[0]: layer.ids.tolist() for layer in overview_plots(doubted)[0].layers[1:]}
    assert sorted(ids["Lower"] + ids.get("No LLOQ before", [])) == helped[1:]
    assert helped[0] in ids["No gain expected"]
    assert f"of {len(helped) - 1} of 9" in change.headline
    assert change.details[-1].startswith(f"For {len(ids['No gain expected'])} more")


def test_it_says_how_many_of_the_changes_without_a_gain_have_no_point_in_the_scatter(mixed):
    first = next(index for index, result in enumerate(mixed.finished) if result.improved("lloq"))
    no_limit = mixed.finished[2].optimized
    lacking = with_results(mixed, [first], original=no_limit, optimized=no_limit)
    assert answer(lacking).change.details[-1].endswith("1 of them has no LLOQ.")


def test_a_gain_that_no_replicates_confirm_is_called_an_estimate(mixed):
    assert "estimate" not in " ".join(answer(mixed).change.details)
    assert "estimate" in " ".join(answer(with_results(mixed, range(9), validated_gain=np.nan)).change.details)


def test_a_written_answer_does_not_ask_for_the_export_and_tells_what_was_not_taken(mixed):
    assert not any("export" in statement.headline for statement in written_answer(mixed))
    changed = [index for index, result in enumerate(mixed.finished) if not result.chosen.all()]
    some = written_answer(as_taken(mixed, Scope([0]), jobs=1))[0]
    assert some.headline.startswith(f"Change the transitions of {mixed.curves.names[0]}")
    assert f"stay for {len(changed) - 1} analytes whose change was not taken" in some.details[-1]
    none = written_answer(as_taken(mixed, Scope(held_back=changed), jobs=1))[0]
    assert none.headline == "No change of transitions was taken."


def test_standards_are_named_as_what_the_counts_leave_out(mixed):
    assert "standard" not in " ".join(answer(mixed).look.details)
    review = Review(mixed.snapshot())
    review.apply(review.mark_standard([2, 5, 8], True))
    assert answer(review.optimization).look.details[-1] == "Not counted: 3 standards, for which no limit is needed."
