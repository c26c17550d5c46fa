"""Excel workbooks: the first sheet that has a header we know."""

import datetime
import io
import itertools
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import pyarrow as pa

from core.errors import InputError, LloqError, listing
from core.readers.headers import RUN_NAMES, Header
from core.readers.limits import check_member
from core.readers.table import HEADER_SEARCH_ROWS, Table, best_header, cell_text, empty_error
from core.work import Progress

_CHUNK_ROWS = 2000
_LAST_ROW = 1_048_576


def open_workbook(path: Path, progress: Progress) -> Table:
    with zipfile.ZipFile(path) as archive:
        for member in archive.infolist():
            check_member(path.name, member)
    sheets = list(_guarded(path.name, _sheets(path)))
    found = [best_header([cell_text(cell) for cell in row] for row in top) for _, top, _ in sheets]
    if not any(score[1] for score, _ in found):
        raise empty_error(path.name)
    chosen = max(range(len(sheets)), key=lambda index: found[index][0])
    (title, top, rest), position = sheets[chosen], found[chosen][1]
    header = Header(path.name, [cell_text(cell) for cell in top[position]])
    run_columns = [header.columns[field] for field in RUN_NAMES if field in header]

    def chunks(columns: Sequence[int]) -> Iterator[list[pa.Array]]:
        rows = itertools.chain(top[position + 1 :], _guarded(path.name, itertools.islice(rest, _LAST_ROW)))
        dates = False
        while chunk := list(itertools.islice(rows, _CHUNK_ROWS)):
            progress("Reading", 0, 0)
            dates |= any(isinstance(_cell(row, at), datetime.date) for row in chunk for at in run_columns)
            yield [pa.array([cell_text(_cell(row, at)) for row in chunk], pa.string()) for at in columns]
        if dates:
            table.warnings.append(
                f"{path.name}: Excel has turned run names into dates. Format that column as text and paste it again."
            )

    table = Table(header, chunks, position + 2)
    if others := [sheets[index][0] for index, (score, _) in enumerate(found) if index != chosen and score[0] > 1]:
        table.warnings.append(f"{path.name}: only the sheet '{title}' was read, not {listing(others)}.")
    return table


def _cell(row: Sequence[object], column: int) -> object:
    return row[column] if column < len(row) else None


def _sheets(path: Path) -> Iterator[tuple[str, list[Any], Iterator[Any]]]:
    """Each sheet's title, its top rows and an iterator over the rest."""
    import openpyxl

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles, which we do not read
        book = openpyxl.load_workbook(io.BytesIO(path.read_bytes()), read_only=True, data_only=True)
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # other programs often state them wrongly
        rows = sheet.iter_rows(values_only=True)
        yield sheet.title, list(itertools.islice(rows, HEADER_SEARCH_ROWS)), rows


def _guarded(name: str, items: Iterator[Any]) -> Iterator[Any]:
    try:
        yield from items
    except LloqError:
        raise
    except Exception as error:  # openpyxl has no error class of its own for a damaged file
        raise InputError(f"{name} is a damaged workbook ({error}). Open it in Excel and save it again.") from error
