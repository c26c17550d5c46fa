"""Taking only some of an optimization's changes, and the results that are true of what was taken."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from core.data.experiment import REFERENCE_LABEL
from core.errors import counted
from core.runtime.arrays import Bools
from core.runtime.parallel import Progress, no_progress
from optimizer.edits import NO_EDIT
from optimizer.optimization import Optimization
from optimizer.review.marks import marks_of


class Scope(NamedTuple):
    """Whose changes are taken, by the curves' indices. An analyte's separate batches go together.

    Attributes
    ----------
    indices
        The curves whose changes are taken; None for all.
    held_back
        Those among them that keep the input's marks, but get their exclusions and repairs.
    """

    indices: Sequence[int] | None = None
    held_back: Sequence[int] = ()

    def with_new_marks(self, optimization: Optimization) -> Bools:
        """Along the curves: whether each gets the marks that were chosen for it."""
        taken = np.ones(len(optimization.results), np.bool_)
        if self.indices is not None:
            taken = _with_batches(optimization, self.indices)
        return taken & ~_with_batches(optimization, self.held_back)


def _with_batches(optimization: Optimization, indices: Sequence[int]) -> Bools:
    analytes = optimization.curves.analytes
    return np.isin(analytes, analytes[list(indices)])


def has_changed_marks(optimization: Optimization) -> Bools:
    """Along the curves: whether any mark of its analyte differs from the input's."""
    analytes = optimization.experiment.transitions["analyte"].to_numpy()
    return np.isin(optimization.curves.analytes, analytes[marks_of(optimization).changed])


def changed_marks_table(optimization: Optimization, scope: Scope) -> pd.DataFrame:
    """A row of text for each transition whose mark differs from the input's, under the titles to show."""
    experiment = optimization.experiment
    marks = marks_of(optimization, np.flatnonzero(scope.with_new_marks(optimization)).tolist())
    rows = experiment.transitions.iloc[marks.changed]
    rows = rows[rows["label"] != REFERENCE_LABEL]  # a generic table's reference_area is no transition
    names = rows["name"].to_numpy(object)
    if rows["label"].nunique() > 1:
        names = names + " (" + rows["label"].to_numpy(object) + ")"
    table = {
        "Analyte": experiment.analytes["name"].to_numpy(object)[rows["analyte"]],
        "Transition": names,
        "Becomes": np.where(rows["quantitative"], "non-quantitative", "quantitative"),
    }
    return pd.DataFrame(table)


def expected_to_help(optimization: Optimization) -> Scope:
    """New marks are held back unless they should lower the limit on new runs, or the user ticked or pinned them."""
    helped = [
        index
        for index, result in enumerate(optimization.finished)
        if result.improved(optimization.objective) or optimization.edits.get(index, NO_EDIT).rows
    ]
    is_held_back = has_changed_marks(optimization) & ~_with_batches(optimization, helped)
    return Scope(held_back=np.flatnonzero(is_held_back).tolist())


def as_taken(
    optimization: Optimization, scope: Scope, jobs: int | None = None, progress: Progress = no_progress
) -> Optimization:
    """A copy in which the analytes that get no new marks have the input's set, with that set's own figures."""
    taken = optimization.snapshot()
    marks = optimization.experiment.transitions["quantitative"].to_numpy()
    left = set()
    for index in np.flatnonzero(~scope.with_new_marks(optimization)).tolist():
        result, edit = optimization.finished[index], optimization.edits.get(index, NO_EDIT)
        ticked = frozenset(result.rows[marks[result.rows]].tolist())
        if result.searched and ticked != result.chosen_rows:
            pins = {"pinned_in": edit.pinned_in & ticked, "pinned_out": edit.pinned_out - ticked}
            taken.edits[index], taken.results[index] = replace(edit, ticked=ticked, **pins), None
            left.add(optimization.curves.analytes[index])
    notes = []
    if left:
        notes.append(
            f"Only some changes were taken. For {counted(len(left), 'analyte')}, these results have the input's "
            "transitions and their limits, listed as a set chosen by hand."
        )
    if scope.indices is not None and not scope.with_new_marks(optimization).all():
        notes.append(
            "These results have every analyte's exclusions and repairs, but Skyline was given only those of the "
            "analytes that were taken."
        )
    taken.warnings = [*notes, *optimization.warnings]
    return taken.run(jobs, progress)
