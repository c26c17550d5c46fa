import math

import pytest

from core.analyses.limits.stray_peaks import StrayPeakEffect


@pytest.mark.parametrize(
    ("lloq", "without", "is_notable"),
    [(1.0, 1.5, False), (1.0, 0.4, True), (1.0, 2.5, True), (1.0, math.nan, True), (math.nan, 1.0, True)],
)
def test_stray_peaks_are_worth_a_check_only_if_the_lloq_rests_on_them(lloq, without, is_notable):
    effect = StrayPeakEffect(stray=9, deciding=12, stray_deciding=9, lloq=lloq, lloq_without=without)
    assert effect.is_notable == is_notable
