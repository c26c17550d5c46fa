"""What to plot for an optimization or a comparison; the window and the files both ask here."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from core.analyses.limits.plots import Comparison, compare_set
from core.analyses.quantification.ion_ratios import FAIL
from core.analyses.quantification.objections import EXPLORING, Objection, has, statuses
from core.analyses.quantification.readings import Calibrated, Readings, off_own_standards
from core.analyses.quantification.tables import run_columns
from core.methods import method_class, parameters_of
from core.methods.base import Figures, Method
from core.methods.plots import SetView, calibration_plot, profile_plot, share_plot
from core.output.plot import BLUE, GREEN, ORANGE, Plot, empty_plot
from core.runtime.arrays import Bools, Floats, Texts
from core.runtime.parallel import Progress, no_progress
from optimizer.edits import Edit
from optimizer.optimization import Optimization
from optimizer.search.evidence import Evidence, weigh
from optimizer.search.goal import stated_goal
from optimizer.search.result import AnalyteResult


class AnalytePlots(NamedTuple):
    """The plots of one set of one analyte.

    Attributes
    ----------
    view
        The plotted set; None if there is nothing to plot.
    signal, reads : (runs,) float
        The set's signal in every run of the curve, and the concentration that it reads.
    sample_notes : (samples,) str
        For each unknown and QC, whether it is in range, and what is wrong with its peak.
    """

    calibration: Plot
    profile: Plot
    shares: Plot
    view: SetView | None = None
    signal: Floats = np.empty(0)
    reads: Floats = np.empty(0)
    sample_notes: Texts = np.empty(0, object)

    @classmethod
    def nothing(cls, message: str) -> "AnalytePlots":
        return cls(empty_plot("", message), empty_plot("", " "), empty_plot("", " "))


def set_views(method: Method, members: Bools, result: AnalyteResult) -> list[SetView]:
    """The original set, and in front of it `members` if that differs."""
    before, chosen = method.curve.original, result.chosen
    is_original = (members == before).all()
    label, shade = "Original", ORANGE
    if is_original and (chosen == before).all():
        label, shade = "All transitions" if before.all() else "Without qualifiers", BLUE
    original = _with_limits(SetView.of(method, before, f"{label} ({before.sum()})", shade), result.original)
    if is_original:
        return [original]
    if (members == chosen).all():
        optimized = SetView.of(method, members, f"Optimized ({members.sum()})", BLUE)
        return [original, _with_limits(optimized, result.optimized)]
    return [original, SetView.of(method, members, f"Selected ({members.sum()})", GREEN)]


def _with_limits(view: SetView, stored: Figures) -> SetView:
    """An earlier release may have saved other limits than this one computes, and a plot must show the table's."""
    figures = replace(view.figures, lob=stored.lob, lod=stored.lod, lloq=stored.lloq, uloq=stored.uloq)
    return replace(view, figures=figures)


def analyte_plots(
    optimization: Optimization, index: int, result: AnalyteResult, members: Bools, log: bool = True
) -> AnalytePlots:
    """The plots of the set `members` of the curve at `index`, which need not be the set that `result` chose."""
    if not result.searched:
        return AnalytePlots.nothing(str(result.optimized.status))
    if not members.any():
        return AnalytePlots.nothing("Select transitions to plot")
    method = optimization.method(index)
    views = set_views(method, members, result)
    front = views[-1]
    plots = AnalytePlots(
        calibration=calibration_plot(views, log),
        profile=profile_plot(views),
        shares=share_plot(method.curve, result.chosen),
        view=front,
    )
    calibration = front.figures.within_limits(method.curve)
    calibrated = Calibrated(method.curve, members, calibration, method.batch_factors(members), method.signal(members))
    (readings,) = off_own_standards([calibrated], method.summing, optimization.curves.settings)
    return plots._replace(signal=readings.signal, reads=readings.concentration, sample_notes=_sample_notes(readings))


def _sample_notes(readings: Readings) -> Texts:
    samples = readings.curve.samples
    columns = run_columns(readings, samples)
    notes = statuses(columns["bits"], EXPLORING)
    is_quantified = (readings.concentration >= readings.range.low)[samples]
    for at in np.flatnonzero(is_quantified & (columns["ion_ratio"] == FAIL)):
        qualifier, deviation = columns["ion_ratio_qualifier"][at], columns["ion_ratio_deviation"][at]
        notes[at] += f"; the ion ratio of {qualifier} is {deviation:+.0%} off"
    for objection in (Objection.MISSING_TRANSITION, Objection.RETENTION, Objection.CARRY_OVER):
        notes[is_quantified & has(columns["bits"], objection)] += f"; {objection.value}"
    return notes


def transition_evidence(
    optimization: Optimization, index: int, result: AnalyteResult, edit: Edit, progress: Progress = no_progress
) -> list[Evidence]:
    """For each transition of the curve at `index`, whose `result` was searched with this `edit`."""
    method = optimization.method(index)
    return weigh(method, stated_goal(method.curve, optimization.settings.choice, edit), result, progress)


def compare_methods(
    optimization: Optimization, index: int, members: Bools, names: list[str], progress: Progress = no_progress
) -> Comparison:
    """One set of the curve at `index` by several methods. The user's options apply to each method that has them."""
    curve = optimization.curve(index)

    def bind(name: str) -> Method:
        parameters = parameters_of(name, optimization.settings.options, optimization.experiment.document)
        return method_class(name)(curve, parameters)

    return compare_set(curve, members, names, bind, progress)
