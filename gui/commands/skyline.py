"""The window's one way out, Apply and Export; and the selection of the current analyte in Skyline."""

from functools import partial

from PySide6.QtWidgets import QWidget

from gui.commands.apply_dialog import ApplyDialog
from gui.commands.handing_over import HandOver, Message
from gui.commands.saving import Saver
from gui.state import task_keys
from gui.state.session import Session
from gui.state.skyline_link import Outdated, Preview, SkylineLink
from gui.widgets import dialogs
from optimizer.optimization import Optimization

_READ_AGAIN, _EXPORT_ONLY = "Read Again", "Export Only…"
_OUT_OF_DATE = "Nothing was changed. Read the document again for current limits? Your edits here are kept."
_OTHER_DOCUMENT = (
    "The document that is open in Skyline does not match these results. Import changes only into one that does."
)


class SkylineCommands:
    def __init__(self, parent: QWidget, session: Session, saver: Saver, skyline: SkylineLink) -> None:
        self._parent = parent
        self._session = session
        self._saver = saver
        self._skyline = skyline

    def apply(self, selected: list[int], listed: list[int]) -> None:
        """Show what would change, and hand over what the user ticks. `listed` are the curves that the filter shows."""
        assert self._session.optimization is not None
        snapshot = self._session.optimization.snapshot()
        look = partial(self._skyline.preview, snapshot)
        offer = partial(self._offer, snapshot, selected, listed)
        self._session.tasks.start(task_keys.PREVIEW, look, offer, "Finding the changes")

    def _offer(self, snapshot: Optimization, selected: list[int], listed: list[int], preview: Preview) -> None:
        current = self._session.optimization
        if current is None or current.screening is not snapshot.screening:
            return  # other data or settings have taken their place meanwhile
        if current.edits != snapshot.edits and current.complete:
            self.apply(selected, listed)
        elif preview.outdated is None:
            self._open_dialog(snapshot, preview, selected, listed)
        elif self._exports_all_the_same(preview.outdated):
            self._open_dialog(snapshot, self._skyline.file_preview(snapshot), selected, listed, _OTHER_DOCUMENT)

    def _exports_all_the_same(self, outdated: Outdated) -> bool:
        answer = dialogs.ask(self._parent, f"{outdated.message}\n\n{_OUT_OF_DATE}", _READ_AGAIN, _EXPORT_ONLY)
        if answer == _READ_AGAIN:
            self._session.configure(self._session.options, outdated.experiment)
        return answer == _EXPORT_ONLY

    def _open_dialog(
        self, snapshot: Optimization, preview: Preview, selected: list[int], listed: list[int], warning: str = ""
    ) -> None:
        session = self._session
        in_use = [str(path) for path in (*session.inputs, session.project_path) if path]
        results = HandOver(snapshot, preview, self._skyline, in_use, session.jobs)
        dialog = ApplyDialog(self._parent, results, selected, listed, self._saver, warning)

        def carry_out() -> None:
            work = partial(results.carry_out, dialog.order)
            session.tasks.start(task_keys.APPLY, work, self._report, "Applying and exporting")

        dialog.accepted.connect(carry_out)
        dialog.finished.connect(dialog.deleteLater)
        dialog.open()

    def _report(self, message: Message) -> None:
        dialogs.tell(self._parent, message.text, problem=message.is_problem)

    def select_current_analyte(self) -> None:
        optimization = self._session.optimization
        if optimization is None or not self._skyline.can_select:
            return
        analyte = optimization.curves.analytes[self._session.current]
        locator = optimization.experiment.analytes["locator"].iloc[analyte]
        if locator:
            self._session.tasks.start(task_keys.SELECT_IN_SKYLINE, partial(self._skyline.select, locator))
