"""The plots of all analytes: original against optimized limit, and how many are quantifiable at each concentration."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from core.data.status import Outcome
from core.output.plot import BLUE, GREEN, GREY, ORANGE, VERMILION, Axis, Layer, Plot, empty_plot, number, with_unit
from core.runtime.arrays import Bools, Floats
from optimizer.optimization import Optimization
from optimizer.review.roles import standard_kind
from optimizer.review.scope import has_changed_marks


class _Group(NamedTuple):
    """The analytes that share an entry in the legend."""

    label: str
    analytes: Bools
    colour: str
    symbol: str


def needs_limit(optimization: Optimization, index: int) -> bool:
    """Standards and decoys do not, and so count neither as successes nor as failures."""
    result = optimization.results[index]
    is_skipped = result is not None and result.optimized.status.outcome is Outcome.SKIPPED
    return not is_skipped and not standard_kind(optimization, index)


def overview_plots(optimization: Optimization) -> tuple[Plot, Plot]:
    """The gain plot and the count plot, of the results that exist so far."""
    counts = np.array([needs_limit(optimization, index) for index in range(len(optimization.results))])
    before, after = (np.where(counts, limits, np.nan) for limits in optimization.limits())
    limit, unit = optimization.objective.upper(), optimization.curves.units.common
    helps = [result is not None and result.improved(optimization.objective) for result in optimization.results]
    is_idle = has_changed_marks(optimization) & ~np.array(helps) if optimization.complete else False
    gains = gain_plot(optimization.curves.names, before, after, limit, unit, is_idle)
    return gains, count_plot(before[counts], after[counts], limit, unit)


def has_changed_limits(optimization: Optimization) -> bool:
    """Otherwise the gain plot is a bare diagonal."""
    before, after = optimization.limits()
    return not np.array_equal(before, after, equal_nan=True)


def gain_plot(
    names: Sequence[str], before: Floats, after: Floats, limit: str, unit: str = "", is_idle: Bools | bool = False
) -> Plot:
    """Each analyte's optimized limit against its original one. One that has only one of them sits at the far edge.

    Parameters
    ----------
    names, before, after
        Along the curves: the name, and the original and the optimized limit (NaN if none).
    limit
        'LLOQ' or 'LOD'.
    is_idle
        Whether the transitions change with no gain to expect. Those are set apart, as the answer counts them apart.
    """
    title = f"Original against optimized {limit}"
    known = _known_limits(before, after)
    if not len(known):
        return empty_plot(title, f"No analyte has an {limit}")
    had_limit = before > 0
    has_limit = after > 0
    edge = 1.6 * known.max()
    x = np.where(had_limit, before, edge)
    y = np.where(has_limit, after, edge)
    is_worse = had_limit & (y > x)
    is_idle = is_idle & has_limit & ~is_worse
    groups = [
        _Group("Unchanged", has_limit & ~is_idle & (after == before), GREY, "o"),
        _Group("No gain expected", is_idle, ORANGE, "s"),
        _Group("Lower", has_limit & ~is_idle & (after < before), BLUE, "o"),
        _Group(f"No {limit} before", has_limit & ~is_idle & ~had_limit, GREEN, "t"),
        _Group("Worse", is_worse, VERMILION, "d"),
    ]
    points = []
    for group in groups:
        ids = np.flatnonzero(group.analytes)
        if not len(ids):
            continue
        label = f"{group.label} ({len(ids):,})"
        texts = [f"{names[index]}\n{change_text(before[index], after[index])}" for index in ids.tolist()]
        points.append(Layer("points", x[ids], y[ids], group.colour, label, symbol=group.symbol, names=texts, ids=ids))

    ends = np.array([known.min() / 2, 2 * edge])
    diagonal = Layer("line", ends, ends, GREY, faint=True)
    shown = np.concatenate([layer.x for layer in points] + [layer.y for layer in points])
    x_axis = Axis.around(with_unit(f"Original {limit}", unit), shown, log=True)
    y_axis = Axis.around(with_unit(f"Optimized {limit}", unit), shown, log=True)
    return Plot(title, x_axis, y_axis, [diagonal, *points])


def count_plot(before: Floats, after: Floats, limit: str, unit: str = "") -> Plot:
    """How many analytes have their limit at or below each concentration. The parameters are those of `gain_plot`."""
    adjective = "quantifiable" if limit == "LLOQ" else "detectable"
    title = f"Analytes {adjective} at each concentration"
    known = _known_limits(before, after)
    if not len(known):
        return empty_plot(title, f"No analyte has an {limit}")
    left, right = known.min() / 2, known.max() * 2
    if np.array_equal(before, after, equal_nan=True):
        layers = [Layer("line", *_staircase(after, left, right), BLUE)]
    else:
        layers = [
            Layer("line", *_staircase(before, left, right), ORANGE, "Original", faint=True),
            Layer("line", *_staircase(after, left, right), BLUE, "Optimized"),
        ]
    y_axis = Axis(f"Analytes (of {len(before):,})", 0, 1.05 * len(before), is_count=True)
    return Plot(title, Axis.around(with_unit("Concentration", unit), known, log=True), y_axis, layers)


def change_text(before: float, after: float) -> str:
    """A limit before and after, as in '2.5 → 0.8' or 'none → 0.8'."""
    return f"{number(before) or 'none'} → {number(after) or 'none'}"


def _known_limits(before: Floats, after: Floats) -> Floats:
    return np.concatenate([before[before > 0], after[after > 0]])


def _staircase(limits: Floats, left: float, right: float) -> tuple[Floats, Floats]:
    """The corners of a line from `left` to `right` that steps up by one at each limit."""
    steps, counts = np.unique(limits[limits > 0], return_counts=True)
    x = np.concatenate([[left], steps.repeat(2), [right]])
    y = np.append(0.0, counts.cumsum()).repeat(2)
    return x, y
