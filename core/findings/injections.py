"""Single injections that stand out: a standard far from its replicates, and a blank that holds analyte."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from core.errors import counted
from core.findings.finding import Finding, Kind
from core.findings.points import Points, shifted
from core.runtime.arrays import Floats, Texts, median

#: A stray injection is off by at least this factor, and by this many SDs of the levels around it.
_STRAY_FACTOR, _STRAY_SDS = 1.3, 7.0
#: It also lies this many times as far from the median as the replicate at the other end does.
_STRAY_GAP = 3.0
#: Levels vouch for a replicate if they agree this well with each other, and it with them.
_AGREE = 0.15


def stray_injections(points: Points) -> list[Finding]:
    """One finding for a run that strays in most analytes, and otherwise one for each analyte."""
    standards = points.standards
    levels = points.levels.assign(sd=_usual_sd(points), implied=_implied_signal(points))
    level = levels.loc[standards["level"]].set_index(standards.index)
    vouched = _vouched_signal(standards, level)
    usual = vouched.fillna(level["median"])
    signal = standards["signal"]
    miss = (signal - usual).abs()
    stray = (usual > 0) & points.responds[standards["curve"]] & (miss > _STRAY_SDS * level["sd"])
    stray &= (signal > _STRAY_FACTOR * usual) | (signal < usual / _STRAY_FACTOR)
    stray &= vouched.notna() | _stands_alone(signal, level)
    analytes_in_run = standards[points.responds[standards["curve"]]].groupby("run").size()
    strays = standards.assign(share=signal / usual)[stray]
    findings = [_stray(points, rows, analyte) for analyte, rows in points.by_run(strays, analytes_in_run)]
    return sorted(findings, key=lambda finding: finding.results)


def _stray(points: Points, rows: pd.DataFrame, analyte: str) -> Finding:
    run, share, levels = points.run_names[rows["run"].iat[0]], median(rows["share"].to_numpy()), set(rows["x"])
    if analyte:
        message = f"In {run}, {analyte} has {share:.0%} of the signal that is usual at its level. Check that peak."
    else:
        message = f"In {run}, {len(rows):,} analytes have about {share:.0%} of their usual signal. Check that run."
    x = levels.pop() if len(levels) == 1 else np.nan
    return Finding(Kind.STRAY_INJECTION, message, analyte, run, x, tuple(rows["result"].tolist()))


def _stands_alone(signal: pd.Series, level: pd.DataFrame) -> pd.Series:
    """Of three or more replicates, the one that lies much farther from the median than the other end does."""
    middle = level["median"]
    is_high = signal > middle
    is_extreme = signal == level["largest"].where(is_high, level["smallest"])
    other_end = level["smallest"].where(is_high, level["largest"])
    return (level["count"] >= 3) & is_extreme & ((signal - middle).abs() > _STRAY_GAP * (other_end - middle).abs())


def _implied_signal(points: Points) -> Floats:
    """What the two nearest levels imply of each, if they agree with each other; NaN if not."""
    levels = points.levels
    response = {by: shifted(levels, "response", by) for by in (-2, -1, 1, 2)}
    first = np.where(np.isnan(shifted(levels, "x", -1)), response[2], response[-1])
    second = np.where(np.isnan(shifted(levels, "x", 1)), response[-2], response[1])
    agreed = np.where(np.abs(first - second) < _AGREE, (first + second) / 2, np.nan)
    return np.exp(agreed) * levels["x"].to_numpy() + points.background[levels["curve"]]


def _vouched_signal(standards: pd.DataFrame, level: pd.DataFrame) -> pd.Series:
    """Where no majority of a level's replicates is sound, the signal of the one that the other levels vouch for."""
    distance = np.abs(standards["signal"] / level["implied"] - 1)
    is_nearest = (distance == distance.groupby(standards["level"]).transform("min")) & (distance < _AGREE)
    vouched = standards["signal"].where(is_nearest).groupby(standards["level"]).transform("max")
    median_is_off = np.abs(level["median"] / level["implied"] - 1) > _STRAY_FACTOR - 1
    return vouched.where((level["count"] == 2) | median_is_off)


def _usual_sd(points: Points) -> Floats:
    """Each level's SD as the others imply it: that of the two below as an area, or that of the curve as a CV.

    The lowest levels have the two above them instead, which can only overstate it.
    """
    levels = points.levels.assign(variance=points.standards.groupby("level")["signal"].var())
    below = pd.DataFrame({by: shifted(levels, "variance", by) for by in (-2, -1)})
    above = pd.DataFrame({by: shifted(levels, "variance", by) for by in (1, 2)})
    around = below.mean(axis=1).where(below.count(axis=1) == 2, below.join(above).mean(axis=1))
    return np.fmax(np.sqrt(around.to_numpy()), points.scatter[levels["curve"]] * levels["median"].to_numpy())


def carry_over(points: Points) -> list[Finding]:
    table = points.table
    carried = table[table["blank"] & table["above_lowest"] & points.responds[table["curve"]]]
    return [
        carry_over_finding(points.run_names[run], points.curve_names[rows["curve"]], tuple(rows["result"].tolist()))
        for run, rows in carried.groupby("run")
    ]


def carry_over_finding(blank: str, analytes: Sequence[str] | Texts, results: tuple[int, ...] = ()) -> Finding:
    analyte = analytes[0] if len(analytes) == 1 else ""
    named = analyte or f"{counted(len(analytes), 'analyte')}, such as {analytes[0]},"
    message = (
        f"The blank {blank} shows more of {named} than the lowest standard does. That is carry-over if it follows a "
        "high standard: add washes there, and after high samples."
    )
    return Finding(Kind.CARRY_OVER, message, analyte, blank, results=results)
