"""Each threshold of ICH M10, on it and just beyond it."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import skyline_tool as lloq
from core.curves.calibration import Calibration
from core.curves.fitting import Model
from tests.core.analyses.validation.studies import (
    LEVELS,
    check,
    qcs,
    run,
    sound_batch,
    standards,
    study,
    three_batches,
    verdict,
)

BEYOND = 1e-5


@pytest.fixture
def true_curve(monkeypatch):
    """No standard pulls the curve toward itself, so each reads with exactly the error that it was given."""
    monkeypatch.setattr(Model, "calibrate", lambda *_: Calibration("line", 0.0, 100.0, r2=1.0))


def rejected(result):
    runs = result.calibration
    return runs["replicate"][runs["status"] == "rejected"].tolist()


def test_a_sound_validation_meets_the_criteria_and_lists_what_it_could_not_assess():
    row = three_batches().verdicts.iloc[0]
    assert (row["verdict"], row["lloq"], row["uloq"]) == ("pass", 1, 100)
    assert row["reason"] == (
        "meets these numerical criteria; not assessed: carry-over, days, selectivity, matrix effect, stability"
    )


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("name", "limit"), [("S1", 0.2), ("S2", 0.15), ("S100", 0.15)])
def test_a_standard_on_its_limit_stays_and_one_beyond_goes(true_curve, name, limit, sign):
    assert rejected(three_batches(standards(errors={name: sign * limit}) + qcs())) == []
    assert rejected(three_batches(standards(errors={name: sign * (limit + BEYOND)}) + qcs())) == [f"B1_{name}"]


@pytest.mark.parametrize(
    ("levels", "off", "outcome"),
    [
        ((1, 2, 5, 10, 50, 100), [], "pass"),
        ((1, 2, 5, 10, 50, 100), ["S5"], "fail"),
        ((1, 2, 5, 10, 25, 50, 100), ["S5"], "pass"),
        ((1, 2, 5, 10, 25, 50, 100), ["S5", "S25"], "fail"),
        (LEVELS, ["S5", "S25"], "pass"),
        (LEVELS, ["S5", "S25", "S50"], "fail"),
        (LEVELS, ["S1"], "fail"),
        (LEVELS, ["S100"], "fail"),
        ((1, 5, 10, 50, 100), [], "not assessed"),
    ],
)
def test_a_curve_needs_six_levels_and_its_ends(true_curve, levels, off, outcome):
    result = three_batches(standards(levels, errors=dict.fromkeys(off, 0.3)) + qcs())
    assert check(result, "calibration")["verdict"] == verdict(result) == outcome


@pytest.mark.parametrize(("count", "outcome"), [(4, "pass"), (5, "fail")])
def test_three_quarters_of_the_standards_must_pass(true_curve, count, outcome):
    off = {f"S{x}a": 0.3 for x in LEVELS[:count]}
    assert verdict(three_batches(standards(replicates=2, errors=off) + qcs())) == outcome


def test_the_worst_standard_goes_first_and_the_curve_is_fitted_again():
    result = three_batches(standards(errors={"S10": 2.0}) + qcs())  # it pulls every other one off by over 15%
    assert rejected(result) == ["B1_S10"]
    assert result.batches["slope"][0] == pytest.approx(100)


@pytest.mark.parametrize(("level", "limit"), [(1, 0.2), (3, 0.15), (80, 0.15)])
@pytest.mark.parametrize(("figure", "sign"), [("bias", 1), ("bias", -1), ("cv", 1)])
def test_qcs_on_their_limit_pass_and_those_beyond_fail(level, limit, figure, sign):
    on_it, past_it = (sound_batch(**{figure: {level: sign * size}}) for size in (limit, limit + BEYOND))
    assert verdict(lloq.validate(study(on_it, on_it, sound_batch()))) == "pass"
    beyond = lloq.validate(study(past_it, past_it, sound_batch()))
    assert verdict(beyond) == "fail"
    assert f"QCs at {level}: " in beyond.verdicts["reason"].item()
    assert np.isnan(beyond.verdicts["lloq"].item())


def test_batches_that_pass_alone_can_fail_together():
    batches = [standards() + qcs(bias={3: bias}, cv={3: 0.14}) for bias in (-0.14, 0, 0.14)]
    result = lloq.validate(study(*batches))
    assert set(result.qc_batches["verdict"]) == {"pass"}
    assert "over all batches" in result.verdicts["reason"].item()
    read = result.calibration.query("nominal == 3")["read"]
    assert result.qc_levels["between_cv"][1] == pytest.approx(read.std() / read.mean())


@pytest.mark.parametrize(
    ("batch", "count", "lack"),
    [
        (standards() + qcs(), 2, "3 batches"),
        (standards() + qcs(replicates=4), 3, "5 replicates"),
        (standards() + qcs((3, 40, 80)), 3, "the LLOQ"),
        (standards() + qcs((1, 3.01, 40, 80)), 3, "a low level"),
        (standards() + qcs((1, 3, 40, 74.9)), 3, "a high level"),
        (standards() + qcs((1, 3, 80)), 3, "a medium level"),
        (sound_batch(levels=(1, 3, 4, 80)), 3, "a medium level"),
        (sound_batch(levels=(1, 3, 70, 80)), 3, "a medium level"),
        (standards() + qcs(), 3, "blanks: no batch has one"),
        (standards(), 3, "QCs at"),
    ],
)
def test_too_small_a_design_never_passes_and_says_what_it_lacks(batch, count, lack):
    row = lloq.validate(study(*[batch] * count)).verdicts.iloc[0]
    assert row["verdict"] == "not assessed"
    assert lack in row["reason"]
    assert np.isnan(row["lloq"])


def test_the_high_qc_may_be_three_quarters_of_the_top():
    assert verdict(lloq.validate(study(*[sound_batch(levels=(1, 3, 40, 75))] * 3))) == "pass"


def test_three_batches_of_one_day_are_not_enough():
    table = study(*[sound_batch()] * 3, timed=True)
    assert verdict(lloq.validate(table)) == "pass"
    table["acquired"] = pd.date_range("2025-03-13 08:00", periods=len(table), freq="5min").astype(str)
    assert verdict(lloq.validate(table)) == "not assessed"


def test_a_qc_without_a_peak_fails_and_an_excluded_one_leaves_the_count():
    batch = standards() + qcs(replicates=6)
    batch[-1]["area"] = np.nan
    assert "1 QC without a reading" in three_batches(batch).verdicts["reason"].item()
    batch[-1]["excluded"] = True
    result = three_batches(batch)
    assert verdict(result) == "pass"
    assert result.calibration.set_index("replicate")["status"]["B1_Q80_5"] == "excluded"


@pytest.mark.parametrize(("share", "outcome"), [(0.2, "pass"), (0.2 + BEYOND, "fail"), (np.nan, "pass")])
def test_a_blank_may_have_a_fifth_of_the_response_at_the_lloq(share, outcome):
    blank = [run("Blank", "Blank", reads=share)]
    after_top = three_batches(standards() + blank + qcs(), timed=True)
    assert check(after_top, "carry-over")["verdict"] == verdict(after_top) == outcome
    first = three_batches(blank + standards() + qcs(), timed=True)
    assert check(first, "carry-over")["verdict"] == "not assessed"
    assert check(first, "blanks")["verdict"] == verdict(first) == outcome


@pytest.mark.parametrize(
    ("kind", "area", "outcome"), [("Double Blank", 50, "pass"), ("Double Blank", 50.01, "fail"), ("Blank", 1e3, "pass")]
)
def test_a_blank_without_internal_standard_may_have_a_twentieth_of_it(kind, area, outcome):
    sound = standards() + qcs()
    table = study([run("Blank", kind, reads=0), *sound], sound, sound).assign(reference_area=1000.0)
    table.loc[0, "reference_area"] = area
    assert verdict(lloq.validate(table)) == outcome


def study_batch(failing=(), samples=(7.0,), errors=None):
    """Three QC levels before the samples and again after them. `failing` has positions among those six."""
    controls = [run(f"Q{at}", "QC", x, x * (1.15 + BEYOND * (at in failing))) for at, x in enumerate((3, 40, 80) * 2)]
    unknowns = [run(f"U{at}", "Unknown", reads=reads) for at, reads in enumerate(samples)]
    return lloq.validate(study(standards(errors=errors) + controls[:3] + unknowns + controls[3:], timed=True))


@pytest.mark.parametrize(("failing", "outcome"), [((0, 1), "pass"), ((0, 1, 2), "fail"), ((0, 3), "fail")])
def test_a_study_batch_needs_two_thirds_of_its_qcs_and_half_at_each_level(failing, outcome):
    result = study_batch(failing)
    sample = result.samples.set_index("replicate").loc["B1_U0"]
    assert result.batches["verdict"].item() == outcome
    if outcome == "pass":
        assert sample["concentration"] == pytest.approx(7)
    else:
        assert np.isnan(sample[["concentration", "read_concentration"]].astype(float)).all()
        assert (sample["reported"], sample["status"]) == ("", "rejected batch")


@pytest.mark.parametrize(("count", "outcome"), [(120, "pass"), (121, "not assessed")])
def test_qcs_must_number_a_twentieth_of_the_samples(count, outcome):
    assert study_batch(samples=[7.0] * count).batches["verdict"].item() == outcome


def test_nothing_is_extrapolated():
    samples = study_batch(samples=(0.999, 1, 100, 100.1, np.nan)).samples.query("sample_type == 'Unknown'")
    assert samples["reported"].tolist() == ["< 1", "1", "100", "> 100", "< 1"]
    assert samples["status"].tolist() == ["< LLOQ", "within range", "within range", "> ULOQ", "< LLOQ"]
    assert samples["concentration"].isna().tolist() == [True, False, False, True, True]


def test_a_study_batch_loses_its_lowest_level_and_the_next_keeps_its_fifteen_percent(true_curve):
    assert study_batch(errors={"S1": 0.5}).batches[["verdict", "lloq"]].values.tolist() == [["pass", 2]]
    without_low_qc = study_batch(errors={"S1": 0.5, "S2": 0.18}).batches.iloc[0]
    assert without_low_qc["verdict"] == "fail"
    assert "5 to 100, does not hold" in without_low_qc["reason"]


def test_a_diluted_sample_is_compared_first_and_multiplied_then():
    unknowns = [run("Low", "Unknown", reads=0.5), run("High", "Unknown", reads=50)]
    table = study(standards() + qcs() + [row | {"dilution_factor": 10} for row in unknowns])
    assert lloq.validate(table).samples["reported"].tolist()[-2:] == ["< 10", "500"]


def test_the_candidate_lloq_is_the_lowest_level_with_which_the_curve_passes(true_curve):
    result = lloq.validate(study(standards(errors={"S1": 0.5, "S2": 0.18})))
    assert result.verdicts["candidate_lloq"].item() == 2


@given(st.integers(0, 2**32 - 1), st.floats(1e-3, 1e4), st.floats(0.02, 0.15))
def test_the_verdict_follows_neither_the_unit_nor_the_order_of_rows(seed, factor, cv):
    rng = np.random.default_rng(seed)
    table = study(*[sound_batch()] * 3, timed=True)
    table["area"] *= rng.lognormal(0, cv, len(table))
    other = table.assign(concentration=table["concentration"] * factor).sample(frac=1, random_state=seed)
    one, two = lloq.validate(table), lloq.validate(other)
    assert verdict(one) == verdict(two)
    assert set(rejected(one)) == set(rejected(two))
    assert two.qc_levels["bias"].tolist() == pytest.approx(one.qc_levels["bias"].tolist())


def test_a_run_without_a_time_does_not_hide_that_the_rest_are_of_one_day():
    table = study(*[sound_batch()] * 3)
    table["acquired"] = pd.date_range("2025-03-13 08:00", periods=len(table), freq="5min").astype(str)
    table.loc[0, "acquired"] = ""
    result = lloq.validate(table)
    assert verdict(result) == "not assessed"
    assert any("B1_Zero" in warning for warning in result.warnings)


def test_a_batch_that_was_exported_twice_counts_for_nothing():
    table = study(*[standards() + qcs()] * 3, timed=True)
    table["acquired"] = table["acquired"].str.replace("03-14", "03-13")
    assert "B2 is a copy of B1" in lloq.validate(table).verdicts["reason"].item()


def test_a_pass_lists_a_short_batch():
    sound = sound_batch()
    result = lloq.validate(study(sound, sound, sound, standards() + qcs([1], replicates=2, bias={1: 0.3})))
    assert "QCs at 1 in batch B4 (n = 2, bias +29%)" in result.verdicts["reason"].item()


def test_an_excluded_unknown_is_not_reported():
    table = study([*standards(), *qcs(), run("U", "Unknown", reads=7, excluded=True)])
    assert lloq.validate(table).samples[["reported", "status"]].values.tolist()[-1] == ["", "excluded"]
