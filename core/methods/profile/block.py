"""The error profile method on many curves at once."""

import math
from functools import cached_property
from itertools import compress
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from core.curves.calibration import read_off_power_law
from core.curves.curve import Curve
from core.methods.block import Block
from core.methods.profile.doubts import doubts
from core.methods.profile.expected_kernel import promising
from core.methods.profile.faults import faults
from core.methods.profile.fitters import Fitters
from core.methods.profile.set_fit import SetFit, SetFits
from core.methods.scores import RANK
from core.runtime.arrays import Bools, Floats, Ints, in_order, ranks_among

if TYPE_CHECKING:
    from core.methods.base import Method

#: The final check fits this many sets that the noise model favours, and the best with and without each transition.
_SHORTLIST = 6
#: Where a calibration stores its errors: at these shares of the LLOQ, and of the way from there to the top.
_BELOW_THE_LLOQ, _ERROR_GRID = np.array([0.01, 0.1, 0.3]), np.linspace(0, 1, 13)


class OneSetEach:
    """One set for each of some curves. What is asked about one of them is worked out for all, and kept."""

    def __init__(self, fitters: Fitters, rows: Ints, members: Bools) -> None:
        self._fitters, self._rows, self._members = fitters, rows, members
        self._straight_ranges: dict[float, list[SetFit]] = {}

    @cached_property
    def fits(self) -> SetFits:
        return self._fitters.chosen.fit(self._rows, self._members)

    @cached_property
    def lines(self) -> list[SetFit]:
        """The fit if it is straight, and otherwise the straight line in its place."""
        lines = list(self.fits.each)
        if len(bent := np.flatnonzero(self.fits.records["exponent"] != 1)):
            straight = self._fitters.chosen.but(bend_chance=math.inf).fit(self._rows[bent], self._members[bent])
            for index, line in zip(bent.tolist(), straight.each, strict=True):
                lines[index] = line
        return lines

    @cached_property
    def by_batch(self) -> SetFits:
        """They count only where the fitters say that this is possible."""
        return self._fitters.by_batch.fitter.fit(self._rows, self._members)

    def straight_ranges(self, error: float) -> list[SetFit]:
        if error not in self._straight_ranges:
            fitter = self._fitters.for_validation.but(max_cv=error, bend_chance=math.inf)
            self._straight_ranges[error] = fitter.fit(self._rows, self._members).each
        return self._straight_ranges[error]

    @cached_property
    def doubts(self) -> list[list[str]]:
        return doubts(self._fitters, self._rows, self.fits, self.by_batch)

    @cached_property
    def faults(self) -> list[dict[int, str]]:
        return faults(self._fitters.models, self._rows, self._members, self.fits.records["lloq"])

    @cached_property
    def intervals(self) -> list[tuple[float, float]]:
        return list(zip(*self.fits.intervals.T.tolist(), strict=True))

    @cached_property
    def errors(self) -> list[tuple[tuple[float, float], ...]]:
        """As `Calibration.errors`, for the fits that have a range."""
        lloq, top = self.fits.records["lloq"][:, None], self.fits.records["top"][:, None]
        x = np.hstack([lloq * _BELOW_THE_LLOQ, lloq * (top / lloq) ** _ERROR_GRID])
        return [tuple(zip(*own, strict=True)) for own in zip(x.tolist(), self.fits.errors(x).tolist(), strict=True)]

    def _along_runs(self, of_batches: Floats, without_standards: float) -> Floats:
        models, numbers = self._fitters.models, self._fitters.stack.batch_numbers[self._rows]
        in_use = self._fitters.stack.calibrators[self._rows] & ~models.carried_over[self._rows]
        batch, is_fitted, _ = ranks_among(numbers, in_use)
        values = in_order(of_batches, np.minimum(batch, of_batches.shape[1] - 1))
        return np.where(is_fitted, values, without_standards)

    @cached_property
    def factors(self) -> Floats:
        """Shape (curves, runs): what each run's signal is divided by before it is read."""
        factors = np.ones(self._fitters.stack.x[self._rows].shape)
        if (is_per_batch := self._fitters.is_per_batch[self._rows]).any():
            has_factors = is_per_batch & [fit.has_levels for fit in self.fits.each]
            factors[has_factors] = self._along_runs(self.fits.space.batches["factor"], 1.0)[has_factors]
        return factors

    @cached_property
    def uncalibrated(self) -> Bools:
        """Where batches are wanted, the runs of one whose standards do not tell its factor to within the CV limit."""
        stack, fits = self._fitters.stack.take(self._rows), self.fits
        information = np.where(fits.batch_counts[:, None] > 1, fits.space.batches["information"], np.inf)
        uncalibrated = self._along_runs(information, 0.0) < fits.max_cv[:, None] ** -2
        for index in np.flatnonzero(~self._fitters.is_per_batch[self._rows]):
            numbers, standards = stack.batch_numbers[index], stack.standards[index] & (stack.x[index] > 0)
            uncalibrated[index] = ~np.isin(numbers, numbers[standards])
        return uncalibrated


class Place(NamedTuple):
    """Where one curve's set is among others."""

    sets: OneSetEach
    position: int


class Fitting:
    """What the blocks and the methods on one stack of curves share: its fitters, and the sets that were asked about."""

    def __init__(self, fitters: Fitters) -> None:
        self.fitters = fitters
        self._places: dict[tuple[int, bytes], Place] = {}

    def prepare(self, rows: Ints, members: Bools) -> None:
        keys = [(row, own.tobytes()) for row, own in zip(rows.tolist(), members, strict=True)]
        if new := [index for index, key in enumerate(keys) if key not in self._places]:
            sets = OneSetEach(self.fitters, rows[new], members[new])
            self._places.update({keys[index]: Place(sets, position) for position, index in enumerate(new)})

    def place_of(self, row: int, members: Bools) -> Place:
        key = row, members.tobytes()
        if key not in self._places:
            self.prepare(np.array([row]), members[None])
        return self._places[key]


class ProfileBlock(Block):
    resamples = True

    def _set_up(self) -> None:
        self._fitting = Fitting(Fitters(self.stack, self.parameters))
        self._fitters, self._models = self._fitting.fitters, self._fitting.fitters.models

    def _bind(self, curve: Curve, row: int) -> "Method":
        return self.kind(curve, self.parameters, self._fitting, row)  # type: ignore[call-arg]

    def tie_orders(self) -> Ints:
        return self._models.order[self.rows]

    def silent(self) -> list[tuple[int, ...]]:
        models, rows = self._models, self.rows
        is_silent = models.in_table_order(rows, models.unpaired[rows]) | ~(models.filled[rows] > 0).any(axis=1)
        return [tuple(compress(*own)) for own in zip(models.order[rows].tolist(), is_silent.tolist(), strict=True)]

    def scores(self, sets: Bools) -> Floats:
        return self._fitters.chosen.scores(self.rows, sets)

    def promising(self, sets: Bools, objective: str) -> Bools:
        limits = self._models.expected_limits(self.rows, sets, self.parameters["max_cv"], objective)
        return promising(sets, limits[:, 0], self.kind.evidence, _SHORTLIST)

    def resampled_ranks(self, sets: Bools, objective: str) -> Floats:
        """They change by as much as the noise model's limits do."""
        asked = self.rows, self._models.in_table_order(self.rows, sets), self.parameters["max_cv"], objective
        with np.errstate(invalid="ignore"):
            changes = self._models.expected_limits(*asked, resampled=True) / self._models.expected_limits(*asked)
            return self.scores(sets)[:, None, :, RANK[objective]] * changes

    def signals(self, members: Bools) -> Floats:
        stack = self._fitters.as_read.take(self.rows)
        signals = stack.summed_signal(stack.summing(members)) / OneSetEach(self._fitters, self.rows, members).factors
        return np.where(stack.calibrators & ~self._models.carried_over[self.rows], signals, np.nan)

    def read(self, members: Bools, signals: Floats) -> Floats:
        fits = self._fitters.chosen.fit(self.rows, members).records[:, None]
        return read_off_power_law(signals - fits["own_background"], fits["own_scale"], fits["exponent"])

    def prepare(self, members: Bools) -> None:
        self._fitting.prepare(self.rows, members)
