"""An optimization's chromatograms as the window shows them, with the user's repairs."""

from typing import NamedTuple

from core.analyses.peaks.plots import CurveTraces, RunPlots
from core.curves.curve import Curve
from core.data.chromatogram import ChromatogramError
from core.output.plot import Plot, amount, empty_plot
from core.runtime.arrays import Bools
from optimizer.edits import NO_EDIT
from optimizer.optimization import Optimization


class RunReview(NamedTuple):
    """One run's plots, a remark on it, and what can be done. `result` is its row of the experiment's results."""

    plots: RunPlots
    result: int = -1
    remark: str = ""
    is_stray: bool = False
    is_repaired: bool = False
    lacks_chromatograms: bool = False


def _traces(optimization: Optimization, index: int, curve: Curve, members: Bools, hides_dropped: bool) -> CurveTraces:
    repairs = optimization.edits.get(index, NO_EDIT).repairs
    return CurveTraces(optimization.curves, curve, members, repairs, hides_dropped)


def review_run(
    optimization: Optimization, index: int, members: Bools, run: int, hides_dropped: bool = False
) -> RunReview:
    """`run` is a position in the curve at `index`. Chromatograms that cannot be read become the plot's message."""
    curve = optimization.curve(index)
    result, is_repaired = int(curve.results[run]), bool(curve.repaired[run])
    try:
        plots = _traces(optimization, index, curve, members, hides_dropped).run_plots(run)
    except ChromatogramError as error:
        plots = RunPlots(empty_plot("", str(error)))
        return RunReview(plots, result, is_repaired=is_repaired, lacks_chromatograms=True)
    strays = optimization.curves.strays
    is_stray = strays is not None and result in strays.results.index and not is_repaired
    return RunReview(plots, result, _remark(curve, run, plots, has_times=strays is not None), is_stray, is_repaired)


def _remark(curve: Curve, run: int, plots: RunPlots, has_times: bool) -> str:
    x = curve.x[run]
    parts = [f"{amount(x, curve.unit)}." if x > 0 else "Blank." if x == 0 else ""]
    if curve.excluded[run]:
        parts.append("Excluded.")
    if plots.boundaries is not None:
        parts.append("Boundaries can be dragged.")
    elif not plots.analyte.message:
        parts.append("No peak was integrated." if has_times else "The input has no boundaries.")
    return " ".join(filter(None, parts))


def levels_plot(
    optimization: Optimization, index: int, members: Bools, injection: int, hides_dropped: bool = False
) -> Plot:
    """`injection` says which replicate of each level, from 0."""
    try:
        return _traces(optimization, index, optimization.curve(index), members, hides_dropped).levels_plot(injection)
    except ChromatogramError as error:
        return empty_plot("", str(error))
