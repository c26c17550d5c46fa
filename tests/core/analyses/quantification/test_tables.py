import math

import numpy as np
import pytest

from core.analyses.quantification.readings import Calibrated, off_own_standards
from core.analyses.quantification.tables import exploring_table, run_columns
from core.data.sample_types import SampleType
from core.data.status import Status
from core.methods.base import Figures, Method
from tests.support.builders import curves_of, one_signal

CURVES = curves_of(one_signal([1.0, 10.0, 100.0, 5.0], [12.0, 30.0, 210.0, 20.0]))
LINE = {"slope": 2.0, "intercept": 10.0}


def row_of(area, figures, sample_type=SampleType.QC, **changes):
    """The last run, as a sample with this area. Its injected concentration is nominally 5."""
    curve = CURVES[0].but(
        sample_type=np.array([SampleType.STANDARD] * 3 + [sample_type]),
        area=np.array([[12.0, 30.0, 210.0, area]]),
        **changes,
    )
    calibrated = Calibrated(curve, curve.everything, figures.within_limits(curve))
    (readings,) = off_own_standards([calibrated], Method.summing, CURVES.settings)
    return exploring_table(run_columns(readings, curve.samples)).iloc[0]


@pytest.mark.parametrize(
    ("area", "figures", "status"),
    [
        (14, Figures(lloq=2, **LINE), "within range"),
        (13, Figures(lloq=2, **LINE), "below the LLOQ"),
        (300, Figures(lloq=2, uloq=50, **LINE), "above the ULOQ"),
        (300, Figures(lloq=2, **LINE), "above the top standard"),
        (20, Figures(**LINE), "no range"),
        (20, Figures(lloq=2, status=Status.doubtful("flat"), **LINE), "no range"),
        (20, Figures(lloq=2), "no concentration"),
        (math.nan, Figures(**LINE), "no peak, or a missing or truncated one"),
    ],
)
def test_a_run_gets_the_first_objection_that_applies(area, figures, status):
    row = row_of(area, figures)
    assert (row["status"], row["in_range"]) == (status, status == "within range")


def test_a_diluted_sample_is_reported_undiluted_but_judged_as_injected():
    row = row_of(18, Figures(lloq=2, **LINE), dilution=np.full(4, 100.0))
    assert (row["concentration"], row["nominal_concentration"], row["accuracy"]) == (400, 500, 0.8)
    assert row["in_range"]


def test_a_reverse_curve_reads_its_qcs_but_not_its_unknowns():
    figures = Figures(lloq=2, **LINE)
    assert row_of(20, figures, SampleType.QC, reverse=True)["concentration"] == 5
    unknown = row_of(20, figures, SampleType.UNKNOWN, reverse=True)
    assert math.isnan(unknown["concentration"])
    assert unknown["status"].startswith("not read: a reverse curve")
