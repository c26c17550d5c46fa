"""The SFSTP's accuracy profile: the limits within which a share β of future results is expected."""

import math
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from core.analyses.validation.assessment import Assessment, Batch, Check, Level, Verdict, conclusion, within
from core.analyses.validation.injections import Injections
from core.analyses.validation.rules.m10 import study_batch, trials
from core.analyses.validation.rules.m10.standards import calibrated_batch
from core.analyses.validation.study import Study
from core.analyses.validation.variance import sample_sd, variances
from core.errors import counted, listing
from core.runtime.arrays import Bools, Floats, Ints

TITLE = "Accuracy profile (SFSTP)"
CITATION = (
    "Hubert et al., J Pharm Biomed Anal 45 (2007) 82, Harmonization of strategies for the validation of quantitative "
    "analytical procedures, part III; tolerance limits after Mee, Technometrics 26 (1984) 251"
)
DESCRIPTION = (
    "At each QC level, a share β of future results is expected between the tolerance limits, which hold the bias and "
    "the scatter within and between batches. The range is where both lie within the acceptance limit, and its ends are "
    "interpolated between levels. CVs are relative to the nominal value, and the between-batch CV is that of the "
    "total variance. No standard is rejected, except in a further batch of samples, which is accepted as in ICH M10. "
    "So are runs that test selectivity, the matrix effect, stability or a dilution."
)
OPTIONS = ("fit", "weighting", "ranges", "beta", "limit")
#: Scatter below this share of the mean is only rounding.
_NO_SCATTER = 1e-12


class _Criteria(NamedTuple):
    beta: float
    limit: float


def assess(study: Study) -> Iterator[Assessment]:
    return study.each_analyte(partial(_assess, _Criteria(study.parameters["beta"], study.parameters["limit"])))


def _assess(criteria: _Criteria, injections: Injections) -> Assessment:
    read = np.full(len(injections.x), np.nan)
    has_curve = np.zeros(len(read), np.bool_)
    batches, of_profile, routine = [], [], []
    for name, runs in injections.batches():
        if _is_study_batch(injections, runs):
            batch, calibration = calibrated_batch(injections, name, runs, keeps_its_ends=False)
            read[runs] = injections.read(batch.calibration, runs)
            study_batch.accept(injections, batch, calibration, read, is_routine=True)
            routine.append(batch)
        else:
            batch = _batch(injections, name, runs)
            read[runs] = injections.read(batch.calibration, runs)
            has_curve[runs] = batch.calibration.exists
            of_profile += [batch] if has_curve[runs].any() else []
        batches.append(batch)
    samples, judged, group = injections.qcs & has_curve & ~injections.diluted, read, injections.batch
    if not samples.any():
        samples, judged, group = _cross_validated(injections)
    x = injections.x
    levels = [
        _level(judged[samples & (x == at)], group[samples & (x == at)], at, criteria)
        for at in np.unique(x[samples]).tolist()
    ]

    design = _design(injections, samples, len(levels))
    lloq, uloq, where = _range(levels, criteria.limit)
    has_verdicts = any(level.verdict is not Verdict.NOT_ASSESSED for level in levels)
    can_judge = design.verdict is Verdict.PASS and has_verdicts
    for batch in of_profile:
        batch.lloq, batch.uloq = float(x[batch.accepted].min()), float(x[batch.accepted].max())
    tried = trials.assess(injections, batches, routine, read)
    for batch in batches:
        study_batch.allow_dilutions(injections, batch, tried.most_dilution)
    checks = [
        design,
        Check("range", Verdict.of(lloq > 0) if can_judge else Verdict.NOT_ASSESSED, where, essential=True),
        *tried.checks,
    ]
    verdict, reason = conclusion(checks)
    passes = verdict is Verdict.PASS
    for batch in of_profile:
        batch.verdict, batch.reason = verdict, "as the profile of all batches"
    for batch in batches:
        batch.lloq, batch.uloq = float(np.maximum(batch.lloq, lloq)), float(np.minimum(batch.uloq, uloq))
        if not (passes and batch.lloq <= batch.uloq):
            batch.lloq = batch.uloq = math.nan
    return Assessment(
        injections.curve.name,
        verdict,
        f"{reason}; {where}" if passes else reason,
        lloq=lloq if passes else math.nan,
        uloq=uloq if passes else math.nan,
        candidate_lloq=lloq,
        checks=checks,
        batches=batches,
        levels=levels,
        injections=injections,
        read=read,
        trials=tried.trials,
        most_dilution=float(np.fmax(tried.most_dilution, injections.undiluted)),
    )


def _is_study_batch(injections: Injections, runs: Bools) -> bool:
    """One with samples and too few QCs for the profile, beside others that have no samples or enough QCs."""

    def is_routine(own: Bools) -> bool:
        _, counts = np.unique(injections.x[own & injections.qcs], return_counts=True)
        return bool((own & injections.curve.unknowns).any() and np.count_nonzero(counts >= 3) < 2)

    return is_routine(runs) and not all(is_routine(own) for _, own in injections.batches())


def _batch(injections: Injections, name: str, runs: Bools) -> Batch:
    standards = runs & injections.standards
    fitted = standards & ~np.isnan(injections.signal)
    unread = {run: injections.why_unread(run) for run in np.flatnonzero(standards & ~fitted).tolist()}
    calibration = injections.model.calibrate(injections.x[fitted], injections.signal[fitted])
    batch = Batch(name, runs, fitted, calibration, unread, reason="it has too few levels of standards for a curve")
    if standards.any():
        batch.lowest, batch.highest = float(injections.x[standards].min()), float(injections.x[standards].max())
    return batch


def _cross_validated(injections: Injections) -> tuple[Bools, Floats, Ints]:
    """Without QCs, each replicate series of standards is read off the curve of the others."""
    series, read = injections.curve.series, np.full(len(injections.x), np.nan)
    samples = injections.standards & (series >= 0)
    for number in np.unique(series[samples]).tolist():
        fitted = samples & (series != number) & ~np.isnan(injections.signal)
        calibration = injections.model.calibrate(injections.x[fitted], injections.signal[fitted])
        read[series == number] = calibration.read(injections.signal[series == number])
    return samples, read, series


def _design(injections: Injections, samples: Bools, level_count: int) -> Check:
    if not (samples & injections.qcs).any():
        lack = "it has no QCs" + ("; the profile is cross-validated on the standards" if samples.any() else "")
    elif len(np.unique(injections.batch[samples])) < 2:
        lack = "the profile is within one batch, and needs at least two"
    elif level_count < 2:
        lack = "it has QCs at one level, and needs at least two"
    else:
        return Check("design", Verdict.PASS, f"QCs at {level_count} levels", essential=True)
    return Check("design", Verdict.NOT_ASSESSED, lack, essential=True)


def _level(read: Floats, batch: Ints, nominal: float, criteria: _Criteria) -> Level:
    known = ~np.isnan(read)
    level = Level(nominal, len(read), limit=criteria.limit)
    half_width = math.nan
    if known.any():
        level.mean = float(read[known].mean())
        level.bias = level.mean / nominal - 1
        half_width = _half_width(read[known], batch[known], level, criteria.beta)
        level.tolerance_low, level.tolerance_high = level.mean - half_width, level.mean + half_width
    if not known.all():
        level.verdict, level.reason = Verdict.FAIL, f"{counted(int(np.sum(~known)), 'QC')} without a reading"
    elif not half_width > _NO_SCATTER * nominal:
        level.reason = "it has no replicates, or they do not scatter"
    else:
        level.verdict = Verdict.of(within(abs(level.bias) + half_width / nominal, criteria.limit))
    return level


def _half_width(read: Floats, batch: Ints, level: Level, beta: float) -> float:
    """Of the tolerance interval. It also gives the level its CVs, and a reason if they are approximate."""
    parts = variances(read, batch)
    if math.isnan(parts.mean_square_within):  # one batch, or one value of each
        sd = sample_sd(read)
        if parts.batches == 1:
            level.within_cv, level.reason = sd / level.nominal, "within one batch"
        else:
            level.between_cv = sd / level.nominal
        return float(stdtrit(len(read) - 1, (1 + beta) / 2) * sd * math.sqrt(1 + 1 / len(read)))
    between, n = parts.between, parts.replicates
    inside = parts.mean_square_within if between > 0 else float(read.var(ddof=1))
    total = inside + between
    level.within_cv, level.between_cv = math.sqrt(inside) / level.nominal, math.sqrt(total) / level.nominal
    if not math.isclose(n * parts.batches, parts.count):
        level.reason = "approximate, since the batches differ in size"
    if total == 0:
        return 0.0
    freedom = total**2 / ((between + inside / n) ** 2 / (parts.batches - 1) + (1 - 1 / n) * inside**2 / parts.count)
    b_squared = total / (n * between + inside)
    return float(stdtrit(freedom, (1 + beta) / 2) * math.sqrt((1 + 1 / (parts.count * b_squared)) * total))


def _range(levels: list[Level], limit: float) -> tuple[float, float, str]:
    """The ends of the stretch with the most passing levels, and where they lie."""
    passes = np.array([level.verdict is Verdict.PASS for level in levels], np.bool_)
    stretches = np.flatnonzero(np.diff(passes, prepend=False, append=False)).reshape(-1, 2).tolist()
    if not stretches:
        is_judged = any(level.verdict is Verdict.FAIL for level in levels)
        return math.nan, math.nan, f"no level's limits lie within {limit:.0%}" if is_judged else "no level has limits"
    first, end = max(stretches, key=lambda stretch: stretch[1] - stretch[0])
    lloq, uloq = levels[first].nominal, levels[end - 1].nominal
    remarks = ["the LLOQ is at or below the lowest level"]
    if first > 0:
        lloq = _crossing(levels[first - 1], levels[first], limit)
        remarks = [f"the LLOQ lies between the levels {levels[first - 1].nominal:.4g} and {levels[first].nominal:.4g}"]
    if end < len(levels):
        uloq = _crossing(levels[end], levels[end - 1], limit)
        remarks.append(f"the ULOQ lies between {levels[end - 1].nominal:.4g} and {levels[end].nominal:.4g}")
    others = [f"{level.nominal:.4g}" for at, level in enumerate(levels) if passes[at] and not first <= at < end]
    if others:
        remarks.append(f"apart from that range, {listing(others)} also passes")
    return lloq, uloq, "; ".join(remarks)


def _crossing(failing: Level, passing: Level, limit: float) -> float:
    """Where both tolerance limits, joined by straight lines in concentration, have entered the band."""

    def excesses(level: Level) -> Floats:
        return np.array(
            [level.nominal * (1 - limit) - level.tolerance_low, level.tolerance_high - level.nominal * (1 + limit)]
        )

    outside, inside = excesses(failing), excesses(passing)
    beyond = outside > 0
    if not beyond.any() or failing.reason.endswith("without a reading"):
        return passing.nominal
    share = float((outside[beyond] / (outside[beyond] - inside[beyond])).max())
    return failing.nominal + min(share, 1.0) * (passing.nominal - failing.nominal)
