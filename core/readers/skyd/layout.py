"""Where the tables of a .skyd file lie, and the fields of their records. Whatever is damaged raises ValueError."""

import re
import struct
from typing import IO, NamedTuple

import numpy as np

OLDEST_VERSION, NEWEST_VERSION = 5, 19
#: The trailer's length from version 12 on, and that of the part which every version has.
_TRAILER_BYTES, _TABLES_BYTES = 108, 52
#: No version that Skyline will write for decades is higher, so a higher one means damage.
_PLAUSIBLE_VERSION = 200
_LONGEST_RECORD = 4096
#: Where a file's record holds the lengths of the texts that follow it. The path comes first.
_TEXT_LENGTHS_AT = (8, 52, 56, 20)


class UnknownVersionError(Exception):
    """The file may be sound, but this release cannot read it."""


class Table(NamedTuple):
    count: int  # type: ignore[assignment]
    offset: int
    record_bytes: int


class GroupFlags(NamedTuple):
    protobuf: int
    dda: int


class Layout(NamedTuple):
    version: int
    transitions: Table
    groups: Table
    files: Table

    @property
    def group_flags(self) -> GroupFlags:
        return GroupFlags(protobuf=0x20, dda=0x40) if self.version >= 18 else GroupFlags(protobuf=0x80, dda=0x800)

    @property
    def group_type(self) -> np.dtype:
        """A group is one precursor in one file."""
        if self.version >= 18:
            offsets = {"mz": 0, "points_at": 8, "unpacked_bytes": 16, "first_transition": 20, "points": 36}
            offsets |= {"stored_bytes": 40, "transitions": 56, "flags": 58, "file": 60}
        else:
            offsets = {"first_transition": 4, "points": 16, "stored_bytes": 20, "flags": 24, "file": 26}
            offsets |= {"transitions": 30, "mz": 40, "points_at": 48}
            if self.version >= 11:
                offsets["unpacked_bytes"] = 56
        kinds = {"mz": "<f8", "points_at": "<i8", "transitions": "<u2", "flags": "<u2", "file": "<u2"}
        return _record_type(offsets, kinds, self.groups)

    @property
    def transition_type(self) -> np.dtype:
        offsets = {"mz": 0, "step": 22} if self.version >= 17 else {"mz": 0}
        return _record_type(offsets, {"mz": "<f8", "step": "<i2"}, self.transitions)


class SampleFile(NamedTuple):
    """`name` and `sample` are in lower case, and the latter is empty unless the file holds several samples."""

    name: str
    sample: str
    path: str

    @classmethod
    def of(cls, path: str) -> "SampleFile":
        """Skyline may follow a path with a sample's name, after '|', and with options, after '?'."""
        file, _, rest = path.partition("?")[0].partition("|")
        return cls(re.split(r"[\\/]", file)[-1].casefold(), rest.partition("|")[0].casefold(), file)


def _record_type(offsets: dict[str, int], kinds: dict[str, str], table: Table) -> np.dtype:
    """Fields that `kinds` does not name are 32-bit integers."""
    fields = {"names": list(offsets), "offsets": list(offsets.values()), "itemsize": table.record_bytes}
    return np.dtype(fields | {"formats": [kinds.get(name, "<i4") for name in offsets]})  # type: ignore[call-overload]


def read_at(file: IO[bytes], offset: int, size: int) -> bytes:
    """The size is checked first, since a damaged one could ask for gigabytes."""
    if offset < 0 or size < 0 or offset + size > file.seek(0, 2):
        raise ValueError("a part lies outside the file")
    file.seek(offset)
    return file.read(size)


def read_layout(file: IO[bytes]) -> Layout:
    end = file.seek(0, 2)
    version, _, _, *tables = struct.unpack("<i" + "iq" * 4, read_at(file, end - _TABLES_BYTES, _TABLES_BYTES))
    if not 0 < version < _PLAUSIBLE_VERSION:
        raise ValueError("its end is missing")
    if version < OLDEST_VERSION:
        raise UnknownVersionError(f"is of version {version}, which is too old. Save the document in a current Skyline")
    if version >= 12:
        _, *sizes, needs = struct.unpack("<5i", read_at(file, end - _TRAILER_BYTES, 20))
        if needs > NEWEST_VERSION:
            raise UnknownVersionError(f"is of version {version}, which is newer than this tool. Update the tool")
    else:
        sizes = _record_sizes_before_12(version)
    layout = Layout(version, *(Table(*part) for part in zip(tables[::2], tables[1::2], sizes, strict=True)))
    for table in (layout.transitions, layout.groups, layout.files):
        if not (table.count >= 0 and 0 <= table.offset <= end - table.count * table.record_bytes):
            raise ValueError("a table lies outside the file")
        if not 16 <= table.record_bytes <= _LONGEST_RECORD:
            raise ValueError("its records have an impossible size")
    return layout


def _record_sizes_before_12(version: int) -> list[int]:
    """Of a transition, a group and a file."""
    file_bytes = 28 if version == 5 else 36 if version <= 8 else 48
    return [24 if version >= 7 else 16, 72 if version == 11 else 56, file_bytes]


def read_files(file: IO[bytes], layout: Layout) -> list[SampleFile]:
    files = []
    position, size = layout.files.offset, layout.files.record_bytes
    for _ in range(layout.files.count):
        record = read_at(file, position, size)
        lengths = [max(struct.unpack_from("<i", record, at)[0], 0) for at in _TEXT_LENGTHS_AT if at + 4 <= size]
        path = read_at(file, position + size, lengths[0])
        files.append(SampleFile.of(path.decode("utf-8" if layout.version >= 7 else "latin-1", "replace")))
        position += size + sum(lengths)
    return files
