"""A helper process that computes for one of our threads.

About half of an analyte's time is spent in Python between kernels, where threads cannot overlap. These are plain
subprocesses, since `multiprocessing` would run the caller's script again in each.
"""

import contextlib
import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Sequence
from typing import Any

from core.log import start_log

_START = "import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer); from core.helpers import serve; serve()"


class Helper:
    """Pickles pass only between this process and its own child, which ends when its input does."""

    def __init__(self) -> None:
        flags = ["-B"] * sys.dont_write_bytecode + [f"-Xpycache_prefix={sys.pycache_prefix}"] * bool(sys.pycache_prefix)
        self._process = subprocess.Popen(
            [sys.executable, "-P", *flags, "-c", _START],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
        self._send(sys.path)

    def _send(self, message: object) -> None:
        assert self._process.stdin is not None
        self._process.stdin.write(pickle.dumps(message, pickle.HIGHEST_PROTOCOL))
        self._process.stdin.flush()

    def map(self, work: Callable[..., Any], items: Sequence[tuple[Any, ...]]) -> list[Any]:
        """`work(*item)` for each item. It raises if the helper is gone, or `work` raised there."""
        assert self._process.stdout is not None
        self._send((work, items))
        return pickle.load(self._process.stdout)

    def stop(self) -> None:
        self._process.kill()
        with contextlib.suppress(OSError, ValueError), self._process:
            pass


def serve() -> None:
    answers, sys.stdout = sys.stdout.buffer, sys.stderr
    start_log()
    with contextlib.suppress(EOFError):
        while True:
            work, items = pickle.load(sys.stdin.buffer)
            answers.write(pickle.dumps([work(*item) for item in items], pickle.HIGHEST_PROTOCOL))
            answers.flush()
