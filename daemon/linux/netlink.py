"""Netlink framing, for the few messages that are too frequent to go through pyroute2."""

import struct
from collections.abc import Iterator

REQUEST, ACK, REPLACE, CREATE = 0x1, 0x4, 0x100, 0x400
ERROR = 2

_HEADER = struct.Struct("IHH8x")
_ATTRIBUTE = struct.Struct("HH")
_TYPE_MASK = 0x3FFF


def message(kind: int, flags: int, body: bytes) -> bytes:
    return _HEADER.pack(_HEADER.size + len(body), kind, flags) + body


def attribute(kind: int, value: bytes) -> bytes:
    return _ATTRIBUTE.pack(_ATTRIBUTE.size + len(value), kind) + value + bytes(-len(value) % 4)


def messages(data: bytes) -> Iterator[tuple[int, bytes]]:
    return _records(data, _HEADER)


def attributes(data: bytes) -> dict[int, bytes]:
    return {kind & _TYPE_MASK: value for kind, value in _records(data, _ATTRIBUTE)}


def error_number(body: bytes) -> int:
    """The errno in an ERROR message; 0 acknowledges."""
    return -int(struct.unpack_from("i", body)[0])


def _records(data: bytes, header: struct.Struct) -> Iterator[tuple[int, bytes]]:
    offset = 0
    while offset + header.size <= len(data):
        length, kind = header.unpack_from(data, offset)[:2]
        yield kind, data[offset + header.size : offset + length]
        offset += max(header.size, length + -length % 4)
