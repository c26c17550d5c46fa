import numpy as np

from optimizer.linearity import assess_chosen
from optimizer.optimization import Optimization
from tests.support.builders import curves_of, excluding, one_signal


def test_standards_that_the_user_excluded_are_no_part_of_the_linear_range():
    x = 2.0 ** np.arange(9)
    curves = curves_of(one_signal(x, 100 * x))
    optimizations = Optimization(curves), Optimization(curves, edits={0: excluding(curves[0].x.argmax())})
    ends = [assess_chosen(one.run(), {}).curves["range_end"][0] for one in optimizations]
    assert ends == [256, 128]
