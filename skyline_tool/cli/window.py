"""`lloq gui`, which is also what `lloq` does without a command."""

import contextlib
import sys
from collections.abc import Collection
from pathlib import Path
from typing import Any

import click

from core.errors import InputError, LloqError, listing
from core.readers.load import load
from core.runtime.display import has_display
from optimizer import requests
from optimizer.arguments import settings_of
from optimizer.project.read import is_project
from optimizer.settings import CHOICE_OPTIONS
from skyline_tool.cli.console import show_warnings
from skyline_tool.cli.flags import (
    PATH,
    batch_flag,
    faults_flag,
    keep_flag,
    method_flags,
    method_name_flag,
    option_flags,
    reading_flags,
    sample_flags,
)
from skyline_tool.cli.project_flags import not_used_with, typed_flags
from skyline_tool.cli.reading import pop_load_arguments
from skyline_tool.cli.working import working
from skyline_tool.link.skyline import Skyline


class _WindowCommand(click.Command):
    """The methods' flags load every method, which would hold the window up, so they are added only when used."""

    _has_method_flags = False

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        if not self._has_method_flags and self._has_unknown_flag(args):
            add_method_flags = method_flags()
            add_method_flags(self)
            self._has_method_flags = True
        return super().parse_args(ctx, args)

    def _has_unknown_flag(self, arguments: list[str]) -> bool:
        known = {flag for parameter in self.params for flag in (*parameter.opts, *parameter.secondary_opts)}
        typed = {text.split("=")[0] for text in arguments if text.startswith("-")}
        return not typed <= known


@click.command(cls=_WindowCommand)
@click.argument("source", metavar="[INPUT]", type=PATH, required=False)
@click.option("--demo", is_flag=True, help="Open a simulated example. With no display, print its summary.")
@click.option("--report", type=PATH, metavar="FILE", help="The temporary report that Skyline's Tools menu sends.")
@click.option("--connection", metavar="GUID", help="Skyline's $(SkylineConnection), to apply the choice there.")
@click.option("--fresh", is_flag=True, help="Forget the window's saved layout.")
@method_name_flag
@option_flags(CHOICE_OPTIONS)
@keep_flag
@faults_flag
@batch_flag
@sample_flags
@reading_flags
def gui(
    source: Path | None, demo: bool, report: Path | None, connection: str | None, fresh: bool, **options: Any
) -> int:
    """Open the window, on INPUT if it is given: a report, a Skyline document, a saved project or an assay."""
    path = source or report
    if (source and report) or (demo and path):
        raise InputError("Name one input file, or use --demo.")
    if not has_display():
        if not demo:
            raise InputError("There is no display for the window. Use `lloq optimize INPUT --out DIR` instead.")
        _print_demo(options)
        return 0
    skyline = Skyline(connection)
    jobs = options.pop("jobs")
    load_arguments = pop_load_arguments(options)
    show_warnings(_unused_flags(path, demo, options, load_arguments))
    if any(options.values()):
        settings_of(options)  # a bad flag fails here, not in a dialog
    try:
        from gui.app import run_window
        from gui.commands.opening import Request
    except ImportError as error:
        remedy = "`lloq doctor` tries each part."
        if sys.platform == "linux":
            remedy = "On Debian or Ubuntu, `python start.py demo` installs or names the system libraries that it needs."
        raise LloqError(f"The window cannot start, as Qt does not load ({error}). {remedy}") from error
    request = None
    if demo or path:
        from_skyline = bool(report or (source and connection))
        request = Request(path, load_arguments, from_skyline=from_skyline)
    return run_window(skyline, request, options, jobs, fresh)


def _unused_flags(path: Path | None, demo: bool, settings: Collection[str], reading: Collection[str]) -> list[str]:
    """Settings hold for every report that the window opens; flags on reading only for the one named with them."""
    on_reading = typed_flags(reading)
    if path is None and not demo and on_reading:
        return [f"Not used: {listing(on_reading.values())}. Name the input to read with them."]
    typed = on_reading | typed_flags(settings)
    if typed and path is not None and path.suffix.lower() == ".json":
        return [f"Not used: {listing(typed.values())}. {path.name} is an assay, which holds its own settings."]
    with contextlib.suppress(InputError):  # the window says so if the file cannot be read
        if typed and path is not None and is_project(path):
            return not_used_with(path, typed.values())
    return []


def _print_demo(options: dict[str, Any]) -> None:
    from core.simulation.demo import demo_experiment

    click.echo("There is no display, so the demo runs without its window.", err=True)
    with working(None) as progress:
        experiment = load(demo_experiment(), **pop_load_arguments(options), progress=progress)
        optimized = requests.optimize(experiment, options, progress)
    show_warnings(optimized.warnings)
    click.echo(optimized.summary())
