"""The routes that another program keeps in the kernel."""

import socket
import struct
from collections.abc import Callable, Iterator
from contextlib import suppress

from emu_daemon.linux import netlink
from emu_daemon.wire.addresses import NETWORK, Address, packed

_NEW_ROUTE, _GET_ROUTE, _ROUTE_NEWS = 24, 26, 0x40
_ROUTE = struct.Struct("BBBBBBBBI")
_DESTINATION, _GATEWAY, _VIA = 1, 5, 18
_UNICAST, _LOCAL_TABLE = 1, 255


class ForeignRoutes:
    """In the namespace that it was made in."""

    def __init__(self, on_next_hop: Callable[[Address], None]) -> None:
        self._on_next_hop = on_next_hop
        self._questions = netlink.route_socket()
        self.news = netlink.route_socket()
        self.news.bind((0, _ROUTE_NEWS))
        self.news.setblocking(False)

    def table(self) -> dict[Address, Address | None]:
        """Each node's next hop, or None where the router says that it is unreachable."""
        found: dict[Address, Address | None] = {}
        request = _ROUTE.pack(socket.AF_INET, *[0] * 8)
        for body in netlink.dump(_GET_ROUTE, request, self._questions):
            for destination, next_hop in _host_route(body):
                found[destination] = found.get(destination) or next_hop
        return found

    def reaches(self, destination: Address) -> bool:
        head = _ROUTE.pack(socket.AF_INET, 32, *[0] * 7)
        request = head + netlink.attribute(_DESTINATION, packed(destination))
        self._questions.send(netlink.message(_GET_ROUTE, netlink.REQUEST, request))
        return next(netlink.messages(self._questions.recv(4096)))[0] == _NEW_ROUTE

    def read(self) -> None:
        with suppress(OSError):  # nothing more, or news was lost
            while True:
                for kind, body in netlink.messages(self.news.recv(32768)):
                    for _, next_hop in _host_route(body) if kind == _NEW_ROUTE else ():
                        if next_hop is not None:
                            self._on_next_hop(next_hop)


def _host_route(body: bytes) -> Iterator[tuple[Address, Address | None]]:
    _, length, _, _, table, _, _, kind, _ = _ROUTE.unpack_from(body)
    found = netlink.attributes(body[_ROUTE.size :])
    destination = int.from_bytes(found.get(_DESTINATION, b""))
    if length == 32 and table != _LOCAL_TABLE and destination >> 16 == NETWORK >> 16:
        # A link-local IPv6 address ends as its owner's IPv4 address does.
        last = int.from_bytes((found.get(_GATEWAY) or found.get(_VIA, b""))[-2:])
        yield destination, (NETWORK + last if last else destination) if kind == _UNICAST else None
