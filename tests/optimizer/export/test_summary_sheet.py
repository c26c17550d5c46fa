"""The workbook's first sheet."""

import numpy as np
import openpyxl
import pytest

from optimizer.export.analyte_texts import remark_list
from optimizer.export.workbook import workbook_writer
from tests.support.builders import optimized, report, table


def first_sheet(optimization, tmp_path):
    """Each row's cells, by the first word of their titles."""
    workbook_writer(optimization)(tmp_path / "book.xlsx")
    titles, *rows = openpyxl.load_workbook(tmp_path / "book.xlsx").worksheets[0].rows
    return [dict(zip((title.value.split()[0] for title in titles), row, strict=True)) for row in rows]


def test_it_has_what_to_measure_the_limits_and_what_to_check(tmp_path):
    source = report(3, mix=[("noisy interference",), (), ("flat",)])
    source["ProteinName"] = "=1+1"
    optimization = optimized(source)
    noisy, _, flat = first_sheet(optimization, tmp_path)
    result = optimization.finished[0]
    kept = optimization.experiment.transitions.iloc[result.rows[result.chosen]]
    assert len(kept) < len(result.rows)
    assert (noisy["Protein"].value, noisy["Protein"].data_type) == ("=1+1", "s")
    assert noisy["Kept"].value.split(", ") == kept["name"].tolist()
    assert list(map(float, noisy["Product"].value.split(", "))) == pytest.approx(kept["product_mz"].tolist(), abs=1e-4)
    assert noisy["Precursor"].value == pytest.approx(kept["precursor_mz"].iloc[0])
    assert noisy["LLOQ"].value == pytest.approx(result.optimized.lloq)
    assert noisy["ULOQ"].value == result.span.top
    assert noisy["ULOQ"].number_format.startswith('"≥ "')
    assert flat["LLOQ"].value is None
    assert flat["Status"].value == "no limit"
    assert flat["What"].value.splitlines() == remark_list(optimization.finished[2])


def test_r_squared_is_that_of_the_kept_transitions_and_an_empty_column_is_left_out(tmp_path):
    optimization = optimized(
        table(1, mix=[("noisy interference",)]), method="regression", options={"weighting": "none"}
    )
    (row,) = first_sheet(optimization, tmp_path)
    points = optimization.method(0).points(optimization.finished[0].chosen)
    is_standard = points.x > 0
    assert row["R²"].value == pytest.approx(np.corrcoef(points.x[is_standard], points.y[is_standard])[0, 1] ** 2, 1e-4)
    assert not {"Precursor", "Product", "Time"} & row.keys()
