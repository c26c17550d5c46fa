"""The main window. It puts the pages, docks and menus together, and shows the page that the session calls for."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from PySide6.QtCore import QEvent, QSize
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QUndoStack
from PySide6.QtWidgets import QMainWindow, QProgressBar, QStackedWidget, QStatusBar

from core.data.experiment import Experiment
from core.runtime.log import explain
from core.version import PRODUCT, VERSION
from gui.commands.exporting import export_assay
from gui.commands.help import check_installation, open_log_folder, open_manual
from gui.commands.opening import Opener, Request, is_assay
from gui.commands.project import ProjectSaver
from gui.commands.recovery import Recovery
from gui.commands.saving import Saver
from gui.commands.skyline import SkylineCommands
from gui.field_names import with_field_names
from gui.pages.replicates import ReplicatesPage
from gui.pages.start import StartPage
from gui.state import task_keys
from gui.state.session import Session
from gui.state.skyline_link import SkylineLink
from gui.state.tasks import UNKNOWN_SHARE, Tasks
from gui.widgets import dialogs
from gui.widgets.controls import button, label
from gui.widgets.icons import product_icon
from gui.window import theme
from gui.window.docks import Docks
from gui.window.menus import Menus, RecentFiles
from gui.window.preferences import Preferences
from optimizer.project.recovery import Work

if TYPE_CHECKING:
    from gui.pages.assay import AssayPage
    from gui.pages.workspace import Workspace

_LARGEST_FIRST_SIZE = QSize(1500, 900)
_ABOUT = (
    f"{PRODUCT} {VERSION}, MIT licence.\nIt uses Qt under the GNU LGPL 3, and Lucide's icons under the ISC licence."
)
_WENT_BACK = "The new optimization did not finish. These are the earlier results and settings."
_STILL_NO_STANDARDS = "A curve needs runs of type Standard at two or more concentrations above 0."


class MainWindow(QMainWindow):
    """The application's one window.

    Parameters
    ----------
    skyline
        The way to Skyline, connected or not.
    preferences
        The layout, theme and recent files.
    options
        The settings with which every file that is opened starts, as the command line names them.
    jobs
        How many analytes to compute at once; None leaves that to the machine.
    """

    def __init__(
        self, skyline: SkylineLink, preferences: Preferences, options: Mapping[str, Any], jobs: int | None = None
    ) -> None:
        super().__init__()
        self._preferences, self._skyline_link = preferences, skyline
        self.session = Session(self, jobs, confirm=lambda text: dialogs.confirm(self, text, "Discard Them"))
        self.saver = Saver(self, self.session)

        self.start = StartPage()
        self.replicates = ReplicatesPage(self.session, self.saver)
        self._workspace: Workspace | None = None
        self._assay_page: AssayPage | None = None
        self.pages = QStackedWidget()
        self.pages.addWidget(self.start)
        self.pages.addWidget(self.replicates)

        self.project = ProjectSaver(self, self.session, self.saver)
        self.recovery = Recovery(self, self.session, lambda: self.replicates.unapplied)
        self._opener = Opener(
            self, self.session, self.saver, self.project, skyline, options, self.replicates.may_discard
        )
        self._skyline = SkylineCommands(self, self.session, self.saver, skyline)

        self.status = StatusBar(self.session.tasks)
        self.docks = Docks(self, self.session)
        self.menus = Menus(self, self._menu_slots())
        self._recent = RecentFiles(preferences, self.menus.submenus["recent"], self.start, self._open_path)
        self.docks.offer_methods(self.menus.submenus["methods"])
        theme.fill_menu(self.menus.submenus["theme"], preferences)

        self.setCentralWidget(self.pages)
        self.setStatusBar(self.status)
        self.setWindowIcon(product_icon())
        self.setAcceptDrops(True)
        self._connect_signals()
        self.resize(self.screen().availableSize().boundedTo(_LARGEST_FIRST_SIZE) * 0.98)
        preferences.restore_geometry(self)
        self._show_state()

    @property
    def workspace(self) -> "Workspace":
        return self._ensure_workspace()

    def _ensure_workspace(self) -> "Workspace":
        """It is built when first needed, so that the window shows before the plotting library has loaded."""
        if self._workspace is None:
            from gui.pages.workspace import Workspace

            workspace = Workspace(self.session, self.saver, self._skyline_link)
            workspace.warnings_wanted.connect(lambda: self.docks.toggle(self.docks.warnings))
            workspace.overview.apply_wanted.connect(self.menus.actions["apply"].trigger)
            workspace.curve.heading.replicates_wanted.connect(self._edit_replicates)
            self.pages.addWidget(workspace)
            self._preferences.restore_splitters(workspace)
            self._workspace = workspace
        return self._workspace

    @property
    def assay_page(self) -> "AssayPage":
        """It too is built when first needed."""
        if self._assay_page is None:
            from gui.pages.assay import AssayPage

            self._assay_page = AssayPage(self.session, self.saver)
            self.pages.addWidget(self._assay_page)
        return self._assay_page

    def _menu_slots(self) -> dict[str, Callable[[], object]]:
        return {
            "open": self._choose_file,
            "demo": self._open_demo,
            "demo_validation": lambda: self._open_demo("validation"),
            "save": self.project.save,
            "save_as": lambda: self.project.save(ask_for_path=True),
            "assay": lambda: export_assay(self.session, self.saver),
            "apply": lambda: self._skyline.apply(self.workspace.analytes.selected(), self.workspace.analytes.listed()),
            "quit": self.close,
            "undo": lambda: self._undo_or_redo("undo"),
            "redo": lambda: self._undo_or_redo("redo"),
            "reset": lambda: self.session.reset(self.workspace.analytes.selected()),
            "reset_all": self.session.reset_all,
            "replicates": self._edit_replicates,
            "columns": self._opener.change_columns,
            "settings": lambda: self.docks.toggle(self.docks.settings),
            "find": lambda: self.workspace.analytes.search.setFocus(),
            "next": lambda: self.workspace.step(1),
            "previous": lambda: self.workspace.step(-1),
            "switch": lambda: self.workspace.switch_tables(),
            "validation": lambda: self.workspace.open_tab(self.workspace.validation),
            "compare": lambda: self.workspace.open_tab(self.workspace.compare),
            "linearity": lambda: self.workspace.open_tab(self.workspace.linearity),
            "help": lambda: self.docks.toggle(self.docks.help),
            "manual": lambda: open_manual(self),
            "doctor": lambda: check_installation(self, self.session.tasks, self._skyline_link),
            "log": lambda: open_log_folder(self),
            "about": lambda: dialogs.tell(self, _ABOUT),
        }

    def _connect_signals(self) -> None:
        self.start.open_wanted.connect(self._choose_file)
        self.start.demo_wanted.connect(self._open_demo)
        self.start.validation_wanted.connect(lambda: self._open_demo("validation"))
        self.replicates.history.indexChanged.connect(self._follow_table)
        self.start.file_wanted.connect(self._open_path)
        self.replicates.left.connect(self._show_results)
        self._opener.adopted.connect(self._turn_to_first_tab)
        self._opener.opened.connect(self._recent.add)
        self.saver.message.connect(self.status.showMessage)
        self.recovery.message.connect(self.status.showMessage)
        session = self.session
        session.tasks.failed.connect(self.show_error)
        session.tasks.progressed.connect(self._follow_tasks)
        session.replaced.connect(self._show_results)
        session.replaced.connect(self.status.clearMessage)
        session.standards_missing.connect(self._ask_for_standards)
        session.went_back.connect(lambda: self.status.showMessage(_WENT_BACK))
        session.table_unapplied.connect(self._return_to_table)
        session.state_changed.connect(self._show_state)
        session.current_changed.connect(self._skyline.select_current_analyte)

    def show_error(self, error: BaseException) -> None:
        dialogs.tell(self, with_field_names(explain(error)), problem=True)

    # Opening

    def begin(self, request: Request | None) -> None:
        """Offer the work that a crash has left. Unless the user takes that up, open `request`."""
        if not self.recovery.offer(self._show_recovered, self._may_replace) and request is not None:
            self.open(request)

    def _may_replace(self) -> bool:
        return self.replicates.may_discard() and self.project.may_discard_edits(after_saving=lambda: None)

    def _show_recovered(self, work: Work) -> None:
        self._ensure_workspace()
        self.session.recover(work)
        if work.project_path is not None:
            self.saver.folder = work.project_path.parent
        if work.typed is not None:
            self._show_replicates(work.typed.experiment, lacks_standards=work.optimization is None)
            self.replicates.take_up(work.typed.table)

    def open(self, request: Request) -> None:
        """What is open stays so until the new file has been read, and the user has let any edits go."""
        self._opener.open(request)
        self._ensure_workspace()  # while the file is read

    def _turn_to_first_tab(self, request: Request) -> None:
        if self.session.assay is not None:
            if request.further_batches:
                self.assay_page.samples.read_files(request.further_batches)
            return
        workspace = self.workspace
        workspace.start_over(workspace.validation if request.demo == "validation" else workspace.overview)

    def _open_path(self, *paths: Path) -> None:
        first, *others = sorted(paths, key=lambda path: (not is_assay(path), path))
        self.open(Request(first, further_batches=tuple(others)))

    def _open_demo(self, kind: str = "curve") -> None:
        self.open(Request(demo=kind))

    def _choose_file(self) -> None:
        if paths := dialogs.files_to_open(
            self, "Open a file, or one for each batch", self.saver.folder, dialogs.INPUTS
        ):
            self._open_path(*paths)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        urls = event.mimeData().urls()
        event.setAccepted(bool(urls) and all(url.isLocalFile() for url in urls))

    def dropEvent(self, event: QDropEvent) -> None:
        self._open_path(*(Path(url.toLocalFile()) for url in event.mimeData().urls()))

    # Pages

    def _show_results(self) -> None:
        """Turn to the workspace or the assay, or to the start page while neither is open."""
        optimization = self.session.optimization
        self.replicates.edited = False
        if self.session.assay is not None:
            self.assay_page.describe()
            self.pages.setCurrentWidget(self.assay_page)
            self.docks.hide()
        elif optimization is None:
            self.pages.setCurrentWidget(self.start)
            self.docks.hide()
        else:
            self.pages.setCurrentWidget(self.workspace)
            self.docks.describe()
            self.workspace.analytes.view.setFocus()
        self._show_state()

    def _show_replicates(self, experiment: Experiment, *, lacks_standards: bool = False) -> None:
        self.docks.hide()
        self.pages.setCurrentWidget(self.replicates)
        self.replicates.offer(experiment, lacks_standards=lacks_standards)
        self._show_state()

    def _edit_replicates(self) -> None:
        if self.session.optimization is not None:
            self._show_replicates(self.session.optimization.experiment)

    def _ask_for_standards(self, experiment: Experiment) -> None:
        if self.pages.currentWidget() is self.replicates:
            dialogs.tell(self, _STILL_NO_STANDARDS, problem=True)
        else:
            self._show_replicates(experiment, lacks_standards=True)

    def _return_to_table(self, experiment: Experiment) -> None:
        """Hand back the replicate table of a rerun that did not finish, so that the typing is not lost."""
        self._show_replicates(experiment)
        self.replicates.edited = True

    # Menus and title

    def _follow_tasks(self, _stage: str, share: float) -> None:
        if share == UNKNOWN_SHARE:  # as it is whenever a task starts or ends
            self._show_state()

    def _follow_table(self, _position: int) -> None:
        self._show_state()

    def _table_history(self) -> QUndoStack | None:
        return self.replicates.history if self.pages.currentWidget() is self.replicates else None

    def _undo_or_redo(self, which: Literal["undo", "redo"]) -> None:
        history = self._table_history()
        if history is None:
            self.session.edit(which)
        elif which == "undo":
            history.undo()
        else:
            history.redo()

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.PaletteChange and hasattr(self, "menus"):
            self.menus.draw_icons()

    def _show_state(self) -> None:
        self.menus.update(self.session, self._table_history())
        self.menus.actions["columns"].setVisible(self._opener.has_named_columns)
        name = self.session.name
        # Qt shows a star in place of [*] while the window is modified.
        self.setWindowTitle(f"{name}[*] - {PRODUCT}" if name else f"{PRODUCT}[*]")
        self.setWindowModified(self.session.unsaved)
        if self.session.project_path is not None:
            self._recent.add(self.session.project_path)

    # Closing

    def closeEvent(self, event: QCloseEvent) -> None:
        if not self._may_close():
            event.ignore()
            return
        self._preferences.save_layout(self)
        self.session.shut_down()
        self.recovery.close()
        event.accept()

    def _may_close(self) -> bool:
        writing = self.project.busy or self.saver.busy or self.session.tasks.busy(task_keys.APPLY, task_keys.EXPORT)
        if writing and not dialogs.confirm(self, "Files or marks are still being written.", "Stop and Close"):
            return False
        return self.replicates.may_discard() and self.project.may_discard_edits(after_saving=self.close)


class StatusBar(QStatusBar):
    """With the progress of long work and its Cancel button."""

    def __init__(self, tasks: Tasks) -> None:
        super().__init__()
        self.stage = label()
        self.bar = QProgressBar()
        self.bar.setFixedWidth(220)
        self.cancel = button("Cancel", tasks.cancel)
        self.setFixedHeight(self.cancel.sizeHint().height() + 4)  # so that the plots do not jump when work starts
        for widget in (self.stage, self.bar, self.cancel):
            self.addPermanentWidget(widget)
        tasks.progressed.connect(self._show_progress)
        self._show_progress("", UNKNOWN_SHARE)

    def _show_progress(self, stage: str, share: float) -> None:
        working = bool(stage)
        self.stage.setText(f"{stage}…")
        if working and share == UNKNOWN_SHARE:
            self.bar.setRange(0, 0)  # Qt then shows a bar that moves to and fro
        else:
            self.bar.setRange(0, 100)
        self.bar.setValue(int(100 * max(share, 0)))
        for widget in (self.stage, self.bar, self.cancel):
            widget.setVisible(working)
