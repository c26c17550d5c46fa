"""The limits of a panel, and the panel that they give."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from core.errors import InputError, listing
from core.options import resolve
from core.output.plot import BLUE, GREY, ORANGE, VERMILION, empty_plot, with_unit
from gui.commands.exporting import ExportButton, Handover
from gui.commands.saving import Saver
from gui.field_names import with_field_names
from gui.state import task_keys
from gui.state.panel_choice import Chosen, PanelChoice
from gui.state.session import Session
from gui.state.skyline_link import SkylineLink
from gui.tabs.lazy import LazyTab
from gui.tabs.panel.table import PanelTable
from gui.widgets.layout import Pane, Stretch, column, panel, row, split_column
from gui.widgets.notice import Notice
from gui.widgets.options_form import OptionsForm, Unstated
from gui.widgets.plot_view import PlotView
from optimizer.panel.options import ACQUISITION, MAX_CONCURRENT, MAX_LLOQ, PER_PROTEIN, WINDOW
from optimizer.panel.panel import Panel
from optimizer.panel.plots import coverage_plot

CHOOSING = "Choosing the panel…"
_WAITING = "The panel is chosen once every analyte is computed."
_EXPORT = "Transition List, Assay and Tables…"


class PanelTab(LazyTab):
    """What it shows of a panel goes at once with any edit or change of a limit, and the next one follows."""

    def __init__(self, session: Session, saver: Saver, choice: PanelChoice, skyline: SkylineLink) -> None:
        super().__init__(delay_ms=300)
        self._session, self._choice, self._skyline = session, choice, skyline
        #: Why a field cannot be read; empty if all can.
        self._typing_error = ""
        #: The one on screen.
        self.panel: Panel | None = None
        self.limits, self.schedule = OptionsForm(in_a_row=True), OptionsForm(in_a_row=True)
        self.export = ExportButton(session, saver, "Export the panel")
        self.summary, self.warnings = Notice(least_lines=3), Notice(most_lines=3)
        self.load, self.coverage = PlotView("Load", saver), PlotView("Coverage", saver)
        self.table = PanelTable(session, saver)
        plots = panel(row(Stretch(self.load), Stretch(self.coverage)))
        body = split_column("panel", Pane(plots, percent=52), Pane(self.table, percent=48))
        heading = row(Stretch(self.limits), self.export)
        self.setLayout(column(heading, self.schedule, self.summary, self.warnings, Stretch(body), margin=6))
        self.warnings.hide()
        self.limits.changed.connect(self._read_fields)
        self.schedule.changed.connect(self._read_fields)
        session.replaced.connect(self._offer_fields)
        choice.outdated.connect(self._forget)
        choice.finished.connect(self.catch_up)

    def _offer_fields(self) -> None:
        optimization = self._session.optimization
        if optimization is None:
            return
        self._typing_error = ""
        highest = replace(MAX_LLOQ, label=with_unit(MAX_LLOQ.label, optimization.curves.units.common))
        has_proteins = (optimization.experiment.analytes["protein"] != "").any()
        has_quota = has_proteins or PER_PROTEIN.name in optimization.panel_limits
        limits = [highest, PER_PROTEIN, MAX_CONCURRENT] if has_quota else [highest, MAX_CONCURRENT]
        self.limits.offer(limits, optimization.panel_limits, {option.name: Unstated("any") for option in limits})
        automatic = resolve([ACQUISITION], {}, optimization.experiment.document) | {WINDOW.name: Unstated("auto")}
        window = replace(WINDOW, label=with_unit(WINDOW.label, "min"))
        self.schedule.offer([window, ACQUISITION], optimization.panel_limits, automatic)

    def _read_fields(self) -> None:
        try:
            limits = self.limits.values() | self.schedule.values()
        except InputError as error:
            self._typing_error = str(error)
        else:
            self._typing_error = ""
            self._session.set_panel_limits(limits)
        self._forget()

    def _forget(self) -> None:
        optimization = self._session.optimization
        self._say(CHOOSING if optimization and optimization.complete else _WAITING, GREY)
        self.outdate()

    def refresh(self) -> None:
        outcome = self._choice.outcome
        if self._typing_error or isinstance(outcome, InputError):
            self._say(with_field_names(self._typing_error or str(outcome)), VERMILION)
        elif outcome is None:
            self._choice.request()
        elif outcome.panel is not self.panel:
            self._show(outcome)

    def _say(self, text: str, colour: str) -> None:
        """In place of a panel."""
        self._session.tasks.drop(task_keys.COVERAGE)
        self.summary.tell(text, colour)
        if self.panel is not None:
            self.panel = None
            self.export.offer(None)
            self.table.show_choice(None)
            self.warnings.tell("")  # it keeps its room, so that no row moves from under the mouse
            for plot in (self.load, self.coverage):
                plot.draw(empty_plot("", " "))

    def _show(self, chosen: Chosen) -> None:
        self.panel = own = chosen.panel
        self.summary.tell(chosen.summary, BLUE)
        self.warnings.tell(with_field_names("\n".join(chosen.warnings)), ORANGE)
        self.warnings.setVisible(bool(chosen.warnings))
        self.table.show_choice(chosen.table)
        self.export.offer(own, Handover(_EXPORT, partial(self._skyline.panel_outputs, own), _next_steps))
        self.load.setVisible(own.is_scheduled)
        self.load.draw(chosen.load_plot)
        self.coverage.draw(empty_plot("", "Trying other caps…"))
        self._session.tasks.start(task_keys.COVERAGE, lambda _: coverage_plot(own), self.coverage.draw)


def _next_steps(lists: Sequence[Path]) -> str:
    """`lists` are the transition lists that were written."""
    samples = "Read the samples that you measure with it under Samples, or open assay.json."
    if not lists:
        return samples
    return (
        f"In Skyline, import {listing(path.name for path in lists)} into an empty document with your settings "
        f"(File > Import > Transition List), and export the instrument's method from there.\n\n{samples}"
    )
