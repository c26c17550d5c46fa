"""At the first start, compile some kernels in a second process while this one compiles the others."""

import contextlib
import hashlib
import subprocess
import sys
import threading
from collections.abc import Callable
from pathlib import Path

import numba

from core.runtime.child import start_child
from core.runtime.compiled import CACHE
from core.runtime.parallel import compiling, job_count

_PATIENCE_SECONDS = 120


class HeadStart:
    """`warm_up` is a module's function that calls the kernels. It leaves them in the cache, where `wait` finds them.

    If the other process fails, they are simply compiled here when they are first called. `meanwhile` is done before
    any waiting.
    """

    def __init__(self, warm_up: Callable[[], object], meanwhile: Callable[[], object] = tuple) -> None:
        self._warm_up, self._meanwhile = warm_up, meanwhile
        self._lock = threading.Lock()
        self._has_begun = False
        self._child: subprocess.Popen[bytes] | None = None

    def _marker(self) -> Path:
        """Named for all that makes Numba compile again."""
        installation = f"{__file__} {Path(__file__).stat().st_mtime} {sys.version} {numba.__version__}"
        return Path(CACHE, f"{self._warm_up.__module__}-{hashlib.sha256(installation.encode()).hexdigest()[:10]}")

    def begin(self) -> None:
        if self._has_begun:
            return
        with self._lock, contextlib.suppress(OSError):
            if not self._has_begun and CACHE and job_count(None) > 1 and not self._marker().exists():
                code = f"import gc, os; gc.disable(); from {self._warm_up.__module__} import {self._warm_up.__name__}"
                self._child = start_child(f"{code} as warm_up; warm_up(); os._exit(0)")
            self._has_begun = True

    def wait(self) -> None:
        if self._child is None:
            return
        self._meanwhile()
        with self._lock, contextlib.suppress(OSError):
            if child := self._child:
                compiling.append(child)
                with child:
                    with contextlib.suppress(subprocess.TimeoutExpired):
                        child.wait(_PATIENCE_SECONDS)
                    child.kill()
                del compiling[-1:]
                self._child = None
                self._marker().touch()
