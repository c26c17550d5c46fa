"""At the first start, have the kernels that fit sets compiled beside all the others, which take about as long.

Each kernel is called for no curves. The arguments' types must be those of a real call.
"""

import numpy as np

from core.methods.profile.expected_kernel import expected_limits, promising
from core.methods.profile.model_kernel import resample_models
from core.methods.profile.profile_kernel import crossings, relative_errors
from core.methods.profile.records_kernel import FIT, RULES, SHARED, TRANSITION, Space, no_standards
from core.methods.profile.set_kernel import Known, fit_sets
from core.runtime.head_start import HeadStart

_ROWS, _SETS, _FITS = np.zeros(0, np.intp), np.zeros((0, 0, 0), np.bool_), np.zeros(0, FIT)
_STANDARDS, _SPACES = no_standards(0, 0, 0), Space.with_room(0, 0, 0, 0)
_TABLE, _TABLES = np.zeros((0, 0)), np.zeros((0, 0, 0))


def compile_the_fit() -> None:
    batch_of, known = np.zeros((0, 0), np.uint32), Known.with_room(0, 0, 0)
    fit_sets(_ROWS, _SETS, _STANDARDS, batch_of, np.zeros(0, RULES), known, _SPACES, _FITS, _TABLES)


def compile_the_rest() -> None:
    versions = np.zeros((0, 0, 0), TRANSITION), np.zeros((0, 0), SHARED)
    expected_limits(_ROWS, _SETS, _STANDARDS, *versions, 0.2, False, _TABLES)
    promising(_SETS, _TABLE, 1.0, 1)
    resample_models(_ROWS, _STANDARDS, _TABLES)
    crossings(_FITS, _SPACES, np.zeros(0))
    relative_errors(_FITS, _TABLE, _TABLE)


FITTING = HeadStart(compile_the_fit, meanwhile=compile_the_rest)
