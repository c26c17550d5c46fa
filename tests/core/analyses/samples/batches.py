"""Small curves and batches whose right answers are plain: each transition's area is its slope × the concentration."""

from functools import cache

import numpy as np
import pandas as pd

import skyline_tool

SLOPES = {"y7": 1000.0, "y6": 500.0, "y5": 250.0}
LEVELS = (1, 2, 5, 10, 20, 50, 100)
REFERENCE, TIME = 20_000.0, 20.0
STANDARDS = [(f"cal{level}", "standard", level) for level in LEVELS]
QCS = [(f"qc{level}_{copy}", "qc", level) for copy in (1, 2) for level in (3, 40, 80)]
UNKNOWNS = [("s1", "unknown", 1.5), ("s2", "unknown", 7), ("s3", "unknown", 30), ("s4", "unknown", 60)]
TRUTH = [1.5, 7, 30, 60]


def measured(runs, analytes=("A",), sensitivity=1.0, cv=0.0, matrix=0.0, exponent=1.0, reference=False, seed=0):
    """`runs` are triples of a name, a sample type and the true concentration, in the order of injection."""
    rows = [
        (analyte, ion, name, kind, np.nan if kind == "unknown" else x, slope * (x + matrix) ** exponent, order)
        for analyte in analytes
        for ion, slope in SLOPES.items()
        for order, (name, kind, x) in enumerate(runs)
    ]
    columns = ["analyte", "transition", "replicate", "sample_type", "concentration", "area", "Injection Order"]
    table = pd.DataFrame(rows, columns=columns).assign(**{"Retention Time": TIME})
    table["area"] *= sensitivity * (1 + cv * np.random.default_rng(seed).normal(size=len(table)))
    return table.assign(reference_area=REFERENCE * table["transition"].map(SLOPES) / 1000) if reference else table


def curve(more=(), **how):
    runs = [(f"{name}_{copy}", kind, x) for copy in "abc" for name, kind, x in [("blank", "blank", 0), *STANDARDS]]
    return measured([*runs, *more], **{"cv": 0.02} | how)


@cache
def assay(analytes=("A",), reference=False, **options):
    return skyline_tool.optimize(curve(analytes=analytes, reference=reference), validate=False, **options)


def changed(table, run, column="area", by=None, to=None, transition=None):
    rows = (table["replicate"] == run) & (table["transition"] == (transition or table["transition"]))
    return table.assign(**{column: table[column].mask(rows, table[column] * by if to is None else to)})


def unknowns(result):
    samples = result.samples
    return samples[samples["sample_type"] == "Unknown"].set_index("replicate")
