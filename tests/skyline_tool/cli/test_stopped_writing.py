"""A disk that fills, or a signal that comes, while a library is writing."""

import os
import signal
import subprocess
import sys
import zipfile

import pytest

import skyline_tool
from core.errors import CancelledError
from core.output.files import write_files
from tests.support.builders import report, saved

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX limits and signals")

#: Tries each kind of file with ever more room, so that the disk fills at many places within it.
FILLING_DISK = """
import gc, os, resource, sys, tempfile
import skyline_tool

source, folder, tempfile.tempdir = sys.argv[1:]
fitted, optimized = skyline_tool.fit(source, method="regression"), skyline_tool.optimize(source, method="regression")
writes = {
    "pdf plot": lambda: fitted.write_plots(folder, "pdf"),
    "png plot": lambda: fitted.write_plots(folder, "png"),
    "report": lambda: optimized.write_report(folder + "/report.pdf"),
    "workbook": lambda: optimized.write_workbook(folder + "/results.xlsx"),
    "project": lambda: optimized.save(folder + "/project.lloq"),
}
import matplotlib.font_manager  # writes its cache while there is room
for kind, write in writes.items():
    for room in (100, 2000, 7000):
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, resource.RLIM_INFINITY))
        try:
            write()
        except skyline_tool.OutputError as error:
            print(kind, error)
        gc.collect()
        assert not os.listdir(tempfile.tempdir)
"""


@pytest.fixture
def source(tmp_path):
    return saved(report(2, transitions=8), tmp_path / "report.csv")


@posix_only
@pytest.mark.thorough
def test_a_full_disk_is_named_as_such_for_every_kind_of_file(source, tmp_path):
    (tmp_path / "temporary").mkdir()
    command = [sys.executable, "-B", "-c", FILLING_DISK, source, tmp_path / "out", tmp_path / "temporary"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.stderr == ""
    assert done.stdout.count("The disk is full") == 15, done.stdout
    assert os.listdir(tmp_path / "out") == []


@pytest.mark.parametrize("stop", [KeyboardInterrupt, CancelledError])
def test_a_stop_is_not_hidden_by_a_library_that_then_fails_to_close(tmp_path, stop):
    def write(part):
        try:
            raise stop
        finally:
            raise AttributeError("no open stream")

    with pytest.raises(stop):
        write_files({tmp_path / "report.pdf": write})


@posix_only
def test_termination_while_the_pdf_is_written_leaves_the_results_and_no_part(source, tmp_path):
    script = (
        "import signal, optimizer.export.report; from skyline_tool.cli.main import main;"
        "optimizer.export.report._analyte = lambda *_: signal.raise_signal(signal.SIGTERM); main()"
    )
    arguments = ["optimize", source, "--out", tmp_path / "out", "--method", "regression", "--report"]
    done = subprocess.run([sys.executable, "-c", script, *arguments], capture_output=True, text=True)
    assert done.returncode == 1
    assert "Stopped" in done.stderr
    names = os.listdir(tmp_path / "out")
    assert "analytes.csv" in names
    assert not [name for name in names if name.startswith(".") or name == "report.pdf"]


def test_a_command_leaves_the_signals_as_it_found_them(lloq, source, tmp_path):
    before = signal.getsignal(signal.SIGTERM)
    lloq("fit", source, "--out", tmp_path / "out", "--method", "regression")
    assert signal.getsignal(signal.SIGTERM) == before


def test_a_workbook_does_not_depend_on_the_clock(source, tmp_path):
    path = skyline_tool.optimize(source, method="regression").write_workbook(tmp_path / "results.xlsx")
    with zipfile.ZipFile(path) as archive:
        assert {member.date_time[0] for member in archive.infolist()} == {1980}
        assert archive.read("docProps/core.xml").count(b">1980-01-01") == 2
