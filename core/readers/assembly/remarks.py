"""What only some inputs say of a result: another program's concentration and flags, and why it is excluded."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from core.errors import counted
from core.readers.tables.parsing import VENDORS_WORDS
from core.readers.tables.rows import Rows
from core.runtime.arrays import Floats, Ints, group

#: The columns of text in `Experiment.results`, and the fields that each is made of.
_TEXTS = {"vendor_flags": (VENDORS_WORDS, "vendor_flags"), "exclusion_reason": ("exclusion_reason",)}


def remarks(rows: Rows, result: Ints, count: int) -> dict[str, Floats | pd.Categorical]:
    """Those columns of `Experiment.results` for which the rows have a value. `result` is each row's, of `count`."""
    columns: dict[str, Floats | pd.Categorical] = {}
    if "vendor_concentration" in rows:
        columns["vendor_concentration"] = _vendors_results(rows, result, count)
    for name, fields in _TEXTS.items():
        if present := rows.present(fields):
            columns[name] = _joined(rows, present, result, count)
    return columns


def _vendors_results(rows: Rows, result: Ints, count: int) -> Floats:
    """A qualifier's is not the analyte's. Where the other transitions each have their own, none of them is."""
    column = rows.columns["vendor_concentration"]
    stating = np.flatnonzero(column.filled_rows & rows.flags("quantitative", default=True))
    examples = stating[group(result[stating], column.codes[stating]).first]
    values = np.full(count, np.nan)
    values[result[examples]] = rows.numbers("vendor_concentration", examples)
    differ = np.bincount(result[examples], minlength=count) > 1
    if differ.any():
        values[differ] = np.nan
        rows.warnings.append(
            f"{rows.place(examples[differ[result[examples]]][0])}: the calculated concentration differs between the "
            f"rows of one analyte and run, so it is not shown for {counted(int(differ.sum()), 'result')}. Leave it in "
            "the quantifier's row only."
        )
    return values


def _joined(rows: Rows, fields: Sequence[str], result: Ints, count: int) -> pd.Categorical:
    """Each result's distinct texts, with '; ' between them."""
    texts = np.full(count, "", object)
    for field in fields:
        column = rows.columns[field]
        stating = np.flatnonzero(column.filled_rows)
        examples = stating[group(result[stating], column.codes[stating]).first]
        for own, text in zip(result[examples].tolist(), rows.texts(field, examples), strict=True):
            texts[own] = f"{texts[own]}; {text}" if texts[own] else text
    return pd.Categorical(texts)
