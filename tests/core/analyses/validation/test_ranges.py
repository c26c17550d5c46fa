"""Each analyte's own range, fit and weighting: stated in a table, or chosen on the data."""

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import skyline_tool as lloq
from tests.core.analyses.validation.studies import qcs, run, standards, study

LEVELS = (0.1, 0.2, 0.5, 1, 2, 5, 10, 25, 50, 100, 200, 500)
#: Noise at the low end, and saturation at the top.
OFF = {"S0.1": 3.0, "S0.2": -0.9, "S0.5": 0.9, "S200": -0.4, "S500": -0.7}


def panel(errors=OFF, with_qcs=True):
    batch = [run("Zero", "Blank", reads=0), *standards(LEVELS, errors=errors), *qcs() * with_qcs]
    return study(batch, batch, batch)


def outcome(result):
    return result.verdicts[["verdict", "lloq", "uloq"]].values.tolist()[0]


def test_a_stated_range_leaves_the_other_standards_out_and_lists_them():
    assert outcome(lloq.validate(panel()))[0] == "fail"
    result = lloq.validate(panel(), ranges=pd.DataFrame({"analyte": ["A"], "lloq": [1], "uloq": [100]}))
    assert outcome(result) == ["pass", 1, 100]
    unused = result.calibration.query("status == 'not used'")
    assert set(unused["nominal"]) == {0.1, 0.2, 0.5, 200, 500}
    assert not result.verdicts["chosen_on_these_data"].item()
    assert "For 1 analyte, a range, fit or weighting of its own was stated" in result.summary()


def test_auto_finds_that_range_says_so_and_can_be_given_back(tmp_path):
    result = lloq.validate(panel(), range="auto")
    assert outcome(result) == ["pass", 1, 100]
    assert "chosen on these same data" in result.verdicts["reason"].item()
    result.write(tmp_path)
    again = lloq.validate(panel(), ranges=tmp_path / "ranges.csv")
    assert outcome(again) == ["pass", 1, 100]
    assert not [warning for warning in again.warnings if "ranges.csv" in warning]


def test_auto_prefers_the_range_that_the_qcs_show_to_a_wider_one():
    assert outcome(lloq.validate(panel({}), range="auto")) == ["pass", 1, 100]


def test_auto_needs_every_batch_to_pass_and_keeps_a_stated_end():
    batches = standards(LEVELS), standards(LEVELS, errors={"S500": -0.5})
    assert lloq.validate(study(*batches), range="auto").ranges[["lloq", "uloq"]].values.tolist() == [[0.1, 200]]
    stated = pd.DataFrame({"analyte": ["A"], "lloq": [1]})
    assert lloq.validate(study(*batches), range="auto", ranges=stated).ranges["lloq"].item() == 1


@settings(max_examples=15)
@given(st.lists(st.floats(-0.5, 0.5), min_size=len(LEVELS), max_size=len(LEVELS)))
def test_a_chosen_range_has_an_accepted_curve_from_end_to_end(errors):
    result = lloq.validate(
        study(standards(LEVELS, errors={f"S{x}": e for x, e in zip(LEVELS, errors, strict=True)})), range="auto"
    )
    if result.ranges["chosen_on_these_data"].item():
        assert result.batches[["lloq", "uloq"]].values.tolist() == result.ranges[["lloq", "uloq"]].values.tolist()


def test_each_analyte_has_its_own_fit_and_weighting(tmp_path):
    table = study(standards(errors={f"S{x}": -0.004 * x for x in (1, 2, 5, 10, 25, 50, 80, 100)}))
    path = tmp_path / "ranges.csv"
    path.write_text("Compound;LLOQ;Fit;Weighting;Note\nB;1,5;Quadratic;1/x;x\nC;;;;\n", encoding="utf-8")
    result = lloq.validate(pd.concat([table, table.assign(analyte="B")]), ranges=path)
    assert result.ranges[["lloq", "fit", "weighting"]].values.tolist() == [
        [1, "linear", "1/x2"],
        [2, "quadratic", "1/x"],
    ]
    assert result.batches["quadratic"].tolist() == pytest.approx([0, -0.4])
    for said in ("lack: C", "not used: Note", "narrower than you stated"):
        assert said in " ".join(result.warnings)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("analyte,lloq\nA,low\n", "line 2, column 'lloq'"),
        ("analyte,lloq,uloq\nA,10,1\n", "line 2: the LLOQ, 10, must be below"),
        ("analyte,lloq\nA,-1\n", "must be above 0"),
        ("analyte,fit\nA,cubic\n", "one of linear, quadratic"),
        ("analyte,lloq\nA,1\nA,2\n", "line 3: A has two rows"),
        ("analyte,lloq\nZ,1\n", "none of the analytes"),
        ("analyte,from\nA,1\n", "any of lloq, uloq"),
    ],
)
def test_a_bad_table_gets_a_message(tmp_path, text, said):
    path = tmp_path / "limits.csv"
    path.write_text(text, encoding="utf-8")
    with pytest.raises(lloq.InputError, match=f"limits.csv.*{said}"):
        lloq.validate(study(standards()), ranges=path)


def test_a_range_that_leaves_no_qc_says_so():
    result = lloq.validate(panel(), ranges=pd.DataFrame({"analyte": ["A"], "lloq": [100]}))
    assert "lacks QCs within its range" in result.verdicts["reason"].item()
