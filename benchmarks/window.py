"""The window on 10,000 simulated analytes, from the gesture to the repaint: the median and the worst of 20."""

import os
import time

import numpy as np

from benchmarks.timing import show
from core.readers.load import load
from core.simulation.demo import demo_experiment
from core.simulation.simulation import simulate
from core.simulation.tables import generic_table

ANALYTES = 10_000
#: The optimization is cancelled once this analyte is computed.
CANCEL_AT = 500
#: The position of a standard among the runs.
STANDARD = 9


class Stopwatch:
    """Times gestures in a window, up to the end of the work that they start."""

    def __init__(self, application, window):
        self._application = application
        self._tasks = window.session.tasks

    def wait_while(self, condition):
        """Run the window meanwhile. Returns the longest time for which it did not respond, in seconds."""
        longest = 0.0
        while condition():
            start = time.perf_counter()
            time.sleep(0.001)
            self._application.processEvents()
            longest = max(longest, time.perf_counter() - start)
        self._application.processEvents()
        return longest

    def measure(self, what, gesture, target="", repeats=20):
        """`gesture` is given the number of the repeat."""
        milliseconds = []
        for repeat in range(repeats):
            start = time.perf_counter()
            gesture(repeat)
            self.wait_while(self._tasks.busy)
            milliseconds.append(1e3 * (time.perf_counter() - start))
        show(what, f"{np.median(milliseconds):.0f} ms, {max(milliseconds):.0f} ms", target)


def measure_optimizing(stopwatch, window):
    session = window.session
    session.adopt(load(generic_table(simulate(ANALYTES, transitions=9))), None, {})
    stopwatch.wait_while(lambda: session.result is None or session.optimization.results[CANCEL_AT] is None)
    stopwatch.measure("Cancel (once)", lambda _: window.status.cancel.click(), "target 1 s", repeats=1)
    start = time.perf_counter()
    session.resume()
    longest_pause = stopwatch.wait_while(lambda: session.optimization.results[-1] is None)
    filled = time.perf_counter() - start
    longest_pause = max(longest_pause, stopwatch.wait_while(session.tasks.busy))
    show("the table is filled; all is validated", f"{filled:.1f} s, {time.perf_counter() - start:.1f} s")
    show("longest pause while optimizing", f"{1e3 * longest_pause:.0f} ms")


def measure_reviewing(stopwatch, workspace):
    from gui.tabs.curve.transition_columns import QUANTITATIVE

    analytes = workspace.analytes
    view = analytes.view

    def scroll(repeat):
        view.verticalScrollBar().setValue(400 * repeat)

    def sort(repeat):
        column = repeat % analytes.model.columnCount()
        view.sortByColumn(column, view.horizontalHeader().sortIndicatorOrder())

    def search(repeat):
        analytes.search.setText("1" if repeat % 2 == 1 else "")

    def tick(repeat):
        quantitative = repeat % 2 == 1
        workspace.curve.transitions.table.ticked.emit(0, quantitative, QUANTITATIVE)

    def exclude(_repeat):
        workspace.curve.runs.toggle(STANDARD)

    stopwatch.measure("scroll", scroll)
    stopwatch.measure("sort", sort)
    stopwatch.measure("search", search)
    stopwatch.measure("next analyte, with its plots", lambda _: analytes.step(1))
    stopwatch.measure("tick a transition, with its plots", tick, "target 100 ms")
    stopwatch.measure("exclude a standard, with its plots", exclude, "target 100 ms")


def measure_chromatograms(stopwatch, window):
    window.session.adopt(demo_experiment(), None, {})
    stopwatch.wait_while(window.session.tasks.busy)
    click_point = window.workspace.curve.calibration.clicked.emit
    stopwatch.measure("click a point of the demo, to its chromatogram", click_point, "target 100 ms")


def run(folder):
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    from PySide6.QtWidgets import QApplication

    from gui.window.main_window import MainWindow
    from gui.window.preferences import Preferences
    from skyline_tool.link.skyline import Skyline

    application = QApplication.instance() or QApplication([])
    window = MainWindow(Skyline(), Preferences(), {})
    window.resize(1366, 700)
    window.show()
    workspace = window.workspace  # built now, so that it is not timed and sees the results arrive
    stopwatch = Stopwatch(application, window)
    measure_optimizing(stopwatch, window)
    measure_reviewing(stopwatch, workspace)
    measure_chromatograms(stopwatch, window)
    window.session.tasks.shut_down()
    window.hide()
