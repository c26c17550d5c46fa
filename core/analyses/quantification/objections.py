"""All that can be said against a reading. A table's `flags` names each; its `status` words only the first."""

from collections.abc import Mapping
from enum import Enum

import numpy as np

from core.runtime.arrays import Bools, Texts

WITHIN_RANGE, BELOW, ABOVE = "within range", "< LLOQ", "> ULOQ"
_REVERSE = "not read: a reverse curve does not give the endogenous amount"
_CARRIED = "no higher than a blank with carry-over"


class Objection(Enum):
    """The value is its flag."""

    EXCLUDED = "excluded"
    REJECTED_BATCH = "rejected batch"
    REJECTED_DILUTION = "rejected dilution"
    BEYOND_DILUTION = "diluted more than was validated"
    NO_RANGE = "no range"
    UNCALIBRATED = "its batch has too few standards"
    NO_SPIKE = "the spiked amount is not known"
    LOST_REFERENCE = "lost reference"
    NO_REFERENCE = "no reference peak"
    NO_PEAK = "no peak"
    NO_SIGNAL = "a missing or truncated peak"
    OFF_CURVE = "the curve does not reach its signal"
    BELOW_LLOQ = "below the LLOQ"
    LIKE_A_BLANK = _CARRIED
    ABOVE_ULOQ = "above the ULOQ"
    ABOVE_TOP = "above the top standard"
    FAILED_VALIDATION = "the analyte failed its validation"
    WEAK_REFERENCE = "weak reference"
    LOW_SIGNAL_TO_NOISE = "S/N under 3"
    UNTESTED_DILUTION = "no QC shows that its dilution holds"
    SPIKE_OUT_OF_RANGE = "spike outside the range"
    MISSING_TRANSITION = "missing transition"
    ION_RATIO = "ion ratio off"
    RETENTION = "retention time shifted"
    CARRY_OVER = "carry-over from the run before"
    ENDOGENOUS = "net of an endogenous level"


Objections = Mapping[Objection, Bools]
#: By its words, each status with the objections that lead to it. The first that applies is shown.
Wording = Mapping[str, tuple[Objection, ...]]

#: That of `optimize` and `fit`, which give every reading that there is.
EXPLORING: Wording = {
    _REVERSE: (Objection.NO_SPIKE,),
    "not read: its reference is lost": (Objection.LOST_REFERENCE,),
    "no peak, or a missing or truncated one": (Objection.NO_PEAK, Objection.NO_SIGNAL, Objection.NO_REFERENCE),
    "no range": (Objection.NO_RANGE,),
    "not read: its batch has too few standards": (Objection.UNCALIBRATED,),
    "no concentration": (Objection.OFF_CURVE,),
    "below the LLOQ": (Objection.BELOW_LLOQ,),
    _CARRIED: (Objection.LIKE_A_BLANK,),
    "above the ULOQ": (Objection.ABOVE_ULOQ,),
    "above the top standard": (Objection.ABOVE_TOP,),
    f"{WITHIN_RANGE}, but its reference is weak": (Objection.WEAK_REFERENCE,),
}
#: That of `validate` and `quantify`, which extrapolate nothing.
REPORTING: Wording = {
    "excluded": (Objection.EXCLUDED,),
    "rejected batch": (Objection.REJECTED_BATCH,),
    "no range": (Objection.NO_RANGE,),
    "not read: its batch has too few standards": (Objection.UNCALIBRATED,),
    "rejected dilution": (Objection.REJECTED_DILUTION,),
    "diluted more than was validated": (Objection.BEYOND_DILUTION,),
    _REVERSE: (Objection.NO_SPIKE,),
    "its internal standard is lost": (Objection.LOST_REFERENCE, Objection.NO_REFERENCE),
    BELOW: (Objection.NO_PEAK, Objection.BELOW_LLOQ),
    ABOVE: (Objection.ABOVE_ULOQ, Objection.ABOVE_TOP),
    _CARRIED: (Objection.LIKE_A_BLANK,),
    "a missing or truncated peak": (Objection.NO_SIGNAL, Objection.OFF_CURVE),
}
_BITS = {objection: 1 << place for place, objection in enumerate(Objection)}


def as_bits(objections: Objections) -> np.ndarray:
    """One number for each run. A table has many rows but few of these, so each is put in words once."""
    return np.array([_BITS[objection] for objection in objections]) @ np.array(list(objections.values()))


def has(bits: np.ndarray, objection: Objection) -> Bools:
    return np.asarray(bits & _BITS[objection] > 0)


def _among(bits: int) -> list[Objection]:
    return [objection for objection, bit in _BITS.items() if bits & bit]


def statuses(bits: np.ndarray, wording: Wording) -> Texts:
    def status(found: list[Objection]) -> str:
        return next((words for words, causes in wording.items() if set(causes) & set(found)), WITHIN_RANGE)

    distinct, position = np.unique(bits, return_inverse=True)
    return np.array([status(_among(own)) for own in distinct.tolist()], object)[position]


def flags(bits: np.ndarray) -> Texts:
    """Joined by '; '."""
    distinct, position = np.unique(bits, return_inverse=True)
    return np.array(["; ".join(each.value for each in _among(own)) for own in distinct.tolist()], object)[position]
