"""A method on many curves at once. The search asks a block, so that Python runs once a block and not once a set.

N counts the block's curves, T their transitions, R their runs, and S the sets that are asked about for each curve.
Where a curve has fewer than S, empty sets fill up its row.
"""

import copy
from collections.abc import Mapping, Sequence
from itertools import groupby
from operator import itemgetter
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from core.curves.curve import Curve
from core.curves.measurements import Measurements
from core.methods.scores import no_scores
from core.runtime.arrays import Bools, Floats, Ints

if TYPE_CHECKING:
    from core.methods.base import Figures, Method


def are_sets(sets: Bools) -> Bools:
    """Shape (N, S): which of `sets` (N, S, T) do not merely fill up a row."""
    return np.asarray(sets.any(axis=2))


class Block:
    """Curves of one layout under one method. This one asks the method curve by curve; a subclass can do better.

    Attributes
    ----------
    stack
        The curves' measurements.
    rows : (N,) int
        Their positions in the block that this one was taken from, and whose work it shares.
    """

    #: Whether it has `resampled_ranks`. Most methods are too slow for that, and their results lack keep frequencies.
    resamples = False

    def __init__(
        self,
        kind: type["Method"],
        parameters: Mapping[str, Any],
        curves: Sequence[Curve],
        stack: Measurements | None = None,
        changes: Mapping[str, Any] | None = None,
    ) -> None:
        """`stack` and `changes` are for `but`."""
        self.kind, self.parameters = kind, parameters
        self.stack = stack or Measurements.stacked(curves)
        self.rows: Ints = np.arange(len(curves))
        self._curves, self._changes = curves, changes or {}
        self._methods: dict[int, Method] = {}
        self._scored: dict[tuple[int, bytes], list[float]] = {}
        self._set_up()

    def _set_up(self) -> None:
        """For a subclass: the work on the whole stack that its sets share."""

    def __len__(self) -> int:
        return len(self.rows)

    def take(self, rows: Ints) -> Self:
        """The curves at these positions, which may repeat."""
        part = copy.copy(self)
        part.stack, part.rows = self.stack.take(rows), self.rows[rows]
        return part

    def but(self, parameters: Mapping[str, Any] | None = None, **changes: Any) -> Self:
        """The method bound anew: with these parameters changed, and these fields of the curves, as in `stack`."""
        earlier = {name: own[self.rows] if isinstance(own, np.ndarray) else own for name, own in self._changes.items()}
        curves, stack = [self._curves[row] for row in self.rows.tolist()], self.stack.but(**changes)
        return type(self)(self.kind, {**self.parameters, **(parameters or {})}, curves, stack, earlier | changes)

    def method(self, position: int) -> "Method":
        """The method bound to one of the curves."""
        return self._method_of(int(self.rows[position]))

    def _method_of(self, row: int) -> "Method":
        if row not in self._methods:
            changes = {name: own[row] if isinstance(own, np.ndarray) else own for name, own in self._changes.items()}
            self._methods[row] = self._bind(self._curves[row].but(**changes) if changes else self._curves[row], row)
        return self._methods[row]

    def _bind(self, curve: Curve, row: int) -> "Method":
        return self.kind(curve, self.parameters)

    @property
    def methods(self) -> list["Method"]:
        return list(map(self._method_of, self.rows.tolist()))

    @property
    def top_standards(self) -> Floats:
        return np.asarray(np.where(self.stack.standards, self.stack.x, 0.0).max(axis=1))

    def tie_orders(self) -> Ints:
        """Shape (N, T): each curve's transitions, in the order that decides between equal limits."""
        return np.indices(self.stack.marked.shape)[1]

    def silent(self) -> list[tuple[int, ...]]:
        """Each curve's transitions without any signal, which must not serve to fill up the minimum count."""
        return [()] * len(self)

    def scores(self, sets: Bools) -> Floats:
        """Shape (N, S, 4): `Method.scores` of `sets` (N, S, T). A set that comes up again is not worked out again."""
        scores, cells = no_scores(*sets.shape[:2]), are_sets(sets).nonzero()
        asked = sets[cells]
        keys = list(zip(self.rows[cells[0]].tolist(), map(bytes, asked), strict=True))
        new = {key: index for index, key in enumerate(keys) if key not in self._scored}
        for row, of_curve in groupby(new, key=itemgetter(0)):
            own = list(of_curve)
            found = self._method_of(row).scores(asked.take([new[key] for key in own], axis=0))
            self._scored.update(zip(own, found.tolist(), strict=True))
        scores[cells] = np.reshape([self._scored[key] for key in keys], (-1, scores.shape[2]))
        return scores

    def score(self, members: Bools) -> Floats:
        """Shape (N, 4): that of one set for each curve."""
        return self.scores(members[:, None])[:, 0]

    def promising(self, sets: Bools, objective: str) -> Bools:
        """Shape (N, S): which of `sets` the final check should try, if the method can tell cheaply.

        Here the transitions of each set are in the curve's tie order.
        """
        return are_sets(sets)

    def resampled_ranks(self, sets: Bools, objective: str) -> Floats:
        """Shape (N, resamples, S): the objective's rank of each of `sets` (N, S, T) on some resamples of the runs."""
        raise NotImplementedError

    def signals(self, members: Bools) -> Floats:
        """Shape (N, R): those of `Method.points` for one set of each curve; NaN in the other runs."""
        signals = np.full(self.stack.x.shape, np.nan)
        for method, own, row in zip(self.methods, members, signals, strict=True):
            points = method.points(own)
            row[points.runs] = points.y
        return signals

    def read(self, members: Bools, signals: Floats) -> Floats:
        """Shape (N, R): the concentrations that `signals` read off the curves of these sets. NaN stays NaN."""
        read = np.full(signals.shape, np.nan)
        for method, own, y, row in zip(self.methods, members, signals, read, strict=True):
            row[~np.isnan(y)] = method.unchecked_figures(own).calibration.read(y[~np.isnan(y)])
        return read

    def limits(self, members: Bools) -> list["Figures"]:
        """`Method.unchecked_figures` of one set for each curve."""
        self.prepare(members)
        return [method.unchecked_figures(own) for method, own in zip(self.methods, members, strict=True)]

    def without(self, runs: Bools) -> tuple[list[int], Self | None]:
        """The positions of the curves that have any of these runs (N, R), and the block of these without them."""
        rows = np.flatnonzero(runs.any(axis=1))
        return rows.tolist(), self.take(rows).but(excluded=(self.stack.excluded | runs)[rows]) if len(rows) else None

    def prepare(self, members: Bools) -> None:
        """Says that each curve's method is about to be asked about this set, so that all can be fitted at once."""
