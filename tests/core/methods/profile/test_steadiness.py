"""Limits must not move for no good reason."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import skyline_tool
from tests.core.methods.profile.curves import REPLICATE, X, areas, few, first_row, in_series
from tests.support.builders import one_signal, optimized, table

LIMITS = ["original_lod", "original_lloq", "optimized_lob", "optimized_lod", "optimized_lloq", "optimized_uloq"]
LIMITS += ["optimized_lloq_low", "optimized_lloq_high", "optimized_line_lloq", "best_error"]
seeds = st.integers(0, 10_000)


def assert_same_limits(first, second):
    np.testing.assert_allclose(second[LIMITS].astype(float), first[LIMITS].astype(float), rtol=1e-9)
    assert second["status"] == first["status"]


def with_opaque_names(source, seed=0):
    """Letters that tell no series, and that sort in another order."""
    names, rng = source["replicate"].unique(), np.random.default_rng(seed)
    opaque = {name: "".join(rng.choice(list("abcdefghijk"), 10)) for name in names}
    return source.assign(replicate=source["replicate"].map(opaque))


def with_noise(source, cv, seed):
    return source.assign(area=source["area"] * np.random.default_rng(seed).lognormal(0, cv, len(source)))


def without_a_run_each(source, seed):
    rng, analytes = np.random.default_rng(seed), source["analyte"].unique()
    lost = dict(zip(analytes, rng.choice(source["replicate"].unique(), len(analytes)), strict=True))
    return source[source["replicate"] != source["analyte"].map(lost)]


@pytest.mark.parametrize("shift", [0.05, 0.1, 0.25])
def test_names_that_tell_series_which_differ_change_no_limit(shift):
    source = in_series(areas(floor=60) * (1 + shift * (REPLICATE - 1)))
    assert_same_limits(first_row(source), first_row(with_opaque_names(source)))


@few
@given(seeds, st.floats(0, 0.15), st.sampled_from([(), ("reference",), ("zeros",)]))
def test_run_names_never_change_a_limit(seed, shift, faults):
    source = table(1, seed, [("noisy interference", *faults)], 4)
    source["area"] *= 1 + shift * (source["replicate"].str[-1].astype(int) - 2)
    assert_same_limits(first_row(source), first_row(with_opaque_names(source, seed)))


@few
@given(seeds, st.floats(0.15, 0.5), st.sampled_from(["by run", "by series"]))
def test_six_analytes_that_scatter_together_change_no_limit_of_a_seventh(seed, cv, how):
    rng = np.random.default_rng(seed)
    factors = rng.lognormal(0, cv, len(X)) if how == "by run" else rng.lognormal(0, cv, 3)[REPLICATE]
    # Around each level's mean, since a level that is off in most analytes is rightly left out of all.
    factors /= np.median(factors.reshape(-1, 3), axis=1).repeat(3)
    clean = in_series(areas(seed, floor=60), series=REPLICATE + 1)
    others = [clean.assign(analyte=f"B{index}", area=areas(seed + index) * factors) for index in range(1, 7)]
    alone = first_row(clean)
    assert alone["optimized_lloq"] > 0
    assert_same_limits(alone, first_row(pd.concat([clean, *others])))


def lloqs_and_flags(source):
    """With validation, since without it every gain is flagged."""
    results = optimized(source).finished
    return np.array([one.optimized.lloq for one in results]), np.array([one.flagged for one in results])


def near_the_cv_limit(count):
    """Curves of which some have no LLOQ, and some only just."""
    cvs = np.linspace(0.08, 0.2, count)
    return pd.concat(one_signal(X, areas(seed, cv=cv), analyte=f"A{seed:03}") for seed, cv in enumerate(cvs))


def twofold_moves(source, disturb):
    """Which LLOQs move twofold, appear or vanish; and which are flagged before or after."""
    (before, flagged_before), (after, flagged_after) = lloqs_and_flags(source), lloqs_and_flags(disturb(source))
    moved = (np.abs(np.log2(after / before)) > 1) | (np.isnan(before) != np.isnan(after))
    return moved, flagged_before | flagged_after


disturbances = pytest.mark.parametrize(
    "disturb",
    [lambda source: with_noise(source, 0.02, seed=0), lambda source: without_a_run_each(source, seed=0)],
    ids=["2% noise", "a missing run"],
)


@disturbances
def test_a_small_disturbance_rarely_moves_an_lloq_twofold(disturb):
    moved, flagged = twofold_moves(table(96), disturb)
    assert moved.mean() < 0.025
    assert flagged.mean() < 0.3
    assert flagged[moved].all()


@disturbances
def test_near_the_cv_limit_an_lloq_that_moves_twofold_or_vanishes_is_flagged(disturb):
    moved, flagged = twofold_moves(near_the_cv_limit(120), disturb)
    assert 0 < moved.mean() < 0.1
    assert flagged[moved].all()


@few
@given(seeds)
def test_a_tiny_change_in_the_areas_makes_a_tiny_change_in_the_lloq(seed):
    source = table(12, seed)
    before, after = (optimized(one, validate=False).limits()[1] for one in (source, with_noise(source, 1e-6, seed)))
    np.testing.assert_allclose(after, before, rtol=1e-3)


@pytest.mark.parametrize(
    "change",
    [
        lambda step: areas(floor=60) * (1 + 0.08 * step * (REPLICATE - 1)),
        lambda step: areas(x=X ** (1 - 0.15 * step), floor=60),
        lambda step: areas(floor=60) * (1 + 0.6 * step * (np.arange(len(X)) == 13)),
        lambda step: areas(floor=60) * (1 - 0.4 * step * (X == 100)),
    ],
    ids=["series part", "it bends", "an injection strays", "the top sags"],
)
def test_the_lloq_never_jumps_as_a_fault_grows(change):
    steps = enumerate(np.linspace(0, 1, 60))
    source = pd.concat(in_series(change(step), analyte=f"A{index:02}", series=REPLICATE + 1) for index, step in steps)
    lloqs = skyline_tool.fit(source, keep_faults=True).figures["LOQ"].to_numpy()
    assert np.abs(np.diff(np.log(lloqs))).max() < np.log(1.15)


def case(shared, name):
    return first_row(shared / "cases" / "steadiness" / f"{name}.csv")


def test_the_case_of_series_names_has_the_same_answer_under_opaque_ones(shared):
    named, opaque = case(shared, "series-names"), case(shared, "series-names-opaque")
    assert_same_limits(named, opaque)
    for row in (named, opaque):  # it is near the edge, and must say so
        assert row["flagged"] if row["optimized_lloq"] > 0 else 0.2 < row["best_error"] < 0.25


def test_the_case_of_a_clean_analyte_keeps_its_limit_beside_six_others(shared):
    alone, beside_others = case(shared, "clean-alone"), case(shared, "clean-with-six-others")
    assert (alone["analyte"], alone["optimized_lloq"]) == (beside_others["analyte"], 0.5)
    assert_same_limits(alone, beside_others)
