"""Limits from signal-to-noise ratios: the lowest level that reaches a threshold."""

import math

import numpy as np

from core.arrays import Bools
from core.methods.base import Figures, Method, doubted, no_limit
from core.methods.levels import by_level, first_window, lowest_from_top
from core.methods.shared_options import AS_PUBLISHED, MEASURE
from core.options import Option


class SignalToNoise(Method):
    title = "Signal to noise (measure)"
    description = (
        "The LOD is the lowest level from which every level's mean S/N is at least 3; the LOQ likewise for "
        "10. S/N comes "
        "from the input's own column, or is the response divided by a noise figure that you give."
    )
    citation = MEASURE
    options = (
        Option("noise", "Noise", float, None, "The baseline noise, in units of the response.", low=0, exclusive=True),
        Option("lod_sn", "S/N of the LOD", float, 3.0, "The least S/N at the LOD.", low=0, exclusive=True),
        Option("loq_sn", "S/N of the LOQ", float, 10.0, "The least S/N at the LOQ.", low=0, exclusive=True),
        AS_PUBLISHED,
    )

    def figures(self, members: Bools) -> Figures:
        curve, published, noise = self.curve, self.parameters["as_published"], self.parameters["noise"]
        which = curve.calibrators if published else curve.standards & (curve.x > 0)
        stated = which & ~np.isnan(curve.signal_to_noise)
        # The package prefers the column; a figure that the user took the trouble to give should win.
        if from_column := bool(stated.any() and (published or noise is None)):
            x, ratio = curve.x[stated], curve.signal_to_noise[stated]
        elif noise is None:
            return no_limit("this method needs a column of S/N ratios or a noise figure (--noise)")
        else:
            x, y, _ = self.points(members, which)
            ratio = y / noise
        limits = []
        for threshold in (self.parameters["lod_sn"], self.parameters["loq_sn"]):
            if not published:
                levels = by_level(x, ratio)
                limits.append(lowest_from_top(levels.x, levels.mean >= threshold))
            else:
                order = slice(None) if from_column and not (ratio >= threshold).all() else x.argsort()
                limits.append(first_window(x[order], ratio[order] >= threshold))
        figures = Figures(lod=limits[0], lloq=limits[1], details={"sn_source": "column" if from_column else "noise"})
        if math.isnan(figures.lloq):
            figures.status = "no limit: the S/N stays below the threshold"
        elif 0 in limits:
            figures.status = "doubtful: a limit of 0 means that a blank passes"
        return doubted(figures, x, ratio)
