"""The one place that reads a table's columns and stacks them into long rows.

A reader describes a layout as blocks. A long table is one block; a pivoted one has a block for each
column of areas, whose constants say which run, label or analyte that column stands for.
"""

from collections.abc import Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field
from itertools import compress
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from core.errors import listing
from core.readers.containers.size_limits import check_cells
from core.readers.containers.table import Table, empty_error
from core.readers.headers import AREAS, FLAGS, NUMBERS, TIMES
from core.readers.tables.batch_column import filled_down
from core.readers.tables.cells import Cells, holds_words, parse_times
from core.readers.tables.concentration_columns import settle_dilution_factors, settle_units
from core.readers.tables.parsing import SPLIT_FROM, FieldColumn, Parsed, parse_columns
from core.readers.tables.rows import Column, Rows, narrow
from core.readers.tables.summary_rows import summary_names, summary_rows
from core.runtime.arrays import Bools, Floats, Ints, offsets


@dataclass(frozen=True)
class Block:
    """One column of areas, with all that describes it. It gives one long row for each line of the table.

    Attributes
    ----------
    area
        The position of the column of areas; None in a table without areas.
    columns
        The position of each field's column.
    constants
        The fields that are the same throughout the block, such as the run that the column is headed with.
    """

    area: int | None
    columns: dict[str, int]
    constants: Mapping[str, str | float] = field(default_factory=dict)

    @property
    def sources(self) -> dict[str, FieldColumn]:
        """Where each field other than the area is read from."""
        return {
            name: FieldColumn(name, column)
            for name, column in self.columns.items()
            if name not in AREAS and name not in TIMES and name not in self.constants
        }


@dataclass
class _Content:
    """A table's cells by column position: text as codes, areas as they are stored, and times as numbers."""

    texts: dict[int, Column]
    areas: dict[int, pa.ChunkedArray]
    times: dict[int, Floats]
    lines: Ints

    def keep(self, rows: Bools) -> None:
        self.texts = {at: Column.of(column.values[column.codes[rows]]) for at, column in self.texts.items()}
        self.areas = {at: values.filter(pa.array(rows)) for at, values in self.areas.items()}
        self.times = {at: values[rows] for at, values in self.times.items()}
        self.lines = self.lines[rows]


class _Piece(NamedTuple):
    """One chunk of a text column: its own distinct values, and which of them each row holds."""

    values: pa.Array
    codes: Ints


def unpivot(table: Table, blocks: Sequence[Block], are_known: bool = False) -> Rows:
    """Read the columns that `blocks` name. Rows come block by block; empty lines and summaries are left out.

    With `are_known`, the format vouches for every block, so none is taken for a summary, for text or for a rival.
    """
    if not are_known:
        table.header.check_unambiguous()
        blocks = _without_summary_columns(table, blocks)
    sources = list(dict.fromkeys(source for block in blocks for source in block.sources.values()))
    time_columns = [block.columns[name] for block in blocks for name in TIMES if name in block.columns]
    content = _read(table, [source.column for source in sources], _area_columns(blocks), time_columns)
    check_cells(table.name, len(content.lines) * len(blocks))
    _drop_summary_rows(table, blocks[0], content)
    _fill_batches_down(table, blocks, content)
    if not are_known:
        blocks = _without_text_columns(table, blocks, content)
    parsed = parse_columns(table, sources, content.texts, _area_cells(table, blocks, content), content.lines)

    count = len(content.lines)
    filled = _filled_lines(parsed, count)
    if not filled.any():
        raise empty_error(table.name)
    names = dict.fromkeys(name for block in blocks for name in (*block.sources, *block.constants))
    split_off = [name for name, whole in SPLIT_FROM.items() if whole in names]
    stacked = {name: _stack(name, blocks, parsed, count) for name in (*names, *split_off)}
    rows = Rows(table.name, stacked, parsed.area, np.tile(content.lines, len(blocks)), table.warnings)
    rows.times = _stack_times(blocks, content)
    if not filled.all():
        rows = rows.take(np.tile(filled, len(blocks)))
    settle_units(rows, table.header)
    if not are_known:
        settle_dilution_factors(rows, table.header)
    return rows


def _area_columns(blocks: Sequence[Block]) -> list[int]:
    return [block.area for block in blocks if block.area is not None]


def _read(table: Table, text_columns: list[int], area_columns: list[int], time_columns: list[int]) -> _Content:
    wanted = list(dict.fromkeys([*text_columns, *area_columns, *time_columns]))
    table.used_columns.update(wanted)
    times: dict[int, list[Floats]] = {column: [] for column in time_columns}
    pieces: dict[int, list[_Piece]] = {column: [] for column in text_columns}
    areas: dict[int, list[pa.Array]] = {column: [] for column in area_columns}

    def convert(chunk: dict[int, pa.Array]) -> None:
        for column, coded in pieces.items():
            encoded = pc.dictionary_encode(chunk[column], null_encoding="encode")
            values = encoded.dictionary.cast(pa.string()).fill_null("")
            coded.append(_Piece(values, narrow(encoded.indices.to_numpy(), len(values))))
        for column, stored in areas.items():
            stored.append(chunk[column])
        for column, parsed in times.items():
            parsed.append(parse_times(chunk[column]))

    count = 0
    # Arrow releases the GIL, so a second thread converts each chunk while the next is being parsed.
    with ThreadPoolExecutor(1, thread_name_prefix="lloq-reader") as helper:
        converting: Future[None] | None = None
        for arrays in table.chunks(wanted):
            count += len(arrays[0])
            if converting:
                converting.result()
            converting = helper.submit(convert, dict(zip(wanted, arrays, strict=True)))
        if converting:
            converting.result()
    if not count:
        raise empty_error(table.name)
    return _Content(
        texts={column: _merged(pieces.pop(column)) for column in list(pieces)},
        areas={column: pa.chunked_array(stored) for column, stored in areas.items()},
        times={column: np.concatenate(parsed) for column, parsed in times.items()},
        lines=np.arange(count, dtype=np.int32) + np.int32(table.first_line),
    )


def _merged(pieces: list[_Piece]) -> Column:
    """One column from its chunks, each of which has its own distinct values and codes."""
    every_value = pa.concat_arrays([piece.values for piece in pieces])
    encoded = pc.dictionary_encode(pc.utf8_trim_whitespace(every_value))
    recoded = narrow(encoded.indices.to_numpy(), len(encoded.dictionary))
    starts = offsets(np.array([len(piece.values) for piece in pieces]))[:-1]
    codes = [recoded[start:][piece.codes] for start, piece in zip(starts, pieces, strict=True)]
    return Column(encoded.dictionary.to_numpy(zero_copy_only=False), np.concatenate(codes))


def _without_summary_columns(table: Table, blocks: Sequence[Block]) -> Sequence[Block]:
    # A block's first constant is the run or analyte that its column is headed with.
    summaries = summary_names([str(next(iter(block.constants.values()), "")) for block in blocks])
    if summaries.any():
        titles = listing(table.header.names[column] for column in _area_columns([*compress(blocks, summaries)]))
        table.warnings.append(f"{table.name}: columns that sum up others are left out: {titles}. Rename to keep them.")
    return [*compress(blocks, ~summaries)]


def _drop_summary_rows(table: Table, block: Block, content: _Content) -> None:
    texts = {name: content.texts[source.column] for name, source in block.sources.items()}
    summaries = summary_rows(texts, len(content.lines))
    if summaries.any() and not summaries.all():
        table.warnings.append(
            f"{table.name}: rows that sum up others, as a total or a mean does, are left out "
            f"(line {listing(content.lines[summaries])}). Rename them if they are measurements."
        )
        content.keep(~summaries)


def _fill_batches_down(table: Table, blocks: Sequence[Block], content: _Content) -> None:
    sources = blocks[0].sources
    batches = filled_down(table, {name: content.texts[source.column] for name, source in sources.items()})
    if batches is not None:
        content.texts[sources["batch"].column] = batches


def _without_text_columns(table: Table, blocks: Sequence[Block], content: _Content) -> Sequence[Block]:
    if len(blocks) <= 2:
        return blocks
    words = np.array([holds_words(content.areas[column]) for column in _area_columns(blocks)])
    if not 0 < words.sum() < len(blocks) / 2:
        return blocks
    titles = listing(table.header.names[column] for column in compress(_area_columns(blocks), words))
    table.warnings.append(f"{table.name}: columns of text, not of areas, are ignored: {titles}.")
    return [*compress(blocks, ~words)]


def _area_cells(table: Table, blocks: Sequence[Block], content: _Content) -> Cells:
    """All areas as one column, block by block."""
    columns = _area_columns(blocks)
    count = len(content.lines)
    chunks = [chunk for column in columns for chunk in content.areas[column].chunks]
    if len({chunk.type for chunk in chunks}) > 1:
        chunks = [chunk.cast(pa.string()) for chunk in chunks]

    def place(index: int) -> str:
        block, row = divmod(index, count)
        return table.place(int(content.lines[row]), columns[block])

    return Cells(pa.chunked_array(chunks) if chunks else pa.nulls(count, pa.float64()), place)


def _filled_lines(parsed: Parsed, count: int) -> Bools:
    filled = np.any(~np.isnan(parsed.area).reshape(-1, count), axis=0)
    for column in parsed.columns.values():
        if not filled.all():
            filled |= column.filled_rows
    return np.asarray(filled)


def _stack_times(blocks: Sequence[Block], content: _Content) -> dict[str, Floats]:
    absent = np.broadcast_to(np.float32(np.nan), len(content.lines))
    return {
        name: np.concatenate(
            [content.times[block.columns[name]] if name in block.columns else absent for block in blocks]
        )
        for name in TIMES
        if any(name in block.columns for block in blocks)
    }


def _stack(name: str, blocks: Sequence[Block], parsed: Parsed, count: int) -> Column:
    """One field through all blocks."""
    read_from = SPLIT_FROM.get(name, name)
    positions = [None if read_from in block.constants else block.columns.get(read_from) for block in blocks]
    if len(set(positions)) == 1 and positions[0] is not None:
        column = parsed.columns[FieldColumn(name, positions[0])]
        return column if len(blocks) == 1 else Column(column.values, np.tile(column.codes, len(blocks)))
    absent: object = np.nan if name in NUMBERS or name in FLAGS else ""
    values: list[object] = []
    codes = []
    for block, position in zip(blocks, positions, strict=True):
        if position is None:
            codes.append(np.full(count, len(values), np.int32))
            values.append(block.constants.get(name, absent))
        else:
            column = parsed.columns[FieldColumn(name, position)]
            codes.append(column.codes.astype(np.int32) + len(values))
            values.extend(column.values)
    return Column.of(values, np.concatenate(codes))
