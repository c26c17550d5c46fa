"""Turn long rows into an Experiment: describe its runs and results, and lay out the areas."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from core.data.chromatogram import PeakTimes
from core.data.experiment import Experiment, Source
from core.data.replicate_table import with_input_on_record
from core.errors import InputError, listing
from core.readers.assembly.agreement import agree
from core.readers.assembly.analytes import analyte_kinds, describe_analytes
from core.readers.assembly.exclusions import follow_exclusions
from core.readers.assembly.identities import Identities, has_repeats, identify
from core.readers.assembly.names import distinct_names, file_in_path, first_filled, look_alikes, shared
from core.readers.assembly.pairing import doubtful_pairs
from core.readers.assembly.reading import Reading
from core.readers.assembly.remarks import remarks
from core.readers.assembly.repeats import check_complete, resolve_repeats
from core.readers.assembly.transitions import agree_on_transitions, describe_transitions, tidy_targets
from core.readers.containers.size_limits import check_cells
from core.readers.headers import OTHER_RUN_NAME, RUN_NAMES, TIMES
from core.readers.tables.rows import Column, Rows
from core.readers.tables.summary_rows import without_summed_transitions
from core.runtime.arrays import Bools, Floats, Ints, group, offsets

_RUN_TEXTS = (
    *(*RUN_NAMES, OTHER_RUN_NAME, "sample_name", "batch", "series", "acquired", "group", "replicate_number"),
    *("purpose", "lot"),
)
_RUN_NUMBERS = ("tic", "order", "global_standard_area")
_RESULT_FIELDS = (
    *("concentration", "explicit_concentration", "sample_type", "excluded", "imputed", "signal_to_noise"),
    "reference_concentration",
)
#: The positions of all peaks at once would take as much memory as their areas.
_ROWS_AT_A_TIME = 2**20


class _Table(NamedTuple):
    """One of an experiment's tables, and the row of it that each long row belongs to."""

    table: pd.DataFrame
    of_row: Ints


class _Peaks(NamedTuple):
    area: Floats
    truncated: Bools
    times: PeakTimes | None


class _ResultKeys(NamedTuple):
    """For each result, its analyte and run, and the long row that describes it."""

    analyte: Ints
    run: Ints
    row: Ints


def assemble(reading: Reading, source: Source) -> Experiment:
    """`reading` is changed on the way. Raises InputError where its rows contradict each other."""
    rows = without_summed_transitions(reading.rows)
    reading.rows = rows
    tidy_targets(rows)
    follow_exclusions(rows)
    _drop_infinite(rows)
    groups = identify(rows, reading.omits_non_detections)
    measured = _measured_rows(rows)
    if has_repeats(groups.transitions.numbers, groups.runs.numbers):
        resolved = resolve_repeats(reading, groups.transitions, groups.runs.numbers, measured)
        groups = groups._replace(transitions=resolved)
    check_complete(reading, groups.transitions.numbers)

    analytes = describe_analytes(rows, groups.analytes)
    analyte = groups.analytes.numbers
    transitions, transition = _find_transitions(rows, groups)
    called_peptide = rows.take(groups.analytes.first).filled(["peptide", "modified_sequence"])
    stated_kinds = rows.texts("kind", groups.analytes.first)
    analytes["kind"] = first_filled(stated_kinds, analyte_kinds(analytes, transitions, called_peptide))
    runs, run = _find_runs(rows, groups, measured)
    del groups  # it is as large as the areas, and the peak of memory is near
    if not measured.all():  # targets without results still have their rows in the tables
        rows = rows.take(measured)
        analyte = analyte[measured]
        transition = transition[measured]
        run = run[measured]

    results = _find_results(rows, analyte, run, reading.omits_non_detections, len(analytes), len(runs))
    peaks = _lay_out_peaks(rows, _Table(transitions, transition), results, len(analytes))
    if reading.omits_non_detections:
        peaks.area[np.isnan(peaks.area)] = 0.0

    warnings = [
        *dict.fromkeys(rows.warnings),
        *look_alikes(analytes["name"], "analytes"),
        *look_alikes(runs["name"], "runs"),
        *doubtful_pairs(transitions, analytes),
    ]
    experiment = Experiment(
        source=source,
        analytes=analytes,
        transitions=transitions,
        runs=runs,
        results=results.table,
        area=peaks.area,
        truncated=peaks.truncated,
        times=peaks.times,
        document=reading.document,
        warnings=tuple(warnings),
        omits_empty_runs=reading.omits_empty_runs,
    )
    return with_input_on_record(experiment)


def _drop_infinite(rows: Rows) -> None:
    infinite = np.isinf(rows.area)
    if infinite.any():
        rows.area[infinite] = np.nan
        lines = listing(rows.lines[infinite])
        rows.warnings.append(f"{rows.source}: infinite areas count as missing peaks (line {lines}).")


def _measured_rows(rows: Rows) -> Bools:
    """The rows that belong to a run. The others only list a target that has no results."""
    measured = rows.filled(RUN_NAMES)
    stray = ~measured & ~np.isnan(rows.area)
    if stray.any():
        raise InputError(f"{rows.place(int(stray.argmax()))}: the replicate's name is empty. Fill it in on every row.")
    if not measured.any():
        raise InputError(f"{rows.source} lists targets but has no results. Import results in Skyline first.")
    return measured


def _find_transitions(rows: Rows, groups: Identities) -> _Table:
    """Each analyte's transitions are made consecutive."""
    agree_on_transitions(rows, groups.transitions)
    analyte = groups.analytes.numbers
    order = np.argsort(analyte[groups.transitions.first], kind="stable")
    first_rows = groups.transitions.first[order]
    table = describe_transitions(rows, first_rows, analyte[first_rows])
    return _Table(table, _new_positions(order)[groups.transitions.numbers])


def _new_positions(order: Ints) -> Ints:
    """Where each item ends up when the items are taken in `order`."""
    return np.argsort(order).astype(np.int32)


def _find_runs(rows: Rows, groups: Identities, measured: Bools) -> _Table:
    """The rows that are not `measured` make no run, and their number in `of_row` means nothing."""
    agree(rows, groups.runs, [*_RUN_TEXTS, *_RUN_NUMBERS, "dilution_factor"], "run")
    is_real_run = measured[groups.runs.first]
    table = _describe_runs(rows, groups.runs.first[is_real_run])
    position_among_real = np.cumsum(is_real_run, dtype=np.int32) - 1
    return _Table(table, position_among_real[groups.runs.numbers])


def _describe_runs(rows: Rows, first: Ints) -> pd.DataFrame:
    texts = {name: rows.texts(name, first) for name in _RUN_TEXTS}
    files = np.array([file_in_path(name) for name in texts["file_name"]], object)
    names = first_filled(texts["replicate"], files, texts["condition"])
    # Where the batch tells the runs apart, their names say more than those of their files.
    repeat_in_a_batch = shared(names + "\n" + texts["batch"]).any()
    for better in (texts[OTHER_RUN_NAME], files) if repeat_in_a_batch else (texts[OTHER_RUN_NAME],):
        if shared(names).any() and not shared(better).any():
            names = first_filled(better, names)
    dilution = rows.numbers("dilution_factor", first, 1.0)
    rows.check_range(first, dilution, "the sample dilution factor")
    details = [texts["condition"], texts["batch"], files, texts["file_name"], texts[OTHER_RUN_NAME], dilution]
    numbers = {name: rows.numbers(name, first) for name in _RUN_NUMBERS}
    return pd.DataFrame({"name": distinct_names(names, details), **texts, "dilution_factor": dilution, **numbers})


def _find_results(rows: Rows, analyte: Ints, run: Ints, fill: bool, analyte_count: int, run_count: int) -> _Table:
    """A result for each analyte and run that have rows; with `fill`, for every analyte and run."""
    groups = group(analyte, run)
    agree(rows, groups, _RESULT_FIELDS, "analyte and replicate")
    keys = _ResultKeys(analyte[groups.first], run[groups.first], groups.first)
    if fill:
        check_cells(rows.source, analyte_count * run_count)
        keys = _with_absent_results(keys, analyte_count, run_count)
    order = np.argsort(keys.analyte, kind="stable")
    has_rows = order < len(groups.first)
    first = keys.row[order]

    explicit = rows.numbers("explicit_concentration", first)
    concentration = np.where(np.isnan(explicit), rows.numbers("concentration", first), explicit)
    rows.check_range(first, concentration, "the concentration", zero_allowed=True)
    types = rows.columns.get("sample_type") or Column.of([""], np.zeros(len(rows), np.int8))
    table = {
        "analyte": keys.analyte[order].astype(np.int32),
        "run": keys.run[order].astype(np.int32),
        "concentration": concentration,
        "explicit": ~np.isnan(explicit),
        "sample_type": pd.Categorical.from_codes(types.codes[first], list(types.values)),
        "excluded": rows.flags("excluded", first) & has_rows,
        "reported": has_rows & ~rows.flags("imputed", first),
        "signal_to_noise": rows.numbers("signal_to_noise", first),
        "reference_concentration": rows.numbers("reference_concentration", first),
    }
    result = _new_positions(order)[groups.numbers]
    return _Table(pd.DataFrame(table | remarks(rows, result, len(order))), result)


def _with_absent_results(keys: _ResultKeys, analyte_count: int, run_count: int) -> _ResultKeys:
    """`keys`, followed by every other analyte and run. The first row of its run describes each of those."""
    is_absent = np.ones((analyte_count, run_count), np.bool_)
    is_absent[keys.analyte, keys.run] = False
    analytes, runs = np.nonzero(is_absent)
    first_row_of_run = np.zeros(run_count, np.int64)
    first_row_of_run[keys.run[::-1]] = keys.row[::-1]  # of repeated assignments the last one stays
    return _ResultKeys(
        analyte=np.concatenate((keys.analyte, analytes)),
        run=np.concatenate((keys.run, runs)),
        row=np.concatenate((keys.row, first_row_of_run[runs])),
    )


def _lay_out_peaks(rows: Rows, transitions: _Table, results: _Table, analyte_count: int) -> _Peaks:
    """The flat arrays of an Experiment: for each transition in turn, one peak per result of its analyte."""
    owner = transitions.table["analyte"].to_numpy()
    result_counts = np.bincount(results.table["analyte"], minlength=analyte_count)
    starts = offsets(result_counts[owner])
    size = int(starts[-1])
    check_cells(rows.source, size)
    # What to add to a result's number to find the transition's peak.
    shifts = starts[:-1] - offsets(result_counts)[owner]

    times = None
    if not all(np.isnan(values).all() for values in rows.times.values()):
        times = PeakTimes(*(np.full(size, np.nan, np.float32) for _ in TIMES))
    peaks = _Peaks(area=np.full(size, np.nan), truncated=np.zeros(size, np.bool_), times=times)
    copies: list[tuple[np.ndarray, np.ndarray]] = [(rows.area, peaks.area)]
    if "truncated" in rows:
        copies.append((rows.flags("truncated"), peaks.truncated))
    if times is not None:
        copies += [(rows.times[name], flat) for name, flat in zip(TIMES, times, strict=True) if name in rows.times]
    for start in range(0, len(rows), _ROWS_AT_A_TIME):
        part = slice(start, start + _ROWS_AT_A_TIME)
        position = shifts[transitions.of_row[part]] + results.of_row[part]
        for values, flat in copies:
            flat[position] = values[part]
    return peaks
