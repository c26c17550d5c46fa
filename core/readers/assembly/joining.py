"""Put the long rows of several files together, each file as a batch."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import PurePath

import numpy as np

from core.errors import InputError, listing
from core.readers.assembly.reading import Reading
from core.readers.tables.rows import Column, Rows
from core.runtime.arrays import offsets


def joined(readings: Sequence[Reading], name: str) -> Reading:
    """A file's runs keep the batches that it names. `name` is what messages then call them all."""
    parts = [reading.rows for reading in readings]
    stems = [PurePath(rows.source.removesuffix(".gz")).stem for rows in parts]
    if len(set(stems)) < len(stems):
        raise InputError("Each file names its batch, so give the files different names.")
    for rows, stem in zip(parts, stems, strict=True):
        rows.fill("batch", Column.of([stem], np.zeros(len(rows), np.int8)))
    units = {unit for rows in parts if "unit" in rows for unit in rows.columns["unit"].values}
    if len(units - {""}) > max(len(set(rows.texts("unit")) - {""}) for rows in parts):
        raise InputError(f"{name}: the files have different units ({', '.join(sorted(units - {''}))}). Use the same.")
    fields = dict.fromkeys(field for rows in parts for field in rows.columns)
    times = dict.fromkeys(field for rows in parts for field in rows.times)
    together = Rows(
        source=name,
        columns={field: _stacked(parts, field) for field in fields},
        area=np.concatenate([rows.area for rows in parts]),
        lines=np.concatenate([rows.lines for rows in parts]),
        warnings=[warning for rows in parts for warning in rows.warnings] + _on_shared_batches(parts),
        times={
            field: np.concatenate([rows.times.get(field, np.full(len(rows), np.nan)) for rows in parts])
            for field in times
        },
    )
    return replace(readings[0], rows=together)


def _on_shared_batches(parts: Sequence[Rows]) -> list[str]:
    """One batch may be split over files, but 'plate 1' may also be the name of each month's first."""
    files = Counter(batch for rows in parts for batch in set(rows.columns["batch"].values) if batch)
    shared = listing(sorted(batch for batch, count in files.items() if count > 1))
    remedy = "Its runs are calibrated together. If they were not measured together, give it another name in each."
    return [f"Several files name the same batch ({shared}). {remedy}"] if shared else []


def _stacked(parts: Sequence[Rows], field: str) -> Column:
    example = next(rows.columns[field] for rows in parts if field in rows.columns)
    absent = np.array([""], object) if example.values.dtype == object else np.array([np.nan])
    columns = [rows.columns.get(field) or Column(absent, np.zeros(len(rows), np.int8)) for rows in parts]
    starts = offsets(np.array([len(column.values) for column in columns]))
    codes = [column.codes.astype(np.int32) + start for column, start in zip(columns, starts[:-1], strict=True)]
    return Column.of(np.concatenate([column.values for column in columns]), np.concatenate(codes))
