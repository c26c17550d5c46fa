"""A setting described once, so that the command line, the window and run.json all know it."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from core.errors import InputError

#: A share this large is meant in percent. One from 1 up to it could be meant either way.
LEAST_PERCENTAGE = 2


@dataclass(frozen=True)
class Option:
    """One setting: its names, the values that it allows, and its help.

    Attributes
    ----------
    name
        The keyword in the API and the key in run.json, in snake_case. The flag is made from it.
    label
        What the window and the messages call it.
    kind
        bool, int, float or str.
    default
        None means that the option may be left unset.
    help
        A sentence or two, for the command line's help and the window's tooltip.
    choices
        The values of an option of the kind str. One may be a list of words, separated by commas.
    low, high
        The range of a number.
    exclusive
        Whether `low` and `high` are themselves out of range.
    is_share
        Whether it is a fraction that people also write in percent, as 20% or 20.
    aliases
        Other programs' names for it, accepted as flags.
    tolerant
        Whether a choice that only other methods offer gets a warning instead of a refusal. It is for an option that a
        method gained after a release, in which such a call only warned.
    from_document
        Reads the value from a Skyline document's quantification settings, and gives None if they do not state it.
    """

    name: str
    label: str
    kind: type
    default: Any
    help: str
    choices: tuple[str, ...] = ()
    low: float = -math.inf
    high: float = math.inf
    exclusive: bool = False
    aliases: tuple[str, ...] = ()
    from_document: Callable[[Mapping[str, Any]], Any] | None = None
    is_share: bool = False
    tolerant: bool = False

    @property
    def flag(self) -> str:
        return "--" + self.name.replace("_", "-")

    def checked(self, value: Any) -> Any:
        """`value` as this option's kind, or the default for None. Raises InputError, saying what it may be."""
        if value is None:
            return self.default
        if self.kind is bool:
            return self._checked_bool(value)
        if self.kind is str:
            return self._checked_choice(value)
        return self._checked_number(value)

    def offers(self, value: Any) -> bool:
        """Whether `value` is one of its choices."""
        return self._choice(value) is not None

    def _checked_bool(self, value: Any) -> bool:
        if value not in (True, False):
            raise self._refusal(value, "True or False")
        return bool(value)

    def _checked_choice(self, value: Any) -> str:
        choice = self._choice(value)
        if choice is None:
            raise self._refusal(value, f"one of {' | '.join(self.choices)}")
        return choice

    def _choice(self, value: Any) -> str | None:
        """Letter case, spaces, the order of a list and the way to write a square do not matter."""
        text = ",".join(value) if isinstance(value, list | tuple) else str(value)
        simplified = text.replace("²", "2").replace("^", "").replace(" ", "").casefold()
        words = set(simplified.split(","))
        for choice in self.choices:
            if set(choice.split(",")) == words:
                return choice
        return text if text in self.choices else None

    def _checked_number(self, value: Any) -> Any:
        in_percent = self.is_share and isinstance(value, str) and value.rstrip().endswith("%")
        try:
            number = float(value.rstrip()[:-1] if in_percent else value)
        except (TypeError, ValueError, OverflowError):
            number = math.nan
        if in_percent or (self.is_share and number >= LEAST_PERCENTAGE > self.high):
            number = float(f"{number / 100:.12g}")
        is_allowed = math.isfinite(number) and self._is_in_range(number) and number == self.kind(number)
        if not is_allowed:
            raise self._refusal(value, self._allowed_numbers())
        return self.kind(number)

    def _is_in_range(self, number: float) -> bool:
        if self.exclusive:
            return self.low < number < self.high
        return self.low <= number <= self.high

    def _allowed_numbers(self) -> str:
        if self.is_share and self.high <= 1:
            return "a share below 100%, such as 0.2 or 20%"
        noun = "a whole number" if self.kind is int else "a number"
        if self.high < math.inf:
            if self.exclusive:
                return f"{noun} between {self.low:.10g} and {self.high:.10g}"
            return f"{noun} from {self.low:.10g} to {self.high:.10g}"
        if self.low > -math.inf:
            if self.exclusive:
                return f"{noun} above {self.low:g}"
            return f"{noun} of at least {self.low:g}"
        return noun

    def _refusal(self, value: Any, allowed: str) -> InputError:
        return InputError(f"{self.label} ({self.flag}) must be {allowed}, not '{value}'.")


def resolve(options: Iterable[Option], given: Mapping[str, Any], document: Mapping[str, Any]) -> dict[str, Any]:
    """Every option's value: as given, else as the Skyline document has it, else the default."""
    values = {}
    for option in options:
        value = given.get(option.name)
        if value is None and option.from_document and document:
            try:
                value = option.checked(option.from_document(document))
            except (ValueError, TypeError) as error:
                raise InputError(f"The Skyline document's setting cannot be used; state your own. {error}") from error
        values[option.name] = option.checked(value)
    return values
