"""An optimization as an assay, which later batches are read with."""

from dataclasses import replace
from itertools import compress
from typing import Any

from core.analyses.quantification.assay import Assay
from core.analyses.quantification.assay_builder import AssayBuilder
from core.runtime.arrays import Bools
from optimizer.optimization import Optimization
from optimizer.review.roles import CONSTANT, is_kept, standard_kind
from optimizer.search.result import AnalyteResult


def assay_of(optimization: Optimization, provenance: dict[str, Any], in_panel: Bools | None = None) -> Assay:
    """`in_panel` runs along the curves. By default, those are in it that the user has not dropped."""
    builder = AssayBuilder(optimization.curves)
    results, weighting = optimization.finished, optimization.parameters.get("weighting", "")
    is_readable = [result.calibration.has_range and result.calibration.scale > 0 for result in results]
    readings = optimization.readings(list(compress(range(len(results)), is_readable)))
    analytes = []
    for index, result in enumerate(results):
        if is_readable[index]:
            analyte = builder.analyte(next(readings), weighting)
        else:
            analyte = builder.unreadable(
                result.name, optimization.curves.analytes[index], _problem(optimization, result)
            )
        if not (is_kept(optimization, index) if in_panel is None else in_panel[index]):
            analyte = replace(analyte, in_panel=False)
        # One that merely looks constant may be an analyte after all, so it keeps its rows.
        if not result.calibration.has_range and standard_kind(optimization, index) not in ("", CONSTANT):
            analyte = replace(analyte, standard=True)
        analytes.append(analyte)
    return builder.assay(analytes, provenance)


def _problem(optimization: Optimization, result: AnalyteResult) -> str:
    if result.optimized.status.reason:
        return str(result.optimized.status)
    return (
        f"the method {optimization.settings.method} gives it no {'curve' if result.calibration.has_range else 'LLOQ'}"
    )
