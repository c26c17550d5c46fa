"""Simulated analytes × 9 transitions × 33 runs, whole process, kernels cached."""

import csv
from collections import deque
from functools import partial

import pyarrow
import pyarrow.csv

from benchmarks.timing import LLOQ, process_cost, show, timed
from core.curves.curve_set import CurveSet
from core.output.text import json_text
from core.readers.load import load
from core.readers.read import open_source, read_table
from core.simulation.analytes import LEVELS
from core.simulation.simulation import simulate
from core.simulation.tables import generic_table, skyline_report
from optimizer.optimization import Optimization
from optimizer.settings import Settings

METHODS = ("skyline", "profile")


def run(folder, larger=True):
    _show_computing()
    _show_large_analytes("60 transitions", transitions=60)
    _show_large_analytes("506 runs", transitions=9, x=LEVELS.repeat(46))

    simulation = simulate(10_000, transitions=9)
    path = _write_csv(generic_table(simulation), folder / "generic.csv")
    targets = {"skyline": "; target 6×", "profile": "; target 15×"}
    small_seconds = _show_whole_process("10,000 analytes", path, targets, repeat=2)

    path = _write_csv(skyline_report(simulation), folder / "report.csv")
    _show_whole_process("10,000 in a Skyline report with times", path, targets={})

    if larger:
        path = _write_csv(generic_table(simulate(100_000, transitions=9)), folder / "large.csv")
        large_seconds = _show_whole_process("100,000 analytes", path, dict.fromkeys(METHODS, "; target 2.4 GB"))
        ratios = [f"{large_seconds[method] / small_seconds[method]:.1f}×" for method in METHODS]
        show("  against 10,000: skyline, profile", ", ".join(ratios), "target 11×")


def _show_computing(count=10_000):
    """Without reading and writing."""
    curves = CurveSet(load(generic_table(simulate(count, transitions=9))))
    for method in METHODS:
        _show_jobs(curves, method)


def _show_jobs(curves, method):
    screened = Optimization(curves, Settings(method))
    screened.compute(0)  # loads the kernels
    findings = timed(lambda: Optimization(curves, Settings(method)), repeat=2)
    results_by_jobs = {}

    def optimize(jobs):
        results_by_jobs[jobs] = screened.snapshot().run(jobs).finished

    # In turns, since a shared machine's speed drifts.
    turns = [[timed(partial(optimize, jobs=jobs), repeat=1) for jobs in (1, 2)] for _ in range(2)]
    one_job, two_jobs = map(min, zip(*turns, strict=True))
    identical = json_text(results_by_jobs[1], None) == json_text(results_by_jobs[2], None)
    per_analyte = [f"{1e3 * seconds / len(curves):.2f} ms" for seconds in (one_job, findings)]
    show(f"{method}: per analyte on one thread; its findings", ", ".join(per_analyte))
    show("  two jobs against one", f"{one_job / two_jobs:.2f}×", f"target 1.75×; identical: {identical}")
    show("  the same with the findings, which take one core", f"{(one_job + findings) / (two_jobs + findings):.2f}×")


def _optimize(curves, method, jobs):
    return Optimization(curves, Settings(method)).run(jobs).finished


def _show_reading(path):
    """Against pyarrow's own read of the columns that we use."""
    table = open_source(path)
    read_table(table, "auto", {}, has_map=False)
    used = pyarrow.csv.ConvertOptions(include_columns=[table.header.names[column] for column in table.used_columns])
    own, ours = (
        timed(read, repeat=2)
        for read in (partial(pyarrow.csv.read_csv, path, convert_options=used), partial(load, path))
    )
    show("  reading, checking and arranging", f"{ours:.2f} s", f"{ours / own:.1f}× pyarrow's {own:.2f} s")


def _show_large_analytes(title, count=12, **design):
    curves = CurveSet(load(generic_table(simulate(count, **design))))
    figures = []
    for method in METHODS:
        seconds = timed(partial(_optimize, curves, method, jobs=1))
        figures.append(f"{1e3 * seconds / count:.0f} ms")
    show(f"{title}: skyline, profile", ", ".join(figures))


def _show_whole_process(title, path, targets, repeat=1):
    """Time the command on a file, which is then removed. Returns the seconds by method."""
    baseline = timed(partial(_idle_pass, path), repeat)
    show(f"{title}: one pass of csv.reader", f"{baseline:.2f} s", f"{path.stat().st_size / 1e6:,.0f} MB")
    seconds_by_method = {}
    _show_reading(path)
    for method in METHODS:
        cost = process_cost(*LLOQ, "optimize", path, "--out", path.parent / "out", "--method", method, repeat=repeat)
        against = f"{cost.seconds / baseline:.1f}× the pass{targets.get(method, '')}"
        show(f"  optimize --method {method}", str(cost), against)
        seconds_by_method[method] = cost.seconds
    path.unlink()
    return seconds_by_method


def _idle_pass(path):
    with path.open(newline="") as file:
        deque(csv.reader(file), maxlen=0)  # the quickest way to read every row and keep none


def _write_csv(frame, path):
    table = pyarrow.Table.from_pandas(frame, preserve_index=False)
    pyarrow.csv.write_csv(table, path, pyarrow.csv.WriteOptions(quoting_style="none"))
    return path
