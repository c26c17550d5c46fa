"""Limits from the blanks: their mean plus k SDs, as a response and as a concentration."""

import math
from typing import NamedTuple

import numpy as np

from core.data.status import OK, Status
from core.methods.base import Figures, doubted, no_limit
from core.methods.common.calibration_line import LINE_OPTIONS, Line, LineMethod
from core.methods.common.options import AS_PUBLISHED, K_LOD, K_LOQ
from core.runtime.arrays import Bools


class _Blanks(NamedTuple):
    """The signals of the blanks that have one."""

    mean: float
    sd: float
    size: int


class _Response(NamedTuple):
    """The signal at a limit, and its standard error."""

    signal: float
    uncertainty: float


class BlankSd(LineMethod):
    title = "Blank mean + k SD (measure)"
    description = (
        "The response of the LOD is the mean of the blanks plus 3 SDs, and that of the LOQ plus 10. Both are "
        "reported, with their standard errors, and are read off the calibration curve to give concentrations."
    )
    options = (K_LOD, K_LOQ, *LINE_OPTIONS, AS_PUBLISHED)

    def unchecked_figures(self, members: Bools) -> Figures:
        signals = self.points(members, self.curve.blanks).y
        if len(signals) < 2:
            return no_limit("fewer than two blanks have a value")
        blanks = _Blanks(mean=float(signals.mean()), sd=float(signals.std(ddof=1)), size=len(signals))
        if blanks.sd == 0 and not self.parameters["as_published"]:
            return no_limit("the blanks are all equal, so they show no noise")

        at_lod = self._response(blanks, self.parameters["k_lod"])
        at_loq = self._response(blanks, self.parameters["k_loq"])
        details = {
            "blank_mean": blanks.mean,
            "blank_sd": blanks.sd,
            "n_blanks": blanks.size,
            "lod_response": at_lod.signal,
            "lod_response_uncertainty": at_lod.uncertainty,
            "loq_response": at_loq.signal,
            "loq_response_uncertainty": at_loq.uncertainty,
        }
        line = self.line(members)
        if line is None or not line.polynomial.scale > 0:
            return no_limit("there is no rising calibration curve to give a concentration", details=details)

        figures = _read_off(line, at_lod, at_loq)
        figures.details = details | figures.details
        misses_blanks = abs(blanks.mean - figures.intercept) > self.parameters["k_lod"] * blanks.sd
        if figures.status == OK and misses_blanks:
            figures.status = Status.doubtful("the calibration line misses the blanks (try a weighting)")
        return doubted(figures, line.x, line.y)

    def _response(self, blanks: _Blanks, factor: float) -> _Response:
        if self.parameters["as_published"]:
            # The package also counts the blanks that have no value.
            error_in_sds = factor / math.sqrt(self.curve.blanks.sum())
        else:
            # The variance of the mean, plus that of `factor` SDs.
            error_in_sds = math.sqrt(1 / blanks.size + factor * factor / (2 * (blanks.size - 1)))
        return _Response(signal=blanks.mean + factor * blanks.sd, uncertainty=error_in_sds * blanks.sd)


def _read_off(line: Line, at_lod: _Response, at_loq: _Response) -> Figures:
    """Turn both responses into concentrations, which must lie between 0 and the top standard."""
    polynomial = line.polynomial
    lod, loq = polynomial.read(np.array([at_lod.signal, at_loq.signal])).tolist()
    top = line.x.max()
    figures = Figures.of_polynomial(
        polynomial, lod=lod if 0 < lod <= top else math.nan, lloq=loq if 0 < loq <= top else math.nan
    )
    slope_at_lod, slope_at_loq = polynomial.slope_at(np.array([figures.lod, figures.lloq])).tolist()
    figures.details = {
        "quadratic": polynomial.quadratic,
        "lod_uncertainty": at_lod.uncertainty / slope_at_lod,
        "loq_uncertainty": at_loq.uncertainty / slope_at_loq,
    }
    if math.isnan(figures.lod) or math.isnan(figures.lloq):
        name = "LOD" if math.isnan(figures.lod) else "LOQ"
        where = "below concentration 0 on this line (try a weighting)" if lod <= 0 else "above the top standard"
        figures.status = Status.no_limit(f"the {name}'s response lies {where}")
    return figures
