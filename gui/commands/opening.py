"""Open a file or the demo, without losing what is open until the user has agreed."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, Signal

from core.analyses.quantification.assay_file import OpenAssay, read_assay
from core.data.experiment import Experiment
from core.errors import InputError
from core.readers.load import load
from core.runtime.parallel import Progress
from gui.commands.project import ProjectSaver
from gui.commands.saving import Saver
from gui.state import task_keys
from gui.state.session import Session
from gui.state.skyline_link import SkylineLink
from optimizer.optimization import Optimization
from optimizer.project.read import is_project, open_project

#: Data to optimize, the optimization of a project, or a saved assay.
Opened = Experiment | Optimization | OpenAssay


def is_assay(path: Path) -> bool:
    """No report is JSON, so the assay's reader is the one to say what else such a file may be."""
    return path.suffix.lower() == ".json"


@dataclass(frozen=True)
class Request:
    """What the user asked to open.

    Attributes
    ----------
    path
        A report, Skyline document, project or assay. None is the demo.
    reading
        Further arguments of `load`.
    from_skyline
        Whether it is the report that Skyline wrote when it started the tool.
    further_batches
        More files, each of which is a batch, as `path` then is. Beside an assay, they are the samples to read.
    demo
        Which demo, if there is no `path`.
    """

    path: Path | None = None
    reading: Mapping[str, Any] = field(default_factory=dict)
    from_skyline: bool = False
    further_batches: tuple[Path, ...] = ()
    demo: str = "curve"

    def read(self, skyline: SkylineLink, progress: Progress) -> Opened:
        if self.path is None:
            from core.simulation.demo import demo_experiment

            return load(demo_experiment(self.demo), **self.reading)
        if any(map(is_assay, self.further_batches)):
            raise InputError("Open one assay at a time.")
        if is_assay(self.path):
            return read_assay(self.path)
        if self.further_batches:
            return load([self.path, *self.further_batches], **self.reading, progress=progress)
        if is_project(self.path):
            return open_project(self.path)
        experiment = load(self.path, **self.reading, progress=progress)
        return skyline.with_settings(experiment, progress) if self.from_skyline else experiment


class Opener(QObject):
    """Reads a request, asks about the replicate table and then about edits, and hands the session what was read.

    Parameters
    ----------
    options
        The settings with which all new data start.
    may_discard_table
        Asks the user, if need be, whether changes to the replicate table may be lost.
    """

    #: The path of a file that is about to be shown, to list among the recent ones.
    opened = Signal(object)
    #: The request whose data the session now has.
    adopted = Signal(object)

    def __init__(
        self,
        session: Session,
        saver: Saver,
        project: ProjectSaver,
        skyline: SkylineLink,
        options: Mapping[str, Any],
        may_discard_table: Callable[[], bool],
    ) -> None:
        super().__init__(session)
        self._session = session
        self._saver = saver
        self._project = project
        self._skyline = skyline
        self._options = options
        self._may_discard_table = may_discard_table

    def open(self, request: Request) -> None:
        """Start on `request`, in place of any other that is not yet shown."""
        self._session.tasks.drop(task_keys.OPEN)
        self._session.waiting.drop(task_keys.OPEN)
        self._after_saves(partial(self._read, request))  # the file may be the project that is being saved

    def _after_saves(self, action: Callable[[], object]) -> None:
        self._session.waiting.add(task_keys.OPEN, action, blocked=lambda: self._project.busy)

    def _read(self, request: Request) -> None:
        def done(opened: Opened) -> None:
            self._after_saves(partial(self._ask_about_table, request, opened))

        self._session.tasks.start(task_keys.OPEN, partial(request.read, self._skyline), done, "Reading")

    def _ask_about_table(self, request: Request, opened: Opened) -> None:
        if self._may_discard_table():
            self._ask_about_edits(request, opened)

    def _ask_about_edits(self, request: Request, opened: Opened) -> None:
        # The user can go on editing during a save, so the question comes up again after it.
        def ask_again() -> None:
            self._after_saves(partial(self._ask_about_edits, request, opened))

        if self._project.may_discard_edits(after_saving=ask_again):
            self._adopt(request, opened)

    def _adopt(self, request: Request, opened: Opened) -> None:
        if request.from_skyline:  # its report is a temporary file
            if self._skyline.document is not None:
                self._saver.folder = self._skyline.document.parent
        elif request.path is not None:
            self._saver.folder = request.path.absolute().parent
            if not request.further_batches:
                self.opened.emit(request.path)
        self._session.adopt(opened, request.path, self._options)
        self.adopted.emit(request)
