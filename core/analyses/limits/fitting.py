"""Fit curves in blocks. What goes wrong becomes a status, so that other curves and methods go on."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple, TypeVar

import numpy as np

from core.analyses.limits.stray_peaks import stray_peak_effects
from core.curves.calibration import NO_CURVE, Calibration
from core.curves.curve import Curve
from core.curves.measurements import stackable
from core.data.status import Status
from core.findings.effects import StrayEffect
from core.methods.base import BatchFactors, Figures, Method
from core.methods.block import Block
from core.methods.status import failure, refusal
from core.runtime.arrays import Bools, Floats
from core.runtime.log import log

Item = TypeVar("Item")
Result = TypeVar("Result")


class Interval(NamedTuple):
    """A 95% interval for an LLOQ, in the input's concentration unit. NaN is an end that is not known."""

    low: float = math.nan
    high: float = math.nan


NO_INTERVAL = Interval()


class MethodSetup(NamedTuple):
    """A method with its parameters, ready for any curve."""

    method_class: type[Method]
    parameters: Mapping[str, Any]

    def bind(self, curve: Curve) -> Method:
        return self.method_class(curve, self.parameters)

    def block(self, curves: Sequence[Curve]) -> Block:
        """They must have one layout."""
        return self.method_class.block(self.method_class, self.parameters, curves)


@dataclass(slots=True)
class Fit:
    """What one method makes of one set. Only a detailed fit has the fields from `signal` on."""

    figures: Figures
    interval: Interval = NO_INTERVAL
    stray_effect: StrayEffect | None = None
    carried_over: list[str] = field(default_factory=list)
    signal: Floats | None = None
    calibration: Calibration = NO_CURVE
    batch_factors: BatchFactors | None = None
    tables: dict[str, dict[str, Any]] = field(default_factory=dict)


def in_blocks(
    setup: MethodSetup,
    curves: Sequence[Curve],
    work: Callable[[Block, list[Item]], list[Result]],
    items: Sequence[Item],
) -> list[Result | Status]:
    """For each curve, the result of some work on it, or the status that says why it was not begun or how it failed.

    `work` is given a block of curves that can be stacked, and their `items`. It returns a result for each.
    """

    def attempt(rows: list[int]) -> Sequence[Result | Status]:
        try:
            return work(setup.block([curves[row] for row in rows]), [items[row] for row in rows])
        except Exception as error:
            if len(rows) == 1:
                return [failure(curves[rows[0]], error)]
            log.warning("A block failed, and its curves are tried one by one", exc_info=error)
        return [outcome for row in rows for outcome in attempt([row])]

    outcomes: dict[int, Result | Status] = {
        row: status for row, curve in enumerate(curves) if (status := refusal(curve))
    }
    for rows in stackable({row: curve for row, curve in enumerate(curves) if row not in outcomes}):
        outcomes.update(zip(rows, attempt(rows), strict=True))
    return [outcomes[row] for row in range(len(curves))]


def fit_curves(
    setups: Sequence[MethodSetup], detailed: bool, curves: Sequence[Sequence[Curve]]
) -> list[tuple[Fit, ...]]:
    """For each analyte, a fit of its marked set by each method. `curves` has each method's version of its curve."""
    by_method = []
    for setup, own in zip(setups, zip(*curves, strict=True), strict=True):
        own = tuple(curve.but(problem=refusal(curve, curve.marked)) for curve in own)
        outcomes = in_blocks(setup, own, partial(_fit_block, detailed), [curve.marked for curve in own])
        by_method.append([Fit(Figures(status=found)) if isinstance(found, Status) else found for found in outcomes])
    return list(zip(*by_method, strict=True))


def without_strays(block: Block) -> tuple[list[int], Block | None]:
    """As `Block.without`, for the stray injections among the points."""
    strays = np.array([method.curve.stray for method in block.methods]) & ~block.stack.excluded
    return block.without(strays & ("lloq" in block.kind.limits))


def stray_effect(curve: Curve, figures: Figures, without: Figures) -> StrayEffect:
    runs = tuple(curve.run_names[curve.stray & ~curve.excluded].tolist())
    return StrayEffect(runs, figures.lloq, without.lloq, figures.uloq, without.uloq)


def _fit_block(detailed: bool, block: Block, sets: list[Bools]) -> list[Fit]:
    members = np.array(sets)
    block.prepare(members)
    fits = list(map(partial(_fit, detailed), block.methods, sets))
    if not detailed:
        return fits
    rows, cleaned = without_strays(block)
    for row, without in zip(rows, cleaned.limits(members[rows]) if cleaned else [], strict=True):
        fits[row].stray_effect = stray_effect(block.method(row).curve, fits[row].figures, without)
    for row, effect in stray_peak_effects(block, members, [fit.figures.lloq for fit in fits]).items():
        fits[row].figures.note = "; ".join(filter(None, [fits[row].figures.note, str(effect)]))
    return fits


def _fit(detailed: bool, method: Method, members: Bools) -> Fit:
    fit = Fit(method.figures(members), Interval(*method.interval(members)))
    fit.carried_over = method.carried_over(fit.figures)
    if detailed:
        fit.signal, fit.batch_factors = method.signal(members), method.batch_factors(members)
        fit.calibration = fit.figures.within_limits(method.curve)
        fit.tables = method.tables(members)
    notes = [fit.figures.note, *method.remarks(members, fit.figures), method.curve.note]
    fit.figures.note = "; ".join(filter(None, notes))
    return fit
