"""Fit one set of one curve. What goes wrong becomes a status, so that other curves and methods go on."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple, TypeVar

from core.analyses.limits.stray_peaks import stray_peak_effect
from core.curves.calibration import NO_CURVE, Calibration
from core.curves.curve import Curve
from core.data.status import Status
from core.findings.effects import StrayEffect
from core.methods.base import BatchFactors, Figures, Method
from core.methods.status import failure, refusal
from core.runtime.arrays import Bools, Floats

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


def attempt(curve: Curve, work: Callable[[], Result], members: Bools | None = None) -> Result | Status:
    """The result of some work on a curve, or the status that says why it was not begun or how it failed.

    Parameters
    ----------
    members : (transitions,) bool, optional
        The set that the work is on, if it is on one. An empty set is refused.
    """
    try:
        return refusal(curve, members) or work()
    except Exception as error:
        return failure(curve, error)


def fit_curve(setups: Sequence[MethodSetup], detailed: bool, curves: Sequence[Curve], members: Bools) -> list[Fit]:
    """A fit of the set `members` by each method, on that method's version of the curve."""
    fits = []
    for setup, curve in zip(setups, curves, strict=True):
        outcome = attempt(curve, partial(_fit, setup, detailed, curve, members), members)
        fits.append(Fit(Figures(status=outcome)) if isinstance(outcome, Status) else outcome)
    return fits


def without_stray(method: Method) -> Method | None:
    """The method on the curve without its stray injections; None if there is none among its points."""
    curve = method.curve
    if "lloq" not in method.limits or not (curve.stray & ~curve.excluded).any():
        return None
    return type(method)(curve.with_excluded(curve.excluded | curve.stray), method.parameters)


def stray_effect(curve: Curve, figures: Figures, without: Figures) -> StrayEffect:
    runs = tuple(curve.run_names[curve.stray & ~curve.excluded].tolist())
    return StrayEffect(runs, figures.lloq, without.lloq, figures.uloq, without.uloq)


def _fit(setup: MethodSetup, detailed: bool, curve: Curve, members: Bools) -> Fit:
    method = setup.bind(curve)
    fit = Fit(method.figures(members), Interval(*method.interval(members)))
    fit.carried_over = method.carried_over(fit.figures)
    if detailed:
        fit.signal, fit.batch_factors = method.signal(members), method.batch_factors(members)
        fit.calibration = fit.figures.within_limits(curve)
        fit.tables = method.tables(members)
        if cleaned := without_stray(method):
            fit.stray_effect = stray_effect(curve, fit.figures, cleaned.unchecked_figures(members))
    notes = [fit.figures.note, *method.remarks(members, fit.figures), curve.note]
    if detailed and (stray_peaks := stray_peak_effect(method, members, fit.figures)):
        notes.append(str(stray_peaks))
    fit.figures.note = "; ".join(filter(None, notes))
    return fit
