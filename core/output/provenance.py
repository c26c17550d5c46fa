"""run.json: what was read, with which version and settings, and what the user was warned of."""

import datetime
from collections.abc import Iterable, Mapping
from pathlib import PurePath
from typing import Any

import pandas as pd

from core.data.experiment import Source
from core.output.column_titles import cell_text, choice_title, is_share, title
from core.version import PRODUCT, VERSION


def run_record(
    command: str, source: Source, settings: Mapping[str, Any], warnings: Iterable[str], **more: Any
) -> dict[str, Any]:
    """The content of run.json. `more` holds the entries that only this command has."""
    companions = [{"name": PurePath(path).name, "sha256": digest} for path, digest in source.companions.items()]
    return {
        "program": PRODUCT,
        "version": VERSION,
        "command": command,
        "input": {"name": source.name, "sha256": source.sha256, "format": source.format},
        "other_inputs": companions,
        "settings": dict(settings),
        "warnings": list(warnings),
        **more,
    }


def today() -> str:
    return datetime.date.today().isoformat()


def _settings(run: Mapping[str, Any]) -> dict[str, str]:
    stated = {name: value for name, value in run["settings"].items() if value not in (None, "", (), [])}
    return {title(name): _setting_text(name, value) for name, value in stated.items()}


def _settings_line(run: Mapping[str, Any]) -> str:
    return "; ".join(f"{name}: {value}" for name, value in _settings(run).items())


def _setting_text(name: str, value: Any) -> str:
    if isinstance(value, float):
        return f"{100 * value:g}%" if is_share(name) else f"{value:g}"
    return choice_title(cell_text(name, value))


def _inputs(run: Mapping[str, Any]) -> list[str]:
    return [_input_text(own) for own in (run["input"], *run["other_inputs"])]


def _input_text(file: Mapping[str, Any]) -> str:
    name = str(file.get("name", ""))
    return f"{name}, SHA-256 {file['sha256']}" if file.get("sha256") else name


def assay_origin(made_by: Mapping[str, Any]) -> dict[str, str]:
    """By their titles, what an assay states of the run that made it. It may state nothing."""
    origin = {}
    if made_by.get("command"):
        origin["Assay made by"] = f"lloq {made_by['command']} {made_by.get('version') or ''}".strip()
    if isinstance(source := made_by.get("input"), Mapping):
        origin["Assay's input"] = _input_text(source)
    if isinstance(made_by.get("settings"), Mapping):
        origin["Assay's settings"] = _settings_line(made_by)
    return origin


def record_table(run: Mapping[str, Any], more: Mapping[str, str]) -> pd.DataFrame:
    """A `run_record` with a citation, for a workbook. `more` has further rows."""
    rows: list[tuple[str, Any]] = [("Program", f"{run['program']} {run['version']}"), ("Date", today())]
    rows += [("Input", text) for text in _inputs(run)]
    rows += [("Format", run["input"]["format"]), *_settings(run).items(), ("Citation", run["citation"])]
    rows += [*more.items(), *(("Warning", warning) for warning in run["warnings"])]
    return pd.DataFrame(rows, columns=["setting", "value"], dtype=object)


def record_lines(run: Mapping[str, Any]) -> list[str]:
    """The same as paragraphs."""
    citation = f" Cite: {run['citation']}." if run["citation"] else ""
    return [
        f"{_settings_line(run)}.",
        *(f"Input: {text}." for text in _inputs(run)),
        f"Computed by {run['program']} {run['version']}.{citation}",
        *(f"Warning: {warning}" for warning in run["warnings"]),
    ]
