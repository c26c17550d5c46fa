"""The plots of one analyte: its calibration curve, its error profile, and its ion ratios."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from core.curves.curve import Curve, Points
from core.data.sample_types import SampleType
from core.methods.base import Drawing, Figures, Method
from core.methods.common.levels import by_level
from core.methods.standard_span import StandardSpan
from core.output.plot import (
    GREEN,
    GREY,
    VERMILION,
    Axis,
    Layer,
    Plot,
    amount,
    colour,
    empty_plot,
    kept_in_sight,
    level,
    limit,
    number,
    with_arrow_legend,
)
from core.runtime.arrays import Bools, Floats

_NO_POINTS = "No standard has a value"
#: The error that scales the profile plot if no method has a threshold.
_USUAL_THRESHOLD = 0.2
#: The axis of ion ratios spans at least these percentages, so that scatter does not look like a trend.
_LEAST_RATIOS = (10.0, 100.0)


@dataclass
class SetView:
    """One set of transitions under one method, with all that the plots need.

    Attributes
    ----------
    label, colour
        How the set appears in a plot and its legend.
    members : (T,) bool
        The set, along the transitions of `curve`.
    figures, drawing
        What the method makes of the set.
    points
        The N standards and blanks that have a signal, excluded ones too.
    used : (N,) bool
        The points that are in the fit.
    readings : (N,) float
        The concentration that each point reads off the fit.
    equation, weighting
        Those of the fit, in a user's words; empty if there is none.
    """

    label: str
    colour: str
    curve: Curve
    members: Bools
    figures: Figures
    drawing: Drawing
    points: Points
    used: Bools
    readings: Floats
    equation: str
    weighting: str

    @classmethod
    def of(cls, method: Method, members: Bools, label: str, colour: str) -> "SetView":
        curve = method.curve
        figures = method.figures(members)
        shown_runs = np.isin(curve.sample_type, [SampleType.STANDARD, SampleType.BLANK]) & (curve.x >= 0)
        points = method.points(members, shown_runs)
        readings = figures.calibration.read(points.y)
        # A run without a peak has found nothing, wherever the line's intercept would put a signal of 0.
        readings[(points.y == 0) & np.isfinite(readings)] = 0.0
        return cls(
            label=label,
            colour=colour,
            curve=curve,
            members=members,
            figures=figures,
            drawing=method.drawing(members),
            points=points,
            used=np.isin(points.runs, method.points(members).runs),
            readings=readings,
            equation=figures.calibration.equation,
            weighting=method.weighting,
        )

    def limit_line(self, name: str, value: float, faint: bool = False) -> Layer:
        """A limit that is the lowest standard may lie anywhere below it, and its label says so."""
        text = f"{name} {StandardSpan.of(self.curve).lower_limit_text(value)}"
        return replace(limit(value, self.colour, name, faint), text=text)


def calibration_plot(
    views: Sequence[SetView], log: bool = True, title: str = "", same_points: bool = False, up_to: float = np.inf
) -> Plot:
    """Signal against concentration, with fits and limits.

    Parameters
    ----------
    views
        Sets under one method. The last is in front, with its band and all its limits.
    log
        Whether both axes are logarithmic.
    same_points
        The views are instead one set under several methods, so the points are drawn once.
    up_to
        The highest concentration that the axes must show.
    """
    if not any(len(view.points.x) for view in views):
        return empty_plot(title, _NO_POINTS)
    layers = _layers_of_methods(views, up_to) if same_points else _layers_of_sets(views, up_to)

    x = np.concatenate([view.points.x for view in views])
    y = np.concatenate([view.points.y for view in views])
    in_sight = x <= up_to
    limits = [layer.x[0] for layer in layers if layer.kind == "limit"]
    x_axis = Axis.around(views[-1].curve.concentration_label, np.append(x[in_sight], limits).astype(float), log)
    y_axis = Axis.around(views[-1].curve.signal_label, y[in_sight], log)
    return Plot(title, x_axis, y_axis, layers, subject=views[-1].curve.name)


def _layers_of_sets(views: Sequence[SetView], up_to: float) -> list[Layer]:
    front = views[-1]
    layers = _backdrop(front)
    for view in views:
        behind = view is not front
        if view.drawing.fit is not None:
            layers.append(Layer("line", view.drawing.x, view.drawing.fit, view.colour, faint=behind))
        limits = [_limit_behind(view)] if behind else _limits_in_front(view)
        layers += _visible(limits, up_to)
        layers += _point_layers(view, view.label, view.colour, behind)
    return layers


def _layers_of_methods(views: Sequence[SetView], up_to: float) -> list[Layer]:
    layers = []
    for view in views:
        fit = view.drawing.fit
        if fit is None:  # an unseen line still gives the method its entry in the legend
            fit = np.full(len(view.drawing.x), np.nan)
        layers.append(Layer("line", view.drawing.x, fit, view.colour, view.label))
        if view.figures.lloq > 0:
            main_limit = view.limit_line("LOQ", view.figures.lloq)
        else:
            main_limit = view.limit_line("LOD", view.figures.lod, faint=True)
        layers += _visible([main_limit], up_to)
    fullest = max(views, key=lambda view: len(view.points.x))
    return layers + _point_layers(fullest, "", GREY, behind=False)


def _backdrop(view: SetView) -> list[Layer]:
    drawing = view.drawing
    layers = []
    if drawing.resamples is not None:
        layers.append(Layer("lines", drawing.x, drawing.resamples, view.colour))
    if drawing.band is not None:
        lower, upper = drawing.band
        layers.append(Layer("band", drawing.x, lower, view.colour, top=upper))
    if drawing.noise_floor > 0:
        layers.append(
            level(drawing.noise_floor, view.colour, "Endogenous" if view.curve.endogenous.level else "Noise floor")
        )
    return layers


def _limit_behind(view: SetView) -> Layer:
    name_without_count = view.label.partition(" (")[0]
    return view.limit_line(f"{name_without_count} LLOQ", view.figures.lloq, faint=True)


def _limits_in_front(view: SetView) -> list[Layer]:
    figures = view.figures
    limits = []
    if np.isnan(figures.lloq):  # beside an LLOQ, the LOB would only crowd the plot
        limits.append(view.limit_line("LOB", figures.lob, faint=True))
    limits.append(view.limit_line("LOD", figures.lod, faint=True))
    limits.append(view.limit_line("LLOQ", figures.lloq))
    limits.append(view.limit_line("ULOQ", figures.uloq))
    return limits


def _visible(limits: list[Layer], up_to: float) -> list[Layer]:
    return [layer for layer in limits if 0 < layer.x[0] <= up_to]


def _point_layers(view: SetView, label: str, shade: str, behind: bool) -> list[Layer]:
    """The points that are in the fit, those that are not as crosses, and stray and repaired peaks as diamonds."""
    points = view.points
    texts = np.array([_hover_text(view, index) for index in range(len(points.x))])

    def layer(which: Bools, legend: str, symbol: str, own_shade: str = shade, faint: bool = False) -> Layer:
        return Layer(
            "points",
            points.x[which],
            points.y[which],
            own_shade,
            legend,
            symbol=symbol,
            faint=faint,
            names=texts[which].tolist(),
            ids=points.runs[which],
        )

    if behind:
        layers = [layer(view.used, label, "s", faint=True)]
        others = [layer(~view.used, "", "x")]
    else:
        stray = view.used & view.curve.stray_peak[points.runs]
        repaired = view.used & view.curve.repaired[points.runs]
        layers = [layer(view.used & ~stray & ~repaired, label, "o")]
        others = [
            layer(~view.used, "Not in the fit", "x"),
            layer(stray, "Stray peak", "d", VERMILION),
            layer(repaired, "Repaired peak", "d", GREEN),
        ]
    return layers + [other for other in others if len(other.x)]


def _hover_text(view: SetView, index: int) -> str:
    concentration = view.points.x[index]
    reading = view.readings[index]
    sample = amount(concentration, view.curve.unit) if concentration else "Blank"
    lines = [f"{view.curve.run_names[view.points.runs[index]]}", f"{sample}, signal {number(view.points.y[index])}"]
    if concentration and np.isfinite(reading):
        lines.append(f"Reads {number(reading)} ({reading / concentration:.0%})")
    if not view.used[index]:
        lines.append("Not in the fit")
    return "\n".join(lines)


def low_end(view: SetView) -> float:
    """Where a zoomed plot should end: at the first level well above the lower limits, but with three levels shown."""
    levels = np.unique(view.points.x)
    if not len(levels):
        return np.inf
    reach = 1.5 * np.nanmax([view.figures.lod, view.figures.lloq, 0])
    last_shown = max(int(levels.searchsorted(reach)), 2)
    return float(levels[min(last_shown, len(levels) - 1)])


def profile_plot(views: Sequence[SetView], title: str = "", same_points: bool = False) -> Plot:
    """Each view's error profile in percent; for the last, also each level's own CV and bias.

    Parameters
    ----------
    views
        Sets under one method, the last in front.
    same_points
        The views are instead one set under several methods, so only the profiles are drawn.
    """
    front = views[-1]
    standards = front.used & (front.points.x > 0)
    if not standards.any():
        return empty_plot(title, _NO_POINTS)
    thresholds = [view.drawing.threshold for view in views if view.drawing.threshold > 0]
    ceiling = 300 * max(thresholds, default=_USUAL_THRESHOLD)  # three times the threshold, in percent

    layers = _profile_lines(views, ceiling, same_points)
    if thresholds:
        layers.append(level(100 * thresholds[-1], GREY, "Limit"))
    if not same_points:
        layers += _errors_by_level(front, standards, ceiling)
        if front.figures.lloq > 0:
            layers.append(front.limit_line("LLOQ", front.figures.lloq))
    if not any(layer.kind in ("line", "points") for layer in layers):
        return empty_plot(title, "There is no error profile, since this method has none or the curve does not rise")
    x_axis = Axis.around(front.curve.concentration_label, front.points.x[standards], log=True)
    y_axis = Axis("Error (%)", 0, 1.12 * ceiling)
    return Plot(title, x_axis, y_axis, with_arrow_legend(layers, ceiling), subject=front.curve.name)


def _profile_lines(views: Sequence[SetView], ceiling: float, same_points: bool) -> list[Layer]:
    layers = []
    for view in views:
        if view.drawing.profile is None:
            continue
        behind = not same_points and view is not views[-1]
        label = view.label if same_points or behind else view.drawing.profile_label
        x, error = view.drawing.profile
        # Cut far outside the axis, so that the line stays finite and still leaves the plot steeply.
        percent = np.clip(100 * error, -ceiling, 50 * ceiling)
        layers.append(Layer("line", x, percent, view.colour, label, faint=behind))
    return layers


def _errors_by_level(view: SetView, standards: Bools, ceiling: float) -> list[Layer]:
    """The CV and the bias of each level's readings."""
    x = view.points.x[standards]
    readings = view.readings[standards]
    if not np.isfinite(readings).any():
        return []
    accuracy = by_level(x, readings / x)
    cv = np.where(accuracy.mean > 0, accuracy.cv, np.nan)

    def layer(name: str, errors: Floats, symbol: str, faint: bool) -> list[Layer]:
        texts = [
            f"{name} at {number(concentration)}: {error:.0%}"
            for concentration, error in zip(accuracy.x, errors, strict=True)
        ]
        percent = 100 * np.abs(errors)
        points = Layer("points", accuracy.x, percent, view.colour, name, symbol=symbol, faint=faint, names=texts)
        return kept_in_sight(points, ceiling) if np.isfinite(percent).any() else []

    return layer("CV", cv, "o", faint=False) + layer("Bias", accuracy.mean - 1, "s", faint=True)


def share_plot(curve: Curve, chosen: Bools, title: str = "") -> Plot:
    """Each transition's area at each level, as a percentage of the summed area of the `chosen` ones.

    A clean transition is flat, and one with a background rises toward the left. As a share of all transitions it
    could stay flat, where those with a background make up most of the sum.
    """
    calibrators = curve.calibrators
    if not calibrators.any() or not len(chosen):
        return empty_plot(title, _NO_POINTS)
    levels, level_of_run = np.unique(curve.x[calibrators], return_inverse=True)
    areas = np.fmax(curve.area[:, calibrators], 0)
    sums = np.array([np.bincount(level_of_run, row) for row in areas])
    kept = sums[chosen].sum(axis=0)
    if not kept.any():
        return empty_plot(title, "The kept transitions have no signal")
    known = kept > 0
    ratios = 100 * sums / np.where(known, kept, np.nan)

    layers = []
    for transition in np.argsort(~chosen, kind="stable").tolist():
        dropped, shade = not chosen[transition], colour(transition)
        name = curve.transitions[transition]
        x, y = levels[known], ratios[transition, known]
        texts = [f"{name}: {number(ratio)}% of the kept at {number(at)}" for at, ratio in zip(x, y, strict=True)]
        layers.append(Layer("line", levels, ratios[transition], shade, name, faint=dropped, thin=True))
        layers.append(Layer("points", x, y, shade, faint=dropped, names=texts))
    x_axis = Axis.around(curve.concentration_label, levels, log=True)
    y_axis = Axis.around("Ion ratio (% of kept)", np.append(ratios, _LEAST_RATIOS), log=True)
    return Plot(title, x_axis, y_axis, layers, legend="outside", subject=curve.name)
