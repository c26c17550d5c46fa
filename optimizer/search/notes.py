"""What a result says of itself: the warnings that flag it, and remarks."""

import math

import numpy as np

from core.curves.curve import Curve
from core.data.status import Outcome
from core.errors import listing
from core.methods.base import Method
from optimizer.search.goal import Goal
from optimizer.search.result import AnalyteResult

#: A ULOQ or an LLOQ that would fall to less than this share of what it was is worth a check.
_NOTABLE_SHARE = 0.5


def add_note(result: AnalyteResult, method: Method, goal: Goal, by_hand: bool, interference: list[str]) -> None:
    """Gather the warnings, which flag the analyte, and the remarks, which do not."""
    curve, optimized = method.curve, result.optimized
    warnings = _warnings(result, method, goal, by_hand)
    warnings += [f"dropped without a gain: {evidence}" for evidence in interference]
    remarks = method.remarks(result.chosen, optimized)
    if result.stray_peaks:
        (warnings if result.stray_peaks.is_notable else remarks).append(str(result.stray_peaks))
    if by_hand:
        remarks.append("the set was edited by hand")
    if len(curve.transitions) < goal.min_transitions and not curve.fixed:
        remarks.append(f"only {len(curve.transitions)} of the {goal.min_transitions} transitions asked for")
    result.note = "; ".join(filter(None, [*warnings, optimized.note, *remarks, curve.note]))

    method_warns = optimized.note != "" and optimized.note not in method.plain_notes
    doubtful = optimized.status.outcome is Outcome.DOUBTFUL
    result.flagged = bool(warnings) or method_warns or doubtful or curve.flagged


def _warnings(result: AnalyteResult, method: Method, goal: Goal, by_hand: bool) -> list[str]:
    before = result.original.limit(goal.objective)
    after = result.optimized.limit(goal.objective)
    limit = goal.objective.upper()
    warnings = []
    if after > before:
        warnings.append(f"worse than the original: the {limit} rises from {before:.3g} to {after:.3g}")
    elif math.isnan(after) and not math.isnan(before):
        warnings.append(f"worse than the original, which has an {limit} of {before:.3g}")
    if result.lowered(goal.objective) and not by_hand:
        if result.validated_gain <= 1:
            warnings.append("the gain did not hold on left-out replicates")
        elif math.isnan(result.validated_gain) and method.thorough:
            warnings.append("the gain is not validated on left-out replicates")
    if not math.isnan(before) and result.optimized.uloq > 0:
        curve = method.curve
        was = np.fmin(result.original.uloq, curve.x[curve.standards].max())
        if result.optimized.uloq < _NOTABLE_SHARE * was:
            warnings.append(f"the range now ends at {result.optimized.uloq:.3g}, not {was:.3g}")
    if strays := result.stray_effect:
        stray = f"{listing(strays.runs, 3)} {'strays' if len(strays.runs) == 1 else 'stray'} from the other replicates"
        if strays.lloq_without < _NOTABLE_SHARE * np.nan_to_num(strays.lloq, nan=math.inf):
            warnings.append(f"{stray}; otherwise the LLOQ would be {strays.lloq_without:.3g}")
        elif strays.cuts_the_range:
            warnings.append(f"{stray}; otherwise the range would not end at {strays.uloq:.3g}")
    if np.count_nonzero(result.chosen) < min(goal.min_transitions, len(result.chosen)):
        warnings.append(f"fewer than {goal.min_transitions} transitions are kept")
    return warnings


def repair_note(curve: Curve, unrepaired_lloq: float) -> str:
    runs = list(dict.fromkeys(curve.run_names[curve.repaired]))
    without = f"the LLOQ is {unrepaired_lloq:.3g}" if unrepaired_lloq > 0 else "there is no LLOQ"
    return f"peaks repaired in {listing(runs, 3)}, without which {without}"
