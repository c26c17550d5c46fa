"""The panel of the open optimization. It is chosen once, off the main thread, for every tab that needs it."""

from collections.abc import Callable, Mapping
from functools import cache, partial
from typing import Any, NamedTuple

import pandas as pd
from PySide6.QtCore import QObject, Signal

from core.errors import InputError, sentence
from core.output.plot import Plot
from core.runtime.parallel import Progress
from gui.state import task_keys
from gui.state.session import Session
from optimizer.export.files import all_warnings
from optimizer.panel.options import MAX_CONCURRENT, MAX_LLOQ, PER_PROTEIN
from optimizer.panel.panel import Offer, Panel
from optimizer.panel.plots import load_plot
from optimizer.panel.tables import panel_table


class Chosen(NamedTuple):
    """A panel with what is slow to work out from it. `warnings` are its own, without those on the input."""

    panel: Panel
    table: pd.DataFrame
    summary: str
    warnings: list[str]
    load_plot: Plot


class PanelChoice(QObject):
    """
    Attributes
    ----------
    outcome
        The panel, or why there is none. It is None from any edit or change of the limits until `request` has led to
        the next.
    """

    outdated = Signal()
    finished = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._session = session
        #: Makes the offer in the first task that needs it, and keeps it for the later ones.
        self._offer: Callable[[], Offer] | None = None
        self.outcome: Chosen | InputError | None = None
        session.replaced.connect(self._forget_offer)
        session.results_changed.connect(self._forget_offer)
        session.panel_limits_changed.connect(self._forget)
        session.tasks.ended.connect(self._task_ended)

    @property
    def is_limited(self) -> bool:
        """Whether the user has set a limit that can leave analytes out."""
        optimization = self._session.optimization
        limits = optimization.panel_limits if optimization else {}
        return any(limits.get(option.name) is not None for option in (MAX_LLOQ, PER_PROTEIN, MAX_CONCURRENT))

    def request(self) -> None:
        """Start to choose, unless that is done, under way, or must wait for analytes."""
        optimization, tasks = self._session.optimization, self._session.tasks
        if self.outcome is not None or tasks.busy(task_keys.PANEL) or optimization is None or not optimization.complete:
            return
        if self._offer is None:
            self._offer = cache(partial(Offer.of, optimization.snapshot()))
        tasks.start(task_keys.PANEL, partial(_choose, self._offer, optimization.panel_limits), self._keep)

    def _keep(self, outcome: Chosen | InputError) -> None:
        self.outcome = outcome

    def _task_ended(self, key: str) -> None:
        if key == task_keys.PANEL:
            self.outcome = self.outcome or InputError("The panel could not be chosen.")
            self.finished.emit()

    def _forget_offer(self) -> None:
        self._offer = None
        self._forget()

    def _forget(self) -> None:
        self._session.tasks.drop(task_keys.PANEL)
        self.outcome = None
        self.outdated.emit()


def _choose(offer: Callable[[], Offer], limits: Mapping[str, Any], progress: Progress) -> Chosen | InputError:
    """An impossible demand is returned, since it belongs beside the fields and not in a dialog."""
    try:
        panel = Panel(offer(), limits).run(progress)
    except InputError as error:
        return error
    progress("", 0, 0)  # the solver cannot be stopped, so a task that was replaced meanwhile ends here
    summary = sentence(" ".join(panel.summary().removeprefix(f"{panel.source.name}: ").splitlines()))
    on_input = all_warnings(panel.optimization)
    warnings = [own for own in panel.warnings if own not in on_input]
    return Chosen(panel, panel_table(panel), summary, warnings, load_plot(panel))
