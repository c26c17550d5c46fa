"""Choose later batches of samples, and read them with the assay of what is open: an optimization, or a saved assay."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QCheckBox, QComboBox, QStackedWidget, QWidget

from core.analyses.quantification.assay_file import OpenAssay
from core.analyses.samples.options import CALIBRATE, STORED
from core.analyses.samples.plots import curve_plot, qc_plot, reference_plot
from core.analyses.samples.quantification import Quantification
from core.curves.settings import ENDOGENOUS, REFERENCE_CONCENTRATION
from core.errors import InputError
from core.output.plot import ORANGE
from core.simulation.demo import DEMO_NAME
from gui.commands.columns_dialog import ask_for_columns
from gui.commands.exporting import ExportButton
from gui.commands.opening import is_assay
from gui.commands.saving import Saver
from gui.state import task_keys
from gui.state.panel_choice import Chosen, PanelChoice
from gui.state.session import Session
from gui.tabs.lazy import LazyTab
from gui.tabs.samples import reading
from gui.tabs.samples.reading import Read, Refusal, SampleFiles, in_window_words, verdicts_text, worst_verdict
from gui.tabs.samples.table import SamplesTable
from gui.tabs.validation.tab import VERDICT_COLOURS
from gui.widgets import dialogs
from gui.widgets.controls import Link, button, label, tooltip
from gui.widgets.layout import Pane, Stretch, column, panel, row, split_column
from gui.widgets.notice import Notice
from gui.widgets.options_form import OptionsForm, Unstated
from gui.widgets.plot_view import PlotView
from optimizer.analysis import Optimized
from optimizer.panel.panel import Panel
from optimizer.project.format import SUFFIX

_INVITATION = (
    "Read a later batch of samples with this assay's transitions, ranges and ion ratios.\n\n"
    "Choose or drop a report or Skyline document, or one for each batch. "
    "Each batch needs a few calibrators or its own standards."
)
_READING = "Reading the samples…"
_PANEL_TIP = "Read only the analytes that the Panel tab has chosen. Untick it if the samples were measured with others."
_MAP_TIP = "A table of each run's sample type and concentration, if the samples' file does not have them."
_PLOTS = {"QCs": qc_plot, "Internal standard": reference_plot, "Calibration": curve_plot}


class SamplesTab(LazyTab):
    """Its results go as soon as the assay changes, and the samples are then read again.

    Once the user has set limits for a panel, the assay is that of the panel. A saved assay has no `choice`.
    """

    def __init__(self, session: Session, saver: Saver, choice: PanelChoice | None = None) -> None:
        super().__init__(delay_ms=400)
        self._session, self._saver, self._choice = session, saver, choice
        self._files: SampleFiles | None = None
        #: The analyte that was last picked in the table. In an optimization, the session's current one counts.
        self._picked = ""
        self.quantification: Quantification | None = None
        self.choose = button("Choose Samples…", self._choose_samples, "Several files are one batch each.")
        self.load_map = button("Load a Map…", self._choose_map, _MAP_TIP)
        self.columns = button("Columns…", self._ask_for_columns, "Say which column of the samples' table is what.")
        self.form, self.amounts = OptionsForm(in_a_row=True), OptionsForm(in_a_row=True)
        self.panel_only = QCheckBox("Panel only")
        self.panel_only.setToolTip(tooltip(_PANEL_TIP))
        self.export = ExportButton(session, saver, "Export the samples' results")
        self.message = label(wrap=True)
        self.start = button("Choose Samples…", self._choose_samples)
        self.demo = button("Read the Simulated Samples", partial(self.read_files, ()))
        self.give_map = button("Load a Map…", self._choose_map, _MAP_TIP)
        self.use_stored = button("Use the Stored Curve", self._use_stored)
        self.results = SampleResults(saver)
        self._pages = QStackedWidget()
        self._lay_out()
        self.setAcceptDrops(True)
        self._start_over()
        self.form.changed.connect(self._forget)
        self.amounts.changed.connect(self._forget)
        self.results.table.analyte_chosen.connect(self._follow_table)
        session.current_changed.connect(self._show_analyte)
        session.opened.connect(self._start_over)
        session.replaced.connect(self._forget)
        session.results_changed.connect(self._forget)
        session.tasks.ended.connect(self._task_ended)
        self.panel_only.clicked.connect(self._forget)
        if choice is not None:
            choice.outdated.connect(self._forget)
            choice.finished.connect(self._panel_chosen)

    def _lay_out(self) -> None:
        self.message.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.message.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        margin = 4 * self.fontMetrics().height()
        buttons = row(Stretch(), self.start, self.demo, self.give_map, self.use_stored, Stretch())
        card = column(Stretch(), self.message, buttons, Stretch(), margin=margin)
        card.setSpacing(14)
        self._pages.addWidget(panel(card))
        self._pages.addWidget(self.results)
        heading = row(self.choose, self.load_map, self.columns, self.form, self.panel_only, Stretch(), self.export)
        self.setLayout(column(heading, self.amounts, Stretch(self._pages), margin=6))

    # Choosing

    def read_files(self, paths: Sequence[Path]) -> None:
        """Without any, read the simulated samples. The map and the options were those of the last files, and go."""
        if paths:
            self._saver.folder = paths[0].absolute().parent
        self._reset_options()
        self._use(SampleFiles(tuple(sorted(paths))))

    def _use(self, files: SampleFiles) -> None:
        self._files = files
        self._session.sample_paths = [*files.paths, *filter(None, [files.concentrations])]
        self._session.tasks.drop(task_keys.SAMPLES)
        self.refresh()

    def _choose_samples(self) -> None:
        title = "Choose the samples' file, or one for each batch"
        if paths := dialogs.files_to_open(self, title, self._saver.folder, dialogs.REPORTS):
            self.read_files(paths)

    def _choose_map(self) -> None:
        path = dialogs.file_to_open(self, "Load a concentration map", self._saver.folder, dialogs.TABLES)
        if path is not None and self._files is not None:
            self._use(SampleFiles(self._files.paths, path))

    def _ask_for_columns(self) -> None:
        files = self._files
        if files is not None and files.columns is not None:
            ask_for_columns(self, files.columns, lambda own: self._use(replace(files, experiment=None, columns=own)))

    def _use_stored(self) -> None:
        field = self.form.fields[CALIBRATE.name]
        assert isinstance(field, QComboBox)
        field.setCurrentIndex(field.findData(STORED))

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        """An assay or a project is left to the window, which opens it."""
        urls = event.mimeData().urls()
        paths = [Path(url.toLocalFile()) for url in urls if url.isLocalFile()]
        is_for_window = any(is_assay(path) or path.suffix.lower() == SUFFIX for path in paths)
        event.setAccepted(0 < len(paths) == len(urls) and not is_for_window)

    def dropEvent(self, event: QDropEvent) -> None:
        self.read_files([Path(url.toLocalFile()) for url in event.mimeData().urls()])

    # Reading

    def _start_over(self) -> None:
        self._files, self._picked = None, ""
        self.panel_only.setChecked(True)
        self._reset_options()
        self._forget()

    def _reset_options(self) -> None:
        self.form.offer([CALIBRATE], given={}, resolved={CALIBRATE.name: "by its standards"})
        unstated = {ENDOGENOUS.name: Unstated("as in the assay"), REFERENCE_CONCENTRATION.name: "auto"}
        self.amounts.offer([ENDOGENOUS, REFERENCE_CONCENTRATION], given={}, resolved=unstated)
        self._offer_amounts([])

    def _offer_amounts(self, names: list[str]) -> None:
        self.amounts.show_only(names)
        self.amounts.setVisible(bool(names))

    def _forget(self) -> None:
        if self._files is not None:
            self._session.tasks.drop(task_keys.SAMPLES)
        self._say(self._state())
        self.outdate()

    def _state(self) -> str:
        optimization = self._session.optimization
        if self._files is None:
            return _INVITATION
        if optimization is not None and not optimization.complete:
            return "The samples are read once every analyte is computed."
        return _READING

    def refresh(self) -> None:
        session, state = self._session, self._state()
        self._say(state)
        if state != _READING or self._files is None or (assay := self._assay()) is None:
            return
        try:
            options: dict[str, Any] = self.form.values() | self.amounts.values()
        except InputError as error:
            self._say(reading.in_window_words(str(error)))
            return
        work = partial(reading.read, assay, self._files, options)
        session.tasks.start(task_keys.SAMPLES, work, self._show, "Reading the samples")

    def _assay(self) -> OpenAssay | Optimized | Panel | None:
        """None while the panel is being chosen, or if there can be none."""
        session, choice = self._session, self._choice
        if choice is None or not choice.is_limited or not self.panel_only.isChecked():
            return Optimized(session.optimization.snapshot()) if session.optimization else session.assay
        choice.request()
        if isinstance(choice.outcome, InputError):
            self._say(reading.in_window_words(f"The limits under Panel give no panel. {choice.outcome}"))
        return choice.outcome.panel if isinstance(choice.outcome, Chosen) else None

    def _panel_chosen(self) -> None:
        if self.message.text() == _READING and not self._session.tasks.busy(task_keys.SAMPLES):
            self.catch_up()

    def _task_ended(self, key: str) -> None:
        if key == task_keys.SAMPLES and self.message.text() == _READING:
            self._say("The reading did not finish. Choose the samples to read them again.")

    # Showing

    def _say(self, text: str, lacks_calibrators: bool = False) -> None:
        """In place of any results."""
        self.quantification = None
        self.export.offer(None)
        self.message.setText(text)
        self._pages.setCurrentIndex(0)
        for control in (self.choose, self.load_map, self.form, self.export):
            control.setVisible(self._files is not None)
        self.panel_only.setVisible(self._choice is not None and self._choice.is_limited)
        self.columns.setVisible(self._files is not None and self._files.columns is not None)
        self.start.setVisible(self._files is None)
        for remedy in (self.give_map, self.use_stored):
            remedy.setVisible(lacks_calibrators)
        optimization = self._session.optimization
        is_demo = optimization is not None and optimization.experiment.source.name == DEMO_NAME
        self.demo.setVisible(is_demo and text != _READING and not lacks_calibrators)

    def _show(self, outcome: Read | Refusal) -> None:
        is_first_look = self._files is not None and self._files.columns is None
        self._files = outcome.files
        self.columns.setVisible(outcome.files.columns is not None)
        if isinstance(outcome, Refusal):
            self._say(outcome.reason, outcome.lacks_calibrators)
            if is_first_look and outcome.files.experiment is None:
                self._ask_for_columns()
            return
        self.quantification = quantification = outcome.quantification
        self.message.clear()
        self.export.offer(quantification)
        self._offer_amounts([*self.amounts.values(), *_amounts_that_matter(quantification)])
        self.results.load(outcome)
        self._pages.setCurrentWidget(self.results)
        self._show_analyte()

    def _follow_table(self, column: int) -> None:
        if self.quantification is None:
            return
        self._picked = self.quantification.panel[column].entry.name
        if optimization := self._session.optimization:
            self._session.select(optimization.curves.names.index(self._picked))
        else:
            self._show_analyte()

    def shown_again(self) -> None:
        self._show_analyte()

    def _show_analyte(self) -> None:
        if self.quantification is not None and self.isVisible():
            first = next(own.entry.name for own in self.quantification.panel if own.batches)
            self.results.show_analyte(self.quantification, self._session.current_name or self._picked or first)


def _amounts_that_matter(quantification: Quantification) -> list[str]:
    """Most assays need neither field."""
    batches = [own for analyte in quantification.panel for own in analyte.batches]
    applies = {
        ENDOGENOUS.name: any(own.readings.curve.endogenous.level for own in batches),
        REFERENCE_CONCENTRATION.name: any(own.readings.spiked.any() for own in batches),
    }
    return [name for name, does in applies.items() if does]


class SampleResults(QWidget):
    """What was read: the summary and warnings, the table to send, and the evidence for one analyte."""

    def __init__(self, saver: Saver) -> None:
        super().__init__()
        self.summary = label(wrap=True)
        self.warnings, self.verdicts = Notice(most_lines=3), Notice(most_lines=3)
        self.table = SamplesTable(saver)
        self.next_flag = Link(self.table.go_to_next_flag, "Go to the next value that has a flag")
        self.plots = {title: PlotView(title, saver) for title in _PLOTS}
        evidence = panel(column(self.verdicts, Stretch(panel(row(*map(Stretch, self.plots.values()))))))
        body = split_column("samples", Pane(self.table, percent=46), Pane(evidence, percent=54))
        self.setLayout(column(row(Stretch(self.summary), self.next_flag), self.warnings, Stretch(body)))

    def load(self, read: Read) -> None:
        warnings = read.quantification.warnings
        self.summary.setText(read.summary)
        self.warnings.tell(in_window_words("\n".join(warnings)), ORANGE)
        self.warnings.setVisible(bool(warnings))
        self.table.load(read.quantification, read.table)
        self.next_flag.set_words("Next flag" if self.table.has_flags else "")

    def show_analyte(self, quantification: Quantification, name: str) -> None:
        """A plot with nothing in it leaves its room to the others."""
        analyte = next(own for own in quantification.analytes if own.entry.name == name)
        names = [own.entry.name for own in quantification.panel]
        self.table.mark(names.index(name) if name in names else -1)
        self.verdicts.tell(verdicts_text(analyte), VERDICT_COLOURS[worst_verdict(analyte)])
        for title, view in self.plots.items():
            view.draw(_PLOTS[title](quantification, analyte))
            view.setVisible(not view.shown.message)
