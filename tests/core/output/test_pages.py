"""PDF pages lose no text, let none overlap, and keep together what is read together."""

import re
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pypdf import PdfReader

from core.output import render
from core.output.pages import Beside, Cross, Fields, Heading, Paragraph, Plots, Signatures, Table, pdf_writer
from core.output.pdf import WIDTH, text
from core.output.plot import Axis, Layer, Plot
from core.version import VERSION


@pytest.fixture
def write(tmp_path):
    def write(*blocks, title="Study 7"):
        pdf_writer(title, lambda: blocks)(tmp_path / "a.pdf")
        return PdfReader(tmp_path / "a.pdf")

    return write


@pytest.fixture
def fonts(monkeypatch):
    def use(*fallbacks):
        monkeypatch.setattr(render, "_FALLBACK_FONTS", fallbacks)
        forget()

    def forget():
        for cached in (render.font_families, text._shown, text._run_width, text.width):
            cached.cache_clear()

    yield use
    forget()


def texts(pdf):
    return [" ".join(page.extract_text().split()) for page in pdf.pages]


def names(count):
    return Table(pd.DataFrame({"analyte": [f"row{at}" for at in range(count)]}))


def plot(title="A plot"):
    points = Layer("points", np.array([0.2, np.nan]), np.array([0.3, 0.4]), label="Standards")
    return Plot(title, Axis("Concentration", 0, 1), Axis("Area", 0, 1), [points])


def test_every_page_has_the_title_the_version_its_number_and_the_tables_head(write):
    pages = texts(write(Heading("Long"), names(120)))
    assert len(pages) == 3
    for number, page in enumerate(pages, start=1):
        assert page.endswith(f"Study 7 LLOQ Optimizer {VERSION} · Page {number} of 3")
        assert "Analyte row" in page
    assert re.findall(r"row(\d+)", " ".join(pages)) == [str(at) for at in range(120)]


def test_headings_that_start_a_page_are_bookmarks(write):
    pdf = write(Heading("First", True), names(60), Heading("Minor"), names(1), Heading("咖啡因 <b>", True))
    marks = [(mark.title, pdf.get_destination_page_number(mark)) for mark in pdf.outline]
    assert marks == [("First", 0), ("咖啡因 <b>", 2)]


@pytest.mark.parametrize(
    ("block", "first", "last"),
    [(names(80), "row0", "row1"), (Signatures(["Analyst", "Reviewer", "Director"]), "Analyst", "Director")],
)
def test_a_heading_stays_with_what_follows_and_signatures_stay_together(write, block, first, last):
    places = set()
    for filled in range(34, 47, 2):
        pages = texts(write(names(filled), Heading("Next"), Paragraph(""), block))
        (place,) = [at for at, page in enumerate(pages) if "Next" in page]
        assert re.search(f"Next .*{first} .*{last} ", pages[place])
        places.add(place)
    assert places == {0, 1}


def test_a_cell_longer_than_a_page_is_whole(write):
    words = [f"w{at}" for at in range(2500)]
    pages = texts(write(Table(pd.DataFrame({"analyte": ["Q" * 900], "reason": [" ".join(words)]}))))
    assert len(pages) > 1
    assert re.findall(r"w\d+", " ".join(pages)) == words
    assert "".join(pages).count("Q") == 900 + "".join(pages).count("LLOQ")


def test_a_cross_table_with_a_head_higher_than_a_page_is_whole(write):
    proteins = [f"P{at}" for at in range(600)]
    cross = Cross([["Sample", "A"], ["Protein", " ".join(proteins)]], 1, np.zeros((1, 2), bool), "A note.")
    whole = " ".join(texts(write(Table(pd.DataFrame([["s1", "12.5"]]), cross=cross))))
    assert re.findall(r"P\d+", whole) == proteins
    assert "s1 12.5 A note." in whole


def test_cells_of_wide_letters_neither_overlap_nor_leave_the_page(write):
    rows = pd.DataFrame({name: ["W" * 70] for name in ("analyte", "protein", "reason")})
    page = write(Table(rows)).pages[0]
    lines = re.findall(r"1 0 0 1 ([\d.]+) ([\d.]+) Tm [^(]*\((W+)\)", page.get_contents().get_data().decode())
    top = max((y for _, y, _ in lines), key=float)
    spans = [(float(x), float(x) + 7.5 * 0.989 * len(letters)) for x, y, letters in lines if y == top]  # W is 0.989 em
    assert len(spans) == 3
    assert all(left[1] < right[0] for left, right in pairwise([*spans, (WIDTH, WIDTH)]))


@given(st.text("Wi é-שم咖\u0301\n", max_size=60), st.floats(25, 200))
def test_wrapped_lines_fit_and_lose_nothing(given_text, room):
    whole = text.readable(given_text)
    lines = text.wrap(whole, text.REGULAR, 8, room)
    assert "".join(lines).replace(" ", "") == whole.replace(" ", "")
    assert all(text.width(line, text.REGULAR, 8) <= room + 1e-6 for line in lines)


@pytest.mark.parametrize("name", ["<b>a&amp;</b> & $x$ **y** (\\", "Кофеин Καφεΐνη", "كافيين عينة", "קפאין דגימה"])
def test_a_name_is_the_same_text_in_every_block(write, name):
    table = Table(pd.DataFrame({"analyte": [name]}))
    blocks = [Heading(name), Paragraph(name), table, Fields([(name, "")]), Signatures([name]), Plots([plot(name)])]
    assert texts(write(*blocks, title=name))[0].count(name) == len(blocks) + 1


def test_arabic_letters_are_joined():
    joined, apart = (text.width(word, text.REGULAR, 10) for word in ("سسسس", "س"))
    assert joined < 0.85 * 4 * apart


def test_a_character_is_taken_from_a_fallback_font_or_else_named(write, fonts):
    fonts()
    assert texts(write(Paragraph("a\u2ae4 咖\0")))[0].startswith("a[U+2AE4] [U+5496][U+0000]")
    fonts("STIXGeneral")  # it comes with matplotlib
    pdf = write(Paragraph("a\u2ae4 咖"))
    assert "\u2ae4 [U+5496]" in texts(pdf)[0]
    forms = [form.get_object().get_data() for form in pdf.pages[0]["/Resources"]["/XObject"].values()]
    assert sum(form.count(b" l\n") for form in forms) > 8  # its outline


def test_an_empty_field_is_a_line_to_fill_in(write):
    def lines(*pairs):
        return write(Fields(pairs)).pages[0].get_contents().get_data().count(b" l S")

    assert (lines(("Study", "7")), lines(("Study", "7"), ("Laboratory", ""), ("Method", " "))) == (0, 2)


@pytest.mark.parametrize(("rows", "pages"), [(25, 1), (50, 2)])
def test_plots_are_vectors_and_make_room_for_the_tables_below(write, rows, pages):
    pdf = write(Plots([plot(), plot()], height=0.5, below=Beside(names(3), names(rows))))
    assert len(pdf.pages) == pages
    assert " ".join(texts(pdf)).count("row") == 3 + rows
    assert texts(pdf)[0].count("Concentration") == 2
    assert not pdf.pages[0].images
    assert b"nan" not in pdf.pages[0].get_contents().get_data()


def test_a_plots_title_wraps_before_it_reaches_the_next_plot(write):
    lines = write(Plots([plot("word " * 20), plot()])).pages[0].extract_text().splitlines()
    assert [line.count("word") for line in lines if "word" in line] == [12, 8]  # a word and a space are 26.3 points


def test_the_same_blocks_give_the_same_file(write, tmp_path):
    blocks = (Heading("קפאין", True), Plots([plot()]), names(3))
    write(*blocks)
    first = (tmp_path / "a.pdf").read_bytes()
    write(Paragraph("Another report, with عينة and Ж"))
    write(*blocks)
    assert (tmp_path / "a.pdf").read_bytes() == first
