"""What the user has stated for the validation of a project, and the JSON that the project holds of it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from core.analyses.validation.criteria import StatedRange
from core.analyses.validation.options import FIT, OPTIONS
from core.analyses.validation.ranges import checked_range
from core.methods.common.options import WEIGHTING


@dataclass(frozen=True)
class ValidationSettings:
    """
    Attributes
    ----------
    options
        The stated ones of the validation's `OPTIONS`.
    ranges
        By the names of the analytes that have their own.
    title_fields
        The laboratory's lines for the report, by their labels.
    as_optimized
        Whether the transitions are the chosen ones, or those that the input marks. None if the user has not said.
    """

    options: Mapping[str, Any] = field(default_factory=dict)
    ranges: Mapping[str, StatedRange] = field(default_factory=dict)
    title_fields: Mapping[str, str] = field(default_factory=dict)
    as_optimized: bool | None = None

    @property
    def flat(self) -> dict[str, Any]:
        """As a `Validation` takes them."""
        return {**self.options, "ranges": self.ranges, "title_fields": self.title_fields}

    def saved(self) -> dict[str, Any]:
        return {
            "options": dict(self.options),
            "ranges": {name: _saved_range(own) for name, own in self.ranges.items()},
            "title_fields": list(self.title_fields.items()),  # in the user's order
            "as_optimized": self.as_optimized,
        }

    @classmethod
    def restored(cls, saved: Mapping[str, Any]) -> "ValidationSettings":
        known = {option.name: option for option in OPTIONS}
        return cls(
            options={name: known[name].checked(value) for name, value in saved["options"].items()},
            ranges={name: checked_range(_restored_range(own), name) for name, own in saved["ranges"].items()},
            title_fields={str(label): str(text) for label, text in saved["title_fields"]},
            as_optimized=None if saved["as_optimized"] is None else bool(saved["as_optimized"]),
        )


def _saved_range(stated: StatedRange) -> dict[str, Any]:
    """Only what is stated."""
    ends = {"lloq": stated.lloq, "uloq": stated.uloq}
    curve = {"fit": stated.fit, "weighting": stated.weighting}
    return {name: end for name, end in ends.items() if not math.isnan(end)} | {
        name: choice for name, choice in curve.items() if choice
    }


def _restored_range(saved: Mapping[str, Any]) -> StatedRange:
    fit, weighting = (own.checked(saved[own.name]) if own.name in saved else "" for own in (FIT, WEIGHTING))
    return StatedRange(float(saved.get("lloq", math.nan)), float(saved.get("uloq", math.nan)), fit, weighting)
