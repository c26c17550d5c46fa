import math

import numpy as np
import pytest

from core.analyses.limits.fitting import Interval
from core.curves.run_choices import RunChoice
from core.data.status import Outcome, Status
from core.methods.base import Figures
from core.methods.regression.method import Regression
from optimizer.edits import Edit
from optimizer.export.files import record
from optimizer.export.overview import overview_plots
from optimizer.export.plots import compare_methods
from optimizer.export.summary import summary
from optimizer.export.tables import analytes_table, transitions_table
from optimizer.optimization import Optimization
from optimizer.search.result import TRIAL_COLUMNS
from optimizer.settings import Settings
from tests.optimizer.written import result_of, written_with
from tests.support.builders import curves_of, table

CURVES = curves_of(table(4, transitions=4))


@pytest.fixture
def optimization():
    """Four analytes: one improves fourfold, one gets its first limit, one gets worse, and one fails."""
    optimization = Optimization(CURVES, Settings("regression"))
    original = Figures(lob=0.1, lod=0.2, lloq=0.8, uloq=0.9)
    best = Figures(lob=0.01, lod=0.02, lloq=0.2, uloq=0.7, slope=5.0, intercept=6.0)
    optimization.results = [
        result_of({"0123": original, "1": best}, curve=CURVES[0]),
        result_of({"0123": math.nan, "2": 0.3}, curve=CURVES[1]),
        result_of({"0123": 0.25, "3": 0.5}, curve=CURVES[2]),
        result_of({}, written_with(figures=lambda *_: 1 / 0), curve=CURVES[3]),
    ]
    optimization.results[0].interval = Interval(low=0.15, high=0.25)
    optimization.results[0].validated_gain = 3.0
    optimization.results[0].expected_gain = 3.5
    optimization.results[0].batch_lloq = 0.125
    optimization.results[2].expected_gain = 0.5
    return optimization


def test_each_figure_is_in_its_own_column(optimization):
    wanted = {
        "n_transitions": 4,
        "n_chosen": 1,
        "original_lob": 0.1,
        "original_lod": 0.2,
        "original_lloq": 0.8,
        "original_uloq": 0.9,
        "optimized_lob": 0.01,
        "optimized_lod": 0.02,
        "optimized_lloq": 0.2,
        "optimized_uloq": 0.7,
        "optimized_slope": 5,
        "optimized_intercept": 6,
        "optimized_lloq_low": 0.15,
        "optimized_lloq_high": 0.25,
        "gain": 4,
        "validated_gain": 3,
        "expected_gain": 3.5,
        "batch_lloq": 0.125,
        "method_revision": 1,
    }
    assert analytes_table(optimization).loc[0, list(wanted)].to_dict() == wanted


def test_each_transition_has_the_record_of_its_own_analyte(optimization):
    transitions = transitions_table(optimization)
    best = transitions[transitions["rank"].eq(1).fillna(False)]
    assert best["transition"].tolist() == ["t1", "t2", "t3"]
    assert best["single_lloq"].tolist() == [0.2, 0.3, 0.5]
    assert np.flatnonzero(transitions["quantitative"]).tolist() == [1, 6, 11, 12, 13, 14, 15]
    assert np.flatnonzero(transitions["reason"].str.startswith("left as it was (error")).tolist() == [12, 13, 14, 15]
    assert transitions["was_quantitative"].all()


def test_the_summary_counts(optimization):
    assert summary(optimization).splitlines()[2:] == [
        "With an LLOQ: 2 before, 3 after. Improved: 2. To look at: 2.",
        "Look first at SIM000003 (error), SIM000002 (worse than before).",
        "Gain to expect on new runs: 2.00-fold, the median of the 2 analytes whose LLOQ changed "
        "(2.25-fold on these standards).",
        "Non-quantitative: 9 of 16 transitions.",
        "1 analyte failed with an error; see their status, and run `lloq doctor`.",
        "Next curve: no levels to add, as these bracket every LLOQ.",
    ]


def test_the_gain_plot_sorts_analytes_by_what_became_of_them(optimization):
    gains, _ = overview_plots(optimization)
    groups = {layer.label: layer.ids.tolist() for layer in gains.layers if layer.kind == "points"}
    assert groups == {"Lower (1)": [0], "No LLOQ before (1)": [1], "Worse (1)": [2]}


def test_the_record_names_the_edits(optimization):
    optimization.edits[1] = Edit(frozenset({4}), frozenset({6}), runs=frozenset({RunChoice(0, True, "air bubble")}))
    wanted = {"pinned_in": ["t0"], "pinned_out": ["t2"], "excluded": [f"{CURVES[1].run_names[0]} (air bubble)"]}
    assert record(optimization)["edits"] == {"SIM000001": wanted}


def test_a_method_that_fails_in_a_comparison_costs_no_other(optimization, monkeypatch):
    monkeypatch.setattr("core.methods.blank_sd.BlankSd.figures", lambda *_: 1 / 0)
    figures, plots = compare_methods(optimization, 0, CURVES[0].everything, ["blank_sd", "regression"])
    assert figures["blank_sd"].status == Status(Outcome.ERROR, "ZeroDivisionError: division by zero")
    assert figures["regression"].slope > 0
    assert [layer.label for layer in plots[0].layers if layer.kind == "line"] == [Regression.title]


def test_each_trial_is_in_its_own_column(optimization):
    optimization.results[0].trials[0] = range(len(TRIAL_COLUMNS))
    assert transitions_table(optimization).loc[0, list(TRIAL_COLUMNS)].tolist() == list(range(len(TRIAL_COLUMNS)))
