"""Later batches, read with the assay of the open optimization or with a saved one."""

import numpy as np
import pandas as pd
import pytest
from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QApplication

import skyline_tool
from gui.tabs.samples import reading
from gui.tabs.samples.table import FLAG
from tests.gui.user import LEFT, NO_MODIFIER
from tests.support.builders import saved


def shown(user, workspace):
    workspace.tabs.setCurrentWidget(workspace.samples)
    user.settle()
    return workspace.samples


def read(user, tab, path, concentrations=None):
    user.choose(path)
    user.click(tab.start if tab.start.isVisible() else tab.choose)
    if concentrations:
        user.choose(concentrations)
        user.click(tab.give_map)
    return tab.quantification


def cells(tab):
    return np.column_stack([column.values for column in tab.results.table.table.columns])


def drop(user, widget, *paths):
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(str(path)) for path in paths])
    copy, place = Qt.DropAction.CopyAction, QPointF(9, 9)
    QApplication.sendEvent(widget, QDragEnterEvent(place.toPoint(), copy, data, LEFT, NO_MODIFIER))
    QApplication.sendEvent(widget, QDropEvent(place, copy, data, LEFT, NO_MODIFIER))
    user.settle()


@pytest.fixture
def later(source):
    """Some runs of the curve as calibrators and unknowns. In one, the second peptide elutes late."""
    frame = pd.read_csv(source)
    frame = frame[frame["AnalyteConcentration"].isin([30, 50, 70])].copy()
    unknowns = frame["AnalyteConcentration"] < 70
    frame.loc[unknowns, ["SampleType", "AnalyteConcentration"]] = "Unknown", np.nan
    wrong = (frame["Peptide"] == frame["Peptide"].unique()[1]) & (frame["ReplicateName"] == "Std_30fmol_2")
    frame.loc[wrong, "RetentionTime"] += 5
    return saved(frame, source.with_name("samples.csv"))


def test_two_series_of_msqc1_read_the_third_from_the_optimization_and_from_its_saved_assay(user, data, tmp_path):
    report = pd.read_csv(data / "msqc1-dilution/TRIPLETOF.csv", keep_default_na=False)
    runs = pd.read_csv(data / "msqc1-dilution/concentrations_TRIPLETOF.csv")
    third = runs[runs["Replicate Name"].str.endswith("_3")]
    in_third = report["Replicate Name"].isin(third["Replicate Name"])
    curve, batch = saved(report[~in_third], tmp_path / "curve.csv"), saved(report[in_third], tmp_path / "third.csv")
    curve_map = saved(runs.drop(third.index), tmp_path / "curve map.csv")
    truth = third.set_index("Replicate Name")["Analyte Concentration"]
    third = third.copy()
    third.loc[~third["Analyte Concentration"].isin([0.2, 2]), ["Sample Type", "Analyte Concentration"]] = (
        "Unknown",
        None,
    )
    batch_map = saved(third, tmp_path / "third map.csv")

    tab = shown(user, user.open(curve, reading={"concentrations": curve_map}))
    samples = read(user, tab, batch, batch_map).samples
    readings = samples[samples["in_range"]]
    assert readings["analyte"].nunique() >= 10
    assert (readings["concentration"] / readings["replicate"].map(truth) - 1).abs().median() < 0.15
    from_optimization = cells(tab)

    user.choose(tmp_path / "assay.json")
    user.trigger("assay")
    user.settle()
    user.tool("open")
    assert user.session.optimization is None
    tab = user.window.assay_page.samples
    read(user, tab, batch, batch_map)
    assert cells(tab).tolist() == from_optimization.tolist()
    by_function = skyline_tool.quantify(tmp_path / "assay.json", batch, batch_map)
    assert tab.results.table.table.frame().equals(by_function.results)


def test_a_flag_is_marked_found_explained_and_copied(user, workspace, later):
    tab = shown(user, workspace)
    assert not tab.demo.isVisible()
    drop(user, tab, later)
    table = tab.results.table
    assert cells(tab)[1, 1].startswith(FLAG)
    for _ in range(table.table.flagged.sum()):
        user.click(tab.results.next_flag)
        if (table.current(), table.currentIndex().column()) == (1, 1):
            break
    assert user.session.current == 1
    assert tab.results.verdicts.words.text().startswith(user.session.current_name)
    assert "90% interval" in table.table.tip(1, 1)
    assert "retention time shifted" in table.table.tip(1, 1)
    user.press(table, "C", control=True)
    assert "retention time shifted" in QApplication.clipboard().text()
    user.click_cell(workspace.analytes.view, 2, 0)
    assert table.currentIndex().column() == 2
    assert "is not read: no limit" in tab.results.verdicts.words.text()


def test_an_edit_takes_the_results_away_until_they_are_read_again(user, workspace, later):
    tab = shown(user, workspace)
    before = read(user, tab, later).assay.analytes[0].calibration
    gate = user.hold(reading, "read")
    user.exclude(20)
    assert not tab.results.isVisible()
    assert not tab.export.isEnabled()
    gate.open()
    user.wait(lambda: tab.quantification)
    assert tab.quantification.assay.analytes[0].calibration.scale != before.scale


def test_without_calibrators_the_stored_curve_must_be_asked_for_each_time(user, workspace, later):
    saved(pd.read_csv(later).query("SampleType == 'Unknown'"), later)
    tab = shown(user, workspace)
    assert read(user, tab, later) is None
    assert "samples.csv has no standards or calibrators" in tab.message.text()
    assert "--" not in tab.message.text()
    user.click(tab.use_stored)
    user.wait(lambda: tab.quantification)
    assert "Nothing corrects a change of sensitivity" in tab.results.warnings.words.text()
    assert read(user, tab, later) is None


def test_an_exported_assay_is_dropped_with_its_samples_and_neither_is_overwritten(user, workspace, later, tmp_path):
    (tmp_path / "out").mkdir()
    user.choose(tmp_path / "out/assay.json")
    user.trigger("assay")
    user.settle()
    content = later.read_bytes()
    tab = shown(user, workspace)
    read(user, tab, later)
    user.choose(later)
    user.trigger("assay")
    assert "samples.csv is an input" in user.read_message()
    assert later.read_bytes() == content

    drop(user, tab, later, tmp_path / "out/assay.json")
    assert user.window.windowTitle().startswith("assay.json")
    assert user.window.assay_page.samples.results.isVisible()
    (tmp_path / "other.json").write_text("{}")
    drop(user, user.window, tmp_path / "other.json")
    assert "other.json is not an assay" in user.read_message()
    assert user.window.assay_page.samples.results.isVisible()


def optimize_again(user, name, text):
    user.tool("settings")
    panel = user.window.docks.settings
    field = panel.samples_form.fields[name]
    (field.setCurrentText if name == "endogenous" else field.setText)(text)
    user.click(panel.apply)
    user.tool("settings")
    tab = user.window.workspace.samples
    user.wait(lambda: tab.quantification)
    return tab.quantification.samples.query("sample_type == 'Unknown'")["concentration"].tolist()


def test_an_endogenous_level_is_added_once_the_settings_say_so(user, shared):
    path = shared / "cases/batches/endogenous-20.csv"
    workspace = user.open(path)
    assert "set “Endogenous” to" in workspace.overview.findings.table.frame()["What was found"].item()
    read(user, shown(user, workspace), path)
    assert optimize_again(user, "endogenous", "standard-addition") == pytest.approx([30, 45, 90], rel=0.1)
    assert optimize_again(user, "endogenous", "not corrected") == pytest.approx([10, 25, 70], rel=0.1, abs=1.5)
    assert user.session.optimization.curves.settings.endogenous is None


def test_a_reverse_curve_takes_its_spike_from_the_settings_or_the_tab(user, shared):
    path = shared / "cases/reading/reverse-curve-samples.csv"
    tab = shown(user, user.open(path))
    read(user, tab, path)
    assert "“Reference concentration”" in tab.results.warnings.words.text()
    assert "endogenous" not in user.window.docks.settings.samples_form.fields
    assert optimize_again(user, "reference_concentration", "100") == pytest.approx([20, 500], rel=0.12)
    user.qtbot.keyClicks(tab.amounts.fields["reference_concentration"], "50")
    user.wait(lambda: tab.quantification)
    assert tab.quantification.samples["concentration"].tolist() == pytest.approx([10, 250], rel=0.12)
