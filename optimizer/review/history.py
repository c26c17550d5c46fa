"""The user's edits to an optimization, each one small reversible step."""

from collections import deque
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

import numpy as np

from core.curves.curve import Curve
from core.curves.run_choices import RunChoice
from core.data.counterparts import GONE, Counterparts
from core.errors import InputError
from core.peaks.repairs import Repair
from core.runtime.arrays import occurrence
from core.runtime.parallel import Progress, no_progress
from optimizer.edits import NO_EDIT, Edit
from optimizer.optimization import Optimization
from optimizer.search.reasons import is_by_hand
from optimizer.search.result import AnalyteResult

_MOST_UNDO_STEPS = 500


@dataclass(frozen=True)
class Step:
    """One change that can be undone.

    Attributes
    ----------
    label
        The verb that follows 'Undo' and 'Redo'.
    states
        By the index of each curve that changes, what its edit and its result become.
    """

    label: str
    states: dict[int, tuple[Edit, AnalyteResult | None]]


@dataclass(frozen=True)
class Turn:
    """A change that gave every curve a new result, as keeping a fault does. `review` is on its other side."""

    label: str
    review: "Review"


class Review:
    """Edits an optimization in place, with undo and redo.

    The methods that return a step change nothing, so they may run in any thread; `apply` then
    takes no time. An `index` is that of a curve, and `rows` are those of the experiment's table of transitions.
    """

    def __init__(self, optimization: Optimization) -> None:
        self.optimization = optimization
        self._undo: deque[Step] = deque(maxlen=_MOST_UNDO_STEPS)
        self._redo: list[Step] = []
        #: What Undo and Redo come to once they are through with the steps.
        self.before: Turn | None = None
        self._after: Turn | None = None

    def edit_of(self, index: int) -> Edit:
        return self.optimization.edits.get(index, NO_EDIT)

    def step_to(self, label: str, edits: dict[int, Edit]) -> Step:
        """One step that gives these curves these edits."""
        return Step(label, {index: (edits[index], own) for index, own in self.optimization.compute_each(edits).items()})

    def tick(self, index: int, rows: set[int], quantitative: bool) -> Step:
        """Put transitions in or out by hand, leaving the others as they are. Pins that say otherwise are removed."""
        result = self.optimization.results[index]
        assert result is not None
        ticked = result.chosen_rows | rows if quantitative else result.chosen_rows - rows
        if not ticked:
            raise InputError("At least one transition must stay quantitative.")
        label = "tick" if quantitative else "untick"
        edit = self.edit_of(index)
        edit = replace(edit, pinned_in=edit.pinned_in & ticked, pinned_out=edit.pinned_out - ticked, ticked=None)
        step = self.step_to(label, {index: replace(edit, ticked=ticked)})
        ((_, by_hand),) = step.states.values()
        if by_hand is not None and any(map(is_by_hand, by_hand.reasons)):
            return step
        automatic = self.optimization.compute(index, edit)
        is_back_at_the_optimizers_set = automatic.chosen_rows == ticked
        return Step(label, {index: (edit, automatic)}) if is_back_at_the_optimizers_set else step

    def pin(self, index: int, rows: set[int], inside: bool | None) -> Step:
        """Pin transitions in or out (None unpins), and let the optimizer choose the others again."""
        edit = self.edit_of(index)
        pinned_in = edit.pinned_in - rows
        pinned_out = edit.pinned_out - rows
        if inside:
            pinned_in |= rows
        elif inside is not None:
            pinned_out |= rows
        if pinned_out.issuperset(self.optimization.curves[index].rows.tolist()):
            raise InputError("At least one transition must stay free or pinned in.")
        label = "unpin" if inside is None else "pin"
        return self.step_to(label, {index: replace(edit, pinned_in=pinned_in, pinned_out=pinned_out, ticked=None)})

    def toggle_run(self, index: int, run: int, reason: str = "") -> Step:
        """Exclude a standard or blank, given by its position in the curve, or include it again."""
        choice = RunChoice(run, not self.optimization.curve(index).excluded[run], reason)
        return self.step_to(
            "exclude" if choice.excluded else "include", {index: self.edit_of(index).with_runs([choice])}
        )

    def exclude_results(self, results: Collection[int], reason: str) -> Step:
        """Exclude these rows of the experiment's results, of any sample type."""
        edits: dict[int, Edit] = {}
        for index, run in map(self._run_of, results):
            edits[index] = edits.get(index, self.edit_of(index)).with_runs([RunChoice(run, True, reason)])
        return self.step_to("exclude", edits)

    def include_results(self, results: Collection[int]) -> Step:
        """Take back the user's exclusions of these rows, and overrule the input's. A finding keeps its say."""
        edits: dict[int, Edit] = {}
        for index, run in map(self._run_of, results):
            edit = edits.get(index, self.edit_of(index))
            edit = replace(edit, runs=frozenset(own for own in edit.runs if own.run != run or not own.excluded))
            in_input = self.optimization.curves[index].excluded[run]
            edits[index] = edit.with_runs([RunChoice(run, False)]) if in_input else edit
        return self.step_to("include", {index: edit for index, edit in edits.items() if edit != self.edit_of(index)})

    def _run_of(self, result: int) -> tuple[int, int]:
        """The index of its curve, and its position there."""
        curves = self.optimization.curves
        index = curves.index_of_result(result)
        positions = np.flatnonzero(curves[index].results == result)
        if len(positions) == 0:
            name = curves.experiment.runs["name"].iat[curves.experiment.results["run"].iat[result]]
            raise InputError(f"{name} cannot be excluded here. Exclude it in the input, or change its type.")
        return index, int(positions[0])

    def exclude_runs(self, index: int, names: Collection[str], reason: str = "") -> Step:
        run_names = self.optimization.curves[index].run_names
        choices = [RunChoice(run, True, reason) for run, name in enumerate(run_names) if name in names]
        return self.step_to("exclude", {index: self.edit_of(index).with_runs(choices)})

    def repair(self, repairs: Mapping[int, Collection[Repair]], progress: Progress = no_progress) -> Step:
        """Give these curves these repairs, in place of any that they have of the same runs."""
        states: dict[int, tuple[Edit, AnalyteResult | None]] = {}
        for done, (index, new) in enumerate(repairs.items()):
            progress("Optimizing", done, len(repairs))
            results = {repair.result for repair in new}
            kept = {repair for repair in self.edit_of(index).repairs if repair.result not in results}
            states |= self._step_to_repairs("repair", index, frozenset(kept | set(new))).states
        return Step("repair", states)

    def restore_peak(self, index: int, result: int) -> Step:
        """Go back to the input's boundaries in one of the experiment's results."""
        kept = frozenset(repair for repair in self.edit_of(index).repairs if repair.result != result)
        return self._step_to_repairs("restore peak", index, kept)

    def _step_to_repairs(self, label: str, index: int, repairs: frozenset[Repair]) -> Step:
        return self.step_to(label, {index: replace(self.edit_of(index), repairs=repairs)})

    def keep(self, indices: Collection[int], in_panel: bool | None) -> Step:
        """Keep these curves' analytes or drop them; None leaves that to the panel. No result changes."""
        results = self.optimization.results
        edits = {index: replace(self.edit_of(index), in_panel=in_panel) for index in self._with_batches(indices)}
        states = {index: (edit, results[index]) for index, edit in edits.items() if edit != self.edit_of(index)}
        return Step("drop" if in_panel is False else "keep", states)

    def mark_standard(self, indices: Collection[int], standard: bool | None) -> Step:
        """Say that these are standards, or that they are not; None leaves that to the input and the data."""
        edits = {index: replace(self.edit_of(index), standard=standard) for index in self._with_batches(indices)}
        return self.step_to("mark", {index: edit for index, edit in edits.items() if edit != self.edit_of(index)})

    def _with_batches(self, indices: Collection[int]) -> list[int]:
        """An analyte's separate batches share its part in a panel."""
        analytes = self.optimization.curves.analytes
        found: list[int] = np.flatnonzero(np.isin(analytes, analytes[list(indices)])).tolist()
        return found

    def reset(self, indices: list[int]) -> Step:
        """Take back every edit of these curves."""
        edits, results = self.optimization.edits, self.optimization.results
        edited = [index for index in indices if index in edits and results[index] is not None]
        return self.step_to("reset", dict.fromkeys(edited, NO_EDIT))

    def apply(self, step: Step) -> list[int]:
        """Make a step take effect. Returns the curves that changed, as do `undo` and `redo`."""
        if step.states:
            self._undo.append(self._swap(step))
            self._redo.clear()
            self._after = None
        return list(step.states)

    def undo(self) -> list[int]:
        step = self._undo.pop()
        self._redo.append(self._swap(step))
        return list(step.states)

    def redo(self) -> list[int]:
        step = self._redo.pop()
        self._undo.append(self._swap(step))
        return list(step.states)

    @property
    def undo_label(self) -> str:
        """Empty if there is nothing to undo."""
        return self._undo[-1].label if self._undo else ""

    @property
    def redo_label(self) -> str:
        return self._redo[-1].label if self._redo else ""

    @property
    def turn_to_undo(self) -> Turn | None:
        return None if self._undo else self.before

    @property
    def turn_to_redo(self) -> Turn | None:
        return None if self._redo else self._after

    def undo_turn(self) -> "Review":
        """The earlier review, whose Redo leads back to this one."""
        assert self.before is not None
        earlier = self.before.review
        earlier._redo.clear()
        earlier._after = Turn(self.before.label, self)
        return earlier

    def _swap(self, step: Step) -> Step:
        """Put the step's states in place, and return the step that brings back the old ones."""
        edits, results = self.optimization.edits, self.optimization.results
        inverse = Step(step.label, {index: (self.edit_of(index), results[index]) for index in step.states})
        for index, (edit, result) in step.states.items():
            earlier = self.edit_of(index)
            is_only_about_the_panel = edit != earlier and edit == replace(earlier, in_panel=edit.in_panel)
            if not is_only_about_the_panel:  # or a result that has become final since would be lost
                results[index] = result
            if edit == NO_EDIT:
                edits.pop(index, None)
            else:
                edits[index] = edit
        return inverse


def carried_edits(old: Optimization, new: Optimization) -> dict[int, Edit]:
    """The edits that still fit other curves of the same data, or of a later reading of the same document."""
    index_by_name = {name: index for index, name in enumerate(new.curves.names)}
    counterparts = Counterparts(old.experiment, new.experiment)
    carried = {}
    for old_index, edit in old.edits.items():
        new_index = index_by_name.get(old.curves.names[old_index])
        if new_index is None:
            continue
        moved = _moved(edit, old.curves[old_index], new.curves[new_index], counterparts)
        if moved is not None:
            carried[new_index] = moved
    return carried


def _moved(edit: Edit, old: Curve, new: Curve, counterparts: Counterparts) -> Edit | None:
    """The edit in the rows of the new curve; None if that lacks something which it names."""

    def transitions(rows: Collection[int]) -> frozenset[int]:
        return frozenset(counterparts.transitions[list(rows)].tolist())

    # An isotopolog curve has each run once for every label.
    positions = {
        key: position for position, key in enumerate(zip(new.runs.tolist(), occurrence(new.runs), strict=True))
    }
    keys = list(zip(counterparts.runs[old.runs].tolist(), occurrence(old.runs), strict=True))
    moved = replace(
        edit,
        pinned_in=transitions(edit.pinned_in),
        pinned_out=transitions(edit.pinned_out),
        runs=frozenset(own._replace(run=positions.get(keys[own.run], GONE)) for own in edit.runs),
        ticked=None if edit.ticked is None else transitions(edit.ticked),
        repairs=frozenset(own._replace(result=int(counterparts.results[own.result])) for own in edit.repairs),
    )
    # A repair holds an area for each of the analyte's transitions, in their order.
    old_rows, new_rows = counterparts.old.transitions_of(old.analyte), counterparts.new.transitions_of(new.analyte)
    has_same_transitions = counterparts.transitions[old_rows].tolist() == list(range(new_rows.start, new_rows.stop))
    repairs_fit = all(has_same_transitions and repair.result in new.results for repair in moved.repairs)
    fits = moved.rows.issubset(new.rows.tolist()) and all(own.run != GONE for own in moved.runs) and repairs_fit
    return moved if fits else None
