"""Show a plot: hovering names a point, clicking reports it, and the menu copies or saves the picture."""

import html
import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from PySide6.QtCore import QEvent, QPoint, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QContextMenuEvent, QFont, QMouseEvent, QPainter
from PySide6.QtWidgets import QApplication, QMenu, QToolTip

# After PySide6, so that pyqtgraph picks that binding.
# isort: split
import pyqtgraph as pg

from core.output.plot import Axis, Layer, Plot, empty_plot, number
from core.runtime.arrays import Floats
from gui.widgets.controls import menu_text, tooltip
from gui.widgets.file_saver import FileSaver
from gui.widgets.plot_figure import FigureDialog
from gui.widgets.plot_header import Header
from gui.widgets.plot_layers import Layers
from gui.widgets.plot_legend import Legend

#: How far from a point the mouse may be.
_REACH_PIXELS = 9.0
#: How far from the middle of a bar it may be, in units of the x axis.
_REACH_OF_BARS = 0.45
_MOST_DECADES = 100


class MenuEntry(NamedTuple):
    text: str
    slot: Callable[[], object]


class Point(NamedTuple):
    """A point or bar of a plot, by its position in its layer's arrays."""

    layer: Layer
    position: int

    @property
    def name(self) -> str:
        return self.layer.names[self.position]


class _NumberAxis(pg.AxisItem):
    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        """Large numbers as the tables write them."""
        if spacing < 1000:
            return list(super().tickStrings(values, scale, spacing))
        return [number(value) if value >= 1e6 else f"{value:,.0f}" for value in values]


class PlotView(pg.PlotWidget):
    """Shows the `Plot` that `draw` is given.

    Parameters
    ----------
    name
        What a screen reader calls it, and the stem of the file that it is saved as.
    saver
        Carries out 'Save Plot…'.

    Attributes
    ----------
    shown
        The plot on screen.
    point_menu_entry
        If set, it gives a further entry for the menu of the point with this id.
    """

    #: The id of a point.
    clicked = Signal(int)
    #: Qt sends events while the base class is still being built.
    _is_built = False
    _is_zoomed = False

    def __init__(self, name: str, saver: FileSaver) -> None:
        super().__init__(enableMenu=False, axisItems={"left": _NumberAxis("left")})
        self._name = name
        self._saver = saver
        self.shown = empty_plot("", " ")
        self.point_menu_entry: Callable[[int], MenuEntry] | None = None
        self._box = self.plotItem.vb
        self._legend = Legend()
        self.header = Header(self._box)
        self._layers = Layers(self._box)
        layout = self.plotItem.layout
        layout.removeItem(self.plotItem.getAxis("top"))
        layout.addItem(self.header, 1, 1)
        layout.addItem(self._legend, 2, 3, 2, 1)  # row, column, row span, column span
        self._is_built = True
        self.setAccessibleName(name)
        self.setMinimumSize(150, 100)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.plotItem.hideButtons()
        layout.setContentsMargins(2, 4, 10, 2)
        self._box.disableAutoRange()
        self._box.sigResized.connect(self._fit_to_size)
        self._box.sigRangeChangedManually.connect(lambda *_: self._follow_zoom())
        small_font = self.font()
        small_font.setPointSizeF(0.9 * small_font.pointSizeF())
        self._legend.setFont(small_font)
        self._layers.setFont(small_font)
        self.header.setFont(small_font)
        self._set_up_axes(small_font)
        self.scene().sigMouseClicked.connect(self._click)
        self._follow_palette()

    def _axis_items(self) -> list[pg.AxisItem]:
        return [self.plotItem.getAxis("left"), self.plotItem.getAxis("bottom")]

    def _set_up_axes(self, font: QFont) -> None:
        for item in self._axis_items():
            item.enableAutoSIPrefix(False)
            item.setStyle(tickFont=font, tickTextOffset=3, maxTickLevel=1, tickLength=-4)
            item.label.setFont(font)
        self.plotItem.getAxis("bottom").setHeight(2.3 * self.fontMetrics().height())

    def draw(self, plot: Plot) -> None:
        """Show `plot` in place of the last one, not zoomed."""
        keeps_frame = _same_frame(plot, self.shown)
        self.shown = plot
        self._layers.plot = plot
        if not keeps_frame:
            self._draw_frame()
        self.reset_zoom()
        self._legend.describe(plot.layers if plot.legend == "outside" else [])
        self.header.describe(plot)
        self._fit_to_size()
        self.viewport().update()

    def _draw_frame(self) -> None:
        """The title and the axes."""
        plot = self.shown
        title = "" if plot.message else " · ".join(plot.title.splitlines())
        colour = QApplication.palette().text().color()
        self.plotItem.setTitle(html.escape(title) or None, color=colour, size=f"{self.font().pointSizeF()}pt")
        self.plotItem.titleLabel.setMinimumWidth(1)
        self._draw_axis("bottom", plot.x)
        self._draw_axis("left", plot.y)

    def _draw_axis(self, side: str, axis: Axis) -> None:
        item = self.plotItem.getAxis(side)
        item.setVisible(not self.shown.message)
        label = html.escape(axis.label)
        if item.labelText != label:
            item.setLabel(label)
        self._set_ticks(item, axis)

    def _follow_zoom(self) -> None:
        """A log axis needs other numbers once few of its own are in sight."""
        self._is_zoomed = True
        for item, axis, (low, high) in zip(
            self._axis_items(), (self.shown.y, self.shown.x), self._box.viewRange()[::-1], strict=True
        ):
            if axis.log and high - low < _MOST_DECADES and max(-low, high) < _MOST_DECADES:
                self._set_ticks(item, replace(axis, low=low, high=high))

    def _set_ticks(self, item: pg.AxisItem, axis: Axis) -> None:
        ticks = axis.ticks()
        if ticks is None:
            item.setTicks(None)
        else:
            labelled, minor = ticks
            item.setTicks([labelled, [(position, "") for position in minor]])

    def _follow_palette(self) -> None:
        palette = QApplication.palette()
        self.setBackground(palette.base().color())
        for item in self._axis_items():
            item.setPen(palette.placeholderText().color())
            item.setTextPen(palette.text().color())
        self._draw_frame()
        self._fit_to_size()

    def _fit_to_size(self) -> None:
        if self.shown.x.categories:
            self._thin_category_labels()

    def _thin_category_labels(self) -> None:
        """Label every category, or every second or third, so that the labels do not overlap."""
        names = self.shown.x.categories
        widest = max(self.fontMetrics().horizontalAdvance(name) for name in names) + 3
        step = math.ceil(len(names) * widest / max(self._box.width(), 1))
        ticks = list(enumerate(names))
        self.plotItem.getAxis("bottom").setTicks([ticks[::step]])

    def ring(self, point_id: int | None) -> None:
        """Mark the points of this id, or none."""
        self._layers.ringed = point_id
        self.viewport().update()

    def reset_zoom(self) -> None:
        x, y = self.shown.x, self.shown.y
        self._box.setRange(xRange=(x.low, x.high), yRange=(y.low, y.high), padding=0)
        if self._is_zoomed:
            self._follow_zoom()
        self._is_zoomed = False

    def drawForeground(self, painter: QPainter, rect: QRectF) -> None:
        if self.shown.message:
            painter.setPen(QApplication.palette().placeholderText().color())
            flags = Qt.AlignmentFlag.AlignCenter.value | Qt.TextFlag.TextWordWrap.value
            painter.drawText(self.sceneRect().adjusted(12, 0, -12, 0), flags, self.shown.message)

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.PaletteChange and self._is_built:
            self._follow_palette()

    def pixel_of(self, x: float, y: float) -> QPoint:
        """Where a point, in data units, lies in the viewport."""
        placed = pg.Point(float(self.shown.x.place(x)), float(self.shown.y.place(y)))
        return self.mapFromScene(self._box.mapViewToScene(placed))

    def point_at(self, pixel: QPoint) -> Point | None:
        """The nearest named point or bar under a pixel of the viewport."""
        mouse = self._box.mapSceneToView(self.mapToScene(pixel))
        nearest = None
        least_distance = _REACH_PIXELS
        for layer in self.shown.layers:
            if len(layer.names) == 0:
                continue
            distances = self._distances(layer, mouse)
            if distances.min() <= least_distance:
                least_distance = distances.min()
                nearest = Point(layer, int(distances.argmin()))
        return nearest

    def _distances(self, layer: Layer, mouse: QPointF) -> Floats:
        """From the mouse to each point, in pixels. For a bar it is 0 inside and infinite outside."""
        x_offset = self.shown.x.place(layer.x) - mouse.x()
        y_offset = self.shown.y.place(layer.y) - mouse.y()
        if layer.top is not None:
            inside = (np.abs(x_offset) < _REACH_OF_BARS) & (y_offset <= 0) & (mouse.y() < layer.top)
            return np.where(inside, 0, np.inf)
        if layer.kind == "text":  # it heads the column below it
            return np.where(np.abs(x_offset) < _REACH_OF_BARS, 0, np.inf)
        pixel_width, pixel_height = self._box.viewPixelSize()
        return np.nan_to_num(np.hypot(x_offset / pixel_width, y_offset / pixel_height), nan=np.inf)

    def _id_at(self, pixel: QPoint) -> int | None:
        point = self.point_at(pixel)
        if point is None or point.layer.ids is None:
            return None
        return int(point.layer.ids[point.position])

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        super().mouseMoveEvent(event)
        point = self.point_at(event.position().toPoint())
        text = "" if point is None else f'<p style="white-space:pre">{tooltip(point.name)}</p>'
        QToolTip.showText(event.globalPosition().toPoint(), text, self)

    def _click(self, event: Any) -> None:
        if event.double():
            self.reset_zoom()
        elif event.button() == Qt.MouseButton.LeftButton:
            point_id = self._id_at(self.mapFromScene(event.scenePos()))
            if point_id is not None:
                self.clicked.emit(point_id)

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        point_id = self._id_at(event.pos())
        if self.point_menu_entry is not None and point_id is not None:
            entry = self.point_menu_entry(point_id)
            menu.addAction(menu_text(entry.text), entry.slot)
            menu.addSeparator()
        menu.addAction("Copy Plot", lambda: QApplication.clipboard().setPixmap(self.grab()))
        menu.addAction("Save Plot…", self.save).setEnabled(not self.shown.message)
        menu.addAction("Reset Zoom", self.reset_zoom)
        menu.addSeparator()
        menu.addActions(self.actions())
        menu.popup(event.globalPos())

    def save(self) -> None:
        """Save the plot as it is zoomed, on white, by the renderer of the reports."""
        (left, right), (low, high) = self._box.viewRange()
        x = replace(self.shown.x, low=left, high=right)
        y = replace(self.shown.y, low=low, high=high)
        dialog = FigureDialog(self, replace(self.shown, x=x, y=y), self._name, self._saver)
        dialog.finished.connect(dialog.deleteLater)
        dialog.open()


def _same_frame(one: Plot, other: Plot) -> bool:
    """Whether the title and axes, which are slow to draw, look the same for both."""
    same_axes = one.x == other.x and one.y == other.y
    return same_axes and one.title == other.title and bool(one.message) == bool(other.message)
