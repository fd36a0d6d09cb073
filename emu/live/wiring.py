"""Interfaces and kernel settings. Everything here acts on the caller's own namespace."""

import ctypes
import fcntl
import os
import socket
import struct
import time
from collections.abc import Mapping
from pathlib import Path

from pyroute2 import IPRoute

from daemon.linux.interfaces import LAB_ALIAS, RADIO
from daemon.wire.addresses import dotted, mac_of
from daemon.wire.ipv4 import DEFAULT_TTL
from emu.addressing import address_of

# Unlike any port's index, or the kernel may take a second to notice that the link is up.
_RADIO_INDEX = 2000
_GET_FLAGS, _ETHTOOL = 0x8913, 0x8946
_SET_TRANSMIT_CHECKSUM = 0x17
_RUNNING = 0x40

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
_NO_IPV6 = {"ipv6/conf/default/disable_ipv6": 1}
_HUB_SETTINGS = {f"bridge/bridge-nf-call-{kind}tables": 0 for kind in ("ip", "ip6", "arp")}


def port_name(node: int) -> str:
    """The hub's end of a node's veth."""
    return f"p{node}"


def port_index(node: int) -> int:
    return socket.if_nametoindex(port_name(node))


def _configure(settings: Mapping[str, int]) -> None:
    for name, value in settings.items():
        path = Path("/proc/sys/net", name)
        if path.exists():  # IPv6 and the bridge's filter are modules
            path.write_text(str(value))


def configure_hub() -> None:
    _configure(_NO_IPV6 | _HUB_SETTINGS)


def wire_node(node: int, hub: int, *, offload: bool) -> None:
    """Make the node's veth, with its other end in the namespace `hub`."""
    _configure(_NO_IPV6 | _NODE_SETTINGS)
    address, radio = address_of(node), _RADIO_INDEX
    mac = mac_of(address).hex(":")
    port = {"ifname": port_name(node), "net_ns_fd": hub}
    with IPRoute() as netlink:
        netlink.link("set", index=socket.if_nametoindex("lo"), state="up")
        netlink.link("add", ifname=RADIO, index=radio, kind="veth", address=mac, peer=port)
        netlink.link("set", index=radio, ifalias=LAB_ALIAS, state="up")
        netlink.addr("add", index=radio, address=dotted(address), prefixlen=32)
        for one_hop in ("255.255.255.255/32", "224.0.0.0/4"):
            netlink.route("add", dst=one_hop, oif=radio, scope="link")
    if not offload:
        request = ctypes.create_string_buffer(struct.pack("II", _SET_TRANSMIT_CHECKSUM, 0))
        _ask_interface(_ETHTOOL, struct.pack("16sP16x", RADIO.encode(), ctypes.addressof(request)))


def wait_until_running(interface: str) -> None:
    """The kernel notices a carrier a moment late, and drops frames until it has."""
    request, deadline = struct.pack("16s24x", interface.encode()), time.monotonic() + 10
    while not struct.unpack_from("16xH", _ask_interface(_GET_FLAGS, request))[0] & _RUNNING:
        if time.monotonic() > deadline:
            raise TimeoutError(f"{interface} did not come up")
        time.sleep(0.001)


def _ask_interface(command: int, request: bytes) -> bytes:
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as sock:
        return fcntl.ioctl(sock, command, request)


class InterfaceCounters:
    def __init__(self) -> None:
        self._table = os.open("/proc/thread-self/net/dev", os.O_RDONLY)

    def drops(self) -> int:
        """Frames that this namespace's interfaces dropped because the other end was swamped."""
        table = b""
        while more := os.pread(self._table, 4096, len(table)):
            table += more
        return sum(int(line.rpartition(b":")[2].split()[11]) for line in table.splitlines()[2:])
