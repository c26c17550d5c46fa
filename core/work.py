"""Long work: progress reports, cancellation, and spreading analytes over threads."""

import contextlib
import os
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import Any, TypeVar

from core.helpers import Helper
from core.log import log

T = TypeVar("T")

#: Called with (what is being done, how much is done, the total or 0 if unknown). It may raise CancelledError.
Progress = Callable[[str, int, int], None]

_POLL_SECONDS = 0.1
_LARGEST_CHUNK = 32
_PATIENCE_SECONDS = 1.5
#: Helpers take a second or two to start, and 0.2 GB each; they are for work with more than this left.
HELP_SECONDS = 4.0
_MOST_HELPERS = 7


def no_progress(stage: str, done: int, total: int) -> None:
    """The callback for callers that want no reports."""


def thread_count(jobs: int | None) -> int:
    """`jobs`, or every processor this process may use when it is None, 0 or negative."""
    if jobs is not None and jobs > 0:
        return jobs
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class _Crew:
    """Computes chunks on whichever thread asks: in an idle helper process if there is one, else in that thread."""

    def __init__(self, work: Callable[..., Any], arguments: Callable[[int], tuple[Any, ...]]) -> None:
        self._work, self._arguments = work, arguments
        self._stopped, self._hired, self._idle = threading.Event(), list[Helper](), deque[Helper]()

    def hire(self) -> None:
        """Start a helper, and let it load its libraries and kernels on a trial before it is relied on."""
        with contextlib.suppress(OSError):
            self._hired.append(helper := Helper())
            if self._stopped.is_set():
                helper.stop()
            self._ask(helper, [self._arguments(0)])

    def _ask(self, helper: Helper, items: list[tuple[Any, ...]]) -> list[Any] | None:
        try:
            results = helper.map(self._work, items)
        except Exception:  # whatever happened there, the work can still be done here
            if not self._stopped.is_set():
                log.warning("A helper process failed", exc_info=True)
            return None
        self._idle.append(helper)
        return results

    def compute(self, indices: range) -> list[Any]:
        items = [self._arguments(index) for index in indices]
        with contextlib.suppress(IndexError):
            if (results := self._ask(self._idle.popleft(), items)) is not None:
                return results
        return [self._work(*item) for item in items if not self._stopped.is_set()]

    def stop(self) -> None:
        self._stopped.set()
        for helper in self._hired:
            helper.stop()


def spread(
    work: Callable[..., T],
    arguments: Callable[[int], tuple[Any, ...]],
    count: int,
    stage: str,
    jobs: int | None = None,
    progress: Progress = no_progress,
) -> Iterator[T]:
    """Yield `work(*arguments(index))` for each index below `count`, in order, computed on `jobs` threads.

    Once the work proves long, all threads but one pass theirs to helper processes, so `work` and its arguments
    must be picklable. The calling thread only waits, in short turns, so Ctrl-C and a cancelling `progress` act at
    once, even while a kernel compiles.
    """
    threads, crew = thread_count(jobs), _Crew(work, arguments)
    size = max(1, min(_LARGEST_CHUNK, count // (16 * threads)))
    starts = iter(range(0, count, size))
    pool = ThreadPoolExecutor(threads, thread_name_prefix="lloq")
    pending: deque[Future[list[T]]] = deque()
    done, began, warm, wanted = 0, time.monotonic(), 0.0, min(threads - 1, _MOST_HELPERS)
    try:
        while done < count:
            while len(pending) < 4 * threads and (start := next(starts, None)) is not None:
                pending.append(pool.submit(crew.compute, range(start, min(start + size, count))))
            if wait([pending[0]], _POLL_SECONDS).done:
                results = pending.popleft().result()
                done, warm = done + len(results), warm or time.monotonic()
                yield from results
            if wanted and done > threads * size and (time.monotonic() - warm) * (count / done - 1) > HELP_SECONDS:
                for _ in range(wanted):
                    pool.submit(crew.hire)
                wanted = 0
            compiling = done == 0 and time.monotonic() - began > _PATIENCE_SECONDS
            progress("Compiling for this computer (first run only)" if compiling else stage, done, count)
    finally:
        crew.stop()
        pool.shutdown(wait=done == count, cancel_futures=True)
