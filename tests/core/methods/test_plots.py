from dataclasses import replace

import numpy as np
import pytest

from core.methods.plots import share_plot
from tests.support.builders import curves_of, table

CURVE = curves_of(table(1, transitions=4))[0]


def test_a_background_shows_though_the_transitions_with_it_are_most_of_the_signal():
    """As with a precursor's isotopes, whose shares of the whole are flat."""
    area = np.array([[100], [50], [3], [1]]) * CURVE.x + np.array([[100], [50], [0], [0]])
    plot = share_plot(replace(CURVE, area=area), np.array([False, False, True, True]))
    lines = {layer.label: layer for layer in plot.layers if layer.kind == "line"}
    interfered, clean = lines[CURVE.transitions[0]], lines[CURVE.transitions[2]]
    x = interfered.x[1:]
    assert interfered.y[1:] == pytest.approx(2500 * (x + 1) / x)
    assert clean.y[1:] == pytest.approx(75)
    assert np.isnan(clean.y[0])  # the kept ones have nothing in the blanks
    assert (interfered.faint, clean.faint) == (True, False)


def test_without_a_kept_signal_the_plot_says_so():
    assert "no signal" in share_plot(replace(CURVE, area=0 * CURVE.area), np.ones(4, bool)).message
