"""The result tables of the linear range, and its summary."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from core.analyses.linearity.fates import ASSESSED_PLACES, NOT_APPLICABLE, Fate, Place
from core.analyses.linearity.transforms import TRANSFORMS, fitted_x, positive_or_nan
from core.analyses.linearity.verdicts import NOT_ASSESSED
from core.data.sample_types import SampleType
from core.errors import counted
from core.runtime.arrays import Floats, Ints

if TYPE_CHECKING:
    from core.analyses.linearity.assessment import Assessment

#: MSlineaR's words for the places that it knows.
_MSLINEAR_STATUSES = {Place.WITHIN: "TRUE", Place.BELOW: "BLOL", Place.ABOVE: "ULOL", Place.NO_RANGE: "FALSE"}


def _texts(texts: object, indices: pd.Series) -> pd.Categorical:
    """The text at each index, stored once however often it occurs."""
    return pd.Categorical(np.asarray(texts, object))[indices.to_numpy()]


def _identity(assessment: Assessment, points: pd.DataFrame) -> dict[str, object]:
    """The columns that say whose value each of these points is."""
    runs = assessment.experiment.runs
    sample_names = runs["replicate"].where(runs["replicate"] != "", runs["name"])
    return {
        "compound": _texts(assessment.curve_set.names, points["compound"]),
        "batch": _texts(runs["batch"], points["run"]),
        "sample": _texts(sample_names, points["run"]),
    }


def predicted_area(assessment: Assessment, curve: Ints, concentration: Floats) -> Floats:
    """The area that the line of each given curve puts at each concentration; NaN unless that is above 0."""
    parameters = assessment.parameters
    slope = assessment.curves["slope"].to_numpy()[curve]
    intercept = assessment.curves["intercept"].to_numpy()[curve]
    y = intercept + slope * fitted_x(concentration, parameters)
    return TRANSFORMS[parameters["transform"]].inverse(y)


def standards_table(assessment: Assessment) -> pd.DataFrame:
    """A row per compound and standard, with the step that removed it or its deviation from the line."""
    points = assessment.points
    points = points[points["fate"] != NOT_APPLICABLE].sort_values(["curve", "x"], kind="stable")
    concentration = points["x"].to_numpy()
    area = points["area"].to_numpy()
    in_range = points["fate"].to_numpy() == Fate.IN_RANGE
    on_line = predicted_area(assessment, points["curve"].to_numpy(), concentration)
    predicted = np.where(in_range, on_line, np.nan)
    removed_by = ["" if fate is Fate.IN_RANGE else fate.label for fate in Fate]
    return pd.DataFrame(
        {
            **_identity(assessment, points),
            "concentration": concentration,
            "area": area,
            "in_range": in_range,
            "removed_by": _texts(removed_by, points["fate"]),
            "predicted_area": predicted,
            "deviation": np.abs(1 - predicted / positive_or_nan(area)),
        }
    )


def samples_table(assessment: Assessment, curve: int | None = None) -> pd.DataFrame:
    """A row per compound and run that is no standard, with its place; of one curve, or of all."""
    shown = assessment.points["place"] != NOT_APPLICABLE
    if curve is not None:
        shown &= assessment.points["curve"] == curve
    points = assessment.points[shown]
    return pd.DataFrame(
        {
            **_identity(assessment, points),
            "sample_type": _texts([kind.title for kind in SampleType], points["sample_type"]),
            "group": _texts(assessment.experiment.runs["group"], points["run"]),
            "area": points["area"].to_numpy(),
            "status": _texts([place.label for place in Place], points["place"]),
            "mslinear_status": _texts([_MSLINEAR_STATUSES.get(place, "") for place in Place], points["place"]),
        }
    )


def filtered_table(assessment: Assessment) -> pd.DataFrame:
    """Compounds × runs, for the compounds that are linear in some batch; an area outside the range is empty."""
    points = assessment.points
    runs = np.unique(points["run"][points["place"].isin(ASSESSED_PLACES)])
    compounds = np.unique(assessment.compound_of[assessment.curves["linear"]])
    within = points[points["place"] == Place.WITHIN]
    areas = np.full((len(compounds), len(runs)), np.nan)
    areas[compounds.searchsorted(within["compound"]), runs.searchsorted(within["run"])] = within["area"]

    table = pd.DataFrame(areas, columns=assessment.experiment.runs["name"].iloc[runs].tolist())
    compound_names = np.array(assessment.curve_set.names, object)[compounds]
    table.insert(0, "compound", compound_names, allow_duplicates=True)
    return table


def linearity_summary(assessment: Assessment) -> str:
    """Up to three lines: how many curves are linear, how many compounds in every batch, and where the samples lie."""
    curves = assessment.curves
    unassessed = int(curves["status"].str.startswith(NOT_ASSESSED).sum())
    lines = [f"{assessment.experiment.source.name}: {counted(len(assessment.curve_set), 'compound')}."]
    if assessed := len(curves) - unassessed:
        lines[0] += f" Linear by MSlineaR's test: {curves['linear'].sum():,} of {counted(assessed, 'curve')}."
    if unassessed:
        least = assessment.parameters["min_points"]
        lines[0] += f" Too few levels to test: {counted(unassessed, 'curve')}. A range takes {least} (--min-points)."
    if "all_batches" in curves and curves["batch"].nunique() > 1:
        consistent = curves.loc[curves["all_batches"], "compound"].nunique()
        lines.append(f"Linear in every batch: {counted(consistent, 'compound')}.")
    counts = {place: (assessment.points["place"] == place).sum() for place in ASSESSED_PLACES}
    phrases = [f"{count:,} {place.label}" for place, count in counts.items() if count > 0]
    if phrases:
        lines.append(f"Values of samples, QCs and blanks: {', '.join(phrases)}.")
    return "\n".join(lines)
