"""The PDF of the linear range: the summary plots, then four curves to a page."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import islice
from typing import Any

from core.analyses.linearity.assessment import Assessment
from core.analyses.linearity.plots import range_plot, summary_plots
from core.output.files import Writer
from core.output.plot import Plot
from core.output.render import draw, pdf_writer
from core.runtime.parallel import Progress, no_progress

_ROWS = 2
_COLUMNS = 2


def report_writer(assessment: Assessment, progress: Progress = no_progress) -> Writer:
    """A writer of the PDF. Each page is plotted only when it is written."""

    def pages() -> Iterator[Callable[[Any], None]]:
        yield partial(_draw_page, summary_plots(assessment), assessment.summary())
        curves = iter(assessment.points.groupby("curve"))
        per_page = _ROWS * _COLUMNS
        for done in range(0, len(assessment.curves), per_page):
            progress("Drawing", done, len(assessment.curves))
            plots = [range_plot(assessment, curve, points) for curve, points in islice(curves, per_page)]
            yield partial(_draw_page, plots, "")

    return pdf_writer(f"Linear ranges of {assessment.experiment.source.name}", pages)


def _draw_page(plots: Sequence[Plot], heading: str, figure: Any) -> None:
    figure.text(0.06, 0.975, heading, va="top")
    top = 0.86 if heading else 0.93
    grid = figure.add_gridspec(_ROWS, _COLUMNS, left=0.075, right=0.83, top=top, bottom=0.09, wspace=0.86, hspace=0.35)
    for cell, plot in zip(grid, plots, strict=False):
        draw(figure.add_subplot(cell), plot)
