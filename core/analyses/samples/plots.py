"""One analyte of a quantification as plots: its QCs and its internal standard along the runs, and its curves."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from core.analyses.quantification.objections import ABOVE, BELOW, REPORTING, WITHIN_RANGE, Objection, has, statuses
from core.analyses.samples.batch_reading import ReadBatch
from core.analyses.validation.assessment import Verdict
from core.analyses.validation.criteria import SAME_LEVEL, Limits, percent
from core.data.sample_types import TYPE_TITLES, SampleType
from core.errors import counted, sentence
from core.output.plot import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    PURPLE,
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
    span,
    with_arrow_legend,
    with_unit,
)
from core.runtime.arrays import Bools, Floats

if TYPE_CHECKING:
    from core.analyses.samples.quantification import Quantification, ReadAnalyte

_SYMBOLS = "ostd"
#: More QC levels than this could not be told apart, and are drawn alike.
_MOST_LEVELS = 8
#: The axis of errors reaches at least and at most this far, in percent. Points beyond it become arrows.
_NARROWEST, _WIDEST = 25.0, 60.0
#: About this many letters of the batches' names fit side by side.
_LETTERS_ACROSS, _LONGEST_NAME = 90, 16
#: What reads less than this share of the LLOQ is drawn at zero, or it would squeeze the range into a corner.
_AS_GOOD_AS_NONE = 0.01
_REJECTED = "×"


class _Runs:
    """An analyte's runs, batch after batch and each in its order. The first is at 1."""

    def __init__(self, quantification: Quantification, analyte: ReadAnalyte) -> None:
        self.batches = _in_sequence(analyte.batches, quantification.experiment.run_days)
        orders = [own.readings.curve.order for own in self.batches]
        self._unordered = sum(bool(np.isnan(order).any()) for order in orders)
        self._sequences = [
            np.argsort(np.zeros(len(own)) if np.isnan(own).any() else own, kind="stable") for own in orders
        ]
        self._edges = 0.5 + np.cumsum([0, *map(len, orders)])
        self.x = np.arange(1.0, self._edges[-1])
        self.types = self.along(lambda own: own.readings.curve.sample_type)
        self._names = self.along(lambda own: own.readings.curve.run_names)
        self._batch_names = self.along(lambda own: own.batch.name)

    def along(self, of_batch: Callable[[ReadBatch], Any]) -> np.ndarray:
        """`of_batch` gives a value for each of a batch's runs, or one for all."""
        pairs = zip(self.batches, self._sequences, strict=True)
        return np.concatenate([np.broadcast_to(of_batch(own), len(order))[order] for own, order in pairs])

    def points(self, which: Bools, x: Floats, y: Floats, remarks: Sequence[str], **style: Any) -> list[Layer]:
        """One layer, or none if it would be empty. Hovering shows a run's name and its remark."""
        runs = np.flatnonzero(which).tolist()
        batches = [f" ({self._batch_names[run]})" if len(self.batches) > 1 else "" for run in runs]
        names = [f"{self._names[run]}{batch}: {remarks[run]}" for run, batch in zip(runs, batches, strict=True)]
        return [Layer("points", x[runs], y[runs], names=names, **style)] if runs else []

    def steps(self, heights: Sequence[float], label: str) -> Layer:
        """A dashed line with a height for each batch."""
        x = np.column_stack([self._edges[:-1], self._edges[1:], self._edges[1:]]).ravel()
        return Layer("line", x, np.outer(heights, [1, 1, np.nan]).ravel(), GREY, label, faint=True, thin=True)

    @property
    def axis(self) -> Axis:
        label = "Run, in the order of acquisition"
        if self._unordered == len(self.batches):
            label = "Run, in the input's order (that of acquisition is not known)"
        elif self._unordered:
            label += ", or in the input's where that is not known"
        margin = 0.01 * len(self.x)
        return Axis(label, self._edges[0] - margin, self._edges[-1] + margin, is_count=True)

    def backdrop(self, height: float) -> list[Layer]:
        """Every other batch is shaded. A rejected one is outlined too, which shows without colour.

        Their names stand at `height`.
        """
        layers, legend = [], f"{_REJECTED} Rejected batch"
        for at, (own, heading) in enumerate(zip(self.batches, self._headings(), strict=True)):
            start, end = self._edges[at : at + 2]
            if _is_rejected(own):
                layers += [span(start, end, VERMILION), span(start, end, VERMILION, faint=True)]
                layers[-2].label, legend = legend, ""
            elif at % 2:
                layers.append(span(start, end, GREY))
            if heading:
                layers.append(Layer("text", np.array([(start + end) / 2]), np.array([height]), text=heading))
        return layers

    def _headings(self) -> list[str]:
        """As many batches' names as have room, the rejected ones first."""
        edges = _LETTERS_ACROSS * (self._edges - self._edges[0]) / len(self.x)
        headings = [_REJECTED if _is_rejected(own) else "" for own in self.batches]
        centres = (edges[:-1] + edges[1:]) / 2
        for at in sorted(range(len(headings)), key=lambda at: not headings[at]):
            name = _shortened(self.batches[at].batch.name, max(int(edges[at + 1] - edges[at]) - 3, _LONGEST_NAME))
            text = f"{headings[at]} {name}".strip()
            widths = np.array([len(own) for own in headings])
            collides = (widths > 0) & (np.abs(centres - centres[at]) < (widths + len(text)) / 2 + 0.5)
            collides[at] = False
            if not collides.any() and len(text) / 2 - 0.5 <= min(centres[at], _LETTERS_ACROSS - centres[at]):
                headings[at] = text
        return headings


def _in_sequence(batches: list[ReadBatch], days: Floats) -> list[ReadBatch]:
    """Places in a sequence order the batches only if each does not count its own from the start."""
    starts, ends = (np.array([end(own.readings.curve.order) for own in batches]) for end in (np.min, np.max))
    first_days = np.array([np.fmin.reduce(days[own.readings.curve.runs]) for own in batches])
    if not np.isnan(first_days).any():
        return [batches[at] for at in np.argsort(first_days, kind="stable")]
    order = np.argsort(starts, kind="stable")
    is_one_sequence = (ends[order][:-1] < starts[order][1:]).all()
    return [batches[at] for at in order] if is_one_sequence else batches


def _is_rejected(own: ReadBatch) -> bool:
    return own.batch.verdict is Verdict.FAIL


def _shortened(name: str, letters: int) -> str:
    """Names of files differ at either end."""
    half = (letters - 1) // 2
    return name if len(name) <= letters else f"{name[:half]}…{name[-half:]}"


def _not_read(title: str, analyte: ReadAnalyte) -> Plot:
    return empty_plot(title, sentence(f"it is not read: {analyte.problem}"))


def _uncalibrated(title: str, analyte: ReadAnalyte) -> Plot:
    return empty_plot(title, sentence(f"no batch has a curve ({analyte.batches[0].batch.reason})"))


def qc_plot(quantification: Quantification, analyte: ReadAnalyte) -> Plot:
    """Each QC's error against its limits, along the runs of all batches."""
    title = "QCs"
    if not analyte.batches:
        return _not_read(title, analyte)
    runs = _Runs(quantification, analyte)
    nominal = runs.along(lambda own: own.readings.curve.x)
    qcs = (runs.types == SampleType.QC) & (nominal > 0)
    if not qcs.any():
        return empty_plot(title, "It has no QCs with a concentration.")
    if not any(own.batch.calibration.exists for own in runs.batches):
        return _uncalibrated(title, analyte)
    errors = 100 * (runs.along(lambda own: own.spiked_read) / np.where(qcs, nominal, np.nan) - 1)
    judged, is_read = runs.along(lambda own: own.injections.qcs), ~np.isnan(errors)
    dilution = runs.along(lambda own: own.readings.curve.dilution)
    levels = np.array([_level_name(*own, analyte.unit) for own in zip(nominal, dilution, strict=True)], object)
    remarks = [
        f"{error:+.1f}% at {name}" if np.isfinite(error) else f"no reading at {name}"
        for error, name in zip(errors.tolist(), levels, strict=True)
    ]

    shown = judged & is_read
    names = list(dict.fromkeys(levels[shown][np.argsort((nominal * dilution)[shown], kind="stable")]))
    groups = {name: levels == name for name in names} if len(names) <= _MOST_LEVELS else {"of any level": shown}
    points = []
    for at, (name, group) in enumerate(groups.items()):
        symbol = _SYMBOLS[at % len(_SYMBOLS)]
        style = {"colour": colour(at), "label": f"QC {name}", "symbol": symbol, "faint": at >= len(_SYMBOLS)}
        points += runs.points(shown & group, runs.x, errors, remarks, **style)
    points += runs.points(is_read & ~judged, runs.x, errors, remarks, label="Not judged", faint=True)
    reach = float(np.clip(np.abs(errors[is_read]).max(initial=0), _NARROWEST, _WIDEST))
    layers = with_arrow_legend([part for layer in points for part in kept_in_sight(layer, reach)], reach)
    bottom = np.full(len(errors), -1.06 * reach)
    layers += runs.points(qcs & ~is_read, runs.x, bottom, remarks, colour=VERMILION, label="No reading", symbol="x")

    ends = np.array([runs.axis.low, runs.axis.high])
    limits = [level(0.0, GREY)]
    allowed = Limits(float(runs.along(lambda own: own.injections.limits.usual).max()))
    for sign, label in ((1, f"±{percent(allowed.usual)}"), (-1, "")):
        limits.append(Layer("line", ends, np.full(2, 100 * sign * allowed.usual), GREY, label))
    if (judged & (nominal < runs.along(lambda own: own.batch.lowest) * SAME_LEVEL)).any():
        for sign, label in ((1, f"±{percent(allowed.at_lloq)}, at the LLOQ"), (-1, "")):
            limits.append(
                Layer("line", ends, np.full(2, 100 * sign * allowed.at_lloq), GREY, label, faint=True, thin=True)
            )
    layers = [*runs.backdrop(1.27 * reach), *limits, *layers]
    return Plot(title, runs.axis, Axis("Error (%)", -1.15 * reach, 1.4 * reach), layers)


def _level_name(injected: float, dilution: float, unit: str) -> str:
    name = amount(injected * dilution, unit)
    return name if dilution == 1 else f"{name}, diluted {dilution:g}-fold"


def reference_plot(quantification: Quantification, analyte: ReadAnalyte) -> Plot:
    """The internal standard's area in every run. In a reverse curve's samples, that is the spiked label's."""
    title = "Internal standard"
    if not analyte.batches:
        return _not_read(title, analyte)
    runs = _Runs(quantification, analyte)
    areas = runs.along(
        lambda own: np.where(own.readings.spiked, own.injections.response, own.injections.standard_response)
    )
    if np.isnan(areas).all():
        return empty_plot(title, "The assay does not divide it by an internal standard.")
    areas = np.nan_to_num(areas)
    if not areas.any():
        return empty_plot(title, "No run has a peak of its internal standard.")
    bits, shares = runs.along(lambda own: own.readings.bits), runs.along(lambda own: own.readings.reference_share)
    kinds = {
        "Standards": (runs.types == SampleType.STANDARD, BLUE, "s"),
        "QCs": (runs.types == SampleType.QC, GREEN, "t"),
        "Samples": (runs.types == SampleType.UNKNOWN, ORANGE, "o"),
    }
    needs_one = np.logical_or.reduce([which for which, _, _ in kinds.values()])
    lost = needs_one & (has(bits, Objection.LOST_REFERENCE) | has(bits, Objection.NO_REFERENCE))
    weak = has(bits, Objection.WEAK_REFERENCE) & ~lost
    remarks = [
        f"{kind}, area {number(area)}" + (f", {share:.0%} of the expected" if np.isfinite(share) else "")
        for kind, area, share in zip(TYPE_TITLES[runs.types], areas.tolist(), shares.tolist(), strict=True)
    ]
    # Large areas would get labels of many digits, or a factor that is easy to miss.
    power = 3 * int(np.log10(max(areas.max() / 10, 1)) // 3)
    unit = {0: "", 3: "thousands", 6: "millions"}.get(power, f"× 1e{power}")
    heights = areas / 10**power
    expected = [own.readings.signature.reference_area / 10**power for own in runs.batches]

    if analyte.entry.reverse:  # what its standards lead to expect is of the other label
        expected = []
    top = float(np.nanmax([*heights, *expected]))
    layers = runs.backdrop(1.13 * top)
    if np.isfinite(expected).any():
        layers.append(runs.steps(expected, "Expected"))
    for label, (which, shade, symbol) in kinds.items():
        layers += runs.points(which & ~lost & ~weak, runs.x, heights, remarks, colour=shade, label=label, symbol=symbol)
    layers += runs.points(~needs_one, runs.x, heights, remarks, label="Blanks and others", symbol="d", faint=True)
    for label, which, symbol in (("Weak", weak, "down"), ("Lost", lost, "x")):
        layers += runs.points(which, runs.x, heights, remarks, colour=VERMILION, label=label, symbol=symbol)
    return Plot(title, runs.axis, Axis(with_unit("Peak area", unit), -0.05 * top, 1.2 * top), layers)


def curve_plot(quantification: Quantification, analyte: ReadAnalyte) -> Plot:
    """Where the samples lie on their batches' curves, as they were injected."""
    title = "Calibration"
    if not analyte.batches:
        return _not_read(title, analyte)
    runs = _Runs(quantification, analyte)
    calibrated = [own for own in runs.batches if own.batch.calibration.exists]
    if not calibrated:
        return _uncalibrated(title, analyte)
    stored = analyte.entry.calibration
    is_standard = (runs.types == SampleType.STANDARD) & (runs.along(lambda own: own.readings.curve.x) > 0)
    x = runs.along(_on_the_x_axis)
    # A reverse curve's samples are read by their spike. Of the curve, only the range applies to them.
    y = runs.along(
        lambda own: np.where(
            own.readings.spiked,
            own.batch.calibration.signal(np.fmax(own.readings.concentration, 0)),
            own.readings.signal,
        )
    )
    status = statuses(runs.along(lambda own: own.readings.bits), REPORTING)
    remarks = [
        amount(value, analyte.unit) if standard else f"{words}, {amount(value, analyte.unit)} on the curve"
        for value, words, standard in zip(x.tolist(), status, is_standard, strict=True)
    ]
    is_placed = np.isfinite(x) & np.isfinite(y)
    unknowns = runs.types == SampleType.UNKNOWN
    within, outside = (unknowns & is_placed & np.isin(status, words) for words in ([WITHIN_RANGE], [BELOW, ABOVE]))
    accepted = runs.along(lambda own: own.batch.accepted)
    rejected = runs.along(lambda own: np.isin(np.arange(len(own.spiked_read)), list(own.batch.rejections)))
    standards = is_standard & is_placed
    x = np.where(unknowns & (x < _AS_GOOD_AS_NONE * stored.lloq), 0.0, x)

    layers = _curves(calibrated)
    layers += runs.points(within, x, y, remarks, colour=ORANGE, label="Samples")
    layers += runs.points(outside, x, y, remarks, colour=PURPLE, label="Outside the range", faint=True)
    layers += runs.points(standards & accepted, x, y, remarks, colour=BLUE, label="Standards", symbol="s")
    layers += runs.points(standards & ~accepted & ~rejected, x, y, remarks, label="Not used", symbol="s", faint=True)
    layers += runs.points(standards & rejected, x, y, remarks, colour=VERMILION, label="Rejected", symbol="x")
    all_x, all_y = (np.concatenate([getattr(layer, name) for layer in layers]) for name in "xy")
    if missing := int(np.sum(unknowns & ~within & ~outside)):
        title += f" ({counted(missing, 'sample')} without a result)"
    is_diluted = (runs.along(lambda own: own.readings.curve.dilution)[unknowns] != 1).any()
    x_label = "Added concentration" if runs.along(lambda own: own.readings.added).any() else "Concentration"
    x_axis = Axis.around(with_unit(x_label + " as injected" * bool(is_diluted), analyte.unit), all_x, log=True)
    y_axis = Axis.around(calibrated[0].readings.curve.signal_label, all_y, log=True)
    return Plot(title, x_axis, y_axis, [*layers, *_range_limits(calibrated)])


def _on_the_x_axis(own: ReadBatch) -> Floats:
    readings = own.readings
    return np.where(readings.curve.unknowns, readings.concentration - readings.added, readings.curve.x)


def _curves(batches: list[ReadBatch]) -> list[Layer]:
    """Each over its range."""
    layers, labelled = [], set()
    for own in batches:
        calibration, is_rejected = own.batch.calibration, _is_rejected(own)
        x = np.geomspace(calibration.lloq, calibration.upper_end, 40)
        label = "Rejected batch" if is_rejected else "Curve" if len(batches) == 1 else "Each batch's curve"
        style: dict[str, Any] = {"faint": is_rejected, "thin": len(batches) > 1}
        shade = VERMILION if is_rejected else GREY
        layers.append(Layer("line", x, calibration.signal(x), shade, "" if label in labelled else label, **style))
        labelled.add(label)
    return layers


def _range_limits(batches: list[ReadBatch]) -> list[Layer]:
    """The widest range, and dashed the narrowest, if the batches differ."""
    kept = [own for own in batches if not _is_rejected(own)] or batches
    lows = sorted(own.batch.calibration.lloq for own in kept)
    highs = sorted((own.batch.calibration.upper_end for own in kept), reverse=True)
    layers = []
    for name, ends, narrowest in (("LLOQ", lows, "Highest"), ("ULOQ", highs, "Lowest")):
        layers.append(limit(ends[0], BLUE, name))
        if number(ends[-1]) != number(ends[0]):
            layers.append(limit(ends[-1], BLUE, f"{narrowest} {name}", faint=True))
    return layers
