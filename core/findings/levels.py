"""Levels that were made wrongly: some that stand out, all on one side of a wrong dilution step, or a collapsed top."""

import numpy as np
import pandas as pd

from core.errors import listing
from core.findings.finding import Finding, Kind
from core.findings.points import MEDIAN_DEVIATION, Points, shifted
from core.runtime.arrays import Bools, Floats

#: A level is off by at least this much, on the logarithmic scale, from the levels on both sides of it.
_OFF = np.log(1.2)
#: At an end of the curve a bend looks the same, so more is asked: a larger step, from neighbours that agree.
_OFF_AT_END, _NEIGHBOURS_AGREE = np.log(1.5), 0.1
_LEAST_ANALYTES, _MOST = 3, 0.6
#: The analytes' steps may scatter by this share of their median.
_ALIKE = 0.6
_STANDARD_ERRORS = 3.5
#: Assumed of single injections, whose scatter cannot be measured.
_USUAL_SCATTER = 0.07
#: A dilution step is wrong by at least this much, and the levels on each side agree within this share of it.
_WRONG_STEP, _SIDES_AGREE = np.log(1.35), 0.25
#: A level at the background counts as this share of the usual response, and one under the second is called empty.
_EMPTY, _NEXT_TO_NOTHING = 0.02, 0.05
#: A response this far below the usual one shows that the curve is sinking into its noise floor.
_FADED = np.log(2)
#: A top level has collapsed if its largest signal is below this share of a lower level's median.
_COLLAPSED = 0.5
#: A curve rises up to its highest signal by this factor. A narrow one rises by this share of what its levels do.
_CLEAR_RISE, _SHARE_OF_RISE, _LEAST_RISE = 5.0, 0.7, 2.0


def _beyond_both(response: Floats, below: Floats, above: Floats) -> Floats:
    """How far a response lies outside the span of two others; 0 within it. A steady bend never does."""
    return response - np.clip(response, np.minimum(below, above), np.maximum(below, above))


def _beside_partner(response: Floats, below: Floats, above: Floats, usual: Floats) -> Floats:
    """How far a response lies from the sounder of two others, up to twice as far as it lies beyond both.

    The partner already shows that this is no bend, so one flank that sags must not hide the level.
    """
    sound = np.clip(usual, np.minimum(below, above), np.maximum(below, above))
    reach = 2 * np.abs(_beyond_both(response, below, above))
    return np.clip(response - sound, -reach, reach)


def _with_lost_levels(points: Points) -> pd.DataFrame:
    """`Points.levels` with their solutions, the curve's usual response, and a response also where it is not clear.

    The flanks of a level must be taken as measured. Near the noise floor, those that are clear are high by chance.
    """
    levels = points.levels
    usual = levels.groupby("curve")["response"].transform("median")
    net = (levels["median"] - points.background[levels["curve"]]) / levels["x"]
    response = np.log(np.maximum(net, _EMPTY * np.exp(usual)))
    return levels.assign(solution=points.solutions, usual=usual, response=response)


def _can_tell(levels: pd.DataFrame) -> Bools:
    """Where an analyte sees a level, or a neighbour that says it should: the one below, or above the lowest."""
    clear = {by: ~np.isnan(shifted(levels, "response", by)) for by in (-1, 0, 1)}
    is_lowest = np.isnan(shifted(levels, "x", -1))
    return clear[0] | clear[-1] | (is_lowest & clear[1])


def _lost_otherwise(points: Points, usual: Floats) -> Bools:
    """Levels that are not clear, through no fault of their solution: at the noise floor, or in failed injections."""
    levels = points.levels
    is_lowest = np.isnan(shifted(levels, "x", -1))
    fades_above = levels.groupby("curve")["response"].bfill() < usual - _FADED
    best_injection = (levels["largest"] - points.background[levels["curve"]]) / levels["x"]
    has_sound_injection = best_injection > np.exp(usual - _OFF)
    return (levels["response"].isna() & (is_lowest | fades_above | has_sound_injection)).to_numpy()


def _deviations(points: Points, levels: pd.DataFrame) -> Floats:
    """Each level's step from its neighbours, alone or together with one of them; NaN where that cannot be told."""
    response = {by: shifted(levels, "response", by) for by in range(-3, 4)}
    usual = levels["usual"].to_numpy()
    deviation = _beyond_both(response[0], response[-1], response[1])
    for partner, below, above in ((-1, -2, 1), (1, -1, 2)):
        own = _beside_partner(response[0], response[below], response[above], usual)
        partners = _beyond_both(response[partner], response[below], response[above])
        as_pair = (own * partners > 0) & (np.abs(partners) > _OFF) & ~(np.abs(own) <= np.abs(deviation))
        deviation = np.where(as_pair, own, deviation)
    for inward in (-1, 1):
        is_end = np.isnan(shifted(levels, "x", -inward))
        trend = np.maximum(*(np.abs(response[k * inward] - response[(k + 1) * inward]) for k in (1, 2)))
        step = response[0] - response[inward]
        clear = (trend < _NEIGHBOURS_AGREE) & (np.abs(step) > _OFF_AT_END)
        if inward == 1:  # without blanks, a background lifts the lowest level just so
            clear &= (step < 0) | points.has_blanks[levels["curve"]]
        deviation = np.where(is_end & ~np.isnan(step), np.where(clear, step, 0.0), deviation)
    # A sound level between two wrong ones stands out too, but toward the curve's usual response.
    from_usual = (response[0] - usual) * np.sign(deviation)
    is_sound = (from_usual < np.abs(deviation) / 2) | _lost_otherwise(points, usual)
    deviation = np.where(is_sound, 0.0 * deviation, deviation)
    return np.where(_can_tell(points.levels), deviation, np.nan)


def _steps(levels: pd.DataFrame) -> Floats:
    """The fall in response from the next higher level to each, if that is level on both sides of it; 0 if not."""
    response = {by: shifted(levels, "response", by) for by in (-1, 0, 1, 2)}
    step = response[0] - response[1]
    unevenness = np.maximum(np.abs(response[-1] - response[0]), np.abs(response[1] - response[2]))
    return np.where(unevenness < _SIDES_AGREE * np.abs(step), step, 0.0 * unevenness)


def off_levels(points: Points) -> list[Finding]:
    """A wrong level can hide its neighbour, so the search goes on without those that were found."""
    findings: list[Finding] = []
    most = points.levels.groupby("curve").size().max() // 3
    while len(findings) < most and (found := _clearly_off(points)):
        findings += found
        points = points.without([row for finding in found for row in finding.results])
    return findings or _beyond_wrong_step(points)


def _clearly_off(points: Points) -> list[Finding]:
    levels = _with_lost_levels(points)
    levels["deviation"] = _deviations(points, levels)
    return [_off_level(points, own) for own in _shared_by_most(points, levels, _OFF)]


def _shared_by_most(points: Points, levels: pd.DataFrame, least: float) -> list[pd.DataFrame]:
    """For each level whose `deviation` most analytes share, the rows of the analytes that can tell."""
    scatter = np.nan_to_num(points.scatter, nan=_USUAL_SCATTER)[levels["curve"]]
    levels = levels.assign(standard_error=scatter * np.sqrt(2 / levels["count"]))
    judged = levels[points.responds[levels["curve"]] & levels["deviation"].notna()]
    medians = judged.groupby("solution")["deviation"].agg(["median", "size"])
    suspects = medians.index[(medians["size"] >= _LEAST_ANALYTES) & (medians["median"].abs() > least)]
    candidates = (judged[judged["solution"] == solution] for solution in suspects)
    return [own for own in candidates if _is_off(own, _shared_error(points, own))]


def _shared_error(points: Points, own: pd.DataFrame) -> float:
    """The standard error of a step that all analytes show merely because they share their injections."""
    run_factors = points.replicates.groupby("run")["deviation"].median()
    shared = np.sqrt((run_factors**2).mean()) if len(run_factors) else _USUAL_SCATTER
    return float(shared * np.sqrt(2 / own["count"].median()))


def _is_off(own: pd.DataFrame, shared_error: float) -> bool:
    step = own["deviation"].median()
    own_error = own["standard_error"].median() / np.sqrt(len(own))
    # A mistake in pipetting hits every analyte alike, where saturation and adsorption do not.
    alike = (own["deviation"] - step).abs().median() / MEDIAN_DEVIATION < _ALIKE * abs(step)
    most = _agreeing(own) >= max(_LEAST_ANALYTES, _MOST * len(own))
    return bool(most and alike and abs(step) > _STANDARD_ERRORS * max(shared_error, own_error))


def _off_level(points: Points, own: pd.DataFrame) -> Finding:
    share = np.exp((own["response"] - own["usual"]).median())
    reads = "holds next to nothing" if share < _NEXT_TO_NOTHING else f"reads about {share:.0%}"
    is_top = own["x"] == own["curve"].map(points.levels.groupby("curve")["x"].max())
    remedy = "Check how it was made, and its concentration."
    if share < 1 and is_top.mean() > 0.5:
        remedy = "Check how it was made, or whether the signal saturates there."
    evidence = f"{reads} of what the other levels imply, in {_witnesses(own)}. {remedy}"
    return _level_finding(points, own["solution"].iloc[0], evidence)


def _beyond_wrong_step(points: Points) -> list[Finding]:
    """In a serial dilution, one wrong step carries into all levels below it. The side with fewer levels goes."""
    levels = points.levels.assign(solution=points.solutions, deviation=_steps(points.levels))
    steps = _shared_by_most(points, levels, _WRONG_STEP)
    if len(steps) != 1:
        return []
    (own,) = steps
    beside_step = levels[levels["curve"].isin(own["curve"])]
    is_below = beside_step["x"] <= beside_step["curve"].map(own.set_index("curve")["x"])
    clear = beside_step["response"].notna()
    goes_below = (clear & is_below).sum() <= (clear & ~is_below).sum()
    share = np.exp(own["deviation"].median() * (1 if goes_below else -1))
    evidence = (
        f"lies {'below' if goes_below else 'above'} a dilution step that went wrong: in {_witnesses(own)}, the levels "
        f"on this side read about {share:.0%} of what the others imply. Either side may be the wrong one, so check "
        "how the series was made."
    )
    side = beside_step[is_below == goes_below]
    return [_level_finding(points, solution, evidence) for solution in side["solution"].unique()]


def _agreeing(own: pd.DataFrame) -> int:
    """The number of analytes that show over half of the median step."""
    return int((own["deviation"] / own["deviation"].median() > 0.5).sum())


def _witnesses(own: pd.DataFrame) -> str:
    return f"{_agreeing(own)} of the {len(own)} analytes that can tell"


def _level_finding(points: Points, solution: int, evidence: str) -> Finding:
    levels = points.levels[points.solutions == solution]
    standards = points.standards[points.standards["level"].isin(levels.index)]
    runs = listing(points.run_names[np.unique(standards["run"])], 4)
    results = tuple(standards["result"].tolist())
    if levels["x"].nunique() > 1:
        message = f"The level of {runs} {evidence}"
        return Finding(Kind.OFF_LEVEL, message, replicate=points.run_names[solution], results=results)
    x = levels["x"].iloc[0]
    return Finding(Kind.OFF_LEVEL, f"The level {x:.4g} ({runs}) {evidence}", concentration=x, results=results)


def collapsed_tops(points: Points) -> list[Finding]:
    """Levels above the highest signal that fall far below it, where the curve up to there is sound."""
    levels = points.levels
    by_curve = levels.groupby("curve")
    is_peak = levels["median"] == by_curve["median"].transform("max")
    log_response = np.log(levels["median"].where(levels["median"] > 0) / levels["x"])
    before = levels.assign(raw=log_response)
    recent = np.array([shifted(before, "raw", by) for by in (0, -1, -2)])
    least_rise = np.clip(_SHARE_OF_RISE * levels["x"] / by_curve["x"].transform("first"), _LEAST_RISE, _CLEAR_RISE)
    rises = levels["median"] > least_rise * by_curve["median"].transform("first")
    rises &= np.ptp(recent, axis=0) < np.log(2)
    sound_peak = levels["median"].where(is_peak & rises).groupby(levels["curve"]).ffill()
    fallen = levels["largest"] < _COLLAPSED * sound_peak
    collapsed = fallen[::-1].groupby(levels["curve"]).cummin()[::-1].astype(bool)  # and so has every level above it
    findings = []
    for level, row in levels[collapsed].iterrows():
        name, runs = points.curve_names[int(row["curve"])], points.standards["level"].searchsorted([level, level + 1])
        share = row["median"] / sound_peak[level]
        left = f"only {100 * share:.2g}% of its signal at a lower level" if share > 0 else "no peak"
        message = (
            f"At {row['x']:.4g}, {name} has {left}. Check that the peak is in its window and integrated, and that "
            "the level holds the analyte."
        )
        results = tuple(points.standards["result"].iloc[slice(*runs)].tolist())
        findings.append(Finding(Kind.COLLAPSED_TOP, message, name, concentration=row["x"], results=results))
    return findings
