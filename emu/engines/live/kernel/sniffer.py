"""A packet socket that gives each frame the scenario time at which the kernel saw it."""

import errno
import socket
import struct
import time
from collections.abc import Iterator

from emu.engines.live.clock import LabClock
from emu.results.capture.pcap import LARGEST_FRAME
from emu_daemon.linux import sockets

_PACKET_IGNORE_OUTGOING = 23
_SO_TIMESTAMPNS = 35
_TIMESPEC = struct.Struct("ll")


def open_sniffing_socket(interface: str | None = None) -> socket.socket:
    """On one interface it gets both directions. Otherwise it gets what comes in on any."""
    protocol = 0 if interface else socket.htons(sockets.ETH_P_ALL)
    sock = socket.socket(socket.AF_PACKET, socket.SOCK_RAW, protocol)
    sock.setsockopt(socket.SOL_SOCKET, _SO_TIMESTAMPNS, 1)
    sockets.enlarge_buffers(sock, 2**24)
    if interface:
        sock.bind((interface, sockets.ETH_P_ALL))
    else:
        sock.setsockopt(sockets.SOL_PACKET, _PACKET_IGNORE_OUTGOING, 1)
    return sock


class Sniffer:
    def __init__(self, sock: socket.socket | None = None) -> None:
        self.socket = sock or open_sniffing_socket()
        self.socket.setblocking(False)

    def waiting(
        self, clock: LabClock, most: int, largest: int = LARGEST_FRAME
    ) -> Iterator[tuple[float, str, bytes]]:
        """The time, the interface and the frame, for up to `most` frames."""
        boot = time.time() - time.monotonic()
        for _ in range(most):
            try:
                frame, ancillary, _, source = self.socket.recvmsg(largest, 64)
            except OSError as error:
                if error.errno in (errno.EAGAIN, errno.ENETDOWN):
                    return
                raise
            seconds, nanoseconds = _TIMESPEC.unpack(ancillary[0][2])
            yield clock.time_at(seconds - boot + nanoseconds / 1e9), source[0], frame

    def overflows(self) -> int:
        return sockets.overflows(self.socket)
