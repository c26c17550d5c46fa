"""Typed and pasted text, checked and put into a replicate table."""

import math
import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import pandas as pd

from core.data.replicate_table import CONCENTRATION, EDITABLE, FILE, NAME, TYPE
from core.data.sample_types import SampleType, sample_type
from core.errors import InputError, listing
from core.output.text import as_given
from core.readers.maps.run_matching import bare_name

_POINT_MAY_GROUP = re.compile(r"[1-9]\d{0,2}\.\d\d0")
_COMMAS_MAY_GROUP = re.compile(r"[1-9]\d{0,2}(,\d{3})+(\.\d*)?")


class Cell(NamedTuple):
    """Text for one cell of a replicate table."""

    row: int
    column: str
    text: str


def entered(table: pd.DataFrame, cells: Iterable[tuple[int, str, str]], decimal_comma: bool = False) -> pd.DataFrame:
    """A copy of a replicate table with all the cells put in. A concentration implies a sample type.

    Parameters
    ----------
    cells
        Each is a Cell, or a plain tuple of its fields. Its column is one of EDITABLE.
    decimal_comma
        Whether this computer writes a half as 0,5.

    Raises
    ------
    InputError
        For the first cell that is wrong.
    """
    table = table.copy()
    # Types go in last, so that a stated one replaces an implied one.
    for cell in sorted(map(Cell._make, cells), key=lambda cell: cell.column == TYPE):
        text = cell.text.strip()
        if cell.column == CONCENTRATION:
            _enter_concentration(table, cell.row, text, decimal_comma)
        elif cell.column == TYPE:
            _enter_type(table, cell.row, text)
        else:
            table.loc[cell.row, cell.column] = text
    return table


def _enter_concentration(table: pd.DataFrame, row: int, text: str, decimal_comma: bool) -> None:
    amount = _amount(text, decimal_comma)
    table.loc[row, CONCENTRATION] = amount
    if not text:
        return
    if math.isnan(amount):
        raise InputError(
            f"The concentration of {table[NAME].iloc[row]} must be a number, 0 or more, without a unit or "
            f"thousands separator; not '{text}'."
        )
    if table[TYPE].iloc[row] in ("", SampleType.UNKNOWN.title, SampleType.BLANK.title):
        implied = SampleType.STANDARD if amount > 0 else SampleType.BLANK
        table.loc[row, TYPE] = implied.title


def _enter_type(table: pd.DataFrame, row: int, text: str) -> None:
    kind = sample_type(text)
    if kind is SampleType.OTHER:
        raise InputError(
            f"'{text}' is no sample type for {table[NAME].iloc[row]}. Use Standard, Blank, Quality Control or Unknown."
        )
    table.loc[row, TYPE] = SampleType.UNKNOWN.title if kind is None else kind.title


def _amount(text: str, decimal_comma: bool) -> float:
    """NaN if it is no concentration. Only 1,000 and its like depend on the computer's own decimal mark."""
    if decimal_comma and _POINT_MAY_GROUP.fullmatch(text):
        return math.nan  # a thousand there, but tables show decimal points
    if not decimal_comma and _COMMAS_MAY_GROUP.fullmatch(text):
        text = text.replace(",", "")
    try:
        value = float(text.replace(",", "."))
    except ValueError:
        return math.nan
    return value if 0 <= value < math.inf else math.nan


def pasted(table: pd.DataFrame, text: str, top: int, left: str) -> list[Cell]:
    """The cells of a block from a spreadsheet. Lines that start with a run's name go to that run, wherever it is.

    Parameters
    ----------
    table
        A replicate table.
    text
        The block, with tabs between its cells.
    top, left
        The row and the column name of the selected cell, where a block without names starts.
    """
    lines = [[as_given(cell.strip()) for cell in line.split("\t")] for line in text.splitlines()]
    row_of_name = {bare_name(name): row for column in (FILE, NAME) for row, name in enumerate(table[column]) if name}
    named_lines = [line for line in lines if len(line) > 1 and bare_name(line[0]) in row_of_name]
    if named_lines and _is_meant_as_name(named_lines[0][0], left):
        _refuse_unknown_names(lines, named_lines)
        return _cells_by_name(named_lines, row_of_name)
    return _cells_by_position(lines, top, left, len(table))


def _is_meant_as_name(first_cell: str, left: str) -> bool:
    """A run may be called 'Blank' or '10', which is more likely a sample type or a concentration to enter."""
    if sample_type(first_cell) is SampleType.BLANK:
        return False
    is_amount = not math.isnan(_amount(first_cell, decimal_comma=False))
    return not (is_amount and left in EDITABLE)


def _refuse_unknown_names(lines: list[list[str]], named_lines: list[list[str]]) -> None:
    """The first line may be a header."""
    unknown = [line[0] for line in lines[1:] if line not in named_lines and any(line)]
    if unknown:
        raise InputError(f"No replicate is named {listing(unknown, 3)}. Use the names of the first column.")


def _cells_by_name(lines: list[list[str]], row_of_name: dict[str, int]) -> list[Cell]:
    has_types = any(sample_type(line[1]) not in (None, SampleType.OTHER) for line in lines)
    first_column = TYPE if has_types else CONCENTRATION
    cells = []
    for name, *texts in lines:
        cells += _cells_of_row(row_of_name[bare_name(name)], first_column, texts)
    return cells


def _cells_by_position(lines: list[list[str]], top: int, left: str, row_count: int) -> list[Cell]:
    if left not in EDITABLE:
        raise InputError("These are not the replicates' names. Select the first cell to fill, and paste again.")
    room = row_count - top
    if len(lines) > room:
        raise InputError(
            f"{len(lines)} lines do not fit in the {room} rows from there down. Copy them without a header."
        )
    cells = []
    for row, texts in enumerate(lines, start=top):
        cells += _cells_of_row(row, left, texts)
    return cells


def _cells_of_row(row: int, first_column: str, texts: Sequence[str]) -> list[Cell]:
    """Texts beyond the last column are dropped."""
    columns = EDITABLE[EDITABLE.index(first_column) :]
    return [Cell(row, column, text) for column, text in zip(columns, texts, strict=False)]
