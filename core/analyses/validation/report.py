"""A validation as a PDF and as a workbook, to file: the verdicts first, then the evidence."""

from collections.abc import Iterator

import pandas as pd

from core.analyses.validation import tables
from core.analyses.validation.assessment import Assessment, Verdict
from core.analyses.validation.plots import qc_plot, standards_plot
from core.analyses.validation.validation import Validation
from core.errors import sentence
from core.output import column_titles
from core.output.analysis import tables_to_write
from core.output.files import Writer
from core.output.pages import Block, Heading, Paragraph, Plots, Table, pdf_writer
from core.output.plot import VERMILION, number, with_unit
from core.output.provenance import record_lines, record_table, today
from core.output.workbook import sheets_writer
from core.runtime.parallel import Progress, no_progress

_LEVEL_COLUMNS = ["level", "nominal", "n", "mean", "bias", "within_cv"]
#: Each of an analyte's tables, under its heading, with the columns that are printed.
_SECTIONS = {
    "QCs over all batches": (
        tables.qc_levels,
        [*_LEVEL_COLUMNS, "between_cv", "tolerance_low", "tolerance_high", "verdict", "reason"],
    ),
    "QCs in each batch": (tables.qc_batches, ["batch", *_LEVEL_COLUMNS, "verdict", "reason"]),
    "Batches": (
        tables.batches,
        ["batch", "lloq", "uloq", "accepted", "rejected", "slope", "intercept", "quadratic", "r2", "verdict", "reason"],
    ),
    "Checks": (tables.checks, ["check", "batch", "verdict", "detail"]),
}
_SAMPLE_COLUMNS = [
    "batch",
    "replicate",
    "reported",
    "status",
    "ion_ratio",
    "ion_ratio_deviation",
    "ion_ratio_qualifier",
]


def workbook_writer(validation: Validation, progress: Progress = no_progress) -> Writer:
    sheets = {column_titles.title(name): table for name, table in tables_to_write(validation).items()}
    more = {"Criteria": validation.rules.DESCRIPTION}
    sheets["Settings"] = record_table(validation.record(), more)
    return sheets_writer(sheets, validation.units.common, progress)


def report_writer(validation: Validation, progress: Progress = no_progress) -> Writer:
    def blocks() -> Iterator[Block]:
        yield from _front(validation)
        for done, assessment in enumerate(validation.assessments):
            progress("Drawing the report", done, len(validation.assessments))
            if assessment.checks:
                yield from _analyte(validation, assessment, validation.units.by_analyte[done])

    return pdf_writer(validation.experiment.source.name, blocks)


def _table(rows: pd.DataFrame, columns: list[str], unit: str) -> Table:
    return Table(rows.filter(columns), unit, tables.failing(rows).tolist())


def _front(validation: Validation) -> Iterator[Block]:
    yield Heading(f"{validation.rules.TITLE}: {validation.experiment.source.name}", starts_page=True)
    yield Paragraph(f"{today()}. {' '.join(validation.summary().splitlines()[1:])}")
    yield Heading("Verdicts")
    verdicts, unit = tables.verdicts(validation, validation.assessments), validation.units.common
    yield _table(verdicts, ["analyte", "verdict", "lloq", "uloq", *([] if unit else ["unit"]), "reason"], unit)
    yield Heading("Criteria")
    yield Paragraph(validation.rules.DESCRIPTION)
    yield Heading("Settings and input")
    yield from map(Paragraph, record_lines(validation.record()))


def _analyte(validation: Validation, assessment: Assessment, unit: str) -> Iterator[Block]:
    def rows_of(make: tables.MakeTable) -> pd.DataFrame:
        return make(validation, [assessment])

    yield Heading(f"{assessment.name}: {assessment.verdict.value}", starts_page=True)
    yield Paragraph(sentence(assessment.reason), VERMILION if assessment.verdict is Verdict.FAIL else "black")
    if assessment.lloq > 0:
        yield Paragraph(f"{with_unit('Range', unit)}: {number(assessment.lloq)} to {number(assessment.uloq)}.")
    if injections := assessment.injections:
        curve = injections.curve
        yield Paragraph(
            f"Transitions: {', '.join(curve.transitions[curve.marked])}. Normalization: {curve.normalization}."
        )
        yield Plots([qc_plot(assessment, unit), standards_plot(assessment, unit)])
    else:
        yield Plots([qc_plot(assessment, unit)])
    sections = {}
    for heading, (make, columns) in _SECTIONS.items():
        printed = [name for name in columns if name != "quadratic" or validation.study.model.fit == "quadratic"]
        sections[heading] = _table(rows_of(make), printed, unit)
    runs, samples = rows_of(tables.calibration), rows_of(tables.samples)
    sections["Repeatability"] = Table(rows_of(tables.repeatability).drop(columns="analyte"))
    sections["Rejections and exclusions"] = Table(
        runs[runs["reason"] != ""].drop(columns=["analyte", "signal"], errors="ignore"), unit
    )
    is_notable = (samples["sample_type"] == "Unknown") | tables.failing(samples)
    sections["Samples, and QCs whose ion ratios fail"] = _table(samples[is_notable], _SAMPLE_COLUMNS, unit)
    for heading, table in sections.items():
        if len(table.rows):
            yield from (Heading(heading), table)
