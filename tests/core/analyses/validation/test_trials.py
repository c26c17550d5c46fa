"""Runs with a purpose of their own: selectivity, the matrix effect, stability and dilution."""

import pytest

import skyline_tool as lloq
from core.data.purposes import Purpose, purpose
from tests.core.analyses.validation.studies import (
    check,
    qcs,
    run,
    sound_batch,
    standards,
    study,
    three_batches,
    verdict,
)


def trial(text, levels=(3, 80), replicates=3, bias=0.0, **more):
    name = f"{text}{more.get('lot', '')}{more.get('dilution_factor', '')}"
    return [
        run(f"{name} {x} {at}", "QC", x, x * (1 + bias) / more.get("dilution_factor", 1), purpose=text, **more)
        for x in levels
        for at in range(replicates)
    ]


def with_runs(*runs, **options):
    return three_batches(sound_batch() + [row for rows in runs for row in rows], **options)


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        ("", Purpose.ACCURACY),
        ("A&P", Purpose.ACCURACY),
        ("Matrix effect", Purpose.MATRIX_EFFECT),
        ("stability in matrix", Purpose.STABILITY),
        ("Freeze-thaw", Purpose.STABILITY),
        ("dilution_integrity", Purpose.DILUTION),
        ("Specificity", Purpose.SELECTIVITY),
        ("recovery", Purpose.OTHER),
    ],
)
def test_a_purpose_as_people_write_it(text, meant):
    assert purpose(text) is meant


@pytest.mark.parametrize("rules", ["m10", "accuracy-profile"])
@pytest.mark.parametrize(("bias", "outcome"), [(-0.15, "pass"), (-0.25, "fail")])
def test_stability_has_its_own_verdict_and_stays_out_of_the_accuracy(rules, bias, outcome):
    result = with_runs(trial("stability, bench top", bias=bias), trial("freeze-thaw"), rules=rules)
    assert verdict(result) == check(result, "stability, bench top", "")["verdict"] == outcome
    assert check(result, "stability (freeze-thaw)", "")["verdict"] == "pass"
    assert result.qc_levels["n"].tolist() == [15] * 4
    assert result.qc_levels["bias"].abs().max() < 1e-9
    assert result.trials["bias"].tolist() == pytest.approx([bias, bias, 0, 0])


@pytest.mark.parametrize("design", [{"replicates": 2}, {"levels": (3, 40)}])
def test_too_small_a_trial_never_passes_and_holds_the_method_up_if_it_misses(design):
    sound = with_runs(trial("stability", **design))
    assert (check(sound, "stability", "")["verdict"], verdict(sound)) == ("not assessed", "pass")
    assert verdict(with_runs(trial("stability", bias=-0.25, **design))) != "pass"


@pytest.mark.parametrize(("lots", "bias", "outcome"), [(6, 0.15, "pass"), (5, 0, "not assessed"), (6, 0.2, "fail")])
def test_the_matrix_effect_holds_in_each_of_six_lots(lots, bias, outcome):
    result = with_runs(*(trial("matrix effect", lot=f"L{lot}", bias=bias * (lot == 2)) for lot in range(lots)))
    found = check(result, "matrix effect", "")
    assert found["verdict"] == outcome
    assert ("lot L2" in found["detail"]) == (outcome == "fail")


@pytest.mark.parametrize(("lots", "share", "outcome"), [(6, 0.2, "pass"), (5, 0, "not assessed"), (6, 0.21, "fail")])
def test_selectivity_takes_blanks_of_six_lots(lots, share, outcome):
    blanks = [
        run(f"L{at}", "Blank", reads=share * (at == 0), purpose="selectivity", lot=f"L{at}") for at in range(lots)
    ]
    result = with_runs(blanks)
    assert check(result, "selectivity", "")["verdict"] == outcome
    assert result.trials["interference"].max() == pytest.approx(share)
    assert check(result, "blanks")["verdict"] == "pass"


def test_a_batch_that_only_tests_stability_is_not_one_for_accuracy():
    extra = [row for row in sound_batch() if row["sample_type"] != "QC"] + trial("stability")
    result = lloq.validate(study(*[sound_batch()] * 3, extra))
    assert (verdict(result), check(result, "stability", "")["verdict"]) == ("pass", "pass")


def test_a_purpose_that_is_not_known_is_named_and_not_pooled():
    result = with_runs(trial("recovery", bias=-0.5))
    assert verdict(result) == "pass"
    assert any("recovery" in warning for warning in result.warnings)
    assert set(result.calibration.query("purpose == 'recovery'")["status"]) == {"not used"}


def diluted(factor):
    return [run(f"U{factor}", "Unknown", reads=50, dilution_factor=factor)]


TENFOLD = trial("", levels=(500,), replicates=5, dilution_factor=10)


def test_a_sample_may_be_diluted_only_as_far_as_was_shown():
    assert verdict(with_runs(TENFOLD, diluted(10))) == "pass"
    result = with_runs(TENFOLD, diluted(10), diluted(1000))
    unknowns = result.samples.query("sample_type == 'Unknown'")
    assert unknowns[["reported", "status"]].values.tolist() == [
        ["500", "within range"],
        ["", "diluted more than was validated"],
    ]
    assert verdict(result) == "not assessed"
    assert "1000-fold, and only 10-fold" in result.verdicts["reason"].item()


def test_without_any_diluted_qc_a_diluted_sample_is_flagged():
    result = with_runs(diluted(10))
    assert result.samples.query("sample_type == 'Unknown'")[["reported", "flags"]].values.tolist() == [
        ["500", "no QC shows that its dilution holds"]
    ]
    assert verdict(result) == "not assessed"


def test_the_assay_holds_later_samples_to_the_validated_range_and_dilution(tmp_path):
    assay = with_runs(TENFOLD).save_assay(tmp_path / "assay.json")
    wider = [run(f"S{x}", "Standard", x) for x in (0.5, 1, 2, 5, 10, 50, 100, 200)]
    unknowns = [run("Low", "Unknown", reads=0.7), run("High", "Unknown", reads=150), *diluted(10), *diluted(100)]
    later = lloq.quantify(assay, study(wider + unknowns))
    assert later.results["A"].tolist() == ["< LLOQ", "> ULOQ", "500", "diluted more than was validated"]
    own_qcs = trial("", levels=(5000,), replicates=2, dilution_factor=100)
    assert lloq.quantify(assay, study(wider + unknowns + own_qcs)).results["A"].tolist()[-1] == "5000"


def test_a_failed_validation_gives_no_assay_to_read_with():
    failed = with_runs(trial("stability", bias=-0.25))
    with pytest.raises(lloq.InputError, match="failed its validation"):
        lloq.quantify(failed, study(sound_batch()))


def with_batch(*runs):
    """A sound validation, and a fourth batch."""
    return study(*[sound_batch()] * 3, [row for rows in runs for row in rows])


ROUTINE_QCS = qcs((3, 40, 80), replicates=2)


def test_the_qcs_of_one_dilution_do_not_carry_those_of_another():
    thousandfold = trial("", levels=(50_000,), replicates=2, bias=-0.5, dilution_factor=1000)
    table = with_batch(standards(), ROUTINE_QCS, TENFOLD, thousandfold, diluted(1000))
    result = lloq.validate(table)
    for samples in (result.samples, lloq.quantify(result, table).samples):
        assert samples.query("sample_type == 'Unknown'")["status"].item() == "rejected dilution"
    assert "diluted 1000-fold, none of 2 QCs" in check(result, "diluted samples", "B4")["detail"]


def test_a_qc_that_is_still_above_the_range_once_diluted_shows_nothing():
    result = with_runs(trial("", levels=(5000,), replicates=5, dilution_factor=10), diluted(10))
    assert result.trials[["verdict", "reason"]].values.tolist() == [
        ["not assessed", "it lies outside its batch's range"]
    ]
    assert result.samples.query("sample_type == 'Unknown'")["flags"].item() == "no QC shows that its dilution holds"


@pytest.mark.parametrize(
    ("curve", "said"),
    [(standards((1, 100)), "too few levels"), (standards(errors={"S80": -0.5, "S100": -0.5}), "outside its batch's")],
)
def test_a_trial_passes_only_within_an_accepted_curve(curve, said):
    found = check(lloq.validate(with_batch(curve, trial("stability"))), "stability", "")
    assert found["verdict"] == "not assessed"
    assert said in found["detail"]


def test_a_trial_does_not_count_in_a_batch_whose_qcs_fail():
    poor = qcs((3, 40, 80), replicates=2, bias={3: 0.4, 40: 0.4, 80: 0.4})
    result = lloq.validate(with_batch(standards(), poor, trial("stability")))
    assert check(result, "stability", "")["verdict"] == "not assessed"
    assert "batch rejected: B4" in result.verdicts["reason"].item()
    assert set(result.calibration.query("purpose == 'stability'")["status"]) == {"not used"}


def test_a_sound_day_does_not_make_up_for_a_poor_one():
    first, last = (sound_batch() + trial("stability", bias=bias) for bias in (0.02, -0.28))
    result = lloq.validate(study(first, sound_batch(), last))
    assert verdict(result) == "fail"
    assert result.trials["bias"].tolist() == pytest.approx([0.02, -0.28] * 2)


def test_single_aliquots_of_several_batches_are_judged_together():
    result = lloq.validate(study(*[sound_batch() + trial("stability", replicates=1)] * 3))
    assert result.trials[["n", "verdict"]].values.tolist() == [[3, "pass"]] * 2


@pytest.mark.parametrize(("errors", "outcome"), [({}, "fail"), ({"S1": 0.9}, "not assessed")])
def test_blanks_do_not_pass_against_a_standard_above_the_lloq(errors, outcome):
    blanks = [run(f"L{at}", "Blank", reads=0.35, purpose="selectivity", lot=f"L{at}") for at in range(6)]
    assert check(lloq.validate(with_batch(standards(errors=errors), blanks)), "selectivity", "")["verdict"] == outcome


def test_a_trials_low_level_is_low_in_the_validated_range():
    result = lloq.validate(with_batch(standards((5, 10, 25, 50, 80, 100)), trial("stability", levels=(15, 80))))
    assert "at a low and a high level" in check(result, "stability", "")["detail"]
