"""From a report to a panel, its reasons and its files."""

import json
from functools import cache

import numpy as np
import pandas as pd
import pytest

import skyline_tool
from optimizer.panel import plots
from optimizer.panel.options import OPTIONS
from optimizer.panel.panel import Offer, Panel
from optimizer.review.history import Review
from tests.support.builders import saved

LEVELS = np.repeat([0, 1, 2, 5, 10, 20, 50, 100], 3)
#: Each peptide's protein, time, noise, and what it follows.
PEPTIDES = {
    "AAAAAK": ("P1", 10.0, 20, LEVELS),
    "CCCCCK": ("P1", 10.2, 900, LEVELS),
    "DDDDDK": ("P1", 30.0, 2500, LEVELS),
    "EEEEEK": ("P2", 10.4, 2500, LEVELS),
    "FFFFFK": ("P3", 20.0, 3000, 0 * LEVELS),
    "GGGGGK": ("Spike", 40.0, 20, 0 * LEVELS + 50),
}


def report(peptides=PEPTIDES, labels=("light",)):
    rng, rows = np.random.default_rng(0), []
    drift = rng.uniform(-0.2, 0.2, len(LEVELS))
    for number, (peptide, (protein, time, noise, x)) in enumerate(peptides.items()):
        for label in labels:
            for ion in (3, 4, 5):
                signal = 300 * ion * (x if label == "light" else 0 * x + 50) * rng.normal(1, 0.02, len(x))
                columns = {"Protein": protein, "Peptide Sequence": peptide, "Isotope Label Type": label}
                shift = 8 * (label == "heavy")
                columns |= {"Precursor Mz": 400 + number + shift / 2, "Precursor Charge": 2, "Fragment Ion": f"y{ion}"}
                columns |= {"Product Mz": 100 * ion + number + shift, "Product Charge": 1}
                columns |= {"Replicate Name": [f"run{at}" for at in range(len(x))], "Analyte Concentration": LEVELS}
                columns |= {"Area": signal + np.abs(rng.normal(0, noise, len(x))), "Retention Time": time + drift}
                rows.append(pd.DataFrame(columns | {"Start Time": time + drift - 0.3, "End Time": time + drift + 0.3}))
    return pd.concat(rows)


@cache
def optimized():
    return skyline_tool.optimize(report(), validate=False)


def reasons(source=None, **limits):
    return skyline_tool.panel(source or optimized(), **limits).panel.set_index("analyte")["reason"].to_dict()


def test_without_limits_it_is_every_analyte_with_a_limit_and_the_standards():
    result = skyline_tool.panel(optimized())
    assert result.panel["in_panel"].tolist() == [True, True, True, True, False, True]
    assert result.panel["reason"].iloc[-1] == "a constant standard"
    proteins = result.proteins.set_index("protein")
    assert proteins[["n_analytes", "n_in_panel"]].to_numpy().tolist() == [[3, 3], [1, 1], [1, 0]]
    assert proteins.loc["P1", "best_lloq"] == optimized().analytes["optimized_lloq"].iloc[0]
    assert proteins.loc["P3", "reason"].startswith("no analyte has a limit: the curve is flat")


def test_each_limit_gives_its_own_reason():
    assert reasons(per_protein=1)["DDDDDK"] == "its protein already has 1 analyte"
    assert reasons(per_protein=1)["AAAAAK"] == "chosen"
    assert reasons(max_lloq=1.5)["EEEEEK"] == "its LLOQ is above 1.5"
    found = reasons(max_concurrent=5, window=1)
    assert [found[name] for name in ("EEEEEK", "DDDDDK")] == [
        "chosen"
    ] * 2  # both proteins, at the cost of the best LLOQ
    assert found["AAAAAK"].startswith("no room: it would take 6 transitions at ")
    result = skyline_tool.panel(optimized(), max_concurrent=5, window=1)
    assert result.summary().endswith("20 more transitions at one time would add 2 analytes.")
    assert skyline_tool.panel(optimized(), max_lloq=1.5).proteins["reason"][1] == "its LLOQ is above 1.5"


def test_an_unflagged_limit_is_preferred_to_a_slightly_lower_one():
    optimization = optimized()._optimization.snapshot()
    first, second = (optimization.compute(index) for index in (1, 2))
    first.flagged, second.flagged = True, False
    assert first.optimized.lloq < second.optimized.lloq < 4 * first.optimized.lloq
    optimization.results[1:3] = first, second
    assert Panel(Offer.of(optimization), {"per_protein": 2}).run().table["in_panel"].tolist()[:3] == [True, False, True]


def test_the_users_ticks_are_fixed_and_leave_the_optimization_alone():
    found = reasons(keep=["FFFFFK", "CCCCCK"], drop="P1", standard="EEEEEK", max_lloq=1, per_protein=1)
    dropped, kept = "dropped by you", "kept by you"
    assert list(found.values()) == [dropped, kept, dropped, "a standard, as you marked it", kept, "a constant standard"]
    assert not optimized()._optimization.edits
    result = skyline_tool.panel(optimized(), keep="P1", per_protein=1)
    assert result.proteins["n_in_panel"][0] == 3
    assert any("up to 3 analytes of P1" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("limits", "message", "possible"),
    [
        ({"max_lloq": 0.1}, "set --max-lloq to 1 or more", {"max_lloq": 1}),
        ({"max_concurrent": 2}, "Set --max-concurrent to 3 or more", {"max_concurrent": 3}),
        ({"max_concurrent": 3, "keep": "P1"}, "need 6 transitions at one time", {"max_concurrent": 6}),
    ],
)
def test_an_impossible_demand_names_the_nearest_that_is_possible(limits, message, possible):
    with pytest.raises(skyline_tool.InputError, match=message):
        skyline_tool.panel(optimized(), **limits)
    assert skyline_tool.panel(optimized(), **limits | possible).proteins["n_in_panel"].any()


@pytest.mark.parametrize("wrong", [{"keep": "nobody"}, {"drop": [0]}, {"per_protein": 0}, {"max_cv": 0.3}])
def test_a_wrong_option_gets_a_message(wrong):
    with pytest.raises(skyline_tool.InputError):
        skyline_tool.panel(optimized(), **wrong)


def test_every_label_and_the_qualifier_count_and_for_prm_the_precursors(tmp_path):
    table = report(dict(list(PEPTIDES.items())[:2]), labels=("light", "heavy"))
    single = skyline_tool.optimize(table, validate=False, min_transitions=1, max_transitions=1)
    result = skyline_tool.panel(single, max_concurrent=7)
    assert result.panel[["in_panel", "n_transitions"]].to_numpy().tolist() == [[True, 4], [False, 4]]
    result.write(tmp_path)
    notes = pd.read_csv(tmp_path / "skyline_transition_list.csv", keep_default_na=False)["Note"]
    assert sorted(notes) == ["", "", "non-quantitative", "non-quantitative"]
    assert skyline_tool.panel(single, max_concurrent=4, acquisition="prm").panel["in_panel"].all()


def test_the_window_holds_the_peak_and_its_drift():
    windows = skyline_tool.panel(optimized()).panel["window"]
    assert windows.between(0.6 + 0.4, 0.6 + 1.0).all()
    apexes = skyline_tool.optimize(report().drop(columns=["Start Time", "End Time"]), validate=False)
    warned = [any("set --window" in own for own in skyline_tool.panel(apexes, window=w).warnings) for w in (None, 2)]
    assert warned == [True, False]


def test_without_times_everything_is_at_one_time_and_it_says_so():
    untimed = skyline_tool.optimize(report().drop(columns=["Retention Time", "Start Time", "End Time"]), validate=False)
    result = skyline_tool.panel(untimed, max_concurrent=9, window=1)
    assert result.panel.query("in_panel")["analyte"].tolist() == ["AAAAAK", "EEEEEK", "GGGGGK"]
    assert result.panel["window"].isna().all()
    assert any("without a schedule" in warning for warning in result.warnings)


def test_an_analyte_without_a_time_is_measured_throughout():
    table = report()
    table.loc[table["Peptide Sequence"] == "EEEEEK", ["Retention Time", "Start Time", "End Time"]] = np.nan
    panel = skyline_tool.panel(table, validate=False, max_concurrent=6)._analysis
    assert panel.table["in_panel"].tolist() == [True, False, True, True, False, True]
    line = next(layer for layer in plots.load_plot(panel).layers if layer.label == "Panel")
    assert (line.y.min(), line.y.max()) == (3, 6)


def test_the_coverage_plot_rises_to_everything():
    plot = plots.coverage_plot(skyline_tool.panel(optimized(), max_concurrent=5)._analysis)
    points = {layer.label: dict(zip(layer.x, layer.y, strict=True)) for layer in plot.layers if layer.kind == "points"}
    assert [points["Analytes"][cap] for cap in (3, 5, 6, 9)] == [2, 2, 3, 4]
    assert set(points["Proteins"].values()) == {2}


def test_the_command_hands_over_a_list_and_an_assay_that_agree(lloq, tmp_path):
    source = saved(report(), tmp_path / "curve.csv")
    status, summary, _ = lloq(
        "panel", source, "--per-protein", 1, "--window", 2, "--no-validate", "--out", tmp_path / "p"
    )
    assert status == 0
    assert "a panel of 2 of 5 analytes, for 2 of 3 proteins, and 1 standard" in summary
    listed = pd.read_csv(tmp_path / "p/skyline_transition_list.csv").groupby("PeptideModifiedSequence")
    assert listed.size().to_dict() == {"AAAAAK": 3, "EEEEEK": 3, "GGGGGK": 3}
    assert listed["Explicit Retention Time"].first().tolist() == pytest.approx([10, 10.4, 40], abs=0.15)
    assert set(listed["Explicit Retention Time Window"].first()) == {2}
    assert (tmp_path / "p/panel.pdf").read_bytes().startswith(b"%PDF")
    assert json.loads((tmp_path / "p/run.json").read_text())["settings"]["per_protein"] == 1
    samples = report().assign(**{"Analyte Concentration": np.nan})
    read = skyline_tool.quantify(tmp_path / "p/assay.json", samples, calibrate="stored")
    has_values = read.samples.groupby("analyte")["read_concentration"].count() > 0
    assert has_values.to_dict() == {"AAAAAK": True, "EEEEEK": True, "GGGGGK": False}  # it may be an analyte after all


def test_an_input_without_mz_says_what_it_lacks(tmp_path):
    result = skyline_tool.panel(report().drop(columns=["Precursor Mz", "Product Mz"]), validate=False)
    assert {path.name for path in result.write(tmp_path)} == {"panel.csv", "proteins.csv", "run.json", "assay.json"}
    assert any("Add Precursor Mz and Product Mz" in warning for warning in result.warnings)


def test_ticks_and_limits_are_edits_that_a_project_keeps(lloq, tmp_path):
    result = skyline_tool.optimize(report(), validate=False)
    review = Review(result._optimization)
    before = list(review.optimization.results)
    review.apply(review.keep([0, 4], False))
    assert all(old is new for old, new in zip(before, review.optimization.results, strict=True))
    review.apply(review.mark_standard([3], True))
    review.apply(review.keep([1], False))
    review.undo()
    review.optimization.panel_limits = {OPTIONS[1].name: 1}
    project = result.save(tmp_path / "a.lloq")
    opened = skyline_tool.open_project(project)
    assert opened.analytes["in_panel"].tolist() == [False, True, True, True, False, True]
    assert opened.analytes["standard"].tolist() == [False, False, False, True, False, True]
    assert opened.analytes["status"][3] == "skipped: a standard, as you marked it"
    assert skyline_tool.panel(project).panel["in_panel"].tolist() == [False, True, False, True, False, True]
    assert lloq("panel", project, "--per-protein", 2, "--no-report", "--out", tmp_path / "p")[0] == 0
    assert pd.read_csv(tmp_path / "p/panel.csv")["in_panel"].tolist() == [False, True, True, True, False, True]

    opened.write(tmp_path / "o")
    kept, every = (pd.read_csv(tmp_path / f"o/skyline_transition_list{end}.csv") for end in ("", "_all"))
    assert "AAAAAK" not in set(kept["PeptideModifiedSequence"])
    assert every["Note"][every["PeptideModifiedSequence"] == "AAAAAK"].isna().tolist() == [True] * 3
    assert opened.transitions["quantitative"].tolist() == optimized().transitions["quantitative"].tolist()


@pytest.mark.parametrize(("name", "protein"), [("LGGNEQVTR", "Kit"), ("HHHHHK", "My iRT peptides")])
def test_irt_peptides_are_standards_unless_they_are_what_was_diluted(name, protein):
    for x, is_standard in ((0 * LEVELS + 50, True), (LEVELS, False)):
        table = report({"AAAAAK": PEPTIDES["AAAAAK"], name: (protein, 5.0, 20, x)})
        status = skyline_tool.optimize(table, validate=False).analytes["status"][1]
        assert (status == "skipped: an iRT standard") == is_standard


def test_a_constant_peptide_of_a_protein_that_responds_is_a_failure():
    table = report({"AAAAAK": PEPTIDES["AAAAAK"], "GGGGGK": ("P1", *PEPTIDES["GGGGGK"][1:])})
    assert reasons(skyline_tool.optimize(table, validate=False))["GGGGGK"].startswith("no limit")


def test_msqc1s_irt_peptides_are_no_failures(data):
    folder = data / "msqc1-dilution"
    result = skyline_tool.optimize(
        folder / "QExactiveHF.csv", folder / "concentrations_QExactiveHF.csv", validate=False
    )
    assert (result.analytes["status"] == "skipped: an iRT standard").sum() == 11
    assert "ends too low" not in result.summary()


def test_the_uti_panel_leaves_out_the_peptides_of_other_species(data):
    folder = data / "uti-bacteria-srm"
    source = folder / "RD152_Transfer_Inoculations_Eco_ExportSkyline.csv"
    panel = skyline_tool.panel(source, folder / "concentrations_Eco.csv", validate=False).panel
    assert panel["reason"].value_counts()[["no limit: no peaks in any run", "a constant standard"]].tolist() == [58, 6]
    assert panel["in_panel"].sum() == 6 + panel["lloq"].count()


def test_the_limit_is_the_lloq_even_if_the_lod_was_lowered():
    by_lod = skyline_tool.optimize(report(), validate=False, objective="lod")
    assert by_lod.analytes["optimized_lod"][3] < 3 < by_lod.analytes["optimized_lloq"][3]
    result = skyline_tool.panel(by_lod, max_lloq=3)
    np.testing.assert_array_equal(result.panel["lloq"], by_lod.analytes["optimized_lloq"])
    assert result.panel["reason"][3] == "its LLOQ is above 3"


def test_a_method_without_an_lloq_gives_no_panel():
    with pytest.raises(skyline_tool.InputError, match="gives no LLOQ"):
        skyline_tool.panel(report(), validate=False, method="msstats_linear")


@pytest.mark.parametrize(
    ("ions", "options", "qualifiers"),
    [
        (("y3", "y4"), {}, ["y4"]),
        (("y3", "y4"), {"pin_out": "y4+"}, ["y3"]),
        (("y3", "y2"), {}, ["y3"]),
        (("y1", "y2"), {}, ["y2"]),
        (("y1", "y2"), {"ions": "selective"}, []),
    ],
)
def test_the_qualifier_is_selective_if_it_can_be_and_never_one_that_is_left_out(ions, options, qualifiers):
    table = report({"CCCCCK": PEPTIDES["CCCCCK"]}).replace({"Fragment Ion": {"y3": ions[0], "y4": ions[1]}})
    panel = skyline_tool.panel(table, validate=False, min_transitions=1, max_transitions=1, pin_in="y5+", **options)
    chosen = panel._analysis
    assert chosen.optimization.experiment.transitions["fragment_ion"][chosen.targets.qualifiers].tolist() == qualifiers


def test_dropping_the_standard_that_others_are_divided_by_gets_a_warning():
    divided = skyline_tool.optimize(report(), validate=False, normalization="surrogate:GGGGGK")
    assert not skyline_tool.panel(divided).warnings
    (warning,) = skyline_tool.panel(divided, drop="*", keep="AAAAAK").warnings
    assert warning.startswith("You dropped GGGGGK, but the panel needs that to normalize AAAAAK.")


def test_names_may_be_a_column_of_a_table():
    names = optimized().analytes["analyte"][:2]
    assert reasons(drop=names) == reasons(drop=names.to_numpy()) == reasons(drop=["AAAAAK", "CCCCCK"])


@pytest.mark.parametrize(
    ("limits", "message"),
    [
        ({"drop": "*"}, "Every analyte is dropped or a standard"),
        ({"standard": "*"}, "Every analyte is dropped or a standard"),
        ({"max_concurrent": 5, "window": 99}, r"^With the standards \(GGGGGK\), even a panel of one analyte would"),
        ({"max_concurrent": 3, "keep": "P1"}, r"that you keep \(AAAAAK, CCCCCK\) need 6"),
    ],
)
def test_an_impossible_demand_names_its_cause(limits, message):
    with pytest.raises(skyline_tool.InputError, match=message):
        skyline_tool.panel(optimized(), **limits)
