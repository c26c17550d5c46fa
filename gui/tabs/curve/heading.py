"""What stands above an analyte's plots: its name and limits, what to know of them, and what can be done."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QPalette
from PySide6.QtWidgets import QWidget

from core.output.plot import BLUE, GREY, ORANGE, VERMILION
from gui.commands.remedies import settings_offer
from gui.field_names import with_field_names
from gui.state.session import Session
from gui.widgets.controls import Line, Link, label
from gui.widgets.layout import Stretch, column, row
from gui.widgets.notice import Notice
from gui.widgets.statement import NO_OFFER, Offer
from optimizer.export import analyte_texts
from optimizer.optimization import Optimization
from optimizer.review.concerns import concern_of
from optimizer.search.result import AnalyteResult, is_final


class CurveHeading(QWidget):
    #: Whether the user asked to see the original set, and not the optimized one.
    set_wanted = Signal(bool)
    chromatogram_wanted = Signal()
    replicates_wanted = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._remedy = NO_OFFER
        self.name = label(bold=True, size=1.15)
        self.name.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.identity = Line(is_faint=True)
        self.original = Link(lambda: self.set_wanted.emit(True), "Select the original transitions")
        self.optimized = Link(lambda: self.set_wanted.emit(False), "Select the quantitative transitions")
        self.optimized.setFont(label(bold=True).font())
        self.figures = label(wrap=True)
        self.figures.setForegroundRole(QPalette.ColorRole.PlaceholderText)
        self.notice = Notice(most_lines=4, least_lines=1)
        limits = row(self.original, self.optimized, Stretch(self.figures))
        limits.setSpacing(12)
        layout = column(row(self.name, Stretch(self.identity)), limits, self.notice)
        layout.setSpacing(3)
        self.setLayout(layout)
        self.notice.acted.connect(lambda: self._remedy.act())

    def load(self) -> None:
        optimization, result, index = self._session.optimization, self._session.result, self._session.current
        self.name.setText(self._session.current_name or "")
        if optimization is None or result is None:
            for link in (self.original, self.optimized):
                link.set_words("")
            self.identity.setText("")
            self.figures.setText("")
            self.notice.tell("")
            return
        self.identity.setText(_identity(optimization, index, result))
        objective, unit = (
            optimization.objective,
            optimization.curves.units.by_analyte[optimization.curves.analytes[index]],
        )
        before, after = result.original.limit(objective), result.optimized.limit(objective)
        limit_text = result.span.lower_limit_text
        self.original.set_words(f"Original {objective.upper()} {limit_text(before)}")
        self.optimized.set_words(f"Optimized {limit_text(after)} {unit if after > 0 else ''}".strip())
        self.figures.setText(_breaking_between(analyte_texts.further_figures(optimization, result)))
        edits = analyte_texts.edits_text(optimization, index)
        concern = concern_of(optimization, index)
        facts = [*analyte_texts.remarks_beside_edits(result), result.advice, edits and f"Edited. {edits}"]
        if not is_final(result):
            facts.insert(0, "Not validated yet.")
        text = _as_list(list(filter(None, facts)))
        colour = VERMILION if concern and concern.needs_look else ORANGE if concern else BLUE if text else GREY
        self._remedy = self._remedy_for(optimization, index, result)
        self.notice.tell(with_field_names(text) or "Nothing to check.", colour, self._remedy.text)

    def _remedy_for(self, optimization: Optimization, index: int, result: AnalyteResult) -> Offer:
        """What concerns this analyte alone comes before a setting for all."""
        strays, lloq = result.stray_effect, result.optimized.lloq
        if result.stray_peaks and result.stray_peaks.is_notable and optimization.experiment.chromatograms is not None:
            return Offer("Show the Stray Peak", self.chromatogram_wanted.emit)
        if strays and strays.lloq_without > 0 and not lloq <= 2 * strays.lloq_without:
            text = "Exclude That Run" if len(strays.runs) == 1 else "Exclude Those Runs"
            return Offer(
                text,
                lambda: self._session.edit(
                    lambda review: review.exclude_runs(index, strays.runs, "far from its replicates")
                ),
            )
        if (offer := settings_offer(self._session, result.advised_settings)).text:
            return offer
        if "no standards" in result.optimized.status.reason:
            return Offer("Enter Concentrations…", self.replicates_wanted.emit)
        return NO_OFFER


def _breaking_between(figures: str) -> str:
    """So that a line never ends between a figure's name and its value."""
    return " · ".join(figure.replace(" ", "\N{NO-BREAK SPACE}") for figure in figures.split(" · "))


def _as_list(facts: list[str]) -> str:
    return "\n".join(f"• {fact}" for fact in facts) if len(facts) > 1 else "".join(facts)


def _identity(optimization: Optimization, index: int, result: AnalyteResult) -> str:
    masses = optimization.experiment.transitions["precursor_mz"].iloc[result.rows].dropna().round(4).unique()
    precursors = f"m/z {', '.join(f'{mz:.4f}' for mz in masses[:3])}" if len(masses) else ""
    return " · ".join(filter(None, [analyte_texts.protein(optimization, index), precursors]))
