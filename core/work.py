"""Long work: progress reports, cancellation, and spreading analytes over threads."""

import os
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import TypeVar

T = TypeVar("T")

#: Called with (what is being done, how much is done, the total or 0 if unknown). It may raise CancelledError.
Progress = Callable[[str, int, int], None]

_POLL_SECONDS = 0.1
_LARGEST_CHUNK = 32
_PATIENCE_SECONDS = 1.5


def no_progress(stage: str, done: int, total: int) -> None:
    """The callback for callers that want no reports."""


def thread_count(jobs: int | None) -> int:
    """`jobs`, or every processor this process may use when it is None, 0 or negative."""
    if jobs is not None and jobs > 0:
        return jobs
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def spread(
    task: Callable[[int], T], count: int, stage: str, jobs: int | None = None, progress: Progress = no_progress
) -> Iterator[T]:
    """Yield `task(0)` to `task(count - 1)` in order, computed on `jobs` threads.

    The calling thread only waits, in short turns, so Ctrl-C and a cancelling `progress` act at once,
    even while a kernel compiles.
    """
    threads = thread_count(jobs)
    size = max(1, min(_LARGEST_CHUNK, count // (16 * threads)))
    starts = iter(range(0, count, size))
    stop = threading.Event()

    def chunk(start: int) -> list[T]:
        return [task(index) for index in range(start, min(start + size, count)) if not stop.is_set()]

    pool = ThreadPoolExecutor(threads, thread_name_prefix="lloq")
    pending: deque[Future[list[T]]] = deque()
    done, began = 0, time.monotonic()
    try:
        while done < count:
            while len(pending) < 4 * threads and (start := next(starts, None)) is not None:
                pending.append(pool.submit(chunk, start))
            if wait([pending[0]], _POLL_SECONDS).done:
                results = pending.popleft().result()
                done += len(results)
                yield from results
            compiling = done == 0 and time.monotonic() - began > _PATIENCE_SECONDS
            progress("Compiling for this computer (first run only)" if compiling else stage, done, count)
    finally:
        stop.set()
        pool.shutdown(wait=done == count, cancel_futures=True)
