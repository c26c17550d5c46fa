"""How well a set's curve reads its own standards: its equation and R², and each level's accuracy and CV."""

import numpy as np
import pandas as pd

from core.methods.common.levels import by_level
from core.methods.plots import SetView
from core.runtime.arrays import Bools, Floats

#: For a method that has no limit of its own on the error.
_USUAL_LIMIT = 0.2


def fit_caption(view: SetView) -> str:
    """Such as 'y = 2.5 x + 0.03 · R² 0.9981 · weighting 1/x²'; empty without a fit."""
    if not view.equation:
        return ""
    r2 = r_squared(view)
    parts = [view.equation, f"R² {r2:.4f}" if np.isfinite(r2) else "", view.weighting and f"weighting {view.weighting}"]
    return " · ".join(filter(None, parts))


def r_squared(view: SetView) -> float:
    """The method's own, or else that of the standards up to the ULOQ, unweighted as in Skyline."""
    if "r2" in view.figures.details:
        return float(view.figures.details["r2"])
    fitted = view.used & (view.points.x > 0) & ~(view.points.x > view.figures.uloq)
    x, y = view.points.x[fitted], view.points.y[fitted]
    if view.drawing.fit is None or len(y) < 3 or np.ptp(y) == 0:
        return np.nan
    residual = y - np.interp(x, view.drawing.x, view.drawing.fit)
    return float(1 - residual @ residual / (len(y) * y.var()))


def level_table(view: SetView) -> tuple[pd.DataFrame, Bools]:
    """A row for each level of standards, and which of them miss the limit on their CV or their bias.

    A level that is wholly left out of the fit is read off it all the same.
    """
    x, figures = view.points.x, view.figures
    is_fitted = np.isin(x, x[view.used])
    counted = (x > 0) & (view.used | ~is_fitted)
    levels = by_level(x[counted], view.readings[counted])
    # A method without a curve reads no concentrations, and judges the signals' own CV.
    scattered = levels if np.isfinite(levels.mean).any() else by_level(x[counted], view.points.y[counted])
    cv: Floats = np.where(scattered.mean > 0, scattered.cv, np.nan)
    accuracy = levels.mean / levels.x
    places = {
        "left out": ~np.isin(levels.x, x[view.used]),
        "no range": np.full(len(cv), not figures.lloq > 0),
        "below the LLOQ": levels.x < figures.lloq * (1 - 1e-9),
        "above the ULOQ": levels.x > figures.uloq * (1 + 1e-9),
    }
    allowed = view.drawing.threshold if view.drawing.threshold > 0 else _USUAL_LIMIT
    cv_fails, bias_fails = cv > allowed, np.abs(accuracy - 1) > allowed
    misses = np.select([cv_fails & bias_fails, cv_fails, bias_fails], ["CV and bias", "CV", "bias"], "")
    table = pd.DataFrame(
        {
            "nominal": levels.x,
            "n": levels.counts,
            "mean": levels.mean,
            "accuracy": accuracy,
            "cv": cv,
            "range": np.select(list(places.values()), list(places), "in range").astype(object),
            "failure": np.array([f"{own} over {allowed:.0%}" if own else "" for own in misses], object),
        }
    )
    return table, cv_fails | bias_fails
