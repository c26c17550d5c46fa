"""How good the chosen sets are, and how honest their LLOQs, on simulated curves whose truth is known."""

from typing import NamedTuple

import numpy as np

from benchmarks.scoring import score_choices, true_lloqs
from core.curves.curve_set import CurveSet
from core.readers.load import load
from core.simulation.analytes import FAULTS, LEVELS
from core.simulation.simulation import TRIPLICATES, simulate
from core.simulation.tables import generic_table
from optimizer.optimization import Optimization
from optimizer.settings import Settings

INTERFERENCE = "noisy interference"
DESIGNS = {"no blanks": TRIPLICATES[3:], "duplicates": np.repeat(LEVELS, 2), "single injections": LEVELS}
TRANSITIONS = 8
#: An interval holds the truth if it misses by no more than rounding does.
_ROUNDING = 1.001


class Family(NamedTuple):
    """Simulated analytes that share their faults, and the concentration of each run."""

    name: str
    faults: tuple[str, ...]
    x: np.ndarray


def families():
    """A fault that would hit all transitions alike comes with an interference, so that there is a choice to make."""
    yield Family("clean", (), TRIPLICATES)
    for fault in FAULTS:
        if fault == "flat":
            continue
        if "interference" in fault or fault in ("spikes", "irreproducible response"):
            yield Family(fault, (fault,), TRIPLICATES)
        else:
            yield Family(f"interference, {fault}", (INTERFERENCE, fault), TRIPLICATES)
    for name, x in DESIGNS.items():
        yield Family(f"interference, {name}", (INTERFERENCE,), x)


def run(folder, count=100, seed=11, methods=("profile", "skyline")):
    print(f"{count} analytes of {TRANSITIONS} transitions per family. Each method: regret, harm, honest, bias.")
    print(f"{'':42}" + "".join(f"{method:26}" for method in methods) + "interval covers")
    for family in families():
        simulation = simulate(count, seed, [family.faults], TRANSITIONS, family.x)
        curves = CurveSet(load(generic_table(simulation)))
        results_by_method = {method: Optimization(curves, Settings(method)).run().finished for method in methods}
        scores = "".join(_scores(simulation, results) for results in results_by_method.values())
        coverage = _coverage(simulation, results_by_method[methods[0]])
        print(f"{family.name:42}{scores}{coverage:.2f}", flush=True)


def _scores(simulation, results):
    chosen_sets = [result.chosen for result in results]
    lloqs = [result.optimized.lloq for result in results]
    scores = score_choices(simulation, chosen_sets, lloqs)
    return "".join(f"{value:<6.2f}" for value in scores.values()) + "  "


def _coverage(simulation, results):
    """Of the results with an interval, the share whose true LLOQ lies in it."""
    rng = np.random.default_rng(0)
    lowest_standard = simulation.x[simulation.x > 0].min()
    covered = []
    for analyte, result in zip(simulation.analytes, results, strict=True):
        low, high = result.interval
        if low > 0:
            (truth,) = true_lloqs(analyte, result.chosen[np.newaxis], lowest_standard, rng)
            is_above = truth > high * _ROUNDING  # never, if the interval has no upper end (NaN)
            covered.append(low <= truth * _ROUNDING and not is_above)
    return np.mean(covered)
