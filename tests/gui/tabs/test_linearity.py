"""The linear ranges of the chosen transitions."""

import numpy as np
import pandas as pd
from PySide6.QtCore import QLocale

import skyline_tool


def test_the_linear_range_follows_its_settings_and_is_exported(user, source, tmp_path):
    workspace = user.open(source)
    tab = workspace.linearity
    workspace.tabs.setCurrentWidget(tab)
    user.settle()
    tab.form.fields["min_points"].setText("3")
    tab.tables.setCurrentIndex(2)
    user.click(tab.find_button)
    expected = skyline_tool.linearity(skyline_tool.optimize(source), min_points=3).curves
    np.testing.assert_array_equal(tab.curves.table.frame()["From"], expected["range_start"])
    tab.tables.setCurrentIndex(0)
    user.click_cell(tab.curves, 3, 0)
    assert user.session.current == 3
    assert tab.plot.shown.title.startswith(expected["compound"][3])
    for position in range(tab.plot_choice.count()):
        tab.plot_choice.setCurrentIndex(position)
        assert not tab.grab().isNull()
    for action, name in zip(tab.export.menu().actions(), ("ranges.pdf", ""), strict=True):
        user.choose(tmp_path / name)
        action.trigger()
        user.settle()
    assert (tmp_path / "ranges.pdf").read_bytes().startswith(b"%PDF")
    assert pd.read_csv(tmp_path / "curves.csv")["linear"].tolist() == expected["linear"].tolist()


def test_the_linear_range_refuses_an_ambiguous_number_with_a_message(user, source):
    tab = user.open(source).linearity
    tab.form.fields["min_points"].setText(f"6{QLocale().decimalPoint()}000")
    tab.find_button.click()
    assert "two ways" in user.read_message()
