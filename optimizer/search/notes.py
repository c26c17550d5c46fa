"""What a result says of itself: the warnings that flag it, and remarks."""

import math
import re

import numpy as np

from core.curves.curve import Curve
from core.data.status import Outcome
from core.errors import listing
from core.methods.base import Method
from core.output.plot import number
from optimizer.search.goal import Goal
from optimizer.search.result import AnalyteResult
from optimizer.search.selectivity import Reliance
from optimizer.search.trace import WithoutGain

EDITED_BY_HAND = "the set was edited by hand"
#: A ULOQ or an LLOQ that would fall to less than this share of what it was is worth a check.
_NOTABLE_SHARE = 0.5
#: A semicolon ends a fact, unless it is in brackets. In earlier projects, a fact can go on with these words.
_GOES_ON = "otherwise |off a straight|a straight line|no blanks with|calibrate each|try it without|its transitions are"
_BETWEEN_FACTS = re.compile(rf"; (?![^(]*\))(?!{_GOES_ON})")


def facts_of(note: str) -> list[str]:
    """Each can be read without the others."""
    return [fact for fact in _BETWEEN_FACTS.split(note) if fact]


def add_note(
    result: AnalyteResult, method: Method, goal: Goal, dropped: WithoutGain | None, reliance: Reliance | None
) -> None:
    """Gather the warnings, which flag the analyte, and the remarks, which do not.

    `goal` is as it was stated. `dropped` is None for a set that was edited by hand.
    """
    curve, optimized = method.curve, result.optimized
    warnings, remarks = _warnings(result, method, goal), []
    if dropped:
        warnings += [f"dropped without a gain: {evidence}" for evidence in dropped.interference.values()]
    if dropped and dropped.unselective:
        remarks.append(
            f"dropped as unselective, at no cost: {listing(curve.transitions[list(dropped.unselective)], 4)}"
        )
    if summed := [transition for transition in sorted(goal.qualifiers) if result.chosen[transition]]:
        remarks.append(f"a qualifier became quantitative: {listing(curve.transitions[summed], 4)}")
    if reliance:
        (warnings if reliance.is_notable else remarks).append(reliance.note(goal.objective))
    remarks += method.remarks(result.chosen, optimized)
    if _is_the_price_of_selectivity(result, method, goal):
        before, after = result.original.limit(goal.objective), optimized.limit(goal.objective)
        remarks.append(f"without its unselective ions the {goal.objective.upper()} {_rise(before, after)}")
    if result.stray_peaks:
        (warnings if result.stray_peaks.is_notable else remarks).append(str(result.stray_peaks))
    if dropped is None:
        remarks.append(EDITED_BY_HAND)
    available = len(curve.transitions) - len(goal.barred)
    if available < goal.min_transitions and len(curve.transitions) > 1 and not curve.fixed:
        too_few = f"only {available} of the {goal.min_transitions} transitions asked for"
        remarks.append(f"{too_few}, as the others are unselective" if goal.barred else too_few)
    result.note = "; ".join(filter(None, [*warnings, optimized.note, *remarks, curve.note]))

    method_warns = optimized.note != "" and optimized.note not in method.plain_notes
    doubtful = optimized.status.outcome is Outcome.DOUBTFUL
    result.flagged = bool(warnings) or method_warns or doubtful or curve.flagged


def doubt_the_gain(result: AnalyteResult, should_be_validated: bool) -> None:
    """Put a warning first in the note, if the left-out replicates do not bear out a set that claims a gain."""
    if result.validated_gain <= 1:
        warning = "the gain did not hold on left-out replicates"
    elif math.isnan(result.validated_gain) and should_be_validated:
        warning = "the gain is not validated on left-out replicates"
    else:
        return
    result.note, result.flagged = "; ".join(filter(None, [warning, result.note])), True


def _rise(before: float, after: float) -> str:
    """Three digits might not tell the two apart."""
    return "rises by under 1%" if after < 1.01 * before else f"rises from {number(before)} to {number(after)}"


def _is_the_price_of_selectivity(result: AnalyteResult, method: Method, goal: Goal) -> bool:
    """Whether the limit is worse than the original only because unselective ions are left out, as was asked for."""
    after = result.optimized.limit(goal.objective)
    if not (goal.barred and after > result.original.limit(goal.objective)):
        return False
    selective = method.curve.original
    selective[list(goal.barred)] = False
    return not selective.any() or not after > method.unchecked_figures(selective).limit(goal.objective)


def _warnings(result: AnalyteResult, method: Method, goal: Goal) -> list[str]:
    before = result.original.limit(goal.objective)
    after = result.optimized.limit(goal.objective)
    limit = goal.objective.upper()
    warnings = []
    if after > before and not _is_the_price_of_selectivity(result, method, goal):
        warnings.append(f"worse than the original: the {limit} {_rise(before, after)}")
    elif math.isnan(after) and not math.isnan(before):
        with_them = " with its unselective ions" if goal.barred else ""
        warnings.append(f"worse than the original, which has an {limit} of {number(before)}{with_them}")
    if not math.isnan(before) and result.optimized.uloq > 0:
        was = np.fmin(result.original.uloq, method.curve.top_standard)
        if result.optimized.uloq < _NOTABLE_SHARE * was:
            warnings.append(f"the choice ends the range at {number(result.optimized.uloq)}, not {number(was)}")
    if strays := result.stray_effect:
        injections = "a stray injection" if len(strays.runs) == 1 else "stray injections"
        stray = f"{injections} ({listing(strays.runs, 3)}), without which"
        if strays.lloq_without < _NOTABLE_SHARE * np.nan_to_num(strays.lloq, nan=math.inf):
            warnings.append(f"{stray} the LLOQ would be {number(strays.lloq_without)}")
        elif strays.cuts_the_range:
            warnings.append(f"{stray} the range would not end at {number(strays.uloq)}")
    if np.count_nonzero(result.chosen) < min(goal.min_transitions, len(result.chosen) - len(goal.barred)):
        warnings.append(f"fewer than {goal.min_transitions} transitions are kept")
    return warnings


def repair_note(curve: Curve, unrepaired_lloq: float) -> str:
    runs = list(dict.fromkeys(curve.run_names[curve.repaired]))
    without = f"the LLOQ is {number(unrepaired_lloq)}" if unrepaired_lloq > 0 else "there is no LLOQ"
    return f"peaks repaired in {listing(runs, 3)}, without which {without}"
