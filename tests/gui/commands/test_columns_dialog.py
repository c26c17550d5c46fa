"""A table that no reader knows, from its preview to the results."""

import shlex

import pytest
from PySide6.QtWidgets import QApplication

from core.readers.load import load
from core.runtime.parallel import no_progress
from gui.commands.columns_dialog import ColumnsDialog
from gui.commands.opening import Request
from gui.state.named_columns import load_table
from tests.core.readers.test_column_guesses import table
from tests.support.builders import saved

HEADERS = ("Stoff", "Lauf", "Art", "Spur", "Soll", "Integral A")


@pytest.fixture
def foreign(tmp_path):
    return saved(table(HEADERS), tmp_path / "fremd.csv", sep=";")


def shown(user):
    user.settle()
    return next((dialog for dialog in user.window.findChildren(ColumnsDialog) if dialog.isVisible()), None)


def opened(user, path):
    user.window.open(Request(path))
    return shown(user)


def test_the_guesses_lead_to_results_and_the_flags_read_the_same(user, foreign):
    dialog = opened(user, foreign)
    user.click(dialog.copy)
    user.click(dialog.read)
    optimization = user.session.optimization
    assert [result.name for result in optimization.finished] == ["Koffein", "Theobromin"]
    columns = dict(pair.split("=") for pair in shlex.split(QApplication.clipboard().text())[1::2])
    assert columns["area"] == "Integral A"
    assert (load(foreign, columns=columns).area == optimization.experiment.area).all()


def test_the_choice_is_remembered_shown_and_can_be_changed(user, foreign, source):
    user.click(opened(user, foreign).read)
    user.launch()
    assert opened(user, foreign) is None
    assert any("'Integral A' as peak area" in warning for warning in user.session.optimization.warnings)
    area = user.session.optimization.experiment.area
    user.trigger("columns")
    dialog = shown(user)
    dialog.boxes["area"].setCurrentText("h")
    user.click(dialog.read)
    assert opened(user, foreign) is None
    assert user.session.optimization.experiment.area == pytest.approx(area / 7)
    assert opened(user, source) is None
    assert not user.window.menus.actions["columns"].isVisible()


def test_a_choice_that_cannot_be_read_comes_back_with_the_reason_and_is_not_remembered(user, foreign):
    dialog = opened(user, foreign)
    dialog.boxes["area"].setCurrentText("Art")
    assert "sample_type" not in dialog.roles
    user.click(dialog.read)
    dialog = shown(user)
    assert "'Art'" in dialog.remark.text()
    dialog.reject()
    assert user.session.optimization is None
    assert opened(user, foreign).roles["area"] == "Integral A"


def test_samples_are_asked_about_too(user, foreign, tmp_path):
    user.click(opened(user, foreign).read)
    workspace = user.window.workspace
    workspace.tabs.setCurrentWidget(workspace.samples)
    user.settle()
    workspace.samples.read_files([saved(table((*HEADERS[:5], "Integral B")), tmp_path / "proben.csv")])
    user.click(shown(user).read)
    assert workspace.samples.quantification is not None
    assert workspace.samples.columns.isVisible()


def test_the_preview_is_of_the_refused_file_and_not_of_one_whose_name_it_ends_with(tmp_path, source, user):
    known = source.rename(tmp_path / "a.csv")
    refused = saved(table(HEADERS), tmp_path / "data.csv", sep=";")
    assert load_table([known, refused], {}, None, no_progress).choice.preview.name == "data.csv"
