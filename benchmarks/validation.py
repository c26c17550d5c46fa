"""A validation's time, how often it rejects the right standard, and how often the proposed QC levels pass ICH M10."""

from collections import Counter

import numpy as np
import pandas as pd

import skyline_tool
from benchmarks.timing import LLOQ, process_cost, show, timed
from core.simulation.simulation import simulate
from core.simulation.tables import generic_table
from core.simulation.validation_study import DAYS, daily_sequence, study_report

KINDS = [(), ("noisy interference",), ("steady interference",)]
MIX = [*KINDS, *((*kind, "reference") for kind in KINDS)]


def run(folder):
    _speed(folder)
    for error in (0.5, -0.5, 0.3, -0.3):
        _rejections(error)
    for column in ("qc_lloq", "optimized_lloq"):
        _chance(column)


def _speed(folder, analytes=500):
    sequence = daily_sequence({"LLOQ": 0.05, "low": 0.15, "medium": 0.4, "high": 0.8}, lloq=0.05)
    path = folder / "validation.csv"
    study_report(simulate(analytes, 0, [("reference",)], transitions=3).analytes, sequence).to_csv(path, index=False)
    size = f"{analytes} analytes × {DAYS} batches × {len(sequence.x)} runs"
    experiment = skyline_tool.read(path)
    show(f"{size}, the verdicts", f"{timed(lambda: skyline_tool.validate(experiment).verdicts):.1f} s")
    show(f"{size}, whole process", str(process_cost(*LLOQ, "validate", path, "--out", folder / "out", repeat=2)))


def _rejections(error, curves=300, cv=0.04, seed=3):
    """One of eight single standards is off by `error`. A sample makes it a batch that may lose an end of its range."""
    rng, x = np.random.default_rng(seed), np.array([1.0, 2, 5, 10, 20, 50, 80, 100, np.nan])
    shares = []
    for position in range(8):
        area = np.nan_to_num(x, nan=30) * rng.lognormal(0, cv, (curves, len(x)))
        area[:, position] *= 1 + error
        table = pd.DataFrame(
            {
                "analyte": np.arange(curves).repeat(len(x)).astype(str),
                "transition": "quantifier",
                "replicate": np.tile([f"run {at}" for at in range(len(x))], curves),
                "concentration": np.tile(x, curves),
                "area": area.ravel(),
            }
        )
        runs = skyline_tool.validate(table).calibration
        rejected = (runs["status"] == "rejected").to_numpy().reshape(curves, -1)
        is_right = rejected[:, position] & (rejected.sum(axis=1) == 1)
        is_wrong = ~rejected[:, position] & rejected.any(axis=1)
        shares.append(f"{is_right.mean():.0%}/{is_wrong.mean():.0%}")
    show(f"a standard {error:+.0%} off, from the lowest up: it alone is rejected/only others are", " ".join(shares))


def _chance(column, analytes=300, seed=11):
    """Each analyte's curve is optimized, and its chosen transitions are then measured anew on three days."""
    rng = np.random.default_rng(seed)
    tables = []
    for mix in (KINDS, MIX[len(KINDS) :]):
        simulation = simulate(analytes // 2, seed + len(tables), mix)
        result = skyline_tool.optimize(generic_table(simulation))
        for truth, (_, row) in zip(simulation.analytes, result.analytes.iterrows(), strict=True):
            if row["qc_lloq"] > 0 and row[column] > 0:
                chosen = result.transitions.query("analyte == @row.analyte")["quantitative"].to_numpy()
                tables.append(_three_days(truth, chosen, row, row[column], rng).assign(analyte=f"A{len(tables)}"))
    with_reference = [table for table in tables if "reference_area" in table]
    without = [table for table in tables if "reference_area" not in table]
    results = [skyline_tool.validate(pd.concat(part)) for part in (with_reference, without)]
    at_lloq = pd.concat(result.qc_levels for result in results).query("level == 'LLOQ'")["verdict"]
    overall = Counter(pd.concat(result.verdicts for result in results)["verdict"])
    other_failures = pd.concat(result.checks for result in results).query("verdict == 'fail' and check != 'blanks'")
    but_for_blanks = 1 - other_failures["analyte"].nunique() / len(tables)
    show(
        f"validated at {column}, {len(tables)} of {analytes} analytes",
        f"its QCs pass: {(at_lloq == 'pass').mean():.0%}",
        f"with the calibration and the other levels: {but_for_blanks:.0%}, "
        f"and the blanks: {overall['pass'] / len(tables):.0%}",
    )


def _three_days(truth, chosen, row, lloq, rng):
    levels = {"LLOQ": lloq, "low": 3 * lloq, "medium": row["qc_medium"], "high": row["qc_high"]}
    sequence = daily_sequence(levels, lloq, row["qc_uloq"])
    is_used = np.array([run.sample_type != "Unknown" for run in sequence.runs])
    x = np.tile(sequence.x[is_used], DAYS)
    injections = truth.inject(rng, x)
    table = pd.DataFrame(
        {
            "transition": "sum",
            "replicate": [f"run {at}" for at in range(len(x))],
            "batch": np.arange(DAYS).repeat(is_used.sum()),
            "sample_type": np.tile([run.sample_type for run in sequence.runs], DAYS)[np.tile(is_used, DAYS)],
            "concentration": x,
            "area": injections.area[chosen].sum(axis=0),
        }
    )
    if injections.reference is not None:
        table["reference_area"] = injections.reference[chosen].sum(axis=0)
    return table
