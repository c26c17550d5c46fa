"""Draw plots with matplotlib, into PNG and SVG files and PDF pages."""

import contextlib
import logging
import math
import textwrap
import threading
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from core.errors import InputError
from core.output.files import Writer
from core.output.label_rows import near
from core.output.plot import Axis, Layer, Plot
from core.runtime.arrays import Floats
from core.version import PRODUCT

#: In points: the font of the legend and of the limits' labels, and the height of one of their rows.
_LABEL_POINTS, _ROW_POINTS = 7.5, 11.0
TITLE_POINTS = 9.5
_LEADER_POINTS = 5.0
_LONGEST_LEGEND_LABEL = 40
_MOST_ENTRIES_OUTSIDE = 16
_DIGIT_POINTS = 5.4
_ARROW = np.array([(0, 1), (0.8, 0), (0.25, 0), (0.25, -1), (-0.25, -1), (-0.25, 0), (-0.8, 0), (0, 1)])
_MARKERS = {"o": "o", "s": "s", "t": "^", "d": "D", "x": "x", "up": _ARROW, "down": -_ARROW}
#: The formats of a plot's file. Without a date, the same plot gives the same file.
_METADATA: dict[str, dict[str, None]] = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}
#: For names in the scripts that DejaVu Sans lacks: the fonts of Windows, then of macOS, then of Linux.
_FALLBACK_FONTS = (
    *("Microsoft YaHei", "Yu Gothic", "Malgun Gothic", "Leelawadee UI", "Nirmala UI", "Segoe UI", "Segoe UI Symbol"),
    *("Hiragino Sans", "Apple SD Gothic Neo", "Thonburi", "Kohinoor Devanagari", "Arial Unicode MS"),
    *("Noto Sans CJK JP", "Noto Sans Thai", "Noto Sans Devanagari", "Noto Sans Arabic"),
)
#: The margins of each plot in a row, in points.
LEFT_OF_AXES, _RIGHT_OF_AXES, _BELOW_AXES, _ABOVE_AXES = 44.0, 10.0, 46.0, 9.0
#: Matplotlib's settings are global, so a thread that finishes would take them from one that still draws.
_ONE_AT_A_TIME = threading.RLock()
_POINTS_PER_MILLIMETRE = 72 / 25.4
#: The margin of a saved figure in points, and the resolution that journals ask of line art.
_FIGURE_MARGIN, _PRINT_DPI = 3.0, 600
#: The labels above the axes depend on the axes' width, so fitting them takes a few rounds.
_FITTING_ROUNDS = 5


class FigureSize(NamedTuple):
    """In millimetres."""

    width: int
    height: int


ONE_COLUMN, TWO_COLUMNS = FigureSize(85, 75), FigureSize(175, 110)


@cache
def font_families() -> list[str]:
    """The fonts that this computer has, in the order in which they are asked for a character."""
    from matplotlib.font_manager import get_font_names

    logging.getLogger("matplotlib.font_manager").setLevel(logging.ERROR)  # it warns of each font that has no bold
    installed = get_font_names()
    return ["DejaVu Sans", *(name for name in _FALLBACK_FONTS if name in installed)]


@contextlib.contextmanager
def _style() -> Iterator[None]:
    import matplotlib

    logging.getLogger("fontTools").setLevel(logging.ERROR)
    settings: Any = {
        "font.size": 8.5,
        "font.family": font_families(),
        "text.parse_math": False,
        "svg.hashsalt": PRODUCT,  # or else an SVG's ids are random
        "pdf.fonttype": 42,  # journals refuse Type 3 fonts
        "axes.spines.top": False,
        "axes.spines.right": False,
    }
    with _ONE_AT_A_TIME, matplotlib.rc_context(settings), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


class _Placed(NamedTuple):
    """A layer's coordinates as its plot's axes place them."""

    x: Floats
    y: Floats
    top: Floats

    @classmethod
    def of(cls, layer: Layer, plot: Plot) -> "_Placed":
        top = layer.y if layer.top is None else layer.top
        return cls(plot.x.place(layer.x), plot.y.place(layer.y), plot.y.place(top))


class _LegendEntry(NamedTuple):
    artist: Any
    label: str


def draw(axes: Any, plot: Plot) -> None:
    """Draw `plot` on matplotlib's `axes`. They shrink to make room for the labels above them."""
    if plot.message:
        axes.set_title(plot.title, fontsize=TITLE_POINTS, loc="left")
        axes.set_axis_off()
        axes.text(0.5, 0.5, plot.message, ha="center", color="grey", wrap=True)
        return
    entries = _draw_layers(axes, plot)
    _label_axis(axes.xaxis, plot.x)
    _label_axis(axes.yaxis, plot.y)
    axes.set(xlim=(plot.x.low, plot.x.high), ylim=(plot.y.low, plot.y.high))
    box, (page_width, page_height) = axes.get_position(), 72 * axes.figure.get_size_inches()
    names = [tick.text for tick in ticks.labelled] if plot.x.categories and (ticks := plot.x.ticks()) else []
    if len(names) * _DIGIT_POINTS * (max(map(len, names), default=0) + 0.5) > box.width * page_width:
        axes.tick_params("x", labelrotation=60, labelsize=7)
    above = _label_limits(axes, plot, box.width * page_width)
    if entries and plot.legend == "outside":
        _legend_outside(axes, plot, entries)
    elif entries:
        above += _legend_above(axes, entries, box.width * page_width, above)
    axes.set_position([box.x0, box.y0, box.width, box.height - above / page_height])
    axes.set_title(plot.title, fontsize=TITLE_POINTS, loc="left", y=1, pad=above + 6)


def draw_side_by_side(plots: Sequence[Plot], widths: Sequence[float], height: float, renderer: Any) -> None:
    """With a renderer of matplotlib's. Lengths are in points."""
    from matplotlib.figure import Figure

    size, left = (sum(widths), height), 0.0
    with _style():
        figure = Figure(figsize=(size[0] / 72, height / 72), dpi=72, frameon=False)
        for plot, width in zip(plots, widths, strict=True):
            labels = [layer.label[:_LONGEST_LEGEND_LABEL] for layer in plot.layers if plot.legend == "outside"]
            legend = max((_width_in_points(label) + 4 * _LABEL_POINTS for label in set(labels) if label), default=0)
            beside = LEFT_OF_AXES + _RIGHT_OF_AXES + min(legend, width / 2)
            above = _ABOVE_AXES + 1.3 * TITLE_POINTS * len(plot.title.splitlines())
            box = [left + LEFT_OF_AXES, _BELOW_AXES, width - beside, max(height - _BELOW_AXES - above, height / 4)]
            draw(figure.add_axes(tuple(np.divide(box, (*size, *size)))), plot)
            left += width
        figure.draw(renderer)


def _draw_layers(axes: Any, plot: Plot) -> list[_LegendEntry]:
    entries = []
    for layer in plot.layers:
        artist = _DRAWERS[layer.kind](axes, layer, _Placed.of(layer, plot))
        if layer.label:
            entries.append(_LegendEntry(artist, layer.label[:_LONGEST_LEGEND_LABEL]))
    return entries


def _draw_points(axes: Any, layer: Layer, placed: _Placed) -> Any:
    (artist,) = axes.plot(
        placed.x,
        placed.y,
        marker=_MARKERS[layer.symbol],
        linestyle="none",
        color=layer.colour,
        markerfacecolor="none" if layer.faint else layer.colour,
        markersize=7 if layer.symbol in ("up", "down") else 4,
        alpha=0.85,
        zorder=3,
    )
    return artist


def _draw_line(axes: Any, layer: Layer, placed: _Placed) -> Any:
    (artist,) = axes.plot(
        placed.x, placed.y, _line_style(layer), color=layer.colour, linewidth=1.0 if layer.thin else 1.3
    )
    return artist


def _draw_lines(axes: Any, layer: Layer, placed: _Placed) -> Any:
    """As one line with gaps, which is much quicker to draw than many."""
    line_count = len(placed.y)
    x = np.tile(np.append(placed.x, np.nan), line_count)
    y = np.column_stack([placed.y, np.full(line_count, np.nan)]).ravel()
    (artist,) = axes.plot(x, y, color=layer.colour, linewidth=0.4, alpha=0.25)
    return artist


def _draw_band(axes: Any, layer: Layer, placed: _Placed) -> Any:
    return axes.fill_between(placed.x, placed.y, placed.top, color=layer.colour, alpha=0.14, linewidth=0)


def _draw_bars(axes: Any, layer: Layer, placed: _Placed) -> Any:
    heights = placed.top - placed.y
    return axes.bar(
        placed.x, heights, width=0.85, bottom=placed.y, color=layer.colour, edgecolor="white", linewidth=0.3
    )


def _draw_level(axes: Any, layer: Layer, placed: _Placed) -> Any:
    return axes.axhline(placed.y[0], color=layer.colour, linestyle=":", linewidth=1.1)


def _draw_limit(axes: Any, layer: Layer, placed: _Placed) -> Any:
    return axes.axvline(placed.x[0], color=layer.colour, linestyle=_line_style(layer), linewidth=0.9)


def _draw_span(axes: Any, layer: Layer, placed: _Placed) -> Any:
    style = {"fill": False, "linestyle": "--", "linewidth": 0.8} if layer.faint else {"alpha": 0.14, "linewidth": 0}
    heading = {"transform": axes.get_xaxis_transform(), "ha": "center", "va": "top", "fontsize": 8, "clip_on": True}
    axes.text(placed.x.mean(), 0.99, layer.text, color=layer.colour, **heading)
    return axes.axvspan(*placed.x, color=layer.colour, **style)


def _draw_text(axes: Any, layer: Layer, placed: _Placed) -> Any:
    return axes.text(placed.x[0], placed.y[0], layer.text, ha="center", va="center", fontsize=7, clip_on=True)


#: For each kind of layer, the function that draws it and returns the artist for the legend.
_DRAWERS = {
    "points": _draw_points,
    "line": _draw_line,
    "lines": _draw_lines,
    "band": _draw_band,
    "bars": _draw_bars,
    "level": _draw_level,
    "limit": _draw_limit,
    "span": _draw_span,
    "text": _draw_text,
}


def _line_style(layer: Layer) -> str:
    if not layer.faint:
        return "-"
    return ":" if layer.thin else "--"


def _width_in_points(text: str) -> float:
    from matplotlib.font_manager import FontProperties
    from matplotlib.textpath import text_to_path

    return float(text_to_path.get_text_width_height_descent(text, FontProperties(size=_LABEL_POINTS), False)[0])


def _label_limits(axes: Any, plot: Plot, room: float) -> float:
    """Each is joined to its line. `room` is the axes' width, and the result the labels' height, both in points."""
    axis = plot.x
    limits = [layer for layer in plot.layers if layer.kind == "limit" and axis.shows(layer.x[0])]
    centres = [room * float(axis.place(layer.x[0]) - axis.low) / (axis.high - axis.low) for layer in limits]
    widths = [_width_in_points(layer.text) + 8 for layer in limits]
    places = near(centres, widths, room)
    for layer, centre, width, place in zip(limits, centres, widths, places, strict=True):
        leader = {"arrowstyle": "-", "color": layer.colour, "linewidth": 0.6, "shrinkA": 0, "shrinkB": 0}
        nearest = min(max((centre - place.left) / width, 0.1), 0.9)
        axes.annotate(
            layer.text,
            (centre / room, 1),
            xycoords="axes fraction",
            xytext=(place.left + width / 2 - centre, _LEADER_POINTS + place.row * _ROW_POINTS),
            textcoords="offset points",
            color=layer.colour,
            ha="center",
            va="bottom",
            fontsize=_LABEL_POINTS,
            arrowprops=None if place.row else leader | {"relpos": (nearest, 0), "patchA": None},
        )
    return _LEADER_POINTS + _ROW_POINTS * (1 + max(place.row for place in places)) if places else 0.0


def _label_axis(drawn: Any, axis: Axis) -> None:
    drawn.set_label_text(axis.label)
    ticks = axis.ticks()
    if ticks is not None:
        visible = [tick for tick in ticks.labelled if axis.low <= tick.position <= axis.high]
        drawn.set_ticks([tick.position for tick in visible], [tick.text for tick in visible])


def _legend_outside(axes: Any, plot: Plot, entries: list[_LegendEntry]) -> None:
    if plot.layers[0].kind == "bars":  # stacked from the bottom, but listed from the top
        entries = entries[::-1]
    artists, labels = zip(*entries[:_MOST_ENTRIES_OUTSIDE], strict=True)
    axes.legend(artists, labels, fontsize=_LABEL_POINTS, loc="upper left", bbox_to_anchor=(1, 1), frameon=False)


def _legend_above(axes: Any, entries: list[_LegendEntry], room: float, bottom: float) -> float:
    """As `_label_limits`. It starts `bottom` points above the axes."""
    from matplotlib.transforms import offset_copy

    artists, labels = zip(*entries, strict=True)
    widths = np.array([_width_in_points(label) + 3 * _LABEL_POINTS for label in labels])

    def fits(columns: int) -> bool:
        """Matplotlib fills one column after the other."""
        return bool(sum(column.max() for column in np.array_split(widths, columns)) <= room)

    columns = max(filter(fits, range(1, len(labels) + 1)), default=1)
    tight = {"borderpad": 0, "borderaxespad": 0, "columnspacing": 1, "handlelength": 1.5, "handletextpad": 0.4}
    anchor = offset_copy(axes.transAxes, axes.figure, y=bottom + 2, units="points")
    axes.legend(
        artists,
        labels,
        fontsize=_LABEL_POINTS,
        loc="lower left",
        bbox_to_anchor=(0, 1),
        bbox_transform=anchor,
        ncols=columns,
        frameon=False,
        labelspacing=0.3,
        **tight,
    )
    return _ROW_POINTS * math.ceil(len(entries) / columns)


def plot_format(path: Path) -> str:
    """The format that the file's name says."""
    format = path.suffix.lower().removeprefix(".")
    if format not in _METADATA:
        raise InputError(f"A plot cannot be saved as {path.name}. End the name in .png, .svg or .pdf.")
    return format


def save_figure(plot: Plot, size: FigureSize, file: Path | BinaryIO, format: str, dpi: float = _PRINT_DPI) -> None:
    """One plot at exactly this size. Its type has the same size in points, whatever the figure's."""
    with _style():
        _fitted_figure(plot, size).savefig(file, format=format, dpi=dpi, metadata=_METADATA[format])


def _fitted_figure(plot: Plot, size: FigureSize) -> Any:
    """The axes take whatever room the title, the labels and the legend leave."""
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure

    page = np.array(size) * _POINTS_PER_MILLIMETRE
    figure = Figure(figsize=tuple(page / 72), dpi=_PRINT_DPI / 2)
    renderer = FigureCanvasAgg(figure).get_renderer()
    lines = _wrapped(plot.title, page[0] - 2 * _FIGURE_MARGIN)
    low = np.full(2, _FIGURE_MARGIN)
    high = page - _FIGURE_MARGIN - (0, 1.3 * TITLE_POINTS * len(lines))
    plot = replace(plot, title="", legend=plot.legend if _fits_beside(plot, *(high - low)) else "above")
    start, end = np.array([LEFT_OF_AXES, _BELOW_AXES]), high.copy()
    for _ in range(_FITTING_ROUNDS):
        figure.clear()
        axes: Any = figure.add_axes((*start / page, *np.maximum(end - start, page / 5) / page))
        draw(axes, plot)
        covered = axes.get_tightbbox(renderer).get_points() * 72 / figure.dpi
        if np.abs(covered - (low, high)).max() < _FIGURE_MARGIN / 2:
            break
        start, end = start + low - covered[0], end + high - covered[1]
    corner = (_FIGURE_MARGIN / page[0], 1 - _FIGURE_MARGIN / page[1])
    figure.text(*corner, "\n".join(lines), va="top", fontsize=TITLE_POINTS)
    return figure


def _fits_beside(plot: Plot, width: float, height: float) -> bool:
    """Whether the whole legend can stand beside the axes, in a figure of so many points."""
    labels = [layer.label[:_LONGEST_LEGEND_LABEL] for layer in plot.layers if layer.label]
    widest = max(map(_width_in_points, labels), default=0) + 4 * _LABEL_POINTS
    return widest <= width / 3 and len(labels) <= min(_MOST_ENTRIES_OUTSIDE, height / _ROW_POINTS - 2)


def _wrapped(title: str, room: float) -> list[str]:
    """Its lines, of at most `room` points each. A sequence that is longer than a line is broken."""
    for letters in range(len(title), 1, -1):
        lines = textwrap.wrap(title, letters)
        if all(_width_in_points(line) * TITLE_POINTS / _LABEL_POINTS <= room for line in lines):
            return lines
    return list(title)


def plot_writer(plots: Sequence[Plot], format: str) -> Writer:
    """The plots one above the other, the first the tallest, as 'png', 'svg' or 'pdf'."""

    def write(path: Path) -> None:
        from matplotlib.figure import Figure

        heights = [1.6] + [1] * (len(plots) - 1)
        with _style():
            figure = Figure(figsize=(7, 2.2 + 2.4 * len(plots)))
            grid = figure.add_gridspec(len(plots), height_ratios=heights, top=0.94, bottom=0.1, right=0.96, hspace=0.28)
            for row, plot in enumerate(plots):
                draw(figure.add_subplot(grid[row]), plot)
            figure.savefig(path, format=format, dpi=130, metadata=_METADATA.get(format))

    return write
