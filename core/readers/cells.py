"""Turn the text of cells into numbers and flags, without guessing where a file is ambiguous."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from core.arrays import Floats, Texts
from core.errors import InputError

MISSING = frozenset({"", "#n/a", "#n/a n/a", "n/a", "na", "<na>", "nan", "null", "filtered", "#nv", "#n/d", "#н/д"})
_NO_NUMBER = pa.array(sorted(MISSING | {"-", "–", "—", "none", "nd", "n.d.", "n/f", "#div/0!", "#value!"}))
_COMMON_MISSING = pa.array(["", "#N/A", "NA"])
_SAMPLE = 300
_TRUE = frozenset({"true", "t", "1", "1.0", "yes", "y", "wahr", "vrai", "verdadero", "vero"})
_FALSE = frozenset({"false", "f", "0", "0.0", "no", "n", "falsch", "faux", "falso"})


class Cells(NamedTuple):
    """Cells to parse, and how to name the place of one of them in a message."""

    values: pa.Array | pa.ChunkedArray
    place: Callable[[int], str]


def _number_pattern(decimal: str, thousands: str) -> str:
    whole = rf"(\d+|[1-9]\d{{0,2}}([{thousands} '’]\d{{3}})+)"
    return rf"^[+-]?(({whole}([{decimal}]\d*)?|[{decimal}]\d+)(e[+-]?\d+)?|inf|infinity)$"


def parse_numbers(columns: Sequence[Cells], delimiter: str) -> list[Floats]:
    """Parse all numeric columns of one file together, since they share a decimal mark. Missing is NaN."""
    try:
        return [_to_floats(cells.values) for cells in columns]
    except pa.ArrowInvalid:
        pass
    tidy = {
        index: Cells(_tidied(cells.values), cells.place)
        for index, cells in enumerate(columns)
        if pa.types.is_string(cells.values.type)
    }
    comma = _uses_decimal_comma(list(tidy.values()), delimiter)
    numbers = []
    for index, cells in enumerate(columns):
        values = cells.values
        if index in tidy:
            values = pc.replace_substring_regex(tidy[index].values, "[. '’]" if comma else "[, '’]", "")
            values = pc.replace_substring(values, ",", ".")
        numbers.append(_to_floats(values))
    return numbers


def check_points(cells: Cells) -> None:
    """Refuse areas like 480 and 3.050 that are whole but for three digits after a point, as grouped digits are."""
    if pa.types.is_string(cells.values.type):
        texts = [text.strip() for text in cells.values[:_SAMPLE].to_pylist() if text]
        dotted = [text for text in texts if "." in text]
        grouped = len(dotted) > 2 and all(re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", text) for text in dotted)
        if (
            grouped
            and (whole := [text for text in texts if text.isdigit() and text != "0"])
            and max(map(len, whole)) < 4
        ):
            raise InputError(
                f"{cells.place(pc.index(pc.match_substring(cells.values, '.'), True).as_py())}: '{dotted[0]}' "
                "is ambiguous: "
                "the point may be a thousands separator. Save the file without thousands separators."
            )


def holds_words(values: pa.Array) -> bool:
    """Whether a column is text throughout, as a remark beside the areas of a wide table is."""
    if not pa.types.is_string(values.type):
        return False
    texts = _tidied(values[:_SAMPLE]).drop_null().to_pylist()
    return bool(texts) and not any(re.match(r"[-+.,]?\d|inf", text) for text in texts)


def _to_floats(values: pa.Array | pa.ChunkedArray) -> Floats:
    numbers, start = np.empty(len(values)), 0
    for chunk in values.chunks if isinstance(values, pa.ChunkedArray) else [values]:
        if pa.types.is_string(chunk.type):
            chunk = pc.if_else(pc.is_in(chunk, _COMMON_MISSING), None, chunk)
        numbers[start : start + len(chunk)] = pc.cast(chunk, pa.float64(), safe=False).to_numpy(zero_copy_only=False)
        start += len(chunk)
    return numbers


def _tidied(values: pa.Array | pa.ChunkedArray) -> pa.Array | pa.ChunkedArray:
    values = pc.utf8_lower(pc.utf8_trim_whitespace(values))
    for odd, usual in (("\u00a0", " "), ("\u202f", " "), ("\u2009", " "), ("\u2212", "-")):
        values = pc.replace_substring(values, odd, usual)
    absent = pc.or_(pc.is_in(values, _NO_NUMBER), pc.starts_with(values, "#column "))
    return pc.if_else(absent, None, values)


def _uses_decimal_comma(columns: Sequence[Cells], delimiter: str) -> bool:
    """'0,5' proves a decimal comma and '0.5' a point, but '1,234' could be either."""
    examples: dict[str, str] = {}
    for values, place in columns:
        point = pc.match_substring_regex(values, _number_pattern(".", ","))
        comma = pc.match_substring_regex(values, _number_pattern(",", "."))
        kinds = {
            "neither": pc.invert(pc.or_(point, comma)),
            "point": pc.and_not(point, comma),
            "comma": pc.and_not(comma, point),
            "either": pc.match_substring(values, ","),
        }
        for kind, marked in kinds.items():
            if kind not in examples and (index := pc.index(marked, True).as_py()) >= 0:
                examples[kind] = f"{place(index)}: '{values[index].as_py()[:40]}'"
    if "neither" in examples:
        raise InputError(f"{examples['neither']} is not a number. Type a plain number there, or leave the cell empty.")
    if "point" in examples and "comma" in examples:
        raise InputError(
            f"{examples['comma']} has a decimal comma, but {examples['point']} has a decimal point. "
            "Use one decimal mark throughout."
        )
    if "either" in examples and not examples.keys() & {"point", "comma"} and delimiter != ";":
        raise InputError(
            f"{examples['either']} is ambiguous: the comma may be a decimal mark or a thousands separator. "
            "Save the file with decimal points and no thousands separators."
        )
    return "comma" in examples or ("either" in examples and "point" not in examples)


def parse_flags(values: Texts, place: Callable[[int], str]) -> Floats:
    """1 for true, 0 for false, NaN for missing."""
    flags = np.full(len(values), np.nan)
    for index, value in enumerate(values):
        word = value.casefold()
        if word in _TRUE or word in _FALSE:
            flags[index] = word in _TRUE
        elif word not in MISSING:
            raise InputError(f"{place(index)}: '{value[:40]}' is neither True nor False. Type one of them.")
    return flags
