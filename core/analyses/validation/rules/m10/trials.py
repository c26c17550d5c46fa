"""Selectivity, the matrix effect, stability and dilution: runs judged in groups, by one table of designs."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from core.analyses.validation.assessment import Batch, Check, Level, Trial, Verdict, runs_of
from core.analyses.validation.criteria import SAME_LEVEL, WHOLE, StatedRange
from core.analyses.validation.injections import Injections
from core.analyses.validation.rules.m10 import blanks
from core.analyses.validation.rules.m10.accuracy import figures, level_name, misses
from core.data.purposes import Purpose
from core.errors import counted, listing
from core.runtime.arrays import Bools, Floats, Texts


class _Design(NamedTuple):
    """
    Attributes
    ----------
    replicates
        In each group: of one lot, condition or factor, at one level.
    lots
        How many must be tested. With 0, each condition or factor gets a verdict of its own.
    at_both_ends
        Each needs a low and a high level.
    limits_cv
        The CV is held to the limit, as well as the bias.
    """

    replicates: int
    lots: int = 0
    at_both_ends: bool = False
    limits_cv: bool = True


_DESIGNS = {
    Purpose.SELECTIVITY: _Design(replicates=1, lots=6),
    Purpose.MATRIX_EFFECT: _Design(replicates=3, lots=6, at_both_ends=True),
    Purpose.STABILITY: _Design(replicates=3, at_both_ends=True, limits_cv=False),
    Purpose.DILUTION: _Design(replicates=5),
}


class Tried(NamedTuple):
    """`most_dilution` is the highest factor that holds; NaN if none was tested."""

    trials: list[Trial]
    checks: list[Check]
    most_dilution: float


def assess(
    injections: Injections,
    batches: Sequence[Batch],
    routine: Sequence[Batch],
    read: Floats,
    expected: Sequence[Purpose] = (),
    claimed: StatedRange = WHOLE,
) -> Tried:
    """A diluted QC of a `routine` batch only answers for its own batch, unless its purpose is stated.

    Each of `expected` gets a check even if no run has that purpose. `claimed` is the range that is being validated,
    which says what the LLOQ is and which levels are low and high; without one, each batch's standards do.
    """
    read_off = [batch for batch in batches if batch.verdict is not Verdict.FAIL and batch.calibration.exists]
    has_curve = runs_of(injections, read_off)
    is_diluted_qc = injections.qcs & injections.diluted & ~runs_of(injections, routine)
    purposes = np.where(is_diluted_qc, Purpose.DILUTION, injections.purpose)
    trials, checks, most_dilution = [], [], math.nan
    for purpose, design in _DESIGNS.items():
        of_purpose = (purposes == purpose) & (injections.tested | is_diluted_qc)
        runs = of_purpose & has_curve & (~(injections.x > 0) if purpose is Purpose.SELECTIVITY else injections.spiked)
        if not runs.any():
            if of_purpose.any() or purpose in expected:
                checks.append(Check(purpose.title, Verdict.NOT_ASSESSED, _why_none(purpose, of_purpose, has_curve)))
            continue
        conditions = _conditions(injections, purpose)
        own = list(_trials(injections, read_off, read, purpose, runs, claimed))
        trials += own
        for condition in [""] if design.lots else dict.fromkeys(conditions[runs]):
            check = _check(purpose, condition, [trial for trial in own if design.lots or trial.condition == condition])
            checks.append(check)
            if purpose is Purpose.DILUTION and check.verdict is not Verdict.NOT_ASSESSED:
                factor = injections.curve.dilution[conditions == condition][0]
                holds = factor if check.verdict is Verdict.PASS else injections.undiluted
                most_dilution = float(np.fmax(most_dilution, holds))
    return Tried(trials, checks, most_dilution)


def _why_none(purpose: Purpose, of_purpose: Bools, has_curve: Bools) -> str:
    if not of_purpose.any():
        return "no run has this purpose"
    if not (of_purpose & has_curve).any():
        return "its runs are in no batch with an accepted curve"
    return "its runs are no blanks" if purpose is Purpose.SELECTIVITY else "its runs are no QCs within the range"


def _conditions(injections: Injections, purpose: Purpose) -> Texts:
    if purpose is Purpose.DILUTION:
        return np.array([f"{factor:g}-fold dilution" for factor in injections.curve.dilution], object)
    return injections.stated_purpose if purpose is Purpose.STABILITY else injections.lot


def _trials(
    injections: Injections, batches: Sequence[Batch], read: Floats, purpose: Purpose, runs: Bools, claimed: StatedRange
) -> Iterator[Trial]:
    conditions = _conditions(injections, purpose)
    for condition in dict.fromkeys(conditions[runs]):
        group = runs & (conditions == condition)
        if purpose is Purpose.SELECTIVITY:
            yield _of_blanks(injections, batches, group, condition, claimed.lloq)
            continue
        for x in np.unique(injections.x[group]).tolist():
            for own in _judged_together(batches, group & (injections.x == x), _DESIGNS[purpose].replicates):
                yield Trial(purpose, condition, _of_qcs(injections, batches, read, purpose, own, claimed))


def _judged_together(batches: Sequence[Batch], runs: Bools, replicates: int) -> Iterator[Bools]:
    """A batch with enough of them stands alone, so that a sound day cannot make up for a poor one."""
    for batch in batches:
        if np.count_nonzero(runs & batch.runs) >= replicates:
            yield runs & batch.runs
            runs = runs & ~batch.runs
    if runs.any():
        yield runs


def _of_qcs(
    injections: Injections, batches: Sequence[Batch], read: Floats, purpose: Purpose, runs: Bools, claimed: StatedRange
) -> Level:
    design, x = _DESIGNS[purpose], float(injections.x[runs][0])
    own = [batch for batch in batches if (batch.runs & runs).any()]
    ends = claimed if claimed.is_stated else StatedRange(own[0].lowest, own[0].highest)
    name = level_name(x, ends.lloq, ends.uloq)
    factor = injections.curve.dilution[runs][0] if purpose is Purpose.DILUTION else 1.0
    limit = float(injections.limits.at(name == "LLOQ"))
    level = figures(read[runs] * factor, x * factor, limit, name, listing(batch.name for batch in own))
    level.reason = misses(read[runs], level, np.nan_to_num(level.within_cv) * design.limits_cv)
    if purpose is Purpose.DILUTION and factor <= injections.undiluted:
        level.reason = "it has no dilution factor"
    elif any(batch.has_too_few_levels for batch in own):
        level.reason = "its batch's curve has too few levels"
    elif not all(batch.holds(injections.x[runs]).all() for batch in own):
        level.reason = "it lies outside its batch's range"
    elif level.n >= design.replicates:
        level.verdict = Verdict.of(not level.reason)
    return level


def _of_blanks(injections: Injections, batches: Sequence[Batch], runs: Bools, lot: str, lloq: float) -> Trial:
    """Each is held against the LLOQ of its own batch."""
    own = [batch for batch in batches if (batch.runs & runs).any()]
    checks = [blanks.check("selectivity", injections, batch, batch.runs & runs, "") for batch in own]
    worst = min(checks, key=lambda check: (check.verdict is not Verdict.FAIL, check.verdict is Verdict.PASS))
    level = Level(0.0, int(runs.sum()), verdict=worst.verdict, batch=listing(batch.name for batch in own))
    level.reason = "" if worst.verdict is Verdict.PASS else worst.detail
    if worst.verdict is Verdict.PASS and any(injections.x[batch.accepted].min() > lloq * SAME_LEVEL for batch in own):
        level.verdict, level.reason = Verdict.NOT_ASSESSED, "its batch has no accepted standard at the LLOQ"
        return Trial(Purpose.SELECTIVITY, lot, level)
    highest = max(blanks.interference(injections, batch)[batch.runs & runs].max() for batch in own)
    return Trial(Purpose.SELECTIVITY, lot, level, float(highest))


def _check(purpose: Purpose, condition: str, trials: list[Trial]) -> Check:
    """Too small a design never passes. If its figures miss as well, neither does the method."""
    design = _DESIGNS[purpose]
    name = condition or purpose.title
    if purpose is Purpose.STABILITY and "stab" not in name.casefold():
        name = f"stability ({name})"
    if failed := [trial for trial in trials if trial.level.verdict is Verdict.FAIL]:
        return Check(name, Verdict.FAIL, _in_words(failed, design))
    doubtful = [trial for trial in trials if trial.level.reason and trial.level.nominal > 0]
    if lack := _lack(design, trials):
        detail = f"it lacks {lack}" + (f", and {_in_words(doubtful, design)}" if doubtful else "")
        return Check(name, Verdict.NOT_ASSESSED, detail, essential=bool(doubtful))
    if open_trials := [trial for trial in trials if trial.level.reason]:
        return Check(name, Verdict.NOT_ASSESSED, _in_words(open_trials, design), essential=bool(doubtful))
    lots = f" in {counted(len({trial.condition for trial in trials}), 'lot')}" if design.lots else ""
    if purpose is Purpose.SELECTIVITY:
        return Check(
            name, Verdict.PASS, f"at most {max(t.interference for t in trials):.1%} of the LLOQ's response{lots}"
        )
    bias = max((trial.level.bias for trial in trials), key=abs)
    return Check(name, Verdict.PASS, f"the largest bias is {bias:+.1%}{lots}")


def _lack(design: _Design, trials: list[Trial]) -> str:
    complete = [trial for trial in trials if trial.level.n >= design.replicates]
    conditions = {trial.condition for trial in complete} - {""}
    if design.at_both_ends:
        low, high = (
            {own.condition for own in complete if own.level.level in ends} for ends in (("LLOQ", "low"), ("high",))
        )
        conditions &= low & high
    if len(conditions) >= max(design.lots, 1):
        return ""
    needed = counted(design.replicates, "replicate") if design.replicates > 1 else "a blank"
    needed += " at a low and a high level" if design.at_both_ends else ""
    return f"{needed} in each of {design.lots} named lots (it has {len(conditions)})" if design.lots else needed


def _in_words(trials: list[Trial], design: _Design) -> str:
    first, *others = trials
    place = [f"lot {first.condition}"] if design.lots and first.condition else []
    place += [f"at {first.level.nominal:.4g}"] if first.level.nominal > 0 else []
    text = f"{first.level.reason} ({' '.join(place)})" if place else first.level.reason
    return text + (f", and in {len(others)} more" if others else "")


def of_diluted_samples(injections: Injections, batches: Sequence[Batch]) -> list[Check]:
    """The batches' `most_dilution` is set."""
    samples = injections.diluted & injections.curve.unknowns & ~injections.curve.excluded
    for batch in batches:
        factor = injections.curve.dilution[batch.runs & samples].max(initial=0.0)
        if (
            batch.verdict is not Verdict.FAIL
            and factor
            and not (factor <= batch.most_dilution or batch.rejects_diluted)
        ):
            shown = (
                f"only {batch.most_dilution:g}-fold" if batch.most_dilution > injections.undiluted else "no dilution"
            )
            detail = f"a sample is diluted {factor:g}-fold, and {shown} is shown to hold"
            return [Check("dilution", Verdict.NOT_ASSESSED, detail, batch.name, essential=True)]
    return []
