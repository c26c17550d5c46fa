"""What to plot for an optimization or a comparison; the window and the files both ask here."""

from collections.abc import Iterable

import numpy as np

from core.arrays import Bools, Floats
from core.methods.base import Method
from core.plots.curves import SetView, calibration_plot, profile_plot
from core.plots.model import BLUE, ORANGE, Plot, colour, empty_plot
from core.plots.overview import count_plot, gain_plot
from optimizer.run import Optimization


def set_views(method: Method, members: Bools, label: str = "Optimized") -> list[SetView]:
    """The original set, and in front of it this one if it differs."""
    count, everything = len(members), method.curve.everything
    if members.all():
        return [
            SetView.of(
                method,
                members,
                f"{'Original' if label == 'Original' else 'All transitions'} ({count})",
                ORANGE if label == "Original" else BLUE,
            )
        ]
    return [
        SetView.of(method, everything, f"Original ({count})", ORANGE),
        SetView.of(method, members, f"{label} ({members.sum()})", BLUE),
    ]


def limits(optimization: Optimization) -> tuple[Floats, Floats]:
    """Each curve's original and optimized limit; NaN where there is none, or no result yet."""
    pairs = [
        (getattr(result.original, optimization.objective), getattr(result.optimized, optimization.objective))
        if result
        else (np.nan, np.nan)
        for result in optimization.results
    ]
    return np.array(pairs)[:, 0], np.array(pairs)[:, 1]


def overview_plots(optimization: Optimization) -> tuple[Plot, Plot]:
    before, after = limits(optimization)
    name = optimization.objective.upper()
    return gain_plot(optimization.curves.names, before, after, name), count_plot(before, after, name)


def method_views(methods: Iterable[tuple[str, Method]], members: Bools) -> list[SetView]:
    return [SetView.of(method, members, name, colour(index)) for index, (name, method) in enumerate(methods)]


def comparison_plots(views: list[SetView], title: str, log: bool = True) -> list[Plot]:
    if not views:
        return [empty_plot(title, "No curve"), empty_plot("", " ")]
    return [calibration_plot(views, log, title, same_points=True), profile_plot(views, same_points=True)]
