"""How every kernel is compiled: cached in the user's folder, GIL released, IEEE arithmetic."""

import contextlib
import hashlib
import pickle
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from core.runtime.folders import user_folder
from core.runtime.parallel import compiling

F = TypeVar("F", bound=Callable[..., object])

#: The versions of Numba whose undocumented options are known to work. Any other compiles without them.
_KNOWN_NUMBA = ((0, 59), (0, 68))
_CACHE_SETTING = threading.Lock()


def _cache_folder() -> str:
    """Numba notices a change in a kernel's own file only, so the folder is named for all of them."""
    folder = user_folder("cache")
    if folder is None:
        return ""
    digest = hashlib.sha256()
    for source in sorted(Path(__file__).parents[1].rglob("*kernel.py")):
        digest.update(source.read_bytes())
    return str(folder / digest.hexdigest()[:10])


def _remove_damaged(cache: Path) -> None:
    """A power cut leaves files empty or cut short, and Numba would then fail at every start. Each is a pickle."""
    for path in cache.rglob("*.nb[ci]"):
        with contextlib.suppress(OSError):
            with path.open("rb") as file:
                file.seek(max(path.stat().st_size - 1, 0))
                is_whole = file.read() == pickle.STOP
            if not is_whole:
                path.unlink()


CACHE = _cache_folder()
if CACHE:
    _remove_damaged(Path(CACHE))


class _CompileListener(event.Listener):
    """Numba tells of real compiling only, not of loading from the cache."""

    def on_start(self, started: event.Event) -> None:
        compiling.append(None)

    def on_end(self, ended: event.Event) -> None:
        del compiling[-1:]


event.register("numba:compile", _CompileListener())


def _cached(function: F, **options: Any) -> F:
    # Numba reads this setting when a function is decorated. Other users of Numba in this process keep theirs.
    with _CACHE_SETTING:
        previous = numba.config.CACHE_DIR
        numba.config.CACHE_DIR = CACHE
        try:
            return cast(F, numba.njit(cache=bool(CACHE), nogil=True, error_model="numpy", **options)(function))
        finally:
            numba.config.CACHE_DIR = previous


def _time_savers(*names: str) -> dict[str, Any]:
    return {name: value for name, value in subroutine_options(numba.__version__).items() if name in names}


def kernel(function: F) -> F:
    """Compile `function`, which lives in a file named *kernel.py, on first use."""
    return _cached(function, **_time_savers("no_cfunc_wrapper"))


def in_place_kernel(function: F) -> F:
    """A `kernel` that neither allocates nor returns arrays, and so is quicker to compile and to call."""
    return _cached(function, **_time_savers("no_cfunc_wrapper", "_nrt"))


def subroutine_options(numba_version: str) -> dict[str, Any]:
    """Options that spare a Python entry point, and the counting of references at every call. They only save time."""
    version = tuple(int(part) for part in numba_version.split(".")[:2])
    oldest, newest = _KNOWN_NUMBA
    if not oldest <= version <= newest:
        return {}
    return {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}


def subroutine(function: F) -> F:
    """Compile `function` for calls from kernels only. It may not allocate or return arrays."""
    options = subroutine_options(numba.__version__)
    # A real call passes every array as seven words, which costs more than most of these functions do.
    return cast(F, numba.njit(nogil=True, error_model="numpy", forceinline=True, **options)(function))
