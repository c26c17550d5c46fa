"""Unsaved work in a folder of its own, from which it can be had back after a crash.

The data and settings are large and seldom change, so they are written once, as a project. The edits, the settings of
the panel and the validation, and a typed replicate table go in a small file that names that project, and is replaced in
one step.
"""

import contextlib
import json
import os
import shutil
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from core.data import replicate_table as replicates
from core.data.experiment import Experiment
from core.errors import InputError
from core.output.files import Writer, write_files
from core.output.text import json_text, text_writer
from core.runtime.parallel import Progress, no_progress
from optimizer.optimization import Optimization
from optimizer.project.format import FORMAT_VERSION, SUFFIX, require
from optimizer.project.read import open_data, open_project
from optimizer.project.saved_edits import restored_edits, saved_edits
from optimizer.project.saved_later_steps import restore_later_steps, saved_later_steps
from optimizer.project.write import data_writer, project_writer

_STATE = "unsaved.json"


class TypedTable(NamedTuple):
    """A replicate table that is not yet applied to its experiment."""

    experiment: Experiment
    table: pd.DataFrame


class Work(NamedTuple):
    """It has an optimization, a table or both. `project_stamp` is that of the project's file when it was last seen."""

    name: str
    optimization: Optimization | None
    typed: TypedTable | None
    options: Mapping[str, Any]
    project_path: Path | None = None
    project_stamp: str = ""


class _Written(NamedTuple):
    content: object
    file_name: str


class RecoveryFolder:
    """One thread at a time may use it."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._written: list[_Written] = []

    @property
    def kept_at(self) -> float | None:
        """When its work was last kept, in seconds since 1970. None if it holds none."""
        try:
            return (self.path / _STATE).stat().st_mtime
        except OSError:
            return None

    @property
    def name(self) -> str:
        """That of its project or input."""
        try:
            return str(self._state()["name"])
        except (OSError, ValueError, LookupError, TypeError):
            return "an unknown file"

    def keep(self, work: Work, progress: Progress = no_progress) -> None:
        """What it held before stays whole until all of `work` is written."""
        optimization, typed = work.optimization, work.typed
        state: dict[str, Any] = {
            "format_version": FORMAT_VERSION,
            "name": work.name,
            "options": {} if optimization else dict(work.options),
            "project_path": work.project_path and str(work.project_path.absolute()),
            "project_stamp": work.project_stamp,
            "optimization": None,
            "table": None,
        }
        if not (self.path / _STATE).exists():  # somebody may have cleaned up
            self._written = []
        written = []
        if optimization is not None:
            # Each rerun, and a new unit, brings another screening. An edit does not.
            written.append(self._once(optimization.screening, lambda: _lean_writer(optimization)))
            edits = saved_edits(optimization.edits)
            state["optimization"] = {"file": written[-1].file_name, "edits": edits, **saved_later_steps(optimization)}
        if typed is not None:
            state["table"] = {"file": None, **{name: typed.table[name].tolist() for name in replicates.EDITABLE}}
            if optimization is None or typed.experiment is not optimization.experiment:
                written.append(self._once(typed.experiment, lambda: data_writer(typed.experiment)))
                state["table"]["file"] = written[-1].file_name
        progress("Keeping", 0, 0)  # a window that has closed meanwhile must leave nothing to recover
        write_files({self.path / _STATE: text_writer(json_text(state, indent=None))})
        self._written = written
        for path in self.path.glob(f"*{SUFFIX}"):
            if all(path.name != own.file_name for own in written):
                with contextlib.suppress(OSError):
                    path.unlink()

    def _once(self, content: object, make_writer: Callable[[], Writer]) -> _Written:
        for earlier in self._written:
            if earlier.content is content:
                return earlier
        file_name = os.urandom(4).hex() + SUFFIX
        write_files({self.path / file_name: make_writer()})
        return _Written(content, file_name)

    def clear(self) -> None:
        self._written = []
        with contextlib.suppress(OSError):  # first, since the rest means nothing without it
            (self.path / _STATE).unlink()
        shutil.rmtree(self.path, ignore_errors=True)

    def recovered(self) -> Work:
        """Whole or not at all. The results are left to be computed again."""
        try:
            state = self._state()
            require(state["format_version"] == FORMAT_VERSION, "version")
            optimization = state["optimization"] and self._optimization(state["optimization"])
            typed = state["table"] and self._typed(state["table"], optimization)
            require(optimization or typed, "content")
            path = Path(state["project_path"]) if state["project_path"] else None
            return Work(state["name"], optimization, typed, dict(state["options"]), path, state["project_stamp"])
        except (OSError, ValueError, LookupError, TypeError, AttributeError) as error:
            raise InputError(
                f"The unsaved work on {self.name} cannot be recovered: its files in {self.path} are damaged, or come "
                "from another version. Open the project or the report again."
            ) from error

    def _state(self) -> Any:
        return json.loads((self.path / _STATE).read_bytes())

    def _optimization(self, saved: Mapping[str, Any]) -> Optimization:
        optimization = open_project(self.path / saved["file"])
        edits = restored_edits(saved["edits"], optimization.curves)
        for index in {*edits, *optimization.edits}:
            if edits.get(index) != optimization.edits.get(index):
                optimization.results[index] = None
        optimization.edits = edits
        restore_later_steps(optimization, saved)
        return optimization

    def _typed(self, saved: Mapping[str, Any], optimization: Optimization | None) -> TypedTable:
        is_shared = optimization is not None and saved["file"] is None
        experiment = optimization.experiment if optimization and is_shared else open_data(self.path / saved["file"])
        typed = {name: saved[name] for name in replicates.EDITABLE if name in saved}
        table = replicates.replicate_table(experiment).assign(**typed)
        return TypedTable(experiment, table.astype({replicates.CONCENTRATION: float}))


def _lean_writer(optimization: Optimization) -> Writer:
    """Results are slow to write. Only those of an earlier release are kept, since they cannot be computed again."""
    lean = optimization.snapshot()
    revision = optimization.method_class.revision
    lean.results = [own if own and own.method_revision != revision else None for own in lean.results]
    return project_writer(lean, checks_inputs=False)
