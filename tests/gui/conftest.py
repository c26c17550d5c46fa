"""A window for each test. pytest-qt fails a test on any exception in a slot."""

import threading

import pytest

from gui.window import theme
from tests.gui.user import User
from tests.support.builders import report, saved


@pytest.fixture
def user(qtbot, monkeypatch, tmp_path):
    for module in ("window.preferences", "commands.recovery", "state.named_columns"):
        monkeypatch.setattr(f"gui.{module}.user_folder", lambda kind: tmp_path)
    earlier_threads = set(threading.enumerate())

    def no_thread_is_left():
        new_threads = set(threading.enumerate()) - earlier_threads
        return not any(thread.name.startswith("lloq") for thread in new_threads)

    theme.apply("Light")
    user = User(qtbot, monkeypatch)
    user.launch()
    yield user
    assert user.leave() == []
    qtbot.waitUntil(no_thread_is_left)


@pytest.fixture
def source(tmp_path):
    """A Skyline report of six peptides: two with an interference, two clean ones, and two without a signal."""
    frame = report(6, 3, [("noisy interference",), (), ("flat",)], 6)
    return saved(frame, tmp_path / "curve.csv")


@pytest.fixture
def workspace(user, source):
    return user.open(source)
