"""The exports of Sciex OS, MultiQuant, Analyst, waters_connect, LabSolutions and MRMhub; MassHunter's by compound.

The fixtures are synthetic, with 2 to 5% of noise.
"""

from pathlib import Path

import pandas as pd
import pytest

import skyline_tool as lloq
from core.errors import UnknownColumnsError
from tests.core.readers.test_instrument_exports import cells, read
from tests.support.builders import curves_of

EXPORTS = Path(__file__).parents[2] / "fixtures/exports"
SCIEX = "Sample Name,Component Name,Component Group Name,Component Type,Retention Time,Area,Used\n"


def fixture(name):
    concentrations = EXPORTS / f"{name[:2]}-map.csv"
    return lloq.read(EXPORTS / name, concentrations if concentrations.exists() else None)


def ions(experiment):
    own = experiment.transitions.query("label == ''")
    return [
        (experiment.analytes["name"][ion.analyte], ion.name, ion.quantitative) for ion in own.itertuples(index=False)
    ]


@pytest.mark.parametrize(
    ("name", "analytes", "qualifiers", "samples"),
    [
        ("52-sciex-os.txt", ["Drugol"], 1, {"U1": 30, "U2": 8, "U3": 400}),
        ("53-waters-connect.csv", ["Acidol"], 2, {"U1": 30, "U2": 8, "QC_mid": 15}),
        ("54-analyst.txt", ["Drugol"], 0, {"U1": 30, "U2": 8, "U3": 400}),
        ("55-labsolutions.txt", ["Alphanol", "Betanol"], 0, {"U1": 30, "U2": 8}),
        ("56-masshunter-compound-table.csv", ["Lipid A", "Lipid B"], 0, {"U1": 30, "U2": 8}),
        ("57-mrmhub.csv", ["Sterolone"], 1, {"U1": 30, "U2": 8}),
    ],
)
def test_samples_read_what_they_hold(name, analytes, qualifiers, samples):
    experiment = fixture(name)
    assert experiment.analytes["name"].tolist() == analytes
    assert sum(not quantitative for *_, quantitative in ions(experiment)) == qualifiers
    found = lloq.optimize(experiment, method="regression", min_transitions=1, jobs=1).samples
    for _, rows in found.groupby("analyte"):
        assert rows.set_index("replicate")["concentration"][list(samples)].to_dict() == pytest.approx(samples, rel=0.1)


@pytest.mark.parametrize(
    ("name", "slopes"),
    [
        ("55-labsolutions.txt", [1000, 250]),
        ("56-masshunter-compound-table.csv", [1000, 250]),
        ("58-calibracurve.csv", [20000]),
    ],
)
def test_slopes(name, slopes):
    points = [curve.points(curve.everything, curve.standards) for curve in curves_of(fixture(name))]
    assert [(y / x).mean() for x, y, _ in points] == pytest.approx(slopes, rel=0.1)


def test_a_standard_that_sciex_does_not_use_is_excluded():
    experiment = fixture("52-sciex-os.txt")
    assert experiment.runs["name"][experiment.results.query("excluded")["run"]].tolist() == ["Cal2_1"]
    assert experiment.warnings == ()


def test_no_in_waters_connect_excludes_only_a_standard(tmp_path):
    text = (EXPORTS / "53-waters-connect.csv").read_text().replace("Analyte,Yes", "Analyte,No", 1)
    experiment = read(tmp_path, text)
    assert experiment.runs["name"][experiment.results.query("excluded")["run"]].tolist() == ["Cal1_1"]


@pytest.mark.parametrize("columns", [{}, {"sn": "Signal / Noise"}, {"S/N": "Signal / Noise"}])
def test_multiquants_signal_to_noise_gives_limits(columns):
    experiment = lloq.read(EXPORTS / "63-multiquant.txt", EXPORTS / "63-map.csv", columns=columns)
    limits = lloq.fit(experiment, method="sn", jobs=1).figures
    assert limits[["LOD", "LOQ"]].to_numpy().tolist() == [[5, 10], [20, 50]]


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        (["A 2,A,Qualifiers,2", "A 1,A,Quantifiers,2"], [("A", "qualifier", False), ("A", "quantifier", True)]),
        (["A 1,A,,2", "A 2,A,,2"], [("A", "quantifier", True), ("A", "qualifier", False)]),
        (["A_1,,,2", "A_2,,,2.01"], [("A", "quantifier", True), ("A", "qualifier", False)]),
        (["PCB 1,,,2", "PCB 2,,,3"], [("PCB 1", "quantifier", True), ("PCB 2", "quantifier", True)]),
        (["A,Acids,Quantifiers,2", "B,Acids,Qualifiers,5"], [("A", "quantifier", True), ("B", "quantifier", True)]),
    ],
)
def test_a_group_is_one_analyte_only_if_it_elutes_together(tmp_path, rows, expected):
    assert ions(read(tmp_path, SCIEX + "".join(f"s,{row},100,True\n" for row in rows))) == expected


def test_the_warning_tells_how_to_keep_components_apart(tmp_path):
    (warning,) = read(tmp_path, SCIEX + "s,A 1,,,2,100,True\ns,A 2,,,2,50,True\n").warnings
    assert '--column "analyte=Component Name"' in warning
    assert len(lloq.read(tmp_path / "export.csv", columns={"analyte": "Component Name"}).analytes) == 2


@pytest.mark.parametrize("name", ["52-sciex-os.txt", "54-analyst.txt", "55-labsolutions.txt"])
def test_odd_spaces_and_brackets_change_nothing(tmp_path, name):
    text = (EXPORTS / name).read_text().replace(" ", "\u00a0").replace("(", "（").replace(")", "）")
    (tmp_path / name).write_text(text, encoding="utf-8")
    pd.testing.assert_series_equal(cells(lloq.read(tmp_path / name)), cells(fixture(name)))


def test_a_qualifier_that_is_not_used_does_not_exclude_the_run(tmp_path):
    experiment = read(tmp_path, SCIEX + "s,A 1,A,Quantifiers,2,100,True\ns,A 2,A,Qualifiers,2,N/A,False\n")
    assert not experiment.results["excluded"].any()
    assert "only a qualifier" in experiment.warnings[0]


def test_injections_of_one_name_each_get_their_own_standard(tmp_path):
    text = (
        "Sample Name,Component Name,IS Name,Area\n"
        + "s,A,D,10\ns,B,N/A,1\ns,D,N/A,50\ns,A,D,20\ns,B,N/A,2\ns,D,N/A,60\n"
    )
    areas = cells(read(tmp_path, text))
    assert areas["A", "quantifier", ""].tolist() == [10, 20]
    assert areas["A", "quantifier", "reference"].tolist() == [50, 60]
    assert areas["B"].tolist() == [1, 2]


@pytest.mark.parametrize(("calculated", "injected"), [(101, 10), (1010, 100)])
def test_a_diluted_standard_is_read_as_the_program_read_it(tmp_path, calculated, injected):
    header = "Sample Name,Sample Type,Component Name,Actual Concentration,Dilution Factor,Calculated Concentration,Area"
    experiment = read(tmp_path, f"{header}\nc,Standard,A,100,10,{calculated},500\nu,Unknown,A,N/A,10,< 0,5\n")
    assert experiment.concentrations[0] == injected


def test_analyst_below_a_long_list_of_calibrations(tmp_path):
    preamble = "Peak Name: X\nQ1/Q3 Masses: 300.20/150.10 Da\n\nFit\tLinear\tWeighting\t1 / x\nSlope\t0.02\n\n" * 20
    experiment = read(tmp_path, preamble + (EXPORTS / "54-analyst.txt").read_text(), "long.txt")
    pd.testing.assert_series_equal(cells(experiment), cells(fixture("54-analyst.txt")))


@pytest.mark.parametrize("name", ["export.txt", "export.xlsx"])
def test_labsolutions_with_a_standard_a_reference_ion_and_statistics(tmp_path, name):
    header = "\tData Filename\tSample Name\tSample Type\tArea\tISTD Area\tStd. Conc.\tRef.1 Act%\n"
    text = (
        f"ID#\t1\nName\tA\n{header}1\tc.lcd\tc\tStandard(Calc.Point)\t200\t50\t2\t40\n\tAverage\t\t\t200\t50\t\t40\n\n"
        f"ID#\t2\nName\tA-d4\n{header}1\tc.lcd\tc\tStandard(Calc.Point)\t50\t-----\t1\t-----\n"
    )
    experiment = read(tmp_path, text, name)
    assert cells(experiment).tolist() == [80, 50, 200, 50]
    assert experiment.concentrations.tolist() == [2]


def test_masshunter_by_compound_with_qualifiers_and_standards(tmp_path):
    text = (
        "Compound Method,,Qualifier 1 Method,"
        "s1,,Qualifier 1 Results,ISTD Results,s2,,Qualifier 1 Results,ISTD Results\n"
        "Name,Transition,Transition,RT,Area,Ratio,Area,RT,Area,Ratio,Area\n"
        "A,300.1 -> 150.1,300.1 -> 91.0,2,100,40,7,2,200,50,8\n"
        "B,310.1 -> 160.1,,3,5,,,3,6,,\n"
    )
    experiment = read(tmp_path, text)
    areas = cells(experiment)
    assert areas["A", "qualifier", ""].to_dict() == {"s1": 40, "s2": 100}
    assert areas["A", "quantifier", "reference"].tolist() == [7, 8]
    assert areas["B"].tolist() == [5, 6]
    assert experiment.transitions.query("label == ''")["product_mz"].tolist() == [150.1, 91.0, 160.1]


@pytest.mark.parametrize("name", [path.name for path in sorted(EXPORTS.glob("5[2-7]*")) if "map" not in path.name])
def test_areas_under_another_header_can_be_named(tmp_path, name):
    text = (EXPORTS / name).read_text()
    for old in ("Analyte Peak Area (counts)", ",Response,", "\tArea\t", ",Area", ",area,"):
        text = text.replace(old, old.replace(old.strip(",\t"), "Mine"))
    path = tmp_path / name
    path.write_text(text.replace("Height", "Other").replace("height", "other"))
    with pytest.raises(UnknownColumnsError, match="--column area="):
        lloq.read(path)
    pd.testing.assert_series_equal(cells(lloq.read(path, columns={"area": "Mine"})), cells(fixture(name)))
