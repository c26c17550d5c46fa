"""Timers, and the line that each figure is printed as."""

import subprocess
import sys
import time

LLOQ = [sys.executable, "-m", "skyline_tool"]
# A child's peak memory starts from its parent's, so a small process stands between.
_WATCHER = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def process(*command, repeat=1, **how):
    """Seconds and peak gigabytes of a whole process: the quickest of `repeat`."""
    runs = []
    for _ in range(repeat):
        done = subprocess.run(
            [sys.executable, "-c", _WATCHER, *map(str, command)], capture_output=True, text=True, **how
        )
        if done.returncode:
            sys.exit(done.stderr)
        seconds, peak = map(float, done.stdout.split())
        runs.append((seconds, peak / (1e9 if sys.platform == "darwin" else 1e9 / 1024)))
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
