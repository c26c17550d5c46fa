"""Taking only some of an optimization's changes, and the results that are true of what was taken."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from core.data.experiment import REFERENCE_LABEL
from core.data.status import Status
from core.errors import counted
from core.methods.base import Figures
from core.runtime.arrays import Bools
from core.runtime.parallel import Progress, no_progress
from optimizer.edits import NO_EDIT
from optimizer.optimization import Optimization
from optimizer.review.marks import marks_of
from optimizer.search.notes import EDITED_BY_HAND
from optimizer.search.result import AnalyteResult

#: In a note it takes the place of the words on a set by hand, since the user did not edit that set.
_NOT_TAKEN = "its change was not taken"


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
    """New marks are held back unless they should lower the limit on new runs, or the user asked for them."""
    wanted = [
        index
        for index, result in enumerate(optimization.finished)
        if result.improved(optimization.objective) or _is_asked_for(optimization, index)
    ]
    is_held_back = has_changed_marks(optimization) & ~_with_batches(optimization, wanted)
    return Scope(held_back=np.flatnonzero(is_held_back).tolist())


def _is_asked_for(optimization: Optimization, index: int) -> bool:
    """By a tick or a pin, or by a setting that the input's set may not meet."""
    choice = optimization.choice
    is_too_many = len(_input_set(optimization, index)) > (choice.max_transitions or math.inf)
    return bool(optimization.edits.get(index, NO_EDIT).rows) or is_too_many or choice.ions == "selective"


def _input_set(optimization: Optimization, index: int) -> frozenset[int]:
    """The curve's candidates that are quantitative in the input, as rows of the experiment's table."""
    result = optimization.results[index]
    assert result is not None
    marks = optimization.experiment.transitions["quantitative"].to_numpy()
    return frozenset(result.rows[marks[result.rows]].tolist())


def _without_transitions(result: AnalyteResult) -> AnalyteResult:
    nothing = Figures(status=Status.no_limit("every transition is non-quantitative in the input"))
    unchosen = np.zeros_like(result.chosen)
    return AnalyteResult(
        result.name, result.rows, unchosen, result.original, nothing, method_revision=result.method_revision
    )


def is_not_taken(result: AnalyteResult) -> bool:
    """Whether `as_taken` gave it the input's set in place of the chosen one."""
    return result.note.startswith(_NOT_TAKEN)


def as_taken(
    optimization: Optimization, scope: Scope, jobs: int | None = None, progress: Progress = no_progress
) -> Optimization:
    """A copy in which the analytes that get no new marks have the input's set, with that set's own figures."""
    taken, results = optimization.snapshot(), optimization.finished
    has_new_marks = scope.with_new_marks(optimization)
    left = []
    for index in np.flatnonzero(~has_new_marks).tolist():
        ticked = _input_set(optimization, index)
        if results[index].searched and ticked != results[index].chosen_rows:
            edit = optimization.edits.get(index, NO_EDIT)
            edit = replace(edit, ticked=ticked, pinned_in=edit.pinned_in & ticked, pinned_out=edit.pinned_out - ticked)
            taken.edits[index], taken.results[index] = edit, None if ticked else _without_transitions(results[index])
            left.append(index)
    computed = taken.run(jobs, progress).finished
    for index in left:
        facts = [_NOT_TAKEN, *computed[index].note.split("; ")]
        computed[index].note = "; ".join(fact for fact in facts if fact not in ("", EDITED_BY_HAND))
    notes = []
    if count := len(set(optimization.curves.analytes[left])):
        notes.append(
            f"Only some changes were taken. For {counted(count, 'analyte')}, these results have the input's "
            "transitions and their limits, listed as a set chosen by hand."
        )
    if scope.indices is not None and not has_new_marks.all():
        notes.append("These results rest on every analyte's exclusions and repairs, even where those were not taken.")
    taken.warnings = [*notes, *optimization.warnings]
    return taken
