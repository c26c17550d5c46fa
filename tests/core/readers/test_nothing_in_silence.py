"""What an export says of standards, dates and exclusions is followed, or else named."""

import pytest

from core.readers.column_guesses import Preview, guessed_roles
from core.readers.read import open_source
from tests.core.readers.test_column_guesses import table
from tests.core.readers.test_instrument_exports import cells, read

PLAIN = "Analyte,Replicate,Concentration,Area,{}\nA,r1,1,100,{}\nA,r2,2,200,{}\n"


@pytest.mark.parametrize(
    ("header", "first", "second"), [("Component Type", "Quantifiers", "Quantifiers"), ("Precursor Mass", 760.6, 758.6)]
)
def test_the_lipids_of_a_class_stay_apart_though_they_elute_together(tmp_path, header, first, second):
    text = (
        f"Sample Name,Component Name,Component Group Name,Retention Time,Area,{header}\n"
        f"s,PC 34:1,PC,2.5,100,{first}\ns,PC 34:2,PC,2.51,50,{second}\n"
    )
    assert read(tmp_path, text).analytes["name"].tolist() == ["PC 34:1", "PC 34:2"]


def test_an_internal_standard_that_serves_no_analyte_is_named(tmp_path):
    (warning,) = read(tmp_path, "Sample Name,Component Name,IS,Area\ns,A,False,10\ns,A-d4,True,50\n").warnings
    assert "A-d4 serve, so nothing is divided" in warning


@pytest.mark.parametrize(
    ("header", "cell", "field"),
    [
        *((header, 0.5, "reference_area") for header in ("Area Ratio", "Response Ratio", "Heavy Area", "d4 area")),
        *((header, "2025-03-14", "acquired") for header in ("Date", "Injection Date", "Messdatum", "Timestamp")),
    ],
)
def test_a_column_that_would_change_the_results_is_named(tmp_path, header, cell, field):
    (warning,) = read(tmp_path, PLAIN.format(header, cell, cell)).warnings
    assert f"'{header}'" in warning
    assert f"--column {field}=" in warning


@pytest.mark.parametrize("header", ["Ion Ratio", "Birth Date"])
def test_other_columns_are_not(tmp_path, header):
    assert read(tmp_path, PLAIN.format(header, 1, 2)).warnings == ()


@pytest.mark.parametrize(
    ("yes", "no"), [("ja", "nein"), ("PRAWDA", "FAŁSZ"), ("VERDADEIRO", "FALSO"), ("WAAR", "ONWAAR")]
)
def test_true_and_false_in_other_languages(tmp_path, yes, no):
    assert read(tmp_path, PLAIN.format("Exclude", yes, no)).results["excluded"].tolist() == [True, False]


def test_targetlynx_with_dates_but_no_times(tmp_path):
    text = "Compound 1:  A\n\n\t#\tName\tArea\tAcq.Date\n1\t1\ta\t10\t14-Mar-25\n2\t2\tb\t20\t16-Mar-25\n"
    assert read(tmp_path, text, "export.txt").run_days.tolist() == [0, 2]


def test_the_preview_guesses_a_standard_a_date_and_an_exclusion():
    frame = table(("Stoff", "Probe", "Art", "Spur", "Soll", "Fläche"))
    frame = frame.assign(ISTD=frame["t"] * 1e4, Messdatum="14.03.2025 08:00", Ausschluss=["x"] + [""] * 55)
    guesses = guessed_roles(Preview.of(open_source(frame)))
    assert [guesses[role] for role in ("reference_area", "acquired", "excluded")] == ["ISTD", "Messdatum", "Ausschluss"]


LINKED = "Sample Name,Component Name,IS Name,Area,{}\ns,D,N/A,50,{}\ns,A,D,10,{}\n{},D,N/A,80,{}\n{},A,D,20,{}\n"


@pytest.mark.parametrize("second_name", ["s", "t"])
@pytest.mark.parametrize("typed", [("P", "P", "Q", "Q"), ("P", "", "Q", ""), ("", "P", "", "Q")])
def test_each_batch_has_its_own_internal_standard_wherever_its_name_is_typed(tmp_path, typed, second_name):
    text = LINKED.format("Batch", *typed[:2], second_name, typed[2], second_name, typed[3])
    experiment = read(tmp_path, text)
    assert experiment.runs["batch"].tolist() == ["P", "Q"]
    assert cells(experiment)["A", "quantifier", "reference"].tolist() == [50, 80]


def test_an_exclusion_in_the_internal_standards_row_alone_is_named(tmp_path):
    (warning,) = read(tmp_path, LINKED.format("Exclude", "x", "x", "t", "x", "t", "")).warnings
    assert "in t only an internal standard is marked" in warning


def test_the_quantifier_does_not_depend_on_how_the_table_is_sorted(tmp_path):
    text = "Sample Name,Component Name,Component Group Name,Area\ns,A 3,A,10\ns,A 2,A,40\ns,A 1,A,100\n"
    areas = cells(read(tmp_path, text))
    assert [areas["A", ion, "", "s"] for ion in ("quantifier", "qualifier", "qualifier 2")] == [100, 40, 10]
