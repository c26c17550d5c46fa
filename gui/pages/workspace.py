"""The page on which an optimization is reviewed: what it is based on, the analytes, and the tabs."""

from PySide6.QtCore import QModelIndex, Signal
from PySide6.QtWidgets import QTabBar, QTabWidget, QWidget

from core.data.experiment import Experiment
from core.data.sample_types import SampleType
from core.errors import counted
from gui.commands.saving import Saver
from gui.commands.ticks import DROP, KEEP
from gui.pages.analyte_list import AnalytesPanel
from gui.state import task_keys
from gui.state.panel_choice import PanelChoice
from gui.state.session import Session
from gui.state.skyline_link import SkylineLink
from gui.tabs.compare import CompareTab
from gui.tabs.curve.tab import CurveTab
from gui.tabs.linearity import LinearityTab
from gui.tabs.overview import OverviewTab
from gui.tabs.panel.tab import PanelTab
from gui.tabs.samples.tab import SamplesTab
from gui.tabs.validation.tab import ValidationTab
from gui.widgets import dialogs
from gui.widgets.controls import Line, Link, button
from gui.widgets.layout import Pane, Stretch, column, row, split_row

_USUAL_UNITS = ("fmol", "amol", "fmol/µL", "pg/mL", "ng/mL", "µg/mL", "pM", "nM", "µM")
_UNIT_PROMPT = "The unit of the concentrations. It names the numbers, and converts none."


class Workspace(QWidget):
    warnings_wanted = Signal()

    def __init__(self, session: Session, saver: Saver, skyline: SkylineLink) -> None:
        super().__init__()
        self._session = session
        self.basis = Line()
        self.unit = Link(self._ask_for_unit, "Change the unit")
        self.warnings = Link(self.warnings_wanted.emit)
        self.resume = button("Compute the Rest", session.resume)
        self.analytes = AnalytesPanel(session, saver)
        self.overview = OverviewTab(session, saver, skyline.obstacle)
        self.curve = CurveTab(session, saver)
        choice = PanelChoice(session)
        self.panel = PanelTab(session, saver, choice, skyline)
        self.samples = SamplesTab(session, saver, choice)
        self.validation = ValidationTab(session, saver)
        self.compare = CompareTab(session, saver)
        self.linearity = LinearityTab(session, saver)
        self.tabs = QTabWidget()
        self._add_tabs()

        heading = row(Stretch(self.basis), self.unit, self.warnings, self.resume)
        heading.setSpacing(12)
        body = split_row("workspace", Pane(self.analytes, percent=43), Pane(self.tabs, percent=57))
        self.setLayout(column(heading, Stretch(body), margin=6))

        self.overview.picked.connect(self.leave_overview)
        self.overview.filter_wanted.connect(self._list)
        self.analytes.view.chosen.connect(self.leave_overview)
        self.analytes.view.clicked.connect(self._follow_click)
        self.analytes.view.add_action("Go to Its Transitions", self._go_to_transitions, "Return; Enter")
        session.state_changed.connect(self._update_heading)
        session.replaced.connect(self._show_what_applies)

    def _add_tabs(self) -> None:
        """The user's path is always there. The other tabs come from the menu, and can be closed."""
        path = {"Curve": self.overview, "Transitions": self.curve, "Panel": self.panel, "Samples": self.samples}
        others = {"Validation": self.validation, "Compare Methods": self.compare, "Linear Range": self.linearity}
        self.tabs.setTabsClosable(True)
        self.tabs.tabCloseRequested.connect(self._close_tab)
        for title, tab in (path | others).items():
            position = self.tabs.addTab(tab, title)
            if title in others:
                self.tabs.setTabVisible(position, False)
            else:
                for side in QTabBar.ButtonPosition:
                    self.tabs.tabBar().setTabButton(position, side, None)

    def open_tab(self, tab: QWidget) -> None:
        self.tabs.setTabVisible(self.tabs.indexOf(tab), True)
        self.tabs.setCurrentWidget(tab)

    def _close_tab(self, position: int) -> None:
        if self.tabs.currentIndex() == position:
            self.tabs.setCurrentWidget(self.overview)
        self.tabs.setTabVisible(position, False)

    def start_over(self, first: QWidget) -> None:
        """For a new file: the filter, the sorting and the tabs of the last one go."""
        self.analytes.list_all()
        for tab in (self.validation, self.compare, self.linearity):
            self._close_tab(self.tabs.indexOf(tab))
        self._show_what_applies()
        self.open_tab(first)

    def _show_what_applies(self) -> None:
        optimization = self._session.optimization
        if optimization is not None and _has_qcs(optimization.experiment):
            self.tabs.setTabVisible(self.tabs.indexOf(self.validation), True)

    def leave_overview(self) -> None:
        """The other tabs follow the current analyte themselves."""
        if self.tabs.currentWidget() is self.overview:
            self.tabs.setCurrentWidget(self.curve)

    def _follow_click(self, cell: QModelIndex) -> None:
        if cell.column() not in (KEEP, DROP):  # a tick does not make its analyte the current one
            self.leave_overview()

    def step(self, rows: int) -> None:
        self.analytes.step(rows)
        self.leave_overview()

    def switch_tables(self) -> None:
        """Between the analytes and the transitions."""
        if self.curve.transitions.hasFocus():
            self.analytes.view.setFocus()
        else:
            self._go_to_transitions()

    def _go_to_transitions(self) -> None:
        self.tabs.setCurrentWidget(self.curve)
        self.curve.focus_transitions()

    def _list(self, filter_name: str) -> None:
        self.analytes.list_worst_first(filter_name)
        if len(self.analytes.model.items):
            self._session.select(int(self.analytes.model.items[0]))
            self.analytes.view.setFocus()
            self.leave_overview()

    def _ask_for_unit(self) -> None:
        if optimization := self._session.optimization:
            unit = dialogs.ask_for_text(self, _UNIT_PROMPT, optimization.curves.units.common, _USUAL_UNITS)
            if unit is not None:
                self._session.set_unit(unit)

    def _update_heading(self) -> None:
        optimization = self._session.optimization
        if optimization is None:
            return
        curves = optimization.curves
        series = f"Replicate series: {curves.assumed_series}."
        self.basis.setText(f"Method: {optimization.method_class.title}. {curves.description} {series}")
        units = optimization.curves.units
        has_units = any(units.by_analyte)
        self.unit.set_words(f"Unit: {units.common or 'by analyte'}" if has_units else "Set the unit")
        self.warnings.set_words(counted(len(optimization.warnings), "warning") if optimization.warnings else "")
        self.resume.setVisible(not optimization.complete and not self._session.tasks.busy(task_keys.OPTIMIZE))


def _has_qcs(experiment: Experiment) -> bool:
    """A pooled QC, which has no concentration, validates nothing."""
    return bool(((experiment.sample_types == SampleType.QC) & (experiment.results["concentration"] > 0)).any())
