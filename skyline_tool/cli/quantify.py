"""`lloq quantify`."""

from functools import partial
from pathlib import Path
from typing import Any

import click

from core.analyses.samples.options import OPTIONS
from core.analyses.samples.quantification import Quantification
from core.errors import InputError
from optimizer import requests
from skyline_tool.cli.console import show_result
from skyline_tool.cli.documents import Wanted, document_flags, write_wanted
from skyline_tool.cli.flags import PATH, input_flags, jobs_flag, option_flags, out_flag
from skyline_tool.cli.reading import analyse_input
from skyline_tool.cli.working import working


@click.command()
@click.argument("assay", type=PATH, required=False)
@click.argument("sources", metavar="INPUT...", type=PATH, nargs=-1)
@out_flag
@click.option("--demo", is_flag=True, help="Read simulated samples with the assay of the simulated curve.")
@option_flags(OPTIONS)
@document_flags(Quantification)
@input_flags
@jobs_flag
def quantify(
    assay: Path | None, sources: tuple[Path, ...], out: Path, demo: bool, documents: Wanted, **options: Any
) -> None:
    """Read later batches of samples with the transitions, the range and the ion ratios of an assay.

    ASSAY is the assay.json that lloq optimize writes, or a saved project. Several INPUT files are one batch each.
    """
    from core.simulation.demo import demo_experiment

    if demo and assay:
        raise InputError("Name the assay and the samples' file, or use --demo.")
    if not (demo or sources):
        raise InputError("Name the assay, and then the samples' file, as in: lloq quantify assay.json batch.csv")
    with working(out) as progress:
        made_by = assay or requests.optimize(demo_experiment(), {"jobs": options["jobs"]}, progress)
        request = partial(requests.quantify, requests.open_assay(made_by, progress))
        analysis = analyse_input(request, sources or demo_experiment("samples"), out, options, progress)
        written = write_wanted(analysis, out, documents, progress)
    show_result(analysis, out, written)
