"""lloq quantify on 500 simulated analytes × 3 transitions × 2 labels × 1,000 samples, whole process."""

import numpy as np
import pyarrow
import pyarrow.csv

import skyline_tool
from benchmarks.timing import LLOQ, process_cost, show
from core.simulation.analytes import LEVELS
from core.simulation.simulation import Simulation, simulate
from core.simulation.tables import generic_table

ANALYTES, SAMPLES = 500, 1000
QCS = np.repeat([0.1, 0.3, 0.8], 2)


def run(folder):
    curve = simulate(ANALYTES, mix=[("reference",)], transitions=3)
    assay = skyline_tool.optimize(generic_table(curve), validate=False).save_assay(folder / "assay.json")
    for batches in (1, 10):
        path = folder / f"{batches}.csv"
        pyarrow.csv.write_csv(pyarrow.Table.from_pandas(study(curve, batches), preserve_index=False), path)
        cost = process_cost(*LLOQ, "quantify", assay, path, "--out", folder / f"out{batches}", repeat=2)
        show(f"in {batches} batches, each with standards and QCs", str(cost), "target 10 s, 1 GB")


def study(curve, batches):
    rng = np.random.default_rng(1)
    types = np.array([*["standard"] * len(LEVELS), *["qc"] * len(QCS), *["unknown"] * (SAMPLES // batches)])
    x = np.concatenate([[*LEVELS, *QCS, *10 ** rng.uniform(-3, 0, SAMPLES // batches)] for _ in range(batches)])
    table = generic_table(Simulation(curve.analytes, x, [analyte.inject(rng, x) for analyte in curve.analytes]))
    run = np.arange(len(table)) % len(x)
    kind = types[run % len(types)]
    return table.assign(
        replicate=np.char.add("run", run.astype(str)),
        concentration=table["concentration"].mask(kind == "unknown"),
        sample_type=kind,
        batch=np.char.add("day", (run // len(types)).astype(str)),
        **{"Injection Order": run},
    )
