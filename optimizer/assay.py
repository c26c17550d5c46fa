"""An optimization as an assay, which later batches are read with."""

from dataclasses import replace
from typing import Any

from core.analyses.quantification.assay import Assay, AssayAnalyte
from core.analyses.quantification.assay_builder import AssayBuilder
from core.runtime.arrays import Bools
from optimizer.optimization import Optimization
from optimizer.review.roles import CONSTANT, is_kept, standard_kind
from optimizer.search.result import AnalyteResult


def assay_of(optimization: Optimization, provenance: dict[str, Any], in_panel: Bools | None = None) -> Assay:
    """`in_panel` runs along the curves. By default, those are in it that the user has not dropped."""
    builder = AssayBuilder(optimization.curves)
    analytes = (
        replace(
            _analyte(builder, optimization, index, result),
            in_panel=is_kept(optimization, index) if in_panel is None else bool(in_panel[index]),
            # One that merely looks constant may be an analyte after all, so it keeps its rows.
            standard=standard_kind(optimization, index) not in ("", CONSTANT) and not result.calibration.has_range,
        )
        for index, result in enumerate(optimization.finished)
    )
    return builder.assay(analytes, provenance)


def _analyte(builder: AssayBuilder, optimization: Optimization, index: int, result: AnalyteResult) -> AssayAnalyte:
    calibration, status = result.calibration, result.optimized.status
    if calibration.has_range and calibration.scale > 0:
        return builder.analyte(optimization.readings(index), optimization.parameters.get("weighting", ""))
    problem = str(status)
    if not status.reason:
        problem = (
            f"the method {optimization.settings.method} gives it no {'curve' if calibration.has_range else 'LLOQ'}"
        )
    return builder.unreadable(result.name, optimization.curves.analytes[index], problem)
