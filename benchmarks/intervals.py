"""Measured curves: an assay from all series but one reads that one as a batch of its own. It needs the shared data."""

import numpy as np
import pandas as pd

import skyline_tool
from benchmarks.methods import DATA
from benchmarks.timing import show

#: Of a left-out series, the places of the levels that stay standards, counted from the top.
DESIGNS = {
    "stored": lambda place: place < 0,
    "rescale": lambda place: place.isin([1, 3]),
    "standards": lambda place: place % 2 == 0,
}
ON_THE_PEAK = ("ion ratio off", "retention time shifted", "missing transition")
_INPUT = ["analyte", "transition", "replicate", "sample_type", "concentration", "area"]


def run(folder):
    if not DATA.is_dir():
        print(f"Skipped, since {DATA} is not there.")
        return
    for method in ("profile", "regression"):
        show_coverage(method, left_out_readings(experiments(), method))
    for matrix in ("human", "water"):
        show_flags(matrix, left_out_readings(gold_standard(matrix), "profile"))


def experiments():
    return pd.read_csv(DATA / "real-experiments/experiments.csv.gz").rename(columns={"run": "replicate"})


def gold_standard(matrix):
    runs = pd.read_csv(DATA / f"swath-gold-standard/concentrations_{matrix}.csv")
    runs.columns = ["replicate", "concentration", "series"]
    table = pd.read_csv(DATA / f"swath-gold-standard/{matrix}.csv.gz").merge(runs)
    return table.assign(series=pd.factorize(table["series"])[0], set=matrix, experiment=matrix, trusted=True)


def folds(table, method):
    """Each assay, with the rows of the series that it has not seen."""
    for _, experiment in table.groupby(["set", "experiment"]):
        experiment = experiment.dropna(axis=1, how="all")
        count = min(3, int(experiment.groupby(["analyte", "concentration"])["replicate"].nunique().median()))
        for fold in range(count):
            hidden = experiment["series"] % count == fold
            curve = experiment[~hidden].assign(sample_type="")
            yield skyline_tool.optimize(_as_input(curve), method=method, validate=False), experiment[hidden]


def _as_input(rows):
    return rows[[*_INPUT, *rows.columns.intersection(["reference_area", "retention time"])]]


def left_out_readings(table, method):
    found = (own for assay, series in folds(table, method) for own in readings_of(assay, series))
    return pd.concat(found, ignore_index=True)


def readings_of(assay, series):
    """By each design, the readings within the range, beside their true concentrations."""
    place = series.groupby("analyte")["concentration"].rank(method="dense", ascending=False) - 1
    for mode, is_standard in DESIGNS.items():
        standard = is_standard(place) & (series["concentration"] > 0) & series["trusted"]
        batch = series.assign(sample_type=np.where(standard, "standard", "unknown"))
        batch["concentration"] = batch["concentration"].where(standard)
        try:
            samples = skyline_tool.quantify(assay, _as_input(batch), calibrate=mode).samples
        except skyline_tool.InputError:  # no analyte has a range
            continue
        truth = series[series["trusted"]].drop_duplicates(["analyte", "replicate"])
        truth = truth[["set", "analyte", "replicate", "concentration"]].rename(columns={"concentration": "true"})
        yield samples[samples["in_range"]].merge(truth).assign(mode=mode)


def show_coverage(method, readings):
    is_covered = readings["true"].between(readings["low"], readings["high"])
    for mode, covered in is_covered.groupby(readings["mode"], sort=False):
        by_set = covered.groupby(readings["set"][readings["mode"] == mode]).mean()
        spread = f"pooled {covered.mean():.1%} of {len(covered):,}; sets {by_set.min():.0%} to {by_set.max():.0%}"
        show(f"{method}, {mode}: covered, mean of the sets", f"{by_set.mean():.1%}", f"{spread}; target 85 to 95%")


def show_flags(matrix, readings):
    for mode, own in readings.groupby("mode", sort=False):
        ratio = own["concentration"] / own["true"]
        wild, good = own[~ratio.between(0.5, 2)], own[ratio.between(0.8, 1.2)]
        for flag in ("", *ON_THE_PEAK):
            caught, cost = (rows["flags"].str.contains(flag or ".").mean() for rows in (wild, good))
            what = f"  {flag}" if flag else f"{matrix}, {mode}: any flag"
            show(what, f"{caught:.0%} of {len(wild):,} wild", f"{cost:.1%} of {len(good):,} good")
