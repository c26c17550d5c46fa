"""Whether the results still belong to Skyline's document."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from core.data.counterparts import GONE, Counterparts
from core.data.experiment import Experiment
from core.data.replicate_table import AS_READ, TYPE
from core.data.sample_types import SampleType
from core.errors import counted, listing
from core.runtime.arrays import Bools, Ints
from skyline_tool.link.changes import BOUNDARIES, EXCLUSIONS, MARKS, REPLICATES
from skyline_tool.link.changes.base import KEEP, Changes, Kind, unequal

#: Reports in the user's language round areas to whole numbers.
_AREA_TOLERANCE = 0.51
_RELATIVE_TOLERANCE = 1e-6
_MOST_NAMED = 2
_OF_ANALYTES = [
    "standard_type",
    "normalization",
    "external_standard",
    "input_multiplier",
    "internal_standard_concentration",
]


def differences(pair: Counterparts, claimed: Mapping[Kind, Changes]) -> list[str]:
    """What the analysis did not see, a few words for each kind of thing.

    `claimed` holds the targets whose values Apply sets. The preview shows how those stand, so they do not count.
    """
    return _of_layout(pair) or _of_values(pair, claimed)


def _of_layout(pair: Counterparts) -> list[str]:
    old, new = pair.old, pair.new
    old_locators, new_locators = old.transitions["locator"], new.transitions["locator"]
    is_gone = (pair.transitions == GONE) & (old_locators != "")
    is_new = ~_among(len(new_locators), pair.transitions) & ~new_locators.isin(old_locators)
    # A document that was read without some of its locators has those transitions all the same.
    is_new &= (old_locators != "").all()
    replicates = old.runs["replicate"].to_numpy(object)
    is_renamed = (pair.runs != GONE) & (replicates != "") & (replicates != new.runs["replicate"].to_numpy()[pair.runs])
    return _described(
        ("transition", "gone or at another m/z", old_locators[is_gone]),
        ("transition", "new", new_locators[is_new]),
        ("run", "gone", old.runs["name"][pair.runs == GONE]),
        ("run", "new", new.runs["name"][~_among(len(new.runs), pair.runs)]),
        ("run", "under another replicate name", old.runs["name"][is_renamed]),
    )


def _of_values(pair: Counterparts, claimed: Mapping[Kind, Changes]) -> list[str]:
    old, new = pair.old, pair.new
    transitions = _aligned(old.transitions, new.transitions, pair.transitions)
    results = _aligned(old.results, new.results, pair.results)
    analytes = _aligned(old.analytes, new.analytes, pair.analytes)

    other_marks = old.transitions["quantitative"] != transitions["quantitative"]
    other_marks &= ~old.transitions["locator"].isin(claimed[MARKS].targets.index)
    other_levels = unequal(old.transitions["precursor_concentration"], transitions["precursor_concentration"])
    other_exclusions = old.results["input_excluded"] != results["input_excluded"]
    other_exclusions &= np.isin(old.sample_types, [SampleType.STANDARD, SampleType.BLANK])
    other_exclusions &= ~_results_of(old, claimed[EXCLUSIONS])
    other_explicit = unequal(*(table["concentration"].where(table["explicit"]) for table in (old.results, results)))
    other_areas = _have_other_areas(pair) & ~_results_of(old, claimed[BOUNDARIES])

    other_settings = unequal(old.analytes[_OF_ANALYTES], analytes[_OF_ANALYTES]).any(axis=1)
    settings = [name for name, value in new.document.items() if old.document.get(name, value) != value]

    def analytes_of(table: pd.DataFrame, rows: Bools) -> pd.Series:
        return old.analytes["name"].iloc[table["analyte"][rows].unique()]

    return _described(
        ("replicate", "with another sample type, concentration, dilution or batch", _other_replicates(pair, claimed)),
        ("analyte", "with other peak areas", analytes_of(old.results, other_areas)),
        ("analyte", "with other excluded standards", analytes_of(old.results, other_exclusions)),
        ("analyte", "with other explicit concentrations", analytes_of(old.results, other_explicit)),
        ("analyte", "with other precursor concentrations", analytes_of(old.transitions, other_levels)),
        ("analyte", "with other quantitative marks", analytes_of(old.transitions, other_marks)),
        ("analyte", "with another multiplier, standard or normalization", old.analytes["name"][other_settings]),
        ("quantification setting", "changed", pd.Series(settings)),
    )


def _described(*findings: tuple[str, str, pd.Series]) -> list[str]:
    return [
        f"{counted(len(names), noun)} {how} ({listing(names, _MOST_NAMED)})"
        for noun, how, names in findings
        if len(names)
    ]


def _among(count: int, rows: Ints) -> Bools:
    return np.isin(np.arange(count), rows)


def _aligned(old: pd.DataFrame, new: pd.DataFrame, rows: Ints) -> pd.DataFrame:
    """The rows of `new` in the order of `old`. One that has no counterpart stands for itself."""
    both = pd.concat([new, old], ignore_index=True)
    return both.iloc[np.where(rows == GONE, len(new) + np.arange(len(old)), rows)].set_axis(old.index)


def _results_of(experiment: Experiment, changes: Changes) -> Bools:
    """Along the results: those that the changes are about."""
    results = experiment.results
    names = [
        experiment.analytes["name"].to_numpy()[results["analyte"]],
        experiment.runs["name"].to_numpy()[results["run"]],
    ]
    targets = pd.MultiIndex.from_frame(changes.targets[["Analyte", "Replicate"]])
    return pd.MultiIndex.from_arrays(names).isin(targets)


def _have_other_areas(pair: Counterparts) -> Bools:
    """Along the results. A peak that only one of the two has counts as another area."""
    old, new = pair.old, pair.new
    transitions, results = old.peak_rows()
    areas = np.where(pair.peaks == GONE, np.nan, new.area[pair.peaks])
    is_same = np.isclose(old.area, areas, rtol=_RELATIVE_TOLERANCE, atol=_AREA_TOLERANCE, equal_nan=True)
    return _among(len(old.results), results[~is_same & (pair.transitions[transitions] != GONE)])


def _other_replicates(pair: Counterparts, claimed: Mapping[Kind, Changes]) -> pd.Series:
    as_read = REPLICATES.as_read(pair.old)
    now = REPLICATES.as_read(pair.new).iloc[pair.runs].set_axis(as_read.index)
    is_claimed = claimed[REPLICATES].after.ne(KEEP).reindex(as_read.index, fill_value=False)
    is_other = ((as_read != now).to_numpy() & ~is_claimed.to_numpy(bool)).any(axis=1)
    return pair.old.runs["name"][is_other & (pair.old.runs[AS_READ[TYPE]] != "")]
