"""CSV and TSV, plain or gzipped: find the delimiter and the header, then parse in chunks."""

import csv
import io
import itertools
from collections.abc import Generator, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import pyarrow as pa
import pyarrow.csv

from core.errors import InputError
from core.readers.containers.size_limits import MAX_LINE_BYTES, check_columns, long_line_error
from core.readers.containers.table import HEADER_SEARCH_ROWS, Chunk, Table, best_header, empty_error
from core.readers.containers.text_blocks import text_blocks
from core.readers.headers import Header, header_score
from core.runtime.parallel import Progress

_DELIMITERS = ",\t;|"
#: Analyst lists every analyte's calibration above its table.
_LONG_PREAMBLE_ROWS = 3000
#: The number of fields that a header so far down must name.
_SURE_HEADER = 3


class _Layout(NamedTuple):
    delimiter: str
    names: list[str]
    preamble: list[list[str]]
    #: Where the data start: the line, counted from 1, and the byte.
    first_line: int
    first_byte: int


def open_delimited(path: Path, encoding: str | None, progress: Progress) -> Table:
    name = path.name
    warnings: list[str] = []
    head = next(text_blocks(path, encoding, progress, warnings), b"")
    if not head.strip():
        raise empty_error(name)
    if b"\0" in head[:4096]:
        raise InputError(f"{name} is not a table. Open a CSV, TSV, xlsx or Parquet report, or a .sky document.")
    layout = _find_layout(head)
    check_columns(name, len(layout.names))
    first_block = head[layout.first_byte :]

    def data_blocks() -> Iterator[bytes]:
        yield first_block  # kept, so that a look at the first rows reads nothing again
        yield from itertools.islice(text_blocks(path, encoding, progress, warnings), 1, None)

    def chunks(columns: Sequence[int]) -> Generator[Chunk, None, None]:
        line = table.first_line
        for block in filter(None, data_blocks()):
            table.ends_mid_line = not block.endswith(b"\n")
            chunk = _parse_quickly(block, table, columns)
            yield chunk or _parse_carefully(block, table, columns, line)
            line += len(chunk[0]) if chunk and b'"' not in block else block.count(b"\n")  # counting is slow

    def all_rows() -> Iterator[list[str]]:
        for block in text_blocks(path, encoding, progress, warnings):
            yield from (_cells(line, layout.delimiter) for line in block.removesuffix(b"\n").split(b"\n"))

    header = Header(name, layout.names, layout.preamble)
    table = Table(header, chunks, layout.first_line, layout.delimiter, warnings=warnings, all_rows=all_rows)
    return table


def _find_layout(head: bytes) -> _Layout:
    """The delimiter and the line that together make the best header."""
    layout = _best_layout(head, HEADER_SEARCH_ROWS)
    if header_score(layout.names) > 0:
        return layout
    further_down = _best_layout(head, _LONG_PREAMBLE_ROWS)
    return further_down if header_score(further_down.names) >= _SURE_HEADER else layout


def _best_layout(head: bytes, row_count: int) -> _Layout:
    lines = head.split(b"\n", row_count)[:row_count]
    header_rows = {delimiter: best_header(_cells(line, delimiter) for line in lines) for delimiter in _DELIMITERS}
    # Decimal commas split the data, but not the header above them.
    delimiter = max(header_rows, key=lambda own: (header_rows[own].score, -header_rows[own].position))
    header_row = header_rows[delimiter]
    lines_before_data = lines[: header_row.position + 1]
    return _Layout(
        delimiter=delimiter,
        names=_cells(lines[header_row.position], delimiter),
        preamble=[_cells(line, delimiter) for line in lines[: header_row.position]],
        first_line=header_row.first_data_line,
        first_byte=sum(len(line) + len(b"\n") for line in lines_before_data),
    )


def _cells(line: bytes, delimiter: str) -> list[str]:
    try:
        return next(csv.reader([line.decode().rstrip("\r")], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return []


def _parse_quickly(block: bytes, table: Table, columns: Sequence[int]) -> list[pa.Array] | None:
    """None if anything is irregular."""
    names = [str(column) for column in range(len(table.header.names))]
    wanted = [names[column] for column in columns]
    quoted = b'"' in block
    if quoted and _has_irregular_quotes(block, table.delimiter):
        return None
    try:
        parsed = pyarrow.csv.read_csv(
            pa.BufferReader(block),
            pyarrow.csv.ReadOptions(column_names=names, block_size=max(2**20, 400 * len(names))),
            pyarrow.csv.ParseOptions(delimiter=table.delimiter, newlines_in_values=quoted, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(
                column_types=dict.fromkeys(wanted, pa.string()), include_columns=wanted, check_utf8=False
            ),
        )
    except pa.ArrowInvalid:
        return None
    return [column.combine_chunks() for column in parsed.columns]


def _has_irregular_quotes(block: bytes, delimiter: str) -> bool:
    """One that is not closed, or one after a space, which Arrow would take as part of the cell."""
    return block.count(b'"') % 2 == 1 or f'{delimiter} "'.encode() in block


def _parse_carefully(block: bytes, table: Table, columns: Sequence[int], first_line: int) -> list[pa.Array]:
    """Row by row: pass over blank and comment lines, and name the line of anything worse."""
    if len(block) > MAX_LINE_BYTES and max(map(len, block.split(b"\n"))) > MAX_LINE_BYTES:
        raise long_line_error(table.name)
    # The csv module's own limit on a cell is far below ours, and it has no other way to set it.
    csv.field_size_limit(max(csv.field_size_limit(), MAX_LINE_BYTES))
    width = len(table.header.names)
    # A row may end early if the columns that it lacks have no header.
    least_width = max((column + 1 for column, name in enumerate(table.header.names) if name), default=0)
    text = io.StringIO(block.decode(), newline="")
    reader = csv.reader(text, delimiter=table.delimiter, skipinitialspace=True, strict=True)
    rows = []
    line = first_line
    try:
        for cells in reader:
            if len(cells) != width and _is_blank_or_comment(cells):
                cells = [""] * width
            surplus_text = "".join(cells[width:]).strip()
            if len(cells) < least_width or surplus_text:
                raise _ragged_error(table, line, len(cells), is_last_line=text.read(1) == "")
            rows.append([cells[column] if column < len(cells) else "" for column in columns])
            line = first_line + reader.line_num
    except csv.Error as error:
        raise InputError(
            f"{table.name}, line {line}: a quotation mark is not closed properly, or the file is truncated. "
            "Mend the line or export the report again."
        ) from error
    return [pa.array([row[index] for row in rows], pa.string()) for index in range(len(columns))]


def _is_blank_or_comment(cells: list[str]) -> bool:
    content = "".join(cells).strip(" \t\x1a")  # old programs end a file with Ctrl-Z
    return content == "" or cells[0].startswith("#")


def _ragged_error(table: Table, line: int, count: int, is_last_line: bool) -> InputError:
    width = len(table.header.names)
    if count > width:
        fix = f"Put quotes around any name or number that contains '{table.delimiter}'"
    elif is_last_line:
        fix = "The file looks truncated: export it again, or delete that line if it is a footer"
    else:
        fix = "Complete or delete that line"
    return InputError(f"{table.name}, line {line}: {count} cells, but the header has {width}. {fix}.")
