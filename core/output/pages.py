"""Lay headings, paragraphs, tables and plots out on as many PDF pages as they need.

Places are fractions of the page, from its lower left corner. A `figure` is one page, as a matplotlib Figure.
"""

import textwrap
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import accumulate
from typing import Any, NamedTuple

from core.output.page_tables import GAP, FittedTable, Row, Table, parts
from core.output.plot import VERMILION, Plot
from core.output.render import PAGE, draw

_LEFT, _WIDTH, _TOP, _BOTTOM = 0.045, 0.91, 0.955, 0.045
_TEXT_POINTS, _TABLE_POINTS = 8.5, 7.5
#: Of a letter's usual width in a table and in a sentence, and of a line's height, to the font's size.
_LETTER, _LETTER_IN_PROSE, _LINE = 0.58, 0.53, 1.4
#: Where the right one of two tables starts, from the margin.
_SPLIT, _BETWEEN_TABLES = 0.56, 0.02
_LOWEST_PLOT = 0.29
#: A line after this many rows leads the eye along a cross table. One of no more rows is not split between pages.
_ROWS_PER_RULE, _ROWS_KEPT_TOGETHER = 5, 15


class Heading(NamedTuple):
    """One that `starts_page` is larger."""

    text: str
    starts_page: bool = False


class Paragraph(NamedTuple):
    text: str
    colour: str = "black"


class Beside(NamedTuple):
    """Two tables, which go one below the other if the page has no room for them."""

    left: Table
    right: Table


class Plots(NamedTuple):
    """Side by side, in widths that are alike unless `shares` says otherwise.

    They get lower if that leaves room on the page for the tables `below` them.
    """

    plots: Sequence[Plot]
    height: float = 0.36
    shares: Sequence[float] = ()
    below: Beside | None = None


Block = Heading | Paragraph | Table | Plots


class Text(NamedTuple):
    """One line. Its place is in fractions of the page, and `x` is its right end if it `is_flush_right`."""

    x: float
    baseline: float
    text: str
    points: float
    colour: str = "black"
    is_bold: bool = False
    is_flush_right: bool = False


@dataclass
class _Page:
    texts: list[Text] = field(default_factory=list)
    #: Each with its left and right end, and its height.
    rules: list[tuple[float, float, float]] = field(default_factory=list)
    #: Each with its left, bottom, width and height.
    plots: list[tuple[Plot, tuple[float, float, float, float]]] = field(default_factory=list)

    def fill(self, figure: Any) -> None:
        from matplotlib.lines import Line2D  # it is slow to load, and most runs draw nothing

        from core.output.page_texts import Texts

        figure.add_artist(Texts(self.texts))
        for left, right, height in self.rules:
            figure.add_artist(Line2D([left, right], [height, height], color="grey", linewidth=0.5))
        for plot, box in self.plots:
            draw(figure.add_axes(box), plot)


def _line_height(points: float) -> float:
    return _LINE * points / (72 * PAGE[1])


def _letter_width(points: float, letter: float = _LETTER) -> float:
    return letter * points / (72 * PAGE[0])


def pages(blocks: Iterable[Block]) -> Iterator[Callable[[Any], None]]:
    """For `render.pdf_writer`."""
    layout = _Layout()
    for block in blocks:
        layout.add(block)
        while len(layout.pages) > 1:
            yield layout.pages.pop(0).fill
    yield layout.pages[0].fill


class _Layout:
    def __init__(self) -> None:
        self.pages = [_Page()]
        self._top = _TOP

    def add(self, block: Block) -> None:
        if isinstance(block, Heading):
            self._heading(block)
        elif isinstance(block, Paragraph):
            self._lines(block.text, _TEXT_POINTS, _LETTER_IN_PROSE, colour=block.colour)
        elif isinstance(block, Plots):
            self._plots(block)
        else:
            for part in parts(block, _letters_in(_WIDTH)):
                (self._cross_table if part.cross else self._table)(_fitted(part, _WIDTH), _LEFT, _WIDTH)

    def _make_room(self, height: float) -> bool:
        """Whether that took a new page."""
        is_full = self._top - height < _BOTTOM and self._top < _TOP
        if is_full:
            self.pages.append(_Page())
            self._top = _TOP
        return is_full

    def _text(self, x: float, text: str, points: float, **style: Any) -> None:
        if text:
            self.pages[-1].texts.append(Text(x, self._top - _line_height(points) / _LINE, text, points, **style))

    def _lines(self, text: str, points: float, letter: float, **style: Any) -> None:
        for line in textwrap.wrap(text, int(_WIDTH / _letter_width(points, letter))):
            self._make_room(_line_height(points))
            self._text(_LEFT, line, points, **style)
            self._top -= _line_height(points)
        self._top -= 0.004 if text else 0

    def _heading(self, heading: Heading) -> None:
        self._make_room(1 if heading.starts_page else 0.12)  # and the first lines below it
        self._top -= 0 if heading.starts_page else 0.008
        self._lines(heading.text, 14 if heading.starts_page else 10, letter=0.75, is_bold=True)

    def _plots(self, block: Plots) -> None:
        room = self._top - _BOTTOM - (_height(_side_by_side(block.below)) if block.below else 0)
        if _LOWEST_PLOT <= room < block.height:
            block = block._replace(height=room - 1e-9)
        self._make_room(block.height)
        shares, left = block.shares or [1] * len(block.plots), _LEFT
        for plot, share in zip(block.plots, shares, strict=True):
            width = _WIDTH * share / sum(shares)
            beside = 0.09 if plot.legend == "outside" else 0.012
            bottom, top = self._top - block.height + 0.085, self._top - (0.035 if plot.title else 0.012)
            self.pages[-1].plots.append((plot, (left + 0.052, bottom, width - 0.052 - beside, top - bottom)))
            left += width
        self._top -= block.height
        if block.below:
            self._beside(block.below)

    def _beside(self, block: Beside) -> None:
        left, right = _side_by_side(block)
        if self._top - _height((left, right)) < _BOTTOM:
            self.add(block.left)
            self.add(block.right)
            return
        top = self._top
        self._table(left, _LEFT, _SPLIT - _BETWEEN_TABLES)
        below_left, self._top = self._top, top
        self._table(right, _LEFT + _SPLIT, _WIDTH - _SPLIT)
        self._top = min(self._top, below_left)

    def _table(self, table: FittedTable, left: float, width: float) -> None:
        for at, row in enumerate(table.rows):
            lines = len(row.lines) + len(table.header.lines) * (at == 0)
            if self._make_room(lines * _line_height(_TABLE_POINTS)) or at == 0:
                self._row(table, table.header, left, is_bold=True)
                self.pages[-1].rules.append((left, left + width, self._top + 0.001))
                self._top -= 0.002
            self._row(table, row, left, colour=VERMILION if row.is_marked else "black")
        self._top -= 0.008

    def _cross_table(self, table: FittedTable, left: float, width: float) -> None:
        """Each page has the head and the note, so that it can be read alone."""
        line = _line_height(_TABLE_POINTS)
        note = textwrap.wrap(table.cross.note if table.cross else "", _letters_in(width))
        right = left + (sum(column.width + GAP for column in table.columns) - GAP) * _letter_width(_TABLE_POINTS)
        frame = line * (len(note) + 1 + sum(len(row.lines) for row in (table.header, *table.subheaders)))
        rows = table.rows
        self._top -= 0.5 * line
        while rows:
            self._make_room(frame + line * sum(len(row.lines) for row in rows[:_ROWS_KEPT_TOGETHER]))
            room = (self._top - _BOTTOM - frame) / line
            count = max(sum(lines <= room for lines in accumulate(len(row.lines) for row in rows)), 1)
            self._row(table, table.header, left, is_bold=True)
            for row in table.subheaders:
                self._row(table, row, left)
            for at, row in enumerate(rows[:count]):
                if at % _ROWS_PER_RULE == 0:
                    self.pages[-1].rules.append((left, right, self._top + 0.001))
                self._row(table, row, left)
            self.pages[-1].rules.append((left, right, self._top + 0.001))
            self._top -= 0.4 * line
            for text in note:
                self._text(left, text, _TABLE_POINTS)
                self._top -= line
            self._top -= 0.5 * line
            rows = rows[count:]

    def _row(self, table: FittedTable, row: Row, left: float, **style: Any) -> None:
        letter = _letter_width(_TABLE_POINTS)
        for texts in row.lines:
            x = left
            for at, (text, column) in enumerate(zip(texts, table.columns, strict=True)):
                end = x + column.width * letter
                own = {"colour": VERMILION, "is_bold": True} if row.marked_cells and row.marked_cells[at] else style
                self._text(end if column.is_number else x, text, _TABLE_POINTS, is_flush_right=column.is_number, **own)
                x = end + GAP * letter
            self._top -= _line_height(_TABLE_POINTS)


def _letters_in(width: float) -> int:
    return int(width / _letter_width(_TABLE_POINTS))


def _fitted(table: Table, width: float) -> FittedTable:
    return FittedTable(table, _letters_in(width))


def _side_by_side(tables: Beside) -> tuple[FittedTable, FittedTable]:
    return _fitted(tables.left, _SPLIT - _BETWEEN_TABLES), _fitted(tables.right, _WIDTH - _SPLIT)


def _height(tables: Iterable[FittedTable]) -> float:
    lines = max(sum(len(row.lines) for row in (table.header, *table.rows)) for table in tables)
    return lines * _line_height(_TABLE_POINTS) + 0.004
