"""lloq panel on a project of 5,000 simulated peptides of 1,667 proteins: the choice alone, and the whole process."""

import time

import skyline_tool
from benchmarks.timing import LLOQ, process_cost, show
from core.simulation.simulation import simulate
from core.simulation.tables import skyline_report


def run(folder, peptides=5000):
    optimized = skyline_tool.optimize(skyline_report(simulate(peptides, transitions=6)), validate=False)
    for cap in (30, 100, 300):
        start = time.perf_counter()
        result = skyline_tool.panel(optimized, max_concurrent=cap, per_protein=2)
        covered, chosen = (result.proteins["n_in_panel"] > 0).sum(), result.panel["in_panel"].sum()
        found = f"target 10 s; {covered:,} proteins, {chosen:,} peptides, {'proven' if result.proven else 'not proven'}"
        show(f"at most {cap} transitions at one time", f"{time.perf_counter() - start:.1f} s", found)
    project = optimized.save(folder / "curve.lloq")
    cost = process_cost(*LLOQ, "panel", project, "--max-concurrent", 100, "--per-protein", 2, "--out", folder / "out")
    show("whole process, with the list and the assay", str(cost))
