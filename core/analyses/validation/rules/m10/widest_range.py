"""The widest range of an analyte's standards that passes in every batch."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import combinations

import numpy as np

from core.analyses.validation.assessment import Assessment, Verdict
from core.analyses.validation.injections import Injections
from core.analyses.validation.rules.m10.standards import LEAST_LEVELS, Standards

CHOSEN = "its range was chosen on these same data"
_NONE = f"no range of {LEAST_LEVELS} levels has an accepted curve in every batch"


def widest(assess: Callable[[Injections], Assessment], injections: Injections) -> Assessment:
    """Of the ranges whose curves all pass, the widest with which the validation passes too, or at least nothing fails.

    An end that the user has stated stays.
    """
    whole = assess(injections)
    if not np.isnan([injections.stated.lloq, injections.stated.uloq]).any():
        return whole
    best = None
    for candidate in _with_sound_curves(injections):
        own = assess(candidate)
        best = own if best is None or _rank(own) > _rank(best) else best
        if own.verdict is Verdict.PASS or (_is_clean(own) and not injections.qcs.any()):
            break
    if best is None or (whole.verdict is Verdict.PASS and best.verdict is not Verdict.PASS):
        has_choice = whole.verdict is not Verdict.PASS and any(batch.verdict is Verdict.FAIL for batch in whole.batches)
        return replace(whole, reason=f"{whole.reason}; {_NONE}") if has_choice else whole
    if best.injections and (best.injections.standards == injections.standards).all():
        return whole
    return replace(best, reason=f"{best.reason}; {CHOSEN}", range_is_chosen=True)


def _is_clean(assessment: Assessment) -> bool:
    return not any(check.verdict is Verdict.FAIL for check in assessment.checks)


def _rank(assessment: Assessment) -> tuple[bool, bool, bool]:
    are_accepted = not any(batch.verdict is Verdict.FAIL for batch in assessment.batches)
    return assessment.verdict is Verdict.PASS, _is_clean(assessment), are_accepted


def _with_sound_curves(injections: Injections) -> Iterator[Injections]:
    """The widest first, and of equals the lowest. A batch with too few standards for any range has no say."""
    x, stated = injections.x, injections.stated
    curves = [runs & injections.standards for _, runs in injections.batches()]
    curves = [runs for runs in curves if len(np.unique(x[runs])) >= LEAST_LEVELS]
    levels = np.unique(x[np.logical_or.reduce(curves)]).tolist() if curves else []
    ranges = [
        (low, high)
        for low, high in combinations(levels, 2)
        if (np.isnan(stated.lloq) or low == levels[0]) and (np.isnan(stated.uloq) or high == levels[-1])
    ]
    for low, high in sorted(ranges, key=lambda ends: (round(ends[0] / ends[1], 12), ends[0])):
        candidate = stated._replace(lloq=low, uloq=high)
        inside = [runs & candidate.holds(x) for runs in curves]
        if any(len(np.unique(x[runs])) < LEAST_LEVELS for runs in inside):
            continue
        if not any(Standards(injections, runs, injections.model, keeps_its_ends=True).failure for runs in inside):
            yield replace(injections, stated=candidate)
