"""pyqtgraph items for the layers of a plot, and its legend."""

from typing import Any

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QBrush, QFontMetricsF, QPainter, QPen, QPolygonF
from PySide6.QtWidgets import QApplication, QGraphicsPolygonItem, QGraphicsWidget

import pyqtgraph as pg  # isort: skip  (after PySide6, so that it picks that binding)

from core.plots.model import Layer, Plot
from gui.theme import shade

_SYMBOLS = {"t": "t1"}
_LEGEND_LETTERS = 26


def _pen(layer: Layer) -> QPen:
    style = Qt.PenStyle.DashLine if layer.faint else Qt.PenStyle.SolidLine
    width = 2 if layer.kind == "line" and not layer.faint else 1.2
    return pg.mkPen(shade(layer.colour), width=width, style=Qt.PenStyle.DotLine if layer.kind == "level" else style)


def _brush(layer: Layer) -> QBrush:
    if layer.kind == "points":
        return QBrush() if layer.faint else QBrush(shade(layer.colour, 0.75))
    return QBrush(shade(layer.colour, 0.15 if layer.kind == "band" else 0.35 if layer.faint else 1.0))


def item_of(plot: Plot, layer: Layer, limits_drawn: int) -> Any:
    x, y = plot.x.place(layer.x), plot.y.place(layer.y)
    top = y if layer.top is None else plot.y.place(layer.top)
    if layer.kind == "points":
        size, symbol = 8 if len(x) < 400 else 5, _SYMBOLS.get(layer.symbol, layer.symbol)
        item = pg.ScatterPlotItem(
            x, y, size=size, symbol=symbol, pen=pg.mkPen(shade(layer.colour)), brush=_brush(layer)
        )
        item.setZValue(2)
        return item
    # Qt takes very long to dash a line that runs far outside the view.
    reach = 3 * (plot.y.high - plot.y.low)
    y, top = (np.clip(values, plot.y.low - reach, plot.y.high + reach) for values in (y, top))
    x = np.maximum(x, plot.x.low - 3 * (plot.x.high - plot.x.low))
    if layer.kind == "line":
        return pg.PlotCurveItem(x, y, pen=_pen(layer), connect="finite", antialias=True)
    if layer.kind == "lines":
        xs, ys = np.tile(np.append(x, np.nan), len(y)), np.c_[y, np.full(len(y), np.nan)].ravel()
        return pg.PlotCurveItem(xs, ys, pen=pg.mkPen(shade(layer.colour, 0.15)), connect="finite")
    if layer.kind == "band":
        corners = np.c_[np.append(x, x[::-1]), np.append(y, top[::-1])]
        band = QGraphicsPolygonItem(
            QPolygonF([QPointF(*corner) for corner in corners[np.isfinite(corners).all(1)].tolist()])
        )
        band.setPen(QPen(Qt.PenStyle.NoPen))
        band.setBrush(_brush(layer))
        return band
    if layer.kind == "bars":
        edge = pg.mkPen(QApplication.palette().base().color())
        return pg.BarGraphItem(x=x, y0=y, height=top - y, width=0.85, brush=_brush(layer), pen=edge)
    if layer.kind == "level":
        return pg.InfiniteLine(float(y[0]), 0, _pen(layer))
    ground = QApplication.palette().base().color()
    ground.setAlphaF(0.75)
    lowest = 0.45 if plot.legend == "upper right" else 0.05  # an error profile's points lie along the bottom
    # A LOD's label goes to its left where there is room, since the LLOQ's line follows on the right.
    side = float(
        x[0] > plot.x.low + (0.25 if layer.text.startswith(("LOD", "LOB")) else 0.62) * (plot.x.high - plot.x.low)
    )
    text = {"position": lowest + 0.07 * (limits_drawn % 12), "color": shade(layer.colour), "fill": ground}
    text["anchors"] = [(side, 0.5)] * 2
    return pg.InfiniteLine(
        float(x[0]), 90, _pen(layer), label=layer.text.replace("{", "{{").replace("}", "}}"), labelOpts=text
    )


class Legend(QGraphicsWidget):
    """pyqtgraph's own reads its labels as markup, and takes longer to build than all the rest of a plot."""

    def __init__(self) -> None:
        super().__init__()
        self._entries: list[tuple[Layer, str]] = []
        self._step = 0.0
        self.setZValue(10)

    def describe(self, layers: list[Layer]) -> None:
        metrics = QFontMetricsF(self.font())
        most = _LEGEND_LETTERS * metrics.averageCharWidth()
        self._entries = [
            (layer, metrics.elidedText(layer.label, Qt.TextElideMode.ElideMiddle, most)) for layer in layers
        ]
        self._step = metrics.height()
        width = max((metrics.horizontalAdvance(text) + 28 for _, text in self._entries), default=0)
        self.setMinimumWidth(width)
        self.setMaximumWidth(width)
        self.resize(width, self._step * len(layers))
        self.update()

    def paint(self, painter: QPainter, *_: Any) -> None:
        ground = QApplication.palette().base().color()
        ground.setAlphaF(0.7)
        painter.fillRect(self.rect(), ground)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        step = min(self._step, max(self.size().height() / max(len(self._entries), 1), 0.7 * self._step))
        font = self.font()
        font.setPointSizeF(font.pointSizeF() * min(1.0, 1.15 * step / (self._step or 1)) or 1)
        painter.setFont(font)
        for position, (layer, text) in enumerate(self._entries[: int(self.size().height() / (step or 1) + 0.01)]):
            middle = (position + 0.5) * step
            painter.save()
            painter.translate(11, middle)
            if layer.kind == "points":
                symbol = _SYMBOLS.get(layer.symbol, layer.symbol)
                pg.graphicsItems.ScatterPlotItem.drawSymbol(
                    painter, symbol, 8, pg.mkPen(shade(layer.colour)), _brush(layer)
                )
            elif layer.kind == "bars":
                painter.fillRect(QRectF(-6, -4, 12, 8), _brush(layer))
            else:
                painter.setPen(_pen(layer))
                painter.drawLine(-8, 0, 8, 0)
            painter.restore()
            painter.setPen(QApplication.palette().text().color())
            painter.drawText(QPointF(24, middle + 0.3 * step), text)
