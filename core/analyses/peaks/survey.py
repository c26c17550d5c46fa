"""Every peak of an experiment: whether it is stray, where it belongs, and its areas by the chromatograms."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from core.data.chromatogram import ChromatogramError
from core.data.experiment import Experiment
from core.errors import InputError, counted
from core.output.analysis import Analysis, Tables
from core.output.provenance import run_record
from core.peaks.proposals import NO_BOUNDARIES, proposed_repair
from core.peaks.repairs import NoRepairError, WrongBoundariesError
from core.peaks.strays import NO_TIMES, Strays
from core.peaks.traces import NO_CHROMATOGRAMS, TraceFinder
from core.runtime.arrays import Floats, Ints
from core.runtime.parallel import Progress, no_progress


class PeakSurvey(Analysis):
    """Making one judges the times; `run` reads the chromatograms.

    Attributes
    ----------
    proposals : DataFrame
        A row for each of the experiment's results with a stray peak, under that index: `start` and `end`, which are
        NaN where nothing is proposed, and a `note` on what stands in the way.
    """

    def __init__(self, experiment: Experiment) -> None:
        if experiment.times is None:
            raise InputError(f"{experiment.source.name} {NO_TIMES}")
        self.experiment, self.times = experiment, experiment.times
        self.source = experiment.source
        self.strays = Strays(experiment, experiment.times)
        self.warnings = list(experiment.warnings)
        strays = self.strays.results
        self.proposals = pd.DataFrame({"start": strays["proposed_start"], "end": strays["proposed_end"]}, dtype=float)
        self.proposals["note"] = np.where(self.proposals["start"].isna(), NO_BOUNDARIES, "").astype(object)
        self._reintegrated = np.full(len(experiment.area), np.nan)
        self._proposed_area = np.full(len(experiment.area), np.nan)
        self._reproduced = np.zeros(len(experiment.area), np.bool_)

    def run(self, progress: Progress = no_progress) -> "PeakSurvey":
        """Chromatograms that cannot be read cost only their own areas."""
        if self.experiment.chromatograms is None:
            return self
        finder, count = TraceFinder(self.experiment), len(self.experiment.results)
        failures: list[str] = []
        for result in range(count):
            progress("Integrating", result, count)
            try:
                self._integrate(finder, result)
            except ChromatogramError as error:
                failures.append(str(error))
        if failures:
            self.warnings.append(f"{failures[0]} Areas are missing for {len(failures):,} of {count:,} peak groups.")
        elif 2 * self._reproduced.sum() < np.sum(~np.isnan(self.experiment.area)):
            self.warnings.append(
                f"{self.experiment.chromatograms.location} gives back less than half of the stored areas. It may "
                "belong to another document, or to an earlier state of this one."
            )
        return self

    def _integrate(self, finder: TraceFinder, result: int) -> None:
        peaks, positions = finder.peaks(result), self._positions(result)
        self._reintegrated[positions], self._reproduced[positions] = peaks.reintegrated, peaks.reproduced
        if result not in self.proposals.index:
            return
        try:
            repair = proposed_repair(self.experiment, self.strays, result, peaks)
        except WrongBoundariesError as obstacle:
            self.proposals.loc[result] = np.nan, np.nan, str(obstacle)
        except NoRepairError as obstacle:
            self.proposals.loc[result, "note"] = str(obstacle)
        else:
            self.proposals.loc[result] = repair.start, repair.end, ""
            self._proposed_area[positions] = np.array(repair.areas, float)

    def _positions(self, result: int) -> slice:
        """Those of a result's peaks in the experiment's flat arrays."""
        experiment = self.experiment
        analyte = experiment.results["analyte"].iat[result]
        own = experiment.results_of(analyte)
        first, end = experiment.area_offsets[analyte : analyte + 2]
        return slice(first + result - own.start, end, own.stop - own.start)

    def table(self) -> pd.DataFrame:
        """A row for each transition and run."""
        experiment = self.experiment
        transition, result = _transition_and_result(experiment)
        analyte = experiment.results["analyte"].to_numpy()[result]
        proposals = self.proposals.reindex(result)
        return pd.DataFrame(
            {
                "analyte": experiment.analytes["name"].to_numpy(object)[analyte],
                "transition": experiment.transitions["name"].to_numpy(object)[transition],
                "label": experiment.transitions["label"].to_numpy(object)[transition],
                "replicate": experiment.runs["name"].to_numpy(object)[experiment.results["run"].to_numpy()[result]],
                "start": _as_written(self.times.start),
                "end": _as_written(self.times.end),
                "area": experiment.area,
                "reintegrated_area": self._reintegrated,
                "stray": self.strays.along_transitions(experiment),
                "proposed_start": _as_written(proposals["start"].to_numpy()),
                "proposed_end": _as_written(proposals["end"].to_numpy()),
                "proposed_area": self._proposed_area,
                "retention_time": _as_written(self.times.retention),
                "note": proposals["note"].fillna("").to_numpy(object),
            }
        )

    def summary(self) -> str:
        return "\n".join(self._summary_lines())

    def _summary_lines(self) -> Iterator[str]:
        experiment, peaks = self.experiment, self.strays.precursors.peaks
        judged = peaks["result"][peaks["time"].notna()].nunique()
        analytes = experiment.results["analyte"].to_numpy()[self.proposals.index]
        yield f"{experiment.source.name}: {counted(len(experiment.analytes), 'analyte')}, {judged:,} peak groups."
        yield f"Stray: {len(self.proposals):,}, in {counted(len(set(analytes)), 'analyte')}."
        if len(self.proposals):
            yield f"With proposed boundaries: {self.proposals['start'].count():,}."
        if experiment.chromatograms is None:
            yield NO_CHROMATOGRAMS
        else:
            stored = int(np.sum(~np.isnan(experiment.area)))
            yield f"The chromatograms give back {self._reproduced.sum():,} of {counted(stored, 'stored area')}."

    @property
    def tables(self) -> Tables:
        return {"peaks": self.table}

    def record(self) -> dict[str, Any]:
        chromatograms = self.experiment.chromatograms
        return run_record(
            "peaks", self.source, {"chromatograms": chromatograms and chromatograms.location}, self.warnings
        )


def _transition_and_result(experiment: Experiment) -> tuple[Ints, Ints]:
    """Along the experiment's peaks, the row of each in those two tables."""
    analyte = experiment.transitions["analyte"].to_numpy()
    run_counts = np.diff(experiment.result_offsets)[analyte]
    shift = experiment.result_offsets[analyte] - (run_counts.cumsum() - run_counts)
    return np.arange(len(analyte)).repeat(run_counts), np.arange(len(experiment.area)) + shift.repeat(run_counts)


def _as_written(minutes: Floats) -> Floats:
    """Times are held in single precision, in which 26.15 would be written as 26.149999618530273."""
    codes, distinct = pd.factorize(minutes.astype(np.float32), use_na_sentinel=False)
    return distinct.astype(str).astype(float)[codes]
