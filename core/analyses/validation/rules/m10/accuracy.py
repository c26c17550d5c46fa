"""Accuracy and precision of the QCs, within each batch and between them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from core.analyses.quantification.ion_ratios import SLACK
from core.analyses.validation.assessment import Batch, Check, Level, Verdict, within
from core.analyses.validation.injections import Injections
from core.analyses.validation.rules.m10.standards import LIMIT, LIMIT_AT_LLOQ
from core.analyses.validation.variance import sample_sd, variances
from core.errors import counted, listing
from core.runtime.arrays import Bools, Floats

LEAST_REPLICATES, _LEAST_BATCHES, _LEAST_DAYS = 5, 3, 2
#: QCs come from a stock of their own, so one within this factor of a standard is at its level.
SAME_LEVEL = 1.05
#: The low QC is at most this multiple of the LLOQ, and the high one at least this share of the ULOQ.
_LOW, _HIGH = 3.0, 0.75
_MEDIUM = (0.3, 0.5)
_NEEDED = {
    "LLOQ": "the LLOQ",
    "low": "a low level (up to 3 × the LLOQ)",
    "medium": "a medium level",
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
    """One with samples is a study batch, unless it has replicate QCs at its LLOQ, or five at three levels."""
    if not (runs & injections.curve.unknowns).any():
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
    qcs = injections.qcs & ~injections.diluted & np.logical_or.reduce([batch.runs for batch in batches])
    for nominal in np.unique(x[qcs]).tolist():
        runs, name = qcs & (x == nominal), _level_name(nominal, shown)
        own = [
            _in_batch(read[runs & batch.runs], nominal, name, batch.name)
            for batch in batches
            if (runs & batch.runs).any()
        ]
        level = _over_batches(read[runs], injections.batch[runs], own)
        shown.batch_levels += own
        shown.levels.append(level)
        shown.checks.append(Check(f"QCs at {nominal:.4g}", level.verdict, level.reason))
        if level.verdict is Verdict.PASS:
            shown.checks += [_too_few(short) for short in own if short.verdict is Verdict.NOT_ASSESSED]
    shown.checks += [_design(shown), *_medium_level(shown), *_copied_batches(injections, batches)]
    shown.checks += [_days(injections.day[qcs])] if qcs.any() else []
    return shown


def _level_name(nominal: float, shown: Shown) -> str:
    if not shown.lloq / SAME_LEVEL < nominal < shown.uloq * SAME_LEVEL:
        return _OUTSIDE
    if nominal < shown.lloq * SAME_LEVEL:
        return "LLOQ"
    if nominal <= _LOW * shown.lloq * SLACK:
        return "low"
    return "high" if nominal * SLACK >= _HIGH * shown.uloq else "medium"


def figures(read: Floats, nominal: float, name: str = "", batch: str = "") -> Level:
    """A QC that reads nothing stays in the count. `within_cv` is the CV of all these values."""
    known = read[~np.isnan(read)]
    mean = float(known.mean()) if len(known) else math.nan
    limit = LIMIT_AT_LLOQ if name == "LLOQ" else LIMIT
    cv = sample_sd(known) / abs(mean) if mean else math.nan
    return Level(nominal, len(read), mean, mean / nominal - 1, within_cv=cv, level=name, batch=batch, limit=limit)


def misses(read: Floats, level: Level, cv: float) -> str:
    """What is beyond the level's limit; empty if nothing."""
    if unread := int(np.isnan(read).sum()):
        return f"{counted(unread, 'QC')} without a reading"
    beyond = [
        f"{name} {value:.1%}" for name, value in (("bias", level.bias), ("CV", cv)) if not within(value, level.limit)
    ]
    return f"{' and '.join(beyond)}, where {level.limit:.0%} is allowed" if beyond else ""


def _in_batch(read: Floats, nominal: float, name: str, batch: str) -> Level:
    level = figures(read, nominal, name, batch)
    if name == _OUTSIDE:
        level.reason = "it lies outside the standards"
    elif level.n < LEAST_REPLICATES:
        level.reason = f"it has {counted(level.n, 'replicate')}, and needs {LEAST_REPLICATES}"
    else:
        level.reason = misses(read, level, level.within_cv)
        level.verdict = Verdict.of(not level.reason)
    return level


def _over_batches(read: Floats, batch: np.ndarray, in_batches: list[Level]) -> Level:
    """It passes only if each batch does too. The pooled within-batch CV is given for the user to argue from."""
    level = figures(read, in_batches[0].nominal, in_batches[0].level)
    known = ~np.isnan(read)
    if len(in_batches) > 1:
        level.between_cv = level.within_cv
        level.within_cv = math.sqrt(variances(read[known], batch[known]).mean_square_within) / (
            abs(level.mean) or math.nan
        )
    complete = sum(own.verdict is not Verdict.NOT_ASSESSED for own in in_batches)
    reasons = [
        f"{own.reason}{f' (batch {own.batch})' if own.batch else ''}"
        for own in in_batches
        if own.verdict is Verdict.FAIL
    ]
    if complete >= _LEAST_BATCHES and (overall := misses(read, level, level.between_cv)):
        reasons = [f"{overall} (over all batches)"]
    if reasons:
        level.verdict, level.reason = (
            Verdict.FAIL,
            reasons[0] + (f", and in {len(reasons) - 1} more" if reasons[1:] else ""),
        )
    elif level.level == _OUTSIDE:
        level.reason = in_batches[0].reason
    elif complete < _LEAST_BATCHES:
        level.reason = (
            f"it has {LEAST_REPLICATES} replicates in {_batches(complete)}, and needs them in {_LEAST_BATCHES}"
        )
    else:
        level.verdict, level.reason = Verdict.PASS, f"bias {level.bias:+.1%}, CV {level.between_cv:.1%}"
    return level


def _batches(count: int) -> str:
    return f"{count} batch" if count == 1 else f"{count} batches"


def _design(shown: Shown) -> Check:
    present = {level.level for level in shown.levels}
    assessed = {level.level for level in shown.levels if level.verdict is not Verdict.NOT_ASSESSED}
    lacks = []
    if absent := [text for name, text in _NEEDED.items() if name not in present]:
        lacks.append(f"QCs at {listing(absent)}")
    if short := [f"{level.nominal:.4g}" for level in shown.levels if level.level in _NEEDED.keys() - assessed]:
        lacks.append(f"{LEAST_REPLICATES} replicates in each of {_LEAST_BATCHES} batches at {listing(short)}")
    if lacks:
        return Check("design", Verdict.NOT_ASSESSED, f"it lacks {' and '.join(lacks)}", essential=True)
    return Check("design", Verdict.PASS, f"QCs at {len(shown.levels)} levels", essential=True)


def _too_few(level: Level) -> Check:
    name = f"QCs at {level.nominal:.4g} in batch {level.batch} (n = {level.n}, bias {level.bias:+.0%})"
    return Check(name, Verdict.NOT_ASSESSED, level.reason, level.batch)


def _medium_level(shown: Shown) -> list[Check]:
    """The guideline says 'around' 30 to 50% of the range, so another place is listed but fails nothing."""
    width = shown.uloq - shown.lloq
    shares = [(level.nominal - shown.lloq) / width for level in shown.levels if level.level == "medium"]
    if not shares or any(_MEDIUM[0] <= round(share, 1) <= _MEDIUM[1] for share in shares):
        return []
    return [Check("QCs at 30 to 50% of the range", Verdict.NOT_ASSESSED, f"the medium level is at {shares[-1]:.0%}")]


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
