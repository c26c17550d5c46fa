"""The page on which an optimization is reviewed: what it is based on, the analytes, and the tabs."""

from PySide6.QtCore import QModelIndex, Signal
from PySide6.QtWidgets import QTabWidget, QWidget

from core.errors import counted
from core.findings.tables import findings_count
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
    settings_wanted = Signal()
    warnings_wanted = Signal()

    def __init__(self, session: Session, saver: Saver, skyline: SkylineLink) -> None:
        super().__init__()
        self._session = session
        self.basis = Line()
        self.change = Link(self.settings_wanted.emit)
        self.unit = Link(self._ask_for_unit, "Change the unit")
        self.warnings = Link(self.warnings_wanted.emit)
        self.findings = Link(lambda: self.tabs.setCurrentWidget(self.overview))
        self.resume = button("Compute the Rest", session.resume)
        self.analytes = AnalytesPanel(session, saver)
        self.overview = OverviewTab(session, saver)
        self.curve = CurveTab(session, saver)
        choice = PanelChoice(session)
        self.panel = PanelTab(session, saver, choice, skyline)
        self.samples = SamplesTab(session, saver, choice)
        self.validation = ValidationTab(session, saver)
        self.compare = CompareTab(session, saver)
        self.linearity = LinearityTab(session, saver)
        self.tabs = QTabWidget()
        self.tabs.addTab(self.overview, "Overview")
        self.tabs.addTab(self.curve, "Curve")
        self.tabs.addTab(self.panel, "Panel")
        self.tabs.addTab(self.samples, "Samples")
        self.tabs.addTab(self.validation, "Validation")
        self.tabs.addTab(self.compare, "Compare Methods")
        self.tabs.addTab(self.linearity, "Linear Range")

        heading = row(self.basis, self.change, Stretch(), self.unit, self.findings, self.warnings, self.resume)
        heading.setSpacing(12)
        body = split_row("workspace", Pane(self.analytes, percent=43), Pane(self.tabs, percent=57))
        self.setLayout(column(heading, Stretch(body), margin=6))

        self.overview.picked.connect(self.leave_overview)
        self.overview.filter_wanted.connect(self._list)
        self.analytes.view.chosen.connect(self.leave_overview)
        self.analytes.view.clicked.connect(self._follow_click)
        self.analytes.view.add_action("Go to Its Transitions", self._go_to_transitions, "Return; Enter")
        session.state_changed.connect(self._update_heading)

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
        self.analytes.search.clear()
        self.analytes.filter.setCurrentText(filter_name)
        if len(self.analytes.model.items):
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
        self.change.set_words("Change")
        units = optimization.curves.units
        has_units = any(units.by_analyte)
        self.unit.set_words(f"Unit: {units.common or 'by analyte'}" if has_units else "Set the unit")
        self.findings.set_words(findings_count(optimization.screening.findings))
        self.warnings.set_words(counted(len(optimization.warnings), "warning") if optimization.warnings else "")
        self.resume.setVisible(not optimization.complete and not self._session.tasks.busy(task_keys.OPTIMIZE))
