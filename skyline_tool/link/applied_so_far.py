"""What earlier presses of Apply have sent, so that a change which is undone here can be taken back there."""

from collections.abc import Sequence

import numpy as np

from core.data.experiment import Experiment
from core.runtime.arrays import Floats
from optimizer.optimization import Optimization
from optimizer.review.scope import Scope
from skyline_tool.link.changes.base import Changes, Kind


class AppliedSoFar:
    """It knows which targets were sent. What they hold now is for the document to say."""

    def __init__(self) -> None:
        #: Copies of an experiment with other concentrations share this array, and its targets.
        self._area: Floats | None = None
        #: Every target that was sent, with the value that it had at first as its `before`.
        self._sent: dict[Kind, Changes] = {}

    def record(self, experiment: Experiment, sent: Sequence[Changes]) -> None:
        if experiment.area is not self._area:
            self._area, self._sent = experiment.area, {}
        for changes in sent:
            self._sent[changes.kind] = self._sent.get(changes.kind, changes).joined(changes)

    def sent(self, kind: Kind, experiment: Experiment) -> Changes | None:
        return self._sent.get(kind) if experiment.area is self._area else None

    def wanted(self, kind: Kind, optimization: Optimization, scope: Scope) -> Changes:
        """What its curves ask for, with the taking back of what was sent and is no longer asked for."""
        indices = asking = scope.indices
        if scope.held_back and kind.follows_choice:
            asking = np.flatnonzero(scope.with_new_marks(optimization)).tolist()
        wanted, sent = kind.wanted(optimization, asking), self.sent(kind, optimization.experiment)
        if sent is None:
            return wanted
        if indices is not None and "Analyte" in sent.targets:
            names = optimization.experiment.analytes["name"].to_numpy()[optimization.curves.analytes[list(indices)]]
            sent = sent.of_rows(sent.targets["Analyte"].isin(names).to_numpy())
        return wanted.joined(sent.undone())
