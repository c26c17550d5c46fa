"""Turn long rows into an Experiment: number analytes, transitions and runs, and lay out the areas."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from core.arrays import Bools, Ints, group, occurrence, offsets
from core.errors import InputError, counted, listing
from core.experiment import Experiment, Source
from core.readers.headers import RUN_NAMES
from core.readers.limits import check_cells
from core.readers.names import distinct_names, first_filled, look_alikes, shared
from core.readers.rows import Column, Rows
from core.readers.targets import TRANSITION_KEY, check_range, describe_transitions, find_analytes, tidy_targets

_RUN_KEY = (*RUN_NAMES, "batch", "run_id")


@dataclass
class Reading:
    """What a reader made of a file."""

    rows: Rows
    #: The program leaves out what it did not find, so an absent peak is an area of 0.
    omits_non_detections: bool = False
    #: Rows that nothing tells apart are different transitions, not a mistake.
    allows_twins: bool = False
    document: dict[str, Any] = field(default_factory=dict)
    #: A row that merely repeats another is an error, not a warning.
    refuses_repeats: bool = False


def assemble(reading: Reading, source: Source, ends_mid_line: bool = False) -> Experiment:
    rows = reading.rows
    tidy_targets(rows)
    _drop_infinite(rows)
    analyte, analytes = find_analytes(rows)
    transition, first = rows.group(["locator"] if "locator" in rows else ["transition_id", *TRANSITION_KEY], analyte)
    run, run_first = _find_runs(rows, transition)
    measured = rows.filled(RUN_NAMES)
    if (stray := ~measured & ~np.isnan(rows.area)).any():
        raise InputError(f"{rows.place(int(stray.argmax()))}: the replicate's name is empty. Fill it in on every row.")
    if not measured.any():
        raise InputError(f"{rows.source} lists targets but has no results. Import results in Skyline first.")
    if _repeats(transition, run):
        transition, first = _resolve_repeats(reading, transition, run, first, measured)
    _check_complete(reading, transition, ends_mid_line)

    order = np.argsort(analyte[first], kind="stable")
    transitions = describe_transitions(rows, first[order], analyte[first[order]])
    transition = np.argsort(order).astype(np.int32)[transition]
    kept = measured[run_first]
    runs = _describe_runs(rows, run_first[kept])
    run = (np.cumsum(kept, dtype=np.int32) - 1)[run]
    if not measured.all():  # targets without results still have their rows in the tables
        rows, analyte, transition, run = rows.take(measured), analyte[measured], transition[measured], run[measured]

    result, results = _find_results(rows, analyte, run, reading.omits_non_detections, len(analytes), len(runs))
    cell, size = _cells(rows.source, transitions, results, len(analytes), transition, result)
    area, truncated = np.full(size, np.nan), np.zeros(size, np.bool_)
    area[cell] = rows.area
    if "truncated" in rows:
        truncated[cell] = rows.flags("truncated")
    if reading.omits_non_detections:
        area[np.isnan(area)] = 0.0
    warnings = (*rows.warnings, *look_alikes(analytes["name"], "analytes"), *look_alikes(runs["name"], "runs"))
    return Experiment(source, analytes, transitions, runs, results, area, truncated, reading.document, warnings)


def _drop_infinite(rows: Rows) -> None:
    if (infinite := np.isinf(rows.area)).any():
        rows.area[infinite] = np.nan
        lines = listing(rows.lines[infinite])
        rows.warnings.append(f"{rows.source}: infinite areas count as missing peaks (line {lines}).")


def _repeats(transition: Ints, run: Ints) -> bool:
    size = (int(transition.max()) + 1) * (int(run.max()) + 1)
    if size > 16 * len(run):
        return len(group(transition, run)[1]) < len(run)
    seen = np.zeros((transition.max() + 1, run.max() + 1), np.bool_)
    seen[transition, run] = True
    return int(np.count_nonzero(seen)) < len(run)


def _find_runs(rows: Rows, transition: Ints) -> tuple[Ints, Ints]:
    """Each row's run, and each run's first row."""
    if not any(name in rows.columns for name in RUN_NAMES):
        copies = occurrence(rows.group(["concentration", "sample_type"], transition)[0])
        rows.columns["replicate"] = Column.of([str(copy + 1) for copy in range(copies.max() + 1)], copies)
        return _name_by_level(rows)
    run, first = rows.group(_RUN_KEY)
    # Replicates numbered 1, 2, 3 within each level: the level is part of what names a run.
    if "concentration" in rows and _repeats(transition, run):
        level = rows.columns["concentration"].codes
        if len(group(transition, run, level)[1]) > 1.5 * len(group(transition, run)[1]):
            return _name_by_level(rows)
    return run, first


def _name_by_level(rows: Rows) -> tuple[Ints, Ints]:
    run, first = rows.group([*_RUN_KEY, "concentration", "sample_type"])
    levels, types = rows.numbers("concentration", first), rows.texts("sample_type", first)
    names = zip(levels, types, first_filled(*(rows.texts(name, first) for name in RUN_NAMES)), strict=True)
    labels = [f"{kind or 'run' if np.isnan(level) else format(level, 'g')}_{name}" for level, kind, name in names]
    rows.columns["replicate"] = Column.of(labels, run)
    return run, first


def _resolve_repeats(reading: Reading, transition: Ints, run: Ints, first: Ints, measured: Bools) -> tuple[Ints, Ints]:
    """Deal with several rows for one transition in one run; return the transitions as they then are."""
    rows = reading.rows
    peak, peak_first = group(transition, run)
    earlier = peak_first[peak]
    copy = np.where(measured, occurrence(peak), 0)
    differs = (copy > 0) & (rows.area != rows.area[earlier]) & ~(np.isnan(rows.area) & np.isnan(rows.area[earlier]))
    if not differs.any():
        if copy.any() and reading.refuses_repeats:
            row = int((copy > 0).argmax())
            raise InputError(
                f"{rows.place(row)}: a duplicate of line {rows.lines[earlier[row]]}. Delete one of the two."
            )
        if copy.any():
            lines = listing(np.unique(rows.lines[copy > 0]))
            rows.warnings.append(f"{rows.source}: rows that repeat an earlier row count once (line {lines}).")
        return transition, first
    twins = np.isin(transition, transition[differs])
    split, split_first = group(transition, np.where(twins, copy, 0))
    # A twin transition repeats in every run. A repeat in some runs only is a mistake in the table.
    in_every_run = np.bincount(split) == np.bincount(transition[peak_first])[transition[split_first]]
    if reading.allows_twins and in_every_run[split[differs]].all():
        rows.warnings.append(
            f"{rows.source}: nothing tells {counted(len(split_first) - len(first), 'transition')} from an earlier "
            f"one (first at line {rows.lines[differs.argmax()]}), so they are matched across runs by row order. "
            "Add the charge, m/z and label columns to the report."
        )
        return split, split_first
    row = int(differs.argmax())
    raise InputError(
        f"{rows.place(row)}: a duplicate of line {rows.lines[earlier[row]]}, with the same analyte, transition and "
        "run but another area. Delete one, or add the column that tells them apart (transition, replicate, "
        "file name, batch, charge or m/z)."
    )


def _check_complete(reading: Reading, transition: Ints, ends_mid_line: bool) -> None:
    """In a report where every transition has a row for every run, a short last one means a cut file."""
    counts = np.bincount(transition)
    if reading.omits_non_detections or len(counts) < 3 or counts[:-1].min() != counts.max():
        return
    if counts[-1] == counts[0] or transition[-1] != len(counts) - 1 or not reading.allows_twins:
        return
    rows = reading.rows
    problem = f"{rows.place(len(rows) - 1)}: the last transition has {counts[-1]} of the {counts[0]} runs"
    if ends_mid_line:
        raise InputError(f"{problem} and the line is unfinished, so the file is truncated. Export it again.")
    rows.warnings.append(f"{problem}. If the file is truncated, export it again.")


def _describe_runs(rows: Rows, first: Ints) -> pd.DataFrame:
    table = {name: rows.texts(name, first) for name in (*RUN_NAMES, "batch", "group")}
    files = np.array([name.replace("\\", "/").rsplit("/", 1)[-1] for name in table["file_name"]], object)
    names = first_filled(table["replicate"], files, table["condition"])
    if shared(names).any() and not shared(files).any():
        names = first_filled(files, names)
    dilution = rows.numbers("dilution_factor", first, 1.0)
    check_range(rows, first, dilution, "the sample dilution factor")
    names = distinct_names(names, [table["condition"], table["batch"], files, table["file_name"]])
    numbers = {name: rows.numbers(name, first) for name in ("tic", "order")}
    return pd.DataFrame({"name": names, **table, "dilution_factor": dilution, **numbers})


def _find_results(
    rows: Rows, analyte: Ints, run: Ints, fill: bool, n_analytes: int, n_runs: int
) -> tuple[Ints, pd.DataFrame]:
    """Each row's result, and the table of results; with `fill`, every analyte gets every run."""
    result, first = group(analyte, run)
    _check_agreement(rows, result, first)
    analytes, runs, reported = analyte[first], run[first], np.ones(len(first), np.bool_)
    if fill:
        check_cells(rows.source, n_analytes * n_runs)
        absent = np.ones((n_analytes, n_runs), np.bool_)
        absent[analytes, runs] = False
        more_analytes, more_runs = np.nonzero(absent)
        run_first = np.zeros(n_runs, np.int64)
        run_first[runs[::-1]] = first[::-1]
        analytes, runs = np.concatenate((analytes, more_analytes)), np.concatenate((runs, more_runs))
        first = np.concatenate((first, run_first[more_runs]))
        reported = np.arange(len(first)) < len(reported)
    order = np.argsort(analytes, kind="stable")
    first, reported = first[order], reported[order]
    explicit = rows.numbers("explicit_concentration", first)
    concentration = np.where(np.isnan(explicit), rows.numbers("concentration", first), explicit)
    check_range(rows, first, concentration, "the concentration", zero_allowed=True)
    types = rows.columns.get("sample_type") or Column.of([""], np.zeros(len(rows), np.int8))
    table = {
        "analyte": analytes[order].astype(np.int32),
        "run": runs[order].astype(np.int32),
        "concentration": concentration,
        "explicit": ~np.isnan(explicit),
        "sample_type": pd.Categorical.from_codes(types.codes[first], list(types.values)),
        "excluded": rows.flags("excluded", first) & reported,
        "reported": reported,
        "signal_to_noise": rows.numbers("signal_to_noise", first),
    }
    return np.argsort(order).astype(np.int32)[result], pd.DataFrame(table)


def _check_agreement(rows: Rows, result: Ints, first: Ints) -> None:
    if "concentration" in rows:
        codes = rows.columns["concentration"].codes
        if (differs := codes != codes[first][result]).any():
            row = int(differs.argmax())
            raise InputError(
                f"{rows.place(row)}: the concentration differs from that in line {rows.lines[first[result[row]]]}, "
                "for the same analyte and replicate. Correct one, or give each run a name of its own."
            )


def _cells(
    name: str, transitions: pd.DataFrame, results: pd.DataFrame, count: int, transition: Ints, result: Ints
) -> tuple[Ints, int]:
    """Where each row's peak lies in the flat array of areas, and that array's length."""
    owner = transitions["analyte"].to_numpy()
    widths = np.bincount(results["analyte"], minlength=count)
    starts = offsets(widths[owner])
    check_cells(name, int(starts[-1]))
    cell = (starts[:-1] - offsets(widths)[owner])[transition]
    cell += result
    return cell, int(starts[-1])
