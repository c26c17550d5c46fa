"""The review of one analyte: its limits, its three plots, its transitions, levels and runs, and their chromatograms."""

import pandas as pd
from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QCheckBox, QTabWidget, QWidget

from core.methods.fit_quality import fit_caption, level_table
from gui.commands.saving import Saver
from gui.state import task_keys
from gui.state.session import Session
from gui.tabs.curve.chromatogram import ChromatogramView
from gui.tabs.curve.heading import CurveHeading
from gui.tabs.curve.levels import LevelsView
from gui.tabs.curve.runs import RunsView
from gui.tabs.curve.transitions import TransitionsView
from gui.widgets.controls import Line, button
from gui.widgets.layout import Pane, Stretch, column, panel, row, split_column, split_row
from gui.widgets.plot_stack import PlotStack
from gui.widgets.plot_view import MenuEntry, PlotView
from gui.widgets.result_view import ResultView
from optimizer.export.plots import AnalytePlots, analyte_plots
from optimizer.search.result import AnalyteResult

_PIN_IN_TIP = "Keep the selected transitions and choose the others again (I)"
_PIN_OUT_TIP = "Drop the selected transitions and choose the others again (O)"
_LINES_OF_TRACES = 20
_UNPIN_TIP = "Leave the selected transitions to the optimizer (U)"


class CurveTab(QWidget):
    def __init__(self, session: Session, saver: Saver) -> None:
        super().__init__()
        self._session = session
        #: None from a change of analyte until its plots are computed.
        self._plots: AnalytePlots | None = None
        self._result: AnalyteResult | None = None
        self.heading = CurveHeading(session)
        self.fit = Line()
        self.log_axes = QCheckBox("Log axes")
        self.log_axes.setChecked(True)
        self.calibration = PlotView("Calibration curve", saver)
        self.calibration.point_menu_entry = self._exclusion_entry
        self.profile = PlotView("Error profile", saver)
        self.shares = PlotView("Shares", saver)
        self.transitions = TransitionsView(session, saver)
        self.accuracy = ResultView("Accuracy", saver)
        self.runs = RunsView(session, saver)
        self.chromatogram = ChromatogramView(session, saver)
        self.levels = LevelsView(session, saver)
        self.pin_in = button("Pin In", self.transitions.pin_in, _PIN_IN_TIP)
        self.pin_out = button("Pin Out", self.transitions.pin_out, _PIN_OUT_TIP)
        self.unpin = button("Unpin", self.transitions.unpin, _UNPIN_TIP)
        self.tables = QTabWidget()
        self._lay_out()
        self._connect_signals()

    def _lay_out(self) -> None:
        self.tables.addTab(self.transitions, "Transitions")
        self.tables.addTab(self.accuracy, "Accuracy")
        self.tables.addTab(self.runs, "Runs")
        self.tables.addTab(self.chromatogram, "Chromatogram")
        self.tables.addTab(self.levels, "Levels")
        pins = row(self.pin_in, self.pin_out, self.unpin)
        pins.setSpacing(2)
        for pin in (self.pin_in, self.pin_out, self.unpin):
            pin.setFixedWidth(pin.fontMetrics().horizontalAdvance(pin.text()) + 16)
        self.tables.setCornerWidget(panel(pins))
        small_plots = PlotStack({"Error": self.profile, "Shares": self.shares})
        plots = split_row("plots", Pane(self.calibration, percent=56), Pane(small_plots, percent=44))
        with_fit = column(Stretch(plots), row(Stretch(self.fit), self.log_axes))
        with_fit.setSpacing(0)
        self._body = split_column("curve", Pane(panel(with_fit), percent=58), Pane(self.tables, percent=42))
        self.setLayout(column(self.heading, Stretch(self._body), margin=6))

    def focus_transitions(self) -> None:
        self.tables.setCurrentWidget(self.transitions)
        self.transitions.setFocus()

    def _connect_signals(self) -> None:
        self.log_axes.toggled.connect(self._compute_plots)
        self.transitions.members_changed.connect(self._compute_plots)
        self.calibration.clicked.connect(self._show_run)
        self.chromatogram.run_shown.connect(self.calibration.ring)
        self.levels.plot.clicked.connect(self._show_run)
        self.tables.currentChanged.connect(self._update_tables)
        self.tables.currentChanged.connect(self._update_chromatograms)
        self.transitions.cursor_moved.connect(self._enable_pins)
        self.heading.set_wanted.connect(self.transitions.show_set)
        self.heading.chromatogram_wanted.connect(self._show_stray_peak)
        self._session.replaced.connect(self._offer_chromatograms)
        self._session.current_changed.connect(self._show_other_analyte)
        self._session.results_changed.connect(self._follow_results)

    def _show_other_analyte(self) -> None:
        self.heading.load()
        self._plots, self._result = None, self._session.result
        self._update_tables()  # the runs' check boxes must not outlive their analyte
        self.transitions.load(same_analyte=False)

    def _follow_results(self, indices: list[int]) -> None:
        if self._session.current in indices:
            self.heading.load()
        if self._session.result is not self._result:  # keeping or dropping an analyte leaves it as it is
            self._result = self._session.result
            self.transitions.load(same_analyte=True)

    def _offer_chromatograms(self) -> None:
        """Only Skyline's data can have any."""
        if optimization := self._session.optimization:
            has_traces = optimization.experiment.chromatograms is not None
            may_locate = has_traces or optimization.experiment.source.is_skyline
            self.tables.setTabVisible(self.tables.indexOf(self.chromatogram), may_locate)
            self.tables.setTabVisible(self.tables.indexOf(self.levels), has_traces)

    def _show_stray_peak(self) -> None:
        if optimization := self._session.optimization:
            self.tables.setCurrentWidget(self.chromatogram)
            self._show_run(int(optimization.curve(self._session.current).stray_peak.argmax()))

    def _enable_pins(self) -> None:
        is_shown = self.tables.currentWidget() is self.transitions
        self.tables.cornerWidget().setEnabled(is_shown and bool(self.transitions.to_pin()))

    def _compute_plots(self) -> None:
        session = self._session
        optimization = session.optimization
        result = session.result
        self._update_chromatograms()
        if optimization is None or result is None:
            session.tasks.drop(task_keys.PLOT)
            self._draw(AnalytePlots.nothing("Not computed yet"))
            return
        # These are read here, since the task must not touch a widget.
        index = session.current
        members = self.transitions.members
        log_axes = self.log_axes.isChecked()
        session.tasks.start(
            task_keys.PLOT, lambda _: analyte_plots(optimization, index, result, members, log_axes), self._draw
        )

    def _draw(self, plots: AnalytePlots) -> None:
        self._plots = plots
        self.calibration.draw(plots.calibration)
        self.profile.draw(plots.profile)
        self.shares.draw(plots.shares)
        self.fit.setText(fit_caption(plots.view) if plots.view else "")
        self._update_tables()

    def _update_tables(self) -> None:
        """The levels and the runs are filled in only while they are shown."""
        self._enable_pins()
        view = self._plots.view if self._plots else None
        if self.tables.currentWidget() is self.runs:
            self.runs.load(self._plots)
        elif self.tables.currentWidget() is self.accuracy:
            levels, fails = level_table(view) if view else (pd.DataFrame(), None)
            self.accuracy.load(levels, view.curve.unit if view else "", fails)

    def _update_chromatograms(self) -> None:
        shown = self.tables.currentWidget()
        self.calibration.ring(None)
        if isinstance(shown, ChromatogramView | LevelsView):
            self._make_room_for_traces()
            shown.load(self.transitions.members)

    def _make_room_for_traces(self) -> None:
        """On a small screen they get half of the height."""
        above, below = self._body.sizes()
        needed = min(_LINES_OF_TRACES * self.fontMetrics().height(), (above + below) // 2 + 20)
        if below < needed:
            self._body.setSizes([above + below - needed, needed])

    def _exclusion_entry(self, run: int) -> MenuEntry:
        if self._plots is None or self._plots.view is None:
            return MenuEntry("Exclude", lambda: None)
        curve = self._plots.view.curve
        verb = "Include" if curve.excluded[run] else "Exclude"
        return MenuEntry(f"{verb} {curve.run_names[run]}", lambda: self.runs.toggle(run))

    def _show_run(self, run: int) -> None:
        """Its chromatogram if there are any, unless the user is working in the table of runs."""
        optimization = self._session.optimization
        has_traces = optimization is not None and optimization.experiment.chromatograms is not None
        if has_traces and self.tables.currentWidget() is not self.runs:
            with QSignalBlocker(self.tables):  # or it would first read the run that it last showed
                self.tables.setCurrentWidget(self.chromatogram)
            self._update_tables()
            self._make_room_for_traces()
            self.chromatogram.load(self.transitions.members, run)
        else:
            self.tables.setCurrentWidget(self.runs)
            self.runs.select([run], current=run)
