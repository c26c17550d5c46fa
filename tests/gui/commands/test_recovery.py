"""What a window that crashed had not saved is offered by the next one."""

import os
import threading

import pytest

from core.data.replicate_table import CONCENTRATION, PURPOSE
from core.errors import OutputError
from gui.commands.opening import Request
from optimizer.project import recovery
from optimizer.project.read import open_project
from tests.support.builders import excluded_runs, report, saved


def keep(user):
    keeper = user.window.recovery
    for _ in range(2):  # the timer may have started on an earlier state
        keeper.keep_up()
        user.wait(lambda: not keeper.tasks.busy())


def crash(user):
    """The window stops keeping its work, and its lock is free, as when its process has ended."""
    keep(user)
    user.window.recovery._claim.lock.unlock()
    user.window.recovery._claim = None


def start(user, *answers, request=None):
    for answer in answers:
        user.will_answer(answer)
    user.launch().begin(request)
    user.settle()


def left(folder):
    return sorted(folder.glob("unsaved-*/*"))


def type_in_table(user, text):
    user.window.replicates._enter_in_cell(4, CONCENTRATION, text)


def test_edits_and_limits_are_kept_unasked_and_survive_two_crashes(user, workspace, tmp_path):
    user.session.set_panel_limits({"max_concurrent": 40})
    user.exclude(9)
    user.wait(lambda: any(tmp_path.glob("unsaved-*/unsaved.json")))
    user.session.set_unit("nM")
    before = user.session.optimization
    for _ in range(2):
        crash(user)
        start(user, "Recover")
        after = user.session.optimization
        assert (after.edits, after.panel_limits) == (before.edits, {"max_concurrent": 40})
        assert after.curves.units.common == "nM"
        assert after.limits()[1].tobytes() == before.limits()[1].tobytes()
        assert user.window.isWindowModified()


def test_the_data_are_written_once_and_never_on_the_main_thread(user, workspace, monkeypatch):
    writes, write_files = [], recovery.write_files

    def note(writers):
        writes.extend((path.suffix, threading.current_thread().name) for path in writers)
        write_files(writers)

    monkeypatch.setattr(recovery, "write_files", note)
    for run in (9, 10):
        user.exclude(run)
        keep(user)
    assert [suffix for suffix, _ in writes].count(".lloq") == 1
    assert len(writes) >= 3
    assert {thread for _, thread in writes} == {"lloq-task"}


def test_a_running_window_is_left_alone_and_cancel_leaves_the_work(user, workspace, source, tmp_path):
    user.exclude(9)
    keep(user)
    first, kept = user.window, left(tmp_path)
    start(user)
    user.window = first
    crash(user)
    start(user, "Cancel", request=Request(source))
    assert not user.session.optimization.edits
    assert left(tmp_path) == kept
    start(user, "Discard")
    assert not any(tmp_path.glob("unsaved-*"))


@pytest.mark.parametrize("ending", ["save", "close", "open"])
def test_nothing_is_left_of_work_that_is_saved_or_discarded(user, workspace, source, tmp_path, ending):
    user.exclude(9)
    keep(user)
    assert left(tmp_path)
    if ending == "save":
        user.choose(tmp_path / "a.lloq")
        user.tool("save")
    else:
        user.will_answer("Discard")
        user.window.close() if ending == "close" else user.open(source)
    if ending != "close":
        keep(user)
    assert not any(tmp_path.glob("unsaved-*"))


@pytest.mark.parametrize("has_curves", [True, False])
def test_a_typed_table_comes_back_without_its_input(user, tmp_path, has_curves):
    frame = report(1)
    path = saved(frame if has_curves else frame.filter(regex="^(?!.*(Concentration|Sample Type))"), tmp_path / "a.csv")
    user.open(path)
    if has_curves:
        user.tool("replicates")
    type_in_table(user, "12.5")
    user.window.replicates._enter_in_cell(4, PURPOSE, "stability")
    typed = user.window.replicates.unapplied.table
    crash(user)
    path.unlink()
    start(user, "Recover")
    assert user.window.pages.currentWidget() is user.window.replicates
    assert user.window.replicates.unapplied.table.astype(str).equals(typed.astype(str))
    assert (user.session.optimization is not None) == has_curves


@pytest.mark.parametrize("pattern", ["*.json", "*.lloq"])
def test_damaged_work_gets_a_message(user, workspace, tmp_path, pattern):
    user.exclude(9)
    crash(user)
    os.truncate(next(tmp_path.glob(f"unsaved-*/{pattern}")), 20)
    start(user, "Recover")
    assert "cannot be recovered" in user.read_message()
    start(user, "Discard")
    assert not left(tmp_path)


def test_a_failure_to_keep_is_told_in_the_status_bar(user, workspace):
    gate = user.hold(recovery, "write_files")
    gate.error = OutputError("The disk is full.")
    gate.open()
    user.exclude(9)
    keep(user)
    assert user.window.status.currentMessage() == "A crash would lose your edits, so save them. The disk is full."


def test_recovered_work_does_not_overwrite_a_later_save_unasked(user, workspace, tmp_path):
    path = tmp_path / "a.lloq"
    user.choose(path)
    user.tool("save")
    user.exclude(9)
    crash(user)
    start(user, "Cancel", request=Request(path))
    user.window.workspace.leave_overview()
    user.settle()
    user.exclude(10)
    user.tool("save")
    start(user, "Recover")
    assert user.session.project_path == path
    user.will_answer("Cancel")
    user.tool("save")
    assert excluded_runs(open_project(path).edits[0]) == {10}
