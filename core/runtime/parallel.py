"""Long work: progress reports, cancellation, and spreading blocks of analytes over the processors."""

import os
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from itertools import islice
from threading import Thread
from typing import NamedTuple, TypeVar

from core.runtime.workers import Places

Item = TypeVar("Item")
Result = TypeVar("Result")

#: Called with (what is being done, how much is done, the total or 0 if unknown). It may raise CancelledError.
Progress = Callable[[str, int, int], None]

_POLL_SECONDS = 0.1
_PENDING_PER_JOB = 3
_COMPILING_STAGE = "Compiling for this computer (first run only)"
#: A worker process takes a second or two to start, and 0.2 GB; there is one for each so many seconds of work left.
SECONDS_PER_WORKER = 2.5
_MOST_JOBS = 8

#: Has an entry for each kernel that is being compiled, here or in a process that this one waits for.
compiling: list[object] = []


class Pacing(NamedTuple):
    """How work is spread.

    Attributes
    ----------
    block_size
        How many items are worked on together. Progress and cancelling wait for a block, so slow work has 1.
    in_threads
        Whether most of the time is spent in long calls of kernels. Threads that must take turns at the GIL are slower
        than one alone, so other work goes to worker processes.
    """

    block_size: int
    in_threads: bool = False

    @classmethod
    def of_all(cls, parts: Sequence["Pacing"]) -> "Pacing":
        return cls(min(part.block_size for part in parts), all(part.in_threads for part in parts))


def no_progress(stage: str, done: int, total: int) -> None:
    """The callback for callers that want no reports."""


def job_count(jobs: int | None) -> int:
    """`jobs`, or every processor this process may use when it is None, 0 or negative."""
    if jobs is not None and jobs > 0:
        return jobs
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def spread(
    work: Callable[[list[Item]], Sequence[Result]],
    item: Callable[[int], Item],
    count: int,
    stage: str,
    pacing: Pacing,
    jobs: int | None = None,
    progress: Progress = no_progress,
) -> Iterator[Result]:
    """Yield the result of `item(index)` for each index below `count`, in order.

    The blocks are the same whatever `jobs` is. The calling thread only waits, in short turns, so Ctrl-C and a
    cancelling `progress` act at once, even while a kernel compiles.

    Parameters
    ----------
    work
        Gives a result for each item of a block. It must be picklable, as must the items and the results.
    item
        It is called in this process, on any of the threads.
    stage
        What `progress` is told is being done.
    jobs
        How many blocks are computed at a time; see `job_count`.
    progress
        Called on the calling thread, about ten times a second or more.
    """
    jobs = min(job_count(jobs), _MOST_JOBS)
    most_workers = 0 if pacing.in_threads else jobs - 1
    places = Places(work, item, own_slots=jobs - most_workers)
    pool = ThreadPoolExecutor(jobs + most_workers, thread_name_prefix="lloq")  # each worker is fed by two threads
    starts = [0, *range(1, count, pacing.block_size)]  # the first item goes alone, and loads the kernels
    blocks = map(range, starts, [*starts[1:], count])
    pending: deque[Future[Sequence[Result]]] = deque()
    done, workers, first_done_at, was_compiling = 0, 0, 0.0, False
    try:
        while done < count:
            most_pending = _PENDING_PER_JOB * jobs if done else 1
            pending.extend(pool.submit(places.compute, block) for block in islice(blocks, most_pending - len(pending)))
            if wait([pending[0]], _POLL_SECONDS).done:
                results = pending.popleft().result()
                first_done_at = first_done_at or time.monotonic()
                done, was_compiling = done + len(results), False
                yield from results

            seconds_left = (time.monotonic() - first_done_at) * (count - done) / (done - 1) if done > 1 else 0.0
            while workers < most_workers and seconds_left > SECONDS_PER_WORKER * (1 + workers):
                Thread(target=places.start_worker, name="lloq-starter").start()
                workers += 1
            was_compiling = was_compiling or bool(compiling)  # so that it does not flicker between two kernels
            progress(_COMPILING_STAGE if was_compiling else stage, done, count)
    finally:
        places.stop()
        pool.shutdown(wait=done == count, cancel_futures=True)
