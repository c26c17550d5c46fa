"""Save an optimization as a project file."""

import zipfile
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

import pandas as pd

from core.data.experiment import Experiment
from core.output.files import Writer
from core.output.text import json_text
from core.version import VERSION
from optimizer.optimization import Optimization
from optimizer.project.format import (
    EXPERIMENT_TABLES,
    FORMAT_NAME,
    FORMAT_VERSION,
    HEADER_MEMBER,
    LARGE_INPUTS,
    PEAKS_TABLE,
    RESULTS_MEMBER,
)
from optimizer.project.inputs import large_inputs
from optimizer.project.saved_edits import saved_edits
from optimizer.project.saved_findings import saved_findings
from optimizer.project.saved_later_steps import saved_later_steps
from optimizer.project.saved_plan import SavedPlan, saved_plan
from optimizer.project.saved_results import results_text
from optimizer.search.result import is_final


def project_writer(optimization: Optimization, checks_inputs: bool = True) -> Writer:
    """Writes the optimization as it is now, whatever is edited before the writer is called.

    With `checks_inputs`, large inputs are read once more, so that opening can tell quickly whether they have changed.
    """
    experiment = optimization.experiment
    plan = saved_plan(optimization.curves.plan)
    header = _header(optimization, plan)
    results = [result if is_final(result) else None for result in optimization.results]

    def write(path: Path) -> None:
        records = large_inputs(experiment.source) if checks_inputs else {}
        with zipfile.ZipFile(path, "w") as archive:
            _write_data(archive, experiment, header | {LARGE_INPUTS: records} if records else header, plan.tables)
            archive.writestr(zipfile.ZipInfo(RESULTS_MEMBER), results_text(results), zipfile.ZIP_DEFLATED)

    return write


def data_writer(experiment: Experiment) -> Writer:
    """The part of a project that `open_data` reads, for data that make no curve yet."""

    def write(path: Path) -> None:
        with zipfile.ZipFile(path, "w") as archive:
            _write_data(archive, experiment, _data_header(experiment), {})

    return write


def _write_data(
    archive: zipfile.ZipFile, experiment: Experiment, header: dict[str, Any], more: Mapping[str, pd.DataFrame]
) -> None:
    tables = {name: getattr(experiment, name) for name in EXPERIMENT_TABLES}
    times = {} if experiment.times is None else experiment.times._asdict()
    tables[PEAKS_TABLE] = pd.DataFrame({"area": experiment.area, "truncated": experiment.truncated, **times})
    # A bare ZipInfo has a fixed date, so that equal projects are equal files.
    archive.writestr(zipfile.ZipInfo(HEADER_MEMBER), json_text(header))
    for name, table in {**tables, **more}.items():
        archive.writestr(zipfile.ZipInfo(f"{name}.parquet"), table.to_parquet(index=False))


def _data_header(experiment: Experiment) -> dict[str, Any]:
    return {
        "format": FORMAT_NAME,
        "format_version": FORMAT_VERSION,
        "program_version": VERSION,
        "source": asdict(experiment.source),
        "document": experiment.document,
        "warnings": experiment.warnings,
        "omits_empty_runs": experiment.omits_empty_runs,
        "chromatograms": experiment.chromatograms and experiment.chromatograms.location,
    }


def _header(optimization: Optimization, plan: SavedPlan) -> dict[str, Any]:
    return {
        **_data_header(optimization.experiment),
        "curve_settings": asdict(optimization.curves.settings),
        "plan": plan.header,
        "settings": asdict(optimization.settings),
        # What the defaults came to, so that a later release with other defaults reopens the same analysis.
        "resolved": {"parameters": optimization.parameters, "choice": asdict(optimization.choice)},
        "findings": saved_findings(optimization.screening.findings),
        **saved_later_steps(optimization),
        "edits": saved_edits(optimization.edits),
    }
