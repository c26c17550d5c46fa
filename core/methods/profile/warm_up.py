"""Have the kernels that fit sets compiled beside those that fit the noise model, which takes about as long."""

import numpy as np

from core.methods.profile.records_kernel import BATCH, FIT, LEVEL, POINT, SET_LEVEL, SHARED, TERM, TRANSITION
from core.methods.profile.set_kernel import Rules, Space, Standards, fit_sets
from core.runtime.head_start import HeadStart


def call_with_no_sets() -> None:
    """The arguments' types must be those of `SetFitter`."""
    table, no_runs = np.zeros((0, 0)), np.zeros(0, np.uint32)
    levels, transitions, shared = (np.zeros(0, kind) for kind in (LEVEL, TRANSITION, SHARED))
    standards = Standards(table, table, no_runs, levels, transitions, shared, table)
    space = Space(*(np.zeros(0, kind) for kind in (POINT, TERM, BATCH, SET_LEVEL)))
    fit_sets(np.zeros((0, 0), np.bool_), standards, no_runs, Rules(0.2, 1.0), space, np.zeros(0, FIT))


FITTING = HeadStart(call_with_no_sets)
