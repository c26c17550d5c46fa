"""The PDF and the workbook say what the window says."""

import datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest
from pypdf import PdfReader

import skyline_tool
from core.curves.normalization import NO_NORMALIZATION
from core.findings.finding import Finding, Kind
from core.methods.fit_quality import level_table
from core.methods.plots import SetView, profile_plot
from core.simulation import mishaps
from core.simulation.simulation import simulate
from core.simulation.tables import generic_table
from optimizer.export.answer import answer
from optimizer.export.plots import analyte_plots
from optimizer.export.report import _own_findings
from optimizer.review.history import Review
from tests.conftest import ROOT
from tests.support.builders import one_signal


@pytest.fixture(scope="module")
def table():
    simulation = simulate(2, 3, [("noisy interference",), ()], transitions=5)
    simulation.analytes[1].slope *= 200
    simulation.areas[1] = simulation.analytes[1].curve(np.random.default_rng(0), simulation.x)
    return generic_table(simulation)


@pytest.fixture(scope="module")
def edited(table):
    result = skyline_tool.optimize(table, unit="nM", jobs=1)
    review = Review(result._optimization)
    review.apply(review.toggle_run(0, 20))
    review.apply(review.tick(0, set(result._optimization.results[0].rows.tolist()), quantitative=True))
    review.apply(review.tick(0, {int(result._optimization.results[0].rows[-1])}, quantitative=False))
    return result


def test_the_pdf_has_its_date_settings_and_units_and_names_each_edit(edited, tmp_path):
    pages = pages_of(edited, tmp_path)
    front = " ".join(pages[:-2])
    assert all(words in front for words in (str(datetime.date.today()), "CV limit: 20%", "(nM)", "edited", "≤ 0.005"))
    own_page, curve = pages[-2], edited._optimization.curve(0)
    assert own_page.startswith(f"{curve.name}: ")
    assert (
        f"set chosen by hand: {', '.join(curve.transitions[:-1])}; excluded: {curve.run_names[20]}"
        in own_page.replace("Set", "set")
    )
    assert f"95% interval: {edited.analytes['optimized_lloq_low'][0]:.3g} to" in own_page


def test_the_workbook_has_titles_units_and_a_frozen_filtered_header(edited, tmp_path):
    sheet = openpyxl.load_workbook(edited.write_workbook(tmp_path / "r.xlsx"))["Analytes"]
    column = [cell.value for cell in sheet[1]].index("Optimized LLOQ (nM)")
    assert sheet[2][column].value == pytest.approx(edited.analytes["optimized_lloq"][0], rel=1e-14)
    assert sheet[2][column].number_format.startswith("0.0")
    assert (sheet["B3"].value, sheet["C3"].value) == ("≤ 0.005", "≥ 1")
    assert (sheet.freeze_panes, sheet.auto_filter.ref[:3]) == ("B2", "A1:")


def test_a_doubtful_limit_to_report_says_so(tmp_path):
    result = skyline_tool.optimize(skyline_tool.demo(), method="skyline")
    reported = pd.read_excel(result.write_workbook(tmp_path / "r.xlsx"), "Analytes", dtype=str).iloc[:, 1].fillna("")
    doubtful = result.analytes["status"].str.startswith("doubtful")
    assert doubtful.any()
    assert reported.str.contains("(doubtful", regex=False).tolist() == doubtful.tolist()


def test_the_band_of_errors_ends_with_the_range(edited):
    result = edited._optimization.results[0]
    drawing = SetView.of(edited._optimization.method(0), result.chosen, "", "").drawing
    assert np.isfinite(drawing.band[0]).tolist() == (drawing.x >= result.optimized.lloq).tolist()


def test_a_stated_unit_wins_with_a_warning_and_converts_nothing(table):
    as_read, stated = (skyline_tool.optimize(table.assign(unit="pM"), unit=unit, jobs=1) for unit in (None, "nM"))
    assert (as_read.analytes["unit"][0], stated.analytes["unit"][0]) == ("pM", "nM")
    assert "the input says pM" in stated.warnings[-1]
    pd.testing.assert_series_equal(as_read.analytes["optimized_lloq"], stated.analytes["optimized_lloq"])


@pytest.mark.parametrize("typed", [25, "25", "25%", " 25 %", 0.25])
def test_a_cv_limit_may_be_in_percent(table, typed):
    assert skyline_tool.optimize(table, max_cv=typed, jobs=1).settings["max_cv"] == 0.25


def test_the_description_names_the_normalization_that_is_used(table):
    curves = skyline_tool.optimize(table.assign(reference_area=1000.0), jobs=1)._optimization.curves
    curves.plan.analytes.normalization[0] = NO_NORMALIZATION
    assert curves.description == "Normalization: none for 1 analyte, ratio to reference for 1 analyte."
    curves.plan.analytes.normalization[1] = NO_NORMALIZATION
    assert curves.description == "Normalization: none for 2 analytes, in place of ratio to reference."


def test_the_plots_of_an_old_project_show_its_saved_limits():
    project = skyline_tool.open_project(ROOT / "tests/fixtures/simulated_version_1.lloq")
    result = project._optimization.results[0]
    layers = analyte_plots(project._optimization, 0, result, result.chosen).calibration.layers
    assert [layer.x[0] for layer in layers if layer.text.startswith("LLOQ")] == [result.optimized.lloq]
    assert "bracket every LLOQ" not in project.summary()


def test_a_method_without_a_curve_still_has_each_levels_cv(table):
    optimization = skyline_tool.optimize(table, method="cv_empirical", jobs=1)._optimization
    levels, _ = level_table(SetView.of(optimization.method(0), optimization.curve(0).everything, "", ""))
    top = table[(table["analyte"] == "SIM000000") & (table["concentration"] == 1)]
    areas = top.groupby("replicate", observed=True)["area"].sum()
    assert levels["cv"].iloc[-1] == pytest.approx(areas.std() / areas.mean())


@pytest.fixture
def view_with_a_lost_peak():
    """The line has a negative intercept, so that a signal of 0 would read about the lowest standard."""
    x = np.repeat([1, 2, 5, 10, 20, 50.0], 3)
    y = 100 * (x - 0.9) * np.random.default_rng(0).normal(1, 0.05, len(x))
    y[:2] = 0.0
    optimization = skyline_tool.optimize(one_signal(x, y), fit="linear")._optimization
    return SetView.of(optimization.method(0), optimization.curve(0).everything, "", "")


def test_a_run_without_a_peak_reads_nothing_in_the_accuracy_table(view_with_a_lost_peak):
    levels, fails = level_table(view_with_a_lost_peak)
    assert levels["accuracy"][0] == pytest.approx(1 / 3, abs=0.03)
    assert fails[0]


def test_the_error_plot_shows_the_cvs_of_the_accuracy_table(view_with_a_lost_peak):
    levels, _ = level_table(view_with_a_lost_peak)
    texts = [text for layer in profile_plot([view_with_a_lost_peak]).layers for text in layer.names]
    assert {f"CV at {x:g}: {cv:.0%}" for x, cv in zip(levels["nominal"], levels["cv"], strict=True)} <= set(texts)


def test_many_findings_of_an_analyte_take_one_paragraph():
    strays = [Finding(Kind.STRAY_PEAK, f"Peak {number}.", "A", f"r{number}") for number in range(4)]
    top = Finding(Kind.COLLAPSED_TOP, "It falls.", "A", left_out=True)
    assert len(list(_own_findings([*strays[:3], top]))) == 4
    assert list(_own_findings([*strays, top])) == [
        "Collapsed top, left out: It falls.",
        "Stray peak: These peaks were integrated at the wrong time. Runs: r0, r1, r2, r3.",
    ]


def pages_of(result, folder):
    return [" ".join(page.extract_text().split()) for page in PdfReader(result.write_report(folder / "r.pdf")).pages]


def test_the_pdf_opens_with_the_answer_and_the_worst_findings(tmp_path):
    simulation = simulate(4, 2, [()], 5)
    mishaps.make_level_wrongly(simulation, np.random.default_rng(0), level=0.1, share=0.5)
    mishaps.collapse_top(simulation, np.random.default_rng(0), analyte=2, levels=[1])
    result = skyline_tool.optimize(generic_table(simulation), jobs=1)
    said, first = answer(result._optimization), pages_of(result, tmp_path)[0]
    in_order = [said.change.headline, said.look.headline, "What to do next", "Off level at 0.1 left out"]
    in_order += ["Collapsed top at 1: SIM000002", "Analytes that need a look", "collapsed top Left out: "]
    places = [first.index(words) for words in in_order]
    assert places == sorted(places)
    assert "export the results" not in first


@pytest.mark.parametrize(("least", "has_scatter"), [(3, True), (5, False)])
def test_the_pdf_compares_the_limits_only_if_any_changed(table, tmp_path, least, has_scatter):
    text = " ".join(pages_of(skyline_tool.optimize(table, min_transitions=least, jobs=1), tmp_path))
    assert ("Original against optimized" in text) == has_scatter
    assert "Analytes quantifiable at each concentration" in text
