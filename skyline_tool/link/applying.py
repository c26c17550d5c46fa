"""Apply changes to Skyline's open document: save them, send them, and read back what became of it."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from core.data.experiment import Experiment
from core.errors import CancelledError, LloqError, counted
from core.output.files import Writer, write_files
from gui.state.skyline_link import Applied
from skyline_tool.link.changes.base import ChangeFiles, Changes, Kind, unequal
from skyline_tool.link.document import OpenDocument, Outline
from skyline_tool.link.errors import LinkError
from skyline_tool.link.files import change_writers, unused_number
from skyline_tool.link.views import RUNS

NOTHING_CHANGED = "Nothing was changed in Skyline."
_NOT_CONFIRMED = "The changes were sent, but Skyline did not confirm them all."


class Seen(NamedTuple):
    """The document as the preview found it. `values` are each kind's `current` ones, of all targets."""

    outline: Outline
    runs: pd.DataFrame
    values: dict[Kind, pd.DataFrame]

    def still_holds(self, document: OpenDocument, kinds: Sequence[Kind]) -> bool:
        """The areas are not exported again: they do not decide what a change does."""
        if document.outline != self.outline or not document.table(RUNS).equals(self.runs):
            return False
        return all(kind.current(document).equals(self.values[kind]) for kind in kinds)


class Application:
    """One press of Apply.

    Attributes
    ----------
    sent
        What Skyline has been asked to change.
    """

    def __init__(self, analysed: Experiment, changes: Sequence[Changes], folder: Path) -> None:
        self._analysed, self._changes, self._folder = analysed, list(changes), folder
        self._number = unused_number([own.kind for own in changes], folder)
        self._saved: list[Path] = []
        self.sent: list[Changes] = []
        self._confirmed: set[Kind] = set()

    def save(self) -> None:
        """No earlier file is replaced."""
        writers: dict[Path, Writer] = {}
        for changes in self._changes:
            writers |= change_writers(changes, self._folder, self._number)
        self._saved = write_files(writers, self._analysed.source.paths)

    def _files(self, changes: Changes) -> ChangeFiles:
        return changes.kind.paths(self._folder, self._number)

    def left_to_the_user(self, headline: str, reason: str = "") -> Applied:
        steps = []
        for changes in self._changes:
            files = self._files(changes)
            is_confirmed = changes.kind in self._confirmed
            step = f"{changes.title}: confirmed." if is_confirmed else changes.kind.import_step(files.new)
            if files.restore in self._saved:
                step += f"\nTo take them back, import {files.restore if is_confirmed else files.restore.name}"
            steps.append(step)
        return self._outcome(False, headline, reason, *steps)

    def failed(self, error: LloqError | OSError) -> Applied:
        reason = "You cancelled." if isinstance(error, CancelledError) else str(error)
        return self.left_to_the_user(_NOT_CONFIRMED if self.sent else NOTHING_CHANGED, reason)

    def _outcome(self, confirmed: bool, headline: str, *paragraphs: str) -> Applied:
        return Applied(confirmed, headline, "\n\n".join(filter(None, paragraphs)), tuple(self._saved))

    def carry_out(self, document: OpenDocument, seen: Seen) -> Applied:
        try:
            for changes in self._changes:
                self.sent.append(changes)
                changes.kind.send(changes, document)
            document.forget()
            self._confirm(document, seen)
        except (LloqError, OSError) as error:
            return self.failed(error)
        headline = f"Skyline confirmed the changes: {', '.join(changes.counted for changes in self.sent)}."
        restoring = [path.name for own in self.sent if (path := self._files(own).restore) in self._saved]
        way_back = f", as does importing {', '.join(restoring)} from {self._folder}" if restoring else "."
        steps = "There is nothing to import. Save the document in Skyline to keep them."
        return self._outcome(True, headline, steps, f"Edit > Undo in Skyline takes them back{way_back}")

    def _confirm(self, document: OpenDocument, seen: Seen) -> None:
        """Skyline skips boundaries that it cannot place, and the user can cancel an import or edit meanwhile."""
        if document.outline != seen.outline:
            raise LinkError("The document's targets or runs changed meanwhile. Check them in Skyline.")
        faults = []
        for changes in self._changes:
            now, earlier = changes.kind.current(document), seen.values[changes.kind]
            if lacking := replace(changes, before=now.reindex(changes.after.index)).count:
                faults.append(f"Its report lacks the change of {counted(lacking, changes.kind.noun)}.")
            else:
                self._confirmed.add(changes.kind)
            others = earlier.drop(changes.after.index)
            if unasked := int(unequal(others, now.reindex(others.index)).any(axis=1).sum()):
                faults.append(
                    f"{counted(unasked, changes.kind.noun)} changed that the preview did not show. If you did not "
                    "edit the document meanwhile, use Edit > Undo in Skyline."
                )
        if faults:
            raise LinkError(" ".join([*faults, *(f"Skyline said: {remark}" for remark in document.remarks)]))
