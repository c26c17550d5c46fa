"""The limits of ICH Q2 from a calibration line: k·σ ÷ slope."""

import math
from dataclasses import replace

import numpy as np

from core.data.status import Status
from core.methods.base import Figures, doubted, no_limit
from core.methods.common.calibration_line import LINE_OPTIONS, Line, LineMethod
from core.methods.common.options import AS_PUBLISHED, K_LOD, K_LOQ
from core.runtime.arrays import Bools

#: A σ under this share of the curve's rise is rounding, not noise.
_ROUNDING = 1e-12


class CalibrationLine(LineMethod):
    title = "Calibration line, k·σ ÷ slope (measure)"
    description = (
        "LOD = 3.3 σ ÷ slope and LOQ = 10 σ ÷ slope, where σ is the residual SD of the calibration curve. With "
        "weights, σ is taken at the lowest standard. Without them the top standards set σ, so use a narrow range."
    )
    options = (
        replace(K_LOD, default=None, help="The factor k of the LOD: 3.3, or 3 as published."),
        K_LOQ,
        *LINE_OPTIONS,
        AS_PUBLISHED,
    )

    def unchecked_figures(self, members: Bools) -> Figures:
        line = self.line(members)
        if line is None:
            return no_limit("too few standards or levels for this fit")
        published = self.parameters["as_published"]
        slope = line.polynomial.scale
        sigma, sigma_source = self._sigma(line)
        details = {
            "sigma": sigma,
            "sigma_source": sigma_source,
            "quadratic": line.polynomial.quadratic,
            "n_points": len(line.x),
        }
        figures = Figures.of_polynomial(line.polynomial, details=details)
        if slope == 0 or (slope < 0 and not published):
            return replace(figures, status=Status.no_limit("the line does not rise"))
        if not published and sigma <= _ROUNDING * slope * line.x.max():
            return replace(figures, status=Status.no_limit("the standards show no scatter to estimate the noise from"))

        figures.lod = self._limit(self.parameters["k_lod"], sigma, line)
        figures.lloq = self._limit(self.parameters["k_loq"], sigma, line)
        if math.isnan(figures.lloq):
            figures.status = Status.no_limit("the LOQ would lie above the top standard")
        return doubted(figures, line.x, line.y)

    def _sigma(self, line: Line) -> tuple[float, str]:
        """σ in units of the signal, and the words that say where it was taken."""
        if self.parameters["weighting"] == "none":
            return line.sigma, "residual SD"
        if self.parameters["as_published"]:
            return line.sigma, "residual SD at weight 1"
        lowest_standard = line.x[line.x > 0].min(initial=np.inf)
        relative_variance = np.mean(1 / line.weight[line.x == lowest_standard])
        return line.sigma * math.sqrt(relative_variance), "residual SD at the lowest standard"

    def _limit(self, factor: float, sigma: float, line: Line) -> float:
        limit = factor * sigma / abs(line.polynomial.scale)
        if self.parameters["as_published"] or limit <= line.x.max():
            return limit
        return math.nan
