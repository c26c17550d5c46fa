"""One signal for each compound and run: the sum of the compound's chosen transitions."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from core.curves.curve import Curve
from core.curves.curve_set import CurveSet
from core.data.status import Status
from core.errors import InputError
from core.runtime.arrays import Bools, Floats, Ints
from core.runtime.parallel import Progress

#: Gives a compound's curve and its set of transitions, by the compound's index.
Chosen = Callable[[int], tuple[Curve, Bools]]


class Signals(NamedTuple):
    #: A row per compound and run: compound, run, x, sample_type, excluded and area.
    points: pd.DataFrame
    #: For each compound, why it has no signal; None if it has.
    problems: list[Status | None]


class _Compound(NamedTuple):
    """One compound's runs. The arrays are columns of `Signals.points`."""

    run: Ints
    x: Floats
    sample_type: Ints
    excluded: Bools
    area: Floats
    problem: Status | None


def sum_signals(curves: CurveSet, chosen: Chosen | None, progress: Progress) -> Signals:
    """Sum the `chosen` transitions of every compound, or else those that the input marks as quantitative."""

    def summed(index: int) -> _Compound:
        if chosen is None:
            curve = curves[index]
            members = curve.marked
        else:
            curve, members = chosen(index)
        return _sum_compound(curve, members, curves.experiment.source.name)

    compounds = []
    for index in range(len(curves)):
        progress("Summing", index, len(curves))
        compounds.append(summed(index))
    run_counts = [len(compound.run) for compound in compounds]
    columns = {"compound": np.arange(len(compounds)).repeat(run_counts)}
    for name in ("run", "x", "sample_type", "excluded", "area"):
        columns[name] = np.concatenate([getattr(compound, name) for compound in compounds])
    return Signals(pd.DataFrame(columns), [compound.problem for compound in compounds])


def _sum_compound(curve: Curve, members: Bools, source_name: str) -> _Compound:
    areas = curve.area[members]
    negative = areas < 0
    if negative.any():
        run_name = curve.run_names[negative.any(axis=0).argmax()]
        raise InputError(
            f"{source_name}: {curve.name} has a negative area in {run_name}. "
            "Areas must be 0 or more: correct it, or leave the cell empty."
        )
    has_no_peak = np.isnan(areas).all(axis=0)
    signal = np.where(has_no_peak, np.nan, curve.signal(members, missing_as_zero=True))
    problem = curve.problem
    if problem is None and not members.any():
        problem = Status.no_limit("every transition is non-quantitative")
    return _Compound(curve.runs, curve.x, curve.sample_type, curve.excluded, signal, problem)
