"""The PDF of the linear range: the summary plots, then four curves to a page."""

from collections.abc import Iterator
from itertools import islice

from core.analyses.linearity.assessment import Assessment
from core.analyses.linearity.plots import range_plot, summary_plots
from core.output.files import Writer
from core.output.pages import Block, Heading, Paragraph, Plots, pdf_writer
from core.runtime.parallel import Progress, no_progress

_COLUMNS = 2
_SUMMARY_HEIGHT, _CURVE_HEIGHT = 0.4, 0.44


def report_writer(assessment: Assessment, progress: Progress = no_progress) -> Writer:
    """A writer of the PDF. Each curve is plotted only when it is written."""
    title = f"Linear ranges of {assessment.experiment.source.name}"

    def blocks() -> Iterator[Block]:
        yield Heading(title, starts_page=True)
        yield from map(Paragraph, assessment.summary().splitlines())
        summary = summary_plots(assessment)
        yield from (Plots(summary[:_COLUMNS], _SUMMARY_HEIGHT), Plots(summary[_COLUMNS:], _SUMMARY_HEIGHT))
        yield Heading("Curves", starts_page=True)
        curves = iter(assessment.points.groupby("curve"))
        for done in range(0, len(assessment.curves), _COLUMNS):
            progress("Drawing", done, len(assessment.curves))
            plots = [range_plot(assessment, curve, points) for curve, points in islice(curves, _COLUMNS)]
            yield Plots(plots, _CURVE_HEIGHT)

    return pdf_writer(title, blocks)
