"""Packet filters that run in the kernel."""

import ctypes
import socket
import struct
from collections.abc import Iterable
from typing import TypeAlias

# Classic BPF: an operation, where to jump if true and if false, and a constant.
Instruction: TypeAlias = tuple[int, int, int, int]
WORD, HALF, BYTE, HEADER_LENGTH, HALF_AFTER_HEADER = 0x20, 0x28, 0x30, 0xB1, 0x48
EQUALS, RETURN = 0x15, 0x06
REJECT = (RETURN, 0, 0, 0)

_SO_ATTACH_FILTER = 26


def attach_filter(sock: socket.socket, program: Iterable[Instruction]) -> None:
    code = b"".join(struct.pack("HBBI", *instruction) for instruction in program)
    memory = ctypes.create_string_buffer(code)
    descriptor = struct.pack("HP", len(code) // 8, ctypes.addressof(memory))
    sock.setsockopt(socket.SOL_SOCKET, _SO_ATTACH_FILTER, descriptor)
