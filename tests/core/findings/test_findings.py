"""Each fault is found where it was put, and what is left out for it gives the sound experiment's limits back."""

import json
import re

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pypdf import PdfReader

import skyline_tool
from core.simulation import mishaps
from core.simulation.analytes import LEVELS
from core.simulation.simulation import TRIPLICATES, simulate
from core.simulation.tables import generic_table
from tests.support.builders import plain, saved

RNG_SEED = 0
FIRST = "SIM000000"
MIDDLE_RUN = int(np.flatnonzero(TRIPLICATES == 0.1)[1])


def experiment(mishap=lambda simulation, rng: None, count=6, faults=(), seed=2, x=TRIPLICATES):
    simulation = simulate(count, seed, [faults], 5, x)
    mishap(simulation, np.random.default_rng(RNG_SEED))
    return plain(generic_table(simulation))


def wrong_level(simulation, rng):
    mishaps.make_level_wrongly(simulation, rng, level=0.1, share=0.55)


def optimize(source, **options):
    return skyline_tool.optimize(source, validate=False, **options)


def rows(result, kind):
    return result.findings[result.findings["kind"] == kind]


@given(st.integers(0, 10_000), st.sampled_from([(), ("reference",), ("noisy interference", "zeros"), ("saturation",)]))
def test_a_sound_experiment_loses_nothing(seed, faults):
    assert not skyline_tool.fit(experiment(faults=faults, seed=seed)).findings["left_out"].any()


def test_a_run_that_lost_its_reference_is_left_out():
    source = experiment(lambda sim, _: mishaps.lose_reference(sim, 0, MIDDLE_RUN), faults=("reference",))
    result = optimize(source)
    assert rows(result, "lost_reference")[["analyte", "replicate", "left_out"]].values.tolist() == [
        [FIRST, "Std_10fmol_2", True]
    ]
    sound = optimize(experiment(faults=("reference",))).analytes["optimized_lloq"][0]
    assert result.analytes["optimized_lloq"][0] == pytest.approx(sound, rel=0.2)
    assert not optimize(source, keep_faults=True).analytes["optimized_lloq"][0] < 3 * sound


def test_an_unknown_that_lost_its_reference_gets_no_concentration():
    source = experiment(lambda sim, _: mishaps.lose_reference(sim, 0, MIDDLE_RUN), faults=("reference",))
    source["sample_type"] = np.where(source["replicate"] == "Std_10fmol_2", "unknown", "standard")
    samples = optimize(source).samples
    assert samples["concentration"].isna().tolist() == [True] + [False] * 5
    assert samples["status"][0] == "not read: its reference is lost"


@pytest.mark.parametrize("share", [0.55, 1.6])
@pytest.mark.parametrize("x", [TRIPLICATES, LEVELS], ids=["triplicates", "single injections"])
def test_a_level_that_was_made_wrongly_is_left_out(share, x):
    found = optimize(experiment(lambda sim, rng: mishaps.make_level_wrongly(sim, rng, 0.1, share), x=x)).findings
    assert found[found["left_out"]][["kind", "concentration"]].values.tolist() == [["off_level", 0.1]]


def test_two_analytes_are_too_few_to_call_a_level_wrong():
    assert rows(optimize(experiment(wrong_level, count=2)), "off_level").empty


def test_collapsed_top_levels_are_left_out_and_end_the_range():
    result = optimize(experiment(lambda sim, rng: mishaps.collapse_top(sim, rng, 0, [0.7, 1.0])))
    assert rows(result, "collapsed_top")["concentration"].tolist() == [0.7, 1.0]
    assert result.analytes.loc[0, ["optimized_uloq", "flagged"]].tolist() == [0.5, True]


def test_a_stray_injection_stays_and_says_what_it_costs():
    source = experiment(lambda sim, _: mishaps.spoil_injection(sim, 0, MIDDLE_RUN, 0.2))
    result = optimize(source)
    (stray,) = rows(result, "stray_injection").itertuples()
    assert (stray.analyte, stray.replicate, stray.left_out) == (FIRST, "Std_10fmol_2", False)
    without = optimize(source[source["replicate"] != "Std_10fmol_2"]).analytes["optimized_lloq"][0]
    assert f"Without it the LLOQ would be {without:.3g}" in stray.message
    assert without < result.analytes["optimized_lloq"][0]


def test_a_sample_no_higher_than_a_blank_with_carry_over_is_not_in_range():
    source = experiment(count=1).assign(sample_type="standard")
    area_of = source.set_index("replicate")["area"]
    source.loc[source["replicate"] == "Blank_1", "area"] = area_of["Std_10fmol_1"].to_numpy()
    source.loc[source["replicate"].isin(["Std_7fmol_1", "Std_30fmol_1"]), "sample_type"] = "unknown"
    result = optimize(source)
    assert rows(result, "carry_over")[["replicate", "left_out"]].values.tolist() == [["Blank_1", False]]
    assert result.analytes["optimized_lloq"][0] < 0.05
    assert result.samples["status"].tolist() == ["no higher than a blank with carry-over", "within range"]


def test_shared_scatter_leads_to_the_advice_of_an_internal_standard():
    result = optimize(experiment(lambda sim, rng: mishaps.share_scatter(sim, rng, 0.3), count=10))
    assert "internal standard" in rows(result, "shared_scatter")["message"].item()
    assert result.analytes["advice"].str.startswith("Use an internal standard").all()


@pytest.mark.parametrize("alike", [True, False])
def test_series_that_differ_are_pointed_out_and_cost_the_limits(alike):
    shifted = optimize(experiment(lambda sim, rng: mishaps.shift_series(sim, rng, 0.4, alike), count=12))
    assert rows(shifted, "series_shift")["left_out"].tolist() == [False]
    if not alike:  # but for analytes whose own three series agree by luck
        assert shifted.analytes["optimized_lloq"].count() <= 3
        assert shifted.analytes["batch_lloq"].notna().all()


@pytest.mark.parametrize("options", [{"keep_faults": True}, {"as_published": True}, {"method": "skyline"}])
def test_faults_are_kept_but_reported(options):
    for result in (optimize(experiment(wrong_level), **options), skyline_tool.fit(experiment(wrong_level), **options)):
        assert rows(result, "off_level")["left_out"].tolist() == [False]
        assert result.warnings == []
    assert not result.tables["runs"]["excluded"].any()
    assert "kept in the curve: off level (0.1)" in result.figures["note"][0]


def test_what_is_left_out_shows_in_every_output(lloq, tmp_path):
    source = saved(experiment(wrong_level, count=4), tmp_path / "curve.csv")
    _, summary, _ = lloq("optimize", source, "--out", tmp_path, "--report", "--workbook", "--project")
    assert "Left out: off level (1)" in summary
    assert "The level 0.1" in (tmp_path / "findings.csv").read_text()
    first_page = " ".join(PdfReader(tmp_path / "report.pdf").pages[0].extract_text().split())
    assert re.search(r"Off level at 0\.1\W+left out\W+The level 0\.1", first_page)
    assert openpyxl.load_workbook(tmp_path / "results.xlsx")["Findings"]["A2"].value == "Off level"
    assert json.loads((tmp_path / "run.json").read_text())["findings"][0]["left_out"] is True
    assert skyline_tool.open_project(tmp_path / "project.lloq").findings["left_out"].tolist() == [True]
    _, summary, _ = lloq("optimize", source, "--out", tmp_path, "--keep-faults")
    assert "To check: off level (1)" in summary
