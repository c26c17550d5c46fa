"""The files that carry changes to a Skyline document, each with one that takes them back."""

import itertools
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from core.analyses.peaks.survey import PeakSurvey
from core.output.files import Writer
from core.output.result_folder import OptionalOutput, Warn
from core.output.text import text_writer
from optimizer.optimization import Optimization
from optimizer.review.marks import marks_of
from skyline_tool.link.changes import BOUNDARIES, EXCLUSIONS, KINDS, MARKS, REPLICATES
from skyline_tool.link.changes.base import Changes, Kind
from skyline_tool.link.transition_list import FULL_LISTS, list_steps, transition_list_output


def skyline_outputs(optimization: Optimization, folder: Path) -> list[OptionalOutput]:
    """Those that make a document give these results, as far as the input allows; and the transition list."""
    experiment = optimization.experiment
    kinds: list[Kind] = [MARKS, EXCLUSIONS, REPLICATES] if experiment.has_locators else []
    if any(edit.repairs for edit in optimization.edits.values()):
        kinds.append(BOUNDARIES)
    outputs = [_output(kind, partial(kind.wanted, optimization, None), folder) for kind in kinds]
    if experiment.has_mz:
        outputs.append(transition_list_output(optimization, folder))
    return outputs


def import_steps(optimization: Optimization, written: Sequence[Path]) -> list[str]:
    """Which of the files of `skyline_outputs` to import, and by which of Skyline's menus."""
    names = [path.name for path in written]
    kinds = [kind for kind in KINDS if kind.file_name in names]
    steps = []
    if MARKS in kinds and not len(marks_of(optimization).changed):
        kinds.remove(MARKS)
        steps.append(f"No mark changes, so {MARKS.file_name} need not be imported.")
    steps += [kind.import_step(kind.file_name) for kind in kinds]
    if kinds:
        steps.append("Then save the document.")
    if not optimization.experiment.has_locators:
        steps += list_steps([path for path in written if path.name in FULL_LISTS])
    return steps


def proposed_boundaries_output(survey: PeakSurvey, folder: Path) -> OptionalOutput:
    moved = survey.proposals.dropna(subset="start")
    return _output(BOUNDARIES, partial(BOUNDARIES.moving, survey.experiment, moved), folder, even_if_empty=True)


def _output(kind: Kind, wanted: Callable[[], Changes], folder: Path, even_if_empty: bool = False) -> OptionalOutput:
    """The new values replace earlier ones. A restore file is never replaced: it may be the only way back."""

    def writers(warn: Warn) -> dict[Path, Writer]:
        changes = wanted()
        if changes.caution:
            warn(changes.caution)
        path, usual_restore = kind.paths(folder)
        if changes.targets.empty and kind is not MARKS:
            return {path: text_writer(changes.text())} if even_if_empty else {}
        restoring = changes.undone().text()
        restore = _restore_path(kind, folder, restoring.encode())
        if restore != usual_restore:
            way_back = f"To take back the new {path.name}, import {restore.name}."
            warn(f"{usual_restore.name} holds other values and is kept. {way_back}")
        return {path: text_writer(changes.text()), restore: text_writer(restoring)}

    return OptionalOutput(f"the {kind.title.lower()} for Skyline", [kind.file_name], writers)


def _restore_path(kind: Kind, folder: Path, content: bytes) -> Path:
    """The first that is free, or already holds `content`."""
    paths = (kind.paths(folder, number).restore for number in itertools.count(1))
    return next(path for path in paths if not path.exists() or _holds(path, content))


def _holds(path: Path, content: bytes) -> bool:
    try:
        return path.read_bytes() == content
    except OSError:
        return False


def unused_number(kinds: Sequence[Kind], folder: Path) -> int:
    """The first for which all their files are free. An earlier restore file may be the only way back."""
    numbers = itertools.count(1)
    return next(n for n in numbers if not any(path.exists() for kind in kinds for path in kind.paths(folder, n)))


def change_writers(changes: Changes, folder: Path, number: int) -> dict[Path, Writer]:
    """There is no restore file if it would have no rows."""
    files, undone = changes.kind.paths(folder, number), changes.undone()
    restoring = {} if undone.is_empty else {files.restore: text_writer(undone.text())}
    return {files.new: text_writer(changes.text()), **restoring}
