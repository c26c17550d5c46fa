"""One analyte's validation as plots: its curves, and the errors of its QCs and standards against their limits."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from core.analyses.validation.assessment import Assessment, Verdict, runs_of
from core.analyses.validation.injections import Injections
from core.output.plot import (
    GREY,
    Axis,
    Layer,
    Plot,
    colour,
    empty_plot,
    kept_in_sight,
    limit,
    number,
    with_arrow_legend,
    with_unit,
)
from core.runtime.arrays import Bools, Floats

_SYMBOLS = "ostd"
#: The axis reaches at most this far, in percent. Points beyond it become arrows.
_WIDEST = 100.0


def _errors(injections: Injections, read: Floats) -> Floats:
    return 100 * (read / np.where(injections.x > 0, injections.x, np.nan) - 1)


def _points(injections: Injections, errors: Floats, runs: Bools, **style: Any) -> Layer:
    names = [
        f"{name}: {error:+.1f}%" for name, error in zip(injections.curve.run_names[runs], errors[runs], strict=True)
    ]
    return Layer("points", injections.x[runs], errors[runs], names=names, ids=injections.curve.results[runs], **style)


def _by_batch(assessment: Assessment, points: Callable[..., Layer], runs: Bools) -> list[Layer]:
    return [
        points(runs & batch.runs, colour=colour(at), label=batch.name, symbol=_SYMBOLS[at % len(_SYMBOLS)])
        for at, batch in enumerate(assessment.batches)
        if (runs & batch.runs).any()
    ]


def _framed(title: str, layers: list[Layer], x: Floats, unit: str) -> Plot:
    heights = np.concatenate([layer.y for layer in layers if layer.kind != "limit"])
    reach = min(float(np.nanmax(np.abs(heights), initial=20.0)), _WIDEST)
    shown = [part for layer in layers for part in (kept_in_sight(layer, reach) if layer.kind == "points" else [layer])]
    x_axis = Axis.around(with_unit("Concentration", unit), x, log=True)
    return Plot(title, x_axis, Axis("Error (%)", -1.12 * reach, 1.12 * reach), with_arrow_legend(shown, reach))


def qc_plot(assessment: Assessment, unit: str = "") -> Plot:
    """Each QC, each level's bias and, for an accuracy profile, its tolerance limits."""
    injections, levels = assessment.injections, assessment.levels
    if injections is None or assessment.read is None:
        return _repeatability_plot(assessment)
    if not levels:
        return empty_plot("QCs", "It has no QCs with a concentration")
    x = np.array([level.nominal for level in levels])
    allowed = np.array([100 * level.limit for level in levels])
    layers = [
        Layer("line", x, allowed, GREY, "Allowed", faint=True),
        Layer("line", x, -allowed, GREY, faint=True),
        Layer("line", x, np.array([100 * level.bias for level in levels]), GREY, "Bias"),
    ]
    low, high = (
        np.array([100 * (getattr(level, end) / level.nominal - 1) for level in levels])
        for end in ("tolerance_low", "tolerance_high")
    )
    if np.isfinite(low).any():
        layers += [Layer("band", x, low, colour(0), top=high), Layer("line", x, high, colour(0), "Tolerance limits")]
        layers.append(Layer("line", x, low, colour(0)))
        layers += [
            limit(end, colour(0), name)
            for name, end in (("LLOQ", assessment.lloq), ("ULOQ", assessment.uloq))
            if x[0] < end < x[-1]
        ]
    points = partial(_points, injections, _errors(injections, assessment.read))
    in_figures = runs_of(injections, (batch for batch in assessment.batches if not batch.is_left_out))
    layers += _by_batch(
        assessment, points, injections.qcs & in_figures & ~injections.diluted & np.isin(injections.x, x)
    )
    return _framed("QCs", layers, x, unit)


def standards_plot(assessment: Assessment, unit: str = "") -> Plot:
    """How each standard reads off its batch's curve."""
    injections = assessment.injections
    if injections is None or assessment.read is None or not injections.standards.any():
        return empty_plot("Standards", "No curve is used")
    errors = _errors(injections, assessment.read)
    accepted, levels = _accepted(assessment), np.unique(injections.x[injections.standards])
    allowed = 100 * injections.limits.at(levels == levels[0])
    layers = [Layer("level", np.zeros(1), np.zeros(1), GREY)]
    if any(batch.calibration_verdict is not Verdict.NOT_ASSESSED for batch in assessment.batches):
        layers += [Layer("line", levels, sign * allowed, GREY, faint=True) for sign in (1, -1)]
    layers += _by_batch(assessment, partial(_points, injections, errors), accepted)
    rejected = injections.standards & ~accepted & ~np.isnan(errors)
    if rejected.any():
        layers.append(_points(injections, errors, rejected, colour=GREY, label="Rejected", symbol="x"))
    return _framed("Residuals of the standards", layers, injections.x[injections.standards], unit)


def curve_plot(assessment: Assessment, unit: str = "") -> Plot:
    """Each batch's standards and the curve through them."""
    injections = assessment.injections
    if injections is None or not (injections.standards & (injections.signal > 0)).any():
        return empty_plot("Curve", "No curve is used")
    x, signal = injections.x, injections.signal
    shown = injections.standards & (signal > 0)
    layers = []
    for at, batch in enumerate(assessment.batches):
        if batch.calibration.exists:
            along = np.geomspace(batch.lowest, batch.highest, 60)
            layers.append(Layer("line", along, batch.calibration.signal(along), colour(at), thin=True))
    layers += _by_batch(assessment, partial(_signals, injections), _accepted(assessment))
    if (rejected := shown & ~_accepted(assessment)).any():
        layers.append(_signals(injections, rejected, colour=GREY, label="Rejected", symbol="x"))
    x_axis = Axis.around(with_unit("Concentration", unit), x[injections.standards], log=True)
    return Plot("Curve", x_axis, Axis.around(injections.curve.signal_label, signal[shown], log=True), layers)


def _signals(injections: Injections, runs: Bools, **style: Any) -> Layer:
    names = injections.curve.run_names[runs].tolist()
    return Layer("points", injections.x[runs], injections.signal[runs], names=names, **style)


def _accepted(assessment: Assessment) -> Bools:
    return np.asarray(np.logical_or.reduce([batch.accepted for batch in assessment.batches]))


def _repeatability_plot(assessment: Assessment) -> Plot:
    levels = assessment.levels
    if not levels:
        return empty_plot("QCs", assessment.reason)
    x = np.arange(len(levels), dtype=float)
    layers = [Layer("level", np.zeros(1), np.array([100 * levels[0].limit]), GREY, "Allowed")]
    for at, (label, name) in enumerate((("Total", "between_cv"), ("Intra-day", "within_cv"))):
        cv = np.array([100 * getattr(level, name) for level in levels])
        layers.append(
            Layer("points", x, cv, colour(at), label, symbol=_SYMBOLS[at], names=[f"{number(own)}%" for own in cv])
        )
    highest = max(float(np.nanmax(layer.y, initial=0)) for layer in layers)
    x_axis = Axis("Level", -0.5, len(levels) - 0.5, categories=[level.level for level in levels])
    return Plot("Repeatability", x_axis, Axis("CV (%)", 0, 1.15 * highest), layers)
