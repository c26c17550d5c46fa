"""Work comes back whole and in order, wherever it was computed."""

import hashlib
import math
import os
import threading

import pytest

from core.errors import CancelledError
from core.output.text import json_text
from core.runtime.chunk_runner import ChunkRunner
from core.runtime.parallel import spread
from core.runtime.worker_process import WorkerProcess
from optimizer.optimization import _optimize
from tests.support.builders import optimized, report

#: So few that each chunk is one item.
COUNT = 60
#: Only to end a test that would otherwise hang.
HANG_SECONDS = 600


def index_and_process(index, parent, worker_dies):
    """A worker is tried on item 0 first, and survives that."""
    if worker_dies and os.getpid() != parent and index > 0:
        os._exit(1)
    return index, os.getpid()


def computed(worker_dies=False, **how):
    """The indices in the order in which they came back, and the processes that computed them."""
    results = list(spread(index_and_process, lambda index: (index, os.getpid(), worker_dies), COUNT, "Working", **how))
    return [index for index, _ in results], {process for _, process in results}


@pytest.fixture
def wait_for_worker(monkeypatch):
    """Makes all work count as long. Gives a progress callback that holds back its second half until a worker is up."""
    started = threading.Event()
    start_worker = ChunkRunner.start_worker

    def start_and_tell(runner):
        try:
            start_worker(runner)
        finally:
            started.set()

    def progress(stage, done, total):
        if done >= total // 2:
            assert started.wait(HANG_SECONDS)

    monkeypatch.setattr("core.runtime.parallel.SECONDS_PER_WORKER", -math.inf)
    monkeypatch.setattr(ChunkRunner, "start_worker", start_and_tell)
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


def test_this_process_computes_one_item_at_a_time(monkeypatch):
    monkeypatch.setattr("core.runtime.parallel.SECONDS_PER_WORKER", math.inf)
    computing = threading.Lock()

    def is_alone(_index):
        alone = computing.acquire(blocking=False)
        if alone:
            hashlib.sha256(bytes(1_000_000))  # it releases the GIL, as a kernel does
            computing.release()
        return alone

    assert all(spread(is_alone, lambda index: (index,), COUNT, "Working", jobs=4))


def test_short_work_starts_no_worker(monkeypatch):
    starts = []
    monkeypatch.setattr("core.runtime.parallel.SECONDS_PER_WORKER", math.inf)
    monkeypatch.setattr(ChunkRunner, "start_worker", lambda runner: starts.append(runner))
    indices, _ = computed(jobs=2)
    assert indices == list(range(COUNT))
    assert starts == []


@pytest.mark.parametrize("count", [0, 1, 2, 65, 1000])
def test_every_item_is_computed_once_however_the_chunks_fall(count):
    assert list(spread(abs, lambda index: (-index,), count, "Working", jobs=1)) == list(range(count))


def test_a_worker_gives_identical_results():
    optimization = optimized(report(6))
    worker = WorkerProcess()
    try:
        results = worker.map(_optimize, [optimization._arguments(index) for index in range(6)])
    finally:
        worker.stop()
    assert json_text(results) == json_text(optimization.results)


def test_a_workers_crash_leaves_a_trace_in_the_log(monkeypatch, tmp_path):
    monkeypatch.setenv("LLOQ_HOME", str(tmp_path))
    worker = WorkerProcess()
    with pytest.raises(EOFError):
        worker.map(os.abort, [()])
    worker.stop()
    assert "in serve" in (tmp_path / "log/lloq.log").read_text()


def test_cancelling_stops_the_remaining_work():
    started = []

    def cancel(*_):
        raise CancelledError

    with pytest.raises(CancelledError):
        list(spread(started.append, lambda index: (index,), 100_000, "Working", jobs=2, progress=cancel))
    assert len(started) < 1000
