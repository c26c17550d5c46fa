"""A table as the decoding layer hands it on, whatever the file type: a header and chunks of cells."""

import datetime
import math
from collections.abc import Callable, Generator, Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import pyarrow as pa

from core.errors import InputError
from core.readers.containers.size_limits import check_columns
from core.readers.headers import Header, header_score

#: How many rows from the top are searched for the header.
HEADER_SEARCH_ROWS = 40
_SCORED_CELLS = 200

#: Some consecutive rows, as one array for each of the columns that were asked for.
Chunk = list[pa.Array]
Chunks = Callable[[Sequence[int]], Generator[Chunk, None, None]]


@dataclass
class Table:
    """An opened file or data frame, whose cells are read when asked for.

    Attributes
    ----------
    header
        The column names, and the field that each holds.
    chunks
        Called with column positions, it yields those columns from the top, one Chunk after another. Cells come as
        text, except from sources that store numbers as numbers.
    all_rows
        Yields every line of a text file or a sheet as text, from the top, however many cells it has.
    first_line
        That of the data, as an editor or a spreadsheet numbers it.
    delimiter
        Empty unless the source is a text file.
    ends_mid_line
        The file's last line has no line end. This is known once the chunks have been read.
    warnings
        For the user; every step of the reading may add to them.
    overruled
        The fields that a map is going to replace, so that a fault in them need not stop the reading.
    used_columns
        The positions of those that the reading has drawn on.
    """

    header: Header
    chunks: Chunks
    first_line: int = 2
    delimiter: str = ""
    ends_mid_line: bool = False
    warnings: list[str] = field(default_factory=list)
    overruled: frozenset[str] = frozenset()
    all_rows: Callable[[], Iterable[Sequence[str]]] = tuple
    used_columns: set[int] = field(default_factory=set)

    def __post_init__(self) -> None:
        check_columns(self.name, len(self.header.names))

    @property
    def name(self) -> str:
        return self.header.source

    def place(self, line: int, column: int) -> str:
        return f"{self.name}, line {line}, column '{self.header.names[column]}'"


class HeaderScore(NamedTuple):
    """How many fields a row names; and, for rows that name none, whether it has no, one or several cells."""

    fields: int
    cells: int


class HeaderRow(NamedTuple):
    score: HeaderScore
    #: Counted from 0.
    position: int

    @property
    def first_data_line(self) -> int:
        """The line below it, counted from 1."""
        return self.position + 2


def best_header(rows: Iterable[Sequence[str]]) -> HeaderRow:
    """The first row that is most like a header; title rows may come before it."""
    best = HeaderRow(HeaderScore(0, 0), 0)
    best_filled = 0
    for position, cells in enumerate(rows):
        filled = sum(1 for cell in cells if cell.strip())
        fields = header_score(cells[:_SCORED_CELLS]) if filled > 1 else 0
        score = HeaderScore(fields, cells=min(filled, 2))
        # Below a row as full, a lone word such as 'Sample' among numbers is data under headers that we do not know.
        is_data = fields == 1 and filled <= best_filled and any(cell.strip()[:1].isdigit() for cell in cells)
        if score > best.score and not is_data:
            best, best_filled = HeaderRow(score, position), filled
    return best


def empty_error(name: str) -> InputError:
    return InputError(f"{name} is empty: it has no rows of data. Export the report again, after importing results.")


def cell_text(value: object) -> str:
    """A spreadsheet's or data frame's cell as it would stand in a CSV file."""
    if value is None:
        return ""
    if isinstance(value, float):
        if math.isnan(value):
            return ""
        return str(int(value)) if value.is_integer() and abs(value) < 1e15 else repr(value)
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return value.date().isoformat()
    return str(value)
