"""Keep this window's unsaved work in the user's folder, and offer what a window that crashed has left there."""

import os
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QLockFile, QObject, QTimer, Signal
from PySide6.QtWidgets import QWidget

from core.errors import OutputError
from core.runtime.folders import user_folder
from core.runtime.log import explain
from core.runtime.parallel import Progress
from core.version import PRODUCT
from gui.state import task_keys
from gui.state.session import Session
from gui.state.tasks import Tasks
from gui.widgets import dialogs
from optimizer.project.recovery import RecoveryFolder, TypedTable, Work

_LOOK_EVERY_MS = 1000
#: On Windows, a virus scanner or a backup can hold a new file for a moment.
_TRY_AGAIN_MS = 5000
_RECOVER, _DISCARD = "Recover", "Discard"


class _Claim:
    """A recovery folder and its lock. Qt knows a lock whose process has ended, however it did."""

    def __init__(self, path: Path) -> None:
        self.folder = RecoveryFolder(path)
        self.lock = QLockFile(f"{path}.lock")
        self.lock.setStaleLockTime(0)  # age alone must never free it

    def take(self) -> bool:
        return self.lock.isLocked() or self.lock.tryLock(0)

    def give_up(self) -> None:
        if self.lock.isLocked():
            self.folder.clear()
            self.lock.unlock()


class Recovery(QObject):
    """`typed_table` gives the replicate table while it has changes that are not applied."""

    #: A line for the status bar.
    message = Signal(str)

    def __init__(self, parent: QWidget, session: Session, typed_table: Callable[[], TypedTable | None]) -> None:
        super().__init__(parent)
        self._parent, self._session, self._typed_table = parent, session, typed_table
        self._home = user_folder("data")
        self._claim = _Claim(self._home / f"unsaved-{os.urandom(6).hex()}") if self._home else None
        #: Tells the work that was last kept from any other. None while there is none.
        self._kept: object = None
        self._kept_table: object = None
        #: Apart from the session's, so that nothing waits for them and a failure opens no dialog.
        self.tasks = Tasks(self)
        self.tasks.failed.connect(self._report)
        self._timer = QTimer(self, interval=_LOOK_EVERY_MS)
        self._timer.timeout.connect(self.keep_up)
        self._timer.start()

    def keep_up(self) -> None:
        """Start to write the work if it has changed, or to remove it once it is saved or discarded."""
        session, typed = self._session, self._typed_table()
        state = (session.revision, session.project_path, session.project_stamp) if session.unsaved or typed else None
        table = typed.table if typed else None
        if self._claim is None or self.tasks.busy() or (state == self._kept and table is self._kept_table):
            return
        self._kept, self._kept_table = state, table
        self.tasks.start(task_keys.RECOVERY, partial(_keep, self._claim, self._work(typed) if state else None))

    def _work(self, typed: TypedTable | None) -> Work:
        session = self._session
        optimization = session.optimization.snapshot() if session.optimization else None
        name = session.name or (typed.experiment.source.name if typed else "")
        return Work(name, optimization, typed, dict(session.options), session.project_path, session.project_stamp)

    def _report(self, error: BaseException) -> None:
        self.message.emit(f"A crash would lose your edits, so save them. {explain(error)}")
        QTimer.singleShot(_TRY_AGAIN_MS, self, self._forget_kept)

    def _forget_kept(self) -> None:
        self._kept = object()

    def close(self) -> None:
        """The user has saved the work or let it go."""
        self._timer.stop()
        self.tasks.shut_down()
        if self._claim is not None:
            self._claim.give_up()

    def offer(self, show: Callable[[Work], object], may_show: Callable[[], bool]) -> bool:
        """Ask about abandoned work, the latest first, and return whether any is being recovered.

        Cancel leaves it for the next start, and so does a refusal by `may_show` once it is read.
        """
        claims = [_Claim(path) for path in self._home.glob("unsaved-*") if path.is_dir()] if self._home else []
        for claim in sorted(claims, key=lambda claim: -(claim.folder.kept_at or 0)):
            if not claim.take():  # its window is still open
                continue
            kept_at = claim.folder.kept_at
            answer = _DISCARD if kept_at is None else self._ask(claim.folder.name, kept_at)
            if answer == _RECOVER:
                self._recover(claim, show, may_show)
                return True
            if answer == _DISCARD:
                claim.give_up()
            claim.lock.unlock()
        return False

    def _ask(self, name: str, kept_at: float) -> str:
        when = time.strftime("%Y-%m-%d at %H:%M", time.localtime(kept_at))
        question = (
            f"{PRODUCT} did not close normally. Your unsaved work on {name} was kept on {when}.\n\n"
            "Cancel leaves it for the next start."
        )
        return dialogs.ask(self._parent, question, _RECOVER, _DISCARD)

    def _recover(self, claim: _Claim, show: Callable[[Work], object], may_show: Callable[[], bool]) -> None:
        def read(_progress: Progress) -> Work:
            try:
                return claim.folder.recovered()
            except Exception:
                claim.lock.unlock()
                raise

        def done(work: Work) -> None:
            if not may_show():
                claim.lock.unlock()
                return
            # The folder becomes this window's own, so that the work is never in memory alone.
            self.tasks.shut_down()
            if self._claim is not None:
                self._claim.give_up()
            self._claim = claim
            self._forget_kept()
            show(work)

        self._session.tasks.start(task_keys.OPEN, read, done, "Recovering")


def _keep(claim: _Claim, work: Work | None, progress: Progress) -> None:
    if work is None:
        claim.give_up()
    elif claim.take():
        claim.folder.keep(work, progress)
    else:
        raise OutputError(f"Could not write to {claim.folder.path.parent}.")
