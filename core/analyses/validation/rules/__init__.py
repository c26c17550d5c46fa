"""The sets of rules. A new one is a module with the names of `Rules`, and a line in `REGISTRY`."""

import importlib
from collections.abc import Iterator
from typing import Protocol, cast

from core.analyses.validation.assessment import Assessment
from core.analyses.validation.study import Study

#: Each name with its module in this package.
REGISTRY = {
    "m10": "m10",
    "accuracy-profile": "accuracy_profile",
    "cptac": "cptac",
}


class Rules(Protocol):
    TITLE: str
    CITATION: str
    #: The criteria in a few sentences, with what they do not cover, and which between-batch CV is meant.
    #: {usual} and {at_lloq} stand for the acceptance limits.
    DESCRIPTION: str
    #: The names of the validation's options that bear on them.
    OPTIONS: tuple[str, ...]

    def assess(self, study: Study) -> Iterator[Assessment]:
        """One for each analyte, in the experiment's order."""


def rules_named(name: str) -> Rules:
    return cast(Rules, importlib.import_module(f"{__name__}.{REGISTRY[name]}"))
