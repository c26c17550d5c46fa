"""What the window does in Skyline: apply the changes, and select the current analyte."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QWidget

from gui.commands.apply_dialog import ApplyDialog
from gui.commands.saving import Saver
from gui.state import task_keys
from gui.state.session import Session
from gui.state.skyline_link import Applied, Preview, SkylineLink
from gui.widgets import dialogs
from optimizer.optimization import Optimization

_FILES_INSTEAD = (
    "The result files hold the marks. If m/z values are known, they also hold lists for a new document: one of the "
    "kept transitions, and one of all, with the marks as notes."
)
_READ_AGAIN = "Nothing was changed. Read the document again for current limits? Your edits here are kept."


class SkylineCommands:
    """`export_results` is what the user is offered if the marks cannot be applied."""

    def __init__(
        self,
        parent: QWidget,
        session: Session,
        saver: Saver,
        skyline: SkylineLink,
        export_results: Callable[[], object],
    ) -> None:
        self._parent = parent
        self._session = session
        self._saver = saver
        self._skyline = skyline
        self._export_results = export_results

    def apply(self, selected: list[int], listed: list[int] | None = None) -> None:
        """Show what would change, for all curves or the `selected` ones, and send it if the user agrees."""
        assert self._session.optimization is not None
        snapshot = self._session.optimization.snapshot()
        look = partial(self._skyline.preview, snapshot)
        self._session.tasks.start(task_keys.PREVIEW, look, partial(self._offer, snapshot, selected), "Asking Skyline")

    def _offer(self, snapshot: Optimization, selected: list[int], preview: Preview) -> None:
        current = self._session.optimization
        if current is None or current.screening is not snapshot.screening:
            return  # other data or settings have taken their place meanwhile
        if current.edits != snapshot.edits and current.complete:
            self.apply(selected)
        elif preview.outdated is not None:
            if dialogs.confirm(self._parent, f"{preview.outdated.message}\n\n{_READ_AGAIN}", "Read Again"):
                self._session.configure(self._session.options, preview.outdated.experiment)
        elif snapshot.experiment.has_locators or any(own.count and not own.obstacle for own in preview.offers(None)):
            self._open_dialog(snapshot, selected, preview)
        else:
            self._offer_files_instead(preview.offers(None)[0].obstacle)

    def _open_dialog(self, snapshot: Optimization, selected: list[int], preview: Preview) -> None:
        dialog = ApplyDialog(self._parent, preview, snapshot, selected, self._saver)

        def send() -> None:
            work = partial(preview.apply, dialog.ticked, dialog.folder)
            self._session.tasks.start(task_keys.APPLY, work, partial(self._report, preview), "Applying")

        dialog.accepted.connect(send)
        dialog.finished.connect(dialog.deleteLater)
        dialog.open()

    def _offer_files_instead(self, reason: str) -> None:
        if dialogs.confirm(self._parent, f"{reason}\n\n{_FILES_INSTEAD}", "Export Results…"):
            self._export_results()

    def _report(self, preview: Preview, outcome: Applied) -> None:
        failed = preview.is_live and not outcome.confirmed
        dialogs.tell(self._parent, f"{outcome.headline}\n\n{outcome.detail}", problem=failed)

    def select_current_analyte(self) -> None:
        optimization = self._session.optimization
        if optimization is None or not self._skyline.can_select:
            return
        analyte = optimization.curves.analytes[self._session.current]
        locator = optimization.experiment.analytes["locator"].iloc[analyte]
        if locator:
            self._session.tasks.start(task_keys.SELECT_IN_SKYLINE, partial(self._skyline.select, locator))
