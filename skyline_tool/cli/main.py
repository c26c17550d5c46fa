"""The entry point: find the command, run it, and turn whatever goes wrong into a message and an exit status."""

import gc
import importlib
import os
import sys
from collections.abc import Sequence
from typing import NamedTuple

import click

from core.errors import InputError
from core.version import PRODUCT, VERSION


class _Listing(NamedTuple):
    """The module of this package that holds a command, and its line in `lloq --help`."""

    module: str
    help: str


#: A module is imported only when its command runs, so that `lloq --help` is instant.
COMMANDS = {
    "gui": _Listing("window", "Open the window (the default)."),
    "optimize": _Listing("optimize", "Choose the transitions with the lowest limit, and mark the rest."),
    "panel": _Listing("panel", "Choose the analytes to go on measuring, within what the instrument can do."),
    "fit": _Listing("fit", "Figures of merit by one method, with the transitions as they are."),
    "compare": _Listing("fit", "Figures of merit by several methods, side by side."),
    "linearity": _Listing("linearity", "Each compound's linear range, and the samples within it."),
    "peaks": _Listing("peaks", "Peaks that were integrated at the wrong time, and where they belong."),
    "validate": _Listing("validate", "Judge QCs over several batches by a guideline's numerical criteria."),
    "quantify": _Listing("quantify", "Read later batches of samples with the assay that optimize saved."),
    "doctor": _Listing("doctor", "Try the installation, and print a text to paste into a report of a problem."),
    "build-tool": _Listing("build_tool", "Make the zip that installs in Skyline."),
}


class _LazyGroup(click.Group):
    """Finds its commands in COMMANDS, and runs `gui` when none is named."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        module = importlib.import_module(f"skyline_tool.cli.{COMMANDS[cmd_name].module}")
        return getattr(module, cmd_name.replace("-", "_"))

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl([(name, listing.help) for name, listing in COMMANDS.items()])

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        if _is_for_window(args):
            args = ["gui", *args]
        return super().parse_args(ctx, args)


def _is_for_window(arguments: list[str]) -> bool:
    """Whether they start with a flag or a file. Any other word is taken for a command, perhaps a mistyped one."""
    if not arguments:
        return True
    first = arguments[0]
    if first in COMMANDS or first in ("-h", "--help", "--version"):
        return False
    looks_like_path = any(mark in first for mark in "./\\")
    return first.startswith("-") or looks_like_path or os.path.exists(first)


@click.group(cls=_LazyGroup, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(VERSION, prog_name=PRODUCT)
def lloq() -> None:
    """Find the transitions that give the lowest limit of quantification.

    `lloq --demo` opens a simulated example, `lloq FILE` your own report, and `lloq COMMAND --help` says more.
    """


def run(arguments: Sequence[str] | None = None) -> int:
    """Run one command line. Ctrl-C is passed on as KeyboardInterrupt.

    Parameters
    ----------
    arguments
        What follows `lloq`; by default, the arguments of this process.

    Returns
    -------
    int
        The exit status: 0 when done, 2 for unusable input or options, and 1 for anything else.
    """
    try:
        return lloq.main(arguments, "lloq", standalone_mode=False, windows_expand_args=False) or 0
    except click.ClickException as error:
        error.show()
        return error.exit_code
    except click.Abort as error:
        raise KeyboardInterrupt from error
    except Exception as error:
        from core.runtime.log import explain

        click.echo(f"Error: {explain(error)}", err=True)
        return 2 if isinstance(error, InputError) else 1


def prepare() -> None:
    """Set up a process that is ours alone."""
    from core.runtime.log import log_crashes

    log_crashes()
    # Analytes are spread over our own threads; a pool in the algebra library would only compete with them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(200_000)  # results pile up and hold no cycles, so frequent sweeps find nothing
    sys.setswitchinterval(0.0005)  # or a thread that comes back from a kernel waits long to start the next
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # a console that lacks a letter of a name must not stop the run
            stream.reconfigure(errors="replace")


def main() -> None:
    """The `lloq` program."""
    prepare()
    try:
        sys.exit(run())
    except KeyboardInterrupt:
        click.echo("Stopped. Files that were not finished are as they were.", err=True)
        os._exit(1)  # without waiting for a thread that is compiling or fitting
