from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from core.data.experiment import Source
from core.readers.load import load
from optimizer.edits import Edit
from optimizer.export.plots import set_views
from optimizer.export.summary import summary
from optimizer.export.tables import samples_table
from tests.support.builders import curves_of, optimized, report, table


def export(quantifier_noise=1.0):
    """The sample holds 8, and has an interference in its first qualifier."""
    generator = np.random.default_rng(3)
    x = np.append(np.repeat([0, 1, 2, 5, 10, 20, 50, 100.0], 3), np.nan)
    ions = {"quantifier": (1000, quantifier_noise, 0), "qualifier": (600, 1, 9000), "qualifier 2": (300, 1, 0)}
    frames = []
    for name, (slope, noise, interference) in ions.items():
        area = slope * x * generator.normal(1, 0.03, len(x)) + np.abs(generator.normal(0, 20 * noise, len(x)))
        area[-1] = 8 * slope + interference
        runs = {"replicate": [f"r{run}" for run in range(len(x))], "concentration": x, "area": area}
        frames.append(pd.DataFrame({"analyte": "A", "transition": name, **runs, "quantitative": name == "quantifier"}))
    return pd.concat(frames)


def test_the_minimum_count_sums_no_qualifier():
    optimization = optimized(export())
    (result,) = optimization.finished
    assert result.chosen.tolist() == [True, False, False]
    assert (result.gain("lloq"), result.validated_gain, result.flagged) == (1, 1, False)
    assert result.reasons[1].startswith("left as a qualifier")
    assert "minimum" not in summary(optimization) + result.advice
    (sample,) = samples_table(optimization).itertuples()
    assert (sample.concentration, sample.ion_ratio) == (pytest.approx(8, rel=0.05), "fail")
    assert [view.label for view in set_views(optimization.method(0), result.chosen, result)] == [
        "Without qualifiers (1)"
    ]


@pytest.mark.parametrize("method", ["skyline", "blank_sd"])
def test_nor_does_another_method_without_a_gain(method):
    (result,) = optimized(export(), method=method).finished
    assert (
        result.chosen.tolist() == [True, False, False] or result.gain("lod" if method == "blank_sd" else "lloq") > 1.1
    )


def test_a_qualifier_that_gains_is_summed_and_compared_with_the_quantifier_alone():
    frame = export(quantifier_noise=100)
    (result,) = optimized(frame).finished
    (alone,) = optimized(frame[frame["quantitative"]]).finished
    assert result.chosen[1]
    assert result.original.lloq == pytest.approx(alone.optimized.lloq, rel=0.05)
    assert min(result.gain("lloq"), result.validated_gain) > 2
    assert "a qualifier became quantitative" in result.note


def test_pins_win():
    optimization = optimized(export())
    assert optimization.compute(0, Edit(pinned_in=frozenset({2}))).chosen.tolist() == [True, False, True]
    without = optimization.compute(0, Edit(pinned_out=frozenset({0})))
    assert without.optimized.lloq > 0
    assert not without.chosen[0]


@pytest.mark.parametrize(
    ("title", "original"),
    [("Skyline report", 3), ("Skyline document", 3), ("Spectronaut report", 3), ("a vendor yet to come", 1)],
)
def test_whose_marks_are_qualifiers(title, original):
    experiment = replace(load(export()), source=Source("file", format=title))
    assert curves_of(experiment)[0].original.sum() == original


@pytest.mark.parametrize("unmarked", [table, report])
def test_an_input_without_marks_has_no_qualifiers(unmarked):
    assert not any(curve.has_qualifiers for curve in curves_of(unmarked()))
