"""Analytes with a real peak of the same size at every level. They were added to each run, and are no failures."""

import numpy as np
import pandas as pd

from core.curves.curve import Curve
from core.curves.curve_set import CurveSet
from core.errors import counted, listing
from core.findings.finding import Finding, Kind
from core.findings.points import MEDIAN_DEVIATION, Points

#: Over levels that span the first factor or more, the signal changes by less than the second.
_LEAST_SPAN, _MOST_CHANGE = 5.0, 1.5
_LEAST_LEVELS = 3
#: Its signal, and each transition's share of that, scatter by at most these SDs of the logarithm. Noise does by more.
_STEADY_SIGNAL, _STEADY_SHARE = 0.3, 0.12


def constant_analytes(curves: CurveSet, points: Points) -> list[Finding]:
    """One finding for each protein, in which none may respond. If half of it is constant, all of it is."""
    if not (len(points.standards) and points.responds.any()):
        return []
    proteins = curves.experiment.analytes["protein"].to_numpy(object)[curves.analytes]
    table = pd.DataFrame({"protein": np.where(proteins == "", curves.names, proteins), "responds": points.responds})
    table = table.iloc[points.standards["curve"].unique()]
    table = table[~table.groupby("protein")["responds"].transform("any")]
    steady = [index for index in _with_a_steady_signal(points) if index in table.index and _is_a_peak(curves[index])]
    findings = []
    for _, members in table.groupby("protein", sort=False):
        if 2 * members.index.isin(steady).sum() >= len(members):
            findings.append(_finding([curves[index] for index in members.index]))
    return findings


def _with_a_steady_signal(points: Points) -> list[int]:
    standards = points.standards
    log_signal = np.log(standards["signal"].where(standards["signal"] > 0))
    by_curve = log_signal.groupby(standards["curve"])
    spread = (log_signal - by_curve.transform("median")).abs().groupby(standards["curve"]).median() / MEDIAN_DEVIATION
    levels = points.levels.groupby("curve")
    ends = levels["median"].agg(["first", "last"])
    is_steady = (by_curve.count() == by_curve.size()) & (spread <= _STEADY_SIGNAL) & (levels.size() >= _LEAST_LEVELS)
    is_steady &= levels["x"].last() >= _LEAST_SPAN * levels["x"].first()
    is_steady &= ends.max(axis=1) < _MOST_CHANGE * ends.min(axis=1)
    return list(is_steady.index[is_steady])


def _is_a_peak(curve: Curve) -> bool:
    """Whether the transitions rise and fall together, so that their shares are steadier than a flat background's."""
    areas = np.fmax(curve.area[:, curve.standards], 0)
    areas = areas[np.argsort(-areas.sum(axis=1), kind="stable")[:3]]
    if len(areas) < 2 or not (areas > 0).all():
        return False
    return bool(np.median(np.log(areas[1:] / areas[0]).std(axis=1)) <= _STEADY_SHARE * np.sqrt(2))


def _finding(members: list[Curve]) -> Finding:
    names = [curve.name for curve in members]
    who = f"{names[0]} has" if len(names) == 1 else f"{counted(len(names), 'analyte')} ({listing(names, 3)}) have"
    message = (
        f"{who} the same peak at every level, as a standard does that is added to each run. If that is not so, "
        "the wrong peak is integrated, or the standards lack it."
    )
    results = tuple(int(curve.results[0]) for curve in members)
    return Finding(Kind.CONSTANT, message, names[0] if len(names) == 1 else "", results=results)
