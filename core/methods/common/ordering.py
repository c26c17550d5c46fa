"""An order of transitions and runs that follows from the data alone, not from rows or names."""

from typing import NamedTuple

import numpy as np

from core.curves.measurements import Measurements
from core.runtime.arrays import Ints


class DataOrder(NamedTuple):
    """For each curve of a stack, indices into its transitions and into its runs. The first `counts` runs calibrate."""

    transitions: Ints
    runs: Ints
    counts: Ints


def data_order(stack: Measurements) -> DataOrder:
    """The transitions, strongest first, and the standards and blanks by concentration and then by their areas."""
    runs = np.flatnonzero(stack.calibrators.any(axis=0))
    used = stack.calibrators[:, runs]
    curves, count = stack.marked.shape
    if not (len(runs) and count):
        return DataOrder(np.indices((curves, count))[1], np.zeros((curves, 0), np.intp), np.zeros(curves, np.intp))
    # Curves × transitions × forms × runs. The forms are the reference, if there is one, and then the analyte.
    forms = [stack.area] if stack.reference is None else [stack.reference, stack.area]
    values = np.stack([form.take(runs, axis=2) for form in forms], axis=2)
    values = np.where(used[:, None, None] & ~np.isnan(values), values, -np.inf)

    # np.lexsort sorts by its last key first: the largest area; on a tie the next largest, and last the reference's.
    weakest_first = np.lexsort(np.sort(values).reshape(curves, count, -1).transpose(2, 0, 1))
    by_strength = values[np.arange(curves)[:, None], weakest_first].reshape(curves, -1, len(runs))
    keys = [*by_strength.transpose(1, 0, 2), np.where(used, stack.x[:, runs], np.inf)]
    if stack.divisor is not None:
        keys.insert(0, stack.divisor[:, runs])
    return DataOrder(weakest_first[:, ::-1], runs[np.lexsort(keys)], used.sum(axis=1))
