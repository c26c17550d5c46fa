"""Timers, and the line that each figure is printed as."""

import contextlib
import re
import subprocess
import sys
import threading
import time
from pathlib import Path

LLOQ = [sys.executable, "-m", "skyline_tool"]


def _note_peaks(pid, peaks):
    """The high-water mark of a process and of its helpers, in kB by process id."""
    with contextlib.suppress(OSError, TypeError):  # it may have just ended
        peaks[pid] = int(re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())[1])
        for children in Path(f"/proc/{pid}/task").glob("*/children"):
            for child in children.read_text().split():
                _note_peaks(int(child), peaks)


def process(*command, repeat=1, **how):
    """Seconds and peak gigabytes of a whole process with its helpers: the quickest of `repeat`."""
    runs = []
    for _ in range(repeat):
        start, peaks, ended = time.perf_counter(), {}, threading.Event()
        child = subprocess.Popen(list(map(str, command)), stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, **how)

        def watch(pid=child.pid, peaks=peaks, ended=ended):
            while not ended.wait(0.1):
                _note_peaks(pid, peaks)

        threading.Thread(target=watch).start()
        errors = child.communicate()[1]
        ended.set()
        runs.append((time.perf_counter() - start, sum(peaks.values()) * 1024 / 1e9))
        if child.returncode:
            sys.exit(errors.decode())
    return min(runs)


def timed(work, repeat=3, clock=time.perf_counter):
    """The least of `repeat` times, since other load only ever adds."""
    times = []
    for _ in range(repeat):
        start = clock()
        work()
        times.append(clock() - start)
    return min(times)


def show(what, figure, against=""):
    print(f"{what:58}{figure:26}{against}", flush=True)
