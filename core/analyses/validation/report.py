"""A validation as a PDF and as a workbook, to file: the verdicts and lines to sign, then all the evidence."""

from collections.abc import Callable, Iterator

import pandas as pd

from core.analyses.validation import tables
from core.analyses.validation.assessment import Assessment, Verdict
from core.analyses.validation.injections import Injections
from core.analyses.validation.options import USUAL_TITLE_FIELDS
from core.analyses.validation.plots import curve_plot, qc_plot, standards_plot
from core.analyses.validation.validation import Validation
from core.data.sample_types import SampleType
from core.errors import sentence
from core.output import column_titles
from core.output.analysis import tables_to_write
from core.output.files import Writer
from core.output.pages import Block, Fields, Heading, Paragraph, Plots, Signatures, Table, pdf_writer
from core.output.plot import VERMILION, amount
from core.output.provenance import record_lines, record_table, today
from core.output.workbook import sheets_writer
from core.runtime.parallel import Progress, no_progress

_ROLES = ("Prepared by", "Reviewed by", "Approved by")
_LEVEL_COLUMNS = ["level", "nominal", "n", "mean", "bias", "within_cv"]
_OVERALL_COLUMNS = [*_LEVEL_COLUMNS, "between_cv", "tolerance_low", "tolerance_high", "verdict", "reason"]
_BATCH_COLUMNS = ["batch", "lloq", "uloq", "accepted", "rejected", "slope", "intercept", "quadratic", "r2"]
_RUN_COLUMNS = ["batch", "replicate", "purpose", "lot", "nominal", "signal", "read", "error", "status", "reason"]
_SAMPLE_COLUMNS = [
    *("batch", "replicate", "reported", "status", "flags", "ion_ratio_deviation", "ion_ratio_qualifier"),
    *("vendor_concentration", "signal_to_noise", "vendor_flags"),
]


def workbook_writer(validation: Validation, progress: Progress = no_progress) -> Writer:
    sheets = {column_titles.title(name): table for name, table in tables_to_write(validation).items()}
    sheets["Settings"] = record_table(validation.record(), {"Criteria": validation.criteria} | validation.title_fields)
    return sheets_writer(sheets, validation.units.common, progress)


def report_writer(validation: Validation, progress: Progress = no_progress) -> Writer:
    def blocks() -> Iterator[Block]:
        yield from _front(validation)
        for done, assessment in enumerate(validation.assessments):
            progress("Drawing the report", done, len(validation.assessments))
            if assessment.checks:
                yield from _analyte(validation, assessment, validation.units.by_analyte[done])

    return pdf_writer(validation.source.name, blocks)


def _table(rows: pd.DataFrame, columns: list[str], unit: str) -> Table:
    return Table(rows.filter(columns), unit, tables.failing(rows).tolist())


def _front(validation: Validation) -> Iterator[Block]:
    yield Heading(f"Validation report, by {validation.title}", starts_page=True)
    own = validation.title_fields or dict.fromkeys(USUAL_TITLE_FIELDS, "")
    yield Fields([*own.items(), ("Data", validation.source.name), ("Report made on", today())])
    yield Heading("Verdicts")
    yield Paragraph(" ".join(validation.summary(with_usual_reason=False).splitlines()[1:]))
    verdicts, unit = tables.verdicts(validation, validation.assessments), validation.units.common
    yield _table(verdicts, ["analyte", "verdict", "lloq", "uloq", *([] if unit else ["unit"]), "reason"], unit)
    yield Heading("Signatures")
    yield Signatures(_ROLES)
    yield Heading("Criteria")
    yield Paragraph(validation.criteria)
    yield Heading("Settings and input")
    yield from map(Paragraph, record_lines(validation.record()))


def _analyte(validation: Validation, assessment: Assessment, unit: str) -> Iterator[Block]:
    yield Heading(f"{assessment.name}: {assessment.verdict.value}", starts_page=True)
    yield Paragraph(sentence(assessment.reason), VERMILION if assessment.verdict is Verdict.FAIL else "black")
    if injections := assessment.injections:
        yield Paragraph(_method(assessment, injections, unit))
        of_qcs = [qc_plot(assessment, unit)] if assessment.levels else []
        yield Plots([curve_plot(assessment, unit), standards_plot(assessment, unit), *of_qcs])
    else:
        yield Plots([qc_plot(assessment, unit)])
    for heading, table in _sections(validation, assessment, unit).items():
        if len(table.rows):
            yield from (Heading(heading), table)


def _method(assessment: Assessment, injections: Injections, unit: str) -> str:
    curve, model = injections.curve, injections.model
    lines = [f"Range: {amount(assessment.lloq, '')} to {amount(assessment.uloq, unit)}."] if assessment.lloq > 0 else []
    if injections.outside.any() and len(levels := injections.x[injections.standards]):
        how = "chosen on these data" if assessment.range_is_chosen else "stated"
        lines.append(f"Standards used, as {how}: {amount(levels.min(), '')} to {amount(levels.max(), unit)}.")
    lines.append(f"Fit: {model.fit}, with weighting {column_titles.choice_title(model.weighting)}.")
    lines.append(f"Transitions: {', '.join(curve.transitions[curve.marked])}. Normalization: {curve.normalization}.")
    if assessment.most_dilution > injections.undiluted:
        lines.append(f"Dilution: up to {assessment.most_dilution:g}-fold.")
    return " ".join(lines)


def _sections(validation: Validation, assessment: Assessment, unit: str) -> dict[str, Table]:
    """By their headings."""

    def rows_of(make: tables.MakeTable) -> pd.DataFrame:
        return make(validation, [assessment]).drop(columns="analyte")

    batches, trials, samples = rows_of(tables.batches), rows_of(tables.trials), rows_of(tables.samples)
    if assessment.injections and assessment.injections.model.fit != "quadratic":
        batches = batches.drop(columns="quadratic", errors="ignore")
    runs = rows_of(tables.calibration).reindex(columns=["sample_type", *_RUN_COLUMNS])
    runs = runs.sort_values("nominal", kind="stable").sort_values("batch", kind="stable", key=_in_order(batches))
    is_standard, is_qc = (runs["sample_type"] == kind.title for kind in (SampleType.STANDARD, SampleType.QC))
    is_left_out = runs["status"].isin(["excluded", "rejected"])
    is_notable = (samples["sample_type"] == SampleType.UNKNOWN.title) | tables.failing(samples)
    return {
        "QCs over all batches": _table(rows_of(tables.qc_levels), _OVERALL_COLUMNS, unit),
        "QCs in each batch": _table(rows_of(tables.qc_batches), ["batch", *_LEVEL_COLUMNS, "verdict", "reason"], unit),
        "Selectivity, matrix effect, stability and dilution": _table(trials, list(trials), unit),
        "Batches": _table(batches, [*_BATCH_COLUMNS, "verdict", "reason"], unit),
        "Checks": _table(rows_of(tables.checks), ["check", "batch", "verdict", "detail"], unit),
        "Repeatability": Table(rows_of(tables.repeatability)),
        "Exclusions and rejections": Table(
            runs.loc[is_left_out, ["batch", "replicate", "sample_type", "nominal", "read", "status", "reason"]], unit
        ),
        "Every standard": _table(runs[is_standard], _RUN_COLUMNS, unit),
        "Every QC": _table(runs[is_qc], _RUN_COLUMNS, unit),
        "Blanks and other runs": _table(runs[~is_standard & ~is_qc], ["sample_type", *_RUN_COLUMNS], unit),
        "Samples, and QCs whose ion ratios fail": _table(samples[is_notable], _SAMPLE_COLUMNS, unit),
    }


def _in_order(batches: pd.DataFrame) -> Callable[[pd.Series], pd.Series]:
    """As they were measured, and not by their names."""
    return lambda names: names.map({name: at for at, name in enumerate(batches["batch"])})
