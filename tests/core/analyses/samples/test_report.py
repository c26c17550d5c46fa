"""The PDF and the workbook of a quantification open on the table to send."""

import re

import openpyxl
import pytest
from pypdf import PdfReader

from tests.core.analyses.samples.printed_batches import LEVELS, batch, quantified, run, sample

FORMULA = "=SUM(A1) $x$"


@pytest.fixture(scope="module")
def result():
    samples = [
        sample(FORMULA, 7),
        sample("weak", 30, reference=0.2),
        sample("weak and low", 0.2, reference=0.2),
        sample("diluted", 50, dilution=250),
        sample("diluted and low", 0.2, dilution=10),
        sample("high", 300),
        sample("lost", 7, reference=0.01),
        run("wild", "Standard", 10, 15),
        run("beyond", "QC", 500),
    ]
    narrow = batch("narrow", [sample("below its batch", 1.5)], levels=LEVELS[1:])
    rejected = batch("bad", [sample("in vain", 7)], qc_error=0.3)
    return quantified(batch("good", samples), narrow, rejected, analytes=("gone", "A"), lacking=("gone",))


@pytest.fixture(scope="module")
def book(result, tmp_path_factory):
    return openpyxl.load_workbook(result.write_workbook(tmp_path_factory.mktemp("book") / "results.xlsx"))


def pages_of(result, folder):
    pdf = PdfReader(result.write_report(folder / "results.pdf"))
    return [" ".join(page.extract_text().split()) for page in pdf.pages]


def test_the_workbook_opens_on_numbers_or_the_reason_for_none(book):
    assert book.sheetnames == ["Results", "Batches", "Samples", "Calibration", "Matches", "Settings"]
    rows = {row[0]: row[1:] for row in book["Results"].values}
    assert rows["Sample"] == ("Batch", "Dilution factor", "A", "gone", "Flags")
    assert rows["diluted"][:4] == ("good", 250, 12500, "not read")
    expected = {
        "Protein": "P of A",
        "Unit": "nM",
        "LLOQ": 1,
        "ULOQ": 100,
        FORMULA: 7,
        "weak": 30,
        "high": "> ULOQ",
        "weak and low": "< LLOQ [w]",
        "lost": "IS lost",
        "in vain": "rejected",
        "diluted and low": "< LLOQ (10.0)",
        "below its batch": "< LLOQ (2.00)",
    }
    assert {name: rows[name][2] for name in expected} == expected


def test_a_flag_has_a_colour_a_letter_and_a_legend_and_leaves_the_number_a_number(book):
    sheet = book["Results"]
    rows = {row[0].value: row for row in sheet.rows}
    flagged, plain = rows["weak"][3], rows[FORMULA][3]
    assert (flagged.number_format, flagged.fill.fill_type) == ('0.0" [w]"', "solid")
    assert (plain.number_format, plain.fill.fill_type) == ("0.00", None)
    assert (sheet["A1"].value, rows["weak"][5].value) == ("Flags: [w] weak reference.", "weak reference: A")
    assert (sheet.freeze_panes, sheet.print_title_rows) == ("D7", "$2:$6")
    assert sheet.oddFooter.center.text == sheet["A1"].value


def test_the_other_sheets_have_titles_and_the_assays_origin_and_no_formulas(book):
    assert {"90% interval, from (nM)", "Retention shift (min)"} <= set(next(book["Samples"].values))
    assert "Read" in next(book["Matches"].values)
    assert dict(book["Settings"].values)["Assay made by"].startswith("lloq optimize ")
    assert not [cell for sheet in book for row in sheet.rows for cell in row if cell.data_type == "f"]


def test_a_weak_reference_is_said_of_a_sample_below_the_lloq_in_the_csv_too(result):
    assert result.results.set_index("replicate").loc["weak and low", "flags"] == "weak reference: A"


def test_the_pdf_has_the_table_and_then_the_evidence(result, tmp_path):
    pages = pages_of(result, tmp_path)
    for text in (f"{FORMULA} good 1 7.00", "weak good 1 30.0 [w]", "diluted good 250 12500", "[w] weak reference"):
        assert text in pages[0]
    parts = [
        "'IS lost': its internal standard is lost",
        "Analytes that were not read Analyte Reason gone",
        "none of 6 QCs read within 15%",
        "good_wild Standard 10 15 50.0% rejected",
        "Quality Control 1 500 nM it lies outside the assay's range",
        "Rejected batch",
        "Assay made by",
        "gone is not read",
    ]
    assert re.search(".*".join(map(re.escape, parts)), " ".join(pages))


def test_a_wide_and_long_table_keeps_every_cell_under_its_head(tmp_path):
    analytes = tuple(f"{letter}VERYLONGPEPTIDESEQUENCEK" for letter in "ABCDE")
    result = quantified(batch("B", [sample(f"s{at}", 10 + at) for at in range(45)]), analytes=analytes)
    cells = []
    for page in pages_of(result, tmp_path):
        for part in page.split("Sample Batch Dilution")[1:]:
            head, body = part.split("No result is flagged")[0].split("ULOQ")
            names = [word for word in head.split("Protein")[0].split() if word in analytes]
            assert 0 < len(names) < len(analytes)
            assert "No result is flagged" in part
            for name, values in re.findall(r"(s\d+) B 1((?: [\d.]+)+)", body):
                cells += [(analyte, name, value) for analyte, value in zip(names, values.split(), strict=True)]
    assert sorted(cells) == sorted((name, f"s{at}", f"{10 + at}.0") for name in analytes for at in range(45))


def test_a_batch_without_samples_says_so(tmp_path):
    result = quantified(batch("B"))
    assert "no samples" in pages_of(result, tmp_path)[0]
    assert "no samples" in openpyxl.load_workbook(result.write_workbook(tmp_path / "a.xlsx")).active["A1"].value
