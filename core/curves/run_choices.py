"""The user's word on single runs of a curve, which overrules the input and the findings."""

from collections.abc import Collection
from typing import NamedTuple

from core.curves.curve import Curve


class RunChoice(NamedTuple):
    """`run` is a position in the curve. The choice holds until it is reset, even while nothing disagrees with it."""

    run: int
    excluded: bool
    reason: str = ""


def with_choices(curve: Curve, choices: Collection[RunChoice]) -> Curve:
    if not choices:
        return curve
    excluded = curve.excluded.copy()
    for choice in choices:
        excluded[choice.run] = choice.excluded
    return curve.with_excluded(excluded)
