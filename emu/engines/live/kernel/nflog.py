"""Receives the frames that an nftables `log group` rule in a bridge hands over."""

import os
import socket
import struct
from collections.abc import Iterator
from typing import NamedTuple

from emu_daemon.linux import netlink, sockets

_NETLINK_NETFILTER = 12
_PACKET, _CONFIGURE = 0x400, 0x401
_COMMAND, _MODE = 1, 2
_BIND, _COPY_PACKET = 1, 2
_IN_DEVICE, _IN_PORT, _PAYLOAD, _PREFIX, _HARDWARE_HEADER = 4, 6, 9, 10, 16
_SOL_NETLINK, _NO_ENOBUFS = 270, 5
_GENERIC_HEADER = struct.Struct("!xxH")


class LoggedFrame(NamedTuple):
    prefix: bytes
    port: int  # the index of the interface that it came in by
    frame: bytes


class FrameLog:
    def __init__(self, group: int) -> None:
        self.socket = socket.socket(socket.AF_NETLINK, socket.SOCK_RAW, _NETLINK_NETFILTER)
        sockets.enlarge_buffers(self.socket, 2**24)
        self.socket.setsockopt(_SOL_NETLINK, _NO_ENOBUFS, 1)  # an overflow is counted instead
        body = _GENERIC_HEADER.pack(group) + netlink.attribute(_COMMAND, bytes([_BIND]))
        body += netlink.attribute(_MODE, struct.pack("!IBx", sockets.LARGEST_PACKET, _COPY_PACKET))
        self.socket.send(netlink.message(_CONFIGURE, netlink.REQUEST | netlink.ACK, body))
        for _, answer in netlink.messages(self.socket.recv(4096)):
            if number := netlink.error_number(answer):
                raise OSError(number, f"NFLOG: {os.strerror(number)}")
        self.socket.setblocking(False)

    def waiting(self) -> Iterator[LoggedFrame]:
        for _ in range(sockets.BATCH):
            try:
                data = self.socket.recv(sockets.LARGEST_PACKET + 1024)
            except BlockingIOError:
                return
            for kind, body in netlink.messages(data):
                if kind == _PACKET:
                    found = netlink.attributes(body[_GENERIC_HEADER.size :])
                    yield LoggedFrame(
                        found.get(_PREFIX, b"").rstrip(b"\0"),
                        int.from_bytes(found.get(_IN_PORT) or found[_IN_DEVICE]),
                        found.get(_HARDWARE_HEADER, b"") + found.get(_PAYLOAD, b""),
                    )
