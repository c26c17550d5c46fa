"""Give an experiment its concentrations and sample types from a map."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from core.data.chromatogram import PeakTimes
from core.data.experiment import Experiment
from core.data.sample_types import SampleType, sample_type
from core.data.units import conversion_power
from core.errors import InputError, counted, listing
from core.readers.assembly.names import file_in_path, first_filled
from core.readers.headers import ANALYTE_NAMES, RUN_NAMES
from core.readers.maps.map_reading import RUN_FIELDS, read_map
from core.readers.maps.run_matching import match_runs
from core.readers.maps.target_matching import NAMING_COLUMNS, analytes_named
from core.readers.read import TableSource, with_companion
from core.readers.tables.rows import Rows
from core.runtime.arrays import Bools, Ints, Texts

#: Stands for the map's row where it has none.
_NO_ROW = -1


def apply_map(
    experiment: Experiment, source: TableSource, encoding: str | None = None, columns: Mapping[str, str] | None = None
) -> Experiment:
    """The experiment with the map's values. Runs that the map does not name keep what the report said."""
    rows = read_map(experiment, source, encoding, columns)
    by_run = match_runs(rows, experiment.runs)
    if not any(by_run):
        raise InputError(
            f"{rows.source} names none of the runs of {experiment.source.name}. The map has "
            f"{listing(dict.fromkeys(_run_names(rows)), 3)}; the data have {listing(experiment.runs['name'], 3)}. "
            "Use the same replicate or file names in both."
        )
    completed = _with_absent_runs(experiment, rows, by_run)
    if completed is not experiment:
        experiment = completed
        by_run = match_runs(rows, experiment.runs)
    row = _rows_of_results(experiment, rows, by_run)
    _name_what_is_not_followed(experiment, rows, row)
    return replace(
        experiment,
        analytes=experiment.analytes.assign(unit=_mapped_units(experiment, rows, row)),
        results=_mapped_results(experiment, rows, row),
        runs=_mapped_runs(experiment.runs, rows, by_run),
        source=with_companion(experiment.source, source),
        warnings=(*experiment.warnings, *dict.fromkeys(rows.warnings)),
    )


def _run_names(rows: Rows) -> Texts:
    return first_filled(*(rows.texts(name) for name in RUN_NAMES))


def _with_absent_runs(experiment: Experiment, rows: Rows, by_run: list[set[int]]) -> Experiment:
    """Warn of the map's runs that the data lack; add them where the program would have left them out."""
    names = _run_names(rows)
    named_runs = rows.group(RUN_NAMES)
    matched_rows = list(set().union(*by_run))
    matched = np.isin(named_runs.numbers, named_runs.numbers[matched_rows])
    absent = named_runs.first[~matched[named_runs.first] & (names[named_runs.first] != "")]
    if not len(absent):
        return experiment
    empty = np.zeros(len(absent), np.bool_)
    if experiment.omits_empty_runs:
        empty = _found_nothing(rows, matched)[absent]

    def lack(runs: Ints) -> str:
        return f"{rows.source} names {counted(len(runs), 'run')} that the data lack: {listing(names[runs])}."

    if not empty.all():
        warning = lack(absent[~empty])
        if experiment.omits_empty_runs:
            warning += (
                " They are left out. If they were searched and nothing was identified, the limits may be too low."
            )
        rows.warnings.append(warning)
    if not empty.any():
        return experiment
    absent = absent[empty]
    rows.warnings.append(
        f"{lack(absent)} They count as runs in which nothing was identified, with areas of 0. "
        "If they were not searched, take them out of the map."
    )
    new_runs = pd.DataFrame({name: rows.texts(name, absent) for name in RUN_NAMES})
    new_runs["name"] = _unused_names([file_in_path(name) for name in names[absent]], experiment.runs["name"])
    return with_empty_runs(experiment, new_runs)


def _found_nothing(rows: Rows, matched: Bools) -> Bools:
    """The map's rows whose absence from the data can be a non-detection: those below the first complete level.

    Above it, and if no level is complete, a run that is absent was more likely misnamed or not searched.
    """
    level = np.nan_to_num(rows.numbers("concentration"))
    complete = np.setdiff1d(level[level > 0], level[~matched])
    if len(complete) == 0:
        return np.zeros(len(rows), np.bool_)
    return ~matched & (level < complete.min())


def _unused_names(names: list[str], taken: pd.Series) -> list[str]:
    used = set(taken)
    result = []
    for name in names:
        while name in used:
            name += "'"
        used.add(name)
        result.append(name)
    return result


def _rows_of_results(experiment: Experiment, rows: Rows, by_run: list[set[int]]) -> Ints:
    """The map's row for each result. A row for the analyte beats one for its protein, which beats a plain one."""
    pairs = pd.DataFrame(
        [(run, row) for run, found in enumerate(by_run) for row in sorted(found)], columns=["run", "row"]
    )
    by_analyte = first_filled(*(rows.texts(name) for name in ANALYTE_NAMES))
    by_protein = np.where(by_analyte == "", rows.texts("protein"), "")
    unscoped = pairs[((by_analyte == "") & (by_protein == ""))[pairs["row"]]]
    _refuse_conflicts(experiment, rows, unscoped, ["run"])
    row_of_run = np.full(len(experiment.runs), _NO_ROW)
    row_of_run[unscoped["run"]] = unscoped["row"]
    chosen = row_of_run[experiment.results["run"]]
    for names, columns in ((by_protein, ("protein",)), (by_analyte, NAMING_COLUMNS)):
        if (names == "").all():
            continue
        named = analytes_named(experiment, names, columns)
        if unknown := sorted(set(names) - set(names[named["row"]]) - {""}):
            rows.warnings.append(f"{rows.source} names targets that the data lack: {listing(unknown)}.")
        scoped = pairs.merge(named)
        _refuse_conflicts(experiment, rows, scoped, ["run", "analyte"])
        found = experiment.results[["run", "analyte"]].merge(scoped.drop_duplicates(["run", "analyte"]), how="left")
        chosen = np.where(found["row"].isna(), chosen, found["row"].fillna(_NO_ROW)).astype(np.int64)
    return chosen


def _refuse_conflicts(experiment: Experiment, rows: Rows, pairs: pd.DataFrame, keys: list[str]) -> None:
    content = rows.group(["concentration", "sample_type", "excluded"]).numbers
    first = pairs.groupby(keys)["row"].transform("first").to_numpy(int)
    differs = content[pairs["row"]] != content[first]
    if differs.any():
        at = int(differs.argmax())
        run = experiment.runs["name"].iloc[pairs["run"].iloc[at]]
        raise InputError(
            f"{rows.place(pairs['row'].iloc[at])} and line {rows.lines[first[at]]} give the run '{run}' different "
            "concentrations or sample types. Delete the duplicate, or name runs by file."
        )


def _given(rows: Rows, row: Ints) -> Bools:
    """The results for which the map has a concentration."""
    return (row != _NO_ROW) & ~np.isnan(rows.numbers("concentration")[row])


def _name_what_is_not_followed(experiment: Experiment, rows: Rows, row: Ints) -> None:
    results = experiment.results

    def runs(marked: Bools) -> str:
        return listing(experiment.runs["name"].to_numpy()[np.unique(results["run"][marked])])

    overruled = _given(rows, row) & results["explicit"].to_numpy()
    if overruled.any():
        rows.warnings.append(
            f"An Explicit Analyte Concentration in the report comes before {rows.source}, in: {runs(overruled)}."
        )
    # Unknown is Skyline's default, so a standard that the map misses would pass for a sample.
    stated_unknown = (experiment.sample_types == SampleType.UNKNOWN) & (results["sample_type"] != "").to_numpy()
    missed = stated_unknown & (row == _NO_ROW)
    if missed.any() and "concentration" in rows:
        rows.warnings.append(f"Runs for which {rows.source} has no row count as unknowns: {runs(missed)}.")


def _mapped_units(experiment: Experiment, rows: Rows, row: Ints) -> Texts:
    """The unit of each analyte's concentrations, which must be the same wherever they come from."""
    results = experiment.results
    own_unit = experiment.analytes["unit"].to_numpy(object)
    from_map = _given(rows, row) & ~results["explicit"].to_numpy()
    unit = np.where(from_map, rows.texts("unit")[row], own_unit[results["analyte"]])
    dosed = np.where(from_map, rows.numbers("concentration")[row], results["concentration"]) > 0
    stated = pd.DataFrame({"analyte": results["analyte"], "unit": unit})[dosed & (unit != "")].drop_duplicates()
    units = np.full(len(own_unit), "", object)
    units[stated["analyte"]] = stated["unit"]
    for analyte, other in stated[stated["unit"] != units[stated["analyte"]]].itertuples(index=False):
        if conversion_power(other, units[analyte]) != 0:
            raise InputError(
                f"With {rows.source}, {experiment.analytes['name'].iloc[analyte]} has concentrations in {other} and in "
                f"{units[analyte]}. Give all its runs in the map, in one unit."
            )
    is_mapped = np.bincount(results["analyte"], from_map, len(units)) > 0
    return np.where(is_mapped, units, own_unit)


def _mapped_results(experiment: Experiment, rows: Rows, row: Ints) -> pd.DataFrame:
    results = experiment.results
    has_row = row != _NO_ROW
    given = _given(rows, row) & ~results["explicit"].to_numpy()
    old = results["sample_type"].cat
    stated = rows.combine(["sample_type"], str)
    names = list(dict.fromkeys(["", *old.categories, *stated.values]))
    old_type = np.array([names.index(name) for name in old.categories])[old.codes]
    new_type = np.array([names.index(name) for name in stated.values])[stated.codes[row]]
    unstated = names.index("")
    # Unknown is only Skyline's default; a run that the map gives a concentration is meant for the curve.
    is_unknown = np.array([sample_type(name) is SampleType.UNKNOWN for name in names])
    old_type = np.where(given & is_unknown[old_type], unstated, old_type)
    types = np.where(has_row & (new_type != unstated), new_type, old_type)
    excluded = has_row & rows.flags("excluded")[row]
    if excluded.any():
        reasons = np.where(excluded, rows.texts("exclusion_reason")[row], results.get("exclusion_reason", ""))
        results = results.assign(exclusion_reason=pd.Categorical(reasons))
    return results.assign(
        concentration=np.where(given, rows.numbers("concentration")[row], results["concentration"]),
        sample_type=pd.Categorical.from_codes(types, names).remove_unused_categories(),
        excluded=results["excluded"] | excluded,
    )


def _mapped_runs(runs: pd.DataFrame, rows: Rows, by_run: list[set[int]]) -> pd.DataFrame:
    changes = {}
    for field in rows.present(RUN_FIELDS):
        column = rows.columns[field]
        values = runs[field].to_numpy(copy=True)
        conflicts = []
        for run, found in enumerate(by_run):
            stated = {column.codes[row]: row for row in sorted(found) if column.filled[column.codes[row]]}
            if stated:
                values[run] = min(column.values[list(stated)])
            if len(stated) > 1:
                first, second, *_ = stated.values()
                conflicts.append(
                    f"{rows.place(second)} and line {rows.lines[first]} give the run '{runs['name'].iloc[run]}' "
                    f"different values of the {field.replace('_', ' ')}. Correct one, or name runs by file."
                )
        if conflicts and field in ("dilution_factor", "batch"):
            raise InputError(conflicts[0])
        if conflicts and field in ("purpose", "lot"):
            rows.warnings.append(f"{conflicts[0]} Until then, the first in the alphabet counts.")
        changes[field] = values
    return runs.assign(**changes)


def with_empty_runs(experiment: Experiment, new_runs: pd.DataFrame) -> Experiment:
    """The experiment with more runs, in which every area is 0. In it, every analyte must have every run.

    A search engine's report lacks the runs in which it found nothing, so only the map tells that they exist.
    """
    runs, results = experiment.runs, experiment.results
    blank = {name: np.nan if column.dtype.kind == "f" else "" for name, column in runs.items()}
    new_runs = pd.DataFrame(blank | {"dilution_factor": 1.0} | dict(new_runs.items()))
    analyte_count, run_count = len(experiment.analytes), len(new_runs)
    new_results = pd.DataFrame(
        {
            "analyte": np.arange(analyte_count, dtype=np.int32).repeat(run_count),
            "run": np.tile(np.arange(len(runs), len(runs) + run_count, dtype=np.int32), analyte_count),
            "concentration": np.nan,
            "explicit": False,
            "input_excluded": False,
            "excluded": False,
            "reported": False,
            "signal_to_noise": np.nan,
        }
    )
    texts = results.select_dtypes("category").columns
    results = pd.concat([results.astype(dict.fromkeys(texts, object)), new_results.assign(**dict.fromkeys(texts, ""))])
    results = results.sort_values("analyte", kind="stable", ignore_index=True).astype(dict.fromkeys(texts, "category"))

    def widened(peaks: np.ndarray, fill: float = 0) -> np.ndarray:
        return np.pad(peaks.reshape(-1, len(runs)), ((0, 0), (0, run_count)), constant_values=fill).ravel()

    return replace(
        experiment,
        runs=pd.concat([runs, new_runs], ignore_index=True),
        results=results,
        area=widened(experiment.area),
        truncated=widened(experiment.truncated),
        times=experiment.times and PeakTimes(*(widened(values, np.nan) for values in experiment.times)),
    )
