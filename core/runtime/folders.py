"""The user's folders for caches, logs, settings and unsaved work. The tool's own folder is never written to."""

import os
import tempfile
from pathlib import Path

import platformdirs

_NAME = "LLOQ Optimizer"


def user_folder(kind: str) -> Path | None:
    """A writable folder for `kind` ('cache', 'log', 'config' or 'data'), or None if there is none.

    The variable LLOQ_HOME moves them all. A folder that cannot be written is replaced by one in the
    temporary folder.
    """
    preferred = preferred_folder(kind)
    if _writable(preferred):
        return preferred
    return _temporary_folder(kind)


def preferred_folder(kind: str) -> Path:
    if home := os.environ.get("LLOQ_HOME"):
        return Path(home, kind)
    find_folder = getattr(platformdirs, f"user_{kind}_path")
    return find_folder(_NAME, appauthor=False)


def _temporary_folder(kind: str) -> Path | None:
    user = os.getuid() if hasattr(os, "getuid") else None
    parent = Path(tempfile.gettempdir(), f"lloq-optimizer-{user or 0}")
    if not _writable(parent):
        return None
    # Compiled code is loaded from the cache, so a folder that someone else made must not be trusted.
    if user is not None and parent.stat().st_uid != user:
        return None
    return parent / kind if _writable(parent / kind) else None


def _writable(folder: Path) -> bool:
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        # tempfile retries for minutes in a Windows folder that denies access, so probe by hand.
        probe = folder / f".probe-{os.urandom(6).hex()}"
        probe.touch()
        probe.unlink()
    except OSError:
        return False
    return True
