"""assay.json: an assay as JSON, in which every field stands under its name, and null for a missing number."""

import hashlib
import json
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import fields
from functools import cache
from itertools import chain
from pathlib import Path
from typing import Any, Literal, NamedTuple, get_args, get_origin, get_type_hints

from core.analyses.quantification.assay import Assay, AssayAnalyte
from core.curves.calibration import Calibration
from core.curves.normalization import KINDS
from core.curves.settings import CurveSettings
from core.errors import InputError
from core.output.files import Writer
from core.output.text import json_text
from core.readers.containers.decoding import first_bytes
from core.version import PRODUCT, VERSION

FILE_NAME = "assay.json"
FORMAT_NAME, FORMAT_VERSION = "lloq-assay", 1
_WHERE_FROM = f"Name the {FILE_NAME} that lloq optimize or the window's export writes."


class OpenAssay(NamedTuple):
    """`files` has the SHA-256 of the file that it came from, by its path."""

    assay: Assay
    files: dict[str, str]


class _DamagedError(ValueError):
    """The message names the place."""


def assay_writer(assay: Assay, more: Callable[[], Iterable[AssayAnalyte]] = tuple) -> Writer:
    """`more` gives further analytes as they are written, so that a large assay is never whole in memory."""
    header = {"format": FORMAT_NAME, "format_version": FORMAT_VERSION, "program_version": VERSION}
    body = {item.name: getattr(assay, item.name) for item in fields(assay)}
    analytes = body.pop("analytes")

    def write(path: Path) -> None:
        # An analyte on each line keeps a large assay small, and still easy to search and to compare.
        with path.open("w", encoding="utf-8", newline="") as file:
            file.write(json_text(header | body).removesuffix("\n}\n") + ',\n  "analytes": [\n')
            for position, analyte in enumerate(chain(analytes, more())):
                file.write(",\n" * (position > 0) + f"    {json_text(analyte, indent=None).strip()}")
            file.write("\n  ]\n}\n")

    return write


def read_assay(path: Path) -> OpenAssay:
    first_bytes(path)  # says why a file cannot be read
    content = path.read_bytes()
    return OpenAssay(parse_assay(content, path.name), {str(path.absolute()): hashlib.sha256(content).hexdigest()})


def parse_assay(content: bytes, name: str) -> Assay:
    """Raises InputError for anything but a whole assay of a format that is known."""
    try:
        saved = json.loads(content)
    except (ValueError, RecursionError) as error:
        if FORMAT_NAME.encode() in content[:200]:
            raise InputError(f"{name} is damaged ({error}). Write it again from the project.") from error
        saved = None
    if not (isinstance(saved, dict) and saved.get("format") == FORMAT_NAME):
        raise InputError(f"{name} is not an assay of {PRODUCT}. {_WHERE_FROM}")
    try:
        version = _restored(int, saved.get("format_version"), "format_version")
        if version > FORMAT_VERSION:
            raise InputError(
                f"{name} was saved by a newer {PRODUCT} (version {saved.get('program_version')}, assay format "
                f"{version}). Update this one to read it."
            )
        assay: Assay = _restored(Assay, saved, "")
        _check(assay)
    except _DamagedError as error:
        raise InputError(f"{name} is damaged: {error}. Write it again from the project.") from error
    return assay


def restored_calibration(saved: Any) -> Calibration:
    """Raises ValueError."""
    calibration: Calibration = _restored(Calibration, saved, "calibration")
    return calibration


_hints = cache(get_type_hints)


def _restored(kind: Any, saved: Any, place: str) -> Any:
    """`saved` as a value of this type."""
    if kind is float and (saved is None or type(saved) in (int, float)):
        return math.nan if saved is None else float(saved)
    origin, arguments = get_origin(kind), get_args(kind)
    if type(saved) is (origin or kind) or (origin is Literal and saved in arguments):
        return saved
    if hasattr(kind, "__dataclass_fields__") and isinstance(saved, Mapping):
        prefix = f"{place}." if place else ""
        return kind(**{name: _restored(own, saved.get(name, ...), prefix + name) for name, own in _hints(kind).items()})
    if isinstance(saved, list) and (origin is tuple or hasattr(kind, "_fields")):
        kinds = arguments or tuple(_hints(kind).values())
        kinds = kinds[:1] * len(saved) if kinds[-1] is ... else kinds
        if len(kinds) == len(saved):
            values = [_restored(own, saved[at], f"{place}[{at}]") for at, own in enumerate(kinds)]
            return tuple(values) if origin else kind(*values)
    raise _DamagedError(f"{place} is {'missing' if saved is ... else 'not what it should be'}")


def _check(assay: Assay) -> None:
    try:
        CurveSettings(**assay.settings)
    except (TypeError, InputError) as error:
        raise _DamagedError("its settings are not known") from error
    if len({analyte.name for analyte in assay.analytes}) < len(assay.analytes):
        raise _DamagedError("two analytes have the same name")
    divided_by = {divisor.normalization for divisor in assay.divisors}
    for analyte in assay.analytes:
        own = analyte.normalization
        has_divisor = own.kind in KINDS and (own.kind == "none" or own.to_label or own in divided_by)
        if not (analyte.problem or (has_divisor and _can_be_read(analyte))):
            raise _DamagedError(f"{analyte.name} lacks a range, a transition or what it is divided by")


def _can_be_read(analyte: AssayAnalyte) -> bool:
    calibration, transitions = analyte.calibration, analyte.transitions
    has_curve = calibration.exists and calibration.exponent != 0 and math.isfinite(calibration.background)
    has_errors = bool(calibration.errors) and all(x > 0 and error > 0 for x, error in calibration.errors)
    has_ions = any(own.summed for own in transitions) and sum(own.quantifier for own in transitions) == 1
    return has_curve and calibration.has_range and calibration.top > 0 and has_errors and has_ions
