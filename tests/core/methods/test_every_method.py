"""What holds for each entry of the registry."""

import numpy as np
import pytest

import skyline_tool
from core.methods import REGISTRY, method_class
from tests.support.builders import NOISY, one_signal, table

ALWAYS_AS_PUBLISHED = ("skyline", "original_wls", "original_cv")
PUBLISHED = [name for name in REGISTRY if name != "profile"]
FEW = {"resamples": 12, "noise": 100}
LIMITS = ["LOB", "LOD", "LOQ", "ULOQ"]
X = np.repeat([0.0, 1, 2, 4, 8], 3)
DEGENERATE = {
    "zeros": one_signal(X, 0.0),
    "constant": one_signal(X, 7.0),
    "falling": one_signal(X, 1000 - 100 * X + np.tile([-5, 0, 5], 5)),
    "only blanks have peaks": one_signal(X, np.where(X > 0, np.nan, 5)),
    "two points": one_signal([1, 2], [3.0, 6]),
    "negative": one_signal(X, -1 - X),
}


@pytest.mark.parametrize("method", REGISTRY)
@pytest.mark.thorough
def test_it_serves_as_the_objective_for_the_limits_it_defines(method):
    for objective in ("lod", "lloq"):
        arguments = {"method": method, "objective": objective, "min_transitions": 2, **FEW}
        if objective not in method_class(method).limits:
            with pytest.raises(skyline_tool.InputError, match="defines no"):
                skyline_tool.optimize(table(1), **arguments)
            continue
        result = skyline_tool.optimize(table(3, 1, NOISY, 4), **arguments)
        assert result.analytes[f"optimized_{objective}"].notna().any()
        assert not result.analytes["status"].str.startswith("error").any()
        assert (result.transitions["reason"] != "").all()
        assert result.settings["method"] == method


@pytest.mark.parametrize("method", [name for name in REGISTRY if name not in ALWAYS_AS_PUBLISHED])
def test_by_default_neither_row_order_nor_unit_matters(method):
    source = table(4, 2, [("zeros",)], 3)
    changed = source.sample(frac=1, random_state=1).assign(concentration=source["concentration"] * 1024)
    first = skyline_tool.fit(source, method=method, **FEW).figures[LIMITS]
    second = skyline_tool.fit(changed, method=method, **FEW).figures[LIMITS]
    assert first.notna().any(axis=None)
    np.testing.assert_allclose(second / 1024, first, rtol=1e-5)


@pytest.mark.parametrize("name", DEGENERATE)
def test_a_degenerate_curve_never_gets_a_limit_that_looks_right(name, tmp_path):
    result = skyline_tool.compare(DEGENERATE[name], methods=REGISTRY, **FEW)
    status = result.figures.set_index("method")["status"]
    assert not status.str.startswith("error").any()
    if name != "two points":
        assert status.str.match("no limit|doubtful").all(), status
    repaired = result.figures[~result.figures["method"].isin(ALWAYS_AS_PUBLISHED)]
    assert not (repaired[["LOD", "LOQ"]] <= 0).any(axis=None)
    assert len(result.write_plots(tmp_path)) == 1


@pytest.mark.parametrize("in_blanks", [True, False])
def test_a_constant_signal_that_drifts_gets_no_limit_that_looks_right(in_blanks):
    y = (1000 + 25 * X) * ((X > 0) | in_blanks) + np.tile([5, 10, 15], 5)
    figures = skyline_tool.compare(one_signal(X, y), methods=PUBLISHED, **FEW).figures.set_index("method")
    assert figures["status"].str.match("no limit|doubtful").all()
    assert figures.loc["skyline", "LOQ"] > 0
    assert "changes by only 17% while the concentration rises 8-fold" in figures.loc["skyline", "note"]


def test_a_narrow_curve_is_not_taken_for_a_constant():
    x = np.repeat([85.0, 90, 100, 110, 115], 3)
    found = skyline_tool.fit(one_signal(x, 10 * x + np.tile([-5, 0, 5], 5)), method="regression").figures
    assert found["status"].tolist() == ["ok"]


def test_the_constant_irt_peptides_get_no_limit_that_looks_right(data):
    folder = data / "msqc1-dilution"
    source = skyline_tool.read(folder / "QExactiveHF.csv", folder / "concentrations_QExactiveHF.csv")
    figures = skyline_tool.compare(source, methods=PUBLISHED, **FEW).figures
    # The eleventh, LFLQFGAQGSPFLK, does rise fourfold in these runs.
    is_constant = figures["peptide"].str.match("ADVTP|DGLDA|GAGSS|GTFII|LGGNE|TPVI|VEATF|YILAG")
    assert figures["peptide"][is_constant].nunique() == 10
    assert figures["status"][is_constant].str.match("no limit|doubtful").all()
    by_skyline = figures[figures["method"] == "skyline"].set_index("peptide")
    assert by_skyline.loc["VEATFGVDESNAK", "LOQ"] == pytest.approx(0.025)
    assert (by_skyline["status"] == "ok").sum() == 13


def test_each_is_described_cited_and_drawn(tmp_path):
    listed = skyline_tool.methods()
    assert (listed[["title", "description", "citation"]].map(len) > 10).all(axis=None)
    for method in REGISTRY:
        assert skyline_tool.fit(table(1, 1), method=method, **FEW).write_plots(tmp_path / method)
