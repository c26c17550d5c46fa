"""The linear range of every analyte's chosen transitions, batch by batch, with the samples inside it."""

from collections.abc import Callable
from functools import partial

import numpy as np
from PySide6.QtWidgets import QComboBox, QScrollArea, QTabWidget

from core.analyses.linearity import tables
from core.analyses.linearity.assessment import Assessment
from core.analyses.linearity.options import OPTIONS
from core.analyses.linearity.plots import fate_plot, injection_plot, range_plot
from core.errors import InputError
from core.output.plot import GREY, Plot, empty_plot, with_unit
from gui.commands.exporting import ExportButton
from gui.commands.saving import Saver
from gui.field_names import with_field_names
from gui.state import task_keys
from gui.state.session import Session
from gui.tabs.lazy import LazyTab
from gui.widgets import dialogs
from gui.widgets.controls import button, label
from gui.widgets.layout import Pane, Stretch, column, panel, row, split_column
from gui.widgets.notice import Notice
from gui.widgets.options_form import OptionsForm
from gui.widgets.plot_view import PlotView
from gui.widgets.table_model import Column, TableModel
from gui.widgets.table_view import NO_ITEM, TableView
from optimizer import requests
from optimizer.analysis import Optimized
from optimizer.export.analyte_texts import uloq_text

#: The plots on offer, each made from the assessment and the current row of its table of curves.
_PLOTS: dict[str, Callable[[Assessment, int], Plot]] = {
    "This curve": range_plot,
    "Fate of the standards": lambda assessment, _curve: fate_plot(assessment),
    "In range: all runs": lambda assessment, _curve: injection_plot(assessment, "runs"),
    "In range: samples": lambda assessment, _curve: injection_plot(assessment, "samples"),
    "In range: QCs": lambda assessment, _curve: injection_plot(assessment, "QCs"),
}
# The columns of the result tables that are shown, with their titles.
_CURVE_TITLES = {
    "compound": "Compound",
    "batch": "Batch",
    "range_start": "From",
    "range_end": "To",
    "n_in_range": "Levels in range",
    "slope": "Slope",
    "r2": "R²",
    "status": "Status",
}
_SAMPLE_TITLES = {
    "sample": "Sample",
    "sample_type": "Sample Type",
    "group": "Group",
    "area": "Area",
    "status": "Status",
}


class LinearityTab(LazyTab):
    """A curve here is one analyte in one batch, so an analyte may have several rows."""

    def __init__(self, session: Session, saver: Saver) -> None:
        super().__init__(delay_ms=300)
        self._session = session
        self.assessment: Assessment | None = None
        self.summary = label(wrap=True)
        self.beside_ours = Notice()
        self.plot_choice = QComboBox()
        self.plot_choice.addItems(list(_PLOTS))
        self.plot = PlotView("Linear range", saver)
        self.curves = TableView("Curves", TableModel(), saver)
        self.samples = TableView("Samples", TableModel(), saver)
        self.form = OptionsForm()
        self.form.offer(OPTIONS, given={}, resolved={})
        self.find_button = button("Find Ranges", self.refresh)
        self.export = ExportButton(session, saver, "Export the linear ranges")
        self.tables = QTabWidget()
        self._lay_out()
        self.plot_choice.currentIndexChanged.connect(self._show_curve)
        self.curves.chosen.connect(self._follow_table)
        session.current_changed.connect(self._follow_session)
        session.replaced.connect(self._forget)
        session.results_changed.connect(self._forget)

    def _lay_out(self) -> None:
        scroll = QScrollArea()
        scroll.setWidget(self.form)
        scroll.setWidgetResizable(True)
        steps = panel(column(scroll, row(Stretch(), self.find_button), margin=4))
        self.tables.addTab(self.curves, "Curves")
        self.tables.addTab(self.samples, "Samples")
        self.tables.addTab(steps, "Settings")
        heading = row(self.plot_choice, Stretch(), self.export)
        body = split_column("linearity", Pane(self.plot, percent=60), Pane(self.tables, percent=40))
        self.setLayout(column(heading, self.summary, self.beside_ours, Stretch(body), margin=6))

    def _forget(self) -> None:
        self._session.tasks.drop(task_keys.LINEARITY)
        if self.assessment is not None:
            self._show(None)
        self.outdate()

    def refresh(self) -> None:
        self._session.tasks.drop(task_keys.LINEARITY)
        self._show(None)
        try:
            options = self.form.values()
        except InputError as error:
            dialogs.tell(self, with_field_names(str(error)), problem=True)
            return
        optimization = self._session.optimization
        if optimization is not None and optimization.complete:
            work = partial(requests.linearity, Optimized(optimization.snapshot()), options)
            self._session.tasks.start(task_keys.LINEARITY, work, self._show, "Finding ranges")

    def _show(self, assessment: Assessment | None) -> None:
        self.assessment = assessment
        self.summary.setText(_summary(assessment) if assessment else "")
        self.export.offer(assessment)
        self.curves.table.fill(_curve_columns(assessment) if assessment else [])
        self.curves.fit_columns()
        self._follow_session()

    def _follow_session(self) -> None:
        """Go to the current analyte's first curve, unless the cursor is on one of its curves."""
        if self.assessment is not None:
            curves = np.flatnonzero(self.assessment.compound_of == self._session.current).tolist()
            if curves and self.curves.current() not in curves:
                self.curves.select([curves[0]], current=curves[0])
        if self.isVisible():
            self._show_curve()

    def _follow_table(self) -> None:
        curve = self.curves.current()
        if self.assessment is not None and curve != NO_ITEM:
            self._session.select(int(self.assessment.compound_of[curve]))
            self._show_curve()

    def shown_again(self) -> None:
        self._show_curve()

    def _show_curve(self) -> None:
        """Fill in the samples and the plot for the current row of the curves."""
        curve = self.curves.current()
        self.beside_ours.tell(_beside_ours(self._session), GREY)
        if self.assessment is None or curve == NO_ITEM:
            self.plot.draw(empty_plot("", "The ranges are found once every analyte is computed"))
            self.samples.table.fill([])
            return
        samples = tables.samples_table(self.assessment, curve)
        self.samples.table.fill([Column(title, np.asarray(samples[name])) for name, title in _SAMPLE_TITLES.items()])
        self.samples.fit_columns(max_letters=30)
        make_plot = _PLOTS[self.plot_choice.currentText()]
        self.plot.draw(make_plot(self.assessment, curve))


def _beside_ours(session: Session) -> str:
    """Why this test and the analyte's own range need not agree."""
    optimization, result = session.optimization, session.result
    text = "MSlineaR's test asks for many levels on one line, all well above the blanks."
    if optimization is None or result is None or not result.optimized.lloq > 0:
        return text
    lloq, uloq = result.span.lower_limit_text(result.optimized.lloq), uloq_text(optimization, result)
    limits = f"the LLOQ of {lloq}" + (f" and the ULOQ of {uloq}" if uloq else "")
    return f"{text} It does not judge {limits} that “{optimization.method_class.title}” gives {result.name}."


def _summary(assessment: Assessment) -> str:
    """That of the command line, on one line and without the input's name."""
    _, _, counts = assessment.summary().partition(": ")
    return with_field_names(counts.replace("\n", " "))


def _curve_columns(assessment: Assessment) -> list[Column]:
    unit = assessment.curve_set.units.common
    return [
        Column(
            with_unit(title, unit) if name.startswith("range") else title,
            assessment.curves[name].to_numpy(),
            style="{:.4f}" if name == "r2" else "",
        )
        for name, title in _CURVE_TITLES.items()
        if name != "batch" or (assessment.curves[name] != "").any()
    ]
