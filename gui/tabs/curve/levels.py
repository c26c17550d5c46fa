"""The chromatograms of a curve's levels, side by side."""

from functools import partial

import numpy as np
from PySide6.QtWidgets import QSpinBox, QWidget

from core.output.plot import empty_plot
from core.runtime.arrays import Bools
from gui.commands.saving import Saver
from gui.state import task_keys
from gui.state.session import Session
from gui.widgets.controls import Line
from gui.widgets.layout import Stretch, column, row
from gui.widgets.plot_view import PlotView
from optimizer.export.chromatograms import levels_plot

_HINT = "An interference stays as the analyte fades toward the left. Click a level to open its run."


class LevelsView(QWidget):
    """`plot.clicked` gives a position in the curve."""

    def __init__(self, session: Session, saver: Saver) -> None:
        super().__init__()
        self._session = session
        self._members: Bools | None = None
        self._hides_dropped = False
        self.injection = QSpinBox(prefix="Replicate ", minimum=1)
        self.injection.setAccessibleName("Which replicate of each level")
        self.plot = PlotView("Levels", saver)
        self.setMinimumHeight(1)
        hint = Line(is_faint=True)
        hint.setText(_HINT)
        self.setLayout(column(row(self.injection, Stretch(hint)), Stretch(self.plot), margin=3))
        self.injection.valueChanged.connect(self._read)

    def load(self, members: Bools, hides_dropped: bool) -> None:
        self._members, self._hides_dropped = members, hides_dropped
        if self._session.optimization is not None and self._session.result is not None:
            curve = self._session.optimization.curve(self._session.current)
            _, counts = np.unique(curve.x[curve.x >= 0], return_counts=True)
            self.injection.setMaximum(int(counts.max(initial=1)))
            self.injection.setVisible(self.injection.maximum() > 1)
        self._read()

    def _read(self) -> None:
        session, members = self._session, self._members
        optimization, index, injection = session.optimization, session.current, self.injection.value() - 1
        if optimization is None or session.result is None or members is None:
            session.tasks.drop(task_keys.LEVELS)
            self.plot.draw(empty_plot("", "Not computed yet"))
            return
        work = partial(levels_plot, optimization, index, members, injection, self._hides_dropped)
        session.tasks.start(task_keys.LEVELS, lambda _: work(), self.plot.draw)
