"""The window's actions: where each is listed, its keys, and when it can be used."""

from collections.abc import Callable, Mapping
from enum import Enum, auto
from functools import partial
from pathlib import Path
from typing import NamedTuple

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QAction, QKeySequence, QUndoStack
from PySide6.QtWidgets import QMainWindow, QMenu, QToolBar

from gui.pages.start import StartPage
from gui.state import task_keys
from gui.state.session import Session
from gui.widgets.controls import menu_text
from gui.widgets.icons import tool_icons
from gui.window.preferences import Preferences


class _Needs(Enum):
    """What it takes for an action to be enabled."""

    NOTHING = auto()
    #: An optimization is on screen, finished or not.
    RESULTS = auto()
    #: It lacks no analyte and no edit.
    COMPLETE_RESULTS = auto()
    EDITS = auto()
    STEP_TO_UNDO = auto()
    STEP_TO_REDO = auto()


class _Action(NamedTuple):
    name: str
    text: str
    keys: str = ""
    needs: _Needs = _Needs.NOTHING


class _Submenu(NamedTuple):
    name: str
    text: str
    needs: _Needs = _Needs.NOTHING


_SEPARATOR = None
_MENUS: dict[str, list[_Action | _Submenu | None]] = {
    "&File": [
        _Action("open", "&Open…", keys="Ctrl+O"),
        _Submenu("recent", "Open &Recent"),
        _Action("demo", "Open the Simulated &Demo"),
        _Action("demo_validation", "Open the Simulated &Validation"),
        _SEPARATOR,
        _Action("save", "&Save Project", keys="Ctrl+S", needs=_Needs.RESULTS),
        _Action("save_as", "Save Project &As…", keys="Ctrl+Shift+S", needs=_Needs.RESULTS),
        _SEPARATOR,
        _Action("apply", "App&ly and Export…", keys="Ctrl+E; Ctrl+Return", needs=_Needs.COMPLETE_RESULTS),
        _Action("assay", "Export Assa&y…", needs=_Needs.COMPLETE_RESULTS),
        _SEPARATOR,
        _Action("quit", "E&xit", keys="Ctrl+Q"),
    ],
    "&Edit": [
        _Action("undo", "&Undo", keys="Ctrl+Z", needs=_Needs.STEP_TO_UNDO),
        _Action("redo", "&Redo", keys="Ctrl+Y; Ctrl+Shift+Z", needs=_Needs.STEP_TO_REDO),
        _SEPARATOR,
        _Action("reset", "Re&set Selected Analytes", keys="Ctrl+R", needs=_Needs.EDITS),
        _Action("reset_all", "Reset &All Analytes", needs=_Needs.EDITS),
        _SEPARATOR,
        _Action("replicates", "Re&plicates…", needs=_Needs.RESULTS),
        _Action("columns", "&Columns…"),
        _Action("settings", "Se&ttings", keys="Ctrl+,", needs=_Needs.RESULTS),
    ],
    "&View": [
        _Action("find", "&Find Analyte", keys="Ctrl+F", needs=_Needs.RESULTS),
        _Action("next", "&Next Analyte", keys="F8", needs=_Needs.RESULTS),
        _Action("previous", "&Previous Analyte", keys="F7", needs=_Needs.RESULTS),
        _Action("switch", "Analytes or T&ransitions", keys="F6", needs=_Needs.RESULTS),
        _SEPARATOR,
        _Submenu("theme", "&Theme"),
    ],
    "&Analysis": [
        _Submenu("methods", "Optimize by Another &Method", needs=_Needs.RESULTS),
        _Action("compare", "&Compare Methods", needs=_Needs.RESULTS),
        _Action("linearity", "&Linear Range", needs=_Needs.RESULTS),
        _Action("validation", "&Validation", needs=_Needs.RESULTS),
    ],
    "&Help": [
        _Action("manual", "&Manual", keys="F1"),
        _Action("help", "&How It Is Computed", keys="Shift+F1", needs=_Needs.RESULTS),
        _SEPARATOR,
        _Action("doctor", "&Check Installation"),
        _Action("log", "Open the &Log Folder"),
        _Action("about", "&About"),
    ],
}
#: The toolbar's groups, with the text of each action's button.
_TOOL_GROUPS = [
    {"open": "Open", "save": "Save"},
    {"undo": "Undo", "redo": "Redo"},
    {"replicates": "Replicates", "settings": "Settings"},
    {"apply": "Apply and Export…"},
]
#: Their names in the Lucide set.
_ICONS = {
    "open": "folder-open",
    "save": "save",
    "undo": "undo-2",
    "redo": "redo-2",
    "replicates": "table-2",
    "settings": "sliders-horizontal",
    "apply": "send",
}


class Menus:
    """Gives a window its menu bar and toolbar. `slots` holds what each action does, by its name."""

    def __init__(self, window: QMainWindow, slots: Mapping[str, Callable[[], object]]) -> None:
        self.actions: dict[str, QAction] = {}
        self.submenus: dict[str, QMenu] = {}
        self._needs: dict[str, _Needs] = {}
        for title, entries in _MENUS.items():
            menu = window.menuBar().addMenu(title)
            for entry in entries:
                if isinstance(entry, _Action):
                    menu.addAction(self._make_action(window, entry, slots[entry.name]))
                elif isinstance(entry, _Submenu):
                    self.submenus[entry.name] = submenu = menu.addMenu(entry.text)
                    if entry.needs is not _Needs.NOTHING:
                        self.actions[entry.name], self._needs[entry.name] = submenu.menuAction(), entry.needs
                else:
                    menu.addSeparator()
        self.toolbar = self._make_toolbar(window)
        self.draw_icons()

    def draw_icons(self) -> None:
        """In the colours of the palette that is in use."""
        for name, icon in zip(_ICONS, tool_icons(list(_ICONS.values())), strict=True):
            self.actions[name].setIcon(icon)

    def _make_action(self, window: QMainWindow, entry: _Action, slot: Callable[[], object]) -> QAction:
        action = QAction(entry.text, window)
        if entry.keys:
            action.setShortcuts(QKeySequence.listFromString(entry.keys))
        action.triggered.connect(lambda: slot())  # without Qt's `checked` argument
        self.actions[entry.name] = action
        self._needs[entry.name] = entry.needs
        return action

    def _make_toolbar(self, window: QMainWindow) -> QToolBar:
        toolbar = window.addToolBar("Tools")
        toolbar.setObjectName("tools")
        toolbar.setMovable(False)
        toolbar.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        toolbar.setIconSize(QSize(18, 18))
        toolbar.toggleViewAction().setVisible(False)
        for position, group in enumerate(_TOOL_GROUPS):
            if position > 0:
                toolbar.addSeparator()
            for name, text in group.items():
                self.actions[name].setIconText(text)
                toolbar.addAction(self.actions[name])
        return toolbar

    def update(self, session: Session, table: QUndoStack | None) -> None:
        """Enable the actions that can be used now. `table` has the replicate table's history while that is shown."""
        review = session.review if table is None else None
        undo_label = review.undo_label if review else "" if table is None else table.undoText()
        redo_label = review.redo_label if review else "" if table is None else table.redoText()
        if review and review.turn_to_undo:
            undo_label = review.turn_to_undo.label
        if review and review.turn_to_redo:
            redo_label = review.turn_to_redo.label
        # An edit that is still computing can already be taken back: the request queues behind it.
        editing = review is not None and session.editing
        is_met = {
            _Needs.NOTHING: True,
            _Needs.RESULTS: review is not None,
            _Needs.COMPLETE_RESULTS: review is not None and review.optimization.complete and not editing,
            _Needs.EDITS: editing or (review is not None and bool(review.optimization.edits)),
            _Needs.STEP_TO_UNDO: editing or bool(undo_label),
            _Needs.STEP_TO_REDO: editing or bool(redo_label),
        }
        for name, action in self.actions.items():
            action.setEnabled(is_met[self._needs[name]])
        if session.tasks.busy(task_keys.PREVIEW, task_keys.APPLY):
            self.actions["apply"].setEnabled(False)
        self.actions["undo"].setText(f"&Undo {undo_label.title()}".strip())
        self.actions["redo"].setText(f"&Redo {redo_label.title()}".strip())


class RecentFiles:
    """Those in the File menu and on the start page. `open_path` is called with the one that the user picks."""

    def __init__(
        self, preferences: Preferences, menu: QMenu, start_page: StartPage, open_path: Callable[[Path], object]
    ) -> None:
        self._preferences = preferences
        self._menu = menu
        self._start_page = start_page
        self._open_path = open_path
        self._show()

    def add(self, path: Path) -> None:
        """Put `path` at the top."""
        paths = self._preferences.recent
        if paths and paths[0] == path.absolute():
            return
        self._preferences.add_recent(path)
        self._show()

    def _show(self) -> None:
        paths = self._preferences.recent
        self._start_page.list_recent(paths)
        self._menu.clear()
        self._menu.setEnabled(bool(paths))
        for path in paths:
            self._menu.addAction(menu_text(str(path)), partial(self._open_path, path))
