"""No limit without peaks, no change without a gain, and advice wherever there is no limit."""

import zlib

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import skyline_tool
from core.simulation.analytes import FAULTS, LEVELS
from core.simulation.simulation import TRIPLICATES
from optimizer.search.cross_validation import replicate_series
from tests.support.builders import NOISY, curves_of, one_signal, plain, table
from tests.support.common_sense import assert_common_sense

X = np.repeat([0, 1, 2, 5, 10, 20, 50, 100.0], 3)
faults = st.lists(st.sampled_from(list(FAULTS)), max_size=3).map(tuple)


def noise(cv, seed=0):
    return np.random.default_rng(seed).lognormal(0, cv, len(X))


def first_row(source, **options):
    return skyline_tool.optimize(source, **options).analytes.iloc[0]


@given(st.integers(0, 10_000), faults, st.sampled_from([LEVELS, TRIPLICATES]), st.sampled_from(LEVELS))
def test_the_rules_hold_on_any_curve(seed, mix, x, peaks_from):
    source = table(2, seed, [mix], 5, x).assign(sample_type="standard")
    source.loc[source["concentration"] < peaks_from, "area"] = 0.0
    unknown = source[source["replicate"] == "Blank_1"].assign(replicate="u", sample_type="unknown", area=0.0)
    assert_common_sense(skyline_tool.optimize(pd.concat([source, unknown])))


def test_zeros_that_lie_on_the_line_do_not_pass():
    row = first_row(one_signal(X, 100 * np.maximum(X - 2, 0) * noise(0.01)))
    assert min(row["optimized_lod"], row["optimized_lloq"]) >= 5


def test_the_lloq_lies_above_what_wrong_peaks_at_low_levels_read():
    row = first_row(one_signal(X, 100 * np.where(X == 1, 12, X) * noise(0.02)))
    assert row["optimized_lloq"] > 11


def test_the_lod_is_near_the_lob_where_low_levels_stand_clear_of_the_blanks():
    wiggle = np.where(X == 50, 0.3, 1.0)
    row = first_row(one_signal(X, (5 + 100 * X * wiggle) * noise(0.25)))
    assert row["optimized_lod"] <= 2


def test_a_flat_curve_is_called_flat_and_keeps_its_transitions():
    analytes = skyline_tool.optimize(table(20, 0, [("flat",)])).analytes
    assert analytes["status"].str.contains("is flat").all()
    assert analytes["advice"].str.startswith("It does not respond").all()
    assert (analytes["n_chosen"] == 5).all()


def test_marks_stay_without_a_gain_but_a_clear_interference_goes_with_its_evidence():
    def transition(name, background):
        return one_signal(X[6:], (1000 * X[6:] + background) * noise(0.01)[6:], transition=name)

    clean = [transition(f"t{number}", 10) for number in range(4)]
    assert first_row(pd.concat(clean))["n_chosen"] == 4
    result = skyline_tool.optimize(pd.concat([*clean, transition("interfered", 9000)]))
    row = result.analytes.iloc[0]
    assert row["optimized_lloq"] == row["original_lloq"] == 2
    assert result.transitions.query("not quantitative")["transition"].tolist() == ["interfered"]
    assert row["flagged"]
    assert "dropped without a gain: interfered has" in row["note"]


def test_the_advised_cv_limit_gives_the_advised_range():
    source = one_signal(X, (5 + 100 * X) * noise(0.27))
    row = first_row(source)
    max_cv = int(row["advice"].removeprefix("With a CV limit of ")[:2]) / 100
    assert 0.2 < row["best_error"] <= max_cv
    assert f"from {first_row(source, max_cv=max_cv)['optimized_lloq']:.3g} to" in row["advice"]


def test_a_curve_that_ends_too_low_gets_levels_to_add():
    result = skyline_tool.optimize(one_signal(X, np.where(X == 100, 500 * noise(0.05), 0)))
    assert result.analytes["advice"][0] == "Only 1 level with peaks; add levels, such as 200, 500, 1000."
    assert result.summary().splitlines()[-1].startswith("Next curve: add the levels 200, 500, 1000, since")


def test_an_lloq_at_the_lowest_standard_asks_for_lower_levels():
    summary = skyline_tool.optimize(one_signal(X, (1 + 100 * X) * noise(0.02))).summary()
    advice = "Next curve: add injections at 0.1, 0.2, 0.5, to bracket the LLOQ of 1 analyte. For A,"
    assert summary.splitlines()[-1].startswith(advice)


def test_a_minimum_that_forbids_any_choice_says_what_a_lower_one_would_gain():
    source = table(1, 1, NOISY, 3)
    lower = first_row(source, min_transitions=2)["optimized_lloq"]
    assert f"With a minimum of 2 transitions the LLOQ would be {lower:.3g}" in first_row(source)["advice"]


def test_validation_leaves_out_true_series():
    curve = curves_of(table(1))[0]
    assert replicate_series(curve.stacked([curve]))[0].tolist() == [int(name[-1]) - 1 for name in curve.run_names]


def test_a_minimum_that_costs_much_says_so():
    rng = np.random.default_rng(0)
    clean = one_signal(X, 100 * X + rng.normal(50, 10, len(X)), transition="clean")
    noisy = [one_signal(X, 100 * X + rng.normal(900, 300, len(X)), transition=f"t{number}") for number in range(3)]
    source = pd.concat([clean, *noisy])
    result, alone = skyline_tool.optimize(source), first_row(source, min_transitions=1)["optimized_lloq"]
    assert result.analytes["advice"][0].startswith("With a minimum of 1 transition the LLOQ would be")
    assert alone < result.analytes["optimized_lloq"][0] / 3
    assert "A minimum of 3 transitions costs much for 1 analyte" in result.summary()


def test_a_minimum_that_costs_little_gets_no_advice():
    assert (
        first_row(pd.concat([one_signal(X, (5 + 100 * X) * noise(0.05), transition=f"t{n}") for n in range(4)]))[
            "advice"
        ]
        == ""
    )


def test_a_gain_of_a_few_percent_changes_no_mark():
    analytes = skyline_tool.optimize(table(40, 0, [()], 6), validate=False).analytes
    changed = analytes[(analytes["n_chosen"] < 6) & ~analytes["note"].str.contains("without a gain")]
    assert 0 < len(changed) < len(analytes)
    assert changed["gain"].min() > 1.1


@pytest.mark.parametrize(
    ("columns", "assumed"),
    [
        ({}, "3 from the run names"),
        ({"series": lambda rows: rows["replicate"].str[-1]}, "3 from the column Series"),
        ({"replicate": lambda rows: rows["replicate"].map(lambda name: str(zlib.crc32(name.encode())))}, "none known"),
    ],
)
def test_the_assumed_series_are_always_named(columns, assumed):
    result = skyline_tool.optimize(plain(table(1)).assign(**columns))
    assert f"Replicate series: {assumed}." in result.summary()
    assert result.settings["replicate_series"] == assumed


@pytest.mark.parametrize("method", ["profile", "regression", "skyline"])
def test_every_analyte_without_a_limit_gets_a_best_error_and_advice(method):
    row = first_row(one_signal(X, (5 + 100 * X) * noise(0.9)), method=method, max_cv=0.05)
    assert np.isnan(row["optimized_lloq"])
    assert row["best_error"] > 0.05
    assert row["advice"]
