"""Save an optimization as a project file."""

import zipfile
from dataclasses import asdict
from pathlib import Path
from typing import Any

import pandas as pd

from core.output.files import Writer
from core.output.text import json_text
from core.version import VERSION
from optimizer.optimization import Optimization
from optimizer.project.format import (
    EXPERIMENT_TABLES,
    FORMAT_NAME,
    FORMAT_VERSION,
    HEADER_MEMBER,
    PEAKS_TABLE,
    RESULTS_MEMBER,
)
from optimizer.project.saved_edits import saved_edits
from optimizer.project.saved_findings import saved_findings
from optimizer.project.saved_plan import SavedPlan, saved_plan
from optimizer.project.saved_results import results_text


def project_writer(optimization: Optimization) -> Writer:
    """Writes the optimization as it is now, whatever is edited before the writer is called."""
    experiment = optimization.experiment
    plan = saved_plan(optimization.curves.plan)
    header = _header(optimization, plan)
    results = list(optimization.results)

    def write(path: Path) -> None:
        tables = {name: getattr(experiment, name) for name in EXPERIMENT_TABLES}
        times = {} if experiment.times is None else experiment.times._asdict()
        tables[PEAKS_TABLE] = pd.DataFrame({"area": experiment.area, "truncated": experiment.truncated, **times})
        tables.update(plan.tables)
        # A bare ZipInfo has a fixed date, so that equal projects are equal files.
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr(zipfile.ZipInfo(HEADER_MEMBER), json_text(header))
            for name, table in tables.items():
                archive.writestr(zipfile.ZipInfo(f"{name}.parquet"), table.to_parquet(index=False))
            archive.writestr(zipfile.ZipInfo(RESULTS_MEMBER), results_text(results), zipfile.ZIP_DEFLATED)

    return write


def _header(optimization: Optimization, plan: SavedPlan) -> dict[str, Any]:
    experiment = optimization.experiment
    return {
        "format": FORMAT_NAME,
        "format_version": FORMAT_VERSION,
        "program_version": VERSION,
        "source": asdict(experiment.source),
        "document": experiment.document,
        "warnings": experiment.warnings,
        "omits_empty_runs": experiment.omits_empty_runs,
        "chromatograms": experiment.chromatograms and experiment.chromatograms.location,
        "curve_settings": asdict(optimization.curves.settings),
        "plan": plan.header,
        "settings": asdict(optimization.settings),
        # What the defaults came to, so that a later release with other defaults reopens the same analysis.
        "resolved": {"parameters": optimization.parameters, "choice": asdict(optimization.choice)},
        "findings": saved_findings(optimization.screening.findings),
        "panel": optimization.panel_limits,
        "edits": saved_edits(optimization.edits),
    }
