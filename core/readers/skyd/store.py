"""Find a precursor's traces in a .skyd file. Only an index of six bytes for each group stays in memory."""

import os
import threading
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, NamedTuple

import numpy as np

from core.data.chromatogram import ChromatogramError, TraceGroup
from core.errors import InputError
from core.readers.skyd import points
from core.readers.skyd.layout import Layout, SampleFile, UnknownVersionError, read_at, read_files, read_layout
from core.readers.skyd.opening import SkydBytes, skyd_beside
from core.runtime.arrays import Floats, Ints

#: The widest m/z tolerance that Skyline allows, and its default, within which groups count as equally near.
WIDEST_TOLERANCE, USUAL_TOLERANCE = 0.6, 0.056
_GROUPS_PER_READ = 8192


class _Index(NamedTuple):
    #: The file's size and time of change when it was indexed.
    stamp: tuple[int, int]
    layout: Layout
    files: list[SampleFile]
    #: Along the groups.
    mz: Floats
    file: Ints


class SkydFile:
    """The `Chromatograms` of a .skyd, or of the one in a .sky.zip. Nothing is read until traces are asked for."""

    def __init__(self, path: Path) -> None:
        self.location = str(path.absolute())
        self._name = path.name
        self._bytes = SkydBytes(path.absolute())
        self._index: _Index | None = None
        self._lock = threading.Lock()

    def __reduce__(self) -> tuple[type["SkydFile"], tuple[Path]]:
        """A lock and an open file cannot be pickled, so a copy starts again from the path."""
        return type(self), (Path(self.location),)

    @classmethod
    def of_document(cls, document: Path) -> "SkydFile | None":
        path = skyd_beside(document)
        return None if path is None else cls(path)

    @classmethod
    def named(cls, path: Path) -> "SkydFile":
        """Those of a file that the user named: a .skyd, a .sky or a .sky.zip."""
        found = cls.of_document(path) if path.is_file() else None
        if found is None:
            raise InputError(
                f"There are no chromatograms in or beside {path}. Name a .skyd file, or a .sky.zip with one."
            )
        return found

    def groups(self, file_name: str, sample_name: str, precursor_mz: float) -> Iterator[TraceGroup]:
        with self._reading() as file:
            positions = _likely_groups(self._current_index(file), file_name, sample_name, precursor_mz)
        for position in positions:
            with self._reading() as file:
                group = _read_group(file, self._current_index(file).layout, position)
            yield group

    def paths(self, file_name: str) -> set[str]:
        """Where Skyline imported the files of this name from. Raises ChromatogramError."""
        name = SampleFile.of(file_name).name
        with self._reading() as file:
            return {own.path for own in self._current_index(file).files if own.name == name}

    @contextmanager
    def _reading(self) -> Iterator[IO[bytes]]:
        try:
            with self._lock, self._bytes.opened() as file:
                yield file
        except UnknownVersionError as error:
            raise ChromatogramError(f"The chromatogram file of {self._name} {error}.") from error
        except InputError as error:
            raise ChromatogramError(str(error)) from error
        except OSError as error:
            raise ChromatogramError(
                f"The chromatograms in {self.location} cannot be read ({error.strerror or error}). Put the file back, "
                "or open the document again."
            ) from error
        except (ValueError, KeyError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error) as error:
            raise ChromatogramError(
                f"The chromatograms in {self._name} are truncated or damaged ({error}). Save the document again in "
                "Skyline, or import its results again."
            ) from error

    def _current_index(self, file: IO[bytes]) -> _Index:
        """Skyline may have written the file anew since it was last read."""
        status = os.fstat(file.fileno())
        stamp = status.st_size, status.st_mtime_ns
        if self._index is None or self._index.stamp != stamp:
            self._index = _read_index(file, stamp)
        return self._index


def _read_index(file: IO[bytes], stamp: tuple[int, int]) -> _Index:
    layout = read_layout(file)
    count = layout.groups.count
    index = _Index(stamp, layout, read_files(file, layout), np.empty(count, np.float32), np.empty(count, np.uint16))
    for first in range(0, count, _GROUPS_PER_READ):
        records = _group_records(file, layout, first, min(_GROUPS_PER_READ, count - first))
        with np.errstate(all="ignore"):  # a damaged m/z overflows
            index.mz[first : first + len(records)] = np.abs(records["mz"])
        index.file[first : first + len(records)] = records["file"]
    return index


def _group_records(file: IO[bytes], layout: Layout, first: int, count: int) -> np.ndarray:
    size = layout.groups.record_bytes
    return np.frombuffer(read_at(file, layout.groups.offset + first * size, count * size), layout.group_type)


def _likely_groups(index: _Index, file_name: str, sample_name: str, precursor_mz: float) -> list[int]:
    name = SampleFile.of(file_name).name
    files = [position for position, file in enumerate(index.files) if file.name == name]
    files = [position for position in files if index.files[position].sample == sample_name.casefold()] or files
    near = np.flatnonzero((index.mz >= precursor_mz - WIDEST_TOLERANCE) & (index.mz <= precursor_mz + WIDEST_TOLERANCE))
    near = near[np.isin(index.file[near], files)]
    distance = np.abs(index.mz[near] - precursor_mz)
    nearest_first = near[distance.argsort(kind="stable")]
    return nearest_first[np.sort(distance) <= distance.min(initial=np.inf) + USUAL_TOLERANCE].tolist()


def _read_group(file: IO[bytes], layout: Layout, position: int) -> TraceGroup:
    (group,) = _group_records(file, layout, position, 1)
    table, first, count = layout.transitions, int(group["first_transition"]), int(group["transitions"])
    if not 0 <= first <= table.count - count:
        raise ValueError("a group lacks its transitions")
    records = read_at(file, table.offset + first * table.record_bytes, count * table.record_bytes)
    transitions = np.frombuffer(records, layout.transition_type)

    stored = read_at(file, int(group["points_at"]), int(group["stored_bytes"]))
    data = points.unpacked(stored, int(group["unpacked_bytes"]) if layout.version >= 11 else None)
    if group["flags"] & layout.group_flags.protobuf:
        traces = points.protobuf_traces(data, count, is_dda=bool(group["flags"] & layout.group_flags.dda))
    else:
        traces = points.array_traces(data, int(group["points"]), count)
    is_plain = transitions["step"] == 0 if layout.version >= 17 else np.ones(count, np.bool_)
    return TraceGroup(np.abs(transitions["mz"][is_plain]), [traces[at] for at in np.flatnonzero(is_plain)])
