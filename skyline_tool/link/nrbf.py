"""The part of .NET's binary format [MS-NRBF] that Skyline's legacy pipe needs.

Replies are read as plain data: an object is a dict of its members, and no type that a reply names is ever made.
"""

import struct
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from skyline_tool.link.pipes import LinkError

_LIBRARY = "SkylineTool, Version=1.0.0.0, Culture=neutral, PublicKeyToken=null"
_CALL = "SkylineTool.RemoteBase+RemoteInvoke"
_MAX_DEPTH = 40
_MAX_VALUES = 100_000

# Record types.
_HEADER, _CLASS_AGAIN, _SYSTEM_CLASS, _CLASS, _STRING, _ARRAY, _PRIMITIVE, _REFERENCE = 0, 1, 4, 5, 6, 7, 8, 9
_NULL, _END, _LIBRARY_NAME, _FEW_NULLS, _NULLS, _PRIMITIVE_ARRAY, _OBJECT_ARRAY, _STRING_ARRAY = range(10, 18)
# Member types.
_IS_PRIMITIVE, _IS_STRING, _IS_SYSTEM_CLASS, _IS_CLASS, _IS_OBJECT_ARRAY, _IS_PRIMITIVE_ARRAY = 0, 1, 3, 4, 5, 7
# Primitive types: those of fixed size, then the rest.
_LAYOUTS = {
    1: "?",
    2: "B",
    6: "d",
    7: "h",
    8: "i",
    9: "q",
    10: "b",
    11: "f",
    12: "q",
    13: "Q",
    14: "H",
    15: "I",
    16: "Q",
}
_CHAR, _DECIMAL, _TEXT = 3, 5, 18


def _text(text: str) -> bytes:
    """UTF-8 after its length, seven bits to a byte."""
    data = text.encode("utf-8")
    size, prefix = len(data), bytearray()
    while size > 0x7F:
        prefix.append(size & 0x7F | 0x80)
        size >>= 7
    return bytes([*prefix, size]) + data


def _record(kind: int, *numbers: int) -> bytes:
    return struct.pack(f"<B{len(numbers)}i", kind, *numbers)


def encode_call(method: str, arguments: Sequence[str]) -> bytes:
    """A RemoteInvoke. The ids are BinaryFormatter's: call 1, library 2, method name 3, arguments 4 and up."""
    members = _text("<MethodName>k__BackingField") + _text("<Arguments>k__BackingField")
    return b"".join(
        [
            _record(_HEADER, 1, -1, 1, 0),
            _record(_LIBRARY_NAME, 2),
            _text(_LIBRARY),
            _record(_CLASS, 1),
            _text(_CALL),
            struct.pack("<i", 2),
            members,
            struct.pack("<BBi", _IS_STRING, _IS_OBJECT_ARRAY, 2),
            _record(_STRING, 3),
            _text(method),
            _record(_REFERENCE, 4),
            _record(_OBJECT_ARRAY, 4, len(arguments)),
            *(_record(_STRING, number) + _text(argument) for number, argument in enumerate(arguments, 5)),
            _record(_END),
        ]
    )


def decode(data: bytes) -> Any:
    """The root of a message: a dict, list, string, number or None. Auto-properties lose their decoration."""
    try:
        return _Reader(data).message()
    except (ValueError, LookupError, struct.error) as error:
        raise LinkError(f"Skyline's answer is cut short or not understood ({error}).") from error


@dataclass(frozen=True)
class _Reference:
    target: int


class _Reader:
    def __init__(self, data: bytes) -> None:
        self._data, self._at, self._budget = memoryview(data), 0, _MAX_VALUES
        self._objects: dict[int, Any] = {}
        #: By object id: each member's name and primitive type (0 if it is a record).
        self._classes: dict[int, list[tuple[str, int]]] = {}

    def message(self) -> Any:
        kind, root, _, major, minor = self._unpack("Biiii")
        if (kind, major, minor) != (_HEADER, 1, 0):
            raise ValueError("no header")
        while self._data[self._at] != _END:
            self._values(0)
        for holder in self._objects.values():
            if not isinstance(holder, str):
                for key, value in holder.items() if isinstance(holder, dict) else enumerate(holder):
                    if isinstance(value, _Reference):
                        holder[key] = self._objects[value.target]
        return self._objects[root]

    def _take(self, size: int) -> memoryview:
        if not 0 <= size <= len(self._data) - self._at:
            raise ValueError("it ends early")
        self._at += size
        return self._data[self._at - size : self._at]

    def _unpack(self, layout: str) -> tuple[Any, ...]:
        return struct.unpack(f"<{layout}", self._take(struct.calcsize(f"<{layout}")))

    def _number(self, layout: str = "i") -> Any:
        return self._unpack(layout)[0]

    def _spend(self, count: int) -> int:
        """A few bytes can announce billions of values."""
        self._budget -= count
        if count < 0 or self._budget < 0:
            raise ValueError("too many values")
        return count

    def _text(self) -> str:
        size = 0
        for shift in range(0, 35, 7):
            size |= ((byte := self._number("B")) & 0x7F) << shift
            if byte < 0x80:
                return str(self._take(size), "utf-8")
        raise ValueError("a bad length")

    def _primitive(self, kind: int) -> Any:
        if kind == _CHAR:
            first = self._data[self._at]
            return str(self._take(1 + (first >= 0xC0) + (first >= 0xE0)), "utf-8")
        return self._text() if kind in (_DECIMAL, _TEXT) else self._number(_LAYOUTS[kind])

    def _type_detail(self, kind: int) -> int:
        """Pass what follows a member type; return the primitive type if the value is written bare, else 0."""
        if kind in (_IS_SYSTEM_CLASS, _IS_CLASS):
            self._text()
            self._take(4 * (kind == _IS_CLASS))
        return self._number("B") * (kind == _IS_PRIMITIVE) if kind in (_IS_PRIMITIVE, _IS_PRIMITIVE_ARRAY) else 0

    def _values(self, depth: int) -> list[Any]:
        """What the next record stands for: one value, several nulls, or nothing."""
        if depth > _MAX_DEPTH:
            raise ValueError("it is nested too deeply")
        self._spend(1)
        kind = self._number("B")
        if kind in (_NULL, _FEW_NULLS, _NULLS):
            return [None] * (1 if kind == _NULL else self._spend(self._number("B" if kind == _FEW_NULLS else "i")))
        if kind == _PRIMITIVE:
            return [self._primitive(self._number("B"))]
        number = self._number()
        if kind == _REFERENCE:
            return [_Reference(number)]
        if kind == _LIBRARY_NAME:
            self._text()
            return []
        if kind == _STRING:
            self._objects[number] = self._text()
        elif kind in (_CLASS, _SYSTEM_CLASS, _CLASS_AGAIN):
            members = self._classes[self._number()] if kind == _CLASS_AGAIN else self._class(number, kind)
            self._objects[number] = {name: self._items(1, primitive, depth)[0] for name, primitive in members}
        else:
            self._objects[number] = self._items(*self._array(kind), depth)
        return [self._objects[number]]

    def _class(self, number: int, kind: int) -> list[tuple[str, int]]:
        self._text()
        count = self._spend(self._number())
        names = [self._text().removesuffix(">k__BackingField").removeprefix("<") for _ in range(count)]
        self._classes[number] = list(zip(names, map(self._type_detail, bytes(self._take(count))), strict=True))
        self._take(4 * (kind == _CLASS))
        return self._classes[number]

    def _array(self, kind: int) -> tuple[int, int]:
        """Its length and primitive type. One of several dimensions is read flat."""
        if kind in (_OBJECT_ARRAY, _STRING_ARRAY, _PRIMITIVE_ARRAY):
            return self._number(), self._number("B") if kind == _PRIMITIVE_ARRAY else 0
        if kind != _ARRAY:
            raise ValueError(f"a record of type {kind}")
        shape, rank, length = self._number("B"), self._spend(self._number()), 1
        for _ in range(rank):
            length = min(length * max(self._number(), 0), _MAX_VALUES + 1)
        self._take(4 * rank * (shape > 2))  # lower bounds
        return length, self._type_detail(self._number("B"))

    def _items(self, count: int, primitive: int, depth: int) -> list[Any]:
        if primitive:
            return [self._primitive(primitive) for _ in range(self._spend(count))]
        items: list[Any] = []
        while len(items) < count:
            items += self._values(depth + 1)
        return items
