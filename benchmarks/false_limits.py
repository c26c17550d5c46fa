"""Flat curves, which deserve no limit, as in loqculate's benchmark: 6 designs × 300 curves in triplicate, CV 34%."""

import numpy as np
import pandas as pd

import skyline_tool
from benchmarks.timing import show
from core.methods import REGISTRY, method_class

DESIGNS = (
    [0.01, 0.1],
    [0.007, 0.05, 0.3],
    [0.005, 0.01, 0.1, 0.5],
    [0.003, 0.007, 0.03, 0.1, 0.3, 0.7],
    [0.003, 0.005, 0.01, 0.03, 0.07, 0.1, 0.3, 0.7],
    [0.001, 0.003, 0.005, 0.007, 0.01, 0.03, 0.05, 0.07, 0.1, 0.3, 0.5, 0.7],
)
SD = np.hypot(15_000, 7_500)


def run(folder, count=300):
    rng, parts = np.random.default_rng(0), []
    for design in DESIGNS:
        x = np.repeat([0, *design, 1], 3)
        for number in range(count):
            names = {"analyte": f"{len(x)} {number}", "transition": "t", "replicate": np.arange(len(x)).astype(str)}
            parts.append(pd.DataFrame({**names, "concentration": x, "area": rng.normal(50_000, SD, len(x)).clip(0)}))
    experiment = skyline_tool.read(pd.concat(parts))
    show("", "given a limit (by design)", "and not called doubtful")
    for name in REGISTRY:
        found = skyline_tool.compare(experiment, methods=name, resamples=50, noise=SD).figures
        column = "LOQ" if "lloq" in method_class(name).limits else "LOD"
        given = found[column].notna()
        rates = given.groupby(found["peptide"].str.split().str[0]).mean()
        plain = (given & ~found["status"].str.startswith("doubtful")).mean()
        show(f"{name} ({column})", f"{given.mean():.1%} ({rates.min():.0%} to {rates.max():.0%})", f"{plain:.1%}")
