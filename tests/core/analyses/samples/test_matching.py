"""An assay finds its analytes in another program's export, and names what it cannot find."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

import skyline_tool
from core.analyses.quantification.identities import Identity
from tests.core.analyses.samples.batches import STANDARDS, TRUTH, UNKNOWNS, assay, curve, measured, unknowns

RUNS = [*STANDARDS, *UNKNOWNS]
MZ = {"y7": 801.42, "y6": 688.33, "y5": 589.27}
PLAIN, OXIDIZED = "AC[+57.021464]MDEK", "AC[+57.021464]M[+15.994915]DEK"


def as_skyline(table):
    """The analytes' names are modified sequences."""
    light = pd.DataFrame(
        {
            "Peptide Sequence": table["analyte"].str.replace(r"\[.*?\]", "", regex=True),
            "Peptide Modified Sequence": table["analyte"],
            "Precursor Charge": 2,
            "Fragment Ion": table["transition"],
            "Product Charge": 1,
            "Product Mz": table["transition"].map(MZ),
            "Isotope Label Type": "light",
            "Replicate Name": table["replicate"],
            "Sample Type": table["sample_type"],
            "Analyte Concentration": table["concentration"],
            "Area": table["area"],
        }
    )
    heavy = {"Isotope Label Type": "heavy", "Area": table["reference_area"], "Product Mz": light["Product Mz"] + 8}
    return pd.concat([light, light.assign(**heavy)])


@cache
def skyline_assay(*sequences):
    return skyline_tool.optimize(as_skyline(curve(analytes=sequences, reference=True)), validate=False)


def statuses(result):
    return unknowns(result).groupby("analyte", sort=False)["status"].first().to_dict()


@pytest.mark.parametrize(
    "written",
    [
        "AC[+57]M[+16]DEK",
        "AC(UniMod:4)M(UniMod:35)DEK",
        "_AC[Carbamidomethyl (C)]M[Oxidation (M)]DEK_",
        "AC[+57,0]M(ox)DEK",
        "_AC[+C2+H3+N+O]M[+O]DEK_",
    ],
)
def test_every_program_spells_the_same_sequence(written):
    assert Identity("", modified_sequence=written).sequence == Identity("", modified_sequence=OXIDIZED).sequence


def test_forms_of_a_peptide_are_told_apart_by_their_modifications():
    batch = pd.concat(
        [measured(RUNS, ["AC[+57]MDEK"], reference=True), measured(STANDARDS, ["AC[+57]M[+16]DEK"], reference=True)]
    )
    result = skyline_tool.quantify(skyline_assay(OXIDIZED, PLAIN), as_skyline(batch))
    assert statuses(result) == {OXIDIZED: "not read: the input has no result for this run", PLAIN: "within range"}


def test_another_form_is_not_taken_for_the_peptide_of_the_same_name():
    batch = as_skyline(measured(RUNS, [PLAIN, "ELVISK"], reference=True))
    result = skyline_tool.quantify(skyline_assay(OXIDIZED, "ELVISK"), batch)
    assert statuses(result) == {"ACMDEK": "not read: it is not in the data frame", "ELVISK": "within range"}
    assert "Not in the assay, and so not read: ACMDEK." in result.warnings
    assert result.matches["reason"].tolist() == ["it is not in the data frame", "", "it is not in the assay"]


def test_a_bare_sequence_is_ambiguous_between_two_forms():
    batch = measured(RUNS, ["ACMDEK", "ELVISK"], reference=True)
    result = skyline_tool.quantify(skyline_assay(OXIDIZED, PLAIN, "ELVISK"), batch)
    ambiguous = "not read: its name is ambiguous: the data frame does not say which form of ACMDEK it has"
    assert list(statuses(result).values()) == [ambiguous, ambiguous, "within range"]


@pytest.mark.parametrize(
    "naming",
    [
        lambda table: table,
        lambda table: table.assign(transition=table["transition"] + "+"),
        lambda table: table.assign(
            **{
                "Product Mz": table["transition"].map(MZ).round(1),
                "transition": table["transition"].map(MZ).astype(str),
            }
        ),
    ],
    ids=["fragment", "with its charge", "m/z"],
)
def test_a_skyline_assay_reads_a_plain_table(naming):
    result = skyline_tool.quantify(
        skyline_assay("ELVISK"), naming(measured(UNKNOWNS, ["elvisk"], reference=True)), calibrate="stored"
    )
    assert unknowns(result)["concentration"].tolist() == pytest.approx(TRUTH, rel=0.02)


def test_a_plain_assay_reads_a_skyline_report_with_more_transitions_and_other_marks():
    report = as_skyline(measured(UNKNOWNS, ["ELVISK"], reference=True)).assign(Quantitative=False)
    more = report[report["Fragment Ion"] == "y7"].assign(**{"Product Charge": 2, "Fragment Ion": "y9", "Area": 1e9})
    result = skyline_tool.quantify(assay(("ELVISK",), reference=True), pd.concat([more, report]), calibrate="stored")
    assert unknowns(result)["concentration"].tolist() == pytest.approx(TRUTH, rel=0.02)


def test_a_molecule_is_found_by_its_inchikey_under_another_name():
    key = {"InChiKey": "RYYVLZVUVIJVGH-UHFFFAOYSA-N"}
    caffeine = skyline_tool.optimize(curve(analytes=["caffeine"]).assign(**key), validate=False)
    result = skyline_tool.quantify(caffeine, measured(RUNS, ["Koffein"]).assign(**key))
    assert result.matches[["analyte", "in_input", "read"]].to_numpy().tolist() == [["caffeine", "Koffein", True]]


FAULTS = {
    "its transition light y6+ is missing from the data frame": lambda own: own[own["Fragment Ion"] != "y6"],
    "its transition heavy y6+ is missing from the data frame": lambda own: own[own["Product Mz"] != MZ["y6"] + 8],
    "the data frame has no heavy transitions of it": lambda own: own[own["Isotope Label Type"] == "light"],
    "its transition light y7+ is missing from the data frame": lambda own: own.assign(**{"Precursor Charge": 3}),
    "its name is ambiguous: the data frame has ELVISK (P1), ELVISK (P2)": lambda own: pd.concat(
        [own.assign(Protein="P1"), own.assign(Protein="P2")]
    ),
}


@pytest.mark.parametrize("reason", FAULTS)
def test_an_analyte_that_cannot_be_read_is_named_and_the_others_are_read(reason):
    faulty, sound = (as_skyline(measured(RUNS, [name], reference=True)) for name in ("ELVISK", "LIVESK"))
    result = skyline_tool.quantify(skyline_assay("ELVISK", "LIVESK"), pd.concat([FAULTS[reason](faulty), sound]))
    assert statuses(result) == {"ELVISK": f"not read: {reason}", "LIVESK": "within range"}
    assert f"ELVISK is not read: {reason}." in result.warnings
    assert result.results["ELVISK"].tolist() == [f"not read: {reason}"] * 4
    assert result.batches["verdict"].tolist() == ["not assessed"] * 2


def test_another_unit_is_not_read_but_another_name_of_the_same_is():
    both = measured(RUNS, ["A", "B"])
    result = skyline_tool.quantify(
        assay(("A", "B"), unit="ng/mL"), both.assign(Unit=np.where(both["analyte"] == "A", "pg/mL", "ug/L"))
    )
    other = "not read: its unit is pg/mL in the data frame, and ng/mL in the assay"
    assert statuses(result) == {"A": other, "B": "within range"}
    assert set(result.results["unit"]) == {"ng/mL"}


def test_an_input_without_any_of_the_assays_analytes_is_refused():
    with pytest.raises(skyline_tool.InputError, match=r"No analyte of the assay .*A: it is not in the data frame"):
        skyline_tool.quantify(assay(), measured(RUNS, ["other"]))


def test_an_analyte_without_a_limit_keeps_its_rows_and_its_reason():
    table = curve(analytes=["A", "B"])
    flat = skyline_tool.optimize(table.assign(area=table["area"].where(table["analyte"] == "A", 100.0)), validate=False)
    found = statuses(skyline_tool.quantify(flat, measured(RUNS, ["A", "B"])))
    assert found["A"] == "within range"
    assert found["B"].startswith("not read: no limit: the curve is flat")


def test_a_lacking_qualifier_is_not_held_against_the_samples():
    alone = assay(min_transitions=1, max_transitions=1)
    (kept,) = alone.transitions.query("quantitative")["transition"]
    samples = unknowns(skyline_tool.quantify(alone, measured(RUNS).query(f"transition == '{kept}'")))
    assert samples[["flags", "ion_ratio"]].to_numpy().tolist() == [["", "not assessed"]] * 4
