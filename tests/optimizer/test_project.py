import contextlib
import json
import zipfile
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import skyline_tool
from core.errors import InputError
from optimizer.project import open_project
from tests.support import damaged, report, saved

#: Saved by version 1.0.0 from simulated data. It must open in every later release: never write it again.
VERSION_1 = Path(__file__).parents[1] / "fixtures/simulated_version_1.lloq"


def rewritten(target, member, change):
    with zipfile.ZipFile(VERSION_1) as old, zipfile.ZipFile(target, "w") as new:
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
    assert (len(edits[0].pinned_out), edits[1].toggled_runs, len(edits[2].ticked)) == (1, {5}, 5)


def test_a_newer_format_is_refused_with_advice(tmp_path):
    path = rewritten(
        tmp_path / "a.lloq", "project.json", lambda text: json.dumps(json.loads(text) | {"format_version": 99})
    )
    with pytest.raises(InputError, match="saved by a newer"):
        open_project(path)


@given(st.integers(4, VERSION_1.stat().st_size - 1))
def test_a_truncated_project_is_refused(tmp_path_factory, size):
    (path := tmp_path_factory.getbasetemp() / "cut.lloq").write_bytes(VERSION_1.read_bytes()[:size])
    with pytest.raises(InputError, match="truncated or damaged"):
        open_project(path)


@given(st.sampled_from(zipfile.ZipFile(VERSION_1).namelist()), st.data())
def test_a_fuzzed_project_opens_whole_or_is_refused(tmp_path_factory, member, data):
    folder = tmp_path_factory.getbasetemp()
    with contextlib.suppress(InputError):
        result = skyline_tool.open_project(rewritten(folder / "fuzz.lloq", member, lambda old: data.draw(damaged(old))))
        assert len(result.analytes) == 3
        assert result.write(folder / "fuzzed")
