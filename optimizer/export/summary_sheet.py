"""The workbook's first sheet: for each analyte, what to measure, its limits, and what to check."""

import math

import numpy as np

from core.methods.fit_quality import r_squared
from core.methods.plots import SetView
from core.output.column_titles import excel_format
from core.output.plot import BLUE, with_unit
from core.output.workbook import Cell, ListColumn, ListSheet
from core.peaks.schedule import input_schedule
from core.runtime.parallel import Progress
from optimizer.edits import NO_EDIT
from optimizer.export.analyte_texts import protein, remark_list
from optimizer.optimization import Optimization
from optimizer.review.concerns import concern_of
from optimizer.review.roles import standard_kind

_EMPTY = Cell("")


def summary_sheet(optimization: Optimization, progress: Progress) -> ListSheet:
    """A column that the input cannot fill, such as the m/z or the time, is left out."""
    times = input_schedule(optimization.as_repaired())["time"]
    count = len(optimization.finished)
    rows = []
    for index in range(count):
        progress("Writing the workbook", index, count)
        rows.append(_row(optimization, index, float(times[optimization.curves.analytes[index]])))
    unit = optimization.curves.units.common
    has_peptides = (optimization.experiment.analytes["kind"] == "peptide").any()
    columns = {
        "protein": ListColumn("Protein" if has_peptides else "Protein or list", 24),
        "analyte": ListColumn("Analyte", 30),
        "transitions": ListColumn("Kept transitions", 30),
        "precursor_mz": ListColumn("Precursor m/z", 11, is_number=True),
        "product_mz": ListColumn("Product m/z", 33),
        "time": ListColumn("Time (min)", 9, is_number=True),
        "lod": ListColumn(with_unit("LOD", unit), 11, is_number=True),
        "lloq": ListColumn(with_unit("LLOQ", unit), 11, is_number=True),
        "uloq": ListColumn(with_unit("ULOQ", unit), 11, is_number=True),
        "unit": ListColumn("Unit", 12),
        "r2": ListColumn("R²", 9, is_number=True),
        "status": ListColumn("Status", 20),
        "check": ListColumn("What to check", 70),
    }
    names = [name for name in columns if name in ("lloq", "check") or any(row[name].value != "" for row in rows)]
    return ListSheet([columns[name] for name in names], [[row[name] for name in names] for row in rows])


def _row(optimization: Optimization, index: int, time: float) -> dict[str, Cell]:
    result, units = optimization.finished[index], optimization.curves.units
    figures, span = result.optimized, result.span
    kept = optimization.experiment.transitions.iloc[result.rows[result.chosen]]
    concern = concern_of(optimization, index)
    needs_look = concern is not None and concern.needs_look
    is_standard = bool(standard_kind(optimization, index))
    status = [
        "standard" if is_standard else "",
        "dropped" if optimization.edits.get(index, NO_EDIT).in_panel is False else "",
        concern.title if concern else "",
    ]
    return {
        "protein": Cell(protein(optimization, index)),
        "analyte": Cell(result.name),
        "transitions": Cell(", ".join(kept["name"])),
        "precursor_mz": _mz_cell(kept["precursor_mz"].dropna().unique().tolist()),
        "product_mz": _mz_cell(kept["product_mz"].tolist()),
        "time": _number_cell(time, "0.00"),
        "lod": _limit_cell(span.sign_of(figures.lod), figures.lod),
        "lloq": _limit_cell(span.sign_of(figures.lloq), figures.lloq)._replace(is_marked=needs_look),
        "uloq": _limit_cell(*span.upper_limit(figures, optimization.method_class.seeks_uloq)),
        "unit": _EMPTY if units.common else Cell(str(units.by_analyte[optimization.curves.analytes[index]])),
        "r2": _number_cell(_r_squared(optimization, index), "0.0000"),
        "status": Cell(", ".join(filter(None, status)), is_marked=needs_look),
        "check": _EMPTY if is_standard else Cell("\n".join(remark_list(result))),
    }


def _r_squared(optimization: Optimization, index: int) -> float:
    """As under the analyte's plot."""
    result = optimization.finished[index]
    if not result.searched:
        return math.nan
    view = SetView.of(optimization.method(index), result.chosen, "", BLUE)
    return r_squared(view) if view.equation else math.nan


def _number_cell(value: float, number_format: str) -> Cell:
    return Cell(float(value), number_format) if math.isfinite(value) else _EMPTY


def _limit_cell(sign: str, limit: float) -> Cell:
    """A bound is a number that is shown with its sign, so that the column still sorts."""
    if not 0 < limit < math.inf:
        return _EMPTY
    return Cell(float(limit), (f'"{sign}"' if sign else "") + excel_format("lloq", limit))


def _mz_cell(values: list[float]) -> Cell:
    """Several are a text, in the order of their transitions."""
    if np.isnan(values).all():
        return _EMPTY
    if len(values) == 1:
        return Cell(values[0], "0.0000")
    return Cell(", ".join("?" if math.isnan(value) else f"{value:.4f}" for value in values))
