"""Routing messages as whole frames, since a defence may need what lies below IP."""

import asyncio
import socket
from collections.abc import Callable
from contextlib import suppress

from emu_daemon.linux import bpf, sockets
from emu_daemon.linux.bpf import BYTE, EQUALS, HALF, REJECT, RETURN, WORD
from emu_daemon.linux.interfaces import RADIO
from emu_daemon.wire import ethernet, ipv4
from emu_daemon.wire.addresses import BROADCAST, Address
from emu_daemon.wire.messages import AODV_PORT

_ETH_P_IP = 0x0800
_LARGEST_FRAME = 2048


class ControlPort:
    _receive: Callable[[bytes, Address, int, bytes], None]

    def __init__(self, address: Address) -> None:
        self._address = address
        self._socket = self._open()
        # Without an owner, Linux would answer that the port is closed.
        self._owner = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        bpf.attach_filter(self._owner, [REJECT])
        self._owner.bind(("", AODV_PORT))

    def attach(self, receive: Callable[[bytes, Address, int, bytes], None]) -> None:
        self._receive = receive
        asyncio.get_running_loop().add_reader(self._socket, self._read)

    def send(self, frame: bytes) -> None:
        with suppress(OSError):  # someone in the node took the interface down
            self._socket.send(frame)

    def overflows(self) -> int:
        return sockets.overflows(self._socket)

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

    def _read(self) -> None:
        for _ in range(sockets.BATCH):
            try:
                frame = self._socket.recv(_LARGEST_FRAME)
            except OSError:  # nothing more to read, or the interface is down
                return
            if control := ethernet.control_in(frame):
                self._receive(*control)
