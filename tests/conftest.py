"""Keep the tests out of the user's folders, and make the property tests repeatable."""

import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

ROOT = Path(__file__).parents[1]
# Compiled kernels are kept here between runs.
os.environ["LLOQ_HOME"] = str(ROOT / ".test_cache")
os.environ["QT_QPA_PLATFORM"] = "offscreen"

_COMMON = {"deadline": None, "database": None, "suppress_health_check": list(HealthCheck)}
settings.register_profile("quick", max_examples=30, derandomize=True, **_COMMON)
settings.register_profile("fuzz", max_examples=1000, **_COMMON)
settings.load_profile("quick")


@pytest.hookimpl(tryfirst=True)  # before tests are chosen by their markers
def pytest_collection_modifyitems(items):
    for item in items:
        if "shared" in item.fixturenames and not any(map(item.get_closest_marker, ("corpus", "install", "wine"))):
            item.add_marker("thorough")


@pytest.fixture(scope="session")
def shared():
    """Public data and other programs' results, which are not part of the project."""
    folder = ROOT.parent / "shared"
    if not (folder / "data").is_dir():
        if os.environ.get("LLOQ_REQUIRE_ALL"):
            pytest.fail(f"{folder} is required but absent")
        pytest.skip("the public data and reference results (../shared) are absent")
    return folder


@pytest.fixture(scope="session")
def data(shared):
    return shared / "data"


@pytest.fixture(scope="session")
def reference(shared):
    return shared / "reference"


@pytest.fixture
def lloq(capsys):
    """Run a command line; gives its exit status, standard output and standard error."""
    from skyline_tool.cli.main import run

    def call(*arguments):
        status = run([str(argument) for argument in arguments])
        return status, *capsys.readouterr()

    return call
