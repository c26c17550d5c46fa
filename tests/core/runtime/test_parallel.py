"""Work comes back whole and in order, wherever it was computed."""

import hashlib
import math
import os
import threading
import time
from functools import partial

import numba
import pytest

from core.errors import CancelledError
from core.output.text import json_text
from core.runtime.compiled import subroutine
from core.runtime.parallel import Pacing, spread
from core.runtime.workers import Places, WorkerProcess
from optimizer.edits import NO_EDIT
from optimizer.search.analyte import optimize_curves
from tests.support.builders import optimized, report

COUNT = 60
ONE_BY_ONE = Pacing(block_size=1)
#: Only to end a test that would otherwise hang.
HANG_SECONDS = 600


def indices_and_process(parent, worker_dies, indices):
    """A worker is tried on item 0 first, and survives that."""
    if worker_dies and os.getpid() != parent and indices != [0]:
        os._exit(1)
    return [(index, os.getpid()) for index in indices]


def computed(worker_dies=False, pacing=ONE_BY_ONE, **how):
    """The indices in the order in which they came back, and the processes that computed them."""
    results = list(spread(partial(indices_and_process, os.getpid(), worker_dies), int, COUNT, "Working", pacing, **how))
    return [index for index, _ in results], {process for _, process in results}


@pytest.fixture
def wait_for_worker(monkeypatch):
    """Makes all work count as long. Gives a progress callback that holds back its second half until a worker is up."""
    started = threading.Event()
    start_worker = Places.start_worker

    def start_and_tell(places):
        try:
            start_worker(places)
        finally:
            started.set()

    def progress(stage, done, total):
        if done >= total // 2:
            assert started.wait(HANG_SECONDS)

    monkeypatch.setattr("core.runtime.parallel.SECONDS_PER_WORKER", -math.inf)
    monkeypatch.setattr(Places, "start_worker", start_and_tell)
    return progress


def test_long_work_goes_to_a_worker(wait_for_worker):
    indices, processes = computed(jobs=2, progress=wait_for_worker)
    assert indices == list(range(COUNT))
    assert len(processes - {os.getpid()}) == 1


def test_long_work_survives_the_death_of_its_worker(wait_for_worker, caplog):
    indices, processes = computed(worker_dies=True, jobs=2, progress=wait_for_worker)
    assert indices == list(range(COUNT))
    assert processes == {os.getpid()}
    assert "A worker process failed" in caplog.text


def test_of_work_in_python_this_process_computes_one_block_at_a_time(monkeypatch):
    monkeypatch.setattr("core.runtime.parallel.SECONDS_PER_WORKER", math.inf)
    computing = threading.Lock()

    def is_alone(_indices):
        alone = computing.acquire(blocking=False)
        if alone:
            hashlib.sha256(bytes(1_000_000))  # it releases the GIL, as a kernel does
            computing.release()
        return [alone]

    assert all(spread(is_alone, int, COUNT, "Working", ONE_BY_ONE, jobs=4))


def test_compiled_work_is_done_by_as_many_threads_at_once_as_there_are_jobs():
    all_are_there = threading.Barrier(3)

    def meet(indices):
        if indices != [0]:
            all_are_there.wait(HANG_SECONDS)
        return [threading.get_ident()]

    assert len(set(spread(meet, int, 7, "Working", Pacing(1, in_threads=True), jobs=3))) == 3


@pytest.mark.parametrize(("seconds", "pacing"), [(math.inf, ONE_BY_ONE), (-math.inf, Pacing(1, in_threads=True))])
def test_neither_short_work_nor_compiled_work_starts_a_worker(monkeypatch, seconds, pacing):
    starts = []
    monkeypatch.setattr("core.runtime.parallel.SECONDS_PER_WORKER", seconds)
    monkeypatch.setattr(Places, "start_worker", lambda places: starts.append(places))
    indices, _ = computed(pacing=pacing, jobs=2)
    assert indices == list(range(COUNT))
    assert starts == []


@pytest.mark.parametrize("count", [0, 1, 2, 65, 1000])
def test_every_item_is_computed_once_however_the_blocks_fall(count):
    assert list(spread(list, int, count, "Working", Pacing(64), jobs=1)) == list(range(count))


@pytest.mark.parametrize("jobs", [1, 3])
def test_the_blocks_do_not_depend_on_the_jobs(jobs):
    sizes = spread(lambda block: [len(block)] * len(block), int, 8, "Working", Pacing(3, in_threads=True), jobs)
    assert list(sizes) == [1, 3, 3, 3, 3, 3, 3, 1]


def test_a_worker_gives_identical_results():
    optimization = optimized(report(6))
    worker = WorkerProcess()
    try:
        work = partial(optimize_curves, optimization._setup, optimization.choice)
        results = worker.call(work, [optimization._task(index, NO_EDIT) for index in range(6)])
    finally:
        worker.stop()
    assert json_text(results) == json_text(optimization.results)


def abort(_argument):
    os.abort()


def test_a_workers_crash_leaves_a_trace_in_the_log(monkeypatch, tmp_path):
    monkeypatch.setenv("LLOQ_HOME", str(tmp_path))
    worker = WorkerProcess()
    with pytest.raises(EOFError):
        worker.call(abort, None)
    worker.stop()
    assert "in serve" in (tmp_path / "log/lloq.log").read_text()


def test_cancelling_stops_the_remaining_work():
    started = []

    def cancel(*_):
        raise CancelledError

    with pytest.raises(CancelledError):
        list(spread(lambda block: started.extend(block) or block, int, 100_000, "Working", ONE_BY_ONE, 2, cancel))
    assert len(started) < 1000


def stages_while(work):
    """`work` is given an event, which is set once the wait for it has been reported twice."""
    stages, reported = [], threading.Event()

    def progress(stage, done, total):
        stages.append(stage)
        if len(stages) > 1:
            reported.set()

    list(spread(lambda block: work(reported, stages) or block, int, 1, "Working", ONE_BY_ONE, 1, progress))
    return stages


def test_slow_work_is_not_called_compiling(monkeypatch):
    clock = iter(range(0, 10**9, 100))
    monkeypatch.setattr(time, "monotonic", lambda: next(clock))
    assert set(stages_while(lambda reported, _: reported.wait(HANG_SECONDS) and None)) == {"Working"}


def test_real_compiling_is_called_so():
    def compile_a_kernel(reported, stages):
        def held_up():
            raise NotImplementedError

        @numba.extending.overload(held_up)
        def while_compiling():
            stages.clear()
            reported.clear()
            reported.wait(HANG_SECONDS)
            return lambda: None

        subroutine(lambda: held_up()).compile(())

    *_, last_wait, finished = stages_while(compile_a_kernel)
    assert (last_wait, finished) == ("Compiling for this computer (first run only)", "Working")
