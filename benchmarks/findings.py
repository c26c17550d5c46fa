"""Findings and bends on simulated experiments: how often a sound one gets them, and how often a fault is found."""

from collections import Counter
from functools import partial

import numpy as np

from benchmarks.timing import show
from core.curves.curve_set import CurveSet
from core.findings.finding import Kind
from core.findings.screening import find_faults
from core.methods import parameters_of
from core.methods.profile.method import Profile
from core.readers.load import load
from core.simulation import mishaps
from core.simulation.analytes import LEVELS
from core.simulation.simulation import TRIPLICATES, simulate
from core.simulation.tables import generic_table

ANALYTES = 20
#: Interference is what the tool is for, and no fault of the experiment.
SOUND = [(), ("noisy interference",), ("steady interference",), ("noisy interference", "zeros")]
LABELLED = [(*faults, "reference") for faults in SOUND]
DESIGNS = {"triplicates": TRIPLICATES, "duplicates": np.repeat(LEVELS, 2), "single injections": LEVELS}
MIDDLE_RUN = int(np.flatnonzero(TRIPLICATES == 0.1)[1])
MISHAPS = {
    "a reference at 2%": (Kind.LOST_REFERENCE, lambda sim, rng: mishaps.lose_reference(sim, 0, MIDDLE_RUN, 0.02)),
    "a level at 70%": (Kind.OFF_LEVEL, partial(mishaps.make_level_wrongly, level=0.1, share=0.7)),
    "an empty top level": (Kind.COLLAPSED_TOP, partial(mishaps.collapse_top, analyte=0, levels=[1.0])),
    "an injection at 40%": (Kind.STRAY_INJECTION, lambda sim, rng: mishaps.spoil_injection(sim, 0, MIDDLE_RUN, 0.4)),
    "a shared CV of 15%": (Kind.SHARED_SCATTER, partial(mishaps.share_scatter, cv=0.15)),
    "series that differ by a CV of 15%": (Kind.SERIES_SHIFT, partial(mishaps.shift_series, cv=0.15, alike=False)),
}


def run(folder, experiments=100):
    print(f"{experiments} experiments of {ANALYTES} analytes in each line; every other one has a reference label.")
    for design, x in DESIGNS.items():
        _false_findings(design, x, experiments)
    for name, (kind, mishap) in MISHAPS.items():
        show(f"found: {name}", f"{_share_found(kind, mishap, experiments):.0%}")
    for transitions in (1, 3, None):
        _endogenous(transitions, experiments)
    for name, faults in (("straight", ()), ("bent", ("bend",))):
        show(f"{name} curves that get a power law", f"{_share_bent(faults, experiments):.1%}")


def _curves(simulation):
    return CurveSet(load(generic_table(simulation)))


def _false_findings(design, x, experiments):
    kinds, left_out = Counter(), 0
    for seed in range(experiments):
        findings = find_faults(_curves(simulate(ANALYTES, seed, LABELLED if seed % 2 else SOUND, x=x)))
        kinds.update(finding.kind.value for finding in findings)
        left_out += sum(len(finding.results) for finding in findings if finding.kind.can_be_left_out)
    points = experiments * ANALYTES * len(x)
    show(f"sound, {design}", f"{left_out} of {points:,} points", f"left out; findings: {dict(kinds)}")


def _share_found(kind, mishap, experiments):
    found = []
    for seed in range(experiments):
        simulation = simulate(ANALYTES, seed, LABELLED if seed % 2 or kind is Kind.LOST_REFERENCE else SOUND)
        mishap(simulation, np.random.default_rng(seed))
        findings = [finding for finding in find_faults(_curves(simulation)) if finding.kind is kind]
        found.append(any(finding.analyte in ("", "SIM000000") for finding in findings))
    return np.mean(found)


def _endogenous(transitions, experiments, level=0.05):
    """In curves with interference, and in the same with this share of the top standard in their matrix."""
    shares = []
    for added in (0, level):
        simulation = simulate(ANALYTES * experiments, 0, SOUND, transitions, x=TRIPLICATES + added)
        simulation.x = TRIPLICATES
        found = [finding for finding in find_faults(_curves(simulation)) if finding.kind is Kind.ENDOGENOUS]
        shares.append(len(found) / len(simulation.analytes))
    show(f"endogenous, {transitions or '6 to 12'} transitions", f"found: {shares[1]:.0%}", f"falsely: {shares[0]:.1%}")


def _share_bent(faults, experiments):
    curves = _curves(simulate(ANALYTES * experiments, 0, [(*sound, *faults) for sound in SOUND]))
    fits = [Profile(curve, parameters_of("profile", {})).unchecked_figures(curve.everything) for curve in curves]
    return np.mean([figures.details["fit"] == "power" for figures in fits])
