"""Carry out Apply and Export: the changes for Skyline, then the files that were ticked, then what to do next."""

import os
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from enum import Enum
from pathlib import Path
from typing import NamedTuple

from core.errors import CancelledError, listing
from core.output.analysis import table_writers
from core.output.earlier_results import RECORD, EarlierResults
from core.output.folder_lock import sole_writer
from core.output.result_folder import Written, write_results
from core.runtime.log import explain
from core.runtime.parallel import Progress
from gui.state.skyline_link import Offer, Preview, SkylineLink
from optimizer.analysis import Optimized
from optimizer.optimization import Optimization
from optimizer.review.scope import Scope, as_taken, has_changed_marks

_NEXT = "Next, choose the analytes to go on measuring under Panel, or read later batches under Samples."
_WINDOW_HAS_ALL = (
    "You took only some of the changes. The window still shows them all, and Panel, Samples and the assay use them all."
)


class Export(Enum):
    """What can be saved beside the changes, by the words of its tick."""

    KEPT_LIST = "Transition list of the kept transitions"
    FULL_LIST = "Transition list of all, with the marks as notes"
    WORKBOOK = "Excel workbook"
    REPORT = "PDF report"
    TABLES = "Result tables (CSV), with run.json"


#: Their names among the documents of an optimization, with the slowest last.
_DOCUMENTS = {Export.WORKBOOK: "workbook", Export.REPORT: "report"}


class Message(NamedTuple):
    text: str
    is_problem: bool


@dataclass(frozen=True)
class Order:
    """What the user asked for.

    Attributes
    ----------
    offers
        The changes for Skyline, as they were shown.
    declined
        The titles of the usual changes that were unticked.
    """

    scope: Scope
    offers: Sequence[Offer]
    declined: Sequence[str]
    exports: Collection[Export]
    folder: Path


@dataclass(frozen=True)
class HandOver:
    """The results that are on offer. `in_use` are the files that the window has open, which are never replaced."""

    optimization: Optimization
    preview: Preview
    skyline: SkylineLink
    in_use: Sequence[str | Path]
    jobs: int | None

    def at_risk(self, order: Order) -> list[str]:
        """The names of the files in the folder that would be replaced, or removed as an earlier run's results."""
        names = {Optimized.documents[name].file_name for own, name in _DOCUMENTS.items() if own in order.exports}
        kept, full = Export.KEPT_LIST in order.exports, Export.FULL_LIST in order.exports
        names.update(self.skyline.list_output(self.optimization, order.folder, kept, full).names)
        if Export.TABLES in order.exports:
            names.update([RECORD, *(f"{stem}.csv" for stem in Optimized(self.optimization).tables)])
            names.update(EarlierResults.read(order.folder).replaceable)
        return sorted(name for name in names if os.path.isfile(order.folder / name))

    def carry_out(self, order: Order, progress: Progress) -> Message:
        """Once Skyline may have changed, nothing is raised: the user must hear what became of that."""
        paragraphs: list[str] = []
        has_failed = has_warnings = False
        changes: Sequence[Path] = ()
        if order.offers:
            applied = self.preview.apply(order.offers, order.folder, progress)
            paragraphs += [applied.headline, applied.detail]
            has_failed, changes = self.preview.is_live and not applied.confirmed, applied.files
            if not changes:
                return _message([*paragraphs, "No file was saved."], is_problem=True)
        if order.exports:
            written = self._attempt_exports(order, changes, progress)
            if written.paths:
                names = listing((path.name for path in written.paths), most=len(written.paths))
                paragraphs.append(f"{'Also saved' if changes else 'Saved'} in {order.folder}:\n{names}")
            failure = [] if written.failure is None else [str(written.failure)]
            paragraphs += [*self.skyline.list_steps(written.paths), *dict.fromkeys([*written.warnings, *failure])]
            has_failed, has_warnings = has_failed or bool(failure) or not written.paths, bool(written.warnings)
        if (has_changed_marks(self.optimization) & ~order.scope.with_new_marks(self.optimization)).any():
            paragraphs.append(_WINDOW_HAS_ALL)
        return _message([*paragraphs, "" if has_failed else _NEXT], has_failed or has_warnings)

    def _attempt_exports(self, order: Order, changes: Sequence[Path], progress: Progress) -> Written:
        try:
            return self._export(order, changes, progress)
        except CancelledError:
            return Written([], [f"You cancelled, so {order.folder} lacks some of the files that you ticked."])
        except Exception as error:
            return Written([], [f"The files that you ticked were not saved. {explain(error)}"])

    def _export(self, order: Order, changes: Sequence[Path], progress: Progress) -> Written:
        taken = as_taken(self.optimization, order.scope, self.jobs, progress)
        if order.offers and order.declined:
            taken.warnings.insert(0, f"These results rest on changes that were not taken: {listing(order.declined)}.")
        analysis, folder, exports = Optimized(taken), order.folder, order.exports
        progress("Writing", 0, 0)
        tables = table_writers(analysis, folder, empty_tables=False) if Export.TABLES in exports else {}
        outputs = [
            analysis.documents[name].output(analysis, folder, progress)
            for export, name in _DOCUMENTS.items()
            if export in exports
        ]
        kept, full = Export.KEPT_LIST in exports, Export.FULL_LIST in exports
        if kept or full:
            outputs.insert(0, self.skyline.list_output(taken, folder, kept, full))
        with sole_writer(folder, progress):
            return write_results(folder, tables, outputs, self.in_use, changes)


def _message(paragraphs: Sequence[str], is_problem: bool) -> Message:
    return Message("\n\n".join(filter(None, paragraphs)), is_problem)
