"""When runs were acquired, from the text that their input has for it."""

import warnings

import numpy as np
import pandas as pd

from core.data.local_times import in_english
from core.runtime.arrays import Floats

_SECONDS_PER_DAY = 86_400
_DOTTED_CLOCK = r"([01]?\d|2[0-3])\.[0-5]\d\.[0-5]\d"
#: pandas would take some of these for a year.
_BARE_NUMBER = r"\d{1,7}([.,]\d+)?"


def acquisition_days(texts: pd.Series) -> Floats:
    """In days since the first one's midnight; NaN for a run without a time that can be read.

    Of the two ways to read 1/2/2025, the one with the shorter span is right. Times without dates are of one day.
    """
    if (texts == "").all():
        return np.full(len(texts), np.nan)
    if _are_dotted_clocks(texts[texts != ""]):
        texts = texts.str.replace(".", ":")
    texts = texts.map({text: in_english(text) for text in texts.unique()})
    texts = texts.mask(texts.str.fullmatch(_BARE_NUMBER), "")
    starts_with_year = texts[texts != ""].str.match(r"\d{4}").all()
    readings = []
    for day_first in (False,) if starts_with_year else (False, True):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # pandas warns whenever a date contradicts the order that is tried
            times = pd.to_datetime(texts, errors="coerce", dayfirst=day_first, utc=True, format="mixed")
        if times.notna().any():
            readings.append((times - times.min().normalize()).dt.total_seconds().to_numpy() / _SECONDS_PER_DAY)
    return min(readings, key=_unread_and_span, default=np.full(len(texts), np.nan))


def _are_dotted_clocks(texts: pd.Series) -> bool:
    """03.03.25 is a date, unless its neighbours would be of the year 2000, of no month, or of many years."""
    if not texts.str.fullmatch(_DOTTED_CLOCK).all():
        return False
    _, months, years = np.array([text.split(".") for text in texts], int).T
    return bool((years == 0).any() or ((months == 0) | (months > 12)).any() or np.ptp(years) > 5)


def _unread_and_span(days: Floats) -> tuple[int, float]:
    return int(np.isnan(days).sum()), float(np.nanmax(days) - np.nanmin(days))
