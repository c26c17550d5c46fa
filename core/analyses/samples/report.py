"""A quantification as a PDF: the table to send first, then the evidence."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from core.analyses.samples import tables
from core.analyses.samples.options import STORED
from core.analyses.samples.plots import curve_plot, qc_plot, reference_plot
from core.analyses.samples.printable import NO_SAMPLES, Printable, for_readers
from core.analyses.samples.quantification import Quantification, ReadAnalyte
from core.analyses.validation.tables import failing
from core.errors import counted, listing
from core.output.files import Writer
from core.output.pages import Block, Cross, Heading, Paragraph, Plots, Table, pdf_writer
from core.output.plot import VERMILION, amount, number
from core.output.provenance import assay_origin, record_lines, today
from core.runtime.parallel import Progress, no_progress

_BATCH_COLUMNS = [
    *("analyte", "batch", "verdict", "calibrated_by", "scale_factor", "lloq", "uloq", "unit"),
    *("standards_accepted", "standards_rejected", "endogenous_level", "reason"),
]
_RUN_COLUMNS = ["analyte", "batch", "replicate", "sample_type", "nominal", "read", "unit", "error", "status", "reason"]
_PLOT_HEIGHT = 0.41


def report_writer(quantification: Quantification, progress: Progress = no_progress) -> Writer:
    def blocks() -> Iterator[Block]:
        read = [analyte for analyte in quantification.panel if analyte.batches]
        progress("Drawing the report", 0, len(read))
        yield from _results(quantification)
        yield from _evidence(quantification)
        for done, analyte in enumerate(read):
            progress("Drawing the report", done, len(read))
            yield from _analyte(quantification, analyte)
        yield from _record(quantification)

    return pdf_writer(quantification.source.name, blocks)


def _results(quantification: Quantification) -> Iterator[Block]:
    yield Heading(f"Results: {quantification.source.name}", starts_page=True)
    first, *others = quantification.summary().splitlines()
    yield Paragraph(" ".join([f"{today()}.", first.removeprefix(f"{quantification.source.name}: "), *others]))
    if quantification.mode == STORED:
        yield Paragraph("Nothing corrects a change of sensitivity since the assay's curve was measured.", VERMILION)
    if quantification.warnings:
        yield Paragraph(f"See {counted(len(quantification.warnings), 'warning')} at the end of this report.")
    shown = Printable.of(quantification)
    yield _cross_table(quantification, shown) if len(shown.texts) else Paragraph(NO_SAMPLES)
    unread = [(analyte.entry.name, analyte.problem) for analyte in quantification.panel if not analyte.batches]
    if unread:
        yield from (Heading("Analytes that were not read"), Table(pd.DataFrame(unread, columns=["analyte", "reason"])))


def _cross_table(quantification: Quantification, shown: Printable) -> Table:
    """Of the analytes that were read."""
    read, labels = np.flatnonzero([bool(analyte.batches) for analyte in quantification.panel]), shown.labels
    head: list[list[str]] = []
    for title, texts in shown.head.items():
        front = [title, *[""] * (len(labels) - 1)] if head else list(labels)
        head.append([*front, *(texts[at] for at in read)])
    fronts = np.array(list(labels.values()), object).T
    cells = np.hstack([fronts, (shown.texts + shown.marks)[:, read]])
    marked = np.hstack([np.zeros(fronts.shape, np.bool_), shown.marks[:, read] != ""])
    note = " ".join([shown.flag_legend, *shown.notes])
    return Table(pd.DataFrame(cells), cross=Cross(head, len(labels), marked, note))


def _evidence(quantification: Quantification) -> Iterator[Block]:
    def table(rows: pd.DataFrame, columns: list[str]) -> Table:
        return Table(for_readers(rows, quantification).filter(columns), quantification.unit, failing(rows).tolist())

    batches, runs = tables.batches(quantification), tables.calibration(quantification)
    batches = batches[batches["analyte"].isin([own.entry.name for own in quantification.panel if own.batches])]
    yield from (Heading("Batches"), table(batches, _BATCH_COLUMNS))
    runs = runs[runs["reason"] != ""]
    is_unused = runs["status"] == "not used"
    if not is_unused.all():
        yield Heading("Rejected and excluded standards and QCs")
        yield Paragraph(
            "Each is read off the final curve. Its reason has the error off the curve that it was still in."
        )
        yield table(runs[~is_unused], _RUN_COLUMNS)
    if is_unused.any():
        yield from (Heading("Standards and QCs that were not used"), Table(_unused(runs[is_unused], quantification)))


def _unused(runs: pd.DataFrame, quantification: Quantification) -> pd.DataFrame:
    """Whole levels go unused, so the runs of one kind and reason share a row."""
    units = {analyte.entry.name: analyte.unit for analyte in quantification.panel}
    rows = []
    for (analyte, kind, reason), own in runs.groupby(["analyte", "sample_type", "reason"], sort=False):
        levels = dict.fromkeys(number(x) for x in sorted(own["nominal"].dropna()))
        which = f"{', '.join(levels)} {units[str(analyte)]}" if levels else listing(own["replicate"])
        rows.append((analyte, listing(own["batch"].unique(), 4), kind, len(own), which.strip(), reason))
    return pd.DataFrame(rows, columns=["analyte", "batch", "sample_type", "runs", "at", "reason"])


def _analyte(quantification: Quantification, analyte: ReadAnalyte) -> Iterator[Block]:
    entry, stored = analyte.entry, analyte.entry.calibration
    yield Heading(entry.name, starts_page=True)
    facts = {
        "Protein": entry.identity.protein,
        "The assay's range": f"{number(stored.lloq)} to {amount(stored.upper_end, analyte.unit)}",
        "Transitions": ", ".join(own.identity.name for own in entry.transitions if own.summed),
        "Normalization": analyte.batches[0].readings.curve.normalization,
    }
    yield Paragraph(" ".join(f"{title}: {text}." for title, text in facts.items() if text))
    plots = [make(quantification, analyte) for make in (qc_plot, reference_plot, curve_plot)]
    yield Paragraph(
        " ".join(f"{plot.title}: {plot.message[0].lower()}{plot.message[1:]}" for plot in plots if plot.message)
    )
    drawn = [plot for plot in plots if not plot.message]
    if len(drawn) == len(plots):
        yield from (Plots(drawn[:1], _PLOT_HEIGHT), Plots(drawn[1:], _PLOT_HEIGHT, shares=(5, 3)))
    else:
        yield from (Plots([plot], _PLOT_HEIGHT) for plot in drawn)


def _record(quantification: Quantification) -> Iterator[Block]:
    record = quantification.record()
    yield Heading("Settings, input and assay", starts_page=True)
    yield from map(Paragraph, record_lines(record | {"warnings": []}))
    yield from (Paragraph(f"{title}: {text}.") for title, text in assay_origin(record["assay"]).items())
    if record["warnings"]:
        yield Heading("Warnings")
        yield from map(Paragraph, record["warnings"])
