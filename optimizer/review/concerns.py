"""Which analytes need a look, and which limits only come with a caveat."""

import math
from enum import Enum

from core.data.status import Outcome
from optimizer.optimization import Optimization
from optimizer.review.roles import standard_kind


class Concern(Enum):
    """Worst first. The value is the title."""

    ERROR = "error"
    WORSE = "worse than before"
    DOUBTFUL = "doubtful limit"
    NO_LIMIT = "no limit"
    CAVEAT = "see note"

    @property
    def title(self) -> str:
        return self.value

    @property
    def rank(self) -> int:
        """From 0 for the worst."""
        return list(Concern).index(self)

    @property
    def needs_look(self) -> bool:
        """False for a mere caveat, and for a missing limit, which misleads nobody."""
        return self.rank < Concern.NO_LIMIT.rank


def concern_of(optimization: Optimization, index: int) -> Concern | None:
    """The worst of a curve's. None for a sound limit, a standard, a decoy, or a curve that is not computed yet."""
    result = optimization.results[index]
    if result is None or result.optimized.status.outcome is Outcome.SKIPPED or standard_kind(optimization, index):
        return None
    outcome = result.optimized.status.outcome
    if outcome is Outcome.ERROR:
        return Concern.ERROR
    if "worse than the original" in result.note:
        return Concern.WORSE
    if outcome is Outcome.DOUBTFUL:
        return Concern.DOUBTFUL
    if math.isnan(result.optimized.limit(optimization.objective)):
        return Concern.NO_LIMIT
    return Concern.CAVEAT if result.flagged else None
