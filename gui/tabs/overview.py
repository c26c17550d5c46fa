"""The first screen: what to change, what needs a look and what to do next, with all analytes at once."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Signal

from core.output.plot import BLUE, GREEN, GREY, ORANGE, VERMILION, empty_plot
from gui.commands.remedies import settings_offer
from gui.commands.saving import Saver
from gui.field_names import with_field_names
from gui.state import task_keys
from gui.state.session import Session
from gui.tabs.findings import FindingsView
from gui.tabs.lazy import LazyTab
from gui.widgets.controls import label
from gui.widgets.layout import Pane, Stretch, column, panel, split_column, split_row
from gui.widgets.plot_view import PlotView
from gui.widgets.statement import NO_OFFER, Offer, StatementView
from optimizer.export.answer import Statement, answer
from optimizer.export.overview import has_changed_limits, overview_plots
from optimizer.optimization import Optimization
from optimizer.review.concerns import Concern, concern_of
from optimizer.review.marks import marks_of
from optimizer.search.result import is_final


class OverviewTab(LazyTab):
    """`obstacle` says why an optimization's marks cannot go back to Skyline, if they cannot."""

    #: The user clicked an analyte, which is now the current one.
    picked = Signal()
    #: The name of a filter of the analytes.
    filter_wanted = Signal(str)
    apply_wanted = Signal()

    def __init__(self, session: Session, saver: Saver, obstacle: Callable[[Optimization], str]) -> None:
        super().__init__(delay_ms=300)
        self._session, self._obstacle = session, obstacle
        self.change, self.look, self.next_step = StatementView(), StatementView(), StatementView()
        self.gains = PlotView("Gains", saver)
        self.counts = PlotView("Quantifiable", saver)
        self.findings = FindingsView(session, saver)
        self._plots = split_row("overview", Pane(self.gains, percent=54), Pane(self.counts, percent=46))
        self._findings_pane = panel(column(label("Findings on the experiment", bold=True), Stretch(self.findings)))
        body = split_column("plots and findings", Pane(self._plots, percent=62), Pane(self._findings_pane, percent=38))
        self.setLayout(column(self.change, self.look, self.next_step, Stretch(body), margin=6))
        self.findings.analyte_wanted.connect(self._pick)
        self.gains.clicked.connect(self._pick)
        session.replaced.connect(self.catch_up)  # the last file's answer must not stand beside this one's analytes
        session.results_changed.connect(self.outdate)
        session.tasks.ended.connect(self._follow_task)

    def _follow_task(self, key: str) -> None:
        if key == task_keys.OPTIMIZE:
            self.outdate()

    def refresh(self) -> None:
        optimization = self._session.optimization
        if optimization is None:
            return
        if optimization.complete:
            self._answer(optimization)
        else:
            self._tell_progress(optimization)
        self._draw(optimization)
        self.findings.load()
        self._findings_pane.setVisible(bool(self.findings.findings))

    def _tell_progress(self, optimization: Optimization) -> None:
        done = sum(map(is_final, optimization.results))
        progress = f"{done:,} of {len(optimization.results):,} analytes are done."
        details = ["What to change is said once all are. Those with a limit in the table can be looked at."]
        if any(optimization.results) and not self._session.tasks.busy(task_keys.OPTIMIZE):
            self.change.say(f"Stopped: {progress}", details, ORANGE)
        else:
            self.change.say(f"Computing: {progress}", details, GREY)
        self.look.hide()
        self.next_step.hide()

    def _answer(self, optimization: Optimization) -> None:
        said = answer(optimization, self._obstacle(optimization))
        has_changes = len(marks_of(optimization).changed) > 0
        self._say(self.change, said.change, GREEN if has_changes else GREY)

        concerns = [concern_of(optimization, index) for index in range(len(optimization.results))]
        if urgent := sum(concern is not None and concern.needs_look for concern in concerns):
            text = "Look at It" if urgent == 1 else "Look at Them"
            self._say(self.look, said.look, VERMILION, self._listing(text, "Needs a look"))
        elif Concern.NO_LIMIT in concerns:
            self._say(self.look, said.look, ORANGE, self._listing("Read the Advice", "No limit"))
        else:
            self._say(self.look, said.look, GREEN)

        self._say(self.next_step, said.next_step, BLUE, Offer("Apply and Export…", self.apply_wanted.emit))

    def _listing(self, text: str, filter_name: str) -> Offer:
        return Offer(text, partial(self.filter_wanted.emit, filter_name))

    def _say(self, view: StatementView, statement: Statement, colour: str, otherwise: Offer = NO_OFFER) -> None:
        offer = settings_offer(self._session, statement.settings)
        details = [with_field_names(line) for line in statement.details]
        view.say(statement.headline, details, colour, offer if offer.text else otherwise)

    def _draw(self, optimization: Optimization) -> None:
        gains, counts = overview_plots(optimization)
        if not (optimization.complete or counts.layers):
            counts = empty_plot(counts.title, "Computing…")
        self.gains.setVisible(has_changed_limits(optimization))
        self.gains.draw(gains)
        self.counts.draw(counts)

    def _pick(self, index: int) -> None:
        self._session.select(index)
        self.picked.emit()
