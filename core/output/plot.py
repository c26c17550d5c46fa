"""A plot as data: two axes and some layers. Both renderers draw on linear axes what `Axis.place` gives them."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from core.runtime.arrays import Floats, Ints

#: Okabe and Ito's colours, then Paul Tol's muted ones: both sets stay distinct with colour blindness.
BLUE = "#0072B2"
ORANGE = "#E69F00"
GREEN = "#009E73"
VERMILION = "#D55E00"
PURPLE = "#CC79A7"
SKY = "#56B4E9"
GREY = "#8C8C8C"
_COLOURS = (
    BLUE,
    ORANGE,
    GREEN,
    PURPLE,
    SKY,
    VERMILION,
    "#DDCC77",
    "#882255",
    "#44AA99",
    "#999933",
    "#AA4499",
    "#6B5BC7",
    "#117733",
    "#CC6677",
)
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_MOST_CATEGORY_LABELS = 12
#: A log axis of fewer decades than this has labels at 2 and 5 too.
_FEW_DECADES = 2.5
_LEAST_LABELS = 2
#: One of this many or more has no minor ticks, and labels only some of its decades.
_MANY_DECADES = 9


def colour(index: int) -> str:
    """The colour of the series with this number. The colours repeat."""
    return _COLOURS[index % len(_COLOURS)]


def number(value: float) -> str:
    """Three significant digits, written out where that is short; nothing for NaN."""
    if not math.isfinite(value):
        return ""
    text = f"{value:.3g}"
    rounded = float(text)
    if 1e-4 <= abs(rounded) < 1e6:
        return f"{rounded:,.10g}"
    return re.sub(r"e\+?(-?)0?", r"e\1", text)  # 1e+06 becomes 1e6


def with_unit(title: str, unit: str) -> str:
    return f"{title} ({unit})" if unit else title


def amount(value: float, unit: str) -> str:
    """Such as '0.5 nM'."""
    return f"{number(value)} {unit}".strip()


class Tick(NamedTuple):
    position: float
    text: str


class Ticks(NamedTuple):
    """Positions are as placed. Some may lie outside the visible part of the axis."""

    labelled: list[Tick]
    minor: list[float]


@dataclass
class Axis:
    """One axis of a plot. A value is 'placed' at itself, or on a log axis at its logarithm to base 10.

    Attributes
    ----------
    label
        The axis's title.
    low, high
        The visible ends, as placed.
    log
        Whether it is a log axis.
    zero
        Where a log axis places zero, and everything below this position.
    categories
        Names for the positions 0, 1, 2, … of a categorical axis.
    is_count
        Whether only whole numbers are labelled.
    scale_end
        The position beyond which a log axis has no ticks, because what lies there has no value on it.
    """

    label: str
    low: float
    high: float
    log: bool = False
    zero: float = -math.inf
    categories: Sequence[str] = ()
    is_count: bool = False
    scale_end: float = math.inf

    @classmethod
    def around(cls, label: str, values: Floats, log: bool) -> "Axis":
        """An axis that shows all finite `values`. It is linear in spite of `log` if none is positive."""
        values = values[np.isfinite(values)]
        if log and (values > 0).any():
            return cls._log_around(label, values)
        low = values.min(initial=0.0)
        high = values.max(initial=0.0)
        span = high - low if high > low else 1
        return cls(label, low - 0.03 * span, high + 0.05 * span)

    @classmethod
    def _log_around(cls, label: str, values: Floats) -> "Axis":
        placed = np.log10(values[values > 0])
        low, high = placed.min(), placed.max()
        margin = 0.04 * (high - low) + 0.05
        if (values > 0).all():  # zero is placed far out of sight
            return cls(label, low - margin, high + margin, log=True, zero=low - 30)
        return cls(label, low - 3.5 * margin, high + margin, log=True, zero=low - 2.5 * margin)

    def place(self, values: Floats | float) -> Floats:
        """The positions of `values`, which are in data units."""
        values = np.asarray(values, float)
        if not self.log:
            return values
        with np.errstate(all="ignore"):
            return np.maximum(np.log10(np.maximum(values, 0)), self.zero)

    def shows(self, value: float) -> bool:
        return bool(self.low <= self.place(value) <= self.high)

    def ticks(self) -> Ticks | None:
        """None where the renderer's own will do."""
        if self.categories:
            return self._category_ticks()
        if self.log:
            return self._log_ticks()
        if self.is_count and self.high < 5 * _MOST_CATEGORY_LABELS:
            step = next(step for step in (1, 2, 5) if self.high < step * _MOST_CATEGORY_LABELS)
            return Ticks([Tick(count, str(count)) for count in range(0, int(self.high) + 1, step)], minor=[])
        return None

    def _category_ticks(self) -> Ticks:
        step = math.ceil(len(self.categories) / _MOST_CATEGORY_LABELS)
        every_tick = [Tick(float(position), name) for position, name in enumerate(self.categories)]
        return Ticks(labelled=every_tick[::step], minor=[])

    def _log_ticks(self) -> Ticks:
        decades = self.high - self.low
        powers = range(math.floor(self.low) - 1, math.ceil(self.high) + 2)
        clear_of_zero = self.zero + 0.06 * decades

        def on_scale(position: float) -> bool:
            return clear_of_zero < position <= self.scale_end

        factors = (1, 2, 5) if decades < _FEW_DECADES else (1,)
        step = 1 + int(decades // _MANY_DECADES)
        labelled = [
            Tick(power + math.log10(factor), _power_text(factor, power))
            for power in powers[::step]
            for factor in factors
            if on_scale(power + math.log10(factor))
        ]
        start, end = max(self.low, clear_of_zero), min(self.high, self.scale_end)
        if sum(start <= tick.position <= end for tick in labelled) < _LEAST_LABELS and 0 < end - start < 2:
            labelled = _even_ticks(10**start, 10**end)
        if self.zero >= self.low:
            labelled.insert(0, Tick(self.zero, "0"))
        if decades >= _MANY_DECADES:
            return Ticks(labelled, minor=[])
        minor = [power + math.log10(factor) for power in powers for factor in range(2, 10)]
        return Ticks(labelled, minor=list(filter(on_scale, minor)))


def _even_ticks(low: float, high: float) -> list[Tick]:
    """Round values at equal steps, for a stretch of a log axis that is too short for powers of ten."""
    power = 10.0 ** math.floor(math.log10((high - low) / 2))
    step = max(factor * power for factor in (1, 2, 5) if factor == 1 or factor * power <= (high - low) / 2)
    values = step * np.arange(math.ceil(low / step), math.floor(high / step) + 1)
    return [Tick(math.log10(value), number(value)) for value in values.tolist()]


def _power_text(factor: int, power: int) -> str:
    """Such as 0.02, 10⁴ or 5×10⁴."""
    if -4 < power < 4:
        return f"{factor * 10.0**power:g}"
    power_of_ten = "10" + str(power).translate(_SUPERSCRIPTS)
    return power_of_ten if factor == 1 else f"{factor}×{power_of_ten}"


@dataclass
class Layer:
    """One thing that is drawn. Coordinates are in data units.

    Attributes
    ----------
    kind
        - 'points' or 'line': through `x` and `y`.
        - 'lines': thin ones, with a row of `y` for each.
        - 'band' or 'bars': from `y` up to `top`.
        - 'level': a horizontal line at `y[0]`.
        - 'limit': a vertical line at `x[0]`, labelled with `text`.
        - 'span': the plot's whole height from `x[0]` to `x[1]`, headed by `text`.
        - 'text': `text`, centred on its one point.
    x, y, top : ndarray, shape (points,)
        For 'lines', `y` has the shape (lines, points).
    colour
        As '#RRGGBB'.
    label
        Its entry in the legend; empty for none.
    symbol
        For points: o (circle), s (square), t (triangle), d (diamond), x, or the arrows up and down.
    faint
        Hollow points, a dashed line, or a span that is only outlined.
    thin
        For a line among many. If it is also faint, it is dotted.
    names, ids
        For each point, what hovering shows and what clicking reports.
    """

    kind: str
    x: Floats
    y: Floats
    colour: str = GREY
    label: str = ""
    top: Floats | None = None
    symbol: str = "o"
    faint: bool = False
    thin: bool = False
    text: str = ""
    names: Sequence[str] = ()
    ids: Ints | None = None


@dataclass
class Plot:
    """Layers on two axes.

    Attributes
    ----------
    message
        If not empty, it is shown in place of the axes and layers.
    legend
        Where the legend goes: 'above' the axes or 'outside', to their right. The limits are labelled above them too,
        so nothing covers a point.
    subject
        The analyte, if the title does not name it. A saved figure's title does.
    """

    title: str
    x: Axis
    y: Axis
    layers: list[Layer] = field(default_factory=list)
    message: str = ""
    legend: str = "above"
    subject: str = ""


def empty_plot(title: str, message: str) -> Plot:
    """A plot that only says why there is nothing to show."""
    return Plot(title, Axis("", 0, 1), Axis("", 0, 1), message=message)


def level(value: float, colour: str, label: str = "") -> Layer:
    """A horizontal line."""
    return Layer("level", x=np.zeros(1), y=np.array([value]), colour=colour, label=label, faint=True)


def limit(value: float, colour: str, name: str, faint: bool = False) -> Layer:
    """A vertical line, labelled with its name and value."""
    text = f"{name} {number(value)}"
    return Layer("limit", x=np.array([value]), y=np.zeros(1), colour=colour, faint=faint, text=text)


def span(start: float, end: float, colour: str, text: str = "", faint: bool = False) -> Layer:
    """A stretch of the x axis."""
    return Layer("span", x=np.array([start, end]), y=np.zeros(2), colour=colour, faint=faint, text=text)


def kept_in_sight(points: Layer, reach: float) -> list[Layer]:
    """Points beyond ±`reach` become arrows just outside it. The axis must go 12% farther."""

    def part(which: np.ndarray, **changes: Any) -> Layer:
        names = [name for name, is_in in zip(points.names, which, strict=False) if is_in]
        ids = None if points.ids is None else points.ids[which]
        return replace(points, **{"x": points.x[which], "y": points.y[which], "names": names, "ids": ids} | changes)

    layers = [part(~(np.abs(points.y) > reach))]
    for sign, symbol in ((1, "up"), (-1, "down")):
        beyond = sign * points.y > reach
        if beyond.any():
            layers.append(part(beyond, y=np.full(beyond.sum(), 1.06 * sign * reach), symbol=symbol, label=""))
    return layers


def with_arrow_legend(layers: list[Layer], reach: float) -> list[Layer]:
    """One entry in the legend for all the arrows of `kept_in_sight`, on an axis in percent."""
    if not any(layer.symbol in ("up", "down") for layer in layers):
        return layers
    return [*layers, Layer("points", np.empty(0), np.empty(0), GREY, f"Beyond {reach:.0f}%", symbol="up")]
