"""The table fills first, and the resampled figures follow."""

import numpy as np
import pytest

from core.methods.profile.method import Profile
from core.output.text import json_text
from gui.commands.opening import Request
from optimizer import optimization
from optimizer.project.read import open_project
from optimizer.search.result import is_final
from tests.support.builders import optimized


@pytest.fixture
def gate(user, source, monkeypatch):
    """The window, held where the limits are in and the validation of all analytes begins."""
    monkeypatch.setattr(Profile, "pacing", Profile.pacing._replace(block_size=2))
    gate = user.hold(optimization, "finish_curves")
    user.window.open(Request(source))
    user.wait(gate.reached.is_set)
    user.wait(lambda: all(user.session.optimization.results) and is_final(user.session.result))
    return gate


def finals(user):
    return [is_final(result) for result in user.session.optimization.results]


def test_the_limits_stand_in_the_table_but_nothing_can_be_handed_over_until_all_is_final(user, source, gate):
    model = user.window.workspace.analytes.model
    early = model.frame()
    assert (early["Status"][3], early["Status"][5][:8]) == ("not validated", "no limit")
    assert np.isnan(user.session.optimization.limits()[1][3])
    assert not model.passes["Improved"][3]
    assert not user.window.menus.actions["apply"].isEnabled()
    gate.open()
    user.settle()
    late = model.frame()
    limits, gain = (next(title for title in late if title.startswith(word)) for word in ("Optimized", "Expected"))
    assert early[limits].equals(late[limits])
    assert (early[gain].isna()[3], late[gain].isna()[3], model.passes["Improved"][3]) == (True, False, True)
    assert user.window.menus.actions["apply"].isEnabled()
    assert json_text(user.session.optimization.results) == json_text(optimized(source).results)


def test_the_selected_analyte_is_finished_ahead_of_its_turn(user, gate):
    user.session.select(4)
    user.wait(lambda: is_final(user.session.result))
    assert finals(user)[3:] == [False, True, False]


def test_an_edit_is_not_overwritten_and_its_undo_is_finished_too(user, gate):
    results = user.session.optimization.results
    user.session.edit(lambda review: review.toggle_run(1, 9))
    user.wait(lambda: is_final(results[1]))
    edited = results[1]
    gate.open()
    user.settle()
    assert results[1] is edited
    user.tool("undo")
    assert all(finals(user))
    assert json_text(results[1]) == json_text(user.session.optimization.compute(1)) != json_text(edited)


def test_a_drop_leaves_a_stopped_run_stopped_and_its_undo_keeps_the_final_result(user, gate):
    session = user.session
    user.click(user.window.status.cancel)
    session.edit(lambda review: review.keep([3], False))
    user.settle()
    assert not any(finals(user)[1:])
    session.select(3)
    user.settle()
    final = session.result
    user.tool("undo")
    assert session.result is final
    assert finals(user)[1:] == [False, False, True, False, False]


def test_a_provisional_result_is_never_saved(user, gate, tmp_path):
    user.choose(tmp_path / "p.lloq")
    user.trigger("save")
    user.wait(lambda: user.session.project_path)
    assert [result is not None for result in open_project(tmp_path / "p.lloq").results] == finals(user)
    assert not all(finals(user))
