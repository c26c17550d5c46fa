"""Tables and records as CSV and JSON, with users' text kept as text."""

import json
import re
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from core.data.status import Status
from core.output.files import Writer

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
#: Semicolons and tabs are quoted too, since Excel splits on them in some locales.
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')
#: This many rows are formatted at a time, to bound the memory.
_CSV_ROWS = 50_000


def inert(text: str) -> str:
    """`text`, behind an apostrophe if a spreadsheet would take it for a formula."""
    return f"'{text}" if text.startswith(_FORMULA_STARTS) else text


def as_given(text: str) -> str:
    """Undo `inert`, for files of ours that come back as input."""
    unquoted = text.removeprefix("'")
    return unquoted if unquoted.startswith(_FORMULA_STARTS) else text


def csv_writer(table: pd.DataFrame) -> Writer:
    """UTF-8 CSV at full precision. NaN is an empty cell."""

    def write(path: Path) -> None:
        with path.open("wb") as file:
            file.write(",".join(map(_text_cell, table.columns)).encode() + b"\n")
            for start in range(0, len(table), _CSV_ROWS):
                file.write(_lines(table.iloc[start : start + _CSV_ROWS], ",").encode())

    return write


def _lines(table: pd.DataFrame, separator: str) -> str:
    """Arrow formats and joins the cells many times faster than Python, or DataFrame.to_csv."""
    lines = pc.binary_join_element_wise(*(_cells(column) for _, column in table.items()), separator)
    return "\n".join([*lines.to_pylist(), ""])


def _cells(column: pd.Series) -> pa.Array:
    if column.dtype != np.float64:
        return _each_distinct(column)
    numbers = column.to_numpy()
    # Arrow spells these as Python does. It would write 1.0 as 1, which a script would then read as an integer.
    is_plain = (np.abs(numbers) >= 1e-4) & (np.abs(numbers) < 1e9) & (numbers != np.rint(numbers))
    texts = pc.cast(pa.array(numbers, mask=~is_plain), pa.string())
    return pc.replace_with_mask(texts, pa.array(~is_plain), _each_distinct(column[~is_plain]))


def _each_distinct(column: pd.Series) -> pa.Array:
    codes, values = pd.factorize(column)
    texts = pa.array(["", *map(_text_cell, values.tolist())], pa.string())
    return texts.take(codes + 1)  # a missing value has the code -1


def _text_cell(value: object) -> str:
    if not isinstance(value, str):
        return str(value)
    text = inert(value)
    if _NEEDS_QUOTES.search(text):
        return '"' + text.replace('"', '""') + '"'
    return text


def clipboard_text(table: pd.DataFrame) -> str:
    """Tab-separated, to paste into a spreadsheet."""
    return "\t".join(map(_text_cell, table.columns)) + "\n" + _lines(table, "\t") if table.shape[1] else ""


def text_writer(text: str) -> Writer:
    return lambda path: path.write_bytes(text.encode("utf-8"))


def json_text(value: Any, indent: int | None = 2) -> str:
    """Strict JSON: numbers that are not finite become null."""
    text = _encoder(indent).encode(value)
    # The encoder writes NaN and Infinity. With the escapes out of the way, every other part lies outside the strings.
    parts = text.replace("\\\\", "\0").replace('\\"', "\1").split('"')
    outside = '"'.join(parts[::2]).replace("NaN", "null").replace("-Infinity", "null").replace("Infinity", "null")
    parts[::2] = outside.split('"')
    return '"'.join(parts).replace("\1", '\\"').replace("\0", "\\\\") + "\n"


@cache
def _encoder(indent: int | None) -> json.JSONEncoder:
    return json.JSONEncoder(indent=indent, ensure_ascii=False, check_circular=False, default=_as_builtin)


@cache
def _field_names(kind: type) -> list[str]:
    return [item.name for item in fields(kind)] if is_dataclass(kind) and kind is not Status else []


def _as_builtin(value: Any) -> Any:
    if names := _field_names(value.__class__):
        return {name: getattr(value, name) for name in names}
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, Status | Mapping):
        return str(value) if isinstance(value, Status) else dict(value)
    raise TypeError(f"{type(value).__name__} cannot be written as JSON")
