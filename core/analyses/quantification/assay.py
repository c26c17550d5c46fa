"""An assay: what a calibration curve taught of each analyte, so that later batches can be read with it."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from core.analyses.quantification.identities import Identity, Ion
from core.analyses.quantification.ion_ratios import ExpectedRatios
from core.analyses.quantification.signature import Signature
from core.curves.calibration import NO_CURVE, Calibration
from core.curves.curve import NOT_ENDOGENOUS, Endogenous
from core.curves.labels import is_light
from core.curves.measurements import Summing
from core.curves.normalization import NO_NORMALIZATION, Normalization


@dataclass(frozen=True)
class AssayTransition:
    """
    Attributes
    ----------
    summed, required
        As in `Summing`.
    quantifier, qualifier
        Its part in the ion ratios.
    ion_ratio
        A qualifier's area ÷ the quantifier's; NaN for any other, or if the standards did not show it.
    scatter_at_lloq, scatter_far_above
        How far the standards' own ion ratio strayed from that, as a share of it.
    """

    identity: Ion
    summed: bool
    required: bool
    quantifier: bool = False
    qualifier: bool = False
    ion_ratio: float = math.nan
    scatter_at_lloq: float = math.nan
    scatter_far_above: float = math.nan


@dataclass(frozen=True)
class Standard:
    """Transitions whose summed area something is divided by."""

    identity: Identity
    label: str
    ions: tuple[Ion, ...]


@dataclass(frozen=True)
class Divisor:
    """What all analytes with one normalization are divided by, unless that is a label of their own.

    Attributes
    ----------
    standards
        The global standards or the surrogate.
    anchor
        The total ion current, or the median area, of the curve's median run.
    labels
        The internal standards that the medians were taken of.
    """

    normalization: Normalization
    standards: tuple[Standard, ...] = ()
    anchor: float = math.nan
    labels: tuple[str, ...] = ()


@dataclass(frozen=True)
class AssayAnalyte:
    """
    Attributes
    ----------
    name
        Its name in the results, which has the batch if the curve's batches were kept apart.
    in_panel, standard
        It is measured; and that only for the sake of the others, so that it gets no results.
    problem
        Why no sample can be read; empty if it has a range.
    label
        The isotope label that followed the concentration.
    reference_ions
        For a simple ratio, the transitions of the reference label that are summed.
    weighting
        That of the fit; empty if the weights follow the calibration's errors.
    retention_time, retention_spread, reference_area, carry_over_share
        As in `Signature`.
    reference_concentration
        How much internal standard the standards held, or the samples of a reverse curve; NaN if unstated.
    verdict
        That of the validation that it comes from; empty if it comes from a curve.
    most_dilution
        The highest dilution factor that a validation showed to hold; NaN if it is not from a validation.
    tolerance
        How far a standard or QC could be off in that validation, as a share; NaN for the guideline's limit.
    """

    name: str
    identity: Identity
    in_panel: bool = True
    standard: bool = False
    problem: str = ""
    transitions: tuple[AssayTransition, ...] = ()
    label: str = ""
    normalization: Normalization = NO_NORMALIZATION
    reference_ions: tuple[Ion, ...] = ()
    reverse: bool = False
    unit: str = ""
    calibration: Calibration = NO_CURVE
    weighting: str = ""
    endogenous: Endogenous = NOT_ENDOGENOUS
    retention_time: float = math.nan
    retention_spread: float = math.nan
    reference_area: float = math.nan
    carry_over_share: float = math.nan
    reference_concentration: float = math.nan
    verdict: str = ""
    most_dilution: float = math.nan
    tolerance: float = math.nan

    @property
    def is_read_by_amounts(self) -> bool:
        """Whether it matters how much of its own label a sample holds."""
        return self.normalization.to_label and (is_light(self.normalization.label) or not self.reverse)

    @cached_property
    def summing(self) -> Summing:
        summed = np.array([own.summed for own in self.transitions], np.bool_)
        return Summing(summed, np.array([own.required for own in self.transitions], np.bool_))

    @cached_property
    def signature(self) -> Signature:
        quantifier = next((at for at, own in enumerate(self.transitions) if own.quantifier), -1)
        qualifiers = np.flatnonzero([own.qualifier for own in self.transitions])
        figures = [(own.ion_ratio, own.scatter_at_lloq, own.scatter_far_above) for own in self.transitions]
        of_qualifiers = np.array(figures).reshape(-1, 3)[qualifiers]
        ratios = ExpectedRatios(quantifier, qualifiers, ratio=of_qualifiers[:, 0], scatter=of_qualifiers[:, 1:])
        return Signature(ratios, self.retention_time, self.retention_spread, self.reference_area, self.carry_over_share)


@dataclass(frozen=True)
class Assay:
    """
    Attributes
    ----------
    settings
        The values of `settings.SAMPLE_OPTIONS` that it was made with.
    provenance
        The record of the analysis that it came from, as in run.json.
    """

    analytes: tuple[AssayAnalyte, ...]
    divisors: tuple[Divisor, ...] = ()
    settings: dict[str, Any] = field(default_factory=dict)
    provenance: dict[str, Any] = field(default_factory=dict)
