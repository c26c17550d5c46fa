"""Installed outside the checkout, it runs the demo: `pytest -m install`."""

import os
import subprocess
import sys
import sysconfig

import pytest

from tests.conftest import ROOT

pytestmark = pytest.mark.install


@pytest.mark.parametrize("how", ["wheel", "git"])
def test_an_installed_copy_runs_the_demo(tmp_path, how):
    def run(*command):
        done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr[-3000:]
        return done.stdout

    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    scripts, source = tmp_path / "env" / ("Scripts" if os.name == "nt" else "bin"), f"git+{ROOT.as_uri()}"
    run(sys.executable, "-m", "venv", "--without-pip", "env")
    pip = sys.executable, "-m", "pip", "--python", str(scripts / "python")
    if how == "wheel":
        run(sys.executable, "-m", "pip", "wheel", "--no-deps", ROOT)
        run(*pip, "install", "--no-compile", next(tmp_path.glob("*.whl")))
    else:  # the wheel's case shows that the dependencies are complete, so these are borrowed
        run(*pip, "install", "--no-deps", source)
        next((tmp_path / "env").rglob("site-packages")).joinpath("borrowed.pth").write_text(
            sysconfig.get_path("purelib")
        )
    assert "60 analytes" in run(
        scripts / "lloq", "optimize", "--demo", "--method", "skyline", "--out", "results", "--workbook"
    )
    code = "import gui.window, skyline_tool.packaging.tool_zip as t; print(next(t._HERE.glob('tool-inf/*.skyr')))"
    assert run(scripts / "python", "-c", code).startswith(str(tmp_path.resolve()))
