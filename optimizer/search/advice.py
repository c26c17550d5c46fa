"""One useful thing to do about an analyte without a limit, and the levels that its next curve should have."""

import math
from collections import defaultdict
from collections.abc import Mapping
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from core.curves.curve import Curve
from core.data.status import AT_LOWEST, Outcome, Status
from core.errors import counted, listing
from core.findings.effects import StrayEffect
from core.methods.base import FLAT, Figures, Method
from core.output.plot import number
from core.runtime.arrays import Bools, Floats

_LEAST_LEVELS = 3
#: A limit is worth another way of calibrating if that takes it to this share.
_MUCH_LOWER = 0.5
#: A limit is well bracketed by this many standard injections at or below twice its value.
LEAST_LOW_INJECTIONS = 6
NO_RESPONSE = "It does not respond. Check that it is in the standards, and that the right peak is integrated."
#: For analytes that have no curve at all, by words in the reason.
_WITHOUT_CURVE = {
    "no peaks": "It has no peak in any run. Check that it is in the standards, and its retention time and transitions.",
    "no standards": "Give its standards their concentrations, in the report or in a map.",
    "partner": "Check its reference label in Skyline, or use the normalization none.",
    "lacks": "Add that standard to the report, or choose another normalization.",
    "MS level": "Choose the MS level that it was measured at.",
    "multiplier": "Add it to the multiplier file.",
    "pinned out": "Unpin a transition.",
    "transitions": "Add that label to the report, or choose another analyte label.",
}


class Advice(NamedTuple):
    """`settings` would follow it, if any would."""

    text: str = ""
    settings: Mapping[str, Any] = MappingProxyType({})

    def after(self, sentence: str) -> "Advice":
        return Advice(f"{sentence} {self.text}".strip(), self.settings)

    def beside(self, other: "Advice") -> "Advice":
        """Both texts, with the settings of the first that has any."""
        return Advice(other.after(self.text).text, self.settings or other.settings)


def advice_without_curve(status: Status) -> str:
    if status.outcome is Outcome.SKIPPED:
        return "It is not an analyte, so it needs no limit."
    known = (advice for words, advice in _WITHOUT_CURVE.items() if words in status.reason)
    return next(known, "Check its labels, transitions and runs in the input.")


def advice_to_separate_batches(curve: Curve) -> Advice:
    text = f"Its batches cannot be pooled ({curve.mismatch}): use --separate-batches."
    return Advice(text, {"separate_batches": True})


def advice_without_limit(
    method: Method, members: Bools, figures: Figures, strays: StrayEffect | None, at_wider_limit: Advice | None
) -> Advice:
    """The first that applies: the runs to check, the levels to add, no response, or what would give it a range."""
    curve = method.curve
    if curve.kept_faults:
        settings = {"keep_faults": False, "kept_findings": []} if method.leaves_out_faults else {}
        return Advice(f"Leave out what was found at fault: {curve.kept_faults}.", settings)
    if strays and strays.lloq_without > 0:
        runs, them = ("run", "it") if len(strays.runs) == 1 else ("runs", "them")
        lloq = number(strays.lloq_without)
        return Advice(f"Check the {runs} {listing(strays.runs, 3)}: without {them} the LLOQ would be {lloq}.")
    levels, with_peaks = _levels(curve, members)
    if not with_peaks:
        return Advice(NO_RESPONSE)
    higher = _listed(_higher_levels(levels[-1]))
    if len(with_peaks) < _LEAST_LEVELS:
        return Advice(f"Only {counted(len(with_peaks), 'level')} with peaks; add levels, such as {higher}.")
    if figures.status == FLAT:
        return Advice(NO_RESPONSE)
    by_batch = advice_to_calibrate_batches(math.nan, method.batch_lloq(members), curve)
    for_a_range = by_batch if by_batch.text else at_wider_limit
    if curve.shared_variance > 0 and curve.normalization == "none":
        shared = f"all analytes of a run scatter together, by {curve.shared_variance**0.5:.0%}"
        return (for_a_range or Advice()).after(f"Use an internal standard: {shared}.")
    if for_a_range:
        return for_a_range
    if _only_rises_at_top(method, members):
        return Advice(f"It only begins to respond at the top; add higher levels, such as {higher}.")
    whose = ", and use an internal standard" if curve.normalization == "none" else " of the analyte and its reference"
    return Advice(f"Check the integration{whose}.")


def advice_to_calibrate_batches(lloq: float, batch_lloq: float, curve: Curve) -> Advice:
    """Empty unless the curve has batches or series, and a factor for each gives a limit or a much lower one."""
    if (
        len(np.unique(curve.batch_numbers[curve.standards])) < 2
        or not batch_lloq > 0
        or batch_lloq > _MUCH_LOWER * lloq
    ):
        return Advice()
    instead = f", not {number(lloq)}" if lloq > 0 else ""
    text = f"If each batch brings its own standards, the LLOQ is {number(batch_lloq)}{instead}: calibrate per batch."
    return Advice(text, {"calibrate": "per-batch"})


def levels_to_add(method: Method, members: Bools, figures: Figures) -> list[float]:
    """Empty if the curve brackets the LLOQ well, or if no level would help."""
    curve = method.curve
    levels, with_peaks = _levels(curve, members)
    if 0 < len(with_peaks) < _LEAST_LEVELS:
        return _higher_levels(levels[-1])
    if figures.status == AT_LOWEST:
        return _round_levels(figures.lloq / np.array([2, 5, 10]))
    if figures.lloq > 0:
        low_injections = np.count_nonzero(curve.standards & (curve.x > 0) & (curve.x <= 2 * figures.lloq))
        return _round_levels(figures.lloq * np.array([0.5, 1, 2])) if low_injections < LEAST_LOW_INJECTIONS else []
    too_low = len(with_peaks) > 0 and figures.status != FLAT and _only_rises_at_top(method, members)
    return _higher_levels(levels[-1]) if too_low else []


def _levels(curve: Curve, members: Bools) -> tuple[list[float], list[float]]:
    """All levels of standards, and those at which most injections have a peak."""
    has_peak = (members @ (curve.area > 0))[curve.standards]
    majority: dict[float, int] = defaultdict(int)
    for x, is_found in zip(curve.x[curve.standards].tolist(), has_peak.tolist(), strict=True):
        majority[x] += 1 if is_found else -1
    levels = sorted(x for x in majority if x > 0)
    return levels, [x for x in levels if majority[x] > 0]


def _only_rises_at_top(method: Method, members: Bools) -> bool:
    """The top level stands above the lowest, but the third from the top hardly does."""
    x, y, _ = method.points(members)
    levels = np.unique(x)
    if len(levels) <= _LEAST_LEVELS:
        return False
    lowest, third, top = (np.median(y[x == level]) for level in (levels[0], levels[-3], levels[-1]))
    return bool(top > 2 * max(lowest, third) and third <= 2 * lowest)


def _higher_levels(top: float) -> list[float]:
    return _round_levels(top * np.array([2, 5, 10]))


def _round_levels(levels: Floats) -> list[float]:
    """To the nearest of 1, 2, 5, 10 and so on, so that analytes can share them."""
    rounded = set()
    for level in levels.tolist():
        power = math.floor(math.log10(level))
        step = min((1, 2, 5, 10), key=lambda step: abs(math.log10(level / step) - power))
        rounded.add(float(f"{step}e{power}"))
    return sorted(rounded)


def _listed(levels: list[float]) -> str:
    return listing(f"{level:g}" for level in levels)
