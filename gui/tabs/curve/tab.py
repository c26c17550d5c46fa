"""The review of one analyte: its limits, its curve and ion ratios, and the details below them."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QShowEvent
from PySide6.QtWidgets import QWidget

from gui.commands.saving import Saver
from gui.state import task_keys
from gui.state.session import Session
from gui.tabs.curve.details import CHROMATOGRAM, Details
from gui.tabs.curve.heading import CurveHeading
from gui.widgets.layout import Pane, Stretch, column, panel, split_column, split_row
from gui.widgets.plot_view import MenuEntry, PlotView
from optimizer.export.plots import AnalytePlots, analyte_plots
from optimizer.search.result import AnalyteResult

#: The plots keep the height of this many lines of text.
_LINES_OF_PLOTS = 13
_PERCENT_OF_PLOTS = 56


class CurveTab(QWidget):
    def __init__(self, session: Session, saver: Saver) -> None:
        super().__init__()
        self._session = session
        #: None from a change of analyte until its plots are computed.
        self._plots: AnalytePlots | None = None
        self._result: AnalyteResult | None = None
        self.heading = CurveHeading(session)
        self.calibration = PlotView("Calibration curve", saver)
        self.calibration.point_menu_entry = self._exclusion_entry
        self.profile = PlotView("Error profile", saver)
        self.shares = PlotView("Ion ratios", saver)
        self.details = Details(session, saver)
        self.transitions, self.runs = self.details.transitions, self.details.runs
        self.transitions.add_separator()
        self.log_axes = self._add_action("Log Axes", "L", is_checked=True)
        self.shows_error = self._add_action("Error Profile", "E", is_checked=False)
        self.locate = self._add_action("Locate Chromatograms…")
        self._lay_out()
        self._connect_signals()

    def _add_action(self, text: str, key: str = "", is_checked: bool | None = None) -> QAction:
        """An entry of the plots' and the transitions' menus. Its key works anywhere in this tab."""
        action = QAction(text, self, checkable=is_checked is not None, checked=bool(is_checked))
        action.setShortcut(key)
        action.setShortcutContext(Qt.ShortcutContext.WidgetWithChildrenShortcut)
        for widget in (self, self.calibration, self.profile, self.shares, self.transitions):
            widget.addAction(action)
        return action

    def _lay_out(self) -> None:
        beside = panel(column(self.shares, self.profile))
        self.profile.hide()
        plots = split_row("plots", Pane(self.calibration, percent=52), Pane(beside, percent=48))
        self._body = split_column("curve", Pane(plots, _PERCENT_OF_PLOTS), Pane(self.details, 100 - _PERCENT_OF_PLOTS))
        self.setLayout(column(self.heading, Stretch(self._body), margin=6))

    def focus_transitions(self) -> None:
        self.details.show_transitions()
        self.transitions.setFocus()

    def _connect_signals(self) -> None:
        self.log_axes.toggled.connect(self._compute_plots)
        self.shows_error.toggled.connect(self._show_error)
        self.locate.triggered.connect(self.details.chromatogram.ask_for_file)
        self.transitions.members_changed.connect(self._compute_plots)
        self.calibration.clicked.connect(self.details.show_run)
        self.details.chromatogram.run_shown.connect(self.calibration.ring)
        self.details.turned.connect(lambda: self.calibration.ring(None))
        self.details.turned.connect(self._make_room)
        self.transitions.filled.connect(self._make_room)
        self.heading.set_wanted.connect(self.transitions.select_set)
        self.heading.chromatogram_wanted.connect(self._show_stray_peak)
        self._session.replaced.connect(self._offer_to_locate)
        self._session.current_changed.connect(self._show_other_analyte)
        self._session.results_changed.connect(self._follow_results)

    def _show_error(self, shows_error: bool) -> None:
        self.shares.setVisible(not shows_error)
        self.profile.setVisible(shows_error)

    def _show_other_analyte(self) -> None:
        self.heading.load()
        self._plots, self._result = None, self._session.result
        self.details.load(None)  # the runs' check boxes must not outlive their analyte
        self.transitions.load(same_analyte=False)

    def _follow_results(self, indices: list[int]) -> None:
        if self._session.current in indices:
            self.heading.load()
        if self._session.result is not self._result:  # keeping or dropping an analyte leaves it as it is
            self._result = self._session.result
            self.transitions.load(same_analyte=True)

    def _offer_to_locate(self) -> None:
        """Only Skyline's data can have chromatograms."""
        if optimization := self._session.optimization:
            self.locate.setVisible(optimization.experiment.source.is_skyline and not self.details.has_traces)

    def _show_stray_peak(self) -> None:
        if optimization := self._session.optimization:
            self.details.tabs.setCurrentIndex(CHROMATOGRAM)
            self.details.show_run(int(optimization.curve(self._session.current).stray_peak.argmax()))

    def _compute_plots(self) -> None:
        session = self._session
        optimization = session.optimization
        result = session.result
        self.calibration.ring(None)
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
        self.details.load(plots)

    def _make_room(self) -> None:
        """The details grow to what they need, as far as the plots stay readable."""
        above, below = self._body.sizes()
        needed = min(self.details.wanted_height(), above + below - _LINES_OF_PLOTS * self.fontMetrics().height())
        # A user who has enlarged the plots would rather scroll the table.
        is_enlarged = 100 * above > (_PERCENT_OF_PLOTS + 2) * (above + below)
        may_grow = not is_enlarged or self.details.tabs.currentIndex() == CHROMATOGRAM
        if self.isVisible() and may_grow and below < needed:
            self._body.setSizes([above + below - needed, needed])

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._make_room()

    def _exclusion_entry(self, run: int) -> MenuEntry:
        if self._plots is None or self._plots.view is None:
            return MenuEntry("Exclude", lambda: None)
        curve = self._plots.view.curve
        verb = "Include" if curve.excluded[run] else "Exclude"
        return MenuEntry(f"{verb} {curve.run_names[run]}", lambda: self.runs.toggle(run))
