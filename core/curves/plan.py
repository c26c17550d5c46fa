"""Every decision on how an experiment's areas become curves.

Curves are built from the areas and this plan alone. A project stores the plan, so its curves stay the same when a
later release would decide otherwise.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from core.curves.labels import LabelChoice
from core.curves.normalization import Normalization
from core.runtime.arrays import Bools, Floats, Ints, Texts

#: In place of a row number, where there is no such transition or analyte.
NONE = -1


@dataclass
class AnalytePlans:
    """Along the experiment's analytes."""

    normalization: list[Normalization]
    #: The Status that says why the analyte has no curve to work on; None if it has one.
    problem: NDArray[np.object_]
    note: Texts
    #: The note holds something to check before the numbers are used.
    flagged: Bools
    #: Its labels are the levels of its curve.
    isotopologs: Bools
    #: A labelled form was diluted, so the curve does not tell the amount of the natural one in a sample.
    reverse: Bools
    #: The analyte whose standards calibrate it (Skyline's Surrogate External Standard), or NONE.
    calibrant: Ints

    @classmethod
    def plain(cls, normalizations: list[Normalization]) -> "AnalytePlans":
        """For analytes of which nothing else is known yet."""
        count = len(normalizations)
        return cls(
            normalization=normalizations,
            problem=np.full(count, None, object),
            note=np.full(count, "", object),
            flagged=np.zeros(count, np.bool_),
            isotopologs=np.zeros(count, np.bool_),
            reverse=np.zeros(count, np.bool_),
            calibrant=np.full(count, NONE),
        )


@dataclass
class TransitionPlans:
    """Along the experiment's transitions."""

    #: It belongs to the analyte's signal, and may be chosen.
    candidate: Bools
    #: It is in the label that the analyte is divided by.
    reference: Bools
    #: The input marks it quantitative, and it is at the MS level in use.
    marked: Bools
    #: The same fragment in the reference label, or NONE.
    partner: Ints
    #: Its mark stays as it is, whatever is chosen.
    protected: Bools


@dataclass
class ResultPlans:
    """Along the experiment's results."""

    #: As injected, in the input's unit; 0 in a blank, NaN if unknown.
    concentration: Floats
    sample_type: Ints


@dataclass
class CurvePlan:
    """What `plan_curves` decides, and `CurveSet` follows."""

    choice: LabelChoice
    #: 'all', '1' or '2'.
    ms_level: str
    analytes: AnalytePlans
    transitions: TransitionPlans
    results: ResultPlans
    #: Along the runs, for each normalization that is not a ratio to a label.
    divisors: dict[Normalization, Floats]
    #: Those on labels and normalization, which matter to every analysis.
    warnings: list[str]
    #: Those on runs that are not in the curves.
    run_warnings: list[str]
    #: The non-quantitative transitions are a lab's qualifiers. Not so in the projects of formats 1 and 2.
    has_qualifiers: bool = False
    #: A separate batch's curve has only its own transitions and series. Not so in those projects either.
    batches_stand_alone: bool = False
