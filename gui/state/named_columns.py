"""Read tables that no reader knows by the columns that the user names, and remember those for the same headers."""

import contextlib
import hashlib
import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from core.data.experiment import Experiment
from core.errors import InputError, OutputError, UnknownColumnsError
from core.output.files import write_files
from core.output.text import json_text, text_writer
from core.readers.column_guesses import ROLES, Preview, guessed_roles
from core.readers.load import load
from core.readers.read import open_source
from core.runtime.folders import user_folder
from core.runtime.parallel import Progress


class ColumnChoice(NamedTuple):
    """The header for each role, as guessed or as last chosen. `problem` is why the table was refused, if it was."""

    preview: Preview
    roles: Mapping[str, str]
    problem: str = ""
    is_guess: bool = False


class Loaded(NamedTuple):
    """Without an experiment, the user has to make the `choice`. Without a choice, the headers were known."""

    experiment: Experiment | None
    choice: ColumnChoice | None = None


def load_table(
    paths: Sequence[Path], reading: Mapping[str, Any], chosen: ColumnChoice | None, progress: Progress
) -> Loaded:
    """As `load`, whose further arguments are in `reading`. It belongs off the main thread."""
    if chosen is None:
        try:
            return Loaded(load(paths, **reading, progress=progress))
        except UnknownColumnsError as error:
            refused = next((path for path in paths if _is_named(path, str(error))), None)
            if refused is None:  # it is the map
                raise
            preview = Preview.of(open_source(refused, reading.get("encoding")))
            remembered = _remembered(preview)
            if remembered is None:
                return Loaded(None, ColumnChoice(preview, guessed_roles(preview), str(error), is_guess=True))
            chosen = ColumnChoice(preview, remembered)
    columns = chosen.preview.columns_to_name(chosen.roles)
    arguments = {**reading, "columns": {**(reading.get("columns") or {}), **columns}}
    try:
        experiment = load(paths, **arguments, progress=progress)
    except InputError as error:
        return Loaded(None, chosen._replace(problem=str(error)))
    _remember(chosen)
    named = ", ".join(f"'{name}' as {ROLES[key].title.lower()}" for key, name in columns.items())
    way_back = "To change that, open the table and choose Edit > Columns."
    note = f"{chosen.preview.name} is read as you chose for these headers: {named}. {way_back}"
    return Loaded(replace(experiment, warnings=(*experiment.warnings, note)), chosen._replace(problem=""))


def _is_named(path: Path, message: str) -> bool:
    """As a whole name: a message on data.csv is not on a.csv."""
    return re.search(rf"(?<![\w.-]){re.escape(path.name)}(?![\w-])", message) is not None


def _file_for(preview: Preview) -> Path | None:
    """One for each set of headers, so that two windows cannot erase each other's."""
    folder = user_folder("config")
    digest = hashlib.sha256(json.dumps(sorted(preview.cells)).encode()).hexdigest()
    return folder / "columns" / f"{digest[:16]}.json" if folder else None


def _remembered(preview: Preview) -> dict[str, str] | None:
    path = _file_for(preview)
    try:
        roles = dict(json.loads(path.read_bytes())) if path else {}
        fits = all(key in ROLES and name in preview.cells for key, name in roles.items())
    except (OSError, ValueError, TypeError):
        return None
    return roles if roles and fits else None


def _remember(choice: ColumnChoice) -> None:
    path = _file_for(choice.preview)
    if path is not None and _remembered(choice.preview) != choice.roles:
        with contextlib.suppress(OutputError):  # the user is then asked again
            write_files({path: text_writer(json_text(dict(choice.roles)))})
