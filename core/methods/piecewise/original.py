"""The model of Pino's own scripts, `original_wls`: that of 2020, or a shape of the current one."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from core.methods.common.citations import PINO
from core.methods.common.levels import first_window
from core.methods.common.limit import Limit
from core.methods.common.options import AS_PUBLISHED, GRID_POINTS, MAX_CV, RESAMPLES, SEED
from core.methods.common.resampling import counted_generators, varying_rows
from core.methods.common.row_order import ordered_points
from core.methods.piecewise import pino
from core.methods.piecewise.base import Piecewise, Rows
from core.methods.piecewise.options import MIN_LINEAR_POINTS, MIN_NOISE_POINTS, MIN_SATURATION_POINTS, SHAPE, STD_MULT
from core.methods.piecewise.shape import Shape, Shapes, above_noise
from core.methods.piecewise.solver import solve
from core.runtime.arrays import Bools, Floats
from core.runtime.parallel import Pacing


class OriginalSolver(Piecewise):
    title = "Piecewise, original (Pino 2020)"
    description = (
        "The first published form of the piecewise model. The LOD is where the line reaches the noise floor plus two "
        "SDs, and may not lie below the second level. The LOQ is the first grid point above it with a bootstrap CV "
        "under the limit. With a saturating shape, the ULOQ is where the line comes within two SDs of the plateau."
    )
    citation = PINO
    options = (
        MAX_CV,
        STD_MULT,
        RESAMPLES,
        GRID_POINTS,
        SHAPE,
        MIN_SATURATION_POINTS,
        MIN_NOISE_POINTS,
        MIN_LINEAR_POINTS,
        SEED,
        replace(AS_PUBLISHED, help="Ignore the CV limit, the SDs and the resamples, as loqculate does for this model."),
    )

    @classmethod
    def settle(cls, parameters: dict[str, Any]) -> dict[str, Any]:
        if parameters["as_published"] and parameters["shape"] == "original":
            return parameters | {option.name: option.default for option in (MAX_CV, STD_MULT, RESAMPLES)}
        return parameters

    pacing = Pacing(block_size=1)

    def rows(self, members: Bools) -> Rows:
        points = ordered_points(self, members, as_loqculate=self.parameters["shape"] == "original")
        return Rows(points.x, points.y, unit=1.0)

    def fit(self, x: Floats, y: Floats) -> Shape | None:
        return self._fit_as(self.parameters["shape"], x, y)

    def refit(self, x: Floats, y: Floats, shape: Shape) -> Shapes:
        kind = self.parameters["shape"]
        if kind == "auto":
            # The resamples keep the shape that was chosen for the data.
            kind = "trilinear" if shape.plateau < math.inf else "bilinear"
        ascending = x.argsort(kind="stable")
        x, y = x[ascending], y[ascending]
        generators = counted_generators(self.parameters["seed"], self.parameters["resamples"])
        return Shapes.of(self._fit_as(kind, x[drawn], y[drawn]) for drawn in varying_rows(generators, y))

    def _fit_as(self, kind: str, x: Floats, y: Floats) -> Shape | None:
        if kind == "original":
            return solve(x, y, as_original=True)
        if kind == "auto":
            return pino.fit_auto(x, y, self.parameters["min_saturation_points"])
        return pino.fit(x, y, kind)

    def lod(self, x: Floats, y: Floats, shape: Shape, std_mult: float) -> Limit:
        if self.parameters["shape"] not in ("original", "piecewise"):
            min_noise = self.parameters["min_noise_points"]
            min_linear = self.parameters["min_linear_points"]
            return pino.lod(x, y, shape, std_mult, min_noise, min_linear)
        lod = above_noise(x, y, shape, std_mult)
        levels = np.unique(x)
        if math.isnan(lod) or len(levels) < 3:
            return Limit.missing("too few points lie on the noise floor")
        if lod > levels[-1]:
            return Limit.missing("the LOD would lie above the top level")
        if lod < levels[1]:
            return Limit.missing("the LOD would lie below the second level")
        return Limit(lod)

    def uloq(self, x: Floats, y: Floats, shape: Shape, lod: float) -> float:
        return pino.uloq(x, y, shape, lod, self.parameters["std_mult"], self.parameters["min_saturation_points"])

    def grid_start(self, x: Floats, y: Floats, shape: Shape, lod: float) -> float:
        return lod

    def loq(self, grid: Floats, cv: Floats) -> float:
        above_lod = grid > grid[0]
        return first_window(grid, above_lod & (cv < self.parameters["max_cv"]))
