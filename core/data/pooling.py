"""Whether batches measure the same transitions, without which they cannot make one curve."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from core.data.experiment import Experiment
from core.data.sample_types import SampleType
from core.errors import listing
from core.runtime.arrays import Bools

#: A transition is part of a batch's method if this share of the runs has its peak.
_USUALLY = 0.5


class Mismatch(NamedTuple):
    """A transition that one batch usually has, and another never."""

    transition: str
    measured_in: str
    absent_from: str

    def __str__(self) -> str:
        return f"{self.transition} is in {self.measured_in} but not in {self.absent_from}"


def why_not_pooled(experiment: Experiment) -> str:
    """Why its batches cannot make one curve, in a sentence; empty if they can. It needs no concentrations."""
    return pooling_objection(experiment, mismatches(experiment))


def pooling_objection(experiment: Experiment, found: dict[int, Mismatch]) -> str:
    """`why_not_pooled`, from the experiment's `mismatches`."""
    if not found:
        return ""
    analyte, example = next(iter(found.items()))
    batches = sorted({batch for own in found.values() for batch in (own.measured_in, own.absent_from)})
    return (
        f"The batches {listing(batches)} cannot be pooled, since they measure different transitions: "
        f"{experiment.analytes['name'].iloc[analyte]} {example}."
    )


def mismatches(experiment: Experiment) -> dict[int, Mismatch]:
    """One for each analyte that has any. Empty unless two batches differ in most of the analytes that they share."""
    batch_of_run, names = pd.factorize(experiment.runs["batch"].mask(experiment.runs["batch"] == ""))
    if len(names) < 2:
        return {}
    batch = batch_of_run[experiment.results["run"]]
    # Samples and blanks may well lack a weak transition.
    is_standard = experiment.sample_types == SampleType.STANDARD
    in_batch = (batch[:, None] == np.arange(len(names))) & (is_standard | ~is_standard.any())[:, None]
    shared, differing = np.zeros((2, len(names), len(names)))
    found = {}
    for analyte in range(len(experiment.analytes)):
        runs = in_batch[experiment.results_of(analyte)].astype(float)
        peaks = ~np.isnan(experiment.block(experiment.area, analyte)) @ runs  # (transitions, batches)
        has_analyte = peaks.any(axis=0)
        usual, absent = (peaks > 0) & (peaks >= _USUALLY * runs.sum(axis=0)), (peaks == 0) & has_analyte
        lacks = usual.T @ absent  # (batches, batches)
        shared += np.outer(has_analyte, has_analyte)
        differing += lacks | lacks.T
        if lacks.any():
            one, other = np.argwhere(lacks)[0]
            row = experiment.transition_offsets[analyte] + (usual[:, one] & absent[:, other]).argmax()
            found[analyte] = Mismatch(experiment.transitions["name"].iloc[row], names[one], names[other])
    return found if (2 * differing > shared).any() else {}


def only_in_other_runs(area: np.ndarray, runs: Bools) -> Bools:
    """Along the rows of `area`, which is (transitions, runs): those with peaks, but none in `runs`."""
    has_peak = ~np.isnan(area)
    in_runs = has_peak[:, runs].any(axis=1)
    return np.asarray(has_peak.any(axis=1) & ~in_runs & in_runs.any())  # with no peak at all, nothing tells
