"""The one way that work leaves the main thread, with progress, Cancel and errors."""

import threading
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from PySide6.QtCore import QObject, Qt, Signal

from core.errors import CancelledError
from core.runtime.parallel import Progress

#: In place of the share of a task that is done.
UNKNOWN_SHARE = -1
_SECONDS_BETWEEN_REPORTS = 0.1
_SECONDS_BETWEEN_BATCHES = 0.2


def _ignore(_result: object) -> None:
    pass


@dataclass(eq=False)
class _Task:
    key: str
    label: str
    done: Callable[[Any], None]
    cancelled: threading.Event = field(default_factory=threading.Event)


class _Throttle:
    """Lets something happen at once, and then at most once in so many seconds."""

    def __init__(self, seconds: float) -> None:
        self._seconds = seconds
        self._next_time = 0.0

    def allows(self) -> bool:
        now = time.monotonic()
        if now <= self._next_time:
            return False
        self._next_time = now + self._seconds
        return True


class Tasks(QObject):
    """Runs each task in a thread of its own. Callbacks and signals arrive on the main thread.

    A task replaces any other of its key. Nothing more is heard of the replaced one: no result, error or progress.
    """

    #: What is being done (empty if nothing is), and the share that is done (0 to 1, or `UNKNOWN_SHARE`).
    progressed = Signal(str, float)
    #: The exception that a task raised.
    failed = Signal(object)
    #: The key of a task that has finished, failed or been cancelled.
    ended = Signal(str)
    _posted = Signal(object)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._running: dict[str, _Task] = {}
        self._threads: list[threading.Thread] = []
        self._posted.connect(self._call, Qt.ConnectionType.QueuedConnection)

    def busy(self, *keys: str) -> bool:
        """Whether a task of one of these keys is running; without keys, whether any is."""
        if not keys:
            return bool(self._running)
        return any(key in self._running for key in keys)

    def start(
        self, key: str, work: Callable[[Progress], Any], done: Callable[[Any], None] = _ignore, label: str = ""
    ) -> None:
        """Run `work` off the main thread.

        Parameters
        ----------
        key
            The task's name, usually from `task_keys`.
        work
            It must not touch a widget. Its progress callback raises CancelledError once the task is to stop.
        done
            Called on the main thread with what `work` returned.
        label
            If given, the task shows under this name in the status bar, where it can be cancelled.
        """
        self._launch(_Task(key, label, done), work)

    def stream(
        self, key: str, work: Callable[[Progress], Iterable[Any]], receive: Callable[[list[Any]], None], label: str
    ) -> None:
        """As `start`, for `work` that yields items. `receive` gets them in batches, as it reports its progress."""
        task = _Task(key, label, _ignore)

        def send_batches(progress: Progress) -> None:
            throttle = _Throttle(_SECONDS_BETWEEN_BATCHES)
            batch: list[Any] = []

            def send() -> None:
                if batch:
                    self._post(task, partial(receive, batch.copy()))
                    batch.clear()

            def send_and_report(stage: str, done: int, total: int) -> None:
                """Items come in bursts, and must not wait for the next."""
                if batch and throttle.allows():
                    send()
                progress(stage, done, total)

            try:
                for item in work(send_and_report):
                    batch.append(item)
            finally:  # what was computed before a Cancel or an error is kept
                send()

        self._launch(task, send_batches)

    def cancel(self) -> None:
        """Ask the tasks in the status bar to stop. One that can no longer stop still delivers its outcome."""
        for task in self._running.values():
            if task.label:
                task.cancelled.set()

    def drop(self, *keys: str) -> None:
        """Ask these tasks to stop, and ignore whatever comes of them."""
        for key in keys:
            task = self._running.pop(key, None)
            if task is not None:
                task.cancelled.set()
                self._take_off_status_bar(task)

    def shut_down(self, seconds: float = 2.0) -> None:
        """Drop every task, and give their threads so long in all to end."""
        self.drop(*self._running)
        deadline = time.monotonic() + seconds
        for thread in self._threads:
            thread.join(max(deadline - time.monotonic(), 0))

    def _launch(self, task: _Task, work: Callable[[Progress], Any]) -> None:
        self.drop(task.key)
        self._running[task.key] = task
        thread = threading.Thread(target=self._run, args=(task, work), name="lloq-task", daemon=True)
        self._threads = [earlier for earlier in self._threads if earlier.is_alive()]
        self._threads.append(thread)
        thread.start()
        if task.label:
            self.progressed.emit(task.label, UNKNOWN_SHARE)

    def _run(self, task: _Task, work: Callable[[Progress], Any]) -> None:
        """The body of a task's thread."""
        throttle = _Throttle(_SECONDS_BETWEEN_REPORTS)

        def progress(stage: str, done: int, total: int) -> None:
            if task.cancelled.is_set():
                raise CancelledError("Cancelled.")
            if task.label and throttle.allows():
                share = done / total if done and total else UNKNOWN_SHARE
                self._post(task, lambda: self.progressed.emit(stage, share))

        try:
            result = work(progress)
        except Exception as error:
            self._post(task, partial(self._finish, task, error=error))
        else:
            self._post(task, partial(self._finish, task, result=result))

    def _post(self, task: _Task, action: Callable[[], object]) -> None:
        """Have the main thread call `action`, unless `task` has been replaced or dropped by then."""

        def call_if_current() -> None:
            if self._running.get(task.key) is task:
                action()

        try:
            self._posted.emit(call_if_current)
        except RuntimeError:  # the window is gone
            return

    def _call(self, action: Callable[[], object]) -> None:
        action()

    def _finish(self, task: _Task, result: Any = None, error: Exception | None = None) -> None:
        del self._running[task.key]
        self._take_off_status_bar(task)
        try:
            if error is None:
                task.done(result)
            elif not isinstance(error, CancelledError):
                self.failed.emit(error)
        finally:
            self.ended.emit(task.key)

    def _take_off_status_bar(self, ended: _Task) -> None:
        """The oldest other task with a label takes its place."""
        if ended.label:
            labels = [task.label for task in self._running.values() if task.label]
            self.progressed.emit(labels[0] if labels else "", UNKNOWN_SHARE)
