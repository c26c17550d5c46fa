"""What every computing command does: show progress, read the input, and report warnings and a summary."""

import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click

from core.errors import InputError, NoStandardsError
from core.experiment import Experiment
from core.loading import load
from core.log import start_log
from core.output import check_folder, csv_writer, write_files
from core.replicates import map_template
from core.work import Progress

TEMPLATE = "concentrations_template.csv"
_LOG_SECONDS = 5.0


class _Meter:
    """A bar on a terminal; elsewhere a line for each stage, and one every few seconds."""

    def __init__(self) -> None:
        self._stage, self._since = "", 0.0
        self._bar: Any = None

    def __call__(self, stage: str, done: int, total: int) -> None:
        new, self._stage = stage != self._stage, stage
        if not sys.stderr.isatty():
            if (new and stage not in ("Checksum", "Arranging")) or (
                not new and time.monotonic() > self._since + _LOG_SECONDS
            ):
                click.echo(f"{stage}..." if new or not total else f"{stage}: {done / total:.0%}", err=True)
            if new or time.monotonic() > self._since + _LOG_SECONDS:
                self._since = time.monotonic()
            return
        if new:
            from tqdm import tqdm

            self.close()
            self._bar = tqdm(
                desc=stage, total=total or 1, leave=False, bar_format="{l_bar}{bar}| {elapsed}<{remaining}"
            )
        self._bar.update(done - self._bar.n)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()


@contextmanager
def working(folder: Path | None) -> Iterator[Progress]:
    """Check the output folder first, and leave no new, empty one behind."""
    start_log()
    made, meter = folder is not None and not folder.exists(), _Meter()
    if folder is not None:
        check_folder(folder)
    try:
        yield meter
    finally:
        meter.close()
        if made and folder is not None and not any(folder.iterdir()):
            folder.rmdir()


def reading_request(map_argument: Path | None, given: dict[str, Any]) -> dict[str, Any]:
    """The arguments of `load`, taken out of `given`."""
    concentrations, columns = given.pop("concentrations"), given.pop("columns")
    if concentrations and map_argument and concentrations != map_argument:
        raise InputError(f"Two maps are given, {map_argument} and {concentrations}. Give one.")
    if unpaired := [text for text in columns if "=" not in text]:
        raise InputError(f"Write --column as FIELD=HEADER, such as area=Height, not '{unpaired[0]}'.")
    how = {name: given.pop(name) for name in ("multipliers", "format", "encoding")}
    return how | {
        "concentrations": concentrations or map_argument,
        "columns": dict(text.split("=", 1) for text in columns),
    }


def read_input(
    source: Path | Experiment,
    map_argument: Path | None,
    given: dict[str, Any],
    progress: Progress,
    strict: bool = False,
) -> Experiment:
    return load(source, **reading_request(map_argument, given), progress=progress, refuse_repeats=strict)


@contextmanager
def offering_template(experiment: Experiment, folder: Path) -> Iterator[None]:
    """If no run has a concentration, leave a map to fill in. One that is there may be half filled, and stays."""
    try:
        yield
    except NoStandardsError as error:
        show_warnings(experiment.warnings)
        if (experiment.concentrations > 0).any():
            raise
        path = folder / TEMPLATE
        if not path.exists():
            write_files({path: csv_writer(map_template(experiment))})
        raise NoStandardsError(f"{error} Or fill in the template {path} and pass it as the map.") from error


def show_warnings(warnings: Iterable[str]) -> None:
    for warning in warnings:
        click.echo(f"Warning: {warning}", err=True)


def report(result: Any, folder: Path) -> None:
    show_warnings(result.warnings)
    click.echo(f"{result.summary()}\nResults are in {folder}")
