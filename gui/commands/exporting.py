"""Export any analysis: its tables into a folder, and each document as a file."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

from PySide6.QtWidgets import QMenu, QPushButton, QWidget

from core.errors import listing
from core.output.analysis import Analysis, documents_of, write_analysis
from core.output.earlier_results import RECORD, RESULT_NAME
from core.output.files import Writer, check_targets
from core.output.result_folder import OptionalOutput, Written
from core.runtime.parallel import Progress
from gui.commands.saving import Saver, input_stem
from gui.state import task_keys
from gui.state.session import Session
from gui.widgets import dialogs
from optimizer.analysis import Optimized


class _Kind(NamedTuple):
    action: str
    file_types: str


#: By the names of the documents.
_KINDS = {
    "report": _Kind("PDF Report…", dialogs.PDF),
    "workbook": _Kind("Excel Workbook…", dialogs.EXCEL),
    "assay": _Kind("Assay…", dialogs.ASSAY),
}


class Handover(NamedTuple):
    """What makes a folder of results the start of the user's next step."""

    #: The menu's entry for the folder.
    action: str
    outputs: Callable[[Path], Iterable[OptionalOutput]]
    #: What to do next, given the files of those outputs that were written.
    next_steps: Callable[[Sequence[Path]], str]


def export_document(saver: Saver, analysis: Analysis, name: str) -> None:
    document = analysis.documents[name]

    def writer(path: Path, progress: Progress) -> Writer:
        check_targets([path], analysis.source.paths)
        return document.writer(analysis, progress)

    saver.save_as(f"{input_stem(analysis.source)} {document.file_name}", _KINDS[name].file_types, writer)


def export_folder(
    parent: QWidget,
    session: Session,
    saver: Saver,
    title: str,
    analysis: Analysis,
    extra: Callable[[Path], Iterable[OptionalOutput]] = lambda _: (),
    next_steps: Callable[[Sequence[Path]], str] = lambda _: "",
) -> None:
    """Ask for a folder, write off the main thread, and tell the user what is missing from it or left over in it."""
    if session.tasks.busy(task_keys.EXPORT):
        dialogs.tell(parent, "The last export is still being written. Try again when it is done.")
        return
    folder = dialogs.folder_to_use(parent, title, saver.folder)
    if folder is None:
        return
    saver.folder = folder
    documents = [document.file_name for document in documents_of(analysis).values() if document.always]
    earlier = sorted(path.name for path in folder.glob("*") if _may_be_replaced(path.name) or path.name in documents)
    if earlier and not dialogs.confirm(parent, f"{folder} already holds results ({listing(earlier)}).", "Replace"):
        return
    open_projects = [session.project_path] if session.project_path else []
    targets, inputs = [folder / f"{stem}.csv" for stem in analysis.tables], session.inputs
    outputs = list(extra(folder))

    def write(_: Progress) -> Written:
        check_targets(targets, inputs)  # an optimization does not know of the samples' files, nor they of its own
        return write_analysis(analysis, folder, (), outputs, open_projects, empty_tables=False)

    def done(written: Written) -> None:
        saver.announce(written.paths, folder)
        problems = list(written.warnings)
        if written.failure is not None and str(written.failure) not in problems:
            problems.append(str(written.failure))
        steps = next_steps([path for path in written.paths if any(path.name in own.names for own in outputs)])
        if problems or steps:
            paragraphs = filter(None, [f"The results are saved in {folder}", *problems, steps])
            dialogs.tell(parent, "\n\n".join(paragraphs), problem=bool(problems))

    session.tasks.start(task_keys.EXPORT, write, done, "Writing")


def _may_be_replaced(name: str) -> bool:
    is_table = name.endswith(".csv") and "restore" not in name
    return name == RECORD or (is_table and RESULT_NAME.fullmatch(name) is not None)


class ExportButton(QPushButton):
    """A tab's menu of the documents and tables of the analysis that it shows. `title` heads the choice of a folder."""

    def __init__(self, session: Session, saver: Saver, title: str) -> None:
        super().__init__("Export")
        self._session, self._saver, self._title = session, saver, title
        self.setMenu(QMenu(self))
        self.offer(None)
        session.state_changed.connect(self._enable)

    def offer(self, analysis: Analysis | None, handover: Handover | None = None) -> None:
        menu = self.menu()
        menu.clear()
        if analysis is not None:
            to_folder = partial(export_folder, self, self._session, self._saver, self._title, analysis)
            if handover:
                menu.addAction(handover.action, lambda: to_folder(handover.outputs, handover.next_steps))
            for name, document in documents_of(analysis).items():
                if not (handover and document.always):
                    menu.addAction(_KINDS[name].action, partial(export_document, self._saver, analysis, name))
            if not handover:
                menu.addAction("Tables…", lambda: to_folder())
        self._enable()

    def _enable(self) -> None:
        self.setEnabled(not self.menu().isEmpty() and not self._session.editing)


def export_assay(session: Session, saver: Saver) -> None:
    """Of a snapshot, so that the user can go on editing while it is written."""
    assert session.optimization is not None
    export_document(saver, Optimized(session.optimization.snapshot()), "assay")
