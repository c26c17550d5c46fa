"""What a QC or a blank is there to show, as people write it in a column."""

import re
from enum import IntEnum
from functools import cache

from core.data.sample_types import plain


class Purpose(IntEnum):
    """Only the first enters the figures of accuracy and precision, and accepts a batch."""

    ACCURACY = 0
    SELECTIVITY = 1
    MATRIX_EFFECT = 2
    STABILITY = 3
    DILUTION = 4
    OTHER = 5

    @property
    def title(self) -> str:
        return "accuracy and precision" if self is Purpose.ACCURACY else self.name.replace("_", " ").lower()


#: Searched in this order, in the text as `plain` spells it: 'stability in matrix' is no matrix effect.
_WORDS = {
    Purpose.STABILITY: r"stab|freeze|thaw|benchtop|longterm|shortterm|autosampler",
    Purpose.DILUTION: r"dilut|^dil(qc)?$",
    Purpose.SELECTIVITY: r"selectiv|specificit",
    Purpose.MATRIX_EFFECT: r"matrix(effect|factor)|^matrix$|^me$",
    Purpose.ACCURACY: r"^$|accura|precis|^(a[&+]?p|p[&+]?a|qc|routine|default)$|acceptance|calibra|carry",
}


@cache
def purpose(text: str) -> Purpose:
    """Further words name a condition, as in 'stability, 3 freeze-thaw cycles'. An empty text is accuracy."""
    return next((kind for kind, words in _WORDS.items() if re.search(words, plain(text))), Purpose.OTHER)
