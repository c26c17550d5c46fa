"""The transitions of a compact Skyline document, which stores them as protocol buffers.

The field numbers are those of Skyline's SkylineDocument.proto. Unknown fields are passed over, and a field that is
absent is zero or empty. The numbers are plain ints, not enums, since they are looked up for every peak.
"""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from core.readers.sky import wire

_ION_TYPES = ("", "a", "b", "c", "x", "y", "z", "precursor", "custom", "z.", "z'")

#: In a field that may be true, false or unknown.
_OPTIONAL_TRUE = 1


class _TransitionField:
    FORMULA = 1
    CUSTOM_ION_NAME = 6
    MEASURED_ION_NAME = 7
    MASS_INDEX = 9
    ORDINAL = 13
    CHARGE = 15
    LOST_MASS = 17
    PRODUCT_MZ = 20
    ION_TYPE = 24
    RESULTS = 26
    ADDUCT = 29
    ACCESSIONS = 30
    NOT_QUANTITATIVE = 31
    EXPLICIT_COLLISION_ENERGY = 32


class _PeakField:
    REPLICATE = 1
    FILE = 2
    RETENTION_TIME = 4
    START_TIME = 5
    END_TIME = 6
    AREA = 9
    TRUNCATED = 14
    OPTIMIZATION_STEP = 23


class Peak(NamedTuple):
    """One transition in one file."""

    #: The replicate's position in the document, and the file's within the replicate.
    replicate: int
    file: int
    #: The step of a collision energy optimization; 0 in an ordinary run.
    step: int
    #: NaN if there is no peak.
    area: float
    truncated: bool
    #: In minutes; NaN if there is no peak.
    retention: float = math.nan
    start: float = math.nan
    end: float = math.nan


@dataclass
class Transition:
    """A transition of a document, plain or compact."""

    ion_type: str = ""
    #: The 7 of y7.
    ordinal: int = 0
    #: The isotope peak of a precursor ion: 1 for M+1.
    mass_index: int = 0
    custom_name: str = ""
    accessions: str = ""
    formula: str = ""
    adduct: str = ""
    charge: int = 0
    #: The neutral loss, in daltons.
    loss: float = 0.0
    product_mz: float = math.nan
    quantitative: bool = True
    #: NaN unless the transition has an explicit one of its own.
    collision_energy: float = math.nan
    peaks: list[Peak] = field(default_factory=list)


def read_transitions(data: bytes) -> list[Transition]:
    """Raises ValueError if `data` is damaged."""
    return [_transition(wire.message(value)) for number, value in wire.fields(data) if number == wire.CONTENT]


def read_peaks(data: bytes) -> list[Peak]:
    """The results of one transition. Raises ValueError if `data` is damaged."""
    return [_peak(wire.message(value)) for number, value in wire.fields(data) if number == wire.CONTENT]


def _transition(data: bytes) -> Transition:
    values = dict(wire.fields(data))
    ion_type = wire.integer(values.get(_TransitionField.ION_TYPE, 0))
    measured_ion_name = values.get(_TransitionField.MEASURED_ION_NAME, b"")
    return Transition(
        ion_type=_ION_TYPES[ion_type] if ion_type < len(_ION_TYPES) else "custom",
        ordinal=wire.signed(values.get(_TransitionField.ORDINAL, 0)),
        mass_index=wire.signed(values.get(_TransitionField.MASS_INDEX, 0)),
        custom_name=wire.text(values.get(_TransitionField.CUSTOM_ION_NAME, measured_ion_name)),
        accessions=wire.text(values.get(_TransitionField.ACCESSIONS, b"")),
        formula=wire.text(values.get(_TransitionField.FORMULA, b"")),
        adduct=wire.text(values.get(_TransitionField.ADDUCT, b"")),
        charge=wire.signed(values.get(_TransitionField.CHARGE, 0)),
        loss=wire.real(values.get(_TransitionField.LOST_MASS, wire.ZERO_FLOAT)),
        product_mz=wire.real(values.get(_TransitionField.PRODUCT_MZ, wire.ZERO_FLOAT)),
        quantitative=not values.get(_TransitionField.NOT_QUANTITATIVE, 0),
        collision_energy=_optional_real(values.get(_TransitionField.EXPLICIT_COLLISION_ENERGY)),
        peaks=read_peaks(wire.message(values.get(_TransitionField.RESULTS, b""))),
    )


def _optional_real(value: int | bytes | None) -> float:
    """A number that may be absent is wrapped in a message of its own."""
    if value is None:
        return math.nan
    wrapper = dict(wire.fields(wire.message(value)))
    return wire.real(wrapper.get(wire.CONTENT, wire.ZERO_FLOAT))


def _peak(data: bytes) -> Peak:
    values = dict(wire.fields(data))
    # A zero is not stored, so only the peak's end time tells an area of 0 from no peak.
    has_peak = _PeakField.END_TIME in values or _PeakField.AREA in values
    area = wire.real(values.get(_PeakField.AREA, wire.ZERO_FLOAT)) if has_peak else math.nan
    replicate = wire.integer(values.get(_PeakField.REPLICATE, 0))
    file = wire.integer(values.get(_PeakField.FILE, 0))
    step = wire.signed(values.get(_PeakField.OPTIMIZATION_STEP, 0))
    truncated = values.get(_PeakField.TRUNCATED) == _OPTIONAL_TRUE
    peak = Peak(replicate, file, step, area, truncated)
    if _PeakField.END_TIME not in values:
        return peak
    return peak._replace(
        retention=wire.real(values.get(_PeakField.RETENTION_TIME, wire.ZERO_FLOAT)),
        start=wire.real(values.get(_PeakField.START_TIME, wire.ZERO_FLOAT)),
        end=wire.real(values[_PeakField.END_TIME]),
    )
