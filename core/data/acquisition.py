"""When runs were acquired, from the text that their input has for it."""

import re
import warnings

import numpy as np
import pandas as pd

from core.data.local_times import in_english
from core.runtime.arrays import Floats

_SECONDS_PER_DAY = 86_400
_DOTTED_CLOCK = r"([01]?\d|2[0-3])\.[0-5]\d\.[0-5]\d"
#: pandas would read these: a bare number as a year, Excel's minutes and seconds as hours, 'now', and the dates that
#: programs write for none.
_NO_TIME = re.compile(r"\d{1,7}([.,]\d+)?|\d+:\d\d[.,]\d|\D*|.*\b(0001|1899|1900)[-./ ].*|.*[-./](0001|1899|1900)")
_CLOCK = r"\d+:[\d:.,]+( [AP]M)?"
#: 'Z', '+10:00', 'CET' or '(GMT -04:00)' after the clock.
_ZONE = re.compile(r"(\d:\d\d(?:[.,]\d+)?) ?\(?(?:Z|UTC|[A-Z]{2,3}T)?(?: ?[+-]\d\d?(?::?\d\d)?)?\)?(?=( [AP]M)?$)")
#: Whether the day comes first, and whether the year does.
_MONTH_FIRST, _DAY_FIRST, _YEAR_FIRST = (False, False), (True, False), (False, True)


def acquisition_days(texts: pd.Series) -> Floats:
    """In days since the first one's midnight; NaN for a run without a time that can be read.

    Of the ways to read 01/02/25, the one with the shortest span is right. Times without dates are of one day, unless
    others have dates. A day is that of the lab's own clock, whatever its time zone.
    """
    if (texts == "").all():
        return np.full(len(texts), np.nan)
    if _are_dotted_clocks(texts[texts != ""]):
        texts = texts.str.replace(".", ":")
    texts = texts.map({text: _for_pandas(text) for text in texts.unique()})
    is_clock = texts.str.fullmatch(_CLOCK)
    if not is_clock[texts != ""].all():
        texts = texts.mask(is_clock, "")  # pandas would give it today's date
    readings = []
    for day_first, year_first in _orders(texts[texts != ""]):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # pandas warns whenever a date contradicts the order that is tried
            times = pd.to_datetime(
                texts, errors="coerce", dayfirst=day_first, yearfirst=year_first, utc=True, format="mixed"
            )
        if times.notna().any():
            readings.append((times - times.min().normalize()).dt.total_seconds().to_numpy() / _SECONDS_PER_DAY)
    return min(readings, key=_unread_and_span, default=np.full(len(texts), np.nan))


def _for_pandas(text: str) -> str:
    text = _ZONE.sub(r"\1", in_english(text))
    return "" if _NO_TIME.fullmatch(text) else text


def _orders(texts: pd.Series) -> list[tuple[bool, bool]]:
    if texts.str.match(r"\d{4}").all():
        return [_MONTH_FIRST]
    may_start_with_year = texts.str.match(r"\d\d[-./]\d\d[-./]\d\d\b").all()
    return [_MONTH_FIRST, _DAY_FIRST, _YEAR_FIRST] if may_start_with_year else [_MONTH_FIRST, _DAY_FIRST]


def _are_dotted_clocks(texts: pd.Series) -> bool:
    """03.03.25 is a date, unless its neighbours would be of the year 2000, of no month, or of many years."""
    if not texts.str.fullmatch(_DOTTED_CLOCK).all():
        return False
    _, months, years = np.array([text.split(".") for text in texts], int).T
    return bool((years == 0).any() or ((months == 0) | (months > 12)).any() or np.ptp(years) > 5)


def _unread_and_span(days: Floats) -> tuple[int, float]:
    return int(np.isnan(days).sum()), float(np.nanmax(days) - np.nanmin(days))
