"""Packet filters that run in the kernel."""

import ctypes
import socket
import struct
from collections.abc import Iterable, Sequence
from typing import TypeAlias

# Classic BPF: an operation, where to jump if true and if false, and a constant.
Instruction: TypeAlias = tuple[int, int, int, int]
WORD, HALF, BYTE = 0x20, 0x28, 0x30
_JUMP, _EQUALS, RETURN = 0x05, 0x15, 0x06
REJECT = (RETURN, 0, 0, 0)

_SO_ATTACH_FILTER = 26


def when(
    field: tuple[int, int],
    value: int,
    then: Sequence[Instruction],
    otherwise: Sequence[Instruction] = (),
) -> list[Instruction]:
    """`field` is a size and an offset."""
    if otherwise:
        then = [*then, (_JUMP, 0, 0, len(otherwise))]
    return [(field[0], 0, 0, field[1]), (_EQUALS, 0, len(then), value), *then, *otherwise]


def attach_filter(sock: socket.socket, program: Iterable[Instruction]) -> None:
    code = b"".join(struct.pack("HBBI", *instruction) for instruction in program)
    memory = ctypes.create_string_buffer(code)
    descriptor = struct.pack("HP", len(code) // 8, ctypes.addressof(memory))
    sock.setsockopt(socket.SOL_SOCKET, _SO_ATTACH_FILTER, descriptor)
