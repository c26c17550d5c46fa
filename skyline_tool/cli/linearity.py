"""`lloq linearity`."""

from pathlib import Path
from typing import Any

import click

from core.analyses.linearity.assessment import Assessment
from core.analyses.linearity.options import OPTIONS
from optimizer import requests
from optimizer.project.read import is_project
from skyline_tool.cli.console import show_result, show_warning
from skyline_tool.cli.documents import Wanted, document_flags, write_wanted
from skyline_tool.cli.flags import PATH, Decorator, option_flags, out_flag, reading_flags
from skyline_tool.cli.project_flags import analyse_project
from skyline_tool.cli.reading import analyse_input
from skyline_tool.cli.working import working


def _type_flag(kind: str, runs: str) -> Decorator:
    help_text = f"Your name for the sample type of {runs}."
    return click.option(f"--{kind}-type", f"{kind}_types", multiple=True, metavar="NAME", help=help_text)


@click.command()
@click.argument("source", metavar="FEATURES", type=PATH)
@click.argument("samples", metavar="[SAMPLES]", type=PATH, required=False)
@out_flag
@document_flags(Assessment)
@click.option("--plot", type=click.Choice(["y", "n"]), hidden=True)  # as in fit and compare
@option_flags(OPTIONS)
@_type_flag("standard", "standards")
@_type_flag("blank", "blanks")
@_type_flag("qc", "QCs")
@_type_flag("sample", "study samples")
@reading_flags
def linearity(
    source: Path, samples: Path | None, out: Path, documents: Wanted, plot: str | None, **options: Any
) -> None:
    """Find each compound's linear range in each batch, and the samples within it.

    FEATURES is a feature table (long or wide), any input of `lloq optimize`, or a saved project.
    """
    documents["report"] = _wants_pdf(documents["report"], plot)
    with working(out) as progress:
        if is_project(source):
            own_names, unused = [option.name for option in OPTIONS], [samples.name] if samples else []
            analysis = analyse_project(requests.linearity, source, own_names, options, progress, unused)
        else:
            analysis = analyse_input(requests.linearity, source, out, options, progress, samples, refuse_repeats=True)
        written = write_wanted(analysis, out, documents, progress, current=[source])
    show_result(analysis, out, written)


def _wants_pdf(pdf: bool | None, plot: str | None) -> bool | None:
    """What --report and --plot say together; None if neither is typed."""
    if plot is None:
        return pdf
    wants_plots = plot == "y"
    if pdf is not None and pdf != wants_plots:
        flag = "--report" if pdf else "--no-report"
        show_warning(f"{flag} has no effect beside --plot {plot}.")
    return wants_plots
