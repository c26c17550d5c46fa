"""What many analytes share: replicate series that differ, and scatter from run to run."""

import numpy as np
import pandas as pd

from core.curves.series import NO_SERIES
from core.errors import listing
from core.findings.finding import Finding, Kind
from core.findings.points import MEDIAN_DEVIATION, Points

#: Two series differ if their means lie this far apart, and this many standard errors.
_LEAST_SHIFT, _STANDARD_ERRORS = 0.12, 4.5
#: Analytes shift each in its own way if the usual one does so by this CV, and by this many times chance in variance.
_LEAST_OWN_SHIFT, _TIMES_CHANCE = 0.08, 2.5
_LEAST_ANALYTES, _LEAST_LEVELS = 8, 3
_REMEDY = "Samples of another day or batch may be off as much, so calibrate each batch, or use an internal standard."
_LEAST_IN_A_RUN = 5
#: Shared scatter is worth a word if it is this large, and leaves at most this share of the whole.
_LEAST_SCATTER, _MOST_LEFT = 0.08, 0.8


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


def _spread(deviations: pd.Series) -> float:
    return float(deviations.abs().median()) / MEDIAN_DEVIATION


def shared_scatter(points: Points) -> list[Finding]:
    """That of all analytes of a run together. No choice of transitions removes it."""
    replicates = points.replicates
    by_run = replicates.groupby("run")["deviation"]
    replicates = replicates[by_run.transform("size") >= _LEAST_IN_A_RUN]
    if replicates["run"].nunique() < 6:
        return []
    # Each half of the analytes is corrected by the other's run factors, so that chance removes nothing.
    half = replicates["curve"].map(pd.Series(points.curve_names).rank().astype(int) % 2)
    factors = replicates.groupby(["run", half])["deviation"].median()
    other_half = factors.reindex(pd.MultiIndex.from_arrays([replicates["run"], 1 - half])).fillna(0.0).to_numpy()
    whole, left = _spread(replicates["deviation"]), _spread(replicates["deviation"] - other_half)
    variance = whole**2 - left**2
    if not (left < _MOST_LEFT * whole and variance > _LEAST_SCATTER**2):
        return []
    if replicates["reference"].notna().mean() > 0.5:
        remedy = "The reference does not follow it, so check how and when that is added."
    else:
        remedy = "An internal standard would remove it; other transitions cannot."
    message = f"Replicates scatter by {whole:.0%}, and by {left:.0%} without what all analytes of a run share. {remedy}"
    results = tuple(replicates.drop_duplicates("curve")["result"].tolist())
    return [Finding(Kind.SHARED_SCATTER, message, results=results, variance=variance)]
