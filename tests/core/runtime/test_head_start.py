import os
from pathlib import Path

import numba
import pytest

from core.methods.profile import set_fit, set_kernel
from core.methods.profile.set_kernel import FITTING, call_with_no_curves
from core.runtime import head_start
from core.runtime.head_start import HeadStart
from tests.support.builders import optimized, table


def leave_a_trace():
    with Path(os.environ["TRACE"]).open("a") as trace:
        print(os.getpid(), file=trace)


def crash():
    leave_a_trace()
    os._exit(3)


@pytest.fixture
def trace(tmp_path, monkeypatch):
    monkeypatch.setenv("TRACE", str(tmp_path / "trace"))
    monkeypatch.setattr(head_start, "CACHE", str(tmp_path))
    monkeypatch.setattr(head_start, "job_count", lambda _: 2)
    return tmp_path / "trace"


def start(warm_up):
    started = HeadStart(warm_up)
    started.begin()
    started.begin()
    started.wait()


@pytest.mark.parametrize("warm_up", [leave_a_trace, crash])
def test_another_process_warms_up_once_however_that_ends(trace, warm_up):
    start(warm_up)
    start(warm_up)
    [process] = trace.read_text().split()
    assert int(process) != os.getpid()


@pytest.mark.parametrize(("name", "value"), [("CACHE", ""), ("job_count", lambda _: 1)])
def test_none_starts_without_a_cache_or_a_second_processor(trace, monkeypatch, name, value):
    monkeypatch.setattr(head_start, name, value)
    start(leave_a_trace)
    assert not trace.exists()


@pytest.mark.parametrize("family", [("noisy interference",), ("noisy interference", "reference")])
def test_the_warm_up_compiles_the_very_version_that_an_analysis_calls(monkeypatch, family):
    kernel, calls = set_fit.fit_sets, []

    def watched(*arguments):
        calls.append(tuple(map(numba.typeof, arguments)))
        return kernel(*arguments)

    for module in (set_fit, set_kernel):
        monkeypatch.setattr(module, "fit_sets", watched)
    call_with_no_curves()
    [warmed] = calls
    optimized(table(2, mix=[family]))
    assert set(calls[1:]) == {warmed}


def test_the_default_method_takes_its_head_start(monkeypatch):
    calls = []
    for name in ("begin", "wait"):
        monkeypatch.setattr(FITTING, name, lambda name=name: calls.append(name))
    optimized(table(1))
    assert calls[:2] == ["begin", "wait"]
