"""Save the project, and offer to before edits are lost."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QWidget

from gui.commands.saving import Saver, input_stem
from gui.state import task_keys
from gui.state.session import Session
from gui.widgets import dialogs
from optimizer.optimization import Optimization
from optimizer.project.format import SUFFIX
from optimizer.project.write import project_writer

_SAVE = "Save…"
_DISCARD = "Discard"


class ProjectSaver:
    """A save writes a snapshot, so that the user can go on editing meanwhile."""

    def __init__(self, parent: QWidget, session: Session, saver: Saver) -> None:
        self._parent = parent
        self._session = session
        self._saver = saver
        #: Whether a save is between its turn and its write. Tasks can end while its file chooser is open.
        self._starting = False

    @property
    def busy(self) -> bool:
        """Whether a project is being written, or waits to be."""
        waits_for_turn = self._session.waiting.holds(task_keys.SAVE)
        return waits_for_turn or self._starting or self._saver.is_writing(task_keys.WRITE_PROJECT)

    def save(self, *, ask_for_path: bool = False, then: Callable[[], object] = lambda: None) -> None:
        """Save once every edit is computed, and the save before this one has settled the project's path.

        Parameters
        ----------
        ask_for_path
            Whether to ask even if the project has a path already.
        then
            Called if the project was written.
        """
        if self._session.editing:
            self._saver.message.emit("The project will be saved when your edits are computed")
        self._session.waiting.add(task_keys.SAVE, partial(self._take_turn, ask_for_path, then), self._must_wait)

    def may_discard_edits(self, after_saving: Callable[[], object]) -> bool:
        """Ask the user if there are unsaved edits. 'Save…' gives False now, and calls `after_saving` later."""
        if not self._session.unsaved:
            return True
        answer = dialogs.ask(self._parent, "Your edits are not saved in a project.", _SAVE, _DISCARD)
        if answer == _SAVE:
            self.save(then=after_saving)
        return answer == _DISCARD

    def _must_wait(self) -> bool:
        return self._session.editing or self._saver.is_writing(task_keys.WRITE_PROJECT)

    def _take_turn(self, ask_for_path: bool, then: Callable[[], object]) -> None:
        self._saver.message.emit("")
        self._starting = True
        try:
            self._start_writing(ask_for_path, then)
        finally:
            self._starting = False

    def _start_writing(self, ask_for_path: bool, then: Callable[[], object]) -> None:
        session = self._session
        assert session.optimization is not None
        snapshot = session.optimization.snapshot()
        path = self._path_for(snapshot, ask_for_path)
        if path is None:
            return
        revision = session.revision

        def saved() -> None:
            if self._is_still_open(snapshot):
                session.project_path = path
                session.saved_revision = revision
            session.state_changed.emit()
            then()

        self._saver.write(path, lambda _path, _progress: project_writer(snapshot), saved, task_keys.WRITE_PROJECT)

    def _path_for(self, snapshot: Optimization, ask_for_path: bool) -> Path | None:
        path = self._session.project_path
        if path is not None and not ask_for_path:
            return path
        name = path.name if path else input_stem(snapshot.experiment.source) + SUFFIX
        return self._saver.choose(name, f"Projects (*{SUFFIX})")

    def _is_still_open(self, snapshot: Optimization) -> bool:
        """A rerun or a new replicate table keeps the array of areas; another file brings its own."""
        optimization = self._session.optimization
        return optimization is not None and optimization.experiment.area is snapshot.experiment.area
