"""Give all rows of one analyte, transition, run or result the same value in a field, whatever their order."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from core.errors import InputError
from core.readers.tables.rows import Column, Rows
from core.runtime.arrays import Groups, Ints, group

#: Any disagreement in these is refused.
_STRICT = frozenset({"concentration", "explicit_concentration"})
#: These scale or select the points, so they are refused unless one value has twice the rows of any other.
_DECISIVE = frozenset(
    {"multiplier", "internal_standard_concentration", "precursor_concentration", "dilution_factor", "sample_type"}
)
#: The highest value counts: a run is excluded if any of its rows says so.
_HIGHEST = frozenset({"excluded", "signal_to_noise"})
#: These differ between rows in sound files.
_FREE = frozenset(
    {"order", "group", "series", "acquired", "signal_to_noise", "not_quantitative", "imputed", "other_name", "kind"}
)


def differs_within(rows: Rows, groups: Groups, field: str) -> bool:
    if field not in rows or len(rows.columns[field].values) == 1:
        return False
    codes = rows.columns[field].codes
    return bool((codes != codes[groups.first][groups.numbers]).any())


def agree(rows: Rows, groups: Groups, fields: Iterable[str], subject: str) -> None:
    """Empty cells take their group's value. Where filled cells differ, the usual one counts, with a warning."""
    for field in fields:
        if differs_within(rows, groups, field):
            _agree_on(rows, groups, field, subject)


def _agree_on(rows: Rows, groups: Groups, field: str, subject: str) -> None:
    column = rows.columns[field]
    filled = np.flatnonzero(column.filled_rows)
    opinions = group(groups.numbers[filled], column.codes[filled])
    example = filled[opinions.first]
    votes = pd.DataFrame(
        {
            "group": groups.numbers[example],
            "row": example,
            "count": np.bincount(opinions.numbers),
            "value": column.values[column.codes[example]],
        }
    )
    ranking = ["value"] if field in _HIGHEST else ["count", "value"]
    votes = votes.sort_values(["group", *ranking], ascending=False)
    winners = votes.drop_duplicates("group").set_index("group")
    outvoted = votes[votes.duplicated("group")]
    if len(outvoted) and field not in _FREE:
        _report(rows, field, subject, outvoted, winners.loc[outvoted["group"]])
    agreed: Ints = column.codes[groups.first]
    agreed[winners.index] = column.codes[winners["row"]]
    rows.columns[field] = Column(column.values, agreed[groups.numbers])


def _report(rows: Rows, field: str, subject: str, outvoted: pd.DataFrame, winners: pd.DataFrame) -> None:
    unclear = 2 * outvoted["count"].to_numpy() > winners["count"].to_numpy()
    refused = field in _STRICT or (field in _DECISIVE and unclear.any())
    at = int(unclear.argmax())
    odd_row = outvoted["row"].iloc[at]
    usual_row = winners["row"].iloc[at]
    problem = (
        f"{rows.place(odd_row)}: the {field.replace('_', ' ')} differs from that in {rows.line_noun} "
        f"{rows.lines[usual_row]}, for the same {subject}."
    )
    if refused:
        rename = ", or give each run a name of its own" if "replicate" in subject else ""
        raise InputError(f"{problem} Correct one{rename}.")
    more = f", and likewise in {len(outvoted) - 1:,} more cases" if len(outvoted) > 1 else ""
    rows.warnings.append(f"{problem} '{rows.shown(field, usual_row)}' is used{more}.")
