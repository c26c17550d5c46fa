"""The rows of the table of analytes: each curve's limits and status, and the filters that it passes."""

import numpy as np
from PySide6.QtGui import QBrush, QColor
from PySide6.QtWidgets import QApplication

from core.output.plot import VERMILION
from core.runtime.arrays import Bools
from gui import help_texts
from gui.commands.ticks import DROP, KEEP, NAME, TickModel
from gui.field_names import with_field_names
from gui.widgets.colours import shade
from gui.widgets.table_model import Column
from optimizer.export import analyte_texts
from optimizer.export.overview import needs_limit
from optimizer.optimization import Optimization
from optimizer.review.concerns import Concern, concern_of
from optimizer.review.roles import standard_kind
from optimizer.search.result import AnalyteResult, is_final

FILTERS = ("All", "Needs a look", "Improved", "With a limit", "No limit", "Edited")
#: The positions of the columns that follow the ticks.
ORIGINAL, OPTIMIZED, STATUS, ULOQ, GAIN, KEPT, PROTEIN, MZ, OTHER_LIMIT, BATCH_LLOQ, QC_LLOQ, UNIT = range(3, 15)


class _StatusColumn(Column):
    """It sorts from the worst concern to none."""

    def __init__(self, count: int) -> None:
        super().__init__("Status", np.full(count, "waiting", object), help_texts.COLUMNS["Status"])
        self.ranks = np.full(count, len(Concern))

    def sorted_items(self, ascending: bool) -> np.ndarray:
        return Column(self.title, self.ranks).sorted_items(ascending)


class AnalytesModel(TickModel):
    """Items are the curves of the optimization."""

    def __init__(self) -> None:
        super().__init__()
        self._optimization: Optimization | None = None
        #: Those whose figures are in the rows.
        self._results: list[AnalyteResult | None] = []
        #: For each of the `FILTERS`, the curves that pass it.
        self.passes: dict[str, Bools] = {}

    def show(self, optimization: Optimization | None) -> None:
        self._optimization = optimization
        count = len(optimization.curves) if optimization else 0
        self.passes = {name: np.full(count, name == "All") for name in FILTERS}
        self._results = [None] * count
        self._status = _StatusColumn(count)
        if optimization is None:
            self.fill([])
            return
        first = self.first_columns(np.array(optimization.curves.names, object), np.arange(count))
        self.fill([*first, *_empty_columns(optimization, self._status)])
        self.update(list(range(count)))

    def update(self, indices: list[int]) -> None:
        """Take in the results of these curves, where they have any."""
        optimization = self._optimization
        if optimization is None:
            return
        self.read_ticks(optimization, indices)
        for index in indices:
            result = optimization.results[index]
            self.passes["Edited"][index] = index in optimization.edits
            if result is not None and result is not self._results[index]:  # a tick leaves the result as it is
                self._results[index] = result
                self._fill_row(optimization, index, result)
        self.refresh(indices)

    def _fill_row(self, optimization: Optimization, index: int, result: AnalyteResult) -> None:
        objective = optimization.objective
        lower_limits = {
            ORIGINAL: result.original.limit(objective),
            OPTIMIZED: result.optimized.limit(objective),
            OTHER_LIMIT: result.optimized.limit(_other_limit(objective)),
        }
        for column, limit in lower_limits.items():
            self.columns[column].put(index, limit, result.span.sign_of(limit))
        sign, uloq = result.span.upper_limit(result.optimized, optimization.method_class.seeks_uloq)
        self.columns[ULOQ].put(index, uloq, sign)
        gain = result.headline_gain(objective) if is_final(result) else np.nan
        self.columns[GAIN].put(index, np.nan if gain == 1 else gain)  # the changes stand out
        self.columns[BATCH_LLOQ].put(index, result.batch_lloq, result.span.sign_of(result.batch_lloq))
        self.columns[QC_LLOQ].put(index, result.qc_levels.lloq)
        self.columns[KEPT].put(index, result.chosen.sum())
        has_limit = lower_limits[OPTIMIZED] > 0
        counts = needs_limit(optimization, index)
        self.passes["With a limit"][index] = counts and has_limit
        self.passes["No limit"][index] = counts and not has_limit
        self.passes["Improved"][index] = counts and is_final(result) and result.improved(objective)
        concern = concern_of(optimization, index)
        is_open = has_limit and concern is None and not is_final(result)
        self.columns[STATUS].put(index, "not validated" if is_open else analyte_texts.status_text(optimization, index))
        self.passes["Needs a look"][index] = concern is not None and concern.needs_look
        self._status.ranks[index] = concern.rank if concern else len(Concern)

    def colour(self, item: int, column: int) -> QColor | QBrush | None:
        if column == STATUS and self.passes["Needs a look"][item]:
            return shade(VERMILION)
        is_usable = self.passes["With a limit"][item] or self.columns[STATUS].values[item] == analyte_texts.STANDARD
        return None if is_usable else QApplication.palette().placeholderText()

    def tip(self, item: int, column: int) -> str:
        result = self._optimization.results[item] if self._optimization else None
        if result is None or column in (NAME, KEEP, DROP, PROTEIN):
            return super().tip(item, column)
        if column == KEPT:
            return f"{result.chosen.sum()} of {len(result.chosen)} transitions"
        if column == GAIN and self._optimization and result.expected_gain > 0:
            on_standards = f"{result.gain(self._optimization.objective):.2f}-fold on these standards"
            return on_standards + (f", {result.validated_gain:.2f}-fold on left-out ones" * (result.validated_gain > 0))
        if self._optimization and (kind := standard_kind(self._optimization, item)):
            return f"It is {kind}, and needs no limit."
        if column == ORIGINAL:
            return str(result.original.status)
        return with_field_names(f"{analyte_texts.remarks(result)}\n{result.advice}".strip())


def _other_limit(objective: str) -> str:
    return "lod" if objective == "lloq" else "lloq"


def _empty_columns(optimization: Optimization, status: Column) -> list[Column]:
    curves, tips = optimization.curves, help_texts.COLUMNS
    limit, other_limit = optimization.objective.upper(), _other_limit(optimization.objective).upper()
    unit = f"\n({curves.units.common})" if curves.units.common else ""
    gain = "Expected" if optimization.expects_gains else "Fold"

    def numbers(title: str, tip: str, style: str = "") -> Column:
        return Column(title, np.full(len(curves), np.nan), tip, style, signs=np.full(len(curves), "", object))

    return [
        numbers(f"Original\n{limit}{unit}", tips["Original"]),
        numbers(f"Optimized\n{limit}{unit}", tips["Optimized"]),
        status,
        numbers(f"ULOQ{unit}", tips["ULOQ"]),
        numbers(f"{gain}\ngain", tips[f"{gain} gain"], style="{:.1f}×"),
        numbers("Kept\ntransitions", tips["Kept transitions"], style="{:.0f}"),
        Column("Protein", optimization.experiment.analytes["protein"].to_numpy(object)[curves.analytes]),
        Column("Precursor\nm/z", analyte_texts.precursor_mz(optimization), style="{:.4f}"),
        numbers(f"{other_limit}{unit}", f"The {other_limit} of the optimized set."),
        numbers(f"Per-batch\nLLOQ{unit}", tips["Per-batch LLOQ"]),
        numbers(f"QC LLOQ{unit}", tips["QC LLOQ"]),
        Column("Unit", np.where(bool(unit), "", curves.units.by_analyte[curves.analytes])),
    ]
