"""Give an experiment its concentrations and sample types from a map, and its multipliers from a file."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from core.arrays import Bools, Ints, Texts
from core.errors import InputError, counted, listing
from core.experiment import Experiment, Source
from core.output import as_given
from core.readers import TableSource, open_source
from core.readers.decoding import sha256
from core.readers.headers import ANALYTE_NAMES, RUN_NAMES
from core.readers.rows import Rows
from core.readers.targets import check_range
from core.readers.unpivot import Block, unpivot
from core.run_matching import match_runs
from core.samples import SampleType, sample_type

_MAP_LAYOUT = "A concentration map has the columns Replicate Name (or File Name) and Analyte Concentration"


def apply_map(
    experiment: Experiment, source: TableSource, encoding: str | None = None, columns: Mapping[str, str] | None = None
) -> Experiment:
    """The experiment with the map's values. Runs that the map does not name keep what the report said."""
    rows = _read_map(source, encoding, columns)
    by_run = match_runs(rows, experiment.runs)
    if not any(by_run):
        key = next(name for name in RUN_NAMES if name in rows)
        raise InputError(
            f"{rows.source} names none of the runs of {experiment.source.name}. The map has "
            f"{listing(dict.fromkeys(rows.texts(key)), 3)}; the data have {listing(experiment.runs['name'], 3)}. "
            "Use the same replicate or file names in both."
        )
    run_names = rows.combine(RUN_NAMES, lambda *names: next(filter(None, names), ""))
    unused = np.setdiff1d(run_names.codes, run_names.codes[list(set().union(*by_run))])
    if len(unused):
        names = listing(run_names.values[unused])
        rows.warnings.append(f"{rows.source} names {counted(len(unused), 'run')} that the data lack: {names}.")
    return replace(
        experiment,
        results=_mapped_results(experiment, rows, _rows_of_results(experiment, rows, by_run)),
        runs=_mapped_runs(experiment.runs, rows, by_run),
        source=_with_companion(experiment.source, source),
        warnings=(*experiment.warnings, *rows.warnings),
    )


def _read_map(source: TableSource, encoding: str | None, columns: Mapping[str, str] | None) -> Rows:
    table = open_source(source, encoding)
    header = table.header
    header.assign(dict(columns or {}))
    if not header.has_any(RUN_NAMES) and header.has_name("Name"):
        header.assign({"replicate": "Name"})
    if not header.has_any(RUN_NAMES):
        raise header.missing("column that names the run", _MAP_LAYOUT)
    if "concentration" not in header and "relative_concentration" in header:
        header.columns["concentration"] = header.columns.pop("relative_concentration")
        table.warnings.append(f"{table.name}: Dilution is read as a relative concentration, higher being stronger.")
    if "concentration" not in header:
        raise header.missing("column of concentrations", _MAP_LAYOUT)
    rows = unpivot(table, [Block(None, header.columns)])
    if not any(name in rows for name in RUN_NAMES):
        raise InputError(f"{table.name}: the column that names the run is empty. {_MAP_LAYOUT}.")
    every = np.arange(len(rows))
    check_range(rows, every, rows.numbers("concentration"), "the concentration", zero_allowed=True)
    check_range(rows, every, rows.numbers("dilution_factor"), "the sample dilution factor")
    return rows


def _analytes_named(experiment: Experiment, names: Texts, columns: tuple[str, ...]) -> pd.DataFrame:
    """Pairs of a position in `names` and an analyte that it names. loqculate drops colons from names."""
    wanted = pd.DataFrame({"key": [as_given(name).replace(":", "") for name in names], "row": np.arange(len(names))})
    pairs = []
    left = np.arange(len(experiment.analytes))
    for column in columns:
        keys = [name.replace(":", "") for name in experiment.analytes[column].to_numpy()[left]]
        pairs.append(
            pd.DataFrame({"key": keys, "analyte": left}, dtype=object).merge(wanted[wanted["key"] != ""].astype(object))
        )
        left = np.setdiff1d(left, pairs[-1]["analyte"].to_numpy(int))
    return pd.concat(pairs)[["row", "analyte"]].astype(np.int64)


_ANALYTE_COLUMNS = ("name", "modified_sequence", "peptide")


def _rows_of_results(experiment: Experiment, rows: Rows, by_run: list[set[int]]) -> Ints:
    """The map's row for each result, or -1. A row for the analyte beats one for its protein, which beats a
    plain one.
    """
    pairs = pd.DataFrame(
        [(run, row) for run, found in enumerate(by_run) for row in sorted(found)], columns=["run", "row"]
    )
    analyte_names = rows.combine(ANALYTE_NAMES, lambda *names: next(filter(None, names), ""))
    by_analyte = analyte_names.values[analyte_names.codes]
    by_protein = np.where(by_analyte == "", rows.texts("protein"), "")
    plain = pairs[((by_analyte == "") & (by_protein == ""))[pairs["row"]]]
    chosen = np.full(len(experiment.runs), -1)
    chosen[plain["run"]] = _without_conflicts(experiment, rows, plain, ["run"])["row"]
    chosen = chosen[experiment.results["run"]]
    for names, columns in ((by_protein, ("protein",)), (by_analyte, _ANALYTE_COLUMNS)):
        if (names != "").any():
            named = _analytes_named(experiment, names, columns)
            if unknown := sorted(set(names) - set(names[named["row"]]) - {""}):
                rows.warnings.append(f"{rows.source} names targets that the data lack: {listing(unknown)}.")
            scoped = _without_conflicts(experiment, rows, pairs.merge(named), ["run", "analyte"])
            found = experiment.results[["run", "analyte"]].merge(scoped.drop_duplicates(["run", "analyte"]), how="left")
            chosen = np.where(found["row"].isna(), chosen, found["row"].fillna(-1)).astype(np.int64)
    return chosen


def _without_conflicts(experiment: Experiment, rows: Rows, pairs: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    content = rows.group(["concentration", "sample_type"])[0]
    first = pairs.groupby(keys)["row"].transform("first").to_numpy(int)
    if (differs := content[pairs["row"]] != content[first]).any():
        at = int(differs.argmax())
        run = experiment.runs["name"].iloc[pairs["run"].iloc[at]]
        raise InputError(
            f"{rows.place(pairs['row'].iloc[at])} and line {rows.lines[first[at]]} give the run '{run}' different "
            "concentrations or sample types. Delete the duplicate, or name runs by file."
        )
    return pairs


def _mapped_results(experiment: Experiment, rows: Rows, row: Ints) -> pd.DataFrame:
    results = experiment.results
    concentration = np.append(rows.numbers("concentration"), np.nan)[row]
    given: Bools = ~np.isnan(concentration) & ~results["explicit"].to_numpy()
    stated, old = rows.combine(["sample_type"], str), results["sample_type"].cat
    names = list(dict.fromkeys(["", *old.categories, *stated.values]))
    new = np.append(np.array([names.index(name) for name in stated.values])[stated.codes], 0)[row]
    codes = np.array([names.index(name) for name in old.categories])[old.codes]
    # Unknown is only Skyline's default; a run that the map gives a concentration is meant for the curve.
    unknown = np.array([sample_type(name) is SampleType.UNKNOWN for name in names])
    codes = np.where(new > 0, new, np.where(given & unknown[codes], 0, codes))
    return results.assign(
        concentration=np.where(given, concentration, results["concentration"]),
        sample_type=pd.Categorical.from_codes(codes, names).remove_unused_categories(),
        excluded=results["excluded"] | np.append(rows.flags("excluded"), False)[row],
    )


def _mapped_runs(runs: pd.DataFrame, rows: Rows, by_run: list[set[int]]) -> pd.DataFrame:
    row = np.array([min(found, default=-1) for found in by_run])
    changes = {}
    for name in ("batch", "group", "dilution_factor", "order"):
        if name in rows:
            column = rows.columns[name]
            changes[name] = np.where(
                (row >= 0) & column.filled[column.codes[row]], column.values[column.codes[row]], runs[name]
            )
    return runs.assign(**changes)


def apply_multipliers(experiment: Experiment, source: TableSource, encoding: str | None = None) -> Experiment:
    """Apply loqculate's multiplier file. An analyte that it does not list keeps its row but gets no limits."""
    table = open_source(source, encoding)
    key = next((name for name in ANALYTE_NAMES if name in table.header), None)
    if key is None or "multiplier" not in table.header:
        raise table.header.missing("columns 'peptide' and 'multiplier'", "A multiplier file needs both")
    rows = unpivot(table, [Block(None, table.header.columns)])
    pairs = _analytes_named(experiment, rows.texts(key), _ANALYTE_COLUMNS)
    values = rows.numbers("multiplier")[pairs["row"]]
    check_range(rows, pairs["row"].to_numpy(), values, "the multiplier")
    multiplier = np.full(len(experiment.analytes), np.nan)
    multiplier[pairs["analyte"]] = values
    if (differs := (multiplier[pairs["analyte"]] != values) & ~np.isnan(values)).any():
        raise InputError(
            f"{rows.place(pairs['row'].iloc[differs.argmax()])}: this peptide has two multipliers. Keep one."
        )
    if np.isnan(multiplier).all():
        raise InputError(
            f"{table.name} lists none of the analytes ({listing(experiment.analytes['name'], 3)}). Use their names."
        )
    if (absent := np.isnan(multiplier)).any():
        names = listing(experiment.analytes["name"][absent])
        rows.warnings.append(f"{table.name} has no multiplier for {counted(int(absent.sum()), 'analyte')}: {names}.")
    return replace(
        experiment,
        analytes=experiment.analytes.assign(multiplier=multiplier),
        source=_with_companion(experiment.source, source),
        warnings=(*experiment.warnings, *rows.warnings),
    )


def _with_companion(origin: Source, source: TableSource) -> Source:
    if isinstance(source, pd.DataFrame):
        return origin
    path = Path(source).resolve()
    return replace(origin, companions=origin.companions | {str(path): sha256(path)})
