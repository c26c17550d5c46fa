"""A study of one day must not look like one of several, since precision between days would then be judged."""

import numpy as np
import pandas as pd
import pytest

from core.data.acquisition import acquisition_days


def hours(*texts):
    return acquisition_days(pd.Series(texts)) * 24


@pytest.mark.parametrize("zone", ["Z", "+10:00", "-07:00", " -0700", ".000+10:00", " CET", " UTC+10", " (GMT -07:00)"])
def test_a_day_is_that_of_the_labs_clock(zone):
    assert hours(f"2025-03-14T08:00:00{zone}", f"2025-03-14T19:00:00{zone}") == pytest.approx([8, 19])


def test_a_zone_after_pm():
    assert hours("3/14/2025 8:00:00 AM EDT", "3/14/2025 1:00:00 PM EDT") == pytest.approx([8, 13])


@pytest.mark.parametrize(
    "dates", [("25-03-31", "25-04-01"), ("25/03/14", "25/03/15"), ("31/03/25", "01/04/25"), ("03/31/25", "04/01/25")]
)
def test_a_year_of_two_digits_may_come_first(dates):
    assert hours(*(f"{date} 08:00" for date in dates)) == pytest.approx([8, 32])


@pytest.mark.parametrize(
    "text", ["13:00", "1:00 PM", "now", "1/1/0001 12:00:00 AM", "0001-01-01T00:00:00", "30.12.1899", "1/1/1900 0:00"]
)
def test_what_has_no_date_makes_no_second_day(text):
    np.testing.assert_allclose(hours("3/14/2025 8:00", text), [8, np.nan])


def test_the_minutes_and_seconds_that_excel_leaves_of_a_time_are_no_hours():
    assert np.isnan(hours("05:00.0", "15:12.3")).all()
