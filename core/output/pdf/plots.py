"""Have matplotlib draw plots on ReportLab's page, as lines and text."""

from dataclasses import replace
from typing import Any

from matplotlib.backend_bases import RendererBase
from reportlab.platypus import Flowable

from core.output.pages import Plots
from core.output.pdf import HEIGHT, PAGE_HEIGHT, PAGE_WIDTH, WIDTH
from core.output.pdf.text import REGULAR, path_code, readable, width, wrap
from core.output.plot import Plot
from core.output.render import LEFT_OF_AXES, TITLE_POINTS, draw_side_by_side

_LOWEST = 0.29 * PAGE_HEIGHT
#: Nothing beyond this is seen, and PDF readers fail on lines that end very far away.
_IN_SIGHT = (-PAGE_WIDTH, -PAGE_HEIGHT, 2 * PAGE_WIDTH, 2 * PAGE_HEIGHT)


class PlotRow(Flowable):
    def __init__(self, block: Plots, height_below: float) -> None:
        super().__init__()
        self._block, self._height_below = block, height_below
        self._full_height = min(block.height * PAGE_HEIGHT, HEIGHT)
        self.least_height = min(self._full_height, _LOWEST)

    def wrap(self, _: float, room: float) -> tuple[float, float]:
        heights = [own for own in (room - self._height_below, room) if own >= self.least_height]
        self.height = min([self._full_height, *heights[:1]])
        return WIDTH, self.height

    def draw(self) -> None:
        shares = self._block.shares or [1] * len(self._block.plots)
        widths = [WIDTH * share / sum(shares) for share in shares]
        plots = [_with_wrapped_title(plot, room) for plot, room in zip(self._block.plots, widths, strict=True)]
        draw_side_by_side(plots, widths, self.height, _Renderer(self.canv))


def _with_wrapped_title(plot: Plot, room: float) -> Plot:
    parts = [wrap(readable(part), REGULAR, TITLE_POINTS, room - LEFT_OF_AXES) for part in plot.title.splitlines()]
    return replace(plot, title="\n".join(line for lines in parts for line in lines))


class _Renderer(RendererBase):
    def __init__(self, canvas: Any) -> None:
        super().__init__()
        self._canvas = canvas

    def flipy(self) -> bool:
        return False

    def get_text_width_height_descent(self, s: str, prop: Any, ismath: Any) -> tuple[float, float, float]:
        size = prop.get_size_in_points()
        return width(readable(s), REGULAR, size), 0.97 * size, 0.21 * size

    def draw_text(self, gc: Any, x: float, y: float, s: str, prop: Any, angle: float, *_: Any, **__: Any) -> None:
        self._begin(gc, gc.get_rgb())
        self._canvas.translate(x, y)
        self._canvas.rotate(angle)
        self._canvas.setFont(REGULAR, prop.get_size_in_points())
        self._canvas.drawString(0, 0, readable(s))
        self._canvas.restoreState()

    def draw_path(self, gc: Any, path: Any, transform: Any, face: Any = None) -> None:
        paint = self._begin(gc, face)
        code = path_code(path, transform, _IN_SIGHT if face is None else None)
        self._canvas.addLiteral(f"{code} {paint}")
        self._canvas.restoreState()

    def draw_markers(self, gc: Any, marker: Any, scale: Any, path: Any, transform: Any, face: Any = None) -> None:
        code = f"{path_code(marker, scale)} {self._begin(gc, face)}"
        for x, y in transform.transform(path.vertices).tolist():
            if abs(x) < PAGE_WIDTH and abs(y) < PAGE_HEIGHT:  # which no missing value is
                self._canvas.addLiteral(f"q 1 0 0 1 {x:.2f} {y:.2f} cm {code} Q")
        self._canvas.restoreState()

    def _begin(self, gc: Any, face: Any) -> str:
        """Save the canvas's state and take on that of `gc`. Return the operator that paints a path."""
        canvas, edge = self._canvas, gc.get_rgb()
        canvas.saveState()
        if box := gc.get_clip_rectangle():
            canvas.addLiteral("{:.2f} {:.2f} {:.2f} {:.2f} re W n".format(*box.bounds))
        if is_filled := face is not None:
            canvas.setFillColorRGB(*face[:3], gc.get_alpha() if gc.get_forced_alpha() or len(face) < 4 else face[3])
        if gc.get_linewidth() <= 0 or edge[3] == 0:
            return "f" if is_filled else "n"
        offset, dashes = gc.get_dashes()
        canvas.setStrokeColorRGB(*edge)
        canvas.setLineWidth(gc.get_linewidth())
        canvas.setLineJoin(("miter", "round", "bevel").index(gc.get_joinstyle()))
        canvas.setDash([] if dashes is None else list(dashes), offset)
        return "B" if is_filled else "S"
