"""`lloq optimize`."""

from pathlib import Path
from typing import Any

import click

from core.data.experiment import Experiment
from core.errors import InputError, listing
from core.runtime.parallel import Progress
from optimizer import requests
from optimizer.analysis import Optimized
from optimizer.arguments import options_of
from optimizer.project.read import is_project
from optimizer.settings import CHOICE_OPTIONS
from skyline_tool.cli.console import show_result
from skyline_tool.cli.documents import Wanted, document_flags, write_wanted
from skyline_tool.cli.failures import fail_if_none_optimized
from skyline_tool.cli.flags import (
    PATH,
    batch_flag,
    faults_flag,
    flags,
    keep_flag,
    method_flags,
    method_name_flag,
    option_flags,
    out_flag,
    reading_flags,
    repair_flag,
    sample_flags,
)
from skyline_tool.cli.project_flags import not_used_with, typed_flags
from skyline_tool.cli.reading import analyse_input
from skyline_tool.cli.working import working
from skyline_tool.link.changes.marks import why_no_locators
from skyline_tool.link.files import import_steps, skyline_outputs
from skyline_tool.link.transition_list import NO_MZ_HINT

#: The demo, and all that decides an optimization's results.
optimizing_flags = flags(
    click.option("--demo", is_flag=True, help="Use the simulated demo as the input."),
    method_name_flag,
    option_flags(CHOICE_OPTIONS),
    click.option(
        "--pin-in",
        multiple=True,
        metavar="[ANALYTE:]TRANSITION",
        help="Always keep it. May be repeated; * matches anything.",
    ),
    click.option("--pin-out", multiple=True, metavar="[ANALYTE:]TRANSITION", help="Never keep it."),
    keep_flag,
    faults_flag,
    repair_flag,
    batch_flag,
    sample_flags,
    reading_flags,
    method_flags(),
)


@click.command()
@click.argument("source", metavar="INPUT", type=PATH, required=False)
@out_flag
@document_flags(Optimized)
@optimizing_flags
def optimize(source: Path | None, out: Path, documents: Wanted, **options: Any) -> None:
    """Choose the transitions with the lowest limit, and mark the rest non-quantitative.

    INPUT is a Skyline report or document, another program's table, or a saved project.
    """
    with working(out) as progress:
        optimized = optimized_input(source, out, options, progress)
        target = out / Optimized.documents["project"].file_name
        if source is not None and target.is_file() and target.samefile(source):
            documents["project"] = False
        for_skyline = skyline_outputs(optimized.optimization, out)
        written = write_wanted(optimized, out, documents, progress, for_skyline, current=[source] if source else [])
    steps = import_steps(optimized.optimization, written.paths)
    show_result(optimized, out, written, [*_hints(optimized.optimization.experiment), *steps])
    fail_if_none_optimized(optimized)


def optimized_input(source: Path | None, out: Path, options: dict[str, Any], progress: Progress) -> Optimized:
    """`options` are those of `optimizing_flags`."""
    from core.simulation.demo import demo_experiment

    if options.pop("demo") == (source is not None):
        raise InputError("Name one input file, or use --demo.")
    if source is not None and is_project(source):
        return _open_project(source, options, progress)
    return analyse_input(requests.optimize, source or demo_experiment(), out, options, progress)


def _open_project(project: Path, options: dict[str, Any], progress: Progress) -> Optimized:
    """A flag with a setting is refused. One that switches off, or says 'auto', is named if the project differs."""
    typed = typed_flags(options.keys() - {"jobs"})
    refused = [flag for name, flag in typed.items() if options[name] not in (False, "auto")]
    if refused:
        raise InputError(f"{project.name} is a project with its own settings. Leave out {listing(refused)}.")
    optimized = requests.open_project(project, options["jobs"], progress)
    optimization = optimized.optimization
    as_given = options_of(optimization.curves.settings, optimization.settings)
    as_used = optimization.resolved
    differing = [flag for name, flag in typed.items() if options[name] not in (as_given.get(name), as_used.get(name))]
    optimization.warnings += not_used_with(project, differing)
    return optimized


def _hints(experiment: Experiment) -> list[str]:
    """Why a file for Skyline is missing from the results."""
    hints = []
    if not experiment.has_locators:
        hints.append(why_no_locators(experiment))
    if not experiment.has_mz:
        hints.append(NO_MZ_HINT)
    return hints
