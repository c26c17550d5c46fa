"""What is open in the window: the data, its optimization, the current analyte, and what is not saved."""

import itertools
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, Signal

from core.analyses.quantification.assay_file import OpenAssay
from core.curves.curve_set import CurveSet
from core.data.experiment import Experiment
from core.errors import NoStandardsError
from core.findings.finding import Finding
from core.runtime.parallel import Progress
from gui.state import task_keys
from gui.state.edit_queue import EditQueue, EditRequest
from gui.state.rerun import Rerun
from gui.state.tasks import Tasks
from gui.state.waiting import Waiting
from optimizer.arguments import options_of, settings_of
from optimizer.edits import NO_EDIT
from optimizer.optimization import Optimization
from optimizer.project.recovery import Work
from optimizer.review.history import Review, Turn, carried_edits
from optimizer.review.roles import standard_kind
from optimizer.search.result import AnalyteResult, Provisional, is_final
from optimizer.validation_settings import ValidationSettings

#: The current analyte while nothing is open.
NO_ANALYTE = -1
_BUILDING = "Building the curves"


class Session(QObject):
    """The state that every page and tab shows. They change it through its methods, and follow its signals.

    Parameters
    ----------
    parent
        Its owner in Qt.
    jobs
        How many analytes to compute at once; None leaves that to the machine.
    confirm
        Asks the user whether the edits that its text describes may be discarded.

    Attributes
    ----------
    review
        The optimization with its undo history, or None while there is none.
    options
        Its settings, as the command line names them.
    current
        The index of the curve that the tabs show, or `NO_ANALYTE`.
    project_path, project_stamp
        The project file that Save writes to, once there is one, and its stamp when this window last read or wrote it.
    assay, assay_name
        A saved assay that is open in place of an optimization, and the name of its file.
    sample_paths
        The files of the samples that are being read, with their map.
    """

    #: Another file is open. It comes before `replaced`.
    opened = Signal()
    #: There is another optimization, or none.
    replaced = Signal()
    #: These curves have new results.
    results_changed = Signal(list)
    current_changed = Signal()
    panel_limits_changed = Signal()
    validation_changed = Signal()
    #: Anything that decides which actions are possible.
    state_changed = Signal()
    #: An Experiment that has too few standards for a curve, and the message that says so.
    standards_missing = Signal(object, str)
    #: A rerun did not finish, and the earlier results are back.
    went_back = Signal()
    #: The data of that rerun, if they hold a replicate table that the user changed.
    table_unapplied = Signal(object)

    def __init__(self, parent: QObject, jobs: int | None, confirm: Callable[[str], bool]) -> None:
        super().__init__(parent)
        self.jobs = jobs
        self._confirm = confirm
        self.tasks = Tasks(self)
        self.waiting = Waiting()
        self.review: Review | None = None
        self.options: dict[str, Any] = {}
        self.current = NO_ANALYTE
        self.project_path: Path | None = None
        self.project_stamp = ""
        self.assay: OpenAssay | None = None
        self.assay_name = ""
        self.sample_paths: list[Path] = []
        #: Names the state that a save would keep. No two states share a number, even after going back.
        self.revision = 0
        self.saved_revision = 0
        self._revisions = itertools.count(1)
        #: Whether the user has made edits, a replicate table or a panel. Settings alone are not worth a question.
        self._has_work = False
        self._rerun: Rerun | None = None
        self._edits = EditQueue(self, self.tasks)
        self._edits.applied.connect(self._edited)
        self._edits.revisited.connect(self._revisit)
        self.tasks.ended.connect(self._task_ended)

    @property
    def optimization(self) -> Optimization | None:
        return self.review.optimization if self.review else None

    @property
    def result(self) -> AnalyteResult | None:
        """That of the current analyte."""
        if self.review is None or self.current == NO_ANALYTE:
            return None
        return self.review.optimization.results[self.current]

    @property
    def current_name(self) -> str | None:
        if self.review is None or self.current == NO_ANALYTE:
            return None
        return self.review.optimization.curves.names[self.current]

    @property
    def name(self) -> str:
        """That of the file that is open."""
        if self.project_path is not None:
            return self.project_path.name
        return self.optimization.experiment.source.name if self.optimization else self.assay_name

    @property
    def inputs(self) -> list[str]:
        """Every file that was read, none of which a result may replace."""
        of_curve = self.optimization.experiment.source.paths if self.optimization else []
        return [*of_curve, *(self.assay.files if self.assay else ()), *map(str, self.sample_paths)]

    @property
    def editing(self) -> bool:
        """Whether an edit is still computing, and so is missing from `optimization`."""
        return self._edits.busy

    @property
    def unsaved(self) -> bool:
        """Whether closing would lose something."""
        worth_saving = self._has_work or self.project_path is not None
        return self.editing or (worth_saving and self.revision != self.saved_revision)

    def select(self, index: int) -> None:
        """Make this curve the current analyte."""
        if index != self.current:
            self.current = index
            self.current_changed.emit()
            self._finish_early([self.current])

    def adopt(
        self,
        opened: Experiment | Optimization | OpenAssay | None,
        path: Path | None,
        options: Mapping[str, Any],
        stamp: str = "",
    ) -> None:
        """Start on what was just read, in place of all that is open.

        Parameters
        ----------
        opened
            Data to optimize, the optimization of a project, or a saved assay. None for data that come later.
        path
            The file that it was read from.
        options
            The settings for new data. A project brings its own.
        stamp
            That of a project's file, from before it was read.
        """
        self.tasks.drop(task_keys.BUILD_CURVES)
        self.waiting.drop(task_keys.BUILD_CURVES, task_keys.GO_BACK, task_keys.SAVE)
        self._rerun = None
        self._has_work = False
        self.revision = next(self._revisions)
        self.saved_revision = self.revision
        self.project_path = path if isinstance(opened, Optimization) else None
        self.project_stamp = stamp
        self.assay = opened if isinstance(opened, OpenAssay) else None
        self.assay_name = path.name if path and self.assay else ""
        self.sample_paths = []
        self.opened.emit()
        if isinstance(opened, Optimization):
            self._show(Review(opened))
            self.resume()
        elif isinstance(opened, OpenAssay):
            self._show(None)
        else:
            self._show(None)
            self.options = dict(options)
            if opened is not None:
                self.configure(options, opened)

    def recover(self, work: Work) -> None:
        """As `adopt`, for work that is not saved. Its replicate table is left to the caller."""
        self.adopt(work.optimization, work.project_path, work.options, work.project_stamp)
        if work.optimization is not None:
            self._note_work()
            self.state_changed.emit()

    def configure(
        self,
        options: Mapping[str, Any],
        experiment: Experiment | None = None,
        table_edited: bool = False,
        undo_label: str = "",
    ) -> None:
        """Optimize again. If that fails or is cancelled, the results that are there now stay or come back.

        Parameters
        ----------
        options
            The flat options, as the command line names them.
        experiment
            The data, if they are not those of the current results.
        table_edited
            Whether `experiment` holds a replicate table that the user changed.
        undo_label
            If there is one, Undo brings the present results back. Otherwise the history starts anew.
        """
        old = self.optimization
        if experiment is None:
            assert old is not None
            experiment = old.experiment

        def built(new: Optimization | NoStandardsError) -> None:
            if isinstance(new, NoStandardsError):
                self.standards_missing.emit(experiment, str(new))
            else:
                self._after_edits(task_keys.BUILD_CURVES, partial(self._optimize, new, table_edited, undo_label))

        self.waiting.drop(task_keys.BUILD_CURVES)
        self.tasks.start(task_keys.BUILD_CURVES, partial(_build, experiment, options, old), built, _BUILDING)

    def set_unit(self, unit: str) -> None:
        """The results and the undo history stay."""
        optimization = self.optimization
        if optimization is None or unit == optimization.curves.units.common:
            return
        optimization.set_unit(unit)
        self.options["unit"] = optimization.curves.settings.unit
        self._note_work()
        self.replaced.emit()
        self.current_changed.emit()
        self.state_changed.emit()

    def set_panel_limits(self, limits: Mapping[str, Any]) -> None:
        """The stated ones, by name. They are saved with the project, but are no step of its history."""
        optimization = self.optimization
        if optimization is None or limits == optimization.panel_limits:
            return
        optimization.panel_limits = dict(limits)
        self._note_work()
        self.panel_limits_changed.emit()
        self.state_changed.emit()

    def set_validation(self, settings: ValidationSettings) -> None:
        """They too are saved with the project, and are no step of its history."""
        optimization = self.optimization
        if optimization is None or settings == optimization.validation:
            return
        optimization.validation = settings
        self._note_work()
        self.validation_changed.emit()
        self.state_changed.emit()

    def _note_work(self) -> None:
        self.revision = next(self._revisions)
        self._has_work = True

    def leave_out(self, findings: Sequence[Finding], left_out: bool) -> None:
        """Leave these findings' points out of the curves, or keep them, and optimize again. It is one step to undo."""
        assert self.optimization is not None
        faults = [other for other in self.optimization.screening.findings if other.kind.can_be_left_out]
        kept = {other.key for other in faults if not other.left_out}
        keys = {finding.key for finding in findings}
        kept = kept - keys if left_out else kept | keys
        options = self.options | {"keep_faults": False, "as_published": None, "kept_findings": sorted(kept)}
        self.configure(options, undo_label="leave out" if left_out else "keep fault")

    def _after_edits(self, key: str, action: Callable[[], object]) -> None:
        self.waiting.add(key, action, blocked=lambda: self.editing)

    def _optimize(self, new: Optimization, table_edited: bool, undo_label: str) -> None:
        """Show `new` with the user's edits and compute it, unless the user would rather keep edits that do not fit."""
        if self.review is not None:
            old = self.review.optimization
            carried = carried_edits(old, new)
            new.edits = {index: edit for index, edit in carried.items() if edit != NO_EDIT}
            new.take_later_steps(old)
            lost = len(old.edits) - len(carried)
            if lost and not self._confirm(f"Your edits to {lost:,} of the analytes do not fit these settings."):
                return
            # A rerun that interrupts another keeps the way back to the results before both.
            if self._rerun is None:
                self._rerun = Rerun(self.review, earlier_revision=self.revision, earlier_has_work=self._has_work)
            if table_edited:
                self._rerun.table_edited = True
        if table_edited:
            self._has_work = True
        self.revision = next(self._revisions)
        review = Review(new)
        if undo_label and self.review is not None:
            review.before = Turn(undo_label, self.review)
        self._show(review)
        self.resume()

    def _turn_to(self, review: Review) -> None:
        """Show the results on the other side of a turn. What is no step of the history goes along."""
        left = self.optimization
        assert left is not None
        self.tasks.drop(task_keys.BUILD_CURVES)
        self.waiting.drop(task_keys.BUILD_CURVES, task_keys.GO_BACK)
        self._rerun = None
        self.revision = next(self._revisions)
        review.optimization.take_later_steps(left)
        if review.optimization.curves.settings.unit != left.curves.settings.unit:
            review.optimization.set_unit(left.curves.settings.unit or "")
        self._show(review)
        self.resume()

    def _go_back(self) -> None:
        """Return from an unfinished rerun, and take along the edits that were made during it."""
        rerun = self._rerun
        unfinished = self.optimization
        if rerun is None or unfinished is None or self.tasks.busy(task_keys.OPTIMIZE):
            return
        late = rerun.late_edits(unfinished)
        question = f"Your new edits to {late.lost:,} of the analytes do not fit the earlier results' settings."
        if late.lost and not self._confirm(question):
            return
        self._rerun = None
        self.revision = rerun.earlier_revision
        self._has_work = rerun.earlier_has_work
        if rerun.earlier.optimization.take_later_steps(unfinished):
            self._note_work()
        self._show(rerun.earlier)
        if late.fitting:
            self.edit(lambda review: review.step_to("edit", late.fitting))
        self.went_back.emit()
        if rerun.table_edited:
            self.table_unapplied.emit(unfinished.experiment)

    def _show(self, review: Review | None) -> None:
        """Put other results in the window, and stay on the current analyte if they have it."""
        self.tasks.drop(task_keys.OPTIMIZE)
        self._edits.start_over(review)
        name = self.current_name
        self.review = review
        self.current = NO_ANALYTE
        if review is not None:
            curves = review.optimization.curves
            self.options = options_of(curves.settings, review.optimization.settings)
            self.current = curves.names.index(name) if name in curves.names else _first_analyte(review.optimization)
        self.replaced.emit()
        self.current_changed.emit()
        self.state_changed.emit()

    def resume(self) -> None:
        """Compute the analytes that have no final result yet."""
        optimization = self.optimization
        if optimization is not None and not optimization.complete:
            # Of a snapshot, so that no result is that of an edit which is undone meanwhile.
            compute = partial(optimization.snapshot().stream, self.jobs, limits_first=True)
            self.tasks.stream(task_keys.OPTIMIZE, compute, partial(self._store_results, optimization), "Optimizing")
        self.state_changed.emit()

    def _store_results(self, optimization: Optimization, batch: list[tuple[int, AnalyteResult]]) -> None:
        """A final result stays, since it may be that of a later edit."""
        new = {index: result for index, result in batch if not is_final(optimization.results[index])}
        for index, result in new.items():
            optimization.results[index] = result
        self.results_changed.emit(list(new))
        if self.current in new:
            self._finish_early([self.current])

    def _finish_early(self, indices: Sequence[int]) -> None:
        """Make those of these curves' results final that are provisional."""
        optimization = self.optimization
        if optimization is None:
            return
        begun = {index: own for index in indices if isinstance(own := optimization.results[index], Provisional)}
        edits = {index: optimization.edits.get(index, NO_EDIT) for index in begun}

        def store(results: dict[int, AnalyteResult]) -> None:
            if optimization is self.optimization:
                still_wanted = [index for index in results if optimization.results[index] is begun[index]]
                self._store_results(optimization, [(index, results[index]) for index in still_wanted])
                self.state_changed.emit()

        if begun:
            self.tasks.start(task_keys.FINISH_EARLY, lambda _progress: optimization.compute_each(edits), store)

    def edit(self, request: EditRequest) -> None:
        """Queue a step, or 'undo' or 'redo'."""
        review = None if self.editing else self.review
        if review and request == "undo" and review.turn_to_undo:
            self._turn_to(review.undo_turn())
        elif review and request == "redo" and review.turn_to_redo:
            self._turn_to(review.turn_to_redo.review)
        else:
            self._edits.add(request)
            self.state_changed.emit()

    def reset(self, indices: list[int]) -> None:
        """Take back every edit of these curves, as one step."""
        self.edit(lambda review: review.reset(indices))

    def reset_all(self) -> None:
        """Take back every edit, including those that are still computing."""
        self.edit(lambda review: review.reset(list(review.optimization.edits)))

    def shut_down(self) -> None:
        """Drop all work, whether it is running or waiting."""
        self.waiting.clear()
        self._edits.start_over(None)
        self.tasks.shut_down()

    def _revisit(self, indices: list[int]) -> None:
        if self.current not in indices:
            self.select(indices[0])
        self._finish_early(indices)  # Undo may bring back results from before they were final

    def _edited(self, indices: list[int]) -> None:
        if indices:
            self._note_work()
        if self._rerun is not None and self.optimization is not None:
            self._rerun.edited_names.update(self.optimization.curves.names[index] for index in indices)
        self.results_changed.emit(indices)

    def _optimizing_ended(self) -> None:
        if self.optimization is not None and self.optimization.complete:
            self._rerun = None
        elif self._rerun is not None:
            self._after_edits(task_keys.GO_BACK, self._go_back)

    def _task_ended(self, key: str) -> None:
        if key == task_keys.EDIT:
            self._edits.advance()
        elif key == task_keys.OPTIMIZE:
            self._optimizing_ended()
        self.waiting.release()
        if key in (task_keys.EDIT, task_keys.BUILD_CURVES, task_keys.OPTIMIZE):
            self.state_changed.emit()


def _first_analyte(optimization: Optimization) -> int:
    """A document often begins with its iRT standards, which have no curve to show."""
    return next((index for index in range(len(optimization.results)) if not standard_kind(optimization, index)), 0)


def _build(
    experiment: Experiment, options: Mapping[str, Any], old: Optimization | None, progress: Progress
) -> Optimization | NoStandardsError:
    """An optimization with nothing computed yet. It shares the curves of `old` if they would come out the same.

    A lack of standards is returned, not raised: it leads to the replicate table and not to an error message.
    """
    curve_settings, settings = settings_of(options)
    if old is not None and old.experiment is experiment and old.curves.settings == curve_settings:
        curves = old.curves
    else:
        try:
            curves = CurveSet(experiment, curve_settings)
        except NoStandardsError as error:
            return error
    new = Optimization(curves, settings)
    progress(_BUILDING, 0, 0)  # building cannot be interrupted, so Cancel takes effect here
    return new
