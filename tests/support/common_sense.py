"""Rules that every result of the default method must obey, whatever the data."""

import numpy as np
import pandas as pd


def assert_common_sense(result):
    """`result` is an OptimizeResult with default settings."""
    analytes, optimization = result.analytes, result._optimization
    has_limit = analytes["optimized_lloq"].notna()
    assert (analytes["advice"][~has_limit] != "").all()
    assert analytes["optimized_lod"][analytes["status"].str.contains("is flat")].isna().all()
    gained = has_limit & ~(analytes["optimized_lloq"] >= analytes["original_lloq"])
    assert analytes["flagged"][gained & ~(analytes["validated_gain"] > 1)].all()
    assert result.samples["concentration"][~(result.samples["normalized_area"].abs() > 0)].isna().all()
    for index, one in enumerate(optimization.results):
        if one.searched:
            curve = optimization.curve(index)
            _assert_no_limit_below_the_peaks(curve, one)
            _assert_no_change_without_a_gain(curve, one)
            _assert_reasons_agree(one)


def _assert_no_limit_below_the_peaks(curve, one):
    standards = curve.standards & (curve.x > 0)
    area = curve.area[one.chosen][:, standards]
    has_value = ~np.isnan(curve.signal(one.chosen, missing_as_zero=True)[standards])
    has_peak = pd.Series((area > 0).any(axis=0)[has_value]).groupby(curve.x[standards][has_value]).mean() > 0.5
    levels = has_peak.index
    if not has_peak.any():
        assert np.isnan([one.optimized.lod, one.optimized.lloq]).all(), one.name
    elif not has_peak.iloc[0]:
        first_with_peaks = levels[has_peak.argmax()] * (1 - 1e-9)
        assert not np.fmin(one.optimized.lod, one.optimized.lloq) < first_with_peaks, one.name


def _assert_no_change_without_a_gain(curve, one):
    if curve.marked.all() and not one.chosen.all() and not one.lowered("lloq"):
        is_interfered = one.flagged and "dropped without a gain" in one.note
        assert is_interfered or "dropped as unselective, at no cost" in one.note, one.name


def _assert_reasons_agree(one):
    """The set before a transition was added is the accepted one that has all its other members."""
    limits = one.trial_limits("accepted", "lloq")
    limit_of_set = {sets.accepted: limits[transition] for transition, sets in one.trial_sets.items()}
    for transition, reason in enumerate(one.reasons):
        if reason == "kept: adding it lowers the LLOQ":
            assert limits[transition] < limit_of_set[one.trial_sets[transition].accepted[:-1]], one.name
