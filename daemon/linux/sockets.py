"""Linux socket options that Python does not name, and reading a socket dry."""

import socket
import struct
import sys
from collections.abc import Iterator
from contextlib import suppress

ETH_P_ALL = 3
SOL_PACKET = 263
_IP_RECVTTL = 12
_SO_SNDBUFFORCE, _SO_RCVBUFFORCE = 32, 33
_SO_MEMINFO = 55
_MEMINFO_DROPS = struct.Struct("32xI")

LARGEST_PACKET = 65_535
BATCH = 64  # reads in a row, before timers get their turn


def enlarge_buffers(sock: socket.socket, size: int) -> None:
    """Past the host's limits, where root may do that, so that no sysctl need change."""
    pairs = (_SO_RCVBUFFORCE, socket.SO_RCVBUF), (_SO_SNDBUFFORCE, socket.SO_SNDBUF)
    for forced, ordinary in pairs:
        try:
            sock.setsockopt(socket.SOL_SOCKET, forced, size)
        except PermissionError:
            sock.setsockopt(socket.SOL_SOCKET, ordinary, size)


def overflows(sock: socket.socket) -> int:
    """How many packets the kernel has dropped because this socket was full."""
    info = sock.getsockopt(socket.SOL_SOCKET, _SO_MEMINFO, _MEMINFO_DROPS.size)
    return int(_MEMINFO_DROPS.unpack(info)[0])


def udp_socket(port: int) -> socket.socket:
    sock = socket.socket(socket.AF_INET, socket.SOCK_DGRAM | socket.SOCK_NONBLOCK)
    sock.setsockopt(socket.IPPROTO_IP, _IP_RECVTTL, 1)
    enlarge_buffers(sock, 2**21)
    sock.bind(("", port))
    return sock


def waiting_datagrams(listener: socket.socket) -> Iterator[tuple[bytes, int, int]]:
    """Payload, source address and TTL. asyncio's transports do not give the TTL."""
    with suppress(BlockingIOError):
        for _ in range(BATCH):
            payload, ancillary, _, (source, _) = listener.recvmsg(LARGEST_PACKET, 32)
            ttl = int.from_bytes(ancillary[0][2], sys.byteorder)
            yield payload, int.from_bytes(socket.inet_aton(source)), ttl
