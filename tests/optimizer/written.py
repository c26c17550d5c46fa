"""A method whose limits are written down, so that a test can say exactly what the search will find."""

from typing import ClassVar

import numpy as np

from core.analyses.limits.fitting import MethodSetup
from core.methods.base import Figures, Method
from core.methods.block import Block
from core.methods.scores import LLOQ_RANK
from optimizer.edits import NO_EDIT
from optimizer.search.analyte import Task, optimize_curves
from optimizer.settings import Settings
from tests.support.builders import curves_of, table

#: Four transitions, whose rows are 0 to 3, and a top standard of 1.
CURVE = curves_of(table(1, transitions=4))[0]
UNLISTED_LIMIT = 0.9


def name_of(members):
    """'02' for the set of the first and the third transition."""
    return "".join(str(transition) for transition in np.flatnonzero(members))


class Written(Method):
    """Its parameters give, by a set's name, either the set's figures or one number for both its limits."""

    #: By a set's name, a value to rank by in place of its LLOQ.
    ranks: ClassVar = {}

    def figures(self, members):
        written = self.parameters.get(name_of(members), UNLISTED_LIMIT)
        return written if isinstance(written, Figures) else Figures(lod=written, lloq=written)

    def scores(self, sets):
        scores = super().scores(sets)
        for row, members in enumerate(sets):
            scores[row, LLOQ_RANK] = self.ranks.get(name_of(members), scores[row, LLOQ_RANK])
        return scores


def written_with(**attributes):
    """`Written` with other class attributes or methods."""
    return type("Variant", (Written,), attributes)


def block_with(**attributes):
    """`Block` with other class attributes or methods."""
    return type("Variant", (Block,), attributes)


def with_tie_order(order):
    return written_with(block=block_with(tie_orders=lambda _: np.array([order])))


def result_of(limits, method=Written, edit=NO_EDIT, curve=CURVE, **settings):
    """Unless `settings` say otherwise: the four steps alone, with a minimum of one transition."""
    plain = {"min_transitions": 1, "refine": False, "validate": False}
    return optimize_curves(MethodSetup(method, limits), Settings(**plain | settings).choice, [Task(curve, edit)])[0]
