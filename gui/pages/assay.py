"""The page of a saved assay, which has no curve to review and only reads samples."""

from PySide6.QtWidgets import QWidget

from core.errors import counted
from gui.commands.saving import Saver
from gui.state.session import Session
from gui.tabs.samples.tab import SamplesTab
from gui.widgets.controls import Line
from gui.widgets.layout import Stretch, column, row


class AssayPage(QWidget):
    def __init__(self, session: Session, saver: Saver) -> None:
        super().__init__()
        self._session = session
        self.basis = Line()
        self.samples = SamplesTab(session, saver)
        self.setLayout(column(row(self.basis, margin=6), Stretch(self.samples)))

    def describe(self) -> None:
        assert self._session.assay is not None
        panel = [entry for entry in self._session.assay.assay.analytes if entry.in_panel]
        with_range = sum(not entry.problem for entry in panel)
        self.basis.setText(
            f"{self._session.assay_name} is an assay of {counted(len(panel), 'analyte')}, {with_range:,} with a range."
        )
