"""Optimize one curve: the steps, the figures before and after, and what the user should know about them."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from core.analyses.limits.fitting import Interval, attempt, stray_effect, without_stray
from core.analyses.limits.stray_peaks import stray_peak_effect
from core.curves.curve import Curve
from core.curves.run_choices import with_choices
from core.data.status import Outcome, Status
from core.errors import counted
from core.methods.base import Figures, Method
from core.methods.scores import NO_SCORE, score_set
from core.methods.standard_span import StandardSpan
from core.output.plot import number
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
from optimizer.search.cross_validation import expected_gain, validated_gain
from optimizer.search.goal import Goal, stated_goal, without_silent
from optimizer.search.notes import add_note, repair_note
from optimizer.search.qc_levels import qc_levels
from optimizer.search.reasons import reasons
from optimizer.search.refine import Search, refine
from optimizer.search.restraint import hold_back
from optimizer.search.result import AnalyteResult, TrialLimits, TrialSets
from optimizer.search.selectivity import NEEDS_OTHER_IONS, Reliance, has_selective_ions, reliance_of, selective_only
from optimizer.search.sets import as_members
from optimizer.search.stability import keep_frequencies
from optimizer.search.steps import four_steps
from optimizer.search.trace import NO_TRIAL, Trace
from optimizer.settings import Choice

#: A lower minimum count is suggested if it takes the limit to this share: where there is no choice, and where there is.
_WORTH_A_WORD, _COSTS_MUCH = 0.95, 0.7


def optimize_curve(
    curve: Curve,
    method: type[Method],
    parameters: Mapping[str, Any],
    choice: Choice,
    edit: Edit = NO_EDIT,
    unrepaired: Curve | None = None,
) -> AnalyteResult:
    """Choose one curve's transitions. Whatever goes wrong becomes this curve's status, so that the rest go on.

    Parameters
    ----------
    curve
        With the edit's repairs, but without its exclusions.
    method, parameters
        The method that judges the sets, and the value of each of its options.
    choice
        The objective, the allowed counts, and the optional steps.
    edit
        The user's pins, ticks and excluded runs.
    unrepaired
        If the curve has repairs, the same without them.
    """
    result = _attempt(with_choices(curve, edit.runs), method, parameters, choice, edit)
    result.method_revision = method.revision
    if curve.mismatch and curve.problem is None:  # any other advice would rest on the pooled curve
        advice = advice_to_separate_batches(curve)
        result.advice, result.advised_settings, result.levels_to_add = advice.text, dict(advice.settings), []
        result.flagged = True
    if unrepaired is not None:
        quick = replace(choice, validate=False)
        result.unrepaired_lloq = _attempt(
            with_choices(unrepaired, edit.runs), method, parameters, quick, edit
        ).optimized.lloq
        result.note = "; ".join(filter(None, [result.note, repair_note(curve, result.unrepaired_lloq)]))
    return result


def _attempt(
    curve: Curve, method: type[Method], parameters: Mapping[str, Any], choice: Choice, edit: Edit
) -> AnalyteResult:
    outcome = attempt(curve, lambda: _optimize(method(curve, parameters), choice, edit))
    if not isinstance(outcome, Status):
        return outcome
    figures = Figures(status=outcome)
    return AnalyteResult(
        name=curve.name,
        rows=curve.rows,
        chosen=curve.original,
        original=figures,
        optimized=figures,
        note=curve.note,
        flagged=outcome.outcome is Outcome.ERROR,
        advice=advice_without_curve(outcome),
    )


def _optimize(method: Method, choice: Choice, edit: Edit) -> AnalyteResult:
    curve = method.curve
    count = len(curve.transitions)
    stated = stated_goal(curve, choice, edit)
    if choice.ions == "selective":
        stated = selective_only(method, stated)
    goal = without_silent(stated, method)
    original = method.figures(curve.original)
    if len(goal.pinned_out) == count:
        nothing = Figures(status=Status.no_limit("every transition is pinned out"))
        advice = advice_without_curve(nothing.status)
        return AnalyteResult(curve.name, curve.rows, curve.original, original, nothing, flagged=True, advice=advice)

    trace, found = _choose(method, stated, choice)
    automatic = as_members(count, trace.chosen)
    chosen = automatic if edit.ticked is None else np.isin(curve.rows, list(edit.ticked))
    by_hand = bool((chosen != automatic).any())

    result = _result_of(method, chosen, original)
    _add_trials(result, trace)
    if curve.fixed:
        result.reasons = ["left as it was: calibrated by an external standard"]
    else:
        result.reasons = reasons(trace, stated, chosen, _faults(method, stated, result))
    if choice.validate:
        if choice.refine and found is not None:
            result.keep_frequency = keep_frequencies(method, goal, found)
        # Cross-validation repeats the optimizer's choice, so it says nothing about a set made by hand.
        if not by_hand and result.optimized.limit(goal.objective) > 0:
            changed = bool((chosen != curve.original).any())
            result.validated_gain = validated_gain(method, goal, choice.refine, changed)
    if method.thorough or result.validated_gain > 0:
        result.expected_gain = expected_gain(result.gain(goal.objective), result.validated_gain)
    if cleaned := without_stray(method):
        members = chosen if by_hand else as_members(count, _choose(cleaned, stated, choice).trace.chosen)
        result.stray_effect = stray_effect(curve, result.optimized, cleaned.unchecked_figures(members))
    result.stray_peaks = stray_peak_effect(method, chosen, result.optimized)
    reliance = _reliance(result, method, stated, choice)
    on_ions = reliance.advice(can_follow=edit.ticked is None) if reliance else Advice()
    _add_advice(result, method, stated, choice, on_ions)
    add_note(result, method, stated, None if by_hand else trace, reliance)
    return result


def _faults(method: Method, stated: Goal, result: AnalyteResult) -> dict[int, str]:
    """The method's diagnoses; else, where that counted against an ion, that it is unselective."""
    unselective = stated.unselective if method.thorough else {}
    too_little = {transition: f"it gains too little for {why}" for transition, why in unselective.items()}
    return too_little | method.faults(result.chosen, result.optimized)


def _reliance(result: AnalyteResult, method: Method, stated: Goal, choice: Choice) -> Reliance | None:
    """None without a limit that is mostly from unselective ions. Other programs' methods do not look unasked."""
    if not (result.optimized.limit(stated.objective) > 0 and (method.thorough or choice.ions == "selective")):
        return None
    reliance = reliance_of(method, stated, result.chosen)
    if reliance is None or not has_selective_ions(method, stated):
        return reliance
    members = as_members(len(result.rows), _choose(method, selective_only(method, stated), choice).trace.chosen)
    return reliance._replace(limit_without=score_set(method, members).limit(stated.objective))


class _Chosen(NamedTuple):
    trace: Trace
    #: The sets that the final check tried, if it ran.
    search: Search | None


def _choose(method: Method, stated: Goal, choice: Choice) -> _Chosen:
    goal = without_silent(stated, method)
    trace = four_steps(method, goal)
    found = refine(method, goal, trace, explore=choice.refine) if choice.refine or method.thorough else None
    if method.thorough or stated.qualifiers:
        hold_back(method, stated, trace)
    return _Chosen(trace, found)


def _add_advice(result: AnalyteResult, method: Method, stated: Goal, choice: Choice, on_ions: Advice) -> None:
    if "lloq" not in method.limits:
        result.advice = on_ions.text
        return
    result.levels_to_add = levels_to_add(method, result.chosen, result.optimized)
    advice = on_ions.beside(_advice_on_the_minimum(result, method, stated, choice))
    if result.optimized.lloq > 0:
        result.qc_levels = qc_levels(method, result.chosen)
        advice = advice.beside(advice_to_calibrate_batches(result.optimized.lloq, result.batch_lloq, method.curve))
    if math.isnan(result.optimized.lloq):
        result.best_error = method.best_error(result.chosen)
        first = advice_without_limit(method, result.chosen, result.optimized, result.stray_effect)
        if result.stray_peaks and result.stray_peaks.lloq_without > 0:
            first = Advice("Repair its stray peaks, here or in Skyline.")
        if stated.barred and result.original.lloq > 0:
            first = (Advice() if first.text == NO_RESPONSE else first).after(NEEDS_OTHER_IONS)
        advice = first if first.text == NO_RESPONSE else first.beside(advice)
    result.advice, result.advised_settings = advice.text, dict(advice.settings)


def _advice_on_the_minimum(result: AnalyteResult, method: Method, stated: Goal, choice: Choice) -> Advice:
    """Where the minimum count forbids any choice or costs much, what the next lower one would gain."""
    count, objective, minimum = len(result.rows), stated.objective, stated.min_transitions
    kept = int(np.count_nonzero(result.chosen))
    if not (method.thorough and 1 < kept <= minimum):
        return Advice()
    has_choice = count - len(stated.barred) > minimum
    now = result.optimized.limit(objective)
    for least in range(kept - 1, 0, -1):
        members = as_members(count, _choose(method, replace(stated, min_transitions=least), choice).trace.chosen)
        limit = score_set(method, members).limit(objective)
        if limit < (_COSTS_MUCH if has_choice else _WORTH_A_WORD) * now or (limit > 0 and math.isnan(now)):
            instead = "" if math.isnan(now) else f", not {number(now)}"
            fewer = counted(least, "transition")
            text = f"With a minimum of {fewer} the {objective.upper()} would be {number(limit)}{instead}."
            return Advice(text, {"min_transitions": least})
    return Advice()


def _result_of(method: Method, chosen: Bools, original: Figures) -> AnalyteResult:
    """The part of the result that follows from the set alone, however it was chosen."""
    curve = method.curve
    optimized = original if (chosen == curve.original).all() else method.figures(chosen)
    return AnalyteResult(
        name=curve.name,
        rows=curve.rows,
        chosen=chosen,
        original=original,
        optimized=optimized,
        interval=Interval(*method.interval(chosen)),
        batch_lloq=method.batch_lloq(chosen),
        calibration=method.calibration(chosen, optimized),
        batch_factors=method.batch_factors(chosen),
        carried_over=method.carried_over(optimized),
        span=StandardSpan.of(curve),
    )


def _add_trials(result: AnalyteResult, trace: Trace) -> None:
    rows = []
    for transition, single in enumerate(trace.singles):
        accepted = trace.accepted.get(transition, NO_TRIAL)
        rejected = trace.rejected.get(transition, NO_TRIAL)
        refined = trace.refined.get(transition, NO_SCORE)
        limits = TrialLimits(
            single_lod=single.lod,
            single_lloq=single.lloq,
            accepted_lod=accepted.score.lod,
            accepted_lloq=accepted.score.lloq,
            rejected_lod=rejected.score.lod,
            rejected_lloq=rejected.score.lloq,
            refined_lod=refined.lod,
            refined_lloq=refined.lloq,
        )
        rows.append(limits)
        result.trial_sets[transition] = TrialSets(accepted.transitions, rejected.transitions)
    result.trials = np.array(rows)
    result.ranks = np.array(trace.order).argsort() + 1
