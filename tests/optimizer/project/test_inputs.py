import os
from dataclasses import replace

import pytest

import skyline_tool
from core.readers.load import load
from optimizer.project import inputs
from optimizer.project.read import open_project
from tests.support.builders import report, saved


@pytest.fixture
def source(tmp_path):
    return saved(report(1), tmp_path / "report.csv")


def changes(project):
    return [warning.split(" since")[0] for warning in open_project(project).warnings if "since it was read" in warning]


def touch(path):
    later = path.stat().st_mtime + 100
    os.utime(path, (later, later))


def alter(path):
    path.write_bytes(path.read_bytes().replace(b"1", b"2"))


def test_a_changed_input_or_map_is_named_but_not_one_that_is_touched_or_gone(source, tmp_path):
    runs = report(1)[["ReplicateName", "AnalyteConcentration"]].drop_duplicates()
    map_path = saved(runs, tmp_path / "map.csv")
    project = skyline_tool.optimize(source, map_path).save(tmp_path / "a.lloq")
    touch(source)
    assert changes(project) == []
    alter(source)
    alter(map_path)
    assert changes(project) == [f"{source} has changed", f"{map_path} has changed"]
    assert any("report.csv has changed" in warning for warning in skyline_tool.open_project(project).warnings)
    source.unlink()
    assert changes(project) == [f"{map_path} has changed"]


def test_the_report_that_skyline_writes_at_each_start_is_no_input(source, tmp_path):
    origin = load(source).source
    alter(source)
    assert inputs.changed_inputs(origin, {}, tmp_path)
    assert not inputs.changed_inputs(replace(origin, name="Assay.sky"), {}, tmp_path)


def test_a_large_input_is_not_read_on_opening(source, tmp_path, monkeypatch):
    result = skyline_tool.optimize(source)
    without_record = result.save(tmp_path / "old.lloq")
    monkeypatch.setattr(inputs, "_LARGE_BYTES", 10)
    project = result.save(tmp_path / "a.lloq")
    with monkeypatch.context() as patch:
        patch.setattr(inputs, "sha256", lambda _: pytest.fail("it was read"))
        assert changes(project) == changes(without_record) == []
        alter(source)
        touch(source)
        assert changes(project) == changes(without_record) == [f"{source} has another date, and may have changed"]
    assert changes(result.save(project)) == [f"{source} has changed"]
