"""The columns of `Method.scores` by name. An objective is 'lod' or 'lloq'."""

import math

import numpy as np

from core.runtime.arrays import Floats

LOD, LLOQ, LOD_RANK, LLOQ_RANK = range(4)
#: By the objective, the column of its limit and that of its rank.
LIMIT = {"lod": LOD, "lloq": LLOQ}
RANK = {"lod": LOD_RANK, "lloq": LLOQ_RANK}


def no_scores(*shape: int) -> Floats:
    """Those of sets that were not tried."""
    scores = np.empty((*shape, 4))
    scores[...] = math.nan, math.nan, math.inf, math.inf
    return scores
