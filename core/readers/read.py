"""Read any supported file into an Experiment, recognising the format from its content."""

import os
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import reduce
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from core.data.experiment import Experiment, Source
from core.errors import InputError, counted
from core.readers.assembly.assemble import assemble
from core.readers.assembly.joining import joined
from core.readers.assembly.reading import Reading
from core.readers.containers.decoding import open_table, sha256
from core.readers.containers.table import Table
from core.readers.containers.typed_tables import open_frame
from core.readers.formats import (
    analyst,
    diann,
    encyclopedia,
    feature_table,
    generic,
    labsolutions,
    masshunter,
    masshunter_compounds,
    mrmhub,
    sciex,
    skyline_report,
    spectronaut,
    targetlynx,
    tracefinder,
    waters_connect,
)
from core.readers.formats.protocol import TableFormat
from core.readers.sky import document as sky_document
from core.readers.skyd.store import SkydFile
from core.readers.tables.column_choice import choose_columns
from core.readers.tables.unused_columns import name_unused_columns
from core.runtime.arrays import give_back_memory
from core.runtime.parallel import Progress, no_progress

#: The first that recognises a table's header reads it.
FORMATS: dict[str, TableFormat] = {
    "masshunter_compounds": masshunter_compounds,
    "masshunter": masshunter,
    "targetlynx": targetlynx,
    "tracefinder": tracefinder,
    "sciex": sciex,
    "analyst": analyst,
    "waters_connect": waters_connect,
    "labsolutions": labsolutions,
    "mrmhub": mrmhub,
    "encyclopedia": encyclopedia,
    "diann": diann,
    "spectronaut": spectronaut,
    "skyline": skyline_report,
    "features": feature_table,
    "generic": generic,
}
_LOQCULATE_NAMES = {"diann_report": "diann", "diann_matrix": "diann"}

TableSource: TypeAlias = str | os.PathLike[str] | pd.DataFrame


def open_source(source: TableSource, encoding: str | None = None, progress: Progress = no_progress) -> Table:
    if isinstance(source, pd.DataFrame):
        return open_frame(source, "the data frame")
    return open_table(Path(source), encoding, progress)


def read_experiment(
    source: TableSource,
    format: str = "auto",
    encoding: str | None = None,
    columns: Mapping[str, str] | None = None,
    progress: Progress = no_progress,
    refuse_repeats: bool = False,
    has_map: bool = False,
) -> Experiment:
    """Read a report, a Skyline document or a data frame.

    With `has_map`, the concentrations may come from elsewhere. The other parameters are those of `load`.
    """
    path = None if isinstance(source, pd.DataFrame) else Path(source)
    if path is not None and sky_document.is_document(path):
        title = sky_document.TITLE
        reading = sky_document.read_document(path, progress)
        if columns or format != "auto":
            reading.rows.warnings.append(f"{path.name} is a Skyline document, so --column and --format do not apply.")
    else:
        title, reading = read_table(open_source(source, encoding, progress), format, columns or {}, has_map)
    progress("Arranging", 0, 0)
    reading.refuses_repeats = refuse_repeats
    if path is None:
        return assemble(reading, Source("the data frame", format=title))
    with ThreadPoolExecutor(1, thread_name_prefix="lloq-checksum") as helper:
        checksum = helper.submit(sha256, path)
        experiment = assemble(reading, Source(path.name, path=str(path.resolve()), format=title))
    del reading
    give_back_memory()
    experiment = replace(experiment, source=replace(experiment.source, sha256=checksum.result()))
    if title == sky_document.TITLE:
        return replace(experiment, chromatograms=SkydFile.of_document(path))
    return experiment


def read_batches(
    paths: Sequence[Path],
    format: str = "auto",
    encoding: str | None = None,
    columns: Mapping[str, str] | None = None,
    progress: Progress = no_progress,
    has_map: bool = False,
) -> Experiment:
    """Read several tables of one format as one experiment, with a batch for each."""
    titles, readings = [], []
    for path in paths:
        if sky_document.is_document(path):
            raise InputError(f"{path.name} is a Skyline document, and cannot be joined to others. Export its report.")
        title, reading = read_table(open_table(path, encoding, progress), format, columns or {}, has_map)
        titles.append(title)
        readings.append(reading)
    if len(set(titles)) > 1:
        raise InputError(f"The files must be of one kind, but are: {', '.join(dict.fromkeys(titles))}.")
    first, *others = paths
    name = f"{first.name} and {counted(len(others), 'other file')}"
    origin = Source(name, path=str(first.resolve()), sha256=sha256(first), format=titles[0])
    return assemble(joined(readings, name), reduce(with_companion, others, origin))


def read_table(table: Table, format: str, named_columns: Mapping[str, str], has_map: bool) -> tuple[str, Reading]:
    """The format's title, and the rows."""
    format = _LOQCULATE_NAMES.get(format, format)
    reader = _reader(table, format)
    if own_headers := getattr(reader, "HEADERS", None):
        table.header.read_as(own_headers)
        _follow_the_user(table, named_columns, has_map)
    else:
        _settle_columns(table, named_columns, has_map)
        reader = _reader(table, format)  # these formats are told apart by the columns that are in use
    reading = reader.read(table)
    reading.ends_mid_line = table.ends_mid_line
    name_unused_columns(table, reading.rows)
    give_back_memory()
    return reader.TITLE, reading


def _follow_the_user(table: Table, named_columns: Mapping[str, str], has_map: bool) -> None:
    table.header.assign(dict(named_columns))
    if has_map:
        table.overruled = frozenset({"concentration"})


def _settle_columns(table: Table, named_columns: Mapping[str, str], has_map: bool) -> None:
    """Decide which column holds each field, whatever the format."""
    header = table.header
    _follow_the_user(table, named_columns, has_map)
    choose_columns(table)
    if "relative_concentration" in header:
        name = header.name_of("relative_concentration")
        table.warnings.append(
            f"{table.name}: the column '{name}' is not used, since it could mean either of two things. Name it with "
            f"--column dilution_factor={name} or --column concentration={name} if it is one of them."
        )
        header.pass_over(header.columns["relative_concentration"])


def with_companion(origin: Source, companion: TableSource) -> Source:
    """`origin`, with a map or a multiplier file on record."""
    if isinstance(companion, pd.DataFrame):
        return origin
    path = Path(companion).resolve()
    return replace(origin, companions=origin.companions | {str(path): sha256(path)})


def _reader(table: Table, format: str) -> TableFormat:
    if format == "auto":
        return next(reader for reader in FORMATS.values() if reader.recognises(table.header))
    if format not in FORMATS:
        raise InputError(f"There is no format '{format}'. Choose auto or one of {', '.join(FORMATS)}.")
    return FORMATS[format]
