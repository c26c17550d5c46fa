"""Series that a column states, and batches that are calibrated each by its own standards."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import skyline_tool
from tests.core.methods.profile.curves import REPLICATE, X, areas, few, first_row
from tests.support.builders import one_signal, table

BATCHES = np.array(["a", "b", "c"])
#: Series that each take every third of the runs of another, and so agree where those differ.
MIXED = (REPLICATE + np.arange(len(X)) // 3) % 3
seeds = st.integers(0, 10_000)
sensitivities = st.lists(st.floats(0.4, 2.5), min_size=3, max_size=3).map(np.array)


def pooled_lloq(y, series):
    return first_row(one_signal(X, y, series=series + 1))["optimized_lloq"]


def standards(sensitivities, seed=0):
    y = areas(seed, cv=0.02) * np.asarray(sensitivities)[REPLICATE]
    return one_signal(X, y, batch=BATCHES[REPLICATE], sample_type=np.where(X > 0, "standard", "blank"))


def with_samples(source, **sensitivities):
    """An unknown at 30 in each of these batches, which is named after it."""
    samples = pd.DataFrame({"batch": list(sensitivities), "area": 3200 * np.array(list(sensitivities.values()))})
    return pd.concat(
        [source, samples.assign(analyte="A", transition="t", replicate=samples["batch"], sample_type="unknown")]
    )


def read(source, **options):
    return skyline_tool.optimize(source, validate=False, **options).samples.set_index("replicate")


def test_stated_series_that_differ_raise_the_pooled_lloq_beyond_what_the_same_scatter_within_them_does():
    y = areas(floor=60) * (1 + 0.1 * (REPLICATE - 1))
    assert pooled_lloq(y, REPLICATE) > 1.25 * pooled_lloq(y, MIXED)


def test_stated_series_that_agree_do_not_raise_the_pooled_lloq():
    source = pd.concat(
        one_signal(X, areas(seed, floor=60), analyte=f"A{seed}", series=REPLICATE + 1) for seed in range(30)
    )
    stated, unstated = (skyline_tool.fit(one).figures["LOQ"] for one in (source, source.drop(columns="series")))
    assert (stated / unstated).between(0.85, 1.05, "neither").all()


@few
@given(seeds, sensitivities)
def test_per_batch_samples_are_read_rightly_whatever_their_batchs_sensitivity(seed, factors):
    source = with_samples(standards(factors, seed), **dict(zip(BATCHES, factors, strict=True)))
    samples = read(source, calibrate="per-batch")
    assert samples["concentration"].tolist() == pytest.approx([30] * 3, rel=0.05)
    assert samples["in_range"].all()


def test_batches_that_have_no_pooled_lloq_get_one_per_batch_and_a_remark_on_their_scales():
    source = standards([0.5, 1, 2])
    row = first_row(source, calibrate="per-batch")
    assert np.isnan(first_row(source)["optimized_lloq"])
    assert row["optimized_lloq"] < 2
    assert (row["note"], row["flagged"]) == ("each batch has its own scale (0.50 to 2.00)", False)


@few
@given(seeds, st.floats(0, 0.4))
def test_batch_lloq_is_the_lloq_of_the_same_set_under_per_batch(seed, shift):
    source = table(1, seed, [("noisy interference",)], 5)
    source["batch"] = source["replicate"].str[-1]
    source["area"] *= 1 + shift * (source["batch"].astype(int) - 2)
    pooled = skyline_tool.optimize(source, validate=False)
    chosen = set(pooled.transitions.query("quantitative")["transition"])
    pins = {"pin_in": chosen, "pin_out": set(source["transition"]) - chosen}
    per_batch = first_row(source, calibrate="per-batch", **pins)
    np.testing.assert_equal(pooled.analytes["batch_lloq"][0], per_batch["optimized_lloq"])


@pytest.mark.parametrize("batch", ["0", "bb", "d"])  # before, among and after the others
def test_a_sample_in_a_batch_without_standards_is_not_read_and_says_why(batch):
    samples = read(with_samples(standards([0.5, 1, 2]), c=2, **{batch: 1}), calibrate="per-batch")
    assert samples["status"].to_dict() == {"c": "within range", batch: "not read: its batch has too few standards"}
    assert np.isnan(samples["concentration"][batch])
    assert samples["concentration"]["c"] == pytest.approx(30, rel=0.05)


def test_a_sample_in_a_batch_with_only_a_blank_is_not_read():
    source = standards([1, 1, 1])
    source["area"] = areas(floor=100)
    source.loc[0, "batch"] = "d"
    assert read(with_samples(source, d=1), calibrate="per-batch")["status"]["d"].startswith("not read")


def test_pooled_a_sample_in_a_batch_without_standards_is_read():
    assert read(with_samples(standards([1, 1, 1]), d=1))["concentration"]["d"] == pytest.approx(30, rel=0.05)


@pytest.mark.parametrize(("batches", "are_pooled"), [("abcabc", True), ("ababab", False)])
def test_batches_with_too_few_standards_are_pooled_and_flagged(batches, are_pooled):
    x = np.array([1, 2, 5, 10, 20, 50.0])
    source = one_signal(x, areas(x=x, cv=0.01, floor=1), batch=list(batches))
    row = first_row(source, calibrate="per-batch")
    assert row["flagged"] == are_pooled
    assert ("the batches are pooled, since they have too few standards" in row["note"]) == are_pooled
    assert (row["optimized_slope"] == first_row(source)["optimized_slope"]) == are_pooled
    assert np.isnan(row["batch_lloq"]) == are_pooled


def test_one_batch_keeps_the_pooled_curve_and_is_only_spared_the_allowance_for_another_series():
    source = with_samples(one_signal(X, areas(cv=0.06, floor=60), batch="a", sample_type="standard"), a=1)
    pooled, per_batch = first_row(source), first_row(source, calibrate="per-batch")
    assert pooled["batch_lloq"] == per_batch["optimized_lloq"] < pooled["optimized_lloq"]
    assert (per_batch["note"], per_batch["flagged"]) == ("", False)
    pd.testing.assert_frame_equal(read(source, calibrate="per-batch"), read(source))


def test_a_sample_in_a_batch_without_standards_is_not_read_where_the_batches_are_pooled_either():
    x = np.array([1, 2, 5, 10, 20, 50.0])
    source = one_signal(x, areas(x=x, cv=0.01, floor=1), batch=list("abcabc"), sample_type="standard")
    samples = read(with_samples(source, a=1, d=0.4), calibrate="per-batch")
    assert samples["status"].to_dict() == {"a": "within range", "d": "not read: its batch has too few standards"}


def test_the_lloq_holds_for_the_least_sensitive_batch():
    """The noise has an SD of 60 in every batch, so at 0.3 of the response the true LLOQ is 10."""
    lloqs = []
    for seed in range(9):
        y = 100 * X * np.array([1, 1, 0.3])[REPLICATE] + np.random.default_rng(seed).normal(0, 60, len(X))
        lloqs.append(first_row(one_signal(X, y, batch=BATCHES[REPLICATE]), calibrate="per-batch")["optimized_lloq"])
    assert np.median(lloqs) == pytest.approx(10, rel=0.35)


def test_one_standard_of_a_more_sensitive_batch_is_not_taken_for_noise():
    source = standards([1, 1, 1])
    single = source[source["concentration"] == 50][:1].assign(replicate="d50", batch="d", area=2 * 5200.0)
    with_it, without = (first_row(one, calibrate="per-batch") for one in (pd.concat([source, single]), source))
    assert with_it["optimized_lloq"] < 1.5 * without["optimized_lloq"]


def test_series_within_batches_do_not_hide_the_shift_between_the_batches():
    source = one_signal(X, areas(floor=60) * (1 + 0.1 * (REPLICATE - 1)), batch=BATCHES[REPLICATE])
    assert first_row(source.assign(series=MIXED + 1))["optimized_lloq"] == first_row(source)["optimized_lloq"]


def test_a_warning_says_if_per_batch_finds_no_batches():
    def warns(source):
        return any("as one batch" in text for text in skyline_tool.optimize(source, calibrate="per-batch").warnings)

    assert warns(one_signal(X, areas()))
    assert not warns(standards([1, 1, 1]))
