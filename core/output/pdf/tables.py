"""Blocks of text as rows of cells, which ReportLab spreads over pages."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate
from typing import Any, NamedTuple

from reportlab import platypus

from core.output import column_titles
from core.output.pages import Cross, Fields, Signatures, Table
from core.output.pdf import HEIGHT, WIDTH
from core.output.pdf.text import BOLD, REGULAR, readable, width, wrap
from core.output.plot import VERMILION

TEXT_SIZE, _TABLE_SIZE = 8.5, 7.5
#: A line's height, to the font's size.
_LEADING = 1.4
_GAP, _SPACE_AFTER = 10.0, 5.0
#: A higher row goes on in another, which may be on the next page.
_MOST_LINES_IN_A_ROW = 12
#: A line after this many rows leads the eye along a cross table. One of no more rows is not split between pages.
_ROWS_PER_RULE, _ROWS_KEPT_TOGETHER = 5, 15
_WIDEST_LABEL, _WIDEST_NAME, _WIDEST_SUBHEAD = 190.0, 140.0, 80.0
_ROOM_TO_WRITE, _ROOM_TO_SIGN, _LINE_TO_FILL_IN = 8.0, 22.0, 300.0
_RULE = (0.5, "grey")
_EVERY_CELL = {"VALIGN": "TOP", "LEFTPADDING": 0, "RIGHTPADDING": _GAP, "TOPPADDING": 0.7, "BOTTOMPADDING": 0}


class Row(NamedTuple):
    """Each of its `styles` is a command of ReportLab's, its first and last column, and its arguments."""

    cells: list[str]
    height: float
    styles: Sequence[tuple[Any, ...]]


@dataclass(eq=False)
class Rows(platypus.Flowable):
    """A table with its `head` and `foot` on each page. Only a page's rows become a ReportLab table, which is quick."""

    widths: Sequence[float]
    size: float
    body: list[Row]
    head: Sequence[Row] = ()
    foot: Sequence[Row] = ()
    flush_right: Sequence[int] = ()
    kept_together: int = 2
    space_before: float = 0.0
    space_after: float = _SPACE_AFTER

    def __post_init__(self) -> None:
        super().__init__()
        if _height([*self.head, *self.foot]) > HEIGHT / 2:  # too high to repeat
            self.head, self.body, self.foot = (), [*self.head, *self.body, *self.foot], ()
        self.spaceBefore, self.spaceAfter = self.space_before, self.space_after
        self._frame_height = _height([*self.head, *self.foot])
        self.height = self._frame_height + _height(self.body)
        self.least_height = min(self._frame_height + _height(self.body[: self.kept_together]), 0.8 * HEIGHT)

    def wrap(self, *_: float) -> tuple[float, float]:
        return min(sum(self.widths), WIDTH), self.height

    def split(self, _: float, room: float) -> list["Rows"]:
        count = bisect_right(list(accumulate(row.height for row in self.body)), room - self._frame_height)
        if room < self.least_height or not count:
            return []
        return [replace(self, body=rows) for rows in (self.body[:count], self.body[count:]) if rows]

    def draw(self) -> None:
        rows = [*self.head, *self.body, *self.foot]
        styles: list[tuple[Any, ...]] = [("FONT", (0, 0), (-1, -1), REGULAR, self.size, _LEADING * self.size)]
        styles += [(command, (0, 0), (-1, -1), value) for command, value in _EVERY_CELL.items()]
        styles += [("ALIGN", (at, 0), (at, len(rows) - len(self.foot) - 1), "RIGHT") for at in self.flush_right]
        for at, row in enumerate(rows):
            styles += [(command, (first, at), (last, at), *rest) for command, first, last, *rest in row.styles]
        table = platypus.Table([row.cells for row in rows], self.widths, [row.height for row in rows], styles)
        table.wrapOn(self.canv, WIDTH, self.height)
        table.drawOn(self.canv, 0, 0)


def _height(rows: Iterable[Row]) -> float:
    return sum(row.height for row in rows)


def _rows(
    cells: Sequence[str], widths: Sequence[float], size: float, bold: Sequence[int] = (), styles: Sequence[Any] = ()
) -> list[Row]:
    """One, unless it is very high. `bold` lists columns."""
    wrapped = [wrap(cell, BOLD if at in bold else REGULAR, size, widths[at] - _GAP) for at, cell in enumerate(cells)]
    styles = [*styles, *(("FONTNAME", at, at, BOLD) for at in bold)]
    rows = []
    for start in range(0, max(map(len, wrapped)), _MOST_LINES_IN_A_ROW):
        parts = [lines[start : start + _MOST_LINES_IN_A_ROW] for lines in wrapped]
        rows.append(Row(["\n".join(lines) for lines in parts], max(map(len, parts)) * _LEADING * size, styles))
    return rows


def _styled(row: Row, *styles: tuple[Any, ...]) -> Row:
    return row._replace(styles=[*row.styles, *styles])


def _widest(texts: Iterable[str], font: str, size: float = _TABLE_SIZE) -> float:
    return max((width(text, font, size) for text in set(texts)), default=0) + _GAP


def _fitted(needed: Sequence[float], room: float) -> list[float]:
    """The narrow columns get what they need, and the others share the rest."""
    widths = list(needed)
    for done, at in enumerate(sorted(range(len(needed)), key=lambda at: needed[at])):
        widths[at] = min(needed[at], room / (len(needed) - done))
        room -= widths[at]
    return widths


def prose(text: str, font: str = REGULAR, size: float = TEXT_SIZE, colour: str = "black") -> Rows:
    styles = [("FONTNAME", 0, 0, font), ("TEXTCOLOR", 0, 0, colour)]
    lines = wrap(readable(text), font, size, WIDTH)
    return Rows([WIDTH], size, [Row([line], _LEADING * size, styles) for line in lines], space_after=2)


def table(block: Table, room: float = WIDTH) -> Rows:
    columns: list[list[str]] = []
    titles, numbers = [], []
    for name, values in block.rows.items():
        cells = [readable(column_titles.cell_text(name, value)) for value in values.tolist()]
        if any(cells):
            if values.dtype.kind in "fi" or column_titles.is_concentration(name):
                numbers.append(len(columns))
            titles.append(readable(column_titles.title(name, block.unit)))
            columns.append(cells)
    if not columns:
        return Rows([], _TABLE_SIZE, [])
    needed = [max(_on_two_lines(title), _widest(cells, REGULAR)) for title, cells in zip(titles, columns, strict=True)]
    widths = _fitted(needed, room)
    head = _rows(titles, widths, _TABLE_SIZE, bold=range(len(titles)))
    head[-1] = _styled(head[-1], ("LINEBELOW", 0, -1, *_RULE))
    body = []
    for at, texts in enumerate(zip(*columns, strict=True)):
        styles = [("TEXTCOLOR", 0, -1, VERMILION)] if len(block.marked) and block.marked[at] else []
        body += _rows(texts, widths, _TABLE_SIZE, styles=styles)
    return Rows(widths, _TABLE_SIZE, body, head, flush_right=numbers)


def _on_two_lines(title: str) -> float:
    words = title.split(" ")
    return min(_widest([" ".join(words[:at]), " ".join(words[at:])], BOLD) for at in range(len(words)))


def cross_tables(block: Table, cross: Cross) -> Iterator[Rows]:
    """In as many parts as its columns need. Each page has the head and the note, so that it can be read alone."""
    head, cells = [list(map(readable, row)) for row in cross.head], block.rows.map(readable).to_numpy()
    needed = []
    for at, (name, *below) in enumerate(zip(*head, strict=True)):
        if at < cross.labels:
            own = max(min(_widest(cells[:, at], REGULAR), _WIDEST_LABEL), _widest(name.split(), BOLD))
        else:
            own = max(_widest(cells[:, at], BOLD), min(_widest([name], BOLD), _WIDEST_NAME + _GAP))
        needed.append(max(own, min(_widest(below, REGULAR), _WIDEST_SUBHEAD + _GAP)))
    labels = list(range(cross.labels))
    parts = [list(labels)]
    for at in range(cross.labels, len(needed)):
        if parts[-1] != labels and sum(needed[own] for own in (*parts[-1], at)) > WIDTH:
            parts.append(list(labels))
        parts[-1].append(at)
    for part in parts:
        widths = _fitted([needed[at] for at in part], WIDTH)
        above, body = [], []
        for number, texts in enumerate(head):
            above += _rows([texts[at] for at in part], widths, _TABLE_SIZE, () if number else range(len(part)))
        above[-1] = _styled(above[-1], ("LINEBELOW", 0, -1, *_RULE))
        for number, (texts, marks) in enumerate(zip(cells[:, part], cross.marked[:, part], strict=True), start=1):
            marked = marks.nonzero()[0].tolist()
            body += _rows(texts, widths, _TABLE_SIZE, marked, [("TEXTCOLOR", at, at, VERMILION) for at in marked])
            if number % _ROWS_PER_RULE == 0:
                body[-1] = _styled(body[-1], ("LINEBELOW", 0, -1, *_RULE))
        blank = [""] * len(part)
        foot = [Row(blank, 4, [("LINEABOVE", 0, -1, *_RULE)])]
        foot += [Row([*line.cells, *blank[1:]], line.height, ()) for line in prose(cross.note, size=_TABLE_SIZE).body]
        yield Rows(widths, _TABLE_SIZE, body, above, foot, range(cross.labels, len(part)), _ROWS_KEPT_TOGETHER, 5)


def _with_lines(row: Row, room: float, columns: Iterable[int]) -> Row:
    """With room above it to write, and a line in each of these columns."""
    lines = [("LINEBELOW", at, at, *_RULE) for at in columns]
    return _styled(row, ("VALIGN", 0, -1, "BOTTOM"), *lines)._replace(height=row.height + room)


def fields(block: Fields) -> Rows:
    pairs = [(readable(label), readable(value)) for label, value in block.pairs]
    labels = min(_widest((label for label, _ in pairs), BOLD, TEXT_SIZE), _WIDEST_LABEL)
    values = max(_widest((value for _, value in pairs), REGULAR, TEXT_SIZE), _LINE_TO_FILL_IN)
    widths, body = [labels, min(values, WIDTH - labels)], []
    for label, value in pairs:
        rows = _rows([label, value], widths, TEXT_SIZE, bold=[0])
        body += rows if value else [_with_lines(row, _ROOM_TO_WRITE, [1]) for row in rows]
    return Rows(widths, TEXT_SIZE, [row._replace(height=row.height + 2) for row in body])


def signatures(block: Signatures) -> Rows:
    widths = [share * WIDTH for share in (0.17, 0.06, 0.23, 0.06, 0.13, 0.09, 0.26)]
    body = [
        _with_lines(row, _ROOM_TO_SIGN, [2, 4, 6])
        for role in block.roles
        for row in _rows([readable(role), "Name", "", "Date", "", "Signature", ""], widths, TEXT_SIZE, bold=[0])
    ]
    return Rows(widths, TEXT_SIZE, body, flush_right=[1, 3, 5], kept_together=len(body), space_after=12)
