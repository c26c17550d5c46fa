"""The pens, brushes and symbols of a plot's layers, which the plot and its legend share."""

from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QBrush, QPainter, QPainterPath, QPen

# After PySide6, so that pyqtgraph picks that binding.
# isort: split
import pyqtgraph as pg
from pyqtgraph.graphicsItems.ScatterPlotItem import drawSymbol

from core.output.plot import Layer
from gui.widgets.colours import shade

SYMBOL_PIXELS = 8
#: Where pyqtgraph's name differs from ours. Its 't' points down.
_PYQTGRAPH_SYMBOLS = {"t": "t1"}


def _arrow(direction: int) -> QPainterPath:
    """One unit high. `direction` is -1 for up. pyqtgraph's own arrows are too thin to see."""
    corners = [(0, 0.5), (0.42, 0), (0.13, 0), (0.13, -0.5), (-0.13, -0.5), (-0.13, 0), (-0.42, 0), (0, 0.5)]
    path = QPainterPath()
    path.addPolygon([QPointF(x, direction * y) for x, y in corners])
    return path


_ARROWS = {"up": _arrow(-1), "down": _arrow(1)}


def layer_pen(layer: Layer) -> QPen:
    if layer.kind == "level" or (layer.faint and layer.thin):
        style = Qt.PenStyle.DotLine
    elif layer.faint:
        style = Qt.PenStyle.DashLine
    else:
        style = Qt.PenStyle.SolidLine
    is_bold = layer.kind == "line" and not layer.faint
    width = (1.6 if layer.thin else 2) if is_bold else 1.2
    return pg.mkPen(shade(layer.colour), width=width, style=style)


def layer_brush(layer: Layer) -> QBrush:
    if layer.kind == "points":
        return QBrush() if layer.faint else QBrush(shade(layer.colour, alpha=0.75))
    if layer.kind == "band":
        return QBrush(shade(layer.colour, alpha=0.15))
    return QBrush(shade(layer.colour))


def draw_symbol(painter: QPainter, layer: Layer, pixels: int = SYMBOL_PIXELS) -> None:
    """Draw one of the layer's points at the painter's origin."""
    symbol: str | QPainterPath = _PYQTGRAPH_SYMBOLS.get(layer.symbol, layer.symbol)
    painter.save()
    if layer.symbol in _ARROWS:
        symbol, pixels = _ARROWS[layer.symbol], pixels + 3
    drawSymbol(painter, symbol, pixels, pg.mkPen(shade(layer.colour)), layer_brush(layer))
    painter.restore()
