"""The Windows wheels in the zip: install them, trim them, and list their licences."""

import re
import shutil
import subprocess
import sys
from importlib.metadata import distributions
from pathlib import Path

from core.errors import LloqError
from skyline_tool.packaging import python

PINS = Path(__file__).with_name("windows.txt")

_QT_MODULES = "Core|Gui|Widgets|Svg|OpenGL|OpenGLWidgets|Test"
_QT_KEPT = re.compile(
    rf"PySide6/(\w+\.py|support/.*|pyside6\.abi3\.dll|Qt6?({_QT_MODULES})\.(dll|pyd)|(msvcp|vcruntime)140\w*\.dll"
    r"|plugins/(platforms/(qwindows|qoffscreen)|styles/\w+|imageformats/(qico|qjpeg))\.dll)"
)
_UNUSED = re.compile(
    r"(?!.*\.dist-info/)(bin/.*|share/.*|.*/(tests|include|examples|sample_data|web_backend)/.*"
    r"|.*\.(pyi|pxd|pyx|pxi|lib|a|h|hpp|cc|cpp|whl|exe)|pyarrow/\w*(flight|substrait).*|PIL/_avif.*"
    r"|shiboken6/(vcamp|vccorlib|vcomp).*)"
)
_LICENCE = re.compile(r"(?i)licen[cs]e|copying|notice")


def install(folder: Path, pins: Path, wheels: Path | None) -> None:
    command = [sys.executable, "-m", "pip", "install", "--target", str(folder), "--requirement", str(pins)]
    command += ["--platform", "win_amd64", "--python-version", python.VERSION, "--only-binary=:all:"]
    command += ["--no-deps", "--no-compile", "--quiet", "--disable-pip-version-check"]
    command += ["--no-index", "--find-links", str(wheels)] if wheels else []
    done = subprocess.run(command, capture_output=True, text=True, errors="replace")
    if done.returncode:
        reason = done.stderr.strip().rpartition("\n")[2]
        raise LloqError(
            f"pip could not install the wheels in {pins.name}: {reason} Check the network, or pass --wheels."
        )


def is_unused(name: str) -> bool:
    """`name` is a file's path in the library folder."""
    return not _QT_KEPT.fullmatch(name) if name.startswith("PySide6/") else bool(_UNUSED.fullmatch(name))


def trim(folder: Path) -> None:
    for path in list(folder.rglob("*")):
        if path.is_file() and is_unused(path.relative_to(folder).as_posix()):
            path.unlink()


def share_runtime(folder: Path, beside: Path) -> None:
    """Put Qt's copy of Microsoft's C++ runtime beside the interpreter, since installing it needs an administrator."""
    for pattern in ("msvcp140*.dll", "vcruntime140*.dll"):
        for path in (folder / "shiboken6").glob(pattern):
            shutil.copyfile(path, beside / path.name)


def gather_licences(folder: Path, target: Path) -> None:
    """Move each library's licence files into one text file, which also shortens the longest paths, and index them."""
    lines = ["LLOQ Optimizer (LLOQ-Optimizer.txt) comes with CPython (../py/LICENSE.txt) and these libraries.", ""]
    for library in sorted(distributions(path=[str(folder)]), key=lambda library: library.name.lower()):
        about = library.metadata
        files = [Path(str(file.locate())) for file in library.files or () if ".dist-info/" in str(file)]
        files = [path for path in files if _LICENCE.search(path.relative_to(folder).as_posix())]
        stated = "".join(about.get_all("License-Expression") or about.get_all("License") or ["see its file"])
        texts = [f"{path.relative_to(folder).as_posix()}\n\n{path.read_text('utf-8', 'replace')}" for path in files]
        (target / f"{library.name}.txt").write_text("\n\n".join(texts or [stated]), "utf-8")
        lines.append(f"{library.name} {library.version}: {stated.strip().splitlines()[0][:100]} ({library.name}.txt)")
        for path in files:
            path.unlink()
    lines += [
        "",
        "Qt, PySide6 and shiboken6 are used unchanged under the GNU LGPL 3 (LGPL-3.0.txt, GPL-3.0.txt). "
        "Their source is at",
        "https://download.qt.io/official_releases/ and you may replace them in ../lib with versions of your own.",
    ]
    (target / "README.txt").write_text("\n".join(lines) + "\n", "utf-8")
