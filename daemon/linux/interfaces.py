"""The interfaces of a lab node, and the proof that this process is inside one."""

import fcntl
import os
import struct

from pyroute2 import IPRoute

RADIO = "wlan0"
TUN = "aodv0"
# The lab gives `wlan0` this alias, which no real interface has.
LAB_ALIAS = "emu lab node"

_IFF_UP = 1
_TUNSETIFF = 0x400454CA
_IFF_TUN_NO_PI = 0x1001


class OutsideLabError(RuntimeError):
    """A daemon was asked to use a real network."""


def require_lab_namespace() -> None:
    """Daemons, attackers above all, open sockets only where the lab's veth is the one way out."""
    with IPRoute() as netlink:
        links = [link for link in netlink.link("dump") if link.get("flags") & _IFF_UP]
    outward = {
        (link.get("ifname"), link.get(("linkinfo", "kind")), link.get("ifalias"))
        for link in links
        if link.get("ifname") not in ("lo", TUN)
    }
    if outward != {(RADIO, "veth", LAB_ALIAS)}:
        raise OutsideLabError("refusing to send: this is not the namespace of a lab's node")


def open_tun() -> int:
    """Create the TUN device. It lasts as long as the descriptor."""
    descriptor = os.open("/dev/net/tun", os.O_RDWR | os.O_NONBLOCK)
    fcntl.ioctl(descriptor, _TUNSETIFF, struct.pack("16sH22x", TUN.encode(), _IFF_TUN_NO_PI))
    return descriptor
