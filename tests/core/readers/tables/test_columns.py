"""Which column is read for a field, and that no other column can stop the reading."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import skyline_tool
from core.errors import InputError
from core.readers.load import load
from tests.support.builders import assert_same_curves, curves_of, report, saved, table

REPORT = report(2, mix=[("reference",)], transitions=3)
GENERIC = table(2, transitions=2)
NEEDED = ["Peptide", "FragmentIon", "IsotopeLabelType", "ReplicateName", "SampleType", "AnalyteConcentration", "Area"]
OPTIONAL = [name for name in REPORT if name not in NEEDED]


@pytest.fixture(scope="module")
def clean():
    return curves_of(REPORT)


@pytest.fixture(scope="module")
def limits():
    return skyline_tool.optimize(REPORT, jobs=1).analytes["optimized_lloq"].tolist()


@given(st.dictionaries(st.sampled_from(OPTIONAL), st.sampled_from([None, "", "#N/A"]), min_size=1))
@pytest.mark.thorough
def test_optional_columns_may_be_absent_or_empty(tmp_path_factory, limits, changes):
    source = REPORT.drop(columns=[name for name, cell in changes.items() if cell is None])
    source = source.assign(**{name: cell for name, cell in changes.items() if cell is not None})
    folder = tmp_path_factory.mktemp("optional")
    result = skyline_tool.optimize(saved(source, folder / "report.csv"), jobs=1)
    assert result.analytes["optimized_lloq"].tolist() == pytest.approx(limits)
    written = {path.name for path in result.write(folder / "results")}
    assert ("skyline_annotations.csv" in written) == ("TransitionLocator" not in changes)
    assert ("skyline_transition_list.csv" in written) or changes.keys() & {"PrecursorMz", "ProductMz"}


@pytest.mark.parametrize(
    ("better", "worse", "header"),
    [
        ("ReplicateName", "Replicate", "Replicate Name"),
        ("AnalyteConcentration", "Conc", "Analyte Concentration"),
        ("Area", "Peak Area", "Area"),
        ("SampleType", "Type", "Sample Type"),
    ],
)
@pytest.mark.parametrize("cell", ["", "#N/A"])
def test_an_empty_column_never_beats_a_filled_one(clean, better, worse, header, cell):
    assert_same_curves(clean, curves_of(REPORT.rename(columns={better: worse}).assign(**{header: cell})))


@pytest.mark.parametrize(
    "extra",
    [
        {"Sample ID": "plasma pool"},
        {"Concentration": "high"},
        {"Conc. (calculated)": 1.5},
        {"Area (%)": 33.3},
        {"Area (IS)": 5.0},
        {"Type": "Target Compound"},
        {"Type": "Analyte"},
        {"Unit": "Orbitrap 2"},
        {"S/N": "<3"},
        {"Run Order": "first"},
        {"Dilution": "L1"},
        {"Dilution Factor": "none used"},
        {"Excluded": "see the notebook"},
    ],
    ids=lambda extra: next(iter(extra)),
)
def test_a_similar_or_unused_column_changes_nothing(clean, extra):
    source = REPORT.drop(columns=["SampleDilutionFactor", "ExcludeFromCalibration"])
    assert_same_curves(clean, curves_of(pd.concat([source.assign(**extra)[list(extra)], source], axis=1)))


def test_an_odd_cell_in_a_descriptive_column_is_named_and_counts_as_empty():
    source = GENERIC.assign(sn=["<3", *["12.5"] * (len(GENERIC) - 1)])
    assert "line 1, column 'sn': '<3' is not a number" in load(source).warnings[0]


def test_a_map_overrules_concentrations_that_cannot_be_read():
    runs = GENERIC[["replicate", "concentration"]].drop_duplicates()
    spoiled = GENERIC.astype({"concentration": object})
    spoiled.loc[0, "concentration"] = "see map"
    assert_same_curves(curves_of(GENERIC), curves_of(spoiled, runs))
    with pytest.raises(InputError, match="line 1, column 'concentration': 'see map'"):
        load(spoiled)


def test_a_second_column_of_names_tells_numbered_replicates_apart():
    names = GENERIC["replicate"]
    source = GENERIC.drop(columns="concentration").assign(replicate=names.str[-1], **{"Sample ID": names})
    runs = GENERIC[["replicate", "concentration"]].drop_duplicates()
    assert_same_curves(curves_of(GENERIC), curves_of(source, runs))


@pytest.mark.parametrize(
    "source",
    [
        GENERIC,
        REPORT,
        GENERIC.set_axis(["Precursor.Id", "transition", "Run", "concentration", "Precursor.Quantity"], axis=1),
        GENERIC.set_axis(["EG.PrecursorId", "F.FrgIon", "R.FileName", "concentration", "F.PeakArea"], axis=1),
    ],
    ids=["generic", "Skyline", "DIA-NN", "Spectronaut"],
)
def test_a_named_column_always_wins(source):
    usual, name = load(source), source.filter(regex="^(analyte|Peptide|Precursor.Id|EG.PrecursorId)$").iloc[:, 0]
    area = source.filter(regex="^(area|Area|Precursor.Quantity|F.PeakArea)$").iloc[:, 0]
    named = load(source.assign(Height=area * 2, Mine="my " + name), columns={"area": "Height", "analyte": "Mine"})
    np.testing.assert_array_equal(named.area, 2 * usual.area)
    assert named.analytes["name"].str.startswith("my ").all()


def test_a_named_column_that_is_empty_is_refused():
    with pytest.raises(InputError, match="'Height', named as area, is empty"):
        load(GENERIC.assign(Height=""), columns={"area": "Height"})


def test_a_constant_column_does_not_beat_the_concentrations():
    assert_same_curves(curves_of(GENERIC), curves_of(GENERIC.assign(**{"Std Conc": 50})))


def test_two_equally_good_columns_are_refused():
    source = GENERIC.rename(columns={"concentration": "Conc (nM)"}).assign(**{"Conc (ng/mL)": GENERIC["area"]})
    with pytest.raises(InputError, match=r"both 'Conc \(nM\)' and 'Conc \(ng/mL\)'"):
        load(source)


def test_concentrations_that_were_read_off_the_curve_are_pointed_out():
    one = GENERIC[GENERIC["transition"] == "t0"]
    assert not curves_of(one).warnings
    circular = curves_of(one.assign(concentration=one["area"] / 1234.5))
    assert any("seem to be calculated from its areas" in warning for warning in circular.warnings)


def test_a_precursors_total_on_every_fragments_row_counts_once():
    totals = REPORT.groupby(["Peptide", "IsotopeLabelType", "ReplicateName"])["Area"].transform("sum")
    experiment = load(REPORT.assign(TotalArea=totals).drop(columns="Area"))
    assert len(experiment.transitions) == 4
    assert not experiment.has_locators
    assert experiment.area.sum() == pytest.approx(REPORT["Area"].sum())
    assert len(load(REPORT.rename(columns={"Area": "Total Area"})).transitions) == 12


def test_a_hidden_sheet_is_passed_over(tmp_path):
    with pd.ExcelWriter(tmp_path / "in.xlsx") as book:
        GENERIC.assign(area=1, batch="old").to_excel(book, sheet_name="old", index=False)
        GENERIC.to_excel(book, sheet_name="new", index=False)
        book.sheets["old"].sheet_state = "hidden"
    assert_same_curves(curves_of(GENERIC), curves_of(tmp_path / "in.xlsx"))


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("咖啡因", "gbk"), ("カフェイン", "cp932"), ("Théophylline µ", "cp1252"), ("Größe", "cp1252")],
)
def test_names_keep_their_letters_under_english_headers(tmp_path, name, encoding):
    source = GENERIC[GENERIC["analyte"] == "SIM000000"].assign(analyte=name)
    assert load(saved(source, tmp_path / "in.csv", encoding=encoding)).analytes["name"].tolist() == [name]


def test_one_huge_cell_is_refused_for_its_size(tmp_path):
    (tmp_path / "in.csv").write_text(f"analyte,transition,replicate,concentration,area\n{'A' * 9 * 2**20},t,r,1,5\n")
    with pytest.raises(InputError, match="over 8 MB"):
        load(tmp_path / "in.csv")
