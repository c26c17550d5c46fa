"""The user's say on one curve: pins, ticks, excluded runs and repaired peaks."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase

import numpy as np

from core.curves.curve_set import CurveSet
from core.curves.run_choices import RunChoice
from core.data.experiment import Experiment
from core.data.status import Status
from core.errors import InputError, listing
from core.peaks.repairs import Repair
from core.runtime.arrays import Bools, Texts


@dataclass(frozen=True, slots=True)
class Edit:
    """The user's say on one curve. Transitions are rows of the experiment's table, runs positions in the curve.

    Attributes
    ----------
    pinned_in, pinned_out
        The transitions that the optimizer must keep, and must drop. It chooses among the others.
    runs
        The standards and blanks that are excluded, or included; at most one choice for each.
    ticked
        The set ticked by hand, which takes the place of the optimizer's; None if there is none.
    repairs
        The peaks that are integrated between other boundaries; at most one for each run.
    in_panel
        Whether the analyte is to be measured from now on; None if the user has not said.
    standard
        Whether it is a standard, which needs no limit and is in every panel; None if the user has not said.
    """

    pinned_in: frozenset[int] = frozenset()
    pinned_out: frozenset[int] = frozenset()
    runs: frozenset[RunChoice] = frozenset()
    ticked: frozenset[int] | None = None
    repairs: frozenset[Repair] = frozenset()
    in_panel: bool | None = None
    standard: bool | None = None

    @property
    def rows(self) -> frozenset[int]:
        """Every transition that the edit names."""
        return self.pinned_in | self.pinned_out | (self.ticked or frozenset())

    def with_runs(self, choices: Collection[RunChoice]) -> "Edit":
        """With these choices, in place of any earlier ones on the same runs."""
        runs = {choice.run for choice in choices}
        return replace(self, runs=frozenset(own for own in self.runs if own.run not in runs).union(choices))


NO_EDIT = Edit()
MARKED_STANDARD = Status.skipped("a standard, as you marked it")


def with_repaired_peaks(edits: Mapping[int, Edit], repairs: Mapping[int, Iterable[Repair]]) -> dict[int, Edit]:
    """Both are by the index of each curve. The edits must have no repairs yet."""
    repaired = {index: replace(edits.get(index, NO_EDIT), repairs=frozenset(own)) for index, own in repairs.items()}
    return {**edits, **repaired}


def pin_edits(curves: CurveSet, pin_in: Iterable[str], pin_out: Iterable[str]) -> dict[int, Edit]:
    """The edits, by the index of each curve, that some written pins stand for.

    Parameters
    ----------
    pin_in, pin_out
        One pin or several, each written 'ANALYTE:TRANSITION' or, for every analyte, 'TRANSITION'. A * matches anything.
    """
    edits: dict[int, Edit] = {}
    for pin in _as_list(pin_in):
        for index, rows in _rows_named(curves, pin).items():
            edit = edits.get(index, NO_EDIT)
            edits[index] = replace(edit, pinned_in=edit.pinned_in | rows)
    for pin in _as_list(pin_out):
        for index, rows in _rows_named(curves, pin).items():
            edit = edits.get(index, NO_EDIT)
            if both := edit.pinned_in & rows:
                name = _full_names(curves.experiment)[min(both)]
                raise InputError(f"{name} is pinned both in and out. Remove one of the pins.")
            edits[index] = replace(edit, pinned_out=edit.pinned_out | rows)
    return edits


def _as_list(pins: Iterable[str]) -> list[str]:
    names = [pins] if isinstance(pins, str) else list(pins) if isinstance(pins, Iterable) else [pins]
    if others := [name for name in names if not isinstance(name, str)]:
        raise InputError(f"{others[0]!r} is no name. Name transitions, analytes and proteins as text, such as 'y3+'.")
    return names


def _matching(names: Iterable[str], pattern: str) -> Bools:
    pattern = pattern.replace("[", "[[]").replace("?", "[?]")  # only * is a wildcard; names hold brackets
    return np.array([fnmatchcase(name, pattern) for name in names], np.bool_)


def curves_named(curves: CurveSet, patterns: Iterable[str]) -> list[int]:
    """Those whose analyte or protein has one of these names, in which * matches anything."""
    analytes = curves.experiment.analytes
    named = np.zeros(len(analytes), np.bool_)
    for pattern in _as_list(patterns):
        found = _matching(analytes["name"], pattern) | _matching(analytes["protein"], pattern)
        if not found.any():
            raise InputError(f"'{pattern}' names no analyte or protein. Write it like {listing(analytes['name'][:2])}.")
        named |= found
    indices: list[int] = np.flatnonzero(named[curves.analytes]).tolist()
    return indices


def _full_names(experiment: Experiment) -> Texts:
    """'ANALYTE:TRANSITION' for each transition."""
    analyte_names = experiment.analytes["name"].to_numpy(object)[experiment.transitions["analyte"]]
    return analyte_names + ":" + experiment.transitions["name"].to_numpy(object)


def _rows_named(curves: CurveSet, pin: str) -> dict[int, frozenset[int]]:
    """By the index of each curve that has any, the candidate transitions that a pin names."""
    experiment = curves.experiment
    names = experiment.transitions["name"].to_numpy(object)
    full_names = _full_names(experiment)
    named = curves.candidates & (_matching(names, pin) | _matching(full_names, pin))
    if not named.any():
        examples = listing(full_names[curves.candidates][:2])
        raise InputError(f"The pin '{pin}' names no candidate transition. Write it like {examples}.")
    rows_by_curve = {}
    for index, analyte in enumerate(curves.analytes):
        own = experiment.transitions_of(analyte)
        rows = np.flatnonzero(named[own]) + own.start
        if len(rows):
            rows_by_curve[index] = frozenset(rows.tolist())
    return rows_by_curve


def pins_over_the_maximum(curves: CurveSet, edits: Mapping[int, Edit], max_transitions: int | None) -> list[str]:
    """Pins overrule the maximum count, so the user hears where they do."""
    if max_transitions is None:
        return []
    crowded = [curves.names[index] for index, edit in sorted(edits.items()) if len(edit.pinned_in) > max_transitions]
    if not crowded:
        return []
    return [
        f"More transitions are pinned in than --max-transitions ({max_transitions}) allows, for {listing(crowded)}. "
        "Every pin is kept. Remove some, or raise the maximum."
    ]
