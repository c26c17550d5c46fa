"""Every curve's summed signal in every run, as flat tables in which faults can be sought across analytes."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
import pandas as pd

from core.curves.curve import Curve
from core.curves.curve_set import CurveSet, portions
from core.curves.measurements import Measurements, stackable
from core.data.sample_types import SampleType
from core.runtime.arrays import Bools, Floats, Ints, group, offsets

#: The median absolute value of a normal variable, in SDs.
MEDIAN_DEVIATION = 0.6745
#: A level is clear of the background at this many times the blanks' signal.
_ABOVE_BLANK = 3.0
#: A blank carries over at this many times the lowest standard, in transitions with this share of the signal. One or
#: two transitions cannot vouch for each other, so more is asked of them.
_CARRIED, _CARRIED_IN_FEW, _MOST = 1.7, 3.0, 0.6
_LEAST_ANALYTES = 3
#: What each curve says of its own runs.
_OWN_COLUMNS = np.dtype(
    [
        ("curve", np.int32),
        ("result", np.int64),
        ("series", np.int64),
        ("signal", float),
        ("reference", float),
        ("above_lowest", bool),
        ("reverse", bool),
    ]
)


def _signals(stack: Measurements) -> tuple[Floats, Floats]:
    """The normalized sum of all candidates, and what it was divided by (NaN if nothing)."""
    area = np.fmax(stack.area, 0)
    if stack.reference is not None:
        area[np.isnan(stack.reference).all(axis=2)] = 0
        reference = np.fmax(stack.reference, 0).sum(axis=1)
    elif stack.divisor is not None:
        reference = np.fmax(stack.divisor, 0)
    else:
        return area.sum(axis=1), np.full(stack.x.shape, np.nan)
    return area.sum(axis=1) / np.where(reference > 0, reference, np.nan), reference


def _above_lowest(stack: Measurements, reference: Floats) -> Bools:
    """The blanks in which most of the analyte's transitions have far more than at the lowest standard.

    Analyte raises all its transitions, where a spike raises one.
    """
    area = np.fmax(stack.area / np.where(reference > 0, reference, 1.0)[:, None], 0)

    def largest(runs: Bools) -> Floats:
        return np.asarray(area.max(axis=2, keepdims=True, where=runs[:, None], initial=0))

    standards, count = stack.standards & (stack.x > 0), area.shape[1]
    lowest = largest(standards & (stack.x == stack.x.min(axis=1, keepdims=True, where=standards, initial=np.inf)))
    rises, top = (area > (_CARRIED if count > 2 else _CARRIED_IN_FEW) * lowest) & (lowest > 0), largest(standards)
    mostly_rises = ((top * rises).sum(axis=1) > _MOST * top.sum(axis=1)) & (rises.sum(axis=1) >= min(count, 2))
    return np.asarray(stack.calibrators & (stack.x == 0) & mostly_rises)


def _fill(rows: np.ndarray, curves: dict[int, Curve]) -> int:
    """Fill in the first rows from these curves, which are by their index. Returns how many that takes."""
    starts = offsets(np.array([len(curve.x) for curve in curves.values()]))
    start_of = dict(zip(curves, starts.tolist(), strict=False))
    for indices in stackable(curves):
        alike = [curves[index] for index in indices]
        stack = Measurements.stacked(alike)
        signal, reference = _signals(stack)
        columns = {"signal": signal, "reference": reference, "above_lowest": _above_lowest(stack, reference)}
        columns |= {"series": stack.series, "result": np.array([curve.results for curve in alike])}
        columns |= {"curve": np.array(indices)[:, None], "reverse": np.array([[curve.reverse] for curve in alike])}
        cells = np.add.outer([start_of[index] for index in indices], np.arange(stack.x.shape[1]))
        for name, values in columns.items():
            rows[name][cells] = values
    return int(starts[-1])


def _matching(contents: list[Floats], curves: Ints, x: Floats) -> int:
    """The first of `contents` (concentrations by curve) that agrees with a run; their number if none does."""
    for index, content in enumerate(contents):
        stated = content[curves]
        shared = ~np.isnan(stated)
        if shared.any() and (stated[shared] == x[shared]).all():
            return index
    return len(contents)


def shifted(levels: pd.DataFrame, column: str, by: int) -> Floats:
    """The value `by` levels higher in the same curve; NaN beyond its ends."""
    return levels[column].shift(-by).where(levels["curve"].shift(-by) == levels["curve"]).to_numpy()


class Points:
    """
    Attributes
    ----------
    table
        A row per curve and run: curve, result, run, x, series, signal, reference, and whether it is a standard,
        a blank or a sample that is to be read. `above_lowest` marks the blanks that show analyte.
    curve_names, run_names
        For the numbers in `table`.
    """

    def __init__(self, table: pd.DataFrame, curve_names: np.ndarray, run_names: np.ndarray) -> None:
        self.table, self.curve_names, self.run_names = table, curve_names, run_names

    @classmethod
    def of(cls, curves: CurveSet, only: Curve | None = None) -> "Points":
        """Those of all the curves, or of `only` one.

        Curves whose levels are labels, or that borrow another's standards, have no points of their own.
        """
        has_labels_as_levels = curves.plan.analytes.isotopologs
        own, filled = np.empty(len(curves.experiment.results if only is None else only.x), _OWN_COLUMNS), 0
        for indices in portions(range(len(curves)) if only is None else [curves.names.index(only.name)]):
            some = {index: only or curves[index] for index in indices}
            with_points = {
                index: curve
                for index, curve in some.items()
                if not (curve.problem or curve.fixed or has_labels_as_levels[curve.analyte])
            }
            filled += _fill(own[filled:], with_points)
        own = own[:filled]
        result = own["result"]
        x, kind = curves.plan.results.concentration[result], curves.plan.results.sample_type[result]
        included = ~curves.experiment.results["excluded"].to_numpy()[result]
        table = pd.DataFrame(
            {
                **{name: own[name] for name in ("curve", "result", "series", "signal", "reference", "above_lowest")},
                "run": curves.experiment.results["run"].to_numpy()[result],
                "x": x,
                "standard": included & (kind == SampleType.STANDARD) & (x > 0),
                "blank": included & (x == 0) & ((kind == SampleType.BLANK) | (kind == SampleType.STANDARD)),
                "sample": (kind == SampleType.QC) | ((kind == SampleType.UNKNOWN) & ~own["reverse"]),
            }
        )
        return cls(table, np.array(curves.names, object), curves.experiment.runs["name"].to_numpy(object))

    def without(self, results: list[int]) -> "Points":
        if not len(results):
            return self
        return Points(self.table[~np.isin(self.table["result"], results)], self.curve_names, self.run_names)

    def by_run(self, rows: pd.DataFrame, analytes_in_run: pd.Series) -> Iterator[tuple[str, pd.DataFrame]]:
        """Rows of `table` as findings group them: by run and analyte's name, or under no name for most of a run."""
        for run, in_run in rows.groupby("run"):
            if len(in_run) >= _LEAST_ANALYTES and 2 * len(in_run) > analytes_in_run[run]:
                yield "", in_run
            else:
                yield from ((self.curve_names[curve], own) for curve, own in in_run.groupby("curve"))

    @cached_property
    def standards(self) -> pd.DataFrame:
        """The standards that have a signal, by curve and concentration, each with its row of `levels`."""
        table = self.table[self.table["standard"] & self.table["signal"].notna()].sort_values(["curve", "x"])
        return table.assign(level=group(table["curve"].to_numpy(), pd.factorize(table["x"])[0]).numbers)

    @cached_property
    def background(self) -> Floats:
        """The lower quartile of each curve's blanks, since the others may carry over; 0 without blanks."""
        blanks = self.table[self.table["blank"]].groupby("curve")["signal"].quantile(0.25)
        return blanks.reindex(range(len(self.curve_names))).fillna(0.0).to_numpy()

    @cached_property
    def has_blanks(self) -> Bools:
        return np.isin(np.arange(len(self.curve_names)), self.table["curve"][self.table["blank"]])

    @cached_property
    def levels(self) -> pd.DataFrame:
        """A row per curve and concentration, ascending.

        curve, x, count, and the median, smallest and largest signal; and `response`, the logarithm of the net signal
        per concentration, where every injection is clear of the background.
        """
        by_level = self.standards.groupby("level")
        levels = by_level.agg(curve=("curve", "first"), x=("x", "first"))
        levels[["count", "median", "smallest", "largest"]] = by_level["signal"].agg(["size", "median", "min", "max"])
        background = self.background[levels["curve"]]
        clear = (levels["smallest"] > 0) & (levels["median"] > _ABOVE_BLANK * background)
        levels["response"] = np.log(((levels["median"] - background) / levels["x"]).where(clear))
        return levels

    @cached_property
    def solutions(self) -> Ints:
        """For each row of `levels`, the solution that was injected, as the number of that solution's first run.

        Runs are of one solution if the analytes that they share have the same concentrations in them. So analytes
        share it even if their concentrations differ, or if they lack some of its runs.
        """
        standards = self.table[self.table["standard"]]
        curve, x = standards["curve"].to_numpy(), standards["x"].to_numpy()
        rows_of_run = standards.groupby("run").indices
        contents: list[Floats] = []
        solution_of_run = {}
        # The fullest runs come first, since two sparse ones may share no analyte.
        for run, rows in sorted(rows_of_run.items(), key=lambda item: -len(item[1])):
            solution = _matching(contents, curve[rows], x[rows])
            if solution == len(contents):
                contents.append(np.full(len(self.curve_names), np.nan))
            contents[solution][curve[rows]] = x[rows]
            solution_of_run[run] = solution
        runs = pd.Series(solution_of_run)
        first_run = runs.index.to_series().groupby(runs).transform("min")
        return self.standards["run"].map(first_run).groupby(self.standards["level"]).min().to_numpy()

    @cached_property
    def responds(self) -> np.ndarray:
        """The curves whose upper levels have at least three times the signal of their lowest."""
        by_curve = self.levels.groupby("curve")["median"]
        upper = self.levels[by_curve.cumcount(ascending=False) < 2].groupby("curve")["median"].max()
        rises = (upper > 3 * by_curve.first()) & (by_curve.size() >= 3)
        return rises.reindex(range(len(self.curve_names)), fill_value=False).to_numpy(np.bool_)

    @cached_property
    def replicates(self) -> pd.DataFrame:
        """The replicated standards of responding curves that are clear of the background.

        `deviation` is the logarithm's distance from its level's mean, scaled to have the variance of one injection.
        """
        standards, levels = self.standards, self.levels
        count = levels["count"].to_numpy()[standards["level"]]
        clear = levels["response"].notna().to_numpy()[standards["level"]] & self.responds[standards["curve"]]
        chosen = standards[clear & (count > 1)]
        count = count[clear & (count > 1)]
        log_signal = np.log(chosen["signal"])
        deviation = log_signal - log_signal.groupby(chosen["level"]).transform("mean")
        return chosen.assign(deviation=deviation * np.sqrt(count / (count - 1)))

    @cached_property
    def scatter(self) -> Floats:
        """Each curve's robust CV between replicates; NaN without them."""
        spread = self.replicates["deviation"].abs().groupby(self.replicates["curve"]).median() / MEDIAN_DEVIATION
        return spread.reindex(range(len(self.curve_names))).to_numpy()
