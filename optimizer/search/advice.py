"""One useful thing to do about an analyte without a limit, and the levels that its next curve should have."""

import math
from collections.abc import Mapping
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from core.curves.curve import Curve
from core.data.status import AT_LOWEST, Outcome, Status
from core.errors import counted, listing
from core.findings.effects import StrayEffect
from core.methods.base import FLAT, Figures, Method
from core.methods.common.levels import by_level
from core.output.plot import number
from core.runtime.arrays import Bools, Floats

_WIDER_CV_LIMITS = (0.25, 0.3, 0.35, 0.4, 0.5)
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
        return self._replace(text=f"{sentence} {self.text}".strip())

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


def advice_without_limit(method: Method, members: Bools, figures: Figures, strays: StrayEffect | None) -> Advice:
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
    if not len(with_peaks):
        return Advice(NO_RESPONSE)
    higher = _listed(_higher_levels(levels[-1]))
    if len(with_peaks) < _LEAST_LEVELS:
        return Advice(f"Only {counted(len(with_peaks), 'level')} with peaks; add levels, such as {higher}.")
    if figures.status == FLAT:
        return Advice(NO_RESPONSE)
    by_batch = advice_to_calibrate_batches(math.nan, method.batch_lloq(members), curve)
    for_a_range = by_batch if by_batch.text else _range_at_wider_limit(method, members, levels[-1])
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


def _range_at_wider_limit(method: Method, members: Bools, top_standard: float) -> Advice | None:
    """The first wider CV limit that gives a range."""
    if not method.thorough:  # the others are too slow to be asked five times more
        return None
    for max_cv in _WIDER_CV_LIMITS:
        if max_cv <= method.parameters["max_cv"]:
            continue
        wider = type(method)(method.curve, {**method.parameters, "max_cv": max_cv}).figures(members)
        if wider.lloq > 0:
            top = wider.uloq if wider.uloq > 0 else top_standard
            text = f"With a CV limit of {max_cv:.0%} it would have a range, from {number(wider.lloq)} to {number(top)}."
            return Advice(text, {"max_cv": max_cv})
    return None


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


def _levels(curve: Curve, members: Bools) -> tuple[Floats, Floats]:
    """All levels of standards, and those at which most injections have a peak."""
    standards = curve.standards & (curve.x > 0)
    has_peak = (curve.area[members][:, standards] > 0).any(0)
    levels = by_level(curve.x[standards], has_peak.astype(float))
    return levels.x, levels.x[levels.mean > 0.5]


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
