"""Transitions as lists for Skyline's File > Import > Transition List.

Skyline reads peptides and small molecules with different importers, so each kind has its own headers and file. One
row that it cannot read costs the whole list, so such rows and cells are left out, with a warning.

The lists must be separated by commas. Only then does Skyline read their numbers alike in every language, without
guessing the decimal mark.
"""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from core.data.experiment import Experiment
from core.output.files import Writer
from core.output.result_folder import OptionalOutput, Warn
from core.output.text import csv_writer
from core.peaks.schedule import input_schedule
from core.runtime.arrays import Bools
from optimizer.optimization import Optimization
from optimizer.panel.panel import Panel
from optimizer.review.marks import marks_of
from skyline_tool.link.list_rows import importable_rows, without_empty_columns
from skyline_tool.link.molecule_list import molecule_list
from skyline_tool.link.peptide_list import peptide_list

TRANSITION_LIST = "skyline_transition_list.csv"
#: For the molecules of an input that also has peptides.
MOLECULE_LIST = "skyline_transition_list_molecules.csv"
#: For each list of kept transitions, the one that has the others too.
FULL_LISTS = {
    TRANSITION_LIST: "skyline_transition_list_all.csv",
    MOLECULE_LIST: "skyline_transition_list_molecules_all.csv",
}
#: No header sets Quantitative, so the mark travels as a note, by which the Document Grid can filter.
NOT_QUANTITATIVE = "non-quantitative"
NO_MZ_HINT = "No transition list was written for Skyline, as the input has no precursor m/z values."


def transition_list_output(
    optimization: Optimization, folder: Path, kept: bool = True, full: bool = True
) -> OptionalOutput:
    """The lists of the `kept` transitions, and the `full` ones. Where those are the same, only one is written."""

    def writers(warn: Warn) -> dict[Path, Writer]:
        lists = _marked_lists(optimization, warn, kept, full)
        return {folder / name: csv_writer(table) for name, table in lists.items()}

    names = [*(FULL_LISTS if kept else ()), *(FULL_LISTS.values() if full else ())]
    return OptionalOutput("the transition list", names, writers)


def list_steps(written: Sequence[Path]) -> list[str]:
    """What to do with the transition lists among these files."""
    kept = [path.name for path in written if path.name in FULL_LISTS]
    full = [path.name for path in written if path.name in FULL_LISTS.values()]
    choose = "in a new Skyline document, choose File > Import > Transition List and pick"
    steps = []
    if kept:
        steps.append(f"Kept transitions: {choose} {', then '.join(kept)}")
    if full:
        steps.append(
            f"All transitions: {choose} {', then '.join(full)}\n"
            f'In the Document Grid, untick Quantitative where the Transition Note is "{NOT_QUANTITATIVE}".'
        )
    return steps


def panel_list_outputs(panel: Panel, folder: Path) -> list[OptionalOutput]:
    """The panel's transitions with their times and windows. A qualifier has a note, since it is not to be summed."""

    def writers(warn: Warn) -> dict[Path, Writer]:
        experiment = panel.optimization.experiment
        if not experiment.has_mz:
            lacking = (
                "Precursor Mz and Product Mz" if experiment.transitions["product_mz"].isna().all() else "Precursor Mz"
            )
            warn(
                f"No transition list was written for Skyline, as the input has no m/z values. Add {lacking} to the "
                "report, or open the .sky itself. panel.csv names the analytes."
            )
            return {}
        lists = transition_lists(experiment, panel.listed, panel.table[["time", "window"]], warn)
        notes = np.where(panel.targets.qualifiers, NOT_QUANTITATIVE, "")
        noted = {name: without_empty_columns(table.assign(Note=notes[table.index])) for name, table in lists.items()}
        return {folder / name: csv_writer(table) for name, table in noted.items()}

    return [OptionalOutput("the transition list", list(FULL_LISTS), writers)]


def transition_lists(
    experiment: Experiment, listed: Bools, schedule: pd.DataFrame, warn: Warn
) -> dict[str, pd.DataFrame]:
    """Any choice of transitions under Skyline's headers.

    Parameters
    ----------
    experiment
        The input.
    listed : shape (transitions,)
        Which of its transitions are wanted.
    schedule
        The `time` and `window` of each listed analyte, by its row: `input_schedule`, or others in its form.
    warn
        Is told of whatever is left out, or needs the user's attention in Skyline.

    Returns
    -------
    dict
        The tables by file name; none if nothing can be imported. Their index is the row of `Experiment.transitions`.
    """
    rows = importable_rows(experiment, listed, schedule, warn)
    if rows.empty:
        warn("No transition list was written, as none of the transitions can be imported in Skyline.")
        return {}
    peptides = rows[rows["is_peptide"]]
    molecules = rows[~rows["is_peptide"]]
    if molecules.empty:
        return {TRANSITION_LIST: peptide_list(peptides, warn)}
    if peptides.empty:
        return {TRANSITION_LIST: molecule_list(molecules, warn)}
    warn(f"Skyline imports peptides and molecules apart: they are in {TRANSITION_LIST} and {MOLECULE_LIST}.")
    return {TRANSITION_LIST: peptide_list(peptides, warn), MOLECULE_LIST: molecule_list(molecules, warn)}


def _marked_lists(optimization: Optimization, warn: Warn, kept: bool, full: bool) -> dict[str, pd.DataFrame]:
    """The kept transitions, and every transition with its mark; by file name."""
    experiment = optimization.experiment
    schedule = input_schedule(optimization.as_repaired())
    quantitative = marks_of(optimization).after
    dropped = [
        optimization.curves.analytes[index] for index, edit in optimization.edits.items() if edit.in_panel is False
    ]
    is_wanted = quantitative & ~experiment.transitions["analyte"].isin(dropped).to_numpy()
    every = np.ones(len(quantitative), np.bool_)
    lists = {}
    for name, table in transition_lists(experiment, every, schedule, warn).items():
        is_kept = is_wanted[table.index]
        if kept and is_kept.any():
            lists[name] = without_empty_columns(table[is_kept])
        elif kept:
            warn(f"{name} was not written, as none of its kept transitions can be imported in Skyline.")
        if full and not (kept and is_kept.all()):
            lists[FULL_LISTS[name]] = table.assign(Note=np.where(quantitative[table.index], "", NOT_QUANTITATIVE))
    return lists
