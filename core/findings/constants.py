"""Analytes with a real peak of the same size at every level. They were added to each run, and are no failures."""

import numpy as np
import pandas as pd

from core.curves.curve import Curve
from core.curves.curve_set import CurveSet
from core.errors import counted, listing
from core.findings.finding import Finding, Kind
from core.findings.points import Points

#: Over levels that span the first factor or more, the signal changes by less than the second.
_LEAST_SPAN, _MOST_CHANGE = 5.0, 2.0
_LEAST_LEVELS = 3
#: A real peak is there in this share of the runs, and the logarithms of its ion ratios scatter by at most this SD.
_PRESENT, _STEADY_RATIO = 0.9, 0.17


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
    """Single runs may scatter, as all analytes of a run can."""
    levels = points.levels.groupby("curve")
    is_steady = (levels.size() >= _LEAST_LEVELS) & (levels["x"].last() >= _LEAST_SPAN * levels["x"].first())
    is_steady &= levels["median"].max() < _MOST_CHANGE * levels["median"].min()
    return list(is_steady.index[is_steady])


def _is_a_peak(curve: Curve) -> bool:
    """Whether its strongest transitions rise and fall together, which those of a flat background do not."""
    areas = np.fmax(curve.area[:, curve.standards], 0)
    areas = areas[np.argsort(-areas.sum(axis=1), kind="stable")[:3]]
    has_peaks = (areas > 0).all(axis=0)
    if len(areas) < 2 or has_peaks.mean() < _PRESENT:
        return False
    return bool(np.log(areas[1:, has_peaks] / areas[0, has_peaks]).std(axis=1).mean() <= _STEADY_RATIO)


def _finding(members: list[Curve]) -> Finding:
    names = [curve.name for curve in members]
    who = f"{names[0]} has" if len(names) == 1 else f"{counted(len(names), 'analyte')} ({listing(names, 3)}) have"
    message = (
        f"{who} the same peak at every level, as a standard does that is added to each run. If that is not so, "
        "the wrong peak is integrated, or the standards lack it."
    )
    results = tuple(int(curve.results[0]) for curve in members)
    return Finding(Kind.CONSTANT, message, names[0] if len(names) == 1 else "", results=results)
