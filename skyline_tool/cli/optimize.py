"""`lloq optimize`."""

from pathlib import Path
from typing import Any

import click

from core.errors import InputError
from core.methods import DEFAULT, REGISTRY
from optimizer.project import SUFFIX, is_project
from optimizer.settings import CHOICE_OPTIONS
from skyline_tool import api
from skyline_tool.annotations import ANNOTATIONS, LOCATOR_HINT
from skyline_tool.cli.console import offering_template, read_input, report, working
from skyline_tool.cli.flags import PATH, batch_flag, flag_of, flags, keep_flag, method_flags, reading_flags


@click.command()
@click.argument("source", metavar="INPUT", type=PATH, required=False)
@click.option("--out", type=PATH, required=True, metavar="DIR", help="The folder for the result files.")
@click.option("--demo", is_flag=True, help="Use the simulated demo as the input.")
@click.option("--method", metavar="NAME", help=f"{', '.join(REGISTRY)}. [default: {DEFAULT}]")
@flags(*map(flag_of, CHOICE_OPTIONS))
@click.option(
    "--pin-in",
    multiple=True,
    metavar="[ANALYTE:]TRANSITION",
    help="Always keep it. May be repeated; * matches anything.",
)
@click.option("--pin-out", multiple=True, metavar="[ANALYTE:]TRANSITION", help="Never keep it.")
@keep_flag
@click.option("--report", "pdf", is_flag=True, help="Also write report.pdf, with a page per analyte.")
@click.option("--workbook", is_flag=True, help="Also write results.xlsx.")
@click.option("--project", is_flag=True, help=f"Also write project{SUFFIX}, to review in the window.")
@batch_flag
@reading_flags
@method_flags()
def optimize(
    source: Path | None, out: Path, demo: bool, pdf: bool, workbook: bool, project: bool, **given: Any
) -> None:
    """Choose the transitions with the lowest limit, and mark the rest non-quantitative.

    INPUT is a Skyline report or document, another program's table, or a saved project.
    """
    if demo == (source is not None):
        raise InputError("Name one input file, or use --demo.")
    with working(out) as progress:
        if source is not None and is_project(source):
            if stated := [
                name for name, value in given.items() if value not in (None, False, (), "auto") and name != "jobs"
            ]:
                raise InputError(
                    f"{source.name} is a project with its own settings. Leave out --{stated[0].replace('_', '-')}."
                )
            result = api.open_project(source, jobs=given["jobs"], progress=progress)
        else:
            from core.simulation.tables import demo_experiment

            experiment = read_input(source or demo_experiment(), None, given, progress)
            with offering_template(experiment, out):
                result = api.optimize(
                    experiment, progress=progress, **{name: value for name, value in given.items() if value is not None}
                )
        progress("Writing", 0, 0)
        written = result.write(out)
        if project:
            result.save(out / f"project{SUFFIX}")
        if workbook:
            result.write_workbook(out / "results.xlsx", progress=progress)
        if pdf:
            result.write_report(out / "report.pdf", progress=progress)
    report(result, out)
    if not any(path.name == ANNOTATIONS for path in written):
        click.echo(LOCATOR_HINT)
