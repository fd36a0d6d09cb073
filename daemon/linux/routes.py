"""The daemon's entries in the kernel's routing, rule and neighbour tables."""

import errno
import os
import socket
import struct

from emu_daemon.linux import netlink
from emu_daemon.linux.interfaces import RADIO, TUN
from emu_daemon.wire.addresses import NETWORK, PREFIX_LENGTH, Address, mac_of, packed

PROTOCOL = 77  # `ip route show proto 77` lists the daemon's routes

_NEW_ROUTE, _DELETE_ROUTE, _NEW_NEIGHBOUR, _NEW_RULE, _DELETE_RULE = 24, 25, 28, 32, 33
_MAIN_TABLE, _LOCAL_TABLE, _DIVERT_TABLE = 254, 255, 77
_SCOPE_UNIVERSE, _SCOPE_LINK, _SCOPE_ANY = 0, 253, 255
_RTA_DST, _RTA_OIF, _RTA_GATEWAY, _RTA_PREFSRC = 1, 4, 5, 7
_NDA_DST, _NDA_LLADDR = 1, 2
_FRA_DST, _FRA_IIFNAME, _FRA_PRIORITY = 1, 3, 6
_DISCARD, _DIVERT_PRIORITY = 6, 100
_UNICAST = _TO_TABLE = 1
_ONLINK = _STATIC = 4
_PERMANENT = 0x80
_ROUTE = _RULE = struct.Struct("BBBBBBBBI")
_NEW_LINK, _MTU = 16, 4
_LINK = struct.Struct("4xi8x")
_NEIGHBOUR = struct.Struct("BxxxiHxx")
# Someone in the node removed the route, or took the interface down.
_HARMLESS = frozenset({0, errno.ESRCH, errno.ENOENT, errno.ENETDOWN})


class KernelRoutes:
    def __init__(self) -> None:
        self._socket = netlink.route_socket()
        self._radio = socket.if_nametoindex(RADIO)
        self._via_radio = netlink.attribute(_RTA_OIF, struct.pack("i", self._radio))
        self._neighbours: set[Address] = set()

    def route_the_rest_to_tun(self, address: Address, *, diverted_only: bool) -> None:
        """Packets for a node without a route of its own then reach the daemon."""
        where = netlink.attribute(_RTA_DST, packed(NETWORK))
        where += netlink.attribute(_RTA_OIF, struct.pack("i", socket.if_nametoindex(TUN)))
        where += netlink.attribute(_RTA_PREFSRC, packed(address))
        for table in (_MAIN_TABLE, _DIVERT_TABLE)[diverted_only:]:
            kind = _STATIC, _SCOPE_LINK, _UNICAST
            head = _ROUTE.pack(socket.AF_INET, PREFIX_LENGTH, 0, 0, table, *kind, 0)
            self._request(_NEW_ROUTE, netlink.CREATE, head + where)

    def set(self, destination: Address, next_hop: Address) -> None:
        self.introduce(next_hop)
        if next_hop == destination:
            body = self._route(destination, _SCOPE_LINK, 0)
        else:
            body = self._route(destination, _SCOPE_UNIVERSE, _ONLINK)
            body += netlink.attribute(_RTA_GATEWAY, packed(next_hop))
        self._request(_NEW_ROUTE, netlink.CREATE | netlink.REPLACE, body)

    def delete(self, destination: Address) -> None:
        self._request(_DELETE_ROUTE, 0, self._route(destination, _SCOPE_ANY, 0))

    def introduce(self, neighbour: Address) -> None:
        """Without ARP, a frame to a lost neighbour is sent, fails and gives link feedback."""
        if neighbour not in self._neighbours:
            self._neighbours.add(neighbour)
            body = _NEIGHBOUR.pack(socket.AF_INET, self._radio, _PERMANENT)
            body += netlink.attribute(_NDA_DST, packed(neighbour))
            body += netlink.attribute(_NDA_LLADDR, mac_of(neighbour))
            self._request(_NEW_NEIGHBOUR, netlink.CREATE | netlink.REPLACE, body)

    def divert_transit(self, divert: bool) -> None:
        self._divert(RADIO, divert)

    def divert_own(self, divert: bool) -> None:
        self._divert("lo", divert)  # to a rule, what starts here comes from there

    def _divert(self, interface: str, divert: bool) -> None:
        body = _RULE.pack(socket.AF_INET, 0, 0, 0, _DIVERT_TABLE, 0, 0, _TO_TABLE, 0)
        body += netlink.attribute(_FRA_IIFNAME, interface.encode() + b"\0")
        body += netlink.attribute(_FRA_PRIORITY, struct.pack("I", _DIVERT_PRIORITY))
        self._request(_NEW_RULE if divert else _DELETE_RULE, netlink.CREATE * divert, body)

    def ignore_radio(self, own: Address, ignore: bool) -> None:
        """Discard unicast data from the radio. One rule must come before the local table's."""
        radio = netlink.attribute(_FRA_IIFNAME, RADIO.encode() + b"\0")
        to_us = netlink.attribute(_FRA_DST, packed(own))
        local = _RULE.pack(socket.AF_INET, 0, 0, 0, _LOCAL_TABLE, 0, 0, _TO_TABLE, 0)
        rules = [
            (True, 1, local),
            (False, 0, local),
            (True, 0, _RULE.pack(socket.AF_INET, 32, 0, 0, 0, 0, 0, _DISCARD, 0) + radio + to_us),
            (True, 2, _RULE.pack(socket.AF_INET, 0, 0, 0, 0, 0, 0, _DISCARD, 0) + radio),
        ]
        for is_new, priority, rule in rules if ignore else reversed(rules):
            placed = rule + netlink.attribute(_FRA_PRIORITY, struct.pack("I", priority))
            adds = is_new == ignore
            self._request(_NEW_RULE if adds else _DELETE_RULE, netlink.CREATE * adds, placed)

    def set_mtu(self, size: int) -> None:
        self._request(
            _NEW_LINK, 0, _LINK.pack(self._radio) + netlink.attribute(_MTU, struct.pack("I", size))
        )

    def _route(self, destination: Address, scope: int, flags: int) -> bytes:
        head = _ROUTE.pack(socket.AF_INET, 32, 0, 0, _MAIN_TABLE, PROTOCOL, scope, _UNICAST, flags)
        return head + netlink.attribute(_RTA_DST, packed(destination)) + self._via_radio

    def _request(self, kind: int, flags: int, body: bytes) -> None:
        self._socket.send(netlink.message(kind, netlink.REQUEST | netlink.ACK | flags, body))
        for _, answer in netlink.messages(self._socket.recv(4096)):
            if (number := netlink.error_number(answer)) not in _HARMLESS:
                raise OSError(number, f"the kernel refused a route: {os.strerror(number)}")
