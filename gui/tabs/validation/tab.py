"""Each analyte's verdict by a guideline's numerical criteria, with the evidence for the current one."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QComboBox, QTabWidget

from core.analyses.validation import tables
from core.analyses.validation.assessment import Assessment, Verdict
from core.analyses.validation.criteria import WHOLE, StatedRange
from core.analyses.validation.options import OPTIONS, RULES
from core.analyses.validation.plots import qc_plot, standards_plot
from core.analyses.validation.ranges import Ranges, read_ranges
from core.analyses.validation.rules import rules_named
from core.analyses.validation.validation import Validation
from core.errors import InputError, listing, sentence
from core.output.column_titles import choice_title
from core.output.plot import GREEN, GREY, VERMILION, empty_plot
from core.runtime.parallel import Progress
from gui.commands.exporting import ExportButton
from gui.commands.saving import Saver
from gui.field_names import with_field_names
from gui.state import task_keys
from gui.state.session import Session
from gui.tabs.lazy import LazyTab
from gui.tabs.validation.range_dialog import RangeDialog
from gui.tabs.validation.title_dialog import TitleDialog
from gui.widgets import dialogs
from gui.widgets.controls import button, label, tooltip
from gui.widgets.layout import Pane, Stretch, column, panel, row, split_column, split_row
from gui.widgets.notice import Notice
from gui.widgets.options_form import OptionsForm
from gui.widgets.plot_view import MenuEntry, PlotView
from gui.widgets.result_view import ResultView
from gui.widgets.table_view import NO_ITEM
from optimizer import requests
from optimizer.analysis import Optimized
from optimizer.validation_settings import ValidationSettings

AS_MARKED, AS_OPTIMIZED = "Transitions as in the input", "Optimized transitions"
VERDICT_COLOURS = {Verdict.PASS: GREEN, Verdict.FAIL: VERMILION, Verdict.NOT_ASSESSED: GREY}
_USUAL_REASONS = ("Failed injection", "Error in preparation", "Poor chromatography", "Instrument fault")


class _Evidence(NamedTuple):
    """A table on the current analyte, without the columns that are `left_out`."""

    make: tables.MakeTable
    left_out: tuple[str, ...] = ()


_EVIDENCE = {
    "QCs": _Evidence(tables.qc_levels),
    "QCs by Batch": _Evidence(tables.qc_batches),
    "Trials": _Evidence(tables.trials),
    "Batches": _Evidence(tables.batches, ("calibration", "candidate_lloq")),
    "Checks": _Evidence(tables.checks),
    "Runs": _Evidence(tables.calibration, ("signal",)),
    "Samples": _Evidence(tables.samples, ("concentration", "read_concentration", "batch_verdict")),
    "Repeatability": _Evidence(tables.repeatability),
}


class ValidationTab(LazyTab):
    def __init__(self, session: Session, saver: Saver) -> None:
        super().__init__(delay_ms=400)
        self._session, self._saver = session, saver
        #: Those of the rows of `runs`.
        self._results = np.empty(0, int)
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
        self.runs = self.evidence["Runs"]
        self.tables = QTabWidget()
        self.set_range = button("Set Range…", self._ask_for_range, "For the analytes that are selected in the table")
        self.exclude = button("Exclude…", self._exclude_selected, "Leave out the selected runs, with a reason")
        self.include = button("Include", self._include_selected, "Count the selected runs again")
        self._typing_error = ""
        self._lay_out()
        self._connect_signals()
        self._offer_fields()

    def _lay_out(self) -> None:
        self.tables.addTab(self.verdicts, "Verdicts")
        for title, view in self.evidence.items():
            self.tables.addTab(view, title)
        self.verdicts.add_separator()
        self.verdicts.add_action(self.set_range.text(), self._ask_for_range)
        self.verdicts.add_action("Read Ranges from a Table…", self._read_ranges)
        buttons = row(self.set_range, self.exclude, self.include)
        buttons.setSpacing(2)
        self.tables.setCornerWidget(panel(buttons))
        plots = split_row("validation plots", Pane(self.qc_plot, percent=54), Pane(self.standards_plot, percent=46))
        body = split_column("validation", Pane(plots, percent=50), Pane(self.tables, percent=50))
        heading = row(self.set_choice, self.rules, Stretch(), self.export)
        self.setLayout(column(heading, self.form, self.summary, self.verdict, Stretch(body), margin=6))

    def _connect_signals(self) -> None:
        session = self._session
        self.rules.changed.connect(self._read_fields)
        self.form.changed.connect(self._read_fields)
        self.set_choice.currentIndexChanged.connect(self._read_fields)
        self.verdicts.chosen.connect(self._follow_table)
        self.runs.chosen.connect(self._enable_buttons)
        self.tables.currentChanged.connect(self._show_analyte)
        for plot in (self.qc_plot, self.standards_plot):
            plot.point_menu_entry = self._exclusion_entry
            plot.clicked.connect(self._show_run)
        session.current_changed.connect(self._show_analyte)
        session.opened.connect(self._start_over)
        session.replaced.connect(self._offer_fields)
        session.validation_changed.connect(self._forget)
        session.results_changed.connect(self._forget)

    # What the user states

    def _start_over(self) -> None:
        """A report comes with the marks that are to be validated, and a project with its own choice."""
        with QSignalBlocker(self.set_choice):
            self.set_choice.setCurrentText(AS_OPTIMIZED if self._session.project_path else AS_MARKED)

    def _offer_fields(self) -> None:
        optimization = self._session.optimization
        stated = optimization.validation if optimization else ValidationSettings()
        if stated.as_optimized is not None:
            with QSignalBlocker(self.set_choice):
                self.set_choice.setCurrentText(AS_OPTIMIZED if stated.as_optimized else AS_MARKED)
        self._typing_error = ""
        self._session.tasks.drop(task_keys.RANGES)
        self.rules.offer([RULES], stated.options, resolved={})
        self.form.offer([option for option in OPTIONS if option is not RULES], stated.options, resolved={})
        self._show_fields_of_rules()
        self._forget()

    def _show_fields_of_rules(self) -> None:
        self.form.show_only(rules_named(self.rules.values().get(RULES.name, RULES.default)).OPTIONS)

    def _read_fields(self) -> None:
        self._show_fields_of_rules()
        try:
            options = self.rules.values() | self.form.values()
        except InputError as error:
            self._typing_error = str(error)
        else:
            self._typing_error = ""
            self._state(options=options)
        self._forget()

    def _as_shown(self, stated: ValidationSettings) -> ValidationSettings:
        return replace(stated, as_optimized=self.set_choice.currentText() == AS_OPTIMIZED)

    def _state(self, **changes: Any) -> None:
        """The choice of transitions goes with every change, so that the project opens on the same verdicts."""
        if optimization := self._session.optimization:
            self._session.set_validation(replace(self._as_shown(optimization.validation), **changes))

    def _ask_for_range(self) -> None:
        optimization, validation = self._session.optimization, self.validation
        if optimization is None or validation is None or not self.set_range.isEnabled():
            return
        analytes = self.verdicts.selected().tolist() or [int(optimization.curves.analytes[self._session.current])]
        chosen = [validation.assessments[analyte] for analyte in analytes]
        names, ranges = [own.name for own in chosen], optimization.validation.ranges
        levels = {level for own in chosen if own.injections for level in own.injections.prepared_levels.tolist()}
        unit = validation.units.by_analyte[analytes[0]] if len(analytes) == 1 else validation.units.common
        dialog = RangeDialog(self, names, sorted(levels), unit, ranges.get(names[0], WHOLE))
        if dialogs.accepted(dialog):
            stated = {**ranges, **dict.fromkeys(names, dialog.stated)}
            self._state(ranges={name: own for name, own in stated.items() if own.is_stated})

    def _read_ranges(self) -> None:
        optimization = self._session.optimization
        path = optimization and dialogs.file_to_open(self, "Read the ranges", self._saver.folder, dialogs.TABLES)
        if optimization is None or not path:
            return

        def take(table: Ranges) -> None:
            self._state(ranges={**optimization.validation.ranges, **table.by_analyte})
            if table.warnings:
                dialogs.tell(self, "\n\n".join(table.warnings), problem=True)

        self._session.tasks.start(task_keys.RANGES, lambda _: read_ranges(path, optimization.experiment), take)

    def _ask_for_title_fields(self) -> None:
        if optimization := self._session.optimization:
            dialog = TitleDialog(self, optimization.validation.title_fields)
            if dialogs.accepted(dialog):
                self._state(title_fields=dialog.fields)

    # Exclusions. Runs are rows of the experiment's results.

    def _selected_runs(self) -> list[int]:
        is_shown = self.tables.currentWidget() is self.runs and self.validation is not None
        return self._results[self.runs.selected()].tolist() if is_shown else []

    def _exclusion_entry(self, run: int) -> MenuEntry:
        return MenuEntry(f"Exclude {self._names_of([run])}…", partial(self._exclude, [run]))

    def _names_of(self, runs: Sequence[int]) -> str:
        assert self._session.optimization is not None
        experiment = self._session.optimization.experiment
        return listing(experiment.runs["name"].iloc[experiment.results["run"].iloc[runs]])

    def _exclude_selected(self) -> None:
        self._exclude(self._selected_runs())

    def _exclude(self, runs: Sequence[int]) -> None:
        question = f"Why is {self._names_of(runs)} excluded from {self._session.current_name}? The report will say so."
        reason: str | None = ""
        while reason is not None and not reason.strip():
            reason = dialogs.ask_for_text(self, question, "", _USUAL_REASONS)
        if reason is not None:
            self._state()
            self._session.edit(lambda review: review.exclude_results(runs, reason.strip()))

    def _include_selected(self) -> None:
        runs = self._selected_runs()
        self._state()
        self._session.edit(lambda review: review.include_results(runs))

    def _show_run(self, run: int) -> None:
        self.tables.setCurrentWidget(self.runs)
        for item in np.flatnonzero(self._results == run).tolist():
            self.runs.select([item], current=item)
        self._enable_buttons()

    def _enable_buttons(self) -> None:
        validation, runs = self.validation, self._selected_runs()
        shows_runs = self.tables.currentWidget() is self.runs
        self.set_range.setVisible(not shows_runs)
        self.exclude.setVisible(shows_runs)
        self.include.setVisible(shows_runs)
        self.set_range.setEnabled(validation is not None and "ranges" in validation.rules.OPTIONS)
        self.exclude.setEnabled(bool(runs))
        self.include.setEnabled(
            validation is not None and bool(validation.experiment.results["excluded"].iloc[runs].any())
        )

    # What is shown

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
        if self._typing_error:
            self.summary.setText(with_field_names(self._typing_error))
            return
        snapshot = optimization.snapshot()
        snapshot.validation = self._as_shown(snapshot.validation)

        def validate(progress: Progress) -> Validation | InputError:
            try:
                return requests.validate(Optimized(snapshot), {}, progress)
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
            self.export.menu().addSeparator()
            self.export.menu().addAction("The Report's Title Fields…", self._ask_for_title_fields)
            self.summary.setText(" ".join(validation.summary(with_usual_reason=False).splitlines()[1:]))
            self.form.show_automatic(validation.parameters)
            self.summary.setToolTip(tooltip(validation.criteria))
            verdicts = tables.verdicts(validation, validation.assessments)
            verdicts["your_range"] = [_described(validation.study.ranges.get(name, WHOLE)) for name in verdicts.analyte]
            shown = verdicts[["analyte", "verdict", "lloq", "uloq", "your_range", "candidate_lloq", "reason"]]
            self.verdicts.load(shown, validation.units.common, tables.failing(verdicts))
            for title, view in self.evidence.items():
                self.tables.setTabVisible(self.tables.indexOf(view), _applies(title, validation))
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
            if self.verdicts.current() != analyte:  # the user may be selecting several
                self.verdicts.select([analyte], current=analyte)
            unit = validation.units.by_analyte[analyte]
            self._show_evidence(validation, validation.assessments[analyte], unit)
        self._enable_buttons()

    def shown_again(self) -> None:
        self._show_analyte()

    def _show_evidence(self, validation: Validation, own: Assessment, unit: str) -> None:
        self.verdict.tell(f"{own.name}: {own.verdict.value}. {sentence(own.reason)}", VERDICT_COLOURS[own.verdict])
        self.qc_plot.draw(qc_plot(own, unit))
        self.standards_plot.draw(standards_plot(own, unit))
        self._results = tables.calibration_results(own)
        title = self.tables.tabText(self.tables.currentIndex())
        if evidence := _EVIDENCE.get(title):
            rows = evidence.make(validation, [own]).drop(columns=["analyte", *evidence.left_out], errors="ignore")
            if "flags" in rows:  # in sight, and not behind the ion ratios
                rows.insert(list(rows).index("status") + 1, "flags", rows.pop("flags"))
            self.evidence[title].load(rows, unit, tables.failing(rows))


def _applies(title: str, validation: Validation) -> bool:
    if title == "Trials":
        return any(own.trials for own in validation.assessments)
    return title == "QCs" or (title == "Repeatability") != bool(validation.rules.OPTIONS)


def _described(stated: StatedRange) -> str:
    """Such as 'from 2, quadratic'."""
    ends = [f"{word} {end:g}" for word, end in (("from", stated.lloq), ("to", stated.uloq)) if end > 0]
    return ", ".join(filter(None, [" ".join(ends), stated.fit, choice_title(stated.weighting)]))
