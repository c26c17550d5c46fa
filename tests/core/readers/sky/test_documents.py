import zipfile

import pytest

import skyline_tool
from core.errors import InputError
from core.readers.load import load
from core.readers.sky.document import document_settings
from tests.support.builders import curves_of
from tests.support.documents import LEVELS, document


@pytest.mark.parametrize("compact", [False, True])
@pytest.mark.parametrize("zipped", [False, True])
def test_areas_marks_and_settings(tmp_path, compact, zipped):
    path = tmp_path / "document"
    path.write_bytes(document(compact))
    if zipped:
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr("a.sky", document(compact))
    before, curves = path.read_bytes(), curves_of(path)
    assert curves[0].area.tolist() == [[100, 200, 400, 800], [30, 60, 120, 240]]
    assert curves.experiment.transitions["quantitative"].tolist() == [True, False]
    assert document_settings(path) == curves.experiment.document
    assert path.read_bytes() == before


def test_the_documents_weighting_applies_unless_another_is_stated(tmp_path):
    (tmp_path / "a.sky").write_bytes(document())
    experiment = load(tmp_path / "a.sky")
    assert skyline_tool.optimize(experiment, method="skyline").settings["weighting"] == "1/x"
    assert skyline_tool.optimize(experiment, method="skyline", weighting="none").settings["weighting"] == "none"


@pytest.mark.parametrize(
    ("modifications", "labels"),
    [
        ("<peptide_modifications/>", ["heavy"]),
        ('<peptide_modifications internal_standard="light"/>', ["light"]),
        ('<peptide_modifications internal_standard="none"/>', []),
        (
            '<peptide_modifications><internal_standard name="15N"/><internal_standard name="13C"/>'
            "</peptide_modifications>",
            ["15N", "13C"],
        ),
    ],
)
def test_the_internal_standard_types(tmp_path, modifications, labels):
    (tmp_path / "a.sky").write_bytes(document(quantification=modifications))
    assert document_settings(tmp_path / "a.sky") == {"internal_standards": labels}


@pytest.mark.parametrize(
    ("old", "new", "lacking"),
    [
        (b"transition_peak", b"peak", "peak areas"),
        (b" area=", b" size=", "peak areas"),
        (b"peptide ", b"target ", "transitions"),
    ],
)
def test_a_newer_format_is_named_if_it_yields_nothing(tmp_path, old, new, lacking):
    path = tmp_path / "a.sky"
    newer = document().replace(b"<srm_settings>", b'<srm_settings format_version="31.1">')
    path.write_bytes(newer)
    assert load(path).area.sum() == 130 * sum(LEVELS)
    changed = newer.replace(old, new)
    path.write_bytes(changed.replace(b"</peptide>", b"</target>") if b"<target " in changed else changed)
    with pytest.raises(InputError, match=f"No {lacking} were found in a.sky. Its format, 31.1, is newer.*Tools menu"):
        load(path)


def test_a_known_format_without_results_asks_for_them(tmp_path):
    text = document().replace(b"<srm_settings>", b'<srm_settings format_version="23.1">')
    (tmp_path / "a.sky").write_bytes(text.replace(b"transition_peak", b"peak"))
    with pytest.raises(InputError, match="Import results in Skyline first"):
        load(tmp_path / "a.sky")
