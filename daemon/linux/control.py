"""Routing messages as whole frames, since a defence may need what lies below IP."""

import asyncio
import os
import socket
from collections.abc import Callable
from contextlib import suppress

from emu_daemon.host import Clock
from emu_daemon.linux import bpf, sockets
from emu_daemon.linux.bpf import BYTE, EQUALS, HALF, REJECT, RETURN, WORD
from emu_daemon.linux.interfaces import RADIO
from emu_daemon.wire import ethernet, ipv4
from emu_daemon.wire.addresses import BROADCAST, Address
from emu_daemon.wire.messages import AODV_PORT

_ETH_P_IP = 0x0800
_FANOUT, _FANOUT_DATA, _FANOUT_BY_EBPF = 18, 22, 7
_LARGEST_FRAME = 2048
_COPY_DELAY = 0.25


class ControlPort:
    """Nine in ten messages of a flood are copies, and waking a process for each is what loads
    the host. Where the router has no urgent use for them, the kernel sorts them into a socket
    of their own, which is read in batches while they keep coming."""

    _receive: Callable[[bytes, Address, int, bytes], None]

    def __init__(self, address: Address, clock: Clock, copies_can_wait: bool) -> None:
        self._address = address
        self._clock = clock
        self._sockets = [self._open()]
        # Without an owner, Linux would answer that the port is closed.
        self._owner = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        bpf.attach_filter(self._owner, [REJECT])
        self._owner.bind(("", AODV_PORT))
        if copies_can_wait:
            with suppress(OSError):
                self._sort_out_copies()

    def attach(self, receive: Callable[[bytes, Address, int, bytes], None]) -> None:
        self._receive = receive
        loop, (first, *copies) = asyncio.get_running_loop(), self._sockets
        loop.add_reader(first, self._read, first)
        for sock in copies:
            loop.add_reader(sock, self._on_first_copy, sock)

    def send(self, frame: bytes) -> None:
        with suppress(OSError):  # someone in the node took the interface down
            self._sockets[0].send(frame)

    def overflows(self) -> int:
        return sum(map(sockets.overflows, self._sockets))

    def _open(self) -> socket.socket:
        sock = socket.socket(socket.AF_PACKET, socket.SOCK_RAW | socket.SOCK_NONBLOCK, 0)
        program = [
            *((BYTE, 0, 0, 23), (EQUALS, 1, 0, ipv4.UDP), REJECT),
            *((HALF, 0, 0, 36), (EQUALS, 1, 0, AODV_PORT), REJECT),
            *((WORD, 0, 0, 30), (EQUALS, 2, 0, BROADCAST), (EQUALS, 1, 0, self._address), REJECT),
            (RETURN, 0, 0, _LARGEST_FRAME),
        ]
        bpf.attach_filter(sock, program)
        sockets.enlarge_buffers(sock, 2**21)
        sock.bind((RADIO, _ETH_P_IP))
        return sock

    def _sort_out_copies(self) -> None:
        detector = bpf.load_copy_detector()
        try:
            pair = [*self._sockets, self._open()]
            for sock in pair:
                sock.setsockopt(sockets.SOL_PACKET, _FANOUT, _FANOUT_BY_EBPF << 16)
            pair[0].setsockopt(sockets.SOL_PACKET, _FANOUT_DATA, detector)
            self._sockets = pair
        finally:
            os.close(detector)

    def _on_first_copy(self, copies: socket.socket) -> None:
        asyncio.get_running_loop().remove_reader(copies)
        self._read_copies(copies)

    def _read_copies(self, copies: socket.socket) -> None:
        self._read(self._sockets[0])  # so that no copy overtakes its original
        if count := self._read(copies):
            delay = _COPY_DELAY * (count < sockets.BATCH)
            self._clock.call_at(self._clock.now() + delay, self._read_copies, copies)
        else:
            asyncio.get_running_loop().add_reader(copies, self._on_first_copy, copies)

    def _read(self, sock: socket.socket) -> int:
        for count in range(sockets.BATCH):
            try:
                frame = sock.recv(_LARGEST_FRAME)
            except OSError:  # nothing more to read, or the interface is down
                return count
            if control := ethernet.control_in(frame):
                self._receive(*control)
        return sockets.BATCH
