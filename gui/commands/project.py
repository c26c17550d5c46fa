"""Save the project, and offer to before edits are lost."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QWidget

from core.errors import OutputError
from gui.commands.saving import Saver, input_stem
from gui.state import task_keys
from gui.state.session import Session
from gui.widgets import dialogs
from optimizer.optimization import Optimization
from optimizer.project.format import SUFFIX
from optimizer.project.read import project_stamp
from optimizer.project.write import project_writer

_SAVE = "Save…"
_DISCARD = "Discard"
_SAVE_AS = "Save Under Another Name…"
_OVERWRITE = "Overwrite"
_CHANGED = "{} has changed since this window opened or saved it, perhaps in another window."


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
        revision = session.revision
        path = self._path_for(snapshot, ask_for_path)
        if path is None:
            return
        stamp = project_stamp(path)

        def write(part: Path) -> None:
            nonlocal stamp
            project_writer(snapshot)(part)
            if project_stamp(path) != stamp:  # a large project takes seconds
                raise OutputError(f"{path.name} was not saved, since it changed meanwhile. Save again.")
            stamp = project_stamp(part)

        def saved() -> None:
            if self._is_still_open(snapshot):
                session.project_path, session.project_stamp = path, stamp
                session.saved_revision = revision
            session.state_changed.emit()
            then()

        self._saver.write(path, lambda _path, _progress: write, saved, task_keys.WRITE_PROJECT)

    def _path_for(self, snapshot: Optimization, ask_for_path: bool) -> Path | None:
        path = self._session.project_path
        if path is None or ask_for_path:
            path = self._choose(path.name if path else input_stem(snapshot.experiment.source) + SUFFIX)
        while path is not None and self._holds_other_work(path):
            question = f"{_CHANGED.format(path.name)} Overwriting it erases those changes."
            answer = dialogs.ask(self._parent, question, _SAVE_AS, _OVERWRITE)
            if answer == _OVERWRITE:
                break
            path = self._choose(f"{path.stem} copy{SUFFIX}") if answer == _SAVE_AS else None
        return path

    def _choose(self, name: str) -> Path | None:
        return self._saver.choose(name, f"Projects (*{SUFFIX})")

    def _holds_other_work(self, path: Path) -> bool:
        """Whether it is this project's file, and somebody else has written it. Of other files, the chooser asks."""
        own = self._session.project_path
        is_own = own is not None and own.resolve() == path.resolve()
        return is_own and project_stamp(path) not in ("", self._session.project_stamp)

    def _is_still_open(self, snapshot: Optimization) -> bool:
        """A rerun or a new replicate table keeps the array of areas; another file brings its own."""
        optimization = self._session.optimization
        return optimization is not None and optimization.experiment.area is snapshot.experiment.area
