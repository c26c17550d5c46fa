"""An optimization as an assay, which later batches are read with."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import compress
from typing import Any

from core.analyses.quantification.assay import Assay, AssayAnalyte
from core.analyses.quantification.assay_builder import AssayBuilder
from core.analyses.quantification.assay_file import assay_writer
from core.output.files import Writer
from core.runtime.arrays import Bools
from optimizer.optimization import Optimization
from optimizer.review.roles import CONSTANT, is_kept, standard_kind
from optimizer.search.result import AnalyteResult


def assay_of(optimization: Optimization, provenance: dict[str, Any], in_panel: Bools | None = None) -> Assay:
    """`in_panel` runs along the curves. By default, those are in it that the user has not dropped."""
    builder = AssayBuilder(optimization.curves)
    return builder.assay(_analytes(builder, optimization, in_panel), provenance)


def writer_of_assay(optimization: Optimization, provenance: dict[str, Any]) -> Writer:
    builder = AssayBuilder(optimization.curves)
    return assay_writer(builder.assay((), provenance), partial(_analytes, builder, optimization, None))


def _analytes(builder: AssayBuilder, optimization: Optimization, in_panel: Bools | None) -> Iterator[AssayAnalyte]:
    results, weighting = optimization.finished, optimization.parameters.get("weighting", "")
    is_readable = [result.calibration.has_range and result.calibration.scale > 0 for result in results]
    readings = optimization.readings(list(compress(range(len(results)), is_readable)))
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
        yield analyte


def _problem(optimization: Optimization, result: AnalyteResult) -> str:
    if result.optimized.status.reason:
        return str(result.optimized.status)
    return (
        f"the method {optimization.settings.method} gives it no {'curve' if result.calibration.has_range else 'LLOQ'}"
    )
