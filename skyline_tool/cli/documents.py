"""An analysis' documents as flags, and writing those that are asked for."""

from collections.abc import Iterable, Mapping
from pathlib import Path

import click

from core.output.analysis import Analysis, Document, write_analysis
from core.output.result_folder import OptionalOutput, Written
from core.runtime.parallel import Progress
from skyline_tool.cli.console import show_warning
from skyline_tool.cli.flags import Decorator, flags

#: For each document by name, whether it is wanted; None leaves that to its default.
Wanted = dict[str, bool | None]


def document_flags(kind: type[Analysis]) -> Decorator:
    """A flag for each document. The command gets them all in one argument, `documents`, which is a `Wanted`."""
    return flags(*(_flag(name, document) for name, document in kind.documents.items() if not document.always))


def _flag(name: str, document: Document) -> Decorator:
    def collect(context: click.Context, _: click.Parameter, value: bool | None) -> None:
        context.params.setdefault("documents", {})[name] = value

    spelling, help_text = f"--{name}", f"Also write {document.file_name}{document.remark}."
    if limit := document.default:
        spelling += f"/--no-{name}"
        help_text = f"Write {document.file_name}{document.remark}. [default: up to {limit.most} {limit.items}]"
    return click.option(spelling, is_flag=True, default=None, callback=collect, expose_value=False, help=help_text)


def write_wanted(
    analysis: Analysis,
    folder: Path,
    wanted: Mapping[str, bool | None],
    progress: Progress,
    extra: Iterable[OptionalOutput] = (),
    current: Iterable[Path] = (),
) -> Written:
    """`write_analysis`, with the documents that the flags and the defaults come to."""
    progress("Writing", 0, 0)
    names = [name for name in reversed(list(analysis.documents)) if _is_wanted(analysis, name, wanted.get(name))]
    return write_analysis(analysis, folder, names, extra, current, progress)


def _is_wanted(analysis: Analysis, name: str, typed: bool | None) -> bool:
    document = analysis.documents[name]
    limit = document.default
    if typed is not None or limit is None:
        return bool(typed)
    count = limit.count(analysis)
    if count > limit.most:
        left_out = limit.warning.format(file=document.file_name, count=count, items=limit.items)
        show_warning(f"{left_out} Add --{name} to get it.")
    return count <= limit.most
