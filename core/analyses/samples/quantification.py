"""Every analyte of an assay's panel, read in every batch of an input."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from core.analyses.quantification.assay import AssayAnalyte
from core.analyses.quantification.assay_curves import AssayCurves
from core.analyses.quantification.assay_file import OpenAssay
from core.analyses.quantification.matching import ABSENT, NoMatchError
from core.analyses.samples import tables
from core.analyses.samples.batch_reading import ReadBatch, read_batch
from core.analyses.samples.options import CALIBRATE, OPTIONS, STORED
from core.analyses.samples.remarks import batch_warnings, input_warnings, spike_remark
from core.analyses.samples.summary import summary
from core.curves.settings import CurveSettings
from core.data.experiment import Experiment
from core.data.sample_types import SampleType
from core.errors import InputError, NoStandardsError, listing
from core.output.analysis import Analysis, Document, Tables, UpTo
from core.output.files import Writer
from core.output.provenance import run_record
from core.runtime.parallel import Progress, no_progress


@dataclass
class ReadAnalyte:
    """
    Attributes
    ----------
    row
        Its row among the input's analytes, or ABSENT.
    problem
        Why it is not read; empty if it is.
    unit
        The assay's, or else the input's.
    """

    entry: AssayAnalyte
    row: int = ABSENT
    problem: str = ""
    unit: str = ""
    spike_remark: str = ""
    batches: list[ReadBatch] = field(default_factory=list)


def checked_options(options: Mapping[str, Any]) -> dict[str, Any]:
    """Those that are given."""
    known = {option.name: option for option in OPTIONS}
    given = {name: value for name, value in options.items() if value is not None}
    if unknown := given.keys() - known.keys():
        raise InputError(
            f"quantify has no option '{min(unknown)}', since the assay holds all else. Its own are {listing(known)}."
        )
    return {name: known[name].checked(value) for name, value in given.items()}


class Quantification(Analysis):
    """Making one checks the options; `run` computes it.

    Attributes
    ----------
    analytes
        All the assay's. Those outside its panel are not read.
    batch_names, batch_of_run
        The input's batches, and for each of its runs the position of its own.
    """

    def __init__(self, opened: OpenAssay, experiment: Experiment, options: Mapping[str, Any]) -> None:
        given = checked_options(options)
        self.assay, self.experiment = opened.assay, experiment
        self.mode: str | None = given.pop(CALIBRATE.name, None)
        self.settings = CurveSettings(**self.assay.settings | given)
        self.source = replace(experiment.source, companions=experiment.source.companions | opened.files)
        self.batch_of_run, names = pd.factorize(experiment.runs["batch"])
        self.batch_names = np.asarray(names, object)
        self.analytes: list[ReadAnalyte] = []
        self.warnings: list[str] = []

    def run(self, progress: Progress = no_progress) -> "Quantification":
        self._check_for_calibrators()
        curves = AssayCurves(self.assay, self.experiment, self.settings)
        for done, entry in enumerate(self.assay.analytes):
            progress("Reading the samples", done, len(self.assay.analytes))
            self.analytes.append(self._read(curves, entry))
        if not any(analyte.batches for analyte in self.panel):
            examples = listing((f"{own.entry.name}: {own.problem}" for own in self.panel), 3) or "its panel is empty"
            raise InputError(f"No analyte of the assay can be read in {self.source.name} ({examples}).")
        self.warnings += [*input_warnings(self, curves), *batch_warnings(self)]
        return self

    def _check_for_calibrators(self) -> None:
        experiment = self.experiment
        has_standards = ((experiment.sample_types == SampleType.STANDARD) & (experiment.concentrations > 0)).any()
        has_spikes = any(entry.reverse and entry.in_panel for entry in self.assay.analytes)
        if not (has_standards or has_spikes or self.mode == STORED):
            raise NoStandardsError(
                f"There are no standards or calibrators in {self.source.name}, so nothing would correct a change of "
                "sensitivity since the assay's curve. To read off that curve all the same, set --calibrate to stored. "
                "Otherwise give the calibrators their concentrations, there or in a map (--concentrations)."
            )

    def _read(self, curves: AssayCurves, entry: AssayAnalyte) -> ReadAnalyte:
        analyte = ReadAnalyte(
            entry, problem=entry.problem or ("" if entry.in_panel else "not in the panel"), unit=entry.unit
        )
        try:
            analyte.row = curves.matcher.analyte(entry.identity)
            if analyte.problem:
                return analyte
            curve = curves.curve(entry, analyte.row)
        except NoMatchError as error:
            analyte.problem = analyte.problem or str(error)
            return analyte
        analyte.unit, analyte.spike_remark = curve.unit, spike_remark(entry, curve, self.settings)
        batch_of = self.batch_of_run[curve.runs]
        for number in np.unique(batch_of).tolist():
            in_batch = curve.in_runs(np.flatnonzero(batch_of == number))
            in_batch.batch = self.batch_names[number]
            analyte.batches.append(read_batch(entry, in_batch, self.experiment, self.mode, self.settings))
        analyte.problem = "" if analyte.batches else f"it has no results in {self.source.name}"
        return analyte

    @property
    def panel(self) -> list[ReadAnalyte]:
        return [analyte for analyte in self.analytes if analyte.entry.in_panel and not analyte.entry.standard]

    @property
    def unit(self) -> str:
        """That of all concentrations; empty if it is not known, or differs between analytes."""
        units = {analyte.unit for analyte in self.panel} - {""}
        return units.pop() if len(units) == 1 else ""

    @cached_property
    def samples(self) -> pd.DataFrame:
        """It is kept, since the summary and every document rest on it."""
        return tables.samples(self)

    @property
    def resolved(self) -> dict[str, Any]:
        """Every setting as it is used."""
        return {CALIBRATE.name: self.mode or "auto", **self.settings.on_samples}

    def summary(self) -> str:
        return summary(self)

    @property
    def tables(self) -> Tables:
        return {
            "samples": lambda: self.samples.reset_index(drop=True),
            **{name: partial(make, self) for name, make in tables.TABLES.items()},
        }

    def record(self) -> dict[str, Any]:
        made_by = {name: self.assay.provenance.get(name) for name in ("version", "command", "input", "settings")}
        citation = self.assay.provenance.get("citation", "")
        return run_record("quantify", self.source, self.resolved, self.warnings, citation=citation, assay=made_by)

    def _report(self, progress: Progress) -> Writer:
        from core.analyses.samples.report import report_writer

        return report_writer(self, progress)

    def _workbook(self, progress: Progress) -> Writer:
        from core.analyses.samples.workbook import workbook_writer

        return workbook_writer(self, progress)

    def _pages(self) -> int:
        """Roughly: one for each analyte that is read, and one for every 300 results."""
        return sum(bool(analyte.batches) for analyte in self.panel) + len(self.samples) // 300

    optional_tables = ("calibration",)
    documents: ClassVar[Mapping[str, Document]] = {
        "report": Document("results.pdf", "the PDF", _report, UpTo(150, "pages", _pages)),
        "workbook": Document(
            "results.xlsx", "the workbook", _workbook, UpTo(20_000, "results", lambda own: len(own.samples))
        ),
    }
