"""python -m benchmarks [NAME ...] prints each figure beside its baseline or target. It needs Linux."""

import importlib
import sys
import tempfile
from pathlib import Path

from skyline_tool.cli.main import prepare

#: Each is a module of this package with a function `run`, which is given an empty folder to work in.
NAMES = (
    *("scale", "start_up", "window", "methods", "linearity"),
    *("false_limits", "findings", "peaks", "selection", "validation", "samples", "intervals", "panel"),
)


def main(names):
    prepare()  # as the command does, and before NumPy loads
    if any(name not in NAMES for name in names):
        sys.exit(f"Name any of: {', '.join(NAMES)}")
    for name in names:
        module = importlib.import_module(f"benchmarks.{name}")
        print(f"\n== {name}: {module.__doc__}", flush=True)
        with tempfile.TemporaryDirectory(prefix="lloq-") as folder:
            module.run(Path(folder))


main(sys.argv[1:] or NAMES)
