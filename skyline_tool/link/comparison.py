"""Whether the results still belong to Skyline's document."""

from collections.abc import Collection, Mapping
from pathlib import PureWindowsPath
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from core.curves.normalization import Normalization, parse_normalization
from core.data.counterparts import GONE, Counterparts
from core.data.experiment import Experiment
from core.data.locators import LOCATOR_REFUSAL
from core.data.replicate_table import AS_READ, ASSUMED, TYPE
from core.data.sample_types import SampleType
from core.errors import counted, listing
from core.runtime.arrays import Bools, Ints
from skyline_tool.link.changes import BOUNDARIES, EXCLUSIONS, MARKS, REPLICATES
from skyline_tool.link.changes.base import KEEP, Changes, Kind, unequal

#: Reports in the user's language round areas to whole numbers.
_AREA_TOLERANCE = 0.51
_RELATIVE_TOLERANCE = 1e-6
_MOST_NAMED = 2
_OF_ANALYTES = ["standard_type", "external_standard", "input_multiplier", "internal_standard_concentration"]
#: One of these is there if a document's settings were read at all.
_ALWAYS_STATED = {"weighting", "internal_standards"}


def differences(pair: Counterparts, claimed: Mapping[Kind, Changes], divisors: Collection[Normalization]) -> list[str]:
    """What the analysis did not see, a few words for each kind of thing.

    `claimed` holds the targets whose values Apply sets. The preview shows how those stand, so they do not count.
    `divisors` are what the analysis divided runs by.
    """
    return _of_layout(pair) or _of_values(pair, claimed, divisors)


def assumed_record_caution(pair: Counterparts) -> str:
    """What a second reading takes from Skyline, though the user may have given it here. Empty if there is nothing."""
    old, new = pair.old, pair.new
    if ASSUMED not in old.analytes:
        return ""
    results = _aligned(old.results, new.results, pair.results)
    analytes = _aligned(old.analytes, new.analytes, pair.analytes)
    is_other_run = _unlike_as_read(pair).any(axis=1) & (pair.runs != GONE)
    is_replaced = {
        "sample types or concentrations": is_other_run & old.runs[ASSUMED].to_numpy(),
        "exclusions": old.results["input_excluded"] & ~results["input_excluded"],
        "multipliers": unequal(old.analytes["input_multiplier"], analytes["input_multiplier"]),
    }
    kinds = [kind for kind, rows in is_replaced.items() if rows.any()]
    if not kinds:
        return ""
    files = [PureWindowsPath(path).name for path in old.source.companions]
    return (
        f"This project's {' and '.join(kinds)} differ from Skyline's. An earlier version saved it, and did not "
        f"note which of them you gave here or in {listing(files) if files else 'a file'}. Reading again replaces them "
        "with Skyline's, so give yours again afterwards."
    )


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
        ("transition", "gone or at another m/z", _transition_names(old)[is_gone]),
        ("transition", "new", _transition_names(new)[is_new]),
        ("run", "gone", old.runs["name"][pair.runs == GONE]),
        ("run", "new", new.runs["name"][~_among(len(new.runs), pair.runs)]),
        ("run", "under another replicate name", old.runs["name"][is_renamed]),
    )


def _transition_names(experiment: Experiment) -> pd.Series:
    transitions = experiment.transitions
    analytes = experiment.analytes["name"].to_numpy(object)[transitions["analyte"]]
    labels = " " + transitions["label"].to_numpy(object) if len(experiment.labels) > 1 else ""
    return pd.Series(analytes + labels + " " + transitions["name"].to_numpy(object), transitions.index)


def _of_values(pair: Counterparts, claimed: Mapping[Kind, Changes], divisors: Collection[Normalization]) -> list[str]:
    old, new = pair.old, pair.new
    transitions = _aligned(old.transitions, new.transitions, pair.transitions)
    results = _aligned(old.results, new.results, pair.results)
    analytes = _aligned(old.analytes, new.analytes, pair.analytes)
    runs = _aligned(old.runs, new.runs, pair.runs)

    other_marks = old.transitions["quantitative"] != transitions["quantitative"]
    other_marks &= ~old.transitions["locator"].isin(claimed[MARKS].targets.index)
    other_levels = unequal(old.transitions["precursor_concentration"], transitions["precursor_concentration"])
    other_exclusions = old.results["input_excluded"] != results["input_excluded"]
    other_exclusions &= np.isin(old.sample_types, [SampleType.STANDARD, SampleType.BLANK])
    other_exclusions &= ~_results_of(old, claimed[EXCLUSIONS])
    other_explicit = unequal(*(table["concentration"].where(table["explicit"]) for table in (old.results, results)))
    is_unmoved = ~_results_of(old, claimed[BOUNDARIES])
    other_areas = old.results["analyte"][_have_other_areas(pair) & is_unmoved]
    other_areas = _among(len(old.analytes), other_areas.to_numpy()) | _have_more_peaks(pair)
    other_divisors = ~_are_same_areas(old.runs["global_standard_area"], runs["global_standard_area"])
    other_currents = ~_are_same_areas(old.runs["tic"], runs["tic"]) & (Normalization("tic") in divisors)
    other_truncation = _have_other_truncation(pair) & is_unmoved

    other_settings = unequal(old.analytes[_OF_ANALYTES], analytes[_OF_ANALYTES]).any(axis=1)
    other_settings |= _normalizations(old.analytes, old.labels) != _normalizations(analytes, old.labels)

    def analytes_of(table: pd.DataFrame, rows: Bools) -> pd.Series:
        return old.analytes["name"].iloc[table["analyte"][rows].unique()]

    return _described(
        ("replicate", "with another sample type, concentration, dilution or batch", _other_replicates(pair, claimed)),
        ("analyte", "with other peak areas", old.analytes["name"][other_areas]),
        ("analyte", "with other truncated peaks", analytes_of(old.results, other_truncation)),
        ("run", "with another total ion current", old.runs["name"][other_currents]),
        ("run", "with another explicit global standard area", old.runs["name"][other_divisors]),
        ("analyte", "with other excluded standards", analytes_of(old.results, other_exclusions)),
        ("analyte", "with other explicit concentrations", analytes_of(old.results, other_explicit)),
        ("analyte", "with other precursor concentrations", analytes_of(old.transitions, other_levels)),
        ("analyte", "with other quantitative marks", analytes_of(old.transitions, other_marks)),
        ("analyte", "with another multiplier, standard or normalization", old.analytes["name"][other_settings]),
        ("quantification setting", "changed", pd.Series(_other_settings(old.document, new.document))),
    )


def _normalizations(analytes: pd.DataFrame, labels: list[str]) -> pd.Series:
    """By their meaning, since a .sky and a report spell them differently."""

    def meaning(text: str) -> str:
        parsed = parse_normalization(text, labels)
        return f"{parsed.kind} {parsed.name} {parsed.label.casefold()}" if parsed else text

    return analytes["normalization"].map({text: meaning(text) for text in analytes["normalization"].unique()})


def _other_settings(old: Mapping[str, Any], new: Mapping[str, Any]) -> list[str]:
    """Skyline leaves out a setting that has its default, so one that comes or goes has changed."""
    if _ALWAYS_STATED.isdisjoint(old) or _ALWAYS_STATED.isdisjoint(new):
        return []
    names = (old.keys() | new.keys()) - {LOCATOR_REFUSAL, "targeted_full_scans"}  # which change no limit
    if "internal_standards" not in old:  # older projects did not save them
        names.discard("internal_standards")
    return sorted(name for name in names if old.get(name, "none") != new.get(name, "none"))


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
    """Along the results. A peak that is gone counts as another area."""
    old, new = pair.old, pair.new
    transitions, results = old.peak_rows()
    areas = np.where(pair.peaks == GONE, np.nan, new.area[pair.peaks])
    is_other = ~_are_same_areas(old.area, areas) & (pair.transitions[transitions] != GONE)
    return _among(len(old.results), results[is_other])


def _have_other_truncation(pair: Counterparts) -> Bools:
    """Along the results."""
    old = pair.old
    _, results = old.peak_rows()
    is_other = (old.truncated != pair.new.truncated[pair.peaks]) & (pair.peaks != GONE) & ~np.isnan(old.area)
    return _among(len(old.results), results[is_other])


def _have_more_peaks(pair: Counterparts) -> Bools:
    """Along the analytes: those that now have a peak in a run where they had no result."""
    new = pair.new
    _, results = new.peak_rows()
    is_gained = _among(len(new.results), results[~np.isnan(new.area)]) & ~_among(len(new.results), pair.results)
    return np.isin(pair.analytes, new.results["analyte"][is_gained])


def _are_same_areas(old: ArrayLike, new: ArrayLike) -> Bools:
    return np.isclose(old, new, rtol=_RELATIVE_TOLERANCE, atol=_AREA_TOLERANCE, equal_nan=True)


def _other_replicates(pair: Counterparts, claimed: Mapping[Kind, Changes]) -> pd.Series:
    is_other = _unlike_as_read(pair)
    is_claimed = claimed[REPLICATES].after.ne(KEEP).reindex(is_other.index, fill_value=False)
    return pair.old.runs["name"][(is_other.to_numpy() & ~is_claimed.to_numpy(bool)).any(axis=1)]


def _unlike_as_read(pair: Counterparts) -> pd.DataFrame:
    """Along the runs, for each of a replicate's values. A run with no type on record has nothing to compare."""
    as_read = REPLICATES.as_read(pair.old)
    now = REPLICATES.as_read(pair.new).iloc[pair.runs].set_axis(as_read.index)
    is_other = as_read != now
    is_other.loc[(pair.old.runs[AS_READ[TYPE]] == "").to_numpy()] = False
    return is_other
