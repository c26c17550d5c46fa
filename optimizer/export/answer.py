"""An optimization in three statements: what to change, what needs a look, and what to do next."""

from collections import Counter
from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from core.errors import counted, listing
from optimizer.export.next_curve import next_curve
from optimizer.export.overview import needs_limit
from optimizer.export.peak_figures import peaks_line
from optimizer.optimization import Optimization
from optimizer.review.concerns import concern_of
from optimizer.review.roles import standard_kind
from optimizer.review.scope import has_changed_marks, is_not_taken
from optimizer.search.result import AnalyteResult

#: Fewer gains than this have no quartiles worth telling.
_ENOUGH_FOR_A_SPREAD = 8
#: A setting is the next step if the advice of this share of the analytes asks for it.
_WORTH_A_RERUN = 1 / 3
#: The step that each such setting stands for.
_STEPS = {
    "separate_batches": "separate the batches, which cannot be pooled",
    "keep_faults": "leave the faults of the experiment out",
    "calibrate": "calibrate each batch, if each will bring its own standards",
    "max_cv": "allow a CV of {:.0%}, if your purpose permits it",
}
_EXPORT, _APPLY = "Next, export the results.", "Next, apply the changes, and export the results."


class Statement(NamedTuple):
    """`settings` would follow it, if any would."""

    headline: str
    details: Sequence[str] = ()
    settings: Mapping[str, Any] = MappingProxyType({})


class Answer(NamedTuple):
    change: Statement
    look: Statement
    next_step: Statement


def answer(optimization: Optimization, obstacle: str = "") -> Answer:
    """Of a complete optimization. Standards and decoys count in none of its numbers.

    `obstacle` says why the marks cannot go back to Skyline, if they cannot.
    """
    everything = optimization.finished
    indices = [index for index in range(len(everything)) if needs_limit(optimization, index)]
    results = [everything[index] for index in indices]
    has_new_marks = has_changed_marks(optimization)
    changed = [everything[index] for index in indices if has_new_marks[index]]
    return Answer(
        _change(optimization, results, changed) if changed else _no_change(optimization, results),
        _look(optimization, indices),
        _next_step(optimization, results, bool(has_new_marks.any()), obstacle),
    )


def written_answer(optimization: Optimization) -> list[Statement]:
    """The `answer` for a reader who has the export in hand, and may have only some of the changes."""
    change, look, step = answer(optimization)
    if left := sum(map(is_not_taken, optimization.finished)):
        keep = f"The input's transitions stay for {counted(left, 'analyte')} whose change was not taken."
        if has_changed_marks(optimization).any():
            change = Statement(change.headline, [*change.details, keep])
        else:
            change = Statement("No change of transitions was taken.", [keep])
    if step.headline not in (_EXPORT, _APPLY):
        return [change, look, step]
    return [change, look, Statement("What to do next", step.details)] if step.details else [change, look]


def without_choice(optimization: Optimization, results: Sequence[AnalyteResult]) -> list[AnalyteResult]:
    """Those that the minimum count makes keep all their transitions. It does not apply to qualifiers."""
    plan, least = optimization.curves.plan, optimization.choice.min_transitions
    few = [result for result in results if result.searched and 1 < len(result.rows) <= least]
    return [result for result in few if not plan.has_qualifiers or plan.transitions.marked[result.rows].all()]


def _change(optimization: Optimization, results: list[AnalyteResult], changed: list[AnalyteResult]) -> Statement:
    """We recommend the changes that are expected to help, and only mention the others."""
    objective, limit = optimization.objective, optimization.objective.upper()
    helped = [result for result in changed if result.improved(objective)]
    compared = [result for result in helped if result.gain(objective) > 0]
    details: list[str] = []
    if not helped:
        headline = f"Changing the transitions of {_whose(changed, results)} is not expected to lower an {limit}."
    elif not compared:
        headline = f"Change the transitions of {_whose(helped, results)}, for an {limit} where there was none."
    else:
        gain, details = _gain(optimization, compared)
        headline = f"Change the transitions of {_whose(helped, results)}. {gain}"
        if new := len(helped) - len(compared):
            details.append(f"{new:,} of the {len(helped):,} had no {limit} before.")
    if helped and (idle := [result for result in changed if not result.improved(objective)]):
        details.append(f"For {len(idle):,} more the transitions change, but no gain is expected on new runs.")
        if lacking := sum(not result.optimized.limit(objective) > 0 for result in idle):
            details[-1] += f" {lacking:,} of them {'has' if lacking == 1 else 'have'} no {limit}."
    if len(stuck := without_choice(optimization, results)) > len(changed):
        least = optimization.choice.min_transitions
        details.append(f"The minimum of {least} transitions leaves no choice for {counted(len(stuck), 'analyte')}.")
        return Statement(headline, details, _lower_minimum(stuck) if _would_gain(stuck) else {})
    return Statement(headline, details)


def _whose(some: list[AnalyteResult], results: list[AnalyteResult]) -> str:
    return some[0].name if len(some) == 1 else f"{len(some):,} of {len(results):,} analytes"


def _gain(optimization: Optimization, compared: list[AnalyteResult]) -> tuple[str, list[str]]:
    """The headline's sentence on the gain, and what qualifies it."""
    objective, limit = optimization.objective, optimization.objective.upper()
    gains = [result.headline_gain(objective) for result in compared]
    typical = round(float(np.median(gains)), 1)
    size = f"a {typical:.1f}-fold lower" if typical > 1 else "a slightly lower"
    details = []
    if len(gains) >= _ENOUGH_FOR_A_SPREAD:
        low, high = np.quantile(gains, [0.25, 0.75])
        details.append(f"That is the median. Half of the gains lie between {low:.1f} and {high:.1f}-fold.")
    if not optimization.expects_gains:
        return f"These standards give {size} {limit}.", [*details, "Expect less gain on new runs."]
    if not any(result.validated_gain > 0 for result in compared):
        details.append("That is an estimate, which left-out replicates have not confirmed.")
    return f"Expect {size} {limit}.", details


def _no_change(optimization: Optimization, results: list[AnalyteResult]) -> Statement:
    limit, least = optimization.objective.upper(), optimization.choice.min_transitions
    searched = [result for result in results if result.searched]
    stuck = without_choice(optimization, searched)
    single = [result for result in searched if len(result.rows) == 1]
    if not searched:
        return Statement("There is nothing to choose: no analyte has a curve.")
    if len(single) == len(searched):
        return Statement("There is nothing to choose: each analyte has one transition.")
    if not stuck or 2 * (len(stuck) + len(single)) <= len(searched):
        why = [] if optimization.edits else [f"No other choice is expected to lower an {limit}."]
        return Statement("Keep the transitions as they are.", why)
    who = "each analyte has" if len(stuck) + len(single) == len(searched) else "most analytes have"
    count = f"{least}" if all(len(result.rows) == least for result in stuck) and not single else f"{least} or fewer"
    details = []
    if optimization.method_class.thorough:  # the others do not try a lower minimum
        helped = len(_would_gain(stuck))
        gain = f"give {counted(helped, 'analyte')} a lower {limit}" if helped else "gain next to nothing"
        details = [f"On these standards a lower minimum would {gain}. Fewer transitions give less proof of identity."]
    headline = f"There is nothing to choose: {who} {count} transitions, and the minimum is {least}."
    return Statement(headline, details, _lower_minimum(stuck))


def _would_gain(stuck: list[AnalyteResult]) -> list[AnalyteResult]:
    return [result for result in stuck if "min_transitions" in result.advised_settings]


def _lower_minimum(stuck: list[AnalyteResult]) -> dict[str, int]:
    """The smallest step that helps any of them; or else that gives any a choice."""
    advised = [result.advised_settings["min_transitions"] for result in _would_gain(stuck)]
    return {"min_transitions": max(advised or [len(result.rows) - 1 for result in stuck])}


def _look(optimization: Optimization, indices: list[int]) -> Statement:
    limit, results = optimization.objective.upper(), optimization.finished
    concerns = {index: concern for index in indices if (concern := concern_of(optimization, index))}
    urgent = sorted((own for own in concerns.values() if own.needs_look), key=lambda concern: concern.rank)
    lacking = [index for index in indices if not results[index].optimized.limit(optimization.objective) > 0]
    caveats = len({index for index, concern in concerns.items() if not concern.needs_look} - set(lacking))
    having = len(indices) - len(lacking)
    with_caveat = _caveats(caveats, having, limit)
    standards = sum(bool(standard_kind(optimization, index)) for index in range(len(results)))
    uncounted = f"Not counted: {counted(standards, 'standard')}, for which no limit is needed." if standards else ""
    without = f"There is no {limit} for {len(lacking):,} of {counted(len(indices), 'analyte')}." if lacking else ""
    if urgent:
        headline = f"Look at {counted(len(urgent), 'analyte')} before you use {_their_limits(len(urgent))}."
        kinds = ", ".join(f"{concern.title} ({count:,})" for concern, count in Counter(urgent).items())
        details = [f"Worst first: {kinds}.", f"{without} {with_caveat}".strip()]
    elif lacking:
        headline, details = without, [f"Each has its reason and its advice. {with_caveat}".strip()]
    else:
        headline, details = f"Every analyte has an {limit}, and none needs a look.", [with_caveat]
    return Statement(headline, list(filter(None, [*details, uncounted])))


def _caveats(count: int, having: int, limit: str) -> str:
    which = f"the {limit}" if having == 1 else f"{count:,} of the {having:,} {limit}s"
    return f"There is a caveat on {which}." if count else ""


def _their_limits(count: int) -> str:
    return "its limit" if count == 1 else "their limits"


def _next_step(optimization: Optimization, results: list[AnalyteResult], has_changes: bool, obstacle: str) -> Statement:
    later = [line.split(". ")[0].rstrip(".") + "." for line in next_curve(results)]
    details = list(filter(None, [obstacle if has_changes else "", peaks_line(optimization), *later]))
    for name, step in _STEPS.items():
        asking = [result for result in results if name in result.advised_settings]
        if asking and (name == "separate_batches" or len(asking) >= _WORTH_A_RERUN * len(results)):
            # In order of their values, so that the middle one's CV serves half of them.
            settings = sorted(asking, key=lambda result: result.advised_settings[name])[len(asking) // 2]
            whom = listing((result.name for result in asking), 2) if len(asking) <= 2 else f"{len(asking):,} analytes"
            headline = f"Next, {step.format(settings.advised_settings[name])}."
            return Statement(headline, [f"That concerns {whom}.", *details], settings.advised_settings)
    if not any(result.optimized.limit(optimization.objective) > 0 for result in results):
        return Statement("Next, follow the analytes' advice, and measure the curve again.", details)
    return Statement(_APPLY if has_changes and not obstacle else _EXPORT, details)
