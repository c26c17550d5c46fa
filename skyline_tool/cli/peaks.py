"""`lloq peaks`."""

from pathlib import Path
from typing import Any

import click

from core.errors import InputError
from optimizer import requests
from skyline_tool.cli.console import show_result
from skyline_tool.cli.documents import write_wanted
from skyline_tool.cli.flags import PATH, input_flags, out_flag
from skyline_tool.cli.reading import analyse_input
from skyline_tool.cli.working import working
from skyline_tool.link.changes.boundaries import BOUNDARIES
from skyline_tool.link.files import proposed_boundaries_output


@click.command()
@click.argument("source", metavar="INPUT", type=PATH, required=False)
@out_flag
@click.option("--demo", is_flag=True, help="Use the simulated demo as the input.")
@input_flags
def peaks(source: Path | None, out: Path, demo: bool, **options: Any) -> None:
    """Find the peaks that were integrated at the wrong time, and propose boundaries for Skyline.

    INPUT is a Skyline document, or a report with times. With chromatograms, the new areas are given too.
    """
    from core.simulation.demo import demo_experiment

    if demo == (source is not None):
        raise InputError("Name one input file, or use --demo.")
    with working(out) as progress:
        survey = analyse_input(requests.peaks, source or demo_experiment(), out, options, progress)
        written = write_wanted(survey, out, {}, progress, [proposed_boundaries_output(survey, out)])
    has_boundaries = BOUNDARIES.paths(out).new in written.paths and survey.proposals["start"].count() > 0
    show_result(survey, out, written, [BOUNDARIES.import_step(BOUNDARIES.file_name)] if has_boundaries else [])
