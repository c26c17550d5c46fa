"""Read a command's input as its flags say, and offer a map to fill in if it has no concentrations."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from core.data.experiment import Experiment
from core.data.replicate_table import map_template
from core.errors import InputError, NoStandardsError
from core.output.analysis import Analysis
from core.output.files import write_files
from core.output.text import csv_writer
from core.readers.load import load
from core.readers.read import FORMATS, open_source
from core.readers.sky.document import is_document
from core.runtime.parallel import Progress
from optimizer.requests import Data, Options
from skyline_tool.cli.console import show_warnings
from skyline_tool.cli.flags import pairs_of

TEMPLATE = "concentrations_template.csv"
#: A map can have the headers by which these formats are known.
_LIKE_A_MAP = ("skyline", "features", "generic")

A = TypeVar("A", bound=Analysis)


def pop_load_arguments(options: dict[str, Any], map_argument: Path | None = None) -> dict[str, Any]:
    """Remove the flags on reading from a command's options.

    Parameters
    ----------
    options
        The command's options by name. Those on reading are taken out.
    map_argument
        The concentration map, for a command that also takes it without a flag.

    Returns
    -------
    dict
        Keyword arguments for `core.readers.load.load`.
    """
    map_flag = options.pop("concentrations")
    if map_flag and map_argument and map_flag != map_argument:
        raise InputError(f"Two maps are given, {map_argument} and {map_flag}. Give one.")
    return {
        "multipliers": options.pop("multipliers"),
        "format": options.pop("format"),
        "encoding": options.pop("encoding"),
        "concentrations": map_flag or map_argument,
        "chromatograms": options.pop("chromatograms"),
        "columns": pairs_of(options.pop("columns"), "--column as FIELD=HEADER, such as area=Height"),
    }


def refuse_report_as_map(path: Path, encoding: str | None) -> None:
    """The second file on a command line is a map, though it is easily taken for a second input."""
    if _is_report(path, encoding):
        raise InputError(
            f"{path.name} holds peak areas, so it is a second report and not a concentration map. This command takes "
            "one report; `lloq compare` compares methods, not files. Run it once for each, with an --out of its own. "
            f"To take only the concentrations from it, write --concentrations {path}."
        )


def _is_report(path: Path, encoding: str | None) -> bool:
    if is_document(path):
        return True
    header = open_source(path, encoding).header
    has_areas = "area" in header or any(name.casefold().endswith(" area") for name in header.names)
    return has_areas or any(own.recognises(header) for name, own in FORMATS.items() if name not in _LIKE_A_MAP)


def analyse_input(
    request: Callable[[Experiment, Options, Progress], A],
    source: Data,
    folder: Path,
    options: dict[str, Any],
    progress: Progress,
    map_argument: Path | None = None,
    refuse_repeats: bool = False,
) -> A:
    """Read `source` for a request, which gets the other options. Without concentrations, leave a map to fill in."""
    reading = pop_load_arguments(options, map_argument)
    experiment = load(source, **reading, progress=progress, refuse_repeats=refuse_repeats)
    try:
        return request(experiment, options, progress)
    except NoStandardsError as error:
        show_warnings(experiment.warnings)
        if (experiment.concentrations > 0).any():
            raise
        path = folder / TEMPLATE
        if not path.exists():  # one that is there may be half filled
            write_files({path: csv_writer(map_template(experiment))})
        raise NoStandardsError(f"{error} Or fill in the template {path} and pass it as the map.") from error
