"""The zip's folder of licences: one text file for each library, and an index."""

import re
from importlib.metadata import Distribution, distributions
from pathlib import Path

_LICENCE_FILE = re.compile(r"(?i)licen[cs]e|copying|notice")
#: pyqtgraph has these among its colour maps, under names that are too long for Windows.
_LICENCE_OF_DATA = re.compile(r".* - applies to .*\.txt")
_MOST_CHARACTERS_IN_INDEX = 100
_INDEX_START = "LLOQ Optimizer (LLOQ-Optimizer.txt) comes with CPython (../py/LICENSE.txt) and these libraries."
_INDEX_END = (
    "Qt, PySide6 and shiboken6 are used unchanged under the GNU LGPL 3 (LGPL-3.0.txt, GPL-3.0.txt). "
    "Their source is at\n"
    "https://download.qt.io/official_releases/ and you may replace them in ../lib with versions of your own."
)


def gather_licences(library_folder: Path, licence_folder: Path) -> None:
    """Move each library's licence files into one text file, which also shortens the longest paths, and index them."""
    libraries = sorted(distributions(path=[str(library_folder)]), key=lambda library: library.name.lower())
    index = []
    for library in libraries:
        stated = _stated_licence(library)
        files = _licence_files(library, library_folder)
        texts = [_under_its_name(path, library_folder) for path in files]
        (licence_folder / f"{library.name}.txt").write_text("\n\n".join(texts or [stated]), "utf-8")
        for path in files:
            path.unlink()
        first_line = stated.strip().splitlines()[0]
        index.append(f"{library.name} {library.version}: {first_line[:_MOST_CHARACTERS_IN_INDEX]} ({library.name}.txt)")
    lines = [_INDEX_START, "", *index, "", _INDEX_END]
    (licence_folder / "README.txt").write_text("\n".join(lines) + "\n", "utf-8")


def _stated_licence(library: Distribution) -> str:
    """What its metadata says, which may be a short name or a whole text."""
    metadata = library.metadata
    return "".join(metadata.get_all("License-Expression") or metadata.get_all("License") or ["see its file"])


def _licence_files(library: Distribution, library_folder: Path) -> list[Path]:
    return [library_folder / file for file in library.files or () if _is_licence(file.as_posix())]


def _is_licence(name: str) -> bool:
    if ".dist-info/" in name:
        return _LICENCE_FILE.search(name) is not None
    return _LICENCE_OF_DATA.fullmatch(name) is not None


def _under_its_name(path: Path, library_folder: Path) -> str:
    return f"{path.relative_to(library_folder).as_posix()}\n\n{path.read_text('utf-8', 'replace')}"
