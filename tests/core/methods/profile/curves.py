"""What the tests of this folder share: curves with a known shape, and how many examples a property gets."""

import numpy as np
from hypothesis import settings

import skyline_tool
from tests.support.builders import one_signal

LEVELS = np.array([0, 1, 2, 5, 10, 20, 50, 100.0])
X = np.repeat(LEVELS, 3)
#: Which of its level's replicates each run of `X` is.
REPLICATE = np.tile(np.arange(3), len(LEVELS))
#: For properties whose examples each take whole optimizations, and for those that take one fit.
few = settings(max_examples=settings().max_examples // 6)
some = settings(max_examples=settings().max_examples // 2)


def areas(seed=0, x=X, cv=0.03, floor=10.0, background=200.0):
    """A slope of 100. With the SD `floor` alone, the true LLOQ is `floor` ÷ 20."""
    rng = np.random.default_rng(seed)
    return (background + 100 * x) * rng.lognormal(0, cv, len(x)) + rng.normal(0, floor, len(x))


def in_series(y, x=X, **more):
    """One transition, in runs whose names tell three series."""
    names = [f"Std{level}_{replicate + 1}" for level, replicate in zip(LEVELS.searchsorted(x), REPLICATE, strict=True)]
    return one_signal(x, y, **more).assign(replicate=names)


def first_row(source, **options):
    """Of the table of analytes. One transition is enough, so that no note says otherwise."""
    return skyline_tool.optimize(source, **{"min_transitions": 1, "validate": False, **options}).analytes.iloc[0]
