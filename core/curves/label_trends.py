"""See from the areas which isotope labels follow the concentration, and which stay constant."""

import math
from typing import NamedTuple

import numpy as np

from core.data.experiment import Experiment
from core.data.sample_types import SampleType
from core.runtime.arrays import Floats, Texts

#: A label follows the concentration if log area rises at least this steeply with log concentration.
FOLLOWING_SLOPE = 0.4
#: One that does not is constant if its slope is also less than this share of the steepest label's.
_CONSTANT_SHARE = 0.4
_LOST_SHARE = 0.1
_MOST_ANALYTES = 400


class LabelTrend(NamedTuple):
    """How one label's total area behaves across the standards."""

    #: Of log area on log concentration: 1 for a proportional response, 0 for none.
    slope: float
    #: The SD of the natural logarithm of the area.
    scatter: float


def survey_labels(experiment: Experiment) -> dict[str, LabelTrend]:
    """Each label's median trend, over analytes in which some label responds. Labels not seen there are left out."""
    # Sampled by name, so that the order of the input does not matter.
    by_name = np.argsort(experiment.analytes["name"].to_numpy(object))
    step = math.ceil(len(by_name) / _MOST_ANALYTES)
    found: dict[str, list[LabelTrend]] = {name: [] for name in experiment.labels}
    for analyte in by_name[::step]:
        trends = trends_of(experiment, analyte)
        if any(trend.slope >= FOLLOWING_SLOPE for trend in trends.values()):
            for name, trend in trends.items():
                found[name].append(trend)
    return {name: LabelTrend(*np.median(trends, axis=0)) for name, trends in found.items() if trends}


def trends_of(experiment: Experiment, analyte: int) -> dict[str, LabelTrend]:
    results = experiment.results_of(analyte)
    x = np.where(experiment.sample_types[results] == SampleType.STANDARD, experiment.concentrations[results], np.nan)
    labels = experiment.transitions["label"].array[experiment.transitions_of(analyte)].to_numpy(object)
    return _trends(x, totals_by_label(experiment.block(experiment.area, analyte), labels))


def constant_labels(trends: dict[str, LabelTrend]) -> set[str]:
    steepest = max((trend.slope for trend in trends.values()), default=1.0)
    bound = min(FOLLOWING_SLOPE, _CONSTANT_SHARE * steepest)
    return {name for name, trend in trends.items() if trend.slope < bound}


def totals_by_label(area: Floats, label: Texts) -> dict[str, Floats]:
    """Each label's summed area in each run, from one analyte's `area` (transitions × runs) and their labels."""
    return {name: np.nansum(area[label == name], axis=0) for name in dict.fromkeys(label)}


def _trends(x: Floats, totals: dict[str, Floats]) -> dict[str, LabelTrend]:
    """For one analyte, the trend of each label that has areas at two or more levels."""
    trends = {}
    for name, y in totals.items():
        usable = (x > 0) & (y > 0)
        if usable.any():  # a run that lost the label must not pass for a trend
            usable &= y > _LOST_SHARE * np.median(y[usable & (x == x[usable].min())])
        log_y = np.log(y[usable])
        slope = _steeper_slope(np.log(x[usable]), log_y)
        if not np.isnan(slope):
            trends[name] = LabelTrend(slope, scatter=float(log_y.std()))
    return trends


def _steeper_slope(x: Floats, y: Floats) -> float:
    """Over all levels or over the upper half, whichever is steeper, since a background flattens the lower half."""
    if len(x) < 2 or x.min() == x.max():
        return np.nan
    slopes = []
    for lowest in (x.min(), np.median(x)):
        part = x >= lowest
        centred = x[part] - x[part].mean()
        if np.ptp(centred) > 0:
            slopes.append(float(centred @ y[part] / (centred @ centred)))
    return max(slopes)
