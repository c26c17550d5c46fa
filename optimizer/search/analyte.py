"""Optimize curves: the steps, the figures before and after, and what the user should know about them."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from core.analyses.limits.fitting import Interval, MethodSetup, in_blocks
from core.analyses.limits.stray_peaks import stray_peak_effects
from core.curves.curve import Curve
from core.curves.run_choices import with_choices
from core.data.status import Outcome, Status
from core.methods.base import Figures, Method
from core.methods.block import Block
from core.methods.standard_span import StandardSpan
from core.runtime.arrays import Bools
from optimizer.edits import NO_EDIT, Edit
from optimizer.search.advice import (
    NO_RESPONSE,
    Advice,
    advice_to_calibrate_batches,
    advice_to_separate_batches,
    advice_without_curve,
    advice_without_limit,
    levels_to_add,
)
from optimizer.search.choosing import Chosen, choose
from optimizer.search.cross_validation import expected_gain, validated_gains
from optimizer.search.goal import Goal, stated_goal
from optimizer.search.notes import add_note, doubt_the_gain, repair_note
from optimizer.search.qc_levels import qc_levels
from optimizer.search.reasons import reasons
from optimizer.search.result import AnalyteResult, Provisional
from optimizer.search.selectivity import NEEDS_OTHER_IONS, selective_only
from optimizer.search.stability import keep_frequencies
from optimizer.search.what_if import lower_minimums, reliances, stray_effects, wider_cv_limits
from optimizer.settings import Choice

_NO_ADVICE = Advice()


class Task(NamedTuple):
    """One curve to optimize.

    Attributes
    ----------
    curve
        With the edit's repairs, but without its exclusions.
    edit
        The user's pins, ticks and excluded runs.
    unrepaired
        If the curve has repairs, the same without them.
    is_constant
        Whether it was found to have the same peak at every level.
    is_provisional
        Whether the resampled figures are left for later.
    """

    curve: Curve
    edit: Edit = NO_EDIT
    unrepaired: Curve | None = None
    is_constant: bool = False
    is_provisional: bool = False


def optimize_curves(setup: MethodSetup, choice: Choice, tasks: Sequence[Task]) -> list[AnalyteResult]:
    """Choose each curve's transitions. Whatever goes wrong becomes that curve's status, so that the rest go on."""
    results = _attempt(setup, tasks, partial(_optimize, choice), tasks)
    repaired = {row: Task(task.unrepaired, task.edit) for row, task in enumerate(tasks) if task.unrepaired}
    as_they_were, quickly = list(repaired.values()), partial(_optimize, replace(choice, validate=False))
    for row, without in zip(repaired, _attempt(setup, as_they_were, quickly, as_they_were), strict=True):
        result = results[row]
        result.unrepaired_lloq = without.optimized.lloq
        result.note = "; ".join(filter(None, [result.note, repair_note(tasks[row].curve, result.unrepaired_lloq)]))
    for task, result in zip(tasks, results, strict=True):
        result.method_revision = setup.method_class.revision
        if task.curve.mismatch and task.curve.problem is None:  # any other advice would rest on the pooled curve
            _advise_only(result, advice_to_separate_batches(task.curve))
            result.flagged = True
        if task.is_constant:  # no other levels or settings would give it a limit
            _advise_only(
                result, Advice("It has the same peak at every level, so it counts as a standard, and needs no limit.")
            )
    return results


def _advise_only(result: AnalyteResult, advice: Advice) -> None:
    result.advice, result.advised_settings, result.levels_to_add = advice.text, dict(advice.settings), []


def _attempt(
    setup: MethodSetup,
    tasks: Sequence[Task],
    work: Callable[[Block, list[Any]], list[AnalyteResult]],
    items: Sequence[Any],
) -> list[AnalyteResult]:
    """As `in_blocks`, on the tasks' curves with the user's exclusions."""
    curves = [with_choices(task.curve, task.edit.runs) for task in tasks]
    outcomes = in_blocks(setup, curves, work, items)
    return [
        _refused(curve, own) if isinstance(own, Status) else own for curve, own in zip(curves, outcomes, strict=True)
    ]


def _refused(curve: Curve, status: Status) -> AnalyteResult:
    figures = Figures(status=status)
    return AnalyteResult(
        name=curve.name,
        rows=curve.rows,
        chosen=curve.original,
        original=figures,
        optimized=figures,
        note=curve.note,
        flagged=status.outcome is Outcome.ERROR,
        advice=advice_without_curve(status),
    )


def finish_curves(setup: MethodSetup, choice: Choice, begun: Sequence[tuple[Task, Provisional]]) -> list[AnalyteResult]:
    """What `optimize_curves` gives, from the provisional results of these tasks.

    The sets are chosen once more, since keeping each block's search until now would take too much memory.
    """

    def finish(block: Block, own: list[tuple[Task, Provisional]]) -> list[AnalyteResult]:
        results = [provisional.to_finish() for _, provisional in own]
        _validate(block, results, choose(block, _goals(block, choice, [task for task, _ in own]), choice), choice)
        return results

    return _attempt(setup, [task for task, _ in begun], finish, begun)


def _goals(block: Block, choice: Choice, tasks: list[Task]) -> list[Goal]:
    """As the user stated them."""
    curves = [method.curve for method in block.methods]
    each = zip(curves, tasks, block.silent(), strict=True)
    goals = [stated_goal(curve, choice, task.edit, silent) for curve, task, silent in each]
    return list(map(selective_only, curves, goals)) if choice.ions == "selective" else goals


def _optimize(choice: Choice, block: Block, tasks: list[Task]) -> list[AnalyteResult]:
    goals = _goals(block, choice, tasks)
    rows = [row for row, goal in enumerate(goals) if len(goal.pinned_out) < len(tasks[row].curve.rows)]
    searched = {}
    if rows:
        found = _search(block.take(np.array(rows)), [goals[row] for row in rows], choice, [tasks[row] for row in rows])
        searched = dict(zip(rows, found, strict=True))
    return [searched.get(row) or _all_pinned_out(block.method(row)) for row in range(len(block))]


def _all_pinned_out(method: Method) -> AnalyteResult:
    curve, nothing = method.curve, Figures(status=Status.no_limit("every transition is pinned out"))
    original, advice = method.figures(curve.original), advice_without_curve(nothing.status)
    return AnalyteResult(curve.name, curve.rows, curve.original, original, nothing, flagged=True, advice=advice)


def _search(block: Block, goals: list[Goal], choice: Choice, tasks: list[Task]) -> list[AnalyteResult]:
    methods, found = block.methods, choose(block, goals, choice)
    chosen = found.traces.chosen.copy()
    for row, task in enumerate(tasks):
        if task.edit.ticked is not None:
            chosen[row] = np.isin(methods[row].curve.rows, list(task.edit.ticked))
    by_hand = (chosen != found.traces.chosen).any(axis=1)
    is_provisional = all(task.is_provisional for task in tasks)
    results = _results_of(block, chosen, found, Provisional if is_provisional else AnalyteResult)

    strays = stray_effects(block, results, goals, choice, by_hand)
    stray_peaks = stray_peak_effects(block, chosen, [result.optimized.lloq for result in results])
    relying, minimums = reliances(block, results, goals, choice), lower_minimums(block, results, goals, choice)
    wider_limits = wider_cv_limits(block, results)
    for row, trace in enumerate(found.traces.each(choice.objective)):
        method, result, goal, reliance = methods[row], results[row], goals[row], relying.get(row)
        if method.curve.fixed:
            result.reasons = ["left as it was: calibrated by an external standard"]
        else:
            result.reasons = reasons(trace, goal, result.chosen, _faults(method, goal, result))
        result.stray_effect = strays.get(row)
        result.stray_peaks = stray_peaks.get(row)
        on_ions = reliance.advice(can_follow=tasks[row].edit.ticked is None) if reliance else _NO_ADVICE
        _add_advice(result, method, goal, on_ions, minimums.get(row, _NO_ADVICE), wider_limits.get(row))
        add_note(result, method, goal, None if by_hand[row] else trace.without_gain, reliance)
    if not is_provisional:
        _validate(block, results, found, choice)
    return results


def _results_of(block: Block, chosen: Bools, found: Chosen, kind: type[AnalyteResult]) -> list[AnalyteResult]:
    """The parts that follow from the sets alone, and the trials."""
    original, traces = block.stack.original, found.traces
    block.prepare(chosen)
    block.prepare(original)
    is_changed = (chosen != original).any(axis=1).tolist()
    trials, trial_sets, ranks = traces.trial_limits, traces.trial_sets, traces.order.argsort(axis=1) + 1
    results = []
    for row, method in enumerate(block.methods):
        curve, members, before = method.curve, chosen[row], method.figures(original[row])
        optimized = method.figures(members) if is_changed[row] else before
        result = kind(
            name=curve.name,
            rows=curve.rows,
            chosen=members,
            original=before,
            optimized=optimized,
            interval=Interval(*method.interval(members)),
            batch_lloq=method.batch_lloq(members),
            ranks=ranks[row],
            trials=trials[row],
            trial_sets=trial_sets[row],
            calibration=method.calibration(members, optimized),
            batch_factors=method.batch_factors(members),
            carried_over=method.carried_over(optimized),
            span=StandardSpan.of(curve),
        )
        results.append(result)
    return results


def _validate(block: Block, results: list[AnalyteResult], found: Chosen, choice: Choice) -> None:
    """Add what resampling says, as far as that is asked for, and what follows from it."""
    traces, objective, thorough = found.traces, choice.objective, block.kind.thorough
    by_hand = (traces.chosen != [result.chosen for result in results]).any(axis=1)
    if choice.validate and choice.refine and found.search is not None:
        for result, frequencies in zip(results, keep_frequencies(block, found.goals, found.search), strict=True):
            result.keep_frequency = frequencies
    # Cross-validation repeats the optimizer's choice, so it says nothing about a set made by hand.
    rows = np.flatnonzero(~by_hand & [result.optimized.limit(objective) > 0 for result in results])
    if choice.validate and len(rows):
        is_changed = (traces.chosen != block.stack.original).any(axis=1)
        gains = validated_gains(block.take(rows), found.goals.take(rows), choice.refine, is_changed[rows])
        for row, gain in zip(rows.tolist(), gains.tolist(), strict=True):
            results[row].validated_gain = gain
    for row, result in enumerate(results):
        if thorough or result.validated_gain > 0:
            result.expected_gain = expected_gain(result.gain(objective), result.validated_gain)
        # A set that was changed by hand, or only to be more selective, claims no gain.
        is_for_selectivity = row in traces.without_gain and traces.without_gain[row].unselective
        if result.lowered(objective) and not (by_hand[row] or is_for_selectivity):
            doubt_the_gain(result, should_be_validated=thorough)


def _faults(method: Method, stated: Goal, result: AnalyteResult) -> dict[int, str]:
    """The method's diagnoses; else, where that counted against an ion, that it is unselective."""
    unselective = stated.unselective if method.thorough else {}
    too_little = {transition: f"it gains too little for {why}" for transition, why in unselective.items()}
    return too_little | method.faults(result.chosen, result.optimized)


def _add_advice(
    result: AnalyteResult,
    method: Method,
    stated: Goal,
    on_ions: Advice,
    on_minimum: Advice,
    at_wider_limit: Advice | None,
) -> None:
    if "lloq" not in method.limits:
        result.advice = on_ions.text
        return
    result.levels_to_add = levels_to_add(method, result.chosen, result.optimized)
    advice = on_ions.beside(on_minimum)
    if result.optimized.lloq > 0:
        result.qc_levels = qc_levels(method, result.chosen)
        advice = advice.beside(advice_to_calibrate_batches(result.optimized.lloq, result.batch_lloq, method.curve))
    if math.isnan(result.optimized.lloq):
        result.best_error = method.best_error(result.chosen)
        first = advice_without_limit(method, result.chosen, result.optimized, result.stray_effect, at_wider_limit)
        if result.stray_peaks and result.stray_peaks.lloq_without > 0:
            first = Advice("Repair its stray peaks, here or in Skyline.")
        if stated.barred and result.original.lloq > 0:
            first = (Advice() if first.text == NO_RESPONSE else first).after(NEEDS_OTHER_IONS)
        advice = first if first.text == NO_RESPONSE else first.beside(advice)
    result.advice, result.advised_settings = advice.text, dict(advice.settings)
