"""Ask where a file should go, and write it off the main thread, never over an input."""

import os
from collections.abc import Callable, Iterable
from pathlib import Path

from PySide6.QtCore import QObject, QStandardPaths, Signal
from PySide6.QtWidgets import QWidget

from core.data.experiment import Source
from core.errors import listing
from core.output.files import file_stems, write_files
from core.runtime.parallel import Progress
from gui.state.session import Session
from gui.widgets import dialogs
from gui.widgets.file_saver import MakeWriter


class Saver(QObject):
    """Every single file that the window writes goes through here. It is the widgets' `FileSaver`."""

    #: A line for the status bar.
    message = Signal(str)

    def __init__(self, parent: QWidget, session: Session) -> None:
        super().__init__(parent)
        self._parent = parent
        self._session = session
        #: The task key of every write so far.
        self._keys: set[str] = set()
        #: Where the next chooser starts.
        self.folder = _documents_folder()

    @property
    def busy(self) -> bool:
        """Whether any file is being written, or waits to be."""
        return any(self.is_writing(key) for key in self._keys)

    def is_writing(self, key: str) -> bool:
        """Whether a write of this key is running, or waits to."""
        return self._session.tasks.busy(key) or self._session.waiting.holds(key)

    def choose(self, name: str, kinds: str) -> Path | None:
        """Ask for a path, suggesting `name` without the characters that a file name cannot hold."""
        stem, _, suffix = name.rpartition(".")
        safe_stem = file_stems([stem])[0]
        path = dialogs.file_to_save(self._parent, "Save", self.folder / f"{safe_stem}.{suffix}", kinds)
        if path is not None:
            self.folder = path.parent
        return path

    def save_as(self, name: str, kinds: str, make_writer: MakeWriter) -> bool:
        path = self.choose(name, kinds)
        if path is not None:
            self.write(path, make_writer)
        return path is not None

    def write(
        self, path: Path, make_writer: MakeWriter, then: Callable[[], object] = lambda: None, key: str | None = None
    ) -> None:
        """Write a file in the background.

        Parameters
        ----------
        path
            Where to write.
        make_writer
            Gives the file's content.
        then
            Called on the main thread if the file was written.
        key
            Writes of one key are made one after the other, so that the last one asked for is the one that stays.
            By default each path has a key of its own.
        """
        task_key = key or f"write {os.path.normcase(os.path.abspath(path))}"
        tasks = self._session.tasks
        inputs = self._session.inputs

        def write(progress: Progress) -> list[Path]:
            return write_files({path: make_writer(path, progress)}, inputs)

        def done(written: list[Path]) -> None:
            self.announce(written, written[0].parent)
            then()

        def start() -> None:
            tasks.start(task_key, write, done, "Writing")

        self._keys.add(task_key)
        self._session.waiting.add(task_key, start, blocked=lambda: tasks.busy(task_key))

    def announce(self, written: Iterable[Path], folder: Path) -> None:
        self.message.emit(f"Saved {listing(path.name for path in written)} in {folder}")


def input_stem(source: Source) -> str:
    """The input's name without its suffixes, to suggest for the files that are made from it."""
    unpacked = source.name.removesuffix(".gz").removesuffix(".zip")
    return Path(unpacked).stem


def _documents_folder() -> Path:
    documents = Path(QStandardPaths.writableLocation(QStandardPaths.StandardLocation.DocumentsLocation))
    return documents if documents.is_dir() else Path.home()
