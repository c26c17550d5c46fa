import numpy as np
import pandas as pd
import pytest

from core.analyses.validation.criteria import GUIDELINE
from core.analyses.validation.study import Study
from core.curves.planning import plan_as_measured
from core.curves.settings import CurveSettings
from core.data.acquisition import acquisition_days
from core.readers.load import load
from tests.support.builders import curves_of, one_signal


@pytest.mark.parametrize(
    "text",
    [
        *("45729.586806", "45729,586806", "45729 0.586806", "45729 14:05:00", "2025-03-13T14:05:00Z"),
        *("13.3.2025 14.05.00", "13-03-2025 14.05", "2025-03-13 14.05.00", "13. 3. 2025 14:05:00"),
        *("13. März 2025 14:05", "13-Mrz-25 14:05:00", "jeudi 13 mars 2025 14:05", "13-mrt-25 14:05"),
        *("jueves, 13 de marzo de 2025 2:05:00 p. m.", "13. maaliskuuta 2025 klo 14.05", "13 marca 2025 14:05"),
        *("13. března 2025 14:05", "2025. március 13. 14:05", "13 марта 2025 г. 14:05", "13/3/2025 2:05:00 μμ"),
        *("2025/3/13 下午 02:05:00", "2025/03/13 午後 2:05", "2025-03-13 오후 2:05:00", "2025. 3. 13. 오후 2:05:00"),
        *("2025年3月13日 14時05分00秒", "2025년 3월 13일 오후 2시 5분", "114/3/13 下午 02:05:00", "13-3月-25 14:05"),
        *("3/13/2025 2:05:00\u202fPM", "Thursday, March 13, 2025 2:05 PM", "13-Mar-25 14:05:00"),
    ],
)
def test_a_time_is_read_as_windows_and_excel_write_it(text):
    days = acquisition_days(pd.Series(["1 March 2025 00:00", text]))
    assert days[1] == pytest.approx(12 + (14 * 60 + 5) / 1440, abs=1e-6)


@pytest.mark.parametrize(
    ("texts", "days"),
    [
        (["06.00.00", "18.00.00"], [0.25, 0.75]),
        (["03.03.25", "04.03.25"], [0, 1]),
        (["2025/01/02", "2025/02/02"], [0, 31]),
        (["1 juin 2025", "1 juil. 2025", "mar. 1 avr. 2025", "1 août 2025", "1 jui 2025"], [61, 91, 0, 122, np.nan]),
        (["2025/3/13 上午 12:00:00", "2025/3/13 午後 0:00:00"], [0, 0.5]),
        (["2025", "17", "day one"], [np.nan] * 3),
    ],
)
def test_texts_that_could_be_misread(texts, days):
    np.testing.assert_allclose(acquisition_days(pd.Series(texts)), days)


@pytest.mark.parametrize("first", ["2025-03-13 08:00", "early"])
def test_every_analysis_warns_once_of_times_that_cannot_be_read(first):
    experiment = load(one_signal([1, 2, 4], [10, 20, 40], acquired=[first, "noon", "late"]))
    study = Study(experiment, CurveSettings(), {"fit": "linear", "weighting": "1/x"}, {}, GUIDELINE)
    assert len(study.curves) == 1
    for warnings in (study.warnings, plan_as_measured(experiment).warnings, curves_of(experiment).warnings):
        assert sum("No acquisition time" in text and "r1, r2" in text for text in warnings) == 1


def test_an_input_without_times_has_no_such_warning():
    assert not load(one_signal([1, 2, 4], [10, 20, 40])).time_warnings
