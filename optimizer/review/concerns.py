"""Which limits need a look, and which only come with a caveat. It ranks the flagged results, and flags no others.

A project saves a result's doubts as the words of its note, so they are told by those words, also by earlier ones.
"""

import math
import re
from enum import Enum
from typing import NamedTuple

from core.data.status import Outcome
from optimizer.optimization import Optimization
from optimizer.review.roles import standard_kind
from optimizer.search.notes import facts_of
from optimizer.search.result import AnalyteResult

#: Strays mostly raise a limit, which errs on the safe side. That needs a look from this factor on.
_FAR_LOWER = 5.0
#: An LLOQ whose interval has no upper end is shaky if the interval also reaches this factor below it.
_SHAKY = 2.0
#: A limit that rises by less than this factor is much the same.
_CLEARLY_WORSE = 1.1


class Concern(Enum):
    """Worst first. The value is the title."""

    ERROR = "error"
    BATCHES_DIFFER = "batches differ"
    DOUBTFUL = "doubtful limit"
    WORSE = "worse than before"
    FAULT_KEPT = "fault kept"
    POOR_REFERENCE = "poor reference"
    COLLAPSED_TOP = "collapsed top"
    LEVEL_READS_OFF = "level reads off"
    SHAKY = "shaky limit"
    STRAY_INJECTION = "stray injection"
    STRAY_PEAKS = "stray peaks"
    # A missing limit misleads nobody, and the ones after it are caveats.
    NO_LIMIT = "no limit"
    UNCERTAIN = "uncertain limit"
    SERIES_DIFFER = "series differ"
    CARRY_OVER = "carry-over"
    UNSELECTIVE = "unselective ions"
    SHORTER_RANGE = "shorter range"
    MAY_BE_LOWER = "may be lower"
    GAIN_UNPROVEN = "gain unproven"
    SEE_NOTE = "see note"

    @property
    def title(self) -> str:
        return self.value

    @property
    def rank(self) -> int:
        """From 0 for the worst."""
        return _RANKS[self]

    @property
    def needs_look(self) -> bool:
        """False for a mere caveat, and for a missing limit."""
        return self.rank < Concern.NO_LIMIT.rank


_RANKS = {concern: rank for rank, concern in enumerate(Concern)}
#: How a fact begins, where that alone tells its concern.
_BY_WORDS = {
    Concern.DOUBTFUL: r"the signal changes by only|the signal is flat|the LOQ of \S+ is below",
    Concern.FAULT_KEPT: r"kept in the curve",
    Concern.POOR_REFERENCE: r".* try it without normalization",
    Concern.COLLAPSED_TOP: r"left out: .*collapsed top \(",
    Concern.LEVEL_READS_OFF: r"within the range, |the range is cut short|higher levels fail",
    Concern.SERIES_DIFFER: r"its series differ|the batches are pooled",
    Concern.UNSELECTIVE: r".* unselective ions .*(can take their place|alone give no)",
    Concern.SHORTER_RANGE: r"the choice ends the range|the range now ends|.* the range would not end",
    Concern.MAY_BE_LOWER: r"the LOQ is only the first step",
    Concern.GAIN_UNPROVEN: r"the gain (did not hold|is not validated)",
    Concern.SEE_NOTE: r"dropped without a gain|fewer than|not normalized: .* is (unsteady|missing)",
}


class Fact(NamedTuple):
    """One item of a note. It has no concern if it is only a remark."""

    text: str
    concern: Concern | None


def concern_of(optimization: Optimization, index: int) -> Concern | None:
    """The worst of a curve's. None for a sound limit, a standard, a decoy, or a curve that is not computed yet."""
    result = optimization.results[index]
    if result is None or result.optimized.status.outcome is Outcome.SKIPPED or standard_kind(optimization, index):
        return None
    outcome = result.optimized.status.outcome
    if outcome is Outcome.ERROR:
        return Concern.ERROR
    if "separate_batches" in result.advised_settings:
        return Concern.BATCHES_DIFFER
    if math.isnan(result.optimized.limit(optimization.objective)):
        return Concern.WORSE if result.original.limit(optimization.objective) > 0 else Concern.NO_LIMIT
    if outcome is Outcome.DOUBTFUL:
        return Concern.DOUBTFUL
    if not result.flagged:
        return None
    return next((fact.concern for fact in ranked_facts(result) if fact.concern), Concern.SEE_NOTE)


def needs_look(optimization: Optimization, index: int) -> bool:
    concern = concern_of(optimization, index)
    return concern is not None and concern.needs_look


def to_look_at(optimization: Optimization) -> dict[int, Concern]:
    """The concerns of the curves that need a look, by the curves' indices, worst first."""
    concerns = {index: concern_of(optimization, index) for index in range(len(optimization.results))}
    urgent = {index: concern for index, concern in concerns.items() if concern and concern.needs_look}
    return {index: urgent[index] for index in sorted(urgent, key=lambda index: urgent[index].rank)}


def ranked_facts(result: AnalyteResult) -> list[Fact]:
    """Those of its note, worst first, and then the remarks in their order."""
    facts = [Fact(text, _concern_of_fact(text, result)) for text in facts_of(result.note)]
    return sorted(facts, key=lambda fact: fact.concern.rank if fact.concern else len(Concern))


def _concern_of_fact(text: str, result: AnalyteResult) -> Concern | None:
    lloq, peaks, injections = result.optimized.lloq, result.stray_peaks, result.stray_effect
    if text.startswith("worse than the original"):
        gain = result.gain("lod" if " LOD " in text else "lloq")
        return Concern.SEE_NOTE if gain > 1 / _CLEARLY_WORSE else Concern.WORSE
    if text.startswith("the LLOQ is uncertain"):
        low, high = result.interval
        return Concern.SHAKY if not high > 0 and low * _SHAKY < lloq else Concern.UNCERTAIN
    if text.startswith("stray peaks") and peaks and peaks.is_notable:
        return Concern.MAY_BE_LOWER if _is_somewhat_lower(peaks.lloq_without, lloq) else Concern.STRAY_PEAKS
    if injections and re.search(r"(stray injections? \(|from the other replicates).* the LLOQ would be", text):
        is_mild = _is_somewhat_lower(injections.lloq_without, injections.lloq)
        return Concern.MAY_BE_LOWER if is_mild else Concern.STRAY_INJECTION
    if text.startswith("carry-over") and text in result.optimized.note:  # below the LLOQ it is only a remark
        return Concern.CARRY_OVER
    return next((concern for concern, words in _BY_WORDS.items() if re.match(words, text)), None)


def _is_somewhat_lower(lloq_without: float, lloq: float) -> bool:
    return lloq / _FAR_LOWER < lloq_without < lloq
