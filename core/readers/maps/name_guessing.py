"""Propose sample types and concentrations from the names of the runs."""

import math
import re

import numpy as np
import pandas as pd

from core.data.replicate_table import CONCENTRATION, NAME, TYPE, VARIES
from core.data.sample_types import SampleType
from core.readers.maps.run_matching import bare_name

#: File names often have 'p', '-' or '_' for a decimal point: 2p5fmol, 0_5ng.
_AMOUNT = re.compile(r"(?<![\d.])(?P<number>\d+(?:[.p,]\d+)?|0[-_]\d+)[ _]?(?P<prefix>[afpnuµm]?)(mol|g|m)(?![a-z])")
_PREFIX_POWERS = {"a": -18, "f": -15, "p": -12, "n": -9, "u": -6, "µ": -6, "m": -3, "": 0}
_NUMBER = re.compile(r"\d+(?:[.p]\d+)?")
_DILUTION_WORDS = re.compile(r"\d[ _-]?(x|fold)?[ _-]?dil|nodil|undil|neat")
_UNDILUTED = re.compile(r"no[ _-]?dil|undil|(?<![a-z])neat")
#: 40xdil, 40dil, 40fold_dil, dil_40x.
_DILUTED = re.compile(
    rf"({_NUMBER.pattern})(?:(?:x|[ _-]?fold)[ _-]?)?dil|dil[a-z]*[ _-]?({_NUMBER.pattern})x(?![a-z])"
)
#: 5x, 5conc, x5.
_TIMES = re.compile(rf"(?<![a-z\d.])(?:({_NUMBER.pattern})(?:x(?![a-z\d])|x?conc)|x({_NUMBER.pattern})(?![a-z\d]))")
#: The first that is found in a name counts.
_TYPE_WORDS = {
    SampleType.DOUBLE_BLANK: re.compile(r"double.?blank"),
    SampleType.SOLVENT: re.compile(r"solvent|wash"),
    SampleType.BLANK: re.compile(r"blank|(?<![a-z])blk(?![a-z])"),
    SampleType.QC: re.compile(r"(?<![a-z])qc(?![a-z])"),
}
#: A run of any other type has been set on purpose, and is left alone.
_OPEN_TYPES = ("", SampleType.UNKNOWN.title, SampleType.STANDARD.title)
#: A dilution series has this many levels, spans this factor, and usually steps by this factor, at least.
_LEAST_LEVELS = 3
_LEAST_SPAN = 10
_LEAST_STEP = 1.5


def guess_from_names(table: pd.DataFrame) -> pd.DataFrame:
    """A replicate table with the empty rows filled where a run's name suggests something. It is a proposal to check."""
    names = [bare_name(name) for name in table[NAME]]
    named_types = [_type_in_name(name) for name in names]
    amounts = _amounts_with_units(names) or _relative_amounts(names)
    if amounts is None:
        # The number in Blank_2 or QC_3 only counts the runs.
        amounts = _bare_amounts([name if kind is None else "" for name, kind in zip(names, named_types, strict=True)])

    guessed = table.copy()
    for row, (named_type, amount) in enumerate(zip(named_types, amounts, strict=True)):
        stated_type = table[TYPE].iloc[row]
        stated_amount = table[CONCENTRATION].iloc[row]
        if table[VARIES].iloc[row] or stated_type not in _OPEN_TYPES:
            continue
        if math.isnan(stated_amount):
            if named_type is not None or not math.isnan(amount):
                kind = _likely_type(named_type, amount)
                guessed.loc[row, TYPE] = kind.title
                guessed.loc[row, CONCENTRATION] = 0.0 if kind is SampleType.BLANK else amount
        elif stated_amount >= 0 and stated_type != SampleType.STANDARD.title:
            guessed.loc[row, TYPE] = _likely_type(named_type, stated_amount).title
    return guessed


def _type_in_name(name: str) -> SampleType | None:
    return next((kind for kind, words in _TYPE_WORDS.items() if words.search(name)), None)


def _likely_type(named_type: SampleType | None, amount: float) -> SampleType:
    if named_type is not None:
        return named_type
    return SampleType.STANDARD if amount > 0 else SampleType.BLANK


def _decimal(text: str) -> float:
    return float(re.sub(r"[p,_-]", ".", text))


def _amounts_with_units(names: list[str]) -> list[float] | None:
    """Amounts such as '500amol' and '2p5fmol', in the most common of their units; None if they make no series."""
    matches = [_AMOUNT.search(name) for name in names]
    prefixes = [match["prefix"] for match in matches if match]
    usual_prefix = max(sorted(set(prefixes)), key=prefixes.count, default="")
    amounts = [_converted(match, usual_prefix) if match else math.nan for match in matches]
    levels = {amount for amount in amounts if amount > 0}
    return amounts if len(levels) >= _LEAST_LEVELS else None


def _converted(amount: re.Match[str], prefix: str) -> float:
    power = _PREFIX_POWERS[amount["prefix"]] - _PREFIX_POWERS[prefix]
    # Shifting the decimal point in the text is exact, where multiplying by 0.001 is not.
    return float(f"{_decimal(amount['number'])}e{power}")


def _relative_amounts(names: list[str]) -> list[float] | None:
    """Relative to the undiluted mix, as in '40xdil', 'nodil' and '5x'; None if they make no series."""
    is_undiluted = [bool(_UNDILUTED.search(name)) for name in names]
    dilutions, times = (np.array([_factor(pattern, name) for name in names]) for pattern in (_DILUTED, _TIMES))
    if np.isnan(dilutions).all() and not (times < 1).any() and any(map(_DILUTION_WORDS.search, names)):
        dilutions = times  # beside 'neat' alone, 5x is a dilution
    amounts = np.where(is_undiluted, 1.0, np.where(np.isnan(dilutions), times, 1 / dilutions))
    return amounts.tolist() if len(set(amounts[amounts > 0])) >= _LEAST_LEVELS else None


def _factor(pattern: re.Pattern[str], name: str) -> float:
    found = pattern.search(name)
    return (_decimal(found[1] or found[2]) or math.nan) if found else math.nan


def _bare_amounts(names: list[str]) -> list[float]:
    """The first number in the names that spans a dilution series; NaN throughout if none does."""
    no_amounts = [math.nan] * len(names)
    if any(_DILUTION_WORDS.search(name) for name in names):
        return no_amounts  # such numbers may be factors, which run the other way
    numbers_by_name = [[_decimal(text) for text in _NUMBER.findall(name)] for name in names]
    for position in range(max(map(len, numbers_by_name), default=0)):
        amounts = [numbers[position] if position < len(numbers) else math.nan for numbers in numbers_by_name]
        if _is_dilution_series(amounts):
            return amounts
    return no_amounts


def _is_dilution_series(amounts: list[float]) -> bool:
    """Counters (1, 2, 3, …) are none."""
    levels = np.unique([amount for amount in amounts if amount > 0])
    if len(levels) < _LEAST_LEVELS:
        return False
    usual_step = np.median(levels[1:] / levels[:-1])
    return bool(levels[-1] >= _LEAST_SPAN * levels[0] and usual_step >= _LEAST_STEP)
