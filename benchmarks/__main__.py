"""python -m benchmarks [NAME ...] prints each figure beside its baseline or target. It needs Linux."""

import importlib
import os
import sys
import tempfile
from pathlib import Path

NAMES = ("scale", "start_up", "window", "methods", "linearity", "false_limits", "selection")

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
if set(sys.argv[1:]) - set(NAMES):
    sys.exit(f"Name any of: {', '.join(NAMES)}")
for name in sys.argv[1:] or NAMES:
    module = importlib.import_module(f"benchmarks.{name}")
    print(f"\n== {name}: {module.__doc__}", flush=True)
    with tempfile.TemporaryDirectory(prefix="lloq-") as folder:
        module.run(Path(folder))
