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
    source = replace(pair.new.source, companions=pair.old.source.companions)
    return replace(pair.new, source=source, analytes=_analytes(pair), runs=_runs(pair), results=_results(pair))


def _results(pair: Counterparts) -> pd.DataFrame:
    old, new = pair.old.results, pair.new.results
    as_read = pair.old.runs.iloc[old["run"]].set_axis(old.index)

    has_typed_amount = unequal(old["concentration"], as_read[AS_READ[CONCENTRATION]])
    amounts = _carried(pair, new["concentration"], old["concentration"], has_typed_amount, ~old["explicit"])

    types = pd.Series(pair.old.sample_types).map({int(kind): kind.title for kind in SampleType})
    # An input that states no sample types is on record with none, and only what it lacks was typed.
    states_runs = as_read[AS_READ[TYPE]] != ""
    has_typed_type = (types != as_read[AS_READ[TYPE]]) & (states_runs | (types != SampleType.UNKNOWN.title))
    every_result = np.ones(len(old), np.bool_)
    types = _carried(pair, new["sample_type"].astype(object), types, has_typed_type, every_result)

    if "exclusion_reason" in old:
        reasons = pd.Series(new.get("exclusion_reason", ""), new.index, object)
        stated = old["exclusion_reason"].astype(object)
        reasons = _carried(pair, reasons, stated, old["excluded"], ~old["input_excluded"])
        new = new.assign(exclusion_reason=pd.Categorical(reasons))

    return new.assign(
        concentration=amounts.mask(new["explicit"], new["concentration"]),
        sample_type=pd.Categorical(types),
        excluded=_carried(pair, new["excluded"], old["excluded"], old["excluded"], ~old["input_excluded"]),
    )


def _carried(pair: Counterparts, new: pd.Series, old: pd.Series, is_typed: Bools, can_be_typed: Bools) -> pd.Series:
    """A column of the results. One that is new, as of an added peptide, takes what was typed for its whole run."""
    values = _overlaid(new, old, is_typed & can_be_typed, pair.results)
    typed = pd.DataFrame({"run": pair.runs[pair.old.results["run"]], "value": old, "is_typed": is_typed})
    of_runs = typed[can_be_typed].drop_duplicates().drop_duplicates("run", keep=False)
    of_runs = of_runs[of_runs["is_typed"]].set_index("run")["value"]
    runs = pair.new.results["run"]
    takes_runs_value = runs.isin(of_runs.index) & ~runs.index.isin(pair.results)
    values[takes_runs_value] = of_runs.loc[runs[takes_runs_value]].to_numpy()
    return values


def _runs(pair: Counterparts) -> pd.DataFrame:
    old, runs = pair.old.runs, pair.new.runs.copy()
    for name, on_record in (("batch", old[AS_READ[BATCH]]), ("dilution_factor", old[AS_READ[DILUTION]].fillna(1))):
        runs[name] = _overlaid(runs[name], old[name], old[name] != on_record, pair.runs)
    for name in ("series", "group", "order", "replicate_number"):  # Skyline has none of these
        runs[name] = _overlaid(runs[name], old[name], pair.runs != GONE, pair.runs)
    for name in ("purpose", "lot"):  # annotations, which the report of the Tools menu lacks
        runs[name] = _overlaid(runs[name], old[name], old[name] != "", pair.runs)
    return runs


def _analytes(pair: Counterparts) -> pd.DataFrame:
    old, new = pair.old.analytes, pair.new.analytes
    is_added = ~new.index.isin(pair.analytes)

    has_own_multiplier = unequal(old["multiplier"], old["input_multiplier"])
    multipliers = _overlaid(new["multiplier"], old["multiplier"], has_own_multiplier, pair.analytes)
    if has_own_multiplier.any():  # a file of multipliers gives no limits to an analyte that it does not list
        multipliers[is_added] = np.nan

    has_own_unit = ~old["unit"].isin(["", pair.old.document.get("units", "")])
    units = _overlaid(new["unit"], old["unit"], has_own_unit, pair.analytes)
    if has_own_unit.all() and old["unit"].nunique() == 1:
        units[is_added] = old["unit"].iloc[0]
    return new.assign(multiplier=multipliers, unit=units)


def _overlaid(new: pd.Series, old: pd.Series, kept: Bools, rows: Ints) -> pd.Series:
    """`new`, with the `kept` values of `old` in their `rows`."""
    kept = np.asarray(kept) & (rows != GONE)
    values = new.copy()
    values.iloc[rows[kept]] = old.to_numpy()[kept]
    return values
