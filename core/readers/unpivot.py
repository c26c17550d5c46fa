"""The one place that reads a table's columns and stacks them into long rows.

A reader describes a layout as blocks. A long table is one block; a pivoted one has a block for each
column of areas, whose constants say which run, label or analyte that column stands for.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import compress

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from core.arrays import Floats, offsets
from core.errors import listing
from core.readers.cells import MISSING, Cells, check_points, holds_words, parse_flags, parse_numbers
from core.readers.headers import ANALYTE_NAMES, AREAS, FLAGS, NUMBERS, RUN_NAMES
from core.readers.limits import check_cells
from core.readers.rows import Column, Rows, narrow
from core.readers.table import Table, empty_error

_NAMES = frozenset({*ANALYTE_NAMES, *RUN_NAMES, "protein", "transition"})


@dataclass(frozen=True)
class Block:
    """The column of areas (None in a table without areas), the column of each field, and fixed values."""

    area: int | None
    columns: dict[str, int]
    constants: dict[str, str] = field(default_factory=dict)


def unpivot(table: Table, blocks: Sequence[Block]) -> Rows:
    """Read the columns that `blocks` name. Rows come block by block; wholly empty lines are left out."""
    table.header.check_unambiguous()
    fields = {at: name for block in blocks for name, at in block.columns.items() if name not in AREAS}
    area_columns = [block.area for block in blocks if block.area is not None]
    texts, areas, count = _read(table, list(fields), area_columns)
    if not count:
        raise empty_error(table.name)
    check_cells(table.name, count * len(blocks))
    if len(blocks) > 2 and 0 < sum(words := [holds_words(stored[0]) for stored in areas]) < len(blocks) / 2:
        titles = listing(table.header.names[column] for column in compress(area_columns, words))
        table.warnings.append(f"{table.name}: columns of text, not of areas, are ignored: {titles}.")
        kept = [not marked for marked in words]
        blocks, area_columns, areas = (
            [*compress(blocks, kept)],
            [*compress(area_columns, kept)],
            [*compress(areas, kept)],
        )
    columns, area = _parse(table, fields, texts, area_columns, areas, count)

    filled = ~np.isnan(area).reshape(-1, count).all(0)
    for column in columns.values():
        if not filled.all():
            filled |= column.filled[column.codes]
    if not filled.any():
        raise empty_error(table.name)

    names = dict.fromkeys(name for block in blocks for name in (*block.columns, *block.constants) if name not in AREAS)
    stacked = {name: _stack(name, blocks, columns, count) for name in names}
    lines = np.tile(np.arange(count, dtype=np.int32) + np.int32(table.first_line), len(blocks))
    rows = Rows(table.name, stacked, area, lines, table.warnings)
    return rows if filled.all() else rows.take(np.tile(filled, len(blocks)))


def _read(table: Table, coded: list[int], bulk: list[int]) -> tuple[dict[int, Column], list[list[pa.Array]], int]:
    """Text columns as codes, area columns as they are stored, and the number of rows."""
    wanted = list(dict.fromkeys([*coded, *bulk]))
    pieces: dict[int, list[tuple[pa.Array, np.ndarray]]] = {column: [] for column in coded}
    areas: list[list[pa.Array]] = [[] for _ in bulk]
    count = 0
    for arrays in table.chunks(wanted):
        chunk = dict(zip(wanted, arrays, strict=True))
        count += len(arrays[0])
        for column in coded:
            encoded = pc.dictionary_encode(chunk[column], null_encoding="encode")
            values = encoded.dictionary.cast(pa.string()).fill_null("")
            pieces[column].append((values, narrow(encoded.indices.to_numpy(), len(values))))
        for stored, column in zip(areas, bulk, strict=True):
            stored.append(chunk[column])
    return {column: _merged(pieces.pop(column)) for column in coded if count}, areas, count


def _merged(pieces: list[tuple[pa.Array, np.ndarray]]) -> Column:
    encoded = pc.dictionary_encode(pc.utf8_trim_whitespace(pa.concat_arrays([values for values, _ in pieces])))
    recoded = narrow(encoded.indices.to_numpy(), len(encoded.dictionary))
    starts = offsets(np.array([len(values) for values, _ in pieces]))
    codes = [recoded[start:][codes] for start, (_, codes) in zip(starts, pieces, strict=False)]
    return Column(encoded.dictionary.to_numpy(zero_copy_only=False), np.concatenate(codes))


def _parse(
    table: Table,
    fields: dict[int, str],
    texts: dict[int, Column],
    area_columns: list[int],
    areas: list[list[pa.Array]],
    count: int,
) -> tuple[dict[int, Column], Floats]:
    def place(column: int, row: int) -> str:
        return f"{table.name}, line {table.first_line + row}, column '{table.header.names[column]}'"

    def place_of_value(column: int) -> Callable[[int], str]:
        return lambda code: place(column, int(np.argmax(texts[column].codes == code)))

    texts = {column: _without_placeholders(texts[column], name) for column, name in fields.items()}
    numeric = [column for column, name in fields.items() if name in NUMBERS]
    cells = [Cells(pa.array(texts[column].values, pa.string()), place_of_value(column)) for column in numeric]
    chunks = [chunk for stored in areas for chunk in stored]
    if len({chunk.type for chunk in chunks}) > 1:
        chunks = [chunk.cast(pa.string()) for chunk in chunks]
    all_areas = pa.chunked_array(chunks) if chunks else pa.nulls(count, pa.float64())
    cells.append(Cells(all_areas, lambda index: place(area_columns[index // count], index % count)))
    *numbers, area = parse_numbers(cells, table.delimiter)
    if not np.fmax.reduce(area, initial=0) >= 1000:
        check_points(cells[-1])

    parsed = dict(zip(numeric, numbers, strict=True))
    for column, name in fields.items():
        if name in FLAGS:
            parsed[column] = parse_flags(texts[column].values, place_of_value(column))
    return texts | {column: Column.of(values, texts[column].codes) for column, values in parsed.items()}, area


def _without_placeholders(column: Column, name: str) -> Column:
    """Empty the cells that stand for no value, such as #N/A or Skyline's '#COLUMN … NOT FOUND#'."""
    missing = {"#n/a"} if name in _NAMES else MISSING
    absent = [
        0 < len(value) < 200 and (value.casefold() in missing or value.startswith("#COLUMN "))
        for value in column.values
    ]
    return Column.of(np.where(absent, "", column.values), column.codes) if any(absent) else column


def _stack(name: str, blocks: Sequence[Block], columns: dict[int, Column], count: int) -> Column:
    absent: object = np.nan if name in NUMBERS or name in FLAGS else ""
    sources = [None if name in block.constants else block.columns.get(name) for block in blocks]
    if len(set(sources)) == 1 and sources[0] is not None:
        column = columns[sources[0]]
        return column if len(blocks) == 1 else Column(column.values, np.tile(column.codes, len(blocks)))
    values: list[object] = []
    codes = []
    for block, source in zip(blocks, sources, strict=True):
        if source is None:
            codes.append(np.full(count, len(values), np.int32))
            values.append(block.constants.get(name, absent))
        else:
            codes.append(columns[source].codes.astype(np.int32) + len(values))
            values.extend(columns[source].values)
    return Column.of(values, np.concatenate(codes))
