"""Turn other programs' marks for leaving a result out into our own."""

from collections.abc import Mapping

import numpy as np

from core.errors import counted
from core.readers.assembly.odd_cells import ANALYTE_KEY
from core.readers.tables.rows import Column, Rows
from core.runtime.arrays import Bools, Ints

_FRAGMENT = ("transition", "fragment_ion", "precursor_charge", "product_charge", "losses")
_MARK = "exclusion_mark"


def follow_exclusions(rows: Rows) -> None:
    """Afterwards `excluded` has them all, and `exclusion_reason` says for each how the input marks it."""
    marks = {}
    if "excluded" in rows and (rows.columns["excluded"].values == 1).any():
        marks["excluded in the input"] = rows.flags("excluded")
    if "used" in rows:
        marks["marked as not used in the input"] = ~rows.flags("used", default=True)
    if "do_not_use" in rows and (marked := rows.flags("do_not_use")).any():
        marks["marked 'do not use' in the input"] = _follow_do_not_use(rows, marked)
    give_reasons(rows, marks)
    if rows.present(["used", "do_not_use"]) and marks:
        rows.columns["excluded"] = Column(np.array([np.nan, 1.0]), rows.filled(["exclusion_reason"]).astype(np.int8))


def give_reasons(rows: Rows, marks: Mapping[str, Bools]) -> None:
    """Make `exclusion_reason` the words of a row's first mark, followed by any reason that the table states."""
    if not marks and "exclusion_reason" not in rows:
        return
    mark = np.zeros(len(rows), np.int8)
    for number, marked in enumerate(marks.values(), 1):
        mark[marked & (mark == 0)] = number
    if "exclusion_reason" in rows and (unmarked := rows.filled(["exclusion_reason"]) & (mark == 0)).any():
        row = int(unmarked.argmax())
        rows.warnings.append(
            f"{rows.place(row)}: a reason alone ('{rows.shown('exclusion_reason', row)}') excludes nothing. To exclude "
            "a run, put an x in a column Exclude."
        )
    rows.columns[_MARK] = Column(np.array(["", *marks], object), mark)
    rows.columns["exclusion_reason"] = rows.combine(
        [_MARK, "exclusion_reason"], lambda words, stated: f"{words}: {stated}" if words and stated else words
    )
    del rows.columns[_MARK]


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
