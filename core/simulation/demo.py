"""The simulated example, which shows each kind of trouble that the tool is for."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache, cached_property

import numpy as np
import pandas as pd

from core.data.chromatogram import TraceGroup
from core.data.experiment import Experiment, Source
from core.errors import InputError
from core.readers.read import read_experiment
from core.simulation import mishaps
from core.simulation.chromatography import Chromatography, SimulatedChromatograms
from core.simulation.sample_study import sample_study
from core.simulation.simulation import TRIPLICATES, USUAL_MIX, Simulation, simulate
from core.simulation.tables import Sample, skyline_report
from core.simulation.validation_study import validation_report

DEMO_NAME = "Simulated demo"
_NAMES = {"curve": DEMO_NAME, "validation": "Simulated validation", "samples": "Simulated samples"}
#: With their concentrations, as fractions of the top standard.
_SAMPLES = {
    Sample("QC_low", "Quality Control"): 0.02,
    Sample("QC_mid", "Quality Control"): 0.2,
    Sample("QC_high", "Quality Control"): 0.8,
    Sample("Sample_1", "Unknown"): 0.008,
    Sample("Sample_2", "Unknown"): 0.06,
    Sample("Sample_3", "Unknown"): 0.4,
}
_MIX = (
    *USUAL_MIX,
    *USUAL_MIX,
    ("bend",),
    ("noisy interference", "bend"),
    *USUAL_MIX[:2],
    ("noisy interference", "carry-over"),
    ("noisy interference", "flat"),
)
#: The peptides beside which the peak picker finds a matrix peak.
_CROWDED = (5, 19, 25, 37, 43, 55)


def demo_simulation() -> Simulation:
    """60 peptides in a matrix-matched curve, with three QCs and three unknowns."""
    simulation = simulate(60, seed=1, mix=_MIX, x=np.append(TRIPLICATES, list(_SAMPLES.values())))
    rng = np.random.default_rng(1)
    mishaps.make_level_wrongly(simulation, rng, level=0.3, share=0.6)
    mishaps.collapse_top(simulation, rng, analyte=13, levels=[1.0])
    mishaps.spoil_injection(simulation, analyte=7, run=int(np.flatnonzero(simulation.x == 0.07)[1]), factor=0.3)
    return simulation


@cache
def _picked() -> tuple[Chromatography, pd.DataFrame]:
    chromatography = Chromatography(demo_simulation(), _CROWDED)
    picked = chromatography.pick()
    return chromatography, skyline_report(picked.simulation, list(_SAMPLES), picked.times)


def demo_report(kind: str = "curve") -> pd.DataFrame:
    if kind == "validation":
        return validation_report()
    if kind == "samples":
        return sample_study(demo_simulation().analytes).report
    if kind != "curve":
        raise InputError(f"The demo is a 'curve', a 'validation' or 'samples', not '{kind}'.")
    _, report = _picked()
    return report.copy()


class DemoChromatograms:
    """They are simulated again whenever they are needed, so a project of the demo finds them too."""

    location = DEMO_NAME

    @cached_property
    def _simulated(self) -> SimulatedChromatograms:
        return SimulatedChromatograms(*_picked())

    def groups(self, file_name: str, sample_name: str, precursor_mz: float) -> Iterator[TraceGroup]:
        return self._simulated.groups(file_name, sample_name, precursor_mz)


def demo_experiment(kind: str = "curve") -> Experiment:
    experiment = read_experiment(demo_report(kind))
    return replace(
        experiment,
        source=Source(_NAMES[kind], format=experiment.source.format),
        analytes=experiment.analytes.assign(unit="fmol"),
        chromatograms=DemoChromatograms() if kind == "curve" else None,
    )
