"""Tell whether the files that a project was made from have changed since."""

import stat
from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from core.data.experiment import Source
from core.readers.containers.decoding import sha256

#: A larger file is compared by its size and date, since its checksum would make opening slow.
_LARGE_BYTES = 64 * 2**20


class _Stamp(NamedTuple):
    size: int
    modified_ns: int


def large_inputs(source: Source) -> dict[str, Any]:
    """For a project's header: the size and date of each large file, and whether it is still the one that was read."""
    records = {}
    for path, checksum in _checksums(source).items():
        stamp = _stamp(path)
        if stamp and stamp.size > _LARGE_BYTES and (now := _large_checksum(path, stamp)):
            records[path] = {**stamp._asdict(), "as_read": now == checksum}
    return records


def changed_inputs(source: Source, records: Mapping[str, Any], project: Path) -> list[str]:
    """A warning for each. `records` are those of `large_inputs`. A file that is gone or unreadable has not changed."""
    warnings = []
    for path, checksum in _checksums(source).items():
        stamp = _stamp(path)
        if stamp is None:
            continue
        if stamp.size <= _LARGE_BYTES:
            change = "" if _checksum(path) in ("", checksum) else "has changed"
        else:
            change = _change_of_large(stamp, records.get(path), project)
        if change:
            warnings.append(
                f"{path} {change} since it was read. The project holds the data as they were then. "
                "To use the file as it is now, open it again."
            )
    return warnings


def _change_of_large(stamp: _Stamp, record: Mapping[str, Any] | None, project: Path) -> str:
    if record is None:
        has_other_date = stamp.modified_ns > project.stat().st_mtime_ns
    elif stamp.size != record["size"] or not record["as_read"]:
        return "has changed"
    else:
        has_other_date = stamp.modified_ns != record["modified_ns"]
    return "has another date, and may have changed" if has_other_date else ""


def _checksums(source: Source) -> dict[str, str]:
    # The report from Skyline's Tools menu goes by its document's name. The next start writes over it.
    is_temporary = source.is_skyline and Path(source.path).suffix.lower() not in source.name.lower()
    by_path = {source.path: "" if is_temporary else source.sha256, **source.companions}
    return {path: checksum for path, checksum in by_path.items() if path and checksum}


def _stamp(path: str) -> _Stamp | None:
    try:
        status = Path(path).stat()
    except (OSError, ValueError):
        return None
    return _Stamp(status.st_size, status.st_mtime_ns) if stat.S_ISREG(status.st_mode) else None


def _checksum(path: str) -> str:
    """Empty if the file cannot be read."""
    try:
        return sha256(Path(path))
    except OSError:
        return ""


@lru_cache
def _large_checksum(path: str, _as_of: _Stamp) -> str:
    """Only the first save waits for it."""
    return _checksum(path)
