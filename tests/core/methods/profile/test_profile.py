"""The default method: what must not matter, what it promises, and how it fares against known truth."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import skyline_tool
from benchmarks.scoring import score_choices
from core.simulation.analytes import FAULTS, LEVELS
from core.simulation.simulation import simulate
from core.simulation.tables import generic_table
from tests.core.methods.profile.curves import few
from tests.support.builders import NOISY, one_signal, optimized, table

LIMITS = ["original_lod", "original_lloq", "optimized_lob", "optimized_lod", "optimized_lloq", "optimized_uloq"]
LIMITS += ["optimized_lloq_low", "optimized_lloq_high"]
seeds = st.integers(0, 10_000)
faults = st.lists(st.sampled_from(list(FAULTS)), max_size=2).map(lambda names: [("noisy interference", *names)])


def outcome(source, unit=1.0, **options):
    """The first analyte's numbers, and its transitions in the order of their largest areas."""
    result = skyline_tool.optimize(source, **options)
    name = source["analyte"].iloc[0]
    row = result.analytes.set_index("analyte").loc[name]
    order = source[source["analyte"] == name].groupby("transition")["area"].sum().sort_values().index
    marks = result.transitions[result.transitions["analyte"] == name].set_index("transition").loc[order]
    numbers = [*(row[LIMITS].astype(float) / unit), row["validated_gain"], *marks["keep_frequency"]]
    return np.array(numbers), marks["quantitative"].tolist(), marks["reason"].tolist(), row["status"]


def assert_same(first, second, tolerance=1e-6):
    np.testing.assert_allclose(second[0], first[0], rtol=tolerance)
    assert second[1:] == first[1:]


@few
@given(seeds, faults)
def test_row_order_and_names_do_not_matter(seed, mix):
    source = table(1, seed, mix, 6)
    other = source.sample(frac=1, random_state=seed)
    renamed = {
        name: other[name].map(lambda text: f"{sum(text.encode()) % 7}{text[::-1]}")
        for name in ("analyte", "transition", "replicate")
    }
    source["series"] = source["replicate"].str[-1]  # or the names would tell which runs validate the gain
    other["series"] = source["series"]
    assert_same(outcome(source), outcome(other.assign(**renamed)), 1e-11)


@few
@given(seeds, faults, st.floats(-9, 9), st.floats(-6, 9))
def test_the_unit_and_the_area_scale_do_not_matter(seed, mix, unit, scale):
    source = table(1, seed, mix, 6)
    other = source.assign(concentration=source["concentration"] * 10**unit, area=source["area"] * 10**scale)
    assert_same(outcome(source), outcome(other, 10**unit))


@few
@given(seeds, st.integers(1, 4))
def test_threads_and_the_other_analytes_do_not_matter(seed, jobs):
    source = table(5, seed)
    assert_same(outcome(source[source["analyte"] == "SIM000000"], jobs=1), outcome(source, jobs=jobs), 0)


@few
@given(seeds, faults, st.sampled_from([LEVELS, np.repeat(LEVELS, 2), np.repeat(LEVELS[1:], 3), np.repeat(LEVELS, 3)]))
def test_the_limits_are_ordered_inside_the_standards_and_never_worse(seed, mix, x):
    row = skyline_tool.optimize(table(1, seed, mix, 6, x)).analytes.iloc[0]
    assert not row["status"].startswith("error")
    assert row["n_chosen"] >= 3
    if np.isnan(row["optimized_lloq"]):
        assert row["status"].startswith("no limit: ")
        assert np.isnan(row["original_lloq"])
        return
    assert 0.005 <= row["optimized_lloq"] <= np.fmin(row["original_lloq"], 1)
    ordered = row[["optimized_lob", "optimized_lod", "optimized_lloq", "optimized_uloq"]].dropna().astype(float)
    assert ordered.is_monotonic_increasing
    assert 0.005 <= row["optimized_lloq_low"] <= row["optimized_lloq"]
    assert row["optimized_lloq"] <= np.nan_to_num(row["optimized_lloq_high"], nan=1)  # open if it passes the top


def test_the_interval_holds_the_true_lloq_in_most_curves():
    rng, x = np.random.default_rng(0), np.repeat([0, 1, 2, 5, 10, 20, 50, 100.0], 3)
    curves = [one_signal(x, 500 + 100 * x + rng.normal(0, 150, len(x)), analyte=f"A{index}") for index in range(60)]
    found = skyline_tool.fit(pd.concat(curves)).figures
    assert ((found["LOQ_low"] < 7.5) & (found["LOQ_high"] > 7.5)).mean() > 0.85
    assert (found["LOQ_high"] / found["LOQ_low"]).median() < 5


def test_the_lloq_is_where_one_injection_has_the_stated_cv():
    rng, x = np.random.default_rng(0), np.repeat([0, 1, 2, 5, 10, 20, 50, 100.0], 60)
    source = one_signal(x, 500 + 100 * x + rng.normal(0, 150, len(x)))
    for max_cv in (0.1, 0.2):
        found = skyline_tool.fit(source, max_cv=max_cv).figures.iloc[0]
        assert found[["LOB", "LOD", "LOQ"]].tolist() == pytest.approx([1.645 * 1.5, 3.29 * 1.5, 1.5 / max_cv], rel=0.15)


def test_no_lloq_is_claimed_below_the_lowest_standard():
    x = np.repeat([10, 20, 50, 100.0], 3)
    found = skyline_tool.fit(one_signal(x, x * np.random.default_rng(0).normal(100, 1, len(x)))).figures.iloc[0]
    assert (found["LOQ"], found["status"]) == (10, "at or below the lowest standard")


def test_a_saturating_curve_gets_a_uloq_and_a_line_that_holds_below_it():
    x = np.repeat(2.0 ** np.arange(11), 3)
    y = 1000 * x / (1 + x / 300) * np.random.default_rng(0).normal(1, 0.03, len(x))
    result = skyline_tool.fit(one_signal(x, y))
    uloq, runs = result.figures["ULOQ"][0], result.tables["runs"]
    assert result.figures["LOQ"][0] == 1
    assert 30 < uloq < 260
    assert (runs["accuracy"][x <= uloq] - 1).abs().max() < 0.22


def test_carry_over_in_a_blank_is_named_and_does_not_raise_the_lloq():
    clean = table(1, 3, [()])
    spoilt = clean.copy()
    spoilt.loc[clean["replicate"] == "Blank_1", "area"] = clean["area"][clean["replicate"] == "Std_10fmol_1"].to_numpy()
    before, after = (skyline_tool.optimize(source).analytes.iloc[0] for source in (clean, spoilt))
    assert "carry-over" in after["note"]
    assert "Blank_1" in after["note"]
    assert after["optimized_lloq"] == pytest.approx(before["optimized_lloq"], rel=0.25)


@pytest.mark.parametrize(
    ("spoil", "reason"),
    [
        (lambda area, x, rng: area + 40 * area.max() * 0.01 * rng.normal(1, 0.2, len(x)), "high background"),
        (lambda area, x, rng: area * rng.lognormal(0, 0.7, len(x)), "noisy"),
        (lambda area, x, rng: 8 * area / (1 + 12 * x), "not linear"),
        (lambda area, x, rng: area + 0.2 * area.max() * (np.arange(len(x)) == 1), "noisy"),  # one spike, in a blank
    ],
)
def test_a_spoilt_transition_is_dropped_in_a_chemists_words(spoil, reason):
    source = table(1, 5, [()], 5)
    strongest = source.groupby("transition")["area"].sum().idxmax()
    rows = source["transition"] == strongest
    source.loc[rows, "area"] = spoil(source["area"][rows], source["concentration"][rows], np.random.default_rng(0))
    row = skyline_tool.optimize(source).transitions.set_index("transition").loc[strongest]
    assert not row["quantitative"]
    assert reason in row["reason"]


def test_a_background_in_proportion_to_the_others_is_no_transitions_own():
    """The matrix holds the analyte, so the strongest transition has the highest background and a flat ion ratio."""
    source = table(1, 5, [()], 5)
    rng = np.random.default_rng(0)
    strength = source["transition"].map(dict(zip(source["transition"].unique(), [20, 1, 1, 1, 1], strict=True)))
    scatter = np.where(strength == 20, 0.3, 0.03)
    source["area"] = 1e4 * strength * (source["concentration"] + 0.1) * rng.lognormal(0, scatter)
    strongest = skyline_tool.optimize(source).transitions.iloc[0]
    assert not strongest["quantitative"]
    assert strongest["reason"].endswith("noisy")


def test_identical_transitions_give_no_evidence_to_drop_any():
    one = table(1, 0, [()], 1)
    source = pd.concat([one.assign(transition=f"t{t}") for t in range(5)])
    assert skyline_tool.optimize(source, min_transitions=1).transitions["quantitative"].all()


@cache
def choices(fault):
    simulation = simulate(24, 7, [("noisy interference", fault)], 6)
    return simulation, optimized(generic_table(simulation), validate=False)


def scored(simulation, optimization):
    results = optimization.finished
    return score_choices(simulation, [one.chosen for one in results], [one.optimized.lloq for one in results])


@pytest.mark.parametrize("fault", [name for name in FAULTS if name not in ("flat", "spikes", "saturation")])
@pytest.mark.thorough
def test_the_choice_is_near_the_truly_best_and_its_lloq_is_honest(fault):
    score = scored(*choices(fault))
    assert score["regret"] < 1.2
    assert score["harm"] <= 0.09
    assert score["honest"] >= 0.75


def test_under_saturation_the_choice_is_near_the_truly_best_and_its_lloq_errs_on_the_safe_side():
    """The true LLOQ is that of the tangent line, which holds for a far shorter range than the power law."""
    score = scored(*choices("saturation"))
    assert score["regret"] < 1.2
    assert score["harm"] <= 0.09
    assert 1 < score["bias"] < 3


def test_under_saturation_new_injections_read_within_the_cv_limit_all_over_the_range():
    simulation, optimization = choices("saturation")
    rng, errors = np.random.default_rng(0), []
    for analyte, result in zip(simulation.analytes, optimization.finished, strict=True):
        figures = result.optimized
        if figures.lloq > 0:
            x = np.geomspace(figures.lloq, np.fmin(figures.uloq, 1), 8).repeat(1000)
            read = figures.calibration.read(result.chosen @ analyte.inject(rng, x).area)
            errors.append(np.sqrt(((read / x - 1) ** 2).reshape(8, -1).mean(axis=1)))
    assert len(errors) >= 20
    assert (np.quantile(errors, 0.7, axis=0) <= 0.2).all()  # an LLOQ without bias would be too low for every second
    assert np.mean(np.array(errors) <= 0.2) > 0.9
    assert np.max(errors) < 0.26


def test_flat_curves_get_no_lloq():
    assert skyline_tool.optimize(table(100, 0, [(*NOISY[0], "flat")])).analytes["optimized_lloq"].isna().all()


def test_sixty_transitions_and_five_hundred_runs_are_coped_with():
    for source in (table(1, 0, NOISY, 60), table(1, 0, NOISY, 9, np.repeat(LEVELS, 46))):
        row = skyline_tool.optimize(source).analytes.iloc[0]
        assert row["optimized_lloq"] < np.fmin(row["original_lloq"], 1) / 1.5
