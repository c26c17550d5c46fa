"""A saved figure."""

import numpy as np
import pytest
from matplotlib.text import Text

from core.output import render
from core.output.plot import Axis, Layer, Plot, colour, limit


@pytest.mark.parametrize("size", [render.ONE_COLUMN, render.TWO_COLUMNS])
@pytest.mark.parametrize(("count", "label"), [(3, "y{}"), (6, "precursor [M+{}]++ (out)"), (18, "y{}+")])
def test_all_of_it_is_on_the_page_and_legible(size, count, label):
    x = np.array([1.0, 10, 100])
    layers = [Layer("line", x, 1e5 * x * (own + 1), colour(own), label.format(own)) for own in range(count)]
    layers += [limit(80, colour(0), "LLOQ"), limit(90, colour(1), "Original LLOQ")]
    axes = Axis.around("Concentration (fmol)", x, log=True), Axis("Peak area", 0, 2e8)
    with render._style():
        figure = render._fitted_figure(Plot("LONGPEPTIDE" * 6, *axes, layers, legend="outside"), size)
        covered = figure.get_tightbbox().get_points()
    assert (covered[0] >= 0).all()
    assert (covered[1] <= figure.get_size_inches()).all()
    assert figure.get_size_inches() * 25.4 == pytest.approx(size)
    assert min(text.get_fontsize() for text in figure.findobj(Text) if text.get_text()) >= 7
    assert len(figure.axes[0].get_legend().get_texts()) == count
    assert figure.axes[0].get_position().width > 0.45
