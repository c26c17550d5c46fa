"""Accuracy and precision of the QCs, within each batch and between them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from core.analyses.quantification.ion_ratios import SLACK
from core.analyses.validation.assessment import Batch, Check, Level, Verdict, runs_of, within
from core.analyses.validation.criteria import SAME_LEVEL, percent
from core.analyses.validation.injections import Injections
from core.analyses.validation.variance import sample_sd, variances
from core.errors import counted, listing
from core.runtime.arrays import Bools, Floats

LEAST_REPLICATES, LEAST_BATCHES, _LEAST_DAYS = 5, 3, 2
#: The low QC is at most this multiple of the LLOQ, and the high one at least this share of the ULOQ.
_LOW, _HIGH = 3.0, 0.75
#: The guideline puts the medium one at 'around' 30 to 50% of the range.
_MEDIUM = (0.2, 0.6)
#: One batch that misses a limit by no more than this is outweighed, if the figures of all batches meet it.
_NARROW_MISS = 0.025
_NEEDED = {
    "LLOQ": "the LLOQ",
    "low": "a low level (up to 3 × the LLOQ)",
    "medium": "a medium level (around 30 to 50% of the range)",
    "high": "a high level (from 75% of the ULOQ)",
}
_OUTSIDE = "outside the range"


@dataclass
class Shown:
    """`lloq` and `uloq` are the ends of the range that all batches have standards for."""

    lloq: float = math.nan
    uloq: float = math.nan
    levels: list[Level] = field(default_factory=list)
    batch_levels: list[Level] = field(default_factory=list)
    checks: list[Check] = field(default_factory=list)


def is_designed_for_it(injections: Injections, runs: Bools) -> bool:
    """One with samples, or runs of another purpose, needs replicate QCs at its LLOQ, or five at three levels."""
    if not (runs & (injections.curve.unknowns | injections.tested)).any():
        return True
    levels, counts = np.unique(injections.x[runs & injections.qcs], return_counts=True)
    lowest = injections.x[runs & injections.standards].min(initial=np.inf)
    at_lloq = counts[np.abs(np.log(levels / lowest)) < np.log(SAME_LEVEL)] if np.isfinite(lowest) else counts[:0]
    return bool(at_lloq.sum() >= 3 or np.count_nonzero(counts >= LEAST_REPLICATES) >= 3)


def assess(injections: Injections, batches: Sequence[Batch], read: Floats) -> Shown:
    """`batches` all have standards."""
    if not batches:
        return Shown(checks=[Check("design", Verdict.NOT_ASSESSED, "no batch has standards", essential=True)])
    x = injections.x
    shown = Shown(
        lloq=float(max(x[batch.runs & injections.standards].min() for batch in batches)),
        uloq=float(min(x[batch.runs & injections.standards].max() for batch in batches)),
    )
    qcs = injections.qcs & ~injections.diluted & runs_of(injections, batches)
    for nominal in np.unique(x[qcs]).tolist():
        runs, name = qcs & (x == nominal), level_name(nominal, shown.lloq, shown.uloq)
        limit = float(injections.limits.at(name == "LLOQ"))
        own = [
            _in_batch(read[runs & batch.runs], figures(read[runs & batch.runs], nominal, limit, name, batch.name))
            for batch in batches
            if (runs & batch.runs).any()
        ]
        level = _over_batches(read[runs], injections.batch[runs], own)
        shown.batch_levels += own
        shown.levels.append(level)
        is_outweighed = level.verdict is Verdict.PASS and any(each.verdict is Verdict.FAIL for each in own)
        remark = f"QCs at {nominal:.4g}: {level.reason}" if is_outweighed else ""
        shown.checks.append(Check(f"QCs at {nominal:.4g}", level.verdict, level.reason, remark=remark))
        if level.verdict is Verdict.PASS:
            shown.checks += [_too_few(short) for short in own if short.verdict is Verdict.NOT_ASSESSED]
    shown.checks += [_design(shown), *_copied_batches(injections, batches)]
    shown.checks += [_days(injections.day[qcs])] if qcs.any() else []
    return shown


def level_name(nominal: float, lloq: float, uloq: float) -> str:
    if not lloq / SAME_LEVEL < nominal < uloq * SAME_LEVEL:
        return _OUTSIDE
    if nominal < lloq * SAME_LEVEL:
        return "LLOQ"
    if nominal <= _LOW * lloq * SLACK:
        return "low"
    if nominal * SLACK >= _HIGH * uloq:
        return "high"
    return "medium" if _MEDIUM[0] <= round((nominal - lloq) / (uloq - lloq), 2) <= _MEDIUM[1] else "further"


def figures(read: Floats, nominal: float, limit: float, name: str = "", batch: str = "") -> Level:
    """A QC that reads nothing stays in the count. `within_cv` is the CV of all these values."""
    known = read[~np.isnan(read)]
    mean = float(known.mean()) if len(known) else math.nan
    cv = sample_sd(known) / abs(mean) if mean else math.nan
    return Level(nominal, len(read), mean, mean / nominal - 1, within_cv=cv, level=name, batch=batch, limit=limit)


def misses(read: Floats, level: Level, cv: float) -> str:
    """What is beyond the level's limit; empty if nothing."""
    if unread := int(np.isnan(read).sum()):
        return f"{counted(unread, 'QC')} without a reading"
    beyond = [
        f"{name} {value:.1%}" for name, value in (("bias", level.bias), ("CV", cv)) if not within(value, level.limit)
    ]
    return f"{' and '.join(beyond)}, where {percent(level.limit)} is allowed" if beyond else ""


def _in_batch(read: Floats, level: Level) -> Level:
    if level.level == _OUTSIDE:
        level.reason = "it lies outside the standards"
    elif level.n < LEAST_REPLICATES:
        level.reason = f"it has {counted(level.n, 'replicate')}, and needs {LEAST_REPLICATES}"
    else:
        level.reason = misses(read, level, level.within_cv)
        level.verdict = Verdict.of(not level.reason)
    return level


def _over_batches(read: Floats, batch: np.ndarray, in_batches: list[Level]) -> Level:
    """Where a batch misses, the guideline asks for the overall within-batch figures."""
    first, known = in_batches[0], ~np.isnan(read)
    level = figures(read, first.nominal, first.limit, first.level)
    if len(in_batches) > 1:
        pooled_sd = math.sqrt(variances(read[known], batch[known]).mean_square_within)
        level.between_cv, level.within_cv = level.within_cv, pooled_sd / (abs(level.mean) or math.nan)
    complete = sum(own.verdict is not Verdict.NOT_ASSESSED for own in in_batches)
    missing = [own for own in in_batches if own.verdict is Verdict.FAIL]
    overall = misses(read, level, level.between_cv) if complete >= LEAST_BATCHES else ""
    if overall:
        level.verdict, level.reason = Verdict.FAIL, f"{overall} (over all batches)"
    elif missing:
        level.verdict = Verdict.of(complete >= LEAST_BATCHES and _is_outweighed(missing, level))
        level.reason = _in_words(missing, level)
    elif level.level == _OUTSIDE:
        level.reason = first.reason
    elif complete < LEAST_BATCHES:
        level.reason = (
            f"it has {LEAST_REPLICATES} replicates in {_batches(complete)}, and needs them in {LEAST_BATCHES}"
        )
    else:
        level.verdict, level.reason = Verdict.PASS, f"bias {level.bias:+.1%}, CV {level.between_cv:.1%}"
    return level


def _is_outweighed(missing: list[Level], overall: Level) -> bool:
    is_narrow = within(max(abs(missing[0].bias), missing[0].within_cv), overall.limit + _NARROW_MISS)
    return len(missing) == 1 and is_narrow and within(overall.within_cv, overall.limit)


def _in_words(missing: list[Level], overall: Level) -> str:
    first, *others = missing
    text = first.reason + (f" (batch {first.batch})" if first.batch else "")
    text += f", and in {len(others)} more" if others else ""
    if math.isnan(overall.between_cv) or math.isnan(overall.within_cv):
        return text
    joint = "but" if overall.verdict is Verdict.PASS else "and"
    return f"{text}, {joint} the overall within-run bias is {overall.bias:+.1%} and CV {overall.within_cv:.1%}"


def _batches(count: int) -> str:
    return f"{count} batch" if count == 1 else f"{count} batches"


def _design(shown: Shown) -> Check:
    present = {level.level for level in shown.levels}
    assessed = {level.level for level in shown.levels if level.verdict is not Verdict.NOT_ASSESSED}
    lacks = []
    if absent := [text for name, text in _NEEDED.items() if name not in present]:
        lacks.append(f"QCs at {listing(absent)}")
    if short := [f"{level.nominal:.4g}" for level in shown.levels if level.level in _NEEDED.keys() - assessed]:
        lacks.append(f"{LEAST_REPLICATES} replicates in each of {LEAST_BATCHES} batches at {listing(short)}")
    if lacks:
        return Check("design", Verdict.NOT_ASSESSED, f"it lacks {' and '.join(lacks)}", essential=True)
    return Check("design", Verdict.PASS, f"QCs at {len(shown.levels)} levels", essential=True)


def _too_few(level: Level) -> Check:
    name = f"QCs at {level.nominal:.4g} in batch {level.batch} (n = {level.n}, bias {level.bias:+.0%})"
    return Check(name, Verdict.NOT_ASSESSED, level.reason, level.batch)


def _copied_batches(injections: Injections, batches: Sequence[Batch]) -> list[Check]:
    """A batch that was exported twice has the same areas at the same times."""
    first_with: dict[bytes, str] = {}
    for batch in batches:
        if np.isnan(injections.day[batch.runs]).any():
            continue
        content = (
            np.sort(injections.curve.order[batch.runs]).tobytes() + np.sort(injections.response[batch.runs]).tobytes()
        )
        if (first := first_with.setdefault(content, batch.name)) != batch.name:
            return [Check("batches", Verdict.NOT_ASSESSED, f"{batch.name} is a copy of {first}", essential=True)]
    return []


def _days(day: Floats) -> Check:
    if np.isnan(day).all():
        return Check("days", Verdict.NOT_ASSESSED, "the QCs have no acquisition times")
    count = len(np.unique(day[~np.isnan(day)]))
    if count < _LEAST_DAYS:
        return Check(
            "days", Verdict.NOT_ASSESSED, f"all QCs are of one day, and {_LEAST_DAYS} are needed", essential=True
        )
    return Check("days", Verdict.PASS, f"the QCs are of {count} days")
