"""What is set in the panel is what the next optimization uses."""

import numpy as np

import skyline_tool
from core.methods import REGISTRY, method_class
from gui.tabs.curve.transitions import QUANTITATIVE
from tests.support.builders import report, saved


def test_settings_come_from_the_registry_and_edits_outlive_them(user, source):
    user.click_cell(user.open(source).curve.transitions, 5, QUANTITATIVE)
    user.tool("settings")
    panel = user.window.docks.settings
    for name in REGISTRY:
        panel.choose_method(name)
        assert list(panel.method_form.fields) == [option.name for option in method_class(name).options]
    panel.choose_method("skyline")
    panel.method_form.fields["weighting"].setCurrentText("1/x")
    panel.choice_form.fields["objective"].setCurrentText("LOD")
    user.qtbot.keyClicks(panel.method_form.fields["max_cv"], "300")
    user.click(panel.apply)
    assert user.read_message().startswith("CV limit must be a share below 100%")
    panel.method_form.fields["max_cv"].setText("30")
    user.click(panel.apply)
    expected = skyline_tool.optimize(source, method="skyline", weighting="1/x", objective="lod", max_cv=0.3).analytes
    np.testing.assert_array_equal(
        user.window.workspace.analytes.model.frame()["Optimized LOD"][1:], expected["optimized_lod"][1:]
    )
    assert list(user.session.optimization.edits) == [0]
    assert "bootstrap" in user.window.docks.help.toPlainText()


def test_the_label_can_be_changed_and_edits_that_it_voids_are_asked_about(user, tmp_path):
    workspace = user.open(saved(report(2, mix=[("noisy interference", "reference")]), tmp_path / "pairs.csv"))
    user.click_cell(workspace.curve.transitions, 4, QUANTITATIVE)
    user.tool("settings")
    user.window.docks.settings.points_form.fields["analyte_label"].setCurrentText("heavy")
    for answer, label in (("Cancel", "light"), ("Discard Them", "heavy")):
        user.will_answer(answer)
        user.click(user.window.docks.settings.apply)
        assert f"Analyte label: {label}" in workspace.basis.text()
    user.click(workspace.warnings)
    assert "do not follow the concentration" in user.window.docks.warnings.toPlainText()


def test_a_weighting_from_the_command_line_outlives_optimize_again(user, source):
    panel = user.launch(method="regression", weighting="1/X").docks.settings
    user.open(source)
    panel.method_form.fields["max_cv"].setText("0.3")
    panel.apply.click()
    user.settle()
    parameters = user.session.optimization.parameters
    assert parameters["weighting"] == "1/x"
    assert parameters["max_cv"] == 0.3


def test_entries_outlive_a_look_at_other_methods_and_are_refused_where_they_do_not_fit(user, source):
    user.open(source)
    panel = user.window.docks.settings
    panel.choose_method("blank_sd")
    panel.method_form.fields["weighting"].setCurrentText("1/y")
    panel.method_form.fields["k_lod"].setText("3,,")
    panel.choose_method("regression")
    panel.apply.click()
    assert "Weighting" in user.read_message()
    panel.choose_method("blank_sd")
    assert panel.method_form.fields["weighting"].currentText() == "1/y"
    panel.apply.click()
    assert "'3,,'" in user.read_message()
