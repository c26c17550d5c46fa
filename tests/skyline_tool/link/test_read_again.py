"""What outdates the results, what must not, and what a second reading of the document keeps."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import skyline_tool
from core.curves.units import Units
from core.data.counterparts import GONE, Counterparts
from core.data.locators import LOCATOR_REFUSAL
from core.data.replicate_table import (
    AS_READ,
    CONCENTRATION,
    TYPE,
    replicate_table,
    with_input_on_record,
    with_replicate_table,
)
from core.data.sample_types import SampleType
from core.readers.load import load
from optimizer.project.migrations import with_whole_record
from optimizer.project.read import open_project
from skyline_tool.link.changes import KINDS, REPLICATES
from skyline_tool.link.comparison import assumed_record_caution, differences
from skyline_tool.link.typed_values import with_typed_values
from tests.core.readers.sky.test_both_ways import CURVES, SIMULATED, both_ways
from tests.optimizer.project.test_project import VERSION_1, VERSION_2
from tests.support.builders import optimized, report
from tests.support.skyline_export import document_text

REPORT = report(3)
FIRST, SECOND, _ = REPORT["Peptide"].unique()
WITHOUT_FIRST = REPORT[REPORT["Peptide"] != FIRST]
LEVELS = REPORT[["ReplicateName", "AnalyteConcentration"]].drop_duplicates().fillna(0)
EXPLICIT = REPORT.assign(ExplicitAnalyteConcentration=REPORT["AnalyteConcentration"].fillna(0))


def found(old, new):
    optimization = optimized(old, method="regression")
    claimed = {kind: kind.wanted(optimization, None) for kind in KINDS}
    return differences(Counterparts(old, new), claimed, optimization.curves.plan.divisors)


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


@pytest.mark.parametrize(("normalization", "count"), [("tic", 1), ("None", 0)])
def test_another_total_ion_current_counts_where_it_is_divided_by(normalization, count):
    old = REPORT.assign(NormalizationMethod=normalization)
    new = old.assign(TicArea=old["TicArea"].mask(old["ReplicateName"] == "Std_1fmol_1", 1e9))
    assert found(load(old), load(old)) == []
    assert found(load(old), load(new)) == ["1 run with another total ion current (Std_1fmol_1)"] * count


def test_a_peak_that_becomes_truncated_or_whole():
    peaks = (REPORT["Peptide"] == SECOND) & (REPORT["ReplicateName"] == "Std_1fmol_1")
    whole, truncated = load(REPORT), load(REPORT.assign(Truncated=peaks))
    assert found(whole, truncated) == found(truncated, whole) == [f"1 analyte with other truncated peaks ({SECOND})"]


def test_the_type_of_a_run_with_only_explicit_concentrations_is_skylines():
    as_qc = EXPLICIT.assign(SampleType=EXPLICIT["SampleType"].mask(EXPLICIT["ReplicateName"] == "Std_1fmol_1", "QC"))
    old, new = load(EXPLICIT), load(as_qc)
    assert found(old, new) == ["1 replicate with another sample type, concentration, dilution or batch (Std_1fmol_1)"]
    np.testing.assert_array_equal(with_typed_values(Counterparts(old, new)).sample_types, new.sample_types)


def test_a_type_that_is_typed_for_such_a_run_is_kept_and_sent():
    table = replicate_table(load(EXPLICIT))
    table.loc[5, TYPE] = SampleType.QC.title
    typed = with_replicate_table(load(EXPLICIT), table)
    fresh = with_typed_values(Counterparts(typed, load(EXPLICIT)))
    assert fresh.results["run"][fresh.sample_types == SampleType.QC].tolist() == [5] * 3
    changes = REPLICATES.wanted(optimized(typed, method="regression"), None)
    assert changes.preview().values.tolist() == [["Std_0.5fmol_3", "Standard", "Quality Control"]]


def test_format_2_gets_the_types_of_such_runs_on_record():
    experiment = load(EXPLICIT)
    old = with_whole_record(replace(experiment, runs=experiment.runs.assign(**{AS_READ[TYPE]: ""})))
    new = load(EXPLICIT.replace({"SampleType": {"Blank": "Solvent"}}))
    assert found(old, new)[0].startswith("3 replicates with another sample type")
    assert "sample types or concentrations differ" in assumed_record_caution(Counterparts(old, new))


@pytest.mark.parametrize(("path", "is_assumed"), [(VERSION_1, True), (VERSION_2, False)])
def test_only_format_1_cannot_tell_a_maps_concentrations_from_skylines_even_once_saved_again(
    tmp_path, path, is_assumed
):
    old = open_project(skyline_tool.open_project(path).save(tmp_path / "upgraded.lloq")).experiment
    table = replicate_table(old)
    table[CONCENTRATION] *= 10
    new = with_input_on_record(with_replicate_table(old, table))
    assert assumed_record_caution(Counterparts(old, old)) == ""
    assert ("sample types or concentrations differ" in assumed_record_caution(Counterparts(old, new))) == is_assumed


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


def test_purposes_lots_and_reasons_of_a_map_are_kept():
    is_first = LEVELS["ReplicateName"] == "Std_1fmol_1"
    stated = {"Purpose": "stability", "Lot": "L7", "Exclude": "x", "Reason": "spilt"}
    levels = LEVELS.assign(**{name: np.where(is_first, text, "") for name, text in stated.items()})
    fresh = with_typed_values(Counterparts(load(WITHOUT_FIRST, levels), load(REPORT)))
    excluded = fresh.results[fresh.results["excluded"]]
    assert [reason.split(": ")[-1] for reason in excluded["exclusion_reason"]] == ["spilt"] * 3
    assert fresh.runs.query("purpose != ''")[["name", "lot"]].values.tolist() == [["Std_1fmol_1", "L7"]]
