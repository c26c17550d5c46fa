"""What every analysis offers, so that the commands, the API and the window write all results in one way."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar, NamedTuple, Protocol

import pandas as pd

from core.data.experiment import Source
from core.output.earlier_results import RECORD
from core.output.files import Writer
from core.output.folder_lock import sole_writer
from core.output.result_folder import OptionalOutput, Written, write_results
from core.output.text import csv_writer, json_text, text_writer
from core.runtime.parallel import Progress, no_progress

#: By the stems of their files. Each is made only when it is called.
Tables = Mapping[str, Callable[[], pd.DataFrame]]


class UpTo(NamedTuple):
    """Past `most` of its `items`, as `count` finds them in the analysis, a document takes minutes to write."""

    most: int
    items: str
    count: Callable[[Any], int]
    warning: str = "{file} was not written for so many {items}."


@dataclass(frozen=True)
class Document:
    """A file beside the tables, such as a PDF. Its failure costs no other result.

    Attributes
    ----------
    title
        What messages call it, in mid-sentence: 'the workbook'.
    writer
        Is given the analysis and a `Progress`.
    default
        When the command writes it unasked. With None, it never does.
    always
        It is written with the tables, and has no flag.
    exists
        Whether an analysis has it. With None, every one does.
    remark
        Follows the file's name in the help of its flag.
    """

    file_name: str
    title: str
    writer: Callable[[Any, Progress], Writer]
    default: UpTo | None = None
    remark: str = ""
    always: bool = False
    exists: Callable[[Any], bool] | None = None

    def output(self, analysis: "Analysis", folder: Path, progress: Progress) -> OptionalOutput:
        path = folder / self.file_name
        return OptionalOutput(self.title, [path.name], lambda _: {path: self.writer(analysis, progress)})


class Analysis(Protocol):
    """The finished answer to one question about an experiment. Subclass it to get the defaults."""

    #: By the names of their flags, with the slowest first.
    documents: ClassVar[Mapping[str, Document]] = {}
    #: The tables that get no file if they have no rows.
    optional_tables: ClassVar[Collection[str]] = ()
    source: Source
    warnings: list[str]

    @property
    def tables(self) -> Tables: ...

    def summary(self) -> str:
        """A few lines on what was found."""

    def record(self) -> dict[str, Any]:
        """The content of run.json, as `run_record` makes it."""


def documents_of(analysis: Analysis) -> dict[str, Document]:
    return {name: own for name, own in analysis.documents.items() if own.exists is None or own.exists(analysis)}


def tables_to_write(analysis: Analysis) -> dict[str, pd.DataFrame]:
    tables = {name: make() for name, make in analysis.tables.items()}
    return {name: table for name, table in tables.items() if len(table) or name not in analysis.optional_tables}


def table_writers(analysis: Analysis, folder: Path, empty_tables: bool) -> dict[Path, Writer]:
    """Those of the tables and run.json. A script may count on a table without rows, but a person has no use for it."""
    tables = {name: table for name, table in tables_to_write(analysis).items() if empty_tables or len(table)}
    writers = {folder / f"{name}.csv": csv_writer(table) for name, table in tables.items()}
    return writers | {folder / RECORD: text_writer(json_text(analysis.record()))}


def write_analysis(
    analysis: Analysis,
    folder: Path,
    documents: Collection[str] = (),
    extra: Iterable[OptionalOutput] = (),
    current: Iterable[Path] = (),
    progress: Progress = no_progress,
    empty_tables: bool = True,
) -> Written:
    """Write the tables and run.json, all or none. Then try each of `extra`, and the named documents, slowest last.

    `current` names other files that belong to these results, such as their project, and so are not left over.
    `empty_tables` is as for `table_writers`.
    """
    writers = table_writers(analysis, folder, empty_tables)
    named = [document for name, document in documents_of(analysis).items() if name in documents or document.always]
    optional = [*extra, *(document.output(analysis, folder, progress) for document in reversed(named))]
    with sole_writer(folder, progress):
        return write_results(folder, writers, optional, analysis.source.paths, current)
