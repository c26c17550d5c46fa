"""Clear evidence that a transition holds something besides the analyte."""

import numpy as np

from core.methods.profile.model import NoiseModels

#: Its background must be this many times the usual transition's, as an area and as a concentration.
_TIMES_USUAL_AREA, _TIMES_USUAL_CONCENTRATION = 3.0, 5.0
#: And it must add at least this share to the signal of the lowest standard.
_SHARE_OF_LOWEST = 0.5


def interference(models: NoiseModels, row: int, names: np.ndarray) -> dict[int, str]:
    """The evidence in words, by each such transition's position in the curve, worst first."""
    standards, order = models.standards, models.order[row]
    own, x = standards.transitions[row], standards.levels["x"][row, : standards.level_count[row]]
    slope, background = np.maximum(own["slope"], 0), own["background"]
    disturbance = np.maximum(background, 0) + np.sqrt(own["floor"])
    responds = slope * x[-1] > 3 * disturbance
    if not responds.any():
        return {}
    usual_area = np.sort(disturbance)[(len(own) - 1) // 2]
    usual_concentration = np.sort(disturbance[responds] / slope[responds])[(np.count_nonzero(responds) - 1) // 2]
    clear = background > np.maximum(_TIMES_USUAL_AREA * usual_area, np.sqrt(own["floor"]))
    clear &= background > _TIMES_USUAL_CONCENTRATION * usual_concentration * slope
    clear &= background > _SHARE_OF_LOWEST * slope.sum() * x[x > 0][0]
    evidence = {}
    for t in sorted(np.flatnonzero(clear).tolist(), key=lambda t: -background[t]):
        worth = background[t] / slope.sum()
        evidence[int(order[t])] = (
            f"{names[order[t]]} has {background[t] / usual_area:.0f} times the usual transition's background, "
            f"which reads as a concentration of {worth:.3g}"
        )
    return evidence
