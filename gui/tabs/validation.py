"""Each analyte's verdict by a guideline's numerical criteria, with the evidence for the current one."""

from typing import NamedTuple

import pandas as pd
from PySide6.QtWidgets import QComboBox, QTabWidget

from core.analyses.validation import tables
from core.analyses.validation.assessment import Assessment, Verdict
from core.analyses.validation.options import OPTIONS, RULES
from core.analyses.validation.plots import qc_plot, standards_plot
from core.analyses.validation.rules import rules_named
from core.analyses.validation.validation import Validation
from core.errors import InputError, sentence
from core.output.plot import GREEN, GREY, VERMILION, empty_plot
from core.runtime.parallel import Progress
from gui.commands.exporting import ExportButton
from gui.commands.saving import Saver
from gui.field_names import with_field_names
from gui.state import task_keys
from gui.state.session import Session
from gui.tabs.lazy import LazyTab
from gui.widgets.controls import label, tooltip
from gui.widgets.layout import Pane, Stretch, column, row, split_column, split_row
from gui.widgets.notice import Notice
from gui.widgets.options_form import OptionsForm
from gui.widgets.plot_view import PlotView
from gui.widgets.result_view import ResultView
from gui.widgets.table_view import NO_ITEM
from optimizer import requests
from optimizer.analysis import Optimized

AS_MARKED, AS_OPTIMIZED = "Transitions as in the input", "Optimized transitions"
VERDICT_COLOURS = {Verdict.PASS: GREEN, Verdict.FAIL: VERMILION, Verdict.NOT_ASSESSED: GREY}


class _Evidence(NamedTuple):
    """A table on the current analyte, without the columns that are `left_out`."""

    make: tables.MakeTable
    left_out: tuple[str, ...] = ()


_EVIDENCE = {
    "QCs": _Evidence(tables.qc_levels),
    "QCs by Batch": _Evidence(tables.qc_batches),
    "Batches": _Evidence(tables.batches, ("calibration", "candidate_lloq")),
    "Checks": _Evidence(tables.checks),
    "Runs": _Evidence(tables.calibration, ("signal",)),
    "Samples": _Evidence(tables.samples, ("concentration", "read_concentration", "batch_verdict")),
    "Repeatability": _Evidence(tables.repeatability),
}


class ValidationTab(LazyTab):
    def __init__(self, session: Session, saver: Saver) -> None:
        super().__init__(delay_ms=400)
        self._session = session
        self.validation: Validation | None = None
        self.set_choice = QComboBox()
        self.set_choice.addItems([AS_MARKED, AS_OPTIMIZED])
        self.set_choice.setAccessibleName("Which transitions")
        self.rules, self.form = OptionsForm(in_a_row=True), OptionsForm(in_a_row=True)
        self.export = ExportButton(session, saver, "Export the validation")
        self.summary = label(wrap=True)
        self.verdict = Notice()
        self.qc_plot, self.standards_plot = PlotView("QCs", saver), PlotView("Standards", saver)
        self.verdicts = ResultView("Verdicts", saver)
        self.evidence = {title: ResultView(title, saver) for title in _EVIDENCE}
        self.tables = QTabWidget()
        self._lay_out()
        self._start_over()
        self.rules.changed.connect(self._forget)
        self.form.changed.connect(self._forget)
        self.set_choice.currentIndexChanged.connect(self._forget)
        self.verdicts.chosen.connect(self._follow_table)
        self.tables.currentChanged.connect(self._show_analyte)
        session.current_changed.connect(self._show_analyte)
        session.opened.connect(self._start_over)
        session.replaced.connect(self._forget)
        session.results_changed.connect(self._forget)

    def _lay_out(self) -> None:
        self.tables.addTab(self.verdicts, "All Verdicts")
        for title, view in self.evidence.items():
            self.tables.addTab(view, title)
        plots = split_row("validation plots", Pane(self.qc_plot, percent=54), Pane(self.standards_plot, percent=46))
        body = split_column("validation", Pane(plots, percent=50), Pane(self.tables, percent=50))
        heading = row(self.set_choice, self.rules, Stretch(), self.export)
        self.setLayout(column(heading, self.form, self.summary, self.verdict, Stretch(body), margin=6))

    def _start_over(self) -> None:
        """A report comes with the marks that are to be validated, and a project with its own choice."""
        self.set_choice.setCurrentText(AS_OPTIMIZED if self._session.project_path else AS_MARKED)
        self.rules.offer([RULES], given={}, resolved={})
        self.form.offer([option for option in OPTIONS if option is not RULES], given={}, resolved={})

    def _forget(self) -> None:
        self._session.tasks.drop(task_keys.VALIDATION)
        if self.validation is not None:
            self._show(None)
        self.outdate()

    def refresh(self) -> None:
        self._show(None)
        optimization = self._session.optimization
        if optimization is None or not optimization.complete:
            self.summary.setText("The validation follows once every analyte is computed.")
            return
        self.form.show_only(rules_named(self.rules.values().get(RULES.name, RULES.default)).OPTIONS)
        try:
            options = self.rules.values() | self.form.values()
        except InputError as error:
            self.summary.setText(with_field_names(str(error)))
            return
        snapshot, as_optimized = Optimized(optimization.snapshot()), self.set_choice.currentText() == AS_OPTIMIZED

        def validate(progress: Progress) -> Validation | InputError:
            try:
                return requests.validate(snapshot, options, progress, as_optimized=as_optimized)
            except InputError as error:  # these rules do not suit the data, which is no reason for a dialog
                return error

        self._session.tasks.start(task_keys.VALIDATION, validate, self._show, "Validating")

    def _show(self, outcome: Validation | InputError | None) -> None:
        self.validation = validation = outcome if isinstance(outcome, Validation) else None
        self.export.offer(validation)
        if validation is None:
            self.summary.setText(with_field_names(str(outcome or "")))
            self.verdicts.load(pd.DataFrame())
        else:
            self.summary.setText(" ".join(validation.summary(with_usual_reason=False).splitlines()[1:]))
            self.form.show_automatic(validation.parameters)
            self.summary.setToolTip(tooltip(validation.criteria))
            verdicts = tables.verdicts(validation, validation.assessments)
            shown = verdicts[["analyte", "verdict", "lloq", "uloq", "candidate_lloq", "reason"]]
            self.verdicts.load(shown, validation.units.common, tables.failing(verdicts))
            for title, view in self.evidence.items():
                is_of_these_rules = (title == "Repeatability") != bool(validation.rules.OPTIONS) or title == "QCs"
                self.tables.setTabVisible(self.tables.indexOf(view), is_of_these_rules)
        self._show_analyte()

    def _follow_table(self) -> None:
        optimization, analyte = self._session.optimization, self.verdicts.current()
        if optimization is not None and analyte != NO_ITEM:
            self._session.select(optimization.curves.analytes.tolist().index(analyte))

    def _show_analyte(self) -> None:
        optimization, validation = self._session.optimization, self.validation
        if optimization is None or validation is None or validation.experiment.source != optimization.experiment.source:
            self.verdict.tell("")
            for plot in (self.qc_plot, self.standards_plot):
                plot.draw(empty_plot("", " "))
            for view in self.evidence.values():
                view.load(pd.DataFrame())
        elif self.isVisible():
            analyte = int(optimization.curves.analytes[self._session.current])
            self.verdicts.select([analyte], current=analyte)
            unit = validation.units.by_analyte[analyte]
            self._show_evidence(validation, validation.assessments[analyte], unit)

    def shown_again(self) -> None:
        self._show_analyte()

    def _show_evidence(self, validation: Validation, own: Assessment, unit: str) -> None:
        self.verdict.tell(f"{own.name}: {own.verdict.value}. {sentence(own.reason)}", VERDICT_COLOURS[own.verdict])
        self.qc_plot.draw(qc_plot(own, unit))
        self.standards_plot.draw(standards_plot(own, unit))
        title = self.tables.tabText(self.tables.currentIndex())
        if evidence := _EVIDENCE.get(title):
            rows = evidence.make(validation, [own]).drop(columns=["analyte", *evidence.left_out], errors="ignore")
            if "flags" in rows:  # in sight, and not behind the ion ratios
                rows.insert(list(rows).index("status") + 1, "flags", rows.pop("flags"))
            self.evidence[title].load(rows, unit, tables.failing(rows))
