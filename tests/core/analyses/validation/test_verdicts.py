"""What a verdict rests on: the accepted batches, the overall figures, and the parts that a design must have."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import skyline_tool as lloq
from tests.core.analyses.validation.studies import qcs, run, sound_batch, standards, study, three_batches, verdict

SPOILT = standards(errors={"S2": 0.4, "S10": -0.4, "S50": 0.5}) + qcs(bias=dict.fromkeys((1, 3, 40, 80), 0.4))


def reason(result):
    return result.verdicts["reason"].item()


def test_a_high_lowest_standard_is_rejected_and_not_its_sound_neighbour():
    result = lloq.validate(study([*standards(errors={"S1": 0.5}), run("U", "Unknown", reads=1.5)]))
    assert result.calibration.query("status == 'rejected'")["replicate"].tolist() == ["B1_S1"]
    assert result.samples["reported"].item() == "< 2"


@given(st.integers(0, 2**32 - 1), st.floats(0.05, 0.6))
def test_no_accepted_standard_is_beyond_its_limit(seed, cv):
    table = study(standards(replicates=2))
    table["area"] *= np.random.default_rng(seed).lognormal(0, cv, len(table))
    result = lloq.validate(table)
    accepted = result.calibration.query("status == 'accepted'")
    assert (accepted["error"].abs() <= np.where(accepted["nominal"] == 1, 0.2, 0.15) + 1e-9).all()
    assert result.batches["accepted"].item() == len(accepted)


@pytest.mark.parametrize(("good", "bad", "outcome"), [(3, 1, "pass"), (3, 2, "pass"), (3, 3, "fail"), (2, 1, "fail")])
def test_a_rejected_batch_is_listed_and_the_verdict_rests_on_enough_accepted_ones(good, bad, outcome):
    result = lloq.validate(study(*[SPOILT] * bad, *[sound_batch()] * good))
    assert verdict(result) == outcome
    assert "B1" in reason(result)
    assert result.batches["verdict"].tolist() == ["fail"] * bad + ["pass"] * good
    if outcome == "pass":
        assert result.qc_levels["n"].tolist() == [15] * 4
        assert set(result.calibration.query("batch == 'B1' and sample_type != 'Standard'")["status"]) == {"not used"}


def test_a_batch_with_a_sound_curve_cannot_escape_by_the_failure_of_its_qcs():
    poor = [*sound_batch(bias=dict.fromkeys((1, 3, 40, 80), 0.4)), run("U", "Unknown", reads=7)]
    assert verdict(lloq.validate(study(poor, *[sound_batch()] * 3))) == "fail"


@pytest.mark.parametrize(("cv", "outcome"), [(0.16, "pass"), (0.175, "pass"), (0.18, "fail")])
def test_one_narrow_miss_is_outweighed_by_the_overall_within_run_figures(cv, outcome):
    result = three_batches(sound_batch(cv={3: cv}))
    pooled = np.sqrt((cv**2 + 2 * 0.01**2) / 3)
    assert verdict(result) == outcome
    assert result.qc_levels["within_cv"][1] == pytest.approx(pooled)
    assert f"CV {cv:.1%}, where 15% is allowed (batch B1)" in reason(result)
    assert f"and CV {pooled:.1%}" in reason(result)


def test_a_narrow_miss_fails_where_the_overall_figure_misses_too():
    others = sound_batch(cv={3: 0.15})
    assert verdict(lloq.validate(study(sound_batch(cv={3: 0.16}), others, others))) == "fail"


def test_a_curve_without_qcs_is_no_failed_validation():
    result = lloq.validate(study(standards(errors={"S2": 0.4, "S10": -0.4, "S50": 0.5})))
    assert (verdict(result), result.batches["verdict"].item()) == ("not assessed", "fail")
    assert "its curve alone misses" in reason(result)


@pytest.mark.parametrize(("ratio", "flags"), [(2.9, "S/N under 3"), (3, "")])
def test_a_sample_with_a_low_signal_to_noise_is_flagged(ratio, flags):
    samples = lloq.validate(study([*standards(), run("U", "Unknown", reads=7, sn=ratio)])).samples
    assert samples[["reported", "flags", "signal_to_noise"]].values.tolist() == [["7", flags, ratio]]


def test_other_limits_apply_and_are_said_everywhere():
    table = study(*[sound_batch(bias={1: 0.24, 3: 0.19})] * 3)
    assert verdict(lloq.validate(table)) == "fail"
    result = lloq.validate(table, tolerance="20%")
    assert verdict(result) == "pass"
    for text in (reason(result), result.summary(), " ".join(result.warnings)):
        assert "tolerance 20% instead of 15%" in text
    assert "instead of" not in three_batches().summary()
    assert "limit 30% instead of 20%" in lloq.validate(table, rules="accuracy-profile", limit=0.3).summary()


def test_samples_are_held_to_the_range_that_passed_as_by_the_assay():
    wider = [*standards((0.5, 1, 2, 5, 10, 50, 100, 200)), *qcs((3, 40, 80), 2)]
    table = study(*[sound_batch()] * 3, wider + [run(f"U{x}", "Unknown", reads=x) for x in (0.7, 7, 150)])
    result = lloq.validate(table)
    for samples in (result.samples, lloq.quantify(result, table).samples):
        assert samples.query("sample_type == 'Unknown'")["reported"].tolist() == ["< 1", "7", "> 100"]


def test_a_qc_below_a_batchs_standards_is_not_one_of_its_three_levels():
    batch = [*standards((5, 10, 25, 50, 80, 100)), *qcs((3, 40, 80), 2), run("U", "Unknown", reads=7)]
    found = lloq.validate(study(batch)).batches
    assert found["verdict"].item() == "not assessed"
    assert "in duplicate within its range" in found["reason"].item()


def test_a_pass_says_that_it_rests_on_exclusions():
    batch = [row | {"excluded": row["replicate"] in ("S10", "Q3_5")} for row in sound_batch(replicates=6)]
    assert reason(three_batches(batch)).endswith("; with 2 runs excluded")
    assert "excluded" not in reason(three_batches())


def test_a_validated_assay_rejects_a_standard_as_the_validation_does_also_without_qcs():
    scattered = sound_batch(cv=dict.fromkeys((1, 3, 40, 80), 0.12))
    assay = lloq.validate(study(*[scattered] * 3))
    later = study([*standards(errors={"S25": 0.25}), run("U", "Unknown", reads=7)])
    assert verdict(assay) == "pass"
    assert lloq.quantify(assay, later).samples["concentration"].item() == pytest.approx(7)


def test_the_samples_of_an_analyte_that_failed_are_flagged():
    of_samples = [*standards(), *qcs((3, 40, 80), 2), run("U", "Unknown", reads=7)]
    for bias, is_flagged in ((0.0, False), (0.3, True)):
        samples = lloq.validate(study(*[sound_batch(bias={3: bias})] * 3, of_samples)).samples
        assert ("failed its validation" in samples.query("replicate == 'B4_U'")["flags"].item()) == is_flagged
