import contextlib
import json
import zipfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import skyline_tool
from core.curves.normalization import Normalization
from core.curves.run_choices import RunChoice
from core.curves.settings import CurveSettings
from core.errors import InputError
from optimizer.edits import Edit
from optimizer.project.migrations import plan_as_saved
from optimizer.project.read import open_project
from optimizer.review.roles import is_kept
from tests.support.builders import damaged, excluded_runs, report, saved

#: Saved by version 1.0.0 from simulated data. It must open in every later release: never write it again.
VERSION_1 = Path(__file__).parents[2] / "fixtures/simulated_version_1.lloq"
VERSION_2 = VERSION_1.with_name("simulated_version_2.lloq")
VERSION_3 = VERSION_1.with_name("simulated_version_3.lloq")
MEMBERS = [(path, member) for path in (VERSION_1, VERSION_2, VERSION_3) for member in zipfile.ZipFile(path).namelist()]


def rewritten(target, member, change, source=VERSION_1):
    with zipfile.ZipFile(source) as old, zipfile.ZipFile(target, "w") as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if name == member else old.read(name))
    return target


@pytest.mark.parametrize("method", ["profile", "skyline", "regression"])
def test_a_project_opens_without_its_report_and_gives_the_same_files(tmp_path, method):
    source = saved(report(4), tmp_path / "report.csv")
    result = skyline_tool.optimize(source, method=method, max_cv=0.15, pin_out=["y3+"])
    result.save(tmp_path / "a.lloq")
    source.unlink()
    again = skyline_tool.open_project(tmp_path / "a.lloq")
    for first, second in zip(result.write(tmp_path / "first"), again.write(tmp_path / "second"), strict=True):
        assert first.read_bytes() == second.read_bytes(), first.name
    assert again.save(tmp_path / "b.lloq").read_bytes() == (tmp_path / "a.lloq").read_bytes()


def test_a_version_1_project_opens_whole():
    result = skyline_tool.open_project(VERSION_1)
    for name in ("analytes", "transitions", "samples"):
        wanted = json.loads(VERSION_1.with_suffix(".json").read_text())[name]
        found = json.loads(getattr(result, name)[list(wanted)].to_json(double_precision=8))
        assert {key: list(values.values()) for key, values in found.items()} == {
            key: pytest.approx(values) for key, values in wanted.items()
        }
    assert (result.settings["max_cv"], result.settings["min_transitions"], result.settings["reference_label"]) == (
        0.25,
        2,
        "heavy",
    )
    edits = open_project(VERSION_1).edits
    assert (len(edits[0].pinned_out), excluded_runs(edits[1]), len(edits[2].ticked)) == (1, {5}, 5)


@pytest.mark.parametrize("name", ["simulated_version_1_rules", "simulated_version_2"])
def test_a_project_keeps_the_curves_that_its_numbers_came_from(name):
    """Both hold the same data: a noisy reference, a surrogate, rounded levels and other cases whose rules differ."""
    project = open_project(VERSION_1.with_name(f"{name}.lloq"))
    saved_curves = json.loads(VERSION_1.with_name(f"{name}.json").read_text())
    for curve, result in zip(project.curves, project.results, strict=True):
        wanted = saved_curves[curve.name]
        assert (str(curve.problem or ""), curve.standards.tolist()) == (wanted["problem"], wanted["standards"])
        np.testing.assert_array_equal(curve.x, np.array(wanted["x"], float))
        np.testing.assert_equal(result.optimized.lloq, np.array(wanted["lloq"], float))
        if not curve.problem:
            assert curve.normalization == wanted["normalization"]
            np.testing.assert_allclose(curve.signal(curve.everything), np.array(wanted["signal"], float), atol=1e-9)


def test_format_1_keeps_the_medians_that_it_was_saved_with():
    """The project of format 2 holds the same data, and the divisors of that time."""
    earlier = open_project(VERSION_2).curves
    median = Normalization("median")
    plan = plan_as_saved(earlier.experiment, CurveSettings(normalization="median"), [None] * len(earlier))
    np.testing.assert_allclose(plan.divisors[median], earlier.plan.divisors[median])


def test_a_version_3_project_opens_whole():
    result = skyline_tool.open_project(VERSION_3)
    wanted = json.loads(VERSION_3.with_suffix(".json").read_text())
    for name, columns in wanted.items():
        for column, values in columns.items():
            assert getattr(result, name)[column].tolist() == pytest.approx(values), column
    assert (result.settings["calibrate"], result.settings["method_revision"]) == ("per-batch", 3)
    assert not any("pooled" in warning for warning in result.warnings)


def test_a_version_3_project_keeps_its_choices_and_calibrations():
    project = open_project(VERSION_3)
    assert project.edits == {
        0: Edit(runs=frozenset({RunChoice(4, False, "the peak is sound"), RunChoice(10, True, "a bubble, 5 µL")})),
        1: Edit(pinned_out=frozenset({5})),
        2: Edit(in_panel=False),
    }
    assert [is_kept(project, index) for index in range(3)] == [True, True, False]
    assert project.curves[0].excluded.nonzero()[0].tolist() == [4]
    assert project.curve(0).excluded.nonzero()[0].tolist() == [10]
    calibrations = [result.calibration for result in project.finished]
    assert [own.form for own in calibrations] == ["line", "power", "line"]
    assert calibrations[1].exponent == pytest.approx(0.8, abs=0.05)
    assert all(own.errors for own in calibrations)
    for result in project.finished:  # the batches were simulated with these sensitivities
        factors = result.batch_factors.factor[:3]
        assert factors / factors[0] == pytest.approx([1, 1.4, 0.7], rel=0.1)


@pytest.mark.parametrize("form", ["power", "quadratic", "log_log"])
def test_a_version_2_projects_samples_are_read_as_they_were_saved(tmp_path, form):
    path = VERSION_2.with_name(f"simulated_version_2_{form}.lloq")
    (saved_result,) = map(json.loads, zipfile.ZipFile(path).read("outcomes.jsonl").splitlines())
    signal, concentration = np.array(saved_result["samples"], float)
    upgraded = skyline_tool.open_project(path).save(tmp_path / "upgraded.lloq")
    for project in map(open_project, (path, upgraded)):
        (readings,) = project.readings([0])
        assert readings.calibration.form == form
        np.testing.assert_allclose(readings.signal[readings.curve.samples], signal, rtol=1e-12)
        np.testing.assert_allclose(readings.concentration[readings.curve.samples], concentration, rtol=1e-9)


def test_toggled_runs_become_the_states_that_they_led_to():
    """The input excludes run 10. That and run 13 were toggled."""
    project = open_project(VERSION_2.with_name("simulated_version_2_quadratic.lloq"))
    assert project.edits == {0: Edit(runs=frozenset({RunChoice(10, False), RunChoice(13, True)}))}
    assert open_project(VERSION_1).edits[1] == Edit(runs=frozenset({RunChoice(5, True)}))


def test_a_toggle_of_a_run_that_a_finding_left_out_becomes_an_inclusion(tmp_path):
    finding = {"kind": "collapsed_top", "message": "", "analyte": open_project(VERSION_2).curves.names[0]}
    finding |= {"replicate": "", "concentration": None, "results": [7], "variance": 0.0, "left_out": True}
    edit = {"pinned_in": [], "pinned_out": [], "toggled_runs": [7, 8], "ticked": None, "repairs": []}
    project = open_project(with_header(tmp_path, lambda header: header.update(findings=[finding], edits={"0": edit})))
    assert project.edits[0].runs == {RunChoice(7, False), RunChoice(8, True)}


@pytest.mark.parametrize(("path", "revision"), [(VERSION_1, 1), (VERSION_2, 2)])
def test_an_older_project_keeps_its_revision_until_an_analyte_is_computed_again(tmp_path, path, revision):
    result = skyline_tool.open_project(skyline_tool.open_project(path).save(tmp_path / "upgraded.lloq"))
    assert set(result.analytes["method_revision"]) == {result.settings["method_revision"]} == {revision}
    assert result.analytes["expected_gain"].isna().all()
    assert any(f"come from revision {revision} of the method" in warning for warning in result.warnings)
    project = result._optimization
    project.results[0] = project.compute(0)
    assert project.resolved["method_revision"] == [revision, project.method_class.revision]


def test_a_saved_plan_is_followed_without_deciding_again(tmp_path, monkeypatch):
    skyline_tool.open_project(VERSION_1).save(tmp_path / "upgraded.lloq")
    monkeypatch.setattr("core.curves.curve_set.plan_curves", None)
    assert (
        skyline_tool.open_project(tmp_path / "upgraded.lloq").settings == skyline_tool.open_project(VERSION_1).settings
    )


def test_a_newer_format_is_refused_with_advice(tmp_path):
    path = rewritten(
        tmp_path / "a.lloq", "project.json", lambda text: json.dumps(json.loads(text) | {"format_version": 99})
    )
    with pytest.raises(InputError, match="saved by a newer"):
        open_project(path)


@given(st.integers(4, VERSION_1.stat().st_size - 1))
def test_a_truncated_project_is_refused(tmp_path_factory, size):
    path = tmp_path_factory.getbasetemp() / "cut.lloq"
    path.write_bytes(VERSION_1.read_bytes()[:size])
    with pytest.raises(InputError, match="truncated or damaged"):
        open_project(path)


@given(st.sampled_from(MEMBERS), st.data())
def test_a_fuzzed_project_opens_whole_or_is_refused(tmp_path_factory, place, data):
    folder = tmp_path_factory.getbasetemp()
    source, member = place
    with contextlib.suppress(InputError):
        path = rewritten(folder / "fuzz.lloq", member, lambda old: data.draw(damaged(old)), source)
        result = skyline_tool.open_project(path)
        assert len(result.analytes) == len(open_project(source).curves)
        assert result.write(folder / "fuzzed")


def with_header(tmp_path, change):
    """The project of format 2, after `change` has edited its header in place."""

    def changed(text):
        header = json.loads(text)
        change(header)
        return json.dumps(header)

    return rewritten(tmp_path / "changed.lloq", "project.json", changed, VERSION_2)


def test_saved_defaults_overrule_those_of_this_release(tmp_path):
    def other_defaults(header):
        header["resolved"]["parameters"]["max_cv"] = 0.33
        header["resolved"]["choice"]["objective"] = "lod"

    project = open_project(with_header(tmp_path, other_defaults))
    assert (project.parameters["max_cv"], project.objective) == (0.33, "lod")


@pytest.mark.parametrize("part", ["pinned_in", "pinned_out", "toggled_runs", "ticked"])
def test_an_edit_of_what_its_curve_lacks_is_refused(tmp_path, part):
    edit = {"pinned_in": [], "pinned_out": [], "toggled_runs": [], "ticked": None, part: [9999]}
    with pytest.raises(InputError, match="unexpected edit"):
        open_project(with_header(tmp_path, lambda header: header.update(edits={"0": edit})))


@pytest.mark.parametrize(
    ("change", "complaint"), [(lambda lines: lines[::-1], "result"), (lambda lines: lines[:-1], "number of results")]
)
def test_results_that_do_not_match_the_curves_are_refused(tmp_path, change, complaint):
    path = rewritten(
        tmp_path / "a.lloq", "outcomes.jsonl", lambda text: b"\n".join(change(text.splitlines())), VERSION_2
    )
    with pytest.raises(InputError, match=f"unexpected {complaint}"):
        open_project(path)


@pytest.mark.parametrize("damage", [{"ranks": None}, {"reasons": []}, {"trial_sets": {}}])
def test_a_result_with_part_of_its_trace_missing_is_refused(tmp_path, damage):
    def changed(text):
        return "\n".join(json.dumps(json.loads(line) | damage) for line in text.splitlines())

    with pytest.raises(InputError, match="unexpected trace"):
        open_project(rewritten(tmp_path / "a.lloq", "outcomes.jsonl", changed, VERSION_2))
