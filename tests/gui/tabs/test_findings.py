"""Keeping a fault, and leaving it out again."""

import numpy as np
import pytest
from PySide6.QtCore import Qt

from core.simulation import mishaps
from core.simulation.simulation import TRIPLICATES, simulate
from core.simulation.tables import skyline_report
from gui.tabs.findings import LEFT_OUT, MESSAGE, TITLE
from gui.widgets.table_model import CHECK
from tests.support.builders import saved

WRONG = TRIPLICATES == 0.1


@pytest.fixture
def findings(user, tmp_path):
    simulation = simulate(4, 2, [()], 5)
    mishaps.make_level_wrongly(simulation, np.random.default_rng(0), level=0.1, share=0.5)
    return opened(user, simulation, tmp_path)


def opened(user, simulation, folder):
    workspace = user.open(saved(skyline_report(simulation), folder / "curve.csv"))
    workspace.tabs.setCurrentWidget(workspace.overview)
    user.wait(lambda: workspace.overview.findings.findings)
    return workspace.overview.findings


@pytest.fixture
def group(user, tmp_path):
    """Three analytes have a collapsed top."""
    simulation = simulate(8, 2, [()], 5)
    for analyte in range(3):
        mishaps.collapse_top(simulation, np.random.default_rng(0), analyte, levels=[1])
    return opened(user, simulation, tmp_path)


def click_left_out(user, findings):
    was_left_out = findings.findings[0].left_out
    user.click_cell(findings, 0, LEFT_OUT)
    user.wait(lambda: findings.findings[0].left_out != was_left_out)
    user.settle()


def test_one_click_keeps_a_fault_and_another_leaves_it_out(user, findings):
    assert (user.session.optimization.curve(0).excluded == WRONG).all()
    click_left_out(user, findings)
    assert not user.session.optimization.curve(0).excluded.any()
    assert "kept in the curve" in user.session.result.note
    click_left_out(user, findings)
    assert (user.session.optimization.curve(0).excluded == WRONG).all()


def test_a_run_that_the_user_included_stays_included_when_its_level_is_kept(user, findings):
    run = int(np.flatnonzero(WRONG)[0])
    user.exclude(run)
    assert not user.session.optimization.curve(0).excluded[run]
    click_left_out(user, findings)
    assert not user.session.optimization.curve(0).excluded.any()


def test_other_settings_do_not_forget_a_kept_fault(user, findings):
    click_left_out(user, findings)
    user.window.docks.settings._optimize_again()
    user.settle()
    assert not user.session.optimization.curve(0).excluded.any()


def titles(view):
    return [title.strip("►▼ ") for title in view.table.columns[TITLE].values]


def wait_for_left_out(user, view, count):
    user.wait(lambda: sum(finding.left_out for finding in view.findings) == count)
    user.settle()


def test_a_group_is_one_row_that_opens_to_its_members(user, group):
    names = user.session.optimization.curves.names[:3]
    assert titles(group) == ["Collapsed top at 100: 3 analytes"]
    user.click_cell(group, 0, TITLE)
    assert titles(group)[1:] == names
    assert group.table.columns[MESSAGE].values[2].startswith(f"At 100, {names[1]} has")
    user.press(group, "Return")
    assert len(titles(group)) == 1


def test_a_member_leads_to_its_analyte(user, group):
    user.click_cell(group, 0, TITLE)
    user.click_cell(group, 3, MESSAGE)
    user.press(group, "Return")
    assert user.session.result.name == user.session.optimization.curves.names[2]


def test_a_group_is_kept_together_and_undone_in_one_step(user, group):
    user.click_cell(group, 0, LEFT_OUT)
    wait_for_left_out(user, group, 0)
    assert not any(user.session.optimization.curve(index).excluded.any() for index in range(3))
    user.press(group, "Z", control=True)
    wait_for_left_out(user, group, 3)
    assert all(user.session.optimization.curve(index).excluded.any() for index in range(3))


def test_one_member_can_be_kept_alone(user, group):
    user.click_cell(group, 0, TITLE)
    user.click_cell(group, 2, LEFT_OUT)
    wait_for_left_out(user, group, 2)
    assert [user.session.optimization.curve(index).excluded.any() for index in range(3)] == [True, False, True]
    assert group.table.index(0, LEFT_OUT).data(CHECK) == Qt.CheckState.PartiallyChecked
    assert len(titles(group)) == 4
    user.click_cell(group, 0, LEFT_OUT)
    wait_for_left_out(user, group, 3)


def test_undo_and_redo_go_through_edits_and_kept_faults_in_their_order(user, findings):
    def state():
        optimization = user.session.optimization
        return bool(optimization.edits), optimization.findings[0].left_out, optimization.curves.units.common

    def after(key):
        user.press(user.window.workspace.analytes.view, key, control=True)
        return state()

    user.session.edit(lambda review: review.toggle_run(0, 0))
    user.settle()
    click_left_out(user, findings)
    user.session.set_unit("nM")
    assert [after("Z"), after("Z")] == [(True, True, "nM"), (False, True, "nM")]
    for expected in [(True, True, "nM"), (True, False, "nM")]:
        user.session.edit("redo")
        user.settle()
        assert state() == expected
    assert after("Z") == (True, True, "nM")
    user.session.edit(lambda review: review.toggle_run(0, 1))
    user.settle()
    assert user.session.review.turn_to_redo is None
