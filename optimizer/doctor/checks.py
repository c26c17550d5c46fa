"""What is tried. Each check returns what it found, or raises. They run in a process of their own, which may crash.

Nothing but the standard library is imported before a check asks for it.
"""

import importlib
import json
import os
import sys
import tempfile
import time
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any

#: It starts each answer, since a library may print something of its own.
ANSWER = "LLOQ answer: "
#: Each library with the module of it that is most likely not to load.
_LIBRARIES = {
    "NumPy": "numpy.linalg",
    "SciPy": "scipy.optimize",
    "pandas": "pandas",
    "Arrow": "pyarrow.parquet",
    "Numba": "numba",
    "Matplotlib": "matplotlib.backends.backend_pdf",
    "ReportLab": "reportlab.platypus",
    "openpyxl": "openpyxl",
    "Qt": "PySide6.QtSvg",
    "pyqtgraph": "pyqtgraph",
}
_LEVELS = (0, 1, 2, 5, 10, 20, 50, 100)
_SLOPES = (400.0, 300.0, 200.0, 100.0)
#: The factors on the three replicates of a level.
_SCATTER = (0.98, 1.0, 1.02)
#: The last transition has this much background in them.
_INTERFERENCE = (9000.0, 1000.0, 5000.0)
_SLOPE_TOLERANCE = 0.01


def _library(module: str) -> str:
    importlib.import_module(module)
    return str(sys.modules[module.partition(".")[0]].__version__)


def _folder(kind: str) -> str:
    from core.runtime.folders import preferred_folder, user_folder

    folder = user_folder(kind)
    if folder is None:
        raise OSError("neither its usual place nor the temporary folder can be written. Set LLOQ_HOME to one that can")
    preferred = preferred_folder(kind)
    return str(folder) if folder == preferred else f"{folder}, since {preferred} cannot be written"


def _window() -> str:
    """Qt ends the process if it cannot reach the screen."""
    from core.runtime.display import has_display

    if not has_display():
        return "not tried, since there is no display"
    widgets = importlib.import_module("PySide6.QtWidgets")
    application = widgets.QApplication.instance() or widgets.QApplication([])
    if widgets.QLabel("Text").grab().isNull():
        raise RuntimeError("nothing was drawn")
    return f"drawn on the platform {application.platformName()}"


@cache
def _optimized(method: str) -> Any:
    import pandas as pd

    from core.curves.curve_set import CurveSet
    from core.readers.load import load
    from optimizer.optimization import Optimization
    from optimizer.settings import Settings

    rows = []
    for x in _LEVELS:
        for replicate, (factor, interference) in enumerate(zip(_SCATTER, _INTERFERENCE, strict=True)):
            for number, slope in enumerate(_SLOPES, 1):
                area = factor * (slope * x + 10) + interference * (number == len(_SLOPES))
                rows.append(("Known", f"t{number}", f"{x}_{replicate}", x, area))
    table = pd.DataFrame(rows, columns=["analyte", "transition", "replicate", "concentration", "area"])
    return Optimization(CurveSet(load(table)), Settings(method)).run(jobs=1)


def _kernels() -> str:
    start = time.monotonic()
    for method in ("profile", "skyline"):
        status = _optimized(method).finished[0].optimized.status
        if status.outcome.value == "error":
            raise RuntimeError(f"{status.reason}. Delete the cache folder, and try again")
    return f"compiled or loaded in {time.monotonic() - start:.0f} s"


def _known_curve() -> str:
    result = _optimized("profile").finished[0]
    chosen, slope, true_slope = result.chosen.tolist(), result.optimized.slope, sum(_SLOPES[:-1])
    found = f"kept {sum(chosen)} of {len(chosen)} transitions, slope {slope:.1f}, LLOQ {result.optimized.lloq:.3g}"
    is_right = chosen == [True, True, True, False] and result.optimized.lloq == _LEVELS[1]
    if not (is_right and abs(slope / true_slope - 1) < _SLOPE_TOLERANCE):
        raise ArithmeticError(f"{found}; right are the first 3, {true_slope:.1f} and {_LEVELS[1]}")
    return found


def _files() -> str:
    from core.output.files import write_files
    from optimizer.export.report import report_writer
    from optimizer.export.workbook import workbook_writer
    from optimizer.project.read import open_project
    from optimizer.project.write import project_writer

    known = _optimized("profile")
    writers = {"a.pdf": report_writer(known), "a.xlsx": workbook_writer(known), "a.lloq": project_writer(known)}
    with tempfile.TemporaryDirectory(prefix="lloq-") as folder:
        write_files({Path(folder, name): writer for name, writer in writers.items()})
        open_project(Path(folder, "a.lloq"))
    return "a PDF, a workbook and a project were written"


CHECKS: dict[str, Callable[[], str]] = {
    **{name: partial(_library, module) for name, module in _LIBRARIES.items()},
    "Cache folder": partial(_folder, "cache"),
    "Log folder": partial(_folder, "log"),
    "Settings folder": partial(_folder, "config"),
    "Kernels": _kernels,
    "Known curve": _known_curve,
    "Files": _files,
    "Window": _window,
}


def main() -> None:
    """Run the checks whose names come on standard input, and print a line of JSON after each."""
    from core.runtime.log import log_crashes

    log_crashes()
    answers, sys.stdout = sys.stdout, sys.stderr
    for name in json.loads(sys.stdin.readline()):
        try:
            answer = [True, CHECKS[name]()]
        except Exception as error:
            answer = [False, f"{type(error).__name__}: {error}"]
        print(f"\n{ANSWER}{json.dumps(answer)}", file=answers, flush=True)
    os._exit(0)
