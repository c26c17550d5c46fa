"""An argument is honoured, refused or named in a warning; never passed over in silence."""

import pandas as pd
import pytest

import skyline_tool
from tests.support.builders import report, saved, table

QUICK = {"method": "regression"}


@pytest.fixture(scope="module")
def result():
    return skyline_tool.optimize(report(2, mix=[("reference",)]), refine=True, **QUICK)


@pytest.fixture
def project(result, tmp_path):
    return result.save(tmp_path / "saved.lloq")


def unused(warnings):
    return [warning for warning in warnings if "Not used" in warning or "no effect" in warning]


@pytest.mark.parametrize(
    "arguments",
    [
        {"samples": pd.DataFrame({"sample": ["a"]})},
        {"normalization": "none"},
        {"analyte_label": "heavy"},
        {"ms_level": 1},
        {"separate_batches": True},
        {"qc_types": ["pool"]},
    ],
)
def test_linearity_of_an_optimization_names_what_it_cannot_use(result, arguments):
    (warning,) = unused(skyline_tool.linearity(result, **arguments).warnings)
    assert warning.startswith(f"Not used: {next(iter(arguments))}.")


def test_what_agrees_with_the_optimization_is_no_cause_for_a_warning(result):
    agreeing = {"normalization": "ratio", "analyte_label": "Light", "ms_level": "auto", "separate_batches": False}
    assert not unused(skyline_tool.linearity(result, min_points=4, reference_label=None, **agreeing).warnings)


def test_the_linearity_command_names_what_a_project_does_not_use(lloq, project, tmp_path):
    flags = ["--normalization", "none", "--qc-type", "pool", "--min-points", "4", "--no-report"]
    status, _, error = lloq("linearity", project, "samples.xlsx", "--out", tmp_path / "out", *flags)
    assert status == 0
    assert "Not used: samples.xlsx, --qc-type, --normalization. saved.lloq" in error


def test_switching_off_what_a_project_has_on_is_named(lloq, project, tmp_path):
    status, _, error = lloq("optimize", project, "--out", tmp_path / "out", "--no-refine", "--no-validate", "--jobs", 1)
    assert status == 0
    assert "Not used: --no-refine. saved.lloq" in error


def test_a_setting_beside_a_project_is_refused_by_its_flag(lloq, project, tmp_path):
    status, _, error = lloq("optimize", project, "--out", tmp_path / "out", "--column", "area=Height")
    assert status == 2
    assert "Leave out --column." in error


def test_the_window_names_flags_that_its_input_does_not_use(lloq, project, tmp_path, monkeypatch):
    monkeypatch.setattr("gui.app.run_window", lambda *_: 0)
    flags = ["--no-refine", "--max-cv", "0.3", "--concentrations", "map.csv"]
    assert "Not used: --concentrations, --no-refine, --max-cv. saved.lloq" in lloq("gui", project, *flags).error
    assert "Not used: --concentrations. Name the input" in lloq("gui", *flags).error
    assert lloq("gui", saved(table(1), tmp_path / "in.csv"), *flags).error == ""
    assert lloq("gui", tmp_path / "absent.csv", *flags) == (0, "", "")


@pytest.mark.parametrize(("maximum", "warned"), [(2, True), (5, False)])
def test_pins_over_the_maximum_are_kept_and_named(maximum, warned):
    result = skyline_tool.optimize(table(1), pin_in=["*"], min_transitions=1, max_transitions=maximum, **QUICK)
    assert result.analytes["n_chosen"].tolist() == [5]
    assert any("pinned in than --max-transitions" in warning for warning in result.warnings) == warned


@pytest.mark.parametrize("analyse", [skyline_tool.optimize, skyline_tool.fit])
@pytest.mark.parametrize(
    ("options", "flag"),
    [
        ({"method": "cv_empirical", "as_published": True, "sliding_window": 2}, "--sliding-window"),
        ({"normalization": "none", "reference_label": "heavy", **QUICK}, "--reference-label"),
        ({"separate_batches": True, **QUICK}, "--separate-batches"),
    ],
)
def test_an_option_that_others_make_idle_is_named(analyse, options, flag):
    (warning,) = unused(analyse(report(1, mix=[("reference",)]), **options).warnings)
    assert warning.startswith(f"{flag} has no effect")


def test_an_option_of_a_linearity_step_that_does_not_run_is_named():
    found = skyline_tool.linearity(table(1), blank_filter=False, signal_to_blank=3, residual_factor=2, first_z=3)
    assert unused(found.warnings) == [
        "--signal-to-blank has no effect while --blank-filter is off.",
        "--residual-factor has no effect while --as-published is off.",
    ]


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["fit", "--method", "regression", "--output_path", "elsewhere"], "--output_path has no effect"),
        (["fit", "--method", "regression", "--plot", "n", "--plot-format", "pdf"], "--plot-format has no effect"),
        (["fit", "--method", "regression", "--plot", "png", "--plot-format", "pdf"], "--plot png gives way"),
        (["fit", "--model", "bilinear", "--shape", "trilinear", "--resamples", "5"], "--shape has no effect"),
        (["linearity", "--report", "--plot", "n"], "--report has no effect"),
    ],
)
def test_of_two_flags_that_disagree_the_loser_is_named(lloq, tmp_path, arguments, said):
    status, _, error = lloq(*arguments, saved(table(1), tmp_path / "in.csv"), "--out", tmp_path / "out")
    assert status == 0
    assert said in error


@pytest.mark.parametrize("command", [["optimize"], ["fit"], ["compare", "--methods", "profile,regression"]])
def test_a_fit_that_only_other_methods_offer_is_named(lloq, tmp_path, command):
    status, _, error = lloq(*command, saved(table(1), tmp_path / "in.csv"), "--fit", "quadratic", "--out", tmp_path)
    assert status == 0
    assert error.count("--fit has no effect") == 1
    assert "--fit has no effect on profile" in error


@pytest.mark.parametrize("fit", ["through_zero", "Quadratic", "log_log", "bilinear"])
def test_a_method_keeps_its_default_for_another_methods_choice(fit):
    result = skyline_tool.optimize(table(1), fit=fit, validate=False)
    assert result.settings["fit"] == "auto"
    assert len(unused(result.warnings)) == 1


def test_a_choice_reaches_the_compared_method_that_offers_it():
    compared = skyline_tool.compare(table(1), methods=["profile", "regression"], fit="quadratic").figures
    alone = skyline_tool.fit(table(1), method="regression", fit="quadratic").figures
    assert compared.set_index("method").loc["regression", "slope"] == alone["slope"].item()


@pytest.mark.parametrize("options", [{"fit": "cubic"}, {"method": "regression", "fit": "power"}])
def test_a_choice_that_never_worked_is_refused(options):
    with pytest.raises(skyline_tool.InputError, match="must be one of"):
        skyline_tool.optimize(table(1), **options)
