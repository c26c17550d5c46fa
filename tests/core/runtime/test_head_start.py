import os
from pathlib import Path

import pytest

from core.methods.profile import expected_kernel, model_kernel, profile_kernel, set_kernel, warm_up
from core.methods.profile.warm_up import FITTING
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
def test_the_warm_up_compiles_the_very_versions_that_an_analysis_calls(family):
    warm_up.compile_the_fit()
    warm_up.compile_the_rest()
    modules = (expected_kernel, model_kernel, profile_kernel, set_kernel)
    kernels = [
        own
        for module in modules
        for own in vars(module).values()
        if getattr(own, "stats", None) and own.stats.cache_path
    ]
    optimized(table(2, mix=[family], transitions=6))
    assert len(kernels) >= 8
    assert [len(own.signatures) for own in kernels] == [1] * len(kernels)


def test_the_default_method_takes_its_head_start(monkeypatch):
    calls = []
    for name in ("begin", "wait"):
        monkeypatch.setattr(FITTING, name, lambda name=name: calls.append(name))
    optimized(table(1))
    assert calls[:2] == ["begin", "wait"]
