"""One run's chromatogram, where its peak can be repaired or its boundaries dragged."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QComboBox, QWidget

from core.analyses.peaks.plots import RunPlots
from core.analyses.peaks.repairing import repair_of, repair_strays
from core.curves.curve import Curve
from core.output.plot import empty_plot
from core.readers.skyd.store import SkydFile
from core.runtime.arrays import Bools
from core.runtime.parallel import Progress
from gui.commands.saving import Saver
from gui.state import task_keys
from gui.state.edit_queue import LongEdit
from gui.state.session import Session
from gui.widgets import dialogs
from gui.widgets.controls import Line, button, tooltip
from gui.widgets.layout import Stretch, column, row
from optimizer.export.chromatograms import RunReview, review_run
from optimizer.review.history import Review, Step

# After PySide6, so that pyqtgraph picks that binding.
# isort: split
import pyqtgraph as pg

from core.output.plot import BLUE, GREY
from gui.widgets.colours import shade
from gui.widgets.file_saver import FileSaver
from gui.widgets.plot_view import PlotView

_REPAIR_TIP = "Integrate this stray peak where it belongs"
_RESTORE_TIP = "Go back to the input's boundaries in this run"
_REPAIR_ALL_TIP = "Repair the stray peaks of every analyte, as one step that can be undone"
_LONGEST_NAME = 24
_KINDS_OF_FILE = "Skyline chromatograms (*.skyd *.sky.zip)"


class ChromatogramView(QWidget):
    """It loads only when asked to, since its tab is mostly hidden."""

    #: A position in the current curve.
    run_shown = Signal(int)
    #: Some stray peaks were left as they are, for these reasons.
    _not_all_repaired = Signal(str)

    def __init__(self, session: Session, saver: Saver) -> None:
        super().__init__()
        self._session, self._saver = session, saver
        self._members: Bools | None = None
        self._hides_dropped = False
        #: The row of the experiment's results that is on screen, and its curve's index.
        self._shown: tuple[int, int] | None = None
        self.run = QComboBox()
        self.run.setAccessibleName("Run")
        self.run.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.run.setMinimumContentsLength(16)
        self.setMinimumHeight(1)  # or this tab would set the least height of all the others
        self.remark = Line()
        self.analyte = BoundaryPlot("Chromatogram", saver)
        self.reference = BoundaryPlot("Reference chromatogram", saver)
        self.repair = button("Repair", self._repair, _REPAIR_TIP)
        self.restore = button("Restore", self._restore, _RESTORE_TIP)
        self.repair_all = button("Repair All", self._repair_all, _REPAIR_ALL_TIP)
        self.locate = button("Locate Chromatograms…", self.ask_for_file)
        tools = row(self.run, Stretch(self.remark), self.locate, self.repair, self.restore, self.repair_all)
        plots = row()
        plots.addWidget(self.analyte, 3)
        plots.addWidget(self.reference, 2)
        self.setLayout(column(tools, plots, margin=3))
        self.run.activated.connect(self._read)
        self.analyte.dragged.connect(self._move_boundaries)
        self.reference.dragged.connect(self._move_boundaries)
        self._not_all_repaired.connect(lambda reasons: dialogs.tell(self, reasons))
        self._draw(RunReview(RunPlots(empty_plot("", " "))))

    def load(self, members: Bools, hides_dropped: bool, run: int | None = None) -> None:
        """Show this position in the current curve. Without one, stay on the run of the same name if there is one."""
        optimization = self._session.optimization
        if optimization is None or self._session.result is None:
            self._session.tasks.drop(task_keys.CHROMATOGRAM)
            self._shown = None
            self._draw(RunReview(RunPlots(empty_plot("", "Not computed yet"))))
            return
        curve = optimization.curve(self._session.current)
        self._members, self._hides_dropped = members, hides_dropped
        if run is None:
            names = curve.run_names.tolist()
            run = names.index(self.run.currentData()) if self.run.currentData() in names else _first_to_see(curve)
        self.run.clear()
        for name, is_stray, is_repaired in zip(curve.run_names, curve.stray_peak, curve.repaired, strict=True):
            shown = name if len(name) <= _LONGEST_NAME else f"…{name[1 - _LONGEST_NAME :]}"  # runs differ at their ends
            self.run.addItem(shown + (" (stray)" if is_stray else " (repaired)" if is_repaired else ""), name)
            self.run.setItemData(self.run.count() - 1, tooltip(name), Qt.ItemDataRole.ToolTipRole)
        self.run.setCurrentIndex(run)
        self._read()

    def _read(self) -> None:
        optimization, index, run = self._session.optimization, self._session.current, self.run.currentIndex()
        self._shown = None  # until the picture is there, the buttons must not act on the last one
        if optimization is None or self._members is None or run < 0:
            self._draw(RunReview(RunPlots(empty_plot("", "It has no runs"))))
            return
        work = partial(review_run, optimization, index, self._members, run, self._hides_dropped)

        def show(review: RunReview) -> None:
            self._shown = review.result, index
            self._draw(review)
            self.run_shown.emit(run)

        self._session.tasks.start(task_keys.CHROMATOGRAM, lambda _: work(), show)

    def _draw(self, review: RunReview) -> None:
        plots, optimization = review.plots, self._session.optimization
        self.analyte.draw(plots.analyte)
        self.analyte.show_boundaries(plots.boundaries)
        self.reference.setVisible(plots.reference is not None)
        if plots.reference is not None:
            self.reference.draw(plots.reference)
            self.reference.show_boundaries(plots.boundaries if review.is_repaired else None)
        self.remark.setText(review.remark)
        self.locate.setVisible(review.lacks_chromatograms)
        self.repair.setVisible(review.is_stray)
        self.restore.setVisible(review.is_repaired)
        has_strays = optimization is not None and optimization.has_stray_peaks
        self.repair_all.setVisible(has_strays and not review.lacks_chromatograms)

    def _repair(self, boundaries: tuple[float, float] | None = None) -> None:
        if self._shown is not None:
            result, index = self._shown
            self._session.edit(
                lambda review: review.repair({index: [repair_of(review.optimization.curves, result, boundaries)]})
            )

    def _move_boundaries(self, start: float, end: float) -> None:
        self._repair((start, end))
        self._read()  # the lines go back if the move is refused

    def _restore(self) -> None:
        if self._shown is not None:
            result, index = self._shown
            self._session.edit(lambda review: review.restore_peak(index, result))

    def _repair_all(self) -> None:
        def make_step(review: Review, progress: Progress) -> Step:
            repaired = [repair.result for edit in review.optimization.edits.values() for repair in edit.repairs]
            repairs = repair_strays(review.optimization.curves, repaired, progress)
            step = review.repair(repairs.by_curve, progress)
            if repairs.warnings or not step.states:
                self._not_all_repaired.emit("\n\n".join(repairs.warnings) or "Every stray peak is already repaired.")
            return step

        self._session.edit(LongEdit("Repairing peaks", make_step))

    def ask_for_file(self) -> None:
        path = dialogs.file_to_open(self, "Locate Chromatograms", self._saver.folder, _KINDS_OF_FILE)
        if path is not None:
            self._session.tasks.start(task_keys.CHROMATOGRAM, lambda _: SkydFile.named(Path(path)), self._use)

    def _use(self, chromatograms: SkydFile) -> None:
        if optimization := self._session.optimization:
            self._session.configure(
                self._session.options, replace(optimization.experiment, chromatograms=chromatograms)
            )


def _first_to_see(curve: Curve) -> int:
    """A stray peak, or else the lowest standard, where an interference shows best."""
    if curve.stray_peak.any():
        return int(curve.stray_peak.argmax())
    standards = curve.standards & (curve.x > 0)
    return int((standards & (curve.x == curve.x[standards].min())).argmax()) if standards.any() else 0


class BoundaryPlot(PlotView):
    """A plot with two vertical lines that the user can drag."""

    #: The user let go of a line; these are the positions of both, the lower first.
    dragged = Signal(float, float)

    def __init__(self, name: str, saver: FileSaver) -> None:
        super().__init__(name, saver)
        pens = {"pen": pg.mkPen(shade(GREY), width=1.5), "hoverPen": pg.mkPen(shade(BLUE), width=4)}
        self.lines = [pg.InfiniteLine(movable=True, **pens) for _ in range(2)]
        for line in self.lines:
            line.setCursor(Qt.CursorShape.SplitHCursor)
            line.sigPositionChangeFinished.connect(self._report)
            self.addItem(line, ignoreBounds=True)
        self.show_boundaries(None)

    def show_boundaries(self, positions: tuple[float, float] | None) -> None:
        for line, position in zip(self.lines, positions or (0.0, 0.0), strict=True):
            line.setVisible(positions is not None)
            line.setValue(position)

    def _report(self) -> None:
        self.dragged.emit(*sorted(line.value() for line in self.lines))
