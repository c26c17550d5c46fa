"""`lloq panel`."""

from pathlib import Path
from typing import Any

import click

from optimizer import requests
from optimizer.panel.options import OPTIONS
from optimizer.panel.panel import Panel
from skyline_tool.cli.console import show_result
from skyline_tool.cli.documents import Wanted, document_flags, write_wanted
from skyline_tool.cli.failures import fail_if_none_optimized
from skyline_tool.cli.flags import PATH, option_flags, out_flag
from skyline_tool.cli.optimize import optimized_input, optimizing_flags
from skyline_tool.cli.working import working
from skyline_tool.link.transition_list import panel_list_outputs


@click.command()
@click.argument("source", metavar="INPUT_OR_PROJECT", type=PATH, required=False)
@out_flag
@option_flags(OPTIONS)
@click.option("--keep", multiple=True, metavar="NAME", help="An analyte or protein to keep. * matches anything.")
@click.option("--drop", multiple=True, metavar="NAME", help="One to leave out.")
@click.option("--standard", multiple=True, metavar="NAME", help="One that is a standard: always kept, without a limit.")
@document_flags(Panel)
@optimizing_flags
def panel(source: Path | None, out: Path, documents: Wanted, **options: Any) -> None:
    """Choose the analytes to go on measuring, and write their scheduled transition list and their assay.

    It covers as many proteins as possible, then gives them more analytes, and prefers low, unflagged limits. An input
    is optimized first, with the options of lloq optimize.
    """
    own = requests.panel_options(options)
    with working(out) as progress:
        optimized = optimized_input(source, out, options, progress)
        fail_if_none_optimized(optimized)
        chosen = requests.panel(optimized, own, progress)
        extra = panel_list_outputs(chosen, out)
        written = write_wanted(chosen, out, documents, progress, extra, current=[source] if source else [])
    show_result(chosen, out, written)
