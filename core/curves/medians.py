"""Equalize medians: the factor by which each run's areas lie above those of the median run."""

import numpy as np
import pandas as pd

from core.curves.label_trends import constant_labels, survey_labels
from core.data.experiment import REFERENCE_LABEL, Experiment
from core.data.sample_types import plain
from core.runtime.arrays import Floats, Ints, as_codes, group, median


def median_factors(experiment: Experiment) -> Floats:
    """Shape (runs,); NaN for a run without areas."""
    log_medians = np.log2(run_medians(experiment))
    return np.asarray(np.exp2(log_medians - median(log_medians)))


def run_medians(experiment: Experiment) -> Floats:
    """Shape (runs,): each run's median area.

    A run's median is that of its internal standards, which do not follow the concentration. Only a run that has none
    takes that of all its areas.
    """
    areas = _areas_as_in_skyline(experiment) if experiment.source.is_skyline else _detected_areas(experiment)
    is_standard = experiment.transitions["label"].isin(internal_standards(experiment)).to_numpy()
    of_standard = is_standard[areas["transition"]]
    run_has_standard = np.bincount(areas["run"], of_standard) > 0
    areas = areas[of_standard | ~run_has_standard[areas["run"]]]
    log_medians = np.log2(areas["area"]).groupby(areas["run"]).median()
    return np.exp2(log_medians).reindex(range(len(experiment.runs))).to_numpy()


def internal_standards(experiment: Experiment) -> set[str]:
    """The labels that the document's settings name, or else those that stay constant and a table's reference."""
    if "internal_standards" in experiment.document:
        return set(experiment.document["internal_standards"])
    trends = survey_labels(experiment) if len(experiment.labels) > 1 else {}
    return constant_labels(trends) | {REFERENCE_LABEL}


def _areas_as_in_skyline(experiment: Experiment) -> pd.DataFrame:
    """Without iRT standards, with one sum for a precursor's MS1 peaks, and with nothing below 1."""
    transitions = experiment.transitions
    is_irt = (experiment.analytes["standard_type"].map(plain) == "irt").to_numpy()[transitions["analyte"]]
    peaks = _whole_peaks(experiment)
    peaks = peaks[~is_irt[peaks["transition"]]]
    is_ms1 = transitions["ms1"].to_numpy()[peaks["transition"]]
    ms1 = peaks[is_ms1]
    ms1 = ms1.assign(transition=_first_of_precursor(transitions)[ms1["transition"]])
    ms1_sums = ms1.groupby(["transition", "run"], as_index=False).sum()
    areas = pd.concat([peaks[~is_ms1], ms1_sums], ignore_index=True)
    return areas.assign(area=areas["area"].clip(lower=1))


def _detected_areas(experiment: Experiment) -> pd.DataFrame:
    """Other programs write 0 where Skyline has no peak, and those zeros would be the median of a low standard."""
    peaks = _whole_peaks(experiment)
    return peaks[peaks["area"] > 0]


def _whole_peaks(experiment: Experiment) -> pd.DataFrame:
    """The `transition`, `run` and `area` of each peak that is not missing, truncated or a decoy's."""
    owner = experiment.transitions["analyte"].to_numpy()
    runs = experiment.results["run"].to_numpy()
    transition_counts = np.diff(experiment.transition_offsets)
    run = np.concatenate(
        [np.tile(runs[experiment.results_of(analyte)], count) for analyte, count in enumerate(transition_counts)]
    )
    transition = np.arange(len(owner), dtype=np.int32).repeat(np.diff(experiment.result_offsets)[owner])
    is_decoy = experiment.analytes["decoy"].to_numpy()[owner]
    whole = ~np.isnan(experiment.area) & ~experiment.truncated & ~is_decoy[transition]
    return pd.DataFrame({"transition": transition[whole], "run": run[whole], "area": experiment.area[whole]})


def _first_of_precursor(transitions: pd.DataFrame) -> Ints:
    """For each transition, the first one of its precursor."""
    columns = ("analyte", "label", "precursor_charge", "precursor_adduct", "precursor_mz")
    precursors = group(*(as_codes(transitions[name].to_numpy()) for name in columns))
    return precursors.first[precursors.numbers]
