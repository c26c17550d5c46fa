"""An optimization as an assay, which later batches are read with."""

from dataclasses import replace
from typing import Any

from core.analyses.quantification.assay import Assay, AssayAnalyte
from core.analyses.quantification.assay_builder import AssayBuilder
from core.data.status import Outcome
from optimizer.edits import NO_EDIT
from optimizer.optimization import Optimization
from optimizer.search.result import AnalyteResult


def assay_of(optimization: Optimization, provenance: dict[str, Any]) -> Assay:
    builder = AssayBuilder(optimization.curves)
    analytes = []
    for index, result in enumerate(optimization.finished):
        analyte = _analyte(builder, optimization, index, result)
        analytes.append(analyte if is_in_panel(optimization, index) else replace(analyte, in_panel=False))
    return builder.assay(analytes, provenance)


def is_in_panel(optimization: Optimization, index: int) -> bool:
    """Unless the user says otherwise, every analyte is, but no standard or decoy."""
    stated = optimization.edits.get(index, NO_EDIT).in_panel
    problem = optimization.curves.plan.analytes.problem[optimization.curves.analytes[index]]
    return stated if stated is not None else problem is None or problem.outcome is not Outcome.SKIPPED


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
