"""Worker processes, for the methods that spend their time in Python, where threads cannot overlap."""

import contextlib
import pickle
import sys
import threading
from collections.abc import Callable, Sequence
from queue import SimpleQueue
from typing import Any

from core.runtime.child import start_child
from core.runtime.log import log, log_crashes

#: Each answer starts with its length, in this many bytes.
_LENGTH_BYTES = 8


class WorkerProcess:
    """A child process. Pickles pass only between it and its parent, and it ends when its input does."""

    def __init__(self) -> None:
        self._process = start_child(f"from {__name__} import serve; serve()")
        self._pipe_lock = threading.Lock()

    def call(self, work: Callable[[Any], Any], argument: Any) -> Any:
        """`work(argument)`. It raises if the process is gone, or `work` raised there.

        Two threads may share a worker: one pickles and unpickles while the other uses the pipes.
        """
        request = pickle.dumps((work, argument), pickle.HIGHEST_PROTOCOL)
        requests, answers = self._process.stdin, self._process.stdout
        assert requests is not None
        assert answers is not None
        with self._pipe_lock:
            requests.write(request)
            requests.flush()
            length = int.from_bytes(answers.read(_LENGTH_BYTES))
            answer = answers.read(length)
        return pickle.loads(answer)

    def stop(self) -> None:
        self._process.kill()
        # Leaving a Popen's context closes its pipes and waits for the process.
        with contextlib.suppress(OSError, ValueError), self._process:
            pass


class Places:
    """Where blocks are computed, for the threads that call `compute`.

    A thread takes a slot for each block, and gives it back afterwards. The slot is a worker, or None for this process.
    """

    def __init__(self, work: Callable[[list[Any]], Sequence[Any]], item: Callable[[int], Any], own_slots: int) -> None:
        self._work, self._item = work, item
        self._stopped = threading.Event()
        self._workers: list[WorkerProcess] = []
        self._free_slots: SimpleQueue[WorkerProcess | None] = SimpleQueue()
        for _ in range(own_slots):
            self._free_slots.put(None)

    def compute(self, indices: range) -> Sequence[Any]:
        """The results for `indices`, in order. After `stop` there may be none."""
        items = list(map(self._item, indices))
        while (worker := self._free_slots.get()) is not None:
            results = self._compute_in(worker, items)
            if results is not None:  # a worker that has failed does not get its slot back
                self._free_slots.put(worker)
                return results
        try:
            return [] if self._stopped.is_set() else self._work(items)
        finally:
            self._free_slots.put(None)

    def start_worker(self) -> None:
        """Return once it has loaded its libraries by computing one item, or has failed.

        It gets two slots, so that its next block is always waiting.
        """
        with contextlib.suppress(OSError):
            worker = WorkerProcess()
            self._workers.append(worker)
            if self._stopped.is_set():  # `stop` may have come too early to see it
                worker.stop()
            if self._compute_in(worker, [self._item(0)]) is not None:
                self._free_slots.put(worker)
                self._free_slots.put(worker)

    def stop(self) -> None:
        self._stopped.set()
        for worker in self._workers:
            worker.stop()

    def _compute_in(self, worker: WorkerProcess, items: list[Any]) -> Sequence[Any] | None:
        """None if the worker failed."""
        try:
            results: Sequence[Any] = worker.call(self._work, items)
        except Exception:  # whatever happened there, the work can still be done here
            if not self._stopped.is_set():
                log.warning("A worker process failed", exc_info=True)
            return None
        return results


def serve() -> None:
    """Answer the parent's requests until there are no more. This runs in the child."""
    answers = sys.stdout.buffer
    sys.stdout = sys.stderr  # a stray print must not end up among the answers
    log_crashes()
    with contextlib.suppress(EOFError):
        while True:
            work, argument = pickle.load(sys.stdin.buffer)
            answer = pickle.dumps(work(argument), pickle.HIGHEST_PROTOCOL)
            answers.write(len(answer).to_bytes(_LENGTH_BYTES) + answer)
            answers.flush()
