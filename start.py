"""Set up a private environment beside this file, then open the demo or run the tests.

python start.py demo
python start.py test [PYTEST OPTIONS]
python start.py lloq [ARGUMENTS]
"""

import ctypes
import hashlib
import importlib.util
import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = str(ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python"))
#: What Qt loads on Linux, with Debian's package for each; then what it needs to reach a screen.
QT_LIBRARIES = {
    "libEGL.so.1": "libegl1",
    "libGL.so.1": "libgl1",
    "libdbus-1.so.3": "libdbus-1-3",
    "libfontconfig.so.1": "libfontconfig1",
    "libglib-2.0.so.0": "libglib2.0-0",
    "libxkbcommon.so.0": "libxkbcommon0",
}
SCREEN_LIBRARIES = {
    "libX11-xcb.so.1": "libx11-xcb1",
    "libxkbcommon-x11.so.0": "libxkbcommon-x11-0",
    **{
        f"libxcb-{name[:-1]}.so.{name[-1]}": f"libxcb-{name}"
        for name in (
            "cursor0",
            "icccm4",
            "image0",
            "keysyms1",
            "randr0",
            "render-util0",
            "shape0",
            "sync1",
            "xfixes0",
            "xinerama0",
            "xkb1",
        )
    },
}


def missing_packages(libraries: dict[str, str]) -> list[str]:
    missing = []
    for library, package in libraries.items():
        try:
            ctypes.CDLL(library)
        except OSError:
            missing.append(package)
    return missing


def install_system_packages(packages: list[str]) -> None:
    """Install them when root; otherwise say how, and stop."""
    command = ["apt-get", "install", "-y", "--no-install-recommends", *packages]
    if not shutil.which("apt-get"):
        sys.exit(f"Install your system's equivalent of these Debian packages, then try again: {' '.join(packages)}")
    if os.geteuid():
        sys.exit(f"Some system packages are missing. Run this, then try again:\n\n    sudo {' '.join(command)}\n")
    print(f"Installing {' '.join(packages)}", flush=True)
    environment = os.environ | {"DEBIAN_FRONTEND": "noninteractive"}
    subprocess.run(["apt-get", "update", "-qq"], env=environment)
    subprocess.run([*command, "-qq"], env=environment, check=True, stdout=subprocess.DEVNULL)


def prepare_system(testing: bool) -> None:
    screen = not testing and any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY")))
    packages = missing_packages(QT_LIBRARIES) if testing or screen or os.environ.get("QT_QPA_PLATFORM") else []
    packages += missing_packages(SCREEN_LIBRARIES) if screen else []
    packages += [] if importlib.util.find_spec("ensurepip") else [f"python3.{sys.version_info.minor}-venv"]
    if packages:
        install_system_packages(packages)


def prepare_environment(extras: str) -> None:
    """Install once for each version of pyproject.toml. The project itself is linked, so edits apply at once."""
    digest = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)).hexdigest()[:12]
    stamp = ENVIRONMENT / f"ready-{digest}{extras}"
    if not stamp.exists():
        print(f"Setting up {ENVIRONMENT}. This takes a minute or two, once.", flush=True)
        subprocess.run([sys.executable, "-m", "venv", ENVIRONMENT], check=True)
        subprocess.run(
            [PYTHON, "-m", "pip", "install", "-q", "--disable-pip-version-check", "-e", f".{extras}"],
            cwd=ROOT,
            check=True,
        )
        stamp.touch()


def main(task: str = "", *more: str) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("LLOQ Optimizer needs Python 3.11 or newer.")
    commands = {
        "demo": ["skyline_tool", "--demo"],
        "lloq": ["skyline_tool"],
        "test": ["pytest", "-n", "auto", "--maxprocesses=4"],
    }
    if task not in commands:
        sys.exit(__doc__)
    try:
        if sys.platform == "linux":
            prepare_system(task == "test")
        prepare_environment("[test]" if task == "test" else "")
    except subprocess.CalledProcessError as error:
        sys.exit(
            f"Set-up stopped, because {' '.join(map(str, error.cmd[:4]))} failed. Check the network and try again."
        )
    return subprocess.run([PYTHON, "-m", *commands[task], *more], cwd=ROOT if task == "test" else None).returncode


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
