"""Run the steps over every compound and batch, and place every sample against its batch's range."""

import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from core.analyses.linearity.fates import NOT_APPLICABLE, Fate, Place
from core.analyses.linearity.options import CITATION, linearity_parameters
from core.analyses.linearity.series import Series
from core.analyses.linearity.signals import Chosen, sum_signals
from core.analyses.linearity.standards import Standards, gather_standards
from core.analyses.linearity.steps import Step, active_steps, fail_if_too_short
from core.analyses.linearity.tables import filtered_table, linearity_summary, samples_table, standards_table
from core.analyses.linearity.verdicts import Verdict, compare_batches, judge
from core.curves.curve_set import CurveSet
from core.data.sample_types import SampleType
from core.errors import counted, listing
from core.output.analysis import Analysis, Document, Tables, UpTo
from core.output.files import Writer
from core.output.provenance import run_record
from core.runtime.arrays import Ints, as_codes, group
from core.runtime.parallel import Progress, no_progress

_ASSESSED_TYPES = (SampleType.UNKNOWN, SampleType.QC, SampleType.BLANK)
_SERIES_PER_REPORT = 500
_MOST_NAMED_RUNS = 100
_DRAWN = UpTo(400, "curves", lambda assessment: len(assessment.curves), "No PDF was drawn for these {count:,} curves.")


class Assessment(Analysis):
    """The linear ranges of an experiment. Here a *curve* is one compound in one batch.

    Parameters
    ----------
    curves
        The compounds.
    options
        Values for any of `OPTIONS`, by name.
    chosen
        Gives each compound's transitions. By default they are those that the input marks as quantitative.
    progress
        Is told of each step's advance.

    Attributes
    ----------
    points
        A row per compound and run: compound, run, x, sample_type, excluded, area, curve (its row of `curves`),
        fate (the `Fate` of a standard) and place (the `Place` of any other run).
    curves
        A row per curve, as in curves.csv.
    compound_of
        The index of each curve's compound.
    parameters
        The value of every option.
    seconds
        How long each step took, by its title.
    warnings
        What the user should know of the input and of the runs that were left out.
    """

    def __init__(
        self,
        curves: CurveSet,
        options: Mapping[str, Any],
        chosen: Chosen | None = None,
        progress: Progress = no_progress,
    ) -> None:
        self.curve_set = curves
        self.experiment = curves.experiment
        self.source = curves.experiment.source
        self.parameters = linearity_parameters(options)
        self.seconds: dict[str, float] = {}

        with self._timed("set-up"):
            signals = sum_signals(curves, chosen, progress)
            self.points = signals.points
            self.curves, self.compound_of = self._split_by_batch()
            problems = [signals.problems[compound] for compound in self.compound_of.tolist()]
            standards = gather_standards(self.points, problems, self.parameters)
        for series in standards.series:
            fail_if_too_short(series, self.parameters["min_points"], after="leaving out those without signal")
        for step in active_steps(self.parameters):
            with self._timed(step.title):
                self._run_step(step, standards.series, progress)
        with self._timed("the final fit"):
            verdicts = [judge(series, self.parameters) for series in standards.series]
            self.curves = self.curves.join(pd.DataFrame(verdicts, columns=list(Verdict._fields)))
        with self._timed("batches and samples"):
            if self.parameters["batch_check"]:
                compare_batches(self.curves, self.compound_of, self.parameters)
            self.points["fate"] = self._fates(standards)
            self.points["place"] = self._places()
        self.warnings = self._warnings()

    @property
    def tables(self) -> Tables:
        makers: dict[str, Callable[[Assessment], pd.DataFrame]] = {
            "standards": standards_table,
            "samples": samples_table,
            "filtered_features": filtered_table,
        }
        return {"curves": self.curves.copy} | {name: partial(make, self) for name, make in makers.items()}

    def summary(self) -> str:
        return linearity_summary(self)

    def record(self) -> dict[str, Any]:
        settings = self.parameters | self.curve_set.resolved
        return run_record(
            "linearity", self.source, settings, self.warnings, citation=CITATION, step_seconds=self.seconds
        )

    def _report(self, progress: Progress) -> Writer:
        from core.analyses.linearity.report import report_writer

        return report_writer(self, progress)

    documents: ClassVar[Mapping[str, Document]] = {"report": Document("linearity.pdf", "the PDF", _report, _DRAWN)}

    @contextmanager
    def _timed(self, title: str) -> Iterator[None]:
        start = time.perf_counter()
        yield
        self.seconds[title] = round(time.perf_counter() - start, 3)

    def _split_by_batch(self) -> tuple[pd.DataFrame, Ints]:
        """Give each point its curve. Returns the curves' compounds and batches by name, and the compounds' indices."""
        compounds = self.points["compound"].to_numpy()
        runs = self.points["run"].to_numpy()
        batch_of_run = self.experiment.runs["batch"].to_numpy(object)
        curves = group(compounds, as_codes(batch_of_run)[runs])
        self.points["curve"] = curves.numbers
        compound_of = compounds[curves.first]
        names = np.array(self.curve_set.names, object)
        return pd.DataFrame({"compound": names[compound_of], "batch": batch_of_run[runs[curves.first]]}), compound_of

    def _run_step(self, step: Step, all_series: list[Series], progress: Progress) -> None:
        stage = step.title.removeprefix("the ").capitalize()
        for done, series in enumerate(all_series):
            if not series.failure:
                step.run(series, self.parameters)
                fail_if_too_short(series, self.parameters["min_points"], after=step.title)
            if done % _SERIES_PER_REPORT == 0:
                progress(stage, done, len(all_series))

    def _fates(self, standards: Standards) -> Ints:
        """A standard shares the fate of its level, unless it has no signal itself."""
        is_standard = self.points["sample_type"].to_numpy() == SampleType.STANDARD
        fates = np.where(is_standard, Fate.EXCLUDED, NOT_APPLICABLE)
        fitted = standards.level_of.index
        has_signal = self.points["area"].to_numpy()[fitted] > 0
        fate_of_level = standards.fates[standards.level_of.to_numpy(int)]
        fates[fitted] = np.where(has_signal, fate_of_level, Fate.NO_SIGNAL)
        return fates

    def _places(self) -> Ints:
        sample_type = self.points["sample_type"].to_numpy()
        area = self.points["area"].to_numpy()
        curve = self.points["curve"].to_numpy()
        # The first that holds decides.
        conditions = {
            NOT_APPLICABLE: sample_type == SampleType.STANDARD,
            Place.NOT_ASSESSED: ~np.isin(sample_type, _ASSESSED_TYPES),
            Place.NO_VALUE: np.isnan(area),
            Place.NO_RANGE: ~self.curves["linear"].to_numpy()[curve],
            Place.BELOW: area < self.curves["start_area"].to_numpy()[curve],
            Place.ABOVE: area > self.curves["end_area"].to_numpy()[curve],
        }
        return np.select(list(conditions.values()), list(conditions), default=Place.WITHIN)

    def _warnings(self) -> list[str]:
        warnings = [*self.experiment.warnings, *self.curve_set.plan.warnings]
        left_out = {
            "Not assessed (neither standard, sample, QC nor blank)": self.points["place"] == Place.NOT_ASSESSED,
            "Not in the curves (excluded, or no concentration above 0)": self.points["fate"] == Fate.EXCLUDED,
        }
        for title, marked in left_out.items():
            runs = np.unique(self.points["run"][marked])
            if len(runs):
                names = listing(self.experiment.runs["name"].iloc[runs], _MOST_NAMED_RUNS)
                warnings.append(f"{title}: {counted(len(runs), 'run')}: {names}.")
        if self.parameters["blank_filter"] and self.curves["median_blank"].isna().all():
            warnings.append("There are no blanks with an area, so the signal-to-blank filter did nothing.")
        return warnings
