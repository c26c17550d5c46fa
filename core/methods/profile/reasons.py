"""What is wrong with a transition, in a chemist's words."""

import math

import numpy as np

from core.methods.profile.model import NoiseModel
from core.runtime.arrays import Bools, Floats

#: An ion ratio that moves by more than this share of itself is drifting; the usual tolerance in targeted assays.
_DRIFT = 0.3
#: A transition with less than this share of the kept ones' slope hardly counts.
_FAINT = 0.01
_NOISY_RESPONSE = 0.2**2


def faults(model: NoiseModel, chosen: Bools, lloq: float, unpaired: Bools) -> dict[int, str]:
    """For each transition outside `chosen`, its chief fault compared with that set around its LLOQ."""
    kept, own = chosen[model.order], model.transitions
    x, runs = model.fit.levels["x"], model.fit.levels["runs"].astype(int)
    low_x = lloq if lloq > 0 else x[len(x) // 2]
    level_sums = np.add.reduceat(np.where(np.isnan(model.area), 0.0, model.area), runs.cumsum() - runs)
    drifts = _drifts(level_sums, kept, low_level=min(max(int(x.searchsorted(low_x)), 1), len(x) - 2))
    bends = _bends(model.area, x.repeat(runs), kept)
    size = int(kept.sum())
    kept_slope, kept_background, kept_floor = (float(own[name] @ kept) for name in ("slope", "background", "floor"))

    has_signal = np.count_nonzero(level_sums, axis=0).tolist()
    found = {}
    for t in (~kept).nonzero()[0].tolist():
        slope, background, floor, response, spikes, *_ = own[t].item()
        share = slope / kept_slope if kept_slope > 0 else 0.0
        # A background in proportion to that of the kept ones leaves the ion ratio flat, however strong the ion is.
        usual_background = kept_background * max(3 / size, 2 * share)
        if not has_signal[t]:
            fault = "no signal in any standard"
        elif unpaired[model.order[t]]:
            fault = "no reference partner"
        elif bends[t] and share >= _FAINT:
            fault = "not linear"
        elif background > max(slope * low_x, usual_background, math.sqrt(floor)):
            fault = "high background"
        elif share < _FAINT:
            fault = "too weak to help"
        elif spikes > floor or response > _NOISY_RESPONSE or floor > 4 * kept_floor / size:
            fault = "noisy"
        elif abs(drifts[t]) > _DRIFT and share > 0.5 / size:
            fault = "ion ratio drifts at low levels"
        else:
            fault = "too weak to help" if share < 0.75 / size else "noisy"
        found[int(model.order[t])] = fault
    return found


def _drifts(level_sums: Floats, kept: Bools, low_level: int) -> list[float]:
    """How each transition's ratio to the kept ones differs at a low level from that halfway up from there."""
    with np.errstate(all="ignore"):
        ratios = level_sums[low_level:] / (level_sums[low_level:] @ kept)[:, None]
        return (ratios[0] / ratios[len(ratios) // 2] - 1).tolist()


def _bends(area: Floats, x: Floats, kept: Bools) -> list[bool]:
    """Whether each transition's rise, against that of the kept ones, has a trend over the upper half of the runs."""
    start, half = area[x == x[0]].mean(0), len(x) // 2
    rise = area[half:] - start
    position = np.log(np.maximum(x[half:], x[x > 0][0]))
    position -= position.sum() / len(position)
    with np.errstate(all="ignore"):
        ratios = np.log(rise / (rise[:, kept].sum(1))[:, None])
        trend = position @ ratios / (position @ position)
        centred = ratios - ratios.sum(0) / len(ratios)
        explained = trend**2 * (position @ position) / (centred * centred).sum(0)
    clear = rise[0] > start  # else the rise is lost in the background's own noise
    return (clear & (explained > 0.8) & (np.abs(trend) * (position[-1] - position[0]) > 2 * _DRIFT)).tolist()
