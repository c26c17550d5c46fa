"""Surrogates, partners and references, as Skyline treats them."""

import numpy as np
import pandas as pd
import pytest

import skyline_tool
from core.readers.load import load
from core.simulation.demo import demo_experiment
from tests.support.builders import curves_of
from tests.support.documents import document
from tests.support.small_reports import STEADY, X, rows


def signal(curve):
    return curve.signal(curve.everything).tolist()


@pytest.mark.parametrize(
    ("name", "columns"),
    [
        ("C[+57.021464]K", {"Peptide_Modified_Sequence": "C[+57]K"}),
        ("C[+57.021464]K", {"Peptide_Modified_Sequence": "C[+57.0]K"}),
        ("C[+57.021464]K", {}),
        ("50-00-0", {"CAS": "50-00-0"}),
        ("HMDB0001", {"HMDB": "HMDB0001"}),
    ],
)
def test_a_surrogate_is_found_under_the_name_that_skyline_gives_it(name, columns):
    analyte = rows(Normalization_Method=f"Ratio to surrogate {name} (Heavy)")
    surrogate = rows("CK", slopes=(2,), **STEADY, Standard_Type="Surrogate Standard", **columns)
    first, second = curves_of(pd.concat([analyte, surrogate]))
    assert signal(first) == list(5.5 * X)
    assert str(second.problem) == "skipped: a surrogate standard"


def test_a_surrogates_other_label_is_an_analyte_and_its_standard_label_keeps_its_marks():
    typed = {"Standard_Type": "Surrogate Standard"}
    analyte = rows(Normalization_Method="Ratio to surrogate CK (Heavy)")
    source = pd.concat([analyte, rows("CK", **typed), rows("CK", **STEADY, **typed)])
    result = skyline_tool.optimize(source, method="regression", min_transitions=1, pin_out=["CK:y1"])
    assert result.analytes["optimized_lloq"].tolist() == [1, 1]
    dropped = result.transitions[~result.transitions["quantitative"] & (result.transitions["analyte"] == "CK")]
    assert dropped["label"].tolist() == ["light"]


def test_an_explicit_global_standard_area_replaces_the_sum():
    stated = {"Explicit_Global_Standard_Area": [None, 11, 11, 22]}
    standard = rows("CK", slopes=(1,), constant=True, Standard_Type="Global Standard", **stated)
    assert signal(curves_of(pd.concat([rows(**stated), standard]), normalization="global_standards")[0]) == [
        11,
        2,
        4,
        4,
    ]


def test_a_document_states_global_standard_areas_by_file(tmp_path):
    text = document(quantification='<quantification normalization="global_standards" units="nM"/>')
    (tmp_path / "a.sky").write_bytes(
        text.replace(b"<sample_file ", b'<sample_file explicit_global_standard_area="10" ')
    )
    curves = curves_of(tmp_path / "a.sky")
    assert signal(curves[0]) == list(13 * X)
    assert curves.experiment.analytes["unit"][0] == "nM"


def test_simple_ratios_hold_for_an_analytes_own_method_too():
    method = {"Normalization_Method": "Ratio to Heavy"}
    experiment = load(pd.concat([rows(**method), rows(slopes=(20,), **STEADY, **method)]))
    assert signal(curves_of(experiment)[0]) == list(X / 2)
    experiment.document.update(normalization="none", simple_ratios="true")
    assert signal(curves_of(experiment)[0]) == list(11 * X / 20)


@pytest.mark.parametrize(
    "analyse", [skyline_tool.fit, lambda source, method: skyline_tool.compare(source, methods=method)]
)
def test_a_pair_counts_only_if_both_partners_are_quantitative(analyse):
    heavy = rows(slopes=(20, 500), **STEADY).assign(Quantitative=[True] * 4 + [False] * 4)
    assert analyse(pd.concat([rows(), heavy]), method="regression").figures["slope"][0] == pytest.approx(0.5)


def test_an_external_standard_calibrates_the_analytes_samples_and_no_mark_changes():
    types = {"Sample_Type": ["Standard"] * 3 + ["Unknown"], "Analyte_Concentration": [1, 2, 4, None]}
    analyte = rows(Area=[None, None, None, 150], Surrogate_External_Standard="CK", **types)
    surrogate = rows("CK", slopes=(70, 30), Standard_Type="Surrogate Standard", **types)
    result = skyline_tool.optimize(pd.concat([analyte, surrogate]), method="regression", min_transitions=1)
    assert result.analytes["optimized_slope"][0] == pytest.approx(100)
    assert result.samples["concentration"][0] == pytest.approx(3)
    assert "calibrated by the standards of CK" in result.analytes["note"][0]
    assert result.transitions["quantitative"].all()


def test_an_absent_external_standard_gives_no_limit():
    assert "lacks its external standard, CK" in curves_of(rows(Surrogate_External_Standard="CK"))[0].problem.reason


@pytest.mark.parametrize("normalization", ["auto", "none"])
def test_a_reverse_curve_reads_its_qcs_but_not_its_unknowns(normalization):
    types = {"Sample_Type": ["Standard", "Standard", "Quality Control", "Unknown"]}
    source = pd.concat([rows(constant=True, **types), rows(label="heavy", **types)])
    samples = skyline_tool.optimize(source, method="regression", normalization=normalization).samples
    np.testing.assert_allclose(samples["concentration"], [4, np.nan])
    assert "reverse curve" in samples["status"][1]


def test_the_demos_unknowns_and_qcs_are_ordinary_runs():
    assert curves_of(demo_experiment()).warnings == []


@pytest.mark.parametrize(("triggered", "first_signal"), [("true", 130), ("false", np.nan)])
def test_a_triggered_acquisition_keeps_truncated_peaks(tmp_path, triggered, first_signal):
    instrument = (
        f'<transition_settings><transition_instrument triggered_acquisition="{triggered}"/></transition_settings>'
    )
    text = document().replace(b"<measured_results>", f"{instrument}<measured_results>".encode())
    (tmp_path / "a.sky").write_bytes(text.replace(b'area="100.0"', b'area="100.0" truncated="true"'))
    np.testing.assert_equal(signal(curves_of(tmp_path / "a.sky")[0]), [first_signal, 260, 520, 1040])


@pytest.mark.parametrize(
    ("standards", "normalization", "differs"),
    [(["heavy"], "none", False), ([], "none", True), ([], "ratio_to_heavy", False), (["light"], "none", True)],
)
def test_a_warning_says_if_skyline_sums_other_labels(standards, normalization, differs):
    experiment = load(pd.concat([rows(), rows(**STEADY)]))
    experiment.document.update(internal_standards=standards, normalization=normalization)
    warnings = curves_of(experiment).warnings
    assert any("Skyline's curves will differ for 1 analyte (AK)" in warning for warning in warnings) == differs


@pytest.mark.parametrize(
    ("columns", "differs"),
    [({}, False), ({"Sample_Type": ["Blank", *["Standard"] * 3]}, True), ({"Precursor_Concentration": 5}, True)],
)
def test_a_warning_names_the_exclusions_that_skyline_ignores(columns, differs):
    curves = curves_of(rows(Exclude_From_Calibration=[True, False, False, False], **columns))
    assert curves[0].calibrators.tolist() == [False, True, True, True]
    assert any("Left out here only: a." in warning for warning in curves.warnings) == differs
