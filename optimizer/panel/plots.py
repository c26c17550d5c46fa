"""A panel as plots: its load over the gradient, and what other caps would give."""

from dataclasses import replace

import numpy as np

from core.output.plot import BLUE, GREY, ORANGE, VERMILION, Axis, Layer, Plot, empty_plot, level, limit
from core.runtime.arrays import Bools, Floats
from optimizer.panel.panel import Panel
from optimizer.panel.selection import Problem, select

_MOST_TRIALS = 12
_STEPS = (1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 2000, 5000, 10_000)


def _load_title(panel: Panel) -> str:
    return f"{panel.load_unit.capitalize()}s at one time"


def load_plot(panel: Panel) -> Plot:
    """With what every analyte that passes the other limits would need, if the cap leaves some out."""
    title, problem = "Load over the gradient", panel.problem
    if not panel.is_scheduled:
        return empty_plot(title, "The input has no retention times, so there is no schedule")
    edges = np.concatenate([problem.start, problem.end])
    edges = np.unique(edges[np.isfinite(edges)])
    x, own = edges.repeat(2), _steps(problem, panel.chosen, edges)
    layers = [Layer("band", x, np.zeros(len(x)), BLUE, top=own), Layer("line", x, own, BLUE, "Panel")]
    unlimited = _steps(problem, _without_a_cap(problem), edges)
    if (unlimited != own).any():
        layers.insert(0, Layer("line", x, unlimited, GREY, "Without a cap"))
    highest = unlimited.max()
    if np.isfinite(problem.cap):
        layers.append(level(problem.cap, VERMILION, f"Cap of {problem.cap:.0f}"))
        highest = max(highest, problem.cap)
    margin = 0.02 * np.ptp(edges)
    time_axis = Axis("Retention time (min)", edges[0] - margin, edges[-1] + margin)
    return Plot(title, time_axis, Axis(_load_title(panel), 0, 1.08 * highest, is_count=True), layers)


def _without_a_cap(problem: Problem) -> Bools:
    return select(replace(problem, cap=np.inf), seconds=0).chosen


def _steps(problem: Problem, chosen: Bools, edges: Floats) -> Floats:
    """The load just before and just after each edge."""
    load, size = problem.load * chosen, len(edges) + 1
    starts, ends = (np.bincount(edges.searchsorted(own), load, size) for own in (problem.start, problem.end))
    throughout = load[np.isinf(problem.start)].sum()
    after = np.append(throughout, (starts - ends).cumsum()[:-1])
    return after.repeat(2)[1:-1]


def coverage_plot(panel: Panel) -> Plot:
    """Up to the cap that leaves nothing out."""
    problem = panel.problem
    highest = int(problem.loads(_without_a_cap(problem)).max())
    step = next((own for own in _STEPS if (highest - panel.least_cap) / own < _MOST_TRIALS), highest)
    caps = {panel.least_cap, highest, *(cap for cap in range(0, highest, step) if cap > panel.least_cap)}
    current = panel.limits["max_concurrent"]
    trials = [panel.trial(cap) for cap in sorted(caps | {min(current or highest, highest)})]
    x, proteins, analytes = np.array(trials, float).T
    layers = []
    has_proteins = (panel.table["protein"] != "").any()
    for label, y, shade in [("Proteins", proteins, BLUE)] * bool(has_proteins) + [("Analytes", analytes, ORANGE)]:
        names = [f"{cap:.0f} at one time: {count:.0f} {label.lower()}" for cap, count in zip(x, y, strict=True)]
        layers += [Layer("line", x, y, shade), Layer("points", x, y, shade, label, names=names)]
    if current is not None and current <= highest:
        layers.append(limit(current, VERMILION, "Cap"))
    cap_axis = Axis(f"Cap on the {_load_title(panel).lower()}", 0, 1.05 * highest, is_count=True)
    # Proteins would be lost at the foot of an axis that also holds ten times as many analytes.
    counts = Axis.around("In the panel", np.append(proteins, analytes), log=analytes.max() > 5 * proteins.max())
    return Plot("What the cap allows", cap_axis, replace(counts, is_count=True), layers)
