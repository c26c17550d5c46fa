"""`lloq fit` and `lloq compare`, which also take loqculate's command lines."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import click

from core.analyses.limits.fits import Fits
from core.analyses.limits.plot_files import plot_outputs
from core.data.status import Status
from core.methods import DEFAULT, REGISTRY
from core.output.analysis import write_analysis
from optimizer import requests
from skyline_tool.cli.console import show_result, show_warning
from skyline_tool.cli.failures import fail_if_all_failed
from skyline_tool.cli.flags import (
    METHOD_NAMES,
    PATH,
    batch_flag,
    faults_flag,
    flags,
    method_flags,
    reading_flags,
    repair_flag,
)
from skyline_tool.cli.reading import analyse_input, refuse_report_as_map
from skyline_tool.cli.working import working

_LOQCULATE_DEFAULT = "piecewise_cf"
#: The values of --model in Pino's own script, which are shapes of original_wls here.
_PINO_MODELS = ("auto", "piecewise", "bilinear", "trilinear")

_shared_flags = flags(
    click.argument("source", metavar="INPUT", type=PATH),
    click.argument("map_file", metavar="[MAP]", type=PATH, required=False),
    click.option("--out", type=PATH, metavar="DIR", help="The folder for the result files."),
    click.option(
        "--output_path",
        type=PATH,
        metavar="DIR",
        help="loqculate's --out. Without --out, its default method and plots apply.",
    ),
    click.option(
        "--plot",
        type=click.Choice(["y", "n", "png", "pdf"], case_sensitive=False),
        is_flag=False,
        flag_value="y",
        help="A plot file per analyte; y is png. [default: n for fit with --out, else y]",
    ),
    click.option("--plot-format", type=click.Choice(["png", "pdf"]), hidden=True),
    # This is loqculate's flag, and has no bearing on results.
    click.option("--chunk_size", type=int, hidden=True, expose_value=False),
    faults_flag,
    repair_flag,
    batch_flag,
    reading_flags,
    method_flags(),
)


@click.command()
@click.option("--method", "--model", metavar="NAME", help=METHOD_NAMES)
@_shared_flags
def fit(method: str | None, **options: Any) -> None:
    """Figures of merit by one method, with the transitions that the input marks quantitative."""
    as_loqculate = options["out"] is None
    if not method:
        method = _LOQCULATE_DEFAULT if as_loqculate else DEFAULT
    elif method in _PINO_MODELS:
        if options["shape"] not in (None, method):
            show_warning(f"--shape has no effect beside --model {method}, which names a shape itself.")
        options["shape"] = method
        method = "original_wls"
    _run(partial(requests.fit, method), options, plot_by_default=as_loqculate)


@click.command()
@click.option(
    "--methods", "--models", default="piecewise_cf,piecewise_wls", metavar="A,B", show_default=True, help="Or 'all'."
)
@_shared_flags
def compare(methods: str, **options: Any) -> None:
    """Figures of merit by several methods: one table, and a plot of all for each analyte."""
    names = list(REGISTRY) if methods == "all" else methods.split(",")
    _run(partial(requests.compare, names), options, plot_by_default=True)


def _run(request: Callable[..., Fits], options: dict[str, Any], plot_by_default: bool) -> None:
    folder = _choose_folder(options.pop("out"), options.pop("output_path"))
    plot_format = _choose_plot_format(options.pop("plot"), options.pop("plot_format"), plot_by_default)
    source = options.pop("source")
    map_file = options.pop("map_file")
    if map_file is not None:
        refuse_report_as_map(map_file, options["encoding"])
    with working(folder) as progress:
        fits = analyse_input(request, source, folder, options, progress, map_file)
        plots = plot_outputs(fits, folder, plot_format, progress) if plot_format else []
        written = write_analysis(fits, folder, extra=plots, progress=progress)
    show_result(fits, folder, written)
    fail_if_all_failed(map(Status.parse, fits.table()["status"]))


def _choose_folder(out: Path | None, output_path: Path | None) -> Path:
    if out and output_path and out != output_path:
        show_warning(f"--output_path has no effect beside --out: the results go to {out}.")
    return out or output_path or Path()


def _choose_plot_format(plot: str | None, plot_format: str | None, plot_by_default: bool) -> str | None:
    """'png' or 'pdf', as --plot and --plot-format say together; None for no plots."""
    if plot == "n":
        if plot_format:
            show_warning("--plot-format has no effect beside --plot n.")
        return None
    if plot_format:
        if plot not in (None, "y", plot_format):
            show_warning(f"--plot {plot} gives way to --plot-format {plot_format}.")
        return plot_format
    if plot is None:
        return "png" if plot_by_default else None
    return "png" if plot == "y" else plot
