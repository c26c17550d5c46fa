"""Every objection to a reading is named, and a sound reading has none."""

import numpy as np
import pytest

import skyline_tool
from tests.core.analyses.samples.batches import STANDARDS, TIME, UNKNOWNS, assay, changed, curve, measured, unknowns

BATCH = measured([*STANDARDS, ("wash", "unknown", 50), *UNKNOWNS], reference=True)


def flags(table, of=None, **options):
    samples = unknowns(skyline_tool.quantify(of or assay(reference=True), table, **options))
    return samples["flags"][samples["flags"] != ""].to_dict()


def test_a_sound_batch_has_no_flag():
    assert flags(BATCH) == {}


@pytest.mark.parametrize(
    ("change", "flag"),
    [
        ({"by": 1.6, "transition": "y5"}, "ion ratio off"),
        ({"column": "Retention Time", "to": TIME + 1}, "retention time shifted"),
        ({"column": "reference_area", "to": np.nan, "transition": "y5"}, "missing transition"),
        ({"to": np.nan, "transition": "y5"}, "missing transition; ion ratio off"),
        ({"column": "reference_area", "by": 0.02}, "lost reference"),
        ({"column": "reference_area", "by": 0.35}, "weak reference"),
        ({"to": 0.0}, "no peak"),
        ({"by": 0.01}, "below the LLOQ"),
        ({"by": 10}, "above the ULOQ"),
    ],
)
def test_each_fault_is_flagged_in_its_own_run(change, flag):
    assert flags(changed(BATCH, "s3", **change)) == {"s3": flag}


def test_a_reading_has_all_its_objections():
    table = changed(changed(BATCH, "s3", by=30, transition="y6"), "s3", "Retention Time", to=TIME - 2)
    assert flags(table)["s3"] == "above the ULOQ; ion ratio off; retention time shifted"


def test_a_flagged_value_is_given_and_its_flag_stands_in_its_row():
    result = skyline_tool.quantify(assay(reference=True), changed(BATCH, "s2", "Retention Time", to=TIME + 1))
    row = result.results.set_index("replicate").loc["s2"]
    assert (row["A"], row["flags"]) == ("7.00", "retention time shifted: A")


def test_a_gap_voids_a_sum_without_a_reference():
    table = changed(measured([*STANDARDS, *UNKNOWNS]), "s3", to=np.nan, transition="y5")
    assert unknowns(skyline_tool.quantify(assay(), table)).loc["s3", "status"] == "a missing or truncated peak"


def test_times_are_held_against_the_batchs_own_standards_and_else_against_the_assays():
    later = BATCH.assign(**{"Retention Time": TIME + 3})
    assert flags(later) == {}
    assert any("other times" in own for own in skyline_tool.quantify(assay(reference=True), later).warnings)
    assert set(flags(later, calibrate="stored").values()) == {"retention time shifted"}


def test_a_batch_in_which_all_references_are_low_is_flagged_but_not_lost():
    faint = measured(UNKNOWNS, reference=True, sensitivity=0.05)
    faint["reference_area"] *= 0.05
    assert list(flags(faint, calibrate="stored").values()) == ["weak reference"] * 4


def test_a_qualifier_is_allowed_what_it_showed_in_the_standards():
    table = curve(reference=True)
    table.loc[table["transition"] == "y5", "area"] += 400
    backed = skyline_tool.optimize(table, validate=False)
    same = BATCH.assign(area=BATCH["area"] + 400 * (BATCH["transition"] == "y5"))
    assert flags(same, backed) == {}
    assert flags(changed(same, "s4", by=3, transition="y5"), backed) == {"s4": "ion ratio off"}


def test_a_low_sample_after_a_very_high_one_is_suspect():
    runs = [("high", "unknown", 900), ("low", "unknown", 1.5), ("high2", "unknown", 900), ("mid", "unknown", 60)]
    found = flags(measured([*STANDARDS, ("blank", "blank", 0), *runs], reference=True), of=assay(reference=True))
    assert "low" not in found  # the blanks after the top standard were clean
    untimed = skyline_tool.optimize(curve(reference=True).drop(columns="Injection Order"), validate=False)
    found = flags(measured([*runs, *STANDARDS], reference=True), of=untimed)
    assert found == {"high": "above the ULOQ", "high2": "above the ULOQ", "low": "carry-over from the run before"}


def test_carry_over_that_a_blank_shows_is_expected_after_samples_too():
    runs = [*STANDARDS, ("blank", "blank", 0), ("high", "unknown", 90), ("low", "unknown", 3), ("next", "unknown", 3)]
    table = measured(runs, reference=True)
    table.loc[table["replicate"] == "blank", "area"] = table["area"][table["replicate"] == "cal2"].to_numpy()
    assert flags(table) == {"low": "carry-over from the run before"}
    result = skyline_tool.quantify(assay(reference=True), table.drop(columns="Injection Order"))
    assert any("carry-over from the run before is not checked" in warning for warning in result.warnings)


def test_optimize_and_validate_name_the_same_flags():
    table = changed(curve(UNKNOWNS, reference=True), "s3", "reference_area", by=0.35)
    table = changed(table, "s2", "Retention Time", to=TIME + 1)
    for result in (skyline_tool.optimize(table, validate=False), skyline_tool.validate(table, weighting="1/x2")):
        assert unknowns(result)["flags"].tolist() == ["", "retention time shifted", "weak reference", ""]


def test_references_far_below_those_of_the_batchs_own_standards_are_lost_in_however_many_samples():
    many = [(f"u{number}", "unknown", 2) for number in range(10)]
    table = measured([*STANDARDS, *many], reference=True)
    table.loc[table["sample_type"] == "unknown", "reference_area"] *= 0.05
    samples = unknowns(skyline_tool.quantify(assay(reference=True), table))
    assert samples["status"].tolist() == ["its internal standard is lost"] * 10
