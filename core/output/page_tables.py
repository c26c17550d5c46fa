"""A table as lines of cells that fit a width. Widths are in letters."""

import math
import textwrap
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import pandas as pd

from core.output import column_titles
from core.runtime.arrays import Bools

GAP = 2
#: No column but the widest takes more than this; longer cells wrap.
_WIDEST_COLUMN = 32
_NARROWEST_WRAPPED = 12
_MOST_LINES_IN_A_CELL = 12
_WIDEST_LABEL, _WIDEST_SUBHEADER = 44, 18
#: How much wider bold letters are.
_BOLD = 1.15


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
    """`rows` has result columns, which are titled and rounded here. A row that is `marked` is coloured."""

    rows: pd.DataFrame
    unit: str = ""
    marked: Sequence[bool] = ()
    cross: Cross | None = None


class Column(NamedTuple):
    title: str
    cells: list[str]
    is_number: bool
    width: int = 0


class Row(NamedTuple):
    """Each of its `lines` has a text for each column."""

    lines: list[list[str]]
    is_marked: bool = False
    #: For each column, or empty.
    marked_cells: Sequence[bool] = ()


class FittedTable:
    """Without the columns that are empty throughout. A cross table must be one of its `parts`."""

    def __init__(self, table: Table, room: int) -> None:
        self.cross = table.cross
        self.subheaders: list[Row] = []
        if table.cross:
            self._fit_cross(table.rows, table.cross)
            return
        columns = [_column(name, values, table.unit) for name, values in table.rows.items()]
        self.columns = _with_widths([column for column in columns if any(column.cells)], room)
        self.header = self._row([column.title for column in self.columns])
        self.rows = [
            self._row([column.cells[at] for column in self.columns], bool(len(table.marked) and table.marked[at]))
            for at in range(len(table.rows))
        ]

    def _fit_cross(self, rows: pd.DataFrame, cross: Cross) -> None:
        widths = _cross_widths(rows, cross)
        self.columns = [Column("", [], at >= cross.labels, width) for at, width in enumerate(widths)]
        self.header = self._row(cross.head[0], wider=_BOLD)
        self.subheaders = [self._row(cells) for cells in cross.head[1:]]
        self.rows = [
            self._row(cells)._replace(marked_cells=marked)
            for cells, marked in zip(rows.to_numpy().tolist(), cross.marked.tolist(), strict=True)
        ]

    def _row(self, cells: Sequence[str], is_marked: bool = False, wider: float = 1.0) -> Row:
        wrapped = [_lines(cell, int(column.width / wider)) for cell, column in zip(cells, self.columns, strict=True)]
        height = max(map(len, wrapped), default=0)
        return Row([[own[line] if line < len(own) else "" for own in wrapped] for line in range(height)], is_marked)


def parts(table: Table, room: int) -> Iterator[Table]:
    """A cross table in as many parts as its columns need, and any other table as it is."""
    cross = table.cross
    if cross is None:
        yield table
        return
    widths = [width + GAP for width in _cross_widths(table.rows, cross)]
    labels = list(range(cross.labels))
    groups = [list(labels)]
    for at in range(cross.labels, len(widths)):
        if groups[-1] != labels and sum(widths[own] for own in (*groups[-1], at)) > room + GAP:
            groups.append(list(labels))
        groups[-1].append(at)
    for group in groups:
        head = [[row[at] for at in group] for row in cross.head]
        yield Table(table.rows.iloc[:, group], cross=cross._replace(head=head, marked=cross.marked[:, group]))


def _cross_widths(rows: pd.DataFrame, cross: Cross) -> list[int]:
    """A long name wraps, and the rows below it do so sooner."""
    widths = []
    for at, (name, *below) in enumerate(zip(*cross.head, strict=True)):
        is_label = at < cross.labels
        cells = max(map(_letters, set(rows.iloc[:, at])), default=0)
        name_width = max(map(_letters, name.split() if is_label else [name]), default=0)
        widths.append(
            max(
                min(cells, _WIDEST_LABEL) if is_label else math.ceil(_BOLD * cells),
                min(math.ceil(_BOLD * name_width), _WIDEST_COLUMN),
                min(max(map(_letters, below), default=0), _WIDEST_SUBHEADER),
            )
        )
    return widths


def _column(name: str, values: pd.Series, unit: str) -> Column:
    cells = [column_titles.cell_text(name, value) for value in values.tolist()]
    is_number = values.dtype.kind in "fi" or column_titles.is_concentration(name)
    return Column(column_titles.title(name, unit), cells, is_number)


def _letters(text: str) -> int:
    """Capitals are wider."""
    return len(text) + sum(map(str.isupper, text)) // 4


def _two_line_width(title: str) -> int:
    """Bold letters are wider."""
    words = title.split()
    splits = (max(_letters(" ".join(words[:at])), _letters(" ".join(words[at:]))) for at in range(len(words)))
    return min(splits) + 2


def _with_widths(columns: list[Column], room: int) -> list[Column]:
    """The widest takes what the others leave, and if that is too little, the next widest give way."""
    needed = [max(_two_line_width(own.title), *map(_letters, own.cells)) for own in columns]
    widths = [min(own, _WIDEST_COLUMN) for own in needed]
    room -= GAP * (len(widths) - 1)
    while sum(widths) > room and max(widths) > _NARROWEST_WRAPPED:
        widths[widths.index(max(widths))] -= 1
    for at in sorted(range(len(widths)), key=lambda at: -needed[at]):
        widths[at] = min(needed[at], widths[at] + max(room - sum(widths), 0))
    return [column._replace(width=width) for column, width in zip(columns, widths, strict=True)]


def _lines(cell: str, width: int) -> list[str]:
    if _letters(cell) <= width:
        return [" ".join(cell.split())]
    letters = max(width * len(cell) // _letters(cell), 2)
    return textwrap.wrap(cell, letters, max_lines=_MOST_LINES_IN_A_CELL, placeholder="…") or [""]
