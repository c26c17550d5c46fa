"""One odd cell splits nothing, row order decides nothing, and a summary is no measurement."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.errors import InputError
from core.readers.load import load
from tests.support.builders import assert_same_curves, curves_of, report, table

REPORT = report(2, mix=[("reference",)], transitions=3).astype(object)
BARE = REPORT.drop(columns=["PeptideLocator", "PrecursorLocator", "TransitionLocator"])
GENERIC = table(2, transitions=3).astype(object)
ODD_CELLS = [
    *((name, "") for name in ("ProteinName", "PeptideModifiedSequence", "Peptide", "PrecursorMz", "ProductMz")),
    *((name, "") for name in ("PrecursorCharge", "ProductCharge", "FragmentIon", "IsotopeLabelType", "FileName")),
    *((name, "") for name in ("ReplicateName", "SampleType", "AnalyteConcentration", "SampleDilutionFactor")),
    ("ProteinName", "Another"),
    ("ProductMz", 123.4),
    ("PrecursorCharge", 3),
    ("BatchName", "x"),
    ("SampleType", "Standrad"),
    ("SampleDilutionFactor", 10),
    ("Quantitative", "False"),
    ("TransitionIsDecoy", "True"),
]


def with_cell(source, row, column, value):
    source = source.copy()
    source.loc[row, column] = value
    return source


def sorted_curves(source):
    """An odd first row may change the order of runs, which is of no account."""
    return [
        (curve.name, curve.problem, sorted(zip(curve.x, curve.signal(curve.everything).round(9), strict=True)))
        for curve in curves_of(source, keep_non_quantitative=True)
    ]


@pytest.mark.parametrize(("column", "value"), ODD_CELLS)
@pytest.mark.parametrize("row", [0, 40, len(BARE) - 1])
@pytest.mark.thorough
def test_one_odd_cell_changes_no_curve(column, value, row):
    assert sorted_curves(with_cell(BARE, row, column, value)) == sorted_curves(BARE)


@given(
    st.integers(0, len(REPORT) - 1), st.sampled_from([*ODD_CELLS, ("TransitionLocator", ""), ("PeptideLocator", "")])
)
@pytest.mark.thorough
def test_nor_does_it_beside_locators(row, cell):
    assert sorted_curves(with_cell(REPORT, row, *cell)) == sorted_curves(REPORT)


def test_what_was_mended_is_named():
    (warning,) = load(with_cell(BARE, 40, "ProteinName", "Another")).warnings
    assert "line 41: the protein 'Another' is read as 'SIMULATED_01'" in warning


def test_mz_that_is_rounded_in_half_the_runs_is_one_transition():
    rounded = BARE["ProductMz"].where(BARE["ReplicateName"].str.endswith("1"), BARE["ProductMz"].astype(float).round(1))
    assert_same_curves(curves_of(BARE), curves_of(BARE.assign(ProductMz=rounded)))


def test_true_namesakes_stay_apart():
    one = BARE[BARE["Peptide"] == BARE["Peptide"][0]]
    in_two_proteins = pd.concat([one, one.assign(ProteinName="Another")])
    modified = pd.concat([one.assign(PeptideModifiedSequence=""), one.assign(PeptideModifiedSequence="M[+16]K")])
    in_own_runs = pd.concat(
        [one, one.assign(ProteinName="Urine", ReplicateName="u" + one["ReplicateName"], FileName="")]
    )
    assert [len(load(source).analytes) for source in (in_two_proteins, modified, in_own_runs)] == [2, 2, 2]


@pytest.mark.parametrize("column", ["analyte", "transition", "replicate"])
def test_a_name_in_other_letter_case_splits_nothing(column):
    spelled = with_cell(GENERIC, 40, column, GENERIC[column][40].swapcase())
    assert_same_curves(curves_of(GENERIC), curves_of(spelled))


@pytest.mark.parametrize("name", ["All", "Sum of transitions", ""])
def test_a_transition_that_is_the_sum_of_the_others_is_left_out(name):
    sums = GENERIC.groupby(["analyte", "replicate", "concentration"], as_index=False)["area"].sum()
    assert_same_curves(curves_of(GENERIC), curves_of(pd.concat([GENERIC, sums.assign(transition=name)])))


def test_light_and_heavy_are_told_apart_without_their_column():
    curves = curves_of(BARE.drop(columns="IsotopeLabelType"))
    assert_same_curves(curves_of(BARE), curves)
    assert "The higher is taken as heavy" in curves.warnings[0]


def test_charge_states_found_in_different_runs_stay_apart():
    rows = [("a", 1, 10), ("b", 1, 20), ("c", 1, 30), ("d", 2, 5)]
    source = pd.DataFrame(rows, columns=["R.FileName", "F.Charge", "F.PeakArea"])
    experiment = load(source.assign(**{"EG.PrecursorId": "_AK_.2", "F.FrgIon": "y3"}))
    assert experiment.transitions["name"].tolist() == ["y3+", "y3++"]


def test_a_value_on_any_one_row_counts_for_its_analyte():
    source = with_cell(GENERIC.assign(multiplier=None), 7, "multiplier", 10)
    assert load(source).analytes["multiplier"].tolist() == [10, 1]


def test_a_run_is_excluded_if_any_of_its_rows_says_so():
    assert load(with_cell(BARE, 40, "ExcludeFromCalibration", "True")).results["excluded"].sum() == 1


def test_a_tie_that_would_change_the_points_is_refused():
    half = np.where(np.arange(len(GENERIC)) % 2, 1, 10)
    with pytest.raises(InputError, match="the multiplier differs from that in line"):
        load(GENERIC.assign(multiplier=half))


def test_analytes_keep_their_own_dilution_factors_under_one_run_name():
    factors = np.where(GENERIC["analyte"] == "SIM000000", 1, 10)
    first, second = curves_of(GENERIC.assign(**{"Sample Dilution Factor": factors}))
    np.testing.assert_allclose(first.x, 10 * second.x)


@pytest.mark.parametrize(
    "summary",
    [
        {"analyte": "Total", "area": 1e9},
        {"analyte": "Grand Total", "transition": "t0", "replicate": "r", "concentration": "n = 60", "area": "12%"},
        {"analyte": "SIM000000 Total", "area": 1e9},
        {"analyte": "SIM000000", "transition": "Sum", "replicate": GENERIC["replicate"][5], "area": 1e9},
        {"analyte": "SIM000000", "transition": "t0", "replicate": "Mean", "concentration": 1, "area": 1e9},
        {"analyte": "SIM000000", "transition": "t0", "replicate": "SD 10", "concentration": 1, "area": 1e9},
        {"concentration": "Total:", "area": 1e9},
    ],
)
def test_a_summary_row_is_left_out_with_a_warning(summary):
    curves = curves_of(pd.concat([GENERIC, pd.DataFrame([summary])]))
    assert_same_curves(curves_of(GENERIC), curves)
    assert f"left out (line {len(GENERIC) + 1})" in curves.warnings[0]


def test_a_summary_column_of_a_wide_table_is_no_analyte():
    experiment = load(pd.DataFrame({"Sample": ["a", "b"], "Alanine": [1, 2], "Serine": [3, 4], "Total": [4, 6]}))
    assert experiment.analytes["name"].tolist() == ["Alanine", "Serine"]
    assert "Total" in experiment.warnings[0]


def test_names_that_only_resemble_a_summary_stay():
    source = GENERIC[GENERIC["transition"] == "t0"].replace({"SIM000000": "SIM000001 Total", "t0": "total"})
    assert load(source).analytes["name"].tolist() == ["SIM000001 Total", "SIM000001"]
