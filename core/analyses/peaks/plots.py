"""The chromatograms behind a curve: one run at a time, or a run of each level side by side."""

from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from core.curves.curve import Curve
from core.curves.curve_set import CurveSet
from core.data.chromatogram import Trace
from core.data.sample_types import SampleType
from core.output.plot import GREEN, GREY, VERMILION, Axis, Layer, Plot, colour, empty_plot, number, span
from core.peaks.repairs import Repair
from core.peaks.traces import RunPeaks, TraceFinder
from core.runtime.arrays import Bools, Floats, Ints

NO_TRACES = "This run's traces are not among the chromatograms."
#: How many peak widths are shown to each side of the boundaries: of one run, and of each of the levels.
_MARGIN, _NARROW_MARGIN = 2.0, 0.6
#: The share of its place that each level fills.
_PANEL_WIDTH = 0.92

Boundaries = tuple[float, float]


class _Line(NamedTuple):
    #: Among all of its analyte's transitions.
    position: int
    name: str
    colour: str
    is_dropped: bool

    def layer(self, x: Floats, y: Floats, labelled: bool) -> Layer:
        label = f"{self.name} (out)" if self.is_dropped else self.name
        return Layer("line", x, y, self.colour, label if labelled else "", faint=self.is_dropped, thin=True)


class RunPlots(NamedTuple):
    """`reference` is None without another label. `boundaries` are those in use, if there is a peak."""

    analyte: Plot
    reference: Plot | None = None
    boundaries: Boundaries | None = None


class CurveTraces:
    """Reads the traces of one curve's runs as they are plotted. The plots raise ChromatogramError.

    Parameters
    ----------
    members
        The curve's transitions that are in; the others are dotted.
    repairs
        Those that the curve has.
    hides_dropped
        Whether the others are left out instead.
    """

    def __init__(
        self,
        curves: CurveSet,
        curve: Curve,
        members: Bools,
        repairs: Collection[Repair] = (),
        hides_dropped: bool = False,
    ) -> None:
        self._curves, self._curve, self._members = curves, curve, members
        self._hides_dropped = hides_dropped
        self._experiment = curves.experiment
        self._finder = TraceFinder(curves.experiment)
        self._repairs = {repair.result: repair for repair in repairs}

    def run_plots(self, run: int) -> RunPlots:
        """`run` is a position in the curve."""
        result = int(self._curve.results[run])
        peaks = self._finder.peaks(result)
        own, reference = self._lines(run)
        if not _traced(peaks, own):
            return RunPlots(empty_plot("", NO_TRACES))
        spans = self._spans(result, peaks, own)
        window = _window(spans, _traced(peaks, own)[0][1], _MARGIN)
        y_label = self._intensity_label(result, own)
        plots = [_traces_plot(self._shown(peaks, own), window, spans, y_label, labelled=True)]
        if _traced(peaks, reference):
            own_spans, y_label = self._spans(result, peaks, reference), self._intensity_label(result, reference)
            plots.append(_traces_plot(self._shown(peaks, reference), window, own_spans, y_label))
        for plot in plots:
            plot.subject = f"{self._curve.name} in {self._curve.run_names[run]}"
        in_use = self._boundaries(result, peaks, own)
        return RunPlots(plots[0], plots[1] if len(plots) > 1 else None, in_use)

    def levels_plot(self, injection: int) -> Plot:
        """Of each level the run that comes in this place, from 0, or its last. Each is scaled to its own height."""
        runs = self.one_run_of_each_level(injection)
        layers: list[Layer] = []
        for place, run in enumerate(runs.tolist()):
            has_legend = any(layer.label for layer in layers)
            layers += self._panel(place, run, labelled=not has_legend)
        if not layers:
            return empty_plot("", "No standard's traces are among the chromatograms.")
        names = [number(x) if x else "Blank" for x in self._curve.x[runs]]
        x_axis = Axis(self._curve.concentration_label, -0.5, len(runs) - 0.5, categories=names)
        y_axis = Axis("Of its own height (%)", 0, 118)
        return Plot("", x_axis, y_axis, layers, legend="outside", subject=self._curve.name)

    def one_run_of_each_level(self, injection: int) -> Ints:
        curve = self._curve
        calibrates = np.isin(curve.sample_type, [SampleType.STANDARD, SampleType.BLANK]) & (curve.x >= 0)
        by_level = (np.flatnonzero(calibrates & (curve.x == x)) for x in np.unique(curve.x[calibrates]))
        return np.array([runs[min(injection, len(runs) - 1)] for runs in by_level], int)

    def _panel(self, place: int, run: int, labelled: bool) -> list[Layer]:
        result = int(self._curve.results[run])
        peaks, (own, _) = self._finder.peaks(result), self._lines(run)
        traced = self._shown(peaks, own)
        if not traced:
            return []
        spans = self._spans(result, peaks, own)[:1]
        window = _window(spans, traced[0][1], _NARROW_MARGIN)
        height = _height(traced, window)

        def placed(times: Floats) -> Floats:
            return place + _PANEL_WIDTH * ((times - window[0]) / (window[1] - window[0]) - 0.5)

        layers = [replace(layer, x=placed(layer.x), text="") for layer in spans]
        for line, trace in traced:
            shown = (trace.times >= window[0]) & (trace.times <= window[1])
            layers.append(line.layer(placed(trace.times[shown]), 100 * trace.intensities[shown] / height, labelled))
        hover = f"{self._curve.run_names[run]}\nHeight {number(height)}\nClick to open it"
        top = Layer("text", np.array([place]), np.array([109.0]), text=number(height), names=[hover])
        top.ids = np.array([run])
        return [*layers, top]

    def _shown(self, peaks: RunPeaks, lines: list[_Line]) -> list[tuple[_Line, Trace]]:
        return _traced(peaks, [line for line in lines if not (line.is_dropped and self._hides_dropped)])

    def _lines(self, run: int) -> tuple[list[_Line], list[_Line]]:
        """The transitions that this point sums, and their partners in the reference label."""
        curve, experiment = self._curve, self._experiment
        analyte = int(experiment.results["analyte"].iat[curve.results[run]])
        own = experiment.transitions_of(analyte)
        transitions = experiment.transitions.iloc[own]
        labels, pairs, names = (transitions[column].to_numpy() for column in ("label", "pair", "name"))
        has_candidates = analyte == curve.analyte and len(curve.rows) > 0
        candidates = curve.rows - own.start if has_candidates else np.flatnonzero(labels == labels[0])
        label = labels[candidates[0]]
        if self._curves.plan.analytes.isotopologs[analyte]:
            is_its_level = np.isclose(transitions["precursor_concentration"], curve.x[run] * curve.dilution[run])
            label, reference = labels[is_its_level.argmax()], None
        else:
            stated = self._curves.plan.analytes.normalization[analyte].label
            reference = stated or next((other for other in labels if other != label), None)
        place_of_pair = {pair: place for place, pair in enumerate(pairs[candidates].tolist())}

        def lines(wanted: str | None, only_paired: bool) -> list[_Line]:
            found = []
            for position in np.flatnonzero(labels == wanted).tolist():
                place = place_of_pair.get(pairs[position])
                if place is not None:
                    is_dropped = has_candidates and not self._members[place]
                    found.append(_Line(position, names[position], colour(place), is_dropped))
                elif not only_paired:
                    found.append(_Line(position, names[position], GREY, is_dropped=False))
            return found

        return lines(label, only_paired=True), lines(reference, only_paired=True) or lines(reference, False)

    def _intensity_label(self, result: int, lines: list[_Line]) -> str:
        experiment = self._experiment
        if len(experiment.labels) < 2:
            return "Intensity"
        first = experiment.transition_offsets[experiment.results["analyte"].iat[result]]
        return f"Intensity, {experiment.transitions['label'].iat[first + lines[0].position]}"

    def _boundaries(self, result: int, peaks: RunPeaks, lines: list[_Line]) -> Boundaries | None:
        if repair := self._repairs.get(result):
            return repair.start, repair.end
        return _stored(peaks, lines)

    def _spans(self, result: int, peaks: RunPeaks, lines: list[_Line]) -> list[Layer]:
        """The boundaries in use are filled. Those that a repair would give, or has replaced, are outlined."""
        stored, strays = _stored(peaks, lines), self._curves.strays
        if repair := self._repairs.get(result):
            before = [span(*stored, GREY, "Before", faint=True)] if stored else []
            return [span(repair.start, repair.end, GREEN, "Repaired"), *before]
        if stored is None:
            return []
        if strays is None or result not in strays.results.index:
            return [span(*stored, GREY)]
        proposed = strays.results.loc[result, ["proposed_start", "proposed_end"]].to_numpy(float)
        if np.isnan(proposed).any() or np.allclose(proposed, stored):
            return [span(*stored, GREY)]
        return [span(*stored, VERMILION, "Stray"), span(proposed[0], proposed[1], GREEN, "Proposed", faint=True)]


def _traced(peaks: RunPeaks, lines: list[_Line]) -> list[tuple[_Line, Trace]]:
    return [
        (line, trace) for line in lines if (trace := peaks.traces[line.position]) is not None and len(trace.times) > 1
    ]


def _stored(peaks: RunPeaks, lines: list[_Line]) -> Boundaries | None:
    positions = [line.position for line in lines]
    start, end = float(np.fmin.reduce(peaks.start[positions])), float(np.fmax.reduce(peaks.end[positions]))
    return (start, end) if start < end else None


def _window(spans: list[Layer], trace: Trace, margin: float) -> Boundaries:
    """The times to show: all of the trace if there are no boundaries in it."""
    first, last = float(trace.times[0]), float(trace.times[-1])
    if not spans:
        return first, last
    ends = np.concatenate([layer.x for layer in spans])
    reach = margin * np.ptp(spans[0].x)
    low, high = max(ends.min() - reach, first), min(ends.max() + reach, last)
    return (low, high) if low < high else (first, last)


def _height(traced: list[tuple[_Line, Trace]], window: Boundaries) -> float:
    shown = (trace.intensities[(trace.times >= window[0]) & (trace.times <= window[1])] for _, trace in traced)
    return float(max((np.nanmax(intensities, initial=0) for intensities in shown), default=0)) or 1.0


def _traces_plot(
    traced: list[tuple[_Line, Trace]], window: Boundaries, spans: list[Layer], y_label: str, labelled: bool = False
) -> Plot:
    """The whole traces are drawn, so that zooming out shows more."""
    lines = [line.layer(trace.times, trace.intensities, labelled) for line, trace in traced]
    y_axis = Axis(y_label, 0, 1.16 * _height(traced, window))
    legend = "outside" if labelled else "above"
    return Plot("", Axis("Retention time (min)", *window), y_axis, [*spans, *lines], legend=legend)
