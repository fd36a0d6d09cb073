"""Netlink messages, for what a node sends itself. pyroute2 would take it several times as long,
and have each node copy megabytes that it otherwise shares."""

import os
import socket
import struct
from collections.abc import Iterable, Iterator
from contextlib import nullcontext

REQUEST, ACK, REPLACE, CREATE = 0x1, 0x4, 0x100, 0x400
DUMP = 0x300
ERROR, DONE = 2, 3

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


def route_socket() -> socket.socket:
    return socket.socket(socket.AF_NETLINK, socket.SOCK_RAW, socket.NETLINK_ROUTE)


def perform(requests: Iterable[bytes]) -> None:
    """Each must ask for an acknowledgement."""
    with route_socket() as sock:
        for request in requests:
            sock.send(request)
            for _, answer in messages(sock.recv(4096)):
                if number := error_number(answer):
                    raise OSError(number, f"netlink: {os.strerror(number)}")


def dump(kind: int, body: bytes, through: socket.socket | None = None) -> Iterator[bytes]:
    with nullcontext(through) if through else route_socket() as sock:
        sock.send(message(kind, REQUEST | DUMP, body))
        while True:
            for found, answer in messages(sock.recv(32768)):
                if found in (DONE, ERROR):
                    return
                yield answer


def _records(data: bytes, header: struct.Struct) -> Iterator[tuple[int, bytes]]:
    offset = 0
    while offset + header.size <= len(data):
        length, kind = header.unpack_from(data, offset)[:2]
        yield kind, data[offset + header.size : offset + length]
        offset += max(header.size, length + -length % 4)
