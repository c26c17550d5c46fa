"""The rows of the table of analytes: each curve's limits and status, and the filters that it passes."""

import numpy as np
from PySide6.QtGui import QBrush, QColor
from PySide6.QtWidgets import QApplication

from core.data.status import Outcome
from core.output.plot import VERMILION
from core.runtime.arrays import Bools
from gui import help_texts
from gui.field_names import with_field_names
from gui.widgets.colours import shade
from gui.widgets.table_model import Column, TableModel
from optimizer.export import analyte_texts
from optimizer.optimization import Optimization
from optimizer.search.result import AnalyteResult

FILTERS = ("All", "With a limit", "Improved", "Flagged", "No limit", "Edited")
#: The positions of the columns.
NAME, ORIGINAL, OPTIMIZED, STATUS, ULOQ, GAIN, KEPT, PROTEIN, MZ, OTHER_LIMIT, BATCH_LLOQ, QC_LLOQ, UNIT = range(13)


class AnalytesModel(TableModel):
    """Items are the curves of the optimization."""

    def __init__(self) -> None:
        super().__init__()
        self._optimization: Optimization | None = None
        #: For each of the `FILTERS`, the curves that pass it.
        self.passes: dict[str, Bools] = {}

    def show(self, optimization: Optimization | None) -> None:
        self._optimization = optimization
        count = len(optimization.curves) if optimization else 0
        self.passes = {name: np.full(count, name == "All") for name in FILTERS}
        self.fill(_empty_columns(optimization) if optimization else [])
        self.update(list(range(count)))

    def update(self, indices: list[int]) -> None:
        """Take in the results of these curves, where they have any."""
        optimization = self._optimization
        if optimization is None:
            return
        for index in indices:
            result = optimization.results[index]
            if result is not None:
                self._fill_row(optimization, index, result)
        self.refresh(indices)

    def _fill_row(self, optimization: Optimization, index: int, result: AnalyteResult) -> None:
        objective, is_edited = optimization.objective, index in optimization.edits
        lower_limits = {
            ORIGINAL: result.original.limit(objective),
            OPTIMIZED: result.optimized.limit(objective),
            OTHER_LIMIT: result.optimized.limit(_other_limit(objective)),
        }
        for column, limit in lower_limits.items():
            self.columns[column].put(index, limit, result.span.sign_of(limit))
        sign, uloq = result.span.upper_limit(result.optimized, optimization.method_class.seeks_uloq)
        self.columns[ULOQ].put(index, uloq, sign)
        self.columns[GAIN].put(index, result.headline_gain(objective))
        self.columns[BATCH_LLOQ].put(index, result.batch_lloq, result.span.sign_of(result.batch_lloq))
        self.columns[QC_LLOQ].put(index, result.qc_levels.lloq)
        self.columns[KEPT].put(index, result.chosen.sum())
        self.columns[STATUS].put(index, analyte_texts.short_status(result, is_edited))
        has_limit = lower_limits[OPTIMIZED] > 0
        self.passes["With a limit"][index] = has_limit
        self.passes["Improved"][index] = result.improved(objective)
        self.passes["No limit"][index] = not has_limit and result.optimized.status.outcome is not Outcome.SKIPPED
        self.passes["Edited"][index] = is_edited
        self.passes["Flagged"][index] = result.flagged

    def colour(self, item: int, column: int) -> QColor | QBrush | None:
        if column == STATUS and self.passes["Flagged"][item]:
            return shade(VERMILION)
        return None if self.passes["With a limit"][item] else QApplication.palette().placeholderText()

    def tip(self, item: int, column: int) -> str:
        result = self._optimization.results[item] if self._optimization else None
        if result is None or column in (NAME, PROTEIN):
            return super().tip(item, column)
        if column == KEPT:
            return f"{result.chosen.sum()} of {len(result.chosen)} transitions"
        if column == GAIN and self._optimization and result.expected_gain > 0:
            on_standards = f"{result.gain(self._optimization.objective):.2f}-fold on these standards"
            return on_standards + (f", {result.validated_gain:.2f}-fold on left-out ones" * (result.validated_gain > 0))
        if column == ORIGINAL:
            return str(result.original.status)
        return with_field_names(f"{analyte_texts.remarks(result)}\n{result.advice}".strip())


def _other_limit(objective: str) -> str:
    return "lod" if objective == "lloq" else "lloq"


def _empty_columns(optimization: Optimization) -> list[Column]:
    curves, tips = optimization.curves, help_texts.COLUMNS
    limit, other_limit = optimization.objective.upper(), _other_limit(optimization.objective).upper()
    unit = f"\n({curves.units.common})" if curves.units.common else ""
    gain = "Expected" if optimization.expects_gains else "Fold"

    def numbers(title: str, tip: str, style: str = "") -> Column:
        return Column(title, np.full(len(curves), np.nan), tip, style, signs=np.full(len(curves), "", object))

    return [
        Column("Analyte", np.array(curves.names, object)),
        numbers(f"Original\n{limit}{unit}", tips["Original"]),
        numbers(f"Optimized\n{limit}{unit}", tips["Optimized"]),
        Column("Status", np.full(len(curves), "waiting", object), tips["Status"]),
        numbers(f"ULOQ{unit}", tips["ULOQ"]),
        numbers(f"{gain}\ngain", tips[f"{gain} gain"]),
        numbers("Kept", tips["Kept"], style="{:.0f}"),
        Column("Protein", optimization.experiment.analytes["protein"].to_numpy(object)[curves.analytes]),
        Column("Precursor\nm/z", analyte_texts.precursor_mz(optimization), style="{:.4f}"),
        numbers(f"{other_limit}{unit}", f"The {other_limit} of the optimized set."),
        numbers(f"Per-batch\nLLOQ{unit}", tips["Per-batch LLOQ"]),
        numbers(f"QC LLOQ{unit}", tips["QC LLOQ"]),
        Column("Unit", np.where(bool(unit), "", curves.units.by_analyte[curves.analytes])),
    ]
