"""Assemble the zip: the manifest, CPython, the libraries, and our own packages."""

import compileall
import py_compile
import shutil
import sys
import tempfile
import zipfile
from importlib.metadata import distribution
from pathlib import Path

from core.errors import LloqError, listing
from core.output.files import write_files
from core.runtime.parallel import Progress, no_progress
from gui.manual import IN_THE_ZIP, manual_html
from skyline_tool.packaging import libraries, python
from skyline_tool.packaging.licences import gather_licences

#: Skyline names the tool's folder after it, and Windows limits the length of a path.
NAME = "LLOQOptimizer.zip"
_PACKAGES = ("core", "optimizer", "gui", "skyline_tool")
_HERE = Path(__file__).parent
_ROOT = _HERE.parents[1]
#: Every member has this date, so that the zip does not depend on the clock.
_DATE = (2020, 1, 1, 0, 0, 0)
#: MAX_PATH, without the zero that ends a string.
_LONGEST_PATH = 259
_LONGEST_USER_NAME = 40
#: The usual installer, ClickOnce, puts Skyline in the user's folder under random names of these lengths.
_SKYLINE_FOLDER = "\\".join(
    ("C:", "Users", "u" * _LONGEST_USER_NAME, "AppData", "Local", "Apps", "2.0", "x" * 12, "x" * 12, "x" * 54)
)
#: Room for an ending such as .tmp, under which a file may be written first.
_SPARE = 4


def build_tool(
    folder: Path,
    python_archive: Path | None = None,
    python_sha256: str | None = None,
    pins: Path | None = None,
    wheels: Path | None = None,
    progress: Progress = no_progress,
) -> Path:
    """Build the zip that installs in Skyline.

    Parameters
    ----------
    folder
        Where the zip is written.
    python_archive, python_sha256
        A local copy of the embeddable CPython and its hash, as in `python.install`.
    pins
        A list of every wheel as name==version, in place of windows.txt.
    wheels
        A folder to take the wheels from, in place of the network.
    progress
        Is told of each stage.

    Returns
    -------
    Path
        The zip.
    """
    with tempfile.TemporaryDirectory(prefix="lloq-") as temporary:
        staging = Path(temporary)
        interpreter_folder = staging / "py"
        library_folder = staging / "lib"
        progress("Getting CPython", 0, 0)
        python.install(interpreter_folder, python_archive, python_sha256)
        progress("Getting the Windows wheels", 0, 0)
        libraries.install(library_folder, pins or libraries.PINS, wheels)
        _add_our_files(staging)
        gather_licences(library_folder, staging / "licences")
        libraries.share_runtime(library_folder, interpreter_folder)
        libraries.trim(library_folder)
        progress("Compiling to bytecode", 0, 0)
        _compile(staging)
        fit_paths(staging, NAME)
        inputs = [path for path in (python_archive, pins) if path is not None]
        (zip_path,) = write_files({folder / NAME: lambda path: _pack(staging, path, progress)}, inputs)
    return zip_path


def manifest_folder() -> Path:
    """Skyline's manifest is inside an installed package, and at the root of a checkout."""
    installed = _HERE / "tool-inf"
    return installed if installed.exists() else _ROOT / "tool-inf"


def _add_our_files(staging: Path) -> None:
    skip = shutil.ignore_patterns("__pycache__", "bundled", "tool-inf", "docs")
    shutil.copytree(_HERE / "bundled", staging, ignore=skip, dirs_exist_ok=True)
    shutil.copytree(manifest_folder(), staging / "tool-inf")
    (staging / IN_THE_ZIP).parent.mkdir()
    (staging / IN_THE_ZIP).write_text(manual_html(), "utf-8")
    for package in _PACKAGES:
        shutil.copytree(_ROOT / package, staging / "lib" / package, ignore=skip)
    licence = distribution("lloq-optimizer").read_text("licenses/LICENSE") or (_ROOT / "LICENSE").read_text("utf-8")
    (staging / "licences" / "LLOQ-Optimizer.txt").write_text(licence, "utf-8")


def _compile(staging: Path) -> None:
    """Bytecode saves many seconds at the first start. Only the same Python can write it; launch.py copes without."""
    same_python = f"{sys.version_info.major}.{sys.version_info.minor}" == python.VERSION
    writes_beside_source = sys.pycache_prefix is None
    if same_python and writes_beside_source:
        mode = py_compile.PycInvalidationMode.UNCHECKED_HASH  # unpacking changes the files' times
        compileall.compile_dir(staging / "lib", quiet=2, invalidation_mode=mode, stripdir=str(staging))


def _pack(staging: Path, path: Path, progress: Progress) -> None:
    names = sorted(file.relative_to(staging).as_posix() for file in staging.rglob("*") if file.is_file())
    with zipfile.ZipFile(path, "w") as archive:
        for done, name in enumerate(names):
            progress("Packing", done, len(names))
            archive.writestr(zipfile.ZipInfo(name, _DATE), (staging / name).read_bytes(), zipfile.ZIP_DEFLATED)


def longest_member(zip_name: str) -> int:
    """How many characters a path in the zip may have. Skyline unpacks it in Tools\\Temp, and then moves it up."""
    folder = f"{_SKYLINE_FOLDER}\\Tools\\Temp\\{Path(zip_name).stem}\\"
    return _LONGEST_PATH - len(folder) - _SPARE


def fit_paths(staging: Path, zip_name: str) -> None:
    """Remove the bytecode that lies too deep, since Python can do with its source. Refuse any other such file."""
    limit = longest_member(zip_name)
    too_long = []
    for path in sorted(staging.rglob("*")):
        name = path.relative_to(staging).as_posix()
        if len(name) <= limit or not path.is_file():
            continue
        if path.parent.name == "__pycache__":
            path.unlink()
        else:
            too_long.append(name)
    if too_long:
        raise LloqError(
            f"Skyline could not unpack {listing(too_long)} for a Windows user with a long name, as a path in the zip "
            f"may have {limit} characters. Pin another version of that library, or list the file as unused in "
            "skyline_tool/packaging/libraries.py."
        )
