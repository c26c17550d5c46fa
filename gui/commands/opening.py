"""Open a file or the demo, without losing what is open until the user has agreed."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from core.analyses.quantification.assay_file import OpenAssay, read_assay
from core.data.experiment import Experiment
from core.data.pooling import why_not_pooled
from core.errors import InputError
from core.readers.load import load
from core.runtime.parallel import Progress
from gui.commands.columns_dialog import ask_for_columns
from gui.commands.project import ProjectSaver
from gui.commands.saving import Saver
from gui.state import task_keys
from gui.state.named_columns import ColumnChoice, load_table
from gui.state.session import Session
from gui.state.skyline_link import SkylineLink
from gui.widgets import dialogs
from optimizer.optimization import Optimization
from optimizer.project.read import is_project, open_project, project_stamp

_SEPARATE, _POOL = "Separate Batches", "Pool Anyway"


class Opened(NamedTuple):
    """What came of a request.

    Attributes
    ----------
    content
        Data to optimize, the optimization of a project, or a saved assay. None if the user must first name columns.
    columns
        Of a table that no reader knows.
    stamp
        Of a project's file.
    why_not_pooled
        Of data whose batches cannot make one curve.
    """

    content: Experiment | Optimization | OpenAssay | None
    columns: ColumnChoice | None = None
    stamp: str = ""
    why_not_pooled: str = ""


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
    columns
        Which column is what, if the user has just said so.
    separates_batches
        Whether the user has asked for a curve for each batch, beyond the settings with which all data start.
    """

    path: Path | None = None
    reading: Mapping[str, Any] = field(default_factory=dict)
    from_skyline: bool = False
    further_batches: tuple[Path, ...] = ()
    demo: str = "curve"
    columns: ColumnChoice | None = None
    separates_batches: bool = False

    def read(self, skyline: SkylineLink, progress: Progress) -> Opened:
        if self.path is None:
            from core.simulation.demo import demo_experiment

            return Opened(load(demo_experiment(self.demo), **self.reading))
        if any(map(is_assay, self.further_batches)):
            raise InputError("Open one assay at a time.")
        if is_assay(self.path):
            return Opened(read_assay(self.path))
        if not self.further_batches and is_project(self.path):
            stamp = project_stamp(self.path)  # first, so that a save during the reading counts as a change
            return Opened(open_project(self.path), stamp=stamp)
        experiment, columns = load_table([self.path, *self.further_batches], self.reading, self.columns, progress)
        if experiment is None:
            return Opened(None, columns)
        if self.from_skyline:
            experiment = skyline.with_settings(experiment, progress)
        return Opened(experiment, columns, why_not_pooled=why_not_pooled(experiment))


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
        parent: QWidget,
        session: Session,
        saver: Saver,
        project: ProjectSaver,
        skyline: SkylineLink,
        options: Mapping[str, Any],
        may_discard_table: Callable[[], bool],
    ) -> None:
        super().__init__(session)
        self._parent = parent
        self._session = session
        self._saver = saver
        self._project = project
        self._skyline = skyline
        self._options = options
        self._may_discard_table = may_discard_table
        #: The request of what is open, with the columns that it was read by.
        self._current = Request()

    @property
    def has_named_columns(self) -> bool:
        return self._current.columns is not None

    def change_columns(self) -> None:
        """Show the columns that the open table was read by, and read it again by those that the user then names."""
        self._ask_for_columns(self._current)

    def _ask_for_columns(self, request: Request) -> None:
        assert request.columns is not None
        ask_for_columns(self._parent, request.columns, lambda chosen: self.open(replace(request, columns=chosen)))

    def open(self, request: Request) -> None:
        """Start on `request`, in place of any other that is not yet shown."""
        self._session.tasks.drop(task_keys.OPEN)
        self._session.waiting.drop(task_keys.OPEN)
        self._after_saves(partial(self._read, request))  # the file may be the project that is being saved

    def _after_saves(self, action: Callable[[], object]) -> None:
        self._session.waiting.add(task_keys.OPEN, action, blocked=lambda: self._project.busy)

    def _read(self, request: Request) -> None:
        def done(opened: Opened) -> None:
            if opened.content is None:
                self._ask_for_columns(replace(request, columns=opened.columns))
            else:
                self._ask_about_pooling(request, opened)

        self._session.tasks.start(task_keys.OPEN, partial(request.read, self._skyline), done, "Reading")

    def _ask_about_pooling(self, request: Request, opened: Opened) -> None:
        if opened.why_not_pooled and not self._options.get("separate_batches"):
            question = f"{opened.why_not_pooled}\n\nWith separate batches, each has its own curves and limits."
            answer = dialogs.ask(self._parent, question, _SEPARATE, _POOL)
            if not answer:
                return
            request = replace(request, separates_batches=answer == _SEPARATE)
        self._after_saves(partial(self._ask_about_table, request, opened))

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
        self._current = replace(request, columns=opened.columns, separates_batches=False)
        options = {**self._options, "separate_batches": True} if request.separates_batches else self._options
        self._session.adopt(opened.content, request.path, options, opened.stamp)
        self.adopted.emit(request)
