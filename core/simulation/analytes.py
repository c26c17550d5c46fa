"""A simulated analyte: what its transitions truly do, the areas that an instrument would report, and its faults.

Seeded simulations are the demo and the ground of many tests, so the order of the random draws must not change.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from core.runtime.arrays import Bools, Floats

#: The levels of a matrix-matched curve, as fractions of the top standard.
LEVELS = np.array([0, 0.005, 0.01, 0.03, 0.05, 0.07, 0.1, 0.3, 0.5, 0.7, 1.0])
#: The share of a spiking transition's peaks that have a spike.
SPIKE_CHANCE = 0.06


class Injections(NamedTuple):
    """What the instrument reports, each of shape (transitions, injections)."""

    area: Floats
    #: None without a reference label.
    reference: Floats | None


@dataclass
class Analyte:
    """The truth about one analyte. Concentrations are fractions of the top standard, and CVs are fractions.

    Attributes
    ----------
    slope : ndarray, shape (transitions,)
        The area per unit of concentration.
    background, background_cv : ndarray, shape (transitions,)
        The mean area in a blank, and its CV.
    response_cv : ndarray, shape (transitions,)
        The CV of each transition's own response, beyond the counting of ions.
    spike_size : ndarray, shape (transitions,)
        The mean area of the spikes that some peaks have; 0 for none.
    area_per_ion
        The area that one ion adds, which sets the counting noise.
    injection_cv
        The CV of a factor on all areas of an injection, those of the reference included.
    matrix_cv
        The CV of a factor on all backgrounds of an injection.
    background_fall
        The share of the background that is gone at the top standard, as when it comes from the diluent.
    saturation
        The concentration at which the response is half of what a straight line would give.
    exponent
        The response follows the concentration to this power.
    threshold, undetected
        Areas below `threshold` are reported as `undetected`: 0, or NaN for a missing peak.
    carry_over
        The concentration carried into the first blank of a curve.
    reference, reference_cv : ndarray, shape (transitions,), or None
        The areas of a constant reference label, and their CVs.
    """

    slope: Floats
    background: Floats
    background_cv: Floats
    response_cv: Floats
    spike_size: Floats
    area_per_ion: float
    injection_cv: float
    matrix_cv: float = 0.0
    background_fall: float = 0.0
    saturation: float = np.inf
    exponent: float = 1.0
    threshold: float = 0.0
    undetected: float = 0.0
    carry_over: float = 0.0
    reference: Floats | None = None
    reference_cv: Floats | None = None

    @property
    def transition_count(self) -> int:
        return len(self.slope)

    def inject(self, rng: Generator, x: Floats) -> Injections:
        """One injection at each of the concentrations `x`."""
        shape = (self.transition_count, len(x))
        signal = self._draw_signal(rng, x)
        background = self._draw_background(rng, x)
        spikes = self._draw_spikes(rng, shape)
        injection_factor = _draw_factor(rng, self.injection_cv, len(x))
        response_factor = _draw_factor(rng, self.response_cv[:, None], shape)
        area = (signal * response_factor + background + spikes) * injection_factor
        area = np.where(area < self.threshold, self.undetected, area)
        if self.reference is None or self.reference_cv is None:
            return Injections(area, reference=None)
        reference_factor = _draw_factor(rng, self.reference_cv[:, None], shape)
        return Injections(area, self.reference[:, None] * reference_factor * injection_factor)

    def _draw_signal(self, rng: Generator, x: Floats) -> Floats:
        expected_area = np.outer(self.slope, x**self.exponent / (1 + x / self.saturation))
        ions = rng.poisson(expected_area / self.area_per_ion)
        return self.area_per_ion * ions

    def _draw_background(self, rng: Generator, x: Floats) -> Floats:
        cv = self.background_cv[:, None]
        own_factor = rng.gamma(shape=cv**-2, scale=cv**2, size=(self.transition_count, len(x)))
        matrix_factor = _draw_factor(rng, self.matrix_cv, len(x))
        share_left = 1 - self.background_fall * x
        return self.background[:, None] * own_factor * share_left * matrix_factor

    def _draw_spikes(self, rng: Generator, shape: tuple[int, int]) -> Floats:
        sizes = self.spike_size[:, None] * rng.exponential(size=shape)
        has_spike = rng.random(shape) < SPIKE_CHANCE
        return np.where(has_spike, sizes, 0.0)

    def curve(self, rng: Generator, x: Floats) -> Injections:
        """`inject`, with the carry-over of a calibration series."""
        injected = np.array(x, float)
        blanks = np.flatnonzero(injected == 0)
        if len(blanks):
            injected[blanks[0]] = self.carry_over
        return self.inject(rng, injected)


def _draw_factor(rng: Generator, cv: float | Floats, shape: int | tuple[int, int]) -> Floats:
    """Log-normal with mean 1."""
    return np.exp(rng.standard_normal(shape) * cv - np.square(cv) / 2)


def _draw_affected(rng: Generator, analyte: Analyte, share: float = 0.3) -> Bools:
    """About this share of the transitions, and at least one."""
    draws = rng.random(analyte.transition_count)
    return draws <= max(share, draws.min())


def _interference(rng: Generator, analyte: Analyte, lowest_cv: float, highest_cv: float) -> None:
    affected = _draw_affected(rng, analyte)
    background = analyte.slope.sum() * 10 ** rng.uniform(-2.2, -0.9, analyte.transition_count)
    background_cv = rng.uniform(lowest_cv, highest_cv, analyte.transition_count)
    analyte.background[affected] = background[affected]
    analyte.background_cv[affected] = background_cv[affected]


def _steady_interference(rng: Generator, analyte: Analyte) -> None:
    _interference(rng, analyte, lowest_cv=0.02, highest_cv=0.08)


def _noisy_interference(rng: Generator, analyte: Analyte) -> None:
    _interference(rng, analyte, lowest_cv=0.15, highest_cv=0.6)


def _backgrounds_move_together(rng: Generator, analyte: Analyte) -> None:
    analyte.matrix_cv = rng.uniform(0.2, 0.5)


def _falling_background(rng: Generator, analyte: Analyte) -> None:
    analyte.background_fall = rng.uniform(0.7, 1.0)


def _spikes(rng: Generator, analyte: Analyte) -> None:
    affected = _draw_affected(rng, analyte)
    sizes = analyte.slope.sum() * 10 ** rng.uniform(-1.7, -0.7, analyte.transition_count)
    analyte.spike_size = np.where(affected, sizes, 0.0)


def _irreproducible_response(rng: Generator, analyte: Analyte) -> None:
    affected = _draw_affected(rng, analyte, share=0.2)
    analyte.response_cv = np.where(affected, rng.uniform(0.3, 0.8, analyte.transition_count), 0.0)


def _zeros(rng: Generator, analyte: Analyte) -> None:
    analyte.threshold = rng.uniform(150, 500)


def _missing_peaks(rng: Generator, analyte: Analyte) -> None:
    _zeros(rng, analyte)
    analyte.undetected = np.nan


def _saturation(rng: Generator, analyte: Analyte) -> None:
    analyte.saturation = rng.uniform(0.5, 2.0)


def _bend(rng: Generator, analyte: Analyte) -> None:
    analyte.exponent = rng.choice([rng.uniform(0.75, 0.9), rng.uniform(1.1, 1.3)])


def _carry_over(rng: Generator, analyte: Analyte) -> None:
    analyte.carry_over = rng.uniform(0.02, 0.06)


def _reference_areas(analyte: Analyte) -> Floats:
    return 0.3 * analyte.slope + 500


def _reference(rng: Generator, analyte: Analyte) -> None:
    analyte.reference = _reference_areas(analyte)
    analyte.reference_cv = np.full(analyte.transition_count, 0.03)


def _noisy_reference(rng: Generator, analyte: Analyte) -> None:
    affected = _draw_affected(rng, analyte, share=0.2)
    clean = _reference_areas(analyte)
    analyte.reference = np.where(affected, 3 * clean, clean)
    analyte.reference_cv = np.where(affected, rng.uniform(0.2, 0.5), 0.05)


def _flat(rng: Generator, analyte: Analyte) -> None:
    analyte.slope = np.zeros(analyte.transition_count)


#: What can be wrong with a curve, by name. Each function changes the analyte in place.
FAULTS: dict[str, Callable[[Generator, Analyte], None]] = {
    "steady interference": _steady_interference,
    "noisy interference": _noisy_interference,
    "backgrounds move together": _backgrounds_move_together,
    "falling background": _falling_background,
    "spikes": _spikes,
    "irreproducible response": _irreproducible_response,
    "zeros": _zeros,
    "missing peaks": _missing_peaks,
    "saturation": _saturation,
    "bend": _bend,
    "carry-over": _carry_over,
    "reference": _reference,
    "noisy reference": _noisy_reference,
    "flat": _flat,
}


def draw_analyte(rng: Generator, faults: tuple[str, ...] = (), transitions: int | None = None) -> Analyte:
    """A clean analyte, of 6 to 12 transitions unless told, to which the named `FAULTS` are then applied in order."""
    count = transitions or int(rng.integers(6, 13))
    shares = rng.gamma(1.6, size=count) + 0.05
    total_slope = 10 ** rng.uniform(4.3, 5.6)
    analyte = Analyte(
        slope=total_slope * shares / shares.sum(),
        background=100 * rng.lognormal(0, 0.55, count),
        background_cv=rng.uniform(0.3, 0.6, count),
        response_cv=np.zeros(count),
        spike_size=np.zeros(count),
        area_per_ion=rng.uniform(2, 14),
        injection_cv=rng.uniform(0.03, 0.09),
    )
    for fault in faults:
        FAULTS[fault](rng, analyte)
    return analyte
