"""A fitted calibration curve that stands by itself: it turns concentrations into signals, and reads them back."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from core.runtime.arrays import Floats

Form = Literal["line", "quadratic", "power", "log_log"]


@np.errstate(all="ignore")
def read_off_power_law(net: Floats, scale: Floats | float, exponent: Floats | float) -> Floats:
    """`net` is the signal less the background. Below 0 it is mirrored, so that blanks scatter as they do off a line."""
    x = np.sign(net) * np.abs(net / np.fmax(scale, 0)) ** (1 / exponent)
    return np.where(np.isfinite(x), x, np.nan)


@dataclass(frozen=True)
class Calibration:
    """signal = background + scale × x ^ exponent + quadratic × x². The default is no curve, and reads nothing.

    Attributes
    ----------
    form
        What was fitted. 'log_log' is a power law without a background, fitted to logarithms.
    lloq, uloq
        The range; NaN where there is no such limit.
    doubtful
        The method's rule gave those limits, but they should not be used.
    top
        The highest standard.
    carry_over
        The highest concentration that a blank with carry-over reads; NaN without one.
    r2
        Weighted as the fit is; NaN if it is not known.
    errors
        Pairs of a concentration and the relative error of one injection there, ascending. There may be none.
    """

    form: Form = "line"
    background: float = math.nan
    scale: float = math.nan
    exponent: float = 1.0
    quadratic: float = 0.0
    lloq: float = math.nan
    uloq: float = math.nan
    doubtful: bool = False
    top: float = math.nan
    carry_over: float = math.nan
    r2: float = math.nan
    errors: tuple[tuple[float, float], ...] = ()

    @property
    def exists(self) -> bool:
        return not math.isnan(self.scale)

    @property
    def has_range(self) -> bool:
        return self.lloq > 0 and not self.doubtful

    @property
    def upper_end(self) -> float:
        """That of the range: the ULOQ, or else the top standard."""
        return self.uloq if self.uloq < self.top or math.isnan(self.top) else self.top

    def signal(self, x: Floats) -> Floats:
        if self.form == "log_log":
            x = np.where(x > 0, x, np.nan)
        return self.background + self.scale * x**self.exponent + self.quadratic * x * x

    def slope_at(self, x: Floats) -> Floats:
        return self.scale * self.exponent * x ** (self.exponent - 1) + 2 * self.quadratic * x

    def read(self, signal: Floats) -> Floats:
        """The concentrations on the rising branch, which may be negative; NaN where that does not reach a signal."""
        net, scale = signal - self.background, np.float64(self.scale)
        with np.errstate(all="ignore"):
            if self.form == "log_log":
                x = np.where(net > 0, net / scale, np.nan) ** np.reciprocal(self.exponent)
            elif self.form == "power":
                x = read_off_power_law(net, scale, self.exponent)
            else:
                # This form of the quadratic formula also holds for a straight line.
                x = 2 * net / (scale + np.sqrt(scale * scale + 4 * self.quadratic * net))
        return np.where(np.isfinite(x), x, np.nan)

    def error_at(self, x: Floats) -> Floats:
        """The error of one injection, as a concentration. It is constant below `errors`, and proportional above."""
        if not self.errors:
            return np.full(len(x), np.nan)
        held = np.maximum(x, self.errors[0][0])
        log_x, log_errors = self._log_errors
        return held * np.exp(np.interp(np.log(held), log_x, log_errors))

    @cached_property
    def _log_errors(self) -> tuple[Floats, ...]:
        return tuple(np.log(self.errors).T.copy())

    def rescaled(self, factor: float) -> "Calibration":
        """The curve of a batch whose signals are all this many times as large."""
        return replace(
            self, background=factor * self.background, scale=factor * self.scale, quadratic=factor * self.quadratic
        )

    @property
    def equation(self) -> str:
        """Empty if there is no curve."""
        if self.form == "log_log":
            return equation_text({"ln x": self.exponent, "": math.log(self.scale)}, left="ln y")
        power = f"x^{self.exponent:.4g}".removesuffix("^1") if self.form == "power" else "x"
        return equation_text({"x²": self.quadratic, power: self.scale, "": self.background})


NO_CURVE = Calibration()


def equation_text(terms: Mapping[str, float], left: str = "y") -> str:
    """Such as 'y = 2.5 x − 0.03', from each term with its coefficient. It is empty if one of them is not a number."""
    if not all(map(math.isfinite, terms.values())):
        return ""
    signed = (f"{'−' if factor < 0 else '+'} {_digits(abs(factor))} {term}" for term, factor in terms.items() if factor)
    parts = map(str.strip, signed)
    right = " ".join(parts).removeprefix("+ ") or "0"
    return f"{left} = {right.replace('− ', '−', 1) if right.startswith('−') else right}"


def _digits(value: float) -> str:
    rounded = float(f"{value:.4g}")
    return f"{rounded:,.0f}" if 1e3 <= rounded < 1e7 else re.sub(r"e\+?(-?)0?", r"e\1", f"{rounded:.4g}")
