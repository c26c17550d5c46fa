"""Replicate series that differ: for all analytes alike, or for each in its own way."""

import numpy as np
import pandas as pd

from core.curves.series import NO_SERIES
from core.errors import listing
from core.findings.finding import Finding, Kind
from core.findings.points import Points

#: Two series differ if their means lie this far apart, and this many standard errors.
_LEAST_SHIFT, _STANDARD_ERRORS = 0.12, 4.5
#: Analytes shift each in its own way if the usual one does so by this CV, and by this many times chance in variance.
_LEAST_OWN_SHIFT, _TIMES_CHANCE = 0.08, 2.5
_LEAST_ANALYTES, _LEAST_LEVELS = 8, 3
_REMEDY = "Samples of another day or batch may be off as much, so calibrate each batch, or use an internal standard."


def series_shift(points: Points) -> list[Finding]:
    replicates = points.replicates[points.replicates["series"] != NO_SERIES]
    count = replicates.groupby("level")["run"].transform("size")
    replicates = replicates.assign(distance=replicates["deviation"] * np.sqrt((count - 1) / count))
    variance = _usual_variance(replicates)
    difference = _shared_shift(replicates, points.run_names)
    if not difference and variance > 0:
        difference = f"From one replicate series to the next, an analyte's response varies by {variance**0.5:.0%}."
    if not difference:
        return []
    results = tuple(replicates.drop_duplicates("curve")["result"].tolist())
    return [Finding(Kind.SERIES_SHIFT, f"{difference} {_REMEDY}", results=results)]


def _shared_shift(replicates: pd.DataFrame, run_names: np.ndarray) -> str:
    """A sentence on the highest and the lowest series; empty unless they clearly differ."""
    runs = replicates.groupby(["series", "run"])["distance"].median().reset_index(name="factor")
    runs = runs.drop_duplicates("run", keep=False)  # analytes of different batches may number their series differently
    series = runs.groupby("series")["factor"].agg(["mean", "size"])
    series = series[series["size"] >= _LEAST_LEVELS]
    if len(series) < 2:
        return ""
    runs = runs[runs["series"].isin(series.index)]
    within = runs["factor"] - runs["series"].map(series["mean"])
    freedom = (len(series) - 1) * (series["size"].mean() - 1)
    standard_error = np.sqrt((within**2).sum() / freedom * 2 / series["size"].mean()) * (1 + 2 / freedom)
    shift = series["mean"].max() - series["mean"].min()
    if shift < max(_LEAST_SHIFT, _STANDARD_ERRORS * standard_error):
        return ""
    high = listing(run_names[runs["run"][runs["series"] == series["mean"].idxmax()]], 2)
    low = listing(run_names[runs["run"][runs["series"] == series["mean"].idxmin()]], 2)
    return f"One replicate series ({high}) reads {np.expm1(shift):.0%} higher than another ({low})."


def _usual_variance(replicates: pd.DataFrame) -> float:
    """The squared CV between the series of a usual analyte, at its upper levels; 0 unless it is clear."""
    upper = replicates[replicates["x"] >= replicates.groupby("curve")["x"].transform("median")]
    series = upper.groupby(["curve", "series"])["distance"].agg(["mean", "var", "size"])
    series = series[series["size"] >= _LEAST_LEVELS]
    series["chance"] = series["var"] / series["size"]
    curves = series.groupby("curve").agg(between=("mean", "var"), chance=("chance", "mean"), count=("mean", "size"))
    curves = curves[curves["count"] > 1]
    if len(curves) < _LEAST_ANALYTES:
        return 0.0
    freedom = curves["count"] - 1
    # The median of a variance from so few values lies below its mean by this factor (Wilson and Hilferty, 1931).
    between = (curves["between"] / (1 - 2 / (9 * freedom)) ** 3).median()
    chance = (curves["chance"] * curves["count"] / freedom).median()
    is_clear = between > _TIMES_CHANCE * chance and between - chance > _LEAST_OWN_SHIFT**2
    return float(between - chance) if is_clear else 0.0
