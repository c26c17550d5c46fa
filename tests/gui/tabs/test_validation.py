"""The verdicts of a validation, and the evidence for each."""

import json

import pandas as pd
import pytest

import skyline_tool
from gui.tabs.validation.tab import AS_MARKED, AS_OPTIMIZED
from gui.widgets import dialogs
from tests.core.analyses.validation.studies import sound_batch, study
from tests.gui.user import CONTROL
from tests.support.builders import saved


def shown(user, workspace):
    workspace.tabs.setCurrentWidget(workspace.validation)
    user.wait(lambda: workspace.validation.validation)
    return workspace.validation


@pytest.fixture
def days(tmp_path):
    """A file for each of three batches. The analyte B reads its lowest QC 18% high."""
    one_day = pd.concat([study(sound_batch()), study(sound_batch(bias={3: 0.18})).assign(analyte="B")])
    return [saved(one_day.drop(columns="batch"), tmp_path / f"day {day}.csv") for day in (1, 2, 3)]


def test_several_files_are_judged_as_by_the_command_and_exported(user, days, tmp_path):
    user.choose(*days)
    user.tool("open")
    tab = shown(user, user.window.workspace)
    assert tab.verdicts.table.frame()["Verdict"].tolist() == ["pass", "fail"]
    user.click_cell(tab.verdicts, 1, 0)
    assert tab.verdict.words.text().startswith("B: fail. QCs at 3: bias 18.0%")
    for position in range(tab.tables.count()):
        tab.tables.setCurrentIndex(position)
    assert tab.evidence["QCs"].table.failing.tolist() == [False, True, False, False]
    assert tab.evidence["Batches"].table.frame()["Batch"].tolist() == ["day 1", "day 2", "day 3"]

    actions = {action.text(): action for action in tab.export.menu().actions()}
    for text, name in {"PDF Report…": "v.pdf", "Excel Workbook…": "v.xlsx", "Tables…": ""}.items():
        user.choose(tmp_path / name)
        actions[text].trigger()
        user.settle()
    assert (tmp_path / "v.pdf").read_bytes().startswith(b"%PDF")
    assert pd.read_excel(tmp_path / "v.xlsx")["Verdict"].tolist() == ["pass", "fail"]
    assert pd.read_csv(tmp_path / "verdicts.csv")["reason"].tolist() == list(
        skyline_tool.validate(days).verdicts.reason
    )


def test_other_rules_bring_their_own_fields(user, days):
    tab = shown(user, user.open(days[0], further_batches=tuple(days[1:])))
    assert not tab.form.fields["limit"].isVisible()
    tab.rules.fields["rules"].setCurrentText("Accuracy profile")
    assert not tab.export.isEnabled()
    user.wait(lambda: tab.validation)
    assert tab.verdicts.table.frame()["Verdict"].tolist() == ["pass", "pass"]
    tab.form.fields["limit"].setText("none")
    user.wait(lambda: "Acceptance limit must be" in tab.summary.text())


def test_optimized_transitions_are_said_not_to_be_validated_by_their_own_data(user, workspace):
    tab = shown(user, workspace)
    assert "same data" not in tab.summary.text()
    tab.set_choice.setCurrentText(AS_OPTIMIZED)
    user.wait(lambda: "chosen on these same data" in tab.summary.text())


def fill_in(monkeypatch, fill):
    """The next dialogs are filled in by `fill`, and then accepted if their OK button allows it."""

    def accepted(dialog):
        fill(dialog)
        return dialog.buttons.button(dialog.buttons.StandardButton.Ok).isEnabled()

    monkeypatch.setattr(dialogs, "accepted", accepted)


def verdicts_of(user, tab):
    user.settle()
    user.wait(lambda: tab.validation)
    return tab.verdicts.table.frame()


@pytest.fixture
def bent(tmp_path):
    """The top standard of A and B reads 40% low in every batch. C is sound."""
    batch = sound_batch(levels=(1, 3, 40, 75))
    sagging = [row | {"area": 6000} if row["replicate"] == "S100" else row for row in batch]
    tables = [
        study(*[rows] * 3).assign(analyte=name) for name, rows in zip("ABC", (sagging, sagging, batch), strict=True)
    ]
    return saved(pd.concat(tables), tmp_path / "bent.csv")


def test_a_range_and_title_fields_are_saved_and_reach_the_command(user, bent, tmp_path, monkeypatch):
    tab = shown(user, user.open(bent))
    assert verdicts_of(user, tab)["Verdict"].tolist() == ["fail", "fail", "pass"]
    user.click_cell(tab.verdicts, 0, 0)
    user.click_cell(tab.verdicts, 1, 0, CONTROL)
    fill_in(monkeypatch, lambda dialog: (dialog.lloq.setCurrentText("80"), dialog.uloq.setCurrentText("80")))
    user.click(tab.set_range)
    assert not user.session.unsaved
    fill_in(monkeypatch, lambda dialog: (dialog.uloq.setCurrentText("80"), dialog.weighting.setCurrentText("1/x")))
    user.click(tab.set_range)
    table = verdicts_of(user, tab)
    assert table["Verdict"].tolist() == ["pass"] * 3
    assert table["Your range"].tolist() == ["to 80, 1/x", "to 80, 1/x", ""]

    fill_in(monkeypatch, lambda dialog: dialog.lines[1].text.setText("PK-12"))
    tab.export.menu().actions()[-1].trigger()
    tab.form.fields["tolerance"].setText("20")
    assert user.session.unsaved
    user.choose(tmp_path / "study.lloq")
    user.tool("save")
    again = skyline_tool.validate(skyline_tool.open_project(tmp_path / "study.lloq"), fit="quadratic")
    assert again.ranges[["uloq", "weighting", "fit"]].values.tolist()[0] == [80, "1/x", "quadratic"]
    assert again.settings["tolerance"] == 0.2
    again.write(tmp_path / "out")
    assert json.loads((tmp_path / "out/run.json").read_text())["title_fields"]["Study"] == "PK-12"

    tab = shown(user, user.open(tmp_path / "study.lloq"))
    assert verdicts_of(user, tab)["Your range"].tolist() == table["Your range"].tolist()
    assert (tab.form.fields["tolerance"].text(), tab.set_choice.currentText()) == ("20%", AS_MARKED)


def test_ranges_are_read_from_a_table_and_survive_other_settings(user, bent, tmp_path):
    tab = shown(user, user.open(bent))
    (tmp_path / "ranges.csv").write_text("analyte,uloq\nB,80\nZ,5\n")
    user.choose(tmp_path / "ranges.csv")
    tab.verdicts.actions()[-1].trigger()
    assert "data lack: Z" in user.read_message()
    user.session.configure(user.session.options | {"max_cv": 0.15})
    assert verdicts_of(user, tab)["Verdict"].tolist() == ["fail", "pass", "pass"]


def test_a_qc_is_excluded_with_its_reason_and_included_again(user, tmp_path, monkeypatch):
    sound = sound_batch(replicates=6)
    spoiled = [row | {"area": 0} if row["replicate"] == "Q40_2" else row for row in sound]
    tab = shown(user, user.open(saved(study(sound, spoiled, sound), tmp_path / "study.csv")))
    assert verdicts_of(user, tab)["Verdict"].item() == "fail"

    def select_it():
        tab.tables.setCurrentWidget(tab.runs)
        user.click_cell(tab.runs, tab.runs.table.frame()["Replicate"].tolist().index("B2_Q40_2"), 0)

    select_it()
    assert not tab.include.isEnabled()
    answers = iter([" ", "the vial was empty"])
    monkeypatch.setattr(dialogs, "ask_for_text", lambda *_: next(answers))
    user.click(tab.exclude)
    assert verdicts_of(user, tab)["Verdict"].item() == "pass"
    runs = tab.validation.tables["calibration"]().set_index("replicate")
    assert runs.loc["B2_Q40_2", ["status", "reason"]].tolist() == ["excluded", "the vial was empty"]
    assert (runs["status"] == "excluded").sum() == 1

    select_it()
    user.click(tab.include)
    assert verdicts_of(user, tab)["Verdict"].item() == "fail"
    assert user.session.optimization.edits == {}
