"""Turn other programs' marks for leaving a result out into our own."""

import numpy as np

from core.errors import counted
from core.readers.assembly.odd_cells import ANALYTE_KEY
from core.readers.tables.rows import Column, Rows
from core.runtime.arrays import Bools, Ints

_FRAGMENT = ("transition", "fragment_ion", "precursor_charge", "product_charge", "losses")


def follow_exclusions(rows: Rows) -> None:
    if not rows.present(["used", "do_not_use"]):
        return
    excluded = rows.flags("excluded") | ~rows.flags("used", default=True)
    if (marked := rows.flags("do_not_use")).any():
        excluded |= _follow_do_not_use(rows, marked)
    rows.columns["excluded"] = Column.of(np.where(excluded, 1.0, np.nan))


def _follow_do_not_use(rows: Rows, marked: Bools) -> Bools:
    """CPTAC marks single peaks. A fragment that is marked in every run is at fault itself, and not the runs."""
    fragment = rows.group([*ANALYTE_KEY, *_FRAGMENT]).numbers
    is_always_marked = ~_any_in(rows.group(["label"], fragment).numbers, ~marked)
    is_dropped = _any_in(fragment, is_always_marked)
    is_dropped &= _any_in(rows.group(ANALYTE_KEY).numbers, ~is_dropped)
    if is_dropped.any():
        rows.columns["not_quantitative"] = Column.of((rows.flags("not_quantitative") | is_dropped).astype(float))
        count = counted(len(np.unique(fragment[is_dropped])), "transition")
        rows.warnings.append(f"{rows.source}: 'do not use' marks {count} in every run. These are not quantitative.")
    excluded = marked & ~is_dropped
    if excluded.any():
        rows.warnings.append(
            f"{rows.source}: 'do not use' marks {counted(int(excluded.sum()), 'peak')}. The run of each is excluded "
            "for that analyte, with all its transitions."
        )
    return excluded


def _any_in(groups: Ints, marked: Bools) -> Bools:
    """For each row, whether a row of its group is marked."""
    return np.bincount(groups, marked)[groups] > 0
