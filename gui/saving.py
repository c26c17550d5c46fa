"""Ask where a file should go, and write it off the main thread, never over an input."""

from collections.abc import Callable, Mapping
from pathlib import Path

from PySide6.QtCore import QObject, QStandardPaths, Signal
from PySide6.QtWidgets import QWidget

from core.errors import listing
from core.output import Writer, file_stems, write_files
from core.work import Progress
from gui import dialogs
from gui.session import Session


class Saver(QObject):
    #: A line for the status bar.
    saved = Signal(str)

    def __init__(self, parent: QWidget, session: Session) -> None:
        super().__init__(parent)
        self._parent, self._session, self._writing = parent, session, set[str]()
        documents = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.DocumentsLocation)
        #: Where the next chooser starts.
        self.folder = Path(documents) if Path(documents).is_dir() else Path.home()

    @property
    def busy(self) -> bool:
        return bool(self._writing) and self._session.tasks.busy(*self._writing)

    def choose(self, name: str, kinds: str) -> Path | None:
        stem, _, suffix = name.rpartition(".")
        path = dialogs.file_to_save(self._parent, "Save", self.folder / f"{file_stems([stem])[0]}.{suffix}", kinds)
        self.folder = path.parent if path else self.folder
        return path

    def save_as(self, name: str, kinds: str, writer: Callable[[Path, Progress], Writer]) -> None:
        if path := self.choose(name, kinds):
            self.write(path, lambda progress: {path: writer(path, progress)})

    def export(self, title: str, own: str, writers: Callable[[Path, Progress], Mapping[Path, Writer]]) -> None:
        """Several files into a folder. `own` is the one of them that shows an earlier export."""
        if folder := dialogs.folder_to_use(self._parent, title, self.folder):
            self.folder = folder
            there = [name for name in (own, "run.json", "samples.csv") if (folder / name).exists()]
            if not there or dialogs.ask(self._parent, f"{folder} already holds results ({listing(there)}).", "Replace"):
                self.write(folder, lambda progress: writers(folder, progress))

    def write(
        self,
        target: Path,
        writers: Callable[[Progress], Mapping[Path, Writer]],
        then: Callable[[], object] = lambda: None,
    ) -> None:
        optimization, key = self._session.optimization, f"write {target}"
        inputs = optimization.experiment.source.paths if optimization else []

        def done(paths: list[Path]) -> None:
            self.saved.emit(f"Saved {listing(path.name for path in paths)} in {paths[0].parent}")
            then()

        self._writing.add(key)
        self._session.tasks.start(key, lambda progress: write_files(writers(progress), inputs), done, "Writing")
