"""The notes on limits that follow a method's rule and still mislead."""

import numpy as np
import pytest

import skyline_tool
from core.methods import REGISTRY, method_class, parameters_of
from core.methods.base import Figures
from core.methods.common import checks
from core.methods.common.levels import by_level
from tests.support.builders import curves_of, one_signal

CHECKED = [name for name in REGISTRY if name != "profile"]
FEW = {"resamples": 20, "noise": 100}
BILINEAR_CV = {"fit": "bilinear", "loq_rule": "cv"}
DOUBLINGS = np.append(0, 2.0 ** np.arange(-3, 8))
WIDE = np.array([0, 1, 3, 10, 30, 100, 300, 1000.0])


def triplicates(levels, means, sds):
    """A curve whose levels have exactly these means and SDs."""
    y = np.asarray(means)[:, None] + np.asarray(sds)[:, None] * [-1, 0, 1]
    return one_signal(np.repeat(levels, 3), y.ravel())


def flat_floor():
    """The signal is flat up to 4."""
    means = 1000 * np.maximum(DOUBLINGS, 4)
    # With this much scatter about the line, 1/x² weights favour a plain line through the floor.
    means[DOUBLINGS > 4] *= [1.1, 0.85, 1, 1, 1]
    return triplicates(DOUBLINGS, means, 0.03 * means)


def line(cv_at=None, levels=WIDE, background=30, noise=12, blank_excess=5):
    """A line with a CV of 3%, except at the levels in `cv_at`."""
    means = background + 1000 * levels
    cv = np.array([(cv_at or {}).get(level, 0.03) for level in levels])
    sds = np.maximum(cv * means, noise)
    # The piecewise fits need blanks that lie a little above the line's intercept.
    means[levels == 0] += blank_excess
    return triplicates(levels, means, sds)


def wide_with_noise():
    """The bootstrap CV fails at the LOD, and passes far below a hundredth of the top standard."""
    return line(levels=np.append([0, 0.1, 0.3], WIDE[1:]), background=100, noise=150)


def fitted(source, method, **options):
    return skyline_tool.fit(source, method=method, **FEW | options).figures.iloc[0]


@pytest.mark.parametrize("method", CHECKED)
def test_a_sound_curve_gets_no_note(method):
    found = fitted(line(levels=np.array([0, 1, 2, 4, 8, 16.0]), background=200, noise=50), method)
    assert found["note"] == ""


@pytest.mark.parametrize(
    ("method", "options"),
    [
        ("skyline", {}),
        ("regression", {}),
        ("regression", {"fit": "bilinear", "lod_rule": "turning_point"}),
        ("cv_empirical", {}),
        ("original_cv", {}),
        ("precision", {}),
        ("sn", {}),
        ("msstats_linear", {}),
        ("blank_sd", {"weighting": "1/x2"}),
        ("calibration", {"weighting": "1/x2"}),
    ],
)
def test_a_limit_on_a_flat_floor_is_called_too_low(method, options):
    found = fitted(flat_floor(), method, **options)
    assert "the signal is flat up to 4, so the LO" in found["note"]
    assert found["status"] != "ok"


def test_the_weighting_that_the_note_advises_finds_the_floor():
    missed = fitted(flat_floor(), "skyline")
    found = fitted(flat_floor(), "skyline", weighting="1/x")
    assert missed["LOD"] == 0.125
    assert "try the weighting 1/x" in missed["note"]
    assert found["LOD"] > 4
    assert found["note"] == ""


@pytest.mark.parametrize(
    ("means", "sd"),
    [
        pytest.param([1, 4, 16, 64, 256, 1024], 0.01, id="losses at the low end"),
        pytest.param([1, 2, 4, 0, 0, 32], 0.01, id="failed injections"),
        pytest.param([1, 0.9, 4, 8, 16, 32], 0.3, id="a dip at the second level"),
        pytest.param([1, 2, 4, 4, 4, 4], 0.01, id="saturation"),
        pytest.param([1, 2, 4, 8, 16, 32], 3, id="a line in noise"),
    ],
)
def test_other_shapes_are_no_floor(means, sd):
    curve = triplicates(2.0 ** np.arange(6), means, np.full(6, sd))
    x, y = curve["concentration"].to_numpy(), curve["area"].to_numpy()
    assert np.isnan(checks.floor_end(x, y, by_level(x, y)))


def test_a_floor_of_three_single_injections_is_found():
    x, y = 2.0 ** np.arange(6), np.array([4, 4.1, 4.2, 8, 16, 32])
    assert checks.floor_end(x, y, by_level(x, y)) == 4


def test_a_limit_near_the_end_of_the_floor_gets_no_note():
    standards = flat_floor().query("concentration > 0")
    x, y = standards["concentration"].to_numpy(), standards["area"].to_numpy()
    assert checks.limits_on_floor(Figures(lod=3), x, y, by_level(x, y), "") == ""
    assert "so the LOD is too low" in checks.limits_on_floor(Figures(lod=2, lloq=3), x, y, by_level(x, y), "")


@pytest.mark.parametrize(
    ("method", "options", "source"),
    [
        ("piecewise_cf", {}, line),
        ("piecewise_cf", {"grid_points": 400}, line),
        ("piecewise_wls", {}, line),
        ("original_wls", {}, wide_with_noise),
        ("skyline", {}, wide_with_noise),
        ("regression", BILINEAR_CV, wide_with_noise),
    ],
)
def test_an_loq_that_is_only_the_first_grid_step_says_so(method, options, source):
    found = fitted(source(), method, **options)
    assert found["LOQ"] == pytest.approx(1000 / (options.get("grid_points", 100) - 1), rel=0.05)
    assert "the LOQ is only the first step of the search grid" in found["note"]


def test_a_finer_grid_gives_the_loq_that_the_note_names():
    coarse = fitted(line(), "piecewise_cf")
    fine = fitted(line(), "piecewise_cf", grid_points=10_000)
    named = float(coarse["note"].split("passes at ")[1].split()[0])
    assert fine["LOQ"] == pytest.approx(named, abs=0.15)
    assert fine["note"] == ""


def test_a_first_step_that_a_finer_grid_confirms_gets_no_note():
    assert checks.first_grid_step(10.1, 0.1, 10, lambda at: 1.5 / at, 0.2, "") == ""


@pytest.mark.parametrize(
    ("method", "options"),
    [
        ("cv_empirical", {}),
        ("original_cv", {}),
        ("precision", {"as_published": True}),
        ("skyline", {}),
        ("regression", BILINEAR_CV),
        ("piecewise_cf", {}),
    ],
)
def test_scatter_above_the_loq_is_named(method, options):
    found = fitted(line({300: 0.35, 1000: 0.35}), method, **options)
    assert found["LOQ"] < 100
    assert "above the LOQ, the replicates' CV is up to 35% at 300 and 1000" in found["note"]


def test_scatter_above_an_lod_by_precision_is_named():
    found = fitted(line({100: 0.6}), "precision", as_published=True)
    assert "above the LOD, the replicates' CV is 60% at 100" in found["note"]


@pytest.mark.parametrize(
    ("method", "cv_at", "noted"),
    [
        ("cv_empirical", {100: 0.25}, False),
        ("cv_empirical", {100: 0.35}, True),
        ("cv_empirical", {100: 0.25, 300: 0.25}, True),
        ("cv_empirical", {1: 0.5, 3: 0.5}, False),
        ("skyline", {100: 0.25, 300: 0.25}, False),
        ("skyline", dict.fromkeys(WIDE, 0.35), True),
    ],
)
def test_only_clear_or_repeated_misses_above_the_loq_count(method, cv_at, noted):
    found = fitted(line(cv_at), method)
    assert found["LOQ"] < 100
    assert ("higher levels fail" in found["note"]) == noted


def test_scatter_just_above_a_bootstrap_loq_is_expected():
    found = fitted(line({1: 0.32, 2: 0.32}, levels=np.array([0, 1, 2, 3, 4, 8, 16.0])), "skyline")
    assert found["LOQ"] < 2
    assert found["note"] == ""


def test_a_bootstrap_cv_that_fails_again_above_the_loq_is_named():
    found = fitted(line({1000: 0.9}, levels=np.array([0, 1, 3, 10, 30, 100, 1000.0])), "piecewise_cf", max_cv=0.3)
    assert "above the LOQ, the bootstrap CV is over the limit" in found["note"]


def test_a_published_sn_limit_names_the_higher_levels_that_fail():
    source = line()
    source.loc[source["concentration"] == 10, "area"] = 500
    assert "above the LOQ, the mean S/N is under 10 at 10 " in fitted(source, "sn", as_published=True)["note"]
    assert "above the LOD" not in fitted(source, "sn", as_published=True)["note"]


def test_a_published_band_that_falls_back_into_the_noise_is_named():
    source = line({100: 0.9})
    assert "falls back into the noise at" in fitted(source, "msstats_linear", as_published=True)["note"]
    assert fitted(source, "msstats_linear")["note"] == ""


def test_an_loq_below_the_lod_is_named():
    source = line(background=2000)
    source.loc[source["concentration"] == 0, "area"] = [1300, 2000, 2700]
    found = fitted(source, "regression")
    assert (found["LOQ"], found["LOD"]) == pytest.approx((1, 2.1))
    assert found["note"].startswith("the LOQ of 1 is below the LOD of 2.1 ")
    assert checks.loq_below_lod(Figures(lod=1.001, lloq=1)) == ""


def test_the_optimizer_flags_an_analyte_with_such_a_note():
    sources = line(), line({300: 0.5, 1000: 0.5})
    results = [skyline_tool.optimize(source, method="cv_empirical", min_transitions=1) for source in sources]
    assert [result.analytes["flagged"][0] for result in results] == [False, True]


@pytest.mark.parametrize("method", CHECKED)
def test_scoring_gives_the_same_limits_without_the_checks(method, monkeypatch):
    curve = curves_of(flat_floor())[0]
    bound = method_class(method)(curve, parameters_of(method, FEW))
    figures = bound.figures(curve.everything)
    monkeypatch.delattr(checks, "limits_on_floor")
    np.testing.assert_array_equal(bound.scores(curve.everything[None])[0, :2], [figures.lod, figures.lloq])
