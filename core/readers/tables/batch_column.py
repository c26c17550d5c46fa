"""In a spreadsheet, a batch's name is often typed on its first row only."""

from collections.abc import Mapping

import numpy as np

from core.errors import listing
from core.readers.containers.table import Table
from core.readers.headers import ANALYTE_NAMES, RUN_NAMES
from core.readers.tables.rows import Column
from core.runtime.arrays import group

_TARGET = ("protein", *ANALYTE_NAMES, "transition", "fragment_ion", "label", "precursor_charge", "product_charge")


def filled_down(table: Table, texts: Mapping[str, Column]) -> Column | None:
    """The batch of every line, from the cells of each field; None unless the column was typed that way."""
    batch = texts.get("batch")
    names = [texts[name] for name in RUN_NAMES if name in texts]
    # Skyline wrote a table that has locators, so an empty cell means just that.
    if batch is None or not names or batch.filled.all() or "analyte_locator" in texts:
        return None
    is_run = np.any([name.filled_rows for name in names], axis=0)
    is_typed = batch.filled_rows
    if not is_typed[is_run.argmax()] or is_typed[is_run].all():
        return None
    runs = group(*(name.codes for name in names))
    typed = np.flatnonzero(is_typed)
    if ((np.diff(batch.codes[typed]) == 0) & (np.diff(runs.numbers[typed]) != 0)).any():
        return None  # the name was typed for the next run too
    above = batch.codes[np.maximum.accumulate(np.where(is_typed, np.arange(len(is_run)), 0))]
    # In a table that is sorted by analyte, only the first analyte's rows may show where the batches start.
    of_run = above[runs.first][runs.numbers]
    peaks = group(runs.numbers[is_run], *(texts[name].codes[is_run] for name in _TARGET if name in texts))
    names_tell_runs_apart = len(peaks.first) == is_run.sum() and (of_run[typed] == batch.codes[typed]).all()
    codes = np.where(is_run, of_run if names_tell_runs_apart else above, batch.codes)
    table.warnings.append(
        f"{table.name}: '{table.header.name_of('batch')}' is filled in on the first row of "
        f"{listing(batch.values[batch.filled])} only. The runs below each are taken to be of that batch."
    )
    return Column.of(batch.values[codes])
