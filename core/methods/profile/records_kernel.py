"""The records that the kernels pass around. docs/error-profile.md has the equations in the same words.

Areas are scaled to a largest value of 1. Concentrations are in the curve's unit.
"""

from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from core.runtime.compiled import subroutine

LEAST_LEVELS = 3

#: An array of one of the record types below, and one of its elements.
Records: TypeAlias = NDArray[Any]
Record: TypeAlias = Any


def _record(*names: str, positions: tuple[str, ...] = ()) -> np.dtype:
    """`positions` are unsigned, which spares a kernel the test for a negative index."""
    return np.dtype([*((name, np.float64) for name in names), *((name, np.uint64) for name in positions)], align=True)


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
    "measured",  # the signal
    "signal",  # the same, divided by its batch's factor
    "say",  # 1, or less for a zero
    "weight",
    "leverage",
    "miss",  # how far it reads from x, as a share of x
    positions=("batch",),
)

#: One of the four terms in the variance of a set's signal.
TERM = _record(
    *("variance", "usual", "freedom"),
    "allowance",  # what the next injection gets on top, for the variance being known from few
)
TERMS = 4
FLOOR, COUNTING, PROPORTIONAL, TOP = range(TERMS)

#: One batch, whose signals are `factor` times those of the mean batch.
BATCH = _record("factor", "variance", "information", "pull")  # the variance is that of the factor

#: The blanks, or one level of standards, as a set's curve fits and reads them.
SET_LEVEL = _record(
    "x",
    "log_share",  # the logarithm of x ÷ the top standard; 0 for the blanks
    "power",  # that share, to the power of the exponent
    "variance",  # of one injection
    *("weight", "weighted_signal"),  # the sums over its points
    "has_peaks",  # 1 if most of its injections have one
    "mean_signal",
    "error",  # the fitted one of an injection, as a share of x
    *("mean_miss", "miss_sd"),  # of its injections; the SD of one is NaN
    "clear_miss",  # the share by which most of them are off to one side, less what chance explains
    "low_power",  # what its mean signal less 3 SDs of replicates reads, as a power
    "high_power",  # the same with its own SD added
    positions=("start", "stop"),  # of its points
)

#: What comes of one set.
FIT = _record(
    *("lod", "lloq", "lod_rank", "lloq_rank", "lob", "uloq"),
    "solved_lloq",  # before it is held to the lowest standard
    "best_error",  # the smallest relative error of one injection at any level with peaks
    *("points", "blanks", "levels"),  # how many there are; blanks is 1 if they are a level before those of standards
    *("top", "background", "scale", "exponent"),  # signal = background + scale × (x ÷ top) ^ exponent
    *("mean_power", "mean_variance", "scale_variance"),  # which give the variance of that curve
    *("floor", "counting", "proportional", "top_miss"),  # the terms in the variance of the next injection
    "between_batches",  # the variance of the batches' factors
    "reference",  # the set's mean reference area, by which its signals are multiplied; 1 without a ratio
    *("own_background", "own_scale"),  # in the curve's own signal, and at a concentration of 1
)

#: How the sets of one curve are fitted.
RULES = _record(
    "max_cv",
    "bend_chance",  # the χ² up to which a bend is put down to chance
    "series_variance",  # what a run of another series adds to the proportional variance, as measured;
    "series_share",  # or else as a share of the scatter
    positions=("batch_count",),
)

#: The lowest concentration at which a set's error is within the CV limit; NaN if there is none.
CROSSINGS = _record(
    "as_fitted",
    *("wider", "narrower"),  # at a CV limit that is near
    *("low", "high"),  # at the ends of a 95% interval for the error
)


class Standards(NamedTuple):
    """Each curve's standards and blanks, lowest first, with its noise model. `of_curve` picks out one curve's."""

    #: Runs × transitions. 0 is a non-detection, and NaN a gap. `partners` is empty without a reference label.
    area: Any
    partners: Any
    #: What turns an area of the tables into the curve's own signal.
    area_scale: Any
    #: How many of the runs and of the levels are in use. A curve with too few levels for a model has none.
    run_count: Any
    level_count: Any
    level_of: Any
    levels: Any
    transitions: Any
    shared: Any
    #: Transitions × levels: the mean area that the zeros are expected to hide; and whether they hide any.
    hidden: Any
    hides: Any


def no_standards(curves: int, runs: int, transitions: int) -> Standards:
    """With room for so many."""
    return Standards(
        area=np.empty((curves, runs, transitions)),
        partners=np.empty((curves, 0, 0)),
        area_scale=np.ones(curves),
        run_count=np.zeros(curves, np.int64),
        level_count=np.zeros(curves, np.int64),
        level_of=np.zeros((curves, runs), np.uint32),
        levels=np.zeros((curves, runs), LEVEL),
        transitions=np.zeros((curves, transitions), TRANSITION),
        shared=np.zeros(curves, SHARED),
        hidden=np.zeros((curves, transitions, runs)),
        hides=np.zeros(curves, np.bool_),
    )


@subroutine
def of_curve(standards: Standards, row: int) -> Standards:
    """Its tables are cut to the runs and levels in use."""
    runs, levels = standards.run_count[row], standards.level_count[row]
    return Standards(
        standards.area[row][:runs],
        standards.partners[row][:runs],
        standards.area_scale[row],
        runs,
        levels,
        standards.level_of[row][:runs],
        standards.levels[row][:levels],
        standards.transitions[row],
        standards.shared[row : row + 1],  # a bare record cannot be returned
        standards.hidden[row],
        standards.hides[row],
    )


class Space(NamedTuple):
    """What the fit of a set works in, and leaves its details in. What replicates share is worked out per level."""

    points: Records
    levels: Records
    terms: Records
    batches: Records

    @classmethod
    def with_room(cls, fits: int, runs: int, levels: int, batches: int) -> "Space":
        """With a leading axis of fits."""
        sizes = {POINT: runs, SET_LEVEL: levels, TERM: TERMS, BATCH: batches}
        return cls(*(np.zeros((fits, size), kind) for kind, size in sizes.items()))
