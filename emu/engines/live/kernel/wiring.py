"""Interfaces and kernel settings. Everything here acts on the caller's own namespace."""

import ctypes
import fcntl
import os
import socket
import struct
import time
from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from typing import Any

from pyroute2 import IPBatch

from emu.addressing import address_of
from emu_daemon.linux import netlink
from emu_daemon.linux.interfaces import LAB_ALIAS, RADIO
from emu_daemon.wire.addresses import LOCAL_BROADCAST, PREFIX_LENGTH, dotted, mac_of
from emu_daemon.wire.ethernet import ROOMY_MTU
from emu_daemon.wire.ipv4 import DEFAULT_TTL

# Unlike any port's index, or the kernel may take a second to notice that the link is up.
_RADIO_INDEX = 2000
_LOOPBACK_INDEX, _FIRST_PORT_INDEX = 1, 10_000
_GET_FLAGS, _ETHTOOL = 0x8913, 0x8946
_SET_TRANSMIT_CHECKSUM = 0x17
_RUNNING, _NO_PREFIX_ROUTE = 0x40, 0x200

# A new namespace inherits these from the host. New interfaces take `default`.
_INTERFACE_SETTINGS = {
    "send_redirects": 0,
    "accept_redirects": 0,
    "rp_filter": 0,
    "arp_filter": 0,
    "arp_ignore": 0,
    "proxy_arp": 0,
    "forwarding": 1,
}
_NODE_SETTINGS = {"ipv4/ip_default_ttl": DEFAULT_TTL} | {
    f"ipv4/conf/{scope}/{name}": value
    for scope in ("all", "default")
    for name, value in _INTERFACE_SETTINGS.items()
}
# Without the route that would make every node a neighbour.
_NETWORK = {
    "prefixlen": PREFIX_LENGTH,
    "broadcast": dotted(LOCAL_BROADCAST),
    "IFA_FLAGS": _NO_PREFIX_ROUTE,
}
_LINK_LOCAL = {
    f"ipv6/conf/{scope}/{name}": 0
    for scope in ("all", "default")
    for name in ("disable_ipv6", "accept_dad", "router_solicitations", "addr_gen_mode")
}
_NO_IPV6 = {"ipv6/conf/default/disable_ipv6": 1}
_HUB_SETTINGS = {f"bridge/bridge-nf-call-{kind}tables": 0 for kind in ("ip", "ip6", "arp")}


def port_name(node: int) -> str:
    """The hub's end of a node's veth."""
    return f"p{node}"


def port_index(node: int) -> int:
    return _FIRST_PORT_INDEX + node


def _configure(settings: Mapping[str, int]) -> None:
    for name, value in settings.items():
        with suppress(FileNotFoundError):  # IPv6 and the bridge's filter are modules
            setting = os.open(f"/proc/sys/net/{name}", os.O_WRONLY)
            os.write(setting, b"%d" % value)
            os.close(setting)


def configure_hub() -> None:
    _configure(_NO_IPV6 | _HUB_SETTINGS)


def compile_request(batch: IPBatch, request: Any, *arguments: str, **options: object) -> bytes:
    """`request` is a method of `batch`."""
    batch.reset()
    request(*arguments, **options)
    return bytes(batch.batch)


def wiring_requests(node_count: int, hub: int) -> list[list[bytes]]:
    """For each node, the netlink messages that make its veth, with the other end in the
    namespace `hub`. They are compiled before the forks, so that no node runs pyroute2."""
    batch, radio = IPBatch(), _RADIO_INDEX
    compiled = partial(compile_request, batch)
    common = [
        compiled(batch.link, "set", index=_LOOPBACK_INDEX, state="up"),
        compiled(batch.link, "set", index=radio, ifalias=LAB_ALIAS, state="up"),
        compiled(batch.route, "add", dst="255.255.255.255/32", oif=radio, scope="link"),
        compiled(batch.route, "add", dst="224.0.0.0/4", oif=radio, scope="link"),
    ]
    requests = []
    for node in range(node_count):
        address = address_of(node)
        # pyroute2's `peer` cannot give the index.
        names = [("IFLA_IFNAME", port_name(node)), ("IFLA_NET_NS_FD", hub), ("IFLA_MTU", ROOMY_MTU)]
        peer = {"attrs": [("VETH_INFO_PEER", {"index": port_index(node), "attrs": names})]}
        kind = {"attrs": [("IFLA_INFO_KIND", "veth"), ("IFLA_INFO_DATA", peer)]}
        veth = {"ifname": RADIO, "address": mac_of(address).hex(":"), "IFLA_LINKINFO": kind}
        own = [
            compiled(batch.link, "add", index=radio, **veth),
            compiled(batch.addr, "add", index=radio, address=dotted(address), **_NETWORK),
        ]
        requests.append(own + common)
    batch.close()
    return requests


def wire_node(requests: list[bytes], *, offload: bool, ipv6: bool) -> None:
    _configure((_LINK_LOCAL if ipv6 else _NO_IPV6) | _NODE_SETTINGS)
    netlink.perform(requests)
    if not offload:
        request = ctypes.create_string_buffer(struct.pack("II", _SET_TRANSMIT_CHECKSUM, 0))
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as sock:
            about = struct.pack("16sP16x", RADIO.encode(), ctypes.addressof(request))
            fcntl.ioctl(sock, _ETHTOOL, about)


class Interface:
    """In the namespace that it was made in."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)

    def wait_until_running(self) -> None:
        """The kernel notices a carrier a moment late, and drops frames until it has."""
        request, deadline = struct.pack("16s24x", self._name.encode()), time.monotonic() + 30
        with self._socket as sock:
            while (
                not struct.unpack_from("16xH", fcntl.ioctl(sock, _GET_FLAGS, request))[0] & _RUNNING
            ):
                if time.monotonic() > deadline:
                    raise TimeoutError(f"{self._name} did not come up")
                time.sleep(0.001)


class InterfaceCounters:
    def __init__(self) -> None:
        self._table = os.open("/proc/thread-self/net/dev", os.O_RDONLY)

    def drops(self) -> int:
        """Frames that this namespace's interfaces dropped because the other end was swamped."""
        table = b""
        while more := os.pread(self._table, 4096, len(table)):
            table += more
        return sum(int(line.rpartition(b":")[2].split()[11]) for line in table.splitlines()[2:])
