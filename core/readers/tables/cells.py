"""Turn the text of cells into numbers and flags, without guessing where a file is ambiguous."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from core.errors import InputError
from core.runtime.arrays import Floats, Texts

MISSING = frozenset({"", "#n/a", "#n/a n/a", "n/a", "na", "<na>", "nan", "null", "filtered", "#nv", "#n/d", "#н/д"})
NO_NUMBER = MISSING | {"-", "–", "—", "none", "nd", "n.d.", "n/f", "#div/0!", "#value!"}
_NO_NUMBER_ARRAY = pa.array(sorted(NO_NUMBER))
_COMMON_MISSING = pa.array(["", "#N/A", "NA"])
_SAMPLE = 300
#: As people type them, and as Excel saves them in its languages.
_TRUE = frozenset(
    {"true", "t", "1", "1.0", "yes", "y", "ja", "oui", "sí", "sì", "si", "sim"}
    | {"wahr", "vrai", "verdadero", "verdadeiro", "vero", "waar", "sant", "sand", "sann", "tosi", "prawda", "pravda"}
    | {"igaz", "истина"}
)
_FALSE = frozenset(
    {"false", "f", "0", "0.0", "no", "n", "nein", "nee", "nej", "nei", "non", "não"}
    | {"falsch", "faux", "falso", "onwaar", "falskt", "falsk", "usann", "epätosi", "fałsz", "nepravda"}
    | {"hamis", "ложь"}
)
_POINT = "."
_COMMA = ","

#: No retention time is larger, even in seconds.
_LONGEST_RUN = 1e5
Values: TypeAlias = pa.Array | pa.ChunkedArray


class Cells(NamedTuple):
    """One column's cells, and how to name the place of one of them in a message."""

    values: Values
    place: Callable[[int], str]
    #: A cell that cannot be read stops the reading. Otherwise it counts as empty, with a warning.
    essential: bool = True


@dataclass
class _Survey:
    """What a column's cells say about its decimal mark. Each example names a cell, or is empty if there is none."""

    cells: Cells
    texts: Values | None = None
    #: The numbers, if every cell is in the plain form that programs write.
    numbers: Floats | None = None
    point_example: str = ""
    comma_example: str = ""
    #: Such as '1.234' and '1,234', whose mark may also group digits.
    unclear_point_example: str = ""
    unclear_comma_example: str = ""
    odd_example: str = ""

    @property
    def mark(self) -> str:
        """The decimal mark that the column proves, if it proves one."""
        if self.point_example and not self.comma_example:
            return _POINT
        if self.comma_example and not self.point_example:
            return _COMMA
        return ""


def parse_numbers(columns: Sequence[Cells], delimiter: str, warnings: list[str]) -> list[Floats]:
    """Parse the numeric columns of one file. Missing is NaN.

    A column that does not show its own decimal mark takes that of the others. `delimiter` is empty for
    workbooks and data frames.
    """
    surveys = [_survey(cells) for cells in columns]
    essential_marks = {survey.mark for survey in surveys if survey.cells.essential} - {""}
    file_marks = essential_marks or {survey.mark for survey in surveys} - {""}
    # In a workbook the points are ours, put there in turning its numbers into text, so they prove nothing.
    if not delimiter:
        file_marks = file_marks - {_POINT}
    file_mark = file_marks.pop() if len(file_marks) == 1 else ""
    return [_numbers(survey, file_mark, delimiter, warnings) for survey in surveys]


def _number_pattern(decimal: str) -> str:
    thousands = _COMMA if decimal == _POINT else _POINT
    whole = rf"(\d+|[1-9]\d{{0,2}}([{thousands} '’]\d{{3}})+)"
    return rf"^[+-]?(({whole}([{decimal}]\d*)?|[{decimal}]\d+)(e[+-]?\d+)?|inf|infinity)$"


def _survey(cells: Cells) -> _Survey:
    survey = _Survey(cells)
    try:
        survey.numbers = _to_floats(cells.values)
    except pa.ArrowInvalid:
        survey.numbers = None
    if not pa.types.is_string(cells.values.type):
        return survey
    # A plain number of four digits shows that digits are not grouped, which spares long columns the search below.
    if survey.numbers is not None and np.fmax.reduce(survey.numbers, initial=0) >= 1000:
        sample = survey.numbers[: 100 * _SAMPLE]
        if (sample > np.floor(sample)).any():
            survey.point_example = "a number"
        return survey

    texts = survey.texts = _tidied(cells.values)

    def example(marked: Values) -> str:
        index = pc.index(marked, True).as_py()
        return "" if index < 0 else f"{cells.place(index)}: '{cells.values[index].as_py().strip()[:40]}'"

    with_point = pc.match_substring_regex(texts, _number_pattern(_POINT))
    with_comma = pc.match_substring_regex(texts, _number_pattern(_COMMA))
    with_either = pc.and_(with_point, with_comma)
    survey.point_example = example(pc.and_not(with_point, with_comma))
    survey.comma_example = example(pc.and_not(with_comma, with_point))
    survey.unclear_point_example = example(pc.and_(with_either, pc.match_substring(texts, _POINT)))
    survey.unclear_comma_example = example(pc.and_(with_either, pc.match_substring(texts, _COMMA)))
    survey.odd_example = example(pc.invert(pc.or_(with_point, with_comma)))
    return survey


def _numbers(survey: _Survey, file_mark: str, delimiter: str, warnings: list[str]) -> Floats:
    if survey.cells.essential:
        _check_readable(survey)
    mark = survey.mark or _unproven_mark(survey, file_mark, delimiter)
    if survey.numbers is not None and (mark == _POINT or survey.texts is None):
        return survey.numbers
    readable = pc.match_substring_regex(survey.texts, _number_pattern(mark))
    index = pc.index(readable, False).as_py()
    if index >= 0:
        text = survey.cells.values[index].as_py().strip()[:40]
        warnings.append(f"{survey.cells.place(index)}: '{text}' is not a number. Such cells count as empty.")
    texts = pc.if_else(readable, survey.texts, None)
    texts = pc.replace_substring_regex(texts, "[. '’]" if mark == _COMMA else "[, '’]", "")
    return _to_floats(pc.replace_substring(texts, _COMMA, _POINT))


def _check_readable(survey: _Survey) -> None:
    if survey.odd_example:
        raise InputError(f"{survey.odd_example} is not a number. Type a plain number there, or leave the cell empty.")
    if survey.point_example and survey.comma_example:
        raise InputError(
            f"{survey.comma_example} has a decimal comma, but {survey.point_example} has a decimal point. "
            "Use one decimal mark throughout."
        )


def _unproven_mark(survey: _Survey, file_mark: str, delimiter: str) -> str:
    """The decimal mark of a column that has only whole numbers and the likes of '1,234' and '1.234'."""
    if survey.unclear_comma_example:
        if file_mark:
            return file_mark
        likely_decimal = delimiter == ";" and not _looks_like_grouping(survey.texts, _COMMA)
        if survey.cells.essential and (survey.unclear_point_example or not likely_decimal):
            raise InputError(
                f"{survey.unclear_comma_example} is ambiguous: the comma may be a decimal mark or a thousands "
                "separator. Save the file with decimal points and no thousands separators."
            )
        return _COMMA
    if survey.unclear_point_example and delimiter and survey.cells.essential:
        if file_mark:
            return file_mark
        if delimiter == ";" or _looks_like_grouping(survey.texts, _POINT):
            raise InputError(
                f"{survey.unclear_point_example} is ambiguous: the point may be a thousands separator. "
                "Save the file without thousands separators."
            )
    return _POINT


def _looks_like_grouping(values: Values, mark: str) -> bool:
    """Whoever writes 480 without decimals does not write 3.050 for 3.05."""
    texts = pc.unique(values).drop_null().to_pylist()
    has_whole_numbers = any(text.isdigit() and text.strip("0") for text in texts)
    return has_whole_numbers and any(mark in text and text.endswith("0") for text in texts)


def starts_like_number(text: str) -> bool:
    return re.match(r"[-+−]?[.,]?\d|inf", text, re.IGNORECASE) is not None


def holds_words(values: pa.Array) -> bool:
    """Whether a column is text throughout, as a remark beside the areas of a wide table is."""
    if not pa.types.is_string(values.type):
        return False
    texts = _tidied(values[:_SAMPLE]).drop_null().to_pylist()
    return bool(texts) and not any(map(starts_like_number, texts))


def _to_floats(values: Values) -> Floats:
    chunks = values.chunks if isinstance(values, pa.ChunkedArray) else [values]
    numbers = np.empty(len(values))
    start = 0
    for chunk in chunks:
        if pa.types.is_string(chunk.type):
            chunk = pc.if_else(pc.is_in(chunk, _COMMON_MISSING), None, chunk)
        numbers[start : start + len(chunk)] = pc.cast(chunk, pa.float64(), safe=False).to_numpy(zero_copy_only=False)
        start += len(chunk)
    return numbers


def _tidied(values: Values) -> Values:
    values = pc.utf8_lower(pc.utf8_trim_whitespace(values))
    for odd, usual in (("\u00a0", " "), ("\u202f", " "), ("\u2009", " "), ("\u2212", "-")):
        values = pc.replace_substring(values, odd, usual)
    absent = pc.or_(pc.is_in(values, _NO_NUMBER_ARRAY), pc.starts_with(values, "#column "))
    return pc.if_else(absent, None, values)


def is_flag(text: str) -> bool:
    return text.casefold() in _TRUE or text.casefold() in _FALSE


def is_true(text: str) -> bool:
    return text.casefold() in _TRUE


def parse_flags(values: Texts, place: Callable[[int], str], essential: bool, warnings: list[str]) -> Floats:
    """1 for true, 0 for false, NaN for missing."""
    flags = np.array([float(is_true(value)) if is_flag(value) else np.nan for value in values])
    odd = [index for index, value in enumerate(values) if not is_flag(value) and value.casefold() not in MISSING]
    if odd:
        problem = f"{place(odd[0])}: '{values[odd[0]][:40]}' is neither True nor False."
        if essential:
            raise InputError(f"{problem} Type one of them.")
        warnings.append(f"{problem} Such cells count as empty.")
    return flags


def parse_times(values: pa.Array) -> Floats:
    """In single precision. No time has thousands, so a comma is a decimal mark. Any other cell is no time."""
    if pa.types.is_string(values.type):
        try:
            values = pc.if_else(pc.equal(values, "#N/A"), None, values).cast(pa.float32())
        except pa.ArrowInvalid:
            texts = pc.replace_substring(pc.utf8_trim_whitespace(values), _COMMA, _POINT)
            values = pc.if_else(pc.match_substring_regex(texts, r"^\d+(\.\d*)?([eE]-\d+)?$"), texts, None)
    elif not (pa.types.is_floating(values.type) or pa.types.is_integer(values.type)):
        return np.full(len(values), np.nan, np.float32)
    times = values.cast(pa.float32(), safe=False).to_numpy(zero_copy_only=False)
    return np.where((times >= 0) & (times < _LONGEST_RUN), times, np.float32(np.nan))
