"""The frames of docs/format.md. Times are microseconds since the epoch."""

from __future__ import annotations

import struct
import zlib
from collections.abc import Iterable, Mapping, Sequence
from typing import Callable, Union

Value = Union[int, float, str]

INT32, INT64, FLOAT32, FLOAT64, STRING = range(5)
EVENTS, ACK, HELLO, TOKEN, REFUSAL = 0, 1, 2, 7, 8
LEVELS = ("trace", "debug", "info", "warn", "error", "fatal")
MARK = b"\xf7GLG"
HEADER = struct.Struct("<4sIBBHI16sQ")
FRAME_BYTES = 128 * 1024
MAX_SCOPE_BYTES = 30 * 1024

_MAX_TEXT_BYTES = 48_000
_MAX_NAME_BYTES = 100
_NUMBERS = [struct.Struct(f"<{code}") for code in "iqfd"]
_EVENT_HEAD = struct.Struct("<Hi")


def seal(payload: bytes, kind: int, stream: bytes, sequence: int) -> bytes:
    covered = HEADER.pack(MARK, 0, 1, kind, 0, len(payload), stream, sequence)[8:] + payload
    return MARK + struct.pack("<I", zlib.crc32(covered)) + covered


def text_of(given: object) -> str:
    try:
        return (str(given) or type(given).__name__) if isinstance(given, BaseException) else str(given)
    except Exception:
        return f"<{type(given).__name__}>"


def plain(fields: Mapping[str, object], most: int) -> dict[str, Value]:
    """Leaves out None, and makes text of what is not a number."""
    found: dict[str, Value] = {}
    for name, given in fields.items():
        if given is None or len(found) == most:
            continue
        if isinstance(given, float):
            found[name] = given
        elif isinstance(given, int) and not isinstance(given, bool) and -(2**63) <= given < 2**63:
            found[name] = int(given)
        else:
            found[name] = text_of(given).lower() if isinstance(given, bool) else text_of(given)
    return found


def type_of(value: Value) -> int:
    return STRING if isinstance(value, str) else INT64 if isinstance(value, int) else FLOAT64


def _text(text: str, most: int) -> bytes:
    data = text.encode(errors="replace")
    if len(data) > most:
        data = data[: most - 3].decode(errors="ignore").encode() + "…".encode()
    return len(data).to_bytes(2, "little") + data


def _value(kind: int, value: Value, most: int) -> bytes:
    return _text(value, most) if isinstance(value, str) else _NUMBERS[kind].pack(value)


def _field(name: str, kind: int) -> bytes:
    return _text(name, _MAX_NAME_BYTES) + bytes([kind])


def _constants(constants: Mapping[str, Value]) -> bytes:
    kinds = [type_of(value) for value in constants.values()]
    most = MAX_SCOPE_BYTES // 4 // max(1, kinds.count(STRING))
    parts = (_field(name, kind) + _value(kind, value, most) for (name, value), kind in zip(constants.items(), kinds))
    return struct.pack("<H", len(kinds)) + b"".join(parts)


class Shape:
    """What the events of one call site share."""

    def __init__(
        self, name: str, level: int, constants: Mapping[str, Value], fields: Iterable[tuple[str, int]]
    ) -> None:
        declared = list(fields)
        self.kinds = [kind for _, kind in declared]
        body = _text(name, 300) + bytes([level]) + _constants(constants) + struct.pack("<H", len(declared))
        body += b"".join(_field(*field) for field in declared)
        self.record = struct.pack("<HH", 1, len(body)) + body
        self._texts = self.kinds.count(STRING)
        self._layout = struct.Struct("<" + "".join("iqfdx"[kind] for kind in self.kinds))

    def pack(self, values: Sequence[Value]) -> bytes:
        if not self._texts:
            return self._layout.pack(*values)
        return b"".join(_value(kind, value, _MAX_TEXT_BYTES // self._texts) for kind, value in zip(self.kinds, values))


class Scope:
    """The constant fields of a logger or a child."""

    def __init__(self, constants: Mapping[str, Value], parent: Scope | None = None) -> None:
        self.constants = _constants(constants)
        self.parent = parent
        self.has_size: bool = "bytes" in constants or (parent is not None and parent.has_size)
        self.key: bytes = (parent.key if parent else b"") + bytes(4) + self.constants


class FrameWriter:
    """Packs events into payloads, declaring in each what it uses."""

    def __init__(self, host: str, on_payload: Callable[[bytes, int], None]) -> None:
        self._host = _text(host, 255)
        self._on_payload = on_payload
        self._begin()

    def _begin(self) -> None:
        self._bytes = bytearray(self._host)
        self._events = 0
        self._base = -(2**62)
        self._shapes: dict[bytes, int] = {}
        self._scopes: dict[bytes, int] = {}
        self._tags: dict[tuple[bytes, bytes], int] = {}

    def write(self, shape: Shape, scope: Scope, time: int, values: Sequence[Value]) -> None:
        packed = shape.pack(values)
        if len(self._bytes) + len(packed) + len(shape.record) + len(scope.key) + 22 > FRAME_BYTES:
            self.flush()
        if abs(time - self._base) >= 2**31:
            self._base = time
            self._bytes += struct.pack("<Hq", 0, time)
        tag = self._tags.get((shape.record, scope.key)) or self._declare(shape, scope)
        self._bytes += _EVENT_HEAD.pack(tag, time - self._base) + packed
        self._events += 1

    def flush(self) -> None:
        payload, events = bytes(self._bytes), self._events
        if events:
            self._begin()
            self._on_payload(payload, events)

    def _declare(self, shape: Shape, scope: Scope) -> int:
        if shape.record not in self._shapes:
            self._shapes[shape.record] = len(self._shapes)
            self._bytes += shape.record
        index = self._index_of(scope)
        self._bytes += struct.pack("<HHH", 3, self._shapes[shape.record], index)
        return self._tags.setdefault((shape.record, scope.key), 16 + len(self._tags))

    def _index_of(self, scope: Scope) -> int:
        if scope.key not in self._scopes:
            parent = self._index_of(scope.parent) if scope.parent else 0xFFFF
            self._bytes += struct.pack("<HH", 2, parent) + scope.constants
            self._scopes[scope.key] = len(self._scopes)
        return self._scopes[scope.key]
