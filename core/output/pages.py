"""What a PDF report is made of. `core.output.pdf` lays these blocks out on as many pages as they need."""

from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from core.output.files import Writer
from core.output.plot import Plot
from core.runtime.arrays import Bools


class Heading(NamedTuple):
    """It stays with what follows. One that `starts_page` is larger, and has a bookmark."""

    text: str
    starts_page: bool = False


class Paragraph(NamedTuple):
    text: str
    colour: str = "black"


class Cross(NamedTuple):
    """Makes a table of texts a cross table. One that is too wide is cut into parts, which all have the labels.

    Attributes
    ----------
    head
        The rows above it on every page, as they are given. The first is bold.
    labels
        How many columns, from the left, tell the rows apart.
    marked
        The cells that are coloured and bold, in the table's shape.
    note
        Stands below it on every page.
    """

    head: Sequence[Sequence[str]]
    labels: int
    marked: Bools
    note: str = ""


class Table(NamedTuple):
    """`rows` has result columns, which are titled and rounded, and left out if empty. A `marked` row is coloured."""

    rows: pd.DataFrame
    unit: str = ""
    marked: Sequence[bool] = ()
    cross: Cross | None = None


class Beside(NamedTuple):
    """Two tables, which go one below the other if the page has no room for them."""

    left: Table
    right: Table


class Plots(NamedTuple):
    """Side by side, in widths that are alike unless `shares` says otherwise.

    `height` is a fraction of the page's. They get lower if that keeps them, and the tables `below`, on the page.
    """

    plots: Sequence[Plot]
    height: float = 0.36
    shares: Sequence[float] = ()
    below: Beside | None = None


class Fields(NamedTuple):
    """Labels with their values. An empty value is a line to fill in by hand."""

    pairs: Sequence[tuple[str, str]]


class Signatures(NamedTuple):
    """For each role, lines for a name, a date and a signature. They stay on one page."""

    roles: Sequence[str]


Block = Heading | Paragraph | Table | Plots | Fields | Signatures


def pdf_writer(title: str, blocks: Callable[[], Iterable[Block]]) -> Writer:
    """Every page has the title, the program's version and 'Page x of y'. Each block is let go once it is drawn."""

    def write(path: Path) -> None:
        from core.output.pdf.document import write_pdf  # it is slow to load, and most runs draw nothing

        write_pdf(path, title, blocks())

    return write
