"""The result tables of an optimization."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from core.analyses.quantification.tables import exploring_table, joined, run_columns
from core.curves.curve import NOT_ENDOGENOUS
from core.curves.curve_set import CurveSet
from core.data.experiment import REFERENCE_LABEL
from core.data.sample_types import SampleType
from core.findings.endogenous import endogenous_columns
from core.runtime.arrays import Ints
from optimizer.export.peak_figures import peak_columns
from optimizer.optimization import Optimization
from optimizer.review.marks import Marks, marks_of
from optimizer.review.roles import is_kept, standard_kind
from optimizer.search.result import TRIAL_COLUMNS, AnalyteResult

_FIT_COLUMNS = ("optimized_fit", "optimized_exponent", "optimized_line_lloq")
_ANALYTE_IDENTITY = ("protein", "peptide", "modified_sequence")
_TRANSITION_IDENTITY = (
    "label",
    "fragment_ion",
    "losses",
    "precursor_mz",
    "precursor_charge",
    "product_mz",
    "product_charge",
    "locator",
    "precursor_adduct",
    "product_adduct",
)


def analytes_table(optimization: Optimization) -> pd.DataFrame:
    """A row for each curve, with its figures of merit before and after."""
    results, curves = optimization.finished, optimization.curves
    table = pd.DataFrame([_analyte_row(result, optimization.objective) for result in results])
    table["edited"] = np.isin(np.arange(len(results)), list(optimization.edits))
    table["method"] = optimization.settings.method
    table = table.assign(**_identity(optimization.experiment.analytes, _ANALYTE_IDENTITY, curves.analytes))
    if curves.settings.separate_batches:
        table["batch"] = curves.batches
    details = pd.DataFrame([result.optimized.details for result in results], index=table.index)
    table = table.join(details.add_prefix("optimized_"))
    lacking = [name for name in _FIT_COLUMNS if name not in table]
    return table.assign(
        **dict.fromkeys(lacking, np.nan),
        best_error=[result.best_error for result in results],
        advice=[result.advice for result in results],
        unit=curves.units.by_analyte[curves.analytes],
        **peak_columns(optimization),
        **pd.DataFrame([result.qc_levels for result in results]).add_prefix("qc_"),
        expected_gain=[result.expected_gain for result in results],
        batch_lloq=[result.batch_lloq for result in results],
        method_revision=[result.method_revision for result in results],
        in_panel=[is_kept(optimization, index) for index in range(len(results))],
        standard=[bool(standard_kind(optimization, index)) for index in range(len(results))],
        **endogenous_columns(
            [optimization.screening.endogenous.get(result.name, NOT_ENDOGENOUS) for result in results]
        ),
    )


def _analyte_row(result: AnalyteResult, objective: str) -> dict[str, object]:
    original, optimized = result.original, result.optimized
    return {
        "analyte": result.name,
        "n_transitions": len(result.rows),
        "n_chosen": np.count_nonzero(result.chosen),
        "original_lod": original.lod,
        "original_lloq": original.lloq,
        "optimized_lod": optimized.lod,
        "optimized_lloq": optimized.lloq,
        "optimized_uloq": optimized.uloq,
        "optimized_slope": optimized.slope,
        "optimized_intercept": optimized.intercept,
        "status": str(optimized.status),
        "note": result.note,
        "optimized_lob": optimized.lob,
        "optimized_lloq_low": result.interval.low,
        "optimized_lloq_high": result.interval.high,
        "gain": result.gain(objective),
        "validated_gain": result.validated_gain,
        "original_lob": original.lob,
        "original_uloq": original.uloq,
        "original_status": str(original.status),
        "flagged": result.flagged,
    }


class _Layout(NamedTuple):
    """The lines of the transitions table. With separate batches, a transition has a line for each of its curves.

    Attributes
    ----------
    curve, row : (lines,) int
        Each line's curve, and its row in the experiment's table of transitions.
    shift : (curves,) int
        What to add to the row of one of a curve's transitions to get its line.
    """

    curve: Ints
    row: Ints
    shift: Ints

    @classmethod
    def of(cls, curves: CurveSet) -> "_Layout":
        offsets = curves.experiment.transition_offsets
        first_row = offsets[curves.analytes]
        counts = offsets[curves.analytes + 1] - first_row
        first_line = np.cumsum(counts) - counts
        shift = first_line - first_row
        curve = np.arange(len(curves)).repeat(counts)
        return cls(curve=curve, row=np.arange(len(curve)) - shift[curve], shift=shift)


def transitions_table(optimization: Optimization) -> pd.DataFrame:
    """Every transition of every curve, in the input's order: the marked transition list."""
    experiment, curves = optimization.experiment, optimization.curves
    marks = marks_of(optimization)
    layout = _Layout.of(curves)
    table = pd.DataFrame(
        {
            "analyte": np.array(curves.names, object)[layout.curve],
            "transition": experiment.transitions["name"].to_numpy(object)[layout.row],
            "quantitative": marks.after[layout.row],
            **_search_columns(optimization.finished, marks, layout),
            "was_quantitative": marks.before[layout.row],
            **_identity(experiment.analytes, _ANALYTE_IDENTITY, curves.analytes[layout.curve]),
            **_identity(experiment.transitions, _TRANSITION_IDENTITY, layout.row),
        }
    )
    if curves.settings.separate_batches:
        elsewhere = map(curves.measured_elsewhere, curves.analytes, curves.batches)
        table = table[~np.concatenate(list(elsewhere))].reset_index(drop=True)
    if REFERENCE_LABEL in experiment.labels:  # a generic table's reference_area is a column, not a transition
        table = table[table["label"] != REFERENCE_LABEL].drop(columns="label").reset_index(drop=True)
    return table


def _search_columns(results: list[AnalyteResult], marks: Marks, layout: _Layout) -> dict[str, object]:
    """What the search recorded. A transition that was no candidate has a reason, but no numbers."""
    line_count = len(layout.row)
    rank = np.full(line_count, np.nan)
    trials = np.full((line_count, len(TRIAL_COLUMNS)), np.nan)
    keep_frequency = np.full(line_count, np.nan)
    follows = marks.decided[layout.row]
    reason = np.where(follows, "follows its partner", "left as it was: not a candidate").astype(object)
    first_lines = layout.curve.searchsorted(np.arange(len(results) + 1))
    for index, result in enumerate(results):
        if not result.searched:
            reason[first_lines[index] : first_lines[index + 1]] = f"left as it was ({result.optimized.status})"
            continue
        lines = result.rows + layout.shift[index]
        reason[lines] = result.reasons
        rank[lines] = result.ranks
        trials[lines] = result.trials
        if result.keep_frequency is not None:
            keep_frequency[lines] = result.keep_frequency
    reason[marks.disputed[layout.row]] += "; the batches disagree, so it stays quantitative"

    trial = dict(zip(TRIAL_COLUMNS, trials.T, strict=True))
    return {
        "rank": pd.array(rank, "Int64"),
        "single_lod": trial["single_lod"],
        "single_lloq": trial["single_lloq"],
        "accepted_lod": trial["accepted_lod"],
        "accepted_lloq": trial["accepted_lloq"],
        "rejected_lod": trial["rejected_lod"],
        "rejected_lloq": trial["rejected_lloq"],
        "reason": reason,
        "refined_lod": trial["refined_lod"],
        "refined_lloq": trial["refined_lloq"],
        "keep_frequency": keep_frequency,
    }


def _identity(table: pd.DataFrame, names: tuple[str, ...], rows: Ints) -> dict[str, object]:
    """These rows of those of the named columns that the input filled in."""
    columns = {}
    for name in names:
        column = table[name]
        filled = column.notna() & (column != "")
        if not filled.any():
            continue
        if name.endswith("_charge"):
            numbers = charge_numbers(column)
            is_text = filled & numbers.isna()
            column = numbers.astype(object).mask(is_text, column) if is_text.any() else numbers
        columns[name] = column.array[rows]
    return columns


def charge_numbers(charges: pd.Series) -> pd.Series:
    """Charges as whole numbers, which a CSV shows as -1 where text would get an apostrophe. Others are missing."""
    is_number = charges.str.fullmatch(r"[-+]?[1-9][0-9]{0,3}")
    return pd.to_numeric(charges.where(is_number)).astype("Int64")


def samples_table(optimization: Optimization) -> pd.DataFrame:
    """Every unknown and QC, read off the optimized curve."""
    experiment, curves = optimization.experiment, optimization.curves
    is_sample = np.isin(experiment.sample_types, [SampleType.UNKNOWN, SampleType.QC])
    has_samples = np.isin(curves.analytes, experiment.results["analyte"][is_sample].unique())
    every = optimization.readings(np.flatnonzero(has_samples).tolist())
    return exploring_table(joined([run_columns(own, own.curve.samples) for own in every])).drop(columns="excluded")
