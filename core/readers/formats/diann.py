"""DIA-NN: the main report as TSV or Parquet, by fragment where it has fragments, and the precursor matrix."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from core.arrays import Ints, offsets
from core.readers.assemble import Reading
from core.readers.cells import Cells, parse_numbers
from core.readers.headers import RUN_NAMES, Header
from core.readers.rows import Column, Rows
from core.readers.table import Table
from core.readers.unpivot import Block, unpivot
from core.samples import plain

TITLE = "DIA-NN report"
_DESCRIPTIONS = frozenset(
    map(plain, ("Protein.Names", "Genes", "First.Protein.Description", "Proteotypic", "All Mapped Proteins"))
) | {plain("All Mapped Genes"), plain("N.Sequences"), plain("N.Proteotypic.Sequences")}


def recognises(header: Header) -> bool:
    return header.has_name("Stripped.Sequence") or header.has_name("Precursor.Id")


def read(table: Table) -> Reading:
    rows = _report(table) if table.header.has_any(RUN_NAMES) else _matrix(table)
    return Reading(rows, omits_non_detections=True)


def _matrix(table: Table) -> Rows:
    header = table.header
    runs = [column for column in header.unrecognised if plain(header.names[column]) not in _DESCRIPTIONS]
    if not runs:
        raise header.missing("column 'Run' or 'File.Name', and no column for each run", "Use the file as written")
    rows = unpivot(table, [Block(column, header.columns, {"file_name": header.names[column]}) for column in runs])
    parts = ["labelled_sequence", "precursor_charge", "precursor_id", "peptide"]
    rows.columns["analyte"] = rows.combine(
        parts, lambda sequence, charge, *others: f"{sequence}_{charge}" if sequence and charge else max(others, key=len)
    )
    rows.warnings.append(f"{table.name} is normalized and has no fragments. DIA-NN's main report is the better input.")
    return rows


def _report(table: Table) -> Rows:
    header = table.header
    columns = dict(header.columns)
    if "precursor_id" not in columns:
        raise header.missing("column 'Precursor.Id'", "Use DIA-NN's main report as it was written")
    columns["analyte"] = columns.pop("precursor_id")
    if header.has_name("Channel"):
        columns["label"] = header.position("Channel")
    numbers = [found[1] for name in header.names if (found := re.fullmatch(r"fr(\d+)quantity", plain(name)))]
    if numbers:
        blocks = [
            Block(header.position(f"Fr.{n}.Quantity"), columns | {"transition": header.position(f"Fr.{n}.Id")})
            if header.has_name(f"Fr.{n}.Id")
            else Block(header.position(f"Fr.{n}.Quantity"), columns, {"transition": f"fragment {n}"})
            for n in numbers
        ]
        rows = unpivot(table, blocks)
        # Unused slots have no label. A precursor with none at all keeps one, so that it keeps its row.
        named = rows.filled(["transition"])
        analyte = rows.columns["analyte"].codes
        bare = np.bincount(analyte, named)[analyte] == 0
        return rows.take(named | (bare & (np.arange(len(rows)) < len(rows) // len(blocks))))
    if "total_area" not in columns and "fragment_areas" not in columns:
        raise header.missing("column 'Precursor.Quantity'", "Use DIA-NN's main report as it was written")
    rows = unpivot(table, [Block(columns.get("total_area"), columns)])
    return _by_fragment(rows, table.delimiter) if "fragment_areas" in rows else rows


def _by_fragment(rows: Rows, delimiter: str) -> Rows:
    """One row for each entry of the semicolon lists, which are in the same order in every run."""
    lists = rows.columns.pop("fragment_areas")
    entries, starts, sizes = _split(lists)
    origin = np.repeat(np.arange(len(rows)), sizes[lists.codes])
    position = np.arange(len(origin)) - offsets(sizes[lists.codes])[origin]
    entry = starts[lists.codes[origin]] + position

    def place(index: int) -> str:
        return f"{rows.place(origin[np.argmax(entry == index)])}, in the list of fragment quantities"

    (numbers,) = parse_numbers([Cells(entries, place)], delimiter)
    names = Column.of([f"fragment {n + 1}" for n in range(sizes.max())], position)
    if "fragment_labels" in rows:
        labels = rows.columns.pop("fragment_labels")
        texts, label_starts, label_sizes = _split(labels)
        if (label_sizes[labels.codes] >= sizes[lists.codes]).all():
            names = Column.of(texts.to_numpy(zero_copy_only=False), label_starts[labels.codes[origin]] + position)
    fragments = rows.take(origin)
    fragments.area, fragments.columns["transition"] = numbers[entry], names
    return fragments


def _split(lists: Column) -> tuple[pa.Array, Ints, Ints]:
    """All entries of the distinct lists, where each list starts, and its length."""
    split = pc.split_pattern(pc.utf8_rtrim(pa.array(lists.values, pa.string()), ";"), ";")
    starts = split.offsets.to_numpy()
    return split.flatten(), starts, np.diff(starts)
