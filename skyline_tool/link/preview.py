"""What Apply would change in the document as it is now, and the sending of exactly that."""

from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from core.data.counterparts import Counterparts
from core.errors import LloqError, counted
from core.runtime.parallel import Progress
from gui.state.skyline_link import Applied, Offer, Outdated
from optimizer.optimization import Optimization
from optimizer.review.scope import Scope
from skyline_tool.link.applied_so_far import AppliedSoFar
from skyline_tool.link.applying import NOTHING_CHANGED, Application, Seen
from skyline_tool.link.changes import KINDS
from skyline_tool.link.changes.base import Changes, Kind
from skyline_tool.link.comparison import assumed_record_caution, differences
from skyline_tool.link.document import OpenDocument, open_document
from skyline_tool.link.errors import ObstacleError, RefusedError
from skyline_tool.link.typed_values import with_typed_values
from skyline_tool.link.views import RUNS

_AS_IN_THE_INPUT = (
    '"Now" shows the input. The file of marks sets every candidate of the analytes that you take, so it also '
    "replaces any mark that you have changed in Skyline since."
)
_CHANGED_MEANWHILE = "The document changed while the preview was open. Apply again to see what would change now."


class FilePreview:
    """The changes against the input, for the user to import. `reason` says why Skyline was not asked, if it runs."""

    is_live = False
    outdated: Outdated | None = None

    def __init__(self, optimization: Optimization, so_far: AppliedSoFar, reason: str = "") -> None:
        self._optimization, self._so_far = optimization, so_far
        self.notice = f"{reason} {_AS_IN_THE_INPUT}".strip()

    def offers(self, indices: Sequence[int] | None = None, held_back: Sequence[int] = ()) -> list[Changes]:
        """One of each kind, for the `Scope` that these make."""
        wanted = [self._so_far.wanted(kind, self._optimization, Scope(indices, held_back)) for kind in KINDS]
        return [replace(own, obstacle=own.obstacle or own.kind.obstacle(None)) for own in wanted]

    def apply(self, offers: Sequence[Offer], folder: Path, progress: Progress) -> Applied:
        changes = [offer for offer in offers if isinstance(offer, Changes)]
        application = Application(self._optimization.experiment, changes, folder)
        application.save()
        return application.left_to_the_user("The changes are saved. Import them in Skyline, then save the document.")


class LivePreview:
    """The changes against the open document. Making it reads that, and raises what the connection does."""

    is_live = True
    notice = ""

    def __init__(self, optimization: Optimization, so_far: AppliedSoFar, connection: str, progress: Progress) -> None:
        self._optimization, self._so_far, self._connection = optimization, so_far, connection
        self._obstacles: dict[Kind, str] = {}
        self._wanted_of_all = {kind: so_far.wanted(kind, optimization, Scope()) for kind in KINDS}
        with open_document(connection, optimization.experiment, progress) as document:
            # The outline comes first, so that whatever is edited during the long export shows before we send.
            self._seen = Seen(document.outline, document.table(RUNS), {})
            for kind in KINDS:
                self._read(kind, document)
            self.outdated = self._compared(document)

    def _read(self, kind: Kind, document: OpenDocument) -> None:
        """A kind that this document cannot take does not stand in the way of the others."""
        self._obstacles[kind] = kind.obstacle(document.client)
        if not self._obstacles[kind] and not self._wanted_of_all[kind].targets.empty:
            try:
                self._seen.values[kind] = kind.current(document)
            except (ObstacleError, RefusedError) as error:
                self._obstacles[kind] = str(error)

    def _compared(self, document: OpenDocument) -> Outdated | None:
        pair = Counterparts(self._optimization.experiment, document.report)
        found = differences(pair, self._wanted_of_all, self._optimization.curves.plan.divisors)
        if not found:
            return None
        analysed, current = pair.old.source.name, pair.new.source.name
        if analysed == current:
            headline = "These results are out of date. Skyline's document now has:"
        else:
            headline = f"These results are of {analysed}. The document that is open in Skyline, {current}, has:"
        lines = [headline, *(f"• {text}" for text in found), "", assumed_record_caution(pair)]
        return Outdated("\n".join(lines).strip(), with_typed_values(pair))

    def offers(self, indices: Sequence[int] | None = None, held_back: Sequence[int] = ()) -> list[Changes]:
        """One of each kind, for the `Scope` that these make. Each holds only the targets that would change."""
        if indices is None and not held_back:
            return [self._against_document(wanted) for wanted in self._wanted_of_all.values()]
        scope = Scope(indices, held_back)
        return [self._against_document(self._so_far.wanted(kind, self._optimization, scope)) for kind in KINDS]

    def _against_document(self, wanted: Changes) -> Changes:
        kind = wanted.kind
        obstacle = wanted.obstacle or self._obstacles[kind] or ("The results are out of date." if self.outdated else "")
        if obstacle or wanted.targets.empty:
            return replace(wanted, obstacle=obstacle)
        now = self._seen.values[kind]
        if absent := len(wanted.targets.index.difference(now.index)):
            return replace(wanted, obstacle=f"The document lacks {counted(absent, 'target')} of these changes.")
        changes = replace(wanted, before=now.loc[wanted.targets.index]).differing
        if overruled := self._overruled(changes, wanted):
            caution = (
                f"This replaces what was changed in Skyline since it was read, in {counted(overruled, kind.noun)}."
            )
            return replace(changes, remark=f"{changes.remark} {caution}".strip())
        return changes

    def _overruled(self, changes: Changes, wanted: Changes) -> int:
        """How many of the targets hold a value that is neither the input's nor from an earlier Apply."""
        as_read = wanted.undone().after
        sent = self._so_far.sent(changes.kind, self._optimization.experiment)
        targets = changes.targets.index
        is_ours = targets.isin([] if sent is None else sent.targets.index)
        changes = changes.of_rows(targets.isin(as_read.index) & ~is_ours)
        return replace(changes, after=as_read.loc[changes.targets.index]).count

    def apply(self, offers: Sequence[Offer], folder: Path, progress: Progress) -> Applied:
        """Save the changes with the files that take them back, send them, and confirm that Skyline has them.

        Only a failure to save the files is raised. `progress` is called while waiting, so that the user can cancel.
        """
        experiment = self._optimization.experiment
        changes = [offer for offer in offers if isinstance(offer, Changes) and offer.count and not offer.obstacle]
        if not changes:
            return Applied(False, NOTHING_CHANGED, "", ())
        application = Application(experiment, changes, folder)
        with ExitStack() as stack:
            try:
                document = stack.enter_context(open_document(self._connection, experiment, progress))
                if not self._seen.still_holds(document, [own.kind for own in changes]):
                    return Applied(False, NOTHING_CHANGED, _CHANGED_MEANWHILE, ())
            except (LloqError, OSError) as error:
                application.save()
                return application.failed(error)
            application.save()
            outcome = application.carry_out(document, self._seen)
        self._so_far.record(experiment, application.sent)
        return outcome
