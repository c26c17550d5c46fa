"""Give each column that was read as text the values of its field: numbers, flags or names."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from core.errors import InputError
from core.readers.containers.table import Table
from core.readers.headers import ANALYTE_NAMES, AREAS, CONCENTRATIONS, DESCRIPTIVE, FLAGS, NUMBERS, RUN_NAMES, TIMES
from core.readers.tables.amounts import Amount, could_be_amount, split_concentrations, split_dilution_factors
from core.readers.tables.cells import MISSING, NO_NUMBER, Cells, is_flag, parse_flags, parse_numbers, starts_like_number
from core.readers.tables.rows import Column
from core.runtime.arrays import Floats, Ints

#: The field that holds the units typed in the cells of the concentration column.
TYPED_UNIT = "typed_unit"
#: The field that holds what stands in place of a number among the vendor's results, such as '< 0' or 'No Peak'.
VENDORS_WORDS = "vendors_words"
#: For each field that is split off another's cells, that other.
SPLIT_FROM = {TYPED_UNIT: "concentration", VENDORS_WORDS: "vendor_concentration"}
#: In these "NA" is a name, not a missing value.
_NAMES = frozenset({*ANALYTE_NAMES, *RUN_NAMES, "protein", "transition"})
_EXCLUSIONS = ("excluded", "do_not_use")
_TICKS = frozenset({"x", "×", "✓", "✔", "exclude", "excluded"})


class FieldColumn(NamedTuple):
    """A field, and the position of the column that it is read from."""

    field: str
    column: int


class Parsed(NamedTuple):
    columns: dict[FieldColumn, Column]
    area: Floats


def is_placeholder(text: str, field: str) -> bool:
    """Whether a cell stands for no value, as #N/A and Skyline's '#COLUMN … NOT FOUND#' do."""
    if field in NUMBERS or field in AREAS:
        missing = NO_NUMBER
    else:
        missing = frozenset({"", "#n/a"}) if field in _NAMES else MISSING
    return len(text) < 200 and (text.casefold() in missing or text.startswith("#COLUMN "))


def suits(field: str, texts: Iterable[str]) -> bool:
    """Whether a column with these distinct, filled cells can be this field, or only has a header like it."""
    if field in NUMBERS or field in AREAS or field in TIMES:
        return any(map(could_be_amount, texts))
    if field in FLAGS:
        flags = [is_flag(_ticked(field, text)) for text in texts]
        return sum(flags) >= len(flags) / 2
    return True


def _ticked(field: str, text: str) -> str:
    """People put an x beside what is to be left out."""
    return "true" if field in _EXCLUSIONS and text.casefold() in _TICKS else text


def parse_columns(
    table: Table, sources: Iterable[FieldColumn], texts: Mapping[int, Column], areas: Cells, lines: Ints
) -> Parsed:
    """`texts` has each column by position, and `lines` the line of each of their rows."""
    columns: dict[FieldColumn, Column] = {}
    amounts: dict[FieldColumn, list[Amount]] = {}
    numeric = [areas]
    for source in sources:
        column = texts[source.column]
        if source.field == "vendor_concentration":
            columns[FieldColumn(VENDORS_WORDS, source.column)] = column.map(_words_for_a_result)
            column = column.map(lambda text: text if starts_like_number(text) else "")
        column = _usable_cells(table, source, column)
        columns[source] = column
        place = partial(_place_of_value, table, source, column, lines)
        essential = source.field not in DESCRIPTIVE and source.field not in table.overruled
        if source.field in FLAGS:
            ticked = np.array([_ticked(source.field, text) for text in column.values], object)
            columns[source] = Column.of(parse_flags(ticked, place, essential, table.warnings), column.codes)
        elif source.field in NUMBERS:
            split = _amounts(source.field, column.values.tolist(), place, essential)
            amounts[source] = split
            numeric.append(Cells(pa.array([amount.numerator for amount in split], pa.string()), place, essential))
            numeric.append(Cells(pa.array([amount.denominator for amount in split], pa.string()), place, essential))

    # All are parsed together, since one column may show the decimal mark of another. They come back in order.
    numbers = iter(parse_numbers(numeric, table.delimiter, table.warnings))
    area = next(numbers)
    for source, split in amounts.items():
        codes = columns[source].codes
        numerators, denominators = next(numbers), next(numbers)
        _note_ratios(table, source, columns[source], numerators, denominators)
        with np.errstate(all="ignore"):  # a ratio to 0 is refused later, as an infinite concentration
            columns[source] = Column.of(numerators / np.nan_to_num(denominators, nan=1.0), codes)
        if source.field == "concentration":
            columns[FieldColumn(TYPED_UNIT, source.column)] = Column.of([amount.unit for amount in split], codes)
    return Parsed(columns, area)


def _words_for_a_result(text: str) -> str:
    says_nothing = is_placeholder(text, "vendor_concentration") or not text.strip("-")
    return "" if says_nothing or starts_like_number(text) else text


def _place_of_value(table: Table, source: FieldColumn, column: Column, lines: Ints, code: int) -> str:
    return table.place(int(lines[np.argmax(column.codes == code)]), source.column)


def _usable_cells(table: Table, source: FieldColumn, column: Column) -> Column:
    """The column with its placeholders emptied; wholly emptied if it holds something other than its field."""
    absent = np.array([is_placeholder(text, source.field) for text in column.values], np.bool_)
    filled = column.values[~absent]
    # What the user named, and the concentrations, are refused by the cell instead, which says more.
    insisted = source.field in table.header.assigned or source.field in CONCENTRATIONS - table.overruled
    typed = source.field in NUMBERS or source.field in FLAGS
    if typed and len(filled) and not insisted and not suits(source.field, filled):
        wanted = "True and False" if source.field in FLAGS else "numbers"
        table.warnings.append(
            f"{table.name}: the column '{table.header.names[source.column]}' is not used, since it holds "
            f"'{filled[0][:40]}' and not {wanted}."
        )
        absent[:] = True
    if (absent == (column.values == "")).all():
        return column
    return Column.of(np.where(absent, "", column.values), column.codes)


def _amounts(field: str, texts: list[str], place: Callable[[int], str], essential: bool) -> list[Amount]:
    if field == "dilution_factor":
        return split_dilution_factors(texts)
    if field == "concentration":
        try:
            return split_concentrations(texts, place)
        except InputError:
            if essential:
                raise
    return [Amount(text) for text in texts]


def _note_ratios(table: Table, source: FieldColumn, texts: Column, numerators: Floats, denominators: Floats) -> None:
    """'1:10' means one part in eleven to some, so say how it was read."""
    ratios = np.flatnonzero(denominators > numerators)
    if len(ratios):
        first = ratios[0]
        table.warnings.append(
            f"{table.name}: '{texts.values[first]}' in the column '{table.header.names[source.column]}' is read as "
            f"{numerators[first] / denominators[first]:.6g}, and the others likewise. Limits are on that scale."
        )
