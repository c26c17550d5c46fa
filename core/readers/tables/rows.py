"""The long form that every reader produces: one row per peak, with columns held as codes."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from core.errors import InputError
from core.readers.headers import FLAGS
from core.runtime.arrays import Bools, Floats, Groups, Ints, Texts, group


def narrow(codes: Ints, count: int) -> Ints:
    """`codes` below `count` in the smallest type that holds them; a report has millions of rows."""
    if count < 2**7:
        return codes.astype(np.int8, copy=False)
    if count < 2**15:
        return codes.astype(np.int16, copy=False)
    return codes.astype(np.int32, copy=False)


@dataclass(frozen=True)
class Column:
    """Distinct values (text, or numbers with NaN for missing), and which of them each row holds."""

    values: NDArray[Any]
    codes: Ints

    @classmethod
    def of(cls, values: Iterable[Any], codes: Ints | None = None) -> "Column":
        """From values that may repeat: one for each row, or for each of `codes`."""
        if not isinstance(values, np.ndarray):
            items = list(values)
            is_text = not items or isinstance(items[0], str)
            values = np.array(items, object if is_text else float)
        recoded, distinct = pd.factorize(values, use_na_sentinel=False)
        recoded = narrow(recoded, len(distinct))
        return cls(np.asarray(distinct, values.dtype), recoded if codes is None else recoded[codes])

    def map(self, function: Callable[[Any], Any]) -> "Column":
        return Column.of([function(value) for value in self.values], self.codes)

    def take(self, rows: Ints | Bools) -> "Column":
        return Column(self.values, self.codes[rows])

    def emptied(self, rows: Bools) -> "Column":
        """A text column without its values in these rows."""
        with_empty = Column.of([*self.values, ""])
        return Column(with_empty.values, np.where(rows, with_empty.codes[-1], with_empty.codes[self.codes]))

    @property
    def filled(self) -> Bools:
        """For each distinct value, whether it is not missing."""
        return self.values != "" if self.values.dtype == object else ~np.isnan(self.values)

    @property
    def filled_rows(self) -> Bools:
        """For each row, whether its value is not missing."""
        return self.filled[self.codes]


@dataclass
class Rows:
    """One row per peak, that is per transition and run.

    Attributes
    ----------
    source
        What messages call the file.
    columns
        By field: the keys of `headers.SYNONYMS`, and a few that readers add. Flags are held as 1, 0 and NaN.
    area : ndarray of float, shape (rows,)
        In the file's own unit; NaN is a missing peak.
    lines : ndarray of int, shape (rows,)
        Where in the file each row came from, counted from 1.
    warnings
        For the user. Rows that are taken from these share the list.
    line_noun
        What `lines` counts.
    times
        By field, those of `headers.TIMES` that the input has: an array like `area`, in minutes.
    """

    source: str
    columns: dict[str, Column]
    area: Floats
    lines: Ints
    warnings: list[str] = field(default_factory=list)
    line_noun: str = "line"
    times: dict[str, Floats] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.area)

    def __contains__(self, name: str) -> bool:
        """Whether the field has a value in any row."""
        return name in self.columns and bool(self.columns[name].filled.any())

    def present(self, names: Iterable[str]) -> list[str]:
        """Those of these fields that have a value in any row."""
        return [name for name in names if name in self]

    def place(self, row: int) -> str:
        """Where a row came from, for a message."""
        return f"{self.source}, {self.line_noun} {self.lines[row]}"

    def shown(self, name: str, row: int) -> str:
        """One cell, for a message."""
        column = self.columns[name]
        value = column.values[column.codes[row]]
        if isinstance(value, str):
            return value[:60]
        if np.isnan(value):
            return ""
        return str(bool(value)) if name in FLAGS else f"{value:.10g}"

    def check_range(self, rows: Ints, values: Floats, what: str, zero_allowed: bool = False) -> None:
        """Refuse negative and infinite values; `rows` holds the row of each."""
        too_low = values < 0 if zero_allowed else values <= 0
        wrong = too_low | np.isinf(values)
        if wrong.any():
            at = int(wrong.argmax())
            least = "0 or more" if zero_allowed else "above 0"
            raise InputError(f"{self.place(rows[at])}: {what} is {values[at]:g}. It must be a finite number, {least}.")

    def texts(self, name: str, rows: Ints | slice = slice(None)) -> Texts:
        """A field's text in each of `rows`; empty where there is none."""
        if name not in self:
            return np.full(len(self.area[rows]), "", object)
        return self.columns[name].values[self.columns[name].codes[rows]]

    def numbers(self, name: str, rows: Ints | slice = slice(None), default: float = np.nan) -> Floats:
        """A field's number in each of `rows`; `default` where there is none."""
        if name not in self:
            return np.full(len(self.area[rows]), default)
        values = self.columns[name].values
        return np.where(np.isnan(values), default, values)[self.columns[name].codes[rows]]

    def flags(self, name: str, rows: Ints | slice = slice(None), default: bool = False) -> Bools:
        """A field's truth in each of `rows`; `default` where there is none."""
        return self.numbers(name, rows, default) != 0

    def filled(self, names: Iterable[str]) -> Bools:
        """The rows that have a value in any of these fields."""
        filled = np.zeros(len(self), np.bool_)
        for name in self.present(names):
            column = self.columns[name]
            if column.filled.all():
                return np.ones(len(self), np.bool_)
            filled |= column.filled_rows
        return filled

    def group(self, names: Iterable[str], *codes: Ints) -> Groups:
        """Group the rows by these fields and codes."""
        parts = [*codes, *(self.columns[name].codes for name in self.present(names))]
        if not parts:  # all rows are one group
            parts = [np.zeros(len(self), np.int8)]
        return group(*parts)

    def combine(self, names: Iterable[str], function: Callable[..., str]) -> Column:
        """A text column computed from others, once for each distinct combination."""
        names = list(names)
        combinations = self.group(names)
        texts = [self.texts(name, combinations.first) for name in names]
        return Column.of([function(*cells) for cells in zip(*texts, strict=True)], combinations.numbers)

    def fill(self, name: str, values: Column) -> None:
        """Give a field these values, unless the table has some of its own."""
        if name not in self:
            self.columns[name] = values

    def take(self, rows: Ints | Bools) -> "Rows":
        columns = {name: column.take(rows) for name, column in self.columns.items()}
        times = {name: values[rows] for name, values in self.times.items()}
        return Rows(self.source, columns, self.area[rows], self.lines[rows], self.warnings, self.line_noun, times)
