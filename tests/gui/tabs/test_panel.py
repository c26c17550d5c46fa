"""From a report to an exported panel."""

import json

import pandas as pd
from PySide6.QtCore import QTimer

import skyline_tool
from gui.commands.ticks import DROP, KEEP, NAME
from gui.state import panel_choice
from gui.tabs.panel import tab as panel_tab
from optimizer import optimization
from optimizer.panel.panel import Offer
from tests.gui.user import LEFT


def chosen(user, tab):
    user.wait(lambda: tab.summary.words.text() != panel_tab.CHOOSING)
    user.settle()
    return tab.table.table.frame()


def type_in(user, tab, **limits):
    for name, text in limits.items():
        field = (tab.limits.fields | tab.schedule.fields)[name]
        field.clear()
        user.qtbot.keyClicks(field, text)


def shown(user, workspace, **limits):
    bar, tab = workspace.tabs.tabBar(), workspace.panel
    user.qtbot.mouseClick(bar, LEFT, pos=bar.tabRect(workspace.tabs.indexOf(tab)).center())
    type_in(user, tab, **limits)
    chosen(user, tab)
    return tab


def export(user, tab, path, entry=0):
    menu = tab.export.menu()
    user.choose(path)
    QTimer.singleShot(
        0, lambda: user.qtbot.mouseClick(menu, LEFT, pos=menu.actionGeometry(menu.actions()[entry]).center())
    )
    user.click(tab.export)


def exported(user, tab, folder):
    """The message and the analytes in the panel, which the screen, the table and the assay must agree on."""
    export(user, tab, folder)
    message, table, on_screen = user.read_message(), pd.read_csv(folder / "panel.csv"), chosen(user, tab)
    names = set(table["analyte"][table["in_panel"]])
    assert names == set(on_screen["Analyte"][on_screen["In panel"] == "yes"])
    assert names == {
        own["name"] for own in json.loads((folder / "assay.json").read_text())["analytes"] if own["in_panel"]
    }
    assert (folder / "proteins.csv").exists()
    return message, table[table["in_panel"]]


def test_the_demo_goes_to_a_panel_and_its_samples_are_read_with_it(user, tmp_path):
    workspace = user.open()
    user.click_cell(workspace.analytes.view, 0, DROP)
    tab = shown(user, workspace, max_concurrent="12", per_protein="2")
    user.click_cell(tab.table, 1, KEEP)
    assert chosen(user, tab)["Reason"][:2].tolist() == ["dropped by you", "kept by you"]
    assert tab.panel.loads.max() <= 12
    assert tab.load.shown.layers
    assert tab.coverage.shown.layers
    user.click_cell(tab.table, 4, NAME)
    assert workspace.analytes.view.current() == 4
    message, panel = exported(user, tab, tmp_path / "out")
    assert "import skyline_transition_list.csv" in message
    assert panel["protein"].value_counts().max() == 2
    assert len(pd.read_csv(tmp_path / "out/skyline_transition_list.csv")) == panel["n_transitions"].sum()

    samples = workspace.samples
    workspace.tabs.setCurrentWidget(samples)
    type_in(user, tab, per_protein="1")
    user.click(samples.demo)
    user.wait(lambda: samples.quantification)
    assert len(samples.quantification.panel) == 20
    user.click(samples.panel_only)
    user.wait(lambda: samples.quantification)
    assert len(samples.quantification.panel) == 59
    type_in(user, tab, max_concurrent="1")
    user.click(samples.panel_only)
    user.wait(lambda: "Set “At one time” to" in samples.message.text())


def test_msqc1_keeps_its_irt_peptides_as_standards(user, data, tmp_path):
    folder = data / "msqc1-dilution"
    workspace = user.open(
        folder / "QExactiveHF.csv", reading={"concentrations": folder / "concentrations_QExactiveHF.csv"}
    )
    model = workspace.analytes.model
    is_standard = model.frame()["Status"] == "standard"
    assert is_standard.sum() == 11
    assert not (model.passes["No limit"] | model.passes["Needs a look"])[is_standard].any()
    _, panel = exported(user, shown(user, workspace, per_protein="1"), tmp_path / "out")
    assert panel["standard"].sum() == 11
    assert panel["protein"][~panel["standard"]].is_unique
    assert len(pd.read_csv(tmp_path / "out/skyline_transition_list.csv")) == panel["n_transitions"].sum()


def test_bruderer_gets_a_panel_without_a_schedule_and_hears_what_a_list_would_take(user, data, tmp_path):
    folder = data / "bruderer-dia-spikeins"
    workspace = user.open(folder / "spikeins.csv.gz", reading={"concentrations": folder / "concentrations.csv"})
    tab = shown(user, workspace, per_protein="2")
    assert "no retention times" in tab.warnings.words.text()
    message, panel = exported(user, tab, tmp_path / "out")
    assert "Add Precursor Mz" in message
    assert "import" not in message
    assert panel["protein"].value_counts().tolist() == [2] * 12


def test_the_old_panel_goes_at_once_and_only_the_latest_request_counts(user, workspace, tmp_path):
    offers = []
    user.hold(Offer, "of", lambda *arguments: offers.append(arguments))
    tab = shown(user, workspace)
    gate = user.hold(panel_choice, "panel_table", lambda panel: panel.limits["per_protein"] == 2)
    type_in(user, tab, per_protein="2")
    user.wait(gate.reached.is_set)
    assert not tab.export.isEnabled()
    assert set(tab.table.table.frame()["In panel"]) == {""}
    assert not tab.load.shown.layers
    type_in(user, tab, per_protein="1")
    chosen(user, tab)
    gate.open()
    assert (chosen(user, tab)["In panel"] == "yes").sum() == 2
    assert len(offers) == 1
    user.click_cell(workspace.analytes.view, 2, KEEP)
    assert chosen(user, tab)["Reason"][2] == "kept by you"
    export(user, tab, tmp_path / "panel.pdf", entry=1)
    assert (tmp_path / "panel.pdf").read_bytes().startswith(b"%PDF")


def test_an_impossible_demand_and_a_slip_are_told_in_the_tab(user, workspace):
    tab = shown(user, workspace, max_lloq="0.0001")
    assert "so set “Highest LLOQ” to" in tab.summary.words.text()
    type_in(user, tab, max_lloq="", per_protein="two")
    chosen(user, tab)
    assert tab.summary.words.text().startswith("Per protein must be a whole number")
    assert not tab.export.isEnabled()
    type_in(user, tab, per_protein="")
    assert (chosen(user, tab)["In panel"] == "yes").sum() == 4


def test_the_limits_outlive_new_settings_and_a_cancel_and_are_saved(user, source, workspace, tmp_path):
    tab = shown(user, workspace, per_protein="1")
    assert user.window.isWindowModified()
    user.session.configure(user.session.options | {"max_cv": 0.3})
    user.settle()
    assert user.session.optimization.panel_limits == {"per_protein": 1}
    user.choose(tmp_path / "p.lloq")
    user.tool("save")
    gate = user.hold(optimization, "optimize_curves")
    user.session.configure(user.session.options | {"max_cv": 0.25})
    user.wait(gate.reached.is_set)
    type_in(user, tab, window="3")
    user.session.tasks.cancel()
    gate.open()
    user.wait(lambda: user.session.options["max_cv"] == 0.3)
    assert user.window.isWindowModified()
    user.tool("save")
    user.open(source)
    assert tab.limits.values() == {}
    user.open(tmp_path / "p.lloq")
    assert tab.limits.values() | tab.schedule.values() == {"per_protein": 1, "window": 3}
    assert not user.window.isWindowModified()
    assert skyline_tool.panel(tmp_path / "p.lloq").panel["in_panel"].sum() == 2
