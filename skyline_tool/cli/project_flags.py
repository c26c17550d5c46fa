"""Flags that are typed beside a project, which holds its own data and settings."""

from collections.abc import Callable, Collection, Iterable
from pathlib import Path

import click
from click.core import ParameterSource

from core.errors import listing
from core.output.analysis import Analysis
from core.runtime.parallel import Progress
from optimizer.analysis import Optimized
from optimizer.requests import Options, open_project


def typed_flags(names: Collection[str]) -> dict[str, str]:
    """Of these parameters of the running command, those that the user typed, each with its flag."""
    context = click.get_current_context()
    typed = {}
    for parameter in context.command.params:
        name = parameter.name
        if name not in names or context.get_parameter_source(name) is not ParameterSource.COMMANDLINE:
            continue
        switched_off = context.params[name] is False and parameter.secondary_opts
        spellings = parameter.secondary_opts if switched_off else parameter.opts
        typed[name] = spellings[0]
    return typed


def not_used_with(project: Path, arguments: Iterable[str]) -> list[str]:
    """A warning, unless there are no such arguments."""
    names = listing(arguments)
    if not names:
        return []
    return [
        f"Not used: {names}. {project.name} is a project with its own data and settings. Change them in the window, "
        "or start from the report."
    ]


def analyse_project(
    request: Callable[[Optimized, Options, Progress], Analysis],
    project: Path,
    own_names: Collection[str],
    options: Options,
    progress: Progress,
    unused_files: Iterable[str] = (),
) -> Analysis:
    """Only the options in `own_names` apply to a project. Whatever else was typed is named in a warning."""
    optimized = open_project(project, options["jobs"], progress)
    analysis = request(optimized, {name: options[name] for name in own_names}, progress)
    unused_flags = typed_flags(options.keys() - {"jobs", *own_names}).values()
    analysis.warnings += not_used_with(project, [*unused_files, *unused_flags])
    return analysis
