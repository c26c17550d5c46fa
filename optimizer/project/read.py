"""Open a project file, whole or not at all."""

import io
import json
import math
import zipfile
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path, PureWindowsPath
from typing import Any, TypeVar

import pandas as pd

from core.curves.curve_set import CurveSet
from core.curves.settings import CurveSettings
from core.data.chromatogram import Chromatograms, PeakTimes
from core.data.experiment import Experiment, Source
from core.errors import InputError, LloqError, listing
from core.readers.containers.decoding import zip_names
from core.readers.containers.size_limits import check_cells, check_member
from core.readers.skyd.store import SkydFile
from core.simulation.demo import DEMO_NAME, DemoChromatograms
from core.version import PRODUCT, VERSION
from optimizer.optimization import Optimization
from optimizer.project.format import (
    EXPERIMENT_TABLES,
    FORMAT_NAME,
    FORMAT_VERSION,
    HEADER_MEMBER,
    LARGE_INPUTS,
    PEAKS_TABLE,
    RESULTS_MEMBER,
    require,
)
from optimizer.project.inputs import changed_inputs
from optimizer.project.migrations import (
    add_calibration,
    add_revisions,
    keep_straight,
    plan_as_saved,
    upgraded_experiment,
    with_acquisition,
    with_run_choices,
    with_whole_record,
)
from optimizer.project.saved_edits import restored_edits
from optimizer.project.saved_findings import restored_findings
from optimizer.project.saved_later_steps import restore_later_steps
from optimizer.project.saved_plan import PLAN_TABLES, SavedPlan, restored_plan
from optimizer.project.saved_results import SavedResult, parse_results, restored_result
from optimizer.settings import Settings

_Part = TypeVar("_Part")


class _ProjectFile:
    """An open project file whose sizes and format have been checked."""

    def __init__(self, archive: zipfile.ZipFile, path: Path) -> None:
        self._archive = archive
        self._name = name = path.name
        self.path = path
        for member in archive.infolist():
            check_member(name, member)
        self.header = json.loads(archive.read(HEADER_MEMBER))
        require(self.header["format"] == FORMAT_NAME and self.header["format_version"] >= 1, "format")
        if self.header["format_version"] > FORMAT_VERSION:
            raise InputError(
                f"{name} was saved by a newer {PRODUCT} ({self.header['program_version']}). Update this one to open it."
            )

    def table(self, table_name: str) -> pd.DataFrame:
        import pyarrow.parquet

        file = pyarrow.parquet.ParquetFile(io.BytesIO(self._archive.read(f"{table_name}.parquet")))
        check_cells(self._name, file.metadata.num_rows)
        return file.read().to_pandas()

    def results(self) -> list[SavedResult | None]:
        return parse_results(self._archive.read(RESULTS_MEMBER))


def is_project(path: Path) -> bool:
    return HEADER_MEMBER in (zip_names(path) or ())


def project_stamp(path: Path) -> str:
    """Tells one content of a project's file from another, without reading it all. Empty if there is no such file."""
    try:
        with zipfile.ZipFile(path) as archive:
            return "".join(f"{member.CRC:08x}" for member in archive.infolist())
    except zipfile.BadZipFile:
        return "no project"
    except OSError:
        return ""


def open_project(path: Path) -> Optimization:
    """The optimization as it was saved. A file that is damaged in any part is refused whole."""
    return _read(path, _optimization)


def open_data(path: Path) -> Experiment:
    """What `data_writer` wrote."""
    return _read(path, lambda project: _with_peak_sources(_experiment(project), project))


def _read(path: Path, part_of: Callable[[_ProjectFile], _Part]) -> _Part:
    if not is_project(path):
        raise InputError(f"{path.name} is not a project file of {PRODUCT}. Open it as a report instead.")
    try:
        with zipfile.ZipFile(path) as archive:
            return part_of(_ProjectFile(archive, path))
    except LloqError:
        raise
    except Exception as error:  # the zip, Parquet and JSON libraries each have their own
        raise InputError(
            f"{path.name} is damaged ({type(error).__name__}: {error}). Open a backup, or the report again."
        ) from error


def _optimization(project: _ProjectFile) -> Optimization:
    header = project.header
    saved_results = project.results()
    if header["format_version"] < 3:
        saved_results = add_revisions(saved_results, header["settings"]["method"], header["format_version"])
    curves = _curves(project, saved_results)
    is_format_1 = header["format_version"] == 1
    findings = [] if is_format_1 else restored_findings(header["findings"], len(curves.experiment.results))
    optimization = Optimization(curves, Settings(**header["settings"]), findings=findings)
    saved_edits = header["edits"]
    if header["format_version"] < 3:
        saved_edits = with_run_choices(saved_edits, optimization.screening)
    optimization.edits = restored_edits(saved_edits, curves)
    if header["format_version"] >= 3:
        restore_later_steps(optimization, header)
    if is_format_1 and optimization.settings.method == "profile":
        keep_straight(optimization, saved_results)
    _restore_defaults(optimization, header["resolved"])
    require(len(saved_results) == len(curves), "number of results")
    for index, saved in enumerate(saved_results):
        if saved is not None:
            optimization.results[index] = restored_result(saved, optimization.curve(index))
            if header["format_version"] < 3:
                add_calibration(optimization, index)
    if header["program_version"] != VERSION:
        optimization.warnings.append(
            f"The limits are those saved by version {header['program_version']}. "
            f"The lines in the plots, and analytes that you edit, are computed by version {VERSION}."
        )
    revision = optimization.method_class.revision
    if older := [str(saved) for saved in optimization.method_revisions if saved != revision]:
        optimization.warnings.append(
            f"The saved limits come from revision {listing(older)} of the method. An analyte that you edit, and all "
            f"of them if you change a setting, get revision {revision}, whose limits can differ."
        )
    optimization.warnings += changed_inputs(curves.experiment.source, header.get(LARGE_INPUTS, {}), project.path)
    return optimization


def _curves(project: _ProjectFile, saved_results: list[SavedResult | None]) -> CurveSet:
    header = project.header
    experiment = _experiment(project)
    settings = CurveSettings(**header["curve_settings"])
    if header["format_version"] == 1:
        experiment = upgraded_experiment(experiment)
        plan = plan_as_saved(experiment, settings, saved_results)
    else:
        experiment = _with_peak_sources(experiment, project)
        if header["format_version"] == 2:
            experiment = with_whole_record(experiment)
        plan_tables = {name: project.table(name) for name in PLAN_TABLES}
        plan = restored_plan(SavedPlan(header["plan"], plan_tables), experiment)
    return CurveSet(experiment, settings, plan)


def _with_peak_sources(experiment: Experiment, project: _ProjectFile) -> Experiment:
    """With what format 1 lacks: where the chromatograms are, and what a missing row means."""
    chromatograms = _chromatograms(project.header["chromatograms"], project.path.parent)
    return replace(experiment, omits_empty_runs=bool(project.header["omits_empty_runs"]), chromatograms=chromatograms)


def _chromatograms(location: str | None, project_folder: Path) -> Chromatograms | None:
    """A project only names them. A file of that name beside it comes first, since the two may have been moved."""
    if not location:
        return None
    if location == DEMO_NAME:
        return DemoChromatograms()
    beside = project_folder / PureWindowsPath(location).name
    return SkydFile(beside if beside.is_file() else Path(location))


def _experiment(project: _ProjectFile) -> Experiment:
    """The part of the experiment that every format has."""
    tables = {name: project.table(name) for name in EXPERIMENT_TABLES}
    tables["transitions"] = with_acquisition(tables["transitions"])
    if project.header["format_version"] < 3:
        tables["results"]["reference_concentration"] = math.nan
        tables["runs"] = tables["runs"].assign(purpose="", lot="")
    peaks = project.table(PEAKS_TABLE)
    times = None
    if "start" in peaks:
        times = PeakTimes(*(peaks[name].to_numpy("float32", copy=True) for name in PeakTimes._fields))
    experiment = Experiment(
        source=Source(**project.header["source"]),
        **tables,
        area=peaks["area"].to_numpy(float, copy=True),
        truncated=peaks["truncated"].to_numpy(bool, copy=True),
        times=times,
        document=dict(project.header["document"]),
        warnings=tuple(project.header["warnings"]),
    )
    _require_rows_of(experiment.analytes, experiment.transitions["analyte"])
    _require_rows_of(experiment.analytes, experiment.results["analyte"])
    _require_rows_of(experiment.runs, experiment.results["run"])
    _require_rows_of(experiment.transitions, experiment.transitions["pair"])
    require(experiment.area_offsets[-1] == len(peaks), "number of areas")
    return experiment


def _require_rows_of(table: pd.DataFrame, row_numbers: pd.Series) -> None:
    require(row_numbers.between(0, len(table) - 1).all(), "row numbers")


def _restore_defaults(optimization: Optimization, resolved: Mapping[str, Any]) -> None:
    """Use what the defaults came to when the project was saved, since this release may have others."""
    parameters = resolved["parameters"]
    for option in optimization.method_class.options:
        if option.name in parameters:
            optimization.parameters[option.name] = option.checked(parameters[option.name])
    optimization.choice = Settings(optimization.settings.method, **resolved["choice"]).choice
