"""The zip, built here from a mock interpreter and a mock wheel. test_wine.py builds and runs the real one."""

import importlib.util
import re
import sys
import tomllib
import zipfile
from functools import partial
from pathlib import Path, PureWindowsPath
from xml.etree import ElementTree

import pytest
from packaging.requirements import Requirement
from PIL import Image

import skyline_tool
from core.readers.headers import Header
from core.runtime import compiled
from gui.manual import manual_html
from skyline_tool.link.clients import REPORTS
from skyline_tool.packaging import libraries, python
from tests.conftest import ROOT
from tests.skyline_tool.link.stand_in import LACKING
from tests.skyline_tool.packaging.installer import MAX_PATH, UNPACKED_IN, expand, install

#: Where Skyline's header for a column is not simply the last word of its path.
CAPTIONS = {
    "Precursor.Peptide.Protein.Name": "ProteinName",
    "Precursor.Peptide.ModifiedSequence": "PeptideModifiedSequence",
    "Precursor.Peptide.Locator": "PeptideLocator",
    "Precursor.Locator": "PrecursorLocator",
    "Precursor.Mz": "PrecursorMz",
    "Precursor.Charge": "PrecursorCharge",
    "Locator": "TransitionLocator",
    "IsDecoy": "TransitionIsDecoy",
    "ResultFile.Replicate.Name": "ReplicateName",
    "AnalyteConcentration": "ExplicitAnalyteConcentration",
}


def write_zip(path, files):
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return path


@pytest.fixture
def interpreter(tmp_path):
    names = ["python.exe", "pythonw.exe", "python311._pth", "LICENSE.txt"]
    return write_zip(tmp_path / "embed.zip", dict.fromkeys(names, "mock"))


@pytest.fixture
def further_files():
    """Of the mock wheel: a licence and a module with names as long as the longest in the real libraries."""
    return {
        "mock/colors/maps/CC0 legal code - applies to virids, magma, plasma, inferno and cividis.txt": "No rights",
        "mock/optimize/_trustregion_constr/minimize_trustregion_constr.py": "",
    }


@pytest.fixture
def build(lloq, tmp_path, further_files):
    """Runs `lloq build-tool` on a mock wheel, with the given further flags."""
    about = "mock-1.0.dist-info"
    write_zip(
        tmp_path / "mock-1.0-py3-none-any.whl",
        {
            "mock/__init__.py": "",
            "mock/tests/test_big.py": "",
            **further_files,
            f"{about}/licenses/LICENSE": "Do as you like",
            f"{about}/RECORD": "",
            f"{about}/METADATA": "Metadata-Version: 2.1\nName: mock\nVersion: 1.0\nLicense: Mock licence\n",
            f"{about}/WHEEL": "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
        },
    )
    (tmp_path / "pins.txt").write_text("mock==1.0\n")
    return partial(lloq, "build-tool", "--out", tmp_path / "out", "--pins", tmp_path / "pins.txt", "--wheels", tmp_path)


def test_the_zip_follows_the_installers_rules(build, interpreter, tmp_path):
    assert build("--python-archive", interpreter).status == 0
    with zipfile.ZipFile(tmp_path / "out/LLOQOptimizer.zip") as archive:
        info, item = install(archive)
        names = set(archive.namelist())
        assert info["Version"] == skyline_tool.__version__
        assert item["InputReportName"] == REPORTS[0]
        # No macro that an unsaved document lacks, and every path in quotes.
        line = expand(item["Arguments"], ToolDir="C:\\a b", InputReportTempPath="C:\\c d.csv", SkylineConnection="1")
        assert line == '"C:\\a b\\launch.py" --report "C:\\c d.csv" --connection 1'
        assert {
            "launch.py",
            "lloq.cmd",
            "Check Installation.cmd",
            "lib/gui/window/main_window.py",
            "lib/mock/__init__.py",
            "lib/mock/optimize/_trustregion_constr/minimize_trustregion_constr.py",
            "licences/LGPL-3.0.txt",
        } <= names
        assert "lib/mock/tests/test_big.py" not in names
        assert b"..\\lib" in archive.read("py/python311._pth")
        assert b"Do as you like" in archive.read("licences/mock.txt")
        assert b"No rights" in archive.read("licences/mock.txt")
        assert b"mock 1.0: Mock licence" in archive.read("licences/README.txt")
        assert b"MIT" in archive.read("licences/LLOQ-Optimizer.txt")


def test_the_zip_has_what_the_tool_store_shows(build, interpreter, tmp_path):
    build("--python-archive", interpreter)
    with zipfile.ZipFile(tmp_path / "out/LLOQOptimizer.zip") as archive:
        (icon,) = (name for name in archive.namelist() if re.fullmatch(r"tool-inf/.*\.(png|jpe?g|gif)", name))
        assert Image.open(archive.open(icon)).size == (100, 100)
        assert b"\\\n" not in archive.read("tool-inf/info.properties")
        assert install(archive)[0]["Languages"] == "Python"
        assert archive.read("tool-inf/docs/index.html").decode() == manual_html()


@pytest.mark.parametrize("further_files", [{f"mock/{'x' * 64}.dll": ""}])
def test_a_file_that_a_long_user_name_leaves_no_room_for_stops_the_build(build, interpreter, tmp_path):
    status, _, error = build("--python-archive", interpreter)
    assert status != 0
    assert f"could not unpack lib/mock/{'x' * 64}.dll" in error
    assert not (tmp_path / "out").exists()


def test_numbas_cache_fits_beside_a_long_user_name():
    user_folder = PureWindowsPath(*PureWindowsPath(UNPACKED_IN).parts[:3])
    assert len(user_folder.name) == 40
    cache = user_folder / "AppData/Local/LLOQ Optimizer/Cache" / Path(compiled.CACHE).name
    paths = []
    for source in (ROOT / "core").rglob("*kernel.py"):
        for name in re.findall(r"@\w*kernel\s+def (\w+)", source.read_text("utf-8")):
            # Numba names a folder for the source's and its SHA-1, and writes each file under a longer name first.
            file = f"{source.stem}.{name}-999.py311.10.nbc.tmp.{'0' * 16}"
            paths.append(cache / f"{source.parent.name}_{'0' * 40}" / file)
    assert max(len(str(path)) for path in paths) < MAX_PATH


def test_a_wrong_hash_stops_the_build(build, interpreter, tmp_path, monkeypatch):
    status, _, error = build("--python-archive", interpreter, "--python-sha256", "0" * 64)
    assert status == 2
    assert "has the SHA-256" in error
    monkeypatch.setattr(python, "URL", interpreter.as_uri())
    status, _, error = build()
    assert status == 2
    assert f"not {python.SHA256}" in error
    assert not (tmp_path / "out").exists()


def test_an_archive_without_the_interpreter_is_refused(build, tmp_path):
    status, _, error = build("--python-archive", write_zip(tmp_path / "other.zip", {"python311._pth": ""}))
    assert status == 2
    assert "other.zip is not the embeddable CPython" in error


@pytest.mark.parametrize(
    ("name", "unused"),
    [
        ("PySide6/Qt6Widgets.dll", False),
        ("PySide6/plugins/platforms/qwindows.dll", False),
        ("PySide6/Qt6Quick.dll", True),
        ("numpy/linalg/__init__.py", False),
        ("numpy/linalg/__init__.pyi", True),
        ("matplotlib/mpl-data/fonts/ttf/DejaVuSans-Bold.ttf", False),
        ("reportlab/pdfbase/ttfonts.py", False),
        ("reportlab/fonts/Vera.ttf", True),
        ("numpy-2.0.dist-info/licenses/include/NOTICE", False),
    ],
)
def test_trimming_keeps_what_the_tool_loads(name, unused):
    assert libraries.is_unused(name) == unused


@pytest.mark.parametrize(("version", "unused"), [(1, ["Background"]), (2, [])])
def test_the_reader_knows_every_column_of_the_report(version, unused):
    report = ROOT / "tool-inf" / f"lloq_input_v{version}.skyr"
    paths = [column.get("name") for column in ElementTree.parse(report).iter("column")]
    paths = [path.removeprefix("Results!*.Value.PrecursorResult.PeptideResult.") for path in paths]
    headers = [CAPTIONS.get(path, path.rpartition(".")[2]) for path in paths]
    assert sorted([*headers, *LACKING[f"LLOQ Input v{version}"]]) == sorted(skyline_tool.demo())
    known = Header("report", headers).columns.values()
    assert [name for position, name in enumerate(headers) if position not in known] == unused


def test_the_pins_meet_the_projects_requirements():
    pins = dict(re.findall(r"(?m)^([\w-]+)==(.+)$", libraries.PINS.read_text()))
    for needed in map(Requirement, tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]):
        if needed.name != "markdown-it-py":  # the zip has its manual ready
            assert pins[needed.name] in needed.specifier


@pytest.fixture
def launch(monkeypatch, tmp_path):
    spec = importlib.util.spec_from_file_location("launch", ROOT / "skyline_tool/packaging/bundled/launch.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    for name in ("stdout", "stderr", "pycache_prefix", "dont_write_bytecode"):
        monkeypatch.setattr(sys, name, getattr(sys, name))
    monkeypatch.setattr(module, "keep_folder_clean", lambda: None)
    monkeypatch.setenv("LLOQ_HOME", str(tmp_path))
    return module


def test_a_failure_to_start_shows_a_message_that_names_the_log(launch, monkeypatch, tmp_path):
    shown = []
    monkeypatch.setattr(launch, "show_failure", shown.append)
    monkeypatch.setitem(sys.modules, "skyline_tool.cli.main", None)
    assert launch.start_window([]) == 1
    sys.stdout.close()
    assert str(tmp_path / "log" / "launch.log") in shown[0]
    assert "Traceback" in (tmp_path / "log/launch.log").read_text()


def test_the_report_is_copied_before_the_next_launch_can_overwrite_it(launch, tmp_path):
    report = tmp_path / "report.csv"
    report.write_text("first")
    with launch.own_report(["--report", str(report)]) as arguments:
        report.write_text("second")
        copy = Path(arguments[1])
        assert copy.read_text() == "first"
    assert not copy.exists()
