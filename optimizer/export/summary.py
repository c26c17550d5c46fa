"""What an optimization found as a whole, in a few lines."""

import numpy as np

from core.data.experiment import REFERENCE_LABEL
from core.data.status import Outcome
from core.errors import counted, listing
from core.findings.tables import findings_summary
from optimizer.export.answer import without_choice
from optimizer.export.next_curve import next_curve
from optimizer.export.peak_figures import peaks_line
from optimizer.optimization import Optimization
from optimizer.review.concerns import Concern, to_look_at
from optimizer.review.marks import marks_of
from optimizer.review.roles import standard_kind
from optimizer.search.result import AnalyteResult


def summary(optimization: Optimization) -> str:
    """A few lines on what the optimization found."""
    results = optimization.finished
    source = optimization.experiment.source
    urgent = to_look_at(optimization)
    lines = [
        f"{source.name}: {counted(len(results), 'analyte')}, method {optimization.settings.method}.",
        _roles_line(optimization),
        f"{optimization.curves.description} Replicate series: {optimization.curves.assumed_series}.",
        findings_summary(optimization.screening.findings),
        peaks_line(optimization),
        f"{_limits_line(optimization)} To look at: {len(urgent):,}.",
        _look_line(results, urgent),
        _gain_line(results, optimization.objective),
        _bend_line(results),
        _ions_line(results),
        _marks_line(optimization),
        _qc_line(results),
    ]
    failed = sum(result.optimized.status.outcome is Outcome.ERROR for result in results)
    if failed:
        lines.append(f"{counted(failed, 'analyte')} failed with an error; see their status, and run `lloq doctor`.")
    return "\n".join(filter(None, [*lines, _batch_line(results), *_minimum_lines(optimization), *next_curve(results)]))


def _roles_line(optimization: Optimization) -> str:
    indices = range(len(optimization.results))
    standards = sum(bool(standard_kind(optimization, index)) for index in indices)
    dropped = sum(edit.in_panel is False for edit in optimization.edits.values())
    counts = {"Standards, which need no limit": standards, "Dropped by you": dropped}
    return " ".join(f"{title}: {count:,}." for title, count in counts.items() if count)


def _qc_line(results: list[AnalyteResult]) -> str:
    ratios = [result.qc_levels.lloq / result.optimized.lloq for result in results if result.qc_levels.lloq > 0]
    if not np.isfinite(ratios).any():
        return ""
    ratio = np.nanmedian(ratios)
    size = f", about {ratio:.1f} times the LLOQ" if ratio >= 1.1 else ""
    return (
        f"To validate, start at the QC LLOQ{size}. The QCs of {counted(len(ratios), 'analyte')} would likely pass "
        "there; their blanks may need a higher one."
    )


def _bend_line(results: list[AnalyteResult]) -> str:
    bent = sum("a power law (" in result.note for result in results)
    if not bent:
        return ""
    return f"Read off a power law, which Skyline lacks: {bent:,}. Their notes say what a straight line gives."


def _ions_line(results: list[AnalyteResult]) -> str:
    count = sum("ions" in result.advised_settings for result in results)
    if not count:
        return ""
    return f"Mostly from unselective ions, such as y2 or MS1: {count:,}. To leave those out, set --ions to selective."


def _batch_line(results: list[AnalyteResult]) -> str:
    if mixed := sum("separate_batches" in result.advised_settings for result in results):
        return f"The batches of {counted(mixed, 'analyte')} cannot be pooled; use --separate-batches."
    helped = sum("calibrate" in result.advised_settings for result in results)
    if not helped:
        return ""
    return (
        f"If each batch brings its own standards, {counted(helped, 'analyte')} would get an LLOQ or a much lower one; "
        "set --calibrate to per-batch."
    )


def _minimum_lines(optimization: Optimization) -> list[str]:
    least = optimization.choice.min_transitions
    searched = [result for result in optimization.finished if result.searched]
    stuck = len(without_choice(optimization, searched))
    costly = sum(len(result.rows) > least and "min_transitions" in result.advised_settings for result in searched)
    effects = {"leaves no choice": stuck, "costs much": costly}
    said = " and ".join(f"{effect} for {counted(count, 'analyte')}" for effect, count in effects.items() if count)
    return [f"A minimum of {least} transitions {said} (--min-transitions)."] if said else []


def _limits_line(optimization: Optimization) -> str:
    results, objective = optimization.finished, optimization.objective
    before, after = optimization.limits()
    improved = sum(result.improved(objective) for result in results)
    return (
        f"With an {objective.upper()}: {np.isfinite(before).sum():,} before, {np.isfinite(after).sum():,} after. "
        f"Improved: {improved:,}."
    )


def _look_line(results: list[AnalyteResult], urgent: dict[int, Concern]) -> str:
    worst_first = [f"{results[index].name} ({concern.title})" for index, concern in urgent.items()]
    return f"Look first at {listing(worst_first, 3)}." if urgent else ""


def _gain_line(results: list[AnalyteResult], objective: str) -> str:
    """Of the analytes whose limit has changed; empty if there are none."""
    changed = [result for result in results if result.gain(objective) > 0 and result.gain(objective) != 1]
    if not changed:
        return ""
    on_standards = f"{np.median([result.gain(objective) for result in changed]):.2f}-fold"
    of_them = f"the median of the {len(changed):,} analytes" if len(changed) > 1 else "for the one analyte"
    of_them += f" whose {objective.upper()} changed"
    if not all(result.expected_gain > 0 for result in changed):
        return f"Gain on these standards: {on_standards}, {of_them}. Expect less on new runs."
    expected = np.median([result.expected_gain for result in changed])
    return f"Gain to expect on new runs: {expected:.2f}-fold, {of_them} ({on_standards} on these standards)."


def _marks_line(optimization: Optimization) -> str:
    is_listed = (optimization.experiment.transitions["label"] != REFERENCE_LABEL).to_numpy()
    quantitative = marks_of(optimization).after[is_listed]
    return f"Non-quantitative: {(~quantitative).sum():,} of {counted(len(quantitative), 'transition')}."
