"""One set of transitions as several methods see it."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from core.curves.curve import Curve
from core.methods.base import Figures, Method
from core.methods.plots import SetView, calibration_plot, profile_plot
from core.methods.status import failure, refusal
from core.output.plot import Plot, colour, empty_plot
from core.runtime.arrays import Bools
from core.runtime.parallel import Progress, no_progress


class Comparison(NamedTuple):
    """Each method's figures by its name, and the calibration and profile plots that overlay the methods."""

    figures: dict[str, Figures]
    plots: list[Plot]


def method_views(methods: Mapping[str, Method], members: Bools) -> list[SetView]:
    """The set under each method, labelled with the method's title."""
    return [SetView.of(method, members, method.title, colour(at)) for at, method in enumerate(methods.values())]


def comparison_plots(views: list[SetView], title: str, log: bool = True) -> list[Plot]:
    if not views:
        return [empty_plot(title, "No curve"), empty_plot("", " ")]
    return [calibration_plot(views, log, title, same_points=True), profile_plot(views, same_points=True)]


def compare_set(
    curve: Curve, members: Bools, names: Sequence[str], bind: Callable[[str], Method], progress: Progress = no_progress
) -> Comparison:
    """Fit and draw one set by several methods. One that fails has a status, and is left out of the plots.

    Parameters
    ----------
    members : (transitions,) bool
        The set.
    names
        Those of the methods.
    bind
        Gives the method of a name, bound to `curve`.
    """

    def view_of(name: str, shade: str) -> SetView:
        method = bind(name)
        return SetView.of(method, members, method.title, shade)

    figures = {}
    views = []
    for position, name in enumerate(names):
        progress("Comparing", position, len(names))
        if status := refusal(curve):
            figures[name] = Figures(status=status)
            continue
        try:
            views.append(view_of(name, colour(position)))
            figures[name] = views[-1].figures
        except Exception as error:
            figures[name] = Figures(status=failure(curve, error))
    return Comparison(figures, comparison_plots(views, ""))
