"""The numbers that a method works on: those of one curve, or of a stack of curves along a leading axis."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from core.data.sample_types import SampleType
from core.runtime.arrays import Bools, Floats, Ints, Texts

# NumPy compares an array with a plain int several times faster than with an enum.
_STANDARD, _BLANK = int(SampleType.STANDARD), int(SampleType.BLANK)
#: Bounds the memory of the work on a stack, which grows with its areas and with the sets that a search lists.
_STACK_CELLS = 400_000


class Summing(NamedTuple):
    """Along a curve's transitions: how their peaks make a signal, whichever runs are beside them.

    Attributes
    ----------
    summed
        Those in the sum.
    required
        Those whose missing peak voids the sum, or in a ratio takes its partner out too. Any other counts as 0.
    """

    summed: Bools
    required: Bools


@dataclass(eq=False, kw_only=True)
class Measurements:
    """T candidate transitions, measured in R runs. Treat it as read-only.

    In a stack of N curves every array, and every set that is passed in, has a leading axis of N.

    Attributes
    ----------
    transitions : ndarray of str, shape (T,)
        The candidates' names.
    marked : ndarray of bool, shape (T,)
        The set that Skyline quantifies now. In a ratio, a pair counts only if both partners are quantitative.
    x : ndarray of float, shape (R,)
        The injected concentration, in the analyte's unit; 0 in a blank, NaN if unknown.
    sample_type : ndarray of int, shape (R,)
        Values of SampleType.
    excluded : ndarray of bool, shape (R,)
        Excluded from calibration.
    series : ndarray of int, shape (R,)
        The replicate series of each standard and blank, from 0; NO_SERIES for other runs, or if nothing tells.
    batch_numbers : ndarray of int, shape (R,)
        Runs with the same number are calibrated together, if each batch is calibrated anew.
    area : ndarray of float, shape (T, R)
        Peak areas before normalization, in the input's own unit. NaN is a missing peak; 0 is a value.
    truncated : ndarray of bool, shape (T, R)
        Whether the chromatogram ends within the peak; never so in a triggered acquisition.
    reference : ndarray of float, shape (T, R), or None
        The partners' areas, for a ratio to a label; NaN where there is no partner or no peak.
    divisor : ndarray of float, shape (R,), or None
        What the summed area is divided by in every other normalization; NaN where a run has nothing to divide by.
    tolerates_gaps : bool
        If true, as in a ratio, the peaks that are there are summed. Otherwise a gap voids the run.
    normalization : str
        In a user's words, such as 'ratio to heavy'.
    series_are_stated : bool
        Whether a column, the times or the run order tell them. Series guessed from names decide no pooled limit.
    has_qualifiers : bool
        The input's non-quantitative transitions are a lab's qualifiers.
    """

    transitions: Texts
    marked: Bools
    x: Floats
    sample_type: Ints
    excluded: Bools
    series: Ints
    batch_numbers: Ints
    area: Floats
    truncated: Bools
    reference: Floats | None = None
    divisor: Floats | None = None
    tolerates_gaps: bool = False
    normalization: str = "none"
    series_are_stated: bool = False
    has_qualifiers: bool = False

    @property
    def layout(self) -> Hashable:
        """Curves can be stacked if this is the same."""
        divides_by = self.reference is None, self.divisor is None, self.normalization
        return self.area.shape, divides_by, self.tolerates_gaps, self.series_are_stated, self.has_qualifiers

    @staticmethod
    def stacked(curves: Sequence["Measurements"]) -> "Measurements":
        def stack(name: str, first: Any) -> Any:
            return np.array([getattr(curve, name) for curve in curves]) if isinstance(first, np.ndarray) else first

        return Measurements(**{name: stack(name, getattr(curves[0], name)) for name in _FIELDS})

    def take(self, rows: Ints) -> Self:
        """Of a stack, the curves at these positions."""
        return self.but(**{name: own[rows] for name in _FIELDS if isinstance(own := getattr(self, name), np.ndarray)})

    def but(self, **changes: object) -> Self:
        """A shallow copy with these changes; several times quicker than `dataclasses.replace`."""
        other = object.__new__(type(self))
        other.__dict__ = self.__dict__ | changes
        for cached in ("calibrators", "standards"):
            other.__dict__.pop(cached, None)
        return other

    @property
    def everything(self) -> Bools:
        """The set of all candidates."""
        return ~np.zeros(self.transitions.shape, np.bool_)  # twice as quick as np.ones

    @property
    def original(self) -> Bools:
        """The set that a choice is compared with: the lab's quantifier if it has qualifiers, else all candidates."""
        return self.marked | ~self.marked.any(axis=-1, keepdims=True) if self.has_qualifiers else self.everything

    @property
    def qualifiers(self) -> Bools:
        return ~self.original

    @cached_property
    def calibrators(self) -> Bools:
        """The runs typed Standard or Blank that have a concentration and are not excluded."""
        is_typed_so = (self.sample_type == _STANDARD) | (self.sample_type == _BLANK)
        return _read_only(is_typed_so & (self.x >= 0) & ~self.excluded)

    @cached_property
    def standards(self) -> Bools:
        """Those of them that are typed Standard."""
        return _read_only((self.sample_type == _STANDARD) & self.calibrators)

    @property
    def blanks(self) -> Bools:
        """The runs typed Blank that are not excluded."""
        return (self.sample_type == _BLANK) & ~self.excluded

    def summing(self, members: Bools, missing_as_zero: bool = False) -> Summing:
        """Outside a ratio, a transition that no standard shows is left out, or it would void every run."""
        summed = members
        if not self.tolerates_gaps:
            has_peak = ~self.truncated if missing_as_zero else ~(self.truncated | np.isnan(self.area))
            runs = self.standards | ~self.standards.any(axis=-1, keepdims=True)
            summed = members & (has_peak & runs[..., None, :]).any(axis=-1)
        return Summing(summed, required=summed & (not missing_as_zero))

    def summed_signal(self, summing: Summing) -> Floats:
        """Shape (R,): the normalized sum by a rule that may come from other runs; NaN in a run that has none."""
        members, is_missing = summing.summed[..., None], np.isnan(self.area)
        counts = members & ~(is_missing & summing.required[..., None])
        divisor = 1.0 if self.divisor is None else self.divisor
        if self.reference is not None:  # a peak counts only together with its partner
            counts &= ~np.isnan(self.reference)
            divisor = np.where(counts, self.reference, 0).sum(axis=-2)
        has_signal = counts.any(axis=-2)
        if not self.tolerates_gaps:
            has_signal &= ((counts & ~self.truncated) == members).all(axis=-2)
        with np.errstate(all="ignore"):
            y = np.where(counts & ~is_missing, self.area, 0).sum(axis=-2) / divisor
        return np.where(has_signal & np.isfinite(y), y, np.nan)


def stackable(curves: Mapping[int, Measurements]) -> Iterator[list[int]]:
    """The keys of `curves`, in groups that can each be stacked."""
    by_layout = defaultdict(list)
    for key, curve in curves.items():
        by_layout[curve.layout].append(key)
    for alike in by_layout.values():
        transitions, runs = curves[alike[0]].area.shape
        sets = max(transitions**2, 2 ** min(transitions, 12) // 4)  # a search lists swaps, or all sets as bytes
        size = max(_STACK_CELLS // max(transitions * (runs + sets), 1), 1)
        yield from (alike[start : start + size] for start in range(0, len(alike), size))


_FIELDS = [own.name for own in fields(Measurements)]


def _read_only(shared: Bools) -> Bools:
    shared.setflags(write=False)
    return shared
