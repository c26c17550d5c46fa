"""What holds for every result."""

import pickle

import pytest

import skyline_tool
from core.simulation.demo import demo_experiment, demo_report


def first_analyte(kind):
    report = demo_report(kind)
    return report[report["Peptide"] == report["Peptide"].iloc[0]]


@pytest.fixture(scope="module")
def curve():
    return first_analyte("curve")


RESULTS = {
    "optimize": lambda curve: skyline_tool.optimize(curve, method="regression"),
    "fit": lambda curve: skyline_tool.fit(curve, method="regression"),
    "compare": lambda curve: skyline_tool.compare(curve, methods="regression,blank_sd"),
    "linearity": skyline_tool.linearity,
    "peaks": lambda _: skyline_tool.peaks(demo_experiment()),  # with chromatograms
    "validate": lambda _: skyline_tool.validate(first_analyte("validation")),
    "panel": lambda curve: skyline_tool.panel(curve, method="regression"),
    "quantify": lambda curve: skyline_tool.quantify(skyline_tool.optimize(curve, method="regression"), curve),
}


def contents(paths):
    return {path.name: path.read_bytes() for path in paths}


@pytest.mark.parametrize("command", RESULTS)
def test_a_pickled_result_writes_the_same_files(command, curve, tmp_path):
    result = RESULTS[command](curve)
    written = contents(result.write(tmp_path / "original"))
    copy = pickle.loads(pickle.dumps(result))
    assert len(written) > 1
    assert contents(copy.write(tmp_path / "copy")) == written
    assert copy.summary() == result.summary()


def test_an_empty_table_gets_a_file_only_if_it_is_not_optional(tmp_path):
    report = first_analyte("validation")
    result = skyline_tool.validate(report[report["SampleType"] == "Standard"])
    names = {path.name for path in result.write(tmp_path)}
    assert result.repeatability.empty
    assert "repeatability.csv" not in names
    assert result.samples.empty
    assert "samples.csv" in names
