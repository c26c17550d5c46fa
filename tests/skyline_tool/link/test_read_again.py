"""What outdates the results, what must not, and what a second reading of the document keeps."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from core.curves.units import Units
from core.data.counterparts import GONE, Counterparts
from core.data.locators import LOCATOR_REFUSAL
from core.readers.load import load
from skyline_tool.link.changes import KINDS
from skyline_tool.link.comparison import differences
from skyline_tool.link.typed_values import with_typed_values
from tests.core.readers.sky.test_both_ways import CURVES, SIMULATED, both_ways
from tests.support.builders import optimized, report
from tests.support.skyline_export import document_text

REPORT = report(3)
FIRST, SECOND, _ = REPORT["Peptide"].unique()
WITHOUT_FIRST = REPORT[REPORT["Peptide"] != FIRST]
LEVELS = REPORT[["ReplicateName", "AnalyteConcentration"]].drop_duplicates().fillna(0)


def found(old, new):
    optimization = optimized(old, method="regression")
    return differences(Counterparts(old, new), {kind: kind.wanted(optimization, None) for kind in KINDS})


def with_locators_of(opened, sent):
    """The simulated export spells them in its own way."""
    return replace(sent, transitions=sent.transitions.assign(locator=opened.transitions["locator"]))


@pytest.mark.parametrize("name", CURVES)
def test_a_public_document_is_not_outdated_by_its_own_report(data, tmp_path, name):
    opened, sent = both_ways(document_text(data / f"sky-documents/{name}.sky.zip"), tmp_path)
    assert found(opened, with_locators_of(opened, sent)) == []


@pytest.mark.parametrize(("shown", "count"), [("Ratio to Heavy", 0), ("None", 1), ("", 1)])
def test_normalizations_are_compared_by_their_meaning(shown, count):
    old, new = (load(REPORT.assign(NormalizationMethod=text)) for text in ("ratio_to_heavy", shown))
    assert len(found(old, new)) == count


@pytest.mark.parametrize(
    ("old", "new", "changed"),
    [
        ({"weighting": "none"}, {"weighting": "none", "simple_ratios": "true"}, "simple_ratios"),
        ({"weighting": "none", "ms_level": "2"}, {"weighting": "none"}, "ms_level"),
        ({"internal_standards": []}, {"internal_standards": [], "weighting": "1/x"}, "weighting"),
        ({"weighting": "none", "fit": "none", LOCATOR_REFUSAL: "why"}, {"weighting": "none"}, ""),
        ({"weighting": "none"}, {"weighting": "none", "internal_standards": ["heavy"]}, ""),
        ({}, {"weighting": "1/x"}, ""),
        ({"weighting": "1/x"}, {}, ""),
    ],
)
def test_a_setting_that_comes_or_goes_has_changed_unless_none_were_read(old, new, changed):
    experiment = load(WITHOUT_FIRST)
    said = found(replace(experiment, document=old), replace(experiment, document=new))
    assert said == ([f"1 quantification setting changed ({changed})"] if changed else [])


@pytest.mark.parametrize("has_area", [True, False])
def test_a_peak_in_a_run_where_the_analyte_had_no_result(has_area):
    gap = (REPORT["Peptide"] == SECOND) & (REPORT["ReplicateName"] == "Std_1fmol_1")
    now = REPORT if has_area else REPORT.assign(Area=REPORT["Area"].mask(gap))
    assert found(load(REPORT[~gap]), load(now)) == [f"1 analyte with other peak areas ({SECOND})"] * has_area


def test_another_explicit_global_standard_area():
    old = REPORT.assign(ExplicitGlobalStandardArea=100)
    new = REPORT.assign(ExplicitGlobalStandardArea=np.where(REPORT["ReplicateName"] == "Std_1fmol_1", 1000, 100))
    assert found(load(old), load(new)) == ["1 run with another explicit global standard area (Std_1fmol_1)"]


def test_transitions_that_were_read_without_locators_are_found_by_name():
    declined = load(REPORT.assign(TransitionLocator=REPORT["TransitionLocator"].mask(REPORT["Peptide"] == FIRST, "")))
    doubled = load(REPORT.assign(Area=REPORT["Area"].mask(REPORT["Peptide"] == FIRST, 2 * REPORT["Area"])))
    assert found(declined, doubled) == [f"1 analyte with other peak areas ({FIRST})"]
    assert GONE not in Counterparts(doubled, declined).transitions


def test_an_added_analyte_takes_what_the_map_gave_for_whole_runs():
    is_first = LEVELS["ReplicateName"] == "Std_1fmol_1"
    levels = LEVELS.assign(AnalyteConcentration=10 * LEVELS["AnalyteConcentration"], Exclude=is_first, Unit="pg")
    levels["Sample Type"] = np.where(LEVELS["ReplicateName"] == "Std_1fmol_2", "Quality Control", "")
    fresh = with_typed_values(Counterparts(load(WITHOUT_FIRST, levels), load(REPORT)))
    wanted = load(REPORT, levels)
    np.testing.assert_array_equal(fresh.concentrations, wanted.concentrations)
    np.testing.assert_array_equal(fresh.sample_types, wanted.sample_types)
    assert fresh.results["excluded"].tolist() == wanted.results["excluded"].tolist()
    assert fresh.analytes["unit"].tolist() == ["pg"] * 3


def test_an_added_analyte_does_not_take_what_was_given_for_another():
    levels = LEVELS.assign(AnalyteConcentration=10 * LEVELS["AnalyteConcentration"], Peptide=SECOND)
    fresh = with_typed_values(Counterparts(load(WITHOUT_FIRST, levels), load(REPORT)))
    np.testing.assert_array_equal(fresh.concentrations, load(REPORT, levels).concentrations)


def test_an_added_analyte_is_one_that_the_file_of_multipliers_does_not_list():
    multipliers = pd.DataFrame({"peptide": WITHOUT_FIRST["Peptide"].unique(), "multiplier": [2, 3]})
    fresh = with_typed_values(Counterparts(load(WITHOUT_FIRST, multipliers=multipliers), load(REPORT)))
    np.testing.assert_array_equal(fresh.analytes["multiplier"], [np.nan, 2, 3])


def test_the_documents_unit_is_not_taken_for_a_typed_one(tmp_path):
    opened, _ = both_ways(SIMULATED.replace(b"<quantification ", b'<quantification units="ng/mL" '), tmp_path)
    _, sent = both_ways(SIMULATED.replace(b"<quantification ", b'<quantification units="pg/mL" '), tmp_path)
    fresh = with_typed_values(Counterparts(opened, with_locators_of(opened, sent)))
    assert Units.of(fresh, None).common == "pg/mL"
