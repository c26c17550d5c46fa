"""What the window asks of the object that it is handed for Skyline."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple, Protocol

import pandas as pd

from core.data.experiment import Experiment
from core.output.result_folder import OptionalOutput
from core.runtime.parallel import Progress
from optimizer.optimization import Optimization
from optimizer.panel.panel import Panel


class Applied(NamedTuple):
    """What came of handing changes to Skyline, in words for the user, and the files that hold them."""

    confirmed: bool
    headline: str
    detail: str
    files: tuple[Path, ...]


class Offer(Protocol):
    """One kind of change to the document, such as the marks or the excluded standards."""

    @property
    def title(self) -> str: ...

    @property
    def count(self) -> int:
        """How many targets would change."""

    @property
    def counted(self) -> str:
        """Such as '3 transitions'."""

    @property
    def is_empty(self) -> bool:
        """Whether its file would have no rows."""

    @property
    def is_usual(self) -> bool:
        """Whether it is ticked at first."""

    @property
    def caution(self) -> str:
        """What the user should know before applying; empty if nothing."""

    @property
    def obstacle(self) -> str:
        """Why it cannot be applied; empty if it can."""

    def preview(self) -> pd.DataFrame:
        """A row of text for each target that would change, under the titles to show."""


class Outdated(NamedTuple):
    """How the document differs from what was analysed, and its data now, with what the user typed here."""

    message: str
    experiment: Experiment


class Preview(Protocol):
    """What would change, from one look at the document."""

    #: Whether the open document was read, and will be changed. Otherwise the changes become files to import.
    is_live: bool
    #: What the user should know about the preview as a whole; empty if nothing.
    notice: str
    #: Nothing can be applied unless this is None.
    outdated: Outdated | None

    def offers(self, indices: Sequence[int] | None, held_back: Sequence[int] = ()) -> Sequence[Offer]:
        """The changes for the `Scope` that these make. The marks come first."""

    def apply(self, offers: Sequence[Offer], folder: Path, progress: Progress) -> Applied:
        """Save each in `folder` with a file that restores the old values, and send them if `is_live`."""


class SkylineLink(Protocol):
    """The calls that take a `progress` may wait for Skyline, and are made off the main thread."""

    #: The path of the document that is open in Skyline, if it is known.
    document: Path | None

    @property
    def can_select(self) -> bool:
        """Whether this Skyline can be told to select something."""

    def with_settings(self, experiment: Experiment, progress: Progress) -> Experiment:
        """The data of a report, with the settings of the document that it came from."""

    def select(self, locator: str, progress: Progress) -> None:
        """Select this peptide or molecule in Skyline."""

    def describe_connection(self, progress: Progress) -> str:
        """How Skyline answers, without changing its document. Raises LloqError if it should and does not."""

    def obstacle(self, optimization: Optimization) -> str:
        """Why the marks cannot go back to a document, in one sentence with the fix; empty if they can. It is cheap."""

    def list_output(self, optimization: Optimization, folder: Path, kept: bool, full: bool) -> OptionalOutput:
        """Transition lists for a new document: of the `kept` transitions, and `full` ones with the marks as notes."""

    def list_steps(self, written: Sequence[Path]) -> list[str]:
        """What to do with the transition lists among these files."""

    def panel_outputs(self, panel: Panel, folder: Path) -> list[OptionalOutput]:
        """The files for Skyline that belong in the folder of a panel."""

    def file_preview(self, optimization: Optimization) -> Preview:
        """The changes against the input, as files to import, without asking Skyline."""

    def preview(self, optimization: Optimization, progress: Progress) -> Preview:
        """Look at the document as it is now. Only a cancellation is raised."""
