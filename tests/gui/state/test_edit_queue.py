"""An edit that is still computing is neither lost nor left out."""

import pytest

import skyline_tool
from core.errors import InputError
from gui.commands.opening import Request
from gui.state import task_keys
from optimizer.review.history import Review
from tests.support.builders import excluded_runs


@pytest.fixture
def edit(user, workspace):
    """The gate at which the exclusion of a run is held."""
    return exclude_slowly(user)


def exclude_slowly(user):
    gate = user.hold(Review, "toggle_run")
    user.window.workspace.curve.runs.toggle(9)
    return gate


def finish(user, gate):
    gate.open()
    user.settle()


def is_edited(project):
    return skyline_tool.open_project(project).analytes["edited"][0]


def test_export_and_apply_are_off_until_the_edit_is_computed(user, workspace):
    workspace.tabs.setCurrentWidget(workspace.linearity)
    user.wait(lambda: workspace.linearity.assessment)
    actions = [user.window.menus.actions[name] for name in ("assay", "apply")]
    gate = exclude_slowly(user)
    assert not any(control.isEnabled() for control in [*actions, workspace.linearity.export])
    assert user.window.isWindowModified()
    finish(user, gate)
    assert all(action.isEnabled() for action in actions)


def test_a_refused_edit_turns_export_on_again(user, edit):
    edit.error = InputError("Not this one.")
    finish(user, edit)
    assert user.read_message() == "Not this one."
    assert user.window.menus.actions["apply"].isEnabled()
    assert not user.window.isWindowModified()


def test_optimize_again_keeps_the_edit_and_those_queued_behind_it(user, workspace, edit):
    workspace.curve.runs.toggle(10)
    user.window.docks.settings.method_form.fields["max_cv"].setText("0.3")
    user.window.docks.settings.apply.click()
    user.wait(lambda: not user.session.tasks.busy(task_keys.BUILD_CURVES))
    finish(user, edit)
    assert user.session.optimization.parameters["max_cv"] == 0.3
    assert excluded_runs(user.session.optimization.edits[0]) == {9, 10}


def test_save_includes_the_edit(user, edit, tmp_path):
    user.choose(tmp_path / "mine.lloq")
    user.trigger("save")
    finish(user, edit)
    assert is_edited(tmp_path / "mine.lloq")
    assert not user.window.isWindowModified()


def test_closing_asks_and_saves_the_edit(user, edit, tmp_path):
    user.choose(tmp_path / "mine.lloq")
    user.will_answer("Save…")
    assert not user.window.close()
    finish(user, edit)
    assert not user.window.isVisible()
    assert is_edited(tmp_path / "mine.lloq")


def test_closing_does_not_wait_for_an_edit_that_is_discarded(user, edit):
    user.will_answer("Discard")
    assert user.window.close()


def test_opening_another_file_asks_and_saves_the_edit(user, edit, source, tmp_path):
    user.choose(tmp_path / "mine.lloq")
    user.will_answer("Save…")
    user.window.open(Request(source))
    user.wait(lambda: not user.session.tasks.busy(task_keys.OPEN))
    assert user.window.project.busy
    finish(user, edit)
    assert is_edited(tmp_path / "mine.lloq")
    assert not user.session.optimization.edits


@pytest.mark.parametrize(("actions", "edited"), [(["undo"], False), (["undo", "redo"], True), (["reset_all"], False)])
def test_undo_redo_and_reset_queue_behind_the_edit(user, edit, actions, edited):
    for name in actions:
        user.trigger(name)
    finish(user, edit)
    assert bool(user.session.optimization.edits) == edited
