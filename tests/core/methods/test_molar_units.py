import pytest

import skyline_tool
from tests.support.builders import table


@pytest.mark.parametrize(
    ("method", "scale", "noted"),
    [("original_wls", 1e-9, True), ("original_wls", 1, False), ("piecewise_cf", 1e-9, False)],
)
def test_a_note_says_where_the_published_weights_depend_on_the_unit(method, scale, noted):
    frame = table(1)
    fits = skyline_tool.fit(frame.assign(concentration=frame["concentration"] * scale), method=method, resamples=10)
    assert ("depend on the unit" in fits._analysis.table()["note"][0]) == noted
