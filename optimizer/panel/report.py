"""A panel as a PDF: the summary and the plots, then the proteins and the analytes."""

from collections.abc import Iterator

from core.errors import sentence
from core.output.files import Writer
from core.output.pages import Block, Heading, Paragraph, Plots, Table, pdf_writer
from core.output.provenance import record_lines, today
from core.runtime.parallel import Progress
from optimizer.panel import tables
from optimizer.panel.panel import Panel
from optimizer.panel.plots import coverage_plot, load_plot

_CHOSEN_COLUMNS = ["protein", "analyte", "lloq", "flagged", "n_transitions", "retention_time", "window", "reason"]


def report_writer(panel: Panel, progress: Progress) -> Writer:
    def blocks() -> Iterator[Block]:
        progress("Drawing the report", 0, 0)
        yield Heading(f"Panel: {panel.source.name}", starts_page=True)
        found = panel.summary().removeprefix(f"{panel.source.name}: ")
        yield Paragraph(f"{today()}. {sentence(' '.join(found.splitlines()))}")
        yield Plots([load_plot(panel), coverage_plot(panel)] if panel.is_scheduled else [coverage_plot(panel)])
        proteins, analytes = tables.proteins_table(panel), tables.panel_table(panel)
        chosen, others = analytes[analytes["in_panel"]], analytes[~analytes["in_panel"]]
        if (analytes["protein"] != "").any():
            yield Heading("Proteins")
            shown = proteins[["protein", "n_analytes", "n_with_lloq", "n_in_panel", "best_lloq", "reason"]]
            yield Table(shown, panel.unit, (proteins["n_in_panel"] == 0).tolist())
        yield from (
            Heading("In the panel"),
            Table(chosen.sort_values("standard", kind="stable")[_CHOSEN_COLUMNS], panel.unit),
        )
        if len(others):
            yield from (Heading("Left out"), Table(others[["protein", "analyte", "lloq", "reason"]], panel.unit))
        yield Heading("Settings and input")
        yield from map(Paragraph, record_lines(panel.record()))

    return pdf_writer(panel.source.name, blocks)
