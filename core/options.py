"""A setting described once, so that the command line, the window and run.json all know it."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from core.errors import InputError


@dataclass(frozen=True)
class Option:
    """`kind` is bool, int, float or str. A default of None means that the option may be left unset."""

    name: str
    label: str
    kind: type
    default: Any
    help: str
    choices: tuple[str, ...] = ()
    low: float = -math.inf
    high: float = math.inf
    #: Whether `low` and `high` are themselves out of range.
    exclusive: bool = False
    #: Other programs' names for it, accepted as flags.
    aliases: tuple[str, ...] = ()
    #: Reads the value from a Skyline document's quantification settings; None if they do not state it.
    from_document: Callable[[Mapping[str, Any]], Any] | None = None

    @property
    def flag(self) -> str:
        return "--" + self.name.replace("_", "-")

    def checked(self, value: Any) -> Any:
        """`value` as this option's kind, or a message on what it may be."""
        if value is None:
            return self.default
        if self.kind is bool:
            if value not in (True, False):
                raise InputError(f"{self.label} ({self.flag}) must be True or False, not '{value}'.")
            return bool(value)
        if self.kind is str:
            text = ",".join(value) if isinstance(value, list | tuple) else str(value)
            words = set(text.replace("²", "2").replace("^", "").replace(" ", "").casefold().split(","))
            text = next((choice for choice in self.choices if set(choice.split(",")) == words), text)
            if text not in self.choices:
                raise InputError(
                    f"{self.label} ({self.flag}) must be one of {' | '.join(self.choices)}, not '{value}'."
                )
            return text
        try:
            number = float(value)
        except (TypeError, ValueError, OverflowError):
            number = math.nan
        inside = self.low < number < self.high if self.exclusive else self.low <= number <= self.high
        if not (inside and math.isfinite(number)) or number != self.kind(number):
            raise InputError(f"{self.label} ({self.flag}) must be {self._allowed()}, not '{value}'.")
        return self.kind(number)

    def _allowed(self) -> str:
        noun = "a whole number" if self.kind is int else "a number"
        if self.high < math.inf:
            return f"{noun} {'between' if self.exclusive else 'from'} {self.low:.10g} " + (
                f"{'and' if self.exclusive else 'to'} {self.high:.10g}"
            )
        return f"{noun} {'above' if self.exclusive else 'of at least'} {self.low:g}" if self.low > -math.inf else noun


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
