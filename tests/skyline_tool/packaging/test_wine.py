"""Build the zip that users get, and run it under Wine 10, on real named pipes: `pytest -m wine`."""

import json
import os
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path
from typing import NamedTuple

import pandas as pd
import pytest

import skyline_tool
from skyline_tool.packaging import libraries
from skyline_tool.packaging.tool_zip import build_tool
from tests.conftest import ROOT
from tests.skyline_tool.link.stand_in import GUID
from tests.skyline_tool.packaging.installer import expand, install
from tests.skyline_tool.packaging.interpreter import embeddable_archive
from tests.skyline_tool.packaging.wine import is_possible, running, wait_for, windows_path
from tests.support.builders import optimized, report, saved

pytestmark = [pytest.mark.wine, pytest.mark.xdist_group("wine")]
#: Parts of Windows 10, then two that serve Numba's thread pools, which we never load.
SYSTEM_LIBRARIES = """
advapi32 authz bcrypt bcryptprimitives cabinet comctl32 comdlg32 crypt32 d2d1 d3d9 d3d11 d3d12 dbghelp dwmapi dwrite
dxgi gdi32 icu icuuc imm32 iphlpapi kernel32 mpr msi mscms msvcrt webservices ncrypt netapi32 ntdll ole32 oleaut32
opengl32 psapi rpcrt4 secur32 setupapi shell32 shlwapi uiautomationcore user32 userenv uxtheme version winhttp
wininet winmm ws2_32 wtsapi32 tbb12 vcomp140
""".split()


#: The test files that also run on the Windows build.
WINDOWS_TESTS = [ROOT / "tests/skyline_tool/link/test_apply.py", ROOT / "tests/core/output/test_files.py"]
MAIN_WINDOW = "Skyline document - LLOQ Optimizer"


class Tool(NamedTuple):
    """The folder that the zip is installed in, and the properties of its menu item."""

    folder: Path
    menu_item: dict


def pip(*arguments):
    subprocess.run([sys.executable, "-m", "pip", *map(str, arguments), "--quiet"], check=True, capture_output=True)


@pytest.fixture(scope="module")
def work(tmp_path_factory):
    return tmp_path_factory.mktemp("wine")


@pytest.fixture(scope="module")
def interpreter(work):
    if archive := os.environ.get("LLOQ_PYTHON_ARCHIVE"):
        return Path(archive)
    if not shutil.which("micromamba") and not os.environ.get("LLOQ_REQUIRE_ALL"):
        pytest.skip("it takes micromamba, or python.org's embeddable archive as LLOQ_PYTHON_ARCHIVE")
    return embeddable_archive(work)


@pytest.fixture(scope="module")
def released(work, interpreter):
    return build_tool(work / "released", interpreter)


@pytest.fixture(scope="module")
def tool(work, released):
    with zipfile.ZipFile(released) as archive:
        folder = work / "Jürgen 山田" / "Skyline Tools"
        archive.extractall(folder)
        _, menu_item = install(archive)
        return Tool(folder, menu_item)


@pytest.fixture(scope="module")
def wine(work):
    if not is_possible() and not os.environ.get("LLOQ_REQUIRE_ALL"):
        pytest.skip("it takes root on Debian, with debootstrap, Xvfb and xdotool")
    with running(work) as wine:
        yield wine


def command_line(tool, *arguments):
    in_windows = [windows_path(word) if isinstance(word, Path) else word for word in arguments]
    return ["cmd", "/c", "call", windows_path(tool.folder / "lloq.cmd"), *in_windows]


def under_wine(tool, *arguments):
    return [
        tool.folder / "py/python.exe",
        "-B",
        windows_path(Path(__file__).with_name("wine_skyline.py")),
        *arguments,
    ]


def start_skyline(tool, wine, work, source, route, log):
    """Start wine_skyline.py, which runs the tool's menu item on `source` and serves the pipe of this route."""
    folder = windows_path(tool.folder)
    exported = windows_path(saved(source, tool.folder.parent / "Optimize_LLOQ.csv"))
    arguments = expand(
        tool.menu_item["Arguments"], ToolDir=folder, InputReportTempPath=exported, SkylineConnection=GUID
    )
    job = {
        "report": exported,
        "route": route,
        "command": f'"{folder}\\{tool.menu_item["Command"]}" {arguments}',
        "log": windows_path(log),
    }
    (work / "job.json").write_text(json.dumps(job))
    log.touch()
    return wine.start(*under_wine(tool, windows_path(work / "job.json")))


def last_state(log):
    """What the stand-in last said of its document. The log's last line may not be complete yet."""
    *complete_lines, _ = log.read_text().split("\n")
    return json.loads(complete_lines[-1]) if complete_lines else {}


def test_the_doctor_finds_nothing_wrong(tool, wine):
    text = wine.run(*command_line(tool, "doctor"))
    assert "Every check passed" in text
    assert "on the platform windows" in text
    assert re.search(r"numpy==(.+)", libraries.PINS.read_text())[1] in text


def test_every_output_of_a_real_document_is_written_with_the_numbers_of_this_system(tool, wine, work, data):
    source, out = (data / "sky-documents/CalibrationTest.sky.zip").resolve(), work / "results"
    output = wine.run(*command_line(tool, "optimize", source, "--out", out, "--report", "--workbook", "--project"))
    expected = skyline_tool.optimize(source)
    written = {path.name for path in expected.write(work / "expected")} | {"report.pdf", "results.xlsx", "project.lloq"}
    assert {path.name for path in out.iterdir()} == written, output
    for name in ("analytes.csv", "transitions.csv", "samples.csv"):
        pd.testing.assert_frame_equal(pd.read_csv(out / name), pd.read_csv(work / "expected" / name), rtol=1e-6)
    assert skyline_tool.open_project(out / "project.lloq").summary() == expected.summary()


def test_nothing_that_was_trimmed_is_missed(tool, wine, work):
    (work / "everything").mkdir()
    script = Path(__file__).with_name("everything.py")
    wine.run(tool.folder / "py/pythonw.exe", "-B", windows_path(script), windows_path(work / "everything"))
    assert (work / "everything/results.xlsx").is_file()


@pytest.mark.parametrize("route", ["legacy", "json"])
def test_launched_as_skyline_would_it_opens_the_report_and_applies(tool, wine, work, route):
    source = report(4, mix=[("noisy interference", "reference")])
    log = work / f"{route}.log"
    installed_files = set(tool.folder.rglob("*"))
    skyline = start_skyline(tool, wine, work, source, route, log)

    def press_until(keys, condition, what, seconds=150):
        """The main window ignores keys while it is busy, so they are pressed again and again."""

        def attempt():
            if condition():
                return True
            wine.press(MAIN_WINDOW, keys)
            return False

        wait_for(skyline, attempt, what, seconds)

    wait_for(skyline, lambda: wine.window(MAIN_WINDOW), "the window", 60)
    press_until("ctrl+Return", lambda: wine.window("^(Apply and Export|LLOQ Optimizer$)"), "a dialog")
    assert wine.window("^Apply and Export"), [path.read_text("utf-8") for path in (work / "prefix").rglob("l*.log")]
    wine.press("^Apply and Export", "Return")
    wait_for(skyline, lambda: last_state(log).get("confirmed"), "the marks")
    wait_for(skyline, lambda: wine.window("^LLOQ Optimizer$"), "the confirmation")
    if picture := os.environ.get("LLOQ_SCREENSHOT"):
        subprocess.run(["import", "-window", "root", picture], env=wine.environment, check=True)
    wine.press("^LLOQ Optimizer$", "Return")
    press_until("ctrl+q", lambda: skyline.poll() is not None, "the window to close", 30)
    assert skyline.returncode == 0

    # The JSON pipe gives the stand-in's settings, which say not to normalize.
    expected = optimized(source if route == "legacy" else source[source["IsotopeLabelType"] == "light"])
    state = last_state(log)
    marks = [mark for locator, mark in state["marks"].items() if "/light" in locator]
    assert marks == [mark for result in expected.finished for mark in result.chosen.tolist()]
    assert (state["selected"] or "").startswith("Molecule:/") == (route == "json")
    assert set(tool.folder.rglob("*")) == installed_files
    assert list(work.rglob("skyline_annotations_restore.csv"))


def test_the_link_and_output_tests_pass_on_the_windows_build(tool, wine, work):
    for_windows = ["--platform", "win_amd64", "--python-version", "3.11", "--only-binary=:all:"]
    pip("install", "--target", work / "testing", *for_windows, "pytest", "pytest-qt", "hypothesis")
    tests = [windows_path(path) for path in WINDOWS_TESTS]
    options = ["-q", "-p", "no:cacheprovider", "-k", "not a_kill"]
    wine.run(*under_wine(tool, "pytest", windows_path(work / "testing"), *options, *tests))


def test_the_zip_is_small_complete_and_short_in_its_paths(released):
    import pefile

    assert released.stat().st_size < 175e6
    with zipfile.ZipFile(released) as archive:
        install(archive)
        assert max(map(len, archive.namelist())) <= 110
        binaries = [name for name in archive.namelist() if name.endswith((".dll", ".pyd", ".exe"))]
        present = {Path(name).name.lower() for name in binaries}
        missing = set()
        for name in binaries:
            binary = pefile.PE(data=archive.read(name), fast_load=True)
            binary.parse_data_directories(
                [pefile.DIRECTORY_ENTRY["IMAGE_DIRECTORY_ENTRY_IMPORT"]], import_dllnames_only=True
            )
            needed = {entry.dll.decode().lower() for entry in getattr(binary, "DIRECTORY_ENTRY_IMPORT", [])}
            needed -= present | {f"{library}.dll" for library in SYSTEM_LIBRARIES}
            missing |= {(name, library) for library in needed if not library.startswith("api-ms-win-")}
    assert not missing
