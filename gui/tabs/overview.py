"""All analytes at once: what came of them, what needs a look, and what to do next."""

from functools import partial

import numpy as np
from PySide6.QtCore import Signal

from core.output.plot import BLUE, GREEN, ORANGE, VERMILION
from gui.commands.saving import Saver
from gui.field_names import with_field_names
from gui.state.session import Session
from gui.tabs.findings import FindingsView
from gui.tabs.lazy import LazyTab
from gui.widgets.controls import label, tooltip
from gui.widgets.layout import Pane, Stretch, column, panel, row, split_column, split_row
from gui.widgets.notice import Notice
from gui.widgets.plot_view import PlotView
from gui.widgets.tile import Tile
from optimizer.export.overview import needs_limit, overview_plots
from optimizer.export.summary import next_steps
from optimizer.optimization import Optimization
from optimizer.review.marks import marks_of

#: By the filter of the analytes that each tile counts.
_TILE_COLOURS = {"With a limit": GREEN, "Improved": BLUE, "Flagged": VERMILION, "No limit": ORANGE}


class OverviewTab(LazyTab):
    #: The user clicked an analyte, which is now the current one.
    picked = Signal()
    #: The name of a filter of the analytes.
    filter_wanted = Signal(str)
    apply_wanted = Signal()

    def __init__(self, session: Session, saver: Saver) -> None:
        super().__init__(delay_ms=300)
        self._session = session
        self.tiles = {name: Tile(colour) for name, colour in _TILE_COLOURS.items()}
        self.gains = PlotView("Gains", saver)
        self.counts = PlotView("Quantifiable", saver)
        self.findings = FindingsView(session, saver)
        self.next_steps = Notice()
        plots = split_row("overview", Pane(self.gains, percent=54), Pane(self.counts, percent=46))
        self._findings_pane = panel(column(label("Findings on the experiment", bold=True), Stretch(self.findings)))
        body = split_column("overview and findings", Pane(plots, percent=60), Pane(self._findings_pane, percent=40))
        self.setLayout(column(row(*map(Stretch, self.tiles.values())), Stretch(body), self.next_steps, margin=6))
        for name, tile in self.tiles.items():
            tile.clicked.connect(partial(self._ask_for_filter, name))
        self.next_steps.acted.connect(self.apply_wanted)
        self.findings.analyte_wanted.connect(self._pick)
        self.gains.clicked.connect(self._pick)
        session.replaced.connect(self.outdate)
        session.results_changed.connect(self.outdate)

    def _ask_for_filter(self, name: str, *_: object) -> None:
        self.filter_wanted.emit(name)

    def refresh(self) -> None:
        optimization = self._session.optimization
        if optimization is None:
            return
        self._count(optimization)
        gains, counts = overview_plots(optimization)
        self.gains.draw(gains)
        self.counts.draw(counts)
        self.findings.load()
        self._findings_pane.setVisible(bool(self.findings.findings))
        if not optimization.complete:
            self.next_steps.tell("Not every analyte is computed yet.", BLUE)
            return
        has_changes = len(marks_of(optimization).changed) > 0
        steps = [with_field_names(step) for step in next_steps(optimization)]
        first_sentences = "\n".join(step.split(". ")[0].rstrip(".") + "." for step in steps)
        self.next_steps.tell(
            first_sentences or "Nothing else is needed.", BLUE, "Apply Optimization…" if has_changes else ""
        )
        self.next_steps.setToolTip(tooltip("\n".join(steps)))

    def _count(self, optimization: Optimization) -> None:
        objective = optimization.objective
        results = [own for index, own in enumerate(optimization.results) if own and needs_limit(optimization, index)]
        before = sum(result.original.limit(objective) > 0 for result in results)
        after = sum(result.optimized.limit(objective) > 0 for result in results)
        improved = [result for result in results if result.improved(objective)]
        gains = [gain for result in improved if (gain := result.headline_gain(objective)) > 0]
        typical = (
            f"{'expect' if optimization.expects_gains else 'typically'} {np.median(gains):.1f}-fold"
            if gains
            else "from no limit"
        )
        flagged, lacking = sum(result.flagged for result in results), len(results) - after
        tiles = self.tiles
        tiles["With a limit"].show_figure(
            f"{after:,} of {len(results):,}", f"have an {objective.upper()}", f"{before:,} had one before"
        )
        tiles["Improved"].show_figure(f"{len(improved):,}", "improved", typical if improved else "")
        tiles["Flagged"].show_figure(f"{flagged:,}", "to check", "read their notes" if flagged else "")
        tiles["No limit"].show_figure(f"{lacking:,}", "without a limit", "each has advice" if lacking else "")

    def _pick(self, index: int) -> None:
        self._session.select(index)
        self.picked.emit()
