"""Saves that overlap end as if each had waited for the one before."""

import itertools

import pytest

from core.errors import OutputError
from core.output.text import text_writer
from gui.commands import saving
from gui.commands.opening import Request
from gui.state import task_keys
from optimizer.project.read import open_project
from optimizer.review.history import Review
from tests.support.builders import excluded_runs


def excluded(project):
    return excluded_runs(open_project(project).edits[0])


def hold_next_write(user):
    calls = itertools.count()
    return user.hold(saving, "write_files", lambda *_: next(calls) == 0)


@pytest.fixture
def project(user, source, tmp_path):
    user.open(source)
    path = tmp_path / "mine.lloq"
    user.choose(path)
    user.tool("save")
    return path


@pytest.fixture
def slow_save(user, project):
    """The gate at which a save with one excluded run is held."""
    user.exclude(9)
    gate = hold_next_write(user)
    user.trigger("save")
    user.wait(gate.reached.is_set)
    return gate


def test_the_later_of_two_saves_wins(user, project, slow_save):
    user.exclude(10)
    user.trigger("save")
    slow_save.open()
    user.settle()
    assert excluded(project) == {9, 10}
    assert not user.window.isWindowModified()


def test_an_edit_made_during_a_save_leaves_the_project_modified(user, project, slow_save):
    user.exclude(10)
    slow_save.open()
    user.settle()
    assert excluded(project) == {9}
    assert user.window.isWindowModified()


def test_a_save_that_fails_is_reported_and_the_next_is_still_made(user, project, slow_save):
    user.trigger("save")
    slow_save.error = OutputError("The disk is full.")
    slow_save.open()
    user.settle()
    assert user.read_message() == "The disk is full."
    assert excluded(project) == {9}


def test_save_follows_a_save_as_that_is_still_being_written(user, project, tmp_path):
    gate = hold_next_write(user)
    other = tmp_path / "version 1.2"
    user.choose(other)
    user.trigger("save_as")
    user.exclude(9)
    user.trigger("save")
    gate.open()
    user.settle()
    assert user.session.project_path == other
    assert excluded(other) == {9}
    assert not open_project(project).edits


def test_a_project_that_is_being_saved_opens_as_saved(user, project, slow_save):
    user.window.open(Request(project))
    assert not user.session.tasks.busy(task_keys.OPEN)
    slow_save.open()
    user.settle()
    assert excluded_runs(user.session.optimization.edits[0]) == {9}


def test_an_edit_made_while_saving_before_open_is_asked_about(user, project, source):
    user.exclude(9)
    gate = hold_next_write(user)
    user.will_answer("Save…")
    user.window.open(Request(source))
    user.wait(gate.reached.is_set)
    user.exclude(10)
    user.will_answer("Cancel")
    gate.open()
    user.settle()
    assert excluded_runs(user.session.optimization.edits[0]) == {9, 10}


def test_writes_to_any_one_file_end_in_the_order_asked(user, tmp_path):
    path = tmp_path / "table.csv"
    written = []
    gate = hold_next_write(user)
    user.window.saver.write(path, lambda *_: text_writer("older"), lambda: written.append("older"))
    user.wait(gate.reached.is_set)
    user.window.saver.write(path, lambda *_: text_writer("newer"), lambda: written.append("newer"))
    gate.open()
    user.settle()
    assert written == ["older", "newer"]
    assert path.read_text() == "newer"


def test_closing_asks_while_a_save_waits_for_an_edit(user, project):
    user.hold(Review, "toggle_run")
    user.window.workspace.curve.runs.toggle(9)
    user.trigger("save")
    user.will_answer("Stop and Close")
    user.will_answer("Cancel")
    assert not user.window.close()


@pytest.mark.parametrize(
    ("answer", "in_project", "in_copy"),
    [("Cancel", {10}, None), ("Overwrite", {9}, None), ("Save Under Another Name…", {10}, {9})],
)
def test_a_save_asks_before_it_erases_that_of_another_window(user, project, tmp_path, answer, in_project, in_copy):
    first = user.window
    user.exclude(9)
    user.launch()
    user.open(project)
    user.exclude(10)
    user.tool("save")
    user.window, user.session = first, first.session
    copy = tmp_path / "copy.lloq"
    user.choose(copy)
    user.will_answer(answer)
    user.tool("save")
    assert excluded(project) == in_project
    assert (excluded(copy) if copy.exists() else None) == in_copy
    assert first.isWindowModified() == (answer == "Cancel")


def test_a_file_that_changes_during_the_save_stays(user, project, slow_save):
    project.write_text("theirs")
    slow_save.open()
    assert "changed meanwhile" in user.read_message()
    assert project.read_text() == "theirs"
