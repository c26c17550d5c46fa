"""The failures that a user can act on. Their text names the file, the place and the fix."""

from collections.abc import Iterable


class LloqError(Exception):
    """Base of every failure whose message is written for the user."""


class InputError(LloqError, ValueError):
    """An input file or an option cannot be used."""


class UnknownColumnsError(InputError):
    """The headers do not tell which column is what. Naming the columns, as `--column` does, can mend that."""


class NoStandardsError(InputError):
    """The file was read, but its runs do not make a calibration curve yet."""


class OutputError(LloqError):
    """A result could not be written. What was there before is untouched."""


class CancelledError(LloqError):
    """Raised by a progress callback to stop the work that called it."""


def listing(names: Iterable[object], most: int = 8) -> str:
    """Join names for a message, counting those beyond the first `most`."""
    texts = [str(name) for name in names]
    shown = ", ".join(texts[:most])
    if len(texts) <= most:
        return shown
    return f"{shown} and {len(texts) - most:,} more"


def counted(number: int, noun: str) -> str:
    """A number with its noun: '1 run', '2 runs'."""
    ending = "" if number == 1 else "s"
    return f"{number:,} {noun}{ending}"


def sentence(text: str) -> str:
    """With a capital and a full stop. `str.capitalize` would lower the rest."""
    return text and text[0].upper() + text[1:].removesuffix(".") + "."
