"""A range that should be checked is flagged, and its note says why."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import skyline_tool
from core.output.plot import number
from tests.core.methods.profile.curves import LEVELS, X, areas, few, first_row, in_series
from tests.support.builders import one_signal


def test_a_clean_curve_is_not_flagged():
    row = first_row(in_series(areas(floor=60)))
    assert (row["status"], row["note"], row["flagged"]) == ("ok", "", False)


def test_a_profile_that_lies_flat_near_the_cv_limit_is_flagged_and_says_between_what_the_lloq_may_lie():
    x = np.repeat(np.append(0, np.geomspace(1, 1000, 10)), 20)
    row = first_row(one_signal(x, areas(x=x, cv=0.128)))
    assert row["flagged"]
    assert "the error stays near the 20% limit" in row["note"]
    assert f"between {number(row['optimized_lloq_low'])} and {number(row['optimized_lloq_high'])}" in row["note"]


def test_an_lloq_whose_interval_has_no_upper_end_says_that_it_may_not_exist():
    row = first_row(one_signal(X, areas(cv=0.15)))
    assert np.isnan(row["optimized_lloq_high"])
    assert f"anywhere from {number(row['optimized_lloq_low'])} up, or not exist" in row["note"]


@few
@given(st.integers(0, 10_000), st.sampled_from([1, 2, 3]))
def test_every_lloq_whose_interval_has_no_upper_end_is_flagged(seed, replicates):
    x, cvs = np.repeat(LEVELS, replicates), enumerate(np.linspace(0.08, 0.2, 30))
    source = pd.concat(one_signal(x, areas([seed, index], x, cv), analyte=f"A{index}") for index, cv in cvs)
    rows = skyline_tool.optimize(source, validate=False).analytes
    open_ended = rows[rows["optimized_lloq"].notna() & rows["optimized_lloq_high"].isna()]
    assert len(open_ended)
    assert open_ended["flagged"].all()
    assert open_ended["note"].str.contains("the LLOQ is uncertain").all()


def test_a_precise_curve_that_ends_at_missing_peaks_is_not_said_to_stay_near_the_cv_limit():
    row = first_row(one_signal(X, np.where(X == 2, 0, areas(cv=0.02))))
    assert "the error stays near" not in row["note"]


@pytest.mark.parametrize(("factor", "is_named"), [(1.6, False), (1.9, True)])
def test_a_triplicate_level_within_the_range_is_named_if_it_reads_over_25_percent_off(factor, is_named):
    y = areas()
    y[15] *= factor  # one injection, so that its level still passes
    result = skyline_tool.fit(one_signal(X, y))
    figures, reads = (
        result.figures.iloc[0],
        result.tables["runs"].query("nominal_concentration == 20")["accuracy"].mean(),
    )
    assert figures["LOQ"] < 20
    assert np.isnan(figures["ULOQ"])
    assert (reads > 1.25) == is_named
    assert (f"within the range, the level 20 reads {reads:.0%}" in figures["note"]) == is_named


def test_a_triplicate_level_over_25_percent_off_within_the_range_is_flagged():
    y = areas(cv=0.06, floor=100)
    y[15:18] *= [1.2, 1.2, 1.45]
    row = first_row(one_signal(X, y))
    assert row["flagged"]
    assert row["note"] == "within the range, the level 20 reads 125%"


@pytest.mark.parametrize(("level", "factor"), [(20, 1.35), (20, 0.6), (1, 1.5), (2, 3)])
def test_a_level_that_clearly_reads_wrong_cuts_the_range_and_says_so(level, factor):
    x = np.repeat([0, 0.5, 1, 2, 5, 10, 20, 50, 100], 3)
    row = first_row(one_signal(x, areas(x=x, cv=0.02, floor=1, background=5) * np.where(x == level, factor, 1)))
    assert row["optimized_lloq"] > level or row["optimized_uloq"] < level
    assert row["flagged"]
    assert f"the range is cut short where the level {level} reads" in row["note"]


@pytest.mark.parametrize(("background", "is_flagged"), [(40_000, True), (10_000, False)])
def test_a_nearly_constant_signal_is_flagged_however_precise_it_is(background, is_flagged):
    row = first_row(one_signal(X, areas(cv=0.0005, floor=1, background=background)))
    assert row["optimized_lloq"] > 0
    assert row["flagged"] == is_flagged
    assert ("the signal changes by only 25%" in row["note"]) == is_flagged


@pytest.mark.parametrize(("shift", "is_flagged"), [(0.125, True), (0.05, False)])
def test_series_guessed_from_names_are_flagged_if_another_may_read_beyond_the_cv_limit(shift, is_flagged):
    x = np.repeat(LEVELS, 2)
    y = areas(x=x, cv=0.02, background=20) * np.resize([1 - shift, 1 + shift], len(x))
    names = [f"Std{run // 2}_{run % 2 + 1}" for run in range(len(x))]
    row = first_row(one_signal(x, y, reference_area=1000.0).assign(replicate=names))
    assert row["optimized_lloq"] > 0
    assert row["flagged"] == is_flagged
    assert ("its series differ by a CV of" in row["note"]) == is_flagged


@pytest.mark.parametrize(("carried_over", "is_flagged"), [(4, False), (8, True)])
def test_carry_over_is_only_a_remark_below_the_lloq_and_flagged_above_it(carried_over, is_flagged):
    y = areas(cv=0.02, floor=60)
    y[0] = 200 + 100 * carried_over
    row = first_row(one_signal(X, y), max_cv=0.08)
    assert (row["optimized_carry_over"] > row["optimized_lloq"]) == is_flagged
    assert row["flagged"] == is_flagged
    assert row["note"].count("carry-over in r0 reads up to") == 1
    assert f"which is {'above' if row['flagged'] else 'below'} the LLOQ" in row["note"]


@pytest.mark.parametrize(("miss", "is_named"), [(0.22, False), (0.45, True)])
def test_a_duplicate_level_within_the_range_is_named_if_it_is_far_off(miss, is_named):
    x = np.repeat([0, 1, 2, 5, 10, 20, 50, 100, 200, 500, 1000.0], 2)
    y = areas(x=x, background=5, floor=1)
    y[10] *= 1 + 2 * miss  # one injection, so that its level still passes
    assert ("within the range, the level 20 reads" in first_row(one_signal(x, y))["note"]) == is_named
