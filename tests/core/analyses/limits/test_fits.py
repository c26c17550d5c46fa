import math

import pandas as pd

from core.analyses.limits.fits import Fits
from core.output.analysis import write_analysis
from tests.support.builders import curves_of, report, table


def fitted(source, *methods, detailed=False):
    return Fits(curves_of(source), methods, {}, detailed).run(jobs=1)


def test_rows_are_sorted_by_analyte_and_keep_the_order_of_the_methods():
    figures = fitted(table(2).iloc[::-1], "regression", "blank_sd", "regression").table()
    assert figures["peptide"].tolist() == ["SIM000000", "SIM000000", "SIM000001", "SIM000001"]
    assert figures["method"].tolist() == ["regression", "blank_sd"] * 2


def test_a_method_that_fails_is_counted_and_costs_no_other(monkeypatch):
    monkeypatch.setattr("core.methods.blank_sd.BlankSd.figures", lambda *_: 1 / 0)
    fits = fitted(table(1), "blank_sd", "regression")
    figures = fits.table().set_index("method")
    assert figures["status"]["blank_sd"] == "error: ZeroDivisionError: division by zero"
    assert figures["slope"]["regression"] > 0
    assert fits.summary().splitlines()[1].endswith(", 1 error.")
    assert list(fits.bound_methods(0)) == ["regression"]


def test_a_curve_without_quantitative_transitions_has_no_limit_which_the_file_gives_as_inf(tmp_path):
    source = report(1).assign(Quantitative="False", TransitionResultIsQuantitative="False")
    fits = fitted(source, "regression", detailed=True)
    row = fits.table().iloc[0]
    assert row["status"] == "no limit: every transition is non-quantitative"
    assert math.isnan(row["LOQ"])
    assert fits.bound_methods(0) == {}

    write_analysis(fits, tmp_path)
    assert pd.read_csv(tmp_path / "figuresofmerit.csv")["LOQ"].tolist() == [math.inf]
