"""What the optimizer would reach otherwise: without stray injections or unselective ions, or with other settings.

Each function looks again at the curves of a block that this concerns, and answers by their positions.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from core.analyses.limits.fitting import stray_effect, without_strays
from core.errors import counted
from core.findings.effects import StrayEffect
from core.methods.base import FLAT
from core.methods.block import Block
from core.output.plot import number
from core.runtime.arrays import Bools
from optimizer.search.advice import Advice
from optimizer.search.choosing import choose, limits_reached
from optimizer.search.goal import Goal
from optimizer.search.result import AnalyteResult
from optimizer.search.selectivity import Reliance, has_selective_ions, reliance_of, selective_only
from optimizer.settings import Choice

#: A lower minimum count is suggested if it takes the limit to this share: where there is no choice, and where there is.
_WORTH_A_WORD, _COSTS_MUCH = 0.95, 0.7
_WIDER_CV_LIMITS = (0.25, 0.3, 0.35, 0.4, 0.5)


def stray_effects(
    block: Block, results: Sequence[AnalyteResult], stated: Sequence[Goal], choice: Choice, by_hand: Bools
) -> dict[int, StrayEffect]:
    """A set that was made by hand stays as it is."""
    rows, cleaned = without_strays(block)
    if cleaned is None:
        return {}
    members = choose(cleaned, [stated[row] for row in rows], choice).traces.chosen
    members[by_hand[rows]] = np.array([results[row].chosen for row in rows])[by_hand[rows]]
    return {
        row: stray_effect(block.method(row).curve, results[row].optimized, without)
        for row, without in zip(rows, cleaned.limits(members), strict=True)
    }


def reliances(
    block: Block, results: Sequence[AnalyteResult], stated: Sequence[Goal], choice: Choice
) -> dict[int, Reliance]:
    """Of the limits that are mostly from unselective ions. Other programs' methods do not look unasked."""
    if not (block.kind.thorough or choice.ions == "selective"):
        return {}
    found, selective = {}, {}
    for row, (result, goal) in enumerate(zip(results, stated, strict=True)):
        if not (goal.unselective and result.optimized.limit(choice.objective) > 0):
            continue
        curve = block.method(row).curve
        if reliance := reliance_of(curve, goal, result.chosen):
            found[row] = reliance
            if has_selective_ions(curve, goal):
                selective[row] = selective_only(curve, goal)
    for row, limit in _limits_with(block, selective, choice).items():
        found[row] = found[row]._replace(limit_without=limit)
    return found


def lower_minimums(
    block: Block, results: Sequence[AnalyteResult], stated: Sequence[Goal], choice: Choice
) -> dict[int, Advice]:
    """Where the minimum count forbids any choice or costs much, what the next lower one that helps would gain."""
    if not (block.kind.thorough and "lloq" in block.kind.limits):
        return {}
    kept = np.count_nonzero([result.chosen for result in results], axis=1).tolist()
    minimums = {row: kept[row] - 1 for row, goal in enumerate(stated) if 1 < kept[row] <= goal.min_transitions}
    found = {}
    while minimums:
        goals = {row: replace(stated[row], min_transitions=least) for row, least in minimums.items()}
        for row, limit in _limits_with(block, goals, choice).items():
            now = results[row].optimized.limit(choice.objective)
            has_choice = len(results[row].rows) - len(stated[row].barred) > stated[row].min_transitions
            if limit < (_COSTS_MUCH if has_choice else _WORTH_A_WORD) * now or (limit > 0 and math.isnan(now)):
                found[row] = _advice_on_the_minimum(minimums[row], choice.objective, limit, now)
        minimums = {row: least - 1 for row, least in minimums.items() if least > 1 and row not in found}
    return found


def wider_cv_limits(block: Block, results: Sequence[AnalyteResult]) -> dict[int, Advice]:
    """For the sets that respond but have no range, the first wider CV limit that gives one."""
    if not block.kind.thorough:  # the others are too slow to be asked five times more
        return {}
    rows = [row for row, own in enumerate(results) if math.isnan(own.optimized.lloq) and own.optimized.status != FLAT]
    found: dict[int, Advice] = {}
    for max_cv in _WIDER_CV_LIMITS:
        rows = [row for row in rows if row not in found]
        if not rows or max_cv <= block.parameters.get("max_cv", math.inf):
            continue
        wider = block.take(np.array(rows)).but({"max_cv": max_cv})
        for row, figures in zip(rows, wider.limits(np.array([results[row].chosen for row in rows])), strict=True):
            if figures.lloq > 0:
                top = figures.uloq if figures.uloq > 0 else results[row].span.top
                extent = f"from {number(figures.lloq)} to {number(top)}"
                found[row] = Advice(
                    f"With a CV limit of {max_cv:.0%} it would have a range, {extent}.", {"max_cv": max_cv}
                )
    return found


def _advice_on_the_minimum(least: int, objective: str, limit: float, now: float) -> Advice:
    instead = "" if math.isnan(now) else f", not {number(now)}"
    text = (
        f"With a minimum of {counted(least, 'transition')} the {objective.upper()} would be {number(limit)}{instead}."
    )
    return Advice(text, {"min_transitions": least})


def _limits_with(block: Block, goals: dict[int, Goal], choice: Choice) -> dict[int, float]:
    if not goals:
        return {}
    return dict(
        zip(goals, limits_reached(block.take(np.array(list(goals))), list(goals.values()), choice), strict=True)
    )
