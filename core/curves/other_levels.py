"""Curves without standards of their own: their levels are isotope labels within each run, or another analyte's."""

import numpy as np

from core.curves.curve import Curve
from core.data.experiment import Experiment
from core.data.sample_types import WITHOUT_ANALYTE, SampleType
from core.peaks.repairs import AnalytePeaks


def across_labels(curve: Curve, experiment: Experiment, peaks: AnalytePeaks) -> Curve:
    """An isotopolog curve: every label of a run is a point, at that precursor's concentration.

    The result has all of `curve`'s runs for the first label, then all of them again for the second, and so on.
    """
    own_rows = experiment.transitions_of(curve.analyte)
    transitions = experiment.transitions.iloc[own_rows]
    concentration = transitions["precursor_concentration"].to_numpy()
    pair = transitions["pair"].to_numpy()
    label = transitions["label"].to_numpy()
    is_dosed = ~np.isnan(concentration)
    dosed_labels = list(dict.fromkeys(label[is_dosed]))
    candidate_pairs = pair[curve.rows - own_rows.start]

    run_count = len(curve.runs)
    stacked = curve.in_runs(np.tile(np.arange(run_count), len(dosed_labels)))
    stacked.area[:] = np.nan
    stacked.truncated[:] = False
    stacked.tolerates_gaps = True
    for position, name in enumerate(dosed_labels):
        points = slice(position * run_count, (position + 1) * run_count)
        in_label = np.flatnonzero((label == name) & is_dosed)
        _, candidates, matches = np.intersect1d(candidate_pairs, pair[in_label], return_indices=True)
        stacked.area[candidates, points] = peaks.area[in_label[matches]]
        stacked.truncated[candidates, points] = peaks.truncated[in_label[matches]]
        stacked.x[points] = concentration[in_label[0]] / curve.dilution
        stacked.run_names[points] = curve.run_names + f" ({name})"

    without_analyte = np.isin(stacked.sample_type, WITHOUT_ANALYTE)
    stacked.x[without_analyte] = 0.0
    stacked.sample_type[~without_analyte] = SampleType.STANDARD
    return stacked


def calibrated_by(own: Curve, surrogate: Curve) -> Curve:
    """Skyline's Surrogate External Standard.

    A curve of one fixed signal: the surrogate's in the standards and blanks, and the analyte's in the samples.

    Each keeps its marked transitions and its normalization. No choice is offered, since dropping a transition of
    either would change the response that the two are taken to share.
    """
    samples = _signal_only(own).in_runs(np.flatnonzero(own.samples))
    calibrators = _signal_only(surrogate).in_runs(np.flatnonzero(~surrogate.samples))
    return samples.with_runs_of(calibrators)


def _signal_only(curve: Curve) -> Curve:
    signal = curve.but(tolerates_gaps=True).signal(curve.marked)
    return curve.but(
        transitions=np.array(["as marked"], object),
        rows=curve.rows[curve.marked][:1],
        marked=np.ones(1, np.bool_),
        area=signal[None],
        truncated=np.zeros((1, len(signal)), np.bool_),
        retention=None,
        reference=None,
        divisor=None,
        fixed=True,
    )
