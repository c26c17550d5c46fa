"""Traces for a simulation's areas, and a peak picker that takes a neighbour where that is larger than the analyte."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.random import Generator

from core.data.chromatogram import PeakTimes, Trace, TraceGroup
from core.peaks.integration import areas_on_grid
from core.runtime.arrays import Bools, Floats
from core.simulation.analytes import Injections
from core.simulation.elution import STEP, draw_elution
from core.simulation.simulation import Simulation

#: A scheduled window reaches this far to each side, in minutes.
_HALF_WINDOW = 1.6
_BASELINE_HEIGHT, _INTENSITY_PER_ION = 4.0, 1.0
#: The picker's judgement of a peak's size has this CV.
_PICKER_CV = 0.4


class _Traces(NamedTuple):
    """One analyte's. `intensities` has the shape (transitions, runs, points), those of the reference coming last."""

    times: Floats
    intensities: Floats


class Picked(NamedTuple):
    """What the picker reports. The times have the shape (analytes, runs), as does `is_wrong`."""

    simulation: Simulation
    times: PeakTimes
    is_wrong: Bools


class Chromatography:
    """Between the right boundaries, each trace has exactly the simulation's area.

    Parameters
    ----------
    crowded
        The analytes that have a matrix peak nearby, as large as their own at 0.5% to 3% of the top standard.
    """

    def __init__(self, simulation: Simulation, crowded: Collection[int] = (), seed: int = 0) -> None:
        self._simulation, self._crowded, self._seed = simulation, crowded, seed
        count = len(simulation.analytes)
        self._elution = draw_elution(count, len(simulation.x), seed)
        self._right = self._elution.picked()
        rng = np.random.default_rng([seed, 1])
        self._neighbour_offset = rng.choice([-1, 1], (count, 1)) * rng.uniform(0.6, 1.0, (count, 1))
        self._neighbour_share = 10 ** rng.uniform(-2.3, -1.5, count)
        self.traces = lru_cache(4)(self._draw_traces)

    def __reduce__(self) -> tuple[type["Chromatography"], tuple[Simulation, Collection[int], int]]:
        """The cache cannot be pickled, and the seed gives the same traces again."""
        return type(self), (self._simulation, self._crowded, self._seed)

    def _draw_traces(self, analyte: int) -> _Traces:
        rng = np.random.default_rng([self._seed, 2, analyte])
        truth, injections = self._simulation.analytes[analyte], self._simulation.areas[analyte]
        area = np.nan_to_num(np.vstack([block for block in injections if block is not None]))
        middle = round(self._elution.apex[analyte].mean() / STEP)
        times = (middle + np.arange(-round(_HALF_WINDOW / STEP), round(_HALF_WINDOW / STEP) + 1)) * STEP

        background = np.zeros(area.shape)
        background[: truth.transition_count] = np.minimum(injections.area, truth.background[:, None])
        background = np.nan_to_num(background)
        background_offset = rng.uniform(-1.3, 1.3, (len(area), 1)) * self._elution.sd[analyte]
        expected = _BASELINE_HEIGHT + self._peaks(analyte, times, area - background, 0.0)
        expected += self._peaks(analyte, times, background, background_offset)
        if analyte in self._crowded:
            neighbour = self._neighbour_areas(analyte, area.shape, rng)
            expected += self._peaks(analyte, times, neighbour, self._neighbour_offset[analyte])
        intensities = rng.gamma(expected / _INTENSITY_PER_ION, _INTENSITY_PER_ION)

        integrated = _integrated(_Traces(times, intensities), self._right.start[analyte], self._right.end[analyte])
        return _Traces(times, intensities * (area / np.maximum(integrated, 1e-9))[..., None])

    def _peaks(self, analyte: int, times: Floats, area: Floats, offset: Floats | float) -> Floats:
        """Gaussian ones of these areas, in intensity × seconds."""
        sd = self._elution.sd[analyte, 0]
        distance = (times - (self._elution.apex[analyte] + offset)[..., None]) / sd
        return area[..., None] * np.exp(-(distance**2) / 2) / (60 * sd * np.sqrt(2 * np.pi))

    def _neighbour_areas(self, analyte: int, shape: tuple[int, ...], rng: Generator) -> Floats:
        """It has its own ion ratios, and no labelled form."""
        truth = self._simulation.analytes[analyte]
        shares = np.zeros(shape[0])
        shares[: truth.transition_count] = rng.dirichlet(np.full(truth.transition_count, 0.5))
        total = self._neighbour_share[analyte] * truth.slope.sum() + truth.background.sum()
        return total * shares[:, None] * rng.lognormal(0, 0.15, shape[1])

    def pick(self) -> Picked:
        """A reference label leads the picker to the right peak, since it is so much larger."""
        rng = np.random.default_rng([self._seed, 3])
        wrong = self._elution.picked(self._neighbour_offset)
        is_wrong = np.zeros(wrong.start.shape, np.bool_)
        areas = list(self._simulation.areas)
        for analyte in sorted(self._crowded):
            own, reference = areas[analyte]
            if reference is None:
                other = _integrated(self.traces(analyte), wrong.start[analyte], wrong.end[analyte])
                is_wrong[analyte] = other.sum(axis=0) * rng.lognormal(0, _PICKER_CV, own.shape[1]) > np.nansum(own, 0)
                areas[analyte] = Injections(np.where(is_wrong[analyte] & ~np.isnan(own), other, own), None)
        times = PeakTimes(*(np.where(is_wrong, bad, good) for bad, good in zip(wrong, self._right, strict=True)))
        return Picked(replace(self._simulation, areas=areas), times, is_wrong)


def _integrated(traces: _Traces, starts: Floats, ends: Floats) -> Floats:
    by_run = enumerate(zip(starts, ends, strict=True))
    return np.column_stack([areas_on_grid(traces.times, traces.intensities[:, run], *ends) for run, ends in by_run])


class _Precursor(NamedTuple):
    mz: float
    analyte: int
    #: Of its analyte's traces.
    rows: list[int]
    product_mz: Floats


class SimulatedChromatograms:
    """The `Chromatograms` of the Skyline report that was made from what the picker found."""

    location = "Simulated chromatograms"

    def __init__(self, chromatography: Chromatography, report: pd.DataFrame) -> None:
        self._chromatography = chromatography
        self._files = list(report["FileName"].unique())
        targets = report.drop_duplicates("TransitionLocator")
        analyte = pd.factorize(targets["PeptideLocator"])[0]
        targets = targets.assign(analyte=analyte, row=targets.groupby(analyte).cumcount())
        self._precursors = [
            _Precursor(mz, analyte, own["row"].tolist(), own["ProductMz"].to_numpy())
            for (analyte, mz), own in targets.groupby(["analyte", "PrecursorMz"])
        ]

    def groups(self, file_name: str, sample_name: str, precursor_mz: float) -> Iterator[TraceGroup]:
        run = self._files.index(file_name)
        for precursor in self._precursors:
            if abs(precursor.mz - precursor_mz) < 1e-3:
                times, intensities = self._chromatography.traces(precursor.analyte)
                yield TraceGroup(precursor.product_mz, [Trace(times, intensities[row, run]) for row in precursor.rows])
