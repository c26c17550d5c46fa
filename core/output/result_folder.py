"""Write one run's results into a folder: its tables, then each optional output, with no earlier result left unnamed."""

import contextlib
import json
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from core.errors import CancelledError, InputError, LloqError, OutputError, counted, listing
from core.output.earlier_results import RECORD, EarlierResults, file_hash
from core.output.files import DiskFullError, Writer, write_files
from core.output.text import json_text, text_writer
from core.runtime.log import explain

#: Takes a warning for the user.
Warn = Callable[[str], None]

#: Thousands of plots can fail for one reason.
_MOST_FAILURES_SHOWN = 6
_MOST_NAMES_SHOWN = 20


@dataclass(frozen=True)
class OptionalOutput:
    """Files that are written together, and whose failure costs no other result.

    Attributes
    ----------
    title
        What messages call it, in mid-sentence: 'the workbook'.
    names
        The files that it may write, or replace.
    writers
        Prepares the files. It is given a function for its warnings.
    """

    title: str
    names: Collection[str]
    writers: Callable[[Warn], Mapping[Path, Writer]]


@dataclass
class Written:
    """What came of writing a folder. `failure` is for the caller to raise, once it has shown the warnings."""

    paths: list[Path]
    warnings: list[str] = field(default_factory=list)
    failure: LloqError | None = None


def write_results(
    folder: Path,
    tables: Mapping[Path, Writer],
    optional: Sequence[OptionalOutput] = (),
    inputs: Sequence[str | Path] = (),
    current: Iterable[Path] = (),
) -> Written:
    """Write `tables`, all or none, then try each of `optional`. Only a failure of the tables is raised.

    Parameters
    ----------
    tables
        The results that must be there, with run.json. That gains the hash of every file, and the new warnings.
        If there are none, no record is kept and no earlier result is removed.
    inputs
        Files that are never replaced or removed.
    current
        Other files that belong to these results, and so are not left over.
    """
    earlier = EarlierResults.read(folder)
    table_paths = write_files(tables, inputs)
    writing = _Writing(earlier, table_paths, inputs, current)
    try:
        # Before the slow outputs, so that a run that is killed there leaves no old marks beside its tables.
        writing.remove_superseded(spared={name for output in optional for name in output.names})
        for output in optional:
            writing.attempt(output)
        writing.remove_superseded(spared=writing.failed_names)
    except BaseException:
        with contextlib.suppress(OSError):
            writing.finish()
        raise
    return writing.finish()


class _Writing:
    """A folder whose tables are in place."""

    def __init__(
        self, earlier: EarlierResults, tables: list[Path], inputs: Sequence[str | Path], current: Iterable[Path]
    ) -> None:
        self._earlier = earlier
        self._folder = earlier.folder
        self._inputs = inputs
        self._current = list(current)
        self._record = json.loads((self._folder / RECORD).read_bytes()) if tables else None
        self._written = Written(tables)
        self._removed: list[Path] = []
        self._problems: list[str] = []
        self.failed_names: set[str] = set()

    def attempt(self, output: OptionalOutput) -> None:
        warnings: list[str] = []
        try:
            self._written.paths += write_files(output.writers(warnings.append), self._inputs)
        except CancelledError:
            raise
        except Exception as error:
            self._note_failure(output, error)
        else:
            self._written.warnings += warnings

    def _note_failure(self, output: OptionalOutput, error: Exception) -> None:
        problem = f"The results lack {output.title}. {explain(error)}"
        self._problems.append(problem)
        self.failed_names.update(output.names)
        # A script that went on would take an earlier file of the same name for the new one.
        misleading = any((self._folder / name).is_file() for name in output.names)
        if self._written.failure is None and (misleading or isinstance(error, DiskFullError)):
            self._written.failure = InputError(problem) if isinstance(error, InputError) else OutputError(problem)

    def _left_over(self) -> list[Path]:
        return self._earlier.left_over([*self._written.paths, *self._inputs, *self._current])

    def remove_superseded(self, spared: Collection[str]) -> None:
        if self._record is not None:
            self._removed += self._earlier.remove_superseded(self._record["command"], self._left_over(), spared)

    def finish(self) -> Written:
        """Add the warnings about the folder, and complete run.json."""
        written = self._written
        left_over = [path.name for path in self._left_over()]
        written.warnings += self._folder_warnings(left_over)
        if self._record is None:
            return written
        record = self._record | {
            "warnings": [*self._record["warnings"], *written.warnings],
            "files": {path.name: file_hash(path) for path in written.paths if path.name != RECORD},
            "earlier_files": left_over,
        }
        try:
            write_files({self._folder / RECORD: text_writer(json_text(record))})
        except OutputError as error:
            written.failure = written.failure or error
        return written

    def _folder_warnings(self, left_over: list[str]) -> list[str]:
        warnings = self._problems[:_MOST_FAILURES_SHOWN]
        not_shown = len(self._problems) - len(warnings)
        if not_shown > 0:
            warnings.append(f"The results lack {counted(not_shown, 'more output')}.")
        if self._removed:
            names = listing(sorted(path.name for path in self._removed), _MOST_NAMES_SHOWN)
            warnings.append(f"Removed an earlier run's results, which this run did not write: {names}.")
        if left_over:
            warnings.append(
                f"The folder also holds files that are not from this run: {listing(left_over, _MOST_NAMES_SHOWN)}. "
                "Do not take them for its results; move them away, or choose an empty folder."
            )
        return warnings
