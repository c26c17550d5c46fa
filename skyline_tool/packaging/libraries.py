"""The Windows wheels in the zip: install them, and trim what the tool never loads."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

from core.errors import LloqError
from skyline_tool.packaging import python

PINS = Path(__file__).with_name("windows.txt")

_QT_MODULES = "Core|Gui|Widgets|Svg|OpenGL|OpenGLWidgets|Test"
#: Qt is large, so only the files that match one of these are kept.
_KEPT_OF_QT = (
    r"PySide6/\w+\.py",
    r"PySide6/support/.*",
    r"PySide6/pyside6\.abi3\.dll",
    rf"PySide6/Qt6?({_QT_MODULES})\.(dll|pyd)",
    r"PySide6/(msvcp|vcruntime)140\w*\.dll",
    r"PySide6/plugins/platforms/(qwindows|qoffscreen)\.dll",
    r"PySide6/plugins/styles/\w+\.dll",
    r"PySide6/plugins/imageformats/(qico|qjpeg)\.dll",
)
#: Of the other libraries, the files that match one of these are removed.
_UNUSED = (
    r"(bin|share)/.*",
    r".*/(tests|include|examples|sample_data|web_backend)/.*",
    r".*\.(pyi|pxd|pyx|pxi|lib|a|h|hpp|cc|cpp|whl|exe)",
    r"pyarrow/\w*(flight|substrait|acero|dataset|_orc).*",
    r"scipy/(stats|interpolate|signal|io|integrate|ndimage|odr|cluster|fftpack|datasets|misc|differentiate)/.*",
    r"scipy/(sparse/csgraph/|special/cython_special|special/_precompute/).*",
    r"numpy/(distutils/|_core/_simd).*",
    r"numba/cuda/.*",
    r"mpl_toolkits/(axisartist|axes_grid1)/.*",
    r"matplotlib/(testing/|backends/_tkagg|mpl-data/images/).*",
    r"matplotlib/mpl-data/fonts/ttf/(STIX|cm|DejaVuSerif|DejaVuSansMono|DejaVuSans-\w*Oblique).*",
    r"pyqtgraph/(icons/peegee|flowchart|opengl)/.*",
    r"reportlab/(fonts|graphics/(barcode|charts|samples|widgets))/.*",
    r"PIL/_(avif|webp|imagingft|imagingcms|imagingtk)\..*",
    r"shiboken6/(vcamp|vccorlib|vcomp).*",
)


def install(folder: Path, pins: Path, wheels: Path | None) -> None:
    """Install the wheels that `pins` lists into `folder`, from the folder `wheels` or else from the network."""
    command = [sys.executable, "-m", "pip", "install", "--target", str(folder), "--requirement", str(pins)]
    command += ["--platform", "win_amd64", "--python-version", python.VERSION, "--only-binary=:all:"]
    command += ["--no-deps", "--no-compile", "--quiet", "--disable-pip-version-check"]
    if wheels is not None:
        command += ["--no-index", "--find-links", str(wheels)]
    pip = subprocess.run(command, capture_output=True, text=True, errors="replace")
    if pip.returncode != 0:
        last_line = pip.stderr.strip().split("\n")[-1]
        raise LloqError(
            f"pip could not install the wheels in {pins.name}: {last_line} Check the network, or pass --wheels."
        )


def is_unused(name: str) -> bool:
    """`name` is a file's path in the library folder, with forward slashes."""
    if name.startswith("PySide6/"):
        return not any(re.fullmatch(pattern, name) for pattern in _KEPT_OF_QT)
    if ".dist-info/" in name:
        return False
    return any(re.fullmatch(pattern, name) for pattern in _UNUSED)


def trim(folder: Path) -> None:
    for path in list(folder.rglob("*")):
        if path.is_file() and is_unused(path.relative_to(folder).as_posix()):
            path.unlink()


def share_runtime(folder: Path, interpreter_folder: Path) -> None:
    """Put Qt's copy of Microsoft's C++ runtime beside the interpreter, since installing it needs an administrator."""
    for pattern in ("msvcp140*.dll", "vcruntime140*.dll"):
        for path in (folder / "shiboken6").glob(pattern):
            shutil.copyfile(path, interpreter_folder / path.name)
