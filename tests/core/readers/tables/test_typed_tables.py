"""Tables as people type them, and what is said of the columns that are not understood."""

import pandas as pd
import pytest

import skyline_tool as lloq
from core.errors import UnknownColumnsError
from tests.core.readers.test_instrument_exports import TARGETLYNX, read

PLAIN = {"analyte": "A", "sample": ["a", "b", "c", "d"], "concentration": [1, 2, 1, 2], "area": [10, 20, 11, 21]}


def excluded_runs(experiment):
    return experiment.runs["name"][experiment.results.query("excluded")["run"]].tolist()


@pytest.mark.parametrize(
    ("name", "field"),
    [
        ("ISTD Response", "reference_area"),
        ("IS_height", "reference_area"),
        ("Inj. Name", "replicate"),
        ("Outlier?", "excluded"),
        ("Include", "used"),
        ("Peak S/N (RMS)", "signal_to_noise"),
    ],
)
def test_a_column_that_may_matter_is_named_until_it_is_used(name, field):
    table = pd.DataFrame(PLAIN | {name: ["1", "0", "1", "1"] if field in ("used", "excluded") else list("5678")})
    (warning,) = lloq.read(table).warnings
    assert f"'{name}'" in warning
    assert f"--column {field}=" in warning
    assert lloq.read(table, columns={field: name}).warnings == ()
    assert lloq.read(table.assign(**{name: ""})).warnings == ()


@pytest.mark.parametrize(
    "text",
    [
        "Sample Name,Peak Height (cps),Accuracy (%),Operator No\na,10,99,1\n",
        "Sample Name,Accuracy,Drugol RT\na,99,2\n",
        "Sample Name,Stof,Oppervlak,Juistheid,Breedte\na,X,1,2,3\na,Y,1,2,3\n",
        "Substance,Vial,Counts\nX,1,2\n",
        "peptide_sequence,precursor_mz,area\nPEPTIDEK,400,2\n",
    ],
)
def test_unknown_headers_are_refused_without_a_word_of_skyline(tmp_path, text):
    with pytest.raises(UnknownColumnsError, match="--column") as refusal:
        read(tmp_path, text)
    assert "Skyline" not in str(refusal.value)


def test_a_skyline_report_gets_skylines_advice(tmp_path):
    with pytest.raises(UnknownColumnsError, match=r"Skyline report.*--column area="):
        read(tmp_path, "Peptide,Replicate Name,Fragment Ion\nPEPTIDEK,a,y4\n")


def test_a_wide_table_has_no_analyte_called_accuracy(tmp_path):
    experiment = read(tmp_path, "Sample,Alanine,Glycine Area,Accuracy\na,1,2,99\n")
    assert experiment.analytes["name"].tolist() == ["Alanine", "Glycine Area"]
    assert "Accuracy" in experiment.warnings[0]


@pytest.mark.parametrize("in_map", [False, True])
def test_a_batch_on_its_first_row_only_and_an_x_in_exclude(in_map):
    typed = {"Batch": ["D1", "", "D2", ""], "Exclude": ["", "x", "", "X"]}
    table = pd.DataFrame(PLAIN | typed)
    experiment = lloq.read(pd.DataFrame(PLAIN), table.drop(columns=["area", "analyte"])) if in_map else lloq.read(table)
    assert experiment.runs["batch"].tolist() == ["D1", "D1", "D2", "D2"]
    assert excluded_runs(experiment) == ["b", "d"]
    assert any("first row of D1, D2" in warning for warning in experiment.warnings)


def test_a_second_analyte_shares_the_batches_typed_for_the_first():
    first = pd.DataFrame(PLAIN | {"Batch": ["D1", "", "D2", ""]})
    experiment = lloq.read(pd.concat([first, first.assign(analyte="B", Batch="")]))
    assert experiment.runs["batch"].tolist() == ["D1", "D1", "D2", "D2"]


def test_a_batch_that_is_typed_for_each_run_is_not_filled_down():
    assert lloq.read(pd.DataFrame(PLAIN | {"Batch": ["D1", "D1", "", ""]})).runs["batch"].tolist() == [
        "D1",
        "D1",
        "",
        "",
    ]


def test_do_not_use_excludes_a_run_or_else_a_transition_that_it_always_marks():
    y4 = pd.DataFrame(PLAIN | {"transition": "y4", "do not use": ["", "x", "TRUE", "FALSE"]})
    experiment = lloq.read(pd.concat([y4, y4.assign(transition="y5", **{"do not use": "x"})]))
    assert excluded_runs(experiment) == ["b", "c"]
    assert experiment.transitions["quantitative"].tolist() == [True, False]


def test_targetlynxs_x_excludes_the_point_of_that_compound(tmp_path):
    text = TARGETLYNX.replace("Sec.Area", "Primary Flags").replace("\t90\t", "\tbbX\t").replace("\t7\t", "\tbb\t")
    results = read(tmp_path, text, "export.txt").results
    assert results.query("excluded")[["analyte", "run"]].to_numpy().tolist() == [[0, 0]]


@pytest.mark.parametrize(
    "text",
    [
        "Stoff;Lauf;Menge;Höhe\nA;r1;0,5;10,5\nA;r2;1,5;30,5\n",
        "Stoff,Lauf,Menge,Höhe\nA,r1,0.5,10.5\nA,Sample,1.5,30.5\n",
    ],
)
def test_a_header_of_unknown_words_is_found_above_decimal_commas_and_known_words(tmp_path, text):
    path = tmp_path / "table.csv"
    path.write_text(text, encoding="utf-8")
    columns = {"analyte": "Stoff", "replicate": "Lauf", "concentration": "Menge", "area": "Höhe"}
    assert lloq.read(path, columns=columns).area.tolist() == [10.5, 30.5]
