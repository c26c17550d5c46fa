"""The steps that narrow a series down to its linear range, in their order."""

import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

from core.analyses.linearity import ranges
from core.analyses.linearity.fates import Fate
from core.analyses.linearity.outliers import remove_outliers
from core.analyses.linearity.series import Series
from core.analyses.linearity.trimming import trim_ends

#: So many removed levels in a row make a wide gap.
_WIDE_GAP = 2
_MOST_STRAYS = 2


class Step(NamedTuple):
    """One step.

    Attributes
    ----------
    switch
        The option that turns it on.
    title
        Its name in messages and in run.json. It must read well after "levels are left after".
    run
        Takes a series that has not failed and the values of the options, and removes levels or sets the failure.
    """

    switch: str
    title: str
    run: Callable[[Series, Mapping[str, Any]], None]


def filter_blank(series: Series, parameters: Mapping[str, Any]) -> None:
    """Remove what is near the blanks, and then one or two strays beyond a wide gap."""
    if math.isnan(series.blank):
        return
    bound = parameters["signal_to_blank"] * series.blank
    areas = series.area[series.remaining].tolist()
    series.remove([position for position, area in enumerate(areas) if area <= bound], Fate.NEAR_BLANK)
    series.remove(_strays(series.remaining, parameters["as_published"]), Fate.NEAR_BLANK)


def _strays(levels: list[int], published: bool) -> list[int]:
    """The positions on the smaller side of the first wide gap, if they are few."""
    after_gap = _first_after_gap(levels)
    if after_gap is None:
        return []
    below = list(range(after_gap))
    above = list(range(after_gap, len(levels)))
    if len(below) < len(above) and len(below) <= _MOST_STRAYS:
        return below
    if len(above) < len(below) and len(above) <= _MOST_STRAYS:
        if not published:
            return above
        # The package is off by one: it also takes the level before a single stray, and only the first of two.
        return [below[-1], above[0]] if len(above) == 1 else [above[0]]
    return []


def _first_after_gap(levels: list[int]) -> int | None:
    for position in range(1, len(levels)):
        removed_between = levels[position] - levels[position - 1] - 1
        if removed_between >= _WIDE_GAP:
            return position
    return None


_CLEANING = (
    Step("blank_filter", "the signal-to-blank filter", filter_blank),
    Step("first_outliers", "the first outlier pass", partial(remove_outliers, which="first", fate=Fate.FIRST_OUTLIER)),
    Step("trim", "trimming the ends", trim_ends),
    Step(
        "second_outliers", "the second outlier pass", partial(remove_outliers, which="second", fate=Fate.SECOND_OUTLIER)
    ),
)
_RISING = Step("rising", "the test for consecutive rising levels", ranges.keep_rising)
_SEARCH = Step("range_search", "the range search", ranges.search_range)

_STEPS = (*_CLEANING, _RISING, _SEARCH)
# The package seeks the range before it looks for rising levels.
_PUBLISHED_STEPS = (
    *_CLEANING,
    _SEARCH._replace(run=ranges.search_range_as_published),
    _RISING._replace(run=ranges.keep_rising_as_published),
)


def active_steps(parameters: Mapping[str, Any]) -> list[Step]:
    steps = _PUBLISHED_STEPS if parameters["as_published"] else _STEPS
    return [step for step in steps if parameters[step.switch]]


def fail_if_too_short(series: Series, min_points: int, after: str) -> None:
    """Give a series with too few remaining levels its failure. `after` names what was last done to it."""
    if series.failure or len(series.remaining) >= min_points:
        return
    series.is_assessed = False
    if len(series.x) < min_points:
        series.failure = f"fewer than {min_points} levels of standards"
    else:
        series.failure = f"fewer than {min_points} levels are left after {after}"
