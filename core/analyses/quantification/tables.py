"""The table of readings: concentration, accuracy, and whether a run lies in the range that can be trusted."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from core.analyses.quantification.ion_ratios import ion_ratios, worst_columns
from core.analyses.quantification.readings import Readings, unreadable_runs
from core.curves.curve import Curve
from core.curves.curve_set import CurveSet
from core.data.sample_types import SampleType
from core.data.status import Outcome
from core.methods.base import Figures
from core.runtime.arrays import Bools, Floats, Texts

_WITHIN_RANGE = "within range"
_WEAK_REFERENCE = "within range, but its reference is weak"
_REVERSE = "not read: a reverse curve does not give the endogenous amount"
_SAMPLE_TYPE_TITLES = np.array([sample_type.title for sample_type in SampleType], object)


class CurveReadings(NamedTuple):
    """One curve's part of the table: the runs marked in `which`, whose `readings` are None if it has no fit."""

    curve: Curve
    which: Bools
    figures: Figures
    readings: Readings | None


def readings_table(curves: CurveSet, parts: Sequence[CurveReadings]) -> pd.DataFrame:
    """A row for each run of each part.

    Concentrations are those of the sample before its dilution; the range is tested on what was injected.
    """
    if not parts:  # a part without runs gives the empty table its columns and their types
        curve = curves[0]
        parts = [CurveReadings(curve, np.zeros(len(curve.x), np.bool_), Figures(), None)]
    blocks = [_columns(part) for part in parts]
    return pd.DataFrame({name: np.concatenate([block[name] for block in blocks]) for name in blocks[0]})


def _columns(part: CurveReadings) -> dict[str, np.ndarray]:
    curve, which = part.curve, part.which
    count = np.count_nonzero(which)
    readings = part.readings or Readings(signal=np.full(count, np.nan), concentration=np.full(count, np.nan))
    nominal = curve.x[which]
    dilution = curve.dilution[which]
    status = statuses(part, readings.concentration)
    return {
        "analyte": np.full(count, curve.name, object),
        "replicate": curve.run_names[which],
        "sample_type": _SAMPLE_TYPE_TITLES[curve.sample_type[which]],
        "excluded": curve.excluded[which],
        "normalized_area": readings.signal,
        "concentration": readings.concentration * dilution,
        "nominal_concentration": nominal * dilution,
        "accuracy": readings.concentration / np.where(nominal > 0, nominal, np.nan),
        "in_range": (status == _WITHIN_RANGE) | (status == _WEAK_REFERENCE),
        "status": status,
    }


def statuses(part: CurveReadings, concentration: Floats) -> Texts:
    """For each run, the first objection that applies to it."""
    curve, figures = part.curve, part.figures
    count = len(concentration)
    has_range = figures.lloq > 0 and figures.status.outcome is not Outcome.DOUBTFUL
    no_peak = np.zeros(count, np.bool_) if part.readings is None else ~(np.abs(part.readings.signal) > 0)
    objections = {
        _REVERSE: unreadable_runs(curve)[part.which],
        "not read: its reference is lost": curve.lost_reference[part.which],
        "no peak, or a missing or truncated one": no_peak,
        "no range": np.full(count, not has_range),
        "not read: its batch has too few standards": np.isnan(concentration) & ("batches" in figures.details),
        "no concentration": np.isnan(concentration),
        "below the LLOQ": concentration < figures.lloq,
        "no higher than a blank with carry-over": concentration <= figures.details.get("carry_over", -np.inf),
        "above the ULOQ": concentration > figures.uloq,
        "above the top standard": concentration > curve.x[curve.standards].max(initial=0.0),
        _WEAK_REFERENCE: curve.weak_reference[part.which],
    }
    texts = np.empty(count, object)
    texts[:] = _WITHIN_RANGE
    for objection, applies in reversed(objections.items()):
        texts[applies] = objection
    return texts


def ion_ratio_columns(part: CurveReadings, members: Bools, window: float) -> dict[str, np.ndarray]:
    """Each run's farthest qualifier, against the standards within the range."""
    curve, figures = part.curve, part.figures
    quantifiable = np.zeros(len(part.which), np.bool_)
    if part.readings is not None:
        quantifiable[part.which] = part.readings.concentration >= figures.lloq
    in_range = curve.standards & (curve.x >= figures.lloq) & ~(curve.x > figures.uloq)
    return worst_columns(curve, ion_ratios(curve, members, in_range, quantifiable), part.which, window)
