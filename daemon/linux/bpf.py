"""Packet filters that run in the kernel."""

import ctypes
import os
import platform
import socket
import struct
from collections.abc import Iterable
from typing import TypeAlias

from emu_daemon.wire import codec, ipv4
from emu_daemon.wire.messages import AODV_PORT

# Classic BPF: an operation, where to jump if true and if false, and a constant.
Instruction: TypeAlias = tuple[int, int, int, int]
WORD, HALF, BYTE, HEADER_LENGTH, HALF_AFTER_HEADER = 0x20, 0x28, 0x30, 0xB1, 0x48
EQUALS, RETURN = 0x15, 0x06
REJECT = (RETURN, 0, 0, 0)

_SO_ATTACH_FILTER = 26
_BPF_SYSCALL = {"x86_64": 321, "aarch64": 280, "riscv64": 280}
_CREATE_MAP, _LOAD_PROGRAM = 0, 5
_LRU_HASH, _SOCKET_FILTER = 9, 1
_KEY_SIZE, _REMEMBERED = 16, 1024
_libc = ctypes.CDLL(None, use_errno=True)


def attach_filter(sock: socket.socket, program: Iterable[Instruction]) -> None:
    code = b"".join(struct.pack("HBBI", *instruction) for instruction in program)
    memory = ctypes.create_string_buffer(code)
    descriptor = struct.pack("HP", len(code) // 8, ctypes.addressof(memory))
    sock.setsockopt(socket.SOL_SOCKET, _SO_ATTACH_FILTER, descriptor)


def load_copy_detector() -> int:
    """An eBPF program that gives 1 for an IP packet with a request that it saw in the last few
    seconds, and 0 for any other. Raises OSError where eBPF is not to be had."""
    seen = _bpf(_CREATE_MAP, struct.pack("4I", _LRU_HASH, _KEY_SIZE, 4, _REMEMBERED))
    try:
        code, licence = map(ctypes.create_string_buffer, (_copy_detector(seen), b"MIT"))
        addresses = ctypes.addressof(code), ctypes.addressof(licence)
        return _bpf(_LOAD_PROGRAM, struct.pack("IIQQ", _SOCKET_FILTER, len(code) // 8, *addresses))
    finally:
        os.close(seen)


def _copy_detector(seen: int) -> bytes:
    copy, put, add, shift, unless, call, done = 0xBF, 0xB7, 0x07, 0x77, 0x55, 0x85, 0x95
    store_word, store_long, stack = 0x63, 0x7B, 10
    update_map, read_clock, only_if_new = 2, 5, 1
    request = ipv4.HEADER_SIZE + ipv4.UDP_HEADER_SIZE
    # An operation, its two registers, an offset and a constant.
    give_zero = [(put, 0, 0, 0, 0), (done, 0, 0, 0, 0)]
    program = [(copy, 6, 1, 0, 0)]
    for size, place, value in (
        (BYTE, 9, ipv4.UDP),
        (HALF, 22, AODV_PORT),
        (BYTE, request, codec.RREQ),
    ):
        program += [(size, 0, 0, 0, place), (EQUALS, 0, 0, 2, value), *give_zero]
    program += [
        # The key: RREQ ID, originator, and the time in steps of 8 s, as IDs restart at a reboot.
        *((WORD, 0, 0, 0, request + 4), (store_word, stack, 0, -4, 0)),
        *((WORD, 0, 0, 0, request + 16), (store_word, stack, 0, -8, 0)),
        *((call, 0, 0, 0, read_clock), (shift, 0, 0, 0, 33), (store_long, stack, 0, -16, 0)),
        *((0x18, 1, 1, 0, seen), (0, 0, 0, 0, 0)),  # loading a map takes two instructions
        *((copy, 2, stack, 0, 0), (add, 2, 0, 0, -_KEY_SIZE), (copy, 3, 2, 0, 0)),
        *((put, 4, 0, 0, only_if_new), (call, 0, 0, 0, update_map), (unless, 0, 0, 2, 0)),
        *give_zero,
        *((put, 0, 0, 0, 1), (done, 0, 0, 0, 0)),
    ]
    return b"".join(
        struct.pack("<BBhi", operation, source << 4 | target, offset, constant)
        for operation, target, source, offset, constant in program
    )


def _bpf(command: int, attributes: bytes) -> int:
    if platform.machine() not in _BPF_SYSCALL:
        raise OSError("eBPF is not used on this processor")
    result: int = _libc.syscall(
        _BPF_SYSCALL[platform.machine()], command, attributes, len(attributes)
    )
    if result < 0:
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))
    return result
