"""Batches to plot and print. The area ratio is a tenth of the concentration, and the assay's range is 1 to 100."""

from functools import cache

import numpy as np
import pandas as pd

import skyline_tool as lloq

LEVELS = (1, 2, 5, 10, 25, 50, 80, 100)
REFERENCE = 1e5


def run(name, kind, nominal=np.nan, reads=None, reference=1.0, dilution=1.0):
    """`reads` is what was injected, and `reference` a share of the usual area."""
    area = REFERENCE * reference * (nominal if reads is None else reads) / 10
    return {
        "replicate": name,
        "sample_type": kind,
        "concentration": nominal,
        "dilution factor": dilution,
        "area": area,
        "reference_area": REFERENCE * reference,
    }


def sample(name, reads, **more):
    return run(name, "Unknown", reads=reads, **more)


def batch(name, samples=(), qc_error=0.0, day=None, levels=LEVELS, qcs=(3, 40, 80)):
    """The standards, QCs, samples and QCs again. With a `day` they have times."""
    first, last = ([run(f"Q{x}{letter}", "QC", x, x * (1 + qc_error)) for x in qcs] for letter in "ab")
    table = pd.DataFrame([*(run(f"S{x}", "Standard", x) for x in levels), *first, *samples, *last]).assign(batch=name)
    is_sample = table["sample_type"] == "Unknown"
    table["replicate"] = table["replicate"].where(is_sample, f"{name}_" + table["replicate"])
    if day is not None:
        start = pd.Timestamp("2025-03-13") + pd.Timedelta(days=day)
        table["acquired"] = pd.date_range(start, periods=len(table), freq="5min").astype(str)
    return table


def _of_analytes(table, analytes):
    return pd.concat([table.assign(analyte=name, transition="y5", protein=f"P of {name}") for name in analytes])


@cache
def assay(analytes):
    rng = np.random.default_rng(0)
    curve = [run(f"S{x}_{at}", "Standard", x, x * rng.normal(1, 0.02)) for at in range(3) for x in LEVELS]
    return lloq.optimize(_of_analytes(pd.DataFrame(curve), analytes), unit="nM", jobs=1)


def quantified(*batches, analytes=("A",), lacking=(), **options):
    """The input lacks the analytes in `lacking`."""
    table = _of_analytes(pd.concat(batches), [name for name in analytes if name not in lacking])
    return lloq.quantify(assay(analytes), table.reset_index(drop=True), **options)
