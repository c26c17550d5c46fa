"""What is open in the window: the data, its optimization, the current analyte, and what is not saved."""

from collections import deque
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, Signal

from core.errors import NoStandardsError
from core.experiment import Experiment
from core.points import CurveSet
from core.work import Progress
from gui.tasks import Tasks
from optimizer.analyte import AnalyteResult
from optimizer.arguments import options_of, settings_of
from optimizer.review import Review, Step, carried_edits
from optimizer.run import Optimization


class Session(QObject):
    #: There is another optimization, or none.
    replaced = Signal()
    #: These curves have new results.
    results_changed = Signal(list)
    current_changed = Signal()
    #: Anything that decides which actions are possible.
    state_changed = Signal()
    #: The data that lack them, and why.
    standards_missing = Signal(object, str)

    def __init__(self, parent: QObject, jobs: int | None, confirm: Callable[[str], bool]) -> None:
        super().__init__(parent)
        self.tasks, self._jobs, self._confirm = Tasks(self), jobs, confirm
        self.review: Review | None = None
        self.options: dict[str, Any] = {}
        self.current = -1
        self.project_path: Path | None = None
        #: Counts the changes that a save would keep.
        self.revision = self.saved_revision = 0
        self._edits: deque[Callable[[Review], Step] | str] = deque()
        self.tasks.ended.connect(self._task_ended)

    @property
    def optimization(self) -> Optimization | None:
        return self.review.optimization if self.review else None

    @property
    def result(self) -> AnalyteResult | None:
        """That of the current analyte."""
        return self.review.optimization.results[self.current] if self.review and self.current >= 0 else None

    @property
    def unsaved(self) -> bool:
        return self.revision != self.saved_revision

    def select(self, index: int) -> None:
        if index != self.current:
            self.current = index
            self.current_changed.emit()

    def adopt(self, opened: Experiment | Optimization, path: Path | None, options: Mapping[str, Any]) -> None:
        """Start on what was just read."""
        self.project_path, self.saved_revision = None, self.revision
        if isinstance(opened, Optimization):
            self.project_path = path
            self._use(opened)
        else:
            self._use(None)
            self.options = dict(options)
            self.configure(options, opened)

    def configure(self, options: Mapping[str, Any], experiment: Experiment | None = None, edited: bool = False) -> None:
        """Optimize again with other settings or another replicate table. If that fails, all stays as it is."""
        old = self.optimization
        data = experiment or (old.experiment if old else None)
        assert data is not None

        def build(progress: Progress) -> Optimization | NoStandardsError:
            curve_settings, settings = settings_of(options)
            same = old is not None and old.experiment is data and old.curves.settings == curve_settings
            try:
                return Optimization(old.curves if old and same else CurveSet(data, curve_settings), settings)
            except NoStandardsError as error:
                return error

        def built(new: Optimization | NoStandardsError) -> None:
            if isinstance(new, NoStandardsError):
                self.standards_missing.emit(data, str(new))
                return
            if old is not None:
                new.edits = carried_edits(old, new.curves)
                lost = len(old.edits) - len(new.edits)
                if lost and not self._confirm(f"Your edits to {lost:,} of the analytes do not fit these settings."):
                    return
            self.revision += bool(edited or self.project_path or (old and old.edits))
            self._use(new)

        self.tasks.start("build", build, built, "Building the curves")

    def _use(self, optimization: Optimization | None) -> None:
        self.tasks.drop("build", "optimize", "edit")
        self._edits.clear()
        name = self.optimization.curves.names[self.current] if self.optimization and self.current >= 0 else None
        self.review, self.current = None, -1
        if optimization is not None:
            self.review, names = Review(optimization), optimization.curves.names
            self.options = options_of(optimization.curves.settings, optimization.settings)
            self.current = names.index(name) if name in names else 0
        self.replaced.emit()
        self.current_changed.emit()
        self.resume()

    def resume(self) -> None:
        """Compute the analytes that have no result yet."""
        optimization = self.optimization

        def receive(batch: list[tuple[int, AnalyteResult]]) -> None:
            assert optimization is not None
            for index, result in batch:
                optimization.results[index] = result
            self.results_changed.emit([index for index, _ in batch])

        if optimization is not None and not optimization.complete:
            self.tasks.stream(
                "optimize", lambda progress: optimization.stream(self._jobs, progress), receive, "Optimizing"
            )
        self.state_changed.emit()

    def edit(self, make: Callable[[Review], Step] | str) -> None:
        """Queue a step, or 'undo' or 'redo'. Each is made from the state that the one before leaves."""
        self._edits.append(make)
        self._next_edit()

    def _next_edit(self) -> None:
        while self._edits and (review := self.review) and not self.tasks.busy("edit"):
            make = self._edits.popleft()
            if not isinstance(make, str):
                self._start_edit(review, make)
            elif getattr(review, f"{make}_label"):
                changed = getattr(review, make)()
                self.select(self.current if self.current in changed else changed[0])
                self._edited(changed)

    def _start_edit(self, review: Review, make: Callable[[Review], Step]) -> None:
        self.tasks.start("edit", lambda _: make(review), lambda step: self._edited(review.apply(step)))

    def _edited(self, indices: list[int]) -> None:
        self.revision += bool(indices)
        self.results_changed.emit(indices)
        self.state_changed.emit()

    def _task_ended(self, key: str) -> None:
        if key == "edit":
            self._next_edit()
        elif key in ("build", "optimize"):
            self.state_changed.emit()
