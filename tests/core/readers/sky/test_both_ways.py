"""A document gives the same answers whether it is opened as a .sky or sent by the Tools menu."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import skyline_tool
from core.data.acquisition import acquisition_days
from core.peaks.traces import sample_names
from core.readers.load import load
from core.readers.sky.document import document_settings
from tests.conftest import ROOT
from tests.support.builders import curves_of, saved
from tests.support.documents import LEVELS, document
from tests.support.skyline_export import document_text, exported_report

CURVES = ["CalibrationTest", "CalibrationExcludedTest", "DilutionFactorTest", "PRM_7x5mix_A40010_QEHF_examples_v3"]
OTHERS = ["QC_1", "QC_1-compact", "DocumentSerializerTest", "DocumentSerializerTest_compact"]
#: Skyline stores areas in single precision, and writes them with as many digits as that takes.
SINGLE_PRECISION = 1e-6
SIMULATED = document().replace(b'sequence="ELVISK"', b'sequence="ELVISK" modified_sequence="ELVISK"')


def both_ways(text, folder, version=3):
    """The experiment of the .sky, and that of its report with the settings that the link adds."""
    sky = folder / "a.sky"
    sky.write_bytes(text)
    sent = load(saved(exported_report(text, version), folder / "report.csv"))
    return load(sky), replace(sent, document=sent.document | document_settings(sky))


def assert_same_but_for(first, second, *columns):
    pd.testing.assert_frame_equal(first.drop(columns=list(columns)), second.drop(columns=list(columns)))


def assert_same_data(opened, sent):
    """All but what is spelled otherwise: locators, sample types, dates, and the names that are made up."""
    analytes = (one.analytes.replace(r"^Molecule [\d\[].*", "unnamed", regex=True) for one in (opened, sent))
    assert_same_but_for(*analytes, "locator", "normalization", "unit")
    ion_names = ("name", "fragment_ion", "product_charge") if "molecule" in set(opened.analytes["kind"]) else ()
    assert_same_but_for(opened.transitions, sent.transitions, "locator", *ion_names)
    assert_same_but_for(opened.runs, sent.runs, "sample_name", "condition", "acquired", "input_sample_type")
    in_shared_file = opened.runs["file_name"].duplicated(keep=False)
    np.testing.assert_array_equal(*(np.array(sample_names(one))[in_shared_file] for one in (opened, sent)))
    assert_same_but_for(opened.results, sent.results, "sample_type")
    np.testing.assert_array_equal(opened.sample_types, sent.sample_types)
    np.testing.assert_array_equal(*(acquisition_days(one.runs["acquired"]) for one in (opened, sent)))
    np.testing.assert_allclose(opened.area, sent.area, rtol=SINGLE_PRECISION)
    np.testing.assert_array_equal(opened.truncated, sent.truncated)
    np.testing.assert_array_equal(opened.times, sent.times)


def assert_same_answers(opened, sent):
    first, second = (skyline_tool.optimize(one, method="regression") for one in (opened, sent))
    assert first.settings == second.settings
    assert first.warnings == second.warnings
    for table in ("analytes", "samples"):
        wanted, found = (getattr(result, table).filter(regex="^(?!.*locator)") for result in (first, second))
        pd.testing.assert_frame_equal(wanted, found, rtol=100 * SINGLE_PRECISION)
    assert first.transitions["quantitative"].tolist() == second.transitions["quantitative"].tolist()


def test_the_tools_menu_sends_the_report_that_is_tested_here():
    assert "InputReportName=LLOQ Input v3\n" in (ROOT / "tool-inf/optimize.properties").read_text()
    assert '<view name="LLOQ Input v3"' in (ROOT / "tool-inf/lloq_input_v3.skyr").read_text()


def test_every_public_document_is_listed(data):
    found = [path.name.removesuffix(".sky.zip") for path in data.rglob("*.sky.zip")]
    assert sorted(found) == sorted(CURVES + OTHERS)


@pytest.mark.parametrize("name", CURVES + OTHERS)
def test_public_documents(data, tmp_path, name):
    opened, sent = both_ways(document_text(data / f"sky-documents/{name}.sky.zip"), tmp_path)
    assert_same_data(opened, sent)
    if name in CURVES:
        assert_same_answers(opened, sent)


def test_explicit_global_standard_areas(tmp_path):
    text = document(quantification='<quantification normalization="global_standards"/>')
    text = text.replace(b"<sample_file ", b'<sample_file explicit_global_standard_area="10" ')
    for experiment in both_ways(text, tmp_path):
        (curve,) = curves_of(experiment)
        assert curve.signal(curve.everything).tolist() == [13 * level for level in LEVELS]


def molecule(name, ion="quantifier", area="{level}00", more=""):
    """A molecule with one named fragment, whose `area` is filled in with each level."""
    peaks = "".join(f'<transition_peak replicate="r{level}" area="{area.format(level=level)}"/>' for level in LEVELS)
    return (
        f'<molecule custom_ion_name="{name}" {more}><precursor charge="1" precursor_mz="195.09" ion_formula="[M+H]">'
        f'<transition fragment_type="custom" custom_ion_name="{ion}" ion_formula="C6H7N3O[M+H]" product_charge="1">'
        f"<product_mz>138.07</product_mz><transition_results>{peaks}</transition_results>"
        "</transition></precursor></molecule>"
    )


def with_molecules(*molecules):
    """The simulated document, with these after its peptide."""
    return SIMULATED.replace(b"</peptide_list>", "".join([*molecules, "</peptide_list>"]).encode())


@pytest.mark.parametrize("version", [2, 3])
@pytest.mark.parametrize("ion", ["quantifier", "y1"])
def test_a_molecule_is_no_peptide_whatever_it_and_its_fragments_are_called(tmp_path, version, ion):
    for experiment in both_ways(with_molecules(molecule("CAFFEINE", ion)), tmp_path, version):
        assert experiment.analytes["kind"].tolist() == ["peptide", "molecule"]


def test_a_report_of_molecules_alone_has_no_sequence_at_all(tmp_path):
    report = exported_report(with_molecules(molecule("CAFFEINE"))).query("Peptide == 'CAFFEINE'")
    assert load(saved(report, tmp_path / "report.csv")).analytes["kind"].tolist() == ["molecule"]


def test_a_peptide_without_fragments_is_no_molecule_for_having_a_formula(tmp_path):
    text = SIMULATED.replace(b'fragment_type="y" fragment_ordinal="4"', b'fragment_type="precursor"')
    text = text.replace(b'fragment_type="y" fragment_ordinal="5"', b'fragment_type="precursor" mass_index="1"')
    opened, sent = both_ways(text, tmp_path)
    assert sent.analytes["kind"].tolist() == ["peptide"]
    assert_same_data(opened, sent)


@pytest.mark.parametrize("accession", ["InChiKey:RYYVLZVUVIJVGH-UHFFFAOYSA-N", "CAS:58-08-2", "HMDB:HMDB0001847"])
def test_formulas_adducts_and_a_surrogate_that_is_named_by_its_accession(tmp_path, accession):
    method = f'normalization_method="surrogate_{accession.partition(":")[2]}"'
    analyte = molecule("CAFFEINE", more=f'neutral_formula="C8H10N4O2" {method}')
    surrogate = molecule("Standard", area="50", more=f'standard_type="Surrogate Standard" id="#$#{accession}"')
    opened, sent = both_ways(with_molecules(analyte, surrogate), tmp_path)
    assert_same_data(opened, sent)
    assert sent.analytes["formula"].tolist() == ["", "C8H10N4O2", ""]
    curve = curves_of(sent)[1]
    assert curve.signal(curve.everything).tolist() == [2 * level for level in LEVELS]
