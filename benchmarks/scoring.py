"""Score chosen sets against the truth of the simulation that they came from."""

import numpy as np
from numpy.random import Generator

from core.runtime.arrays import Bools, Floats
from core.simulation.analytes import SPIKE_CHANCE, Analyte
from core.simulation.simulation import Simulation

#: A chosen set does harm if its true LLOQ is over this many times that of all transitions.
_HARM_FACTOR = 1.2
#: The true LLOQ is found from this many injections at each of this many concentrations.
_TRUTH_INJECTIONS = 600
_TRUTH_LEVELS = 24
#: A saturating response counts as straight up to this share of `Analyte.saturation`.
_STRAIGHT_SHARE = 0.15


def score_choices(simulation: Simulation, chosen: list[Bools], lloqs: list[float], least: int = 3) -> dict[str, float]:
    """How good the chosen sets truly are, and how honest their reported limits.

    Parameters
    ----------
    chosen
        For each analyte, its chosen transitions.
    lloqs
        For each analyte, the reported LLOQ as a fraction of the top standard. NaN counts as the top standard.
    least
        The fewest transitions of a set that could have been chosen.

    Returns
    -------
    dict
        - regret: the true LLOQ of the chosen set ÷ that of the truly best one (geometric mean).
        - harm: the share of chosen sets that are truly over 20% worse than keeping everything.
        - honest: the share of reported LLOQs within a factor of 2 of the chosen set's true one.
        - bias: reported ÷ true (geometric mean).
    """
    rng = np.random.default_rng(0)
    lowest = simulation.x[simulation.x > 0].min()
    over_best, over_everything, over_reported = [], [], []
    for analyte, members, reported in zip(simulation.analytes, chosen, lloqs, strict=True):
        # One call, so that all sets are judged on the same injections.
        truths = true_lloqs(analyte, np.vstack([members, _every_set(len(members), least)]), lowest, rng)
        of_chosen, of_everything = truths[:2]
        over_best.append(of_chosen / truths.min())
        over_everything.append(of_chosen / of_everything)
        over_reported.append(of_chosen / np.nan_to_num(reported, nan=simulation.x.max()))
    return {
        "regret": float(np.exp(np.log(over_best).mean())),
        "harm": float((np.array(over_everything) > _HARM_FACTOR).mean()),
        "honest": float((np.abs(np.log2(over_reported)) <= 1).mean()),
        "bias": float(np.exp(-np.log(over_reported).mean())),
    }


def _every_set(transitions: int, least: int) -> Bools:
    """Shape (sets, transitions): those with at least `least` members, starting with the set of all."""
    bit_patterns = np.arange(2**transitions)[::-1]
    bits = (bit_patterns[:, None] >> np.arange(transitions)) & 1
    sets = bits.astype(np.bool_)
    return sets[sets.sum(axis=1) >= least]


def true_lloqs(analyte: Analyte, sets: Bools, lowest: float, rng: Generator, max_cv: float = 0.2) -> Floats:
    """The concentration from which one injection is truly read within `max_cv`, up to the bend.

    Parameters
    ----------
    sets : ndarray of bool, shape (sets, transitions)
        The transitions that are summed in each set.
    lowest
        The lowest standard.
    rng
        The limits are found by drawing injections.
    max_cv
        The largest root mean square error of a reading, as a fraction of the concentration.

    Returns
    -------
    ndarray, shape (sets,)
        Each is held between the lowest and the top standard.
    """
    highest = min(1.0, _STRAIGHT_SHARE * analyte.saturation)
    levels = np.geomspace(lowest, highest, _TRUTH_LEVELS)
    errors = [_reading_errors(analyte, sets, x, rng) for x in levels]
    # From the top level down, the worst error so far only rises, so it can be interpolated.
    log_levels = np.log(levels[::-1])
    log_worst_errors = np.log(np.maximum.accumulate(errors[::-1]))
    return np.exp([np.interp(np.log(max_cv), of_set, log_levels) for of_set in log_worst_errors.T])


def _reading_errors(analyte: Analyte, sets: Bools, x: float, rng: Generator) -> Floats:
    """Each set's relative root mean square error, when injections at `x` are read off its true curve."""
    slope = sets @ (analyte.slope - analyte.background_fall * analyte.background)
    intercept = sets @ (analyte.background + SPIKE_CHANCE * analyte.spike_size)
    injections = analyte.inject(rng, np.full(_TRUTH_INJECTIONS, x))
    y = sets @ np.nan_to_num(injections.area)
    if injections.reference is not None:
        mean_reference = sets @ injections.reference.mean(axis=1)
        y *= mean_reference[:, None] / (sets @ injections.reference)
    powered = (y - intercept[:, None]) / np.maximum(slope, 1e-9)[:, None]
    readings = powered if analyte.exponent == 1 else np.sign(powered) * np.abs(powered) ** (1 / analyte.exponent)
    errors: Floats = np.sqrt(((readings - x) ** 2).mean(axis=1)) / x
    return errors
