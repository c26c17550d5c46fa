"""`lloq validate`."""

from pathlib import Path
from typing import Any

import click

from core.analyses.validation.options import OPTIONS
from core.analyses.validation.validation import Validation
from core.curves.settings import SAMPLE_OPTIONS
from core.errors import InputError
from optimizer import requests
from optimizer.project.read import is_project
from skyline_tool.cli.console import show_result
from skyline_tool.cli.documents import Wanted, document_flags, write_wanted
from skyline_tool.cli.flags import PATH, option_flags, out_flag, pairs_of, reading_flags, repair_flag, sample_flags
from skyline_tool.cli.project_flags import analyse_project
from skyline_tool.cli.reading import analyse_input
from skyline_tool.cli.working import working


@click.command()
@click.argument("sources", metavar="INPUT...", type=PATH, nargs=-1)
@out_flag
@click.option("--demo", is_flag=True, help="Use a simulated three-day validation as the input.")
@option_flags(OPTIONS)
@click.option("--ranges", type=PATH, metavar="TABLE", help="A table of analyte, lloq, uloq, fit and weighting.")
@click.option(
    "--title-field", "title_fields", multiple=True, metavar="LABEL=TEXT", help="A line on the report's first page."
)
@sample_flags
@repair_flag
@document_flags(Validation)
@reading_flags
def validate(sources: tuple[Path, ...], out: Path, demo: bool, documents: Wanted, **options: Any) -> None:
    """Judge each analyte's standards, QCs and blanks by a guideline's numerical criteria, and report its samples.

    INPUT has one or more batches, or is a saved project. Several files are one batch each.
    """
    from core.simulation.demo import demo_experiment

    if demo == bool(sources):
        raise InputError("Name an input file, or use --demo.")
    options["title_fields"] = (
        pairs_of(options["title_fields"], "--title-field as LABEL=TEXT, such as Study=PK-12") or None
    )
    with working(out) as progress:
        if len(sources) == 1 and is_project(sources[0]):
            own_names = ["ranges", "title_fields", *(option.name for option in (*OPTIONS, *SAMPLE_OPTIONS))]
            analysis = analyse_project(requests.validate, sources[0], own_names, options, progress)
        else:
            analysis = analyse_input(
                requests.validate, sources or demo_experiment("validation"), out, options, progress
            )
        written = write_wanted(analysis, out, documents, progress, current=sources)
    show_result(analysis, out, written)
