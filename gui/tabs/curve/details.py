"""What lies below an analyte's plots: why its transitions are chosen, the steps, the runs, or their chromatograms."""

import pandas as pd
from PySide6.QtCore import QSignalBlocker, Signal
from PySide6.QtWidgets import QCheckBox, QStackedWidget, QTabBar, QWidget

from core.methods.fit_quality import fit_caption, level_table
from gui.commands.saving import Saver
from gui.state.session import Session
from gui.tabs.curve.chromatogram import ChromatogramView
from gui.tabs.curve.levels import LevelsView
from gui.tabs.curve.runs import RunsView
from gui.tabs.curve.transitions import TransitionsView
from gui.widgets.controls import Line
from gui.widgets.layout import Stretch, column, row
from gui.widgets.result_view import ResultView
from optimizer.export.plots import AnalytePlots

#: The positions of the tabs.
WHY, STEPS, RUNS, CHROMATOGRAM = range(4)
_TITLES = ("Why", "Steps", "Runs", "Chromatogram")
_LINES_OF_TRACES = 20


class Details(QWidget):
    """Only the view that is shown is filled in."""

    #: Another view has come to the front.
    turned = Signal()

    def __init__(self, session: Session, saver: Saver) -> None:
        super().__init__()
        self._session = session
        self._plots: AnalytePlots | None = None
        self.transitions = TransitionsView(session, saver)
        self.runs = RunsView(session, saver)
        self.accuracy = ResultView("Accuracy", saver)
        self.chromatogram = ChromatogramView(session, saver)
        self.levels = LevelsView(session, saver)
        self.fit = Line(is_faint=True)
        self.by_level = QCheckBox("By level")
        self.hide_dropped = QCheckBox("Hide dropped")
        self.tabs = QTabBar()
        self.tabs.setDrawBase(False)
        self.tabs.setUsesScrollButtons(False)  # the equation beside them gives way instead
        for title in _TITLES:
            self.tabs.addTab(title)
        self._views = QStackedWidget()
        for view in (self.transitions, self.runs, self.accuracy, self.chromatogram, self.levels):
            self._views.addWidget(view)
        strip = row(self.tabs, Stretch(self.fit), self.hide_dropped, self.by_level)
        strip.setSpacing(12)
        layout = column(strip, Stretch(self._views))
        layout.setSpacing(0)
        self.setLayout(layout)

        self.tabs.currentChanged.connect(lambda _: self._turn())
        self.by_level.toggled.connect(lambda _: self._turn())
        self.hide_dropped.toggled.connect(lambda _: self._load_traces())
        self.transitions.members_changed.connect(self._load_traces)
        self.levels.plot.clicked.connect(self.show_run)
        session.replaced.connect(self._offer_chromatograms)
        self._turn()

    @property
    def shown(self) -> QWidget | None:
        return self._views.currentWidget()

    @property
    def has_traces(self) -> bool:
        optimization = self._session.optimization
        return optimization is not None and optimization.experiment.chromatograms is not None

    def wanted_height(self) -> int:
        """In pixels: what all transitions need to be in sight, or a chromatogram to be read."""
        if self.shown is self.transitions:
            return self.tabs.sizeHint().height() + self.transitions.full_height()
        return _LINES_OF_TRACES * self.fontMetrics().height() if self.tabs.currentIndex() == CHROMATOGRAM else 0

    def show_transitions(self) -> None:
        if self.shown is not self.transitions:
            self.tabs.setCurrentIndex(WHY)

    def show_run(self, run: int) -> None:
        """Its chromatogram if there are any, unless the user is working in the table of runs."""
        tab = CHROMATOGRAM if self.has_traces and self.shown is not self.runs else RUNS
        with QSignalBlocker(self.tabs), QSignalBlocker(self.by_level):  # or the last run would be read first
            self.tabs.setCurrentIndex(tab)
            self.by_level.setChecked(False)
        self._turn(run)
        if tab == RUNS:
            self.runs.select([run], current=run)

    def load(self, plots: AnalytePlots | None) -> None:
        """Show the equation and the runs behind these plots."""
        self._plots = plots
        view = plots.view if plots else None
        self.fit.setText(fit_caption(view) if view else "")
        if self.shown is self.runs:
            self.runs.load(plots)
        elif self.shown is self.accuracy:
            levels, fails = level_table(view) if view else (pd.DataFrame(), None)
            self.accuracy.load(levels, view.curve.unit if view else "", fails)

    def _turn(self, run: int | None = None) -> None:
        tab, by_level = self.tabs.currentIndex(), self.by_level.isChecked()
        if tab == RUNS:
            self._views.setCurrentWidget(self.accuracy if by_level else self.runs)
        elif tab == CHROMATOGRAM:
            self._views.setCurrentWidget(self.levels if by_level else self.chromatogram)
        else:
            self._views.setCurrentWidget(self.transitions)
            self.transitions.show_steps(tab == STEPS)
        self.by_level.setVisible(tab in (RUNS, CHROMATOGRAM))
        self.turned.emit()
        self.load(self._plots)
        self._load_traces(run)

    def _load_traces(self, run: int | None = None) -> None:
        members, hides_dropped = self.transitions.members, self.hide_dropped.isChecked()
        self.hide_dropped.setVisible(self.tabs.currentIndex() == CHROMATOGRAM and not members.all())
        if self.shown is self.chromatogram:
            self.chromatogram.load(members, hides_dropped, run)
        elif self.shown is self.levels:
            self.levels.load(members, hides_dropped)

    def _offer_chromatograms(self) -> None:
        if not self.has_traces and self.tabs.currentIndex() == CHROMATOGRAM:
            self.tabs.setCurrentIndex(WHY)
        self.tabs.setTabVisible(CHROMATOGRAM, self.has_traces)
        self.tabs.updateGeometry()
