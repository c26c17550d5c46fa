"""A simulated study, measured a month after the demo's curve: two batches of samples, calibrators, QCs and blanks."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.random import Generator

from core.data.chromatogram import PeakTimes
from core.runtime.arrays import Floats
from core.simulation.analytes import Analyte, Injections
from core.simulation.elution import Elution, draw_elution
from core.simulation.simulation import Simulation
from core.simulation.tables import TOP_FMOL, Sample, skyline_report

#: Each batch's areas, as a share of the curve's.
_SENSITIVITY = {"Day 1": 0.58, "Day 2": 0.66}
_SAMPLES_PER_BATCH = 12
#: As fractions of the top standard, like all concentrations here.
_CALIBRATORS = {"Cal_low": 0.3, "Cal_high": 0.6}
_QCS = {"QC_low": 0.25, "QC_mid": 0.4, "QC_high": 0.55}
_FIRST_RUN, _MINUTES_PER_RUN = pd.Timestamp("2025-04-07 08:00"), 50
_SEED = 5

# What goes wrong. Analytes are given by their positions.
#: This sample is far above the range in an analyte that carries over, and is measured again after a dilution.
HIGH_SAMPLE, DILUTED_SAMPLE, STICKY_ANALYTE = "Sample_07", "Sample_07_diluted", 28
_HIGH_LEVEL, _DILUTION = 3.5, 5
#: The picker took a neighbour, which elutes so many minutes later.
WRONG_PEAK_SAMPLE, WRONG_PEAK_ANALYTE, _WRONG_PEAK_DELAY = "Sample_04", 2, 1.8
#: It degrades in the autosampler, down to this share at the end of the batch.
UNSTABLE_BATCH, UNSTABLE_ANALYTE, _LEFT_AT_THE_END = "Day 2", 4, 0.4


class SampleStudy(NamedTuple):
    """`truth` has a row for each peptide and a column for each run: the fmol in the sample before its dilution."""

    report: pd.DataFrame
    truth: pd.DataFrame


class _Run(NamedTuple):
    name: str
    sample_type: str
    nominal: float = np.nan


def sample_study(analytes: list[Analyte]) -> SampleStudy:
    """`analytes` are those of the demo's curve. The report is as the Tools menu would send it."""
    rng, runs = np.random.default_rng(_SEED), _runs()
    truth = _true_concentrations(rng, len(analytes), runs)
    injected = truth / runs["dilution"].to_numpy()
    is_unstable = runs["batch"] == UNSTABLE_BATCH
    injected[UNSTABLE_ANALYTE, is_unstable] *= np.linspace(1, _LEFT_AT_THE_END, is_unstable.sum())
    areas = [_inject(rng, analyte, x, runs) for analyte, x in zip(analytes, injected, strict=True)]

    wrong_run = runs["name"].tolist().index(WRONG_PEAK_SAMPLE)
    wrong_areas = areas[WRONG_PEAK_ANALYTE].area[:, wrong_run]
    wrong_areas[:] = 2 * wrong_areas.sum() * rng.dirichlet(np.ones(len(wrong_areas)))
    delay = np.zeros(truth.shape)
    delay[WRONG_PEAK_ANALYTE, wrong_run] = _WRONG_PEAK_DELAY

    report = _report(Simulation(analytes, runs["nominal"].to_numpy(), areas), runs, _times(delay))
    return SampleStudy(report, pd.DataFrame(TOP_FMOL * truth, report["Peptide"].unique().tolist(), runs["name"]))


def _runs() -> pd.DataFrame:
    """In the order of their injection, with the fields of `_Run`, the batch, the dilution and the time."""
    batches = []
    for day, batch in enumerate(_SENSITIVITY):
        names = [f"Sample_{day * _SAMPLES_PER_BATCH + at + 1:02d}" for at in range(_SAMPLES_PER_BATCH)]
        runs = pd.DataFrame(_sequence(f"D{day + 1}", names if day == 0 else [*names, DILUTED_SAMPLE]))
        acquired = _FIRST_RUN + pd.Timedelta(days=2 * day) + pd.to_timedelta(_MINUTES_PER_RUN * runs.index, "min")
        batches.append(runs.assign(batch=batch, acquired=acquired.strftime("%m/%d/%Y %H:%M:%S")))
    runs = pd.concat(batches, ignore_index=True)
    return runs.assign(dilution=np.where(runs["name"] == DILUTED_SAMPLE, _DILUTION, 1))


def _sequence(prefix: str, samples: list[str]) -> list[_Run]:
    """Calibrators in duplicate, a blank that shows their carry-over, and QCs before and after the samples."""

    def qcs(replicate: int) -> list[_Run]:
        return [_Run(f"{prefix}_{name}_{replicate}", "Quality Control", x) for name, x in _QCS.items()]

    runs = [_Run(f"{prefix}_Blank_1", "Blank", 0.0)]
    runs += [_Run(f"{prefix}_{name}_{at}", "Standard", x) for name, x in _CALIBRATORS.items() for at in (1, 2)]
    runs += [_Run(f"{prefix}_Blank_2", "Blank", 0.0), *qcs(1)]
    return [*runs, *(_Run(name, "Unknown") for name in samples), *qcs(2)]


def _true_concentrations(rng: Generator, analyte_count: int, runs: pd.DataFrame) -> Floats:
    """Shape (analytes, runs). Each analyte has a usual level, around which the samples differ."""
    usual = np.exp(rng.uniform(np.log(0.18), np.log(0.35), (analyte_count, 1)))
    of_samples = usual * rng.lognormal(0, 0.3, (analyte_count, len(runs)))
    truth = np.where(runs["nominal"].isna(), of_samples, runs["nominal"])
    high, diluted = (runs["name"].tolist().index(name) for name in (HIGH_SAMPLE, DILUTED_SAMPLE))
    truth[STICKY_ANALYTE, high] = _HIGH_LEVEL
    truth[:, diluted] = truth[:, high]
    return truth


def _inject(rng: Generator, analyte: Analyte, x: Floats, runs: pd.DataFrame) -> Injections:
    carried = analyte.carry_over * pd.Series(x).groupby(runs["batch"]).shift(fill_value=0.0).to_numpy()
    sensitivity = runs["batch"].map(_SENSITIVITY).to_numpy()
    # With the curve's scatter and no internal standard, about one batch in 20 would fail its QCs by chance.
    steadier = replace(analyte, injection_cv=analyte.injection_cv / 2)
    return Injections(sensitivity * steadier.inject(rng, x + carried).area, reference=None)


def _times(delay: Floats) -> PeakTimes:
    """The peptides elute where they did in the curve, and twice as steadily."""
    apex, sd = draw_elution(*delay.shape)
    return Elution((apex + apex.mean(axis=1, keepdims=True)) / 2, sd).picked(delay)


def _report(simulation: Simulation, runs: pd.DataFrame, times: PeakTimes) -> pd.DataFrame:
    samples = [Sample(name, kind) for name, kind in zip(runs["name"], runs["sample_type"], strict=True)]
    report = skyline_report(simulation, samples, times)
    for column, name in {"BatchName": "batch", "AcquiredTime": "acquired", "SampleDilutionFactor": "dilution"}.items():
        report[column] = pd.Categorical(np.tile(runs[name], len(report) // len(runs)))
    return report
