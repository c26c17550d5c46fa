"""What a command prints: warnings on standard error, and the summary on standard output."""

from collections.abc import Iterable
from pathlib import Path

import click

from core.output.analysis import Analysis
from core.output.result_folder import Written


def show_warning(warning: str) -> None:
    click.echo(f"Warning: {warning}", err=True)


def show_warnings(warnings: Iterable[str]) -> None:
    for warning in warnings:
        show_warning(warning)


def show_result(analysis: Analysis, folder: Path, written: Written, hints: Iterable[str] = ()) -> None:
    """Show the warnings and the summary. A failure in writing is raised last, and so sets the exit status."""
    show_warnings(warning for warning in [*analysis.warnings, *written.warnings] if warning != str(written.failure))
    click.echo("\n".join([analysis.summary(), f"Results are in {folder}", *hints]))
    if written.failure is not None:
        raise written.failure
