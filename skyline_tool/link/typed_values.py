"""Carry what the user typed here, or gave in a map, over to a later reading of the document."""

from dataclasses import replace

import numpy as np
import pandas as pd

from core.data.counterparts import GONE, Counterparts
from core.data.experiment import Experiment
from core.data.replicate_table import AS_READ, BATCH, CONCENTRATION, DILUTION, TYPE
from core.data.sample_types import SampleType
from core.runtime.arrays import Bools, Ints
from skyline_tool.link.changes.base import unequal


def with_typed_values(pair: Counterparts) -> Experiment:
    """The later reading, with all that the user typed into the earlier one's replicate table or gave it in a file."""
    old, new = pair.old, pair.new
    as_read = old.runs.iloc[old.results["run"]].set_axis(old.results.index)
    types = pd.Series(old.sample_types).map({int(kind): kind.title for kind in SampleType})
    # An input that states no sample types is on record with none, and only what it lacks was typed.
    states_runs = as_read[AS_READ[TYPE]] != ""
    is_typed = ~old.results["explicit"] & unequal(old.results["concentration"], as_read[AS_READ[CONCENTRATION]])
    has_typed_type = (types != as_read[AS_READ[TYPE]]) & (states_runs | (types != SampleType.UNKNOWN.title))
    is_typed &= ~new.results["explicit"].to_numpy()[pair.results]
    is_excluded_by_map = old.results["excluded"] & ~old.results["input_excluded"]
    results = new.results.assign(
        concentration=_overlaid(new.results["concentration"], old.results["concentration"], is_typed, pair.results),
        sample_type=pd.Categorical(
            _overlaid(new.results["sample_type"].astype(object), types, has_typed_type, pair.results)
        ),
        excluded=_overlaid(new.results["excluded"], old.results["excluded"], is_excluded_by_map, pair.results),
    )
    runs = new.runs.copy()
    for name, on_record in (
        ("batch", old.runs[AS_READ[BATCH]]),
        ("dilution_factor", old.runs[AS_READ[DILUTION]].fillna(1)),
    ):
        runs[name] = _overlaid(runs[name], old.runs[name], old.runs[name] != on_record, pair.runs)
    for name in ("series", "group", "order", "replicate_number"):  # Skyline has none of these
        runs[name] = _overlaid(runs[name], old.runs[name], pair.runs != GONE, pair.runs)
    has_own_multiplier = unequal(old.analytes["multiplier"], old.analytes["input_multiplier"])
    analytes = new.analytes.assign(
        multiplier=_overlaid(new.analytes["multiplier"], old.analytes["multiplier"], has_own_multiplier, pair.analytes),
        unit=_overlaid(new.analytes["unit"], old.analytes["unit"], old.analytes["unit"] != "", pair.analytes),
    )
    source = replace(new.source, companions=old.source.companions)
    return replace(new, source=source, analytes=analytes, runs=runs, results=results)


def _overlaid(new: pd.Series, old: pd.Series, kept: Bools, rows: Ints) -> pd.Series:
    """`new`, with the `kept` values of `old` in their `rows`."""
    kept = np.asarray(kept) & (rows != GONE)
    values = new.copy()
    values.iloc[rows[kept]] = old.to_numpy()[kept]
    return values
