"""Equalize medians, by Skyline's rule and for other programs' tables."""

import math
from statistics import median

import numpy as np
import pandas as pd
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from core.curves.medians import median_factors
from core.readers.load import load
from tests.support.builders import curves_of, one_signal
from tests.support.skyline_export import document_text
from tests.support.small_reports import X, rows

DRIFT = np.array([0.5, 1, 1, 2])


def test_a_document_that_equalizes_medians_keeps_its_response(data, tmp_path):
    text = document_text(data / "sky-documents/CalibrationTest.sky.zip")
    (tmp_path / "a.sky").write_bytes(text.replace(b"ratio_to_heavy", b"equalize_medians"))
    (curve,) = curves_of(tmp_path / "a.sky")
    y = curve.points(curve.marked, curve.standards).y
    assert curve.normalization == "equalized medians"
    assert (round(y[0]), round(y[-1])) == (2867, 116416)


@pytest.mark.parametrize(("diluted", "constant"), [("light", "heavy"), ("heavy", "light")])
def test_without_settings_the_constant_label_is_the_internal_standard(diluted, constant):
    drift = np.array([2, 1, 1, 0.5])
    analyte = rows(label=diluted, slopes=[1] * 3, Area=100 * X**2 * drift)
    standard = rows(label=constant, slopes=[1], Area=100 * drift)
    assert median_factors(load(pd.concat([analyte, standard]))) == pytest.approx(drift)


def test_a_tables_reference_area_is_its_internal_standard():
    table = one_signal(X, 100 * X**3 * DRIFT, reference_area=50 * DRIFT)
    (curve,) = curves_of(table, normalization="median")
    assert curve.signal(curve.everything) == pytest.approx(100 * X**3)


def test_other_programs_zeros_are_no_areas():
    background = one_signal(X, 100 * DRIFT, analyte="background")
    undetected = [one_signal(X, [0, 0, 100, 200], analyte=name) for name in "AB"]
    assert median_factors(load(pd.concat([background, *undetected]))) == pytest.approx(DRIFT)


def test_a_precursors_isotope_peaks_count_as_their_sum():
    first = rows(slopes=[1], Fragment_Ion="precursor", Area=[10, 50, 99, 100])
    second = rows(slopes=[1], Fragment_Ion="precursor [M+1]", Area=[40, 50, 1, 100])
    assert median_factors(load(pd.concat([first, second]))) == pytest.approx(DRIFT)


PEAK = st.fixed_dictionaries({"Area": st.sampled_from([np.nan, 0, 0.5, 3, 40, 500, 7000]), "Truncated": st.booleans()})
TARGET = st.fixed_dictionaries(
    {
        "Peptide": st.sampled_from(["AK", "CK", "IRTK", "DECOYK"]),
        "Isotope Label Type": st.sampled_from(["light", "heavy"]),
        "Precursor Charge": st.sampled_from([2, 3]),
        "Fragment Ion": st.sampled_from(["y3", "precursor", "precursor [M+1]"]),
        "Replicate": st.sampled_from("ab"),
    }
)


def log_median_in_skyline(peaks, standards):
    """Of one run's peaks; NaN if none counts."""
    areas = {}
    for peak in peaks:
        if peak["Peptide"] in ("IRTK", "DECOYK") or peak["Truncated"] or math.isnan(peak["Area"]):
            continue
        ion = peak["Fragment Ion"].removesuffix(" [M+1]")
        by_ion = areas.setdefault(peak["Isotope Label Type"] in standards, {})
        key = (peak["Peptide"], peak["Isotope Label Type"], peak["Precursor Charge"], ion)
        by_ion[key] = by_ion.get(key, 0) + peak["Area"]
    counted = areas.get(True) or areas.get(False)
    return median(math.log2(max(area, 1)) for area in counted.values()) if counted else math.nan


@settings(phases=[Phase.generate])  # shrinking a failure takes minutes
@given(
    st.lists(st.tuples(TARGET, PEAK), min_size=20, max_size=60, unique_by=lambda pair: str(sorted(pair[0].items()))),
    st.sampled_from([[], ["heavy"], ["light"]]),
)
def test_skylines_rule_peak_by_peak(pairs, standards):
    peaks = [target | peak for target, peak in pairs]
    report = pd.DataFrame(peaks)
    report["Standard Type"] = np.where(report["Peptide"] == "IRTK", "iRT", "")
    report["Is Decoy"] = report["Peptide"] == "DECOYK"
    report["Transition Locator"] = [str(sorted({**target, "Replicate": ""}.items())) for target, _ in pairs]
    experiment = load(report)
    experiment.document["internal_standards"] = standards
    by_run = [[peak for peak in peaks if peak["Replicate"] == run] for run in experiment.runs["name"]]
    medians = pd.Series([log_median_in_skyline(own, standards) for own in by_run])
    np.testing.assert_allclose(median_factors(experiment), 2 ** (medians - medians.median()))
