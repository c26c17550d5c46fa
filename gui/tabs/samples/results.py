"""What was read: the summary and warnings, the table to send, and the evidence for one analyte."""

from PySide6.QtWidgets import QWidget

from core.analyses.samples.plots import curve_plot, qc_plot, reference_plot
from core.analyses.samples.quantification import Quantification
from core.output.plot import ORANGE
from gui.commands.saving import Saver
from gui.tabs.samples.reading import Read, in_window_words, verdicts_text, worst_verdict
from gui.tabs.samples.table import SamplesTable
from gui.tabs.validation.tab import VERDICT_COLOURS
from gui.widgets.controls import Link, label
from gui.widgets.layout import Pane, Stretch, column, panel, row, split_column
from gui.widgets.notice import Notice
from gui.widgets.plot_view import PlotView

_PLOTS = {"QCs": qc_plot, "Internal standard": reference_plot, "Calibration": curve_plot}


class SampleResults(QWidget):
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
