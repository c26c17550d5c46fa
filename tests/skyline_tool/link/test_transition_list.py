"""The transition list has the form that Skyline's source asks for, and says what it assumed or left out."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import skyline_tool
from tests.support.builders import report, saved

LEVELS = np.repeat([0, 1, 3, 10, 30, 100], 2)
LIST = "skyline_transition_list.csv"


def ion(molecule="Alphacid", precursor_mz=250.1, product_mz=104.1, **columns):
    """One transition's dilution curve, as rows of a Skyline report."""
    return pd.DataFrame(
        {
            "Molecule List Name": "Acids",
            "Molecule Name": molecule,
            "Precursor Mz": precursor_mz,
            "Product Mz": product_mz,
            **columns,
            "Replicate Name": [f"run {number}" for number in range(len(LEVELS))],
            "Analyte Concentration": LEVELS,
            "Area": 1000.0 * LEVELS + 10 + np.arange(len(LEVELS)) % 2,
        }
    )


def light_and_heavy(light_name="", heavy_name=""):
    return [
        ion(IsotopeLabelType="light", FragmentIon=light_name),
        ion(precursor_mz=256.1, product_mz=107.1, IsotopeLabelType="heavy", FragmentIon=heavy_name),
    ]


@pytest.fixture
def export(tmp_path):
    """Gives the list as text cells, and the warnings of writing. `analytes` and `transitions` set their columns."""

    def write(ions, analytes=None, **transitions):
        experiment = skyline_tool.read(pd.concat(ions, ignore_index=True))
        experiment = replace(
            experiment,
            analytes=experiment.analytes.assign(**{"kind": "molecule"} | (analytes or {})),
            transitions=experiment.transitions.assign(**transitions),
        )
        result = skyline_tool.optimize(experiment, method="regression", normalization="none")
        earlier = len(result.warnings)
        result.write(tmp_path)
        listed = cells(tmp_path / LIST) if (tmp_path / LIST).exists() else None
        return listed, " ".join(result.warnings[earlier:])

    return write


def cells(path):
    return pd.read_csv(path, dtype=str, keep_default_na=False)


def test_molecules_keep_their_chemistry_under_skylines_headers(export, tmp_path):
    chemistry = {"formula": "C9H17NO5", "inchikey": "GHOKWGTUZJEAQD-ZETCQYMHSA-N", "cas": "79-83-4", "hmdb": "0000210"}
    listed, warnings = export(
        light_and_heavy("acyl", "acyl"),
        chemistry,
        precursor_charge="-1",
        product_charge="-1",
        precursor_adduct=["[M-H]", "[M6C13-H]"],
        product_adduct=["[M-]", "[M3C13-]"],
        product_formula="C3H6NO2",
    )
    assert listed.iloc[1].to_dict() == {
        "Molecule List Name": "Acids",
        "Molecule Name": "Alphacid",
        "Molecular Formula": "C9H17NO5",
        "Precursor Adduct": "[M6C13-H]",
        "Precursor m/z": "256.1",
        "Precursor Charge": "-1",
        "Product Name": "acyl",
        "Product Formula": "C3H6NO2",
        "Product Adduct": "[M3C13-]",
        "Product m/z": "107.1",
        "Product Charge": "-1",
        "Label Type": "heavy",
        "InChiKey": "GHOKWGTUZJEAQD-ZETCQYMHSA-N",
        "CAS": "79-83-4",
        "HMDB": "HMDB0000210",
    }
    assert warnings == ""
    assert cells(tmp_path / "transitions.csv")["precursor_charge"].tolist() == ["-1", "-1"]


@pytest.mark.parametrize(
    ("charges", "shown"), [(["", ""], None), (["2", ""], ["2", ""]), (["[M-]", "-1"], ["[M-]", "-1"])]
)
def test_empty_and_text_charges_cost_no_result(export, tmp_path, charges, shown):
    listed, warnings = export([ion(), ion(product_mz=86.1)], precursor_charge=charges)
    assert len(listed) == 2
    assert "lack" not in warnings
    assert cells(tmp_path / "transitions.csv").to_dict("list").get("precursor_charge") == shown


@pytest.mark.parametrize(
    "name", ["Ion [104.1005]", "Ion [104.100549/104.100549]", "custom", "precursor", "precursor [M+1]", "total"]
)
def test_a_made_up_ion_name_is_left_empty(export, name):
    listed, _ = export([ion(FragmentIon=name), ion(product_mz=86.1, FragmentIon="precursor-like acyl")])
    assert listed["Product Name"].tolist() == ["", "precursor-like acyl"]


def test_partners_with_different_names_get_none_so_that_they_pair(export):
    listed, _ = export(light_and_heavy("m104.10", "m107.10"))
    assert "Product Name" not in listed


def test_a_panel_of_nucleotides_is_not_peptides(export):
    listed, _ = export([ion(name, 400.0 + number) for number, name in enumerate(["ATP", "ADP", "NADH"])])
    assert listed["Molecule Name"].tolist() == ["ATP", "ADP", "NADH"]


def test_a_molecule_has_its_own_name_unless_its_list_has_it_twice(export):
    ions = [ion(name, 200.0 + number) for number, name in enumerate(["A (first)", "A (second)", "B #1", "B #2"])]
    listed, _ = export(ions, {"peptide": ["A", "A", "B", "B"], "protein": ["first", "second", "third", "third"]})
    assert listed["Molecule Name"].tolist() == ["A", "A", "B #1", "B #2"]


def test_peptides_and_molecules_get_a_file_each(export, tmp_path):
    ions = [ion(), ion("AGLVDEK_2", 366.2, 490.2)]
    listed, warnings = export(ions, {"kind": ["molecule", "peptide"]}, precursor_charge="2", product_charge="1")
    assert listed["PeptideModifiedSequence"].tolist() == ["AGLVDEK"]
    assert cells(tmp_path / "skyline_transition_list_molecules.csv")["Molecule Name"].tolist() == ["Alphacid"]
    assert "skyline_transition_list_molecules.csv" in warnings


def test_transitions_without_mz_are_left_out_and_named(export):
    ions = [ion(), ion("Betacid", 300.1), ion("Gammacid", 350.1)]
    listed, warnings = export(ions, precursor_mz=[250.1, np.nan, 350.1], product_mz=[104.1, 104.1, np.nan])
    assert listed["Molecule Name"].tolist() == ["Alphacid"]
    assert "1 transition without a precursor m/z, of Betacid" in warnings
    assert "1 transition without a product m/z, of Gammacid" in warnings


def test_if_no_transition_is_complete_the_other_results_stand(export, tmp_path):
    listed, warnings = export([ion(), ion(product_mz=86.1)], precursor_mz=[np.nan, 300], product_mz=[104.1, np.nan])
    assert listed is None
    assert "No transition list" in warnings
    assert (tmp_path / "analytes.csv").exists()


def test_an_input_without_mz_is_told_why_it_has_no_list(lloq, tmp_path):
    source = saved(ion().drop(columns=["Precursor Mz", "Product Mz"]), tmp_path / "in.csv")
    _, summary, error = lloq("optimize", source, "--out", tmp_path / "out", "--method", "regression")
    assert "no precursor m/z values" in summary
    assert "transition list" not in error


def test_a_precursor_only_input_lists_its_precursors(export):
    only_precursor = [ion().drop(columns="Product Mz")]
    listed, warnings = export(only_precursor, product_charge="1", precursor_charge="1")
    assert list(listed) == ["Molecule List Name", "Molecule Name", "Precursor m/z", "Precursor Charge"]
    assert "precursor ions only" in warnings
    listed, _ = export(only_precursor, {"kind": "peptide", "peptide": "AGLVDEK"})
    assert listed[["PrecursorMz", "ProductMz"]].iloc[0].tolist() == ["250.1", "250.1"]


def test_a_precursor_ion_repeats_the_precursors_description(export):
    ions = [ion(product_mz=250.1, FragmentIon="precursor"), ion(product_mz=251.1, FragmentIon="precursor [M+1]")]
    listed, warnings = export(ions, {"formula": "C9H17NO5"}, precursor_adduct="[M+2H]", precursor_charge="2")
    described = listed[["Product Formula", "Product Adduct", "Product Charge"]]
    assert described.to_numpy().tolist() == [["C9H17NO5", "[M+2H]", "2"], ["", "", "2"]]
    assert "isotope peaks" in warnings
    assert "assumes" not in warnings


@pytest.mark.parametrize(
    ("known", "precursor", "product", "said"),
    [
        ({}, "1", "1", "no precursor charge for Alphacid. Skyline needs one, so the transition list assumes +1"),
        ({"precursor_charge": "-2"}, "-2", "-1", "no product charge for Alphacid"),
        ({"product_charge": "-1"}, "-1", "-1", "assumes -1"),
    ],
)
def test_a_missing_charge_is_assumed_aloud_and_follows_the_known_polarity(export, known, precursor, product, said):
    listed, warnings = export([ion()], **known)
    assert listed[["Precursor Charge", "Product Charge"]].iloc[0].tolist() == [precursor, product]
    assert said in warnings


def test_with_formulas_skyline_finds_the_charges_itself(export):
    listed, warnings = export([ion()], {"formula": "C9H17NO5"}, product_formula="C3H6NO2")
    assert [header for header in listed if "Charge" in header] == []
    assert warnings == ""


def test_what_would_make_skyline_refuse_the_list_is_left_out(export):
    ions = [*light_and_heavy(), ion("Decoyacid", IsotopeLabelType="light", FragmentIon="")]
    analytes = {"formula": "C9H17NO5", "cas": "n/a", "decoy": [False, True]}
    listed, warnings = export(ions, analytes, precursor_charge="1", product_charge="1")
    assert len(listed) == 2
    assert {"Molecular Formula", "CAS"} & set(listed) == set()
    assert all(words in warnings for words in ("formulas of Alphacid", "CAS of Alphacid", "decoys: Decoyacid"))


def test_labels_get_skylines_names_and_unusual_ones_a_warning(export):
    listed, warnings = export(light_and_heavy(), label=["L", "15N"])
    assert listed["Label Type"].tolist() == ["light", "15N"]
    assert "Add 15N" in warnings


def test_a_reference_area_is_no_transition(export):
    names = {"Molecule Name": "analyte", "Replicate Name": "replicate", "Analyte Concentration": "concentration"}
    generic = ion(transition="quantifier", reference_area=5000.0).rename(columns=names)
    listed, _ = export([generic.drop(columns="Molecule List Name")])
    assert len(listed) == 1
    assert "Label Type" not in listed


def test_an_input_with_locators_gets_the_list_too(tmp_path):
    result = skyline_tool.optimize(report(2, mix=[("noisy interference", "reference")]), method="regression")
    result.write(tmp_path)
    kept = result.transitions[result.transitions["quantitative"]]
    assert len(kept) < len(result.transitions)
    assert pd.read_csv(tmp_path / LIST)["ProductMz"].tolist() == pytest.approx(kept["product_mz"].tolist())
