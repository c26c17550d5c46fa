"""A rerun that does not finish gives the earlier results back."""

import pandas as pd
import pytest

from core.errors import InputError
from gui.pages.replicate_model import CONCENTRATION_COLUMN
from gui.state import session, task_keys
from optimizer import optimization
from optimizer.review.history import Review
from tests.support.builders import excluded_runs, report, saved


def hold_later_analytes(user):
    """Only the first analyte is computed."""
    return user.hold(optimization, "optimize_curves", lambda *arguments: arguments[-1][-1].curve.analyte > 0)


def wait_for_rerun(user, earlier):
    user.wait(lambda: user.session.optimization is not earlier and user.session.result)


def rerun(user, max_cv="0.3"):
    earlier = user.session.optimization
    user.window.docks.settings.method_form.fields["max_cv"].setText(max_cv)
    user.window.docks.settings.apply.click()
    wait_for_rerun(user, earlier)


def cancel(user):
    user.click(user.window.status.cancel)


@pytest.mark.parametrize("ending", ["cancelled", "failed", "rerun again and cancelled"])
def test_results_edits_history_and_settings_come_back(user, workspace, ending):
    user.exclude(9)
    shown = workspace.analytes.model.frame()
    gate = hold_later_analytes(user)
    rerun(user)
    if ending == "rerun again and cancelled":
        rerun(user, "0.4")
    if ending == "failed":
        gate.error = InputError("It cannot be computed.")
        gate.open()
        assert user.read_message() == "It cannot be computed."
        user.settle()
    else:
        cancel(user)
    pd.testing.assert_frame_equal(workspace.analytes.model.frame(), shown)
    assert user.window.docks.settings.method_form.fields["max_cv"].text() == ""
    assert "earlier results" in user.window.status.currentMessage()
    assert user.window.menus.actions["apply"].isEnabled()
    assert user.window.isWindowModified()
    user.tool("undo")
    assert not user.session.optimization.edits


def test_going_back_stops_at_the_last_rerun_that_finished(user, workspace):
    rerun(user)
    user.settle()
    hold_later_analytes(user)
    rerun(user, "0.4")
    cancel(user)
    assert user.session.optimization.parameters["max_cv"] == 0.3
    assert not user.window.isWindowModified()


def test_cancel_while_the_curves_are_built_starts_no_rerun(user, workspace):
    earlier = user.session.optimization
    gate = user.hold(session, "settings_of")
    user.window.docks.settings.method_form.fields["max_cv"].setText("0.3")
    user.window.docks.settings.apply.click()
    user.window.status.cancel.click()
    gate.open()
    user.settle()
    assert user.session.optimization is earlier


@pytest.mark.parametrize(("saved_before", "saved_during"), [(True, False), (True, True), (False, True)])
def test_the_project_is_modified_only_if_its_file_holds_the_rerun(
    user, workspace, tmp_path, saved_before, saved_during
):
    user.choose(tmp_path / "mine.lloq")
    if saved_before:
        user.tool("save")
    hold_later_analytes(user)
    rerun(user)
    if saved_during:
        user.trigger("save")
        user.wait(lambda: not user.window.project.busy)
    cancel(user)
    assert user.window.isWindowModified() == saved_during


def test_edits_made_during_the_rerun_come_along_as_one_step(user, workspace):
    user.exclude(9)
    hold_later_analytes(user)
    rerun(user)
    user.exclude(10)
    slow_edit = user.hold(Review, "toggle_run")
    workspace.curve.runs.toggle(11)
    user.window.status.cancel.click()
    user.wait(lambda: not user.session.tasks.busy(task_keys.OPTIMIZE))
    slow_edit.open()
    user.settle()
    assert user.session.optimization.parameters["max_cv"] == 0.2
    assert excluded_runs(user.session.optimization.edits[0]) == {9, 10, 11}
    user.tool("undo")
    assert excluded_runs(user.session.optimization.edits[0]) == {9}


def test_a_reset_made_during_the_rerun_comes_along(user, workspace):
    user.exclude(9)
    hold_later_analytes(user)
    rerun(user)
    user.trigger("reset_all")
    cancel(user)
    assert user.session.optimization.complete
    assert not user.session.optimization.edits


@pytest.mark.parametrize(("answer", "label"), [("Cancel", "heavy"), ("Discard Them", "light")])
def test_edits_that_do_not_fit_the_earlier_results_are_asked_about(user, tmp_path, answer, label):
    workspace = user.open(saved(report(2, mix=[("noisy interference", "reference")]), tmp_path / "pairs.csv"))
    earlier = user.session.optimization
    hold_later_analytes(user)
    user.window.docks.settings.points_form.fields["analyte_label"].setCurrentText("heavy")
    user.window.docks.settings.apply.click()
    wait_for_rerun(user, earlier)
    row = int(user.session.result.rows[0])
    user.session.edit(lambda review: review.pin(0, {row}, True))
    user.will_answer(answer)
    cancel(user)
    assert f"Analyte label: {label}" in workspace.basis.text()
    assert bool(user.session.optimization.edits) == (answer == "Cancel")


def test_a_changed_replicate_table_is_handed_back(user, workspace):
    earlier = user.session.optimization
    page = user.window.replicates
    user.tool("replicates")
    page.view.table.setData(page.view.table.index(4, CONCENTRATION_COLUMN), "2.5")
    hold_later_analytes(user)
    page.optimize.click()
    wait_for_rerun(user, earlier)
    cancel(user)
    assert user.session.optimization is earlier
    assert user.window.pages.currentWidget() is page
    assert page.view.table.frame().iloc[4, CONCENTRATION_COLUMN] == 2.5
    assert page.edited
