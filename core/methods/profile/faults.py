"""What is wrong with a transition, in a chemist's words."""

import numpy as np

from core.methods.profile.model import NoiseModels
from core.methods.profile.records_kernel import Standards
from core.runtime.arrays import Bools, Floats, Ints, in_order

#: An ion ratio that moves by more than this share of itself is drifting; the usual tolerance in targeted assays.
_DRIFT = 0.3
#: A transition with less than this share of the kept ones' slope hardly counts.
_FAINT = 0.01
_NOISY_RESPONSE = 0.2**2
#: Its background must be this many times the usual transition's, as an area and as a concentration.
_TIMES_USUAL_AREA, _TIMES_USUAL_CONCENTRATION = 3.0, 5.0
#: And it must add at least this share to the signal of the lowest standard.
_SHARE_OF_LOWEST = 0.5


@np.errstate(all="ignore")
def faults(models: NoiseModels, rows: Ints, chosen: Bools, lloq: Floats) -> list[dict[int, str]]:
    """By curve, the chief fault of each transition outside `chosen`, compared with that set around its LLOQ."""
    standards = Standards(*(whole[rows] for whole in models.standards))
    kept, own, x = models.in_table_order(rows, chosen), standards.transitions, standards.levels["x"]
    low_x = np.where(lloq > 0, lloq, x[np.arange(len(rows)), standards.level_count // 2])[:, None]
    at_level = standards.level_of[:, None] == np.arange(standards.level_count.max())[:, None]
    level_sums = at_level @ np.where(np.isnan(standards.area), 0.0, standards.area)
    low_level = np.count_nonzero((x < low_x) & (standards.levels["runs"] > 0), axis=1)
    drifts = _drifts(level_sums, kept, np.clip(low_level, 1, standards.level_count - 2), standards.level_count)

    size = kept.sum(axis=1, keepdims=True)
    slope, background, floor = own["slope"], own["background"], own["floor"]
    kept_slope, kept_background, kept_floor = (np.array([slope, background, floor]) * kept).sum(axis=2, keepdims=True)
    share = np.where(kept_slope > 0, slope / kept_slope, 0.0)
    # A background in proportion to that of the kept ones leaves the ion ratio flat, however strong the ion is.
    usual_background = kept_background * np.maximum(3 / size, 2 * share)
    first_that_holds = [
        ("no signal in any standard", ~level_sums.any(axis=1)),
        ("no reference partner", models.in_table_order(rows, models.unpaired[rows])),
        ("not linear", _bends(standards, kept) & (share >= _FAINT)),
        ("high background", background > np.max([slope * low_x, usual_background, np.sqrt(floor)], axis=0)),
        ("too weak to help", share < _FAINT),
        ("noisy", (own["spikes"] > floor) | (own["response"] > _NOISY_RESPONSE) | (floor > 4 * kept_floor / size)),
        ("ion ratio drifts at low levels", (np.abs(drifts) > _DRIFT) & (share > 0.5 / size)),
        ("too weak to help", share < 0.75 / size),
        ("noisy", np.ones_like(kept)),
    ]
    names, conditions = zip(*first_that_holds, strict=True)
    found: list[dict[int, str]] = [{} for _ in rows]
    dropped = (~kept & (standards.level_count > 0)[:, None]).nonzero()
    transitions, which = models.order[rows][dropped], np.argmax(conditions, axis=0)[dropped]
    for curve, transition, fault in zip(dropped[0].tolist(), transitions.tolist(), which.tolist(), strict=True):
        found[curve][transition] = names[fault]
    return found


def _drifts(level_sums: Floats, kept: Bools, low_level: Ints, level_count: Ints) -> Floats:
    """How each transition's ratio to the kept ones differs at a low level from that halfway up from there."""
    sums = level_sums[np.arange(len(kept)), [low_level, (low_level + level_count) // 2]]
    low, halfway = sums / (sums * kept).sum(axis=2, keepdims=True)
    return np.asarray(low / halfway - 1)


def _bends(standards: Standards, kept: Bools) -> Bools:
    """Whether each transition's rise, against that of the kept ones, has a trend over the upper half of the runs."""
    curves, count = np.arange(len(kept)), standards.run_count
    run = np.arange(standards.area.shape[1])
    in_use, half = (run < count[:, None])[:, :, None], count // 2
    lowest, upper = in_use & (standards.level_of == 0)[:, :, None], in_use & (run >= half[:, None])[:, :, None]

    def mean(values: Floats, runs: Bools) -> Floats:
        return np.asarray(np.where(runs, values, 0).sum(axis=1, keepdims=True) / runs.sum(axis=1, keepdims=True))

    start = mean(standards.area, lowest)
    rise = standards.area - start
    x = in_order(standards.levels["x"], standards.level_of)[:, :, None]
    position = np.log(np.maximum(x, np.where(x > 0, x, np.inf).min(axis=1, keepdims=True)))
    position -= mean(position, upper)
    ratios = np.log(rise / np.where(kept[:, None], rise, 0).sum(axis=2, keepdims=True))
    spread = mean(position**2, upper)
    trend = mean(position * ratios, upper) / spread
    explained = trend**2 * spread / mean((ratios - mean(ratios, upper)) ** 2, upper)
    clear = rise[curves, half] > start[:, 0]  # else the rise is lost in the background's own noise
    span = position[curves, count - 1] - position[curves, half]
    return np.asarray(clear & (explained[:, 0] > 0.8) & (np.abs(trend[:, 0]) * span > 2 * _DRIFT))


def interference(models: NoiseModels, row: int, names: np.ndarray) -> dict[int, str]:
    """Clear evidence that a transition holds something besides the analyte, by its position, worst first."""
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
