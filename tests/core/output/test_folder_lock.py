import json
import subprocess
import sys
import threading

import pytest

import skyline_tool
from core.errors import OutputError
from core.output import folder_lock
from core.output.analysis import write_analysis
from core.output.folder_lock import sole_writer
from tests.support.builders import table

HOLD = """
import pathlib, sys
from core.output.folder_lock import sole_writer
with sole_writer(pathlib.Path(sys.argv[1])):
    print(flush=True)
    input()
"""


@pytest.fixture(scope="module")
def fits():
    return skyline_tool.fit(table(1), method="blank_sd")._analysis


def test_another_process_is_refused_until_it_is_killed(fits, tmp_path, monkeypatch):
    monkeypatch.setattr(folder_lock, "_PATIENCE_SECONDS", 0.1)
    with subprocess.Popen(
        [sys.executable, "-c", HOLD, tmp_path], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as other:
        other.stdout.readline()
        with pytest.raises(OutputError, match="Another run is writing"):
            write_analysis(fits, tmp_path)
        assert not (tmp_path / "run.json").exists()
        other.kill()
    monkeypatch.undo()
    write_analysis(fits, tmp_path)
    assert not list(tmp_path.glob(".*"))


def test_a_second_run_waits_for_the_first(fits, tmp_path):
    waits = threading.Event()
    second = threading.Thread(target=write_analysis, args=(fits, tmp_path), kwargs={"progress": lambda *_: waits.set()})
    with sole_writer(tmp_path):
        second.start()
        assert waits.wait(20)
        assert not (tmp_path / "run.json").exists()
    second.join()
    assert json.loads((tmp_path / "run.json").read_bytes())["files"]
