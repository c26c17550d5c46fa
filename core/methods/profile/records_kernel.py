"""The records that the kernels pass around. docs/error-profile.md has the equations in the same words.

Areas are scaled to a largest value of 1. Concentrations are in the curve's unit.
"""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

#: An array of one of the record types below, and one of its elements.
Records: TypeAlias = NDArray[Any]
Record: TypeAlias = Any


def _record(*names: str) -> np.dtype:
    return np.dtype([(name, np.float64) for name in names], align=True)


#: One transition's line and its own noise.
TRANSITION = _record(
    "slope",
    "background",
    "floor",  # the variance of its area without any analyte
    "response",  # the squared CV of its signal
    "spikes",  # the mean square of rare rises, beyond the other variances
    "reference",  # the mean area of its partner in a ratio,
    "reference_variance",  # and the variance of that area beyond the run's factor
)

#: What all transitions of an analyte share.
SHARED = _record(
    "counting",  # the variance per unit of signal
    "injection",  # the squared CV of the factor on a whole run
    "recovery",  # the squared CV of the factor on a run's signal, times the concentration
    "matrix",  # the squared CV of the factor on a run's backgrounds
    "threshold",  # the smallest area that was reported
)

#: One level of the curve, lowest first.
LEVEL = _record(
    "x",
    "runs",
    "amount",  # the concentration that its areas suggest
    "leeway",  # the prior variance of the amount; 0 holds it at x
    "leverage",  # one run's hold on the amount
    "pull",  # the sum over its runs of the pull on the signal's factor,
    "information",  # and of the information on it
)

#: One transition's running sums within a step of the fit.
WORK = _record(
    *("weight", "weight_x", "weight_xx", "weight_y", "weight_xy"),  # for its line
    *("mean_x", "mean_variance", "slope_variance"),  # of its last line, which give a run's leverage
    *("precision", "residual"),  # in the run at hand
    *("floor_squares", "floor_freedom", "response_squares", "response_freedom", "spikes"),
)

#: The evidence on the shared variances within a step of the fit.
EVIDENCE = _record(
    *("counting_squares", "counting_freedom", "injection_squares", "injection_freedom"),
    *("recovery_squares", "recovery_freedom", "matrix_squares", "matrix_freedom"),
)

#: One run in which a set of transitions has a signal.
POINT = _record(
    "x",
    "log_share",  # the logarithm of x ÷ the top standard; 0 in a blank
    "power",  # that share, to the power of the exponent
    "batch",
    "measured",  # the signal
    "signal",  # the same, divided by its batch's factor
    "say",  # 1, or less for a zero
    "variance",
    "weight",
    "leverage",
    "miss",  # how far it reads from x, as a share of x
)

#: One of the four terms in the variance of a set's signal.
TERM = _record(
    *("variance", "usual", "squares", "freedom"),
    "allowance",  # what the next injection gets on top, for the variance being known from few
)
FLOOR, COUNTING, PROPORTIONAL, TOP = range(4)

#: One batch, whose signals are `factor` times those of the mean batch.
BATCH = _record("factor", "variance", "information", "pull")  # the variance is that of the factor

#: One level of standards, as a set's curve reads it.
SET_LEVEL = _record(
    "x",
    "power",
    "has_peaks",  # 1 if most of its injections have one
    "clear_miss",  # the share by which most of them are off to one side, less what chance explains
    "low_power",  # what its mean signal less 3 SDs of replicates reads, as a power
    "high_power",  # the same with its own SD added
)

#: What comes of one set. The first four fields are its score.
FIT = _record(
    *("lod", "lloq", "lod_rank", "lloq_rank", "lob", "uloq"),
    "solved_lloq",  # before it is held to the lowest standard
    "best_error",  # the smallest relative error of one injection at any level with peaks
    *("points", "levels"),  # how many there are
    *("top", "background", "scale", "exponent"),  # signal = background + scale × (x ÷ top) ^ exponent
    *("mean_power", "mean_variance", "scale_variance"),  # which give the variance of that curve
    *("floor", "counting", "proportional", "top_miss"),  # the terms in the variance of the next injection
    "between_batches",  # the variance of the batches' factors
    "reference",  # the set's mean reference area, by which its signals are multiplied; 1 without a ratio
)
